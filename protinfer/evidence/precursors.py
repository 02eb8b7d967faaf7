"""Which rows measure one precursor: the same peptide, modifications and charge, however the input spells them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.core.flanks import without_flanks
from protinfer.core.peptidoforms import CHARGE_AT_END, Modifications, are_same
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.psms.labelling import labelled_rows
from protinfer.psms.peptidoforms import PEPTIDOFORM, Catalogue
from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen
from protinfer.util.strings import Keys, encode, flat, hash_strings, mix, occur_once, to_numpy

NO_CHARGE = 0


@frozen
class RunPrecursors:
    """The distinct precursors of some rows."""

    table: pa.Table
    """A row for each: the number of its `peptide`, and its `modified_peptide`, `modifications` and `charge`."""
    key: Keys
    """A hash of each row of the table, in ascending order."""
    of_row: Ints
    """The precursor of each of the rows."""


def find_precursors(evidence: StudyEvidence, rows: RunEvidence, chosen: Ints, *, drop_labels: bool) -> RunPrecursors:
    """The precursors of the chosen rows. With `drop_labels`, light and heavy forms are channels of one precursor."""
    peptide = rows.peptide[chosen]
    written, listed, charge = (flat(rows.columns[name].take(chosen)) for name in (*PEPTIDOFORM, "charge"))
    if written.null_count:
        written = pc.coalesce(written, evidence.peptides.sequence.take(peptide).cast(pa.string()))
    written, listed, charge = without_flanks(written), listed.fill_null(""), charge.fill_null(NO_CHARGE)
    if drop_labels:
        written = pc.replace_substring_regex(written, LABEL_IN_SEQUENCE, r"(\1)")
        written, listed = _in_light_form(rows.peptidoforms.take(chosen), written, listed, evidence.catalogue)

    keys = mix(hash_strings(written), hash_strings(encode(listed)))
    keys = mix(mix(keys, peptide.astype(np.int64)), to_numpy(charge).astype(np.int64))
    key, first_row, spelling = np.unique(keys, return_index=True, return_inverse=True)
    columns = {"peptide": peptide.astype(np.int32), "modified_peptide": written, "modifications": listed}
    spellings = pa.table(columns | {"charge": charge}).take(first_row)
    kept, precursor = merge_spellings(spellings, evidence.catalogue)
    return RunPrecursors(table=spellings.take(kept), key=key[kept], of_row=precursor[spelling])


def _in_light_form(
    rows: pa.Table, written: pa.Array, listed: pa.Array, catalogue: Catalogue
) -> tuple[pa.Array, pa.Array]:
    """The two texts of each row's peptidoform, rewritten where it has heavy isotopes."""
    is_labelled, labels = labelled_rows(rows, catalogue)
    light = pa.array([own.light_form for own in labels.distinct], pa.string()).take(labels.of_row)
    charge_in_name = pc.replace_substring_regex(written.filter(is_labelled), f".*?({CHARGE_AT_END.pattern})?$", r"\1")
    light = pc.binary_join_element_wise(light, charge_in_name, "")
    return pc.replace_with_mask(written, is_labelled, light), pc.if_else(is_labelled, "", listed)


def merge_spellings(spellings: pa.Table, catalogue: Catalogue) -> tuple[Ints, Ints]:
    """The rows that name a precursor each, and by row the place of its precursor among those.

    Of `S[+79.9663]` and `S[+79.966]`, the first in the alphabet names both.
    """
    named_by = np.arange(len(spellings))
    for alike in _alike_but_for_modifications(spellings, catalogue):
        names: list[_Spelling] = []
        for spelling in alike:
            if same := next((name for name in names if are_same(spelling.modifications, name.modifications)), None):
                named_by[spelling.row] = same.row
            else:
                names.append(spelling)
    is_name = named_by == np.arange(len(spellings))
    return np.flatnonzero(is_name), (np.cumsum(is_name) - 1)[named_by]


class _Spelling(NamedTuple):
    row: int
    modifications: Modifications


def _alike_but_for_modifications(spellings: pa.Table, catalogue: Catalogue) -> Iterable[list[_Spelling]]:
    """The few sets of rows that have the same peptide, charge and modified positions, each in alphabetical order."""
    # Parsing is slow, so it is spent only on rows that share their peptide and charge with another.
    peptide, charge = to_numpy(spellings["peptide"]), to_numpy(spellings["charge"])
    peptide_and_charge = peptide.astype(np.uint64) << 32 | charge.astype(np.uint32)
    rows = np.flatnonzero(~occur_once(pa.array(peptide_and_charge)))
    set_of_row = catalogue.number(spellings.take(rows))

    sets, place = np.unique(set_of_row, return_inverse=True)
    positions = np.array([hash(tuple(own.position for own in catalogue.sets[number])) for number in sets], np.int64)
    key = mix(peptide_and_charge[rows], positions[place])
    candidates = pa.table({"row": rows, "key": key, "set": set_of_row}).filter(~occur_once(pa.array(key)))
    for name in PEPTIDOFORM:
        candidates = candidates.append_column(name, spellings[name].take(candidates["row"]))

    alike = defaultdict(list)
    for own in candidates.sort_by([(name, "ascending") for name in PEPTIDOFORM]).to_pylist():
        # Some tables have the charge only in the name, as in `_PEPTIDE_.2`.
        charge_in_name = found[0] if (found := CHARGE_AT_END.search(own["modified_peptide"])) else ""
        alike[own["key"], charge_in_name].append(_Spelling(row=own["row"], modifications=catalogue.sets[own["set"]]))
    return alike.values()

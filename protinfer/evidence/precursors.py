"""Which rows measure one precursor: the same peptide, modifications and charge, however the input spells them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.core.flanks import without_flanks
from protinfer.core.peptidoforms import CHARGE_AT_END, are_same
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.psms.peptidoforms import Catalogue
from protinfer.util.arrays import Ints, Mask, have_ties
from protinfer.util.strings import Keys, encode, flat, hash_strings, mix, to_numpy

NO_CHARGE = 0


@dataclass(frozen=True, kw_only=True)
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
    written, listed, charge = (
        flat(rows.columns[name].take(chosen)) for name in ("modified_peptide", "modifications", "charge")
    )
    if written.null_count:
        written = pc.coalesce(written, evidence.peptides.sequence.take(peptide).cast(pa.string()))
    written, listed, charge = without_flanks(written), listed.fill_null(""), charge.fill_null(NO_CHARGE)
    if drop_labels:
        written = pc.replace_substring_regex(written, LABEL_IN_SEQUENCE, r"(\1)")

    keys = mix(hash_strings(written), hash_strings(encode(listed)))
    keys = mix(mix(keys, peptide.astype(np.int64)), to_numpy(charge).astype(np.int64))
    key, first_row, spelling = np.unique(keys, return_index=True, return_inverse=True)
    columns = {"peptide": peptide.astype(np.int32), "modified_peptide": written, "modifications": listed}
    spellings = pa.table(columns | {"charge": charge}).take(first_row)
    kept, precursor = merge_spellings(spellings, evidence.catalogue)
    return RunPrecursors(table=spellings.take(kept), key=key[kept], of_row=precursor[spelling])


def merge_spellings(spellings: pa.Table, catalogue: Catalogue) -> tuple[Ints, Ints]:
    """The rows that name a precursor each, and by row the place of its precursor among those.

    Of `S[+79.9663]` and `S[+79.966]`, the first in the alphabet names both.
    """
    named_by, in_order = np.arange(len(spellings)), [(name, "ascending") for name in spellings.column_names]
    rows, shape = _possible_respellings(spellings, catalogue)
    doubtful = spellings.take(rows)
    written, sets = doubtful["modified_peptide"].to_pylist(), catalogue.number(doubtful)
    earlier: dict[tuple[int, str], list[int]] = defaultdict(list)
    for at in to_numpy(pc.sort_indices(doubtful, in_order)).tolist():
        charge_in_name = found[0] if (found := CHARGE_AT_END.search(written[at])) else ""  # some tables have no other
        others, changes = earlier[shape[at], charge_in_name], catalogue.sets[sets[at]]
        same = next((other for other in others if are_same(changes, catalogue.sets[sets[other]])), at)
        named_by[rows[at]] = rows[same]
        if same == at:
            others.append(at)
    is_kept = named_by == np.arange(len(spellings))
    return np.flatnonzero(is_kept), (np.cumsum(is_kept) - 1)[named_by]


def _possible_respellings(spellings: pa.Table, catalogue: Catalogue) -> tuple[Ints, Keys]:
    """The few rows that share their peptide, charge and modified positions with another, and a hash of those three.

    Parsing is slow, so it is spent only on rows that share the first two.
    """
    ion = to_numpy(spellings["peptide"]).astype(np.uint64) << 32 | to_numpy(spellings["charge"]).astype(np.uint32)
    rows = np.flatnonzero(_repeats(ion))
    sets, set_of_row = np.unique(catalogue.number(spellings.take(rows)), return_inverse=True)
    positions = np.array([hash(tuple(own.position for own in catalogue.sets[number])) for number in sets], np.int64)
    shape = mix(ion[rows], positions[set_of_row])
    return rows[_repeats(shape)], shape[_repeats(shape)]


def _repeats(keys: Keys) -> Mask:
    order, repeats = np.argsort(keys), np.empty(len(keys), bool)
    repeats[order] = have_ties(keys[order])
    return repeats

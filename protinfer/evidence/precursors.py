"""Which rows measure one precursor: the same peptide, modifications and charge, however the input spells them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.core.flanks import without_flanks
from protinfer.core.peptidoforms import CHARGE_AT_END, Modifications, are_same
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.psms.peptidoforms import Catalogue
from protinfer.util.arrays import Ints, have_ties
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

    Of `S[+79.966]` and `S[+79.9663]`, the first in the alphabet names both. Parsing is slow, so it is spent only on
    rows that share their peptide and charge with another.
    """
    ion = to_numpy(spellings["peptide"]).astype(np.int64) << 32 | to_numpy(spellings["charge"]).astype(np.uint32)
    by_ion = np.argsort(ion)
    rivals = by_ion[have_ties(ion[by_ion])]
    order = [(name, "ascending") for name in spellings.column_names]
    rivals = rivals[to_numpy(pc.sort_indices(spellings.take(rivals), order))]

    named_by = np.arange(len(spellings))
    earlier: dict[tuple[object, ...], list[tuple[int, Modifications]]] = defaultdict(list)
    parsed = [catalogue.sets[number] for number in catalogue.number(spellings.take(rivals))]
    written = spellings["modified_peptide"].take(rivals).to_pylist()
    for row, own_ion, text, changes in zip(rivals.tolist(), ion[rivals].tolist(), written, parsed, strict=True):
        charge_in_name = found[0] if (found := CHARGE_AT_END.search(text)) else ""  # some tables have no other
        isomers = earlier[own_ion, charge_in_name, *(change.position for change in changes)]
        named_by[row] = next((other for other, theirs in isomers if are_same(changes, theirs)), row)
        if named_by[row] == row:
            isomers.append((row, changes))
    is_kept = named_by == np.arange(len(spellings))
    return np.flatnonzero(is_kept), (np.cumsum(is_kept) - 1)[named_by]

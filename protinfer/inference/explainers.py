"""The groups that explain a protein without a peptide of its own: the column `explained_by`."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Ints, Mask, entry_rows, incidence

MOST_EXPLAINERS = 50
"""The most groups that are listed for one protein. In an antibody repertoire, thousands share one of its peptides."""
PAIRS_AT_ONCE = 1_000_000
"""About the most pairs of a protein and a group that are held in one go, which bounds the memory."""


class Explainers(NamedTuple):
    listed: sparse.csr_array
    """Proteins by the other groups that hold their peptides."""
    n_left_out: Ints
    """By protein: such groups beyond `MOST_EXPLAINERS`."""
    lies_within_one: Mask
    """By protein: one group holds all its peptides. Then only such groups explain it."""


def find_explainers(
    groups: ProteinGroups, *, is_dependent: Mask, has_own_peptide: Mask, name_order: Ints
) -> Explainers:
    """The explainers of the dependent proteins. `has_own_peptide` and `name_order` are by group.

    Groups with a peptide of their own explain a peptide; the others are given only for want of those. Of too many,
    those are listed that hold most of the protein's peptides, and then the first by name.
    """
    peptide, holder = entry_rows(groups.peptides), groups.peptides.indices
    explains = has_own_peptide[holder] | ~(groups.peptides @ has_own_peptide)[peptide]
    holders = incidence(peptide[explains], holder[explains], groups.peptides.shape).astype(np.int32)

    dependent, n_proteins = np.flatnonzero(is_dependent), len(is_dependent)
    most_pairs = groups.distinguishing[dependent] @ np.diff(holders.indptr).astype(np.int64)
    n_left_out, lies_within_one, listed = np.zeros(n_proteins, np.int64), np.zeros(n_proteins, bool), []
    for some in np.split(dependent, np.flatnonzero(np.diff(np.cumsum(most_pairs) // PAIRS_AT_ONCE)) + 1):
        own_peptides = groups.distinguishing[some]
        shared = own_peptides.astype(np.int32) @ holders
        row, group, n_shared = entry_rows(shared), shared.indices, shared.data
        is_other = group != groups.group[some][row]
        holds_all = is_other & (n_shared == np.diff(own_peptides.indptr)[row])
        lies_within_one[some[row[holds_all]]] = True
        given = holds_all | (is_other & ~lies_within_one[some][row])
        row, group, n_shared = row[given], group[given], n_shared[given]
        n_left_out[some] = np.maximum(np.bincount(row, minlength=len(some)) - MOST_EXPLAINERS, 0)
        kept = _lowest_of_each(row, name_order[group] - n_proteins * n_shared.astype(np.int64))
        listed.append((some[row[kept]], group[kept]))
    protein, group = map(np.concatenate, zip(*listed, strict=True))
    return Explainers(incidence(protein, group, (n_proteins, len(groups))), n_left_out, lies_within_one)


def _lowest_of_each(row: Ints, key: Ints) -> Mask:
    """Which entries are among the `MOST_EXPLAINERS` of their row with the lowest keys. The rows come in order."""
    sizes, kept = np.bincount(row), np.ones(len(row), bool)
    is_long = sizes > MOST_EXPLAINERS
    for end, size in zip(np.cumsum(sizes)[is_long], sizes[is_long], strict=True):
        own = slice(end - size, end)
        kept[own] = key[own] < np.partition(key[own], MOST_EXPLAINERS)[MOST_EXPLAINERS]
    return kept

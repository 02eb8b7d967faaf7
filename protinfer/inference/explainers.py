"""The groups that explain a protein without a peptide of its own: the column `explained_by`."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Ints, Mask, entry_rows, incidence, slices_by_cost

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

    Of too many, those are listed that hold most of the protein's peptides, and then the first by name.
    """
    holders = _explaining_holders(groups, has_own_peptide)
    dependent, n_proteins = np.flatnonzero(is_dependent), len(is_dependent)
    most_pairs = groups.distinguishing[dependent] @ np.diff(holders.indptr).astype(np.int64)
    n_left_out, lies_within_one = np.zeros(n_proteins, np.int64), np.zeros(n_proteins, bool)
    listed = [np.zeros((2, 0), np.int64)]
    for part in slices_by_cost(most_pairs, PAIRS_AT_ONCE):
        proteins = dependent[part]
        pairs = _explaining_pairs(groups, holders, proteins)
        lies_within_one[proteins[pairs.row[pairs.holds_all]]] = True
        n_left_out[proteins] = np.maximum(np.bincount(pairs.row, minlength=len(proteins)) - MOST_EXPLAINERS, 0)
        most_shared_then_name = name_order[pairs.group] - n_proteins * pairs.n_shared.astype(np.int64)
        kept = _lowest_of_each(pairs.row, most_shared_then_name)
        listed.append(np.stack([proteins[pairs.row[kept]], pairs.group[kept]]))
    protein, group = np.hstack(listed)
    return Explainers(incidence(protein, group, (n_proteins, len(groups))), n_left_out, lies_within_one)


def _explaining_holders(groups: ProteinGroups, has_own_peptide: Mask) -> sparse.csr_array:
    """Peptides by the groups that explain them: those with a peptide of their own, or any for want of those."""
    peptide, holder = entry_rows(groups.peptides), groups.peptides.indices
    explains = has_own_peptide[holder] | ~(groups.peptides @ has_own_peptide)[peptide]
    return incidence(peptide[explains], holder[explains], groups.peptides.shape).astype(np.int32)


class _Pairs(NamedTuple):
    """Pairs of a protein, by its `row` among those asked for, and a group that explains `n_shared` of its peptides."""

    row: Ints
    group: Ints
    n_shared: Ints
    holds_all: Mask


def _explaining_pairs(groups: ProteinGroups, holders: sparse.csr_array, proteins: Ints) -> _Pairs:
    """For each protein, the other groups that hold all its peptides or, if there is none, those that hold some."""
    own_peptides = groups.distinguishing[proteins]
    shared = own_peptides.astype(np.int32) @ holders
    row, group, n_shared = entry_rows(shared), shared.indices, shared.data
    is_other = group != groups.group[proteins][row]
    holds_all = is_other & (n_shared == np.diff(own_peptides.indptr)[row])
    lies_within_one = np.bincount(row[holds_all], minlength=len(proteins)) > 0
    given = holds_all | (is_other & ~lies_within_one[row])
    return _Pairs(row=row[given], group=group[given], n_shared=n_shared[given], holds_all=holds_all[given])


def _lowest_of_each(row: Ints, key: Ints) -> Mask:
    """Which entries are among the `MOST_EXPLAINERS` of their row with the lowest keys. The rows come in order."""
    sizes, kept = np.bincount(row), np.ones(len(row), bool)
    is_long = sizes > MOST_EXPLAINERS
    for end, size in zip(np.cumsum(sizes)[is_long], sizes[is_long], strict=True):
        own = slice(end - size, end)
        kept[own] = key[own] < np.partition(key[own], MOST_EXPLAINERS)[MOST_EXPLAINERS]
    return kept

"""Protein groups: what the confident peptides can tell apart (docs/methods/inference.md, steps 1 to 4)."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from protinfer.peptides.table import PeptideTable
from protinfer.proteins.supersets import largest_supersets
from protinfer.util.arrays import Ints, Mask, entry_rows, equal_rows, first_appearances, incidence, merge_columns
from protinfer.util.frozen import frozen

NO_GROUP = -1
"""The group of a peptide that is shared, or that no protein is known for."""


@frozen
class ProteinGroups:
    group: Ints
    """Each protein's group. `same_set` and `is_leader` are by protein as well."""
    same_set: Ints
    """A label that indistinguishable proteins share: those with the same distinguishing peptides."""
    is_leader: Mask
    """Which proteins lead: no other has all of their distinguishing peptides and more."""
    is_merged: Mask
    """Which groups are ambiguous, with leaders of several sets."""
    distinguishing: sparse.csr_array
    """Proteins by the peptides on which they were compared."""
    peptides: sparse.csr_array
    """Peptides by groups. A group holds all peptides of its members."""

    def __len__(self) -> int:
        return len(self.is_merged)

    @property
    def unique(self) -> Mask:
        """Which peptides lie in exactly one group."""
        return np.diff(self.peptides.indptr) == 1

    @cached_property
    def group_of_peptide(self) -> Ints:
        """By peptide: the group to which it is unique, or `NO_GROUP`."""
        unique, group = self.unique, np.full(self.peptides.shape[0], NO_GROUP, self.peptides.indices.dtype)
        group[unique] = self.peptides.indices[self.peptides.indptr[:-1][unique]]
        return group

    def having(self, chosen: Mask) -> Mask:
        """Which groups have one of the chosen proteins."""
        return np.bincount(self.group[chosen], minlength=len(self)) > 0

    def clusters(self, linking: Mask) -> Ints:
        """Each group's cluster, from 0: those that a chain of `linking` peptides joins. `linking` is by peptide."""
        return _linked(self.peptides[linking])

    def members(self, chosen: Mask) -> sparse.csr_array:
        """Groups by their chosen proteins."""
        return incidence(self.group[chosen], np.flatnonzero(chosen), (len(self), len(chosen)))


def group_proteins(edges: sparse.csr_array, peptides: PeptideTable) -> ProteinGroups:
    """Group the proteins. `edges` is peptides by proteins. The rules work on *sets* of indistinguishable proteins."""
    distinguishing = distinguishing_peptides(edges, peptides.confident)
    same_set = equal_rows(distinguishing)
    peptides_of_set = distinguishing[first_appearances(same_set)]

    joins = largest_supersets(peptides_of_set, peptides.rank)
    set_leads = joins == np.arange(len(joins))
    leading_sets = np.flatnonzero(set_leads)
    group_of_set = np.zeros(len(joins), np.int64)
    group_of_set[leading_sets] = merge_unexplained(peptides_of_set[leading_sets], peptides.confident)

    group = group_of_set[joins[same_set]]
    n_leading_sets = np.bincount(group_of_set[leading_sets])
    return ProteinGroups(
        group=group,
        same_set=same_set,
        is_leader=set_leads[same_set],
        is_merged=n_leading_sets > 1,
        distinguishing=distinguishing,
        peptides=merge_columns(edges, group, len(n_leading_sets)),
    )


def distinguishing_peptides(edges: sparse.csr_array, confident: Mask) -> sparse.csr_array:
    """Proteins by their confident peptides or, where they have none, by the peptides that they have (steps 1 and 3).

    Weak peptides are ignored beside confident ones, or one junk PSM would split isoforms that the good ones cannot
    tell apart. `edges` is peptides by proteins, and `confident` is by peptide.
    """
    has_confident = edges.T @ confident  # a product of Boolean arrays means "any"
    counts = np.repeat(confident, np.diff(edges.indptr)) | ~has_confident[edges.indices]
    distinguishing = sparse.csr_array((counts, edges.indices, edges.indptr), shape=edges.shape, copy=True)
    distinguishing.eliminate_zeros()
    return distinguishing.T.tocsr()


def merge_unexplained(leaders: sparse.csr_array, confident: Mask) -> Ints:
    """The group of each leading set (step 2). `leaders` is those sets by their distinguishing peptides.

    A group without a confident peptide of its own cannot be accepted. If a confident peptide lies in such groups
    alone, they are merged, so that it does not go unexplained.
    """
    n_peptides = leaders.shape[1]
    is_own = confident & (np.bincount(leaders.indices, minlength=n_peptides) == 1)
    stands_alone = leaders @ is_own
    is_unexplained = confident & ~(leaders.T @ stands_alone)
    return _linked(leaders.T.tocsr()[is_unexplained])


def merge_groups(groups: ProteinGroups, linking: Mask) -> ProteinGroups:
    """Make one ambiguous group of all that hold the same linking peptide. `linking` is by peptide."""
    merged = groups.clusters(linking)
    n_parts = np.bincount(merged)
    return replace(
        groups,
        group=merged[groups.group],
        is_merged=(n_parts > 1) | (np.bincount(merged, groups.is_merged) > 0),
        peptides=merge_columns(groups.peptides, merged, len(n_parts)),
    )


def _linked(holders: sparse.csr_array) -> Ints:
    """The connected component of each column of `holders`, which is peptides by sets or groups."""
    first_holder = holders.indices[holders.indptr[entry_rows(holders)]]
    n_holders = holders.shape[1]
    _, label = connected_components(incidence(holders.indices, first_holder, (n_holders, n_holders)), directed=False)
    return label

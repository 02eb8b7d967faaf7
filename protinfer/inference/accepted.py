"""The accepted groups, which are the rows of every matrix of groups."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.enzymes import theoretical_peptides
from protinfer.core.signal import Signal
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import NO_GROUP, ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask, incidence
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy


@frozen
class AcceptedGroups:
    group: Ints
    """By row: the group's place among all groups."""
    features: pa.Table
    """The labels, best first: the `group`'s number, its `representative` and, for iBAQ, its numbers of peptides."""
    holders: sparse.csr_array
    """Peptides by these rows."""
    is_counted: Mask
    """By peptide: it is confident, and lies in an accepted group."""
    row_of_peptide: Ints
    """By peptide: the row of the accepted group to which it is unique, or `NO_GROUP`."""


def accepted_groups(
    graph: ProteinGraph,
    groups: ProteinGroups,
    accepted: Ints,
    *,
    confident: Mask,
    number: Ints,
    representative: Ints,
    with_theoretical_peptides: bool,
) -> AcceptedGroups:
    """The `accepted` groups, best first. `confident` is by peptide, and `number` and `representative` by group."""
    proteins = representative[accepted]
    features = {"group": number[accepted], "representative": graph.proteins.name.take(proteins)}
    if with_theoretical_peptides:
        features |= _divisors_of_ibaq(graph, representative, accepted)
    holders = groups.peptides[:, accepted]
    holders.sort_indices()
    row = np.full(len(groups) + 1, NO_GROUP, np.int32)  # the last entry is the one that NO_GROUP indexes
    row[accepted] = np.arange(len(accepted))
    return AcceptedGroups(
        group=accepted,
        features=pa.table(features),
        holders=holders,
        is_counted=confident & (np.diff(holders.indptr) > 0),
        row_of_peptide=row[groups.group_of_peptide],
    )


def _divisors_of_ibaq(graph: ProteinGraph, representative: Ints, accepted: Ints) -> dict[str, Ints]:
    """By accepted group: its representative's theoretical peptides, and those of them that no other one has.

    A quantity comes from unique peptides alone. Divided by all, it would fall with the number of a protein's paralogs.
    Some peptide of a measured group is unique, if only by a missed cleavage, so that number is at least 1.
    """
    n_all, n_unique = np.zeros((2, len(representative)), np.int64)
    if graph.sites and graph.enzyme:
        group, peptides = theoretical_peptides(graph.sites.sequences_of(representative), graph.enzyme)
        peptide = to_numpy(pc.replace_substring(peptides, "I", "L").dictionary_encode().indices)
        n_groups = np.diff(incidence(peptide, group, (len(peptide), len(representative))).indptr)
        n_all = np.bincount(group, minlength=len(representative))
        n_unique = np.maximum(np.bincount(group[n_groups[peptide] == 1], minlength=len(representative)), n_all > 0)
    return {"n_theoretical_peptides": n_all[accepted], "n_unique_theoretical_peptides": n_unique[accepted]}


def sum_by_group(signal: Signal, group: Ints, n_groups: int) -> Floats:
    """Each group's sum over its unique features. `group` is by feature, with `NO_GROUP` for a shared one."""
    own = group[signal.feature]
    return np.bincount(own[own != NO_GROUP], signal.amount[own != NO_GROUP], n_groups).astype(float)

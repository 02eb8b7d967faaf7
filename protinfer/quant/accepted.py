"""The accepted groups, which are the rows of every matrix of groups."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.core.enzymes import theoretical_peptides
from protinfer.core.signal import Signal
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import NO_GROUP, ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask


@dataclass(frozen=True, kw_only=True)
class AcceptedGroups:
    features: pa.Table
    """The labels, best first: the `group`'s number, its `representative` and, for iBAQ, `n_theoretical_peptides`."""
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
        features["n_theoretical_peptides"] = np.zeros(len(accepted), np.int64)
        if graph.sites and graph.enzyme:
            features["n_theoretical_peptides"] = theoretical_peptides(graph.sites.sequences_of(proteins), graph.enzyme)
    holders = groups.peptides[:, accepted]
    holders.sort_indices()
    row = np.full(len(groups) + 1, NO_GROUP, np.int32)  # the last entry is the one that NO_GROUP indexes
    row[accepted] = np.arange(len(accepted))
    return AcceptedGroups(
        features=pa.table(features),
        holders=holders,
        is_counted=confident & (np.diff(holders.indptr) > 0),
        row_of_peptide=row[groups.group_of_peptide],
    )


def sum_by_group(signal: Signal, group: Ints, n_groups: int) -> Floats:
    """Each group's sum over its unique features. `group` is by feature, with `NO_GROUP` for a shared one."""
    own = group[signal.feature]
    return np.bincount(own[own != NO_GROUP], signal.amount[own != NO_GROUP], n_groups).astype(float)

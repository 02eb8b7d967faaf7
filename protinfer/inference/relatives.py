"""Accepted taxa that may only be a strain of another. Their PSMs are right, so no decoy shows that error."""

import numpy as np
import pyarrow as pa

from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Mask
from protinfer.util.notes import Notes, count, examples

STRAIN_SHARE = 0.05
"""The ratio of unique to shared peptides below which a taxon may be a strain of its relative. A strain that differs
from its reference in 0.5% of its residues differs in about this share of its peptides."""


def possible_strains(groups: ProteinGroups, confident: Mask, accepted: Mask) -> Mask:
    """Which accepted groups have few confident unique peptides beside those that they share with a larger one."""
    listed = np.flatnonzero(accepted)
    holds = groups.peptides[confident][:, listed].astype(np.int32)
    n_unique = holds.T @ groups.unique[confident].astype(np.int32)
    shared = (holds.T @ holds).tocoo()
    is_explained = (n_unique[shared.row] < STRAIN_SHARE * shared.data) & (n_unique[shared.row] < n_unique[shared.col])
    return np.bincount(listed[shared.row[is_explained]], minlength=len(groups)) > 0


def warn_of_possible_strains(
    groups: ProteinGroups, confident: Mask, accepted: Mask, names: pa.Array, notes: Notes
) -> None:
    """Warn of accepted taxa that may be strains of another. `names` and `accepted` are by group."""
    if doubtful := names.filter(possible_strains(groups, confident, accepted)).to_pylist():
        notes.warn(
            "possible-strains",
            f"For {count(len(doubtful), 'accepted group')} ({examples(doubtful, 10)}), the confident unique peptides "
            f"are under {STRAIN_SHARE:.0%} of those shared with a stronger group. Such a taxon may be rare, or absent: "
            "a strain of its relative can have those few peptides, and decoys cannot show that. A higher rank is "
            "safer.",
        )

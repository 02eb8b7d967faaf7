"""Accepted taxa that may only be a strain of another. Their PSMs are right, so no decoy shows that error."""

import numpy as np
import pyarrow as pa

from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Mask
from protinfer.util.notes import Notes, count, examples

STRAIN_SHARE = 0.05
"""A strain that differs from its reference in half a percent of its residues differs in about this share of its
peptides, and may have a relative's form of each."""


def possible_strains(groups: ProteinGroups, confident: Mask, accepted: Mask) -> Mask:
    """By group: it is accepted, but has few confident peptides of its own beside those that a larger one holds too."""
    listed = np.flatnonzero(accepted)
    holds = groups.peptides[confident][:, listed].astype(np.int32)
    n_unique = holds.T @ groups.unique[confident].astype(np.int32)
    shared = (holds.T @ holds).tocoo()
    is_explained = (n_unique[shared.row] < STRAIN_SHARE * shared.data) & (n_unique[shared.row] < n_unique[shared.col])
    return np.bincount(listed[shared.row[is_explained]], minlength=len(groups)) > 0


def warn_of_possible_strains(
    groups: ProteinGroups, confident: Mask, accepted: Mask, names: pa.Array, notes: Notes
) -> None:
    """`names` is by group."""
    if doubtful := names.filter(possible_strains(groups, confident, accepted)).to_pylist():
        notes.warn(
            "possible-strains",
            f"For {count(len(doubtful), 'accepted group')} ({examples(doubtful, 10)}), the confident unique peptides "
            f"are under {STRAIN_SHARE:.0%} of those shared with a stronger group. Such a taxon may be rare, or absent: "
            "a strain of its relative can have those few peptides, and decoys cannot show that. A higher rank is "
            "safer.",
        )

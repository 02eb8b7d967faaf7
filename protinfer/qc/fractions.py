"""Whether runs are fractions. Repeats of a sample, and other samples of its kind, find much the same peptides."""

import numpy as np

from protinfer.util.arrays import Floats, Ints, Mask

MOST_OVERLAP_OF_FRACTIONS = 0.25
"""The highest overlap of fractions (docs/benchmarks.md). Neighbours may share more, but most pairs are none."""
LEAST_OVERLAP_OF_REPEATS = 0.6
"""Runs that a sheet joins into one sample are fractions below this. With two fractions, half of the pairs are alike."""
LEAST_PEPTIDES = 100
"""The fewest peptides, summed over all pairs, for an overlap. A failed run's few are mostly wrong, and so unshared."""


def are_fractions(overlap: Floats, *, is_joined: Mask) -> Mask:
    """Whether each run is a fraction, from its condition's overlap and whether its sample has other runs too."""
    return np.where(is_joined, ~(overlap >= LEAST_OVERLAP_OF_REPEATS), overlap <= MOST_OVERLAP_OF_FRACTIONS)


class Overlap:
    """Over all pairs of some runs: the peptides that both have, as a share of those of the smaller one.

    A peptide that is in n earlier runs adds n pairs, so no pair has to be looked at.
    """

    def __init__(self, n_peptides: int) -> None:
        self._n_runs = np.zeros(n_peptides, np.int32)
        self._n_shared = 0
        self._sizes: list[int] = []

    def add(self, peptides: Ints) -> None:
        """Add the distinct peptides of one more run."""
        self._n_shared += int(self._n_runs[peptides].sum())
        self._n_runs[peptides] += 1
        self._sizes.append(len(peptides))

    @property
    def share(self) -> float:
        """The overlap, or NaN if there is too little to tell."""
        largest_first = np.sort(self._sizes)[::-1]
        possible = int(largest_first @ np.arange(len(largest_first)))
        return self._n_shared / possible if possible >= LEAST_PEPTIDES else np.nan

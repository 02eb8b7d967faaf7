"""Isotonic regression of shares, by pooling adjacent violators.

scipy has this too, but importing scipy.optimize takes a tenth of a small run. Whole numbers also compare exactly.
"""

import numpy as np

from protinfer.util.arrays import Ints

LEAST_SHRINKAGE = 0.9
"""The share of blocks left by a vectorised round above which pooling the rest one by one is faster."""


def isotonic_blocks(hits: Ints, trials: Ints) -> Ints:
    """The bounds of the blocks within which the best rising fit to `hits / trials` is constant, the last end included.

    Each point weighs as much as its trials, of which it has at least one.
    """
    all_hits, all_trials = (np.concatenate([[0], np.cumsum(counts)]) for counts in (hits, trials))
    bounds = np.arange(len(all_hits))
    while len(bounds) > 2:
        own_hits, own_trials = np.diff(all_hits[bounds]), np.diff(all_trials[bounds])
        rises = own_hits[:-1] * own_trials[1:] < own_hits[1:] * own_trials[:-1]
        bounds = bounds[np.concatenate([[True], rises, [True]])]
        if rises.mean() > LEAST_SHRINKAGE:
            break
    return bounds[_pool_one_by_one(all_hits[bounds].tolist(), all_trials[bounds].tolist())]


def _pool_one_by_one(all_hits: list[int], all_trials: list[int]) -> list[int]:
    """The bounds that remain after pooling, as places in the two lists, which are running totals."""

    def rises(start: int, middle: int, end: int) -> bool:
        before = (all_hits[middle] - all_hits[start]) * (all_trials[end] - all_trials[middle])
        return before < (all_hits[end] - all_hits[middle]) * (all_trials[middle] - all_trials[start])

    kept: list[int] = []
    for place in range(len(all_hits)):
        while len(kept) >= 2 and not rises(kept[-2], kept[-1], place):
            kept.pop()
        kept.append(place)
    return kept

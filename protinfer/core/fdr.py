"""Error rates from a ranking of targets and decoys, be they peptides or protein groups.

`rank` has an entry for each item, with 0 for the best. Every other array is indexed like it. Items of equal rank always
get equal values, so that no result depends on their order.
"""

import numpy as np

from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.isotonic import isotonic_blocks

ENOUGH_TARGETS = 100
"""The fewest targets for a fit of error probabilities. With fewer, no q-value reaches 0.01 either."""

CLEAR_LEAD = 10
"""The fewest targets before the first decoy that count as evidence. Chance gives so many once in 1,000 times."""

ROUNDING = 1e-9
"""The relative tolerance at a limit, which a value may exceed after a division or after being written as text."""


def at_most(values: Floats, level: float) -> Mask:
    """`values <= level`, for values that may have been rounded on their way."""
    return values <= level * (1 + ROUNDING)


def target_decoy_q(rank: Ints, is_decoy: Mask, decoy_ratio: float = 1) -> Floats:
    """Target-decoy q-values: (D + 1) / (`decoy_ratio` T) for D decoys and T targets at least as good, made monotone.

    Without the extra decoy, the cut would always fall just before a decoy and the FDR would be too low.
    """
    targets, decoys = _count_by_rank(rank, is_decoy)
    rate = np.minimum((np.cumsum(decoys) + 1) / (decoy_ratio * np.maximum(np.cumsum(targets), 1)), 1)
    return least_from_here_on(rate)[rank]


def passing_targets(rank: Ints, is_decoy: Mask, level: float, decoy_ratio: float = 1) -> Mask:
    """The targets with a target-decoy q-value of at most `level`."""
    return at_most(target_decoy_q(rank, is_decoy, decoy_ratio), level) & ~is_decoy


def mean_error_q(rank: Ints, error: Floats) -> Floats:
    """q-values without decoys: the mean error probability of the items that are at least as good, made monotone."""
    order = np.lexsort((error, rank))
    n_as_good = np.cumsum(np.bincount(rank))
    total_error = np.concatenate([[0], np.cumsum(error[order])])[n_as_good]
    return least_from_here_on(total_error / np.maximum(n_as_good, 1))[rank]


def fitted_error(rank: Ints, is_decoy: Mask, decoy_ratio: float = 1) -> Floats:
    """The chance that a target of this rank is wrong: min(1, r / (1 - r)), where r is the share of decoys there.

    r is an isotonic fit along the ranking. One extra decoy at the top keeps any probability from being 0. With
    `decoy_ratio` decoys for each target in the database, r / (1 - r) is divided by that.
    """
    targets, decoys = _count_by_rank(rank, is_decoy)
    is_used = targets + decoys > 0
    targets, decoys = targets[is_used], decoys[is_used]
    decoys[0] += 1
    bounds = isotonic_blocks(decoys.astype(np.int64), (targets + decoys).astype(np.int64))
    # r / (1 - r) is a block's decoys over its targets, and whole numbers keep equal blocks exactly equal.
    ratio = np.add.reduceat(decoys, bounds[:-1]) / np.maximum(np.add.reduceat(targets, bounds[:-1]), 1)
    by_used_rank = np.repeat(np.minimum(ratio / decoy_ratio, 1), np.diff(bounds))
    return by_used_rank[np.cumsum(is_used)[rank] - 1]


def above_first_decoy(rank: Ints, is_decoy: Mask) -> Mask:
    """The items that are better than every decoy."""
    return rank < rank[is_decoy].min(initial=np.iinfo(rank.dtype).max)


def clear_lead(rank: Ints, is_decoy: Mask) -> Mask:
    """The items that are better than every decoy, if they are at least `CLEAR_LEAD`; else none."""
    lead = above_first_decoy(rank, is_decoy)
    return lead & (lead.sum() >= CLEAR_LEAD)


def _count_by_rank(rank: Ints, is_decoy: Mask) -> tuple[Floats, Floats]:
    """The targets and the decoys at each rank."""
    decoys = np.bincount(rank, is_decoy).astype(float)
    return np.bincount(rank) - decoys, decoys


def least_from_here_on(rates: Floats) -> Floats:
    """The running minimum from the end, as a q-value is the lowest error rate of any list that includes the item."""
    return np.minimum.accumulate(rates[::-1])[::-1]

"""Whether the groups fall into two clusters of like size, so that no normalisation can tell which is the unchanged one.

In one sample the noise may hide two clusters. Along the pattern in which the groups vary most, it averages out.
"""

from typing import NamedTuple

import numpy as np

from protinfer.quant.density import density_of
from protinfer.util.arrays import Floats, Mask

FEWEST_GROUPS = 100
"""The fewest groups that are searched for clusters. With fewer, the shape of their distribution is mostly chance."""
RIVAL_SHARE = 0.4
"""Two clusters are rivals if each has this share of the groups. Chance can then make either the denser one."""
SEEN_OF_PATTERN = 0.5
"""A group is placed along the pattern if its values cover this share of the pattern's squares."""
FULL_WEIGHT_SHARE = 0.75
"""The groups that vary more than this share of them are scaled down, so that a few cannot set the pattern."""
OUTLIER_SHARE = 0.1
POWER_ROUNDS = 30
EM_ROUNDS = 100
IQR_OF_A_NORMAL = 1.349
DEEP_VALLEY = 0.5
"""Two peaks are two clusters if the density between them falls to this share of the lower one."""


def samples_in_doubt(log2: Floats) -> Mask:
    """By sample: the groups form two clusters of like size, in all samples together or in this one alone.

    `log2` is groups by samples, with NaN for missing.
    """
    if has_rivals(log2):
        return np.asarray(~np.isnan(log2).all(axis=0))
    ratios = log2 - np.nanmean(log2, axis=1, keepdims=True)
    return np.array([_has_two_modes_of_like_size(own[~np.isnan(own)]) for own in ratios.T], dtype=bool)


def _has_two_modes_of_like_size(log2_ratios: Floats) -> bool:
    """Whether a deep valley in the density cuts one sample's log2 ratios into two parts of like size."""
    if (density := density_of(log2_ratios)) is None:
        return False
    highest_to_the_left = np.maximum.accumulate(density.height)
    highest_to_the_right = np.maximum.accumulate(density.height[::-1])[::-1]
    in_valley = density.height < DEEP_VALLEY * np.minimum(highest_to_the_left, highest_to_the_right)

    n_left = np.searchsorted(np.sort(log2_ratios), density.at[in_valley])  # one entry for each possible cut
    n_smaller = np.minimum(n_left, len(log2_ratios) - n_left)
    return bool((n_smaller >= RIVAL_SHARE * len(log2_ratios)).any())


def has_rivals(log2: Floats) -> bool:
    """Whether two clusters of like size describe the groups' main pattern better than one, by Schwarz's criterion."""
    if len(log2) < FEWEST_GROUPS:
        return False
    changes = _along_main_pattern(log2)
    if len(changes) < FEWEST_GROUPS:
        return False
    lower, median, upper = np.quantile(changes, [0.25, 0.5, 0.75])
    if np.isclose(lower, upper, rtol=0, atol=1e-6):
        return False
    changes = (changes - median) / (upper - lower)
    one, two = _mixture(changes, np.zeros(1)), _mixture(changes, np.quantile(changes, [0.25, 0.75]))
    # The second cluster costs a mean and a share.
    is_better = two.log_likelihood - one.log_likelihood > np.log(len(changes))
    return bool(is_better and two.shares.min() >= RIVAL_SHARE)


def _along_main_pattern(log2: Floats) -> Floats:
    """For each group that has enough values, its slope on the first principal component."""
    deviations = np.nan_to_num(log2 - np.nanmean(log2, axis=1, keepdims=True))
    centred = deviations - deviations.mean(axis=0)
    size = np.linalg.norm(centred, axis=1, keepdims=True)
    centred *= np.minimum(1, np.quantile(size, FULL_WEIGHT_SHARE) / np.maximum(size, np.finfo(float).eps))
    pattern = centred[size.argmax()]
    for _ in range(POWER_ROUNDS):  # a full decomposition would be cubic in the samples
        pattern = centred.T @ (centred @ pattern)
        pattern /= max(np.linalg.norm(pattern), np.finfo(float).tiny)
    is_seen = ~np.isnan(log2)
    squares = is_seen @ pattern**2 - (is_seen @ pattern) ** 2 / is_seen.sum(axis=1)
    is_placed = squares > SEEN_OF_PATTERN
    return (deviations @ pattern)[is_placed] / squares[is_placed]


class _Mixture(NamedTuple):
    log_likelihood: float
    shares: Floats


def _mixture(values: Floats, means: Floats) -> _Mixture:
    """Normal clusters of one width, from these means, by expectation maximisation. `values` have an IQR of 1.

    What belongs to no cluster goes to a wide Student t with two degrees of freedom.
    """
    outlier_density = (2 + (values / 2) ** 2) ** -1.5 / 2
    width = 1 / IQR_OF_A_NORMAL / len(means)
    shares = np.append(np.full(len(means), (1 - OUTLIER_SHARE) / len(means)), OUTLIER_SHARE)
    for _ in range(EM_ROUNDS):
        in_clusters = np.exp(-0.5 * ((values[:, None] - means) / width) ** 2) / (width * np.sqrt(2 * np.pi))
        joint = np.column_stack([in_clusters, outlier_density]) * shares + np.finfo(float).tiny
        density = joint.sum(axis=1, keepdims=True)
        shares, belongs = (joint / density).mean(axis=0), (joint / density)[:, :-1]
        means = values @ belongs / belongs.sum(axis=0)
        width = max(np.sqrt((belongs * (values[:, None] - means) ** 2).sum() / belongs.sum()), 1e-6)
    return _Mixture(log_likelihood=float(np.log(density).sum()), shares=shares[:-1])

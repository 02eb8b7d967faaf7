"""How all samples lie to each other: their correlations in pairs, and their first principal components."""

import numpy as np

from protinfer.util.arrays import Floats, Ints, ratio
from protinfer.util.frozen import frozen

LEAST_GROUPS = 10
"""The fewest groups for a correlation or for components. Over fewer, they are mostly chance."""
N_COMPONENTS = 2
LEAST_COMPLETENESS = 0.5
"""The components use the groups that have a quantity in this share of the samples."""
LARGEST_SIDE = 1000
"""The largest side of the matrix that is decomposed. With more samples, only the most complete groups are used."""


@frozen
class Components:
    scores: Floats
    """Samples by components, in log2. NaN for a sample that has none of the groups."""
    explained: Floats
    """By component: its share of the variance."""
    n_groups: int


def pearson(*, n: Floats, x: Floats, y: Floats, xx: Floats, yy: Floats, xy: Floats) -> Floats:
    """Pearson's r from the number of pairs, and the sums of their values, squares and products."""
    spread_x, spread_y = n * xx - x * x, n * yy - y * y
    # Of values that are all equal, rounding leaves a spread near 1e-16 of their squares.
    is_known = (n >= LEAST_GROUPS) & (spread_x > 1e-12 * n * xx) & (spread_y > 1e-12 * n * yy)
    return np.clip(ratio(n * xy - x * y, np.sqrt(np.where(is_known, spread_x * spread_y, 0))), -1, 1)


def pair_correlations(quantity: Floats) -> Floats:
    """Samples by samples: Pearson's r of the log2 quantities of the groups that both have."""
    has, x = (quantity > 0).astype(float), np.nan_to_num(np.log2(quantity))
    sums, squares = x.T @ has, (x * x).T @ has
    return pearson(n=has.T @ has, x=sums, y=sums.T, xx=squares, yy=squares.T, xy=x.T @ x)


def principal_components(quantity: Floats, n_values: Ints) -> Components | None:
    """The components of the log2 quantities less each group's mean, with 0 for missing. None for too few data.

    `quantity` is groups by samples, and `n_values` has the number of each group's quantities.
    """
    n_samples = quantity.shape[1]
    used = np.flatnonzero(n_values >= max(LEAST_COMPLETENESS * n_samples, 2))
    if n_samples <= N_COMPONENTS or len(used) < LEAST_GROUPS:
        return None
    if n_samples > LARGEST_SIDE:
        used = used[np.argsort(-n_values[used], kind="stable")[:LARGEST_SIDE]]
    centred = np.log2(quantity[used])
    is_missing = np.isnan(centred)
    centred[is_missing] = 0
    centred -= (centred.sum(axis=1) / n_values[used])[:, None]
    centred[is_missing] = 0

    # Either product has the variances of the components as its eigenvalues, so the smaller one is taken.
    by_samples = n_samples <= len(used)
    variances, vectors = np.linalg.eigh(centred.T @ centred if by_samples else centred @ centred.T)
    if variances.sum() <= 1e-18 * centred.size:
        return None
    first, vectors = np.maximum(variances[::-1][:N_COMPONENTS], 0), vectors[:, ::-1][:, :N_COMPONENTS]
    scores = vectors * np.sqrt(first) if by_samples else centred.T @ vectors
    # A component's sign is arbitrary. The sample that lies furthest out gets the positive side.
    scores *= np.sign(scores[np.abs(scores).round(6).argmax(axis=0), np.arange(N_COMPONENTS)])
    scores[is_missing.all(axis=0)] = np.nan
    return Components(scores=scores, explained=first / variances.sum(), n_groups=len(used))

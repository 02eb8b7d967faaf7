"""Large matrices in pieces that stay small, and the means and quartiles of their rows."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from protinfer.util.arrays import Floats, ratio

CELLS_AT_ONCE = 1_000_000
"""The rows times columns of one piece. Its working arrays take about 100 MB."""
QUARTILES = np.array([0.25, 0.5, 0.75])


def row_means(values: NDArray[np.floating]) -> Floats:
    """The mean of each row's entries that are not NaN, and NaN for a row without any."""
    return ratio(np.nansum(values, axis=1), np.count_nonzero(~np.isnan(values), axis=1))


def quartiles(values: NDArray[np.floating]) -> Floats:
    """The three quartiles of each row, leaving out NaN. `np.nanquantile` gives the same, but loops over the rows."""
    if not values.shape[1]:
        return np.full((len(values), len(QUARTILES)), np.nan)
    ordered = np.sort(values, axis=1)
    place = np.maximum(np.count_nonzero(ordered == ordered, axis=1) - 1, 0)[:, None] * QUARTILES
    below, above = (np.take_along_axis(ordered, side(place).astype(np.int64), 1) for side in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (place % 1))


def pieces(n_rows: int, n_columns: int) -> Iterator[slice]:
    step = max(CELLS_AT_ONCE // max(n_columns, 1), 1)
    return (slice(start, start + step) for start in range(0, n_rows, step))

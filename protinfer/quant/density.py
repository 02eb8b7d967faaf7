"""The density of log2 ratios, and its mode, where the unchanged proteins are taken to lie."""

from typing import NamedTuple

import numpy as np

from protinfer.util.arrays import Floats

DENSITY_POINTS = 401
DENSITY_SPAN = 5
"""The density is found at that many points, within this many interquartile ranges of the median."""
KERNEL_REACH = 4
"""The half width of the kernel, in bandwidths."""
MIN_FOR_DENSITY = 100
"""The fewest ratios for a density. With fewer its mode is mostly chance, and the median is taken."""
MIN_SPREAD = 1e-3
"""The least interquartile range, in log2. Below it the ratios are as good as equal."""


class Density(NamedTuple):
    at: Floats
    height: Floats


def density_of(log2_ratios: Floats) -> Density | None:
    """A Gaussian kernel density, whose bandwidth follows Silverman's rule of thumb. None for few or equal values."""
    if len(log2_ratios) < MIN_FOR_DENSITY:
        return None
    lower, median, upper = np.quantile(log2_ratios, [0.25, 0.5, 0.75])
    if (spread := upper - lower) < MIN_SPREAD:
        return None
    bandwidth = 0.9 * spread / 1.34 * len(log2_ratios) ** -0.2
    span = (median - DENSITY_SPAN * spread, median + DENSITY_SPAN * spread)
    counts, edges = np.histogram(log2_ratios, DENSITY_POINTS, span)
    width = edges[1] - edges[0]
    reach = round(KERNEL_REACH * bandwidth / width)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * width / bandwidth) ** 2)
    return Density(at=edges[:-1] + width / 2, height=np.convolve(counts, kernel, mode="same"))


def mode(log2_ratios: Floats) -> float:
    density = density_of(log2_ratios)
    return float(np.median(log2_ratios) if density is None else density.at[density.height.argmax()])

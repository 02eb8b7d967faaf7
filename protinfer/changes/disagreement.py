"""The error of a ratio that replicates cannot show.

Interference moves a precursor's ratio alike in every replicate. It shows only where a group has several precursors,
as ratios that lie further from the group's than their replicates explain. That variance is learnt in bands of
intensity, and every group gets it, so a ratio from one faint precursor is believed less than one from ten.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from protinfer.changes.measurements import Measurements
from protinfer.changes.plan import Contrast
from protinfer.quant.estimators.noise import MIN_RESIDUALS, MIN_VARIANCE, RESIDUALS_A_BIN, STUDENT_DF
from protinfer.util.arrays import Floats, Ints, ratio
from protinfer.util.frozen import frozen
from protinfer.util.grouping import grouped

FEWEST_PRECURSORS = 4
"""The precursors that a group needs for its own ratio to stand for the truth."""
MOST_BANDS = 10


@frozen
class _Deviations:
    """The precursors that have a ratio, and how it differs from their group's."""

    group: Ints
    log2_intensity: Floats
    deviation: Floats
    information: Floats
    """The variance of one value over that of the deviation."""
    squares: Floats
    """The sum of the squared residuals between its replicates."""
    df: Floats


def disagreement(measurements: Measurements, contrast: Contrast) -> tuple[Floats, Floats]:
    """By group: the variance to add to its log2 ratio, and its term in Satterthwaite's formula.

    Most precursors have no interference and a few have much, so each counts as Student's t, like the fit's noise.
    """
    own, n_groups = _deviations(measurements, contrast), len(measurements)
    teaches = np.flatnonzero((np.bincount(own.group)[own.group] >= FEWEST_PRECURSORS) & (own.df > 0))
    if len(teaches) < MIN_RESIDUALS:
        return np.zeros(n_groups), np.zeros(n_groups)
    bands = _Bands(own.log2_intensity, teaches)
    weight = _weights(own, bands)
    part = weight**2 * _interference(own, weight, bands)
    variance, term = (np.bincount(own.group, each, n_groups).astype(float) for each in (part, part**2 / STUDENT_DF))
    return variance, term


class _Bands:
    """The precursors that teach, in bands of intensity that have equal numbers of them, the faintest first."""

    def __init__(self, log2_intensity: Floats, teaches: Ints) -> None:
        n_bands = np.clip(len(teaches) // RESIDUALS_A_BIN, 1, MOST_BANDS)
        self._log2_intensity = log2_intensity
        self._members = np.array_split(teaches[np.argsort(log2_intensity[teaches], kind="stable")], n_bands)

    def pooled(self, part: Floats, whole: Floats) -> Floats:
        """By band: the sum of its precursors' `part` over that of their `whole`."""
        return np.array([part[band].sum() / whole[band].sum() for band in self._members])

    def at_precursors(self, by_band: Floats) -> Floats:
        """A value for every precursor, by its intensity: straight between the bands' medians, and flat beyond."""
        medians = [np.median(self._log2_intensity[band]) for band in self._members]
        return np.interp(self._log2_intensity, medians, by_band)


def _weights(own: _Deviations, bands: _Bands) -> Floats:
    """Each precursor's share in its group's ratio, from its number of values and the noise at its intensity."""
    noise = bands.at_precursors(bands.pooled(own.squares, own.df))
    precision = own.information / np.maximum(noise, MIN_VARIANCE)
    return precision / np.bincount(own.group, precision)[own.group]


def _interference(own: _Deviations, weight: Floats, bands: _Bands) -> Floats:
    """By precursor: the variance of a ratio at its intensity that replicates do not explain."""
    unexplained = own.deviation**2 - ratio(own.squares, own.df * own.information)
    # A precursor draws its group's ratio towards its own, so only this share of its variance shows as a deviation.
    shown = 1 - 2 * weight + np.bincount(own.group, weight**2)[own.group]
    # A fainter precursor suffers no less, which steadies the bands.
    by_band = isotonic_regression(bands.pooled(unexplained, shown), increasing=False).x
    return bands.at_precursors(np.maximum(by_band, 0))


def _deviations(measurements: Measurements, contrast: Contrast) -> _Deviations:
    """The regression of each precursor's residuals on the side of the contrast, within plexes and blocks.

    A block with a and b values on the two sides gives their difference of means the information ab / (a + b). `moved`
    adds up those differences times their information. Each block's mean takes one degree of freedom.
    """
    replicates, group = measurements.replicates, measurements.precursors.group
    is_numerator, block = replicates.is_in(contrast.numerator), replicates.design.block[replicates.of_sample]
    compared = np.flatnonzero(is_numerator | replicates.is_in(contrast.denominator))
    information, moved, squares, df, n_values, intensities = np.zeros((6, len(group)))
    for samples in grouped(compared.tolist(), lambda sample: (replicates.plex[sample], block[sample])).values():
        n, sums = np.zeros((2, 2, len(group)))
        for sample in samples:
            precursor, log2, residual = measurements.residuals(sample)
            side = int(is_numerator[sample])
            np.add.at(n[side], precursor, 1.0)
            np.add.at(sums[side], precursor, residual)
            np.add.at(squares, precursor, residual**2)
            np.add.at(intensities, precursor, log2)
        n_values += n[0] + n[1]
        n_both = np.maximum(n[0] + n[1], 1)
        information += n[0] * n[1] / n_both
        moved += (n[0] * sums[1] - n[1] * sums[0]) / n_both
        squares -= (sums[0] + sums[1]) ** 2 / n_both
        df += n_both - 1
    own = np.flatnonzero(information)
    deviation = moved[own] / information[own]
    return _Deviations(
        group=group[own],
        log2_intensity=intensities[own] / n_values[own],
        deviation=deviation,
        information=information[own],
        squares=squares[own] - deviation * moved[own],
        df=df[own] - 1,
    )

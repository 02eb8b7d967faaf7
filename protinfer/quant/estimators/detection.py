"""What missing values say. Faint precursors are missed more often, so a sample that lacks many has less of the group.

A fit of the measured values alone sees only those that noise lifted over the limit, and so compresses ratios. Here the
log odds that a precursor is measured are: its own term + the sample's term + a slope times the group's level. The
slope is learnt from the data. Where values are missing at random it is near 0, and the levels stay as they are.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import expit

from protinfer.quant.blocks import BLOCK_SIZE, Block
from protinfer.quant.estimators.least_squares import LeastSquares
from protinfer.util.arrays import Floats, Mask, incidence
from protinfer.util.frozen import frozen

CURVE_ROUNDS = 10
LEVEL_ROUNDS = 6
"""Newton steps, for the curve and for the levels."""
MAX_STEP = 1.0
"""The longest Newton step, in log odds. The logistic curvature holds no further, so a longer one can overshoot."""
PRIOR_PRECISION = 1.0
"""The precision of a normal prior at 0 on the slope. It keeps a handful of values from making the curve a step."""
MIN_CURVATURE = 1e-9
"""The curvature that stands in for 0 where a sample or precursor is never, or always, measured."""
GRID_POINTS = 64
"""The levels at which a group's chances are worked out and interpolated, beyond `MOST_EXACT_SAMPLES` samples."""
MOST_EXACT_SAMPLES = 128
MAX_LOG_ODDS = 300
"""The largest log odds, which keeps the product of two odds finite."""

Trials = tuple[Floats, np.ndarray, np.ndarray]
"""Tables with a column for each sample: a log2 intensity less the centre, and the values measured and possible."""


@frozen
class DetectionCurve:
    """The log odds that a value is measured, against its expected log2 intensity less `centre`."""

    slope: float
    centre: float
    term_of_sample: Floats
    """Each sample's own log odds. A shallow run lacks values of all groups, which says nothing of any one."""


def _is_measured(block: Block) -> Mask:
    """Whether each precursor has a value in each sample."""
    is_measured = np.zeros((len(block.precursors), block.n_samples), dtype=bool)
    is_measured[block.precursor, block.sample] = True
    return is_measured


def _is_ever_missing(block: Block) -> Mask:
    """By precursor: some sample has its group, but not it."""
    return np.diff(block.first_value, append=len(block.sample)) < block.n_measured_cells[block.group_of_precursor]


class _EachSample:
    """The *points* at which a group's chances are worked out: here, each sample's log odds. Both are by group."""

    def __init__(self, block: Block, log_odds: Floats) -> None:
        self.log_odds = log_odds
        self.n_samples = (block.n_precursors > 0).astype(float)
        """The number of measured samples that each point stands for."""

    def by_sample(self, by_point: Floats) -> Floats:
        return by_point


class _Grid:
    """Even steps over each group's log odds, so that the cost does not grow with precursors times samples."""

    def __init__(self, block: Block, log_odds: Floats) -> None:
        self._block, sizes = block, block.n_measured_cells
        own, firsts = log_odds.take(block.measured_cells), np.cumsum(sizes) - sizes
        lowest = np.minimum.reduceat(own, firsts)
        step = np.maximum(np.maximum.reduceat(own, firsts) - lowest, np.finfo(np.float32).eps) / (GRID_POINTS - 1)
        self.log_odds = lowest[:, None] + step[:, None] * np.arange(GRID_POINTS)
        place = (own - lowest.repeat(sizes)) / step.repeat(sizes)
        below = np.minimum(place.astype(np.int64), GRID_POINTS - 2)
        self._below, self._share_above = below + (np.arange(len(sizes)) * GRID_POINTS).repeat(sizes), place - below
        n_samples = np.bincount(self._below, 1 - self._share_above, self.log_odds.size)
        n_samples += np.bincount(self._below + 1, self._share_above, self.log_odds.size)
        self.n_samples = n_samples.reshape(self.log_odds.shape)

    def by_sample(self, by_point: Floats) -> Floats:
        below, above, values = by_point.take(self._below), by_point.take(self._below + 1), np.zeros(self._block.shape)
        values.put(self._block.measured_cells, below + self._share_above * (above - below))
        return values


def _odds_against(log_odds: Floats) -> Floats:
    return np.exp(-np.clip(log_odds, -MAX_LOG_ODDS, MAX_LOG_ODDS))


def newton_step(surplus: Floats, curvature: Floats) -> Floats:
    return np.clip(surplus / (curvature + MIN_CURVATURE), -MAX_STEP, MAX_STEP)


def fit_detection_curve(problem: LeastSquares, levels: Floats) -> DetectionCurve | None:
    """The logistic regression on the fitted intensities. None if faint values are not missed more often."""
    block = problem.block
    if not _is_ever_missing(block).any():
        return None
    is_measured, has_level, centre = _is_measured(block), block.n_precursors > 0, float(block.log2.mean())
    offsets, n_rows = problem.offsets(levels) - centre, 1 + BLOCK_SIZE // block.n_samples

    def trials() -> Iterator[Trials]:
        for start in range(0, len(offsets), n_rows):
            precursors = slice(start, start + n_rows)
            group = block.group_of_precursor[precursors]
            yield levels[group] + offsets[precursors, None], is_measured[precursors], has_level[group]

    curve = fit_logistic_curve(trials, block.n_samples, centre)
    return curve if curve.slope > 0 else None


def fit_logistic_curve(trials: Callable[[], Iterable[Trials]], n_samples: int, centre: float) -> DetectionCurve:
    """The slope and the samples' terms that best explain the trials, which come in pieces."""
    slope, term_of_sample = 0.0, np.zeros(n_samples)

    def sums_by_sample(expected: Floats, n_measured: np.ndarray, n_possible: np.ndarray) -> Floats:
        chance = expit(term_of_sample + slope * expected)
        surplus, curvature = n_measured - n_possible * chance, n_possible * chance * (1 - chance)
        terms = (surplus, surplus * expected, curvature, curvature * expected, curvature * expected**2)
        return np.array([term.sum(axis=0) for term in terms])

    for _ in range(CURVE_ROUNDS):
        sums = [sums_by_sample(*piece) for piece in trials()]
        surplus, surplus_moment, curvature, moment, second_moment = np.sum(sums, axis=0)
        # The slope goes by the spread of the expected intensities about each sample's mean.
        sample_mean = moment / (curvature + MIN_CURVATURE)
        pull = (surplus_moment - sample_mean * surplus).sum() - PRIOR_PRECISION * slope
        step = pull / ((second_moment - 2 * sample_mean * moment + sample_mean**2 * curvature).sum() + PRIOR_PRECISION)
        slope += step
        term_of_sample += newton_step(surplus, curvature) - step * sample_mean
    return DetectionCurve(slope=slope, centre=centre, term_of_sample=term_of_sample)


def levels_with_missing_values(problem: LeastSquares, levels: Floats, curve: DetectionCurve) -> Floats:
    """The levels that best explain both the measured values and which are missing, from those of the values alone.

    Each precursor has a term of its own, since some are hard to identify at any intensity. So only the samples in
    which it is missing count, not how many they are, and a precursor that is never missing says nothing.
    """
    block = problem.block
    is_ever_missing = _is_ever_missing(block)
    group = block.group_of_precursor[is_ever_missing]
    n_of_precursor = np.diff(block.first_value, append=len(block.sample))[is_ever_missing]
    n_of_cell = block.sum_by_cell(is_ever_missing[block.precursor].astype(float))
    by_group = incidence(group, np.arange(len(group)), (len(block.groups), len(group))).astype(float)
    term_of_precursor = curve.slope * (problem.offsets(levels)[is_ever_missing] - curve.centre)
    points_at = _EachSample if block.n_samples <= MOST_EXACT_SAMPLES else _Grid
    points = points_at(block, curve.term_of_sample + curve.slope * levels)

    def chances() -> Floats:
        """Each precursor's chance to be measured at each point. Multiplying the odds saves exponentials."""
        chance = _odds_against(points.log_odds)[group]
        chance *= _odds_against(term_of_precursor)[:, None]
        chance += 1
        return np.reciprocal(chance, out=chance)

    def update_precursors() -> None:
        chance, expected = chances(), points.n_samples[group]
        expected *= chance
        curvature = np.einsum("ij,ij->i", expected, np.subtract(1, chance, out=chance))
        term_of_precursor[:] += newton_step(n_of_precursor - expected.sum(axis=1), curvature)

    for _ in range(LEVEL_ROUNDS):
        update_precursors()
    for _ in range(LEVEL_ROUNDS):
        chance = chances()
        surplus = n_of_cell - points.by_sample(by_group @ chance)
        curvature = np.maximum(points.by_sample(by_group @ (chance * (1 - chance))), np.abs(surplus) / MAX_STEP)
        levels = problem.solve(levels, pull=curve.slope * surplus, stiffness=curve.slope**2 * curvature)
        points = points_at(block, curve.term_of_sample + curve.slope * levels)
        update_precursors()
    return levels

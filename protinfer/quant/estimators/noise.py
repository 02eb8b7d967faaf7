"""How much a log2 intensity scatters, and the weight that follows from it."""

import numpy as np
from scipy.special import stdtrit

from protinfer.quant.blocks import Block
from protinfer.quant.estimators.least_squares import LeastSquares
from protinfer.util.arrays import Floats
from protinfer.util.frozen import frozen

STUDENT_DF = 4
"""The noise is taken as Student's t with these degrees of freedom, the usual choice for data with outliers."""
PRIOR_DF = 4
"""A precursor's or group's own residuals count as much as the prior when they have this many degrees of freedom."""
MAX_BINS = 20
RESIDUALS_A_BIN = 100
"""The variance at an intensity comes from a median, which this many residuals give to about a quarter."""
MIN_RESIDUALS = 10
"""The fewest residuals, in all the data, that say enough about the noise for a standard error."""
MIN_RESIDUAL_SHARE = 0.01
"""The least one minus leverage of a value that informs. With less, the fit reproduces it whatever its noise."""
MIN_VARIANCE = 1e-6
"""The least variance, which keeps the weights finite. Its root, 0.001 in log2, is below any instrument's scatter."""
CURVE_ROUNDS = 2
"""The first curve comes from an unweighted fit, in which faint values spoil the residuals of the intense ones."""


@frozen
class VarianceCurve:
    """The squared scale of the noise against log2 intensity: straight between these points, and flat beyond them."""

    log2_intensity: Floats
    log_variance: Floats

    def at(self, log2_intensity: Floats) -> Floats:
        return np.exp(np.interp(log2_intensity, self.log2_intensity, self.log_variance))


def fit_variance_curve(block: Block) -> VarianceCurve | None:
    """The curve through the median squared residuals in bins of intensity. None if too few values have one."""
    curve, weight = None, np.ones(len(block.log2))
    median_of_squared_t = stdtrit(STUDENT_DF, 0.75) ** 2
    for _ in range(CURVE_ROUNDS):
        problem = LeastSquares(block, weight)
        residuals, residual_share = (
            problem.residuals(problem.solve(np.zeros(block.shape))),
            problem.one_minus_leverage(),
        )
        free = np.flatnonzero(residual_share > MIN_RESIDUAL_SHARE)
        if len(free) < MIN_RESIDUALS:
            break
        n_bins = min(max(len(free) // RESIDUALS_A_BIN, 1), MAX_BINS)
        bins = np.array_split(free[np.argsort(block.log2[free], kind="stable")], n_bins)
        squares = np.array([np.median(residuals[values] ** 2 / residual_share[values]) for values in bins])
        curve = VarianceCurve(
            log2_intensity=np.array([np.median(block.log2[values]) for values in bins]),
            log_variance=np.log(np.maximum(squares / median_of_squared_t, MIN_VARIANCE)),
        )
        weight = 1 / curve.at(block.log2)
    return curve


def student_weights(squares: Floats) -> Floats:
    """Weights near 1 for an ordinary residual and near 0 for an outlier. `squares` are in units of the variance."""
    return (STUDENT_DF + 1) / (STUDENT_DF + squares)


def variance_factors(block: Block, squares: Floats, residual_share: Floats) -> Floats:
    """By precursor: how many times the curve's variance it has. `squares`, by value, are in units of that variance.

    A precursor has few residuals, so its factor is shrunk to its group's, and the group's is shrunk to 1.
    """
    own_squares, own_df = block.sum_by_precursor(squares), block.sum_by_precursor(residual_share)
    of_group = (PRIOR_DF + block.sum_by_group(own_squares)) / (PRIOR_DF + block.sum_by_group(own_df))
    return (PRIOR_DF * of_group[block.group_of_precursor] + own_squares) / (PRIOR_DF + own_df)

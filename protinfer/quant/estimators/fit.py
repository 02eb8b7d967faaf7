"""log2 intensity = the group's level in the sample + the precursor's offset, by reweighted least squares.

A value's weight is the product of three: one over the variance at its intensity, one over its precursor's variance
factor, and a Student t weight against outliers. Missing values then move the levels as `detection` describes.
"""

import numpy as np

from protinfer.quant.assay import Estimates
from protinfer.quant.blocks import Block, Blocks
from protinfer.quant.estimators.connected import connected_sets, in_largest_set
from protinfer.quant.estimators.detection import fit_detection_curve, levels_with_missing_values
from protinfer.quant.estimators.least_squares import LeastSquares
from protinfer.quant.estimators.noise import (
    STUDENT_DF,
    VarianceCurve,
    fit_variance_curve,
    student_weights,
    variance_factors,
)
from protinfer.util.arrays import Floats, Mask
from protinfer.util.frozen import frozen

REWEIGHTINGS = 8
"""The rounds of reweighting. Further ones move the levels by a small part of their standard errors."""


@frozen
class _Fit:
    problem: LeastSquares
    """The least squares with the final weights."""
    levels: Floats
    """Each cell's log2 level, up to a constant for each group."""
    variance: Floats
    """Each value's variance: that of its intensity, times its precursor's factor."""


def estimate(blocks: Blocks) -> Estimates:
    """The fit of each group's largest connected set of samples. The others stay empty, or they would seem unchanged.

    The curves of variance and detection are learnt on a cross-section of the groups.
    """
    estimates = blocks.empty_estimates(with_errors=True)
    errors = estimates.standard_error
    assert errors is not None
    if (section := blocks.cross_section()) is None:
        return estimates
    section = _connected_part(section)[1]
    noise = fit_variance_curve(section)
    first = _reweighted_fit(section, noise)
    detection = None if noise is None else fit_detection_curve(first.problem, first.levels)

    def fill_in(whole: Block) -> None:
        is_connected, block = _connected_part(whole)
        estimates.mark_measured(whole.groups, whole.n_precursors, is_comparable=is_connected)
        fit = first if np.array_equal(block.groups, section.groups) else _reweighted_fit(block, noise)
        levels = fit.levels if detection is None else levels_with_missing_values(fit.problem, fit.levels, detection)
        estimates.value[block.groups] = _on_scale_of_sums(block, levels)
        if noise is not None:
            errors[block.groups] = _standard_errors(fit)

    list(blocks.each(fill_in))  # no two blocks share a group
    return estimates


def _connected_part(block: Block) -> tuple[Mask, Block]:
    """The cells of each group's largest connected set, and the block of these alone."""
    is_connected = in_largest_set(block, connected_sets(block))
    return is_connected, block.only(is_connected.ravel()[block.cell])


def _reweighted_fit(block: Block, noise: VarianceCurve | None) -> _Fit:
    """The robust fit of one block. Without a curve of the noise, all values weigh the same."""
    variance = np.ones(len(block.log2)) if noise is None else noise.at(block.log2)
    problem = LeastSquares(block, 1 / variance)
    levels = problem.solve(np.zeros(block.shape))
    factor = np.ones(len(variance))
    for _ in range(0 if noise is None else REWEIGHTINGS):
        squares = problem.residuals(levels) ** 2 / variance
        tamed_squares = squares * student_weights(squares / factor)
        factor = variance_factors(block, tamed_squares, problem.one_minus_leverage())[block.precursor]
        problem = LeastSquares(block, student_weights(squares / factor) / (factor * variance))
        levels = problem.solve(levels)
    return _Fit(problem=problem, levels=levels, variance=factor * variance)


def _on_scale_of_sums(block: Block, levels: Floats) -> Floats:
    """Linear quantities that add up, over a group's samples, to the sum of its intensities."""
    levels = np.where(block.n_precursors > 0, levels, np.nan)
    profile = np.exp2(levels - np.nanmax(levels, axis=1, keepdims=True))
    total = block.sum_by_group(block.sum_by_precursor(block.intensity))
    return profile * (total / np.nansum(profile, axis=1))[:, None]


def _standard_errors(fit: _Fit) -> Floats:
    """Each cell's standard error, in log2. Those of two samples, added in squares, give that of their ratio.

    A value informs as far as other samples fix its precursor's offset. That gives the variance of the difference from
    those samples, of which a part is theirs: one in n, for n samples. In complete data this leaves one over the sum of
    the weights. A group with a single sample has no ratio, and gets that too.
    """
    block = fit.problem.block
    # An outlier counts for less, but a small residual earns nothing: a cell's only value has none, however noisy it is.
    problem = LeastSquares(block, np.minimum(fit.problem.weight, 1 / fit.variance))
    is_measured = block.n_precursors > 0
    n_samples = is_measured.sum(axis=1, keepdims=True)
    against_others = block.sum_by_cell(problem.weight * problem.share_of_others())
    precision = np.where(
        n_samples > 1, against_others * n_samples / np.maximum(n_samples - 1, 1), problem.weight_of_cell
    )
    information_of_student_t = (STUDENT_DF + 1) / (STUDENT_DF + 3)
    return 1 / np.sqrt(np.where(is_measured, precision * information_of_student_t, np.nan))

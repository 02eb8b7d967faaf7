"""The two tests, from quantities to each contrast's log2 ratios with their errors and degrees of freedom.

`plain` is limma's. In `weighted`, a value's variance is its group's scale times the sum of its squared standard error
and the *scatter* between samples. Absent groups and precursors that disagree then have their say.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from protinfer.changes.absence import Absence
from protinfer.changes.disagreement import disagreement
from protinfer.changes.linear import WeightedFit
from protinfer.changes.measurements import Measurements, Rows
from protinfer.changes.moderation import prior_by_likelihood, prior_by_moments
from protinfer.changes.plan import Contrast
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.matrices import row_means

LOG_SCATTER = (-8.0, 10.0)
"""The range of the scatter, as the log of its ratio to the median squared error. Beyond it the weights hardly move."""
NO_INFLUENCE = 1e-18
"""A ratio needs a measured value on one side. This share of its variance from such values is rounding error."""


@frozen
class Ratios:
    """One contrast, by group. The numbers are NaN where the values do not fix the ratio."""

    log2_ratio: Floats
    standard_error: Floats
    df: Floats
    rests_on_absence: Mask
    """The measured values alone would give no ratio."""


@frozen
class Fitted:
    ratios: list[Ratios]
    learnt: dict[str, float]
    """What the model learnt from all groups together, for the record."""


@frozen
class _Estimate:
    """One contrast of the linear model, by group."""

    log2_ratio: Floats
    of_measured: Floats
    of_absent: Floats
    """The parts of its variance that come from measured and from absent cells."""
    rests_on_absence: Mask

    def as_ratios(self, variance: Floats, df: Floats) -> Ratios:
        df = np.where(np.isnan(variance), np.nan, df)
        return Ratios(
            log2_ratio=self.log2_ratio, standard_error=np.sqrt(variance), df=df, rests_on_absence=self.rests_on_absence
        )


def plain_ratios(measurements: Measurements, contrasts: Sequence[Contrast]) -> Fitted | None:
    """Ordinary least squares, and one prior for all groups. None if no group has a residual."""
    unweighted = partial(_unweighted, measurements)
    squares, df = _residuals(measurements, unweighted)
    if not df.any():
        return None
    prior = prior_by_moments(squares, df)
    scale, scale_df = prior.moderate(squares, df)
    estimates = _estimates(measurements, contrasts, unweighted, scale, absence=None)
    ratios = [own.as_ratios(own.of_measured, scale_df) for own in estimates]
    return Fitted(ratios=ratios, learnt={"prior_df": prior.df, "prior_variance": float(prior.variance)})


def weighted_ratios(measurements: Measurements, contrasts: Sequence[Contrast]) -> Fitted | None:
    """The whole model. None if no group has a residual."""
    _, df = _residuals(measurements, partial(_unweighted, measurements))
    if not df.any():
        return None
    pieces = measurements.replicates.design.pieces(len(measurements))
    summaries = np.vstack([_summaries(measurements, rows) for rows in pieces])
    predictors = _predictors(summaries, measurements.precursors.n_of_each_group(len(measurements)))
    scatter = _fit_scatter(measurements, np.flatnonzero(df), predictors)
    weighted = partial(_weighted, measurements, scatter)
    squares, df = _residuals(measurements, weighted)
    prior = prior_by_likelihood(squares, df, predictors)
    scale, scale_df = prior.moderate(squares, df)
    absence = Absence(measurements, mean_levels=summaries[:, 0])

    ratios, most_disagreement = [], 0.0
    estimates = _estimates(measurements, contrasts, weighted, scale, absence=absence)
    for contrast, own in zip(contrasts, estimates, strict=True):
        of_precursors, its_term = disagreement(measurements, contrast)
        most_disagreement = max(most_disagreement, of_precursors.max())
        variance = own.of_measured + own.of_absent + of_precursors
        satterthwaite = variance**2 / (own.of_measured**2 / scale_df + its_term)
        ratios.append(own.as_ratios(variance, satterthwaite))
    learnt = {
        "prior_df": prior.df,
        "prior_variance": float(np.median(prior.variance)),
        "trend_terms": prior.n_predictors,
        "scatter": scatter,
        "disagreement": np.sqrt(most_disagreement),
        "absent_values": absence.n_levels,
        "detection_slope": absence.slope,
        "spread_of_absent_levels": absence.spread,
        "lost_at_random": absence.lost_at_random,
    }
    return Fitted(ratios=ratios, learnt=learnt)


TESTS = {"weighted": weighted_ratios, "plain": plain_ratios}

_Weighted = Callable[[Rows], tuple[Floats, Floats]]
"""Gives the log2 quantities of some groups, by replicates, and their weights."""


def _unweighted(measurements: Measurements, rows: Rows) -> tuple[Floats, Floats]:
    log2 = measurements.replicates.means(measurements.log2(rows))
    return log2, 1.0 * ~np.isnan(log2)


def _weighted(measurements: Measurements, scatter: float, rows: Rows) -> tuple[Floats, Floats]:
    log2, squared_errors = _with_errors(measurements, rows)
    return log2, _weights(squared_errors, scatter)


def _with_errors(measurements: Measurements, rows: Rows) -> tuple[Floats, Floats]:
    """The log2 quantities by replicates, and their squared errors. Technical replicates are averaged."""
    log2, replicates = measurements.log2(rows), measurements.replicates
    squared_errors = np.where(np.isnan(log2), np.nan, measurements.squared_errors(rows))
    return replicates.means(log2), replicates.means(squared_errors, power=2)


def _weights(squared_errors: Floats, scatter: float) -> Floats:
    return np.nan_to_num(1 / (squared_errors + scatter), copy=False)


def _residuals(measurements: Measurements, weighted: _Weighted) -> tuple[Floats, Ints]:
    """Each group's weighted sum of squared residuals, and its degrees of freedom."""
    design = measurements.replicates.design
    fits = (WeightedFit(design, *weighted(rows)) for rows in design.pieces(len(measurements)))
    squares, df = zip(*((fit.squares, fit.df) for fit in fits), strict=True)
    return np.concatenate(squares), np.concatenate(df)


def _summaries(measurements: Measurements, rows: slice) -> Floats:
    """By group: its mean log2 quantity, its mean log squared error, and the share of replicates that have it."""
    log2, squared_errors = _with_errors(measurements, rows)
    return np.column_stack([row_means(log2), row_means(np.log(squared_errors)), (~np.isnan(log2)).mean(axis=1)])


def _predictors(summaries: Floats, n_precursors: Ints) -> Floats:
    """What the prior of a group's scale depends on. Intensity follows limma's trend, and the count follows DEqMS."""
    level, error, measured_share = (summaries - np.nanmean(summaries, axis=0)).T
    quadratic = [level, error, level**2, error**2, level * error]
    return np.column_stack([*quadratic, measured_share, np.log(np.maximum(n_precursors, 1))])


def _fit_scatter(measurements: Measurements, groups: Ints, predictors: Floats) -> float:
    """The scatter of the highest restricted likelihood, over as many of these groups as make one piece."""
    design = measurements.replicates.design
    groups = groups[:: len(list(design.pieces(len(groups))))]
    log2, squared_errors = _with_errors(measurements, groups)
    typical = np.nanmedian(squared_errors)

    def cost(log_scatter: float) -> float:
        fit = WeightedFit(design, log2, _weights(squared_errors, typical * np.exp(log_scatter)))
        prior = prior_by_likelihood(fit.squares, fit.df, predictors[groups])
        return fit.log_determinant.sum() / 2 - prior.log_likelihood

    return float(typical * np.exp(minimize_scalar(cost, bounds=LOG_SCATTER, options={"xatol": 0.1}).x))


def _estimates(
    measurements: Measurements,
    contrasts: Sequence[Contrast],
    weighted: _Weighted,
    scale: Floats,
    *,
    absence: Absence | None,
) -> list[_Estimate]:
    """Each contrast, from a fit whose weights are inverse variances. Absent cells join it, if there is their model."""
    replicates, design = measurements.replicates, measurements.replicates.design
    n_groups = len(measurements)
    found = [
        _Estimate(
            log2_ratio=np.empty(n_groups),
            of_measured=np.empty(n_groups),
            of_absent=np.empty(n_groups),
            rests_on_absence=np.empty(n_groups, bool),
        )
        for _ in contrasts
    ]
    for rows in design.pieces(len(measurements)):
        log2, weights = weighted(rows)
        is_measured, weights = weights > 0, weights / scale[rows, None]
        fit = without_absent = WeightedFit(design, log2, weights)
        if absence:
            # A subject's absent injections have one level, so their variances are averaged like their means.
            level, variance = map(replicates.means, absence.levels(rows, measurements.log2(rows)))
            weights = np.where(is_measured, weights, np.nan_to_num(1 / variance))
            fit = WeightedFit(design, np.where(is_measured, log2, level), weights)
        for own, contrast in zip(found, contrasts, strict=True):
            coefficients = replicates.coefficients(contrast)
            estimate, parts = fit.estimate(coefficients)
            is_compared = design.terms @ np.abs(coefficients) > 0
            of_compared = parts.sum(axis=1, where=is_measured & is_compared)
            is_tested = fit.is_estimable(coefficients) & (of_compared > NO_INFLUENCE * parts.sum(axis=1))
            parts[~is_tested] = np.nan
            own.log2_ratio[rows] = np.where(is_tested, estimate, np.nan)
            own.of_measured[rows] = (parts * is_measured).sum(axis=1)
            own.of_absent[rows] = (parts * ~is_measured).sum(axis=1)
            own.rests_on_absence[rows] = is_tested & ~without_absent.is_estimable(coefficients)
    return found

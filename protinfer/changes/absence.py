"""What it says of a group's level that a sample has none of its precursors. The idea is limpa's (Li and Smyth 2023).

The log odds that a precursor is measured are the sample's term + the group's term + a slope times its log2 intensity.
An absent group has the mean and variance of its level, given that all were missed, under a wide normal prior
about the mean of the sample's block.
"""

import numpy as np
from scipy.special import expit, ndtri, softmax

from protinfer.changes.measurements import Measurements
from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.estimators.detection import CURVE_ROUNDS, DetectionCurve, fit_logistic_curve, newton_step
from protinfer.util.arrays import Floats, Ints, Mask, ratio
from protinfer.util.matrices import pieces

INTENSITIES = np.arange(-12, 12.25, 0.25)
"""The log2 intensities, about the study's mean, to which the precursors are rounded for the curve."""
LEAST_SLOPE = 0.5
"""The least slope. Data that lack next to nothing show none, and yet a protein that vanishes from them is missed."""
LEAST_SPREAD = 2.0
"""The least standard deviation of the prior, in log2. It is learnt as that of the groups' levels, but must be wide."""
PRECISION_OF_GROUPS = 0.25
"""The precision of a normal prior at 0 on a group's term. A standard deviation of 2 log odds leaves it nearly free."""
UNEXPECTED = 0.01
"""The chance of absence below which an absent cell counts as lost at random, if its condition has the group."""
PRIOR_POINTS = np.arange(-10, 4, 1 / 3)
"""The levels over which the posterior is summed, in standard deviations of the prior."""


class Absence:
    """The model of one study. `mean_levels` are the groups' mean log2 quantities."""

    def __init__(self, measurements: Measurements, mean_levels: Floats) -> None:
        self._measurements, self._plex = measurements, measurements.replicates.plex
        self.spread = max(float(np.nanstd(mean_levels)), LEAST_SPREAD)
        curve, self._n_in_plex, intensity_in_plex = _learn_curve(measurements)
        self.slope, self._term_of_sample = max(curve.slope, LEAST_SLOPE), curve.term_of_sample
        self._term_in_plex = self.slope * (intensity_in_plex - curve.centre)
        self._absent_share = np.zeros(len(measurements))
        n_lost, n_sure = np.sum(
            [self._add_groups_terms(rows) for rows in pieces(len(measurements), len(self._plex))], axis=0
        )
        self.n_levels = 0
        """The absent cells that `levels` has given a level so far."""
        self.lost_at_random = float((n_lost + 1) / (n_sure + 2))
        """The share of cells that lack a group which they should have, by Laplace's rule of succession."""

    def levels(self, rows: slice, log2: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the level in each absent cell of these groups, and NaN in the others."""
        centre = self._measurements.replicates.block_means(log2)
        n, log_odds = self._precursors(rows)
        # Where a whole plex or block lacks a group, it has no precursors to miss or no centre, and that says nothing.
        cells = self._telling_absences(rows, log2) & (n > 0) & ~np.isnan(centre)
        self.n_levels += int(cells.sum())
        absent_share = self._absent_share[rows][np.nonzero(cells)[0]]
        shift, variance = np.full((2, *log2.shape), np.nan)
        shift[cells], variance[cells] = self._posterior(n[cells], log_odds[cells], absent_share)
        return centre + np.minimum(shift, self._lowest_condition(log2 - centre)), variance

    def _telling_absences(self, rows: slice, log2: Floats) -> Mask:
        """The absent cells, except in a condition whose only values are not comparable, for the group is there."""
        conditions, is_absent = self._measurements.replicates.conditions, self._measurements.is_absent(rows)
        has_quantity = conditions.sums((~np.isnan(log2)).astype(float)) > 0
        has_precursor = conditions.sums((~is_absent).astype(float)) > 0
        return is_absent & (has_quantity | ~has_precursor)[:, conditions.number]

    def _lowest_condition(self, shifts: Floats) -> Floats:
        """By group, as a column: the lowest mean of any condition. A sample that lacks the group has no more of it."""
        conditions, is_known = self._measurements.replicates.conditions, ~np.isnan(shifts)
        means = ratio(conditions.sums(np.where(is_known, shifts, 0)), conditions.sums(is_known.astype(float)))
        return np.fmin.reduce(means, axis=1, keepdims=True)

    def _posterior(self, n: Floats, log_odds: Floats, absent_share: Floats) -> tuple[Floats, Floats]:
        """The level's shift and variance, where `n` precursors that had these log odds were all missed.

        The variance is widened until the shift is no more surprising than the absence is without any change. That
        is never rarer than `absent_share`, which is how often the group lacks in the conditions that have it.
        """
        shift, variance, points = np.empty(len(n)), np.empty(len(n)), self.spread * PRIOR_POINTS
        for own in pieces(len(n), len(points)):
            missed = _log_chance_of_none(n[own, None], log_odds[own, None] + self.slope * points)
            posterior = softmax(missed - PRIOR_POINTS**2 / 2, axis=1)
            shift[own] = posterior @ points
            variance[own] = posterior @ points**2 - shift[own] ** 2
        chance = np.clip(np.exp(_log_chance_of_none(n, log_odds)) + self.lost_at_random, absent_share, 1 - UNEXPECTED)
        return shift, np.maximum(variance, (shift / ndtri(chance / 2)) ** 2)

    def _add_groups_terms(self, rows: slice) -> tuple[int, int]:
        """Fit these groups' own terms. Returns the absent cells among those that should not be, and all of those.

        Some groups are hard to identify at any intensity. That shows in the conditions that have the group at all.
        """
        conditions, n_seen = self._measurements.replicates.conditions, self._measurements.n_precursors(rows)
        n, log_odds = self._precursors(rows)
        n = n * (conditions.sums(n_seen.astype(float)) > 0)[:, conditions.number]
        term = np.zeros((len(n), 1))
        for _ in range(CURVE_ROUNDS):
            chance = expit(log_odds + term)
            surplus = (n_seen - n * chance).sum(axis=1, keepdims=True) - PRECISION_OF_GROUPS * term
            term += newton_step(surplus, (n * chance * (1 - chance)).sum(axis=1, keepdims=True) + PRECISION_OF_GROUPS)
        self._term_in_plex[rows] += term
        self._absent_share[rows] = ((n > 0) & (n_seen == 0)).sum(axis=1) / np.maximum((n > 0).sum(axis=1), 1)
        is_sure: Mask = _log_chance_of_none(n, log_odds + term) < np.log(UNEXPECTED)
        return int((is_sure & (n_seen == 0)).sum()), int(is_sure.sum())

    def _precursors(self, rows: slice) -> tuple[Floats, Floats]:
        """By cell: the precursors that the group has in the sample's plex, and their log odds at its usual level."""
        return self._n_in_plex[rows][:, self._plex], self._term_in_plex[rows][:, self._plex] + self._term_of_sample


def _log_chance_of_none(n: Floats, log_odds: Floats) -> Floats:
    return -n * np.logaddexp(0, log_odds)


def _learn_curve(measurements: Measurements) -> tuple[DetectionCurve, Floats, Floats]:
    """The curve, and by group and plex the number of precursors and their mean log2 intensity.

    A sample is judged by the precursors that other samples of its plex have. Its own alone would all count as found.
    """
    plex, group = measurements.replicates.plex, measurements.precursors.group
    centre = float(np.mean([measurements.intensities(sample)[1].mean() for sample in range(len(plex))]))
    n_in_plex, intensity_in_plex = np.zeros((2, len(measurements), plex.max() + 1))
    n_found, n_possible = np.zeros((2, len(INTENSITIES), len(plex)))
    for number in range(plex.max() + 1):
        samples, (n_samples, mean) = np.flatnonzero(plex == number).tolist(), np.zeros((2, len(group)))
        for precursor, log2 in map(measurements.intensities, samples):
            np.add.at(n_samples, precursor, 1.0)
            np.add.at(mean, precursor, log2)
        mean /= np.maximum(n_samples, 1)
        step: Ints = np.digitize(mean - centre, (INTENSITIES[1:] + INTENSITIES[:-1]) / 2)
        in_plex = np.bincount(step[n_samples > 0], minlength=len(INTENSITIES))
        for sample in samples:
            precursor = measurements.precursors_of(sample)
            n_alone = np.bincount(step[precursor[n_samples[precursor] == 1]], minlength=len(INTENSITIES))
            n_found[:, sample] = np.bincount(step[precursor], minlength=len(INTENSITIES)) - n_alone
            n_possible[:, sample] = in_plex - n_alone
        own = (n_samples > 0) & (group != NO_GROUP)
        n_in_plex[:, number] = np.bincount(group[own], minlength=len(measurements))
        intensity_in_plex[:, number] = np.bincount(group[own], mean[own], len(measurements))
    curve = fit_logistic_curve(lambda: [(INTENSITIES[:, None], n_found, n_possible)], len(plex), centre)
    return curve, n_in_plex, intensity_in_plex / np.maximum(n_in_plex, 1)

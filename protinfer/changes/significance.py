"""From a ratio and its error to its interval, p-value and q-value."""

import numpy as np
from scipy.special import stdtr, stdtrit

from protinfer.core.fdr import least_from_here_on
from protinfer.util.arrays import Floats

COVERAGE = 0.95
"""The share of the intervals that should hold the true ratio."""


def half_width(standard_error: Floats, df: Floats) -> Floats:
    return standard_error * stdtrit(df, (1 + COVERAGE) / 2)


def p_values(log2_ratio: Floats, standard_error: Floats, df: Floats, least_log2: float) -> Floats:
    """The chance of so large a ratio, if the true one is `least_log2` in size (TREAT, McCarthy and Smyth 2009).

    At 0 that is the two-sided t-test.
    """
    size = np.abs(log2_ratio)
    return stdtr(df, (least_log2 - size) / standard_error) + stdtr(df, (-least_log2 - size) / standard_error)


def q_values(p: Floats) -> Floats:
    """Benjamini and Hochberg's (1995), among the p-values that are not NaN."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    rates, q = p[order] * len(order) / np.arange(1, len(order) + 1), np.full(len(p), np.nan)
    q[order] = least_from_here_on(rates)
    return q

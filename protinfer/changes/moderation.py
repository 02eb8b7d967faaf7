"""Variances moderated by empirical Bayes (Smyth 2004, Stat Appl Genet Mol Biol 3, article 3).

A group's variance has a scaled inverse chi-square prior, which is learnt from all groups. It counts like `df` further
residuals of the prior's `variance`, so that three replicates that agree by chance make no discovery.
"""

import numpy as np
from scipy import optimize
from scipy.special import digamma, gammaln, polygamma

from protinfer.util.arrays import Floats, Ints
from protinfer.util.frozen import frozen

LEAST_OF_MEDIAN = 1e-5
"""The least variance of a group, as a share of the median one. It is limma's, and keeps the logarithms finite."""
GROUPS_A_TREND = 20
"""The groups that a trend needs for each of its coefficients. With fewer, all groups have one prior."""
PRIOR_DF = (0.1, 400.0)
"""The range of the prior's degrees of freedom. At the upper end, a t-distribution is all but normal."""
LOG_VARIANCE = (-200.0, 200.0)
"""The range of the log variance while it is sought. A trial step of the optimiser may else overflow."""


@frozen
class Prior:
    df: float
    variance: Floats | float
    log_likelihood: float = np.nan
    n_predictors: int = 0

    def moderate(self, squares: Floats, df: Ints) -> tuple[Floats, Floats]:
        """Each group's posterior variance, and its degrees of freedom, which are at most those of all groups."""
        own_share = df / (df + self.df)
        variance = own_share * squares / np.maximum(df, 1) + (1 - own_share) * self.variance
        return variance, np.minimum(df + self.df, df.sum())


def prior_by_moments(squares: Floats, df: Ints) -> Prior:
    """One prior for all groups, from the mean and variance of their log variances, as in section 6.2 of the paper."""
    variances, half_df = _variances(squares, df), df[df > 0] / 2
    if len(variances) == 1:
        return Prior(df=np.inf, variance=variances[0])
    unbiased = np.log(variances) - digamma(half_df) + np.log(half_df)
    excess = unbiased.var(ddof=1) - polygamma(1, half_df).mean()
    if excess <= 0:
        return Prior(df=np.inf, variance=variances.mean())
    half = optimize.brentq(lambda half: polygamma(1, half) - excess, 1 / excess, 1 + 2 / excess, xtol=1e-12)
    return Prior(df=2 * half, variance=np.exp(unbiased.mean() + digamma(half) - np.log(half)))


def prior_by_likelihood(squares: Floats, df: Ints, predictors: Floats) -> Prior:
    """The prior whose log variance is linear in these predictors, groups by columns, by maximum likelihood."""
    has_df, variances = df > 0, _variances(squares, df)
    trend = _trend_terms(predictors, has_df)
    terms, own_df = trend[has_df], df[has_df]

    def cost(parameters: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, with the variances integrated out, and its gradient."""
        prior_df = np.exp(parameters[0])
        of_prior, both_df = prior_df * np.exp((terms @ parameters[1:]).clip(*LOG_VARIANCE)), (own_df + prior_df) / 2
        of_both = of_prior + own_df * variances
        fit = gammaln(both_df) - gammaln(prior_df / 2) + prior_df / 2 * np.log(of_prior) - both_df * np.log(of_both)
        by_variance = prior_df / 2 - both_df * of_prior / of_both
        by_df = by_variance + prior_df / 2 * (digamma(both_df) - digamma(prior_df / 2) + np.log(of_prior / of_both))
        return -fit.sum(), -np.append(by_df.sum(), by_variance @ terms)

    start = np.append(1.0, np.linalg.lstsq(terms, np.log(variances))[0])
    bounds = [np.log(PRIOR_DF), *[(None, None)] * terms.shape[1]]
    best = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13})
    return Prior(
        df=np.exp(best.x[0]),
        variance=np.exp(trend @ best.x[1:]),
        log_likelihood=-best.fun,
        n_predictors=terms.shape[1] - 1,
    )


def _variances(squares: Floats, df: Ints) -> Floats:
    """The residual variances of the groups that have any degrees of freedom."""
    variances = squares[df > 0] / df[df > 0]
    return np.maximum(variances, LEAST_OF_MEDIAN * (np.median(variances) or 1))


def _trend_terms(predictors: Floats, is_fitted: np.ndarray) -> Floats:
    """An intercept and the standardised predictors that vary. No group is extrapolated beyond the fitted ones."""
    fitted = predictors[is_fitted]
    spread = fitted.std(axis=0)
    is_used = (spread > 1e-6) & (len(fitted) >= GROUPS_A_TREND * (1 + predictors.shape[1]))
    within = np.clip(np.nan_to_num(predictors), fitted.min(axis=0), fitted.max(axis=0)) - fitted.mean(axis=0)
    return np.column_stack([np.ones(len(predictors)), within[:, is_used] / spread[is_used]])

"""The parts of the test, each against something independent: limma, scipy, dense algebra or planted truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.special import expit

from protinfer.changes import significance
from protinfer.changes.absence import Absence, _learn_curve
from protinfer.changes.disagreement import disagreement
from protinfer.changes.linear import Design, WeightedFit
from protinfer.changes.moderation import prior_by_likelihood, prior_by_moments
from tests.changes.studies import changes_in, in_order, noise, run, sheet_of
from tests.shared import shared


def test_the_plain_test_is_limmas(tmp_path):
    folder = shared("quant/limma-reference")
    log2, samples, limma = (
        pd.read_csv(folder / f"{name}.tsv", sep="\t") for name in ("log2_quantities", "samples", "limma")
    )
    sheet = sheet_of(samples.condition, block=samples.block)
    result = run(tmp_path, log2[samples["sample"]].to_numpy(), sheet, test="plain", covariate="block")
    for contrast, expected in limma.groupby("contrast"):
        ours, expected = in_order(result, contrast), expected.set_index("protein").loc[log2.protein]
        ours["t"] = ours.log2_ratio / ours.standard_error
        for name in ("log2_ratio", "t", "df", "p_value", "q_value"):
            assert ours[name].to_numpy() == pytest.approx(expected[name].to_numpy(), abs=1e-6)
    assert result.record["changes"]["learnt"] == pytest.approx({"prior_df": 2.061113, "prior_variance": 0.006560909})


@pytest.mark.parametrize("seed", range(5))
def test_the_fit_equals_dense_least_squares(seed):
    random = np.random.default_rng(seed)
    block, condition = np.arange(12) // 3, random.permutation(12) % 3
    terms, contrast = np.c_[np.eye(3)[condition], random.normal(size=12)], np.array([-1.0, 1, 0, 0])
    values, weights = (
        random.normal(20, 1, (200, 12)),
        random.lognormal(0, 2, (200, 12)) * (random.random((200, 12)) < 0.65),
    )
    fit = WeightedFit(Design(terms=terms, block=block), np.where(weights > 0, values, np.nan), weights)
    (estimates, parts), is_estimable = fit.estimate(contrast), fit.is_estimable(contrast)
    assert 0 < is_estimable.sum() < 200
    for group, (y, w) in enumerate(zip(values, weights, strict=True)):
        scaled, whole = np.c_[terms, np.eye(4)[block]] * np.sqrt(w)[:, None], np.r_[contrast, np.zeros(4)]
        inverse, rank = np.linalg.pinv(scaled, 1e-10), np.linalg.matrix_rank(scaled)
        assert fit.df[group] == np.count_nonzero(w) - rank
        assert fit.squares[group] == pytest.approx(
            ((y * w**0.5 - scaled @ inverse @ (y * w**0.5)) ** 2).sum(), abs=1e-6
        )
        assert is_estimable[group] == (np.linalg.matrix_rank(np.vstack([scaled, whole])) == rank)
        if is_estimable[group]:
            assert estimates[group] == pytest.approx(whole @ inverse @ (y * w**0.5), abs=1e-6)
            assert parts[group] == pytest.approx((whole @ inverse) ** 2, abs=1e-6, rel=1e-6)


def test_the_log_determinant_is_that_of_the_residual_contrasts():
    random, terms = np.random.default_rng(0), np.eye(2)[np.arange(6) % 2]
    design, weights = Design(terms=terms, block=np.arange(6) // 3), random.lognormal(size=(5, 6))
    residual = np.linalg.svd(np.c_[terms, np.eye(2)[design.block]])[0][:, 3:]
    expected = [np.linalg.slogdet(residual.T @ np.diag(1 / own) @ residual)[1] for own in weights]
    assert np.diff(WeightedFit(design, weights, weights).log_determinant) == pytest.approx(np.diff(expected))


def test_both_priors_find_the_one_that_made_the_variances():
    random = np.random.default_rng(0)
    predictor, df = random.normal(size=(20_000, 1)), random.integers(0, 6, 20_000)
    scale = 0.04 * 5 / random.chisquare(5, len(df))
    squares = scale * random.chisquare(np.maximum(df, 1)) * (df > 0)
    flat = prior_by_moments(squares, df)
    assert (flat.df, flat.variance) == pytest.approx((5, 0.04), rel=0.1)
    sloped = prior_by_likelihood(squares * np.exp(predictor[:, 0]), df, predictor)
    assert sloped.df == pytest.approx(5, rel=0.1)
    assert sloped.variance[df > 0] == pytest.approx(0.04 * np.exp(predictor[df > 0, 0]), rel=0.1)
    assert prior_by_likelihood(squares[:30], df[:30], predictor[:30]).n_predictors == 0


def test_equal_variances_have_a_prior_of_no_spread_and_at_most_all_degrees_of_freedom():
    squares, df = np.full(3, 8.0), np.full(3, 4)
    variance, total_df = prior_by_moments(squares, df).moderate(squares, df)
    assert (variance.tolist(), total_df.tolist()) == ([2, 2, 2], [12, 12, 12])


def test_p_values_q_values_and_intervals():
    ratio, error, df = np.array([1.0, -1.0, 0.2, np.nan]), np.full(4, 0.25), np.full(4, 6.0)
    assert significance.p_values(ratio, error, df, 0)[:3] == pytest.approx(2 * stats.t.sf([4, 4, 0.8], 6))
    beyond = stats.t.sf([2, 2, -1.2], 6) + stats.t.sf([6, 6, 2.8], 6)
    assert significance.p_values(ratio, error, df, 0.5)[:3] == pytest.approx(beyond)
    assert significance.half_width(error, df) == pytest.approx(0.25 * 2.446912)
    p = np.random.default_rng(0).random(300).round(2) ** 3
    q = significance.q_values(np.r_[np.nan, p])
    assert np.isnan(q[0])
    assert q[1:] == pytest.approx(stats.false_discovery_control(p))


def test_a_badly_measured_value_counts_for_less():
    log2 = noise(300, 6, n_precursors=8)
    log2[1:8, 1], log2[0, 1] = (
        np.nan,
        log2[0, 1] + 1.5,
    )  # in one sample, the first group has one precursor, which is off
    weighted, plain = (changes_in(log2, 8, test=test).tested[0].log2_ratio[0] for test in ("weighted", "plain"))
    assert plain == pytest.approx(0.5, abs=0.15)
    assert abs(weighted) < 0.25


def test_the_scatter_is_the_variance_between_samples():
    log2 = noise(600, 8, n_precursors=6, sd=0.3)
    log2[np.random.default_rng(1).random(log2.shape) < 0.4] = np.nan
    biological = np.repeat(np.random.default_rng(2).normal(0, 0.2, (600, 8)), 6, axis=0)
    assert changes_in(log2, 6).learnt["scatter"] < 0.005
    assert 0.03 < changes_in(log2 + biological, 6).learnt["scatter"] < 0.08  # 0.2², over the groups' scale


def with_interference(sd, seed=0):
    """Groups of five precursors, of which the first 100 groups keep one. Each precursor's ratio is off by `sd`."""
    log2 = noise(700, 6, n_precursors=5, seed=seed)
    log2[:, 1::2] += np.random.default_rng(9).normal(0, sd, (len(log2), 1))
    log2[np.flatnonzero(np.arange(500) % 5)] = np.nan
    return log2


@pytest.mark.parametrize("sd", [0, 0.4])
def test_disagreement_is_what_the_replicates_do_not_explain(sd):
    changes = changes_in(with_interference(sd), 5)
    variance, term = disagreement(changes.measurements, changes.tested[0].contrast)
    assert 0.98 * sd <= np.sqrt(np.median(variance[:100])) < sd + 0.05
    if sd:
        assert np.median(variance[100:]) == pytest.approx(np.median(variance[:100]) / 5, rel=0.1)
        assert np.median(variance[100:] ** 2 / term[100:]) == pytest.approx(20, rel=0.05)


def test_disagreement_is_sought_within_blocks():
    """Each precursor has an offset of its own in each batch, as in the plexes of TMT."""
    log2 = with_interference(0.4) + np.random.default_rng(3).normal(0, 1, (3500, 3)).repeat(2, axis=1)
    changes = changes_in(log2, 5, covariate=("block",), estimator="maxlfq")
    assert np.sqrt(np.median(disagreement(changes.measurements, changes.tested[0].contrast)[0][:100])) == pytest.approx(
        0.4, abs=0.05
    )
    assert changes.learnt["disagreement"] < 0.5


def test_a_fainter_precursor_is_never_believed_more():
    log2 = with_interference(0.4)
    changes = changes_in(log2, 5)
    variance = disagreement(changes.measurements, changes.tested[0].contrast)[0][:100]
    assert (np.diff(variance[np.argsort(log2[:500:5].mean(axis=1))]) < 1e-12).all()


def test_without_standard_errors_a_value_of_more_precursors_counts_for_more():
    log2 = noise(300, 6, n_precursors=8, sd=0.4)
    log2[np.random.default_rng(1).random(log2.shape) < np.array([0.8, 0.8, 0, 0, 0, 0])] = np.nan
    weighted, plain = (changes_in(log2, 8, estimator="maxlfq", test=test).tested[0] for test in ("weighted", "plain"))
    assert np.nanstd(weighted.log2_ratio) < 0.9 * np.nanstd(plain.log2_ratio)


def test_interference_makes_no_calls_where_limma_makes_many():
    log2 = with_interference(0.5)
    weighted, plain = (changes_in(log2, 5, test=test).tested[0] for test in ("weighted", "plain"))
    assert (weighted.is_changed.sum(), plain.is_changed.sum() > 100) == (0, True)
    assert np.median(weighted.df[:100]) < 6 < np.median(weighted.df[100:])


def missing_when_faint(n_samples=6, seed=0, slope=0.8):
    log2 = noise(500, n_samples, n_precursors=4, seed=seed) + np.repeat(np.linspace(4, -4, 500), 4)[:, None]
    return np.where(np.random.default_rng(seed + 1).random(log2.shape) < expit(slope * (log2 - 17)), log2, np.nan)


def test_the_detection_curve_and_the_spread_are_learnt():
    for slope in (0.7, 1.2):
        learnt = changes_in(missing_when_faint(slope=slope), 4).learnt
        assert learnt["detection_slope"] == pytest.approx(slope, rel=0.15)
        assert learnt["spread_of_absent_levels"] > 2
        assert learnt["lost_at_random"] < 0.01


def test_a_samples_own_precursors_do_not_raise_its_chances():
    """Of four samples, each has a fifth of the precursors. Of those that any has, it would seem to have a third."""
    log2 = np.where(np.random.default_rng(0).random((4000, 4)) < 0.2, noise(4000, 4), np.nan)
    curve = _learn_curve(changes_in(log2, 1, estimator="sum").measurements)[0]
    assert expit(curve.term_of_sample) == pytest.approx(np.full(4, 0.2), abs=0.03)


def test_absence_says_less_of_a_group_whose_precursors_are_often_missed():
    log2 = missing_when_faint()
    log2[:8], log2[:8, 1::2] = 24, np.nan
    log2[[5, 6, 7, 4, 6, 7], [0, 2, 4, 4, 0, 2]] = np.nan
    always_seen, often_missed = changes_in(log2, 4, estimator="maxlfq").tested[0].log2_ratio[:2]
    assert always_seen + 2 < often_missed < 0


def test_the_level_of_an_absent_group_is_the_posteriors():
    measurements = changes_in(missing_when_faint(), 4).measurements
    absence = Absence(measurements, np.array([18.0, 22.0]))
    absence.lost_at_random = 0

    def moment(power):
        def density(shift):
            return stats.norm.pdf(shift, 0, 2) * expit(-1.5 - absence.slope * shift) ** 5 * shift**power

        return integrate.quad(density, -25, 25)[0]

    mean = moment(1) / moment(0)
    shift, variance = absence._posterior(np.array([5.0]), np.array([1.5]), np.zeros(1))
    assert (shift[0], variance[0]) == pytest.approx((mean, moment(2) / moment(0) - mean**2), rel=1e-3)
    absence.lost_at_random = 0.05
    shift, variance = absence._posterior(np.array([5.0]), np.array([1.5]), np.zeros(1))
    assert 2 * stats.norm.cdf(shift[0] / np.sqrt(variance[0])) == pytest.approx(0.05 + expit(-1.5) ** 5)


@pytest.mark.parametrize("log2", [missing_when_faint(), noise(500, 6, n_precursors=4)], ids=["gaps", "complete"])
def test_a_protein_that_vanishes_is_called_and_marked(log2):
    log2 = log2.copy()
    log2[:4], log2[:4, 1::2] = noise(1, 6, n_precursors=4) + 4, np.nan
    weighted, plain = (changes_in(log2, 4, test=test).tested[0] for test in ("weighted", "plain"))
    assert (weighted.is_changed[0], weighted.rests_on_absence[0], weighted.log2_ratio[0] < -2) == (True, True, True)
    assert (weighted.n_numerator[0], weighted.n_denominator[0]) == (0, 3)
    assert np.isnan(plain.p_value[0])
    assert not weighted.rests_on_absence[(weighted.n_numerator > 0) & (weighted.n_denominator > 0)].any()


def test_a_group_that_its_own_condition_mostly_lacks_is_not_called_for_absence():
    log2 = missing_when_faint(n_samples=8)
    log2[:4], log2[:4, 0] = np.nan, 25
    own = changes_in(log2, 4).tested[0]
    assert (own.rests_on_absence[0], own.p_value[0] > 0.05) == (True, True)


def test_absence_from_a_shallow_run_says_less():
    log2, ratios = missing_when_faint(), []
    log2[:4], log2[:4, 1::2] = 21, np.nan
    for kept in (1, 0.15):
        thinned = log2.copy()
        thinned[:, 1::2][np.random.default_rng(0).random((len(log2), 3)) > kept] = np.nan
        ratios.append(changes_in(thinned, 4).tested[0].log2_ratio[0])
    assert ratios[0] < 2 * ratios[1] < 0


def test_a_value_that_is_not_comparable_is_not_absent():
    """The first group has other precursors in B than in A, and none in B's last sample. The second has one such."""
    log2 = missing_when_faint()
    log2[:8] = np.nan
    log2[:3, 0::2], log2[3, 1:4:2] = noise(3, 3) + 4, 24
    log2[4:7, :5], log2[7, 5] = 24, 24
    for estimator in ("fit", "maxlfq"):
        own = changes_in(log2, 4, estimator=estimator).tested[0]
        assert np.isnan(own.p_value[0])
        assert own.n_numerator[0] + own.n_denominator[0] == 3
        assert own.log2_ratio[1] == pytest.approx(0, abs=1e-9)


def test_a_batch_that_lacks_a_group_does_not_dilute_its_ratio():
    log2 = missing_when_faint(n_samples=12)
    log2[:4], log2[:4, 4:] = noise(1, 12, n_precursors=4, sd=0) + 4, np.nan
    log2[:4, 1::2] += 2
    assert changes_in(log2, 4, block_size=4, covariate=("block",)).tested[0].log2_ratio[0] == pytest.approx(2, abs=1e-4)


def test_two_conditions_that_both_lack_a_group_have_no_ratio():
    log2 = missing_when_faint(n_samples=9)
    log2[:4], log2[:4, 2::3] = np.nan, 24
    both_absent, one_absent = changes_in(log2, 4, "ABC").tested
    assert (np.isnan(both_absent.log2_ratio[0]), both_absent.rests_on_absence[0], one_absent.is_changed[0]) == (
        True,
        False,
        True,
    )


def test_an_absent_group_is_never_put_above_a_condition_that_has_it():
    log2 = missing_when_faint(n_samples=9)
    log2[:4], log2[:4, 0::3], log2[:4, 2::3] = np.nan, 12, 26
    assert changes_in(log2, 4, "ABC").tested[0].log2_ratio[0] <= 1e-6

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.mixtures import MIXTURES, load, ratios
from benchmarks.quantities import ours
from benchmarks.simulated_quantities import STUDIES, Study, coverage, deviations, simulate
from protinfer.quant import blocks
from protinfer.quant.estimation import quantify
from protinfer.quant.estimators import detection, fit
from protinfer.quant.estimators.detection import fit_detection_curve
from protinfer.quant.estimators.least_squares import LeastSquares
from protinfer.quant.estimators.noise import fit_variance_curve
from tests.quant.matrices import NA, estimated, measured
from tests.shared import shared


def one_block(measurements):
    (block,) = blocks.Blocks(*measurements, np.zeros(len(measurements.precursors.samples)))
    return block


def mean_error(simulated, estimates):
    return np.nanmean(np.abs(deviations(simulated, estimates.value, estimates.value > 0)))


def test_least_squares_agree_with_numpy():
    block = one_block(simulate(Study(n_groups=20)).measurements)
    weight = np.random.default_rng(0).lognormal(0, 1.5, len(block.log2))
    problem = LeastSquares(block, weight)
    design = np.hstack([np.eye(block.n_precursors.size)[block.cell], np.eye(len(block.precursors))[block.precursor]])
    solution = np.linalg.lstsq(design * np.sqrt(weight)[:, None], block.log2 * np.sqrt(weight))[0]
    assert_allclose(problem.residuals(problem.solve(np.zeros(block.shape))), block.log2 - design @ solution, atol=1e-4)


def test_a_missing_precursor_is_not_a_change():
    found = estimated(measured([[100, 200, NA], [1, 2, 4]]), "fit")
    assert_allclose(found.value, [np.array([1, 2, 4]) * 307 / 7], rtol=1e-5)
    assert np.isnan(found.standard_error).all()  # five values say nothing about the noise


def test_a_long_chain_of_samples_is_solved():
    """Each precursor links two neighbours only, the slowest case for alternating means."""
    levels, table = np.linspace(10, 20, 60), np.full((59, 60), NA)
    for link in range(59):
        table[link, link : link + 2] = levels[link : link + 2] + link % 5
    found = np.log2(estimated(measured(np.exp2(table)), "fit").value[0])
    assert_allclose(found - found[0], levels - levels[0], atol=1e-3)


def test_samples_outside_the_largest_connected_set_are_left_empty():
    table = [[900, 900, NA, NA, NA], [NA, NA, 1, 2, NA], [NA, NA, NA, 4, 8], [1, NA, NA, NA, NA], [NA, 5, NA, NA, NA]]
    found = estimated(measured(table, [0, 0, 0, 1, 1]), "fit")
    assert_allclose(found.value, [[NA, NA, 15 / 7, 30 / 7, 60 / 7], [NA, 5, NA, NA, NA]], rtol=1e-5)
    assert_array_equal(found.not_comparable, [[1, 1, 0, 0, 0], [1, 0, 0, 0, 0]])


def test_the_largest_set_is_that_with_most_samples_not_most_values():
    found = estimated(measured([[9, 9, NA, NA, NA], [9, 9, NA, NA, NA], [NA, NA, 1, 2, 3]]), "fit")
    assert_allclose(found.value, [[NA, NA, 1, 2, 3]], rtol=1e-5)


def noisy_table(n_groups=100, n_precursors=5, n_samples=12):
    """log2 values of groups that are level, and each precursor's group."""
    noise = np.random.default_rng(0).normal(0, 0.1, (n_groups * n_precursors, n_samples))
    return 20 + noise, np.repeat(np.arange(n_groups), n_precursors)


def test_an_outlier_hardly_counts():
    """Only the weight of the single value can do it: each precursor has an outlier, and its intensity is ordinary."""
    log2, groups = noisy_table(n_samples=60)
    log2[5:] += np.random.default_rng(1).normal(0, 4, (len(log2) - 5, 1))
    log2[np.arange(5), np.arange(5)] -= 5
    first = np.log2(estimated(measured(np.exp2(log2), groups), "fit").value[0])
    assert np.abs(first[:5] - first[5:].mean()).max() < 0.15  # a mean would be off by 1


def test_an_erratic_precursor_hardly_counts():
    log2, groups = noisy_table(n_precursors=4, n_samples=40)
    log2[:80:4] += np.random.default_rng(1).normal(0, 0.5, (20, 40))
    found = np.log2(estimated(measured(np.exp2(log2), groups), "fit").value[:20])
    assert found.std(axis=1).mean() < 1.1 * 0.1 / np.sqrt(3)  # as good as the three others alone


def test_a_faint_group_of_one_precursor_has_the_greater_error():
    log2, groups = noisy_table()
    log2[:250] = 12 + 5 * (log2[:250] - 20)
    log2, groups = np.vstack([log2, np.full(12, 12), np.full(12, 20)]), [*groups, 100, 101]
    faint, intense = estimated(measured(np.exp2(log2), groups), "fit").standard_error[100:].mean(axis=1)
    assert faint > 3 * intense


def test_the_errors_of_an_erratic_group_are_not_those_of_the_others():
    log2, groups = noisy_table(n_groups=300, n_precursors=10, n_samples=3)
    log2[:200] = 20 + 4 * (log2[:200] - 20)
    log2 += np.random.default_rng(1).normal(0, 2, (len(log2), 1))
    errors = estimated(measured(np.exp2(log2), groups), "fit").standard_error
    assert errors[:20].mean() > 2.5 * errors[20:].mean()


def test_what_a_shallow_run_lacks_does_not_lower_its_groups():
    random = np.random.default_rng(0)
    log2 = random.normal(20, 1.5, (3000, 1)) + random.normal(0, 0.4, (3000, 6))
    limit = np.array([21, 17, 17, 17, 17, 17])
    log2[log2.mean(axis=1, keepdims=True) + random.logistic(size=log2.shape) < limit] = NA
    found = np.log2(estimated(measured(np.exp2(log2), np.arange(3000) // 10), "fit").value)
    assert abs(np.nanmean(found[:, :1] - found[:, 1:])) < 0.06


def test_the_variance_curve_finds_the_scale_of_the_noise():
    random = np.random.default_rng(0)
    level = np.repeat([15, 25], 2000)[:, None]
    log2 = level + np.where(level == 15, 0.4, 0.1) * random.normal(size=(4000, 6))
    curve = fit_variance_curve(one_block(measured(np.exp2(log2), np.arange(4000) // 5)))
    scale = np.sqrt(curve.at(log2))
    assert np.median(scale[:2000]) / np.median(scale[2000:]) == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize("name", ["ordinary", "missing at random", "sharp limit", "outliers", "four samples"])
def test_two_standard_errors_cover_the_truth_and_the_error_is_below_that_of_maxlfq(name):
    simulated = simulate(replace(STUDIES[name], n_groups=800), seed=5)
    found, by_maxlfq = (estimated(simulated.measurements, estimator, "auto") for estimator in ("fit", "maxlfq"))
    assert coverage(simulated, found) == pytest.approx([0.95, 0.95], abs=0.02)
    by_maxlfq.value[by_maxlfq.not_comparable] = NA
    assert mean_error(simulated, found) < mean_error(simulated, by_maxlfq)


def test_curves_from_one_block_serve_the_others(monkeypatch):
    simulated = simulate(Study(n_groups=800))
    whole = estimated(simulated.measurements, "fit", "auto")
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 10_000)
    parts = estimated(simulated.measurements, "fit", "auto")
    assert_array_equal(np.isnan(parts.standard_error), np.isnan(whole.value))
    assert np.nanmean(np.abs(np.log2(parts.value / whole.value))) < 0.01


@pytest.mark.parametrize(
    ("study", "slope"), [(Study(lost_at_random=0, depth_sd=1.5), 1), (STUDIES["missing at random"], 0)]
)
def test_the_slope_of_detection_is_learnt(study, slope):
    block = one_block(simulate(replace(study, precursors_a_group=20, n_groups=200, n_samples=20)).measurements)
    problem = LeastSquares(block, np.ones(len(block.log2)))
    curve = fit_detection_curve(problem, problem.solve(np.zeros(block.shape)))
    assert (curve.slope if curve else 0) == pytest.approx(slope, abs=0.1)


def test_missing_values_lessen_the_compression_of_ratios(monkeypatch):
    simulated = simulate(replace(STUDIES["sharp limit"], noise_sd=0.5, changes=(-2, 2), n_groups=800))

    def compression():
        quantity = estimated(simulated.measurements, "fit", "auto").value
        errors = deviations(simulated, quantity, quantity > 0)
        return -np.nanmean(((errors[:, 1::2] - errors[:, ::2]) / 2 * simulated.change[:, None])[simulated.change != 0])

    with_missing = compression()
    monkeypatch.setattr(fit, "fit_detection_curve", lambda *_: None)
    assert abs(with_missing) < 0.85 * compression()


def test_on_a_real_mixture_the_error_is_below_that_of_maxlfq():
    name = "hye-dia-skyline"
    precursors = load(shared(f"quant/{name}"))
    found, by_maxlfq = (ratios(ours(precursors, estimator)[0], *MIXTURES[name]) for estimator in ("fit", "maxlfq"))
    assert found.known.sum() > 3000
    assert found.error(found.known) < 0.96 * by_maxlfq.error(found.known)
    assert abs(found.centre(found.known)) < 0.1


def test_the_grid_of_levels_agrees_with_each_sample_taken_alone(monkeypatch):
    measurements = simulate(Study(n_groups=40, n_samples=150, biological_sd=1, depth_sd=1)).measurements
    by_grid = estimated(measurements, "fit").value
    monkeypatch.setattr(detection, "MOST_EXACT_SAMPLES", 150)
    assert 0 < np.nanmax(np.abs(np.log2(by_grid / estimated(measurements, "fit").value))) < 1e-3


def test_small_blocks_learn_from_several_and_threads_change_nothing(monkeypatch):
    measurements = simulate(Study(n_groups=100, n_samples=20, limit=3)).measurements
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 1000)
    parts = blocks.Blocks(*measurements, np.zeros(20))
    assert len(parts.cross_section().groups) > 2 * max(len(block.groups) for block in parts)
    one, three = (quantify(*measurements, estimator="fit", normalisation="auto", threads=n) for n in (1, 3))
    assert_array_equal(one.estimates.value, three.estimates.value)
    assert_array_equal(one.estimates.standard_error, three.estimates.standard_error)

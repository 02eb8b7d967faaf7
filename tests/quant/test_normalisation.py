from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.simulated_quantities import STUDIES, Study, simulate
from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.density import mode
from protinfer.quant.estimation import quantify
from protinfer.quant.rival_clusters import has_rivals
from tests.quant.matrices import NA, changed, measured


@pytest.mark.parametrize("normalisation", ["auto", "median"])
def test_shifts_by_hand(normalisation):
    """The second sample is loaded fourfold. The third is empty, and the fourth shares nothing."""
    table = [[1, 4, NA, NA], [10, 40, NA, NA], [8, 2, NA, NA], [NA, 1000, NA, NA], [NA, NA, NA, 7]]
    found = quantify(*measured(table, [0, NO_GROUP, 1, 2, 3]), estimator="sum", normalisation=normalisation)
    assert_allclose(found.shifts, [1, -1, 0, 0])
    assert_array_equal(found.not_normalised, [False, False, False, True])
    assert_allclose(found.estimates.value, [[2, 2, NA, NA], [16, 1, NA, NA], [NA, 500, NA, NA], [NA, NA, NA, 7]])


def test_none_shifts_nothing():
    found = quantify(*measured([[1, 4]]), estimator="sum", normalisation="none")
    assert_array_equal(found.shifts, [0, 0])
    assert_array_equal(found.estimates.value, [[1, 4]])


def test_missing_values_do_not_bias_the_shifts():
    random = np.random.default_rng(0)
    loading = np.array([-3, -1, 0, 4])
    log2 = random.normal(20, 2, (300, 1)) + loading
    log2[(log2 < 18) | (random.random(log2.shape) < 0.4)] = NA
    assert_allclose(
        quantify(*measured(np.exp2(log2)), estimator="sum", normalisation="median").shifts, -loading, atol=0.01
    )


def test_the_mode_ignores_a_shoulder():
    random = np.random.default_rng(0)
    differences = np.concatenate([random.normal(0.3, 0.1, 3000), random.uniform(0.5, 3, 4000)])
    assert mode(differences) == pytest.approx(0.3, abs=0.03)


def test_auto_finds_the_loading_when_half_of_the_groups_go_up():
    simulated = simulate(STUDIES["half go up"])
    auto, median = (quantify(*simulated.measurements, estimator="fit", normalisation=way) for way in ("auto", "median"))
    assert np.ptp(auto.shifts + simulated.loading) < 0.05
    assert np.ptp(median.shifts + simulated.loading) > 0.3


def test_the_shifts_are_all_that_was_done():
    values = simulate(STUDIES["half go up"]).measurements
    auto, none = (quantify(*values, estimator="sum", normalisation=way) for way in ("auto", "none"))
    assert_allclose(auto.estimates.value, none.estimates.value * np.exp2(auto.shifts))
    assert auto.shifts.mean() == pytest.approx(0)


def test_the_loading_changes_no_ratio():
    values = simulate(replace(STUDIES["ordinary"], n_groups=300)).measurements
    loading = np.array([5, -5, 0, 0, 1, 2, -3, 0])
    loaded = changed(values, value=(values.precursors.value * np.exp2(loading)).tocsc())
    first, second = (quantify(*each, estimator="fit", normalisation="auto") for each in (values, loaded))
    assert_allclose(first.estimates.value, second.estimates.value, rtol=0.02)


def test_auto_finds_the_loading_from_precursors_alone():
    """No group has two precursors, so the mode is all that `auto` has."""
    simulated = simulate(replace(STUDIES["half go up"], precursors_a_group=1, n_groups=5000, n_samples=4))
    auto, median = (quantify(*simulated.measurements, estimator="sum", normalisation=way) for way in ("auto", "median"))
    assert np.ptp(auto.shifts + simulated.loading) < 0.5 * np.ptp(median.shifts + simulated.loading)


@pytest.mark.parametrize(("change", "biological_sd"), [(0.5, 0), (1, 0.3), (-2, 0.3)])
def test_two_clusters_of_like_size_put_the_shifts_in_doubt(change, biological_sd):
    study = Study(changes=(change,), biological_sd=biological_sd, n_samples=6, n_groups=700)
    for share, expected in ((0.48, True), (0.25, False), (0, False)):
        values = simulate(replace(study, changed_share=share)).measurements
        assert quantify(*values, estimator="fit", normalisation="auto").in_doubt.any() == expected


@pytest.mark.parametrize("seed", range(5))
def test_one_cluster_has_no_rival(seed):
    random = np.random.default_rng(seed)
    for noise in (random.normal(size=(3000, 6)), random.standard_t(3, (300, 40)), np.zeros((200, 4))):
        assert not has_rivals(noise)


def test_auto_shifts_no_sample_by_two_precursors():
    table = [[1, 2, 8], [1, 2, 8], [1, 2, NA]]
    found = quantify(*measured(table, [0, 1, 2]), estimator="sum", normalisation="auto")
    assert_array_equal(found.not_normalised, [False, False, True])
    assert_allclose(found.shifts, [0.5, -0.5, 0], atol=0.01)

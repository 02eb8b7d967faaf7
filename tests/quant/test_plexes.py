import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.simulated_quantities import Study, simulate
from protinfer.design.samples import Sample, Samples
from protinfer.errors import InputError
from protinfer.quant.plexes import quantify_plexes
from tests.quant.matrices import NA, changed, estimated, measured
from tests.shared import shared


def joined(values, plexes, references=(), estimator="sum", normalisation="none"):
    samples = Samples(
        [Sample(name=str(at), plex=str(plex), is_reference=at in references) for at, plex in enumerate(plexes)]
    )
    return quantify_plexes(*changed(values, samples=samples), estimator=estimator, normalisation=normalisation)


def test_plexes_join_through_their_reference_without_a_common_precursor():
    found = joined(measured([[1, NA, 2, NA], [NA, 800, NA, 200]]), [7, 3, 7, 3], references=[2, 3])
    assert_allclose(found.estimates.value, [[10, 80, 20, 20]])


def test_several_references_count_by_their_geometric_mean():
    found = joined(measured([[1, 4, 6, 8, 8]]), [0, 0, 0, 1, 1], references=[0, 1, 3])
    assert_allclose(found.estimates.value, [[2, 8, 12, 4, 4]])


def test_without_a_reference_plexes_join_by_the_mean():
    assert_allclose(joined(measured([[1, 4, 400, 100]]), [0, 0, 1, 1]).estimates.value, [[10, 40, 40, 10]])


def test_a_group_that_the_reference_lacks_is_left_empty_unless_no_other_plex_has_it():
    found = joined(measured([[1, NA, 3, 4], [5, NA, NA, NA]], [0, 1]), [0, 0, 1, 1], references=[1, 3]).estimates
    assert_allclose(found.value, [[NA, NA, 3, 4], [5, NA, NA, NA]])
    assert_array_equal(found.not_comparable, [[1, 0, 0, 0], [0, 0, 0, 0]])


def test_each_plex_is_normalised_alone():
    found = joined(measured([[1, 4, 1600, 100], [2, 8, 160, 10]], [0, 1]), [0, 0, 1, 1], normalisation="median")
    assert_allclose(found.shifts, [1, -1, -2, 2])
    assert_allclose(found.estimates.value, np.sqrt([[2 * 400] * 4, [4 * 40] * 4]))


def test_a_reference_in_some_plexes_only_is_refused():
    with pytest.raises(InputError, match="Only 1 of 2 plexes"):
        joined(measured([[1, 2, 3, 4]]), [0, 0, 1, 1], references=[0])


def test_one_plex_needs_no_joining():
    values = simulate(Study(n_groups=100)).measurements
    found, alone = joined(values, [0] * 8, [0], "fit", "auto").estimates, estimated(values, "fit", "auto")
    assert_array_equal(found.value, alone.value)
    assert_array_equal(found.standard_error, alone.standard_error)


@pytest.fixture(scope="module")
def unchanged_in_two_plexes():
    """Six channels each, of which the first is the reference."""
    random = np.random.default_rng(0)
    log2 = 20 + random.normal(0, 0.2, (4000, 12)) + np.repeat(random.normal(0, 2, (4000, 2)), 6, axis=1)
    return joined(measured(np.exp2(log2), np.arange(4000) // 4), [0] * 6 + [1] * 6, [0, 6], "fit").estimates


def test_the_errors_between_plexes_hold_those_of_the_references(unchanged_in_two_plexes):
    found = unchanged_in_two_plexes
    ratio, error = (
        np.log2(found.value[:, 1:6] / found.value[:, 7:]),
        np.hypot(found.standard_error, found.reference_error),
    )
    assert np.mean(np.abs(ratio) < 2 * np.hypot(error[:, 1:6], error[:, 7:])) == pytest.approx(0.95, abs=0.025)


def test_the_errors_within_a_plex_do_not(unchanged_in_two_plexes):
    found = unchanged_in_two_plexes
    ratio, error = np.log2(found.value[:, 1:5] / found.value[:, 2:6]), found.standard_error
    assert np.std(ratio / np.hypot(error[:, 1:5], error[:, 2:6])) == pytest.approx(1, abs=0.1)


def test_four_references_halve_the_error_of_the_joining():
    log2 = np.tile(np.random.default_rng(0).normal(20, 0.2, (800, 5)), 2)  # so both plexes learn the same noise
    found = joined(measured(np.exp2(log2), np.arange(800) // 4), [0] * 5 + [1] * 5, [0, 1, 2, 3, 5], "fit").estimates
    assert_allclose(found.reference_error[:, 4], np.linalg.norm(found.standard_error[:, :4], axis=1) / 4)
    assert np.median(found.reference_error[:, 4] / found.reference_error[:, 9]) == pytest.approx(0.5, abs=0.05)


def test_the_ceruloplasmins_of_rat_and_mouse_run_opposite_ways():
    psms = pd.read_csv(shared("quant/itraq-ceruloplasmin/set1_psms.tsv.xz"), sep="\t")
    psms = psms[~psms.proteins.str.contains(";")]
    groups, proteins = pd.factorize(psms.proteins)
    found = joined(measured(psms.filter(like="itraq"), groups), [0] * 4, normalisation="auto").estimates
    for protein, true in {"P13635": [1, 2, 5, 10], "Q61147": [10, 5, 2, 1]}.items():
        errors = np.log2(found.value[proteins.get_loc(protein)] / true)
        assert np.abs(errors - errors.mean()).mean() < 0.2

"""Clusters whose proteins share peptides at random, so that their factors would be dense."""

from itertools import repeat

import numpy as np
import pytest
from scipy import sparse

from protinfer.models import budget_joint, cone, regression, score_proteins
from protinfer.models.base import Settings
from protinfer.util.arrays import incidence
from protinfer_solvers.projection import dense
from protinfer_solvers.projection.density import TOO_DENSE, row_widths
from protinfer_solvers.projection.sampling import Sampler
from tests.models.graphs import chain, clarabel_minimum, evidence_of, families, hub, random_matrix
from tests.models.test_cover import assert_optimal, cover

CONFIDENCES = {
    "tied": lambda rng, m: np.ones(m),
    "random": lambda rng, m: rng.random(m),
    "all but tied": lambda rng, m: 1 - 10 ** rng.uniform(-12, -2, m),
}


def tangle(proteins=150, peptides=400, least=3, most=20, confidences="tied", seed=0):
    rng = np.random.default_rng(seed)
    return evidence_of(random_matrix(rng, proteins, peptides, least, most), CONFIDENCES[confidences](rng, peptides))


def assert_clarabels(evidence, scores):
    assert_optimal(evidence, scores)
    x = scores.values
    expected = clarabel_minimum(sparse.eye_array(len(x)), evidence.matrix, evidence.confidence)
    np.testing.assert_allclose(x, expected, rtol=0, atol=2e-5)
    assert x @ x == pytest.approx(expected @ expected, abs=1e-9)


@pytest.mark.parametrize("confidences", CONFIDENCES)
@pytest.mark.parametrize("shape", [(150, 400, 3, 20), (200, 500, 1, 6), (120, 700, 4, 4), (30, 2000, 2, 12)])
def test_the_optimum_is_clarabels_whatever_the_seed(shape, confidences):
    evidence = tangle(*shape, confidences)
    scores = cover(evidence)
    assert_clarabels(evidence, scores)
    np.testing.assert_allclose(cover(evidence, seed=7).values, scores.values, rtol=0, atol=1e-11)


@pytest.mark.parametrize("model", ["cover", "calibrated"])
def test_thousands_of_proteins_need_no_factors(model):
    evidence = tangle(3000, 7500, confidences="random")
    scores = score_proteins(model, evidence, Settings())
    solver = scores.solver
    assert (solver["status"], solver["dense_components"], solver["factorisations"]) == ("optimal", 1, 0)
    assert min(solver["gradient_steps"], solver["conjugate_gradient_steps"], solver["iterations"]) > 0
    if model == "cover":
        assert_optimal(evidence, scores)


def test_the_order_of_rows_and_columns_changes_no_score():
    evidence, rng = tangle(), np.random.default_rng(1)
    rows, columns = (rng.permutation(k) for k in evidence.matrix.shape)
    scores, shuffled = cover(evidence), cover(evidence_of(evidence.matrix[rows][:, columns]))
    np.testing.assert_allclose(shuffled.values, scores.values[columns], rtol=0, atol=2e-12)
    np.testing.assert_allclose(shuffled.multipliers, scores.multipliers[rows], rtol=0, atol=1e-11)


def test_dense_clusters_among_others_score_as_they_do_apart():
    parts = [families(1), tangle(), families(4), tangle(confidences="random", seed=1)]
    whole = cover(
        evidence_of(sparse.block_diag([p.matrix for p in parts]), np.concatenate([p.confidence for p in parts]))
    )
    assert whole.solver["dense_components"] == 2
    np.testing.assert_allclose(whole.values, np.concatenate([cover(p).values for p in parts]), rtol=0, atol=1e-11)


def test_chains_and_hubs_are_not_dense():
    rng = np.random.default_rng(0)
    for evidence in (chain(500, rng.random(501)), hub(rng.random(500) / 300)):
        assert cover(evidence).solver["dense_components"] == 0


def test_a_wide_tree_of_families_may_still_be_factorised():
    """Each protein shares two peptides with one before it: many cycles and wide levels, but no fill."""
    n, rng = 20_000, np.random.default_rng(0)
    child = np.repeat(np.arange(1, n), 2)
    parent = np.repeat(rng.integers(np.arange(1, n)), 2)
    tree = incidence(np.tile(np.arange(len(child)), 2), np.append(child, parent), (len(child), n))
    assert row_widths(tree).max() == TOO_DENSE < row_widths(tangle(3000, 7500).matrix).min()


def test_conic_sampling_mends_a_wrong_guess(monkeypatch):
    """The guess holds a peptide tight that the optimum covers with room to spare, so a ray must leave it."""
    evidence = tangle()
    expected, ascend = cover(evidence).values, dense.ascend

    def misled(region):
        guess = next(u for i, u in enumerate(ascend(region)) if i == 20)
        slack = region.slack(dense.point_of(region, guess))
        guess[np.where((slack > 1e-9) & (region.bounded < 0), slack, np.inf).argmin()] = 1e-9
        return repeat(guess)

    monkeypatch.setattr(dense, "ascend", misled)
    scores = cover(evidence)
    assert_optimal(evidence, scores)
    assert scores.solver["rays"] > 0 and scores.solver["factorisations"] == 0
    np.testing.assert_allclose(scores.values, expected, rtol=0, atol=2e-12)


def test_a_guess_alone_is_never_called_optimal(monkeypatch):
    monkeypatch.setattr(Sampler, "play", lambda *_, **__: None)
    monkeypatch.setattr(dense, "TOO_DENSE", 0)
    assert cover(tangle()).solver["status"] == "iteration_limit"


def test_when_the_steps_run_out_the_scores_are_feasible_and_close_and_said_to_be_approximate(monkeypatch):
    evidence = tangle(confidences="all but tied", least=4, most=4)
    best = cover(evidence).values
    monkeypatch.setattr(dense, "TOO_DENSE", 0)
    monkeypatch.setattr(dense, "_MOST_STEPS", 200)
    monkeypatch.setattr(dense, "is_best_as_a_block", lambda *_: False)
    scores = cover(evidence)
    assert (scores.solver["status"], scores.solver["factorisations"]) == ("iteration_limit", 0)
    assert len(scores.warnings) == 1 and scores.unsettled.all()
    assert (evidence.matrix @ scores.values >= evidence.confidence - 1e-11).all()
    assert best @ best < scores.values @ scores.values < 1.001 * best @ best


def test_a_time_limit_ends_a_dense_cluster():
    evidence = tangle()
    scores = cover(evidence, time_limit=0)
    assert scores.solver["status"] == "time_limit"
    assert (evidence.matrix @ scores.values >= evidence.confidence - 1e-11).all()


def test_budget_joint_has_the_same_optimum_without_factors(monkeypatch):
    evidence = tangle(confidences="random")
    by_factors = score_proteins("budget-joint", evidence, Settings())
    monkeypatch.setattr(budget_joint, "TOO_DENSE", 0)
    scores = score_proteins("budget-joint", evidence, Settings())
    assert by_factors.solver["status"] == scores.solver["status"] == "optimal"
    assert by_factors.solver["dense_components"] == scores.solver["factorisations"] == 0
    np.testing.assert_allclose(scores.values, by_factors.values, rtol=0, atol=1e-10)


def test_blocks_of_rows_and_another_process_change_no_projected_signal(monkeypatch):
    matrix, signal = tangle().matrix, np.random.default_rng(0).random(400)
    expected = cone.project_signal(matrix, signal)
    monkeypatch.setattr(regression, "_BLOCK", 10_000)
    assert cone.project_signal(matrix, signal).tolist() == expected.tolist()
    monkeypatch.setattr(cone, "TOO_DENSE", 0)
    monkeypatch.setattr(cone, "regress", None)  # so that this process cannot solve
    assert cone.project_signal(matrix, signal).tolist() == expected.tolist()

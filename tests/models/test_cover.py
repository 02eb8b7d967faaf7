import numpy as np
import pytest
from scipy import sparse

from protinfer.models import score_proteins
from protinfer.models.base import Settings
from protinfer.models.cover import problem
from protinfer_solvers import project
from tests.models.graphs import chain, clarabel_minimum, degenerate, evidence_of, families, hub, random_matrix, written


def cover(evidence, **settings):
    return score_proteins("cover", evidence, Settings(**settings))


def assert_optimal(evidence, scores):
    """The KKT conditions, from the published scores and multipliers alone."""
    A, s, x, u = evidence.matrix, evidence.confidence, scores.values, scores.multipliers
    assert (scores.solver["status"], scores.warnings) == ("optimal", ())
    assert scores.solver["residuals"]["kkt"] <= 1e-9
    assert x.min() >= 0 and x.max() <= 1 and u.min() >= 0
    rounding = 1e-12 * (10 + np.diff(A.indptr))
    assert (A @ x - s >= -rounding).all()
    assert (u * (A @ x - s) <= rounding * (1 + u)).all()
    np.testing.assert_allclose(A.T @ u, x, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        (written("p", p=0.7), [0.7]),
        (written("p", p=0.0), [0]),
        (written("pq pq"), [0.5, 0.5]),
        (written("pq pr qt"), [0, 1, 1]),
        (written("ps qs r r"), [1, 1, 0.5, 0.5]),
        (written("pq qr pr"), [0.5, 0.5, 0.5]),
        (written("pq p"), [1, 0]),
        (written("pq p", q=0.8), [0.8, 0.2]),
        (written("pq p", q=0.3), [0.5, 0.5]),
        (written("p pq q"), [1 / 3, 2 / 3, 1 / 3]),
        (written("p p pq q"), [0.2, 0.2, 0.6, 0.4]),
    ],
)
def test_cases_worked_by_hand(evidence, expected):
    scores = cover(evidence)
    assert scores.values.tolist() == np.round(expected, 12).tolist()
    assert_optimal(evidence, scores)


def test_a_score_is_owed_to_the_strongest_peptides_in_equal_parts():
    assert cover(written("pqr", p=0.9, q=0.9, r=0.5)).multipliers.tolist() == [0.45, 0.45, 0]
    assert cover(written("pq p", q=0.8)).multipliers.tolist() == [0.2, 0.6]


@pytest.mark.parametrize(("graphs", "seeds"), [(families, 120), (degenerate, 40)])
def test_the_optimum_is_clarabels_whatever_the_seed(graphs, seeds):
    for seed in range(seeds):
        evidence = graphs(seed)
        scores, again = cover(evidence), cover(evidence, seed=seed + 1)
        assert_optimal(evidence, scores)
        x = scores.values
        expected = clarabel_minimum(sparse.eye_array(len(x)), evidence.matrix, evidence.confidence)
        # An interior method finds the point only to the square root of its error in the objective.
        np.testing.assert_allclose(x, expected, rtol=0, atol=2e-5)
        assert x @ x == pytest.approx(expected @ expected, abs=1e-9)
        np.testing.assert_allclose(again.values, x, rtol=0, atol=1e-10)
        np.testing.assert_allclose(again.multipliers, scores.multipliers, rtol=0, atol=1e-10)


def test_degenerate_covers_need_rays_and_the_cone_test():
    runs = [cover(degenerate(seed)).solver for seed in range(10)]
    assert sum(run["rays"] > 0 for run in runs) >= 5
    assert sum(run["cone_tests"] > 0 for run in runs) >= 5


def test_clusters_solved_together_score_as_they_do_apart():
    parts = [graphs(seed) for seed in range(8) for graphs in (families, degenerate)]
    whole = evidence_of(
        sparse.block_diag([part.matrix for part in parts]), np.concatenate([part.confidence for part in parts])
    )
    apart = np.concatenate([cover(part).values for part in parts])
    np.testing.assert_allclose(cover(whole).values, apart, rtol=0, atol=1e-10)


def test_a_time_limit_leaves_feasible_scores_and_a_warning():
    evidence = chain(500, np.random.default_rng(0).random(501))
    scores, best = cover(evidence, time_limit=0), cover(evidence).values
    assert scores.solver["status"] == "time_limit"
    assert scores.solver["residuals"]["kkt"] > 1e-9
    assert len(scores.warnings) == 1
    assert (evidence.matrix @ scores.values >= evidence.confidence - 1e-11).all()
    assert scores.values @ scores.values > best @ best


def test_a_long_chain_of_certain_peptides():
    evidence = chain(100_000)
    scores = cover(evidence)
    assert_optimal(evidence, scores)
    assert scores.values[[0, -1]].tolist() == [1, 1]
    assert (scores.values[1:-1] == 0.5).all()


def test_a_long_chain_of_random_confidences():
    evidence = chain(100_000, np.random.default_rng(0).random(100_001))
    assert_optimal(evidence, cover(evidence))


def test_a_large_cluster_that_is_all_but_degenerate():
    """A square grid with a peptide on each edge. Finding its face takes hundreds of Newton steps."""
    line, identity = chain(51).matrix.T, sparse.eye_array(52)
    matrix = sparse.vstack([sparse.kron(line, identity, "csr"), sparse.kron(identity, line, "csr")])
    evidence = evidence_of(matrix, 1 - 10 ** np.random.default_rng(0).uniform(-12, -2, matrix.shape[0]))
    scores = cover(evidence)
    assert_optimal(evidence, scores)
    assert scores.solver["guesses"] == 1


def test_one_peptide_in_thousands_of_proteins():
    assert (cover(evidence_of(np.ones((1, 5000)))).values == 1 / 5000).all()

    own = np.random.default_rng(0).random(5000) / 3000
    evidence = hub(own)
    scores = cover(evidence)
    assert_optimal(evidence, scores)
    level = scores.values.min()
    assert own.min() < level < own.max()
    np.testing.assert_allclose(scores.values, np.maximum(own, level), rtol=0, atol=1e-12)


def test_the_seed_does_not_reach_the_last_bit_of_a_cluster_that_draws_no_ray():
    """Rays decide how long their clusters share rounds with the others."""
    rng, rays = np.random.default_rng(0), 0
    for _ in range(20):
        matrix = sparse.block_diag([random_matrix(rng, 20, 35, least=2) for _ in range(12)], format="csr")
        qp = problem(matrix, rng.random(matrix.shape[0]))
        found, again = project(qp), project(qp, seed=1)
        assert found.x.tolist() == again.x.tolist()
        rays += found.counts["rays"]
    assert rays > 0

"""Dense clusters in which hundreds of peptides are all but tight, so that late decimals decide the working set."""

import numpy as np
import pytest
from scipy import sparse

from protinfer_solvers.projection import dense, gram, method
from tests.models.graphs import evidence_of
from tests.models.test_cover import assert_optimal, cover
from tests.models.test_dense import assert_clarabels

PEPS = {
    "equal": lambda rng, m: np.full(m, 1e-3),
    "nearly equal": lambda rng, m: 1e-3 + 1e-9 * rng.random(m),
    "of every scale": lambda rng, m: 10 ** rng.uniform(-12, -2, m),
}


def cluster(shape, peps, proteins=100, peptides=250):
    """A peptide is missing from a tenth of the proteins, by chance or exactly, from a run of half, or by template."""
    rng = np.random.default_rng(0)
    draw = rng.random((peptides, proteins))
    holds = {
        "by chance": draw > 0.1,
        "exactly": draw.argsort(axis=1) >= proteins // 10,
        "a run": (np.arange(proteins) - rng.integers(proteins, size=(peptides, 1))) % proteins >= proteins // 2,
        "templates": (rng.random((peptides, 5)) < 0.5)[:, np.arange(proteins) % 5] ^ (draw < 0.05),
    }[shape]
    return evidence_of(holds, 1 - PEPS[peps](rng, peptides))


def assert_took_few_steps(solver):
    assert solver["iterations"] <= 3 and solver["cone_tests"] == 0
    assert solver["factorisations"] <= 35
    assert solver["gradient_steps"] + solver["conjugate_gradient_steps"] <= 8000


@pytest.mark.parametrize("peps", PEPS)
@pytest.mark.parametrize("shape", ["by chance", "exactly", "a run", "templates"])
def test_the_optimum_is_clarabels_after_few_steps(shape, peps):
    evidence = cluster(shape, peps)
    scores = cover(evidence)
    assert_clarabels(evidence, scores)
    assert_took_few_steps(scores.solver)


@pytest.mark.parametrize("peps", PEPS)
def test_the_central_path_and_the_factors_find_the_same_scores(monkeypatch, peps):
    evidence = cluster("exactly", peps)
    monkeypatch.setattr(dense, "_gradient_guesses", lambda *_, **__: iter(()))
    by_path = cover(evidence)
    monkeypatch.setattr(dense, "follow", lambda *_: iter(()))
    by_factors = cover(evidence)
    assert by_path.solver["iterations"] == 1 < by_factors.solver["iterations"]
    np.testing.assert_allclose(by_path.values, by_factors.values, rtol=0, atol=2e-12)


def test_equal_proteins_get_equal_scores_to_the_last_decimal():
    scores = cover(cluster("exactly", "equal", proteins=400, peptides=1100))
    assert (scores.values == np.round(0.999 / 360, 12)).all()


def test_the_rounding_of_long_sums_does_not_spoil_a_guess():
    evidence = cluster("a run", "equal", proteins=1000, peptides=2700)
    scores = cover(evidence)
    assert_optimal(evidence, scores)
    assert_took_few_steps(scores.solver)


def test_a_cluster_that_defeats_every_guess_scores_the_same_in_another_process(monkeypatch):
    evidence = cluster("exactly", "nearly equal")
    monkeypatch.setattr(dense, "_try_guesses", lambda *_: None)
    here = cover(evidence)
    monkeypatch.setattr(method, "_SLOW_WIDTH", 0)
    monkeypatch.setattr(method.Sampler, "run", None)
    apart = cover(evidence)
    assert apart.values.tolist() == here.values.tolist()
    assert apart.solver["factorisations"] == here.solver["factorisations"] > 0


def test_the_gram_matrix_is_whole_whatever_the_blocks(monkeypatch):
    rng = np.random.default_rng(0)
    G = rng.integers(-3, 4, (80, 50)) * (rng.random((80, 50)) < rng.random((80, 1)) ** 3)
    monkeypatch.setattr(gram, "_BLOCK", 10_000)
    assert (gram.gram(sparse.csr_array(G, dtype=float)) == G.T @ G).all()

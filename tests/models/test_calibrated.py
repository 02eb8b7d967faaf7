"""The model `calibrated`, against docs/methods/models.md written out with Python sets and solved by Clarabel."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit

from benchmarks.iprg import MOST_ERROR, POOLS, errors_by_model
from protinfer.models import score_proteins
from protinfer.models.base import Settings
from tests.models.graphs import clarabel_minimum, families, written
from tests.shared import shared
from tests.support import EXAMPLE, frame, infer, sequence


def pooled(peps, prior_pep):
    def odds(pep):
        pep = min(max(pep, 1e-300), 1 - 1e-12)
        return (1 - pep) / pep

    best, *others = sorted(peps)
    return math.log(odds(best)) + max(-1, sum(math.log(0.95 + 0.05 * odds(pep) / odds(prior_pep)) for pep in others))


def probability_by_the_manual(result):
    if not result.record["fdr_controlled"]:
        return expit
    curve = result.groups.dropna(subset="q_value").groupby("score").error_probability.mean()
    return lambda z: min(1 - np.interp(z, curve.index, curve), expit(z) if z < curve.index[0] else 1)


def bounds_by_the_manual(result):
    """The probability that each set of proteins must reach."""
    prior_pep = result.peptides.query("not is_decoy").pep.clip(upper=1 - 1e-12).mean()
    peps, unique_patterns = defaultdict(list), defaultdict(set)
    for peptide in result.peptides.itertuples():
        pattern = frozenset(peptide.proteins.split(";"))
        peps[pattern].append(peptide.pep)
        if peptide.is_unique:
            unique_patterns[int(peptide.groups)].add(pattern)
    z = {pattern: round(pooled(own, prior_pep), 10) for pattern, own in peps.items()}
    first = {pattern: place for place, pattern in enumerate(patterns_in_order(result))}
    for group in result.groups.dropna(subset="score").itertuples():
        own = sorted(unique_patterns[group.group], key=first.get)
        strongest = max(own, key=lambda pattern: (z[pattern], len(pattern)))
        carrier = max((pattern for pattern in own if pattern >= strongest), key=lambda p: (len(p), z[p]))
        z[carrier] = max(z[carrier], group.score)
    probability = probability_by_the_manual(result)
    return {pattern: probability(score) for pattern, score in z.items()}


def patterns_in_order(result):
    return dict.fromkeys(frozenset(cell.split(";")) for cell in result.peptides.sort_values("peptide").proteins)


def tangle(seed):
    """Overlapping proteins with doubtful peptides, and no decoys."""
    rng = np.random.default_rng(seed)
    proteins = {f"P{i}": " ".join(f"p{j}" for j in set(rng.integers(30, size=rng.integers(1, 7)))) for i in range(20)}
    return frame(proteins, {f"p{j}": 10 ** rng.uniform(-2.5, 0) for j in range(30)})


@pytest.fixture(scope="module", params=["example", *range(8)])
def result(request):
    if request.param == "example":
        return infer(EXAMPLE)
    return infer(tangle(request.param), peptide_fdr=0.1)


def test_the_scores_are_clarabels(result):
    bounds, proteins, x = bounds_by_the_manual(result), result.proteins.protein, result.proteins.score.to_numpy()
    rows = sparse.csr_array(np.array([proteins.isin(pattern) for pattern in bounds]))
    expected = clarabel_minimum(sparse.eye_array(len(x)), rows, list(bounds.values()))
    np.testing.assert_allclose(x, expected, rtol=0, atol=2e-5)
    assert x @ x == pytest.approx(expected @ expected, abs=1e-7)
    assert result.record["solver"]["status"] == "optimal"
    assert result.record["solver"]["residuals"]["kkt"] <= 1e-9


def test_a_groups_members_add_up_to_its_probability(result):
    groups, probability = result.groups.dropna(subset="score").set_index("group"), probability_by_the_manual(result)
    totals = result.proteins.groupby("group").score.sum()[groups.index]
    assert (totals >= groups.score.map(probability) - 1e-9).all()


def test_a_score_is_the_sum_of_its_peptides_contributions(result):
    edges = result.peptides.assign(protein=result.peptides.proteins.str.split(";")).explode("protein")
    totals = edges.groupby("protein").contribution.sum()[result.proteins.protein]
    np.testing.assert_allclose(totals, result.proteins.score, rtol=0, atol=1e-10)
    assert edges.contribution.min() >= 0


def test_the_example_is_calibrated_on_its_decoys():
    """One peptide is worth less than its own confidence says, which is what `cover` takes."""
    scores = pd.DataFrame(
        {model: infer(EXAMPLE, model=model).proteins.set_index("protein").score for model in ("calibrated", "cover")}
    )
    assert ((scores.cover > 0.5) & (scores.calibrated < scores.cover - 0.2)).any()


def test_peptides_of_one_pattern_add_up_and_divide_its_score_by_confidence():
    result = infer(frame({"A": "p q", "B": "r", "C": "junk"}, {"p": 0.1, "q": 0.2, "r": 0.1, "junk": 1}))
    score, parts = result.proteins.set_index("protein").score, result.peptides.set_index("peptide").contribution
    odds = 9 * (0.95 + 0.05 * 4 / (0.65 / 0.35))
    assert list(score[["A", "B", "C"]]) == [pytest.approx(odds / (1 + odds)), pytest.approx(0.9), 0]
    assert parts[sequence("p")] / parts[sequence("q")] == pytest.approx(0.9 / 0.8)


def test_a_pattern_below_every_group_does_not_borrow_their_probability():
    """Every group is all but certain. The junk lies in two of them, and ranks behind the only decoy peptide."""
    proteins = {f"T{i}": f"t{i}" for i in range(200)} | {"A": "a", "B": "b", "decoy_T0": "d"}
    proteins |= {"A2": "a junk", "A3": "a", "B2": "b junk", "B3": "b"}
    result = infer(frame(proteins, {"d": 0.8, "junk": 0.9}))
    assert result.groups.error_probability.max() < 0.01
    assert result.peptides.set_index("peptide").pep[sequence("junk")] == 1
    assert list(result.proteins.query("protein in ['A', 'A2']").score) == [pytest.approx(1 / 3, abs=0.01)] * 2
    assert result.peptides.set_index("peptide").contribution[sequence("junk")] == 0


def test_a_bare_list_scores_as_under_cover():
    table = frame({"A": "p q", "B": "p", "C": "q", "D": "r t"}).drop(columns="pep")
    assert list(infer(table).proteins.score) == list(infer(table, model="cover").proteins.score)


def test_a_pattern_without_confidence_divides_its_multiplier_evenly():
    evidence = written("pq", p=0.0, q=0.0)
    evidence.patterns.probability[:] = 0.5
    assert score_proteins("calibrated", evidence, Settings()).multipliers.tolist() == [0.25, 0.25]


def test_the_seed_moves_no_score():
    for seed in range(20):
        first, second = (score_proteins("calibrated", families(seed), Settings(seed=s)).values for s in (0, 1))
        np.testing.assert_allclose(first, second, rtol=0, atol=1e-10)


def test_the_scores_are_close_to_the_truth_of_iprg2016():
    mixtures = [errors_by_model(shared("data/iprg2016-percolator"), letter, ["calibrated"]) for letter in POOLS]
    assert np.mean([mixture["calibrated"]["mean_squared_error"] for mixture in mixtures]) <= MOST_ERROR

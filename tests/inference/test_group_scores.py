"""The group score z of docs/methods/inference.md, worked out by hand.

The inputs have under 100 targets, so their PEPs are used as they stand.
"""

import math

import pytest

from tests.support import frame, infer


def scores(proteins, pep, **options):
    groups = infer(frame(proteins, pep), **options).groups
    return dict(zip(groups.proteins, groups.score, strict=True))


@pytest.mark.parametrize(
    ("n_wrong", "penalty"),
    [(0, 0), (1, math.log(0.95)), (19, 19 * math.log(0.95)), (20, -1), (60, -1)],
)
def test_wrong_peptides_cost_a_group_at_most_one(n_wrong, penalty):
    """A peptide with a PEP of 1 has odds 0 and adds ln(1 - 0.05). 19 of them add up to -0.97, and 20 to -1.03."""
    wrong = [f"w{number}" for number in range(n_wrong)]
    found = scores({"A": " ".join(["best", *wrong])}, {"best": 0.001} | dict.fromkeys(wrong, 1.0))
    assert found["A"] == pytest.approx(math.log(999) + penalty, abs=1e-8)


def test_a_long_protein_is_not_outranked_for_the_wrong_peptides_that_it_collects():
    """ln 999 - 1 = 5.9 beats ln 99 = 4.6. The whole sum, ln 999 + 60 ln 0.95 = 3.8, would not."""
    wrong = [f"w{number}" for number in range(60)]
    pep = {"p": 0.001, "q": 0.01} | dict.fromkeys(wrong, 1.0)
    groups = infer(frame({"LONG": " ".join(["p", *wrong]), "SHORT": "q"}, pep)).groups
    assert list(groups.proteins) == ["LONG", "SHORT"]


@pytest.mark.parametrize("decoy_pep", [0.5, 0.99])
def test_the_prior_is_the_mean_confidence_of_the_targets_alone(decoy_pep):
    """The targets have s = 0.9, 0.8 and 0.1, so p = 0.6 and odds(p) = 1.5, whatever the decoys have.

    A's second peptide has odds 4, and adds ln(0.95 + 0.05 * 4 / 1.5) = ln(13 / 12).
    """
    pep = {"p": 0.1, "q": 0.2, "r": 0.9, "x": decoy_pep, "y": decoy_pep}
    found = scores({"A": "p q", "B": "r", "DECOY_C": "x", "DECOY_D": "y"}, pep)
    assert found["A"] == pytest.approx(math.log(9) + math.log(13 / 12), abs=1e-8)


def test_a_decoy_is_scored_against_the_same_prior_as_a_target():
    pep = {"p": 0.1, "q": 0.2, "r": 0.9, "x": 0.1, "y": 0.2}
    found = scores({"A": "p q", "B": "r", "DECOY_C": "x y"}, pep)
    assert found["DECOY_C"] == found["A"] == pytest.approx(math.log(9) + math.log(13 / 12), abs=1e-8)

"""Whether the error is as claimed: in simulated studies, and in public mixtures with known ratios."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.changes import counts, halves, mixture, our_counts
from benchmarks.simulated_changes import STUDIES, outcomes
from tests.shared import shared

LIMMA = {
    "hye-dda-maxquant": 468,
    "hye-dda-alphapept": 867,
    "hye-dda-sage": 1595,
    "hye-dia-skyline": 1490,
    "ionstar-dda": 4751,
}
"""The true changes that limma 3.54.1 finds at a true error of 5%, by `python -m benchmarks.changes mixtures`."""


@pytest.mark.parametrize("name", STUDIES)
def test_simulated_studies(name):
    """Over 2, 3 and 10 replicates there are about 2,700 unchanged groups, so 1% has a standard error of 0.2%."""
    study = replace(STUDIES[name], n_groups=1000, changed_share=0.1)
    found = [outcomes(replace(study, n_samples=2 * n), seed=n, tests=["weighted"])[0] for n in (2, 3, 10)]
    n_true, n_false = sum(own.n_true for own in found), sum(own.n_false for own in found)
    assert 0.003 < np.mean([own.under_1_percent for own in found]) < 0.017
    assert n_false < 0.1 * (n_true + n_false)
    assert n_true > 80
    assert np.mean([own.covered for own in found]) > 0.925


def test_the_counting_by_hand():
    p_value = np.r_[np.arange(1, 22) * 1e-6, 0.9, np.nan]
    true = np.r_[np.ones(19), 0, -1, 1, 1]
    assert counts(np.ones(23), p_value, true).tolist() == [19, 19, 2]


def test_the_mixtures():
    found = {name: our_counts(*mixture(shared(f"quant/{name}"))) for name in LIMMA}
    at_true_error, _, n_false = sum(found.values())
    assert at_true_error >= 9800
    assert n_false <= 300
    assert all(found[name][0] >= 0.97 * limma for name, limma in LIMMA.items())


def test_halves_of_one_condition_do_not_differ(tmp_path):
    rows = halves(shared("quant/ionstar-dda"), tmp_path, "12")
    assert len(rows) > 19_000
    assert 0.002 < (rows.p_value < 0.01).mean() < 0.01
    assert (rows.q_value <= 0.05).sum() <= 5

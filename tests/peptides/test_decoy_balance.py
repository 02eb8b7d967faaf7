"""The check of the FDR's own assumption, on simulated lists whose faults are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

from protinfer.peptides.decoy_balance import CHANCE, Tally, worst_peptides
from tests.support import infer, sequence


def search(seed=0, size=6000, *, decoys_per_target=1, right=0.4, runs=1):
    """Each PSM has a peptide of its own, and every tenth peptide is shared. The PEPs are exact."""
    rng = np.random.default_rng(seed)
    is_right = rng.random(size) < right
    is_decoy = ~is_right & (rng.random(size) < decoys_per_target / (1 + decoys_per_target))
    score = rng.normal(3.0 * is_right)
    prior = np.log(right * (1 + decoys_per_target) / (1 - right))
    number = np.where(is_right, rng.integers(size // 10, size=size), size + np.arange(size))
    names = [f"{'decoy_' if decoy else ''}P{n}" for decoy, n in zip(is_decoy, number, strict=True)]
    return pd.DataFrame(
        {
            "peptide": [sequence(i) for i in range(size)],
            "proteins": [f"{name};{name}b" if i % 10 == 0 else name for i, name in enumerate(names)],
            "score": score,
            "pep": expit(-prior - 3 * (score - 1.5)),
            "run": [f"run{i % runs}" for i in range(size)],
        }
    )


def decoy(psms):
    return psms.proteins.str.startswith("decoy_")


def doubts(result):
    assert result.record["fdr_controlled"] == (not result.record["fdr_doubts"])
    return " ".join(result.record["fdr_doubts"])


def test_the_binomial_tails_agree_with_scipy():
    tally = Tally(targets=70, decoys=30)
    assert tally.chance_of_so_few_decoys(1) == pytest.approx(binom.cdf(30, 100, 0.5))
    assert tally.chance_of_so_many_decoys(1 / 3) == pytest.approx(binom.sf(29, 100, 0.25))


def test_the_worst_peptides_by_hand():
    # Five decoys: the median is the third, and the best eighth ends at the first.
    is_decoy = np.array([letter == "D" for letter in "TTDTDTTDTDTTD"])
    found = worst_peptides(np.arange(13), is_decoy, np.arange(13) / 20)
    assert (found.worst, found.next_worst) == (Tally(targets=3, decoys=3), Tally(targets=3, decoys=2))
    assert found.mean_target_pep == pytest.approx((8 + 10 + 11) / 60)


@pytest.mark.parametrize("columns", [[], ["pep"]])
def test_half_of_the_decoys_are_missed(columns):
    psms = search(size=12_000).drop(columns=columns)
    assert doubts(infer(psms)) == ""
    result = infer(psms[~decoy(psms) | (psms.index % 2 == 0)])
    assert "too few decoys" in doubts(result)
    (warning,) = result.warnings
    assert any(f"only {share}% of the worst" in warning for share in range(31, 37)) and "--decoy-ratio" in warning


def test_one_run_of_many_is_named():
    psms = search(size=12_000, runs=6)
    result = infer(psms[~(decoy(psms) & (psms.run == "run4") & (psms.index % 5 > 0))])
    assert "too few decoys" in doubts(result)
    assert "In 1 run (run4)" in result.warnings[0]


def test_the_best_decoys_are_missed_where_the_peps_expect_them():
    psms = search(size=12_000)
    result = infer(psms[~decoy(psms) | (psms.pep > 0.3)])
    assert "best decoys are missing" in doubts(result)
    assert "but there are 0." in result.warnings[0]


def test_peps_that_are_too_high_throughout_are_no_fault():
    psms = search(size=12_000)
    assert doubts(infer(psms.assign(pep=np.minimum(4 * psms.pep, 1)))) == ""


@pytest.mark.parametrize("columns", [[], ["pep"]])
@pytest.mark.parametrize("least_score", [0, 1, 1.5, 2, 2.5])
def test_a_filter_on_both_sides_leaves_the_fdr_controlled(least_score, columns):
    psms = search(size=12_000).drop(columns=columns)
    assert doubts(infer(psms[psms.score > least_score])) == ""


@pytest.mark.parametrize("ratio", [0.5, 3])
def test_the_decoy_ratio_mends_the_check_and_the_q_values(ratio):
    psms = search(size=12_000, decoys_per_target=ratio)
    unaware, told = infer(psms), infer(psms, decoy_ratio=ratio)
    assert ("too few" if ratio < 1 else "more decoys") in doubts(unaware)
    assert doubts(told) == ""
    for table in (told.peptides, told.groups.dropna(subset="q_value")):
        best = table[table.q_value <= 0.05]
        assert best.q_value.max() == pytest.approx((best.is_decoy.sum() + 1) / ratio / (~best.is_decoy).sum())
    # Every wrong PSM has a protein of its own, with a high number.
    wrong = told.groups.query("not is_decoy").representative.str.extract(r"(\d+)")[0].astype(int) >= 12_000
    assert told.groups.query("not is_decoy").error_probability.sum() == pytest.approx(wrong.sum(), rel=0.1)
    assert told.peptides.query("not is_decoy").pep.sum() == pytest.approx(wrong.sum(), rel=0.1)


def test_sound_lists_of_any_size_and_filter_raise_no_alarm():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(1000):
        size, right = int(10 ** rng.uniform(1.5, 4.3)), rng.uniform(0.05, 0.95)
        is_right = rng.random(size) < right
        is_decoy = ~is_right & (rng.random(size) < 0.5)
        score = rng.normal(is_right * rng.uniform(2.5, 5))
        kept = score > rng.choice([-np.inf, rng.uniform(0, 3)])
        if is_decoy[kept].any():
            rank = np.argsort(np.argsort(-score[kept]))
            alarms += worst_peptides(rank, is_decoy[kept], np.zeros(len(rank))).lacks_decoys(1, CHANCE)
    assert alarms <= 1


def spelt_out(sides, run="run", pep=1.0):
    """A run with a target for each T and a decoy for each D, best first. Its scores fall evenly from 1 to 0."""
    names = [f"{'decoy_' * (side == 'D')}{run}_{place}" for place, side in enumerate(sides)]
    columns = {"peptide": list(map(sequence, names)), "proteins": names, "score": np.linspace(1, 0, len(sides))}
    return pd.DataFrame(columns | {"pep": pep, "run": run})


@pytest.mark.parametrize(
    ("sides", "chance", "doubt"),
    [
        ("TTTD" * 67, binom.cdf(34, 34 + 99, 1 / 2.3), "too few decoys"),
        ("DDDT" * 64, binom.cdf(33, 33 + 97, 1 / 2.3), "more decoys"),
    ],
    ids=["too few", "too many"],
)
def test_an_uneven_run_is_put_down_to_chance_among_many_runs(sides, chance, doubt):
    """`chance` is that of the split from the median decoy down, at the tolerated imbalance of 1.3 to 1."""
    assert CHANCE / 30 < chance < CHANCE / 2
    runs = [spelt_out(sides, "uneven"), *(spelt_out("TD" * 15, f"even{number}") for number in range(29))]
    of_two, of_thirty = (infer(pd.concat(runs[:size])).record["fdr_doubts"] for size in (2, 30))
    assert doubt in of_two[0] and of_thirty == []


@pytest.mark.parametrize(("n_best", "is_doubted"), [(200, False), (240, True)])
def test_the_check_of_the_top_allows_for_its_six_tries(n_best, is_doubted):
    """The PEPs expect 20 or 24 decoys before the first, and half are demanded: e^-12 < 1e-4 / 6 < e^-10 < 1e-4."""
    psms = spelt_out("T" * n_best + "D" * 30 + "TD" * 100, pep=np.repeat([0.1, 0.4, 1.0], [n_best, 30, 200]))
    assert ("best decoys are missing" in doubts(infer(psms))) == is_doubted

"""Whether the FDR holds, and the answer that a comparison opens with."""

import hashlib

import numpy as np
import pytest
from scipy import stats

from protinfer.core import fdr
from protinfer.evaluation.comparison.verdicts import least_fdr, most_fdr
from tests.evaluation.comparisons import compared, piped
from tests.pages import clear
from tests.support import frame

ONE = ("--model", "cover")


@pytest.mark.parametrize("wrong", [1, 4, 20, 300])
def test_the_bounds_are_those_of_a_negative_binomial_count(wrong):
    assert stats.nbinom.sf(wrong - 1, 1000 * least_fdr(wrong, 1000), 1 / 2) == pytest.approx(0.05)
    assert stats.nbinom.cdf(wrong, 5000 * most_fdr(wrong, 5000, share_seen=0.25), 0.8) == pytest.approx(0.05)


def test_a_list_without_errors_must_be_long_to_hold():
    """No wrong target above k decoys has a chance of 2^-k, which is 5% at k = 4.32."""
    assert most_fdr(0, 433) < 0.01 < most_fdr(0, 432)


def test_sound_lists_seldom_fail_and_unsound_ones_seldom_hold():
    rng, failures, successes, caught = np.random.default_rng(1), [], [], []
    for _ in range(600):
        for decoy_share in (1 / 2, 1 / 2.2, 1 / 5):
            is_decoy = np.r_[np.zeros(1000, bool), rng.random(200) < decoy_share]
            accepted = fdr.at_most(fdr.target_decoy_q(np.arange(1200), is_decoy), 0.01) & ~is_decoy
            wrong, size = accepted[1000:].sum(), accepted.sum()
            if decoy_share == 1 / 2:
                failures.append(least_fdr(wrong, size) > 0.01)
            elif decoy_share == 1 / 2.2:
                successes.append(most_fdr(wrong, size) <= 0.01)
            else:
                caught.append(least_fdr(wrong, size) > 0.01)
    assert 0.01 < np.mean(failures) < 0.06
    assert np.mean(successes) < 0.05
    assert np.mean(caught) > 0.9


def sample(n_wrong, name="W{}_trap"):
    """200 present proteins and some absent ones, all of which pass at 5%, and one weak absent one."""
    proteins, pep = clear(200)
    proteins |= {name.format(i): f"w{i}" for i in range(n_wrong)} | {"WEAK_trap": "weak"}
    return frame(proteins, pep | {"weak": 0.99})


def truth(folder, more=()):
    (folder / "truth.txt").write_text("\n".join([*(f"T{i}" for i in range(200)), *more]))
    return "--truth", folder / "truth.txt"


def verdict(table, folder, *flags):
    record = compared(table, folder, *ONE, "--fdr", 0.05, *flags)[1]
    return record["models"]["cover"]["fdr_check"]["verdict"], " ".join(record["warnings"])


@pytest.mark.parametrize(("n_wrong", "expected"), [(0, "holds"), (14, "undecided"), (30, "fails")])
def test_verdicts_by_the_truth(tmp_path, n_wrong, expected):
    found, warnings = verdict(sample(n_wrong), tmp_path, *truth(tmp_path))
    assert found == expected
    assert ("The FDR of 5% fails under cover. Of 230 groups, 30 (13.0%)" in warnings) == (expected == "fails")


@pytest.mark.parametrize(
    ("n_wrong", "ratio", "expected"),
    [(0, 1, "holds"), (0, None, "undecided"), (0, 0.1, "undecided"), (14, 0.1, "undecided"), (30, None, "fails")],
)
def test_only_the_lower_bound_fails_and_only_the_combined_estimate_holds(tmp_path, n_wrong, ratio, expected):
    flags = ("--entrapment-ratio", ratio) if ratio else ()
    assert verdict(sample(n_wrong), tmp_path, "--entrapment-tag", "_trap", *flags)[0] == expected


def test_contaminants_prove_no_failure(tmp_path):
    assert verdict(sample(30, "CON__W{}"), tmp_path, *truth(tmp_path))[0] == "undecided"


@pytest.mark.parametrize(
    ("flags", "expected", "warning"),
    [((), "undecided", "as the searched database would"), (("--entrapment-tag", "_trap"), "fails", "31 entrapment")],
)
def test_a_truth_that_includes_the_entrapments_is_no_success(tmp_path, flags, expected, warning):
    listed = truth(tmp_path, ["WEAK_trap", *(f"W{i}_trap" for i in range(30))])
    found, warnings = verdict(sample(30), tmp_path, *listed, *flags)
    assert found == expected
    assert warning in warnings


def test_no_groups_is_no_success(tmp_path):
    table = frame({"T1": "a", "T2": "b", "X": "x", "decoy_D": "d"}, {"a": 0.8, "b": 0.8, "x": 0.9})
    found, warnings = verdict(table, tmp_path, *truth(tmp_path))
    assert found == "undecided"
    assert "No group is accepted under cover" in warnings


@pytest.mark.parametrize(("n_wrong", "expected", "share"), [(0, "undecided", "1 (0.5%)"), (49, "fails", "50 (20.0%)")])
def test_without_decoys_the_answer_and_the_warning_give_one_verdict(tmp_path, n_wrong, expected, share):
    """The weak protein passes too, as q-values are mean errors. An FDR that is not controlled never holds."""
    table = sample(n_wrong)
    table = table[~table.proteins.str.startswith("decoy")]
    record = compared(table, tmp_path, *ONE, "--fdr", 0.05, *truth(tmp_path))[1]
    check, [answer] = record["models"]["cover"]["fdr_check"], record["answer"]["details"]
    assert check["verdict"] == expected
    assert f"{expected} under cover. Of " in answer
    assert f"groups, {share} " in answer
    assert "not controlled, as the input has no decoys" in answer
    assert (answer in record["warnings"]) == (expected == "fails")


def test_a_list_without_q_values_was_cut_at_no_limit_and_so_misses_none(tmp_path):
    table = sample(49).drop(columns="pep")
    table = table[~table.proteins.str.startswith("decoy")]
    record = compared(table, tmp_path, *ONE, "--fdr", 0.05, *truth(tmp_path))[1]
    check = record["models"]["cover"]["fdr_check"]
    assert (check["verdict"], check["at_least"]) == ("undecided", pytest.approx(least_fdr(50, 250)))
    assert "50 (20.0%) are not in the truth" in check["reason"]
    assert "shows no failure" not in check["reason"]


@pytest.mark.parametrize(
    ("n_listed", "n_wrong", "flags", "expected"),
    [
        (100, 0, (), "fails"),
        (99, 0, (), "undecided"),
        (3, 30, ("--entrapment-tag", "_trap"), "fails"),
        (3, 0, ("--entrapment-tag", "_trap", "--entrapment-ratio", 1), "holds"),
    ],
)
def test_a_truth_that_lacks_most_groups_leaves_the_verdict_to_the_entrapments(
    tmp_path, n_listed, n_wrong, flags, expected
):
    (tmp_path / "truth").write_text("\n".join(f"T{i}" for i in range(n_listed)))
    found, warnings = verdict(sample(n_wrong), tmp_path, "--truth", tmp_path / "truth", *flags)
    assert found == expected
    assert ("so they give no verdict" in warnings) == (n_listed < 100)
    assert ("fails" in warnings) == (expected == "fails")


def test_a_share_above_the_limit_is_put_down_to_chance_in_so_many_words(tmp_path):
    record = compared(sample(14), tmp_path, *ONE, "--fdr", 0.05, "--entrapment-tag", "_trap")[1]
    assert record["answer"]["details"] == [
        "The FDR of 5% is undecided under cover. Of 214 groups, 14 (6.5%) are entrapments. Allowing for chance, the "
        f"true FDR may be as low as {least_fdr(14, 214):.2%}, which shows no failure. How high it may be is unknown "
        "without --entrapment-ratio."
    ]


def test_a_truth_from_a_pipe_is_read_whole(tmp_path):
    pipe = piped(tmp_path / "pipe", truth(tmp_path)[1].read_bytes())
    _, record = compared(sample(3), tmp_path, *ONE, "--truth", pipe)
    assert record["models"]["cover"]["truth"]["true"] == 200
    assert record["truth"][0]["sha256"] == hashlib.sha256((tmp_path / "truth.txt").read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("models", "question", "headline"),
    [
        ("cover", "What does the model cover give me here?", "cover accepts 3 groups"),
        (
            "cover budget",
            "How do the models cover and budget differ here?",
            "cover accepts the same 3 groups as budget",
        ),
        (
            "cover budget parsimony",
            "What does the projection give me over parsimony here?",
            "The projection (cover) accepts 1 more group than parsimony",
        ),
    ],
)
def test_the_answer_fits_the_models(tmp_path, models, question, headline):
    flags = [word for model in models.split() for word in ("--model", model)]
    table = frame({"A": "p q", "WEAK": "s", "B": "t"}, {"s": 0.025})
    answer = compared(table, tmp_path, *flags, "--peptide-fdr", 0.001, "--fdr", 0.05)[1]["answer"]
    assert (answer["question"], answer["headline"]) == (question, headline)
    assert ("because no peptide is confident" in " ".join(answer["details"])) == ("parsimony" in models)

"""Rescoring: its parts against independent answers, and its lists against the truth."""

import functools

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.optimize import minimize

from benchmarks.rescoring import (
    YEAST,
    entrapment_counts,
    respelt,
    simulated_lists,
    with_noise_as_features,
    without_real_proteins,
)
from protinfer import InputError
from protinfer.evaluation.simulation import Scenario, proteome, searches
from protinfer.peptides.rescoring import learning
from protinfer.peptides.rescoring.elution import elution_errors, residue_counts, time_or_scan
from tests.shared import shared
from tests.support import EXAMPLE, cli, infer, sequence, tables


@functools.cache
def raw_runs():
    scenario = Scenario(1, 600, 2, 3000, 0.5, raw=True)
    return [table.to_pandas() for table in searches(scenario, proteome(scenario))]


def outcome(result):
    (entry,) = result.record["rescoring"]
    return entry


def is_decoy(psms):
    return psms.proteins.str.startswith("decoy_")


def test_the_regression_finds_the_optimum_of_its_loss():
    rng = np.random.default_rng(0)
    features = np.column_stack([rng.normal(size=(300, 4)), np.ones(300)])
    is_right = features @ [3, -2, 0, 1, 0.5] + rng.logistic(size=300) > 0

    def loss(weights):
        margin = np.where(is_right, 1, -1) * (features @ weights)
        return np.log1p(np.exp(-margin)).sum() + learning.RIDGE * (weights[:4] ** 2).sum() / 2

    found = learning.logistic_regression(features, is_right, np.full(5, 10.0))
    np.testing.assert_allclose(found, minimize(loss, np.zeros(5)).x, atol=1e-3)


def examples(size=1500):
    """Features of which the first finds the right targets, the decoy labels, the first order, and hashes."""
    rng = np.random.default_rng(0)
    is_right = rng.random(size) < 0.4
    decoy = ~is_right & (rng.random(size) < 0.5)
    features = [rng.normal(3.0 * is_right), *rng.normal(size=(5, size))]
    return features, decoy, np.argsort(np.argsort(-features[0])), rng.integers(1 << 60, size=size).astype(np.uint64)


def test_no_peptide_is_scored_by_a_model_that_has_seen_it():
    features, decoy, rank, hashes = examples()
    before = learning.learn(features, decoy, rank, hashes, 1).score
    for peptide in np.argsort(rank)[[0, 600, 1200]]:
        is_other = np.arange(len(decoy)) != peptide
        after = learning.learn(features, decoy ^ ~is_other, rank, hashes, 1).score
        assert after[peptide] == before[peptide]
        assert (after != before)[is_other].mean() > 0.99  # in some split, it trains the model of nearly any other
    assert np.quantile(before[decoy], [0.5, 0.98]) == pytest.approx([0, 1], abs=0.1)


def test_the_mean_of_the_splits_depends_less_on_the_folds_than_one_split(monkeypatch):
    features, decoy, rank, hashes = examples()

    def noise():
        scores = [learning.learn(features, decoy, rank, np.roll(hashes, shift), 1).score for shift in range(4)]
        return np.std(scores, axis=0).mean()

    of_all = noise()
    monkeypatch.setattr(learning, "MOST_SPLITS", 1)
    assert of_all < noise() / 2


def test_a_peptide_and_its_twin_with_l_for_i_share_their_folds(monkeypatch):
    monkeypatch.setattr(learning, "MOST_SPLITS", 1)
    psms = raw_runs()[0].drop(columns="retention_time")
    scores = [
        infer(own).peptides.q_value.sort_values().tolist()
        for own in (psms, psms.assign(peptide=psms.peptide.str.replace("I", "L")))
    ]
    assert scores[0] == scores[1]


def test_residues_are_counted_and_scans_are_found():
    assert residue_counts(pa.array(["AAK", "ZA"]))[:, [0, 10, 25]].tolist() == [[2, 1, 0], [1, 0, 1]]
    spectra = pa.chunked_array([["7", "controllerType=0 controllerNumber=1 scan=12", "a.1.00030.00030.2", "x"]])
    no_times = pa.chunked_array([[1.5, None, 2.5, 3.5]])
    np.testing.assert_array_equal(time_or_scan(no_times, spectra), [7, 12, 30, np.nan])


def test_a_psm_far_from_its_predicted_time_stands_out():
    rng = np.random.default_rng(0)
    counts, form = rng.poisson(1, (900, 6)), np.arange(900)
    time, confident = np.exp(rng.normal(counts @ [3, 1, -1, 0, 2, -2], 0.3) / 5), np.arange(900) < 600
    time[~confident] = rng.permutation(time[~confident])
    errors = elution_errors(time, counts, form, confident)
    assert np.median(errors[confident]) == pytest.approx(1) and np.median(errors[~confident]) > 4
    assert np.isnan(elution_errors(time, counts, form, np.arange(900) < 99)).all()


def test_no_psm_is_placed_by_a_fit_that_has_seen_it():
    """So many predictors would learn these random times by heart."""
    rng = np.random.default_rng(0)
    counts, form = rng.poisson(1, (150, 90)), np.arange(150)
    assert np.isnan(elution_errors(rng.random(150), counts, form, np.ones(150, bool))).all()


def test_elution_errors_are_those_of_a_new_fit_without_each_form():
    rng = np.random.default_rng(0)
    form, confident = rng.integers(120, size=250), rng.random(250) < 0.7
    counts = rng.poisson(1, (120, 6))[form]
    time = rng.normal(counts @ [3, 1, -1, 0, 2, -2])
    x, place = np.column_stack([counts, np.ones(250)]), np.argsort(np.argsort(time)) * 4.0
    distance = np.empty(250)
    for own in (form == number for number in range(120)):
        others = confident & ~own
        weights = np.linalg.solve(x[others].T @ x[others] + np.eye(7), place[others] @ x[others])
        distance[own] = np.abs(np.clip(x[own] @ weights, 0, 1000) - place[own])
    expected = distance / np.median(distance[confident])
    np.testing.assert_allclose(elution_errors(time, counts, form, confident), expected, atol=1e-5)


def test_the_row_numbers_of_a_sorted_table_are_not_taken_for_times():
    counts, form = np.random.default_rng(0).poisson(1, (900, 6)), np.arange(900)
    assert np.isnan(elution_errors(np.arange(900.0), counts, form, np.arange(900) < 300)).all()


def test_raw_output_is_rescored_and_the_run_says_what_it_learnt(tmp_path):
    plain, rescored = infer(raw_runs(), rescore="off"), infer(raw_runs(), output=tmp_path)
    found = outcome(rescored)
    assert (found["peptides_before"], found["peptides_after"]) == tuple(
        result.record["counts"]["confident_target_peptides"] for result in (plain, rescored)
    )
    assert found["used"] and found["peptides_after"] > 1.05 * found["peptides_before"]
    assert max(found["weights"][name] for name in ("mass error", "elution error", "log rank of the second PSM")) < 0
    assert f"{found['peptides_after']:,} target peptides pass" in " ".join(rescored.record["assumptions"])
    assert "logistic regression" in (tmp_path / "report.html").read_text()
    assert rescored.peptides.query("confident").n_confident_psms.min() == 1


def test_when_it_is_tried():
    assert outcome(infer(EXAMPLE))["reason"] == "it has PEPs or probabilities"
    assert outcome(infer(EXAMPLE, rescore="on"))["used"]
    assert not outcome(infer(raw_runs(), score="score"))["used"]
    assert "too few" in outcome(infer(raw_runs()[0][:100]))["reason"]
    with pytest.raises(InputError, match="has no decoys for --rescore on"):
        infer(raw_runs()[0][~is_decoy(raw_runs()[0])], rescore="on")


def test_the_engines_order_stays_if_the_learnt_one_accepts_no_more():
    psms = raw_runs()[0]
    perfect = psms.assign(score=psms.score + 100 * ~is_decoy(psms))
    result = infer(perfect)
    assert "accepts no more" in outcome(result)["reason"]
    assert result.peptides.equals(infer(perfect, rescore="off").peptides)


def test_a_feature_that_gives_the_decoys_away_is_not_believed():
    pin = with_noise_as_features(raw_runs()[0], 0)
    result = infer(pin.assign(noise3=pin.noise3 + 1.0 * pin.Label))
    assert not outcome(result)["used"]
    assert "tells decoys from wrong targets" in result.warnings[0] and "'noise3'" in result.warnings[0]


def test_a_feature_that_one_side_lacks_is_left_out():
    psms = raw_runs()[0]
    assert "mass error" not in outcome(infer(psms.assign(mass_error=psms.mass_error.mask(is_decoy(psms)))))["weights"]


def test_a_score_that_one_file_lacks_is_left_out():
    """Most peptides have it, and targets and decoys as often, so no other rule would drop it."""
    large, small = with_noise_as_features(raw_runs()[0], 0), with_noise_as_features(raw_runs()[1][:500], 1)
    assert "noise3" in outcome(infer([large, small], score="xcorr", rescore="on"))["weights"]
    weights = outcome(infer([large, small.drop(columns="noise3")], score="xcorr", rescore="on"))["weights"]
    assert "noise2" in weights and "noise3" not in weights


def test_the_peptides_before_and_after_are_counted_with_the_decoy_ratio():
    plain, rescored = (infer(raw_runs(), rescore=how, decoy_ratio=2) for how in ("off", "on"))
    assert outcome(rescored)["used"]
    assert outcome(rescored)["peptides_before"] == plain.record["counts"]["confident_target_peptides"]
    assert outcome(rescored)["peptides_after"] == rescored.record["counts"]["confident_target_peptides"]


def test_a_search_with_four_decoys_for_each_target_is_rescored():
    """R is a right target, W a wrong one and D a decoy, in the engine's order. One feature finds the right ones.

    At the top, 1 decoy in 9 passes the training FDR of 5% only at that ratio. At the end, the decoys for each target
    rise from 4/3 to 4, which at a ratio of 1 would mean that the feature gives the decoys away.
    """
    rng, kinds = np.random.default_rng(0), np.array(list("RRRRRRRRDR" * 60 + "RRWDDDD" * 300))
    labels = rng.permutation(len(kinds))
    pin = pd.DataFrame(
        {
            "SpecId": labels,
            "Label": np.where(kinds == "D", -1, 1),
            "ScanNr": labels,
            "xcorr": np.linspace(5, 0, len(kinds)),
            "telling": rng.normal(6.0 * (kinds == "R")),
            "Peptide": list(map(sequence, labels)),
            "Proteins": [f"{'decoy_' * (kind == 'D')}P{label}" for kind, label in zip(kinds, labels, strict=True)],
        }
    )
    found = outcome(infer(pin, decoy_ratio=4, score="xcorr", rescore="on"))
    assert found["used"], found["reason"]
    assert found["peptides_after"] == pytest.approx((kinds == "R").sum(), rel=0.03)


def test_proteins_play_no_part():
    psms = raw_runs()[0]
    one_each = psms.assign(
        proteins=np.where(psms.proteins.str.contains(r"(?:^|;)(?!decoy_)"), "", "decoy_")
        + psms.groupby("peptide").ngroup().astype(str)
        + "_1"
    )
    columns = ["peptide", "pep", "q_value"]
    assert infer(one_each).peptides[columns].equals(infer(psms).peptides[columns])


def test_order_threads_collecting_and_exports_change_nothing(tmp_path):
    for folder, seed in (("in", None), ("shuffled", 1)):
        (tmp_path / folder).mkdir()
        for number, psms in enumerate(raw_runs()):
            # Rounded scores make the PSMs of a peptide tie.
            rows = psms.assign(score=psms.score.round(1))
            rows = rows if seed is None else rows.sample(frac=1, random_state=seed)
            rows.to_csv(tmp_path / folder / f"run{number}.tsv", sep="\t", index=False)
    first = infer(tmp_path / "in", output=tmp_path / "a", threads=1, export=["mzid", "mztab"])
    infer(sorted((tmp_path / "shuffled").iterdir(), reverse=True), output=tmp_path / "b", threads=4)
    assert cli("collect", tmp_path / "shuffled", "-o", tmp_path / "all.parquet").code == 0
    infer(tmp_path / "all.parquet", output=tmp_path / "c")
    assert outcome(first)["used"] and not any("cannot record" in warning for warning in first.warnings)
    assert tables(tmp_path / "a") == tables(tmp_path / "b") == tables(tmp_path / "c")
    for export in ("results.mzid", "results.mzTab"):
        columns = ["proteins", "q_value"]
        pd.testing.assert_frame_equal(infer(tmp_path / "a" / export).protein_list[columns], first.protein_list[columns])


@pytest.mark.parametrize("how", ["features", "noise"])
def test_the_true_error_stays_near_the_nominal_one(how, monkeypatch):
    monkeypatch.setattr(learning, "MOST_SPLITS", 3)  # as in a large search, and quicker
    sizes, shares = np.array(list(simulated_lists(0, 1200, 6000, 10, how))).T
    assert sizes.min() > 300
    assert shares.mean() <= 0.01 + 2 * shares.std(ddof=1) / np.sqrt(len(shares))


def test_yeast_gains_groups_and_its_entrapments_are_as_claimed(tmp_path):
    path = shared(f"data/{YEAST}")
    result = infer(path)
    assert infer(path, rescore="off").record["counts"]["confident_target_peptides"] == 817
    others = [infer(respelt(path, tmp_path / "respelt.pin", old, new)) for old, new in ("IL", "LI")]
    n_groups = [len(own.protein_list) for own in (result, *others)]
    assert min(n_groups) >= 490 and max(n_groups) <= 1.025 * min(n_groups)
    for level in (0.01, 0.05, 0.1):
        for size, trapped in entrapment_counts(result, level).values():
            assert trapped <= level * size + 2 * np.sqrt(level * size)


def test_a_search_where_everything_is_wrong_accepts_nothing(tmp_path):
    result = infer(without_real_proteins(shared(f"data/{YEAST}"), tmp_path / "wrong.pin"), rescore="on")
    assert result.record["counts"]["peptides"] > 5000
    assert not result.peptides.confident.any() and not result.groups.accepted.any()


@pytest.mark.parametrize(
    ("sample", "has_elution"),
    [
        ("comet_txt/comet_2021.txt.gz", False),
        ("msgf_tsv/shewanella_unrolled.tsv.gz", True),
        ("../data/crema-tide", True),
    ],
)
def test_an_engines_features_survive_collecting(sample, has_elution, tmp_path):
    path = shared(f"formats/{sample}")
    assert cli("collect", path, "-o", tmp_path / "all.parquet").code == 0
    direct, collected = infer(path), infer(tmp_path / "all.parquet")
    assert {"mass error", "unusual charge"} <= outcome(direct)["weights"].keys()
    assert (
        "elution error" in outcome(direct)["weights"]
    ) == has_elution  # in Comet's excerpt, residues predict no time
    assert outcome(direct) == outcome(collected) and direct.groups.equals(collected.groups)

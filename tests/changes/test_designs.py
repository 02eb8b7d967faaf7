"""From a sample sheet to changes.tsv: contrasts, covariates, subjects, plexes, and what cannot be tested."""

import numpy as np
import pandas as pd
import pytest

from protinfer import InputError, load
from protinfer.quant.estimators import ESTIMATORS
from tests.changes.studies import as_table, in_order, message, noise, run, sheet_of
from tests.shared import ROOT
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer

STUDY, STUDY_SHEET = ROOT / "data/study", ROOT / "data/study.design.tsv"
NUMBERS = ["log2_ratio", "standard_error", "p_value", "df"]


def coefficient(log2, *columns):
    """Each group's coefficient of the first column, by ordinary least squares with an intercept."""
    return np.linalg.lstsq(np.column_stack([*columns, np.ones(log2.shape[1])]), log2.T)[0][0]


def is_in(names, name="B"):
    return np.array(list(names)) == name


def test_the_example_from_the_command_to_the_table(tmp_path):
    done = cli("run", STUDY, "--design", STUDY_SHEET, "-o", tmp_path)
    result = load(tmp_path)
    rows, (told,) = result.changes, result.record["changes"]["contrasts"]
    pd.testing.assert_frame_equal(rows, infer(STUDY, design=STUDY_SHEET).changes)
    assert sorted(rows.group) == sorted(result.protein_list.group)
    assert rows.p_value.dropna().is_monotonic_increasing
    called = rows[rows.q_value <= 0.05]
    assert (told["up"], told["down"]) == ((called.log2_ratio > 0).sum(), (called.log2_ratio < 0).sum())
    assert f"treated vs control: {len(called)} of {rows.p_value.count()} tested groups changed" in done.out
    assert "against the sheet's first, control" in done.out
    assert ((rows.ci_low > 0) | (rows.ci_high < 0)).equals(rows.p_value < 0.05)
    measured = result.quantities.set_index("group").filter(regex="sample_[2468]").count(axis=1)
    assert rows.n_numerator.tolist() == measured[rows.group].tolist()

    true = pd.read_csv(ROOT / "data/example.changes.tsv", sep="\t", index_col=0).treated
    assert len(called) > 15
    assert called.log2_ratio[:7].tolist() == pytest.approx(true[called.representative[:7]].tolist(), abs=0.3)


def test_contrasts_go_against_the_sheets_first_or_as_asked(tmp_path):
    sheet, log2 = sheet_of(["z", "a vs b", "c"] * 3), noise(40, 9)
    assert run(tmp_path, log2, sheet).changes.contrast.unique().tolist() == ["a vs b vs z", "c vs z"]
    result = run(tmp_path, log2, sheet, test="plain", contrast=["c VS. a vs b", "a vs b vs c", "a vs b  vs c"])
    forth, back = (in_order(result, name) for name in ("c vs a vs b", "a vs b vs c"))
    assert len(result.changes) == 80
    assert forth.log2_ratio.to_numpy() == pytest.approx(log2[:, 2::3].mean(axis=1) - log2[:, 1::3].mean(axis=1))
    assert forth[NUMBERS].to_numpy() == pytest.approx(back[NUMBERS].to_numpy() * [-1, 1, 1, 1])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--contrast", "B-A"], 'conditions, which are: A, B. Write it as in "B vs A"'),
        (["--contrast", "B vs C"], "does not name two"),
        (["--contrast", "B vs B"], "does not name two"),
        (["--covariate", "sex"], "no such column. Choose from: age, batch, note."),
        (["--covariate", "age"], "no value for s1."),
        (["--covariate", "batch=number"], "'x' is no plain, finite number"),
        (["--covariate", "note"], "'inf' is no plain, finite number. Correct the sample sheet. If these are names"),
        (["--min-change", "0.58"], "must be at least 1"),
    ],
)
def test_bad_options_get_one_message(tmp_path, flags, said):
    sheet = sheet_of("ABAB", batch=list("xxyy"), age=[30, "NA", 31, 50], note=[1, 2, 3, "inf"])
    as_table(noise(5, 4), sheet).to_csv(tmp_path / "psms.tsv", sep="\t", index=False)
    sheet.to_csv(tmp_path / "sheet.tsv", sep="\t", index=False)
    done = cli("run", tmp_path / "psms.tsv", "--design", tmp_path / "sheet.tsv", "-o", tmp_path / "out", *flags)
    assert (done.code, said in done.err) == (2, True), done.err


def test_an_accent_may_be_typed_apart(tmp_path):
    rows = run(tmp_path, noise(9, 4), sheet_of(["A", "trait\u00e9"] * 2), contrast="traite\u0301 vs A").changes
    assert set(rows.contrast) == {"trait\u00e9 vs A"}


def test_a_test_that_is_asked_for_needs_conditions_and_intensities():
    with pytest.raises(InputError, match="needs two conditions"):
        infer(EXAMPLE, min_change=2)
    with pytest.raises(InputError, match="no intensities"):
        infer(frame({"A": "p"}), contrast="B vs A")
    assert infer(EXAMPLE).changes is None


def test_none_skips_the_stage(tmp_path):
    result = run(tmp_path, noise(9, 4), sheet_of("ABAB"), test="none", contrast="X vs Y", output=tmp_path / "out")
    assert (result.changes, result.record["changes"], "changes.tsv" in result.record["files"]) == (None, None, False)


@pytest.mark.parametrize(
    ("cells", "asked", "kind"),
    [
        ([1, 1, 1, 2, 2, 2, 3, 4], "it", "category"),
        ([101, 101, 205, 205, 330, 330, 7, 7], "IT", "category"),
        (list("xxxyyyzz"), "it", "category"),
        ([34, 51, 34, 60, 28, 45, 71, 39], "it", "number"),
        ([1, 2, 4, 3, 5, 6, 8, 7], "it", "number"),
        (["1,5", "1,5", "2,25", "2,25", "0,5", "0,5", "4", "4"], "it", "number"),
        ([1, 1, 1, 2, 2, 2, 3, 4], "it=number", "number"),
        ([0.5, 0.5, 0.5, 2, 2, 2, 7, 7], "it=category", "category"),
    ],
)
def test_a_covariate_is_a_category_or_a_number(tmp_path, cells, asked, kind):
    log2, result = (
        noise(30, 8),
        run(tmp_path, noise(30, 8), sheet_of("AB" * 4, it=cells), test="plain", covariate=asked),
    )
    assert result.record["changes"]["covariates"] == {"it": kind}
    terms = (
        pd.get_dummies(cells, dtype=float).T.to_numpy()
        if kind == "category"
        else [[float(str(x).replace(",", ".")) for x in cells]]
    )
    assert in_order(result).log2_ratio.to_numpy() == pytest.approx(coefficient(log2, is_in("AB" * 4), *terms), abs=1e-7)
    assert ("a number" in message(result, "covariates")["text"]) == (kind == "number")


def test_several_covariates_at_once(tmp_path):
    sheet = sheet_of("AB" * 6, pair=np.arange(12) // 2, day=list("mmmmmnnnnooo"), mass=np.arange(12.5, 24) ** 2)
    rows = in_order(run(tmp_path, noise(30, 12), sheet, test="plain", covariate=["day", "pair", "mass"]))
    terms = pd.get_dummies(sheet[["pair", "day"]].astype(str), dtype=float).assign(mass=sheet.mass).T.to_numpy()
    assert rows.log2_ratio.to_numpy() == pytest.approx(coefficient(noise(30, 12), is_in("AB" * 6), *terms), abs=1e-7)


@pytest.mark.parametrize("header", ["replicate", "BioReplicate", "Patient"])
def test_pairs_are_paired_only_if_asked(tmp_path, header):
    log2, sheet = noise(60, 8) + np.random.default_rng(1).normal(0, 2, (60, 4)).repeat(2, axis=1), sheet_of("AB" * 4)
    log2[:10, 1::2] += 1
    sheet[header] = [3, 3, 9, 9, 4, 4, 1, 1]
    unpaired, paired = run(tmp_path, log2, sheet), run(tmp_path, log2, sheet, covariate=header)
    assert "--covariate" in message(unpaired, "not-paired")["text"]
    assert "not-paired" not in str(paired.record["messages"])
    assert (unpaired.changes.q_value > 0.05).all()
    assert (in_order(paired).q_value[:10] < 0.05).all()


@pytest.mark.parametrize("test", ["plain", "weighted"])
@pytest.mark.parametrize("header", ["replicate", "subject"])
def test_technical_replicates_count_once(tmp_path, header, test):
    """Each subject's injections are copies, so the test must be that of one injection each."""
    log2 = noise(60, 6)
    once = run(tmp_path, log2, sheet_of("AAABBB"), test=test, quant="sum")
    sheet = sheet_of("AAAAAABBBBBB", **{"replicate": [1, 2] * 6} | {header: np.repeat([1, 2, 3, 1, 2, 3], 2)})
    twice = run(tmp_path, log2.repeat(2, axis=1), sheet, test=test, quant="sum")
    assert in_order(twice)[NUMBERS].to_numpy() == pytest.approx(in_order(once)[NUMBERS].to_numpy(), rel=1e-3)
    assert "the 12 samples are 6 replicates" in message(twice, "technical-replicates-averaged")["text"]
    assert twice.record["changes"]["contrasts"][0]["replicates"] == [3, 3]


def test_a_subject_with_more_injections_is_measured_better(tmp_path):
    log2, sheet = noise(300, 12, n_precursors=3), sheet_of("AB" * 6, replicate=[1, 1, 2, 2] + [3] * 8)
    rows = in_order(run(tmp_path, log2, sheet, n_precursors=3))
    assert rows.standard_error.median() == pytest.approx(0.2 / 3**0.5 * (2 / 6) ** 0.5, rel=0.08)


@pytest.mark.parametrize(
    ("sheet", "options", "code", "kind", "said"),
    [
        (sheet_of("AAB"), {}, "too-few-replicates", "assumption", "B has 1 sample"),
        (sheet_of("AAB"), {"contrast": "B vs A"}, "too-few-replicates", "warning", "B has 1 sample"),
        (sheet_of("AABB", replicate=[1, 2, 3, 3]), {}, "too-few-replicates", "warning", "technical replicates"),
        (sheet_of("AAAABB", TechRep=[1, 2, 1, 2, 1, 1]), {}, "too-few-replicates", "warning", "of A are technical"),
        (sheet_of("AABB", day=list("xxyy")), {"covariate": "day"}, "contrast-confounded", "warning", "'day'"),
        (sheet_of("AABB", dose=[0.5, 0.5, 2, 2]), {"covariate": "dose"}, "contrast-confounded", "warning", "'dose'"),
        (
            sheet_of("AABB", sex=list("fmfm"), replicate=range(4)),
            {"covariate": ["sex", "replicate"]},
            "contrast-confounded",
            "warning",
            "'replicate'",
        ),
        (sheet_of("AABB", day=list("xyxz")), {"covariate": "day"}, "too-few-replicates", "warning", "leave none"),
    ],
)
def test_what_cannot_be_tested_is_said_and_the_rest_is_written(tmp_path, sheet, options, code, kind, said):
    result = run(tmp_path, noise(20, len(sheet)), sheet, output=tmp_path / "out", **options)
    found = message(result, code)
    assert (found["kind"], said in found["text"], result.changes) == (kind, True, None)
    assert result.record["changes"]["not_tested"] == {"B vs A": found["text"]}
    assert load(tmp_path / "out").quantities.shape[0] == 20
    assert "B vs A is not tested" in (tmp_path / "out/report.html").read_text()


def test_the_other_contrasts_are_still_tested_and_an_empty_sample_is_no_replicate(tmp_path):
    log2 = noise(20, 6)
    log2[:, 5] = np.nan
    result = run(tmp_path, log2, sheet_of("AABBCC"))
    assert result.changes.contrast.unique().tolist() == ["B vs A"]
    assert "C has 1 sample with quantities" in message(result, "too-few-replicates")["text"]


def test_groups_without_a_residual_between_them(tmp_path):
    log2 = noise(4, 4)
    log2[:2, :2] = log2[2:, 2:] = np.nan
    for test in ("plain", "weighted"):
        assert "no group has" in message(run(tmp_path, log2, sheet_of("ABAB"), test=test), "too-few-replicates")["text"]


@pytest.mark.parametrize("log2", [noise(1, 4), np.full((30, 4), 20.0)], ids=["one group", "no noise"])
@pytest.mark.parametrize("test", ["plain", "weighted"])
def test_the_smallest_and_the_stillest_study(tmp_path, log2, test):
    rows = run(tmp_path, log2, sheet_of("ABAB"), test=test, output=tmp_path / "out").changes
    assert rows.p_value.between(0.05, 1).all()


def test_a_tiny_intensity_spoils_no_other_group(tmp_path):
    log2 = noise(30, 6)
    log2[0, 0] = -900
    result = run(tmp_path, log2, sheet_of("AB" * 3), quant="sum")
    assert result.quantities.set_index("proteins").s0["P0"] == pytest.approx(2.0**-900, rel=1e-9, abs=0)
    assert result.changes.p_value.between(0, 1).all()


def test_a_least_change_is_tested_and_not_filtered(tmp_path):
    log2 = noise(200, 6)
    log2[:100, 1::2] += np.linspace(0, 2.5, 100)[:, None]
    usual, least = (in_order(run(tmp_path, log2, sheet_of("AB" * 3), min_change=fold)) for fold in (1, 2))
    assert least.log2_ratio.equals(usual.log2_ratio)
    assert (least.p_value >= usual.p_value).all()
    is_called, would_pass_a_filter = least.q_value <= 0.05, (usual.q_value <= 0.05) & (usual.log2_ratio > 1)
    assert least.log2_ratio[is_called].min() > 1.25
    assert 20 < is_called.sum() < would_pass_a_filter.sum() - 10


def plexes(conditions, n_plexes, channels=("126", "127", "128", "129", "130")):
    """A sheet whose last channel is each plex's reference."""
    sheet = sheet_of([own for at in range(n_plexes) for own in [*conditions[4 * at : 4 * at + 4], "A"]])
    return sheet.assign(
        run=np.repeat([f"r{at}" for at in range(n_plexes)], 5),
        channel=channels * n_plexes,
        reference=[0, 0, 0, 0, 1] * n_plexes,
    )


def test_plexes_are_blocks_and_references_take_no_part(tmp_path):
    sheet, log2 = plexes("AAABABBB", 2), noise(80, 10)
    is_sample = sheet.reference.to_numpy() == 0
    expected = coefficient(log2[:, is_sample], is_in("AAABABBB"), np.arange(8) < 4)
    plain, weighted = (run(tmp_path, log2, sheet, test=test) for test in ("plain", "weighted"))
    assert in_order(plain).log2_ratio.to_numpy() == pytest.approx(expected, abs=1e-7)
    assert (plain.changes.n_denominator == 4).all()
    log2[:, ~is_sample] += np.random.default_rng(1).normal(0, 1, (80, 2))
    with_bad_references = in_order(run(tmp_path, log2, sheet))
    assert with_bad_references[NUMBERS].to_numpy() == pytest.approx(in_order(weighted)[NUMBERS].to_numpy(), rel=1e-3)


def test_a_plex_that_lacks_a_group_is_no_absence(tmp_path):
    log2 = noise(80, 10, n_precursors=4)
    log2[:4, 5:], log2[:4, 3] = np.nan, log2[:4, 3] + 2
    row = in_order(run(tmp_path, log2, plexes("AAABABBB", 2), n_precursors=4)).iloc[0]
    sums = np.log2(np.exp2(log2[:4, :4]).sum(axis=0))
    assert row.log2_ratio == pytest.approx(sums[3] - sums[:3].mean())


def test_a_plex_for_each_condition_is_confounded(tmp_path):
    assert (
        "with the plex" in message(run(tmp_path, noise(20, 10), plexes("AAAABBBB", 2)), "contrast-confounded")["text"]
    )


def test_one_sample_in_two_plexes_is_one_replicate(tmp_path):
    sheet = plexes("AABBAABB", 2).assign(sample=list("abcdR") * 2, plex=np.repeat(["x", "y"], 5))
    assert run(tmp_path, noise(40, 10), sheet).record["changes"]["contrasts"][0]["replicates"] == [2, 2]


def test_silac_with_swapped_labels_compares_within_each_run(tmp_path):
    sheet = sheet_of("ABBAABBA").assign(run=np.repeat(list("wxyz"), 2), channel=["L", "H"] * 4)
    log2 = noise(60, 8) + np.random.default_rng(1).normal(0, 2, (60, 4)).repeat(2, axis=1)
    log2[:10] += is_in("ABBAABBA")
    result = run(tmp_path, log2, sheet)
    assert result.record["changes"]["plexes_are_blocks"]
    assert (in_order(result).q_value[:10] < 0.05).all()


def test_a_spiked_standard_makes_no_blocks(tmp_path):
    sheet = sheet_of("ARARARBRBRBR").assign(
        run=np.repeat(list("uvwxyz"), 2), channel=["L", "H"] * 6, reference=[0, 1] * 6
    )
    log2 = noise(30, 12)
    ratios = log2[:, 0::2] - log2[:, 1::2]
    rows = in_order(run(tmp_path, log2, sheet, test="plain"))
    assert rows.log2_ratio.to_numpy() == pytest.approx(coefficient(ratios, is_in("AAABBB")), abs=1e-7)


@pytest.mark.parametrize("options", [*({"quant": name} for name in ESTIMATORS), {"level": "gene"}], ids=str)
def test_every_estimator_and_level_finds_the_strong_changes(options):
    """The study's sums and Top3 are noisy, as a run samples few of a protein's peptides."""
    rows = infer(STUDY, design=STUDY_SHEET, fasta=EXAMPLE_FASTA, **options).changes.dropna(subset="p_value")
    usual = infer(STUDY, design=STUDY_SHEET, fasta=EXAMPLE_FASTA).changes.query("q_value < 0.001")
    both = usual.merge(rows, on="gene")
    assert len(both) > 10
    assert (both.log2_ratio_x * both.log2_ratio_y > 0).mean() > 0.9
    assert both.p_value_y.median() < 0.1


def test_a_column_of_the_annotation_as_the_level(tmp_path):
    pd.DataFrame({"protein": [f"P{at}" for at in range(60)], "taxon": [f"T{at // 3}" for at in range(60)]}).to_csv(
        tmp_path / "taxa.csv", index=False
    )
    log2 = noise(60, 6)
    log2[:3, 1::2] += 2
    rows = run(tmp_path, log2, sheet_of("AB" * 3), annotation=tmp_path / "taxa.csv", level="taxon").changes
    assert rows[rows.q_value < 0.01].proteins.tolist() == ["T0"]

"""Which groups are detected in a sample: by hand, by a plain loop, and by each kind of input."""

import math

import numpy as np
import pandas as pd
import pytest

from protinfer import load
from protinfer.core.fdr import fitted_error
from tests.quant.studies import P, Q, codes, diann, evidence, fragpipe_ion, plain, sage, sage_lfq, said, save
from tests.support import EXAMPLE, cli, example_psms, infer, passing_psms, sequence


def run(name, **peps):
    """One run, in which each protein has one peptide with this PEP."""
    return [plain(sequence(protein), protein, run=name, pep=pep) for protein, pep in peps.items()]


def detections(result, column):
    return {(row["proteins"], row["sample"]): row[column] for _, row in result.detections.iterrows()}


def of_sample(result, sample, column):
    return {protein: value for (protein, own), value in detections(result, column).items() if own == sample}


def sheet(tmp_path, *lines):
    (tmp_path / "design.csv").write_text("\n".join(lines))
    return tmp_path / "design.csv"


ALL = run("all", **dict.fromkeys("ABCDEFGH", 1e-4), decoy_A=0.9)
LOOSE = {"fdr": 0.25, "peptide_fdr": 0.25}


def test_q_values_by_hand():
    """decoy_Z does not pass in the study, and decoy_A loses to A. decoy_E beats E, and is the one decoy that counts."""
    some = run("some", A=0.001, decoy_Z=0.002, B=0.003, decoy_A=0.004, C=0.005, D=0.006, decoy_E=0.007, F=0.008, E=0.01)
    result = infer(pd.DataFrame(ALL + run("all", decoy_Y=0.001) + some), fdr=0.25, peptide_fdr=0.9)
    expected = dict.fromkeys("ABCD", 1 / 4) | {"F": 2 / 5, "E": np.nan}
    assert of_sample(result, "some", "q_value") == pytest.approx(expected, nan_ok=True)
    assert of_sample(result, "some", "detected") == {name: name in "ABCD" for name in "ABCDEF"}
    assert of_sample(result, "some", "error_probability")["C"] == 0.005
    assert result.detections.fdr_controlled.all()
    assert list(result.runs.n_detected_groups) == [8, 4]


def test_more_decoys_in_the_database_divide_the_q_values():
    result = infer(pd.DataFrame(ALL + run("some", A=0.001, B=0.001)), decoy_ratio=2, **LOOSE)
    assert of_sample(result, "some", "q_value") == dict.fromkeys("AB", 1 / 4)


def test_a_tie_with_the_decoy_goes_to_neither():
    some = run("some", A=0.001, decoy_A=0.001, **dict.fromkeys("BCDE", 0.002))
    q_value = of_sample(infer(pd.DataFrame(ALL + some), **LOOSE), "some", "q_value")
    assert q_value == pytest.approx({"A": np.nan} | dict.fromkeys("BCDE", 1 / 4), nan_ok=True)


def test_a_decoy_that_passes_in_the_study_counts_in_the_sample():
    others = run("all", **{f"P{n}": 1e-4 for n in range(20)}, decoy_Z=1e-4)
    result = infer(pd.DataFrame(ALL + others + run("some", decoy_Z=0.001, **dict.fromkeys("ABCD", 0.002))), **LOOSE)
    assert of_sample(result, "some", "q_value") == dict.fromkeys("ABCD", 2 / 4)


def test_decoys_whose_names_pair_with_no_target_all_count():
    rows = ALL[:-1] + run("some", decoy_1=0.001, **dict.fromkeys("ABCD", 0.002)) + run("all", decoy_2=0.0005)
    assert of_sample(infer(pd.DataFrame(rows), fdr=0.2, peptide_fdr=0.2), "some", "q_value")["A"] == 2 / 4


def test_the_counterparts_of_all_members_are_one_side():
    """A and A2 are one group. A peptide of both their decoys is unique to that side; one that B's decoy has is not."""
    rows = [row | {"proteins": "A;A2"} if row["proteins"] == "A" else row for row in ALL + run("some", A=0.01, B=0.01)]
    for holders, beats_a in (("decoy_A;decoy_A2", True), ("decoy_A;decoy_Y", True), ("decoy_A;decoy_B", False)):
        result = infer(pd.DataFrame([*rows, plain(Q, holders, run="some", pep=0.001)]), **LOOSE)
        assert np.isnan(of_sample(result, "some", "q_value")["A;A2"]) == beats_a


def test_a_doubtful_group_or_a_weak_psm_is_no_detection_whatever_its_q_value():
    some = run("some", **dict.fromkeys("ABCDE", 0.001), F=0.3, decoy_A=0.4, decoy_B=0.4, decoy_C=0.4, G=0.95)
    result = infer(pd.DataFrame(ALL + some), **LOOSE)
    assert max(of_sample(result, "some", "q_value").values()) == 1 / 7
    assert [of_sample(result, "some", "status")[name] for name in "EFG"] == [
        "detected",
        "not_significant",
        "only_weak_psms",
    ]


def test_the_example_against_a_plain_loop():
    result, psms = infer(EXAMPLE, fdr=0.05), example_psms()
    peptides, groups = result.peptides.set_index("peptide"), result.groups.query("q_value <= 0.05")
    group_of = result.proteins.set_index("protein").group
    pair_of = {name: group for name, group in group_of.items() if group in set(groups.group)}

    def counterpart(name):
        return name.removeprefix("decoy_") if name.startswith("decoy_") else f"decoy_{name}"

    def pair(peptide):
        names = peptides.proteins[peptide].split(";")
        for holders in (names, [other for other in map(counterpart, names) if other in group_of]):
            if len(pairs := {pair_of.get(name) for name in holders}) == 1 and None not in pairs:
                return pairs.pop()
        return 0

    def log_odds(pep):
        return math.log((1 - min(pep, 1 - 1e-12)) / min(pep, 1 - 1e-12))

    for name, own in psms.assign(confident=passing_psms(psms, result)).groupby("run"):
        best = own.sort_values("score", ascending=False).drop_duplicates("peptide")
        best["decoy"], best["pair"] = best.peptide.map(peptides.is_decoy), best.peptide.map(pair)
        best["pep"] = fitted_error(
            best.score.rank(method="dense", ascending=False).to_numpy(int) - 1, best.decoy.values
        )
        prior, sides = log_odds(best.pep[~best.decoy].mean()), []
        for (number, decoy), side in best[best.pair > 0].groupby(["pair", "decoy"]):
            gains = [math.log(0.95 + 0.05 * math.exp(log_odds(pep) - prior)) for pep in side.pep[1:]]
            sides.append((round(log_odds(side.pep.iloc[0]) + max(-1, sum(gains)), 8), side.score.max(), number, decoy))
        winners = pd.DataFrame(sorted(sides, reverse=True), columns=["z", "score", "group", "decoy"])
        winners = winners.drop_duplicates("group")
        winners["q"] = ((winners.decoy.cumsum() + 1) / (~winners.decoy).cumsum())[::-1].cummin()
        expected = winners[~winners.decoy & winners.group.isin(groups.query("accepted").group)].set_index("group")
        found = result.detections[result.detections["sample"] == name].dropna(subset="q_value").set_index("group")
        assert winners.decoy.sum() > 2
        assert dict(found.q_value) == pytest.approx(dict(expected.q))
        unique = own[own.confident & own.peptide.map(peptides.is_unique)]
        has_psm = expected.index.isin(unique.peptide.map(peptides.groups).astype(int))
        is_detected = (expected.q <= 0.05) & (expected.z >= math.log(19)) & has_psm
        assert set(found.index[found.detected]) == set(expected.index[is_detected])


def test_every_count_has_a_row_and_the_folder_has_the_same_table(tmp_path):
    result = infer(EXAMPLE, output=tmp_path)
    counts = result.spectral_counts.drop(columns="proteins").melt("group", var_name="sample").query("value > 0")
    assert len(counts.merge(result.detections.query("n_confident_psms > 0"))) == len(counts)
    by_group = result.detections.groupby("group").n_confident_psms.sum()
    assert dict(by_group) == dict(zip(result.protein_list.group, result.protein_list.n_confident_psms, strict=True))
    pd.testing.assert_frame_equal(load(tmp_path).detections, result.detections)


def test_a_short_list_is_not_controlled_and_the_run_says_where():
    many = run("many", **{f"P{n}": 1e-4 for n in range(250)}, decoy_P0=0.9)
    few = run("few", P0=0.0005, P1=0.02) + run("late", decoy_P2=0.001, P3=0.002) + run("blank", decoy_P5=0.5, P6=0.6)
    result = infer(pd.DataFrame(many + few))
    assert of_sample(result, "few", "detected") == {"P0": True, "P1": False}
    assert of_sample(result, "late", "status") == {"P3": "not_significant"}
    assert set(result.detections.query("not fdr_controlled")["sample"]) == {"few"}
    assert "not controlled in 1 sample (few): there are too few groups" in said(result)
    assert result.record["fdr_controlled"]


def test_a_short_list_of_scores_needs_a_clear_lead():
    def scored(name, n_targets):
        rows = run(name, **{f"P{n}": 0 for n in range(n_targets)}, decoy_P0=0)
        return pd.DataFrame(rows).drop(columns="pep").assign(score=[*[9] * n_targets, 1])

    result = infer(pd.concat([scored("many", 150), scored("nine", 9), scored("ten", 10)]), rescore="off")
    assert list(result.runs.n_detected_groups) == [150, 0, 10]


def test_a_doubt_of_the_list_holds_for_the_samples():
    psms = example_psms()
    result = infer(psms[(psms.run != "simulated_1") | ~psms.proteins.str.startswith("decoy_")])
    assert not result.detections.fdr_controlled.any()


def test_a_sample_whose_decoys_go_by_another_name_is_not_controlled():
    psms = example_psms()
    psms.loc[psms.proteins.str.startswith("decoy_"), "run"] += "_reversed"
    result = infer(psms)
    assert result.record["fdr_controlled"]
    assert result.detections.detected.any() and not result.detections.fdr_controlled.any()
    assert result.detections.q_value.isna().all()


def test_one_sample_has_the_list():
    result = infer(EXAMPLE / "simulated_1.tsv")
    columns = ["group", "proteins", "q_value", "n_confident_unique_peptides"]
    assert result.detections[columns].equals(result.protein_list[columns])


def test_fractions_are_judged_together(tmp_path):
    rows = pd.DataFrame(ALL + run("f1", A=0.001, B=0.001) + run("f2", B=0.002, C=0.001, D=0.001))
    result = infer(rows, design=sheet(tmp_path, "run,sample", "f1,liver", "f2,liver", "all,all"), **LOOSE)
    assert of_sample(result, "liver", "q_value") == dict.fromkeys("ABCD", 1 / 4)
    assert of_sample(result, "liver", "n_confident_psms")["B"] == 2
    assert dict(zip(result.runs.run, result.runs.n_detected_groups, strict=True)) == {"f1": 4, "f2": 4, "all": 8}


def test_a_plex_is_judged_as_a_whole(tmp_path):
    rows = pd.DataFrame(ALL + run("some", **dict.fromkeys("ABCD", 0.001))).assign(reporter_126=5, reporter_127=6)
    lines = ["all,126,a,one,x", "all,127,b,one,y", "some,126,c,two,y", "some,127,d,two,y"]
    result = infer(rows, design=sheet(tmp_path, "run,channel,sample,plex,condition", *lines), **LOOSE)
    assert dict(result.detections.groupby("sample").detected.sum()) == {"one": 8, "two": 4}
    assert list(result.samples.n_detected_groups) == [8, 8, 4, 4]
    assert set(result.detections.only_in_condition) == {""}


def test_only_in_one_condition(tmp_path):
    holds = {"c1": "AB", "c2": "AC", "t1": "ADE", "unknown": "E"}
    rows = pd.DataFrame(row for name, own in holds.items() for row in run(name, **dict.fromkeys(own, 1e-4)))
    lines = ["run,sample,condition", "c1,c1,control", "c2,c2,control", "t1,t1,treated"]
    result = infer(rows, design=sheet(tmp_path, *lines))
    only_in = dict(zip(result.detections.proteins, result.detections.only_in_condition, strict=True))
    assert only_in == {"A": "", "B": "control", "C": "control", "D": "treated", "E": ""}
    assert list(result.samples.n_only_in_condition) == [1, 1, 1, 0]
    assert not infer(rows, design=sheet(tmp_path, *lines[:3])).runs.n_only_in_condition.any()


def test_without_decoys_the_engines_q_values_by_run_decide(tmp_path):
    def row(name, q_value):
        return diann(run=name, more={"PG.Q.Value": q_value, "Global.PG.Q.Value": 0.001})

    report = save(tmp_path / "report.tsv", [row("x", 0.002), row("y", 0.03), row("z", 0.004)])
    result = infer(report)
    assert list(zip(result.detections.q_value, result.detections.detected, strict=True)) == [
        (0.002, True),
        (0.03, False),
        (0.004, True),
    ]
    assert "detections-not-controlled" not in codes(result)
    joined = infer(report, design=sheet(tmp_path, "run,sample", "x,x", "y,yz", "z,yz"))
    assert list(joined.detections.q_value) == [0.002, 0.004]
    assert list(joined.detections.fdr_controlled) == [True, False]


def test_without_either_a_confident_psm_decides_and_the_run_warns():
    result = infer(pd.DataFrame(run("x", A=1e-4, B=1e-4, C=0.5) + run("y", A=1e-4, B=0.9)))
    assert of_sample(result, "y", "status") == {"A": "detected", "B": "only_weak_psms"}
    assert result.detections.q_value.isna().all() and not result.detections.fdr_controlled.any()
    assert "detections-not-controlled" in codes(result)


def flashlfq(name, kind):
    row = {"File Name": name, "Base Sequence": P, "Full Sequence": P, "Protein Group": "A", "Peak intensity": 5}
    return row | {"Peak Detection Type": kind}


MATCHED = {
    "maxquant": {
        "evidence.txt": [
            evidence(0, intensity=5),
            evidence(1, run="y", intensity=5, more={"PEP": "NaN", "Score": "NaN"}),
        ]
    },
    "sage": {"results.sage.tsv": [sage(1), sage(1, Q, "B", "y.mzML")], "lfq.tsv": [sage_lfq(x=5, y=5)]},
    "fragpipe": {"combined_ion.tsv": [fragpipe_ion(x=5, y=5) | {"x Match Type": "MS/MS", "y Match Type": "MBR"}]},
    "flashlfq": {"QuantifiedPeaks.tsv": [flashlfq("x", "MSMS"), flashlfq("y", "MBR")]},
}


@pytest.mark.parametrize("files", MATCHED.values(), ids=MATCHED)
def test_a_match_between_runs_has_a_quantity_and_is_no_detection(files, tmp_path):
    paths = [save(tmp_path / "in" / name, rows) for name, rows in files.items()]
    assert cli("collect", *paths, "-o", tmp_path / "all.parquet").code == 0
    for result in (infer(paths), infer(tmp_path / "all.parquet")):
        rows = result.detections.query("proteins == 'A'")
        assert list(zip(rows.status, rows.detected, rows.n_confident_psms, strict=True)) == [
            ("detected", True, 1),
            ("match_between_runs", False, 0),
        ]
        assert result.quantities.query("proteins == 'A'").y.notna().all()
        assert "not marked" not in said(result)


def test_a_match_between_runs_gives_no_q_value(tmp_path):
    """With decoys too, though all peaks of such a table rank alike."""
    names = [*(f"P{n}" for n in range(8)), "rev_Z"]
    kinds = {name: {"x Match Type": "MS/MS", "y Match Type": "MBR" if name == "P0" else "MS/MS"} for name in names}
    rows = [fragpipe_ion(sequence(name), name, x=5, y=5) | kinds[name] for name in names]
    q_value = of_sample(infer(save(tmp_path / "combined_ion.tsv", rows), **LOOSE, decoy_tag="rev_"), "y", "q_value")
    assert [name for name, own in q_value.items() if np.isnan(own)] == ["P0"]


def test_a_table_that_marks_no_matches_says_so(tmp_path):
    assert "matches between runs that are not marked" in said(infer(save(tmp_path / "lfq.tsv", [sage_lfq(x=5, y=5)])))

"""Fractions add up, repeated injections are averaged, and a plex may stand for its runs. All inputs are made up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from protinfer.core.signal import Signal, mean_of_injections
from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.stage import find_samples
from protinfer.readers.sheet_row import SheetRow
from protinfer.util.notes import Notes
from tests.design.sheets import codes, sheet, told
from tests.quant.studies import P, Q, cells, evidence, plain, save, summed
from tests.support import infer, sequence

PEAKS = [("a1", P, 10), ("a2", P, 100), ("a3", P, 300), ("a3", Q, 7), ("b1", P, 10), ("b2", P, 200), ("b2", Q, 7)]
REINJECTED = pd.DataFrame([plain(own, "AB"[own == Q], run=run, intensity=value) for run, own, value in PEAKS])
"""The runs a2 and a3 are one fraction. The samples a and b are equal."""


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("run,sample,fraction", ["a,1", "a,2", "a,02", "b,1", "b,2"]),
        ("Run,Condition,BioReplicate,Fraction", ["a,1,1", "a,1,2", "a,1,2", "b,2,1", "b,2,2"]),
        (
            "comment[data file],source name,comment[fraction identifier],comment[technical replicate]",
            ["a,1,1", "a,2,1", "a,2,2", "b,1,1", "b,2,1"],
        ),
    ],
)
def test_a_reinjected_fraction_is_averaged_but_not_in_the_plain_sums(tmp_path, header, rows):
    lines = [f"{run},{row}" for run, row in zip(REINJECTED.run.unique(), rows, strict=True)]
    result = summed(REINJECTED, design=sheet(tmp_path, header, *lines))
    assert {name: list(own.values()) for name, own in cells(result).items()} == {"A": [210, 210], "B": [7, 7]}
    assert result.intensities.set_index("proteins").loc["A"].tolist()[1:] == [410, 210]
    assert result.spectral_counts.set_index("proteins").loc["A"].tolist()[1:] == [3, 2]
    assert "unequal-runs" not in codes(result)
    assert "of 1 sample" in told(result, "injections-averaged")


@pytest.mark.parametrize(
    ("columns", "of_a", "expected", "warning"),
    [
        ("batch", ["1", "2"], 400, "unequal-runs"),
        ("fraction", ["NA", "NA"], 400, "unequal-runs"),
        ("fraction,technical replicate", ["1,1", "1,1"], 400, "unequal-runs"),
        ("fraction", ["1", "2"], 400, None),
        ("fraction", ["1", "1"], 200, None),
        ("technical replicate", ["1", "2"], 200, None),
        ("fraction,technical replicate", ["1,1", "1,2"], 200, None),
        ("replicate", ["1", "2"], 200, "replicates-joined"),
    ],
)
def test_a_sheet_that_cannot_tell_draws_a_warning(tmp_path, columns, of_a, expected, warning):
    design = sheet(tmp_path, f"run,sample,{columns}", f"a2,a,{of_a[0]}", f"a3,a,{of_a[1]}", f"b2,b,{of_a[0]}")
    result = summed(REINJECTED[~REINJECTED.run.str.endswith("1")], design=design)
    assert cells(result)["A"] == {"a": expected, "b": 200}
    assert codes(result) & {"unequal-runs", "replicates-joined"} == {warning} - {None}


def test_samples_with_as_many_runs_draw_none(tmp_path):
    design = sheet(tmp_path, "run,sample", "a1,a", "a2,a", "b1,b", "b2,b")
    assert "unequal-runs" not in codes(summed(REINJECTED[REINJECTED.run != "a3"], design=design))


@pytest.mark.parametrize("has_sheet", [False, True])
def test_the_inputs_own_fractions_tell_too(tmp_path, has_sheet):
    rows = [
        evidence(at, own, "AB"[own == Q], run, value, {"Experiment": run[0], "Fraction": min(int(run[1]), 2)})
        for at, (run, own, value) in enumerate(PEAKS)
    ]
    design = sheet(tmp_path, "run,sample", *(f"{run},{run[0]}" for run in REINJECTED.run.unique()))
    result = summed(save(tmp_path / "evidence.txt", rows), design=design if has_sheet else None)
    assert cells(result)["A"] == {"a": 210, "b": 210}


@pytest.mark.parametrize(
    ("replicates", "fractions", "expected"),
    [
        ("1122", "1212", {"ill_1": [["0"], ["1"]], "ill_2": [["2"], ["3"]]}),
        ("111", "122", {"ill_1": [["0"], ["1", "2"]]}),
        (["", ""], "12", {"ill": [["0"], ["1"]]}),
        (["", "", ""], "121", None),
        ("12", "12", None),
    ],
)
def test_conditions_and_replicates_join_the_fractions_of_an_input(replicates, fractions, expected):
    runs, notes = [MeasuredRun(name=str(at)) for at in range(len(fractions))], Notes()
    runs = [
        replace(run, sheet=(SheetRow(run=run.name, condition="ill", replicate=replicate, fraction=fraction),))
        for run, replicate, fraction in zip(runs, replicates, fractions, strict=True)
    ]
    samples = find_samples([run.name for run in runs], runs, None, notes)
    assert {own.name: own.fractions for own in samples} == (expected or {run.name: [[run.name]] for run in runs})
    assert [own.code for own in notes.messages if own.kind == "warning"] == ["fractions-not-joined"] * (not expected)


INJECTED_TWICE = ("run,sample,fraction", "x,a,1", "y,a,1")


def test_what_a_weaker_injection_misses_keeps_its_ratio_to_the_rest(tmp_path):
    """All precursors are equal. The second injection has a third of the signal, and misses ten."""
    rows = [plain(sequence(n), f"P{n}", run="x", intensity=300) for n in range(40)]
    rows += [plain(sequence(n), f"P{n}", run="y", intensity=100) for n in range(30)]
    design = sheet(tmp_path, *INJECTED_TWICE)
    assert list(infer(pd.DataFrame(rows), design=design, quant="sum").quantities.a) == pytest.approx([200] * 40)
    assert sorted(summed(pd.DataFrame(rows), design=design).quantities.a) == [200] * 30 + [300] * 10


def test_one_shared_precursor_gives_no_level():
    first = Signal(feature=np.array([0, 1]), amount=np.array([300.0, 50.0]))
    second = Signal(feature=np.array([0]), amount=np.array([100.0]))
    assert list(mean_of_injections([first, second], normalise=True).amount) == [200, 50]


def test_sites_and_quantities_average_each_precursor_whatever_its_spelling(tmp_path):
    (fasta := tmp_path / "db.fasta").write_text(">A\nMKASTDEKGGGGGGR\n")
    peaks = [("x", "79.966", 2, 100), ("y", "79.9663", 2, 300), ("y", "79.9663", 3, 7)]
    psms = pd.DataFrame([plain(f"AS[+{mass}]TDEK", run=run, charge=z, intensity=x) for run, mass, z, x in peaks])
    result = summed(psms, design=sheet(tmp_path, *INJECTED_TWICE), fasta=fasta, export="sites", output=tmp_path / "out")
    assert cells(result) == {"A": {"a": 207}}
    assert list(pd.read_csv(tmp_path / "out/sites.tsv", sep="\t")["intensity a"]) == [207]


@pytest.mark.parametrize(("labels", "expected"), [(("126", "127"), [40, 20]), ("LH", [20, 20])])
def test_reporter_ions_of_injections_are_added_and_labelled_precursors_averaged(tmp_path, labels, expected):
    peaks = [("x", labels[0], 10), ("y", labels[0], 30), ("y", labels[1], 20)]
    psms = pd.DataFrame([plain(run=run, channel=label, intensity=value) for run, label, value in peaks])
    psms = pd.concat([psms, pd.DataFrame([plain(Q, "B", run="x", channel=labels[1], intensity=1)])])
    rows = [f"{run},{label},s{label},1" for run in "xy" for label in labels]
    result = summed(psms, design=sheet(tmp_path, "run,channel,sample,fraction", *rows))
    assert list(cells(result)["A"].values()) == expected


def plex_rows(*runs):
    return [plain(run=run, reporter_126=1, reporter_127=2) for run in runs]


def runs_by_plex(result):
    assert not {"sheet-lacks-runs", "input-lacks-runs"} & codes(result)
    return dict(zip(result.samples.plex, result.samples.runs, strict=True))


def naming_plexes(folder, column, names):
    return sheet(folder, f"{column},channel,sample", *(f"{name},{n},{name}.{n}" for name in names for n in (126, 127)))


@pytest.mark.parametrize("column", ["run", "plex"])
def test_a_plex_may_be_named_by_the_start_of_its_runs(tmp_path, column):
    psms = pd.DataFrame(plex_rows("Set1_F1", "Set1F2", "Set10_F1", "Set1_b_F1"))
    result = summed(psms, design=naming_plexes(tmp_path, column, ["set1", "set10", "set1_b"]))
    assert runs_by_plex(result) == {"set1": "Set1F2;Set1_F1", "set10": "Set10_F1", "set1_b": "Set1_b_F1"}


@pytest.mark.parametrize("column", ["run", "plex"])
def test_or_by_its_folder(tmp_path, column):
    save(tmp_path / "search/liver/psms.tsv", plex_rows("x", "y"))
    save(tmp_path / "search/brain/psms.tsv", plex_rows("z"))
    result = summed(tmp_path / "search", design=naming_plexes(tmp_path, column, ["liver", "brain"]))
    assert runs_by_plex(result) == {"liver": "x;y", "brain": "z"}


def test_or_by_the_inputs_name_for_it(tmp_path):
    more = {"Reporter intensity 1": 1, "Reporter intensity 2": 2}
    rows = [evidence(run, run=run, more=more | {"Experiment": plex}) for run, plex in ("xA", "yA", "zB")]
    design = sheet(tmp_path, "plex,channel,sample", "A,1,a", "A,2,b", "B,1,c", "B,2,d")
    assert runs_by_plex(summed(save(tmp_path / "evidence.txt", rows), design=design)) == {"A": "x;y", "B": "z"}


def test_a_lone_plex_does_not_take_the_runs_of_another(tmp_path):
    result = summed(pd.DataFrame(plex_rows("set1_F1", "set10_F1")), design=naming_plexes(tmp_path, "plex", ["set1"]))
    assert result.samples.runs[0] == "set1_F1"
    assert "set10_F1" in told(result, "sheet-lacks-runs")


def test_an_unnamed_plex_has_one_name_in_the_tables_of_runs_and_samples(tmp_path):
    result = summed(pd.DataFrame(plex_rows("x")), design=sheet(tmp_path, "run,channel,sample", "x,126,a", "x,127,b"))
    assert set(result.runs["sample"]) == set(result.samples.plex) == {"plex1"}

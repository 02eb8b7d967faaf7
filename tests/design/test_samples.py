"""The one table of samples: what reaches it from a sheet, and how the runs join it."""

import numpy as np
import pandas as pd
import pytest

from protinfer import load
from tests.quant.studies import P, cells, evidence, fragpipe, fragpipe_ion, plain, said, save, summed
from tests.support import infer, sequence

THREE_RUNS = pd.DataFrame([plain(run=run, intensity=10) for run in "xyz"])


def test_runs_name_the_experiments_of_maxquant(tmp_path):
    experiments = {"x": "liver", "y": "liver", "z": "brain"}
    rows = [evidence(run, run=run, intensity=1, more={"Experiment": name}) for run, name in experiments.items()]
    result = summed(save(tmp_path / "evidence.txt", rows))
    assert dict(zip(result.runs.run, result.runs["sample"], strict=True)) == experiments
    assert set(result.samples["sample"]) == {"liver", "brain"}
    assert list(result.spectral_counts.columns[2:]) == ["x", "y", "z"]


def test_labelled_runs_name_the_plex_that_the_input_names(tmp_path):
    more = {"Experiment": "mix", "Reporter intensity 1": 1, "Reporter intensity 2": 2}
    result = summed(save(tmp_path / "evidence.txt", [evidence(run, run=run, more=more) for run in "xy"]))
    assert list(result.runs["sample"]) == list(result.samples.plex) == ["mix", "mix"]


def test_runs_name_the_experiments_of_fragpipe(tmp_path):
    for run, experiment in (("x", "liver"), ("y", "brain")):
        save(tmp_path / experiment / "psm.tsv", [fragpipe(1, run=run, intensity=1)])
    save(tmp_path / "combined_ion.tsv", [fragpipe_ion(liver=8, brain=2)])
    runs = summed(tmp_path).runs
    assert runs[["run", "sample", "log2_intensity_median"]].to_numpy().tolist() == [
        ["x", "liver", 3],
        ["y", "brain", 1],
    ]


def test_every_column_of_the_sheet_reaches_the_samples(tmp_path):
    sheet = {
        "run": ["x", "y", "z"],
        "sample": ["a", "a", "b"],
        "Fraction": [1, 2, 1],
        "batch": ["007", "007", "=1+1"],
        "age": ["", "", "41.50"],
        "shift": ["day", "day", "night"],
    }
    result = summed(THREE_RUNS, design=save(tmp_path / "sheet.tsv", sheet), output=tmp_path / "out")
    expected = {
        "Fraction": ["1;2", "1"],
        "batch": ["007", "=1+1"],
        "age": ["", "41.50"],
        "sheet_shift": ["day", "night"],
    }
    for samples in (result.samples, load(tmp_path / "out").samples):
        assert samples.iloc[:, -4:].to_dict("list") == expected
        assert list(samples["shift"]) == [0, 0]
    assert "\t'=1+1\t" in (tmp_path / "out/samples.tsv").read_text()
    assert "have sheet_ in front" in said(result)


def test_a_run_that_the_sheet_lacks_has_empty_covariates_also_without_intensities(tmp_path):
    sheet = save(tmp_path / "sheet.tsv", {"run": ["x", "y"], "sample": ["a", "b"], "sex": ["f", "m"]})
    assert list(infer(THREE_RUNS.drop(columns="intensity"), design=sheet).samples.sex) == ["f", "m", ""]


def test_a_row_for_a_whole_plex_gives_its_cells_to_each_channel(tmp_path):
    sheet = save(tmp_path / "sheet.tsv", {"run": ["x"], "sample": ["mix"], "day": ["Monday"]})
    psms = pd.DataFrame([plain(run="x", reporter_126=1, reporter_127=2)])
    assert list(summed(psms, design=sheet).samples.day) == ["Monday", "Monday"]


def test_an_sdrf_keeps_its_repeated_columns_and_all_sources_of_a_pooled_run(tmp_path):
    lines = [
        "source name\tcharacteristics[sex]\tcomment[data file]\tcomment[modification]\tcomment[modification]",
        *(f"{source}\t{sex}\t{run}.raw\tOxidation\tAcetyl" for source, sex, run in ("afx", "bmx", "cfy", "dmz")),
    ]
    (tmp_path / "x.sdrf.tsv").write_text("\n".join(lines) + "\n")
    samples = summed(THREE_RUNS, design=tmp_path / "x.sdrf.tsv").samples.set_index("sample")
    assert samples["characteristics[sex]"].to_dict() == {"a+b": "f;m", "c": "f", "d": "m"}
    assert set(samples["comment[modification]"]) == {"Oxidation; Acetyl"}


def sheet_with_references(folder, channels):
    """Two runs, in each of which the first channel is the reference."""
    rows = [
        {"run": run, "channel": channel, "sample": f"{run}{at}" if at else "pool", "reference": not at}
        for run in "xy"
        for at, channel in enumerate(channels)
    ]
    return save(folder / "sheet.tsv", rows)


@pytest.mark.parametrize("labels", ["reporters", "silac"])
def test_the_sheets_references_join_the_runs(tmp_path, labels):
    """The second run has sixteen times the signal, and its sample is twice the pool where the first's is half."""
    values = {"x": (10, 5), "y": (160, 320)}
    if labels == "silac":
        channels = "LH"
        rows = [
            plain(P, run=run, channel=c, intensity=x) for run in values for c, x in zip("LH", values[run], strict=True)
        ]
    else:
        channels = ("126", "127")
        rows = [plain(P, run=run, reporter_126=pool, reporter_127=own) for run, (pool, own) in values.items()]
    result = summed(pd.DataFrame(rows), design=sheet_with_references(tmp_path, channels))
    assert cells(result) == {"A": {"pool_plex1": 40, "x1": 20, "pool_plex2": 40, "y1": 80}}
    assert list(result.samples.is_reference) == [True, False, True, False]


def test_the_references_error_has_a_column_of_its_own(tmp_path):
    random, channels = np.random.default_rng(0), ("126", "127", "128", "129")
    psms = pd.DataFrame([plain(sequence(n), f"P{n // 4}", run=run) for run in "xy" for n in range(400)])
    psms[[f"reporter_{channel}" for channel in channels]] = np.exp2(random.normal(20, 0.2, (800, 4)))
    sheet = sheet_with_references(tmp_path, channels)
    details = infer(psms, design=sheet, quant="fit", normalise="none").quantity_details.set_index(["sample", "group"])
    alone = infer(psms[psms.run == "x"], design=sheet, quant="fit", normalise="none").quantity_details
    assert list(details.standard_error["x1"]) == list(alone.standard_error[alone["sample"] == "x1"])
    assert list(details.reference_error["x1"]) == list(details.standard_error["pool_plex1"])
    assert details.reference_error["pool_plex1"].isna().all()

"""What users stored with any release opens, whole, in this one."""

import json
from pathlib import Path

import pandas as pd
import pytest

import protinfer
from protinfer.inputs import collected
from protinfer.results import record
from tests.support import cli, infer

STORED = Path(__file__).parents[1] / "stored"
VERSIONS = sorted(path.name for path in STORED.glob("v*"))
FRAMES = {"groups": "protein_groups"} | {
    name: name for name in ("proteins", "peptides", "spectral_counts", "intensities")
}


LATER_FRAMES = ("protein_list", "quantities", "quantity_details", "samples", "runs")
"""Release 0.1 wrote none of these."""


def frames_in(folder):
    return FRAMES | {name: name for name in LATER_FRAMES if (folder / f"{name}.tsv").exists()}


def test_the_current_formats_have_a_stored_sample():
    assert {f"v{record.FORMAT_VERSION}", f"v{collected.FORMAT_VERSION}"} <= set(VERSIONS)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_result_folder_opens_whole(version):
    folder = STORED / version / "result"
    result = protinfer.load(folder)
    assert result.record.items() >= json.loads((folder / "run.json").read_text()).items()
    for name, file in frames_in(folder).items():
        expected = pd.read_csv(folder / f"{file}.tsv", sep="\t", dtype={"groups": str}).dropna(axis=1, how="all")
        found = getattr(result, name)[expected.columns]
        pd.testing.assert_frame_equal(found.mask(found == ""), expected, check_dtype=False)
    assert result.detections is None
    done = cli("explain", folder, result.groups.representative[0])
    assert "In the list, in group 1" in done.out


@pytest.mark.parametrize("version", VERSIONS)
def test_a_collected_file_gives_its_peptides_and_its_list(version, monkeypatch):
    stored = protinfer.load(STORED / version / "result")
    result = infer(STORED / version / "collected.parquet", fdr=0.1, peptide_fdr=0.05)
    columns = ["peptide", "pep", "q_value", "is_decoy", "n_psms"]
    pd.testing.assert_frame_equal(result.peptides[columns], stored.peptides[columns])
    assert list(result.groups.query("accepted").representative) == list(stored.groups.query("accepted").representative)
    # The stored results counted only the PSMs that beat the study's threshold.
    monkeypatch.setattr("protinfer.peptides.psm_confidence.passing_in_run", lambda psms, *_: False)
    result = infer(STORED / version / "collected.parquet", fdr=0.1, peptide_fdr=0.05)
    assert dict(result.intensities.iloc[:, 2:].sum()) == pytest.approx(dict(stored.intensities.iloc[:, 2:].sum()))


@pytest.mark.parametrize("version", VERSIONS)
def test_stored_spectrum_keys_are_those_of_today(version):
    """Else the matches of a collected file and of a fresh one would not meet."""
    result = infer([STORED / version / "collected.parquet", STORED / version / "simulated_1.tsv"])
    (skipped,) = result.record["skipped"]
    assert "has the same PSMs" in skipped["reason"]


@pytest.mark.parametrize("version", VERSIONS)
def test_no_released_column_or_key_is_lost(version, tmp_path):
    stored = protinfer.load(STORED / version / "result")
    sequences = stored.peptides.query("not is_decoy").peptide
    (tmp_path / "db.fasta").write_text(">P1\n" + "".join(sequences) + "\n")
    result = infer(STORED / version / "collected.parquet", fasta=tmp_path / "db.fasta", output=tmp_path / "out")
    for name in frames_in(STORED / version / "result"):
        assert set(getattr(stored, name).columns) <= set(getattr(result, name).columns)
    assert stored.record.keys() <= result.record.keys()
    for key in ("options", "counts"):
        assert stored.record[key].keys() <= result.record[key].keys()

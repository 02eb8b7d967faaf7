"""A result's way into Python and R: AnnData, data frames as options, and the manual's lines."""

import pickle
import re
import shutil
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pytest

from protinfer import InputError, InputWarning, load
from protinfer.results.schema import FLAG, SCHEMAS
from tests.quant.studies import plain
from tests.shared import ROOT
from tests.sites.studies import psm, study
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer, tables

DESIGN = ROOT / "data/study.design.tsv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    exports = ("--export", "h5ad", "--export", "precursors")
    assert cli("run", ROOT / "data/study", "--design", DESIGN, "--fasta", EXAMPLE_FASTA, *exports, "-o", out).code == 0
    return out


def test_the_file_of_groups_holds_the_tables(folder):
    matrix, result = anndata.read_h5ad(folder / "quantities.h5ad"), load(folder)
    samples = list(result.samples["sample"])
    assert list(matrix.obs_names) == samples and list(matrix.obs.condition) == list(result.samples.condition)
    assert list(matrix.var_names) == list(result.protein_list.representative)
    np.testing.assert_array_equal(matrix.X, result.quantities[samples].T)
    place = {group: at for at, group in enumerate(matrix.var.group)}
    for rows, layers in (
        (result.quantity_details, {"standard_error": "standard_error", "n_precursors": "n_precursors"}),
        (result.detections, {"detected": "detected", "detection_q_value": "q_value"}),
        (result.quantity_details.assign(apart=lambda own: ~own.is_connected), {"not_comparable": "apart"}),
    ):
        cells = rows["sample"].map(samples.index).to_numpy(), rows.group.map(place).to_numpy()
        for layer, column in layers.items():
            np.testing.assert_array_equal(matrix.layers[layer][cells], rows[column])
            assert np.nansum(matrix.layers[layer]) == pytest.approx(rows[column].sum())
    np.testing.assert_array_equal(result.to_anndata().X, matrix.X)
    np.testing.assert_array_equal(anndata.read_h5ad(folder / "precursors.h5ad").X, result.precursors[samples].T)


def test_a_fresh_result_has_the_precursors_of_the_export(folder):
    fresh = pickle.loads(pickle.dumps(infer(ROOT / "data/study", design=DESIGN, fasta=EXAMPLE_FASTA)))
    pd.testing.assert_frame_equal(fresh.precursors, load(folder).precursors)
    assert fresh.to_anndata("precursors").var_names.is_unique
    with pytest.raises(InputError, match="without --export sites"):
        fresh.to_anndata("sites")
    with pytest.raises(InputError, match="Choose from: groups, sites, precursors"):
        fresh.to_anndata("peptides")


def test_a_folder_opens_although_an_export_was_edited_or_deleted(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "copy")
    (tmp_path / "copy/precursors.tsv").write_text("my notes\n")
    with pytest.warns(InputWarning, match="precursors.tsv: was changed"):
        assert load(tmp_path / "copy").precursors is None
    (tmp_path / "copy/precursors.tsv").unlink()
    with pytest.warns(InputWarning, match="precursors.tsv"):
        assert len(load(tmp_path / "copy").protein_list)


def test_sites_and_channels_and_odd_headers(tmp_path):
    rows = [
        psm("GAES*DTEELR", marked, reporter_126=1, reporter_127=2)
        for marked in ("GAES(1)DTEELR", "GAES(0.5)DT(0.5)EELR")
    ]
    sheet = pd.DataFrame({"run": "x", "channel": [126, 127], "sample": ["a", "b"], "mg/ml": 1, "mg_ml": 2, "_index": 3})
    study(rows, tmp_path, design=sheet, export=["sites", "h5ad"], output=tmp_path / "out")
    sites = anndata.read_h5ad(tmp_path / "out/site_quantities.h5ad")
    assert list(sites.var_names) == ["A S6 Phospho 1", "A S6;T8 Phospho 1"] and sites.X.tolist() == [[1, 1], [2, 2]]
    assert list(sites.obs.columns[-3:]) == ["mg_ml_", "mg_ml", "_index_"]
    assert anndata.read_h5ad(tmp_path / "out/quantities.h5ad").layers["detected"].all()


def test_without_quantities_or_without_anndata(tmp_path, monkeypatch):
    result = infer(frame({"A": "p q"}), export="h5ad", output=tmp_path)
    assert anndata.read_h5ad(tmp_path / "quantities.h5ad").shape == (0, 0) and result.precursors is None
    with pytest.raises(InputError, match="no intensities"):
        result.to_anndata()
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(ImportError, match="pip install anndata"):
        result.to_anndata()
    done = cli("run", EXAMPLE, "--export", "h5ad", "-o", tmp_path / "out")
    assert done.code == 2 and "pip install anndata" in done.err


@pytest.mark.parametrize("held", [lambda own: own, lambda own: own.set_index(own.columns[0]), pl.from_pandas])
def test_a_data_frame_gives_what_its_file_gives(held, tmp_path):
    sheet = pd.read_csv(ROOT / "data/example.design.tsv", sep="\t").assign(batch=[1, None, 2], note='a\t"b"')
    names = [line[1:].split()[0] for line in EXAMPLE_FASTA.read_text().splitlines() if line.startswith(">sp")]
    annotation = pd.DataFrame({"accession": names, "family": "é"})
    for name, table in (("sheet", sheet.convert_dtypes()), ("annotation", annotation)):
        table.to_csv(tmp_path / name, sep="\t", index=False)
    infer(EXAMPLE, design=tmp_path / "sheet", annotation=tmp_path / "annotation", output=tmp_path / "of files")
    result = infer(EXAMPLE, design=held(sheet), annotation=held(annotation), output=tmp_path / "of frames")
    assert tables(tmp_path / "of frames") == tables(tmp_path / "of files")
    assert list(result.samples.batch) == ["1", "", "2"] and "é" in set(result.protein_list.family)


def test_a_data_frame_that_is_no_sheet_is_named_in_the_message():
    with pytest.raises(InputError, match=r"^data frame of design: is no sample sheet"):
        infer(EXAMPLE, design=pd.DataFrame({"a": [1], "b": [2]}))
    with pytest.raises(InputError, match="must be a path"):
        infer(EXAMPLE, design={"run": ["x"]})


def test_the_channels_of_a_data_frame_are_not_named_after_it():
    one, other = (pd.DataFrame([plain(reporter_126=n, reporter_127N=2)]) for n in (1, 3))
    assert list(infer(one).samples["sample"]) == ["126", "127N"]
    assert list(infer([one, other]).samples["sample"]) == ["plex1_126", "plex1_127N", "plex2_126", "plex2_127N"]
    assert list(infer(one.assign(run="liver")).samples["sample"]) == ["liver_126", "liver_127N"]


def test_the_manual_names_the_tables_whose_flags_are_in_lower_case():
    sentence = re.search(
        r"write `true` and `false`.*?\n\n", (ROOT / "docs/reference/handover.md").read_text(), re.DOTALL
    )[0]
    lower = {name for name, own in SCHEMAS.items() if FLAG in own.columns.values() and not own.true_and_false}
    assert set(re.findall(r"`(\w+)\.tsv`", sentence)) >= lower | {"psms", "positions"}


def test_the_manuals_lines_of_python_run(folder, tmp_path):
    (code, *_) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/handover.md").read_text(), re.DOTALL)
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)

"""A value that is measured, but not comparable, is not called missing; and a precursor's value is not called a PSM."""

import json
import re

import pandas as pd
import pytest

from protinfer.core.match_names import PRECURSOR_TABLES
from protinfer.explain.amounts import amounts_of
from protinfer.readers.formats import FORMATS
from protinfer.readers.measured import Join
from protinfer.results.stored import read_folder
from protinfer.writers.report import amounts
from tests.quant.studies import P, Q, R, diann, plain, sage, sage_lfq, save
from tests.support import cli, infer
from tests.writers.test_quality_page import CELLS, printed_amounts

NOT_COMPARABLE = "measured, but not comparable"


def write_study(folder, **options):
    """A has one peptide in a, b and c, another in =d and e, and none in f. B is in all."""
    runs = ["a", "b", "c", "=d", "e", "f"]
    rows = [plain(peptide, run=run, intensity=100) for peptide, run in zip([P, P, P, Q, Q], runs, strict=False)]
    rows += [plain(R, "B", run=run, intensity=100) for run in runs]
    sheet = save(folder / "sheet.tsv", {"run": runs, "sample": runs, "condition": list("xxxyyz")})
    return infer(pd.DataFrame(rows), design=sheet, normalise="none", output=folder / "out", **options)


def forget(folder, *keys):
    """Take a key out of run.json, as earlier releases lack it."""
    entry = record = json.loads((folder / "run.json").read_text())
    for key in keys[:-1]:
        entry = entry[key]
    del entry[keys[-1]]
    (folder / "run.json").write_text(json.dumps(record))


@pytest.mark.parametrize(
    ("quant", "cell", "fate"), [("fit", NOT_COMPARABLE, "left empty"), ("maxlfq", f"100 ({NOT_COMPARABLE})", "kept")]
)
def test_the_page_and_explain_tell_such_a_value_from_a_missing_one(visit, tmp_path, quant, cell, fate):
    result, out = write_study(tmp_path, quant=quant), tmp_path / "out"
    page = visit(out / "report.html", link="#protein=A")
    table = page.eval_on_selector_all("#amounts tr", CELLS)
    assert [row[2] for row in table[1:]] == ["100", "100", "100", cell, cell, "missing"]
    assert table == printed_amounts(out, "A")
    assert "Found in 5 of 6 samples" in page.inner_text("#amounts")
    for text in (page.inner_text("#amounts"), cli("explain", out, "A").out):
        assert "do not impute" in text
    assert "impute" not in cli("explain", out, "B").out
    assert re.search(f"In 1 group, 2 values were {NOT_COMPARABLE} .* were {fate}", page.inner_text("#paragraph"))
    assert list(result.samples.missing_share) == [0, 0, 0, 0, 0, 0.5]
    shown = [row[3] for row in page.eval_on_selector_all("#sample-table tr", CELLS)]
    assert shown == ["Measured, but not comparable", *"000110"]
    forget(out, "quantities", "not_comparable")
    assert table == printed_amounts(out, "A")


def test_a_summary_by_condition_counts_them_as_found(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(amounts, "MOST_VALUES", 0)
    write_study(tmp_path)
    table = visit(tmp_path / "out/report.html", link="#protein=A").eval_on_selector_all("#amounts tr", CELLS)
    assert table == amounts_of(*read_folder(tmp_path / "out")).by_condition(0)
    assert [row[:5] for row in table] == [
        ["condition", "samples", "found in", NOT_COMPARABLE, "lower quartile"],
        ["x", "3", "3", "0", "100"],
        ["y", "2", "2", "2", "not comparable"],
        ["z", "1", "0", "0", "missing"],
    ]


def test_protein_groups_txt_names_their_samples(tmp_path):
    result = write_study(tmp_path, export="maxquant")
    groups = pd.read_csv(tmp_path / "out/proteinGroups.txt", sep="\t", keep_default_na=False).set_index("Protein IDs")
    assert dict(groups["Measured but not comparable"]) == {"A": "'=d;e", "B": ""}
    assert any("has 0 also for 2 values" in text for text in result.record["assumptions"])


@pytest.mark.parametrize(
    "change", [lambda text: text[:-1], lambda text: [own.replace("\te\t", "\t?\t") for own in text]]
)
def test_explain_refuses_changed_details(tmp_path, change):
    write_study(tmp_path)
    path = tmp_path / "out/quantity_details.tsv"
    path.write_text("".join(change(path.read_text().splitlines(keepends=True))))
    done = cli("explain", tmp_path / "out", "A")
    assert done.code == 2
    assert "after the run" in done.err


INPUTS = {
    "lfq.tsv": [sage_lfq(x=5, y=6)],
    "results.sage.tsv": [sage(1), sage(2)],
    "report.tsv": [diann(run="v"), diann(run="w")],
}


@pytest.mark.parametrize(
    ("files", "read"),
    [
        (["lfq.tsv"], "2 precursor values"),
        (["report.tsv"], "2 precursor values"),
        (["results.sage.tsv", "lfq.tsv"], "2 PSMs"),
        (["results.sage.tsv", "report.tsv"], "4 identifications"),
    ],
)
def test_rows_are_called_what_they_are(tmp_path, files, read):
    done = cli("run", *(save(tmp_path / name, INPUTS[name]) for name in files), "-o", tmp_path / "out")
    assert f"with {read} in" in done.out
    assert f"Evidence  {read}," in cli("explain", tmp_path / "out", P).out
    forget(tmp_path / "out", "match_name")
    assert f"Evidence  {read}," in cli("explain", tmp_path / "out", P).out


def test_the_page_of_a_table_of_precursors_has_no_psms(visit, tmp_path):
    infer(save(tmp_path / "report.tsv", [diann(run=run, intensity=5) for run in "vw"]), output=tmp_path / "out")
    page = visit(tmp_path / "out/report.html", link="#protein=A")
    assert "from 2 precursor values in 2 runs" in page.inner_text("#paragraph")
    for section in ("#headline", "#groups", "#runs", "#paragraph"):
        assert "PSM" not in page.inner_text(section)


def test_every_table_that_joins_by_precursor_is_one_of_precursors():
    assert {name for name, own in FORMATS.items() if own.joins_by == Join.PRECURSOR} <= PRECURSOR_TABLES <= set(FORMATS)

"""The section "Quality by run", and a group's amounts in the panel and in `explain`."""

import re

import numpy as np
import pandas as pd
import pytest

from protinfer import load
from protinfer.writers.report import amounts
from tests.qc.test_outliers import run
from tests.support import cli, infer

CELLS = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
MARKUP = "<img/src=x/onerror=window.hit=1>"
NAMES = [*(f"r{number}" for number in range(1, 60)), MARKUP]


def write_study(folder):
    """60 runs in two conditions that take turns. The last run failed."""
    runs = [run(name, slice(240), share=0.05 if name == MARKUP else 0.7) for name in NAMES]
    lines = [f"{name}\t{name}\t{'even' if number % 2 else 'odd'}" for number, name in enumerate(NAMES)]
    (folder / "design.tsv").write_text("\n".join(["run\tsample\tcondition", *lines]))
    infer(pd.concat(runs), design=folder / "design.tsv", output=folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


def printed_amounts(folder, name, *flags):
    _, *lines = cli("explain", folder, name, *flags).out.split("\n\n")[2].splitlines()
    return [re.split(r"\s{2,}", line.strip()) for line in lines]


def test_the_section_opens_with_the_failed_run(visit, study):
    page, result = visit(study / "report.html"), load(study)
    assert page.inner_text("#run-summary").startswith("60 runs in 2 conditions. Outliers, marked in orange")
    _, failed, *rows = page.eval_on_selector_all("#run-table tr", CELLS)
    assert failed[0].startswith(f"{MARKUP}Has far fewer confident peptides")
    assert page.evaluate("window.hit") is None
    expected = result.runs[:11]
    assert [row[:3] for row in rows] == [[one.run, "odd", str(one.n_psms)] for one in expected.itertuples()]
    assert page.locator("#runs .dots:not(.far)").first.get_attribute("d").count("M") == 59

    page.fill("#sample-table input", "R17")
    header, row = page.eval_on_selector_all("#sample-table tr", CELLS)
    shown, own = dict(zip(header, row, strict=True)), result.samples.set_index("sample").loc["r17"]
    assert float(shown["Component 1"]) == pytest.approx(own.pc1, abs=0.006)
    assert float(shown["Correlation"]) == pytest.approx(own.correlation, abs=0.0006)
    page.click("#run-table th:has-text('Confident peptides') button", click_count=2)
    assert page.inner_text("#run-table td:nth-child(5) >> nth=0") == str(result.runs.n_confident_peptides.max())
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#run-table tbody tr").count() == 60
    assert visit(study / "report.html", width=360).evaluate("document.documentElement.scrollWidth") == 360


def test_panel_and_explain_show_the_quantities(visit, study):
    page, quantities = visit(study / "report.html"), load(study).quantities.set_index("representative")
    for name in ("P0", "P41"):
        page.fill("#search", name)
        header, *rows = page.eval_on_selector_all("#amounts tr", CELLS)
        assert [header, *rows] == printed_amounts(study, name, "--all-samples")
        assert [row[0] for row in rows] == NAMES[::2] + NAMES[1::2]
        shown = [np.nan if row[2] == "missing" else float(row[2]) for row in rows]
        assert shown == pytest.approx([quantities.loc[name, row[0]] for row in rows], rel=0.005, nan_ok=True)
    assert "Quantities came from" in page.inner_text("#paragraph")


def test_groups_beyond_the_room_are_summed_up_by_condition(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(amounts, "MOST_VALUES", 60 * 5)
    monkeypatch.setattr(amounts, "MOST_QUARTILES", 6 * 20)
    out = write_study(tmp_path)
    page, quantities = visit(out / "report.html"), load(out).quantities
    for row in (5, 24):
        page.fill("#search", name := quantities.representative[row])
        table = page.eval_on_selector_all("#amounts tr", CELLS)
        assert table == printed_amounts(out, name)
        assert float(table[1][4]) == pytest.approx(quantities[NAMES[::2]].iloc[row].median(), rel=0.005)
    page.fill("#search", quantities.representative[25])
    assert "only for the best 5 groups" in page.inner_text("#amounts")
    assert page.locator("#amounts tr").count() == 0


def test_spectral_counts_stand_in_and_one_run_has_no_chart(visit, tmp_path):
    runs = [run(name, slice(40), share=1).drop(columns="intensity") for name in "ab"]
    infer(pd.concat([runs[0], runs[1][3:]]), output=tmp_path / "two")
    table = visit(tmp_path / "two/report.html", link="#protein=P0").eval_on_selector_all("#amounts tr", CELLS)
    assert table == printed_amounts(tmp_path / "two", "P0") == [["sample", "spectral count"], ["a", "4"], ["b", "1"]]
    infer(runs[0], output=tmp_path / "one")
    page = visit(tmp_path / "one/report.html")
    assert page.locator("#runs .plot, #amounts").count() == 0
    assert page.locator("#run-table tbody tr").count() == 1


@pytest.mark.parametrize("pep", [0.0, 0.9], ids=["groups", "no groups"])
def test_an_absent_sample_and_one_without_intensities(visit, tmp_path, pep):
    runs = [run(name, slice(60)).assign(pep=pep) for name in "abc"]
    runs[2]["intensity"] = np.nan
    (tmp_path / "design.tsv").write_text("run\tsample\tcondition\na\tA\tx\nb\tB\tx\nc\tC\ty\nlost\tD\tz\n")
    with np.errstate(invalid="raise", divide="raise"):
        result = infer(pd.concat(runs), design=tmp_path / "design.tsv", output=tmp_path / "out")
    assert result.runs.n_groups.any() == (not pep)
    page = visit(tmp_path / "out/report.html")
    assert page.locator("#run-table tbody tr").count() == 3
    assert page.locator("#sample-table tbody tr").count() == len(result.samples)
    assert not re.search("NaN|undefined|Infinity", page.inner_html("main"))

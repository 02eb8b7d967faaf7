"""The changes in report.html and in `explain`, saved charts, and finding one's way about the page."""

import re
import struct

import numpy as np
import pandas as pd
import pytest
from lxml import etree

from protinfer import load
from protinfer.explain.lookup import Finder
from protinfer.results.stored import read_folder
from protinfer.writers.report import changes
from tests.changes.studies import noise, run, sheet_of
from tests.shared import ROOT
from tests.support import EXAMPLE_FASTA, cli
from tests.writers.test_report import CELLS, text_of

MARKUP = "=<img/src=x/onerror=window.hit=1>&\x01"
LONG_NAMES = [f"{side}_Sample_{word}_of_the_day" for word in ("Alpha", "Bravo", "Charlie") for side in "ABC"]
DOTS = """(path) => [...path.getAttribute("d").matchAll(/M([\\d.]+) ([\\d.]+)/g)].map(([, x, y]) => {
    const place = new DOMPoint(+x, +y).matrixTransform(path.getScreenCTM());
    return [place.x, place.y];
})"""
CUT_TEXTS = """() => [...document.querySelectorAll("svg text")].filter((text) => {
    const own = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
    const isOutside = own.left < frame.left - 1 || own.right > frame.right + 1 || own.bottom > frame.bottom + 1;
    return own.width && (isOutside || own.right > innerWidth || text.textContent.includes("…"));
}).map((text) => text.textContent)"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    flags = ("--design", ROOT / "data/study.design.tsv", "--fasta", EXAMPLE_FASTA, "--export", "mztab")
    assert cli("run", ROOT / "data/study", *flags, "-o", out).code == 0
    return out


def write_three_conditions(folder):
    """In the second condition 40 groups rise, and P1 is absent. In the third, whose name is markup, nothing changes."""
    log2 = noise(120, 9, n_precursors=4)
    log2[:160, 1::3] += 2
    log2[4:8], log2[4:8, 1::3] = noise(4, 9) + 4, np.nan
    sheet = sheet_of(["A", "B", MARKUP] * 3).assign(run=LONG_NAMES, sample=LONG_NAMES)
    run(folder, log2, sheet, n_precursors=4, output=folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    return write_three_conditions(tmp_path_factory.mktemp("three"))


def table_of(page, selector):
    header, *rows = page.eval_on_selector_all(f"{selector} tr", CELLS)
    return pd.DataFrame(rows, columns=header)


def saved(page, button):
    page.wait_for_timeout(110)  # Chromium drops what is beyond ten downloads a second
    with page.expect_download() as download:
        button.click()
    return download.value.path()


def is_in_view(page, selector):
    return 0 <= page.locator(selector).bounding_box()["y"] < page.viewport_size["height"] - 100


def test_the_page_opens_with_the_results(visit, study):
    page, rows = visit(study / "report.html"), load(study).changes
    called = rows[rows.q_value <= 0.05]
    assert f"treated vs control: {len(called)} of {rows.p_value.count()} tested" in page.inner_text("#headline")
    sections = page.eval_on_selector_all("main > section", "(all) => all.map((own) => own.id)")
    assert (sections[:3], sections[-3:]) == (
        ["headline", "changes", "groups"],
        ["assumptions", "export-notes", "provenance"],
    )
    assert "mzTab" in page.inner_text("#export-notes")
    assert "mzTab" not in page.inner_text("#assumptions")

    shown = table_of(page, "#changes-1")
    assert shown.Gene.tolist() == called.gene[:10].tolist()
    assert shown["log2 ratio"].astype(float).tolist() == pytest.approx(called.log2_ratio[:10].tolist(), abs=0.005)
    assert shown["q-value"].astype(float).tolist() == pytest.approx(called.q_value[:10].tolist(), rel=0.01)
    volcano = page.locator("#changes figure").first
    n_dots = [volcano.locator(f".dots.{style}").get_attribute("d").count("M") for style in ("red", "blue", "faint")]
    assert n_dots == [(called.log2_ratio > 0).sum(), (called.log2_ratio < 0).sum(), (rows.q_value > 0.05).sum()]


@pytest.mark.parametrize(("chart", "column"), [(0, "p_value"), (1, "mean_log2_quantity")])
def test_a_point_opens_its_protein_and_back_returns(visit, study, chart, column):
    page, up = visit(study / "report.html"), load(study).changes.query("q_value <= 0.05 and log2_ratio > 0")
    places = page.locator("#changes figure").nth(chart).locator(".dots.red").evaluate(DOTS)
    page.mouse.click(*(max(places) if chart else min(places, key=lambda place: place[1])))
    name = up.representative[up[column].idxmax() if chart else up[column].idxmin()]
    assert page.inner_text("#title").startswith(name)
    assert is_in_view(page, "#title")
    page.go_back()
    page.wait_for_function("scrollY === 0")
    assert not page.inner_text("#title").startswith(name)


def test_the_table_is_sorted_filtered_and_saved_and_a_reload_keeps_that(visit, study):
    page, down = visit(study / "report.html"), load(study).changes.query("q_value <= 0.05 and log2_ratio < 0")
    page.select_option("#changes-1 select", "down")
    page.click("#changes-1 th:has-text('log2 ratio') button")
    page.click("#table th:has-text('Peptides') button", click_count=2)
    page.click("#run-table th:has-text('Confident peptides') button", click_count=2)
    before = [table_of(page, selector) for selector in ("#changes-1", "#table", "#run-table")]
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert all(
        table_of(page, own).equals(was) for own, was in zip(("#changes-1", "#table", "#run-table"), before, strict=True)
    )
    assert before[1].Peptides.astype(int).is_monotonic_decreasing
    table = pd.read_csv(saved(page, page.locator("#changes-1 :text('Save as TSV')")), sep="\t")
    assert (
        table.Group.tolist()
        == down.sort_values("log2_ratio", key=lambda own: own.round(2), kind="stable").group.tolist()
    )


def test_the_panel_and_explain_tell_the_same_changes(visit, three):
    page = visit(three / "report.html", link="#protein=P1")
    block = next(own for own in cli("explain", three, "P1").out.split("\n\n") if own.startswith("Changes of"))
    _, *printed, advice = block.splitlines()
    shown = page.eval_on_selector_all("#its-changes tr", CELLS)
    assert [re.split(r"\s{2,}", line.strip()) for line in printed[:2]] == shown[:2]
    assert shown[1][:3] == ["B vs A", "down, rests on absence", "0 vs 3"]
    assert shown[2][:2] == [f"{MARKUP} vs A", "not significant"]
    assert advice in page.inner_text("#its-changes")


def test_the_profiles_and_the_heat_map_are_the_values(visit, three):
    page = visit(three / "report.html", link="#protein=P0")
    profiles = page.locator("#profiles .dots")
    assert profiles.count() == 4
    heights = np.array([y for _, y in profiles.first.evaluate(DOTS)])
    assert heights[3:6].max() < np.delete(heights, [3, 4, 5]).min()
    carried = page.evaluate("async () => [...(await loading).changes.contrasts[0].levels.slice(0, 6)]")
    result = load(three)
    log2 = np.log2(
        result.quantities.set_index("group")
        .loc[result.changes.group[0], LONG_NAMES[0::3] + LONG_NAMES[1::3]]
        .astype(float)
    )
    assert carried == pytest.approx((log2 - log2.mean()).tolist(), abs=0.006)
    assert "The 30 with the lowest p-values" in page.inner_text("#changes")
    page.click("#changes .more")
    assert "All changed groups" in page.inner_text("#changes")


def test_each_contrast_has_its_turn_and_paper_has_all(visit, three):
    page = visit(three / "report.html")
    page.select_option("#contrast", index=1)
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.locator(".contrast:visible > h3").all_text_contents()[0].startswith(f"{MARKUP} vs A: 0 of 120")
    assert page.evaluate("window.hit") is None
    header = saved(page, page.locator("#changes-2 :text('Save as TSV')")).read_text().splitlines()[0]
    assert f"n {MARKUP}" in header
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator(".contrast:visible").count() == 2
    assert page.is_visible("#inputs td >> nth=0")
    assert page.locator(".save:visible").count() == 0


def test_every_chart_saves_with_its_title_axes_and_key(visit, three):
    page, texts = visit(three / "report.html"), {}
    page.emulate_media(color_scheme="dark")
    assert page.locator("main svg:not(figure:has(> .save) svg)").count() == 0
    for button in page.locator(".save :text('SVG')").all():
        root = etree.parse(saved(page, button)).getroot()
        title, *others = root.iterfind(".//{*}text")
        texts[title.text.split(":")[0]] = " ".join("".join(own.itertext()) for own in others)
        assert (root[0].get("fill"), title.get("fill")) == ("rgb(255, 255, 255)", "rgb(28, 39, 51)")
        assert root.xpath("count(//*[contains(@class, 'axis-title')])") == 2 * bool(root.xpath("*[@class='plot']"))
    assert len(texts) > 15
    assert all(
        words in texts["Volcano plot"] for words in ("log2 ratio, B vs A", "p-value", "up (39)", "rests on absence")
    )
    assert all(words in texts["Principal components"] for words in ("Component 1 (", "Component 2 (", "A_Sample_Alpha"))
    assert "Pearson's r of the log2 quantities:" in texts["Correlation of each pair"]
    picture = saved(page, page.locator(".save :text('PNG')").first).read_bytes()
    assert (picture[:4], struct.unpack(">I", picture[16:20])[0] > 2000, len(picture) > 50_000) == (
        b"\x89PNG",
        True,
        True,
    )


def test_a_phone_shows_the_tapped_row_and_whole_labels(visit, study, three):
    for folder in (three, study):
        page = visit(folder / "report.html", width=360)
        page.locator("#table tbody tr").first.evaluate("(row) => row.scrollIntoView({ block: 'end' })")
        page.click("#table tbody tr >> nth=0")
        assert is_in_view(page, "#title")
        assert page.evaluate(CUT_TEXTS) == []
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_top_links_move_the_focus_and_back_undoes_a_whole_search(visit, study):
    page = visit(study / "report.html")
    first = page.inner_text("#title")
    page.press("nav a:text('Methods')", "Enter")
    assert page.evaluate("document.activeElement.id") == "methods"
    page.type("#search", "GENE78")
    assert "GENE78" in page.inner_text("#title")
    page.go_back()
    page.wait_for_selector("#match", state="hidden")
    assert (page.inner_text("#title"), page.input_value("#search")) == (first, "")


def test_a_failed_search_offers_what_explain_suggests(visit, study):
    page, (tables, _) = visit(study / "report.html"), read_folder(study)
    finder = Finder(tables, np.ones(len(tables["proteins"]), bool))
    for query in ("GEN78", "GENE7800", "sim0078", "protein 12", "ENE2", "zzzz", "Q"):
        page.fill("#search", query)
        assert page.locator("#suggestions button").all_text_contents() == finder.near_misses(query)
    page.fill("#search", "GEN78")
    page.click("#suggestions button >> nth=0")
    assert "GENE78" in page.inner_text("#title")


def test_what_does_not_fit_is_said(visit, tmp_path, monkeypatch):
    for name, limit in {"MOST_ROWS": 50, "MOST_PROFILE_VALUES": 4 * 9 * 3, "MOST_HEAT_MAP_CELLS": 6 * 5}.items():
        monkeypatch.setattr(changes, name, limit)
    out = write_three_conditions(tmp_path)
    page = visit(out / "report.html", link=f"#protein={load(out).changes.proteins[20]}")
    assert all(words in page.inner_text("#its-changes") for words in ("only for the 3 groups", "1 more contrast"))
    assert all(words in page.text_content("#changes") for words in ("has the 50 groups", "The 5 with", "and 1 more in"))


def test_the_methods_claim_no_standard_errors_where_the_fit_has_none(tmp_path):
    run(tmp_path, noise(30, 4), sheet_of("ABAB"), output=tmp_path / "out")
    assert "weighted by their numbers of precursors" in text_of(tmp_path / "out", "paragraph")


def test_the_methods_say_what_was_done_and_no_more(study, tmp_path):
    flags = ("--design", ROOT / "data/example-tmt.design.tsv", "--test", "plain", "--min-change", 1.5)
    assert cli("run", ROOT / "data/example-tmt", *flags, "-o", tmp_path).code == 0
    label_free, tmt = text_of(study, "paragraph"), text_of(tmp_path, "paragraph")
    assert all(words in label_free for words in ("treated vs control (n = 4 and 4)", "standard errors", "Li and Smyth"))
    assert not re.search("plex|reporter|TREAT|fraction|rescored|sure |calibrated|--", label_free)
    assert all(words in tmt for words in ("reporter ion intensities", "on condition and plex", "limma", "at most 1.5"))
    assert not re.search("precursor|Li and Smyth|weighted", tmt)
    for folder, paragraph in ((study, label_free), (tmp_path, tmt)):
        listed = text_of(folder, "methods").split(paragraph)[1]
        cited = re.findall(r"([A-Z]\w+)(?: et al\.| and [A-Z]\w+)? (\d{4})\)", paragraph)
        assert len(set(cited)) == len(re.findall(r"\(\d{4}\)\.", listed)) > 4

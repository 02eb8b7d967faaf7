"""comparison.html, in a browser."""

import json

import pandas as pd
import pytest

from protinfer.models import MODELS
from tests.evaluation.comparisons import read
from tests.pages import clear, every_outcome, run_on
from tests.support import EXAMPLE, EXAMPLE_TRUTH, cli, frame

PHONE = 360


def stays_on_the_screen(page, selector):
    rights = page.locator(selector).evaluate_all("nodes => nodes.map(node => node.getBoundingClientRect().right)")
    return bool(rights) and max(rights) <= PHONE == page.evaluate("document.documentElement.scrollWidth")


def test_the_example_on_a_phone(visit, tmp_path):
    assert cli("compare", EXAMPLE, "-o", tmp_path, "--truth", EXAMPLE_TRUTH, "--against", EXAMPLE_TRUTH).code == 0
    (table, record), page = read(tmp_path), visit(tmp_path / "comparison.html", PHONE)
    beside = record["against"][0]["answer"]
    for section, answer in (("#headline", beside), ("#models", record["answer"])):
        shown = page.locator(section).locator(".question, h1, h2, li").all_inner_texts()
        assert shown == [answer["question"], answer["headline"], *answer["details"]]
    assert "false discovery rate (FDR) of 1%" in page.inner_text("#models")
    verdicts = [entry["fdr_check"]["verdict"] for entry in record["models"].values()]
    assert page.locator("#summary .verdict").all_inner_texts() == verdicts
    assert page.locator("#acceptance .chart .series").count() == len(MODELS)
    assert page.locator("#errors-1 .chart .series").count() == len(MODELS) + 1
    assert str(EXAMPLE_TRUTH.parent) not in page.content()

    accepted = table.filter(like="_accepted")
    disputed = table[accepted.any(axis=1) & ~accepted.all(axis=1)]
    assert record["agreement"]["disputed_clusters"] == disputed.cluster.nunique()
    assert page.locator(".cluster .drawing").count() == page.locator(".cluster").count()
    cards = page.locator("#clusters-others .cluster").evaluate_all(
        """cards => cards.map(card => [card.querySelector("summary b").textContent,
             [...card.querySelector(".outcomes").querySelectorAll("dd")].map(cell => cell.textContent)])"""
    )
    assert len(cards) == 10
    assert len({tuple(cell.startswith("✓") for cell in cells) for _, cells in cards}) > 2  # not all about one model
    for title, cells in cards:
        [(_, row)] = disputed[[title in names.split(";") for names in disputed.proteins]].iterrows()
        for model, cell in zip(MODELS, cells, strict=True):
            assert cell.startswith("✓") == row[f"{model}_accepted"]
            shown = float(cell.partition("q = ")[2] or "nan")
            assert shown == pytest.approx(row[f"{model}_q_value"], rel=0.011, nan_ok=True)
    assert stays_on_the_screen(page, "#placements .controls > *, #summary .verdict, #overlap td")


def test_the_listing_beside_another_tool_can_be_searched_and_filtered(visit, tmp_path):
    (tmp_path / "list").write_text("".join(f"T{i}\n" for i in range(120)) + "WEAK\nELSEWHERE\n")
    out = run_on(every_outcome(), tmp_path, "--model", "cover", "--against", tmp_path / "list", command="compare")
    rows, page = pd.read_csv(out / "comparison_against.tsv", sep="\t"), visit(out / "comparison.html")
    names = page.locator("#placements td:first-child")
    assert names.all_inner_texts() == rows.protein[:10].tolist()
    assert page.inner_text("#placements .found") == f"1 to 10 of {(rows.side != 'both').sum()} rows"
    for choice, expected in {"indistinguishable": ["TWIN1", "TWIN2"], "theirs": ["WEAK", "ELSEWHERE"]}.items():
        page.select_option("#placements select", choice)
        assert names.all_inner_texts() == expected
    for name, side in {"T119": "both", "T149": "only ours"}.items():
        page.fill("#placements input", name.lower())
        [row] = rows[rows.protein == name].fillna({"explanation": ""}).itertuples()
        *cells, q_value, why = page.locator("#placements td").all_inner_texts()
        assert (*cells, why) == (name, side, f"{row.group:.0f}", row.explanation)
        assert float(q_value) == pytest.approx(row.q_value, rel=0.011)
    with page.expect_download() as saving:
        page.click("text=Save as TSV")
    assert pd.read_csv(saving.value.path(), sep="\t").Protein.tolist() == ["T149"]


def test_the_cards_on_parsimony_come_before_those_on_other_models(visit, tmp_path):
    """Any two of the ring explain its peptides. FAINT has no confident peptide, so parsimony cannot see it."""
    proteins, pep = clear()
    proteins |= {"RING1": "g h", "RING2": "h i", "RING3": "g i", "FAINT": "f"}
    table = frame(proteins, pep | {"f": 0.025})
    table = table[~table.proteins.str.startswith("decoy")]
    out = run_on(table, tmp_path, "--peptide-fdr", 0.0001, command="compare")
    page = visit(out / "comparison.html", PHONE)
    assert page.inner_text("h1") == read(out)[1]["answer"]["headline"]
    assert page.locator(".cluster summary b").all_inner_texts()[:2] == ["FAINT", "RING1"]
    assert page.locator("#clusters-rival .cluster[open], #clusters-arbitrary .cluster[open]").count() == 2
    choices = page.locator("#clusters-arbitrary")
    assert sorted(choices.locator(".box title").all_text_contents()) == ["RING1", "RING2", "RING3"]
    assert (choices.locator(".box.listed").count(), choices.locator(".edge").count()) == (2, 6)
    assert stays_on_the_screen(page, ".cluster[open] .outcomes div, .cluster[open] .drawing")


def test_long_names_and_markup_in_a_large_cluster_without_decoys(visit, tmp_path):
    name = "</script><img/src=x/onerror=window.hit=1>" + "W" * 120
    pairs = [(i, j) for i in range(7) for j in range(i)]
    family = {f"F{k}": f"own{k} s{k} " + " ".join(f"{i}.{j}" for i, j in pairs if k in (i, j)) for k in range(7)}
    proteins = family | {name: "weak " + " ".join(f"s{k}" for k in range(7))}
    (tmp_path / "list").write_text(f"F1\n{name}<i>\n")
    flags = ("--peptide-fdr", 0.0001, "--fdr", 0.05, "--against", tmp_path / "list")
    out = run_on(frame(proteins, {"weak": 0.025}), tmp_path, *flags, command="compare")
    page = visit(out / "comparison.html", PHONE)
    assert "without control of the false discovery rate" in page.inner_text("#models")
    assert "FDR) of" not in page.inner_text("main")
    assert page.inner_text(".cluster summary b") == page.text_content(".box title") == name
    assert "not in the cover" in page.inner_text(".outcomes")
    assert f"{name}<i>" in page.text_content("#against")
    assert page.evaluate("window.hit") is None
    assert page.locator("img").count() == 0
    assert stays_on_the_screen(page, ".outcomes div")
    assert "Not drawn:" in page.inner_text("#clusters-rival")
    boxes, bundles = json.loads(page.get_attribute("#clusters-rival figure", "data-drawing"))
    assert {box for bundle in bundles for box in bundle["boxes"]} == set(range(len(boxes)))


def test_one_model_is_compared_with_nothing(visit, tmp_path):
    out = run_on(frame({"A": "p", "B": "q"}), tmp_path, "--model", "cover", command="compare")
    text = visit(out / "comparison.html").inner_text("body").lower()
    assert "cover accepts 2 groups" in text
    assert not [word for word in ("agree", "differ", "parsimony", "vs cover", "set cover") if word in text]

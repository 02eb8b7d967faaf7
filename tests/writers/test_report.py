"""report.html, in a browser."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from lxml import html
from pyteomics import fasta

from protinfer.explain.lookup import PADDING, Finder
from protinfer.explain.story import Narrator
from protinfer.models import MODELS
from protinfer.results.result import load, read_folder
from protinfer.writers.report import charts, contents
from protinfer.writers.report.folders import without_folders
from tests.pages import PEPTIDE_SPELLINGS, SPELLINGS, clear, every_name, every_outcome, explained, run_on
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, sequence

MARKUP = ["<script>window.hit=1</script>", "<img/src=x/onerror=window.hit=1>", "=SUM(A1)", "{q}$&<!--", "Ünï_β"]
STORIES = """async () => {
    const result = await loading, { proteins, peptides, edges } = result;
    const rows = (i) => result.edgesOf(i).map((edge) => [edges.part[edge], peptides.peptide[edges.peptide[edge]]]);
    return JSON.stringify(proteins.name.map((name, i) => [name, storyOf(result, i), rows(i)]));
}"""
CELLS = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
FINDINGS = """async (queries) => {
    const finder = makeFinder(await loading);
    const findings = queries.map((query) => finder.exact(finder.trimmed(query)));
    return findings.map((found) => found && [found.way.label, found.hits]);
}"""


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("example")
    assert cli("run", EXAMPLE, "--fasta", EXAMPLE_FASTA, "-o", out).code == 0
    return out


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    return run_on(every_name(), tmp_path_factory.mktemp("outcomes"), "--fdr", 0.02)


def column(page, title):
    titles = page.locator("#table th").all_text_contents()
    return page.locator(f"#table td:nth-child({titles.index(title) + 1})").all_text_contents()


def text_of(folder, element):
    """The words of a part of the page that needs no script."""
    return " ".join(html.parse(folder / "report.html").getroot().get_element_by_id(element).text_content().split())


def assert_same_stories(page, folder, step=1):
    tables, record = read_folder(folder)
    narrator, stories = Narrator(tables, record), json.loads(page.evaluate(STORIES))
    assert [name for name, _, _ in stories] == tables["proteins"]["protein"].to_pylist()
    assert [len(peptides) for _, _, peptides in stories] == tables["proteins"]["n_peptides"].to_pylist()
    for row, (name, story, peptides) in enumerate(stories):
        if row % step == 0 or not re.match(r"T\d|decoy_D|.*SIM", name):
            told = narrator.story(row)
            assert story == {"title": told.title, "lines": told.lines}
            width = told.peptides[0].index("peptide") + 1  # with the part, if there is one
            first = [cells[:width] for cells in told.peptides[1:] if cells[-1]]
            assert first == [cells[-width:] for cells in peptides[: len(first)]]


def assert_same_findings(page, folder, queries):
    tables, record = read_folder(folder)
    narrator = Narrator(tables, record)
    finder = Finder(tables, narrator.script.is_listed)
    for query, on_page in zip(queries, page.evaluate(FINDINGS, queries), strict=True):
        found = finder.find(re.sub(PADDING, "", query))
        if found is None:
            assert on_page is None, query
        else:
            rows = found.rows if found.way.table == "proteins" else finder.listed_first(narrator.holders(found.rows[0]))
            assert [on_page[0], [hit["protein"] for hit in on_page[1]]] == [found.way.label, rows.tolist()], query


def test_the_page_of_the_example(visit, example):
    page, groups = visit(example / "report.html"), load(example).groups
    accepted = groups[groups.accepted]
    assert page.inner_text("h1") == f"{len(accepted)} protein groups at a false discovery rate of 1%"
    assert "Decoys carry the tag decoy_" in page.inner_text("#assumptions")
    assert page.locator("#scores .chart .series").count() == 2
    assert "--fasta example.fasta" in page.text_content("#settings")
    assert str(EXAMPLE.parent) not in (example / "report.html").read_text(encoding="utf-8")
    assert page.inner_text("#found") == f"1 to 10 of {len(accepted)} groups"
    page.click("#next")
    assert column(page, "Group") == [str(number) for number in accepted.group[10:20]]

    for direction in (True, False):
        page.click("#table th:has-text('PSMs') button")
        assert column(page, "PSMs") == [str(n) for n in accepted.n_psms.sort_values(ascending=direction)[:10]]
    page.select_option("#show", "decoys")
    assert page.inner_text("#found").endswith(f"of {groups.is_decoy.sum()} groups")
    page.fill("#search", accepted.best_peptide.iloc[5].lower())
    assert column(page, "Group") == ["6"]
    page.fill("#search", "no such (thing")
    assert column(page, "Group") == []
    assert page.is_hidden("#detail")
    assert_same_stories(page, example, step=9)


def test_the_panel_has_every_peptide_and_where_it_lies(visit, example):
    page, result = visit(example / "report.html"), load(example)
    with fasta.read(str(EXAMPLE_FASTA)) as entries:
        sequences = {header.split()[0]: residues.replace("I", "L") for header, residues in entries}
    for name in result.proteins.protein[~result.proteins.is_decoy][::300]:
        page.fill("#search", name)
        header, *rows = page.eval_on_selector_all("#parts tr", CELLS)
        shown = pd.DataFrame(rows, columns=header).set_index("peptide")
        own = result.peptides[[name in names.split(";") for names in result.peptides.proteins]].set_index("peptide")
        assert sorted(shown.index) == sorted(own.index)
        assert shown.PSMs.astype(int).to_dict() == own.n_psms.to_dict()
        assert (shown["also in other groups"] == "").to_dict() == own.is_unique.to_dict()
        assert page.inner_text("#story dd >> nth=-1").startswith(f"{shown.part.astype(float).sum():.4f},")
        for peptide, position in shown.position.items():
            first, last = map(int, position.split("-"))
            assert sequences[name][first - 1 : last] == peptide.replace("I", "L")
        assert page.locator("#sites .site").count() == len(own)
        assert page.inner_text("#sites h4") == f"Along its {len(sequences[name]):,} residues"


def test_exact_hits_come_first_in_any_order(visit, example):
    page = visit(example / "report.html")
    title, lines, _ = explained(example, "GENE1")
    for heading in ("PSMs", "PSMs", "Proteins"):
        page.click(f"#table th:has-text('{heading}') button")
        page.fill("#search", "GENE1")
        assert (column(page, "Gene")[0], page.inner_text("#title")) == ("GENE1", title)
        assert page.inner_text("#story dd >> nth=0") == lines["Answer"]
    genes = [f"gene{number}" for number in range(0, 400, 7)]
    assert_same_findings(
        page, example, [*genes, "SIM00234", "sim00234-2", "GENE234_SIM", "decoy_SIM00234", "group 3", "3"]
    )


def test_the_page_finds_what_explain_finds_and_opens_nothing_else(visit, outcomes):
    page = visit(outcomes / "report.html")
    misses = ["Q9", "ONLY", "TWIN", "NLEMTIDECK2", "sp", "(.*", "K..A"]
    assert_same_findings(page, outcomes, [*SPELLINGS, *PEPTIDE_SPELLINGS, *misses, sequence("j")])
    page.fill("#search", "Q9")
    assert page.inner_text("#match").startswith('No protein or peptide here is called "Q9"')
    assert "run with --fasta" in page.inner_text("#match")
    assert column(page, "Proteins") == ["decoy_sp|Q9|ONLY_HUMAN"]
    assert page.is_hidden("#detail")
    page.fill("#search", "K.NLEM[16]TLDECK.A")
    assert "with I and L as equal" in page.inner_text("#match")
    assert (page.inner_text("#title"), page.inner_text("#parts .sought .sequence")) == ("CARRIER", "NLEMTIDECK")
    page.fill("#search", "lemtld")
    assert column(page, "Proteins") == ["CARRIER"]


def test_a_link_leads_to_one_protein_and_survives_a_reload(visit, outcomes):
    page = visit(outcomes / "report.html", link="#protein=p2")
    assert page.inner_text("#title") == "sp|P2|PART_HUMAN"
    assert "sp|P1|LEAD_HUMAN" in page.inner_text("#table tr[aria-current]")
    page.fill("#search", "between")
    page.click(".box:has-text('RIGHT')")
    page.click("nav a:text('Methods')")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert (page.inner_text("#title"), page.input_value("#search")) == ("RIGHT", "between")
    page.click("#link")
    page.wait_for_selector("#match", state="hidden")
    assert page.url.endswith("#protein=RIGHT")
    page.evaluate("location.hash = 'protein=ABSENT'")
    assert "ABSENT" in page.wait_for_selector("#match.missed").inner_text()
    assert page.is_hidden("#detail")


def test_the_table_is_sorted_by_cluster_and_saved_as_filtered(visit, outcomes):
    page, result = visit(outcomes / "report.html"), load(outcomes)
    for _ in range(2):
        page.click("#table th:has-text('Cluster') button")
    with page.expect_download() as download:
        page.click("#save")
    saved = pd.read_csv(download.value.path(), sep="\t")
    accepted = result.groups[result.groups.accepted]
    assert dict(zip(saved.Group, saved.Proteins.str.split(";").map(set), strict=True)) == {
        row.group: set(row.proteins.replace("=", "'=").split(";")) for row in accepted.itertuples()
    }
    assert saved.Group[:10].astype(str).tolist() == column(page, "Group")
    assert saved.Cluster.is_monotonic_decreasing
    links = nx.Graph()
    for groups in result.peptides.groups[result.peptides.confident]:
        nx.add_path(links, map(int, groups.split(";")))
    assert saved.Cluster.tolist() == [len(nx.node_connected_component(links, group)) for group in saved.Group]
    assert saved.Cluster.max() == 3


def test_paper_a_phone_and_the_dark_theme(visit, example):
    page, groups = visit(example / "report.html", 360), load(example).groups
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.select_option("#show", "rejected")
    right_edges = "(cells) => cells.map((cell) => cell.getBoundingClientRect().right)"
    assert max(page.eval_on_selector_all("#table .outcome", right_edges)) <= 360
    page.emulate_media(color_scheme="dark")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 25, 31)"

    width_of_a4, rejected = 718, int((~groups.accepted & ~groups.is_decoy).sum())
    page.set_viewport_size({"width": width_of_a4, "height": 900})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"
    assert len(column(page, "Outcome")) == rejected
    assert max(page.eval_on_selector_all("#table th", right_edges)) <= width_of_a4
    assert page.is_visible("#selection")
    assert page.inner_text("#selection") == f"Filter: Not accepted. {rejected} groups."
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert len(column(page, "Outcome")) == 10
    page.emulate_media(media="screen")
    page.fill("#search", "GENE1")
    assert page.text_content("#selection").startswith('Search for "GENE1" in all groups, accepted or not.')


def test_in_a_large_cluster_each_group_shows_a_peptide_of_its_own(visit, tmp_path):
    """The hub shares a peptide with each pair of the others, which alone would fill the drawing."""
    pairs = [f"s{a}{b}" for a in range(7) for b in range(a)]
    others = {f"N{i}": " ".join([f"own{i}", *(pair for pair in pairs if str(i) in pair)]) for i in range(7)}
    table = frame({"HUB": " ".join([*pairs, "own", "weak"]), **others}, {"weak": 0.9})
    page = visit(run_on(table, tmp_path) / "report.html", link="#protein=HUB")
    own = {sequence(f"own{i}") for i in ["", *range(7)]}
    assert own <= set(page.locator(".bundle title").all_text_contents())
    assert page.locator("#parts tbody tr").count() == len(pairs) + 2
    for label in ("weak", pairs[-1], pairs[9]):
        page.fill("#search", sequence(label))
        assert page.text_content(".bundle.sought title") == sequence(label)
        assert own <= set(page.locator(".bundle title").all_text_contents())


def test_the_page_names_no_folder_of_the_sender(tmp_path):
    folder = tmp_path / "secret project"
    for name in ("private_a", "private_b"):
        (folder / name).mkdir(parents=True)
        frame(*clear(5)).to_csv(folder / name / "psms.tsv", sep="\t", index=False)
    (folder / "notes.txt").write_text("nothing to read")
    assert cli("run", folder, *folder.glob("private*"), "-o", tmp_path / "out").code == 0
    record, page = load(tmp_path / "out").record, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "secret project" in str(record["warnings"] + record["assumptions"])
    assert not re.search(f"secret|private|{tmp_path.name}", page)
    assert "psms.tsv (2)" in text_of(tmp_path / "out", "inputs")


@pytest.mark.parametrize(
    ("text", "cleaned"),
    [
        ("/home/my lab/a/psm.tsv is a copy of /home/my lab/b/psm.tsv.", "psm.tsv (1) is a copy of psm.tsv (2)."),
        ("Skipped (/home/my lab/a/x.log, data/old/y.txt).", "Skipped (x.log, y.txt)."),
        ("/home/my lab/a: has 2 files, and so has /home/my lab.", "(a folder): has 2 files, and so has (a folder)."),
        ("2 files (/home/my l..., ...)", "2 files ((a folder)..., ...)"),
        (r"Run 'D:\My Data\raw\r1.raw' or \\host\share\r2.raw", "Run 'r1.raw' or r2.raw"),
        ("From file:///mnt/raw/r1.mzML and ~/db/h.fasta", "From r1.mzML and h.fasta"),
        ("The data of data/db.fasta has m/z, I/L and </b>.", "The data of db.fasta has m/z, I/L and </b>."),
    ],
)
def test_folders_are_taken_out_of_messages(text, cleaned):
    inputs = [{"path": f"/home/my lab/{name}/psm.tsv"} for name in "ab"]
    record = {"inputs": inputs, "skipped": [], "options": {"fasta": ["data/db.fasta"]}, "warnings": [text]}
    assert without_folders(record)["warnings"] == [cleaned]


def test_a_chosen_protein_is_explained_and_drawn(visit, outcomes):
    out = outcomes
    page = visit(out / "report.html")
    page.fill("#search", "between")
    assert page.locator("#story dd").all_text_contents() == list(explained(out, "BETWEEN")[1].values())
    assert page.locator(".box > text:first-of-type").all_text_contents() == ["LEFT", "RIGHT", "BETWEEN"]
    assert page.locator(".box.listed").count() == 2
    assert sorted(page.locator(".bundle title").all_text_contents()) == [*["2 peptides"] * 2, *map(sequence, "jk")]
    assert (page.locator(".edge").count(), page.locator(".edge.chosen").count()) == (6, 2)
    page.click(".box:has-text('RIGHT')")
    assert page.inner_text("#title") == "RIGHT"
    page.press(".box:has-text('LEFT')", "Enter")
    assert page.inner_text("#title") == "LEFT"
    assert page.text_content(".box:focus > text") == "LEFT"
    page.press("#parts a:text-is('BETWEEN')", "Enter")
    assert page.inner_text("#title:focus") == "BETWEEN"
    page.fill("#search", "P2")
    assert (column(page, "Proteins"), column(page, "Outcome")) == (
        ["sp|P2|PART_HUMAN (under sp|P1|LEAD_HUMAN)"],
        ["not named"],
    )
    for name, outcome in {"TIED": "tied with counterpart", "LOSER": "lost to counterpart"}.items():
        page.fill("#search", name)
        assert column(page, "Outcome") == [outcome, "decoy"]
    page.fill("#search", "P1")
    page.select_option("#member", label="sp|P2|PART_HUMAN (subset)")
    assert page.inner_text("#story dd >> nth=0").startswith("Not named in the list")
    assert_same_stories(page, out, step=40)


@pytest.mark.parametrize("model", list(MODELS)[1:])
def test_other_models(visit, tmp_path, model):
    out = run_on(every_outcome(), tmp_path, "--model", model, "--min-peptides", 2)
    methods = text_of(out, "paragraph")
    assert f"(option --model {model})" in methods
    assert ("conic sampling" in methods) == ("conic sampling" in MODELS[model].method)
    assert "fewer than 2 confident unique peptides" in methods
    if model in ("budget", "parsimony"):
        assert_same_stories(visit(out / "report.html"), out, step=40)


def test_a_solver_that_stopped_early_is_not_passed_off_as_exact(visit, tmp_path):
    rng = np.random.default_rng(0)
    table = frame({f"P{i}": " ".join(map(str, rng.choice(60, 8, replace=False))) for i in range(20)})
    out = run_on(table, tmp_path, "--time-limit", 1e-9)
    page = visit(out / "report.html")
    assert "these scores are approximate" in page.inner_text("#paragraph")
    assert "add up" not in page.inner_text("#story")
    assert_same_stories(page, out)


def some_runs_lack_decoys():
    proteins, pep = clear()
    table = frame(
        proteins | {"decoy_D0": " ".join(f"x{i}" for i in range(30))}, pep | {f"x{i}": 0.9 for i in range(30)}
    )
    return [table.assign(run="a"), table[~table.proteins.str.startswith("decoy")].assign(run="b")]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (lambda: frame(*clear(30)), "too few groups"),
        (lambda: frame({"A": "p q", "B": "q r", "C": "s"}, {"s": 0.5}), "the input has no decoys"),
        (lambda: frame({"A": "p q", "B": "q r", "C": "q"}).drop(columns="pep"), "neither decoys nor probabilities"),
        (lambda: pd.concat(some_runs_lack_decoys()), "some runs came without decoys"),
    ],
)
def test_no_fdr_is_claimed_that_is_not_controlled(visit, tmp_path, table, cause):
    out = run_on(table(), tmp_path)
    page = visit(out / "report.html")
    assert "without control of the false discovery rate" in page.inner_text("h1")
    assert all(cause in page.inner_text(part) for part in ("#headline", "#paragraph", "#story"))
    assert "not controlled" in page.inner_text("#warnings")
    assert not re.search(r"(rate|FDR\)?) of \d", page.inner_text("main"))
    assert_same_stories(page, out, step=40)


def test_nothing_accepted(visit, tmp_path):
    table = frame({"A": "p", "B": "q", "decoy_C": "r", "decoy_D": "s"}, {"p": 0.6, "q": 0.7, "r": 0.2, "s": 0.5})
    page = visit(run_on(table, tmp_path) / "report.html")
    assert page.inner_text("h1").startswith("No protein group passes")
    assert column(page, "Outcome") == ["too weak"] * 2
    assert "This gave 0 protein groups" in page.inner_text("#paragraph")


def test_genes(visit, tmp_path):
    assert cli("run", EXAMPLE, "--fasta", EXAMPLE_FASTA, "--level", "gene", "-o", tmp_path).code == 0
    page = visit(tmp_path / "report.html")
    assert "gene groups" in page.inner_text("h1")
    assert page.inner_text("#paragraph").startswith("Genes were inferred")
    assert all(name.startswith("GENE") for name in column(page, "Genes"))


def test_markup_stays_text(visit, tmp_path):
    table = frame({name: f"p{i} shared" for i, name in enumerate(MARKUP)})
    table.to_csv(tmp_path / "<b>.tsv", sep="\t", index=False)
    assert cli("run", tmp_path / "<b>.tsv", "-o", tmp_path / "out", "--decoy-tag", MARKUP[0] + "_").code == 0
    page = visit(tmp_path / "out" / "report.html")
    assert sorted(column(page, "Proteins")) == sorted(MARKUP)
    assert MARKUP[0] in page.inner_text("#warnings")
    assert "<b>.tsv" in page.text_content("#inputs")
    assert page.locator(".box").count() == len(MARKUP)
    assert page.evaluate("window.hit") is None
    assert page.locator("img, main script").count() == 0
    assert_same_stories(page, tmp_path / "out")


def test_a_cluster_of_5000_proteins_in_1000_runs(visit, tmp_path):
    table = frame({f"P{i}": f"all own{i}" for i in range(5000)})
    out = run_on(table.assign(run=[f"run{i % 1000}" for i in range(len(table))]), tmp_path)
    page = visit(out / "report.html")
    assert (out / "report.html").stat().st_size < 250_000
    assert page.locator(".box").count() == 8
    assert "4,992 proteins and 4,992 peptides not drawn" in page.inner_text("#cluster")
    assert "and 4,997 more" in page.text_content("#parts")
    assert "in 1,000 runs" in page.inner_text("#headline")


@pytest.mark.parametrize(("limit", "room"), [("MOST_BYTES", 48_000), ("_MOST_UNPACKED_BYTES", 50_000)])
def test_a_result_that_does_not_fit_keeps_the_accepted_groups(visit, tmp_path, monkeypatch, limit, room):
    monkeypatch.setattr(contents, limit, room)
    assert cli("run", EXAMPLE, "-o", tmp_path).code == 0
    page, counts = visit(tmp_path / "report.html"), load(tmp_path).record["counts"]
    accepted, stories = counts["accepted_groups"], page.evaluate(STORIES)
    assert f"({accepted} of the {accepted} accepted)" in page.inner_text("#left-out")
    assert page.inner_text("#found").endswith(f"of {accepted} groups")
    assert "A decoy" not in stories
    assert len(page.text_content("#columns")) <= contents.MOST_BYTES
    name = page.inner_text("#title")
    assert page.locator("#story dd").all_text_contents() == list(explained(tmp_path, name)[1].values())


def test_weak_peptides_are_left_out_before_any_protein(visit, tmp_path, monkeypatch, example):
    whole = len(text_of(example, "columns"))
    monkeypatch.setattr(contents, "MOST_BYTES", whole * 0.9)
    assert cli("run", EXAMPLE, "--fasta", EXAMPLE_FASTA, "-o", tmp_path).code == 0
    page, proteins = visit(tmp_path / "report.html"), load(tmp_path).proteins
    lacking = proteins.n_peptides - [len(peptides) for _, _, peptides in json.loads(page.evaluate(STORIES))]
    assert not lacking[proteins.accepted].any()
    page.fill("#search", proteins.protein[lacking.idxmax()])
    assert f"leaves out {lacking.max()} weak ones" in page.inner_text("#peptides")


def test_charts_count_what_they_are_given():
    scores, decoy = np.array([-27.0, 0, 5, 900, np.nan, 1]), np.array([True, False, False, False, False, True])
    chart = charts.score_chart("z", scores, decoy, scores > 2)
    assert [int(series.y.sum()) for series in chart.series] == [3, 2]
    assert chart.mark[0] == 5
    assert chart.across([-27, 900]) == [charts.LEFT, charts.RIGHT]
    small = charts.score_chart("x", 1e-6 * 1.5 ** np.arange(20), np.zeros(20, bool), np.zeros(20, bool))
    assert np.count_nonzero(small.series[0].y) > 10
    assert charts.passing(np.array([0.02, np.nan, 0.01, 0.5]), np.array([0, 0.01, 0.03])).tolist() == [0, 1, 2]

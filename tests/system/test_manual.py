"""The manual says what the program does."""

import math
import re
import shlex
import shutil

import pandas as pd
import pytest

import protinfer
from benchmarks.evidence import load_evidence
from protinfer.models import score_proteins
from protinfer.models.base import Settings
from protinfer.models.presolve.cover import Cover, presolve
from protinfer.options import FIELDS, flag
from tests.shared import ROOT, shared
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, infer

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

METHOD = (ROOT / "docs/method.md").read_text(encoding="utf-8")


def without_seconds(lines):
    """The lines, less the last column of the table of `compare`, which is a time."""
    return {re.sub(r" {2,}\d+\.\d\d$", "", line) for line in lines}


def table_rows(page, header):
    """The cells of each row of the Markdown table whose header starts so."""
    _, _, *rows = page[page.index(header) :].split("\n\n")[0].splitlines()
    return [[cell.strip(" `") for cell in row.strip("|").split("|")] for row in rows]


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL):
        if kind == "csv":
            (tmp_path / "samples.csv").write_text(text)
        elif kind == "python":
            exec(text, {})
        elif kind == "console":
            command, *shown = text.splitlines()
            printed = cli(*shlex.split(command)[2:]).out.splitlines()
            assert without_seconds(shown) <= without_seconds(printed)
    assert len(pd.read_csv("my_list.csv")) == 161


def test_the_page_on_changes_has_the_programs_figures(tmp_path, monkeypatch):
    page = (ROOT / "docs/changes.md").read_text(encoding="utf-8")
    command, shown = re.search(r"```console\n(.*)\n(.*)\n", page).groups()
    monkeypatch.chdir(ROOT)
    assert shown in cli(*shlex.split(command)[2:-1], tmp_path).out
    result = protinfer.load(tmp_path)
    assert [name for name in result.changes if f"`{name}`" not in page] == []

    learnt, (row,) = result.record["changes"]["learnt"], result.changes.query("group == 16").itertuples()
    values = result.quantity_details.query("group == 16").merge(result.samples[["sample", "condition"]])
    values = values.assign(
        log2=values.quantity.map(math.log2), weight=1 / (values.standard_error**2 + learnt["scatter"])
    )
    expected, squares, variance = [], 0, 0
    for condition, own in values.groupby("condition"):
        mean = own.log2 @ own.weight / own.weight.sum()
        squares, variance = squares + (own.log2 - mean) ** 2 @ own.weight, variance + 1 / own.weight.sum()
        listed = [", ".join(own.log2.map("{:.2f}".format)), ", ".join(own.standard_error.map("{:.3f}".format))]
        expected.append([condition, *listed, f"{own.weight.sum():.1f}", f"{mean:.2f}"])
    assert table_rows(page, "| | log2 quantities |") == expected
    scale = (squares + learnt["prior_df"] * learnt["prior_variance"]) / (6 + learnt["prior_df"])
    steps = [f"is {row.log2_ratio:.2f}.", f"up to {squares:.2f},", f"= {scale:.2f}.", f"= {scale * variance:.4f},"]
    steps += [
        f"adds {row.standard_error**2 - scale * variance:.4f}.",
        f"with {row.df:.0f} deg",
        f"of {row.p_value:.1e}.",
    ]
    assert [step for step in steps if step not in page] == []


@pytest.fixture
def worked(tmp_path, monkeypatch):
    """The result of the method's example, from the file and the command that the page gives."""
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", METHOD, re.DOTALL))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "psms.csv").write_text(blocks["csv"])
    assert cli(*shlex.split(blocks["sh"])[1:]).code == 0
    return protinfer.load("worked")


def test_the_worked_example_has_the_programs_peptides(worked):
    expected, decoys, targets = [], 0, 0
    for row in worked.peptides.itertuples():
        decoys, targets = decoys + row.is_decoy, targets + (not row.is_decoy)
        rates = [f"{(decoys + 1) / targets:.3f}", f"{row.q_value:.3f}"]
        confident = "yes" if row.confident else "no"
        expected.append([row.peptide, f"{row.pep:g}", str(decoys), str(targets), *rates, confident])
    assert table_rows(METHOD, "| peptide | PEP |") == expected


def test_the_worked_example_has_the_programs_groups(worked):
    expected, decoys, targets = [], 0, 0
    for row in worked.groups.itertuples():
        counted = ["", "", ""]
        if not pd.isna(row.q_value):
            decoys, targets = decoys + row.is_decoy, targets + (not row.is_decoy)
            counted = [str(decoys), str(targets), f"{row.q_value:.2f}"]
        expected.append([str(row.group), row.proteins, f"{row.score:.2f}", *counted, row.status])
    assert table_rows(METHOD, "| group | named |") == expected


def test_the_worked_example_adds_up_by_the_formula_of_the_page(worked):
    def odds(confidence):
        return confidence / (1 - confidence)

    prior, pooling = 1 - worked.peptides.query("not is_decoy").pep.mean(), 0.05
    best, further = math.log(odds(0.999)), math.log(1 - pooling + pooling * odds(0.998) / odds(prior))
    assert worked.groups.score[0] == pytest.approx(best + further)
    assert f"p is {prior:.4f}," in METHOD
    assert f"= {best:.2f} and `CCCK` adds {further:.2f}." in METHOD


def test_the_drawing_has_the_edges_of_the_worked_example(worked):
    drawn = re.findall(r'<line id="(\w+)-(\w+)"', (ROOT / "docs/img/method-example.svg").read_text())
    edges = [(row.peptide, protein) for row in worked.peptides.itertuples() for protein in row.proteins.split(";")]
    assert sorted(drawn) == sorted(edges)


@pytest.mark.parametrize(
    "search", ["iprg2016-percolator", "mokapot-phospho/phospho_rep1.pin.gz", "mouse-crux-percolator"]
)
def test_the_presolve_leaves_what_the_benchmarks_say(search):
    evidence = load_evidence([shared(f"data/{search}")])
    left = presolve(Cover.of(evidence.matrix, evidence.confidence))[-1].smaller
    solver = score_proteins("cover", evidence, Settings()).solver
    counts = [evidence.matrix.shape[1], int(left.copies.sum()), len(left.copies)]
    counts += [solver["components"], solver["iterations"], solver["rays"]]
    page = (ROOT / "docs/solver-benchmarks.md").read_text(encoding="utf-8")
    assert [search, *(f"{count:,}" for count in counts)] in table_rows(page, "| search | proteins |")


def test_every_option_column_and_key_is_described(tmp_path):
    usage = (ROOT / "docs/usage.md").read_text()
    assert [name for name in FIELDS if f"`{flag(name)}`" not in usage] == []
    outputs, result = (ROOT / "docs/outputs.md").read_text(), infer(EXAMPLE, fasta=EXAMPLE_FASTA, output=tmp_path)
    assert [
        name
        for name in (*result.groups, *result.proteins, *result.peptides, *result.record)
        if f"`{name}`" not in outputs
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_citation_is_of_this_release():
    assert f"\nversion: {protinfer.__version__}\n" in (ROOT / "CITATION.cff").read_text()

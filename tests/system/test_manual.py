"""The manual says what the program does."""

import math
import re
import shlex
import shutil
import textwrap

import numpy as np
import pandas as pd
import pytest

import protinfer
from benchmarks.evidence import load_evidence
from protinfer.models import score_proteins
from protinfer.models.base import Settings
from protinfer.models.presolve.cover import Cover, presolve
from protinfer.options import FIELDS, flag
from tests.shared import ROOT, shared
from tests.support import EXAMPLE, EXAMPLE_FASTA, cli, frame, infer

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

METHOD = (ROOT / "docs/methods/inference.md").read_text(encoding="utf-8")


def table_rows(page, header):
    """The cells of each row of the Markdown table whose header starts so."""
    _, _, *rows = page[page.index(header) :].split("\n\n")[0].splitlines()
    return [[cell.strip(" `") for cell in row.strip("|").split("|")] for row in rows]


@pytest.mark.parametrize("guide", ["label-free", "tmt", "phospho"])
def test_a_guide_with_simulated_data_can_be_followed_and_prints_what_it_shows(tmp_path, monkeypatch, guide):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / f"docs/guide/{guide}.md").read_text(encoding="utf-8"), {}
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "python":
            exec(textwrap.dedent(text), names)
        for command, *shown in map(str.splitlines, textwrap.dedent(text).split("$ ")[1:] if kind == "console" else ()):
            done = cli(*shlex.split(command)[1:])
            assert done.code == 0, done.err
            assert set(shown) <= set(done.out.splitlines())
    if guide == "label-free":
        assert len(pd.read_csv("changed.csv")) == 24
    if guide == "phospho":
        assert 0 < len(names["changed"]) < len(names["sites"]) < len(names["result"].site_quantities)


def test_the_guides_sheet_of_a_label_swap_gives_the_ratio_between_its_conditions(tmp_path):
    sheet = re.search(r"```text\n(.*?)```", (ROOT / "docs/guide/silac.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    (design := tmp_path / "samples.tsv").write_text(textwrap.dedent(sheet))
    psms, rng = frame({f"P{number}": f"a{number} b{number}" for number in range(30)}), np.random.default_rng(0)
    channels = [
        psms.assign(run=run, channel=label, intensity=rng.normal(1000, 10, 60) * np.where(psms.proteins == "P0", up, 1))
        for run, label, up in [("forward", "L", 1), ("forward", "H", 4), ("reverse", "L", 4), ("reverse", "H", 1)]
    ]
    changes = infer(pd.concat(channels), design=design).changes.set_index("proteins")
    assert changes.log2_ratio["P0"] == pytest.approx(2, abs=0.05)


def test_the_page_on_changes_has_the_programs_figures(tmp_path, monkeypatch):
    page = (ROOT / "docs/methods/changes.md").read_text(encoding="utf-8")
    command = re.search(r"`protinfer (run .*?)`", page)[1]
    monkeypatch.chdir(ROOT)
    cli(*shlex.split(command), "-o", tmp_path)
    result = protinfer.load(tmp_path)
    outputs = (ROOT / "docs/reference/outputs.md").read_text(encoding="utf-8")
    assert [name for name in result.changes if f"`{name}`" not in outputs] == []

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
    usage = (ROOT / "docs/reference/usage.md").read_text()
    assert [name for name in FIELDS if f"`{flag(name)}`" not in usage] == []
    outputs, result = (
        (ROOT / "docs/reference/outputs.md").read_text(),
        infer(EXAMPLE, fasta=EXAMPLE_FASTA, output=tmp_path),
    )
    assert [
        name
        for name in (*result.groups, *result.proteins, *result.peptides, *result.record)
        if f"`{name}`" not in outputs
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_citation_is_of_this_release():
    assert f"\nversion: {protinfer.__version__}\n" in (ROOT / "CITATION.cff").read_text()

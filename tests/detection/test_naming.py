"""Whom a group names in one sample, and how the page and `explain` tell it."""

import re
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from protinfer.writers.report import detections as on_the_page
from tests.quant.studies import codes
from tests.support import cli, frame, infer, sequence, tables
from tests.writers.test_quality_page import CELLS, MARKUP


def study(proteins, **samples):
    """The sample `all` has every peptide beyond doubt. The others have some, given by label with their PEPs."""
    table = frame(proteins, 1e-6).set_index("peptide")
    some = (
        table.loc[list(map(sequence, own))].assign(pep=list(own.values()), run=name) for name, own in samples.items()
    )
    return pd.concat([table.assign(run="all"), *some]).reset_index()


def names(result):
    return dict(zip(result.detections["sample"], result.detections.proteins, strict=True))


def test_a_sample_that_shows_only_the_shared_peptide_names_the_subset_too():
    samples = {"both": {"p": 0.01, "q": 0.001}, "doubtful": {"p": 0.1, "q": 0.001}, "p": {"p": 0.1}, "q": {"q": 0.001}}
    result = infer(study({"A": "p q", "B": "q"}, **samples))
    assert list(result.protein_list.proteins) == ["A"]
    assert names(result) == {"all": "A", "both": "A", "doubtful": "A;B", "p": "A", "q": "A;B"}
    solver = result.record["detections"]["solver"]
    assert (solver["method"], solver["status"], solver["projections"]) == ("conic", "optimal", 2)


def test_only_members_with_the_samples_peptides_are_added():
    result = infer(study({"A": "p q r", "B": "q", "C": "r"}, q={"q": 0.001}, qr={"q": 0.001, "r": 0.001}))
    assert names(result) == {"all": "A", "q": "A;B", "qr": "A;B;C"}


def tangle(n_samples):
    """A holds six peptides, and five subsets have some of them. Each sample shows some, each of another pattern."""
    rng = np.random.default_rng(0)
    proteins = {"A": "p a b c d e", "B": "a b", "C": "b c", "D": "c d e", "E": "a d", "F": "a e"}
    labels = (rng.choice(list("pabcde"), rng.integers(1, 5), replace=False) for _ in range(n_samples))
    return proteins, {f"s{n}": dict(zip(own, rng.uniform(0, 0.3, 6), strict=False)) for n, own in enumerate(labels)}


def test_many_projections_at_once_against_another_solver():
    proteins, samples = tangle(60)
    result = infer(study(proteins, **samples))
    assert result.record["detections"]["solver"]["components"] > 10
    for sample, peps in samples.items():
        holds = np.array([[label in own.split() for own in proteins.values()] for label in peps], float)
        bounds = {"type": "ineq", "fun": lambda x, holds=holds, peps=peps: holds @ x - 1 + np.array([*peps.values()])}
        x = minimize(lambda x: x @ x, np.ones(6), bounds=[(0, None)] * 6, constraints=bounds, tol=1e-14).x.round(6)
        # A stays. Another is named while A and those that score more fall short of 95%.
        added = [x[n] > 0 and x[0] + x[1:][x[1:] > x[n] + 2e-6].sum() < 0.95 * min(x.sum(), 1) for n in range(1, 6)]
        assert names(result)[sample] == ";".join(["A", *np.array(list("BCDEF"))[added]])


def test_samples_in_several_batches_give_the_same_table(tmp_path, monkeypatch):
    proteins, samples = tangle(20)
    rows = study(proteins | {"X": "x y", "Y": "y"}, **{name: own | {"y": 0.01} for name, own in samples.items()})
    whole = infer(rows, output=tmp_path / "whole")
    monkeypatch.setattr("protinfer.util.matrices.CELLS_AT_ONCE", 6)
    assert infer(rows, output=tmp_path / "parts").detections.equals(whole.detections)
    assert tables(tmp_path / "whole") == tables(tmp_path / "parts")


def test_a_projection_that_stops_early_names_more_and_warns():
    proteins, samples = tangle(30)
    exact, stopped = (infer(study(proteins, **samples), time_limit=limit) for limit in (None, 1e-9))
    assert codes(stopped) - codes(exact) == {"sample-naming-stopped-early"}
    assert all(set(names(exact)[sample]) <= set(own) for sample, own in names(stopped).items())
    assert names(exact) != names(stopped)


@pytest.fixture
def folder(tmp_path):
    rows = study({"A": "p q", "B": "q", "C": "c"}, t1={"q": 0.001}, t2={"q": 0.001}, t3={"q": 0.999})
    lines = ["run,sample,condition", "all,all,{control}", *(f"t{n},t{n},{MARKUP}" for n in (1, 2, 3))]
    (tmp_path / "design.csv").write_text("\n".join(lines))
    weak = frame({"W": "w"}, 0.9).assign(run="all")
    infer(pd.concat([rows, weak]), design=tmp_path / "design.csv", output=tmp_path / "out")
    return tmp_path / "out"


def printed(folder, name):
    text, *lines = cli("explain", folder, name).out.split("\n\n")[-1].splitlines()
    return text, [re.split(r"\s{2,}", line.strip()) for line in lines]


def test_explain_tells_where_a_group_is_detected_and_who_names_a_subset(folder, monkeypatch):
    text, table = printed(folder, "B")
    assert text.startswith("Its group is detected in 3 of 4 samples. The list does not name it, but 2 samples do")
    assert text.endswith("not controlled in 4 samples.")
    assert table == [
        ["sample", "condition", "detected", "also names"],
        ["all", "{control}", "yes"],
        ["t1", MARKUP, "yes", "B"],
        ["t2", MARKUP, "yes", "B"],
        ["t3", MARKUP, "no: only weak PSMs"],
    ]
    assert "does not name" not in printed(folder, "A")[0]
    assert "1 of 4 samples, and only in the condition {control}." in printed(folder, "C")[0]
    assert "detected" not in cli("explain", folder, "W").out
    monkeypatch.setattr(sys.modules["protinfer.cli.explain"], "_fit_in_a_list", lambda **_: False)
    assert printed(folder, "B")[1][1:] == [["{control}", "1", "1", "0"], [MARKUP, "3", "2", "2"]]


def test_explain_refuses_a_table_that_was_changed(folder):
    path = folder / "detections.tsv"
    whole, renamed_and_blanked = (
        path.read_text(),
        [("\tdetected\t", "\tfine\t", 2), ("\tTRUE\t", "\t\t", 1), ("\n1\t", "\n\t", 1)],
    )
    for changed in (whole[: whole.rindex("\n", 0, -1) + 1], *(whole.replace(*own) for own in renamed_and_blanked)):
        path.write_text(changed)
        assert cli("explain", folder, "A", "C").code == 2
    path.write_text(whole.replace("only_weak_psms", "weak"))
    assert cli("explain", folder, "A").code == 2


def test_the_page_tells_the_same(visit, folder):
    for name in "ABC":
        page = visit(folder / "report.html", link=f"#protein={name}")
        page.reload()
        assert page.inner_text("#detections p") == printed(folder, name)[0]
        answers = [row[2] + ", and names this member too" * (row[3:] == [name]) for row in printed(folder, name)[1]]
        assert [row[2] for row in page.eval_on_selector_all("#detections tr", CELLS)] == answers
    page.select_option("#show", "one-condition")
    header, *rows = page.eval_on_selector_all("#table tr", CELLS)
    assert [[row[header.index(title)] for title in ("Proteins", "Samples", "Only in")] for row in rows] == [
        ["C", "1", "{control}"]
    ]
    header, *rows = page.eval_on_selector_all("#run-table tr", CELLS)
    assert [row[header.index("Detected")] for row in rows] == ["2", "1", "1", "0"]
    assert page.evaluate("window.hit") is None


def test_groups_beyond_the_room_keep_their_sentence(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(on_the_page, "MOST_VALUES", 1)
    infer(study({"A": "p q", "B": "q"}, t={"q": 0.001}), output=tmp_path)
    page = visit(tmp_path / "report.html", link="#protein=B")
    assert "but 1 sample does" in page.inner_text("#detections")
    assert page.locator("#detections tr").count() == 0

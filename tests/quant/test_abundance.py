"""Spectral counts, intensities and sample sheets."""

import pandas as pd
import pytest

from benchmarks.sharing import misplaced
from protinfer import InputError
from protinfer.options import SHARES
from tests.shared import shared
from tests.support import EXAMPLE, example_psms, infer, passing_psms, sequence

HOLDERS = {"a": "A", "a2": "A", "b": "B", "s": "A;B"}


def matches(**runs):
    """Each run gives the number of matches of some peptides. A match has the intensity 10."""
    rows = [(run, label) for run, counts in runs.items() for label, number in counts.items() for _ in range(number)]
    return pd.DataFrame(
        {"run": run, "peptide": sequence(label), "proteins": HOLDERS[label], "pep": 0.001, "intensity": 10}
        for run, label in rows
    )


@pytest.mark.parametrize(
    ("share", "first", "second"),
    [
        ("unique", [6 + 6, 2 + 2], [3, 1]),
        ("equal", [6 + 4, 2 + 4], [2, 2]),
        ("razor", [6 + 8, 2], [4, 0]),
        # Least squares for a = a2 = 3, b = 2 and s = 8 gives x = (3.6, 3.2); for s alone, x is as 1 to 2.
        ("projection", [6 + 8 * 3.6 / 6.8, 2 + 8 * 3.2 / 6.8], [4 / 3, 8 / 3]),
    ],
)
def test_each_rule_by_hand(share, first, second):
    result = infer(matches(one={"a": 3, "a2": 3, "b": 2, "s": 8}, two={"s": 4}), share=share)
    assert list(result.spectral_counts.proteins) == ["A", "B"]
    assert list(result.spectral_counts.one) == pytest.approx(first)
    assert list(result.spectral_counts.two) == pytest.approx(second)
    assert list(result.intensities.one / 10) == pytest.approx(first)


@pytest.mark.parametrize("share", SHARES)
def test_each_column_adds_up_to_the_signal_of_accepted_confident_peptides(share):
    result = infer(EXAMPLE, share=share)
    accepted = set(result.groups.query("accepted").group.astype(str))
    assert set(result.spectral_counts.group.astype(str)) == accepted
    counted = result.peptides[[not accepted.isdisjoint(cell.split(";")) for cell in result.peptides.groups]]
    runs = example_psms()
    rows = runs[passing_psms(runs, result) & runs.peptide.isin(counted.peptide)]
    assert dict(result.spectral_counts.iloc[:, 2:].sum()) == pytest.approx(dict(rows.groupby("run").size()))
    assert dict(result.intensities.iloc[:, 2:].sum()) == pytest.approx(dict(rows.groupby("run").intensity.sum()))
    assert counted.n_confident_psms.sum() == len(rows) < counted.query("confident").n_psms.sum()


def test_few_shared_matches_go_to_absent_proteins():
    shares = misplaced(shared("data/iprg2016-percolator"), "unique")
    assert len(shares) == 6
    assert all(0 <= share <= 0.03 for share in shares.values())


def test_a_run_may_be_named_like_a_fixed_column():
    counts = infer(matches(group={"a": 1}, group_={"a": 2})).spectral_counts
    assert counts.to_dict("records") == [{"group": 1, "proteins": "A", "group__": 1, "group_": 2}]


FRACTIONS = matches(f1={"a": 1}, f2={"a": 2}, f3={"a": 4})
SHEETS = {
    "plain": "run\tsample\nf1\tliver\nf2\tliver\nf3\theart\n",
    "saved by a spreadsheet": '\ufeffMy study;\r\n\r\nSample; File \r\n"liver";D:\\data\\F1.raw\r\n'
    "liver ;f2.mzML.gz\r\n;\r\nheart;f3_msgfplus_syn.txt\r\n",
    "sdrf": "source name\tcomment[fraction identifier]\tcomment[data file]\n"
    "liver\t1\tf1.raw\nliver\t2\tf2.raw\nheart\t1\tf3.raw\n",
    "manifest": "A title\n/data/f1.mzML\tliver\t\tDDA\n/data/f2.mzML\tliver\t\tDDA\nC:\\my data\\f3.d\theart\t\tDDA",
}


def with_sheet(tmp_path, text):
    (tmp_path / "sheet").write_text(text, encoding="utf-8", newline="")
    result = infer(FRACTIONS, design=tmp_path / "sheet")
    return result.spectral_counts.iloc[0, 2:].to_dict(), result.warnings


@pytest.mark.parametrize("kind", SHEETS)
def test_a_sheet_merges_fractions(tmp_path, kind):
    assert list(with_sheet(tmp_path, SHEETS[kind])[0].items()) == [("liver", 3), ("heart", 4)]


def test_a_workbook_is_a_sheet_too(tmp_path):
    pd.DataFrame({"run": ["f1", "f2", "f3"], "sample": [1, 1, 2]}).to_excel(tmp_path / "sheet.xlsx", index=False)
    assert infer(FRACTIONS, design=tmp_path / "sheet.xlsx").record["samples"] == {"1": ["f1", "f2"], "2": ["f3"]}


def test_replicates_and_labelled_runs(tmp_path):
    manifest = "f1.raw\tliver\t1\tDDA\nf2.raw\tliver\t2\tDDA\nf3.raw\tliver\t2\tDDA\n"
    assert with_sheet(tmp_path, manifest)[0] == {"liver_1": 1, "liver_2": 6}
    rows = ["a\tf1\t1", "b\tf1\t1", "a\tf2\t1", "b\tf2\t1", "c\tf3\t1"]
    sdrf = "\n".join(["source name\tcomment[data file]\tcomment[technical replicate]", *rows])
    assert with_sheet(tmp_path, sdrf)[0] == {"a+b": 3, "c": 4}


def test_samples_that_are_nearly_alike(tmp_path):
    counts, warnings = with_sheet(tmp_path, "run,sample\nf1,caf\u00e9\nf2,cafe\u0301\nf3,Caf\u00e9\n")
    assert counts == {"caf\u00e9": 3, "Caf\u00e9": 4}
    assert any("differ only in spelling" in text for text in warnings)


def test_runs_that_either_side_lacks_are_warned_of(tmp_path):
    counts, warnings = with_sheet(tmp_path, "run,sample\nf1,x\nf2,x\nf9,y\n")
    assert counts == {"x": 3, "f3": 4}
    assert [("f9" in text, "f3" in text) for text in warnings if "sheet" in text] == [(True, False), (False, True)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "no sample sheet"),
        ("run,sample\n", "no rows"),
        ("run,sample\nf1,x\nf2,\n", "line 3: 'sample' is empty"),
        ("run,sample\nf1,x\nf1.raw,y\n", "line 3: gives the run 'f1' to the sample 'y', but line 2"),
        ("run,sample\nother,x\n", "none of the input's runs"),
    ],
)
def test_a_bad_sheet_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        with_sheet(tmp_path, text)

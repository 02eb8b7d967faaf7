"""A precursor is its peptide, modifications and charge, however they are spelt."""

import numpy as np
import pandas as pd
import pytest

from tests.quant.studies import cells, fragpipe, plain, save, summed
from tests.support import infer, sequence

ALIKE = [
    ("AS[+79.9663]TDEK", "AS[+79.966]TDEK"),
    ("AS[UNIMOD:21]TDEK", "AS[+79.97]TDEK"),
    ("_AS(Phospho (STY))TDEK_", "K.AS[79.9663]TDEK.G"),
    ("AS[+541.0611]TDEK", "AS[+541.06]TDEK"),
    ("AS[+12.5]TDEK", "AS[+12.50]TDEK"),
    ("[+42.0106]-ASTDEK", "n[+42.01]ASTDEK"),
    ("_ASTDEK_", "ASTDEK"),
]
DIFFERENT = [
    ("AS[+79.966]TDEK", "AST[+79.966]DEK"),
    ("AS[+79.9663]TDEK", "AS[+79.9568]TDEK"),  # phospho and sulfo
    ("AS[+80]TDEK", "AS[+79.9663]TDEK"),  # too few digits to tell
    ("AS[+541.0611]TDEK", "AS[+541.0711]TDEK"),
    ("AS[+79.966]TDEK", "ASTDEK"),
    ("_ASTDEK_.2", "_ASTDEK_.3"),
]


def study(spellings, runs, intensities=(100, 400)):
    rows = zip(spellings, runs, intensities, strict=True)
    return pd.DataFrame([plain(peptide, run=run, intensity=value) for peptide, run, value in rows])


@pytest.mark.parametrize("spellings", ALIKE)
def test_two_spellings_link_two_samples(spellings):
    result = infer(study(spellings, "xy"), normalise="none")
    assert result.record["counts"]["precursors"] == 1
    assert cells(result) == {"A": pytest.approx({"x": 100, "y": 400})}


@pytest.mark.parametrize("spellings", DIFFERENT)
def test_other_precursors_stay_apart(spellings):
    assert cells(summed(study(spellings, "xx", (100, 100)))) == {"A": {"x": 200}}
    assert summed(study(spellings, "xy")).record["counts"]["precursors"] == 2


def test_seeded_spellings_against_the_precursors_that_they_were_made_from():
    random = np.random.default_rng(0)
    truth = pd.DataFrame(
        random.integers([0, 1, 0, 0], [40, 5, 3, 3], (600, 4)), columns=["number", "charge", "site", "run"]
    )
    marks = random.choice(["[+79.9663]", "[+79.97]", "[UNIMOD:21]"], len(truth))
    rows = [
        plain(
            sequence(n)[:site] + mark * bool(site) + sequence(n)[site:], f"P{n}", charge=z, run=f"r{run}", intensity=1
        )
        for (n, z, site, run), mark in zip(truth.to_numpy(), marks, strict=True)
    ]
    result = summed(pd.DataFrame(rows))
    assert result.record["counts"]["precursors"] == len(truth.groupby(["number", "charge", "site"]))
    for (number, run), n_precursors in truth.drop_duplicates().groupby(["number", "run"]).size().items():
        assert cells(result)[f"P{number}"][f"r{run}"] == n_precursors


def test_modifications_without_a_position_are_not_taken_for_the_same(tmp_path):
    rows = [
        fragpipe(scan, "ASTDEK", intensity=1, more={"Assigned Modifications": f"{scan}|6-UNIMOD:21"}) for scan in (2, 3)
    ]
    assert summed(save(tmp_path / "psm.tsv", rows)).record["counts"]["precursors"] == 2


def test_a_peak_that_two_spellings_repeat_counts_once():
    assert cells(summed(study(ALIKE[0], "xx", (100, 100)))) == {"A": {"x": 100}}


def test_fractions_that_spell_a_precursor_otherwise_are_added(tmp_path):
    sheet = save(tmp_path / "sheet.tsv", {"run": ["x", "y"], "sample": "s"})
    result = summed(study(ALIKE[0], "xy"), design=sheet)
    assert result.quantity_details[["quantity", "n_precursors"]].to_numpy().tolist() == [[500, 1]]


@pytest.mark.parametrize("runs", ["xy", "yx", "xx"])
def test_the_first_spelling_in_the_alphabet_names_the_precursor(tmp_path, runs):
    summed(study(ALIKE[0], runs), output=tmp_path / "out", export="precursors")
    assert list(pd.read_csv(tmp_path / "out/precursors.tsv", sep="\t").modified_peptide) == ["AS[+79.9663]TDEK"]

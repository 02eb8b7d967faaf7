"""Isotope labels and reporter reagents: their samples are kept apart, or the run says that they are not."""

import numpy as np
import pandas as pd
import pytest

from protinfer.core.channels import channel_key, find_channel
from tests.quant.studies import (
    P,
    cells,
    codes,
    discoverer,
    evidence,
    fragpipe,
    fragpipe_ion,
    plain,
    save,
    spectronaut,
    summed,
)
from tests.shared import shared
from tests.support import infer, sequence

K, R, NONE = "AEFMEVSK", "AEFMEVSR", "AEFMEVSA"
SPELLINGS = {
    "shifts": ("AEFM[+15.9949]EVSK", "AEFM[+15.9949]EVSK[+8.0142]"),
    "Skyline": ("AEFM[+16.0]EVSK", "AEFM[+16.0]EVSK[+8.0]"),
    "the TPP": ("AEFM[147]EVSK", "AEFM[147]EVSK[136]"),
    "Unimod": (K, "AEFMEVSK(UniMod:259)"),
    "Unimod's names": (R, "AEFMEVSR[Label:13C(6)15N(4)]"),
    "MaxQuant's names": ("_AEFM(Oxidation (M))EVSR_", "_AEFM(Oxidation (M))EVSR(Arg6)_"),
    "dimethyl": ("[+28.0313]-AEFMEVSK[+28.0313]", "[+36.0757]-AEFMEVSK[+36.0757]"),
}


def forms(*values):
    return [plain(written, charge=2, intensity=value) for written, value in values]


@pytest.mark.parametrize("name", SPELLINGS)
def test_light_and_heavy_forms_are_channels_of_one_precursor(name, tmp_path):
    result = summed(save(tmp_path / "x.tsv", forms(*zip(SPELLINGS[name], (1, 7), strict=True))), quant="fit")
    assert cells(result) == {"A": {"x_L": 1, "x_H": 7}}
    assert result.quantities.n_precursors[0] == 1
    assert result.intensities.iloc[0, 2:].to_dict() == {"x_L": 1, "x_H": 7}


def test_three_labels_and_the_peptides_that_show_none(tmp_path):
    rows = forms((K, 1), (f"{K}[+4.025]", 2), (f"{K}[+8.014]", 4), (R, 10), (f"{R}[+6.020]", 20), (f"{R}[+10.008]", 40))
    rows += forms((NONE, 1000), (f"AK{K}[+8.014]", 1000), (f"AL[Label:2H(3)]{K}", 1000))
    result = summed(save(tmp_path / "x.tsv", rows))
    assert cells(result) == {"A": {"x_L": 11, "x_M": 22, "x_H": 44}}
    assert result.record["quantities"]["left_out"] == {"no_channel": 3}


def test_two_middle_labels_are_not_taken_for_one(tmp_path):
    rows = forms((K, 1), (f"{K}[+4.025]", 100), (f"{K}[+6.020]", 100), (f"{K}[+8.014]", 7))
    assert cells(summed(save(tmp_path / "x.tsv", rows))) == {"A": {"x_L": 1, "x_H": 7}}


def test_a_few_heavy_standards_are_left_out(tmp_path):
    rows = forms((K, 1), (f"{K}[+8.014]", 1000)) + [plain(sequence(n), "B", intensity=1) for n in range(30)]
    assert cells(summed(save(tmp_path / "x.tsv", rows))) == {"A": {"x": 1}, "B": {"x": 30}}


@pytest.mark.parametrize("other", ["AEFM[+8.014]EVSK", "AEFMEVSK[+31.990]", "AEFMEVSK[+42.011]", "AEFMEVSK[+28.031]"])
def test_other_modifications_are_no_labels(other, tmp_path):
    assert cells(summed(save(tmp_path / "x.tsv", forms((K, 1), (other, 7))))) == {"A": {"x": 8}}


def test_one_label_throughout_is_no_channel(tmp_path):
    assert cells(summed(save(tmp_path / "x.tsv", forms((f"{K}[+8.014]", 7))))) == {"A": {"x": 7}}


HEAVY = {"Modifications": "K8(Label:13C(6)15N(2))", "Precursor Abundance": 7}
IONS = {"Peptide Sequence": K, "Light Modified Peptide": K, "Heavy Modified Peptide": f"{K}[8.0142]", "Charge": 2}
LABELLED = {"EG.Workflow": "LABELED"}
STUDIES = {
    "Quan Channel": {
        "x_PSMs.txt": [
            discoverer(1, K, more={"Quan Channel": "Light", "Precursor Abundance": 1}),
            discoverer(2, K, more={"Quan Channel": "Heavy"} | HEAVY),
        ]
    },
    "Proteome Discoverer without it": {
        "x_PSMs.txt": [discoverer(1, K, more={"Precursor Abundance": 1}), discoverer(2, K, more=HEAVY)]
    },
    "Proteome Discoverer's columns of labels": {
        "x_PSMs.txt": [discoverer(1, K, more={"Quan Channel": "Light", "Light": 1, "Heavy": 7})]
    },
    "FragPipe's PSMs": {
        "psm.tsv": [
            fragpipe(1, K, intensity=1),
            fragpipe(2, K, intensity=7, more={"Assigned Modifications": "8K(8.0142)"}),
        ]
    },
    "FragPipe's labelled ions": {
        "x/psm.tsv": [fragpipe(1, K, intensity=3)],
        "combined_ion.tsv": [fragpipe_ion(K, x=3)],
        "combined_ion_label_quant.tsv": [IONS | {"Protein": "A", "x Light Intensity": 1, "x Heavy Intensity": 7}],
    },
    "MaxQuant's msms.txt": {
        "msms.txt": [
            {"Raw file": "x", "Sequence": K, "Proteins": "A", "PEP": 1e-4, "Reverse": "", "Scan number": value}
            | {"Labeling state": state, "Precursor Intensity": value}
            for state, value in [(0, 1), (1, 7), (-1, 100)]
        ]
    },
    "Spectronaut's labelled sequences": {
        "report.tsv": [
            spectronaut(K, more=LABELLED | {"FG.LabeledSequence": written, "FG.Quantity": value})
            for written, value in [(f"_{K}_", 1), (f"_{K}[Lys8]_", 7)]
        ]
    },
    "Spectronaut's channels": {
        "report.tsv": [
            spectronaut(K, more=LABELLED | {f"EG.Channel{n}Quantity": x for n, x in enumerate([1, 7, "NaN"], 1)})
        ]
    },
    "Spectronaut's pivoted channels": {
        "report.tsv": [
            {"PG.ProteinGroups": "A", "EG.PrecursorId": f"_{K}_.2"}
            | {"[1] x.raw.EG.Channel1Quantity": 1, "[1] x.raw.EG.Channel2Quantity": 7}
        ]
    },
}


@pytest.mark.parametrize("name", STUDIES)
def test_each_engines_way_to_mark_a_label(name, tmp_path):
    for file, rows in STUDIES[name].items():
        save(tmp_path / file, rows)
    result = summed(tmp_path, quant="fit")
    assert list(cells(result)["A"].values()) == [1, 7]
    assert "labels-not-read" not in codes(result)


@pytest.mark.parametrize(
    "more", [{"FG.Quantity": 8}, {"EG.TotalQuantity (Settings)": 8, "FG.LabeledSequence": f"{K}[Lys8]"}]
)
def test_labels_that_cannot_be_told_apart_give_no_quantities(more, tmp_path):
    result = infer(save(tmp_path / "report.tsv", [spectronaut(K, more=LABELLED | more)]))
    assert result.quantities is None
    assert "labels-not-read" in codes(result)


def test_plexes_without_their_reporter_ions_draw_a_warning(tmp_path):
    rows = [fragpipe(1, run=run, intensity=5, more={"Assigned Modifications": "N-term(304.2071)"}) for run in "xy"]
    assert "labels-not-read" in codes(infer(save(tmp_path / "psm.tsv", rows)))


@pytest.mark.parametrize(("heavy", "warns"), [(K, True), (P[:-1] + "AK", False)])
def test_reporter_ions_of_both_forms_of_a_peptide_draw_a_warning(heavy, warns, tmp_path):
    rows = [plain(written, reporter_126=1, reporter_127=2) for written in (K, f"{heavy}[+8.014]")]
    assert ("labels-not-read" in codes(infer(save(tmp_path / "x.tsv", rows)))) == warns


@pytest.mark.parametrize(("heavy", "warns"), [(1.5, False), (9, True)])
def test_a_large_difference_between_labels_is_not_removed_in_silence(heavy, warns, tmp_path):
    rows = [
        evidence(n, sequence(n), f"P{n}", more={"Intensity L": 100 + n, "Intensity H": heavy * (100 + n)})
        for n in range(30)
    ]
    path = save(tmp_path / "evidence.txt", rows)
    assert ("labels-levelled" in codes(infer(path))) == warns
    assert "labels-levelled" not in codes(summed(path))


def test_real_silac_is_even_with_its_column_of_channels_and_without(tmp_path):
    path = shared("quant/silac-pd/psms.tsv.xz")
    named = summed(path, quant="fit").quantities
    table = pd.read_csv(path, sep="\t").drop(columns="Quan.Channel")
    inferred = summed(save(tmp_path / "psms.tsv", table), quant="fit").quantities
    np.testing.assert_allclose(named.iloc[:, -2:], inferred.iloc[:, -2:])
    assert abs(np.log2(named.iloc[:, -1] / named.iloc[:, -2]).median()) < 0.3


def test_the_deuterated_kits_and_an_sdrfs_labels():
    numbers = {size: [str(number) for number in range(1, size + 1)] for size in (32, 35)}
    assert [find_channel(label, numbers[35]) for label in ("127D", "128C", "128ND", "135CD")] == ["4", "6", "7", "35"]
    assert [find_channel(label, numbers[32]) for label in ("134N", "134ND", "135ND")] == ["29", "30", "32"]
    assert [channel_key(f"SILAC {label}") for label in ("heavy R:13C(6)15N(4)", "light K:12C(6)14N(2)")] == ["h", "l"]


@pytest.mark.parametrize(("order", "warns"), [(["127C", "127D", "128N"], False), (["127C", "128N", "127D"], True)])
def test_a_sheet_names_the_numbered_channels_of_a_deuterated_kit(order, warns, tmp_path):
    path = save(tmp_path / "x.tsv", [plain(**{f"reporter_{number}": number for number in range(1, 36)})])
    sheet = save(tmp_path / "sheet.tsv", [{"run": "x", "channel": label, "sample": label} for label in order])
    result = summed(path, design=sheet)
    assert cells(result) == {"A": {"127C": 3, "127D": 4, "128N": 5}}
    assert ("channel-order-in-doubt" in codes(result)) == warns


@pytest.mark.parametrize(
    ("residue", "shift"),
    [
        ("K", 1.99407),
        ("K", 4.025107),
        ("K", 6.020129),
        ("K", 8.014199),
        ("R", 3.98814),
        ("R", 6.020129),
        ("R", 10.008269),
    ],
)
def test_every_label_is_seen_in_every_notation_of_its_mass(residue, shift, tmp_path):
    peptide, whole = K[:-1] + residue, shift + {"K": 128.094963, "R": 156.101111}[residue]
    listed = {"Assigned Modifications": f"8{residue}({shift:.4f})"}
    studies = [[fragpipe(1, peptide, intensity=1), fragpipe(2, peptide, intensity=7, more=listed)]]
    marks = (f"{shift:+.4f}", f"{shift:+.1f}", f"{shift:+.0f}", f"{whole:.0f}")
    studies += [forms((peptide, 1), (f"{peptide}[{mark}]", 7)) for mark in marks]
    for rows in studies:
        assert cells(summed(save(tmp_path / "x.tsv", rows))) == {"A": {"x_L": 1, "x_H": 7}}, rows[1]

"""sites.tsv: the plain sums of each modified residue."""

import gzip
import random
import re
from collections import defaultdict
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from lxml import etree

from protinfer import InputError
from protinfer.core.peptidoforms import SHIFTS, common_name, named
from tests.quant.studies import cells, evidence, fragpipe, fragpipe_ion, sage, sage_lfq, save
from tests.support import EXAMPLE, EXAMPLE_FASTA, example_psms, infer, passing_psms

#            1        10        20        30
PROTEIN = "MASTDEKGGSYFPRWWSDEKWWSDEKQQTAC"


def sites_of(psms, folder, fasta=f">A\n{PROTEIN}\n", **options):
    if isinstance(fasta, str):
        (folder / "db.fasta").write_text(fasta)
        fasta = folder / "db.fasta"
    result = infer(psms, fasta=fasta, output=folder / "out", export="sites", **options)
    return pd.read_csv(folder / "out/sites.tsv", sep="\t"), result


def plain(*rows):
    psms = pd.DataFrame(rows, columns=["peptide", "run", "pep", "intensity"])
    return psms.assign(spectrum=psms.index + 1)


def test_a_worked_case(tmp_path):
    psms = plain(
        ("[+42.0106]-AS[+79.966]TDEK", "x", 0.003, 1),
        ("AS[+79.97]TDEK", "x", 0.002, 2),
        ("AS[UNIMOD:21]TDEKGGSYFPR", "y", 0.001, 4),
        ("ASTDEK", "y", 0.0001, 8),
        ("AST[+79.966]DEK", "y", 0.99, 16),  # not confident, though its peptide is
        ("GGSY[+79.966]FPR", "y", 0.9, 32),
        ("WWS[+12.5]DEK", "x", 0.004, 64),
        ("QQTAC-[-0.984]", "y", 0.005, 128),
    )
    sites, _ = sites_of(psms, tmp_path)
    columns = ["position", "residue", "modification", "window", "n_psms", "best_pep", "has_one_place"]
    assert sites[[*columns, "intensity x", "intensity y", "spectral_count x"]].fillna(0).to_numpy().tolist() == [
        [2, "A", "Acetyl (N-term)", "______MASTDEKGG", 1, 0.003, True, 1, 0, 1],
        [3, "S", "Phospho", "_____MASTDEKGGS", 3, 0.001, True, 3, 4, 2],
        [17, "S", "CHEMMOD:+12.5", "SYFPRWWSDEKWWSD", 1, 0.004, False, 64, 0, 1],
        [23, "S", "CHEMMOD:+12.5", "WSDEKWWSDEKQQTA", 1, 0.004, False, 64, 0, 1],
        [31, "C", "Amidated (C-term)", "DEKQQTAC_______", 1, 0.005, True, 0, 128, 0],
    ]
    assert sites.localization_probability.isna().all()


def test_seeded_modifications_against_a_plain_loop(tmp_path):
    chance = random.Random(1)
    psms = example_psms(nrows=700)
    psms["sequence"] = psms.peptide
    psms["peptide"] = [re.sub("[ST]", lambda s: s[0] + "[+79.966]" * (chance.random() < 0.2), p) for p in psms.peptide]
    psms["intensity"] += pd.factorize(psms.peptide)[0]  # isomers of one intensity would be one peak
    sites, result = sites_of(psms.drop(columns="sequence"), tmp_path, EXAMPLE_FASTA, distinct_il=True)

    entries = dict(re.findall(r">(\S+).*\n(\w+)", EXAMPLE_FASTA.read_text()))
    accepted = set(result.groups.proteins[result.groups.accepted].str.split(";").explode())
    peptides = result.peptides.set_index("peptide")
    expected = defaultdict(list)
    for psm in psms[passing_psms(psms.assign(peptide=psms.sequence), result)].itertuples():
        for protein in accepted & set(peptides.proteins[psm.sequence].split(";")):
            for number, mark in enumerate(re.finditer(r"\[", psm.peptide)):
                position = entries[protein].index(psm.sequence) + mark.start() - number * len("[+79.966]")
                expected[protein, position, entries[protein][position - 1]].append(psm)

    def intensity(psms):
        """A peak that several PSMs of a precursor repeat counts once."""
        peaks = {(p.peptide, p.charge, p.intensity) for p in psms if p.run == "simulated_2"}
        return np.nansum([peak[-1] for peak in peaks])

    assert len(expected) > 200
    assert {
        (row.protein, row.position, row.residue): (row.n_psms, row.best_pep, row["intensity simulated_2"])
        for _, row in sites.fillna(0).iterrows()
    } == {site: pytest.approx((len(own), min(p.pep for p in own), intensity(own))) for site, own in expected.items()}


def test_a_weak_psm_does_not_borrow_the_pep_of_its_peptide(tmp_path):
    psms = pd.read_csv(EXAMPLE / "simulated_1.tsv", sep="\t").drop(columns="pep").sort_values("score", ascending=False)
    peptides = infer(psms, rescore="off").peptides.set_index("peptide")
    best = psms.drop_duplicates("peptide")
    strong, weak = best.iloc[0], best[best.peptide.map(peptides.confident)].iloc[-2]
    psms.loc[len(psms)] = dict(strong) | {"peptide": strong.peptide + "[+8.0]", "score": weak.score, "spectrum": 0}
    sites, _ = sites_of(psms, tmp_path, EXAMPLE_FASTA, rescore="off")
    assert peptides.pep[strong.peptide] < peptides.pep[weak.peptide]
    assert list(sites.best_pep.unique()) == [pytest.approx(peptides.pep[weak.peptide])]


def test_a_precursor_whose_psms_repeat_its_intensity_counts_once(tmp_path):
    columns = ["Spectrum", "Assigned Modifications", "Intensity"]
    rows = [("x.1.1.2", "3S(79.9663)", 10), ("x.2.2.2", "3S(79.9663)", 10), ("x.3.3.3", "3S(79.9663)", 5)]
    common = {"Peptide": "GGSYFPR", "Protein": "A", "Mapped Proteins": "", "Probability": 0.999}
    sites, _ = sites_of(pd.DataFrame(rows, columns=columns).assign(**common), tmp_path)
    assert sites[["position", "n_psms", "intensity x"]].to_numpy().tolist() == [[10, 3, 15]]


def test_two_psms_of_one_peak_give_a_site_what_they_give_the_quantity(tmp_path):
    sites, result = sites_of(plain(*[("AS[+79.966]TDEK", "x", 0.001, 100)] * 2), tmp_path)
    assert list(sites["intensity x"]) == [cells(result)["A"]["x"]] == [100]
    assert list(result.intensities.x) == [200]  # the plain sum over PSMs, as its readers expect


@pytest.mark.parametrize(("has_table", "expected"), [(True, [1000, 500]), (False, [0, 0])])
def test_sage_gives_the_peaks_of_its_table_and_never_its_fragments(tmp_path, has_table, expected):
    peptide = "AS[+79.9663]TDEK"
    psms = [sage(1, peptide), sage(2, peptide, run="y.mzML", ms2_intensity=70)]
    save(tmp_path / "search/results.sage.tsv", psms)
    if has_table:
        save(tmp_path / "search/lfq.tsv", [sage_lfq(peptide, x=1000, y=500), sage_lfq("ASTDEK", x=1, y=1)])
    sites, _ = sites_of(tmp_path / "search", tmp_path)
    assert sites[["position", "n_psms", "intensity x", "intensity y"]].fillna(0).to_numpy().tolist() == [
        [3, 2, *expected]
    ]


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [(None, {"x": 1, "y": 2, "z": 500}), ({"run": list("xyz"), "sample": list("aab")}, {"a": 1000, "b": 500})],
)
def test_fragpipe_gives_an_experiments_peak_to_the_column_that_has_all_its_runs(tmp_path, sheet, expected):
    more = {"Assigned Modifications": "2S(79.9663)"}
    for folder, runs in {"liver": {"x": 1, "y": 2}, "brain": {"z": 4}}.items():
        psms = [fragpipe(1, "ASTDEK", run=run, intensity=value, more=more) for run, value in runs.items()]
        save(tmp_path / "search" / folder / "psm.tsv", psms)
    ion = fragpipe_ion("ASTDEK", liver=1000, brain=500) | {"Modified Sequence": "AS[79.9663]TDEK"}
    save(tmp_path / "search/combined_ion.tsv", [ion])
    sites, _ = sites_of(tmp_path / "search", tmp_path, design=sheet and save(tmp_path / "sheet.tsv", sheet))
    assert sites.filter(like="intensity").to_dict("records") == [{f"intensity {k}": x for k, x in expected.items()}]


def test_beside_reporter_ions_a_site_has_its_precursors_own_intensity(tmp_path):
    psms = plain(("AS[+79.966]TDEK", "x", 0.001, 100)).assign(reporter_126=1, reporter_127=2)
    assert sites_of(psms, tmp_path)[0].filter(like="intensity").to_dict("list") == {"intensity x": [100]}


def test_a_row_of_maxquant_counts_for_all_its_spectra(tmp_path):
    more = {"Modified sequence": "_AS(Phospho (STY))TDEK_", "MS/MS count": 5}
    sites, result = sites_of(save(tmp_path / "evidence.txt", [evidence(1, "ASTDEK", more=more)]), tmp_path)
    assert list(sites.n_psms) == list(sites["spectral_count x"]) == list(result.spectral_counts.x) == [5]


def test_no_modification_or_no_fasta_is_said(tmp_path):
    psms = plain(("ASTDEK", "x", 0.0, 1)).assign(proteins="A")
    sites, result = sites_of(psms, tmp_path)
    assert sites.empty
    assert any("sites.tsv is empty" in warning for warning in result.warnings)
    with pytest.raises(InputError, match=r"--export sites needs .* --fasta"):
        infer(psms, output=tmp_path, export="sites")


@pytest.mark.parametrize(
    ("word", "name"),
    [
        ("+79.97", "Phospho"),
        ("57.0214", "Carbamidomethyl"),
        ("Oxidation (M)", "Oxidation"),
        ("+79.96", "CHEMMOD:+79.96"),  # sulfo
        ("+80", "CHEMMOD:+80"),
        ("+304.21", "CHEMMOD:+304.21"),  # TMTpro or iTRAQ8plex
        ("UniMod:385", "UNIMOD:385"),
    ],
)
def test_one_name_for_a_modification(word, name):
    assert common_name(named(word)) == name


def test_the_shifts_are_unimods():
    with gzip.open(files("psims") / "controlled_vocabulary/vendor/unimod_tables.xml.gz") as file:
        rows = etree.parse(file).iter("{*}modifications_row")
        masses = {(row.get("ex_code_name") or row.get("code_name"), float(row.get("mono_mass"))) for row in rows}
    assert SHIFTS.items() <= masses

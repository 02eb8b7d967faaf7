"""The engines' localisation probabilities, from their tables to sites.tsv."""

import pandas as pd
import pytest

from tests.support import cli, infer

PEPTIDE = "GASTMDEK"
MAXQUANT = {
    "Raw file": "a",
    "Sequence": PEPTIDE,
    "Modified sequence": "_GAS(Phospho (STY))TM(Oxidation (M))DEK_",
    "Proteins": "A",
    "Leading proteins": "A",
    "Reverse": "",
    "PEP": 0.001,
    "Charge": 2,
}
FRAGPIPE = {
    "Spectrum": "a.00001.00001.2",
    "Peptide": PEPTIDE,
    "Assigned Modifications": "3S(79.9663), 5M(15.9949)",
    "Probability": 0.999,
    "Protein": "A",
    "Mapped Proteins": "",
}
DIANN = {
    "Run": "a",
    "Stripped.Sequence": PEPTIDE,
    "Modified.Sequence": "GAS(UniMod:21)TM(UniMod:35)DEK",
    "Precursor.Charge": 2,
    "Protein.Ids": "A",
    "PEP": 0.001,
    "PTM.Site.Confidence": 0.7,
}
DISCOVERER = {
    "Sequence": PEPTIDE,
    "Modifications": "T4(Phospho); M5(Oxidation)",
    "Protein Accessions": "A",
    "First Scan": 1,
    "Spectrum File": "a.raw",
    "Percolator PEP": 0.001,
}
BEST, OF_ALL = "S3(Phospho): 80.04", "S(3): 80.0; T(4): 20.0"
PHOSPHO, OXIDATION = "GAS(0.8)T(0.2)MDEK", "GASTM(1)DEK"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (MAXQUANT | {"Phospho (STY) Probabilities": PHOSPHO, "Oxidation (M) Probabilities": OXIDATION}, [0.8, 1]),
        (MAXQUANT | {"Phospho..STY..Probabilities": PHOSPHO, "Oxidation..M..Probabilities": ""}, [0.8, -1]),
        (FRAGPIPE | {"STY:79.9663": PHOSPHO, "STY:79.9663 Best Localization": 0.5, "M:15.9949": OXIDATION}, [0.8, 1]),
        (
            DISCOVERER | {"ptmRS: Best Site Probabilities": BEST, "ptmRS: Phospho Site Probabilities": OF_ALL},
            [0.8004, -1],
        ),
        (DISCOVERER | {"ptmRS [4]: Phospho Site Probabilities": OF_ALL}, [0.8, -1]),
        (DISCOVERER | {"phosphoRS Site Probabilities": OF_ALL}, [0.8, -1]),
        (DIANN, [0.7, 0.7]),
        (DIANN | {"Site.Occupancy.Probabilities": "GAS(UniMod:21)TM(UniMod:35)DEK2"}, [0.7, 0.7]),
        (DIANN | {"Site.Occupancy.Probabilities": "GAS(UniMod:21){0.9}T{0.1}M(UniMod:35){1.0}DEK2"}, [0.9, 1]),
    ],
)
def test_sites_get_the_engines_probability_also_from_a_collected_file(row, expected, tmp_path):
    pd.DataFrame([row]).to_csv(psms := tmp_path / "psms.tsv", sep="\t", index=False)
    (fasta := tmp_path / "db.fasta").write_text(f">A\nMK{PEPTIDE}\n")
    collected = tmp_path / "all.parquet"
    assert cli("collect", psms, "-o", collected).code == 0
    for given in (psms, collected):
        infer(given, fasta=fasta, export="sites", output=tmp_path / "out")
        sites = pd.read_csv(tmp_path / "out" / "sites.tsv", sep="\t")
        assert (list(sites.position), list(sites.localization_probability.fillna(-1))) == ([5, 7], expected)

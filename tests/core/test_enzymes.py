import random
import re
import string

import pyarrow as pa
import pytest
from pyteomics import parser

from protinfer import InputError
from protinfer.core.enzymes import (
    ENZYMES,
    NO_ENZYME,
    TRYPSIN,
    check_enzyme,
    detect_enzyme,
    missed_cleavages,
    theoretical_peptides,
)

IN_PYTEOMICS = {
    "trypsin": "Trypsin",
    "trypsin/p": "Trypsin/P",
    "lys-c": "Lys-C",
    "lys-c/p": "Lys-C/P",
    "arg-c": "Arg-C",
    "glu-c": "V8-E",
    "glu-c-de": "V8-DE",
    "asp-n": "Asp-N",
    "asp-n-de": "Asp-N ambic",
    "chymotrypsin": "Chymotrypsin",
    "trypchymo": "TrypChymo",
    "pepsin-a": "PepsinA",
    "elastase": "leukocyte elastase",
    "cnbr": "CNBr",
}
RULES = {name: parser.psims_rules[theirs] for name, theirs in IN_PYTEOMICS.items()} | {
    "arg-c/p": "(?<=R)",
    "glu-c/p": "(?<=[EZ])",
    "glu-c-de/p": "(?<=[BDEZ])",
    "chymotrypsin/p": "(?<=[FYWL])",
    "lys-n": "(?=K)",
    "lysarginase": "(?=[KR])",
}
_rng = random.Random(0)
PROTEINS = ["".join(_rng.choices("ACDEFGHIKLMNPQRSTVWY", k=_rng.randint(300, 600))) for _ in range(60)]


@pytest.mark.parametrize("name", ENZYMES)
def test_every_bond_is_cut_as_the_published_rule_says(name):
    bonds = [left + right for left in string.ascii_uppercase for right in string.ascii_uppercase]
    expected = [int(bool(re.compile(RULES[name]).match(bond, 1))) for bond in bonds]
    assert missed_cleavages(pa.array(bonds), ENZYMES[name]).tolist() == expected


def test_missed_cleavages_by_hand():
    peptides = pa.array(["skipped", "AAK", "", "AKAKPARK", "KK", "K"]).slice(1)
    assert missed_cleavages(peptides, TRYPSIN).tolist() == [0, 0, 2, 1, 0]
    assert missed_cleavages(peptides, NO_ENZYME).tolist() == [0] * 5
    assert missed_cleavages(peptides[:0], TRYPSIN).tolist() == []


@pytest.mark.parametrize("name", ["trypsin", "asp-n"])
def test_theoretical_peptides_are_those_of_6_to_30_residues(name):
    expected = [sum(6 <= len(piece) <= 30 for piece in re.split(RULES[name], protein)) for protein in PROTEINS]
    protein, peptides = theoretical_peptides(pa.array([None, *PROTEINS, ""]), ENZYMES[name])
    assert [protein.tolist().count(number) for number in range(len(PROTEINS) + 2)] == [0, *expected, 0]
    assert all(peptide in PROTEINS[own - 1] for own, peptide in zip(protein, peptides.to_pylist(), strict=True))


@pytest.mark.parametrize("name", ENZYMES)
def test_the_enzyme_is_detected_from_sequences(name):
    peptides = sorted({p for protein in PROTEINS for p in parser.cleave(protein, RULES[name], 1, 6, regex=True)})
    assert str(detect_enzyme(pa.array(peptides))) == name


def test_semi_specific_and_non_specific_peptides_are_told():
    tryptic = sorted({p for protein in PROTEINS for p in parser.cleave(protein, RULES["trypsin"], 0, 9, regex=True)})
    assert str(detect_enzyme(pa.array(tryptic + [p[:-2] for p in tryptic[::4]]))) == "semi-trypsin"
    assert detect_enzyme(pa.array([p[i : i + 9] for p in PROTEINS for i in range(0, 200, 7)])) == NO_ENZYME
    assert detect_enzyme(pa.array([], pa.string())) == NO_ENZYME
    assert detect_enzyme(pa.array(["AAAAAK", "CCCCCK"])) == TRYPSIN


def test_names():
    names = ["Trypsin/P", "LysC", "semi-glu-c", "none"]
    assert [str(check_enzyme(name)) for name in names] == ["trypsin/p", "lys-c", "semi-glu-c", "none"]
    with pytest.raises(InputError, match="--enzyme cannot be 'semi-none'"):
        check_enzyme("semi-none")

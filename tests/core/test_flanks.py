"""Flanks, as the precursors, the parser of modifications and the readers see them."""

import pyarrow as pa
import pytest

from protinfer.core.flanks import without_flanks
from protinfer.core.peptidoforms import Modification, parse
from protinfer.readers.sequences import plain_sequences

CASES = {
    "K.PEPK.A": "PEPK",
    "-.PEPK.-": "PEPK",
    "_.mPEPK._": "mPEPK",
    "R.PEPK.*": "PEPK",
    "K.A.R": "A",
    "MSTK.AR.GGGG": "AR",
    ".PEPK.": "PEPK",
    "K.PEM[15.99]K.A": "PEM[15.99]K",
    "R.+42.011PEPK+8.014.N": "+42.011PEPK+8.014",
    "K.PEK[Δ8].A": "PEK[Δ8]",
    # These have no pair of flanks.
    "PEPK": "PEPK",
    "": "",
    "K.PEPK": "K.PEPK",
    "1.5PEPK+1.5": "1.5PEPK+1.5",
    "M[15.99]PEM[15.99]K": "M[15.99]PEM[15.99]K",
    "PEPK.(Amidated)": "PEPK.(Amidated)",
    ".(Acetyl)PEPK.(Amidated)": ".(Acetyl)PEPK.(Amidated)",
    "_PEPK_.2": "_PEPK_.2",
    # Proteome Discoverer lists the neighbours in all proteins, which are the same on every row of the peptide.
    "[KR].PEPK.[A]": "[KR].PEPK.[A]",
}


@pytest.mark.parametrize(("written", "expected"), CASES.items())
def test_one_peptidoform(written, expected):
    assert without_flanks(pa.array([written])).to_pylist() == [expected]


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_a_column_of_all_forms(kind):
    assert without_flanks(pa.array(["K.CK.A", *CASES, None], kind)[1:]).to_pylist() == [*CASES.values(), None]
    assert without_flanks(pa.array(["CK", "K.CK.A"], kind)[1:]).to_pylist() == ["CK"]
    assert without_flanks(pa.array([], kind)).to_pylist() == []


def test_the_readers_cut_at_the_same_dots():
    assert plain_sequences(pa.array(list(CASES)))[0] == plain_sequences(pa.array(list(CASES.values())))[0]


@pytest.mark.parametrize("form", ["{}", "K.{}.A", "-.{}.-", "STK.{}.GGG", "[KR].{}.[-]"])
def test_flanks_move_no_modification(form):
    expected = (Modification(3, "+15.99"), Modification(4, "+8.01"))
    assert parse("PEMK", form.format("PEM[+15.99]K+8.01"), "") == expected

"""A file gives the same PSMs however it was saved."""

import csv
import io
import random
import re
import unicodedata

import pyarrow as pa
import pytest

from protinfer.readers import streams, xml
from protinfer.readers.protein_lists import clean_cells
from protinfer.readers.separators import split_column
from protinfer.readers.sequences import plain_sequences
from protinfer.util.notes import Notes
from tests.readers.documents import DOCUMENTS, XML
from tests.readers.search import SEARCH, A, essence, refusal, write
from tests.readers.tables import TABLES
from tests.readers.writers import WRITERS, edited, expected
from tests.support import cli, infer

HABITS = {
    "separator": ["\t", ",", ";"],
    "decimal_comma": [False, True],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"],
    "line_end": ["\n", "\r\n", "\r"],
    "case": [str, str.upper, str.lower, str.title],
    "title": [False, True],
    "empty_rows": [False, True],
    "quote_all": [False, True],
    "spaces": [False, True],
    "padded": [False, True],
    "chunk": [streams.CHUNK_BYTES, 200],
}


def saved(name, separator, decimal_comma, encoding, line_end, case, title, empty_rows, quote_all, spaces, padded):
    rows = list(csv.reader(io.StringIO(WRITERS[name](SEARCH)), delimiter="\t"))
    if name not in ("headerless", "msfragger-2017"):
        header = {"comet": 1, "mztab": 6}.get(name, 0)
        rows[header] = list(map(case, rows[header]))
    if decimal_comma:
        rows = [[c.replace(".", ",") if re.fullmatch(r"-?\d+\.\d+(e-\d+)?", c) else c for c in row] for row in rows]
    if spaces:
        rows = [[f" {cell} " for cell in row] for row in rows]
    if empty_rows:
        rows = [*rows[:4], [], *rows[4:-1], [""] * len(rows[-1]), rows[-1], []]
    if title:
        rows = [["Peptides and proteins of the café study"], [], *rows]
    if padded:
        rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    out = io.StringIO()
    quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    csv.writer(out, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return encoded(out.getvalue(), encoding)


def encoded(text, encoding):
    """Editors write a byte-order mark before big-endian UTF-16 too, which Python's codec leaves out."""
    return ("\ufeff" + text if encoding == "utf-16-be" else text).encode(encoding)


def facts(got):
    return [(m.run, m.peptide, m.proteins, m.decoy, m.pep, m.score, m.intensity, m.charge) for m in got.matches]


@pytest.mark.parametrize("name", TABLES)
def test_seeded_mixtures_of_habits(name, parse, monkeypatch):
    clean, rng = facts(parse(WRITERS[name](SEARCH))), random.Random(name)
    for _ in range(12):
        habits = {habit: rng.choice(choices) for habit, choices in HABITS.items()}
        monkeypatch.setattr(streams, "CHUNK_BYTES", habits.pop("chunk"))
        got = parse(saved(name, **habits))
        assert (facts(got), got.warnings) == (clean, []), (habits, streams.CHUNK_BYTES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", DOCUMENTS)
def test_documents_saved_by_an_editor(name, encoding, parse):
    content = edited(name, "\n", "\r\n", "Q00003_HUMAN", "Q00003_HUMé")
    wanted = [(p, {a.replace("Q00003_HUMAN", "Q00003_HUMé") for a in names}, d) for p, names, d in expected(name)]
    if encoding == "cp1252":
        content = content.replace("UTF-8", "windows-1252")
    assert essence(parse(encoded(content, encoding)).matches) == wanted


@pytest.mark.parametrize("name", XML)
def test_xml_on_one_line_below_a_blank_line(name, parse):
    assert essence(parse("\n" + edited(name, "\n", "")).matches) == expected(name)


@pytest.mark.parametrize("size", [61, 97, 250, 1000])
@pytest.mark.parametrize("name", XML)
def test_xml_does_not_depend_on_where_its_blocks_end(name, size, parse, monkeypatch):
    content = edited(name, "_HUMAN", "_HUMäN", "?>\n", "?>\n<?xml-stylesheet href='a.xsl'?><!-- a remark -->")
    whole = facts(parse(content))
    monkeypatch.setattr(xml, "_BLOCK_BYTES", size)
    assert facts(parse(content)) == whole
    assert len(whole) == len(SEARCH)


def test_files_that_were_joined_repeat_their_header(parse):
    assert essence(parse(WRITERS["percolator"](SEARCH[:4]) + WRITERS["percolator"](SEARCH[4:])).matches) == essence(
        SEARCH
    )


@pytest.mark.parametrize(
    ("cell", "accessions"),
    [
        ("A;B", ["A", "B"]),
        ("A; B", ["A", "B"]),
        ("P1,P2", ["P1", "P2"]),
        ("decoy_P1 inhibitor, Kazal type", ["decoy_P1"]),
        ("sp|P1|A Kinase; putative;sp|P2|B Other", ["sp|P1|A", "sp|P2|B"]),
        ("sp|P1-2|A_HUMAN,sp|P2|B_HUMAN", ["sp|P1-2|A_HUMAN", "sp|P2|B_HUMAN"]),
        ("sp|P1|A_PYRFU-Tritrans,polycis-synthase", ["sp|P1|A_PYRFU-Tritrans,polycis-synthase"]),
        ("['sp|P1|A', 'B']", ["sp|P1|A", "B"]),
        (">P1 Kinase", ["P1"]),
        ("NA", []),
    ],
)
def test_protein_cells(cell, accessions, parse):
    (names,) = split_column(clean_cells(pa.array([cell])), "", lambda: pa.array([], pa.string()), Notes()).to_pylist()
    assert list(filter(None, names.split("\t"))) == accessions
    if accessions:
        got = parse(edited("pin", "K.DDNPNLPR.A\ttr|Q00003|Q00003_HUMAN", f"K.DDNPNLPR.A\t{cell}"))
        assert got.matches[5].proteins == set(accessions)


@pytest.mark.parametrize(
    "written",
    [
        "R.MPEPK.N",
        "-.M[15.99]PEPK.-",
        "K.[UNIMOD:737]MPEPK[UNIMOD:737].A",
        "[+42]-M[+15.9949]PEPK",
        "n[42.01]MPEPKc[17]",
        "_(Acetyl (Protein N-term))MPEPK_",
        ".(Gln->pyro-Glu)MPEPK",
        "R.+42.011M+15.995PEPK.N",
        "_.mPEPK._",
        "M<ox>PEPK",
        "M*PEPK/2",
    ],
)
def test_peptides_lose_flanks_and_modifications(written):
    plain, valid = plain_sequences(pa.array(["AK", written, "K.CK.A"]))
    assert (plain.to_pylist(), valid.all()) == (["AK", "MPEPK", "CK"], True)


def test_other_columns_settle_the_decimal_mark(parse, tmp_path):
    table = "peptide\tproteins\tscore\tq_value\nAAAK\tA\t18,268\t{}\nCCCK\tB\t7,100\t0\n"
    assert [m.score for m in parse(table.format("0,01")).matches] == [18.268, 7.1]
    assert "decimal comma or a thousands separator" in refusal(write(tmp_path / "doubt.tsv", table.format("0")))


def test_a_row_of_totals_is_no_peptide(tmp_path):
    path = write(tmp_path / "a.csv", "peptide,proteins,score\nAAAK,A,1\nCCCK,B,2\nTotal,,3\n")
    assert "line 4, column 'peptide': 'Total' is not a peptide" in refusal(path)


def test_accents_are_one_name_however_they_are_stored(parse):
    apart = unicodedata.normalize("NFD", "é")
    got = parse(f"peptide,proteins,run\nAAAK,é,é\nCCCK,{apart},{apart}\n")
    assert (got.runs, [m.proteins for m in got.matches]) == (["é"], [{"é"}, {"é"}])


def test_run_names_that_differ_in_case_are_doubted(parse):
    got = parse("peptide,proteins,run\nAAAK,A,liver\nCCCK,A,Liver\nDDDK,A,heart\n")
    assert len(got.runs) == 3
    assert "2 run names differ only in how they are typed (Liver, liver)" in got.warnings[0]


def test_peptides_in_the_protein_column_need_a_fasta(tmp_path):
    rows = "".join(f"{m.peptide}\t{m.peptide}\t{m.pep}\n" for m in SEARCH[:3])
    path = write(tmp_path / "a.tsv", "peptide\tproteins\tpep\n" + rows)
    assert "--fasta" in refusal(path)
    fasta = write(tmp_path / "db.fasta", ">ONE\nMKLVNEVTEFAKAEFMEVSK\n>TWO\nMKYLYEIAR\n")
    assert sorted(infer(path, fasta=fasta).proteins["protein"]) == ["ONE", "TWO"]


@pytest.mark.parametrize("name", ["pin", "mzidentml", "idxml", "crux", "mztab"])
def test_a_flag_on_an_untagged_name_is_no_evidence_for_the_target(name, tmp_path):
    peptides = infer(write(tmp_path / "a", edited(name, "rev_", ""))).peptides.set_index("peptide")
    assert peptides.loc["FETVENVLK", "is_decoy"]
    assert peptides.loc["FETVENVLK", "proteins"] == "decoy_" + A


def test_a_warning_comes_once_with_a_count_and_examples(tmp_path):
    for number in range(5):
        write(tmp_path / "in" / f"{number}.tsv", edited("table", "liver", f"run{number}").rstrip())
    said = " ".join(cli("run", tmp_path / "in", "-o", tmp_path / "out").err.split())
    assert said.count("no line end") == 1
    assert re.search(r"In 5 files \(.*\.\.\.\)", said)

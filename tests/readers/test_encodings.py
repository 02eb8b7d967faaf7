"""Text is UTF-8, UTF-16 or one legacy encoding. Any but UTF-8 is named, and what fits none is refused."""

import json
import random
import subprocess
import sys

import pandas as pd
import pytest

import protinfer
from protinfer.errors import InputError
from protinfer.readers import streams
from protinfer.readers.decoding import Decoding
from tests.readers.documents import XML
from tests.readers.search import refusal, write
from tests.readers.writers import edited
from tests.support import EXAMPLE, cli, infer

WESTERN = ["Kontrolle", "Müller", "10 µM", "37°C", "±", "é", "ÄÖÜß", "€", "™", "½", "naïve", "“a”", "\u2013", "§§", "‰"]
OTHERS = ["контроль", "肝臓", "Δ", "≥", "🐁", "Ã©", "coding: cp1252"]
PSMS = "peptide\tproteins\tpep\trun\nAAAK\t{0}\t0.001\t{1}\nCCCK\tB\t0.001\t{1}\n"


def decoded(path, encoding=None, size=None):
    """The file's text, and the messages."""
    told = []
    chunks = streams.text_chunks(path, Decoding(encoding=encoding, role="it", tell=told.append), size=size)
    return b"".join(chunks).decode(), [message.text for message in told]


def encoding_notes(record):
    return [message["text"] for message in record["messages"] if message["code"] == "text-encoding"]


def small_table(rng, words):
    def cell():
        return rng.choice([rng.choice(words), f"sp|P{rng.randrange(10**5)}|A_HUMAN", f"{rng.random():.3g}", "", "#"])

    separator, line_end, width = rng.choice("\t,;"), rng.choice(["\n", "\r\n"]), rng.randint(1, 5)
    rows = [separator.join(cell() for _ in range(width)) for _ in range(rng.choice([1, 1, 2, 5, 100]))]
    return line_end.join(rows) + rng.choice(["", line_end])


@pytest.mark.parametrize(
    ("encoding", "words", "option", "named"),
    [
        ("utf-8", WESTERN + OTHERS, None, None),
        ("utf-8", WESTERN + OTHERS, "cp1251", None),
        ("utf-8-sig", WESTERN + OTHERS, None, None),
        ("utf-16", WESTERN + OTHERS, None, "UTF-16"),
        ("utf-16", WESTERN + OTHERS, "cp1251", "UTF-16"),
        ("cp1252", WESTERN, None, "Windows-1252"),
        ("cp1251", ["контроль", "печень 1", "№"], "windows-1251", "cp1251"),
        ("shift_jis", ["肝臓", "対照", "ソ"], "sjis", "shift_jis"),
    ],
)
def test_seeded_small_tables_are_read_as_they_were_written(tmp_path, encoding, words, option, named):
    rng = random.Random(encoding)
    for _ in range(300):
        text = small_table(rng, words)
        content = text.encode(encoding)
        got, told = decoded(write(tmp_path / "a", content), option, size=rng.choice([None, 16, 64]))
        assert got == text
        assert [f"read as {named}." in line for line in told] == ([True] if named and not content.isascii() else [])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_come_late(tmp_path, encoding):
    text = "PEPTIDEK\tP1\n" * 2_500_000 + "AAAK\tMüller\n"
    assert decoded(write(tmp_path / "a", text.encode(encoding)))[0] == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a\nb\nc\x81\n", "line 3: is not Windows-1252 text"),
        ("ä\n".encode() + b"b\n" * 99 + b"\xe4\n", "line 101: is not UTF-8 text"),
        (("a\n" * 50).encode("utf-16")[:-1], "line 50: is not UTF-16 text"),
    ],
)
def test_text_that_fits_no_encoding_is_refused_with_its_line(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*Save it as UTF-8, or name its encoding with --encoding"):
        decoded(write(tmp_path / "a", content), size=64)


def test_lines_of_mixed_encodings_are_read_as_one_which_is_named(tmp_path):
    text, (told,) = decoded(write(tmp_path / "a", b"\xe4\n" + "ö\n".encode()))
    assert text == "ä\nÃ¶\n"
    assert "read as Windows-1252" in told


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_needs_its_byte_order_mark(tmp_path, encoding):
    path = write(tmp_path / "a.tsv", PSMS.format("A", "r").encode(encoding))
    assert "UTF-16 text without a byte-order mark, save it as UTF-8" in refusal(path)
    with pytest.raises(InputError, match="UTF-16 without a byte-order mark"):
        decoded(path)


def test_a_cyrillic_sheet_beside_utf8_search_results(tmp_path):
    psms = write(tmp_path / "a.tsv", PSMS.format("белок", "r1").encode())
    sheet = write(tmp_path / "sheet.csv", "run,sample\nr1,контроль\n".encode("cp1251"))
    said = " ".join(cli("run", psms, "--design", sheet, "-o", tmp_path / "out").out.split())
    assert "the sample sheet is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding" in said
    result = infer(psms, design=sheet, config=write(tmp_path / "a.toml", 'encoding = "cp1251"\n'))
    assert "контроль" in result.spectral_counts.columns
    assert "белок" in set(result.proteins["protein"])
    assert encoding_notes(result.record) == ["Text in the sample sheet is not UTF-8, and was read as cp1251."]


def test_the_option_reaches_every_file_of_a_comparison(tmp_path):
    def saved(name, text):
        return write(tmp_path / name, text.encode("shift_jis"))

    name = "肝、1"  # it has a byte that Windows-1252 lacks
    done = cli(
        *("compare", saved("a.tsv", PSMS.format(f"{name};C", "r1")), "-o", tmp_path / "out", "--encoding", "shift_jis"),
        *("--model", "calibrated", "--fasta", saved("db", f">{name}\nAAAK\n>B\nCCCK\n>C\nAAAK\n>B_trap\nDDDK\n")),
        *("--annotation", saved("notes", f"id,organ\n{name},肝\nB,肝\nC,肝\n"), "--truth", saved("truth", f"{name}\n")),
        *("--against", saved("list", f"{name}\n"), "--against", saved("table", f"accession\n{name}\n")),
    )
    assert done.code == 0, done.err
    roles = ["a list of --truth or --against", "the FASTA", "the annotation table", "the search results"]
    assert sorted(encoding_notes(json.loads((tmp_path / "out/comparison.json").read_text()))) == [
        f"Text in {role} is not UTF-8, and was read as shift_jis." for role in roles
    ]


def test_many_files_give_one_line_which_a_collected_file_keeps(tmp_path):
    for number in range(20):
        write(tmp_path / "in" / f"{number}.tsv", PSMS.format("белок", f"r{number}").encode("cp1251"))
    done = cli("collect", tmp_path / "in", "-o", tmp_path / "all.parquet", "--encoding", "cp1251")
    assert done.out.count("cp1251") == 1
    result = infer(tmp_path / "all.parquet")
    assert "белок" in set(result.proteins["protein"])
    assert encoding_notes(result.record) == ["Text in the search results is not UTF-8, and was read as cp1251."]


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13"])
def test_an_unknown_encoding_is_refused(tmp_path, name):
    done = cli("run", EXAMPLE, "-o", tmp_path / "out", "--encoding", name)
    assert done.code == 2
    assert f"--encoding cannot be '{name}'" in done.err


@pytest.mark.parametrize("name", XML)
def test_xml_is_read_as_it_declares(tmp_path, name):
    content = edited(name, "Q00003_HUMAN", "Q00003_белок", "UTF-8", "windows-1251")
    result = infer(write(tmp_path / "a.xml", content.encode("cp1251")))
    assert "tr|Q00003|Q00003_белок" in set(result.proteins["protein"])
    assert ["read as windows-1251" in line for line in encoding_notes(result.record)] == [True]


@pytest.mark.parametrize(("declared", "encoding"), [("UTF-8", "cp1252"), ("utf-16", "utf-8")])
@pytest.mark.parametrize("name", XML)
def test_xml_with_a_wrong_declaration_needs_the_option(tmp_path, name, declared, encoding):
    path = write(tmp_path / "a.xml", edited(name, "Q00003_HUMAN", "Q00003_HUMé", "UTF-8", declared).encode(encoding))
    assert "not in the encoding that it declares" in refusal(path)
    assert "tr|Q00003|Q00003_HUMé" in set(infer(path, encoding=encoding).proteins["protein"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_result_table_that_a_spreadsheet_saved_again(tmp_path, encoding):
    made = infer(write(tmp_path / "a.tsv", PSMS.format("Müller", "r1")), output=tmp_path / "out")
    table = tmp_path / "out/proteins.tsv"
    table.write_bytes(table.read_text(encoding="utf-8").encode(encoding))
    pd.testing.assert_frame_equal(protinfer.load(tmp_path / "out").proteins, made.proteins)


def test_ascii_input_does_not_import_the_library(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "protinfer", "run", EXAMPLE, "-o", tmp_path / "out"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "protinfer.readers.decoding" in imports
    assert "charset_normalizer" not in imports

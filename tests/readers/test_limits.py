"""Limits on what a file expands to. The tests lower them, so that small files reach them."""

import bz2
import functools
import gzip
import lzma
import os
import random
import threading

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from protinfer import InputError
from protinfer.readers import blank_lines, limits, streams, xml
from protinfer.readers.base import Reading, ReadOptions
from protinfer.readers.fasta import read_fasta
from protinfer.readers.tabular import containers, parquet
from protinfer.readers.tabular.delimited import DelimitedTable
from protinfer.readers.tabular.table import Header, Request
from protinfer.readers.truth import read_truth
from tests.support import frame, infer

HEADER, ROW = b"peptide\tproteins\tpep\n", b"PEPTIDEK\tP1\t0\n"
LOW = 20_000


def written(path, content):
    path.write_bytes(content)
    return path


@pytest.fixture
def low(monkeypatch):
    for limit in (limits.UNPACKED, limits.WORKBOOK_PART):
        monkeypatch.setattr(limit, "free", LOW)


@pytest.mark.usefixtures("low")
@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    ("start", "read"),
    [(HEADER, infer), (b"PAR1", infer), (b">A\n", lambda path: list(read_fasta(path))), (b"A", read_truth)],
)
def test_every_reader_stops_unpacking_at_the_limit(tmp_path, pack, start, read):
    with pytest.raises(InputError, match=r"expands to more than .* 300 times its size"):
        read(written(tmp_path / "in", pack(start + b"\n" * 500_000)))


@pytest.mark.usefixtures("low")
@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_a_pipe_is_judged_by_the_bytes_that_came_through_it(tmp_path):
    def through_pipe(name, content):
        os.mkfifo(pipe := tmp_path / name)
        threading.Thread(target=pipe.write_bytes, args=[gzip.compress(content)], daemon=True).start()
        try:
            return read_truth(pipe)
        finally:
            streams.forget_pipes()

    assert len(through_pipe("honest", b"".join(b"P%d\n" % n for n in range(LOW)))) == LOW
    with pytest.raises(InputError, match="expands to"):
        through_pipe("blank", b"\n" * 500_000)


@pytest.mark.usefixtures("low")
def test_a_large_packed_parquet_is_read_from_a_temporary_file(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "_UNPACKED_IN_MEMORY_BYTES", 100)
    table = pa.table({"name": [f"P{n}" for n in range(LOW)]})
    pq.write_table(table, plain := tmp_path / "in.parquet")
    with parquet.open_parquet(written(tmp_path / "in.gz", gzip.compress(plain.read_bytes()))) as file:
        assert pa.Table.from_batches(file.iter_batches(1000, columns=["name"])) == table


@pytest.mark.usefixtures("low")
@pytest.mark.parametrize("cells", [["A" * 1_000_000], [0] * 200_000, [[0] * 200_000]], ids=["page", "rows", "list"])
def test_a_parquet_is_refused_by_its_footer(tmp_path, cells):
    pq.write_table(pa.table({"x": cells}), tmp_path / "in", compression="zstd")
    with pytest.raises(InputError, match="expands to"), parquet.open_parquet(tmp_path / "in") as file:
        next(file.iter_batches(1, columns=["x"]))


@pytest.mark.parametrize("group_rows", [10, 2000])
@pytest.mark.parametrize("in_list", [False, True])
def test_a_long_cell_that_repeats_makes_batches_short(tmp_path, monkeypatch, group_rows, in_list):
    monkeypatch.setattr(parquet, "BATCH_BYTES", 100_000)
    cells = [None] * 300 + ["P1"] * 300 + ["A" * 5000] * 400
    table = pa.table({"x": [cell and [cell, cell] for cell in cells] if in_list else cells})
    pq.write_table(table, tmp_path / "in", row_group_size=group_rows)

    def batches():
        with parquet.open_parquet(tmp_path / "in") as file:
            return list(file.iter_batches(1000, columns=["x"]))

    assert pa.Table.from_batches(batches()).to_pydict() == table.to_pydict()
    assert max(batch.nbytes for batch in batches()) < 210_000
    monkeypatch.setattr(parquet, "MAX_LINE_BYTES", 4999)
    with pytest.raises(InputError, match="has a cell of more than"):
        batches()


def test_one_long_cell_leaves_the_batches_full(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "BATCH_BYTES", 100_000)
    cells = ["A" * 5000] + ["P1"] * 2099
    pq.write_table(pa.table({"x": pa.array(cells).dictionary_encode()}), tmp_path / "in")
    with parquet.open_parquet(tmp_path / "in") as file:
        batches = [batch["x"] for batch in file.iter_batches(1024, columns=["x"])]
    assert list(map(len, batches)) == [1024, 1024, 52]
    assert pa.concat_arrays(batches) == pa.array(cells)


def workbook(path, rows, styled=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in styled:
        book.active[cell].font = openpyxl.styles.Font(bold=True)
    book.save(path)
    return path


def test_far_empty_cells_neither_widen_nor_lengthen_a_sheet(tmp_path, monkeypatch):
    path = workbook(tmp_path / "in.xlsx", [["a", "b"], [], ["c"]], styled=["XFD1", "A5000"])
    assert [line.rstrip("\t") for line in containers.whole_text(path).split("\n")] == ["a\tb", "", "c", ""]
    assert len(containers.whole_text(path)) < 600
    monkeypatch.setattr(containers, "MAX_EMPTY_ROWS", 1000)
    with pytest.raises(InputError, match="more than 1,000 empty rows"):
        containers.whole_text(path)


def test_a_far_filled_cell_is_kept_and_widens_no_other_row(tmp_path):
    path = workbook(tmp_path / "in.xlsx", [["a", *[None] * 998, 0], ["b"]])
    assert containers.whole_text(path) == "a" + "\t" * 999 + "0\nb" + "\t" * 256 + "\n"


def test_a_stray_cell_beside_the_header_changes_no_result(tmp_path):
    rows = [["PEPTIDEK", "P1", 0.001], ["SAMPLER", "P2", 0.002]]
    clean = workbook(tmp_path / "clean.xlsx", [["peptide", "proteins", "pep"], *rows])
    stray = workbook(tmp_path / "stray.xlsx", [["peptide", "proteins", "pep", *[None] * 5000, "note"], *rows])
    assert infer(stray).peptides.equals(infer(clean).peptides)


def test_a_wide_sheet_is_padded_up_to_a_limit_on_its_cells(tmp_path, monkeypatch):
    path = workbook(tmp_path / "in.xlsx", [["a"] * 1000, *[["b"]] * 200])
    assert containers.whole_text(path).splitlines()[-1] == "b" + "\t" * 999
    monkeypatch.setattr(limits.WORKBOOK_CELLS, "free", LOW)
    with pytest.raises(InputError, match="more than 20,000 cells"):
        containers.whole_text(path)


@pytest.mark.parametrize("line", [ROW, b"#\n", b"\r"])
def test_packed_text_has_a_limit_on_its_lines_with_or_without_data(tmp_path, monkeypatch, line):
    monkeypatch.setattr(limits.ROWS, "free", LOW)
    text = (HEADER + ROW).replace(b"\n", line[-1:]) + line * LOW
    assert len(infer(written(tmp_path / "plain.tsv", text)).peptides) == 1
    with pytest.raises(InputError, match="more than 20,000 rows or lines"):
        infer(written(tmp_path / "packed.tsv.gz", gzip.compress(text)))


def test_a_parquet_of_more_rows_than_bytes_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits.ROWS, "free", LOW)
    pq.write_table(pa.table({"peptide": ["PEPTIDEK"] * (LOW + 1), "proteins": ["P1"] * (LOW + 1)}), tmp_path / "in")
    with pytest.raises(InputError, match="more than 20,000 rows or lines"):
        infer(tmp_path / "in")


def test_lists_of_proteins_have_a_limit_on_the_edges_that_packing_may_hide(tmp_path, monkeypatch):
    monkeypatch.setattr(limits.EDGES, "free", LOW)
    table = frame({f"P{number}": " ".join(map(str, range(300))) for number in range(300)})
    table.to_csv(tmp_path / "plain.csv")
    table.to_parquet(tmp_path / "packed.parquet", compression="zstd", write_statistics=False)
    assert infer(tmp_path / "plain.csv").record["counts"]["edges"] == infer(table).record["counts"]["edges"] == 90_000
    with pytest.raises(InputError, match=r"packed\.parquet: .* more than 20,000 pairs of a peptide and a protein"):
        infer(tmp_path / "packed.parquet")


def test_a_database_has_the_same_limit_on_edges(tmp_path, monkeypatch):
    table = frame({"P0": " ".join(map(str, range(200)))})
    entries = "".join(f">P{number}\n{''.join(table.peptide)}\n" for number in range(200))
    fasta = written(tmp_path / "db.fasta.xz", lzma.compress(entries.encode()))
    assert infer(table, fasta=fasta).record["counts"]["edges"] == 40_000
    monkeypatch.setattr(limits.EDGES, "free", LOW)
    with pytest.raises(InputError, match=r"db\.fasta\.xz: .* more than 20,000 pairs"):
        infer(table, fasta=fasta)


def test_a_run_has_a_limit_on_its_channels():
    table = frame({"P1": " ".join(map(str, range(1001)))}).assign(intensity=1, channel=lambda own: own.peptide)
    with pytest.raises(InputError, match=r"has 1,001 channels .* the limit is 1,000"):
        infer(table)


@pytest.mark.usefixtures("low")
def test_a_workbook_is_refused_by_the_sizes_of_its_parts(tmp_path):
    assert len(read_truth(workbook(tmp_path / "honest.xlsx", [[f"P{n}"] for n in range(1000)]))) == 1000
    with pytest.raises(InputError, match="a part expands to"):
        infer(workbook(tmp_path / "in.xlsx", [[letter * 30_000] for letter in "ABCDEF"]))


def hits(path):
    return sum(1 for _ in xml.elements(Reading(path, ReadOptions()), "hit"))


@pytest.fixture
def watchful(monkeypatch):
    monkeypatch.setattr(xml, "MAX_BYTES_WITHOUT_ELEMENT", LOW)
    monkeypatch.setattr(xml, "_CHECK_EVERY_BYTES", 1000)
    monkeypatch.setattr(xml, "_BLOCK_BYTES", 500)


@pytest.mark.usefixtures("watchful")
@pytest.mark.parametrize("opening", [b'<a b="', b'<hit><a b="', b"<!--", b"<![CDATA[", b"<?a ", b"<a"])
@pytest.mark.parametrize("filler", [b"A", b" ", b"<a>"])
def test_xml_without_an_end_is_refused_before_it_is_read_whole(tmp_path, opening, filler):
    if (opening, filler) == (b"<a", b"<a>"):
        filler = b' b=""'
    with pytest.raises(InputError, match="line 2: an attribute or text is longer"):
        hits(written(tmp_path / "in", b"\n<root>" + opening + filler * 5 * LOW))


@pytest.mark.usefixtures("watchful")
def test_one_xml_record_may_be_large_unless_only_packing_made_it_so(tmp_path, monkeypatch):
    monkeypatch.setattr(limits.XML_RECORD, "free", LOW)
    record = b"<root><hit>" + b"<a/>" * LOW + b"</hit></root>"
    assert hits(written(tmp_path / "plain", record)) == 1
    assert hits(written(tmp_path / "many", gzip.compress(b"<root>" + b"<hit/>" * LOW + b"</root>"))) == LOW
    with pytest.raises(InputError, match="one record expands"):
        hits(written(tmp_path / "packed", gzip.compress(record)))


@pytest.mark.parametrize("seed", range(12))
def test_rows_amid_blank_lines_keep_their_cells_and_line_numbers(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(blank_lines, "_SAMPLE_STEP", 1)
    rng = random.Random(seed)
    blanks, quote = rng.choice([[""], ["", " ", ",", ", ,,"]]), rng.choice(["", '"'])
    lines = ["a,b"]
    for n in range(30):
        lines += [*rng.choices(blanks, k=rng.choice([0, 1, 200])), f"{quote}x{n}{quote},y" + "," * (seed % 2)]
    path = written(tmp_path / "in", (rng.choice(["\n", "\r\n", "\r"]).join(lines) + "\n").encode())
    chunks = functools.partial(streams.text_chunks, path, size=3000)
    table = DelimitedTable(Reading(path, ReadOptions()), Header(["a", "b"]), ",", chunks, 2)
    rows = [pair for b in table.blocks(Request([0])) for pair in zip(b.lines, b.strings(0).to_pylist(), strict=True)]
    expected = [(number, line) for number, line in enumerate(lines, 1) if "x" in line]
    assert [row for row in rows if row[1].strip()] == [(n, line.split(",")[0].strip('"')) for n, line in expected]
    assert len(rows) < 300
    assert [(number, line.strip()) for number, line in streams.lines(path) if "x" in line] == expected


def test_windows_text_amid_blank_lines_keeps_its_line_numbers(tmp_path):
    path = written(tmp_path / "in", b"P\xe4" + b"\r\n" * 20_000 + b"P\xf6\n")
    assert list(streams.lines(path)) == [(1, "P\xe4\n"), (20_001, "P\xf6\n")]


def test_a_fault_below_blank_lines_is_named_by_its_line(tmp_path):
    with pytest.raises(InputError, match="line 50003: a quote opens"):
        infer(written(tmp_path / "in.tsv", HEADER + ROW + b"\n" * 50_000 + b'"' + ROW))


@pytest.mark.parametrize(
    ("limit", "byte"), [(limits.LIST_BYTES, b"A"), (limits.LIST_LINES, b"\n"), (limits.LIST_CELLS, b",")]
)
def test_a_text_that_is_held_whole_has_limits_that_spare_honest_tables(tmp_path, monkeypatch, limit, byte):
    monkeypatch.setattr(limit, "free", 5000)
    honest = "".join(f"P{n},{n * n}\n" for n in range(6000))
    assert containers.whole_text(written(tmp_path / "in", gzip.compress(honest.encode()))) == honest
    assert len(containers.whole_text(written(tmp_path / "in", gzip.compress(byte * 5000)))) == 5000
    with pytest.raises(InputError, match="the limit for a list"):
        containers.whole_text(written(tmp_path / "in", gzip.compress(byte * 5001)))


def test_sequences_and_masses_of_blank_lines_do_not_count_against_a_truth_list(tmp_path, monkeypatch):
    monkeypatch.setattr(limits.LIST_LINES, "free", 10)
    assert read_truth(written(tmp_path / "a", b">A x\n" + b"M\n" * 50 + b" >B\nMK")) == [["A"], ["B"]]
    assert read_truth(written(tmp_path / "b", b"A\n" + b"\n" * 50_000 + b"B")) == [["A"], ["B"]]

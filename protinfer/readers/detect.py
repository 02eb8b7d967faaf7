"""Choose a reader by what a file holds, never by its name."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pyarrow as pa

from protinfer.errors import InputError
from protinfer.readers.base import NotPsms, PsmBatch, Reading
from protinfer.readers.format import Format
from protinfer.readers.formats import ENTRIES, FIDO_LIST_START, FORMATS, OTHER_TABLES, Entry, plain
from protinfer.readers.small_tables import HEADER_LINES, HeaderLine, find_header, first_lines
from protinfer.readers.streams import compression, head, preview, stored_size, text_chunks
from protinfer.readers.tabular.batches import read_table
from protinfer.readers.tabular.columns import Layout
from protinfer.readers.tabular.containers import (
    PARQUET_START,
    ZIP_START,
    FrameTable,
    ParquetTable,
    sheet_chunks,
    sheet_names,
)
from protinfer.readers.tabular.delimited import SEPARATORS, Chunks, DelimitedTable, split_line
from protinfer.readers.tabular.table import Header, Table
from protinfer.readers.xml import root_name
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import examples, shorten

if TYPE_CHECKING:
    import pandas as pd

_HEAD_BYTES = 1 << 18
_START_LETTERS = 1 << 14
_MOST_SHEET_BYTES = 8 << 20
"""The size up to which a file of no format is tried as a sample sheet. An SDRF file has about 1 kB a row."""
_TEXT_ENDING = re.compile(r"(?i)\.(tsv|csv|txt|pin|pout|psms|psmtsv|mztab|mzid|(pep|id)?xml)(\.(gz|xz|bz2))?$")
_IN_EVERY_HEADER = ("pep", "seq", "prot", "scan", "spec")
"""One of these is in the header of any format, so other lines need not be split."""
_ADVICE = "Give a search engine's table of PSMs, or name the columns with --column peptide=NAME and the like."


@frozen_in_order
class Opened:
    format: Format
    container: str
    """What holds the PSMs: "text", "xml", "parquet", "xlsx" or "frame", with the compression if any."""
    batches: Callable[[], Iterator[PsmBatch]]


class SheetNotPsms(NotPsms):
    """The file is a sample sheet."""


class _UnknownTable(NotPsms):
    """The file is text or a table, but has no header of any format."""


def open_file(reading: Reading) -> Opened:
    try:
        opened = _by_content(reading)
    except _UnknownTable:
        if not _is_sheet(reading):
            raise
        raise SheetNotPsms(
            reading.path, "is a sample sheet", "Give it with --design, beside the search results."
        ) from None
    packed = compression(reading.path)
    return replace(opened, container=f"{opened.container}.{packed}") if packed else opened


def open_frame(reading: Reading, frame: "pd.DataFrame") -> Opened:
    return _whole_table(FrameTable(reading, frame), "frame")


def _is_sheet(reading: Reading) -> bool:
    """Whether --design would read the file. A table of scans may name runs and samples too, but repeats them."""
    from protinfer.readers.sheets import read_sheet

    if stored_size(reading.path) > _MOST_SHEET_BYTES:
        return False
    try:
        rows = read_sheet(reading.path, reading.decoding).rows
    except InputError:
        return False
    return 2 * len({(row.run, row.channel, row.sample) for row in rows}) >= len(rows)


def _by_content(reading: Reading) -> Opened:
    path, decoding = reading.path, reading.decoding
    start = head(path, len(ZIP_START))
    if start.startswith(PARQUET_START):
        return _whole_table(ParquetTable(reading), "parquet")
    if start.startswith(ZIP_START):
        return _spreadsheet(reading)
    text = preview(path, _HEAD_BYTES, decoding)
    if not text.strip():
        logs = path.suffix.lower() in (".log", ".err", ".out", ".done", "")
        raise NotPsms(path, "is empty", "Check that the search finished and the copy is whole.", suspect=not logs)
    if start.startswith(b"\xd0\xcf\x11\xe0") and path.suffix.lower() == ".xls":
        raise NotPsms(path, "is a workbook in Excel's old format", "Save it as xlsx or CSV.")
    if "\0" in text:
        raise NotPsms(
            path,
            "is a binary file of no known kind",
            "Give search results as text, XML, Parquet or xlsx, plain or compressed with gz, xz or bz2. If it is "
            "UTF-16 text without a byte-order mark, save it as UTF-8.",
            suspect=bool(_TEXT_ENDING.search(path.name)),
        )
    root, first = root_name(text), text[:_START_LETTERS]

    def starts_alike(entry: Entry) -> bool:
        return entry.xml_root == root if entry.xml_root else bool(entry.start and re.search(entry.start, first))

    for entry in _candidates(reading, starts_alike):
        if entry.read:
            return Opened(entry, "xml" if ENTRIES[entry.name].xml_root else "text", partial(entry.read, reading))
    if text.lstrip().startswith(">"):
        raise NotPsms(path, "is a FASTA file", "Give it with --fasta, beside the search results.")
    if root or text.lstrip().startswith("<?xml"):
        if root is None:
            raise NotPsms(path, "is XML that is cut off or damaged at its start", "Copy it again.", suspect=True)
        forced = "table" if reading.options.columns else reading.options.format
        reason = f"is XML with the root <{shorten(root)}>, " + (f"not '{forced}'" if forced else "of no known format")
        raise NotPsms(path, reason, "Export pepXML, or mzIdentML 1.1 or later.", suspect=root == "mzIdentML")
    if re.match(FIDO_LIST_START, text):
        raise NotPsms(path, "is Fido's list of targets and decoys", "Give the graph; the list beside it is found.")
    return _text_table(reading, text, SEPARATORS, "text", lambda: text_chunks(path, decoding))


def _candidates(reading: Reading, may_fit: Callable[[Entry], bool]) -> Iterator[Format]:
    """The formats that the options allow and whose entries may fit the file, each imported as its turn comes."""
    options = reading.options
    if options.columns:
        return iter([replace(plain.FORMAT, layout=plain.layout(options.columns))])
    return (FORMATS[name] for name in ([options.format] if options.format else ENTRIES) if may_fit(ENTRIES[name]))


def _claim(reading: Reading, header: Header) -> tuple[Format, Layout] | NotPsms | None:
    """The format of a header, or why it cannot be read, or None if it is no header that we know."""
    forced = bool(reading.options.format or reading.options.columns)
    for names, what in OTHER_TABLES.items():
        if not forced and all(name in header for name in names):
            return NotPsms(reading.path, f"is {what}", "Give the table of PSMs that it was made from.")
    for entry in _candidates(reading, lambda entry: forced or header.find(*entry.marks) is not None):
        layout = entry.layout
        if layout and (layout.claims(header) or (forced and header.find(*layout.peptide.names) is not None)):
            if not (lacking := layout.lacks(header, reading.options)):
                return entry, layout
            fasta = " Or give the proteins with --fasta." if lacking == [layout.proteins.names[0]] else ""
            return NotPsms(
                reading.path,
                f"has the header of the format '{entry.name}' ({entry.title}), but no column "
                + " and no column ".join(f"'{name}'" for name in lacking),
                f"Export it with all its columns, or name them with --column ROLE=NAME.{fasta}",
                suspect=True,
            )
    return None


def _whole_table(table: Table, container: str) -> Opened:
    claim = _claim(table.reading, table.header) or _unknown(table.reading, table.header.names)
    if isinstance(claim, NotPsms):
        raise claim
    entry, layout = claim
    return Opened(entry, container, lambda: _read_typed(table, layout))


def _read_typed(table: Table, layout: Layout) -> Iterator[PsmBatch]:
    """The PSMs of a Parquet file or a data frame, whose columns, unlike those of text, may be of any type."""
    try:
        yield from read_table(table, layout)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError) as error:
        raise table.reading.error(
            "", f"has a column that cannot be read ({shorten(str(error))}). Give text, numbers, or lists of text."
        ) from None


def _text_table(reading: Reading, text: str, separators: str, container: str, chunks: Chunks) -> Opened:
    def claim_of(line: HeaderLine) -> tuple[Format, Layout] | NotPsms | None:
        may_be_header = reading.options.columns or any(part in line.text.lower() for part in _IN_EVERY_HEADER)
        return _claim(reading, line.header) if may_be_header else None

    if (found := find_header(text, claim_of, separators)) and (claim := claim_of(found)):
        header, separator, number = found.header, found.separator, found.number
    else:
        claim, header, separator, number = _headerless(reading, first_lines(text), separators)
    if isinstance(claim, NotPsms):
        raise claim
    entry, layout = claim
    table = partial(DelimitedTable, reading, header, separator, chunks, number + 1)
    return Opened(entry, container, lambda: read_table(table(), layout))


def _headerless(reading: Reading, lines: list[str], separators: str) -> tuple[tuple[Format, Layout], Header, str, int]:
    """The format, columns and separator of a table that is known by its rows, and the number of lines above them."""
    for separator in separators:
        rows = ["\t".join(map(str.strip, split_line(line, separator))).rstrip("\t").split("\t") for line in lines]
        wide = [(number, cells) for number, cells in enumerate(rows) if len(cells) > 2]
        for entry in _candidates(reading, lambda entry: not entry.has_header):
            fitting = [cells for _, cells in wide if entry.row and re.fullmatch(entry.row, "\t".join(cells))]
            # A first line without any digit is a header of names that we do not know.
            if entry.layout and 2 * len(fitting) > len(wide) and re.search(r"\d", lines[wide[0][0]]):
                unnamed = [""] * (max(map(len, fitting)) - len(entry.columns))
                return (entry, entry.layout), Header([*entry.columns, *unnamed]), separator, wide[0][0]
    line = next((line for line in lines if line.strip()), "")
    raise _unknown(reading, max((split_line(line, separator) for separator in separators), key=len))


def _unknown(reading: Reading, names: list[str]) -> NotPsms:
    options = reading.options
    if options.columns or options.format:
        wanted = f"'{options.columns.get('peptide', 'peptide')}'" if options.columns else f"of '{options.format}'"
        reason = f"has no column {wanted}" if options.columns else f"has no header {wanted}"
    else:
        reason = "is of no known format"
    seen = (
        f"Its columns are {shorten(', '.join(filter(None, names)), 200)}"
        if len(names) > 1
        else f"It starts with '{shorten(''.join(names), 60)}'"
    )
    return _UnknownTable(reading.path, reason, f"{seen}. {_ADVICE}")


def _spreadsheet(reading: Reading) -> Opened:
    path = reading.path
    found: dict[str, Opened] = {}
    refusals = []
    for name in sheet_names(path):
        text = next(sheet_chunks(path, name, HEADER_LINES), b"").decode()
        try:
            found[name] = _text_table(reading, text, "\t", "xlsx", partial(sheet_chunks, path, name))
        except NotPsms as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        raise reading.error("", f"has PSMs on several sheets ({examples(found)}). Save each as a file of its own.")
    if not found:
        raise max(refusals, key=lambda refusal: refusal.suspect, default=NotPsms(path, "has no sheets"))
    return next(iter(found.values()))

"""The table of --annotation: a header, and rows that start with an accession. Every cell is kept as text."""

import itertools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.errors import InputError
from protinfer.readers.cells import trim
from protinfer.readers.decoding import Decoding
from protinfer.readers.small_tables import HeaderLine, possible_headers, rows_below
from protinfer.readers.tabular.containers import whole_text
from protinfer.readers.tabular.delimited import SEPARATORS
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message, shorten
from protinfer.util.strings import flat, to_numpy

_ROWS_AT_ONCE = 1 << 14
_WANTED = "Give --annotation a table with a header, accessions in its first column, and at least one more column."


@frozen
class AnnotationTable:
    path: Path
    first_header: str
    accession: pa.Array
    """The first cell of each row, as written."""
    cells: pa.Table
    """The other columns, with an empty text for an empty cell."""
    remarks: tuple[Message, ...] = ()


def read_annotation(path: Path, encoding: str | None = None) -> AnnotationTable:
    remarks: list[Message] = []
    text = whole_text(path, Decoding(encoding=encoding, role="the annotation table", tell=remarks.append))
    header_line = _header_line(path, text)
    header = header_line.cells
    batches = [_as_batch(rows, len(header)) for rows in _in_portions(_rows(path, text, header_line))]
    if not batches:
        raise InputError(f"{path}: has a header but no rows. {_WANTED}")
    columns = [flat(column) for column in pa.Table.from_batches(batches).columns]
    # A spreadsheet may have empty columns before, amid and after the table.
    used = [n for n, column in enumerate(columns) if header[n] or pc.any(pc.not_equal(column, "")).as_py()]
    if len(used) > 2 and not header[used[0]] and _counts_rows(columns[used[0]]):
        used = used[1:]
    first, *others = used
    cells = pa.table([columns[n] for n in others], _column_names(path, header, others))
    return AnnotationTable(
        path=path, first_header=header[first], accession=columns[first], cells=cells, remarks=tuple(remarks)
    )


def _is_comment(line: str) -> bool:
    """Whether a line above the header is a comment. One # may start the header, as in eggNOG-mapper's `#query`."""
    return line.lstrip('"').startswith("##") or line.lower().startswith("sep=")


def _usual_width(lines: list[HeaderLine]) -> tuple[int, int]:
    """The commonest number of cells from 2 on, and how many lines have it."""
    widths = Counter(len(line.cells) for line in lines)
    return max(((width, n) for width, n in widths.items() if width > 1), key=lambda pair: pair[::-1], default=(0, 0))


def _header_line(path: Path, text: str) -> HeaderLine:
    """The first line that is about as full as the fullest, since the names are free. A title fills a cell or two."""
    possible = [line for line in possible_headers(text) if not _is_comment(line.text)]
    by_separator = ([line for line in possible if line.separator == separator] for separator in SEPARATORS)
    lines = max(by_separator, key=lambda own: _usual_width(own)[1])
    filled = [sum(map(bool, line.cells)) for line in lines]
    width, _ = _usual_width(lines)
    fullest = min(max(filled, default=0), width)
    if fullest < 2:
        start = text.lstrip().partition("\n")[0].strip()
        seen = f"has only one column; it starts with '{shorten(start, 60)}'" if start else "is empty"
        raise InputError(f"{path}: {seen}. {_WANTED}")
    for line, n_filled in zip(lines, filled, strict=True):
        cells = line.cells
        lacks_first_name = bool(n_filled and not cells[0] and cells[1])  # as R and pandas write their index
        if len(cells) >= width and n_filled + lacks_first_name >= max(2, fullest - 1):
            return line
        if not line.text.startswith("#") and 2 <= n_filled == len(cells) == width - 1:
            return line  # its rows are too wide, which is refused
    raise InputError(f"{path}: has no line that names all its columns. {_WANTED}")


def _rows(path: Path, text: str, header: HeaderLine) -> Iterator[list[str]]:
    for line, cells in rows_below(path, text, header, is_comment=lambda cells: cells[0].startswith("#")):
        if "\n" in "".join(cells) and any(_has_swallowed_a_row(cell, header.separator, len(cells)) for cell in cells):
            raise InputError(f"{path}, line {line}: has a quote that is not closed. Correct the row.")
        yield cells


def _has_swallowed_a_row(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= width - 1 for line in cell.split("\n")[1:])


def _in_portions(rows: Iterator[list[str]]) -> Iterator[list[list[str]]]:
    while portion := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        yield portion


def _as_batch(rows: list[list[str]], width: int) -> pa.RecordBatch:
    columns = (trim(pa.array(cells, pa.string())) for cells in zip(*rows, strict=True))
    plain = [pc.replace_substring_regex(cells, r"[\n\x{a0}]", " ") for cells in columns]
    return pa.record_batch(plain, list(map(str, range(width))))


def _counts_rows(column: pa.Array) -> bool:
    """Whether a column only numbers the rows, as the index that R or pandas wrote does."""
    numbers = (np.arange(len(column)) + start for start in (0, 1))
    return any(to_numpy(pc.equal(column, pa.array(own).cast(pa.string()))).all() for own in numbers)


def _column_names(path: Path, header: list[str], places: list[int]) -> list[str]:
    names = [" ".join(header[place].split()) or f"column_{place + 1}" for place in places]
    if repeated := [name for name, n in Counter(names).items() if n > 1]:
        raise InputError(f"{path}: has two columns named '{shorten(repeated[0])}'. Rename one of them.")
    return names

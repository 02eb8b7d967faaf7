"""Tables that are not text: Parquet files, data frames and spreadsheets."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from protinfer.errors import InputError
from protinfer.readers.base import NotPsms, Reading
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding
from protinfer.readers.limits import REPEATED_CELLS, WORKBOOK_CELLS, WORKBOOK_PART, within_list_limits
from protinfer.readers.streams import CHUNK_BYTES, MAX_LINE_BYTES, head, line_chunks, seekable, stored_size
from protinfer.readers.tabular.parquet import open_parquet
from protinfer.readers.tabular.table import Block, Header, Request, Table
from protinfer.util.notes import shorten
from protinfer.util.strings import flat

if TYPE_CHECKING:
    import pandas as pd

BLOCK_ROWS = 1 << 17
PARQUET_START = b"PAR1"
ZIP_START = b"PK\x03\x04"
MAX_EMPTY_ROWS = 1 << 20
"""The number of rows that a sheet has in Excel."""
_NEAR_COLUMNS = 256
"""The columns in which an empty cell widens the table. Beyond them, it is taken for stray formatting, and a filled
cell after so many empty ones for a stray note."""


class ParquetTable(Table):
    place = "row"

    def __init__(self, reading: Reading) -> None:
        with open_parquet(reading.path) as file:
            self._names = file.schema_arrow.names
        super().__init__(reading, Header(self._names))

    def blocks(self, request: Request) -> Iterator[Block]:
        row = 1
        with open_parquet(self.reading.path) as file:
            for batch in file.iter_batches(BLOCK_ROWS, columns=[self._names[i] for i in request.columns]):
                batch.validate(full=True)
                columns = {i: batch.column(self._names[i]) for i in request.columns}
                yield Block(self, columns, np.arange(row, row + len(batch)))
                row += len(batch)


class FrameTable(Table):
    place = "row"

    def __init__(self, reading: Reading, frame: "pd.DataFrame") -> None:
        named_index = any(name is not None and name not in frame.columns for name in frame.index.names)
        self._frame = frame.reset_index() if named_index else frame
        super().__init__(reading, Header([str(name) for name in self._frame.columns]))

    def blocks(self, request: Request) -> Iterator[Block]:
        for row in range(0, len(self._frame), BLOCK_ROWS):
            part = self._frame.iloc[row : row + BLOCK_ROWS]
            yield Block(self, {i: _series(part.iloc[:, i]) for i in request.columns}, np.arange(len(part)) + row + 1)


def _series(series: "pd.Series[Any]") -> pa.Array:
    try:
        column = flat(pa.array(series, from_pandas=True))
        return column.dictionary_decode() if isinstance(column, pa.DictionaryArray) else column
    except (pa.ArrowException, OverflowError):
        cells = ("\t".join(map(str, v)) if isinstance(v, list | tuple | set) else str(v) for v in series.fillna(""))
        return pa.array(cells, pa.string())


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with seekable(path) as file, warnings.catch_warnings():
            _check_parts(path, file)
            warnings.simplefilter("ignore", UserWarning)
            yield openpyxl.load_workbook(file, read_only=True, data_only=True)
    except (NotPsms, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise NotPsms(
            path,
            f"is a ZIP archive, or an xlsx file that is cut off or damaged ({shorten(str(error))})",
            "Unpack it, or save it again.",
            suspect=_is_named_as_workbook(path),
        ) from None


def _is_named_as_workbook(path: Path) -> bool:
    return ".xlsx" in map(str.lower, path.suffixes[-2:]) and not path.name.startswith("~$")


def _check_parts(path: Path, file: IO[bytes]) -> None:
    """Refuse a workbook that expands too far. Its stated sizes can be trusted, since `zipfile` reads no further."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    sizes = [(part.file_size, part.compress_size) for part in parts]
    sizes.append((sum(part.file_size for part in parts), stored_size(path)))
    if any(content > WORKBOOK_PART.most(stored) for content, stored in sizes):
        reason = f"is a ZIP archive or an xlsx file of which a part expands to {WORKBOOK_PART}"
        raise NotPsms(path, reason, "Unpack it, or save the table as text.", suspect=_is_named_as_workbook(path))


def sheet_names(path: Path) -> list[str]:
    with _workbook(path) as book:
        return [sheet.title for sheet in book.worksheets]


def sheet_chunks(path: Path, name: str, rows: int = 10_000) -> Iterator[bytes]:
    """A sheet as tab-separated text, a line for each row, so that it is read like any other text table."""
    stored_bytes, content_bytes = stored_size(path), 0
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, cells in enumerate(_even_rows(path, _sheet_rows(path, name)), 1):
        writer.writerow(cells)
        if number % rows == 0 or text.tell() >= CHUNK_BYTES:
            content_bytes += text.tell()
            REPEATED_CELLS.check(path, stored_bytes=stored_bytes, content=content_bytes)
            yield text.getvalue().encode()
            text.seek(0)
            text.truncate()
    if text.tell():
        yield text.getvalue().encode()


def _sheet_rows(path: Path, name: str) -> Iterator[Sequence[object]]:
    with _workbook(path) as book:
        sheet = book[name]
        sheet.reset_dimensions()
        yield from sheet.iter_rows(values_only=True)


def _even_rows(path: Path, rows: Iterable[Sequence[object]]) -> Iterator[list[str]]:
    """Each row as wide as the widest so far. An empty row has no cells, and those at the end are left out."""
    stored_bytes = stored_size(path)
    width = n_cells = n_empty = n_waiting = 0
    for number, row in enumerate(rows, 1):
        far = row[_NEAR_COLUMNS:]
        near = row[:_NEAR_COLUMNS] if far and far.count(None) == len(far) else row
        width = max(width, _width_before_a_gap(near) if len(near) > max(width, _NEAR_COLUMNS) else len(near))
        n_cells += max(width, len(near))
        WORKBOOK_CELLS.check(path, stored_bytes=stored_bytes, content=n_cells)
        if near.count(None) == len(near):
            n_empty, n_waiting = n_empty + 1, n_waiting + 1
            if n_empty > MAX_EMPTY_ROWS:
                raise InputError(
                    f"{path}: has more than {MAX_EMPTY_ROWS:,} empty rows, which is the limit. Save it again."
                )
            continue
        if sum(len(cell) for cell in near if isinstance(cell, str)) > MAX_LINE_BYTES:
            raise InputError(
                f"{path}, row {number}: has more than {MAX_LINE_BYTES >> 20} MB of text, which is the limit. Check "
                "that this is the right file."
            )
        yield from ([] for _ in range(n_waiting))
        n_waiting = 0
        yield ["" if cell is None else ";".join(str(cell).splitlines()) for cell in near] + [""] * (width - len(near))


def _width_before_a_gap(row: Sequence[object]) -> int:
    """The cells of a row up to its first stretch of `_NEAR_COLUMNS` empty ones."""
    gap = bytes(cell is None for cell in row).find(b"\1" * _NEAR_COLUMNS)
    return len(row) if gap < 0 else gap + _NEAR_COLUMNS


class HeldTable(type(Path())):  # type: ignore[misc]
    """A small table that lies in memory. As a path, it is only the name that messages give it."""

    text: str


def whole_text(path: Path, decoding: Decoding = DEFAULT_DECODING, keep: Callable[[bytes], bytes] = bytes) -> str:
    """All of a small text file, or of the first sheet of a workbook. `keep` gives the part of a chunk that is held."""
    if isinstance(path, HeldTable):
        return path.text
    is_workbook = head(path, len(ZIP_START)) == ZIP_START
    chunks = sheet_chunks(path, sheet_names(path)[0]) if is_workbook else line_chunks(path, decoding)
    return b"".join(within_list_limits(path, map(keep, chunks), stored_bytes=stored_size(path))).decode()

"""Text tables: from chunks of lines to blocks of columns.

A chunk of regular rows goes through Arrow's CSV parser. Any other (ragged, with blank lines or odd quotes) is split
into cells here, by the same rules.
"""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from protinfer.readers.base import Reading
from protinfer.readers.blank_lines import is_mostly_blank, without_blank_lines
from protinfer.readers.cells import trim
from protinfer.readers.streams import MAX_LINE_BYTES, NO_LINE_END, plain_line_ends
from protinfer.readers.tabular.table import Block, Header, Request, Table
from protinfer.util.arrays import Ints, Mask
from protinfer.util.notes import shorten
from protinfer.util.strings import flat, matching, to_numpy

SEPARATORS = "\t,;|"
Chunks = Callable[[], Iterator[bytes]]
"""A function that gives a table's text from its start, since some formats take several passes."""

_LINE_END = re.compile(rb"\r\n?|\n")

csv.field_size_limit(MAX_LINE_BYTES)


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


class _OpenQuote(Exception):
    """The chunk ends inside a quoted cell, which began on the line given."""


class DelimitedTable(Table):
    def __init__(self, reading: Reading, header: Header, separator: str, chunks: Chunks, first_line: int) -> None:
        """A table whose whole text `chunks` gives, and whose rows start on line `first_line`."""
        super().__init__(reading, header)
        self._separator = separator
        self._chunks = chunks
        self._first_line = first_line
        self._width = max(index for index, name in enumerate(header.names) if name) + 1

    def blocks(self, request: Request) -> Iterator[Block]:
        line, held, open_at = 1, b"", 0
        for whole in self._chunks():
            chunk, start = held + whole, 0
            if line < self._first_line:
                above = list(itertools.islice(_LINE_END.finditer(chunk), self._first_line - line))
                start, line = above[-1].end() if above else 0, line + len(above)
            if line < self._first_line or start == len(chunk):
                continue
            if quoted := chunk.find(b'"', start) >= 0:
                chunk, start = plain_line_ends(chunk[start:]), 0
            try:
                block, line_count = self._parse(chunk, start, line, request, quoted=quoted)
            except _OpenQuote as quote:
                held, open_at = chunk, quote.args[0]
                if len(held) > 2 * MAX_LINE_BYTES:
                    break
                continue
            line, held = line + line_count, b""
            if not chunk.endswith((b"\n", b"\r")) and chunk[start:].strip():
                self.reading.remarks.add(NO_LINE_END)
            if block is not None:
                yield block
        if held:
            raise self.reading.error(
                f"line {open_at}", "a quote opens here and never closes. The file is cut off, or the quote is a stray."
            )

    def _parse(
        self, chunk: bytes, start: int, line: int, request: Request, *, quoted: bool
    ) -> tuple[Block | None, int]:
        """The rows from the byte `start` on, where the line `line` begins, and the number of lines that they took."""
        separator = self._separator.encode()
        if not is_mostly_blank(chunk, separator):
            if regular := self._regular(chunk, start, line, request, quoted=quoted):
                return regular
            text = plain_line_ends(chunk[start:])
            line_count = text.count(b"\n")
            return self._irregular(text, np.arange(line, line + line_count + 1), request), line_count
        text = plain_line_ends(chunk[start:])
        filled, places = without_blank_lines(text, separator)
        block = None
        if filled and (regular := self._regular(filled, 0, 0, request, quoted=quoted)):
            block = replace(regular[0], lines=line + places[regular[0].lines])
        elif filled:
            block = self._irregular(filled, line + places, request)
        return block, text.count(b"\n")

    def _regular(
        self, chunk: bytes, start: int, line: int, request: Request, *, quoted: bool
    ) -> tuple[Block, int] | None:
        if request.spill is not None and self._after_spill(request.spill) != request.spill + 1:
            return None
        if quoted and (self._separator.encode() + b' "' in chunk or chunk.count(b'"') % 2):
            return None
        names = [str(index) for index in range(len(self.header.names))]
        wanted = [names[index] for index in request.columns]
        if request.spill is not None and len(names) > self._width:
            return None
        # Small blocks stay in the processor's cache, but Arrow might cut them within quotes.
        size = len(chunk) + 1 if quoted else 1 << 20
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(chunk)[start:]),
                arrow_csv.ReadOptions(column_names=names, block_size=size, use_threads=False),
                arrow_csv.ParseOptions(delimiter=self._separator, quote_char=quoted and '"', ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        if quoted and len(table) != chunk.count(b"\n") + (not chunk.endswith(b"\n")):
            return None
        columns = {index: flat(table[name]) for index, name in zip(request.columns, wanted, strict=True)}
        block = Block(self, columns, np.arange(line, line + len(table)))
        if request.skip:
            block = block.only(~matching(columns[request.skip[0]], request.skip[1]))
        return block, len(table)

    def _irregular(self, chunk: bytes, numbers: Ints, request: Request) -> Block:
        """The rows of a chunk that Arrow cannot parse. `numbers` has each of its lines' number in the file."""
        rows, lines = self._split_quoted(chunk, numbers) if b'"' in chunk else self._split_plain(chunk, numbers)
        cells, offsets = rows.values, to_numpy(rows.offsets)
        start, length = offsets[:-1], np.diff(offsets)
        filled = np.flatnonzero(to_numpy(pc.binary_length(trim(cells))))
        last_filled = np.concatenate([[-1], filled])[np.searchsorted(filled, offsets[1:])]
        used = np.maximum(last_filled + 1 - start, 0)

        def column(place: Ints | int) -> pa.Array:
            absent = place >= length
            return cells.take(pa.array(np.where(absent, 0, start + place), mask=absent)).fill_null("")

        keep = (used > 0) & ~(matching(column(0), r"^\s*#") & (length < self._width))
        if request.skip:
            keep &= ~matching(column(request.skip[0]), request.skip[1])
        unterminated = not chunk.endswith(b"\n") and keep[-1:].any()
        start, length, used, lines = start[keep], length[keep], used[keep], lines[keep]
        self._check_lengths(length, used, lines, request, unterminated)
        if request.spill is None:
            return Block(self, {i: column(i) for i in request.columns}, lines)

        after = self._after_spill(request.spill)
        padded = len(self.header.names) > self._width or after == self._width
        extra = np.maximum((used if padded else length) - self._width, 0)
        # Percolator writes its rt after all the proteins. A spreadsheet puts a new column amid them.
        amid = after < self._width and extra.any() and self._splits_spill(column, after, extra, lines)
        columns = {i: column(i + extra if i > request.spill and not amid else i) for i in request.columns}
        size = np.maximum(np.minimum(after + extra, length) - request.spill, 0)
        bounds = np.concatenate([[0], np.cumsum(size)])
        place_in_row = np.repeat(request.spill - bounds[:-1], size) + np.arange(bounds[-1])
        if amid:  # the further proteins stand behind the last named column
            place_in_row[place_in_row >= after] += self._width - after
        places = np.repeat(start, size) + place_in_row
        columns[request.spill] = pc.binary_join(pa.ListArray.from_arrays(bounds, cells.take(places)), "\t")
        return Block(self, columns, lines)

    def _splits_spill(self, column: Callable[[Ints | int], pa.Array], after: int, extra: Ints, lines: Ints) -> bool:
        """Whether the named columns after the proteins keep their place in a long row, instead of moving to its end."""
        usual, long = column(after).filter(extra == 0), extra > 0

        def alike(cells: pa.Array) -> Mask:
            return (to_numpy(pc.is_in(cells, usual)) | matching(cells, r"^[-+\d.,eE ]*$"))[long]

        at_end, in_place = alike(column(self._width - 1 + extra)), alike(column(after))
        if alike(column(after + extra)).all() and not in_place.all():
            return False
        if in_place.all() and not at_end.all():
            return True
        raise self.reading.error(
            f"line {lines[long][0]}",
            f"has more cells than the header, and it is unclear which are proteins and which is "
            f"'{shorten(self.header.names[after])}'. Make the proteins the last column, or join them by semicolons.",
        )

    def _after_spill(self, spill: int) -> int:
        return next((i for i in range(spill + 1, self._width) if self.header.names[i]), self._width)

    def _check_lengths(self, length: Ints, used: Ints, lines: Ints, request: Request, unterminated: bool) -> None:
        needed = max(set(request.columns) - set(request.optional)) + 1
        short = length < needed
        if (length >= self._width).mean() > 0.5 if len(length) else False:
            # Where rows are written in full, a short last one was cut off, even if it has all that we read.
            short[-1] |= unterminated and length[-1] < min(self._width, length[:-1].min(initial=self._width))
        elif unterminated and len(length) == 1:
            short[-1] |= length[-1] < self._width - len(request.optional)
        if short.any():
            row = int(np.argmax(short))
            raise self.reading.error(
                f"line {lines[row]}",
                f"has {length[row]} of the header's {self._width} cells. The file is cut off or damaged, or this line "
                "is no PSM. Export the file again, or delete the line.",
            )
        if request.spill is None and (long := used > len(self.header.names)).any():
            row = int(np.argmax(long))
            raise self.reading.error(
                f"line {lines[row]}",
                f"has {used[row]} cells, but the header names {self._width}. Put quotes around cells that hold the "
                "separator, or save the table with tabs and a name for every column.",
            )

    def _split_plain(self, chunk: bytes, numbers: Ints) -> tuple[pa.ListArray, Ints]:
        text = pa.array([chunk.removesuffix(b"\n")], pa.binary()).view(pa.string())
        rows = pc.split_pattern(pc.split_pattern(text, "\n").values, self._separator)
        return rows, numbers[: len(rows)]

    def _split_quoted(self, chunk: bytes, numbers: Ints) -> tuple[pa.ListArray, Ints]:
        # The sentinel line shows whether the last quote was closed.
        text = io.StringIO(chunk.decode().removesuffix("\n") + "\n\n")
        reader = csv.reader(text, delimiter=self._separator, skipinitialspace=True)
        rows, starts = [], [0]
        try:
            for row in reader:
                rows.append(row)
                starts.append(reader.line_num)
                if starts[-1] - starts[-2] > 1:
                    self._check_not_swallowed(row, numbers[starts[-2]])
        except csv.Error:
            raise _OpenQuote(numbers[starts[-1]]) from None
        if rows.pop():
            raise _OpenQuote(numbers[starts[-2]])
        return pa.array(rows, pa.list_(pa.string())), numbers[starts[: len(rows)]]

    def _check_not_swallowed(self, row: list[str], line: int) -> None:
        """Refuse a quoted cell that holds what looks like whole rows. Line breaks alone are allowed."""
        if any("\n" in cell.rstrip("\n") and cell.count(self._separator) >= max(self._width - 1, 1) for cell in row):
            raise self.reading.error(
                f"line {line}", "a quote opens here and swallows the rows below. Remove it, or close it on this line."
            )

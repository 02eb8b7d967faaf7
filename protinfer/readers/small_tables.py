"""The header of any text table, and the rows of a table that is held whole, such as a sample sheet."""

import csv
import io
import itertools
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from protinfer.errors import InputError
from protinfer.readers.cells import PADDING
from protinfer.readers.tabular.delimited import SEPARATORS, split_line
from protinfer.readers.tabular.table import Header
from protinfer.util.frozen import frozen

HEADER_LINES = 100
"""The header is sought among so many lines, since titles and comments may stand above it."""


@frozen
class HeaderLine:
    """One of a table's first lines, split by one separator."""

    number: int
    text: str
    separator: str

    @cached_property
    def cells(self) -> list[str]:
        return trimmed(split_line(self.text, self.separator))

    @cached_property
    def header(self) -> Header:
        return Header(self.cells)


class Row(NamedTuple):
    line: int
    """The line on which the row starts."""
    cells: list[str]


def first_lines(text: str) -> list[str]:
    return text.split("\n", HEADER_LINES)[:HEADER_LINES]


def possible_headers(text: str, separators: str = SEPARATORS) -> list[HeaderLine]:
    """Each of the first lines with each separator that it holds. The first separator also stands for one column."""
    return [
        HeaderLine(number=number, text=line, separator=separator)
        for number, line in enumerate(first_lines(text), 1)
        for separator in separators
        if separator in line or separator == separators[0]
    ]


def find_header(text: str, fits: Callable[[HeaderLine], object], separators: str = SEPARATORS) -> HeaderLine | None:
    """The widest line that fits. A title may fit too, if it is a word such as "Proteins", but has fewer cells."""
    fitting = filter(fits, possible_headers(text, separators))
    return max(fitting, key=lambda line: sum(map(bool, line.header.names)), default=None)


def filled_rows(path: Path, text: str, separator: str, *, skip: int = 0) -> Iterator[Row]:
    """The rows that are not empty, after `skip` lines. Their cells are not trimmed."""
    reader = csv.reader(itertools.islice(io.StringIO(text), skip, None), delimiter=separator, skipinitialspace=True)
    line = skip + 1
    try:
        for cells in reader:
            if "".join(cells).strip(PADDING):
                yield Row(line, cells)
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Save the table again.") from None


def rows_below(path: Path, text: str, header: HeaderLine, is_comment: Callable[[list[str]], bool]) -> Iterator[Row]:
    """The rows of data, each as wide as the header. Comments and repeats of the header are left out."""
    names, width = header.cells, len(header.cells)
    for line, cells in filled_rows(path, text, header.separator, skip=header.number):
        if is_comment(cells) or (cells[0].strip(PADDING) == names[0] and trimmed(cells) == names):
            continue
        if any(trimmed(cells[width:])):
            raise InputError(
                f"{path}, line {line}: has more cells than the header. Name every column, and quote cells that hold "
                "the separator."
            )
        yield Row(line, cells[:width] + [""] * (width - len(cells)))


def trimmed(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING) for cell in cells]

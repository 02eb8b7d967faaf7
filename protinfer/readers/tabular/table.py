"""A table, whatever holds it, and the blocks of rows in which it is read."""

import functools
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from protinfer.errors import InputError
from protinfer.readers.base import LeftOut, Reading, normal_name
from protinfer.readers.cells import trim
from protinfer.readers.numbers import FALSE, MISSING, TRUE, BadNumber, NumberStyle
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import shorten
from protinfer.util.strings import Keys, encode, hash_strings, map_distinct, matching, to_numpy

_DECOY_WORDS = {"decoy": 1, "d": 1, "target": 0, "target+decoy": 0, "c": 0, "contaminant": 0}


class Header:
    """Column names, looked up without regard to case and punctuation."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = ["" if re.fullmatch(r"Unnamed: \d+", name) else name.strip() for name in names]
        self._places: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            self._places.setdefault(normal_name(name), []).append(index)

    def places(self, *names: str) -> list[int]:
        """All columns of these names."""
        return [place for name in names for place in self._places.get(normal_name(name), ())]

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that is present."""
        return next(iter(self.places(*names)), None)

    def find_all(self, *columns: Sequence[str]) -> list[int]:
        """The places of those columns that are present. Each column is given by its possible names."""
        return [place for names in columns if (place := self.find(*names)) is not None]

    def find_roles(self, columns: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """The places of those columns that are present, by their roles."""
        return {role: place for role, names in columns.items() if (place := self.find(*names)) is not None}

    def __contains__(self, name: str) -> bool:
        return bool(self.places(name))


@frozen_in_order
class Request:
    """Which columns of a table to read, and how to treat odd rows."""

    columns: Sequence[int]
    spill: int | None = None
    """The column whose list of proteins runs on into further cells."""
    skip: tuple[int, str] | None = None
    """A column, and a pattern there that marks a row as no PSM."""
    optional: Sequence[int] = ()
    """Columns that a row may leave off its end."""


class Table(ABC):
    place = "line"

    def __init__(self, reading: Reading, header: Header) -> None:
        self.reading = reading
        self.header = header
        self.style = NumberStyle()

    @abstractmethod
    def blocks(self, request: Request) -> Iterator["Block"]: ...


@frozen_in_order
class Block:
    table: Table
    columns: dict[int, pa.Array]
    lines: Ints
    """The line or row number of each row, for messages."""
    n_joined: Ints | None = None
    """How many rows of the file each row stands for, if not one."""

    @property
    def n_file_rows(self) -> int:
        return len(self) if self.n_joined is None else int(self.n_joined.sum())

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, rows: Mask) -> "Block":
        if rows.all():
            return self
        columns = {index: cells.filter(rows) for index, cells in self.columns.items()}
        n_joined = None if self.n_joined is None else self.n_joined[rows]
        return replace(self, columns=columns, lines=self.lines[rows], n_joined=n_joined)

    def without(self, rows: Mask, reason: LeftOut) -> "Block":
        """The block without these rows, which are counted as left out for this reason."""
        rest = self.only(~rows)
        self.table.reading.leave_out(reason, self.n_file_rows - rest.n_file_rows)
        return rest

    def joined(self, column: int) -> "Block":
        """The block with neighbouring rows merged where they differ in this column alone, whose cells tabs join."""
        others = (self.strings(index) for index in self.columns.keys() - {column})
        changes = functools.reduce(pc.or_, (pc.not_equal(cells[1:], cells[:-1]) for cells in others))
        first = np.append(True, to_numpy(changes))[: len(self)]
        bounds = np.append(np.flatnonzero(first), len(self)).astype(np.int32)
        columns = {index: cells.take(bounds[:-1]) for index, cells in self.columns.items() if index != column}
        columns[column] = pc.binary_join(pa.ListArray.from_arrays(bounds, self.strings(column)), "\t")
        return replace(self, columns=columns, lines=self.lines[first], n_joined=np.diff(bounds))

    def error(self, row: int, column: int, text: str) -> InputError:
        place = f"{self.table.place} {self.lines[row]}, column '{shorten(self.table.header.names[column])}'"
        return self.table.reading.error(place, text)

    def require(self, good: Mask, column: int, text: str) -> None:
        """Refuse the first row that is not good. `text` follows the value of its cell."""
        if not good.all():
            row = int(np.argmin(good))
            raise self.error(row, column, f"'{shorten(self.strings(column)[row].as_py())}' {text}")

    def strings(self, column: int) -> pa.Array:
        values = self.columns[column]
        if pa.types.is_nested(values.type):
            values = pc.binary_join(values.cast(pa.list_(pa.string())), "\t")
        values = values.cast(pa.string())
        return values.fill_null("") if values.null_count else values

    def text(self, column: int, convert: Callable[[pa.Array], pa.Array] | None = None) -> pa.DictionaryArray:
        """The cells without spaces at their ends. `convert` then changes each distinct one."""
        cells = map_distinct(self.strings(column), trim)
        return map_distinct(cells, convert) if convert else cells

    def numbers(self, column: int, *, fraction: bool = False) -> Floats:
        """The column as numbers, with NaN for an empty cell. `fraction` says that they lie between 0 and 1."""
        values = self.columns[column]
        if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
            return to_numpy(values.cast(pa.float64(), safe=False))
        others = (self.strings(index) for index in self.columns if index != column)
        try:
            return self.table.style.parse(self.strings(column), fraction=fraction, others=others)
        except BadNumber as bad:
            raise self.error(bad.row, column, str(bad)) from None

    def keys(self, column: int) -> Keys:
        """A 64-bit key for each cell, equal for equal numbers however they are written, and for equal text."""
        try:
            self.columns[column][:1].cast(pa.float64())  # failing on every cell would take long
            return to_numpy(self.columns[column].cast(pa.float64())).view(np.uint64)
        except pa.ArrowException:
            cells = trim(self.strings(column))
        keys = hash_strings(cells)
        numeric = matching(cells, r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$")
        numbers = pc.replace_substring(cells.filter(numeric), ",", ".").cast(pa.float64())
        keys[numeric] = to_numpy(numbers).view(np.uint64)
        return keys

    def decoy_flags(self, column: int, *, true_is_decoy: bool) -> NDArray[np.int8]:
        coded = encode(self.strings(column))
        known = np.array([_flag(word, true_is_decoy) for word in coded.dictionary.to_pylist()], dtype=np.int8)
        flags = known[to_numpy(coded.indices)]
        expected = "true or false" if true_is_decoy else "1 for a target and -1 for a decoy"
        self.require(flags >= -1, column, f"does not say whether the PSM is a decoy. Write {expected}.")
        return flags


def _flag(cell: str, true_is_decoy: bool) -> int:
    """A cell's flag: 1 for a decoy, 0 for a target, -1 if it is missing, and -2 if it is not understood."""
    word = cell.strip(" \u00a0\u200b'").lower().replace("\u2212", "-")
    if word in ("-1", "-1.0", "-1,0"):
        return -2 if true_is_decoy else 1
    if word in TRUE or word in FALSE or word == "+1":
        return int((word not in FALSE) == true_is_decoy)
    return -1 if word in MISSING else _DECOY_WORDS.get(word, -2)

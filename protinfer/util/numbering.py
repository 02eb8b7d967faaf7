"""Numbers for the distinct rows of a table that arrives in parts."""

from collections.abc import Hashable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import Ints
from protinfer.util.strings import Keys, to_numpy


def number_items(items: Iterable[Hashable]) -> Ints:
    """A number for each item, from 0 in order of appearance. Equal items share it."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int64)


class Numbering:
    """Numbers rows in order of arrival, knowing them again by a hash."""

    def __init__(self) -> None:
        self._keys: Keys = np.zeros(0, np.uint64)
        self._numbers = np.zeros(0, np.int32)
        self._parts: list[pa.Table] = []

    def add(self, keys: Keys, rows: pa.Table) -> Ints:
        """The number of each row. `keys` are their hashes, distinct and ascending."""
        places = np.searchsorted(self._keys, keys)
        is_new = places == len(self._keys)
        is_new[~is_new] = self._keys[places[~is_new]] != keys[~is_new]
        numbers = np.empty(len(places), np.int32)
        numbers[~is_new] = self._numbers[places[~is_new]]
        numbers[is_new] = len(self._keys) + np.arange(is_new.sum())
        if is_new.any() or not self._parts:
            self._keys = np.insert(self._keys, places[is_new], keys[is_new])
            self._numbers = np.insert(self._numbers, places[is_new], numbers[is_new])
            self._parts.append(rows.filter(is_new))
        return numbers

    def in_order(self) -> tuple[pa.Table, Ints]:
        """All distinct rows, sorted by their columns, and the place of each number among them."""
        table = pa.concat_tables(self._parts).combine_chunks()
        order = to_numpy(pc.sort_indices(table, [(name, "ascending") for name in table.column_names]))
        return table.take(order), np.argsort(order)

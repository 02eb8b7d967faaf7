"""Tables that need work before a `Layout` fits them: a column to be made from others, or rows that are no PSMs.

A format's `Layout.prepare` looks the table over and wraps it. Each wrapper is a table again, and keeps
the line numbers, so messages still name the place in the file.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import EXPERIMENT_WIDE, LeftOut
from protinfer.readers.cells import trim, without_missing
from protinfer.readers.tabular.columns import Layout, Names
from protinfer.readers.tabular.table import Block, Header, Request, Table
from protinfer.util.arrays import Mask
from protinfer.util.strings import Keys, matching, mix, to_numpy


def also_from_r(*names: str) -> Names:
    """Each name, and what R makes of it: dots for the signs, and an X ahead of a start that is no letter."""
    dotted = (("" if name[0].isalpha() else "X") + re.sub(r"[^\w.]", ".", name) for name in names)
    return tuple(dict.fromkeys([*names, *dotted]))


class _Reshaped(Table):
    def __init__(
        self, source: Table, change: Callable[[Block], Block], *, needs: Iterable[int], adds: Iterable[str] = ()
    ) -> None:
        """A table with changed blocks. `change` also gets the columns that it `needs`; those it `adds` come last."""
        super().__init__(source.reading, Header([*source.header.names, *adds]))
        self.style, self.place = source.style, source.place
        self._source, self._change, self._needs = source, change, set(needs)

    def blocks(self, request: Request) -> Iterator[Block]:
        asked = {place for place in request.columns if place < len(self._source.header.names)}
        columns = sorted(asked | self._needs)
        essential = asked - set(request.optional) or {columns[0]}
        optional = [place for place in columns if place not in essential]
        for block in self._source.blocks(replace(request, columns=columns, optional=optional)):
            changed = self._change(replace(_true_rows(block), table=self))
            yield replace(changed, columns={place: changed.columns[place] for place in request.columns})


def _true_rows(block: Block) -> Block:
    has_lists = any(pa.types.is_nested(values.type) for values in block.columns.values())
    return block if has_lists else without_blanks_and_headers(block, block.columns)


def without_blanks_and_headers(block: Block, columns: Iterable[int]) -> Block:
    """The block without the rows that are blank in all these columns, or repeat the header as in joined files."""
    is_blank, is_header = np.ones((2, len(block)), bool)
    for place in columns:
        cells = pc.ascii_lower(trim(block.strings(place)))
        is_blank &= to_numpy(pc.equal(cells, ""))
        is_header &= to_numpy(pc.equal(cells, pc.ascii_lower(block.table.header.names[place])))
        if not (is_blank | is_header).any():
            return block
    return block.only(~(is_blank | is_header))


def look_over(table: Table, columns: Iterable[int]) -> Iterator[Block]:
    """A pass over some columns ahead of the reading proper. The rows that it drops are not counted."""
    wanted, counted = sorted(set(columns)), table.reading.left_out.copy()
    try:
        yield from filter(len, map(_true_rows, table.blocks(Request(wanted, optional=wanted[1:]))))
    finally:
        table.reading.left_out = counted


def with_columns(table: Table, makers: Mapping[str, Callable[[Block], pa.Array]], *, needs: Iterable[int]) -> Table:
    """The table with columns that `makers` make from those at `needs`. Each replaces any column of its name."""
    adds = [name for name in makers if name not in table.header]

    def change(block: Block) -> Block:
        made = {block.table.header.places(name)[0]: make(block) for name, make in makers.items()}
        return replace(block, columns=block.columns | made)

    return _Reshaped(table, change, needs=needs, adds=adds)


def with_cells_changed(table: Table, columns: Iterable[int], change: Callable[[pa.Array], pa.Array]) -> Table:
    """The table with these columns changed. `change` gets their distinct cells, without spaces at the ends."""
    chosen = set(columns)

    def change_block(block: Block) -> Block:
        changed = {place: block.text(place, change).dictionary_decode() for place in chosen & block.columns.keys()}
        return replace(block, columns=block.columns | changed)

    return _Reshaped(table, change_block, needs=()) if chosen else table


def without_columns(table: Table, columns: Iterable[int]) -> Table:
    """The table with these columns unnamed, so that no name finds them."""
    hidden, reshaped = set(columns), _Reshaped(table, lambda block: block, needs=())
    reshaped.header = Header(["" if place in hidden else name for place, name in enumerate(table.header.names)])
    return reshaped


def without_rows(table: Table, chosen: Callable[[Block], Mask], reason: LeftOut, *, needs: Iterable[int]) -> Table:
    return _Reshaped(table, lambda block: block.without(chosen(block), reason), needs=needs)


def without_empty_scores(table: Table, layout: Layout) -> Layout:
    """The layout without the scores whose columns are empty, as when the step that would fill them was not run."""
    found = ((score, table.header.find(*score.names)) for score in layout.scores.preferred)
    kept = tuple(score for score, place in found if place is None or has_values(table, place))
    return replace(layout, scores=replace(layout.scores, preferred=kept))


def without_scores(table: Table, layout: Layout, chosen: Callable[[Block], Mask], *, needs: Iterable[int]) -> Table:
    """The table without the scores of the chosen rows, such as matches between runs, which then are no evidence."""
    of_psms = [score.names for score in layout.scores.preferred if score.kind not in EXPERIMENT_WIDE]
    places = table.header.find_all(*of_psms)

    def emptied(place: int) -> Callable[[Block], pa.Array]:
        return lambda block: pa.array(np.where(chosen(block), np.nan, block.numbers(place)))

    return with_columns(table, {table.header.names[at]: emptied(at) for at in places}, needs=[*needs, *places])


def has_values(table: Table, place: int) -> bool:
    return any(is_filled(block, place).any() for block in look_over(table, [place]))


def has_several_values(table: Table, names: Names) -> bool:
    """Whether the table has this column, with two or more different values in it."""
    if (place := table.header.find(*names)) is None:
        return False
    filled = (block.only(is_filled(block, place)) for block in look_over(table, [place]))
    return len({value for block in filled for value in block.text(place).dictionary.to_pylist()}) > 1


def is_filled(block: Block, place: int) -> Mask:
    return to_numpy(pc.not_equal(without_missing(trim(block.strings(place))), ""))


def is_true(block: Block, place: int) -> Mask:
    return matching(block.strings(place), r"(?i)^\s*(true|wahr|vrai|verdadero|yes|1([.,]0)?)\s*$")


def row_keys(block: Block, columns: Iterable[int]) -> Keys:
    """A key for each row, equal for the rows that agree in these columns."""
    keys = np.zeros(len(block), np.uint64)
    for place in columns:
        keys = mix(keys, block.keys(place))
    return keys

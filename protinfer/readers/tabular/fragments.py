"""Tables with a row for each fragment ion. A precursor in a run is one PSM, however many fragments it has."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from protinfer.readers.base import LeftOut
from protinfer.readers.tabular.quantities import intensities
from protinfer.readers.tabular.reshaping import look_over, row_keys, with_columns, without_rows
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.arrays import Floats, Ints, block_starts
from protinfer.util.frozen import frozen
from protinfer.util.strings import Keys


@frozen
class FragmentAreas:
    """How to get a precursor's intensity where the table has none."""

    column: int
    flags: Sequence[int] = ()
    """The columns that `weights` reads."""
    weights: Callable[[Block], Floats] | None = None
    """By row: 1, or 0 for a fragment that does not count."""


class _Rows(NamedTuple):
    precursor: Keys
    line: Ints
    area: Floats

    def folded(self) -> "_Rows":
        """One row for each precursor, with its first line and its sum. Adding by size makes the sum order-free."""
        order = np.lexsort((self.area, self.precursor))
        starts = np.flatnonzero(block_starts(self.precursor[order]))
        return _Rows(
            precursor=self.precursor[order][starts],
            line=np.minimum.reduceat(self.line[order], starts),
            area=np.add.reduceat(self.area[order], starts),
        )


def fold_fragments(table: Table, precursor: Sequence[int], areas: FragmentAreas | None = None) -> Table:
    """Keep the first of the rows that agree in the columns `precursor`, wherever in the file they lie.

    With `areas`, that column then holds the sum over these rows.
    """
    needs = [*precursor, *([areas.column, *areas.flags] if areas else [])]
    parts = [
        _Rows(precursor=row_keys(block, precursor), line=block.lines, area=_areas(block, areas)).folded()
        for block in look_over(table, needs)
    ]
    if not parts:
        return table
    whole = _Rows(*map(np.concatenate, zip(*parts, strict=True))).folded()
    order = np.argsort(whole.line)
    lines, sums = whole.line[order], whole.area[order]

    def place_of(block: Block) -> Ints:
        return np.minimum(np.searchsorted(lines, block.lines), len(lines) - 1)

    table = without_rows(table, lambda block: lines[place_of(block)] != block.lines, LeftOut.FRAGMENT, needs=precursor)
    if areas is None:
        return table
    name = table.header.names[areas.column]
    table.reading.assume(
        "fragments-summed",
        f"The rows are fragment ions. A precursor in a run counts as one PSM, and its intensity is the sum of "
        f"'{name}' over the fragments that were measured there.",
    )
    return with_columns(table, {name: lambda block: pa.array(sums[place_of(block)])}, needs=precursor)


def _areas(block: Block, areas: FragmentAreas | None) -> Floats:
    if areas is None:
        return np.zeros(len(block))
    return np.nan_to_num(intensities(block, areas.column)) * (areas.weights(block) if areas.weights else 1.0)

"""Tab-separated tables, written straight from Arrow columns."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.results.schema import FORMULA
from protinfer.util.strings import flat, nan_as_null, raw

_ROWS_AT_ONCE = 1 << 14
_CELLS_AT_ONCE = 1 << 20
_MANY_COLUMNS = 50
"""The number of adjacent columns of floats from which on they are formatted as one, to save calls of Arrow."""
_FORMULA_START = np.isin(np.arange(256), list(b"'=+-@"))


def write_tsv(path: Path, table: pa.Table) -> None:
    write_parts(path, iter([table]))


def write_parts(path: Path, parts: Iterator[pa.Table], *, true_and_false: tuple[str, str] | None = None) -> None:
    """Write a table that is made a part at a time. There must be a first part, which gives the header.

    Flags are written as `true` and `false`, unless other words are given.
    """
    first = next(parts)
    slices = (own for part in chain([first], parts) for own in _slices(part, true_and_false))
    write_batches(path, first.column_names, slices)


def _slices(table: pa.Table, true_and_false: tuple[str, str] | None) -> Iterator[pa.Table]:
    """The table in slices that take little memory as text, with these words for its flags."""
    for place, field in enumerate(table.schema):
        if true_and_false and pa.types.is_boolean(field.type):
            table = table.set_column(place, field.name, pc.if_else(table.column(place), *true_and_false))
    n_rows = min(_ROWS_AT_ONCE, 1 + _CELLS_AT_ONCE // table.num_columns)
    return (table.slice(start, n_rows) for start in range(0, len(table), n_rows))


def write_batches(path: Path, names: list[str], batches: Iterable[pa.RecordBatch | pa.Table]) -> None:
    """Write a header of `names`, and then the rows of each batch."""
    with path.open("wb") as file:
        file.write(("\t".join(_cells(pa.array(names, pa.string())).to_pylist()) + "\n").encode())
        for batch in batches:
            tab, newline, nothing = (pa.scalar(text, pa.large_string()) for text in ("\t", "\n", ""))
            *columns, last = _stretches_of_cells(map(flat, batch.columns))
            lines = pc.binary_join_element_wise(*columns, pc.binary_join_element_wise(last, nothing, newline), tab)
            file.write(raw(lines)[0].data)


def _stretches_of_cells(columns: Iterable[pa.Array]) -> Iterator[pa.Array]:
    """The cells of each column as text. Many adjacent columns of floats come as one, with tabs between their cells."""
    for kind, alike in groupby(columns, lambda column: column.type):
        own = list(alike)
        if len(own) < _MANY_COLUMNS or not pa.types.is_float64(
            kind.value_type if pa.types.is_dictionary(kind) else kind
        ):
            yield from map(_cells, own)
            continue
        cells = _cells(flat(pa.chunked_array(own).cast(pa.float64())))
        by_row = cells.take(np.arange(len(cells)).reshape(len(own), -1).T.ravel())
        rows = pa.LargeListArray.from_arrays(np.arange(0, len(cells) + 1, len(own)), by_row)
        yield pc.binary_join(rows, pa.scalar("\t", pa.large_string()))


def _cells(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return _cells(column.dictionary).take(column.indices).fill_null("")
    if pa.types.is_floating(column.type):
        # Q-values and PEPs repeat, and formatting a number costs more than looking it up.
        coded = column.dictionary_encode()
        return nan_as_null(coded.dictionary).cast(pa.large_string()).take(coded.indices).fill_null("")
    text = column.cast(pa.large_string()).fill_null("")
    return _as_text(text) if pa.types.is_string(column.type) or pa.types.is_large_string(column.type) else text


def _as_text(text: pa.Array) -> pa.Array:
    """The strings, with an apostrophe before a spreadsheet's formula, and quotes around a quote, tab or line break."""
    data, offsets = raw(text)
    if _FORMULA_START[data[offsets[:-1][offsets[:-1] < len(data)]]].any():
        text = pc.replace_substring_regex(text, f"^({FORMULA})", r"'\1")
    if data.min(initial=255) <= ord('"'):
        quoted = pc.replace_substring_regex(pc.replace_substring(text, '"', '""'), r"(?s)^(.*)$", r'"\1"')
        text = pc.if_else(pc.match_substring_regex(text, '["\t\r\n]'), quoted, text)
    return text

"""Text put together a column at a time, so that millions of lines need no Python object each."""

import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import Ints, Mask, slices_by_cost
from protinfer.util.strings import flat, matching, nan_as_null, raw, rewrite

LINES_AT_ONCE = 50_000

_NOT_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff"
_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)


def column(values: Any) -> pa.Array:
    """Any column, or one string, as Arrow text. NaN becomes null, and a number keeps every digit."""
    if isinstance(values, str):
        return pa.scalar(values, pa.large_string())
    if isinstance(values, np.ndarray):
        values = pa.array(values)
    return nan_as_null(flat(values)).cast(pa.large_string())


def text(*parts: Any, between: str = "") -> pa.Array:
    """Strings and columns side by side. A row is null if any of its parts is."""
    return pc.binary_join_element_wise(*map(column, parts), column(between))


def optional(*parts: Any) -> pa.Array:
    """Strings and columns side by side, as in `text`, with an empty string in place of null."""
    return text(*parts).fill_null("")


def where(chosen: Mask, values: Any, otherwise: Any = "") -> pa.Array:
    return pc.if_else(chosen, column(values), None if otherwise is None else column(otherwise))


def filled(strings: pa.Array) -> pa.Array:
    """The strings, with null in place of an empty one."""
    return pc.if_else(pc.equal(column(strings), ""), None, column(strings))


def gathered(lines: Any, bounds: Ints, between: str = "") -> pa.Array:
    """One string for the lines between each two bounds."""
    return pc.binary_join(pa.LargeListArray.from_arrays(bounds.astype(np.int64), column(lines)), column(between))


def portions(lines: Ints) -> Iterator[slice]:
    """Slices of the items that make about LINES_AT_ONCE lines each. `lines` has the number that each item makes."""
    return slices_by_cost(lines, LINES_AT_ONCE)


def put(file: IO[bytes], lines: pa.Array | str) -> None:
    file.write(lines.encode() if isinstance(lines, str) else raw(lines)[0].data)


def percent_codes(found: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in found[0].encode(errors="replace"))


def xml(value: str) -> str:
    """Text for an attribute or an element. What XML cannot hold at all is written as in a URL, such as `%01`."""
    return re.sub(f"[{_NOT_XML}\ud800-\udfff]", percent_codes, value).translate(_ENTITIES)


def xml_column(strings: Any) -> pa.Array:
    strings = column(strings).cast(pa.string())
    return rewrite(strings, matching(strings, '[\\x00-\\x1f&<>"\ufffe\uffff]'), xml)

"""Cells of text, rid of what spreadsheets and exporters write into them."""

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.numbers import MISSING
from protinfer.util.strings import to_numpy

PADDING = " \t\n\u00a0\u200b\u202f\u3000\ufeff"
"""The spaces, visible or not, that are trimmed from a cell."""
_LONGEST_MISSING = max(len(word.encode()) for word in MISSING)


def trim(strings: pa.Array) -> pa.Array:
    return pc.utf8_trim(strings, PADDING)


def without_missing(cells: pa.Array, instead: str | None = "") -> pa.Array:
    """The cells with `instead` in the place of words such as NA."""
    if (to_numpy(pc.binary_length(cells)) > _LONGEST_MISSING).all():
        return cells
    return pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(MISSING)), instead, cells)


def cleaned(cells: pa.Array, missing: str | None = "") -> pa.Array:
    """Names and labels without surrounding spaces, with `12` for `12.0`, and with `missing` for words such as NA."""
    return without_missing(pc.replace_substring_regex(trim(cells), r"^(\d+)[.,]0$", r"\1"), missing)

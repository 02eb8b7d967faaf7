"""Columns as compressed text for a page, without a Python object for each value. columns.js unpacks them."""

import base64
import zlib
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.strings import flat, raw, to_numpy

LONGEST_TEXT = 2000
"""The length at which a text is cut, which is that of the longest line that the command prints."""


def pack(column: np.ndarray | pa.Array | pa.ChunkedArray, *, repetitive: bool = True) -> dict[str, Any]:
    """Pack a column of texts, of dictionary-coded texts, or of whole numbers below 2^32. A missing number becomes 0."""
    if isinstance(column, np.ndarray):
        return _numbers(column)
    column = flat(column)
    if pa.types.is_dictionary(column.type):
        return _numbers(to_numpy(column.indices)) | {"words": pack(column.dictionary)}
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return _numbers(to_numpy(column.fill_null(0) if column.null_count else column))
    data, offsets = raw(column)
    if np.diff(offsets).max(initial=0) > LONGEST_TEXT:
        data, offsets = raw(pc.utf8_slice_codeunits(column, 0, LONGEST_TEXT))
    ended = np.insert(np.maximum(data, 1), offsets[1:], 0)
    # Looking for repeats in peptide sequences costs most of the time and finds next to none.
    return {"text": _deflated(ended, zlib.Z_DEFAULT_STRATEGY if repetitive else zlib.Z_HUFFMAN_ONLY)}


def pack_decimals(values: np.ndarray, decimals: int) -> dict[str, Any]:
    """Numbers to so many decimals, as steps above the lowest. The step 0 stands for NaN."""
    steps = np.rint(values * 10**decimals)
    lowest = int(np.nanmin(steps, initial=0))
    return _numbers(np.nan_to_num(steps - lowest + 1).astype(np.int64)) | {"lowest": lowest, "decimals": decimals}


def packed_size(packed: Any) -> int:
    """The bytes that a packed column, or dictionaries and lists of them, take as JSON."""
    if isinstance(packed, dict | list):
        return 2 + sum(map(packed_size, [*packed, *packed.values()] if isinstance(packed, dict) else packed))
    return len(str(packed)) + (4 if isinstance(packed, str) else 2)


def _numbers(values: np.ndarray) -> dict[str, Any]:
    """Whole numbers packed by byte plane, the lowest first, as the high planes are mostly runs of zeros."""
    width = max((int(values.max(initial=0)).bit_length() + 7) // 8, 1)
    planes = values.astype("<u4").view(np.uint8).reshape(-1, 4).T[:width]
    return {"width": width, "bytes": _deflated(np.ascontiguousarray(planes).ravel(), zlib.Z_RLE)}


def _deflated(data: np.ndarray, strategy: int) -> str:
    compressor = zlib.compressobj(1, strategy=strategy)
    return base64.b64encode(compressor.compress(data.data) + compressor.flush()).decode()

"""Vectorised work on Arrow string arrays, so that no stage needs a Python object for each row."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from protinfer.util.arrays import Ints, Mask, equal_rows, first_appearances, have_ties

Keys = NDArray[np.uint64]

FIRST_BYTES = np.array([(1 << 8 * n) - 1 for n in range(9)], dtype=np.uint64)
"""At n, the bit mask that keeps the first n bytes of a word from `as_words`."""


def flat(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(array, pa.ChunkedArray):
        return array
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def to_numpy(array: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return flat(array).to_numpy(zero_copy_only=False)


def nan_as_null(values: pa.Array) -> pa.Array:
    return pc.if_else(pc.is_nan(values), None, values) if pa.types.is_floating(values.type) else values


def encode(strings: pa.Array) -> pa.DictionaryArray:
    return strings if isinstance(strings, pa.DictionaryArray) else flat(strings).dictionary_encode()


def map_distinct(strings: pa.Array, change: Callable[[pa.Array], pa.Array]) -> pa.DictionaryArray:
    """Apply `change` once to each distinct string. The new dictionary may hold repeats."""
    coded = encode(strings)
    return pa.DictionaryArray.from_arrays(coded.indices, change(coded.dictionary), safe=False)


def constant(text: str, rows: int) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int32), pa.array([text], pa.string()))


def matching(strings: pa.Array, pattern: str) -> Mask:
    return to_numpy(pc.match_substring_regex(strings, pattern).fill_null(False))


def occur_once(values: pa.Array) -> Mask:
    """Which strings, or numbers, equal no other."""
    code = to_numpy(values.dictionary_encode().indices)
    return np.bincount(code)[code] == 1


def rewrite(strings: pa.Array, chosen: Mask, change: Callable[[str], str]) -> pa.Array:
    """Pass the chosen few strings through a Python function."""
    if not chosen.any():
        return strings
    changed = pa.array([change(text) for text in strings.filter(chosen).to_pylist()], pa.string())
    return pc.replace_with_mask(strings, pa.array(chosen), changed)


def raw(strings: pa.Array) -> tuple[NDArray[np.uint8], Ints]:
    """The bytes of all strings end to end, and the offsets at which they start and end."""
    _, offset_buffer, data = strings.buffers()
    if not len(strings) or data is None:
        return np.zeros(0, np.uint8), np.zeros(len(strings) + 1, np.int32)
    width = np.int64 if pa.types.is_large_string(strings.type) else np.int32
    offsets = np.frombuffer(offset_buffer, width, len(strings) + 1, strings.offset * np.dtype(width).itemsize)
    return np.frombuffer(data, np.uint8)[offsets[0] : offsets[-1]], offsets - offsets[0]


def join_rows(matrix: sparse.csr_array, names: pa.Array, separator: str = ";") -> pa.Array:
    """For each row of the matrix, the names of its columns as one string."""
    wide = names.cast(pa.large_string())

    def joined(rows: sparse.csr_array) -> pa.Array:
        lists = pa.LargeListArray.from_arrays(rows.indptr.astype(np.int64), wide.take(rows.indices))
        return pc.binary_join(lists, pa.scalar(separator, pa.large_string()))

    if matrix.nnz < 2 * matrix.shape[0]:
        return joined(matrix)
    # Long rows tend to repeat, as the peptides of a family of isoforms do.
    pattern = equal_rows(matrix)
    return joined(matrix[first_appearances(pattern)]).take(pattern)


def sort_order(strings: pa.Array) -> Ints:
    """The order of ascending bytes. Sorting on the first eight as a number leaves Arrow few strings to compare."""
    data, offsets = raw(strings)
    head = (as_words(data)[offsets[:-1]] & FIRST_BYTES[np.minimum(np.diff(offsets), 8)]).byteswap()
    order = np.argsort(head)
    tied = np.flatnonzero(have_ties(head[order]))
    order[tied] = order[tied][to_numpy(pc.sort_indices(strings.take(order[tied])))]
    return order


def split_rows(strings: pa.Array, separator: str) -> tuple[Ints, pa.Array]:
    """The non-empty parts of all strings, each with the row that it came from."""
    lists = pc.split_pattern(strings, separator)
    parts = lists.flatten()
    filled = to_numpy(pc.binary_length(parts)) > 0
    return to_numpy(lists.value_parent_indices())[filled], parts if filled.all() else parts.filter(filled)


def mix(keys: Keys, more: np.ndarray) -> Keys:
    """Fold 64 more bits into each key (SplitMix64). Collected files store these keys, so this must never change."""
    keys = (keys + np.uint64(0x9E3779B97F4A7C15)) ^ more.view(np.uint64)
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def hash_strings(strings: pa.Array) -> Keys:
    """A 64-bit hash of each string, the same on every machine and in every release."""
    if isinstance(strings, pa.DictionaryArray):
        return hash_strings(strings.dictionary)[to_numpy(strings.indices)]
    data, offsets = raw(strings)
    return hash_windows(as_words(data), offsets[:-1], np.diff(offsets))


def hash_windows(words: Keys, start: Ints, length: Ints) -> Keys:
    """The hash of each stretch of bytes with this start and length. `words` is from `as_words`."""
    at, left = start.astype(np.int64), length.astype(np.int64)
    keys = left.astype(np.uint64)
    rows = np.arange(len(keys))
    while len(rows):
        keys[rows] = mix(keys[rows], words[at] & FIRST_BYTES[np.minimum(left, 8)])
        longer = left > 8
        rows, at, left = rows[longer], at[longer] + 8, left[longer] - 8
    return keys


def as_words(data: NDArray[np.uint8]) -> Keys:
    """The eight bytes from each position on, as one number."""
    return np.ndarray(len(data) + 1, "<u8", np.concatenate([data, np.zeros(8, np.uint8)]), strides=(1,))

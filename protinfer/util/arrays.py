"""Array types and the few vectorised primitives that several stages share."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]


def block_starts(*keys: np.ndarray) -> Mask:
    """Mark each position where any of the (sorted) keys differs from the position before."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def slices_by_cost(costs: Ints, at_once: int) -> Iterator[slice]:
    """Slices of consecutive items that cost about `at_once` each, to bound the memory or the time of one step."""
    starts = np.flatnonzero(block_starts(np.cumsum(costs, dtype=np.int64) // at_once))
    return (slice(start, end) for start, end in pairwise([*starts.tolist(), len(costs)]))


def have_ties(keys: np.ndarray) -> Mask:
    """Mark each of the sorted keys that equals a neighbour."""
    starts = block_starts(keys)
    return ~(starts & np.roll(starts, -1))


def distinct(values: np.ndarray) -> np.ndarray:
    """The sorted distinct values. Sorting beats `np.unique`'s hash table on millions of integers."""
    ordered = np.sort(values)
    return ordered[block_starts(ordered)]


def distinct_rows(matrix: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The sorted distinct rows, and the place of each row among them. numpy 2.0.0 gives the places as a column."""
    rows, place = np.unique(matrix, axis=0, return_inverse=True)
    return rows, place.ravel()


def are_among(values: np.ndarray, known: np.ndarray) -> Mask:
    """`np.isin` for hashes, on which sorting is several times faster."""
    ordered, order = np.sort(known), np.argsort(values)
    found = np.zeros(len(values), bool)
    if len(ordered):
        wanted = values[order]
        found[order] = ordered.take(np.searchsorted(ordered, wanted), mode="clip") == wanted
    return found


def order_with_few_ties(first: np.ndarray, *tie_breakers: np.ndarray) -> Ints:
    """A stable argsort by several keys without NaN. Only what ties on the first takes the slow way of `np.lexsort`."""
    order = np.argsort(first)
    is_tied = have_ties(first[order])
    tied = np.sort(order[is_tied])
    order[is_tied] = tied[np.lexsort([key[tied] for key in (*reversed(tie_breakers), first)])]
    return order


def order_by(keys: Ints) -> Ints:
    """A stable argsort of numbers from 0 to 2^31. Sixteen bits at a time, they can take numpy's radix sort."""
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    if keys.max(initial=0) >= 1 << 16:
        order = order[np.argsort((keys >> 16).astype(np.uint16)[order], kind="stable")]
    return order


def best_first_within(item: Ints, owner: Ints, rank: Ints) -> tuple[Ints, Ints]:
    """Some items and their owners, sorted by the owner and then by `rank`, which `item` indexes."""
    order = order_by(rank[item])
    order = order[order_by(owner[order])]
    return item[order], owner[order]


def dense_rank(first: np.ndarray, *tie_breakers: np.ndarray) -> Ints:
    """Rank from 0 by ascending keys without NaN. Equal keys share a rank.

    The keys are sorted one at a time, and only while ties remain, since `np.lexsort` is several times slower.
    """
    order = np.argsort(first)
    is_new = block_starts(first[order])
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = np.cumsum(is_new) - 1
    if not tie_breakers or is_new.all():
        return rank
    return dense_rank(rank * len(rank) + dense_rank(*tie_breakers))


def first_of_each(label: Ints, *keys: np.ndarray) -> Ints:
    """The place of each label's lowest entry, in order of the labels. The first key decides first, the place last."""
    order = np.lexsort((*reversed(keys), label))
    return order[block_starts(label[order])]


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """The 0/1 matrix with these entries, repeats merged and indices sorted."""
    matrix = sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)
    matrix.sum_duplicates()
    return matrix


def merge_columns(matrix: sparse.csr_array, new_column: Ints, n_columns: int) -> sparse.csr_array:
    """The 0/1 matrix in which each entry has moved to the `new_column` of its column. Indices come out sorted."""
    moved = new_column.astype(matrix.indices.dtype)[matrix.indices]
    entries = (np.ones(len(moved), bool), moved, matrix.indptr.copy())
    merged = sparse.csr_array(entries, shape=(matrix.shape[0], n_columns))
    merged.sum_duplicates()
    return merged


def entry_rows(matrix: sparse.csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))


def columns_of(matrix: sparse.csr_array, row: int) -> Ints:
    """The columns of one row's entries, without the cost of a slice of the matrix."""
    return np.asarray(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]])


def equal_rows(matrix: sparse.csr_array) -> Ints:
    """Label rows so that those with the same pattern share a label, numbered in order of first appearance.

    Indices must be sorted. Each row's indices are compared as a byte string, so the answer is exact.
    """
    indices = np.ascontiguousarray(matrix.indices)
    offsets = matrix.indptr.astype(np.int64) * indices.itemsize
    patterns = pa.Array.from_buffers(
        pa.large_binary(), matrix.shape[0], [None, pa.py_buffer(offsets), pa.py_buffer(indices)]
    )
    return patterns.dictionary_encode().indices.to_numpy()


def first_appearances(labels: Ints) -> Ints:
    """Where each label first stands, for labels numbered in order of first appearance."""
    return np.flatnonzero(block_starts(np.maximum.accumulate(labels)))


class DistinctPairs:
    """Gathers pairs of numbers below 2^31, in memory that follows the distinct pairs and not all that were added."""

    _LEAST_WAITING = 1_000_000

    def __init__(self) -> None:
        self._packed: list[Ints] = [np.zeros(0, np.int64)]
        self._waiting = 0

    def add(self, first: Ints, second: Ints) -> None:
        self._packed.append(distinct(first.astype(np.int64) << 32 | second))
        self._waiting += len(self._packed[-1])
        # Merging only when as many wait as are known keeps the total cost near linear.
        if self._waiting > max(len(self._packed[0]), self._LEAST_WAITING):
            self._packed, self._waiting = [distinct(np.concatenate(self._packed))], 0

    def result(self) -> tuple[Ints, Ints]:
        """The first and the second numbers of the distinct pairs, sorted."""
        packed = distinct(np.concatenate(self._packed))
        return (packed >> 32).astype(np.int32), (packed & 0xFFFFFFFF).astype(np.int32)


def ratio(part: np.ndarray, whole: np.ndarray) -> Floats:
    """The quotients, with NaN where the whole is 0."""
    return np.divide(part, whole, out=np.full(np.broadcast(part, whole).shape, np.nan), where=whole != 0)

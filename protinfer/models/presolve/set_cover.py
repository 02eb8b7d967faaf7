"""Reductions of a set cover that change neither the size of its minimum nor the value of its linear relaxation.

A column that is alone in a row is taken. A row that holds all the columns of another is dropped. So is a column whose
rows all lie in another. One reduction makes way for the next, and a chain unravels from its ends, so they run off a
work list and not in passes.
"""

from collections import OrderedDict
from itertools import chain, pairwise

import numpy as np
from scipy import sparse

from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen_in_order


@frozen_in_order
class Reduced:
    taken: Mask
    rest: sparse.csr_array
    """The rows still to cover. Columns keep their places."""
    replaced: list[tuple[int, int]]
    """In order, each column that was dropped for another with exactly the same rows left, and that other."""


def reduce(matrix: sparse.csr_array, *, keep_every_optimum: bool = False) -> Reduced:
    """The reduced cover. With `keep_every_optimum`, a column is dropped only for an equal one, never for a superset."""
    state = _State(matrix, keep_every_optimum)
    state.exhaust()
    rows = [sorted(row) for row in state.columns_of if row]
    indices: Ints = np.fromiter(chain.from_iterable(rows), dtype=np.int32)
    starts = np.cumsum([0, *map(len, rows)])
    rest = sparse.csr_array((np.ones(len(indices), dtype=bool), indices, starts), (len(rows), matrix.shape[1]))
    return Reduced(state.taken, rest, state.replaced)


class _State:
    def __init__(self, matrix: sparse.csr_array, keep_every_optimum: bool) -> None:
        self.taken = np.zeros(matrix.shape[1], dtype=bool)
        self.taken[matrix.indices[matrix.indptr[:-1][np.diff(matrix.indptr) == 1]]] = True
        matrix = matrix[np.flatnonzero(~(matrix @ self.taken))]
        self.columns_of, self.rows_of = _sets(matrix), _sets(matrix.T.tocsr())
        self.replaced: list[tuple[int, int]] = []
        self._keep_every_optimum = keep_every_optimum
        # The work lists: first in, first out, and a row or column that waits already keeps its place.
        self._rows = OrderedDict.fromkeys(range(matrix.shape[0]))
        self._columns = OrderedDict.fromkeys(range(matrix.shape[1]))

    def exhaust(self) -> None:
        while self._rows or self._columns:
            while self._rows:
                self._examine_row(self._rows.popitem(last=False)[0])
            while self._columns:
                self._examine_column(self._columns.popitem(last=False)[0])

    def _examine_row(self, i: int) -> None:
        if not (columns := self.columns_of[i]):
            return
        rarest = min(columns, key=lambda j: len(self.rows_of[j]))
        if len(columns) == 1:
            self.taken[rarest] = True
            covered = list(self.rows_of[rarest])
        else:
            covered = [k for k in self.rows_of[rarest] if k != i and columns <= self.columns_of[k]]
        for k in sorted(covered):
            for j in sorted(self.columns_of[k]):
                self.rows_of[j].remove(k)
                self._columns.setdefault(j)
            self.columns_of[k] = set()

    def _examine_column(self, j: int) -> None:
        if not (rows := self.rows_of[j]):
            return
        shortest = min(rows, key=lambda i: len(self.columns_of[i]))
        for k in self.columns_of[shortest]:
            equal = len(rows) == len(self.rows_of[k])
            if k != j and (equal or not self._keep_every_optimum) and rows <= self.rows_of[k]:
                if equal:
                    self.replaced.append((j, k))
                for i in sorted(rows):
                    self.columns_of[i].remove(j)
                    self._rows.setdefault(i)
                self.rows_of[j] = set()
                return


def _sets(matrix: sparse.csr_array) -> list[set[int]]:
    indices = matrix.indices.tolist()
    return [set(indices[start:end]) for start, end in pairwise(matrix.indptr.tolist())]

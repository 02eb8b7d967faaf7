"""The exact presolve of the cover projection, and the way back for its scores and multipliers."""

import numpy as np
from scipy import sparse

from protinfer.util.arrays import Floats, Ints, Mask, dense_rank, equal_rows, first_appearances
from protinfer.util.frozen import frozen_in_order
from protinfer_solvers import Problem


@frozen_in_order
class Cover:
    """A cover projection: row i needs `need[i]`, and column j stands for `copies[j]` proteins with `x[j] >= lower[j]`.

    At the optimum `x = matrix' u`, plus the multiplier of the bound.
    """

    matrix: sparse.csr_array
    need: Floats
    lower: Floats
    copies: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array, need: Floats) -> "Cover":
        return cls(matrix, need, np.zeros(matrix.shape[1]), np.ones(matrix.shape[1]))

    def problem(self) -> Problem:
        weights = sparse.diags_array(self.copies, format="csr")
        return Problem(
            np.zeros(len(self.lower)), self.matrix @ weights, row_lower=self.need, lower=self.lower, Q=weights
        )


class Reduction:
    """One pass: rows of one column become bounds, satisfied rows drop out, and equal rows and equal columns merge."""

    def __init__(self, cover: Cover) -> None:
        matrix, need = cover.matrix, cover.need
        self._cover = cover
        alone = np.diff(matrix.indptr) == 1
        singles = np.flatnonzero(alone)
        column = matrix.indices[matrix.indptr[singles]]
        bound = need[singles] / cover.copies[column]
        self._lower = cover.lower.copy()
        np.maximum.at(self._lower, column, bound)
        binding = (bound == self._lower[column]) & (bound > cover.lower[column])
        self._bound_rows, self._bound_columns = singles[binding], column[binding]

        rows = np.flatnonzero(~alone & (matrix @ (self._lower * cover.copies) < need))
        pattern = equal_rows(matrix[rows])
        strongest = np.zeros(pattern.max(initial=-1) + 1)
        np.maximum.at(strongest, pattern, need[rows])
        tied = need[rows] == strongest[pattern]
        self._rows, self._patterns = rows[tied], pattern[tied]

        by_column = matrix[rows[first_appearances(pattern)]].T.tocsr()
        self._columns = np.flatnonzero(np.diff(by_column.indptr))
        self._merged = dense_rank(equal_rows(by_column[self._columns]), self._lower[self._columns])
        kept = self._columns[np.unique(self._merged, return_index=True)[1]]
        copies = np.bincount(self._merged, cover.copies[self._columns]).astype(float)
        self.smaller = Cover(by_column[kept].T.tocsr(), strongest, self._lower[kept], copies)

    def undo(self, small_x: Floats, small_u: Floats) -> tuple[Floats, Floats]:
        """Scores and multipliers of the larger problem. Equal rows that tie share their multiplier evenly."""
        x = self._lower.copy()
        x[self._columns] = small_x[self._merged]
        u = np.zeros(len(self._cover.need))
        u[self._rows] = _split(small_u, self._patterns)
        owed = np.where(x - self._lower <= 1e-10 * x, np.maximum(x - self._cover.matrix.T @ u, 0.0), 0.0)
        u[self._bound_rows] = _split(owed, self._bound_columns)
        return x, u

    def columns_behind(self, small_columns: Mask) -> Mask:
        """The columns of the larger problem that these columns of the smaller one stand for."""
        columns = np.zeros(len(self._lower), bool)
        columns[self._columns] = small_columns[self._merged]
        return columns


def presolve(cover: Cover) -> list[Reduction]:
    """The passes of the presolve. Merged columns leave new rows of one column, so they repeat while they shrink it."""
    passes = [Reduction(cover)]
    while passes[-1].smaller.matrix.nnz < 0.9 * cover.matrix.nnz:
        cover = passes[-1].smaller
        passes.append(Reduction(cover))
    return passes


def _split(totals: Floats, labels: Ints) -> Floats:
    return totals[labels] / np.bincount(labels)[labels]

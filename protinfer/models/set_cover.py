"""The set-cover problem that the comparison models share: explain every confident peptide with few proteins."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from protinfer.models.base import Evidence, Scores
from protinfer.models.certificate import rounded
from protinfer.models.presolve.identical_columns import IdenticalColumns
from protinfer.util.arrays import Floats, Ints, equal_rows, first_appearances
from protinfer.util.notes import Message


@dataclass(frozen=True)
class SetCover:
    """The cover problem. A column stands for proteins with the same confident peptides, and a row for a pattern."""

    matrix: sparse.csr_array
    peptides: Ints
    """How many peptides each row stands for."""
    columns: IdenticalColumns

    @classmethod
    def of(cls, evidence: Evidence) -> "SetCover":
        confident = evidence.matrix[np.flatnonzero(evidence.confident)]
        pattern = equal_rows(confident)
        columns = IdenticalColumns.of(confident[first_appearances(pattern)])
        return cls(columns.matrix, np.bincount(pattern), columns)

    def scores(self, x: Floats, began: float, solver: dict[str, Any], warnings: tuple[Message, ...] = ()) -> Scores:
        """The protein scores from a value `x` for each column, which its proteins share evenly."""
        solver = solver | {"seconds": time.perf_counter() - began, "objective": round(float(x.sum()), 8)}
        return Scores(rounded(self.columns.share(x)), solver, warnings=warnings)


def components(matrix: sparse.csr_array) -> Iterator[tuple[Ints, sparse.csr_array]]:
    """The columns and the matrix of each connected component that has a row."""
    m = matrix.shape[0]
    if not m:
        return
    count, label = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)
    rows, columns = np.argsort(label[:m], kind="stable"), np.argsort(label[m:], kind="stable")
    row_starts = np.searchsorted(label[:m][rows], np.arange(count + 1))
    column_starts = np.searchsorted(label[m:][columns], np.arange(count + 1))
    blocks = matrix[rows][:, columns]
    for k in np.flatnonzero(np.diff(row_starts)):
        span = slice(column_starts[k], column_starts[k + 1])
        yield columns[span], blocks[row_starts[k] : row_starts[k + 1], span]

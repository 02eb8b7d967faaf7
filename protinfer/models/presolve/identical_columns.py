"""Columns with the same rows, which no model can tell apart."""

import numpy as np
from scipy import sparse

from protinfer.util.arrays import Floats, Ints, equal_rows, first_appearances
from protinfer.util.frozen import frozen_in_order


@frozen_in_order
class IdenticalColumns:
    matrix: sparse.csr_array
    """One column for each set of equal columns, in order of first appearance."""
    merged: Ints
    """Where each original column went."""
    copies: Ints

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "IdenticalColumns":
        by_column = matrix.T.tocsr()
        merged = equal_rows(by_column)
        return cls(by_column[first_appearances(merged)].T.tocsr(), merged, np.bincount(merged))

    def share(self, totals: Floats) -> Floats:
        """Divide each merged column's value evenly among its originals."""
        return (totals / self.copies)[self.merged]

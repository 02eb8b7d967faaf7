"""The set-cover problem that the comparison models share: explain every confident peptide with few proteins."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from protinfer.models.base import Evidence, Scores
from protinfer.models.certificate import rounded
from protinfer.models.presolve.identical_columns import IdenticalColumns
from protinfer.util.arrays import Floats, Ints, equal_rows, first_appearances
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import Message


@frozen_in_order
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

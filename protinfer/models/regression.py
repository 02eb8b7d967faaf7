"""Non-negative ridge regression on a 0/1 matrix, posed as a projection."""

import numpy as np
from scipy import sparse

from protinfer.util.arrays import Floats, Mask, slices_by_cost
from protinfer_solvers import Problem, Solution
from protinfer_solvers.projection import project

_LONG_ROW = 1000
_BLOCK = 2 * 10**8
"""A sparse product of so many multiplications takes under a second. Ctrl-C is seen only between two products."""


def regress(
    matrix: sparse.csr_array,
    target: Floats,
    ridge: Floats,
    prior: Floats,
    seed: int,
    time_limit: float | None = None,
    *,
    kept_rows: Mask | bool = False,
) -> Solution:
    """Minimise |A x - target|^2 + sum(ridge (x - prior)^2) over x >= 0. The solution's `x` begins with that x.

    A row of k entries puts k^2 into A'A, so the value of a long row is kept as a variable of its own. So are
    those of the `kept_rows`. A cluster whose rows are all kept needs a ridge on every column.
    """
    n = matrix.shape[1]
    A = matrix.astype(float)
    is_long = (np.diff(A.indptr) > _LONG_ROW) | kept_rows
    short, long, extra = A[~is_long], A[is_long], int(is_long.sum())
    Q = sparse.block_diag([_overlaps(short) + sparse.diags_array(ridge), sparse.eye_array(extra)], format="csr")
    pull = A.T @ target + ridge * prior
    problem = Problem(
        np.concatenate([-pull, np.zeros(extra)]),
        sparse.hstack([long, -sparse.eye_array(extra)]),
        row_lower=0,
        row_upper=0,
        lower=np.concatenate([np.zeros(n), np.full(extra, -np.inf)]),
        Q=Q,
    )
    start = prior if prior.any() else pull / (A.T @ (A @ np.ones(n)) + ridge)
    return project(problem, start=np.concatenate([start, long @ start]), seed=seed, time_limit=time_limit)


def _overlaps(A: sparse.csr_array) -> sparse.csr_array:
    """A'A, summed over blocks of rows."""
    blocks = list(slices_by_cost(np.diff(A.indptr).astype(np.int64) ** 2, _BLOCK))
    if len(blocks) < 2:
        return A.T @ A
    return sum(rows.T @ rows for rows in (A[block] for block in blocks))

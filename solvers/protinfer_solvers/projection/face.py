"""Linear algebra on a face of the polytope: one sparse factorisation serves all components."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from protinfer_solvers.problem import Matrix, Vector
from protinfer_solvers.projection.region import Index, Mask, Region, entries_of

_NUDGE = 1e-13
"""Keeps the matrix of dependent rows from being exactly singular. Their pivots come out at about this size."""
_LEAST_PIVOT = 1e-9
_FEW_ROWS = 30
"""Up to about this many working rows in a component, ordering them costs more than the fill that it saves."""
_SMALL_PRODUCT = 5_000_000
"""Up to this many multiplications, dense `G Q^-1 G'` is ready sooner than SciPy has set up its sparse matrices."""


class SingularFaceError(ArithmeticError):
    """The working constraints depend on each other."""


class Face:
    """The factors of `[Q G'; G -softness]` for the working constraints.

    On a hard face, which has no `softness`, variables at a working bound are left out of the matrix. Small factors are
    dense if they `may_be_dense`. That is quicker, but the last bits of each component then depend on the others.
    """

    def __init__(
        self, region: Region, working: Mask, softness: Vector | None = None, *, may_be_dense: bool = False
    ) -> None:
        self._region = region
        self._softness = np.zeros(len(working)) if softness is None else softness
        self._bounds = np.flatnonzero(working & (region.bounded >= 0) & (softness is None))
        self._fixed = region.bounded[self._bounds]
        self._signs = region.G.data[region.G.indptr[self._bounds]]
        n = len(region.c)
        inside = np.concatenate([np.ones(n, dtype=bool), working])
        inside[self._fixed] = inside[n + self._bounds] = False
        self._inside = np.flatnonzero(inside)
        by_rows = softness is None and _has_few_rows(region, inside[n:])
        self._rows = _RowFactors(region, inside, may_be_dense=may_be_dense) if by_rows else None
        self._factors: Any = None if self._rows else _factorise(region, inside, self._softness)

    def optimum(self, gradient: Vector) -> tuple[Vector, Vector]:
        """The step to the optimum of the face, and the multipliers there."""
        return self.solve(gradient, np.zeros(len(self._softness)))

    def solve(self, gradient: Vector, change: Vector) -> tuple[Vector, Vector]:
        """Find `d` and `u` with `Q d + gradient = G'u`, and `G d + softness u = change` on the working constraints."""
        region = self._region
        d = np.zeros(len(gradient))
        d[self._fixed] = self._signs * change[self._bounds]
        d, u = self._rows.solve(d, gradient, change) if self._rows else self._solve_saddle(d, gradient, change)
        if len(self._bounds):
            u[self._bounds] = self._signs * (gradient + region.Q @ d - region.transposed @ u)[self._fixed]
        return d, u

    def _solve_saddle(self, fixed_step: Vector, gradient: Vector, change: Vector) -> tuple[Vector, Vector]:
        region, n = self._region, len(gradient)
        both = np.concatenate([fixed_step, np.zeros(len(change))])
        d, minus_u = both[:n], both[n:]
        for _ in range(2):  # The second pass is iterative refinement.
            stationarity = gradient + region.Q @ d + region.transposed @ minus_u
            residual = np.concatenate([-stationarity, change - region.G @ d + self._softness * minus_u])
            both[self._inside] += self._factors.solve(residual[self._inside])
        return d, -minus_u


def _has_few_rows(region: Region, rows: Mask) -> bool:
    """Whether `Q` is diagonal, and `G Q^-1 G'` of these rows is cheap even if it fills in within each component."""
    counts = np.bincount(region.constraints.of[rows]).astype(float)
    return region.Q.nnz == len(region.c) and (counts**3).sum() <= _FEW_ROWS**2 * counts.sum()


class _RowFactors:
    """The factors of `G Q^-1 G'`, which is what remains of the saddle matrix once the variables are eliminated.

    `inside` marks the free variables and then the working rows.
    """

    def __init__(self, region: Region, inside: Mask, *, may_be_dense: bool, nudge: float = 0.0) -> None:
        n = len(region.c)
        self._rows = np.flatnonzero(inside[n:])
        self._inverse = inside[:n] / region.Q.data
        entries, starts = entries_of(region.G, self._rows)
        values, columns, shape = region.G.data[entries], region.G.indices[entries], (len(self._rows), n)
        self._G: Matrix | sparse.csr_array
        if may_be_dense and 0 < len(self._rows) ** 2 * n <= _SMALL_PRODUCT:
            self._G = np.zeros(shape)
            self._G[np.repeat(np.arange(len(self._rows)), np.diff(starts)), columns] = values
            self._transposed = self._G.T
            self._solve, self.pivots = _cholesky((self._G * self._inverse) @ self._transposed, nudge)
        else:
            self._G = sparse.csr_array((values, columns, starts), shape)
            self._transposed = self._G.T
            scaled = sparse.csr_array((values * self._inverse[columns], columns, starts), shape)
            self._solve, self.pivots = _sparse_lu(scaled @ self._transposed, nudge)

    def solve(self, fixed_step: Vector, gradient: Vector, change: Vector) -> tuple[Vector, Vector]:
        d, u, wanted = fixed_step - self._inverse * gradient, np.zeros(len(change)), change[self._rows]
        for _ in range(2):  # The second pass is iterative refinement.
            more = self._solve(wanted - self._G @ d)
            d += self._inverse * (self._transposed @ more)
            u[self._rows] += more
        return d, u


def _cholesky(matrix: Matrix, nudge: float) -> tuple[Callable[[Vector], Vector], Callable[[], Vector]]:
    """A solver of `matrix` with `nudge` added to its diagonal, and a function that gives the pivots."""
    from scipy.linalg import lapack

    matrix.flat[:: len(matrix) + 1] += nudge
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise SingularFaceError
    return lambda b: lapack.dpotrs(factor, b, lower=True)[0], lambda: factor.diagonal() ** 2


def _sparse_lu(matrix: sparse.csr_array, nudge: float) -> tuple[Callable[[Vector], Vector], Callable[[], Vector]]:
    """As `_cholesky`, for a sparse matrix."""
    if nudge:
        matrix = matrix + nudge * sparse.eye_array(matrix.shape[0], format="csr")
    try:
        factors = splu(matrix.T, "NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
    except RuntimeError as error:
        raise SingularFaceError from error
    return factors.solve, lambda: _pivots(factors)


def independent(region: Region, candidates: Mask) -> Mask:
    """A largest independent subset of the candidates, which prefers bounds to rows."""
    n = len(region.c)
    bounds = np.flatnonzero(candidates & (region.bounded >= 0))
    fixed, first = np.unique(region.bounded[bounds], return_index=True)
    inside = np.concatenate([np.ones(n, dtype=bool), candidates & (region.bounded < 0)])
    inside[fixed] = False
    chosen = inside[n:]
    certain = _with_own_variable(region, inside)
    chosen[certain] = False
    if chosen.any():
        # Every null vector of either matrix is a dependence among rows, so with row pivoting a column has a tiny
        # pivot exactly when it belongs to a row that depends on rows eliminated before it.
        if _has_few_rows(region, chosen):
            chosen[chosen] = _RowFactors(region, inside, may_be_dense=True, nudge=_NUDGE).pivots() > _LEAST_PIVOT
        else:
            inside[inside] = _pivots(_factorise(region, inside, np.full(len(candidates), _NUDGE))) > _LEAST_PIVOT
    chosen[certain] = chosen[bounds[first]] = True
    return chosen


def _with_own_variable(region: Region, inside: Mask) -> Index:
    """The rows `inside` that have a free variable to themselves. Such a row takes part in no dependence."""
    n = len(region.c)
    rows = np.flatnonzero(inside[n:])
    entries, starts = entries_of(region.G, rows)
    columns = region.G.indices[entries]
    is_own = inside[:n] & (np.bincount(columns, minlength=n) == 1)
    return np.repeat(rows, np.diff(starts))[is_own[columns] & (region.G.data[entries] ** 2 > _LEAST_PIVOT)]


def _pivots(factors: Any) -> Vector:
    """The size of each column's pivot."""
    return np.abs(factors.U.diagonal())[factors.perm_c]


def positive_definite(Q: sparse.csr_array) -> bool:
    diagonal = Q.diagonal()
    if (2 * diagonal > np.bincount(Q.indices, np.abs(Q.data), len(diagonal))).all():
        return True
    try:
        factors = splu(Q.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    pivots = factors.U.diagonal()[factors.perm_c]
    return bool((factors.perm_r == factors.perm_c).all() and (pivots > 1e-14 * np.abs(diagonal)).all())


def _factorise(region: Region, inside: Mask, softness: Vector) -> Any:
    """Factorise the rows and columns of the saddle matrix that are `inside`."""
    saddle, n = region.saddle, len(region.c)
    column = np.repeat(np.arange(len(inside)), np.diff(saddle.indptr))
    kept = np.flatnonzero(inside[column] & inside[saddle.indices])
    row, column, data = saddle.indices[kept], column[kept], saddle.data[kept]
    corner = (row == column) & (row >= n)
    data[corner] = -softness[row[corner] - n]
    place = np.cumsum(inside, dtype=np.int32) - 1
    lengths = np.bincount(column, minlength=len(inside))[inside]
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    matrix = sparse.csc_array((data, place[row], starts), (len(lengths), len(lengths)))
    # Minimum degree fills least, but it is slow on a dense row and assumes pivots on the diagonal.
    ordering = "COLAMD" if corner.any() else "MMD_AT_PLUS_A"
    try:
        return splu(matrix, ordering, diag_pivot_thresh=0.1 if corner.any() else 0.0, relax=1, panel_size=4)
    except RuntimeError as error:
        raise SingularFaceError from error

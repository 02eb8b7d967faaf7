"""The problem as conic sampling sees it: scaled, with one-sided constraints, and split into components."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from protinfer_solvers.problem import Problem, Vector

Index = NDArray[np.integer]
Mask = NDArray[np.bool_]

NOISE = 1e-13
"""A step may cross a constraint by this much, relative to the size of its component."""
TIGHT = 1e-12
"""Slacks, steps and multipliers below this, relative to the size of their component, count as zero."""


@dataclass(frozen=True)
class Owners:
    """The component of each variable, or of each constraint, and reductions over components."""

    of: Index
    count: int

    def sum(self, values: np.ndarray) -> Vector:
        return np.bincount(self.of, values, self.count).astype(float, copy=False)

    def any(self, which: Index | Mask) -> Mask:
        found = np.zeros(self.count, dtype=bool)
        found[self.of[which]] = True
        return found

    def norm(self, values: Vector) -> Vector:
        """The largest magnitude in each component."""
        largest = np.zeros(self.count)
        np.maximum.at(largest, self.of, np.abs(values))
        return largest

    def __getitem__(self, which: Index | Mask) -> "Owners":
        return Owners(self.of[which], self.count)


@dataclass(frozen=True, eq=False)
class Region:
    """Minimise `c'x + x'Qx/2` subject to `G x >= h`. Neither `Q` nor `G` links two components."""

    Q: sparse.csr_array
    c: Vector
    G: sparse.csr_array
    h: Vector
    bounded: Index
    """For a bound, its variable, where its one entry in `G` is 1 or -1. For a row, -1."""
    equal: Mask
    """The constraint is one half of an equation."""
    variables: Owners
    constraints: Owners

    @property
    def count(self) -> int:
        return self.variables.count

    @cached_property
    def transposed(self) -> sparse.csc_array:
        return self.G.T

    @cached_property
    def has_rows(self) -> Mask:
        """By component, whether it has a constraint that is not a bound."""
        return self.constraints.any(self.bounded < 0)

    @cached_property
    def saddle(self) -> sparse.csr_array:
        """`[Q G'; G I]`, from which every face cuts its matrix. The identity only reserves the diagonal."""
        corner = sparse.eye_array(len(self.h), format="csr")
        return sparse.block_array([[self.Q, self.transposed.tocsr()], [self.G, corner]], format="csr")

    def gradient(self, x: Vector) -> Vector:
        return self.c + self.Q @ x

    def slack(self, x: Vector) -> Vector:
        return self.G @ x - self.h

    def take(self, components: Mask) -> Self:
        """The region of these components alone. Everything keeps its order."""
        if components.all():
            return self
        columns, rows = np.flatnonzero(components[self.variables.of]), np.flatnonzero(components[self.constraints.of])
        component = np.cumsum(components) - 1
        column = np.full(len(self.c) + 1, -1, dtype=self.G.indices.dtype)
        column[columns] = np.arange(len(columns))

        def cut(matrix: sparse.csr_array, kept: Index) -> sparse.csr_array:
            entries, starts = entries_of(matrix, kept)
            return sparse.csr_array(
                (matrix.data[entries], column[matrix.indices[entries]], starts), (len(kept), len(columns))
            )

        count = int(components.sum())
        return type(self)(
            cut(self.Q, columns),
            self.c[columns],
            cut(self.G, rows),
            self.h[rows],
            column[self.bounded[rows]],
            self.equal[rows],
            Owners(component[self.variables.of[columns]], count),
            Owners(component[self.constraints.of[rows]], count),
        )


@dataclass(frozen=True)
class Scaling:
    """The way back from a region to its problem."""

    columns: Vector
    """The problem's `x` is the region's times these."""
    rows: Index
    """The row of `A` behind each of the region's first constraints."""
    factors: Vector
    """What that row was multiplied by, apart from the scale of the columns."""

    def row_multipliers(self, multipliers: Vector, n_rows: int) -> Vector:
        return Owners(self.rows, n_rows).sum(self.factors * multipliers[: len(self.rows)])


def region_of(problem: Problem, Q: sparse.csr_array) -> tuple[Region, Scaling]:
    """Bring the diagonal of `Q` and the norms of the rows near 1. Factors are powers of 2, which lose no digit."""
    A, n = problem.A, len(problem.c)
    columns = _inverse_root(Q.diagonal())
    Q = sparse.csr_array((Q.data * columns[Q.indices] * columns[entry_rows(Q)], Q.indices, Q.indptr), Q.shape)
    stretched = A.data * columns[A.indices]
    norms = Owners(entry_rows(A), A.shape[0]).sum(stretched**2)
    rows = _sides(problem.row_lower, problem.row_upper, np.where(norms > 0, _inverse_root(norms), 0))
    bounds = _sides(problem.lower / columns, problem.upper / columns, np.ones(n))

    entries, starts = entries_of(A, rows.source)
    G = sparse.csr_array(
        (
            np.concatenate([stretched[entries] * np.repeat(rows.factor, np.diff(starts)), bounds.factor]),
            np.concatenate([A.indices[entries], bounds.source]),
            np.concatenate([starts, starts[-1] + 1 + np.arange(len(bounds.h))]),
        ),
        (len(rows.h) + len(bounds.h), n),
    )
    count, component = connected_components(links_of(Q, G.indices[: starts[-1]], starts), directed=False)
    variables = Owners(component[:n].astype(np.intp), count)
    region = Region(
        Q,
        problem.c * columns,
        G,
        np.concatenate([rows.h, bounds.h]),
        np.concatenate([np.full(len(rows.h), -1), bounds.source]),
        np.concatenate([rows.equal, bounds.equal]),
        variables,
        variables[G.indices[G.indptr[:-1]]],
    )
    return region, Scaling(columns, rows.source, rows.factor)


def entry_rows(matrix: sparse.csr_array) -> Index:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def entries_of(matrix: sparse.csr_array, rows: Index) -> tuple[Index, Index]:
    """The places of these rows' entries, and where each row starts among them.

    SciPy's `matrix[rows]` spends longer on its checks than a late round of conic sampling spends on arithmetic.
    """
    first, ends = matrix.indptr[rows], matrix.indptr[rows + 1]
    starts = np.zeros(len(rows) + 1, dtype=matrix.indptr.dtype)
    np.cumsum(ends - first, out=starts[1:])
    return np.arange(starts[-1]) + np.repeat(first - starts[:-1], ends - first), starts


def links_of(Q: sparse.csr_array, row_variables: Index, row_starts: Index) -> sparse.csr_array:
    """The undirected graph whose nodes are the variables and then some rows, given by their `indices` and `indptr`."""
    linked, starts = np.concatenate([Q.indices, row_variables]), np.concatenate([Q.indptr, Q.nnz + row_starts[1:]])
    return sparse.csr_array((np.ones(len(linked)), linked, starts), (len(starts) - 1,) * 2)


def _inverse_root(values: Vector) -> Vector:
    return np.ldexp(1.0, -(np.frexp(values)[1] // 2))


@dataclass(frozen=True, kw_only=True)
class _Sides:
    """The constraints `factor * value[source] >= h`."""

    source: Index
    factor: Vector
    h: Vector
    equal: Mask


def _sides(lower: Vector, upper: Vector, scale: Vector) -> _Sides:
    """One constraint for each finite side. Scale 0 leaves one out."""
    below, above = (np.flatnonzero(np.isfinite(side) & (scale > 0)) for side in (lower, upper))
    source = np.concatenate([below, above])
    factor = np.concatenate([scale[below], -scale[above]])
    h = factor * np.concatenate([lower[below], upper[above]])
    return _Sides(source=source, factor=factor, h=h, equal=(lower == upper)[source])

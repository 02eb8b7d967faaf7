"""A feasible point to start from."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from protinfer_solvers.problem import Problem, ProblemError, Vector
from protinfer_solvers.projection.descent import best_descent
from protinfer_solvers.projection.region import entry_rows, region_of
from protinfer_solvers.solution import primal_residual

_FEASIBLE = 1e-10


def given_start(problem: Problem, start: ArrayLike) -> Vector:
    try:
        x = np.array(start, dtype=float)
    except (TypeError, ValueError) as error:
        raise ProblemError(f"start must hold numbers: {error}") from None
    if x.shape != problem.c.shape or not np.isfinite(x).all():
        raise ProblemError(f"start must be a vector of {len(problem.c)} finite numbers")
    if not _feasible(problem, x):
        raise ProblemError("start breaks a row or a bound; give a feasible point, or none")
    return x


def find_start(problem: Problem, diagonal: Vector) -> Vector:
    """Each variable takes the largest share that any row asks of it. That satisfies rows that never pull two ways.

    Failing that, go to the nearest feasible point.
    """
    A = problem.A
    x = np.clip(-problem.c / diagonal, problem.lower, problem.upper)
    value = A @ x
    lack = np.clip(value, problem.row_lower, problem.row_upper) - value
    x = np.clip(x + largest_shares(A, lack, diagonal), problem.lower, problem.upper)
    if _feasible(problem, x):
        return x

    region, _ = region_of(problem, sparse.eye_array(len(x), format="csr"))
    everything = np.ones(len(region.h), dtype=bool)
    for _pass in range(2):  # A long way leaves rounding errors, which the second pass removes.
        slack = region.slack(x)
        size = np.maximum(region.variables.norm(x), region.constraints.norm(np.minimum(slack, 0.0)))
        nearest = best_descent(
            region, gradient=np.zeros(len(x)), slack=slack, considered=everything, size=size, deadline=np.inf
        )
        x += nearest.direction
    if _feasible(problem, x):
        return x
    raise ProblemError("found no feasible point: the rows and bounds seem to conflict. If they do not, give a start")


def largest_shares(A: sparse.csr_array, lack: Vector, diagonal: Vector) -> Vector:
    """By variable, its largest move up and down among the shortest steps that each make up one row's `lack`."""
    row, response = entry_rows(A), A.data / diagonal[A.indices]
    spread = np.bincount(row, A.data * response, len(lack))
    pull = np.divide(lack, spread, out=np.zeros(len(lack)), where=spread > 0)
    asked = pull[row] * response
    up, down = np.zeros(len(diagonal)), np.zeros(len(diagonal))
    np.maximum.at(up, A.indices, asked)
    np.minimum.at(down, A.indices, asked)
    return up + down


def _feasible(problem: Problem, x: Vector) -> bool:
    return primal_residual(problem, x) <= _FEASIBLE

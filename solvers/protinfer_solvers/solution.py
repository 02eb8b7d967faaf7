"""What every method returns. Residuals are always recomputed here, from the problem as the caller gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np

from protinfer_solvers.problem import Problem, Vector


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"


@dataclass(frozen=True)
class Residuals:
    """How far a point and its multipliers are from the KKT conditions, each relative to 1 + the size of its terms."""

    primal: float
    """The largest violation of a row or bound."""
    dual: float
    """The largest multiplier, of a row or bound, whose sign points at an infinite side."""
    gap: float
    """The duality gap, as the sum of |multiplier times slack|."""

    @property
    def kkt(self) -> float:
        return float(np.max([self.primal, self.dual, self.gap]))


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of one solve.

    `y` holds one multiplier a row: positive where the lower side binds, negative where the upper side does. The
    multipliers of the bounds follow from it, as `c + Q x - A'y`, with the same signs. If the problem is infeasible
    there is no `x`, and `y` is the proof: the rows, added up with these weights, cannot be met within the bounds.
    """

    problem: Problem = field(repr=False)
    status: Status
    method: str
    x: Vector | None = None
    y: Vector | None = None
    iterations: int = 0
    seconds: float = 0.0
    counts: Mapping[str, int] = field(default_factory=dict)
    """Steps of other kinds, such as rays drawn and factorisations, and those of `phase_one` and the `finish`."""
    ray: Vector | None = None
    """If unbounded, a direction from the feasible `x` along which the objective falls without end."""
    objective_before_finish: float | None = None
    """For a method that ends with the shared finish, the objective that it had reached by itself."""
    message: str = ""
    """What else a caller should know: why a solve failed, or that the method stalled and the finish took over."""

    @cached_property
    def objective(self) -> float | None:
        return None if self.x is None else self.problem.objective(self.x)

    @cached_property
    def residuals(self) -> Residuals | None:
        if self.x is None:
            return None
        return residuals(self.problem, self.x, np.zeros(self.problem.A.shape[0]) if self.y is None else self.y)


def primal_residual(problem: Problem, x: Vector) -> float:
    """The `primal` of `residuals`, for a point that has no multipliers yet."""
    rows = _violation(problem.A @ x, problem.row_lower, problem.row_upper, 1 + abs(problem.A) @ np.abs(x))
    return float(np.maximum(rows, _violation(x, problem.lower, problem.upper, 1 + np.abs(x))))


def residuals(problem: Problem, x: Vector, y: Vector, unit: float = 1.0) -> Residuals:
    """Measure `x` and the row multipliers `y` against the KKT conditions, relative to `unit` + the size of terms."""
    magnitudes = abs(problem.A)
    gradient = problem.gradient(x)
    row_size = unit + magnitudes @ np.abs(x)
    rows = _sides(problem.A @ x, problem.row_lower, problem.row_upper, y, row_size, np.full(len(y), unit))
    reduced = gradient - problem.A.T @ y
    terms = np.abs(gradient) + magnitudes.T @ np.abs(y)
    if problem.Q is not None:
        terms += 1e-4 * (abs(problem.Q) @ np.abs(x))  # The gradient's own terms may cancel, but not its rounding.
    # What rounding leaves of a zero reduced cost would, times the distance to a far bound, pass for a gap.
    reduced[np.abs(reduced) <= 2e-15 * terms] = 0
    bounds = _sides(x, problem.lower, problem.upper, reduced, unit + np.abs(x), unit + terms)
    gap = (rows.gap + bounds.gap) / (unit + abs(problem.objective(x) - problem.offset))
    return Residuals(float(np.maximum(rows.primal, bounds.primal)), float(np.maximum(rows.dual, bounds.dual)), gap)


def _sides(value: Vector, lower: Vector, upper: Vector, dual: Vector, size: Vector, dual_size: Vector) -> Residuals:
    side = np.where(dual > 0, lower, upper)
    bounded = np.isfinite(side)
    wrong_sign = np.where(bounded, 0.0, np.abs(dual)) / dual_size
    slack = np.where(bounded, value - side, 0.0)
    return Residuals(
        _violation(value, lower, upper, size), wrong_sign.max(initial=0.0), float(np.abs(dual * slack).sum())
    )


def _violation(value: Vector, lower: Vector, upper: Vector, size: Vector) -> float:
    return (np.maximum(lower - value, value - upper) / size).max(initial=0.0)

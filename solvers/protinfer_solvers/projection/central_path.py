"""Guesses at the working set of one dense component that is all but degenerate, by an interior-point method.

Where thousands of constraints are nearly tight, differences in the ninth decimal choose among them. A gradient method
cannot see these, but Newton steps along the central path need a few dozen factorisations whatever the scale. The method
is Mehrotra's predictor and corrector, on the dense normal equations in the variables. Like the gradient method it
decides nothing: conic sampling tries each guess.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from protinfer_solvers.problem import Vector
from protinfer_solvers.projection.gram import gram, row_costs
from protinfer_solvers.projection.region import Region

_MOST_STEPS = 60
"""The hardest covers take half as many. After these, only rounding is left."""
_FIRST_MARGIN = 0.1
"""Every slack and multiplier starts at least this far from zero, relative to the size of the variables."""
_TO_BOUNDARY = 0.995
"""The share of the way to the first zero slack or multiplier that a step may take."""
_SOFTNESS = 1e-12
"""A constraint gives way by this times the change of its multiplier, so that `Q` is not lost beside its weight."""


def step_cost(region: Region) -> float:
    """The dense multiplications of one step."""
    return float(row_costs(region.G).sum()) + len(region.c) ** 3 / 3


def follow(region: Region, x: Vector) -> Iterator[Vector]:
    """Ever better multipliers, by constraint, one for each step from `x`. Those below their slack are given as 0."""
    margin = np.full(len(region.h), _FIRST_MARGIN * np.abs([x, region.c]).max())
    point = _Point(x=x, slack=np.maximum(region.slack(x), 0.0) + margin, multipliers=margin)
    for _ in range(_MOST_STEPS):
        try:
            newton_step = _linearise(region, point)
        except np.linalg.LinAlgError:
            return
        predictor = newton_step(-point.products)
        gap, predicted_gap = point.products.mean(), point.moved(predictor, 1.0).products.mean()
        aim = gap * (predicted_gap / gap) ** 3
        point = point.moved(newton_step(aim - point.products - predictor.products), _TO_BOUNDARY)
        yield np.where(point.multipliers > point.slack, point.multipliers, 0.0)


@dataclass(frozen=True, kw_only=True)
class _Point:
    """An iterate, or a step between two. `slack` equals `G x - h` only in the limit."""

    x: Vector
    slack: Vector
    multipliers: Vector

    @property
    def products(self) -> Vector:
        """By constraint. They are all equal on the central path, and zero at the optimum."""
        return self.slack * self.multipliers

    def moved(self, step: "_Point", share: float) -> "_Point":
        """The point after the whole step, or after this `share` of the way to the boundary if that is less."""
        fastest_fall = max((-step.slack / self.slack).max(), (-step.multipliers / self.multipliers).max())
        length = share / max(fastest_fall, share)
        return _Point(
            x=self.x + length * step.x,
            slack=self.slack + length * step.slack,
            multipliers=self.multipliers + length * step.multipliers,
        )


def _linearise(region: Region, point: _Point) -> Callable[[Vector], _Point]:
    """Factorise the KKT conditions at `point`. The result gives the Newton step for a wanted change of the products."""
    from scipy import linalg

    G, transposed = region.G, region.transposed
    weights = 1 / (point.slack / point.multipliers + _SOFTNESS)
    weighted = G.data * np.repeat(np.sqrt(weights), np.diff(G.indptr))
    matrix = gram(sparse.csr_array((weighted, G.indices, G.indptr), G.shape))
    matrix[np.diag_indices_from(matrix)] += region.Q.diagonal()
    factor = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    unbalanced = region.gradient(point.x) - transposed @ point.multipliers
    excess = region.slack(point.x) - point.slack

    def newton_step(change: Vector) -> _Point:
        x, multipliers = np.zeros(len(point.x)), weights * (change / point.multipliers - excess)
        for _ in range(2):  # The second pass is iterative refinement.
            more = linalg.cho_solve(factor, transposed @ multipliers - unbalanced - region.Q @ x, check_finite=False)
            x, multipliers = x + more, multipliers - weights * (G @ more)
        return _Point(x=x, slack=(change - point.slack * multipliers) / point.multipliers, multipliers=multipliers)

    return newton_step

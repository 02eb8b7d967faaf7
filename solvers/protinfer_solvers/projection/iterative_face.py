"""Linear algebra on a face whose factors would be dense: conjugate gradients, for a diagonal `Q`."""

from collections import Counter

import numpy as np

from protinfer_solvers.problem import Vector
from protinfer_solvers.projection.face import SingularFaceError
from protinfer_solvers.projection.region import NOISE, Mask, Region

_ACCURACY = NOISE / 10
"""Relative to the size of the variables. It is below `NOISE`, so the ratio test lets such an error pass."""


class IterativeFace:
    """Does the work of a `Face` for one component. The working constraints may depend on each other.

    Then many multipliers fit, and the least change to the `known` ones keeps their signs best.
    """

    def __init__(
        self, region: Region, working: Mask, *, known: Vector, size: float, most_steps: int, counts: Counter[str]
    ) -> None:
        self._region, self._rows = region, np.flatnonzero(working)
        self._known = np.where(working, known, 0.0)
        self._tolerance, self._most_steps, self._counts = _ACCURACY * size, most_steps, counts
        self._inverse = 1 / region.Q.diagonal()
        self._G = region.G[self._rows]
        self._transposed = self._G.T

    def optimum(self, gradient: Vector) -> tuple[Vector, Vector]:
        """The step to the optimum of the face, and the multipliers there."""
        d, change = self.solve(gradient - self._region.transposed @ self._known, np.zeros(len(self._known)))
        return d, self._known + change

    def solve(self, gradient: Vector, change: Vector) -> tuple[Vector, Vector]:
        """Find `d` and `u` with `Q d + gradient = G'u`, and `G d = change` on the working constraints.

        Raises `SingularFaceError` if the steps run out, as they do if no `d` makes that change.
        """
        u = np.zeros(len(change))
        u[self._rows] = self._conjugate_gradients(change[self._rows] + self._G @ (self._inverse * gradient))
        return self._inverse * (self._region.transposed @ u - gradient), u

    def _conjugate_gradients(self, target: Vector) -> Vector:
        """Solve `G Q^-1 G'u = target`. SciPy's `cg` cannot stop on the largest residual."""
        u = np.zeros(len(target))
        residual = direction = target
        squared = residual @ residual
        tolerance = max(self._tolerance, _ACCURACY * np.abs(target).max(initial=0.0))
        for _ in range(self._most_steps):
            if np.abs(residual).max(initial=0.0) <= tolerance:
                return u
            self._counts["conjugate_gradient_steps"] += 1
            image = self._G @ (self._inverse * (self._transposed @ direction))
            if not (curvature := direction @ image) > 0:
                break
            u, residual = u + squared / curvature * direction, residual - squared / curvature * image
            previous, squared = squared, residual @ residual
            direction = residual + squared / previous * direction
        raise SingularFaceError

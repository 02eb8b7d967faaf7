"""The linear algebra of a Newton step on the penalty of `descent.py`, for components of every shape.

Sparse LU must pivot away from the tiny softness, and so fills in among the constraints. Where thousands of them share
some hundred variables, the dense normal equations in those variables are far smaller.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from protinfer_solvers.problem import Matrix, Vector
from protinfer_solvers.projection.density import dense_widths
from protinfer_solvers.projection.face import Face
from protinfer_solvers.projection.gram import MOST_VARIABLES, gram
from protinfer_solvers.projection.region import Mask, Region

_LEAST_CONSTRAINTS, _TALL = 500, 5
"""A component is tall from this many constraints on, if that is this many for each variable."""
_LEAST_PIVOT = 1e-10
"""Relative to the largest. Below it a pivot or an eigenvalue is lost in rounding."""


def crowded_components(region: Region) -> Mask:
    """By component, whether it is better served by normal equations."""
    variables = region.variables.sum(np.ones(len(region.c)))
    constraints = region.constraints.sum(np.ones(len(region.h)))
    is_tall = constraints >= np.maximum(_LEAST_CONSTRAINTS, _TALL * variables)
    return (variables <= MOST_VARIABLES) & (is_tall | (dense_widths(region) > 0))


class SoftFace:
    """The `active` constraints, which give way by `softness` times their force. It and `crowded` are by component."""

    def __init__(self, region: Region, active: Mask, softness: Vector, crowded: Mask) -> None:
        owner = region.constraints.of
        self._region, self._active, self._softness = region, active, softness
        self._crowded = np.flatnonzero(crowded & region.constraints.any(active))
        self._sparse = Face(region, active & ~crowded[owner], softness[owner])

    def optimum(self, gradient: Vector) -> tuple[Vector, Vector]:
        """`d` and `u` with `Q d + gradient = G'u`, and `G d + softness u = 0` on the active constraints."""
        region = self._region
        d, u = self._sparse.optimum(gradient)
        for component in self._crowded:
            columns = np.flatnonzero(region.variables.of == component)
            rows = np.flatnonzero(self._active & (region.constraints.of == component))
            Q, G, softness = region.Q[columns][:, columns], region.G[rows][:, columns], self._softness[component]
            solve = _normal_equations(gram(G), Q.toarray(), softness)
            d[columns] = 0
            for _ in range(3):  # The later passes are iterative refinement.
                held, free = solve(gradient[columns] + Q @ d[columns] - G.T @ u[rows])
                d[columns] -= softness * held + free
                u[rows] += G @ held
        return d, u


def _normal_equations(gram: Matrix, Q: Matrix, softness: float) -> Callable[[Vector], tuple[Vector, Vector]]:
    """A solver of `(gram + softness Q) w = g`. It returns `w` as `held + free / softness`, where `gram free = 0`.

    The free part is set apart only if it would drown the rest, since that takes eigenvectors.
    """
    from scipy import linalg

    try:
        factor = linalg.cho_factor(gram + softness * Q, check_finite=False)
        if (pivots := factor[0].diagonal() ** 2).min() > _LEAST_PIVOT * pivots.max():
            return lambda g: (linalg.cho_solve(factor, g, check_finite=False), np.zeros(len(g)))
    except np.linalg.LinAlgError:
        pass
    values, vectors = linalg.eigh(gram, Q, check_finite=False)
    return partial(_by_eigenvectors, values, vectors, softness)


def _by_eigenvectors(values: Vector, vectors: Matrix, softness: float, g: Vector) -> tuple[Vector, Vector]:
    along, is_held = g @ vectors, values > _LEAST_PIVOT * values.max()
    return vectors @ np.where(is_held, along / (values + softness), 0.0), vectors @ np.where(is_held, 0.0, along)

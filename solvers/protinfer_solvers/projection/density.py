"""How far the factors of a component would fill in, judged without factorising it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from protinfer_solvers.problem import Problem, Vector
from protinfer_solvers.projection.gram import MOST_VARIABLES
from protinfer_solvers.projection.region import Mask, Region, links_of, region_of

_LEAST_WIDTH = 50
"""From this width on, products with `G` are cheaper than its factors."""
_LEAST_FILL = 10
"""Unless the block has fewer entries than this for each variable of its component, as in a grid."""
_LEAST_CYCLES = 200
"""Or unless the component is so small that it is better played in lockstep with all others."""
TOO_DENSE = 1500
"""Beyond this width one factorisation takes seconds, and a solve needs hundreds."""
_TANGLED_SHARE = 1 / 3
"""Random links put half of the variables or more into one level. Loosely linked protein families have wide levels
too, but these hold a small share and do not fill in, so such a component never counts as too dense."""


def dense_widths(region: Region) -> Vector:
    """By component, an estimate of the order of the dense block in its factors, or 0 if it is not dense.

    Each level of a breadth-first search cuts the component in two, so the block need be no larger than the widest
    level. Nor need it exceed the number of cycles, since a tree has no fill. Only a component with a
    diagonal `Q` can count as dense.
    """
    width = np.zeros(region.count)
    size = region.variables.sum(np.ones(len(region.c)))
    cycles = region.constraints.sum(np.diff(region.G.indptr) - 1) - size + 1
    is_diagonal = ~region.variables.any(np.diff(region.Q.indptr) > 1)
    doubtful: Mask = is_diagonal & (size >= _LEAST_WIDTH) & (cycles >= _LEAST_CYCLES)
    if doubtful.any():
        width[doubtful] = np.minimum(_widest_levels(region.take(doubtful)), cycles[doubtful])
    is_dense = (width >= _LEAST_WIDTH) & (width**2 >= _LEAST_FILL * size) | (width > TOO_DENSE)
    width = np.where(width >= _TANGLED_SHARE * size, width, np.minimum(width, TOO_DENSE))
    return np.where(is_dense, width, 0.0)


def is_best_as_a_block(n_variables: int, width: float) -> bool:
    """Whether a dense component's normal equations are small, or else of bearable size and no worse than its fill."""
    return n_variables <= MOST_VARIABLES or n_variables * _TANGLED_SHARE <= min(width, TOO_DENSE)


def row_widths(A: sparse.csr_array) -> Vector:
    """By row of `A`, the dense width of its component, in any problem with these rows and a diagonal `Q`."""
    n = A.shape[1]
    problem = Problem(np.zeros(n), A, row_lower=0, lower=-np.inf)
    region, scaling = region_of(problem, sparse.eye_array(n, format="csr"))
    width = np.zeros(A.shape[0])
    width[scaling.rows] = dense_widths(region)[region.constraints.of]
    return width


def _widest_levels(region: Region) -> Vector:
    """By component, the most variables at one distance from its first, where a constraint is a link."""
    n, owner = len(region.c), region.variables.of
    links = links_of(region.Q, region.G.indices, region.G.indptr)
    first = np.unique(owner, return_index=True)[1]
    distance = dijkstra(links, directed=False, indices=first, unweighted=True, min_only=True)[:n].astype(np.int64) // 2
    _, level, sizes = np.unique(owner * n + distance, return_inverse=True, return_counts=True)
    return region.variables.norm(sizes[level].astype(float))

"""The dense matrix `G'G` of the normal equations in the variables of one component."""

import numpy as np
from scipy import sparse

from protinfer_solvers.problem import Matrix

MOST_VARIABLES = 2500
"""The normal equations of this many take 50 MB."""
_SPARSE_COST = 100
"""A multiplication in a sparse product takes about as long as this many in a dense one."""
_BLOCK = 10**10
"""So many dense multiplications take a fraction of a second. Ctrl-C is seen only between two products."""


def gram(G: sparse.csr_array) -> Matrix:
    """`G'G`, by sparse products of the short rows and dense products of the long ones."""
    n, costs = G.shape[1], row_costs(G)
    is_long = costs == n**2
    block = np.cumsum(costs) // _BLOCK
    total = np.zeros((n, n))
    for number in np.unique(block):
        short, long = G[(block == number) & ~is_long], G[(block == number) & is_long].toarray()
        total += (short.T @ short).toarray()
        if len(long):
            total += long.T @ long
    return total


def row_costs(G: sparse.csr_array) -> np.ndarray:
    """What each row adds to the time of `gram`, in dense multiplications."""
    return np.minimum(_SPARSE_COST * np.diff(G.indptr).astype(np.int64) ** 2, G.shape[1] ** 2)

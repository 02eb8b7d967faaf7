"""The projection of a peptide signal onto the cone of signals that protein amounts can produce."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from protinfer.errors import InputError
from protinfer.models.presolve.identical_columns import IdenticalColumns
from protinfer.models.regression import regress
from protinfer.util.arrays import Floats
from protinfer_solvers import Status
from protinfer_solvers.interruption import in_child_process
from protinfer_solvers.projection.density import TOO_DENSE, row_widths

_RIDGES = (1e-4,) * 5 + (1e-5, 1e-6, 1e-7, 1e-8) + (1e-9,) * 40
"""The ridge penalty of each pass. A weak one converges on long chains, but lets more rounding into a non-unique x."""


def project_signal(matrix: sparse.csr_array, signal: Floats, seed: int = 0) -> Floats:
    """An x >= 0 such that `matrix @ x` is the point of the cone {A x: x >= 0} nearest to `signal`.

    The matrix is 0/1, and the signal is not negative. Equal columns get equal parts, and an empty one gets 0. If
    columns depend on each other in other ways, x is not unique, and the one returned lies near the smallest.
    """
    if not (np.isfinite(signal) & (signal >= 0)).all():
        raise InputError("A peptide's signal is negative or not a number. Check the intensities of the input.")
    if not matrix.nnz:
        return np.zeros(matrix.shape[1])
    work = partial(_project_signal, matrix, signal, seed)
    return in_child_process(work) if _is_slow_to_factorise(matrix) else work()


def _is_slow_to_factorise(matrix: sparse.csr_array) -> bool:
    """Whether one factorisation could keep Ctrl-C waiting for seconds. Counting the columns spares most the search."""
    shared = matrix[np.diff(matrix.indptr) > 1]
    return len(np.unique(shared.indices)) > TOO_DENSE and row_widths(shared).max() > TOO_DENSE


def _project_signal(matrix: sparse.csr_array, signal: Floats, seed: int) -> Floats:
    columns = IdenticalColumns.of(matrix)
    A = columns.matrix
    m, n = A.shape

    # Signals span twelve orders of magnitude, so each component is solved and certified on its own scale.
    count, component = connected_components(sparse.block_array([[None, A], [A.T, None]]), directed=False)
    largest = np.zeros(count)
    np.maximum.at(largest, component[:m], signal)
    scale = np.ldexp(1.0, np.frexp(largest)[1])[component]
    target = signal / scale[:m]

    # A column without a row of its own may depend on others. It is held near its last value, pass after pass, which
    # makes every pass a projection with a unique answer, and costs nothing once the passes stop moving.
    loose = ~(A.T @ (np.diff(A.indptr) == 1))
    x, todo = np.zeros(n), np.arange(n)
    for strength in _RIDGES:
        ridge, before = strength * loose[todo], x[todo]
        solution = regress(A[:, todo], target, ridge, before, seed)
        if solution.status != Status.OPTIMAL or solution.x is None:
            break
        x[todo] = solution.x[: len(todo)]
        clusters = component[m + todo]
        todo = todo[np.isin(clusters, clusters[ridge * np.abs(x[todo] - before) > 1e-14])]
        if not len(todo):
            return columns.share(np.where(x > 1e-14, x, 0.0) * scale[m:])
    raise InputError("The projection of the peptide signal did not converge. Choose another --share.")

"""The time that a search over set covers may take. Set cover is NP-hard: 200 densely linked proteins can take hours."""

import time

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen

DEFAULT_SECONDS = 3.0
"""The time limit of each search. The largest public data set of docs/solver-benchmarks.md needs a small part of it."""


@frozen
class SearchLimit:
    seconds: float
    began: float

    @classmethod
    def from_now(cls, time_limit: float | None) -> "SearchLimit":
        """A limit that starts now. `time_limit` is --time-limit."""
        return cls(seconds=DEFAULT_SECONDS if time_limit is None else time_limit, began=time.perf_counter())

    @property
    def seconds_left(self) -> float:
        return max(self.began + self.seconds - time.perf_counter(), 0.0)

    @property
    def is_reached(self) -> bool:
        return self.seconds_left == 0

    @property
    def advice(self) -> str:
        return f"Give a --time-limit above {self.seconds:g} seconds to search for longer."


def smallest_first(matrix: sparse.csr_array) -> list[tuple[Ints, sparse.csr_array]]:
    """The columns and the matrix of each cluster, in an order in which a hard one cannot use up the easy ones' time."""
    m = matrix.shape[0]
    if not m:
        return []
    count, label = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)
    rows, columns = np.argsort(label[:m], kind="stable"), np.argsort(label[m:], kind="stable")
    row_starts = np.searchsorted(label[:m][rows], np.arange(count + 1))
    column_starts = np.searchsorted(label[m:][columns], np.arange(count + 1))
    blocks = matrix[rows][:, columns]
    clusters = []
    for k in np.flatnonzero(np.diff(row_starts)):
        span = slice(column_starts[k], column_starts[k + 1])
        clusters.append((columns[span], blocks[row_starts[k] : row_starts[k + 1], span]))
    return sorted(clusters, key=lambda cluster: cluster[1].nnz)

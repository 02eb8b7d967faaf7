"""The time that a search over set covers may take. Set cover is NP-hard: 200 densely linked proteins can take hours."""

import time
from dataclasses import dataclass

from scipy import sparse

from protinfer.models.set_cover import components
from protinfer.util.arrays import Ints

DEFAULT_SECONDS = 3.0
"""The time limit of each search. The largest public data set of docs/solver-benchmarks.md needs a small part of it."""


@dataclass(frozen=True, kw_only=True)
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
    return sorted(components(matrix), key=lambda cluster: cluster[1].nnz)

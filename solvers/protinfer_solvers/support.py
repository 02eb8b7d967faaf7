"""The maximum support of `A x = 0, x >= 0`, with the proof that it is the maximum."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from protinfer_solvers.arithmetic import arithmetic
from protinfer_solvers.problem import ProblemError, Vector, as_matrix
from protinfer_solvers.run import OWN, Halt, Run
from protinfer_solvers.solution import Status


@dataclass(frozen=True, eq=False)
class Support:
    """The outcome of `max_support`.

    If `status` is `optimal`, then `A x = 0`, `s = A'u`, and for each column exactly one of `x` and `s` is positive and
    the other zero. As every solution has `s'x = 0`, none is positive where `x` is not. Otherwise all three are None.
    """

    status: Status
    method: str
    x: Vector | None = None
    s: Vector | None = None
    u: Vector | None = None
    iterations: int = 0
    seconds: float = 0.0
    counts: Mapping[str, int] = field(default_factory=dict)


def max_support(
    A: Any, method: str = "ppdp", *, time_limit: float | None = None, iteration_limit: int | None = None
) -> Support:
    """Find an `x >= 0` with `A x = 0` and as many positive entries as possible, for a dense or sparse `A`.

    `method` is `primal`, `dual`, `ppdp` (both in turn) or `roos`.
    """
    from protinfer_solvers.interruption import BRIEF_FACTORISATION, in_child_process

    matrix = as_matrix("A", A)
    work = partial(_max_support, matrix, method, time_limit, iteration_limit)
    return in_child_process(work) if max(matrix.shape) * matrix.shape[1] ** 2 > BRIEF_FACTORISATION else work()


def _max_support(A: Any, method: str, time_limit: float | None, iteration_limit: int | None) -> Support:
    from protinfer_solvers.methods.rescaling.partition import partition
    from protinfer_solvers.methods.rescaling.search import VARIANTS

    started = perf_counter()
    run = Run(0, time_limit, iteration_limit)
    if method not in VARIANTS:
        raise ProblemError(f"there is no method {method!r}; choose from {', '.join(VARIANTS)}")
    x = s = u = None
    try:
        with arithmetic():
            x, s, u = partition(A, VARIANTS[method], run)
        status = Status.OPTIMAL
    except Halt as halt:
        status = halt.status
    except np.linalg.LinAlgError:
        status = Status.NUMERICAL_ERROR
    iterations = run.counts.pop(OWN, 0)
    return Support(status, method, x, s, u, iterations, perf_counter() - started, dict(run.counts))

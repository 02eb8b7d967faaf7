"""Conic sampling for projections, from a `Problem` to a certified `Solution`."""

import time
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from protinfer_solvers.arithmetic import arithmetic
from protinfer_solvers.interruption import in_child_process
from protinfer_solvers.problem import Problem, ProblemError
from protinfer_solvers.projection.dense import sample_dense
from protinfer_solvers.projection.density import dense_widths
from protinfer_solvers.projection.face import Face, SingularFaceError, independent, positive_definite
from protinfer_solvers.projection.region import TIGHT, Mask, region_of
from protinfer_solvers.projection.sampling import FINISHED, Sampler, Walk
from protinfer_solvers.projection.start import find_start, given_start
from protinfer_solvers.solution import Solution, Status

TOLERANCE = 1e-9
"""The largest KKT residual of an optimal solution."""
_SLOW_WIDTH = 300
"""One factorisation of a wider component can keep Ctrl-C waiting for seconds."""
_COUNTS = (
    "components",
    "factorisations",
    "rays",
    "cone_tests",
    "guesses",
    "dense_components",
    "gradient_steps",
    "conjugate_gradient_steps",
)


@arithmetic()  # With one BLAS thread, the last bits cannot depend on the number of cores.
def project(
    problem: Problem,
    *,
    start: ArrayLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    iteration_limit: int = 10_000,
) -> Solution:
    """Solve a sparse QP whose `Q` is positive definite, that is, project a point onto a polytope in the norm of `Q`.

    `start` must be feasible. Without it one is worked out, and `ProblemError` says so if that fails. Every iterate is
    feasible, so `x` is too when `time_limit` (seconds) or `iteration_limit` ends the search.

    An iteration is one round, in which every unfinished component takes a step. `counts` has the `components`,
    `factorisations`, `rays` and `cone_tests`, and the `guesses` of a working set for components that are too large to
    gain one constraint a round. For the `dense_components`, the guesses take `gradient_steps`, and some
    factorisations if one is all but degenerate. Conic sampling takes `conjugate_gradient_steps` there.
    """
    began = time.perf_counter()
    if not len(problem.c):
        x, y = given_start(problem, []), np.zeros(problem.A.shape[0])
        return Solution(problem, Status.OPTIMAL, "conic", x, y, counts=dict.fromkeys(_COUNTS, 0))
    if problem.Q is None or not positive_definite(problem.Q):
        raise ProblemError("a projection needs a positive definite Q")
    if seed < 0 or iteration_limit < 0 or not (time_limit is None or time_limit >= 0):
        raise ProblemError("seed, time_limit and iteration_limit must be 0 or more")
    region, scaling = region_of(problem, problem.Q)
    x = find_start(problem, problem.Q.diagonal()) if start is None else given_start(problem, start)

    counts = Counter(dict.fromkeys(_COUNTS, 0) | {"components": region.count})
    deadline = np.inf if time_limit is None else began + time_limit
    sampler = Sampler(np.random.default_rng(seed), deadline, iteration_limit, counts)
    width = dense_widths(region)
    dense = width > 0
    counts["dense_components"] = int(dense.sum())
    walk = Walk.begin(region, x / scaling.columns, dense)
    sample_dense(walk, width, np.flatnonzero(dense), sampler)
    rest = partial(_sample_by_factors, walk, sampler, dense)
    walk, counts = in_child_process(rest) if (width[walk.unfinished()] > _SLOW_WIDTH).any() else rest()
    finished = (walk.state == FINISHED).all()

    x = np.clip(walk.x * scaling.columns, problem.lower, problem.upper)
    multipliers = np.where(region.equal, walk.multipliers, np.maximum(walk.multipliers, 0.0))
    y = scaling.row_multipliers(multipliers, problem.A.shape[0])
    rounds = counts.pop("rounds", 0)
    found = Solution(problem, Status.OPTIMAL, "conic", x, y, iterations=rounds, counts=dict(counts))
    if not finished:
        status = Status.TIME_LIMIT if rounds < iteration_limit and sampler.exhausted() else Status.ITERATION_LIMIT
    elif found.residuals is not None and found.residuals.kkt <= TOLERANCE:
        status = Status.OPTIMAL
    else:
        status = Status.NUMERICAL_ERROR
    return replace(found, status=status, seconds=time.perf_counter() - began)


def _sample_by_factors(walk: Walk, sampler: Sampler, dense: Mask) -> tuple[Walk, Counter[str]]:
    """Finish what is left. The walk and the counts are returned for the sake of a caller in another process."""
    if (left := (dense & walk.unfinished())[walk.region.constraints.of]).any():
        walk.working[left] = independent(walk.region, walk.tight() & left)[left]
    sampler.run(walk, dense=dense)
    if (walk.state == FINISHED).all() and walk.sampled.any():
        _forget_seed(walk, replace(sampler, generator=np.random.default_rng(0)))
    return walk, sampler.counts


def _forget_seed(whole: Walk, sampler: Sampler) -> None:
    """Derive the optimum and its multipliers again, from nothing but the set of constraints that are tight there.

    The optimum is unique, but its last bits depend on the rays, and at a degenerate optimum so does the choice among
    valid multipliers.
    """
    components = whole.sampled.copy()
    found = whole.take(components)
    region = found.region
    walk = Walk.begin(region, found.x)
    try:
        x, _ = Face(region, walk.working).solve(region.c, region.h)
    except SingularFaceError:
        return
    sampler.counts["factorisations"] += 2
    same = region.variables.norm(x - found.x) <= 10 * TIGHT * found.size()
    same &= region.constraints.norm(np.minimum(region.slack(x), 0.0)) <= TIGHT * found.size()
    walk.x = np.where(same[region.variables.of], x, found.x)
    sampler.run(walk, guess=False)
    if (walk.state == FINISHED).all():
        whole.put(components, walk)

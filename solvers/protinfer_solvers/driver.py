"""One solve: check the request, scale, run the method, and let a claim out only with its certificate."""

from dataclasses import replace
from functools import partial
from time import perf_counter

from protinfer_solvers.arithmetic import arithmetic
from protinfer_solvers.methods import METHODS, STANDARD
from protinfer_solvers.problem import Problem, ProblemError
from protinfer_solvers.run import OWN, Run
from protinfer_solvers.solution import Solution, Status


def solve(
    problem: Problem,
    method: str = "conic",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
) -> Solution:
    """Solve an LP, or a convex QP, by one of `METHODS`.

    The status is `optimal`, `infeasible` or `unbounded` only if the certificate in the solution has been checked
    against `problem`. `time_limit` is in seconds, and `iteration_limit` counts the method's own steps.
    Raises `ProblemError` for a request that cannot be met, such as a QP for an LP method.
    """
    from protinfer_solvers.interruption import BRIEF_FACTORISATION, in_child_process

    work = partial(_solve, problem, method, seed, time_limit, iteration_limit)
    if time_limit != 0 and _largest_factorisation(problem, method) > BRIEF_FACTORISATION:
        return replace(in_child_process(work), problem=problem)
    return work()


def _largest_factorisation(problem: Problem, method: str) -> int:
    """About the rows times the columns squared of the method's dense matrices. The standard form has slacks too."""
    if method == "highs" or method not in METHODS:
        return 0
    m, n = problem.A.shape
    slacks = int((problem.row_lower < problem.row_upper).sum()) if METHODS[method]._frame == STANDARD else 0
    return (m + n) * (n + slacks) ** 2


def _solve(problem: Problem, method: str, seed: int, time_limit: float | None, iteration_limit: int | None) -> Solution:
    from protinfer_solvers.verdict import reach_verdict

    started = perf_counter()
    run = Run(seed, time_limit, iteration_limit)
    _check_method(problem, method)
    with arithmetic():
        claim = reach_verdict(problem, METHODS[method], run)
        last = None if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED) else run.before_finish
        reached = None if last is None else problem.objective(last)
    iterations = run.counts.pop(OWN, 0)
    return Solution(
        problem,
        claim.status,
        method,
        claim.x,
        claim.y,
        iterations,
        perf_counter() - started,
        dict(run.counts),
        claim.ray,
        reached,
        run.message,
    )


def _check_method(problem: Problem, method: str) -> None:
    if method not in METHODS:
        raise ProblemError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if problem.Q is None:
        return
    if not METHODS[method].quadratic:
        names = ", ".join(name for name, entry in METHODS.items() if entry.quadratic)
        raise ProblemError(f"the objective is quadratic, but {method} solves only LPs; choose from {names}")
    from protinfer_solvers.convexity import is_semidefinite

    if not is_semidefinite(problem.Q):
        raise ProblemError("Q is not positive semidefinite, so the problem is not convex; only convex QPs are solved")

"""HiGHS, as the yardstick. Its claims face the same checks as those of every other method."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from protinfer_solvers.interruption import run_highs
from protinfer_solvers.problem import Problem
from protinfer_solvers.run import OWN, Claim, Halt, Run
from protinfer_solvers.solution import Status

Model = highspy.HighsModelStatus
STRICT = {"presolve": "off", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def highs(problem: Problem, run: Run) -> Iterator[Claim]:
    """Try the default settings, then strict ones, then the two LPs that prove infeasibility and unboundedness."""
    for options in ({}, STRICT):
        solver = _solve(problem, run, options)
        if solver.getModelStatus() in (Model.kInfeasible, Model.kUnbounded, Model.kUnboundedOrInfeasible):
            break
        found = solver.getSolution()
        yield Claim(Status.OPTIMAL, np.array(found.col_value), np.array(found.row_dual))

    solver = _solve(_least_violation(problem), run, STRICT)
    found = solver.getSolution()
    yield Claim(Status.INFEASIBLE, y=np.array(found.row_dual))
    ray = _solve(_steepest_ray(problem), run, STRICT).getSolution().col_value
    yield Claim(Status.UNBOUNDED, np.array(found.col_value[: len(problem.c)]), ray=np.array(ray))
    found = _solve(problem, run, STRICT).getSolution()
    yield Claim(Status.OPTIMAL, np.array(found.col_value), np.array(found.row_dual))


def load(problem: Problem) -> Any:
    """A silent `highspy.Highs` that holds the problem."""
    model = highspy.HighsModel()
    lp, matrix = model.lp_, model.lp_.a_matrix_
    lp.num_row_, lp.num_col_ = problem.A.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.col_lower_, lp.col_upper_ = problem.lower, problem.upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = problem.A.indptr, problem.A.indices, problem.A.data
    if problem.Q is not None:
        Q, hessian = sparse.tril(problem.Q, format="csc"), model.hessian_
        hessian.dim_, hessian.format_ = len(problem.c), highspy.HessianFormat.kTriangular
        hessian.start_, hessian.index_, hessian.value_ = Q.indptr, Q.indices, Q.data
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", 1e-12)
    if solver.passModel(model) == highspy.HighsStatus.kError:
        raise Halt(Status.NUMERICAL_ERROR, "HiGHS refuses the range of the problem's numbers")
    return solver


def _solve(problem: Problem, run: Run, options: dict[str, Any]) -> Any:
    run.check_time()
    solver = load(problem)
    # A default limit is needed because the QP solver can cycle.
    limit = 10_000 + 200 * sum(problem.A.shape) if run.iteration_limit is None else run.iteration_limit
    left = min(max(limit - run.counts[OWN], 0), 2**31 - 1)
    limits = {"simplex_iteration_limit": left, "qp_iteration_limit": left}
    seconds = max(run.deadline - perf_counter(), 0.0)
    for name, value in {**options, **limits, "time_limit": seconds, "random_seed": run.seed % 2**31}.items():
        solver.setOptionValue(name, value)
    run_highs(solver)
    info = solver.getInfo()
    run.counts[OWN] += max(info.simplex_iteration_count, 0) + max(info.qp_iteration_count, 0)
    if solver.getModelStatus() == Model.kTimeLimit:
        raise Halt(Status.TIME_LIMIT, "stopped at the time limit")
    if solver.getModelStatus() == Model.kIterationLimit:
        raise Halt(Status.ITERATION_LIMIT, f"stopped after {limit} iterations")
    return solver


def _least_violation(problem: Problem) -> Problem:
    m, n = problem.A.shape
    return Problem(
        np.append(np.zeros(n), np.ones(2 * m)),
        sparse.hstack([problem.A, sparse.eye_array(m), -sparse.eye_array(m)]),
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        lower=np.append(problem.lower, np.zeros(2 * m)),
        upper=np.append(problem.upper, np.full(2 * m, np.inf)),
    )


def _steepest_ray(problem: Problem) -> Problem:
    flat = np.zeros(0 if problem.Q is None else len(problem.c))
    return Problem(
        problem.c,
        problem.A if problem.Q is None else sparse.vstack([problem.A, problem.Q]),
        row_lower=np.append(np.where(np.isfinite(problem.row_lower), 0, -np.inf), flat),
        row_upper=np.append(np.where(np.isfinite(problem.row_upper), 0, np.inf), flat),
        lower=np.where(np.isfinite(problem.lower), 0, -1),
        upper=np.where(np.isfinite(problem.upper), 0, 1),
    )

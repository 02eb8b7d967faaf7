"""The smallest scores, in the Euclidean norm, that give every peptide its confidence.

Minimise |x|^2 subject to A x >= s and x >= 0. At the optimum x = A'u for multipliers u >= 0, one a peptide.
"""

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from protinfer.models.base import Evidence, Scores, Settings
from protinfer.models.certificate import certified, rounded
from protinfer.models.presolve.cover import Cover, Reduction, presolve
from protinfer.util.arrays import Floats, Mask
from protinfer_solvers import Problem, Status
from protinfer_solvers.projection import project
from protinfer_solvers.solution import residuals

MULTIPLIER_DECIMALS = 14
"""The decimals of a multiplier: more than a score has, as thousands of multipliers may add up to one score."""


def problem(matrix: sparse.csr_array, need: Floats) -> Problem:
    """The QP before any presolve."""
    n = matrix.shape[1]
    return Problem(np.zeros(n), matrix, row_lower=need, Q=sparse.eye_array(n, format="csr"))


def score(evidence: Evidence, settings: Settings) -> Scores:
    return project_onto_cover("cover", evidence.matrix, evidence.confidence, settings)


def project_onto_cover(model: str, matrix: sparse.csr_array, need: Floats, settings: Settings) -> Scores:
    """The shortest x >= 0 with `matrix @ x >= need`, certified, with a multiplier for each row."""
    began = time.perf_counter()
    passes = presolve(Cover.of(matrix, need))
    solution = project(passes[-1].smaller.problem(), seed=settings.seed, time_limit=settings.time_limit)
    assert solution.x is not None and solution.y is not None
    x, u = solution.x, solution.y
    for reduction in reversed(passes):
        x, u = reduction.undo(x, u)
    found = residuals(problem(matrix, need), x, u)
    scores = certified(model, x, found, solution, began, rounded(u, MULTIPLIER_DECIMALS))
    return scores if scores.solver["status"] == Status.OPTIMAL else replace(scores, unsettled=_left_to_solver(passes))


def _left_to_solver(passes: list[Reduction]) -> Mask:
    """Which proteins' scores the presolve did not settle."""
    left = np.ones(len(passes[-1].smaller.lower), bool)
    for reduction in reversed(passes):
        left = reduction.columns_behind(left)
    return left

"""The QP as Serang (2012) words it: the smallest scores that explain a share of all the peptide evidence.

Minimise |x|^2 subject to y = A x, s'y >= tau and x >= 0. With w = A's that is the one row w'x >= tau.
"""

import time

import numpy as np
from scipy import sparse

from protinfer.errors import InputError
from protinfer.models.base import Evidence, Scores, Settings
from protinfer.models.certificate import certified
from protinfer.models.presolve.identical_columns import IdenticalColumns
from protinfer_solvers import Problem
from protinfer_solvers.projection import project
from protinfer_solvers.solution import residuals


def evidence_to_explain(evidence: Evidence, settings: Settings) -> float:
    """The total confidence that the scores must explain: the paper's tau."""
    if not 0 < settings.budget <= 1:
        raise InputError(f"--budget is a share of the evidence, above 0 and at most 1, not {settings.budget}.")
    return settings.budget * float(evidence.confidence.sum())


def score(evidence: Evidence, settings: Settings) -> Scores:
    began = time.perf_counter()
    tau = evidence_to_explain(evidence, settings)
    columns = IdenticalColumns.of(evidence.matrix)
    smaller = _problem(columns.matrix.T @ evidence.confidence, tau, 1 / columns.copies)
    # As in the paper, all proteins start at one score. Every peptide has a protein, so the budget itself will do.
    start = settings.budget * columns.copies
    solution = project(smaller, start=start, seed=settings.seed, time_limit=settings.time_limit)
    assert solution.x is not None and solution.y is not None
    x = columns.share(solution.x)
    original = _problem(evidence.matrix.T @ evidence.confidence, tau, np.ones(len(x)))
    return certified("budget", x, residuals(original, x, solution.y), solution, began)


def _problem(w: np.ndarray, tau: float, costs: np.ndarray) -> Problem:
    return Problem(np.zeros(len(w)), w[np.newaxis], row_lower=tau, Q=sparse.diags_array(costs))

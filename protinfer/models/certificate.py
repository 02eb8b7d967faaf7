"""A solver's answer as `Scores`, after a check on the problem as it was before any presolve."""

import time
from dataclasses import asdict

import numpy as np

from protinfer.errors import InputError
from protinfer.models.base import Scores
from protinfer.util.arrays import Floats
from protinfer.util.notes import warning
from protinfer_solvers import Residuals, Solution, Status
from protinfer_solvers.projection import TOLERANCE


def rounded(values: Floats, decimals: int = 12) -> Floats:
    """The values without the solver's last bits, and without negative zeros."""
    return np.where(values > 0, np.round(values, decimals), 0.0)


def certified(
    model: str, x: Floats, residuals: Residuals, solution: Solution, began: float, multipliers: Floats | None = None
) -> Scores:
    """Report `x`, which comes from `solution` and has these `residuals` in the original problem."""
    status = solution.status
    if status == Status.OPTIMAL and not residuals.kkt <= TOLERANCE:
        status = Status.NUMERICAL_ERROR
    if not residuals.primal <= TOLERANCE:
        raise InputError(f"The model {model} found no valid scores ({status}). Try another --seed or --model.")
    warnings = []
    if status != Status.OPTIMAL:
        warnings.append(
            warning(
                "scores-not-certified",
                f"The model {model} stopped before it had proved its optimum ({status}, KKT residual "
                f"{residuals.kkt:.1e}). The protein scores obey its constraints, but they and their parts by peptide "
                "are approximate.",
            )
        )
    solver = {
        "method": solution.method,
        "status": str(status),
        "seconds": time.perf_counter() - began,
        "iterations": solution.iterations,
        "residuals": {name: float(value) for name, value in (asdict(residuals) | {"kkt": residuals.kkt}).items()},
        **solution.counts,
    }
    return Scores(rounded(x), solver, multipliers, tuple(warnings))

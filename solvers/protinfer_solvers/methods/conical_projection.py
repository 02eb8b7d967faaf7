"""Gonzaga's (1985) conical projection: several descents of Karmarkar's potential for each projection matrix.

The method wants `min c'x` with `A x = 0`, `a'x = 1`, `x >= 0`, a bounded region and a start inside. A standard form
gets there by three more variables: `t` pays `M` for its share of the start's infeasibility, `s` is the slack of
`sum(x) <= B`, and the last one, which `a` picks out, carries the right-hand side.

Departures from the paper:
- `M` and `B` are enlarged up to four times if they stay in use.
- The new lower bound is a minimum over the positive entries of the projected `a`. Algorithm 3.1 takes all non-zero
  entries, which gives no valid bound.
- The next point is the one after the conical projection. Algorithm 2.1 names the one before it, which is not feasible.
- The inner search starts from the projection of the all-ones vector, which removes the drift in `A x = 0`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from protinfer_solvers.forms.standard import StandardForm
from protinfer_solvers.interior import GAP, relative_gap
from protinfer_solvers.problem import Matrix, Vector
from protinfer_solvers.run import Claim, Run, Stalled
from protinfer_solvers.solution import Status

SEARCHES = 20  # At most, for one projection matrix.
WORTHWHILE = 0.1  # A search that lowers the potential by less ends the inner loop.
PATIENCE = 30  # Iterations in which the gap must shrink by a tenth.
ATTEMPTS = 5  # With ever larger M or B.


@dataclass(frozen=True)
class Iterate:
    x: Vector
    lower_bound: float
    first_drop: float
    """What the first search, which is Karmarkar's step, took off the potential."""


def conical_projection(form: StandardForm, run: Run, searches: int = SEARCHES) -> Iterator[Vector | Claim]:
    k = len(form.c)
    if not k:
        yield np.zeros(0)
        return
    rho = max(1.0, np.abs(np.linalg.lstsq(form.A, form.b)[0]).max())
    B, M = 2 * (k * rho + 1), 1000 * k * rho * max(1.0, np.abs(form.c).max())
    missed = form.b - rho * form.A.sum(axis=1)
    for _ in range(ATTEMPTS):
        A = np.vstack([np.column_stack([form.A, missed, 0 * missed, -form.b]), np.append(np.ones(k + 2), -B)])
        c = np.append(form.c, [M, 0, form.offset])
        x = np.append(np.full(k, rho), [1, B - k * rho - 1, 1])
        stall = None
        try:
            for iterate in master(A, c, x, form.offset + B * min(0, form.c.min()) - 1, run, searches):
                x = iterate.x
                yield x[:k]
        except Stalled as error:
            stall = error
        if x[k] * np.abs(missed).max(initial=0) > 1e-8 * (1 + np.abs(form.b).max(initial=0)):
            # As M grows, the dual estimate turns into a proof that t cannot reach zero.
            y = np.linalg.lstsq((A[:, :-1] * x[:-1]).T, np.eye(1, k + 2, k)[0] * x[k])[0]
            yield Claim(Status.INFEASIBLE, y=y[:-1])
            M, B = 1000 * M, B * (100 if x[k + 1] < 1e-4 * B else 1)
        elif x[k + 1] < 1e-4 * B:
            yield Claim(Status.UNBOUNDED, ray=x[:k])
            M, B = 100 * M, 100 * B
        elif stall:
            raise stall
        else:
            return
    raise Stalled("the artificial variable or the artificial bound stayed in use")


def karmarkar(form: StandardForm, run: Run) -> Iterator[Vector | Claim]:
    return conical_projection(form, run, searches=1)


def master(A: Matrix, c: Vector, x: Vector, bound: float, run: Run, searches: int) -> Iterator[Iterate]:
    """Algorithms 2.1 and 3.1, with `a` the last unit vector. Ends when the lower bound meets the objective."""
    n = len(x)
    a = np.eye(1, n, n - 1)[0]
    gaps: list[float] = []
    while relative_gap(c, x, bound) > GAP:
        gaps.append(float(c @ x) - bound)
        if len(gaps) > PATIENCE and gaps[-1] > 0.9 * gaps[-1 - PATIENCE]:
            raise Stalled("the gap to the lower bound stopped closing")
        run.step(1000)
        run.count("factorisations")
        scaled = (A * x).T
        Y = linalg.qr(scaled / np.linalg.norm(scaled, axis=0), mode="economic", check_finite=False)[0]
        ap, cb = _project(Y, x * a), _project(Y, x * (c - bound * a))
        if cb.min() > 0 and ap.max() > 0:
            bound += (cb[ap > 0] / ap[ap > 0]).min()
            cb = _project(Y, x * (c - bound * a))
            run.count("lower_bounds")
        y = _project(Y, np.ones(n))  # All ones but for the drift in A x = 0, which this removes.
        if relative_gap(c, x, bound) <= GAP:
            break
        if not (y.min() >= 0.5 and cb @ y > 0):
            raise Stalled("rounding spoilt the projection")
        y, first_drop = _lower_potential(Y, cb, y, run, searches)
        x = x * y / (x[-1] * y[-1])
        yield Iterate(x, bound, first_drop)
    if not relative_gap(c, x, bound) > -100 * GAP:
        raise Stalled("rounding lifted the lower bound above the objective")


def _lower_potential(Y: Matrix, cb: Vector, y: Vector, run: Run, searches: int) -> tuple[Vector, float]:
    """Algorithm 3.2, by conjugate gradients on `n log(cb'y) - sum(log y)`."""
    drops: list[float] = []
    h = old = np.zeros(len(y))
    while len(drops) < searches and (not drops or drops[-1] >= WORTHWHILE):
        run.count("line_searches")
        gradient = len(y) * cb / (cb @ y) - _project(Y, 1 / y)
        h = -gradient + (max(0.0, float(gradient @ (gradient - old) / (old @ old))) * h if drops else 0)
        if h @ gradient >= 0:
            h = -gradient
        rates, cost_rate = h / y, float(cb @ h / (cb @ y))
        length = _line_search(rates, cost_rate)
        drops.append(float(np.log1p(length * rates).sum() - len(y) * np.log1p(length * cost_rate)))
        y, old = y + length * h, gradient
    return y, drops[0]


def _line_search(rates: Vector, cost_rate: float) -> float:
    """Bisect on the slope of the potential, which is unimodal along a line."""

    def falling(length: float) -> bool:
        return len(rates) * cost_rate / (1 + length * cost_rate) < (rates / (1 + length * rates)).sum()

    low, high = 0.0, 0.99 / max(-rates.min(), -cost_rate, 1e-9)
    if falling(high):
        return high
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) else (low, middle)
    return (low + high) / 2


def _project(Y: Matrix, w: Vector) -> Vector:
    w = w - Y @ (w @ Y)
    return w - Y @ (w @ Y)

"""Conic sampling on components that are too dense to factorise.

The gradient method guesses a working set. If the optimum of that face is feasible, the walk goes there and plays
ordinary rounds, with conjugate gradients in place of factors. Only a round can finish a component. Where the rounds
stall or drag on, a better guess is fetched. Where that takes too long, the guesses come from the central path.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from protinfer_solvers.problem import Vector
from protinfer_solvers.projection.central_path import follow, step_cost
from protinfer_solvers.projection.density import TOO_DENSE, is_best_as_a_block
from protinfer_solvers.projection.dual_gradient import STEPS_PER_GUESS, ascend, point_of
from protinfer_solvers.projection.face import SingularFaceError
from protinfer_solvers.projection.region import NOISE, TIGHT
from protinfer_solvers.projection.sampling import ABANDONED, FINISHED, MOVING, Sampler, Walk
from protinfer_solvers.projection.start import largest_shares

_FIRST_ERROR = 1e-5
"""A gradient guess is tried once it misses the KKT conditions by no more than this, relative to the component's size.
The central path gains several digits a step, so its guesses wait until they are `TIGHT`."""
_SHARPENING = 10
"""The next must be this many times better than the last that was tried."""
_ROUNDS_PER_GUESS = 10
"""A round costs about as much as a better guess, and mends only one missing constraint."""
_LONG_SUM = 100
"""Nearly equal terms all round the same way. Beyond this many, the error of their sum would exceed the tolerances."""
_STEPS_BEFORE_FACTORS = 5000
"""Random covers take some hundreds of gradient steps. One that takes this many is all but degenerate."""
_MOST_STEPS = 100_000
"""Where factors are out of the question, and the caller has set no time limit."""
_LEAST_FACE_STEPS, _MOST_FACE_STEPS = 50, 1000
"""A face of a random cover takes under a hundred conjugate gradients. One whose constraints conflict takes for ever."""

# Work is counted, in dense multiplications, and never timed, so that every machine takes the same way.
_PATH_STEPS = 8
"""Before the central path is taken, guesses may cost as much as this many of its steps, about a third of the way."""
_LEAST_WORK = 10**9
"""They may always cost this much, which takes some hundredths of a second."""
_ENTRY_COST, _LEAST_ENTRIES = 50, 5000
"""A step of either gradient method costs this for each entry of its rows, and a small one as if it had this many."""


def sample_dense(whole: Walk, widths: Vector, components: np.ndarray, sampler: Sampler) -> None:
    """Try to finish each of these components. One that is not finished is left to the factors, or `ABANDONED`.

    `widths` is by component. Rays come from a fixed seed, since without factors their traces cannot be removed.
    """
    for component in components:
        chosen = np.arange(whole.region.count) == component
        walk, counts = whole.take(chosen), Counter[str]()
        can_factorise = widths[component] <= TOO_DENSE
        own = replace(sampler, generator=np.random.default_rng(0), counts=counts, face_steps=_MOST_FACE_STEPS)
        if is_best_as_a_block(len(walk.x), float(widths[component])):
            _by_gradient_then_path(walk, own)
        else:
            most_steps = _STEPS_BEFORE_FACTORS if can_factorise else _MOST_STEPS if own.deadline == np.inf else np.inf
            _try_guesses(walk, _gradient_guesses(walk, own, most_steps=most_steps), own, _FIRST_ERROR)
        if walk.state[0] != FINISHED:
            walk.state[0] = MOVING if can_factorise and not own.exhausted() else ABANDONED
        walk.sampled[:] = False
        whole.put(chosen, walk)
        # The components could have played their rounds side by side, as all others do.
        sampler.counts["rounds"] = max(sampler.counts["rounds"], counts.pop("rounds", 0))
        sampler.counts.update(counts)


def _by_gradient_then_path(walk: Walk, sampler: Sampler) -> None:
    """Try the gradient method, which is far cheaper where it works, and turn to the central path if it drags on."""
    most_work = max(_PATH_STEPS * step_cost(walk.region), _LEAST_WORK)
    affordable = most_work / (_ENTRY_COST * walk.region.G.nnz)
    sampler = replace(sampler, face_steps=int(np.clip(affordable, _LEAST_FACE_STEPS, _MOST_FACE_STEPS)))
    _try_guesses(walk, _gradient_guesses(walk, sampler, most_work=most_work), sampler, _FIRST_ERROR)
    if walk.state[0] != FINISHED:
        _try_guesses(walk, _path_guesses(walk, sampler), sampler, TIGHT)


def _gradient_guesses(
    walk: Walk, sampler: Sampler, *, most_steps: float = np.inf, most_work: float = np.inf
) -> Iterator[Vector]:
    """Guesses, within these limits. The conjugate gradients that are spent on trying them count as their work."""
    counts, lengths = sampler.counts, np.diff(walk.region.G.indptr)
    guesses, steps, work = ascend(walk.region), 0, 0
    while counts["gradient_steps"] < most_steps and work < most_work and not sampler.exhausted():
        guess = next(guesses)
        counts["gradient_steps"] += STEPS_PER_GUESS
        yield guess
        steps_before, steps = steps, counts["gradient_steps"] + counts["conjugate_gradient_steps"]
        entries = max(int(lengths[guess > 0].sum()), _LEAST_ENTRIES)
        work += _ENTRY_COST * ((steps - steps_before) * entries + walk.region.G.nnz)


def _path_guesses(walk: Walk, sampler: Sampler) -> Iterator[Vector]:
    guesses = follow(walk.region, walk.x)
    while not sampler.exhausted() and (guess := next(guesses, None)) is not None:
        sampler.counts["factorisations"] += 1
        yield guess


def _try_guesses(walk: Walk, guesses: Iterator[Vector], sampler: Sampler, good_enough: float) -> None:
    """Play rounds from each guess that is good enough, until one finishes the component."""
    region, guess = walk.region, None
    # The slack of a tight row is only as exact as its sum, which can far exceed any one variable.
    row_sizes = np.abs(region.h) * np.maximum(np.diff(region.G.indptr) / _LONG_SUM, 1)
    for guess in guesses:
        error = np.abs(np.minimum(region.slack(point_of(region, guess)), guess)).max()
        size = max(walk.size()[0], row_sizes[guess > 0].max(initial=0.0))
        if error > good_enough * size:
            continue
        if good_enough == 0:  # The guess is exact, and has been tried.
            break
        good_enough, walk.least_size[0] = error / size / _SHARPENING, size
        sampler.counts["guesses"] += 1
        if _enter_face(walk, guess, sampler):
            sampler.play(walk, until=sampler.counts["rounds"] + _ROUNDS_PER_GUESS)
            if walk.state[0] == FINISHED:
                return
    if guess is not None:
        _approach(walk, guess)


def _enter_face(walk: Walk, guess: Vector, sampler: Sampler) -> bool:
    """Go to the optimum of the face of the constraints that have a multiplier in the `guess`, if it is feasible.

    A guess whose own point lies on that face is refined only if that spoils nothing. Where the constraints all but
    depend on each other, the last digits cannot be had, or turn multipliers of zero into negative ones.
    """
    region, working, negligible = walk.region, guess > 0, TIGHT * walk.size()[0]
    x = point_of(region, guess)
    slack = region.slack(x)
    is_on_face = _is_feasible(walk, x) and slack[working].max(initial=0.0) <= negligible
    with suppress(SingularFaceError):
        d, change = sampler.face(walk, working).solve(np.zeros(len(x)), -slack)
        if _is_feasible(walk, x + d) and (not is_on_face or (guess + change).min() >= -negligible):
            x, guess, is_on_face = x + d, guess + change, True
    if is_on_face:
        walk.x, walk.working, walk.multipliers = x, working, guess
        walk.state[0] = MOVING
    return is_on_face


def _approach(walk: Walk, guess: Vector) -> None:
    """Keep what the last guess is worth: its point, with the violated constraints mended, if that is a better one."""
    region = walk.region
    x = point_of(region, guess)
    x += largest_shares(region.G, np.maximum(-region.slack(x), 0.0), region.Q.diagonal())
    if _is_feasible(walk, x) and region.gradient((x + walk.x) / 2) @ (x - walk.x) < 0:
        walk.x, walk.multipliers = x, guess


def _is_feasible(walk: Walk, x: Vector) -> bool:
    return bool(walk.region.slack(x).min() >= -NOISE * walk.size()[0])

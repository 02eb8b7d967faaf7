"""The loop of conic sampling (Serang 2012, PLoS ONE 7: e43706), run on all components at once.

A component advances towards the optimum of its face, and a constraint that blocks it joins the working set. At that
optimum, which the paper calls fixation, it is finished if no multiplier is negative. Otherwise it leaves along a
random ray from the cone of improving edges. Where that ray has no room, the cone test decides.
"""

import time
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from protinfer_solvers.problem import Vector
from protinfer_solvers.projection.descent import best_descent
from protinfer_solvers.projection.face import Face, SingularFaceError, independent
from protinfer_solvers.projection.iterative_face import IterativeFace
from protinfer_solvers.projection.region import NOISE, TIGHT, Index, Mask, Owners, Region

MOVING, STALLED, FINISHED, ABANDONED = range(4)
"""A component also finishes if rounding defeats its cone test. The residuals then deny it the name of optimum.
A dense one is abandoned if its limits are used up, and is never factorised."""

_LARGE, _TRIAL = 2000, 5
"""A component with rows and more than `_LARGE` variables cannot afford one constraint a round. If it is unfinished
after `_TRIAL` rounds, its face is guessed. Nor can a dense one."""
_PATIENCE = 300
"""So is the face of any component that is still unfinished after this many more rounds."""
_BENDS = 8
_LEAST_DRIFT = 1e-15
"""Relative to the size of the variables. A smaller slack is the rounding of its own sum, and no step can remove it."""


@dataclass
class Walk:
    """Where each component stands. `x` is always feasible, and the working constraints are tight.

    They are independent too, wherever they are to be factorised.
    """

    region: Region
    x: Vector
    working: Mask
    multipliers: Vector
    state: Index
    sampled: Mask
    """The component has drawn a ray, so its path depends on the seed."""
    least_size: Vector
    """Rounding errors of earlier, larger iterates persist, so tolerances shrink no further than this."""

    @classmethod
    def begin(cls, region: Region, x: Vector, dense: Mask | None = None) -> Self:
        """`dense` components begin without a working set."""
        state, sampled = np.full(region.count, MOVING), np.zeros(region.count, dtype=bool)
        least_size = np.maximum(region.variables.norm(region.c), region.variables.norm(x)) / 100
        walk = cls(region, x, np.zeros(len(region.h), dtype=bool), np.zeros(len(region.h)), state, sampled, least_size)
        tight = walk.tight()
        walk.working = independent(region, tight if dense is None else tight & ~dense[region.constraints.of])
        return walk

    def size(self) -> Vector:
        return np.maximum(self.least_size, self.region.variables.norm(self.x))

    def tight(self) -> Mask:
        return self.region.slack(self.x) <= TIGHT * self.size()[self.region.constraints.of]

    def unfinished(self) -> Mask:
        return (self.state == MOVING) | (self.state == STALLED)

    def take(self, components: Mask) -> Self:
        columns, rows = components[self.region.variables.of], components[self.region.constraints.of]
        return type(self)(
            self.region.take(components),
            self.x[columns],
            self.working[rows],
            self.multipliers[rows],
            self.state[components],
            self.sampled[components],
            self.least_size[components],
        )

    def put(self, components: Mask, part: Self) -> None:
        columns, rows = components[self.region.variables.of], components[self.region.constraints.of]
        self.x[columns], self.working[rows], self.multipliers[rows] = part.x, part.working, part.multipliers
        self.state[components], self.sampled[components] = part.state, part.sampled

    def reach(self, d: Vector, give: float = NOISE) -> tuple[Vector, Index]:
        """The ratio test: how much of `d` each component can take, and the constraints that block, one for each.

        A constraint that all of `d` would cross by no more than `give` does not block. That keeps out those that
        depend on the working set.
        """
        owner = self.region.constraints.of
        slack, rate = np.maximum(self.region.slack(self.x), 0.0), -(self.region.G @ d)
        crossed = np.flatnonzero((rate > slack + (give * self.size())[owner]) & ~self.working)
        owner, rate = owner[crossed], rate[crossed]
        ratio = slack[crossed] / rate
        length = np.ones(self.region.count)
        np.minimum.at(length, owner, ratio)
        # Of the nearest constraints the steepest blocks, and of those the first.
        rate[ratio > length[owner]] = 0
        steepest = rate == Owners(owner, len(length)).norm(rate)[owner]
        first = np.full(len(length), len(slack))
        np.minimum.at(first, owner[steepest], crossed[steepest])
        return length, first[first < len(slack)]

    def move(self, length: Vector, d: Vector) -> None:
        self.x += length[self.region.variables.of] * d


@dataclass
class Sampler:
    generator: np.random.Generator
    deadline: float
    most_rounds: int
    counts: Counter[str]
    face_steps: int = 0
    """Unless 0, faces are solved by at most so many conjugate gradients. Only `play` may be used, on one component."""

    def face(self, walk: Walk, working: Mask) -> Face | IterativeFace:
        if self.face_steps:
            return IterativeFace(
                walk.region,
                working,
                known=walk.multipliers,
                size=walk.size()[0],
                most_steps=self.face_steps,
                counts=self.counts,
            )
        self.counts["factorisations"] += 1
        # After a ray, the seed decides which components share a round. It must not reach the others' last bits.
        return Face(walk.region, working, may_be_dense=not self.counts["rays"])

    def exhausted(self) -> bool:
        return self.counts["rounds"] >= self.most_rounds or time.perf_counter() >= self.deadline

    def run(self, walk: Walk, *, dense: Mask | bool = False, guess: bool = True) -> None:
        """Advance every component to its optimum, or until the time or the rounds are used up."""
        region = walk.region
        large = region.has_rows & (region.variables.sum(np.ones(len(walk.x))) > _LARGE)
        self.play(walk, self.counts["rounds"] + _TRIAL)
        slow = (large | dense) & walk.unfinished() & guess
        while not self.exhausted() and walk.unfinished().any():
            self._descend(walk, slow, tight_only=False)
            until = self.counts["rounds"] + _PATIENCE
            while not self.exhausted() and walk.unfinished().any() and self.counts["rounds"] < until:
                self.play(walk, until)
                self._descend(walk, walk.state == STALLED, tight_only=True)
            slow = walk.unfinished()

    def play(self, walk: Walk, until: int) -> None:
        """Play rounds until no component moves. Once half have stopped, the rest go on in a smaller region."""
        while (moving := walk.state == MOVING).any() and self.counts["rounds"] < until and not self.exhausted():
            if 2 * np.count_nonzero(moving[walk.region.variables.of]) <= len(walk.x):
                part = walk.take(moving)
                self.play(part, until)
                walk.put(moving, part)
                continue
            try:
                self._round(walk, moving)
            except SingularFaceError:
                walk.state[moving] = STALLED

    def _round(self, walk: Walk, moving: Mask) -> None:
        region = walk.region
        variables, constraints = region.variables, region.constraints
        self.counts["rounds"] += 1
        live = moving[constraints.of]
        face = self.face(walk, walk.working & live)
        d, multipliers = face.optimum(np.where(moving[variables.of], region.gradient(walk.x), 0.0))
        walk.multipliers[live] = multipliers[live]
        length, blocking = walk.reach(d)
        blocked = constraints.any(blocking)
        bent = self._bend(walk, d, length, blocked)
        walk.move(np.where(bent, 0.0, length), d)
        walk.working[blocking[~bent[constraints.of[blocking]]]] = True

        fixed = moving & ~blocked
        improving = (multipliers < 0) & ~region.equal & fixed[constraints.of]
        if improving.any():
            improving &= multipliers < -TIGHT * np.maximum(walk.size(), variables.norm(region.c))[constraints.of]
        finished = fixed & ~constraints.any(improving)
        if finished.any() and isinstance(face, Face):  # Conjugate gradients are no more exact than the drift.
            self._cancel_drift(walk, face, finished)
        walk.state[finished] = FINISHED
        if improving.any():
            self._follow_ray(walk, face, improving)

    def _follow_ray(self, walk: Walk, face: Face | IterativeFace, improving: Mask) -> None:
        """Leave the improving constraints along a random positive combination of their edges."""
        region = walk.region
        variables, constraints = region.variables, region.constraints
        weights = np.zeros(len(improving))
        weights[improving] = 1 - self.generator.random(np.count_nonzero(improving))
        ray, _ = face.solve(np.zeros(len(walk.x)), weights)
        drawn = constraints.any(improving)
        slope, curvature = constraints.sum(weights * walk.multipliers), variables.sum(ray * (region.Q @ ray))
        ray *= np.divide(-slope, curvature, out=np.zeros(region.count), where=curvature > 0)[variables.of]

        walk.working &= ~improving
        length, blocking = walk.reach(ray)
        walk.move(length, ray)
        walk.working[blocking] = True
        walk.state[drawn & (length * variables.norm(ray) <= TIGHT * walk.size())] = STALLED
        walk.sampled |= drawn
        self.counts["rays"] += int(drawn.sum())

    @staticmethod
    def _bend(walk: Walk, d: Vector, length: Vector, blocked: Mask) -> Mask:
        """Where there are only bounds, slide along all that `d` meets, if that beats stopping at the first."""
        region = walk.region
        variables, constraints = region.variables, region.constraints
        hopeful = blocked & ~region.has_rows
        bent = np.zeros(region.count, dtype=bool)
        if not hopeful.any():
            return bent
        gradient, slack = region.gradient(walk.x), region.slack(walk.x)

        def gain(step: Vector) -> Vector:
            return -variables.sum(step * (gradient + region.Q @ step / 2))

        to_beat = gain(length[variables.of] * d)
        for share in 0.5 ** np.arange(_BENDS):
            overshoot = np.where(hopeful[constraints.of], np.maximum(-slack - share * (region.G @ d), 0.0), 0.0)
            step = share * d + region.transposed @ overshoot
            better = hopeful & (share > length) & (gain(step) > to_beat)
            walk.move(better.astype(float), step)
            held = region.transposed @ (walk.working * np.sign(region.G @ np.ones(len(d)))) > 0
            walk.working |= better[constraints.of] & (overshoot > 0) & ~held[region.bounded]
            bent |= better
            hopeful &= ~better
            if not hopeful.any():
                break
        return bent

    @staticmethod
    def _cancel_drift(walk: Walk, face: Face, components: Mask) -> None:
        """Steps keep the slack of a working constraint as it is. Take what rounding has left there back to zero."""
        region = walk.region
        owner = region.constraints.of
        drift = np.where(walk.working & components[owner], -region.slack(walk.x), 0.0)
        has_drifted = region.constraints.any(np.abs(drift) > (_LEAST_DRIFT * walk.size())[owner])
        if not has_drifted.any():
            return
        d, change = face.solve(np.zeros(len(walk.x)), drift * has_drifted[owner])
        length, _ = walk.reach(d)
        walk.move(length, d)
        walk.multipliers += length[owner] * change

    def _descend(self, whole: Walk, components: Mask, *, tight_only: bool) -> None:
        """Take the best direction that the tight constraints allow (the cone test), or that all allow (a guess)."""
        if not components.any() or self.exhausted():
            return
        walk = whole.take(components)
        region, size = walk.region, walk.size()
        considered = walk.tight() if tight_only else np.ones(len(region.h), dtype=bool)
        slack = np.zeros(len(region.h)) if tight_only else np.maximum(region.slack(walk.x), 0.0)
        found = best_descent(
            region,
            gradient=region.gradient(walk.x),
            slack=slack,
            considered=considered,
            size=size,
            deadline=self.deadline,
        )
        self.counts["cone_tests" if tight_only else "guesses"] += region.count
        self.counts["factorisations"] += found.factorisations + 1
        if self.exhausted():
            return

        walk.multipliers, walk.working[:] = found.multipliers, False
        length, blocking = walk.reach(found.direction, give=TIGHT)
        walk.move(length, found.direction)
        lost = ~found.converged & (length * region.variables.norm(found.direction) <= TIGHT * size)
        walk.state[:] = np.where((found.at_optimum | lost) & tight_only, FINISHED, MOVING)
        wanted = (walk.multipliers > 0) | region.equal
        wanted[blocking] = True
        walk.working = independent(region, wanted & walk.tight())
        whole.put(components, walk)

"""Sequential projection (Miller 2009): descend to fixation, then release every row with a negative multiplier.

The paper's QSP and RQSP are SP and RSP with another descent to fixation, which `Walk.descend` takes for a QP.

Departures from the paper:
- No bound on the objective is needed, since the paper's direction is a positive multiple of the projected cost.
- The step's numerator is the current slack, as in Theorem 1. As Algorithm 2 prints it, the step is negative.
- Multipliers come from least squares, since there need not be exactly n tight rows at fixation.
- A QP first follows any direction of its face that has slope but no curvature. The paper's KKT system is singular for
  a semidefinite `Q`, and its opening unconstrained optimum need not exist.
- The QP multipliers have the opposite sign, and the face's optimum is returned. As printed, both are wrong.
"""

import numpy as np

from protinfer_solvers.walk import Walk

FEW = 2  # The paper's K: with no more rows than this to release, RSP does not recurse.


def sp(walk: Walk) -> None:
    while True:
        walk.descend()
        walk.run.count("passes")
        released = np.flatnonzero(walk.multipliers() < 0)
        if not len(released):
            return
        if not walk.stuck():
            walk.working.remove(released.tolist())
        elif not walk.escape():
            return


def rsp(walk: Walk) -> None:
    """SP that first solves the problem on a random facet. The recursion is a stack: the first `pinned` working rows."""
    working, pinned = walk.working, 0
    while True:
        walk.descend()
        walk.run.count("passes")
        negative = np.flatnonzero(walk.multipliers() < 0)
        if not len(negative):
            return
        pinned = min(pinned, int(negative[-1]))  # Facets on which nothing is left to release are solved.
        if walk.stuck():
            while not walk.escape(pinned):
                if not pinned:
                    return
                pinned = min(pinned - 1, int(np.flatnonzero(walk.multipliers() < 0).max(initial=0)))
            continue
        released = {working.rows[position] for position in negative if position >= pinned}
        if len(released) > FEW:
            position = int(walk.run.random.integers(pinned, len(working)))
            released.discard(working.rows[position])
            working.reorder(position, pinned)
            pinned += 1
            walk.run.count("facets")
        working.remove([position for position, row in enumerate(working.rows) if row in released])

"""Conic sampling for LPs (Serang 2012): descend to fixation, then leave along a random ray of the improving cone.

The paper rebuilds the projection on a face by Gram-Schmidt at every fixation. Here a QR factorisation is updated.
"""

import numpy as np

from protinfer_solvers.walk import Walk


def conic(walk: Walk, *, full: bool = False) -> None:
    """Sample among the improving edges only, or with `full` from the whole cone, as the paper does."""
    random, working = walk.run.random, walk.working
    while True:
        walk.descend()
        mu = walk.multipliers()
        improving = mu < 0
        if not improving.any():
            return
        if walk.stuck():
            if not walk.escape():
                return
            continue
        weights = (1 - random.random(len(mu))) / working.edge_lengths()
        slopes = weights * mu
        gain, loss = -slopes[improving].sum(), slopes[~improving].sum()
        weights[~improving] *= random.random() * gain / max(gain, loss) if full else 0.0
        ray = working.displacement(-weights)
        working.remove(np.flatnonzero(weights).tolist())
        walk.run.count("rays")
        walk.move(ray)


def conic_full(walk: Walk) -> None:
    conic(walk, full=True)

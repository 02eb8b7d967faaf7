"""The sphere methods of Murty and Oskoorouchi (2010): centre a ball in the region, descend from it, and repeat.

Departures from the paper, besides those of `centring.py` and `line_step.py`:
- `sm4` centres directly, not by running SM-3 on the centring LP. That is faster, and gives a lower bound.
- The margin kept from the boundary is a hundredth of the current radius. A fixed margin can make a step negative, and
  caps the accuracy.
- The cut's right side has the opposite sign to equation (2), which is not the cut that the text describes.
- D5.5 tries six halvings. The printed loop has no limit.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protinfer_solvers.forms.inequality import Program
from protinfer_solvers.interior import GAP, relative_gap
from protinfer_solvers.methods.sphere.centring import along_normals, centre
from protinfer_solvers.methods.sphere.descent import Descent
from protinfer_solvers.methods.sphere.region import Region
from protinfer_solvers.problem import Vector
from protinfer_solvers.run import Run, Stalled

FULL, LIGHT = 20, 2  # Line steps for each variable in one centring.
PATIENCE = 3  # Iterations without gain.


@dataclass(frozen=True)
class SphereMethod:
    cut: bool
    """Whether the ball lies in the region cut off at the current objective, or in the whole region."""
    last_step: int
    """The descent cycle runs from D1 to D5.`last_step`."""
    light: bool = False
    matrix_free: bool = False

    def __call__(self, program: Program, x: Vector, run: Run) -> Iterator[Vector]:
        region = Region(-program.G, -program.h, program.c)
        c, previous, margin = program.c, x, region.radius(x) / 100
        bound, idle = -np.inf, 0
        while relative_gap(c, x, bound) > GAP:
            if idle == PATIENCE:
                raise Stalled("the ball stopped moving before a lower bound had closed the gap")
            run.step(1000)
            start = along_normals(region, x) if self.matrix_free and not self.cut else x
            steps = (LIGHT if self.light and not idle else FULL) * len(x)
            level = float(c @ x) + margin if self.cut else None
            ball = centre(region, start, level, steps, run, matrix_free=self.matrix_free)
            bound, margin = max(bound, ball.lower_bound), region.radius(ball.x) / 100
            best = self._descend(Descent(region, x, ball.x, previous, margin, run))
            idle = 0 if relative_gap(c, x, float(c @ best)) > GAP / 1000 else idle + 1
            x, previous = best, ball.x
            yield x

    def _descend(self, descent: Descent) -> Vector:
        later = (descent.d5_2, descent.d5_3, lambda: descent.d5_4(cut=self.cut), descent.d5_5)
        for step in later[: self.last_step - 1]:
            step()
        return descent.best


sm1 = SphereMethod(cut=False, last_step=1)
sm2 = SphereMethod(cut=True, last_step=3)
sm2_1 = SphereMethod(cut=True, last_step=3, light=True)
sm3 = SphereMethod(cut=False, last_step=5, matrix_free=True)
sm4 = SphereMethod(cut=True, last_step=4, matrix_free=True)

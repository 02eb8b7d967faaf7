"""Weighted least squares for log2 intensity = the group's level in the sample + the precursor's offset."""

import numpy as np
from scipy import sparse

from protinfer.quant.blocks import Block
from protinfer.util.arrays import Floats, Mask

TOLERANCE = 1e-6
"""A group is solved when another round of weighted means would move none of its levels by more than this, in log2."""
STEPS_A_SAMPLE = 10
"""The most steps of conjugate gradients for each sample. Without rounding errors, one would do."""


class LeastSquares:
    """The problems of all groups of a block, with one weight for each value. Levels are groups by samples."""

    def __init__(self, block: Block, weight: Floats) -> None:
        self.block, self.weight = block, weight
        self._weight_of_measured = np.bincount(block.measured_cell, weight)
        self.weight_of_precursor = block.sum_by_precursor(weight)
        rows, shape = np.append(block.first_value, len(weight)), (len(block.precursors), len(block.measured_cells))
        self._weights = sparse.csr_array((weight, block.measured_cell, rows), shape)
        self._mean_of_precursor = block.sum_by_precursor(weight * block.log2) / self.weight_of_precursor

    @property
    def weight_of_cell(self) -> Floats:
        return self.block.sum_by_cell(self.weight)

    def offsets(self, levels: Floats) -> Floats:
        """By precursor: the weighted mean of its values less the levels."""
        return self._mean_of_precursor - self._mean_level(levels.take(self.block.measured_cells))

    def residuals(self, levels: Floats) -> Floats:
        return self.block.log2 - levels.ravel()[self.block.cell] - self.offsets(levels)[self.block.precursor]

    def share_of_others(self) -> Floats:
        """By value: the share that the other samples have in its precursor's offset."""
        return 1 - self.weight / self.weight_of_precursor[self.block.precursor]

    def one_minus_leverage(self) -> Floats:
        """By value: the share of its variance that stays in its residual. It is exact for complete, even data."""
        return self.share_of_others() * (1 - self.weight / self._weight_of_measured[self.block.measured_cell])

    def solve(self, start: Floats, *, pull: Floats | float = 0.0, stiffness: Floats | float = 0.0) -> Floats:
        """The best levels. `pull` and `stiffness` are the slope and curvature, at `start`, of further evidence.

        Levels and offsets are each the weighted means of what the other leaves. Plain alternation between the two
        crawls where few precursors link two batches of samples, so conjugate gradients choose the steps. They work on
        the measured cells alone, and the others keep their `start`.
        """
        block, cells, sizes = self.block, self.block.measured_cells, self.block.n_measured_cells
        firsts, to_cells = np.cumsum(sizes) - sizes, self._weights.T

        def ratio(over: Floats, under: Floats, wanted: Mask) -> Floats:
            """The groups' ratios, repeated for their cells, and 0 for the groups that are not wanted."""
            return np.divide(over, under, out=np.zeros_like(over), where=wanted).repeat(sizes)

        diagonal = self._weight_of_measured + np.broadcast_to(stiffness, start.shape).take(cells)
        gradient = (block.sum_by_cell(self.weight * self.residuals(start)) + pull).take(cells)
        found, direction, last_progress = start.take(cells), np.zeros(len(cells)), np.ones(len(sizes))
        for _ in range(STEPS_A_SAMPLE * block.n_samples):
            move = gradient / diagonal
            is_open = np.maximum.reduceat(np.abs(move), firsts) > TOLERANCE
            if not is_open.any():
                break
            progress = np.add.reduceat(gradient * move, firsts)
            direction = move + ratio(progress, last_progress, is_open) * direction
            change = diagonal * direction - to_cells @ self._mean_level(direction)
            curvature = np.add.reduceat(direction * change, firsts)
            step = ratio(progress, curvature, is_open & (curvature > 0))
            found += step * direction
            gradient -= step * change
            last_progress = progress
        levels = start.copy()
        levels.put(cells, found)
        return levels

    def _mean_level(self, of_measured_cells: Floats) -> Floats:
        """Each precursor's weighted mean of the levels, over the samples that have it."""
        return self._weights @ of_measured_cells / self.weight_of_precursor

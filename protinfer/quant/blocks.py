"""The precursors' values a block of groups at a time, so that the working arrays do not grow with the study."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np
import pyarrow as pa

from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.assay import Estimates, Precursors
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, order_by
from protinfer.util.frozen import frozen
from protinfer.util.threads import each_in_order

T = TypeVar("T")

BLOCK_SIZE = 1_000_000
"""The size of a block, as precursors times samples. The fit needs about 200 bytes for each that has a value."""
MOST_COUNTED_SAMPLES = 2000
"""The most samples that count towards that size, or blocks would shrink to a group or two. Values always count."""
GROUPS_TO_LEARN_FROM = 30
"""The fewest groups to learn from. With fewer, what a sample lacks of all cannot be told from what it lacks of one."""


def _positions_by_key(keys_of: Callable[[slice], Ints], n_values: int, n_keys: int) -> list[Ints]:
    """For each key, the positions of the values that have it. `keys_of` gives the keys of a stretch of values.

    This counting sort needs four bytes a value, where `argsort` and its keys need several times that.
    """
    stretches = [slice(start, start + BLOCK_SIZE) for start in range(0, n_values, BLOCK_SIZE)]
    totals = np.zeros(n_keys, dtype=np.int64)
    for stretch in stretches:
        totals += np.bincount(keys_of(stretch), minlength=n_keys)
    starts = np.cumsum(totals) - totals
    next_free = starts.copy()
    positions = np.empty(n_values, dtype=np.min_scalar_type(n_values))
    for stretch in stretches:
        keys = keys_of(stretch)
        order, counts = order_by(keys), np.bincount(keys, minlength=n_keys)
        first_of_key = np.cumsum(counts) - counts
        positions[np.repeat(next_free - first_of_key, counts) + np.arange(len(keys))] = order + stretch.start
        next_free += counts
    return [positions[start:end] for start, end in zip(starts, next_free, strict=True)]


@frozen
class Block:
    """All values of some groups, sorted by group, precursor and sample.

    The block numbers its groups and precursors from 0, and each has a value. A *cell* is a group in a sample.
    """

    groups: Ints
    """The number that each group has in the whole matrix."""
    precursors: Ints
    """The number that each precursor has in the whole matrix."""
    group_of_precursor: Ints
    n_samples: int
    precursor: Ints
    sample: Ints
    intensity: Floats
    """The normalised intensities. Like `precursor` and `sample`, it has an entry for each value."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.groups), self.n_samples

    @cached_property
    def log2(self) -> Floats:
        return np.log2(self.intensity)

    @cached_property
    def cell(self) -> Ints:
        """The place of each value in a flattened array of groups by samples."""
        return self.group_of_precursor[self.precursor] * self.n_samples + self.sample

    @cached_property
    def first_value(self) -> Ints:
        """The place of each precursor's first value."""
        return np.flatnonzero(block_starts(self.precursor))

    @cached_property
    def first_precursor(self) -> Ints:
        """The number of each group's first precursor."""
        return np.flatnonzero(block_starts(self.group_of_precursor))

    @cached_property
    def n_precursors(self) -> Ints:
        """The number of values in each cell."""
        return np.bincount(self.cell, minlength=len(self.groups) * self.n_samples).reshape(self.shape)

    @cached_property
    def measured_cells(self) -> Ints:
        """The cells that have a value, in order."""
        return np.flatnonzero(self.n_precursors)

    @cached_property
    def measured_cell(self) -> Ints:
        """By value: its place in `measured_cells`."""
        return (np.cumsum(self.n_precursors.ravel() > 0) - 1)[self.cell]

    @cached_property
    def n_measured_cells(self) -> Ints:
        """The number of samples in which each group has a value."""
        return np.asarray(np.count_nonzero(self.n_precursors, axis=1))

    def sum_by_cell(self, by_value: Floats) -> Floats:
        sums = np.bincount(self.cell, by_value, minlength=len(self.groups) * self.n_samples)
        return sums.astype(np.float64, copy=False).reshape(self.shape)

    def sum_by_precursor(self, by_value: Floats) -> Floats:
        return np.add.reduceat(by_value, self.first_value)

    def sum_by_group(self, by_precursor: Floats) -> Floats:
        return np.add.reduceat(by_precursor, self.first_precursor)

    def only(self, keep: Mask) -> "Block":
        """The block without the other values, and without the precursors and groups that are left with none."""
        precursor = self.precursor[keep]
        return _renumbered(
            group=self.groups[self.group_of_precursor[precursor]],
            precursor=self.precursors[precursor],
            sample=self.sample[keep],
            intensity=self.intensity[keep],
            n_samples=self.n_samples,
        )


def _renumbered(*, group: Ints, precursor: Ints, sample: Ints, intensity: Floats, n_samples: int) -> Block:
    """The block of these sorted values, whose groups and precursors are numbered as in the whole matrix."""
    starts_precursor = block_starts(precursor)
    group_of_precursor = group[starts_precursor]
    starts_group = block_starts(group_of_precursor)
    return Block(
        groups=group_of_precursor[starts_group],
        precursors=precursor[starts_precursor],
        group_of_precursor=np.cumsum(starts_group) - 1,
        n_samples=n_samples,
        precursor=np.cumsum(starts_precursor) - 1,
        sample=sample,
        intensity=intensity,
    )


class Blocks:
    """The precursors as blocks, with each sample shifted by its entry of `shifts`, in log2.

    Groups are dealt to the blocks in turn, so each block is a cross-section of the study. The fullest comes first.
    """

    def __init__(self, precursors: Precursors, groups: pa.Table, shifts: Floats, *, threads: int = 1) -> None:
        self.precursors, self._groups, self._factors, self._threads = precursors, groups, np.exp2(shifts), threads
        matrix, n_samples = precursors.value, len(precursors.samples)
        n_precursors = int(precursors.n_of_each_group(len(groups)).sum())
        n_values = min(matrix.nnz, n_precursors * n_samples)
        n_blocks = 1 + max(n_precursors * min(n_samples, MOST_COUNTED_SAMPLES), n_values) // BLOCK_SIZE
        group = precursors.group.astype(np.int64)
        block_of_precursor = np.where(group == NO_GROUP, n_blocks, group % n_blocks)
        *positions, _without_group = _positions_by_key(
            lambda stretch: block_of_precursor[matrix.indices[stretch]], matrix.nnz, n_blocks + 1
        )
        self._positions = sorted(filter(len, positions), key=len, reverse=True)
        self._rank_of_precursor = np.argsort(order_by(group - NO_GROUP))

    def __iter__(self) -> Iterator[Block]:
        return map(self._block, self._positions)

    def empty_estimates(self, *, with_errors: bool = False) -> Estimates:
        return Estimates.empty(self._groups, self.precursors, with_errors=with_errors)

    def each(self, task: Callable[[Block], T]) -> Iterator[T]:
        """What the task makes of each block, in their order, on several threads."""
        return each_in_order(lambda positions: task(self._block(positions)), self._positions, self._threads)

    def cross_section(self) -> Block | None:
        """The fullest block or, if that has few groups, several from the fullest to the emptiest. None without any."""
        if not self._positions:
            return None
        fullest = self._block(self._positions[0])
        wanted = min(-(-GROUPS_TO_LEARN_FROM // len(fullest.groups)), BLOCK_SIZE // len(fullest.sample))
        if wanted < 2:
            return fullest
        return self._block(np.concatenate(self._positions[:: -(-len(self._positions) // wanted)]))

    def _block(self, positions: Ints) -> Block:
        matrix, n_samples = self.precursors.value, len(self.precursors.samples)
        precursor, sample = matrix.indices[positions], np.searchsorted(matrix.indptr, positions, side="right") - 1
        place = self._rank_of_precursor[precursor] * n_samples + sample
        order = np.argsort(place)
        if not block_starts(place[order]).all():
            raise ValueError("a precursor has two values in one sample")
        precursor, sample = precursor[order], sample[order]
        return _renumbered(
            group=self.precursors.group[precursor],
            precursor=precursor,
            sample=sample,
            intensity=matrix.data[positions][order] * self._factors[sample],
            n_samples=n_samples,
        )

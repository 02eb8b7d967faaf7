"""Runs or samples by their condition, and a matrix of groups by samples in pieces that stay small."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protinfer.util.arrays import Floats, Ints

CELLS_AT_ONCE = 1_000_000
"""Groups times samples. The working arrays of such a piece take about 100 MB."""
QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Of some runs or samples, its *members*. Those without a condition are together under the empty name."""

    names: list[str]
    """In order of first appearance, with the empty name last."""
    number: Ints
    """By member: its place in `names`."""

    @classmethod
    def of(cls, by_member: Sequence[str], first: Iterable[str] = ()) -> "Conditions":
        """`first` gives the order of the names that it has."""
        present = set(by_member)
        names = sorted((name for name in dict.fromkeys([*first, *by_member]) if name in present), key=lambda n: not n)
        place = {name: number for number, name in enumerate(names)}
        return cls(names=names, number=np.array([place[name] for name in by_member], np.int64))

    @cached_property
    def order(self) -> Ints:
        """The members, condition by condition."""
        return np.argsort(self.number, kind="stable")

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.number, minlength=len(self.names))

    @cached_property
    def members(self) -> list[Ints]:
        """By condition."""
        return np.split(self.order, np.cumsum(self.sizes)[:-1])

    def name_of(self, member: int) -> str:
        return self.names[self.number[member]]

    def sums(self, values: Floats) -> Floats:
        """From groups by members to groups by conditions."""
        return np.add.reduceat(values[:, self.order], np.cumsum(self.sizes) - self.sizes, axis=1)

    def quartiles(self, values: Floats) -> Floats:
        """From groups by members to groups by conditions by the three quartiles."""
        return np.stack([quartiles(values[:, own]) for own in self.members], axis=1)


def quartiles(values: NDArray[np.floating]) -> Floats:
    """The three quartiles of each row, leaving out NaN. `np.nanquantile` gives the same, but loops over the rows."""
    if not values.shape[1]:
        return np.full((len(values), len(QUARTILES)), np.nan)
    ordered = np.sort(values, axis=1)
    place = np.maximum(np.count_nonzero(ordered == ordered, axis=1) - 1, 0)[:, None] * QUARTILES
    below, above = (np.take_along_axis(ordered, side(place).astype(np.int64), 1) for side in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (place % 1))


def pieces(n_groups: int, n_samples: int) -> Iterator[slice]:
    step = max(CELLS_AT_ONCE // max(n_samples, 1), 1)
    return (slice(start, start + step) for start in range(0, n_groups, step))

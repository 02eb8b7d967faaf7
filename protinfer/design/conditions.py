"""Runs or samples by their condition."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from protinfer.util.arrays import Floats, Ints
from protinfer.util.frozen import frozen
from protinfer.util.matrices import quartiles


@frozen
class Conditions:
    """The conditions of some runs or samples, the *members*. Those without one are together under the empty name."""

    names: list[str]
    """The conditions in order of first appearance, with the empty name last."""
    number: Ints
    """By member: its place in `names`."""

    @classmethod
    def of(cls, by_member: Sequence[str], first: Iterable[str] = ()) -> "Conditions":
        """The conditions from each member's. `first` gives the order of the names that it has."""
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
        """The members of each condition."""
        return np.split(self.order, np.cumsum(self.sizes)[:-1])

    def name_of(self, member: int) -> str:
        return self.names[self.number[member]]

    def sums(self, values: Floats) -> Floats:
        """The sums over each condition: from groups by members to groups by conditions."""
        return np.add.reduceat(values[:, self.order], np.cumsum(self.sizes) - self.sizes, axis=1)

    def quartiles(self, values: Floats) -> Floats:
        """The quartiles over each condition: from groups by members to groups by conditions by three."""
        return np.stack([quartiles(values[:, own]) for own in self.members], axis=1)

"""What an accepted list rests on, which decides what may be claimed about its errors."""

from enum import StrEnum

from protinfer.util.frozen import frozen


class Basis(StrEnum):
    """The rule by which groups were accepted."""

    DECOYS = "decoys"
    ENGINE = "engine"
    """The search engine's own protein q-values."""
    ENGINE_LIST = "engine's list"
    """A protein on the search engine's own list, which is a file beside the PSMs."""
    ENGINE_PEPTIDES = "engine's peptides"
    """A peptide that passes the search engine's own q-value."""
    FEW_GROUPS = "few groups"
    NO_DECOYS = "no decoys"
    NO_Q_VALUES = "no q-values"


BY_THE_ENGINE = (Basis.ENGINE, Basis.ENGINE_LIST)
"""The bases on which the FDR is the search engine's own."""


SEVERAL_REPORTS = "several reports were pooled, and each held the engine's FDR only on its own"

_WHY_NOT_CONTROLLED = {
    Basis.ENGINE_PEPTIDES: "the input has neither decoys nor its engine's protein q-values",
    Basis.FEW_GROUPS: "there are too few groups for any q-value to reach the limit",
    Basis.NO_DECOYS: "the input has no decoys, so the q-values rest on its own probabilities",
    Basis.NO_Q_VALUES: "the input has neither decoys nor probabilities, so there are no q-values",
}


@frozen
class FdrControl:
    basis: Basis
    doubts: tuple[str, ...] = ()
    """The assumptions of the q-values that the input breaks, each as a clause."""

    @property
    def is_controlled(self) -> bool:
        """Whether the FDR is controlled. Only then may a text name one."""
        return not self.cause

    @property
    def has_q_values(self) -> bool:
        """Whether all groups that take part have q-values. An engine's list has none for the groups that it lacks."""
        return self.basis not in (Basis.NO_Q_VALUES, Basis.ENGINE_PEPTIDES, Basis.ENGINE_LIST)

    @property
    def cause(self) -> str:
        """Why the FDR is not controlled, as a clause; empty if it is."""
        return "; ".join(filter(None, [_WHY_NOT_CONTROLLED.get(self.basis), *self.doubts]))

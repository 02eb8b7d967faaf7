"""The accepted groups that each sample holds, as later stages see them."""

from enum import IntEnum, StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from protinfer.design.conditions import Conditions
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.grouping import grouped
from protinfer.util.spool import Spool


class Outcome(IntEnum):
    """What a sample shows of a group. Of those that hold, the last is given."""

    NO_EVIDENCE = 0
    ONLY_SHARED_PEPTIDES = 1
    ONLY_WEAK_PSMS = 2
    """Its unique peptides have PSMs, but no confident one."""
    MATCH_BETWEEN_RUNS = 3
    """A unique peptide has a peak, which the engine found by its identification in another run."""
    NOT_SIGNIFICANT = 4
    """A unique peptide has a confident PSM, but the group does not pass."""
    DETECTED = 5


class Rule(StrEnum):
    """The rule by which groups pass in a sample."""

    DECOYS = "decoys"
    ENGINE = "engine"
    """The engine's protein q-values by run."""
    LIST = "list"
    """The study has one sample, so its list is that of the sample."""
    CONFIDENT_PSM = "confident PSM"


@frozen
class Detections:
    """The accepted groups, best first, in each sample. A spectrum has no channel, so a plex is one sample here."""

    runs: dict[str, list[str]]
    """The runs of the PSMs, by sample."""
    conditions: Conditions
    """The samples' conditions. A plex with several has none."""
    outcome: NDArray[np.uint8]
    """Groups by samples: the `Outcome`."""
    added: sparse.csr_array
    """Samples by the proteins that they name and the study does not."""
    rule: Rule
    causes: list[str]
    """By sample: why its error is not controlled, as a clause; empty if it is."""
    solver: dict[str, Any] | None
    """The certificate of the samples' projections, or None if no sample needed one."""
    _figures: Spool[int]

    @property
    def samples(self) -> list[str]:
        return list(self.runs)

    @cached_property
    def is_detected(self) -> Mask:
        """Groups by samples."""
        return self.outcome == Outcome.DETECTED.value

    @property
    def uncontrolled(self) -> dict[str, list[str]]:
        """The samples whose error is not controlled, by the cause."""
        cause_of = dict(zip(self.runs, self.causes, strict=True))
        return grouped(filter(cause_of.get, cause_of), cause_of.__getitem__)

    def figures(self, sample: int) -> pa.RecordBatch:
        """The error rates and the counts of each group for which the sample has any evidence."""
        return next(self._figures.read(sample))

    @cached_property
    def only_condition(self) -> Ints:
        """By group: the number of the one condition in which it is detected, or -1.

        That needs two conditions at least. A sample without a condition may be of any, so it counts as another.
        """
        is_named = np.array(list(map(bool, self.conditions.names)))
        is_in = np.column_stack([self.is_detected[:, own].any(axis=1) for own in self.conditions.members])
        only = is_in.argmax(axis=1)
        return np.where((is_in.sum(axis=1) == 1) & is_named[only] & (is_named.sum() > 1), only, -1)

"""The peptides, as all later stages see them."""

from collections.abc import Callable
from enum import StrEnum, auto

import pyarrow as pa

from protinfer.core import fdr
from protinfer.peptides.engine_fdr import EngineQValues
from protinfer.peptides.psm_confidence import PsmConfidence
from protinfer.peptides.rescoring.outcome import Rescoring
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen


class QKind(StrEnum):
    """What the q-values are."""

    TARGET_DECOY = "target-decoy"
    POSTERIOR = "posterior"
    """The running mean of error probabilities, which does not control the FDR."""
    ENGINE = "engine"
    """The search engine's own, from decoys that the input lacks."""
    NONE = "none"


class ConfidentBy(StrEnum):
    """The rule that decides which peptides are confident: the first of these that finds any."""

    Q_VALUE = auto()
    PEP = auto()
    LEAD = auto()
    """The peptides before the first decoy, where there are too few for any error rate."""
    NOTHING = auto()


@frozen
class PeptideTable:
    """All peptides, with arrays by peptide. One without a scored PSM ranks last, with a PEP of 1 and no q-value."""

    sequence: pa.Array
    """The plain sequences, sorted."""
    is_decoy: Mask
    rank: Ints
    """0 is best, and peptides that tie share a rank."""
    pep: Floats
    q_value: Floats
    confident: Mask
    n_psms: Ints
    n_confident_psms: Ints
    level: float
    """The value of --peptide-fdr."""
    decoy_ratio: float
    """The decoys for each target in the database."""
    q_kind: QKind
    engine_q_values: EngineQValues | None
    """The engine's own q-values, if `q_kind` is ENGINE."""
    confident_by: ConfidentBy
    psm_confidence: PsmConfidence
    rescoring: list[Rescoring]
    """For each score type, the outcome of rescoring."""
    is_repeatable_from_peps: Callable[[], bool]
    """Whether a run on one file with these PEPs and ranks would find the same PEPs and confident peptides.
    Only exports ask, so it is worked out then."""

    def __len__(self) -> int:
        return len(self.sequence)

    @property
    def is_scored(self) -> Mask:
        """Which peptides have a PSM with a score. One that was only matched between runs is no evidence."""
        return self.n_psms > 0

    @property
    def sure(self) -> Mask:
        """Which confident peptides have a PEP of at most --peptide-fdr or, where none is that low, the lowest PEP."""
        return self.confident & fdr.at_most(self.pep, max(self.level, self.pep.min()))

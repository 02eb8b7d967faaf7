"""The settings and the outcome of rescoring, which later stages need whether or not it was tried."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from protinfer.psms.table import Psms
from protinfer.util.arrays import Floats
from protinfer.util.frozen import frozen

if TYPE_CHECKING:
    from protinfer.peptides.rescoring.psm_scores import PsmScores

LEVEL = 0.01
"""The FDR at which the two orders are compared. It is fixed, so that --peptide-fdr changes no q-value."""
FEATURES_NAMED = 4


@frozen
class RescoreSettings:
    rescore: str = "auto"
    score: str | None = None
    decoy_ratio: float = 1.0
    workers: int = 1


@frozen
class Rescoring:
    """The outcome of rescoring one score type."""

    format: str
    score: Floats | None = None
    """The learnt score of each best PSM; higher is better. None where the engine's order is kept."""
    psm_scores: "PsmScores | None" = None
    """The learnt scores of all PSMs, from a model of their own. None where that is no better than the engine's."""
    reason: str = ""
    """Why the engine's order is kept."""
    accepted_before: int | None = None
    """The target peptides that pass at LEVEL in the engine's order, and `accepted_after` in the learnt one."""
    accepted_after: int | None = None
    weights: dict[str, float] | None = None

    def as_ranked(self, psms: Psms) -> Psms:
        """One run's PSMs with the scores that rank them best: the learnt ones, if there are any."""
        if self.psm_scores is None:
            return psms
        score = np.full(len(psms.peptide), -np.inf)
        score[psms.is_scored] = self.psm_scores.of(psms.search)
        return replace(psms, pep=np.where(psms.is_scored, 0, np.inf), score=score)

    def as_record(self) -> dict[str, Any]:
        """The entry under `rescoring` in run.json."""
        return {
            "format": self.format,
            "used": self.score is not None,
            "used_for_psms": self.psm_scores is not None,
            "reason": self.reason or None,
            "peptides_before": self.accepted_before,
            "peptides_after": self.accepted_after,
            "weights": self.weights,
        }


def strongest(weights: dict[str, float]) -> str:
    """The names of the features with most weight, for messages."""
    return ", ".join(f"'{name}'" for name in sorted(weights, key=lambda name: -abs(weights[name]))[:FEATURES_NAMED])

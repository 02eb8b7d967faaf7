"""Why a model does not accept a group, in words."""

import numpy as np

from protinfer.explain.figures import figure
from protinfer.inference.confidence import Status
from protinfer.models import MODELS
from protinfer.results.analysis import Inference
from protinfer.util.frozen import frozen


@frozen
class Reason:
    key: str
    """The reason's code, for tables that programs read."""
    label: str
    """A few words, for a cell."""
    clause: str
    """The words that follow "because"."""


_BY_STATUS = {
    Status.NOT_SIGNIFICANT: ("above the limit", "the q-value is above the limit"),
    Status.DECOY: ("decoy", "it is a decoy"),
    Status.LOST_TO_TWIN: ("decoy ranks first", "the decoy counterpart ranks first or wins a tie"),
    Status.TOO_FEW_PEPTIDES: ("too few peptides", "there are fewer confident unique peptides than --min-peptides"),
    Status.ZERO_SCORE: ("score of 0", "the score is 0"),
    Status.NO_UNIQUE_PEPTIDE: ("no unique peptide", "every peptide lies in another group too"),
}
_NO_CONFIDENT_PEPTIDE = Reason(
    key="no_confident_peptide",
    label="no confident peptide",
    clause="no peptide is confident by itself, and a set cover sees only confident ones",
)
_NOT_NEEDED = Reason(
    key="not_in_cover", label="not in the cover", clause="other proteins already explain the confident peptides"
)
_SHORT_LIST = Reason(
    key="not_significant", label="too weak", clause="the evidence is too weak for a list without usable q-values"
)


class Reasons:
    """Why one model does not accept each group."""

    def __init__(self, result: Inference) -> None:
        self._result = result
        self._has_confident_peptide = result.groups.peptides.T @ result.peptides.confident

    def of(self, group: int) -> Reason:
        """The reason for a group that is not accepted."""
        confidence = self._result.confidence
        status = Status(confidence.status[group])
        if status == Status.ZERO_SCORE and MODELS[self._result.model].is_set_cover:
            return _NOT_NEEDED if self._has_confident_peptide[group] else _NO_CONFIDENT_PEPTIDE
        if status == Status.NOT_SIGNIFICANT and not confidence.q_value[group] > confidence.level:
            return _SHORT_LIST
        label, clause = _BY_STATUS[status]
        return Reason(key=status.name.lower(), label=label, clause=clause)

    def cell(self, group: int) -> str:
        """The q-value where that decided, and otherwise the reason."""
        confidence = self._result.confidence
        q_value, is_accepted = confidence.q_value[group], confidence.status[group] == Status.ACCEPTED
        if np.isnan(q_value):
            return "accepted" if is_accepted else self.of(group).label
        return f"q = {figure(q_value, up=True)}"

"""Another tool's protein list beside ours: the overlap, and our reason for each protein on one side only."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.evaluation.comparison.other_list import OtherList
from protinfer.evaluation.comparison.reasons import Reasons
from protinfer.explain.figures import figure
from protinfer.inference.confidence import Status
from protinfer.results.analysis import Inference
from protinfer.util.arrays import Mask
from protinfer.util.notes import count, examples


class Side(StrEnum):
    THEIRS = "theirs"
    OURS = "ours"
    BOTH = "both"


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where one protein stands in the two lists. A row of comparison_against.tsv."""

    protein: str
    side: Side
    reason: str = ""
    explanation: str = ""
    group: int | None = None
    """The number of our group."""
    q_value: float | None = None
    their_q_value: float | None = None


@dataclass(frozen=True, kw_only=True)
class Overlap:
    other: OtherList
    groups: dict[str, int]
    """The accepted groups of each side, and how many of them have a protein that the other side accepts."""
    placements: list[Placement]

    def reasons(self, side: Side) -> dict[str, int]:
        """The number of proteins on one side for each reason, the commonest first."""
        return dict(Counter(each.reason for each in self.placements if each.side == side).most_common())


REASON_TITLES = {
    "not_in_input": "No PSM of our input names it",
    "subset": "We accept its group, but name other proteins of it",
    "not_significant": "Its group does not pass our limit",
    "lost_to_twin": "Its decoy counterpart ranks first",
    "no_unique_peptide": "All of its peptides lie in other groups too",
    "too_few_peptides": "It has fewer peptides than --min-peptides",
    "zero_score": "The model gives it a score of 0",
    "no_confident_peptide": "It has no confident peptide",
    "not_in_cover": "The set cover does without it",
    "other_member": "They accept another protein of the same group",
    "rejected_by_them": "They list it, but do not accept it",
    "not_in_their_list": "They do not list it",
}

_SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("list", "protein", "side", "reason", "explanation")),
        ("group", pa.int64()),
        *((name, pa.float64()) for name in ("q_value", "their_q_value")),
    ]
)


def overlap_with(result: Inference, other: OtherList) -> Overlap:
    ours = result.is_listed
    placer = _Placer(result, other, ours)
    order = result.protein_order
    placements = [placer.place(protein) for protein in order[(ours | other.accepts)[order]].tolist()]
    placements += [
        Placement(
            protein=name,
            side=Side.THEIRS,
            reason="not_in_input",
            explanation="No PSM that we kept names it.",
            their_q_value=q_value,
        )
        for name, q_value in sorted(other.unknown.items())
    ]
    groups = {
        "ours": int(result.confidence.accepted.sum()),
        "ours_shared": int(result.groups.having(ours & other.accepts).sum()),
        "theirs": len(other.groups),
        "theirs_shared": sum(bool(ours[members].any()) for members in other.groups),
    }
    placements.sort(key=lambda placement: list(Side).index(placement.side))
    return Overlap(other=other, groups=groups, placements=placements)


class _Placer:
    """Places the proteins of our input that either side accepts."""

    def __init__(self, result: Inference, other: OtherList, ours: Mask) -> None:
        self._result, self._other, self._ours = result, other, ours
        self._reasons = Reasons(result)
        self._names: list[str] = result.proteins.name.to_pylist()
        self._their_members = result.groups.members(other.accepts)

    def place(self, protein: int) -> Placement:
        group = int(self._result.groups.group[protein])
        both = Placement(
            protein=self._names[protein],
            side=Side.BOTH,
            group=int(self._result.group_number[group]),
            q_value=float(self._result.confidence.q_value[group]),
            their_q_value=float(self._other.q_value[protein]),
        )
        if not self._ours[protein]:
            reason, explanation = self._why_not_ours(protein, group)
            return replace(both, side=Side.THEIRS, reason=reason, explanation=explanation)
        if not self._other.accepts[protein]:
            reason, explanation = self._why_ours_alone(protein, group)
            return replace(both, side=Side.OURS, reason=reason, explanation=explanation)
        return both

    def _why_not_ours(self, protein: int, group: int) -> tuple[str, str]:
        """The reason's key, and a sentence."""
        naming, status = self._result.naming, self._result.confidence.status[group]
        if status == Status.ACCEPTED:
            return "subset", f"It is a subset member of the group of {self._names[naming.representative[group]]}."
        reason = self._reasons.of(group)
        text = f"Not accepted, because {reason.clause}. Its group has {self._evidence(group)}."
        if len(explainers := naming.explained_by[[protein]].indices) and status == Status.NO_UNIQUE_PEPTIDE:
            text = f"Its peptides are explained by {self._named(naming.representative[explainers])}."
        return reason.key, text

    def _why_ours_alone(self, protein: int, group: int) -> tuple[str, str]:
        text = f"We accept its group, which has {self._evidence(group)}."
        bounds = self._their_members.indptr
        if len(their_members := self._their_members.indices[bounds[group] : bounds[group + 1]]):
            return "other_member", f"{text} Of that group, they accept {self._named(their_members)}."
        if not self._other.lists[protein]:
            return "not_in_their_list", text
        q_value = self._other.q_value[protein]
        return "rejected_by_them", text + ("" if np.isnan(q_value) else f" Theirs has q = {figure(q_value, up=True)}.")

    def _evidence(self, group: int) -> str:
        evidence, q_value = self._result.evidence, self._result.confidence.q_value[group]
        peptides = count(int(evidence.n_unique[group]), "unique peptide")
        peptides += f" ({evidence.n_confident_unique[group]:,} confident)"
        return peptides if np.isnan(q_value) else f"{peptides} and q = {figure(q_value, up=True)}"

    def _named(self, proteins: np.ndarray) -> str:
        return examples(self._names[protein] for protein in proteins.tolist())


def overlap_record(overlap: Overlap) -> dict[str, Any]:
    sides = Counter(placement.side for placement in overlap.placements)
    return {
        "path": str(overlap.other.path),
        "name": overlap.other.name,
        "tool": overlap.other.tool,
        "groups": overlap.groups,
        "proteins": {str(side): sides[side] for side in Side},
        "reasons": {str(side): overlap.reasons(side) for side in (Side.THEIRS, Side.OURS)},
    }


def overlap_table(overlaps: Sequence[Overlap]) -> pa.Table:
    rows = [{"list": overlap.other.name} | asdict(each) for overlap in overlaps for each in overlap.placements]
    return pa.Table.from_pylist(rows, _SCHEMA)

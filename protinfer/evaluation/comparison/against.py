"""Another tool's protein list beside ours: the overlap, and our reason for each protein on one side only."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from enum import StrEnum
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.evaluation.comparison.other_list import AcceptedGroup, OtherList
from protinfer.evaluation.comparison.reasons import Reasons
from protinfer.explain.figures import figure
from protinfer.inference.confidence import Status
from protinfer.inference.naming import Role
from protinfer.results.analysis import Inference
from protinfer.util.arrays import Mask, columns_of
from protinfer.util.frozen import frozen
from protinfer.util.notes import count, examples


class Side(StrEnum):
    THEIRS = "theirs"
    OURS = "ours"
    BOTH = "both"


@frozen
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
    gene: str = ""


@frozen
class Overlap:
    other: OtherList
    groups: dict[str, int]
    """The accepted groups of each side, and how many of them have a protein that the other side accepts."""
    placements: list[Placement]

    def reasons(self, side: Side) -> dict[str, int]:
        """The number of proteins on one side for each reason, the commonest first."""
        return dict(Counter(each.reason for each in self.placements if each.side == side).most_common())


REASON_TITLES = {
    "not_in_input": "in no PSM of our input",
    "subset": "in a group of which we name only other members",
    "not_significant": "in a group that does not pass our limit",
    "lost_to_twin": "beaten by a decoy counterpart",
    "no_unique_peptide": "without a unique peptide",
    "too_few_peptides": "with fewer peptides than --min-peptides",
    "zero_score": "with a score of 0",
    "no_confident_peptide": "without a confident peptide",
    "not_in_cover": "left out of the set cover",
    "other_member": "in a group of which they accept another member",
    "only_by_site": "rejected by them as only identified by site",
    "rejected_by_them": "listed but not accepted by them",
    "indistinguishable": "only as an indistinguishable member of a group that they do not accept",
    "ambiguous": "only as a member of an ambiguous group that they do not accept",
    "not_in_their_list": "simply not in their file",
}
"""Each reason, as words that follow a number of proteins."""

_ONE_OF_SEVERAL = {
    Role.INDISTINGUISHABLE: "indistinguishable members",
    Role.AMBIGUOUS: "members between which the peptides cannot decide",
}

_SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("list", "protein", "side", "reason", "explanation")),
        ("group", pa.int64()),
        *((name, pa.float64()) for name in ("q_value", "their_q_value")),
        ("gene", pa.string()),
    ]
)


def overlap_with(result: Inference, other: OtherList) -> Overlap:
    ours = result.is_listed
    placer = _Placer(result, other, ours)
    order = result.protein_order
    placements = [placer.place(protein) for protein in order[(ours | other.accepts)[order]].tolist()]
    placements += placer.place_unknown()
    groups = {
        "ours": int(result.confidence.accepted.sum()),
        "ours_shared": int(result.groups.having(ours & other.accepts).sum()),
        "theirs": len(other.groups),
        "theirs_shared": sum(bool(ours[group.members].any()) for group in other.groups),
    }
    placements.sort(key=lambda placement: list(Side).index(placement.side))
    return Overlap(other=other, groups=groups, placements=placements)


class _Placer:
    """Places the proteins that either side accepts."""

    def __init__(self, result: Inference, other: OtherList, ours: Mask) -> None:
        self._result, self._other, self._ours = result, other, ours
        self._reasons = Reasons(result)
        self._names: list[str] = result.proteins.name.to_pylist()
        annotations = result.proteins.annotations
        self._genes = annotations["gene"].fill_null("").to_pylist() if annotations else [""] * len(ours)
        self._their_members, self._our_members = result.groups.members(other.accepts), result.groups.members(ours)
        self._their_group = {protein: group for group in other.groups for protein in group.members}

    def place(self, protein: int) -> Placement:
        """Place a protein of our input."""
        group = int(self._result.groups.group[protein])
        both = Placement(
            protein=self._names[protein],
            side=Side.BOTH,
            group=int(self._result.group_number[group]),
            q_value=float(self._result.confidence.q_value[group]),
            their_q_value=float(self._other.q_value[protein]),
            gene=self._genes[protein],
        )
        if not self._ours[protein]:
            reason, explanation = self._why_not_ours(protein, group)
            explanation += self._as_their_member(self._their_group[protein])
            return replace(both, side=Side.THEIRS, reason=reason, explanation=explanation)
        if not self._other.accepts[protein]:
            reason, theirs = self._why_not_theirs(protein, group)
            explanation = f"{theirs} We accept its group, which has {self._evidence(group)}."
            return replace(both, side=Side.OURS, reason=reason, explanation=explanation + self._as_our_member(protein))
        return both

    def place_unknown(self) -> list[Placement]:
        """Place the proteins that they accept and our input lacks, by name."""
        their_group = {name: group for group in self._other.groups for name in group.unknown}
        return [
            Placement(
                protein=name,
                side=Side.THEIRS,
                reason="not_in_input",
                explanation="No PSM that we kept names it." + self._as_their_member(group),
                their_q_value=group.q_value,
            )
            for name, group in sorted(their_group.items())
        ]

    def _why_not_ours(self, protein: int, group: int) -> tuple[str, str]:
        """The reason's key, and a sentence."""
        naming, status = self._result.naming, self._result.confidence.status[group]
        if status == Status.ACCEPTED:
            return "subset", f"It is a subset member of the group of {self._names[naming.representative[group]]}."
        reason = self._reasons.of(group)
        text = f"Not accepted, because {reason.clause}. Its group has {self._evidence(group)}."
        if len(explainers := columns_of(naming.explained_by, protein)) and status == Status.NO_UNIQUE_PEPTIDE:
            text = f"Its peptides are explained by {self._named(naming.representative[explainers])}."
        return reason.key, text

    def _why_not_theirs(self, protein: int, group: int) -> tuple[str, str]:
        """The reason's key, and a sentence."""
        other, role = self._other, Role(self._result.naming.role[protein])
        if len(their_members := columns_of(self._their_members, group)):
            return "other_member", f"Of its group, they accept {self._named(their_members)}."
        if other.is_only_by_site[protein]:
            return "only_by_site", f"{other.tool} has it only identified by site, that is, by modified peptides alone."
        if other.lists[protein]:
            q_value = "" if np.isnan(other.q_value[protein]) else f" with q = {figure(other.q_value[protein], up=True)}"
            return "rejected_by_them", f"They list it{q_value}, but do not accept it."
        return role.name.lower() if role in _ONE_OF_SEVERAL else "not_in_their_list", "They do not list it."

    def _as_our_member(self, protein: int) -> str:
        """A further sentence, if its group claims only that one of several proteins is present."""
        role = Role(self._result.naming.role[protein])
        if role not in _ONE_OF_SEVERAL:
            return ""
        members = columns_of(self._our_members, self._result.groups.group[protein])
        others = self._named(members[members != protein])
        return f" It is only one of {len(members):,} {_ONE_OF_SEVERAL[role]} (with {others})."

    def _as_their_member(self, group: AcceptedGroup) -> str:
        """A further sentence, if they accept a protein only within a group of several."""
        size, members = len(group.members) + len(group.unknown), np.array(group.members, int)
        if size == 1:
            return ""
        shared = self._named(members[self._ours[members]]) or "none"
        return f" They have it only as one of a group of {size:,}, of which we accept {shared}."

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

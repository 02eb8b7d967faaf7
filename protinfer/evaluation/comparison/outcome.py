"""Run the models on one study, and sum up how each did."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.evaluation.comparison.against import Overlap, overlap_record
from protinfer.evaluation.comparison.entrapment import Entrapment
from protinfer.evaluation.comparison.truth import Truth, errors
from protinfer.evaluation.comparison.verdicts import FdrCheck
from protinfer.inference.confidence import Status
from protinfer.models import MODELS
from protinfer.models.base import TooLarge, evidence_of
from protinfer.models.minimum_cover import membership
from protinfer.models.search_limit import SearchLimit
from protinfer.results.analysis import Inference, Study
from protinfer.results.tables import named_proteins
from protinfer.util.arrays import Ints, Mask, dense_rank
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message, MessageKind, Notes, count
from protinfer.util.strings import constant


@frozen
class Comparison:
    results: dict[str, Inference]
    """Each model's result. The first gives the groups their numbers."""
    checks: dict[str, FdrCheck]
    """The verdict on each model's FDR."""
    minimum_cover: np.ndarray
    """Each group's membership of the minimum covers."""
    minimum_cover_of_proteins: np.ndarray
    truth: Truth | None
    entrapment: Entrapment | None
    overlaps: list[Overlap]
    """The overlap of the first model's list with each list of --against."""

    @property
    def first(self) -> Inference:
        return next(iter(self.results.values()))

    @property
    def rival(self) -> Inference | None:
        """The rival of the first model: the first set cover among the others, or else the next model."""
        others = list(self.results.values())[1:]
        return min(others, key=lambda result: not MODELS[result.model].is_set_cover, default=None)

    @cached_property
    def accepted(self) -> Mask:
        """Which model accepts which group, as models by groups."""
        return np.array([result.confidence.accepted for result in self.results.values()])

    @cached_property
    def is_disputed(self) -> Mask:
        """The groups that some models accept, but not all."""
        return np.asarray(self.accepted.any(axis=0) & ~self.accepted.all(axis=0))

    @cached_property
    def is_arbitrary(self) -> Mask:
        """The groups that the rival, as a set cover, accepts by one of several equally good choices of proteins."""
        if self.rival is None or not MODELS[self.rival.model].is_set_cover:
            return np.zeros(len(self.minimum_cover), bool)
        return np.asarray(self.rival.confidence.accepted & (self.minimum_cover == "sometimes"))

    @cached_property
    def cluster(self) -> Ints:
        """Each group's cluster, as confident peptides link them. Numbers run from 1, the best groups' first."""
        label = self.first.groups.clusters(self.first.peptides.confident)
        best = np.full(label.max(initial=-1) + 1, len(label))
        np.minimum.at(best, label, self.first.group_number)
        return dense_rank(best)[label] + 1


def run_models(models: list[str], conclude: Callable[[str, Notes], Inference], notes: Notes) -> dict[str, Inference]:
    """Each model's result, except where its solver refuses. A warning that not every model raises says which did."""
    results, raised, refusals = {}, dict[Message, list[str]](), {}
    for model in models:
        own = Notes(progress=notes.progress, seconds=notes.seconds)
        try:
            results[model] = conclude(model, own)
        except TooLarge as refusal:
            refusals[model] = refusal
        for message in own.messages:
            raised.setdefault(message, []).append(model)
    if not results:
        raise refusals[models[0]]
    for model, cause in refusals.items():
        notes.warn("model-left-out", f"{model} is left out. {cause}")
    for message, by in raised.items():
        is_general = by == list(results) or message.kind == MessageKind.ASSUMPTION
        notes.add(message if is_general else replace(message, text=f"Under {', '.join(by)}: {message.text}"))
    return results


def minimum_cover(study: Study, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The membership of the minimum covers, by protein and by group.

    A group is `always` if one member is in every minimum cover, `never` if none is in any, and else `sometimes`.
    A member that is `unknown` might be in every cover, so it decides unless another is known to be.
    """
    time_limit = study.options["time_limit"]
    of_proteins = membership(evidence_of(study.graph, study.peptides), time_limit)
    first_that_holds = ("always", "unknown", "sometimes")
    words = np.select(
        [study.groups.having(of_proteins == word) for word in first_that_holds], first_that_holds, "never"
    )
    if n_unknown := int((words == "unknown").sum()):
        notes.warn(
            "minimum-cover-timed-out",
            f"The search for all minimum covers ran out of time, so minimum_cover is 'unknown' for "
            f"{count(n_unknown, 'group')}. {SearchLimit.from_now(time_limit).advice}",
        )
    return of_proteins, words


def comparison_table(comparison: Comparison) -> pa.Table:
    first = comparison.first
    groups, order = first.groups, first.group_order
    status_words = np.array([status.name.lower() for status in sorted(Status)])
    columns: dict[str, np.ndarray] = {"is_decoy": first.confidence.is_decoy}
    for model, result in comparison.results.items():
        columns |= {
            f"{model}_score": result.confidence.score,
            f"{model}_protein_sum": np.round(np.bincount(groups.group, result.scores.values, len(groups)), 9),
            f"{model}_q_value": result.confidence.q_value,
            f"{model}_accepted": result.confidence.accepted,
            f"{model}_status": status_words[result.confidence.status],
        }
    columns |= {"minimum_cover": comparison.minimum_cover, "cluster": comparison.cluster}
    if comparison.truth is not None:
        columns["is_true"] = comparison.truth.groups
    if comparison.entrapment is not None:
        columns["is_entrapment"] = comparison.entrapment.groups
    return pa.table(
        {
            "group": np.arange(1, len(order) + 1),
            "proteins": named_proteins(first, order),
            **{name: values[order] for name, values in columns.items()},
            "q_value_kind": constant(first.peptides.q_kind, len(order)),
        }
    )


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    accepted, entrapment = comparison.accepted, comparison.entrapment
    models = {}
    for own, (model, result) in zip(accepted, comparison.results.items(), strict=True):
        entry: dict[str, Any] = {
            "accepted_groups": int(own.sum()),
            "fdr_controlled": result.confidence.control.is_controlled,
            "fdr_check": asdict(comparison.checks[model]),
            "shared_with": dict(zip(comparison.results, (accepted & own).sum(axis=1).tolist(), strict=True)),
            "minimum_cover": _count_memberships(comparison.minimum_cover[own]),
            "solver": result.scores.solver,
        }
        if comparison.truth is not None:
            entry["truth"] = errors(result, comparison.truth.present)
        if entrapment is not None:
            trapped = int((own & entrapment.groups).sum())
            entry["entrapment"] = {"groups": trapped, **entrapment.estimates(result.group_number, own)}
        models[model] = entry
    return {
        "models": models,
        "agreement": {
            "accepted_by_all": int(accepted.all(axis=0).sum()),
            "accepted_by_some": int(comparison.is_disputed.sum()),
            "disputed_clusters": len(np.unique(comparison.cluster[comparison.is_disputed])),
        },
        "minimum_cover": _count_memberships(comparison.minimum_cover[~comparison.first.confidence.is_decoy]),
        "entrapment_ratio": entrapment.ratio if entrapment else None,
        "against": list(map(overlap_record, comparison.overlaps)),
    }


def _count_memberships(words: np.ndarray) -> dict[str, int]:
    return {word: int((words == word).sum()) for word in ("always", "sometimes", "never", "unknown")}

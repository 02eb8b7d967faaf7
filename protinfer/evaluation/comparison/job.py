"""A whole comparison of models on one study."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from protinfer.evaluation.comparison.against import overlap_table, overlap_with
from protinfer.evaluation.comparison.answer import answer_beside, answer_of
from protinfer.evaluation.comparison.entrapment import entrapment_of
from protinfer.evaluation.comparison.other_list import match_list, short_names
from protinfer.evaluation.comparison.outcome import (
    Comparison,
    comparison_record,
    comparison_table,
    minimum_cover,
    run_models,
)
from protinfer.evaluation.comparison.page import write_comparison_page
from protinfer.evaluation.comparison.plan import GivenLists, Plan
from protinfer.evaluation.comparison.truth import truth_of, with_fit_checked
from protinfer.evaluation.comparison.verdicts import check_fdr, warn_of_failures
from protinfer.models import MODELS
from protinfer.results.analysis import Inference, Study
from protinfer.results.record import study_record
from protinfer.util.notes import Notes
from protinfer.writers.tsv import write_tsv


def compare_models(
    study: Study,
    plan: Plan,
    lists: GivenLists,
    conclude: Callable[[str, Notes], Inference],
    notes: Notes,
) -> Comparison:
    """Run and check each model of the plan. `conclude` takes the study to its accepted list under the named model."""
    tag = plan.entrapment_tag
    entrapment = entrapment_of(study, tag, plan.entrapment_ratio, notes) if tag else None
    is_entrapment = entrapment.proteins if entrapment else None
    truth = truth_of(study, lists.truth, is_entrapment, notes) if lists.truth else None
    results = run_models([model for model in MODELS if model in plan.models], conclude, notes)
    first = next(iter(results.values()))
    truth = truth and with_fit_checked(truth, results.values(), notes)
    checks = {model: check_fdr(result, truth, entrapment) for model, result in results.items()}
    warn_of_failures(checks, first.confidence.level, notes)
    if empty := [model for model, result in results.items() if not result.confidence.accepted.any()]:
        notes.warn(
            "nothing-accepted",
            f"No group is accepted under {', '.join(empty)}. An empty list has no errors, but is no success.",
        )
    others = [
        match_list(study, path, lists.against[path], notes, called=name)
        for path, name in zip(plan.against, short_names(plan.against), strict=True)
    ]
    with notes.stage("minimum_cover", "Exploring the minimum covers"):
        of_proteins, of_groups = minimum_cover(study, notes)
        return Comparison(
            results=results,
            checks=checks,
            minimum_cover=of_groups,
            minimum_cover_of_proteins=of_proteins,
            truth=truth,
            entrapment=entrapment,
            overlaps=[overlap_with(first, other) for other in others],
        )


def record_of(
    comparison: Comparison, plan: Plan, lists: GivenLists, notes: Notes, *, unused_options: Collection[str]
) -> dict[str, Any]:
    record = study_record(comparison.first, notes) | comparison_record(comparison)
    record["truth"] = [{"path": str(path), "sha256": lists.checksums[path]} for path in plan.truth]
    for overlap, entry in zip(comparison.overlaps, record["against"], strict=True):
        entry["sha256"] = lists.checksums[overlap.other.path]
        entry["answer"] = asdict(answer_beside(overlap, comparison.first))
    record["answer"] = asdict(answer_of(comparison))
    record["options"] = {name: value for name, value in record["options"].items() if name not in unused_options} | {
        "model": list(comparison.results),
        "truth": list(map(str, plan.truth)),
        "against": list(map(str, plan.against)),
        "entrapment_tag": plan.entrapment_tag,
        "entrapment_ratio": plan.entrapment_ratio,
    }
    return record


def write_comparison(folder: Path, comparison: Comparison, record: Mapping[str, Any]) -> None:
    write_tsv(folder / "comparison.tsv", comparison_table(comparison))
    if comparison.overlaps:
        write_tsv(folder / "comparison_against.tsv", overlap_table(comparison.overlaps))
    write_comparison_page(folder / "comparison.html", comparison, record)

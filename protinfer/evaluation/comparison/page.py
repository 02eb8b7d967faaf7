"""comparison.html. Its template lies with that of the report, whose styles and charts it shares."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from protinfer.evaluation.comparison.against import REASON_TITLES, Overlap, Side
from protinfer.evaluation.comparison.disputes import disputed_clusters
from protinfer.evaluation.comparison.outcome import Comparison
from protinfer.evaluation.comparison.summary import (
    ESTIMATES,
    against_text,
    agreement_text,
    is_tested,
    limit_text,
    summary_table,
)
from protinfer.evaluation.comparison.truth import true_groups
from protinfer.explain.figures import percent
from protinfer.models import MODELS
from protinfer.results.analysis import Inference
from protinfer.util.arrays import Floats
from protinfer.writers.report.charts import (
    Axis,
    Chart,
    Series,
    acceptance_chart,
    level_axis,
    levels_along,
    linear_axis,
    passing,
)
from protinfer.writers.report.folders import without_folders
from protinfer.writers.report.page import write_page

_MOST_PLACEMENTS = 400
"""The most proteins shown for each reason, over all lists of --against. That keeps the page to a few MB."""


def write_comparison_page(path: Path, comparison: Comparison, record: Mapping[str, Any]) -> None:
    level, results = comparison.first.confidence.level, comparison.results
    controls = [result.confidence.control for result in results.values()]
    control = next((own for own in controls if not own.is_controlled), controls[0])
    axis = level_axis(level, control)
    levels = levels_along(axis, level)
    curves: dict[str, dict[str, Floats]] = {}
    if control.has_q_values:
        for model, result in results.items():
            for title, shares in _error_curves(comparison, result, levels).items():
                curves.setdefault(title, {})[model] = shares
    q_values = {model: result.confidence.q_value[~result.confidence.is_decoy] for model, result in results.items()}
    most = max(_MOST_PLACEMENTS // max(len(comparison.overlaps), 1), 1)
    names = [overlap.name for overlap in comparison.overlaps]
    write_page(
        path,
        "comparison.html",
        without_folders({**record, "options": record["options"] | {"against": names}}),
        rival=comparison.rival.model if comparison.rival else None,
        has_set_cover=any(MODELS[model].is_set_cover for model in results),
        has_projection=not all(MODELS[model].is_set_cover for model in results),
        is_tested=is_tested(record),
        agreement=agreement_text(record),
        against=[
            {"name": overlap.name, "text": against_text(entry, comparison.first.model), "sides": _sides(overlap, most)}
            for overlap, entry in zip(comparison.overlaps, record["against"], strict=True)
        ],
        limit=limit_text(record),
        controlled=control.is_controlled,
        summary=summary_table(record),
        kinds=MODELS,
        acceptance=acceptance_chart(q_values, level, control),
        error_charts={title: _error_chart(axis, levels, shares, level) for title, shares in curves.items()},
        clusters=disputed_clusters(comparison),
    )


def _sides(overlap: Overlap, most: int) -> dict[str, list[dict[str, Any]]]:
    """By the title of a side, its proteins for each reason, the commonest reason first."""
    sides = {}
    for side, title in ((Side.THEIRS, "Only in their list"), (Side.OURS, "Only in our list")):
        own = [placement for placement in overlap.placements if placement.side == side]
        sides[title] = [
            {
                "title": REASON_TITLES.get(reason, reason),
                "size": size,
                "rows": [placement for placement in own if placement.reason == reason][:most],
            }
            for reason, size in Counter(placement.reason for placement in own).most_common()
        ]
    return sides


def _error_curves(comparison: Comparison, result: Inference, levels: Floats) -> dict[str, Floats]:
    confidence, curves = result.confidence, {}
    if comparison.truth is not None:
        false = ~confidence.is_decoy & ~true_groups(result, comparison.truth.present)
        listed = passing(confidence.q_value[~confidence.is_decoy], levels)
        curves["False groups, by the truth"] = passing(confidence.q_value[false], levels) / np.maximum(listed, 1)
    if comparison.entrapment is not None:
        for name, shares in comparison.entrapment.curves(result, levels).items():
            curves[f"Entrapment estimate: {ESTIMATES[name]}"] = shares
    return curves


def _error_chart(axis: Axis, levels: Floats, shares: dict[str, Floats], level: float) -> Chart:
    series = [Series(model, f"model {model}", levels, values) for model, values in shares.items()]
    series.append(Series("nominal", "nominal", levels, levels))
    most = max(line.y.max() for line in series)
    return Chart(
        axis, linear_axis("Share of the accepted groups", most, percent), series, (level, f"limit {percent(level)}")
    )

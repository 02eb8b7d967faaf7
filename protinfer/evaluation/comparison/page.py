"""comparison.html. Its template lies with that of the report, whose styles and charts it shares."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from protinfer.evaluation.comparison import summary
from protinfer.evaluation.comparison.against import REASON_TITLES, Overlap, Side
from protinfer.evaluation.comparison.disputes import disputed_clusters
from protinfer.evaluation.comparison.outcome import Comparison
from protinfer.explain.figures import percent
from protinfer.models import MODELS
from protinfer.results.analysis import Inference
from protinfer.util.arrays import Floats
from protinfer.writers.report import charts
from protinfer.writers.report.folders import without_folders
from protinfer.writers.report.page import write_page

_MOST_PLACEMENTS = 400
"""The most proteins shown for each reason, over all lists of --against. That keeps the page to a few MB."""


def write_comparison_page(path: Path, comparison: Comparison, record: Mapping[str, Any]) -> None:
    first, level, results = comparison.first.model, comparison.first.confidence.level, comparison.results
    controls = [result.confidence.control for result in results.values()]
    control = next((own for own in controls if not own.is_controlled), controls[0])
    axis = charts.level_axis(level, control)
    levels = charts.levels_along(axis, level)
    curves: dict[str, dict[str, Floats]] = {}
    if control.has_q_values:
        for model, result in results.items():
            for title, shares in _error_curves(comparison, result, levels).items():
                curves.setdefault(title, {})[model] = shares
    q_values = {model: result.confidence.q_value[~result.confidence.is_decoy] for model, result in results.items()}
    most = max(_MOST_PLACEMENTS // max(len(comparison.overlaps), 1), 1)
    names = [entry["name"] for entry in record["against"]]
    write_page(
        path,
        "comparison.html",
        without_folders({**record, "options": record["options"] | {"against": names}}),
        rival=comparison.rival.model if comparison.rival else None,
        has_set_cover=any(MODELS[model].is_set_cover for model in results),
        has_projection=not all(MODELS[model].is_set_cover for model in results),
        is_tested=summary.is_tested(record),
        agreement=summary.agreement_text(record),
        against=[
            {"name": entry["name"], "text": summary.against_text(entry, first), "sides": _sides(overlap, most)}
            for overlap, entry in zip(comparison.overlaps, record["against"], strict=True)
        ],
        limit=summary.limit_text(record),
        controlled=control.is_controlled,
        summary=summary.summary_table(record),
        kinds=MODELS,
        acceptance=charts.acceptance_chart(q_values, level, control),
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
            for reason, size in overlap.reasons(side).items()
        ]
    return sides


def _error_curves(comparison: Comparison, result: Inference, levels: Floats) -> dict[str, Floats]:
    confidence, curves = result.confidence, {}
    if comparison.truth is not None:
        false = ~confidence.is_decoy & ~comparison.truth.groups
        listed = charts.passing(confidence.q_value[~confidence.is_decoy], levels)
        wrong = charts.passing(confidence.q_value[false], levels)
        curves["False groups, by the truth"] = wrong / np.maximum(listed, 1)
    if comparison.entrapment is not None:
        for name, shares in comparison.entrapment.curves(result, levels).items():
            curves[f"Entrapment estimate: {summary.ESTIMATES[name]}"] = shares
    return curves


def _error_chart(axis: charts.Axis, levels: Floats, shares: dict[str, Floats], level: float) -> charts.Chart:
    series = [charts.Series(model, f"model {model}", levels, values) for model, values in shares.items()]
    series.append(charts.Series("nominal", "nominal", levels, levels))
    most = max(line.y.max() for line in series)
    y = charts.linear_axis("Share of the accepted groups", most, percent)
    return charts.Chart(axis, y, series, (level, f"limit {percent(level)}"))

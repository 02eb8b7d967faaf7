"""comparison.html. Its template lies with that of the report, whose styles and charts it shares."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from protinfer.core.levels import unit_of
from protinfer.evaluation.comparison import summary
from protinfer.evaluation.comparison.against import REASON_TITLES, Overlap, Side, overlap_table
from protinfer.evaluation.comparison.disputes import IN_COVERS, decks_of
from protinfer.evaluation.comparison.outcome import Comparison
from protinfer.explain.figures import figures, percent
from protinfer.models import MODELS
from protinfer.results.analysis import Inference
from protinfer.results.schema import FORMULA
from protinfer.util.arrays import Floats
from protinfer.writers.report import charts
from protinfer.writers.report.folders import without_folders
from protinfer.writers.report.packing import pack
from protinfer.writers.report.page import write_page

_SIDES = {Side.THEIRS: "only theirs", Side.OURS: "only ours", Side.BOTH: "both"}


def write_comparison_page(path: Path, comparison: Comparison, record: Mapping[str, Any]) -> None:
    level, results = comparison.first.confidence.level, comparison.results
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
        answers=[entry["answer"] for entry in record["against"]],
        placements=_placements(comparison.overlaps) if comparison.overlaps else None,
        unit=unit_of(record["options"]["level"]),
        limit=summary.limit_text(record),
        controlled=control.is_controlled,
        summary=summary.summary_table(record),
        kinds=MODELS,
        acceptance=charts.acceptance_chart(q_values, level, control),
        error_charts={title: _error_chart(axis, levels, shares, level) for title, shares in curves.items()},
        decks=decks_of(comparison, comparison.rival) if comparison.rival else {},
        in_covers=IN_COVERS,
    )


def _placements(overlaps: list[Overlap]) -> dict[str, Any]:
    """All rows of comparison_against.tsv for against.js, and a filter for each side's reasons, the commonest first."""
    table = overlap_table(overlaps)
    texts = {name: table[name] for name in ("list", "protein", "gene", "side", "reason", "explanation")}
    texts["group"] = pc.cast(table["group"], "string").fill_null("")
    numbers = {name: figures(table[name].to_numpy(), up=True) for name in ("q_value", "their_q_value")}
    filters = {}
    for side in (Side.OURS, Side.THEIRS):
        reasons = sum((Counter(overlap.reasons(side)) for overlap in overlaps), Counter[str]())
        filters[str(side)] = f"{_SIDES[side].capitalize()} ({reasons.total():,})"
        filters |= {reason: f"- {size:,} {REASON_TITLES[reason]}" for reason, size in reasons.most_common()}
    columns = {name: pack(column) for name, column in (texts | numbers).items()}
    # As pairs, since the page's JSON has its keys sorted.
    return {"columns": columns, "filters": list(filters.items()), "sides": _SIDES, "formula": FORMULA}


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

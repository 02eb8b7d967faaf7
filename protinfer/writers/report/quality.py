"""The sentences and columns of the section "Quality by run". quality.js draws it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.qc.outliers import RULES
from protinfer.qc.quality import Quality
from protinfer.results.schema import OF_DETECTIONS, SCHEMAS
from protinfer.util.notes import count
from protinfer.util.strings import to_numpy
from protinfer.writers.report.packing import pack, pack_decimals

_NOT_SHOWN = ("replicate", "runs", "plex", "channel", "is_reference", "is_fraction", "condition_cv", "shift")


def quality_columns(quality: Quality, tables: Mapping[str, pa.Table]) -> dict[str, Any]:
    """The tables of runs and of samples, by condition. What both have is carried once, with the samples."""
    if (figures := quality.samples) is None:
        return {"runs": _packed(tables["runs"])}
    samples = tables["samples"].select(list(SCHEMAS["samples"].columns))  # without the sheet's further columns
    repeated = set(samples.column_names) - {"sample", "condition", "outlier", *OF_DETECTIONS}
    order, conditions = figures.conditions.order, figures.conditions
    columns = {
        "runs": _packed(tables["runs"].drop_columns(list(repeated.intersection(tables["runs"].column_names)))),
        "samples": _packed(samples.take(order)) | {"n_not_comparable": pack(figures.n_not_comparable[order])},
        "variation": {
            "condition": pack(pa.array(conditions.names, pa.string())),
            **{name: pack_decimals(figures.variation[:, at], 4) for at, name in enumerate(("low", "value", "high"))},
        },
    }
    if figures.pair_correlations is not None:
        columns["pairs"] = pack_decimals(figures.pair_correlations[np.ix_(order, order)].ravel(), 4)
    return columns


def about_quality(quality: Quality, match_name: str, *, of_reporters: bool) -> dict[str, Any]:
    components = quality.samples and quality.samples.components
    return {
        "rules": {rule.name: rule.phrase_for(match_name) for rule in RULES},
        "matches": f"{match_name}s",
        "intensities": "reporter ions" if of_reporters else "precursors",
        "enzyme": str(quality.runs.enzyme),
        "explained": components.explained.round(4).tolist() if components else None,
        "groupsInComponents": components.n_groups if components else 0,
    }


def quality_summary(quality: Quality) -> list[str]:
    runs = quality.runs
    n_runs, n_fractions, named = len(runs.names), int(runs.is_fraction.sum()), sum(map(bool, runs.conditions.names))
    n_alone = int(np.count_nonzero((runs.conditions.sizes[runs.conditions.number] == 1) & ~runs.is_fraction))
    far = Counter(nouns for nouns, _ in dict.fromkeys(((one.noun, one.nouns), one.name) for one in quality.outliers))
    sentences = [count(n_runs, "run") + (f" in {count(named, 'condition')}." if named else ".")]
    if n_fractions:
        which = "They" if n_fractions == n_runs else f"{n_fractions:,} of them"
        sentences.append(f"{which} share few peptides, as fractions do, so a single one draws no warning.")
    if far:
        which = " and ".join(count(number, *nouns) for nouns, number in far.items())
        sentences.append(f"Outliers, marked in orange: {which}.")
    elif n_fractions + n_alone < n_runs:
        sentences.append(f"None is far from the others{' of its condition' if named else ''}.")
    if n_runs == 1:
        sentences.append("There is no other to compare it with.")
    elif n_alone:
        sentences.append(
            f"Alone in {'its' if n_alone == 1 else 'their'} condition, and so not judged: {count(n_alone, 'run')}."
        )
    return sentences


def _packed(table: pa.Table) -> dict[str, Any]:
    return {
        name: pack_decimals(to_numpy(column), 2 if name.startswith("log2") else 4)
        if pa.types.is_floating(column.type)
        else pack(column)
        for name, column in zip(table.column_names, table.columns, strict=True)
        if name not in _NOT_SHOWN
    }

"""The changes, as far as report.html has room for them. changes.js shows them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.changes.profiles import most_intense_precursors, precursor_profiles, relative_levels
from protinfer.changes.stage import Changes, ContrastResult
from protinfer.explain.changes import ABSENCE_ADVICE, HEADERS, criterion, outcome, written
from protinfer.util.arrays import Ints
from protinfer.util.strings import to_numpy
from protinfer.writers.report.packing import pack, pack_decimals

MOST_ROWS = 100_000
"""The most rows of changes.tsv that the page carries. Each takes about 16 bytes."""
MOST_HEAT_MAP_CELLS = 200_000
MOST_PROFILE_VALUES = 600_000
"""The most intensities of precursors. The groups with the lowest p-values come first."""
MOST_PRECURSORS = 20
"""The most profiles of one group. More lines would hide each other."""
HISTOGRAM_BINS = 20


def change_columns(
    changes: Changes, table: pa.Table, record: Mapping[str, Any], sequences: pa.Array
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The packed columns, and what the scripts must know of them. `sequences` are those of the peptides."""
    measurements, limit = changes.measurements, record["changes"]["q_value_limit"]
    n_groups, conditions = len(measurements), measurements.replicates.conditions
    carried = changes.tested[: max(MOST_ROWS // n_groups, 1)]
    contrasts = [
        _rows(table.slice(number * n_groups, min(n_groups, MOST_ROWS)), limit)
        | _figures(changes, own, MOST_HEAT_MAP_CELLS // len(carried))
        for number, own in enumerate(carried)
    ]
    samples = [measurements.replicates.samples[at] for at in conditions.order.tolist()]
    columns = {
        "contrasts": contrasts,
        "sample": pack(pa.array([sample.name for sample in samples], pa.string())),
        "condition": pack(pa.array([sample.condition for sample in samples], pa.string())),
        "profiles": _profiles(changes, sequences),
    }
    return columns, {
        "contrasts": [
            {"name": str(own.contrast), "outcome": outcome(told, record), **vars(own.contrast)}
            for own, told in zip(carried, record["changes"]["contrasts"], strict=False)
        ],
        "nContrasts": len(changes.tested),
        "nGroups": n_groups,
        "headers": list(HEADERS.items()),
        "criterion": criterion(record),
        "leastLog2": float(np.log2(changes.plan.settings.min_change)),
        "absenceAdvice": ABSENCE_ADVICE,
        "hasBlocks": bool(measurements.replicates.design.block.any()),
        "hasPlexes": bool(measurements.replicates.plex.any()),
    }


def _rows(rows: pa.Table, limit: float) -> dict[str, Any]:
    columns = {name: rows[name] for name in ("group", "n_numerator", "n_denominator", "rests_on_absence")} | written(
        rows, limit
    )
    packed = {name: pack(column) for name, column in columns.items()}
    return packed | {"mean": pack_decimals(to_numpy(rows["mean_log2_quantity"]), 2)}


def _figures(changes: Changes, own: ContrastResult, most_cells: int) -> dict[str, Any]:
    """The histogram of the p-values, and the heat map of the first changed groups in the samples of both sides.

    The p-values that rest on absence take few distinct values, and would look like a fault in the histogram.
    """
    replicates = changes.measurements.replicates
    is_shown = replicates.is_in(own.contrast.numerator) | replicates.is_in(own.contrast.denominator)
    order = replicates.conditions.order
    groups = np.argsort(own.p_value, kind="stable")[
        : min(own.is_changed.sum(), most_cells // is_shown.sum(), MOST_ROWS)
    ]
    levels = relative_levels(changes.measurements, groups, is_shown)[:, order[is_shown[order]]]
    return {
        "histogram": pack(
            np.histogram(own.p_value[~np.isnan(own.p_value) & ~own.rests_on_absence], HISTOGRAM_BINS, (0, 1))[0]
        ),
        "levels": pack_decimals(levels.ravel(), 2),
    }


def _profiles(changes: Changes, sequences: pa.Array) -> dict[str, Any]:
    measurements = changes.measurements
    order, n_precursors = (
        measurements.replicates.conditions.order,
        measurements.precursors.n_of_each_group(len(measurements)),
    )
    groups: Ints = np.argsort(np.fmin.reduce([own.p_value for own in changes.tested]), kind="stable")
    n_shown = np.minimum(n_precursors[groups], MOST_PRECURSORS)
    groups = groups[np.cumsum(n_shown) * len(order) <= MOST_PROFILE_VALUES]
    precursors = most_intense_precursors(measurements, groups, MOST_PRECURSORS)
    features = measurements.precursors.features.take(precursors)
    labels = map(_label, sequences.take(features["peptide"]).to_pylist(), features.to_pylist())
    return {
        "group": pack(measurements.features["group"].take(groups)),
        "n_precursors": pack(n_precursors[groups]),
        "n_shown": pack(n_shown[: len(groups)]),
        "label": pack(pa.array(labels, pa.string()), repetitive=False),
        "log2": pack_decimals(precursor_profiles(measurements, precursors)[:, order].ravel(), 2),
    }


def _label(sequence: str, precursor: Mapping[str, Any]) -> str:
    charge = f"{precursor['charge']}+" if (precursor["charge"] or 0) > 0 else ""
    return " ".join(
        filter(None, ((precursor["modified_peptide"] or sequence).strip("_"), precursor["modifications"], charge))
    )

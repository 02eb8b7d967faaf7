"""changes.tsv, and what run.json says of the test."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.changes.significance import half_width
from protinfer.changes.stage import CHANGED, Changes, ContrastResult
from protinfer.results.schema import SCHEMAS
from protinfer.util.arrays import Floats

_OF_THE_GROUP = ("group", "proteins", "representative", "gene", "is_contaminant")


def changes_table(changes: Changes, quantities: pa.Table) -> pa.Table:
    """A row for each contrast and accepted group. Within a contrast, the lowest p-value comes first."""

    def of_contrast(own: ContrastResult) -> pa.Table:
        columns = contrast_columns(own) | {name: quantities[name] for name in _OF_THE_GROUP}
        return SCHEMAS["changes"].table(columns).take(np.argsort(own.p_value, kind="stable"))

    return pa.concat_tables(map(of_contrast, changes.tested))


def contrast_columns(own: ContrastResult) -> dict[str, Any]:
    return with_interval(vars(own)) | {"contrast": pa.repeat(str(own.contrast), len(own.p_value))}


def with_interval(columns: dict[str, Any]) -> dict[str, Any]:
    margin = half_width(columns["standard_error"], columns["df"])
    return columns | {"ci_low": columns["log2_ratio"] - margin, "ci_high": columns["log2_ratio"] + margin}


def count_calls(log2_ratio: Floats, q_value: Floats) -> dict[str, int]:
    """How many groups or sites of one contrast were tested, and how many changed in each direction."""
    changed = log2_ratio[q_value <= CHANGED]
    counted = {"tested": ~np.isnan(q_value), "up": changed > 0, "down": changed < 0}
    return {name: int(np.count_nonzero(own)) for name, own in counted.items()}


def changes_record(changes: Changes) -> dict[str, Any]:
    replicates = changes.measurements.replicates

    def of_contrast(own: ContrastResult) -> dict[str, Any]:
        sides = vars(own.contrast)
        return {
            "contrast": str(own.contrast),
            **sides,
            "replicates": list(map(replicates.n_in, sides.values())),
            **count_calls(own.log2_ratio, own.q_value),
            "by_absence": int(np.count_nonzero(own.is_changed & own.rests_on_absence)),
        }

    return {
        "q_value_limit": CHANGED,
        "contrasts": list(map(of_contrast, changes.tested)),
        "not_tested": {str(contrast): why for contrast, why in changes.not_tested.items()},
        "covariates": {own.name: "number" if own.numbers else "category" for own in changes.plan.covariates},
        "has_standard_errors": changes.measurements.standard_errors is not None,
        "plexes_are_blocks": bool(replicates.plex.any()),
        "averages_technical_replicates": replicates.has_technical_replicates,
        "learnt": {
            name: float(f"{value:.7g}") if math.isfinite(value) else None for name, value in changes.learnt.items()
        },
    }

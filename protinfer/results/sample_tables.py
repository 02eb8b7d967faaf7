"""samples.tsv and runs.tsv: what the sheet says of each, and what the check of quality found."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.design.samples import Samples
from protinfer.detection.detections import Detections
from protinfer.qc.quality import Quality
from protinfer.qc.runs import TOP_CHARGE
from protinfer.qc.samples import SampleFigures
from protinfer.results.analysis import Analysis
from protinfer.results.annotation_columns import free_headers
from protinfer.results.quantity_tables import LOG2_DECIMALS
from protinfer.results.schema import SCHEMAS
from protinfer.util.arrays import Floats, Ints
from protinfer.util.notes import Notes

DECIMALS = 4
SHEET_PREFIX = "sheet_"
"""What stands before a column of the sheet that is named like one of ours."""
_OF_THE_SHEET = ("condition", "replicate", "plex", "channel", "is_reference")
QUARTILE_NAMES = ("q1", "median", "q3")


def sample_tables(analysis: Analysis, notes: Notes) -> dict[str, pa.Table]:
    """The table of runs and, if there are quantities or a sheet, that of samples."""
    tables = {"runs": _runs(analysis.quality, analysis.detections)}
    if analysis.quantities or analysis.options["design"]:
        tables["samples"] = _with_covariates(_samples(analysis), analysis.samples, notes)
    return tables


def _samples(analysis: Analysis) -> pa.Table:
    samples, quantities, figures = analysis.samples, analysis.quantities, analysis.quality.samples
    columns: dict[str, Any] = {
        "sample": samples.names,
        "runs": [";".join(sample.runs) for sample in samples],
        **{name: [getattr(own, name) for own in samples] for name in _OF_THE_SHEET},
        "shift": np.round(quantities.shifts, LOG2_DECIMALS) + 0.0 if quantities else np.full(len(samples), np.nan),
        **_detected(analysis.detections, [sample.psm_runs for sample in samples]),
    }
    if quantities and figures:
        scores = figures.components.scores if figures.components else np.full((len(samples), 2), np.nan)
        variation, rules = figures.variation[figures.conditions.number, 1], _rules_by_name(analysis.quality, "sample")
        columns |= _rounded(_measured(figures) | {"pc1": scores[:, 0], "pc2": scores[:, 1], "condition_cv": variation})
        columns["n_quantified_groups"] = np.count_nonzero(~np.isnan(quantities.groups.value), axis=0)
        columns["outlier"] = [";".join(rules[name]) for name in samples.names]
    return SCHEMAS["samples"].table(columns)


def _with_covariates(table: pa.Table, samples: Samples, notes: Notes) -> pa.Table:
    """The table with the sheet's further columns at its end, as text."""
    given = list(dict.fromkeys(header for sample in samples for header in sample.covariates))
    headers = free_headers(given, SCHEMAS["samples"].columns, SHEET_PREFIX, notes, of="sheet")
    for header, name in zip(headers, given, strict=True):
        table = table.append_column(header, [[sample.covariates.get(name, "") for sample in samples]])
    return table


def _runs(quality: Quality, detections: Detections) -> pa.Table:
    """The table of runs. One that is a whole sample, with no other fraction or channel, has that sample's figures."""
    runs, of_runs, of_samples = quality.runs, _rules_by_name(quality, "run"), _rules_by_name(quality, "sample")
    numbers = {
        "decoy_share": runs.decoy_share,
        "contaminant_share": runs.contaminant_share,
        "missed_cleavage_share": runs.missed_cleavage_share,
        **{f"charge_{charge + 1}_share": runs.charge_shares[:, charge] for charge in range(TOP_CHARGE)},
    }
    if figures := quality.samples:
        whole = {s.psm_runs[0]: at for at, s in enumerate(figures.samples) if len(s.psm_runs) == 1 and not s.channel}
        sample = np.array([whole.get(name, -1) for name in runs.names])
        numbers |= {name: np.where(sample < 0, np.nan, own[sample]) for name, own in _measured(figures).items()}
    columns = {
        "run": runs.names,
        "sample": runs.sample,
        "condition": [runs.conditions.name_of(run) for run in range(len(runs.names))],
        "n_psms": runs.n_psms,
        "n_confident_psms": runs.n_confident_psms,
        "n_confident_peptides": runs.n_confident_peptides,
        "n_groups": runs.n_groups,
        "is_fraction": runs.is_fraction,
        "outlier": [";".join(of_runs[run] + of_samples[own]) for run, own in zip(runs.names, runs.sample, strict=True)],
        **_detected(detections, [[run] for run in runs.names]),
    }
    return SCHEMAS["runs"].table(columns | _rounded(numbers)).take(runs.conditions.order)


def _detected(detections: Detections, runs_of_rows: list[Sequence[str]]) -> dict[str, Ints]:
    """The counts of detections for rows with these runs of the PSMs: those of the sample or plex of the runs."""
    number = {run: at for at, runs in enumerate(detections.runs.values()) for run in runs}
    sample = [next((number[run] for run in runs if run in number), -1) for runs in runs_of_rows]
    is_detected = detections.is_detected
    chosen = {"n_detected_groups": is_detected, "n_only_in_condition": is_detected[detections.only_condition >= 0]}
    # -1, for a sample that has no PSMs, indexes the 0.
    return {name: np.append(np.count_nonzero(cells, axis=0), 0)[sample] for name, cells in chosen.items()}


def _measured(figures: SampleFigures) -> dict[str, Floats]:
    return {
        **{f"log2_intensity_{name}": figures.intensity[:, at] for at, name in enumerate(QUARTILE_NAMES)},
        **{f"log2_normalised_{name}": figures.normalised[:, at] for at, name in enumerate(QUARTILE_NAMES)},
        "missing_share": figures.missing_share,
        "correlation": figures.correlation,
    }


def _rounded(numbers: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: np.round(values, DECIMALS) + 0.0 for name, values in numbers.items()}


def _rules_by_name(quality: Quality, unit: str) -> dict[str, list[str]]:
    rules = defaultdict(list)
    for outlier in quality.outliers:
        if outlier.unit == unit:
            rules[outlier.name].append(outlier.rule.name)
    return rules

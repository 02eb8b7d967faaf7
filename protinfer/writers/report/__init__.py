"""report.html, and the templates, styles and charts that it shares with comparison.html."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

from protinfer.core.levels import unit_of
from protinfer.explain.amounts import amounts_of
from protinfer.explain.changes import outcome
from protinfer.explain.detections import samples_of
from protinfer.explain.lookup import PADDING, SUGGESTIONS, WAYS, has_genes
from protinfer.explain.phrases import not_found_advice
from protinfer.models import MODELS
from protinfer.peptides.table import QKind
from protinfer.results.analysis import Analysis
from protinfer.results.quantity_tables import not_comparable_rows
from protinfer.results.record import fdr_control_of
from protinfer.results.schema import FORMULA
from protinfer.util.notes import MessageKind
from protinfer.writers.report.amounts import amount_columns
from protinfer.writers.report.charts import acceptance_chart, score_chart
from protinfer.writers.report.contents import contents_of
from protinfer.writers.report.detections import detection_columns
from protinfer.writers.report.folders import without_folders
from protinfer.writers.report.methods import methods_paragraph
from protinfer.writers.report.packing import packed_size
from protinfer.writers.report.page import write_page
from protinfer.writers.report.quality import about_quality, quality_columns, quality_summary
from protinfer.writers.report.references import references


def write_report(
    path: Path, result: Analysis, tables: Mapping[str, pa.Table], record: Mapping[str, Any], n_before_exports: int
) -> None:
    """Write the page. The record's messages from `n_before_exports` on are of the exports, and stand at its end."""
    if result.quantities:
        tables = {**tables, "quantity_details": not_comparable_rows(result.quantities.groups)}
    amounts, record = amounts_of(tables, record), without_folders(record)
    model, confidence, control = result.model, result.confidence, fdr_control_of(record)
    of_samples, about_amounts = {"quality": quality_columns(result.quality, tables)}, None
    if amounts:
        of_samples["amounts"], about_amounts = amount_columns(amounts)
    if samples_of(record):
        of_samples["detections"] = detection_columns(result, record)
    about_changes = None
    if result.changes and "changes" in tables:
        from protinfer.writers.report.changes import change_columns

        of_samples["changes"], about_changes = change_columns(
            result.changes, tables["changes"], record, result.psms.sequences
        )
    about_sites = None
    if record["counts"].get("sites"):
        from protinfer.writers.report.sites import site_columns

        of_samples["modified"], about_sites = site_columns(tables, record)
    of_reporters, messages = result.run_evidence.has_reporters, record["messages"]
    contents = contents_of(result, tables, record, packed_size(of_samples))
    methods = methods_paragraph(result, record)
    if MODELS[model].ranks_groups:
        score = f"Best member's score by {model}"
    else:
        score = "Confident unique peptides" if result.peptides.q_kind == QKind.NONE else "Group score (log odds)"
    write_page(
        path,
        "report.html",
        record,
        cause=control.cause,
        warnings=[own["text"] for own in messages[:n_before_exports] if own["kind"] == MessageKind.WARNING],
        assumptions=[own["text"] for own in messages[:n_before_exports] if own["kind"] != MessageKind.WARNING],
        export_notes=[
            "Warning: " * (own["kind"] == MessageKind.WARNING) + own["text"] for own in messages[n_before_exports:]
        ],
        outcome=outcome,
        scores=score_chart(score, confidence.score, confidence.is_decoy, confidence.accepted),
        acceptance=acceptance_chart({model: confidence.q_value[~confidence.is_decoy]}, confidence.level, control),
        single_peptide_groups=int((confidence.accepted & (result.evidence.n_confident_unique <= 1)).sum()),
        contents=contents,
        # Base64 and our own column names, so nothing in it needs escaping.
        columns=json.dumps(contents.columns | of_samples),
        about={
            "unit": unit_of(result.options["level"]),
            "matches": f"{record['match_name']}s",
            "hasParts": MODELS[model].has_parts,
            "hasPeps": result.peptides.q_kind != QKind.NONE,
            "lacksProteins": contents.proteins < len(result.proteins),
            "lacksPeptides": contents.peptides < len(result.peptides),
            "lookup": {"padding": PADDING, "ways": [asdict(way) for way in WAYS], "suggestions": asdict(SUGGESTIONS)},
            "notFoundAdvice": not_found_advice(record["options"], has_genes=has_genes(tables["proteins"])),
            "formula": FORMULA,
            "quality": about_quality(result.quality, record["match_name"], of_reporters=of_reporters),
            "amounts": about_amounts,
            "changes": about_changes,
            "sites": about_sites,
            "ofReporters": of_reporters,
        },
        run_summary=quality_summary(result.quality),
        methods=methods,
        references=references(methods),
    )

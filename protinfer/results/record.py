"""The record of a run, which becomes run.json: what went in, what was assumed, and what came out."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from protinfer._version import __version__
from protinfer.detection.detections import Detections
from protinfer.inference.fdr_control import Basis, FdrControl
from protinfer.inputs.loading import checksum
from protinfer.inputs.run_names import name_of_held_table
from protinfer.quant.quantities import Quantities
from protinfer.results.analysis import Analysis, Study
from protinfer.results.quantity_tables import LOG2_DECIMALS
from protinfer.util.notes import Notes

FORMAT_VERSION = 1
"""The format version of result folders."""


def study_record(study: Study, notes: Notes) -> dict[str, Any]:
    """The part of the record that does not depend on the model."""
    files, peptides, proteins = study.files, study.peptides, study.proteins
    annotation = study.options["annotation"]
    return {
        "software": "protinfer",
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "options": dict(study.options),
        "inputs": [source.as_record(study.psms.beaten[source]) for source in files.sources],
        "fasta": [{"path": path, "sha256": checksum(Path(path))} for path in study.options["fasta"]],
        "annotation": {"path": annotation, "sha256": _checksum_unless_in_memory(annotation)} if annotation else None,
        "level_score": "bayes factor" if study.graph.level and peptides.q_kind == "target-decoy" else "best peptide",
        "skipped": [asdict(entry) for entry in files.skipped],
        "engine_list": study.engine_list.as_record() if study.engine_list else None,
        "runs": study.psms.runs,
        "match_name": study.psms.match_name,
        "decoy_tags": study.graph.decoy_tags,
        "q_value_kind": str(peptides.q_kind),
        "rescoring": [outcome.as_record() for outcome in peptides.rescoring],
        **notes.as_record(),
        "counts": {
            "rows": sum(source.n_rows for source in files.sources),
            "matches": int(peptides.n_psms.sum()),
            "peptides": len(peptides),
            "decoy_peptides": _count(peptides.is_decoy),
            "confident_target_peptides": _count(peptides.confident & ~peptides.is_decoy),
            "unmapped_peptides": _count(~study.graph.mapped),
            "proteins": len(proteins),
            "decoy_proteins": _count(proteins.is_decoy),
            "edges": int(study.graph.edges.nnz),
            "groups": len(study.groups),
        },
        "stage_seconds": notes.seconds,
    }


def _checksum_unless_in_memory(path: str) -> str:
    return "" if path == name_of_held_table("annotation") else checksum(Path(path))


def run_record(analysis: Analysis, notes: Notes) -> dict[str, Any]:
    record, confidence, naming = study_record(analysis, notes), analysis.confidence, analysis.naming
    record["counts"] |= {
        "decoy_groups": _count(confidence.is_decoy),
        "accepted_groups": _count(confidence.accepted),
        "accepted_contaminant_groups": _count(confidence.accepted & naming.is_contaminant),
        "accepted_proteins": _count(analysis.is_listed),
        "runs": len(analysis.psms.runs),
        "samples": len(analysis.samples),
        "groups_with_evidence_by_sample": _count(analysis.detections.outcome),
    }
    if quantities := analysis.quantities:
        record["counts"] |= {
            "precursors": len(quantities.precursors.features),
            "quantified_groups": _count(~np.isnan(quantities.groups.value).all(axis=1)),
            "measured_groups_by_sample": _count(quantities.groups.n_precursors),
        }
    of_changes = of_sites = None
    if changes := analysis.changes:
        from protinfer.results.change_table import changes_record

        of_changes = changes_record(changes)
        record["counts"]["groups_by_contrast"] = len(changes.tested) * len(analysis.accepted_groups)
    if sites := analysis.sites:
        from protinfer.results.site_tables import sites_record

        of_sites = sites_record(sites, analysis.options["fdr"])
        n_contrasts = len(sites.changes.tested) if sites.changes else 0
        record["counts"] |= {"sites": len(sites.listed), "sites_by_contrast": n_contrasts * len(sites.listed)}
    control = confidence.control
    return record | {
        "fdr_controlled": control.is_controlled,
        "fdr_basis": str(control.basis),
        "fdr_doubts": list(control.doubts),
        "solver": analysis.scores.solver,
        "samples": dict(analysis.samples.spectra_columns),
        "detections": _of_detections(analysis.detections),
        "quantities": _of_quantities(quantities) if quantities else None,
        "changes": of_changes,
        "sites": of_sites,
    }


def _of_detections(detections: Detections) -> dict[str, Any]:
    conditions, n_detected = detections.conditions, np.count_nonzero(detections.is_detected, axis=0)
    samples = zip(detections.samples, n_detected.tolist(), detections.causes, strict=True)
    return {
        "rule": str(detections.rule),
        "samples": {
            name: {"condition": conditions.name_of(at), "detected": detected, "why_not_controlled": cause or None}
            for at, (name, detected, cause) in enumerate(samples)
        },
        "groups_in_one_condition": _count(detections.only_condition >= 0),
        "solver": detections.solver,
    }


def _of_quantities(quantities: Quantities) -> dict[str, Any]:
    shifts = zip(quantities.groups.samples, quantities.shifts.tolist(), strict=True)
    left_out, not_comparable = quantities.left_out, quantities.groups.not_comparable
    return {
        "measured": quantities.measured,
        "estimator": quantities.estimator,
        "normalisation": quantities.normalisation,
        "plexes_joined_by": quantities.joined_by or None,
        "shifts": {
            sample.name: None if np.isnan(shift) else round(shift, LOG2_DECIMALS) + 0.0 for sample, shift in shifts
        },
        "values": quantities.precursors.value.nnz,
        "not_comparable": {
            "values": _count(not_comparable),
            "groups": _count(not_comparable.any(axis=1)),
            "left_empty": _count(np.isnan(quantities.groups.value[not_comparable])),
        },
        "left_out": {reason.name.lower(): left_out[reason] for reason in sorted(left_out)},
    }


def fdr_control_of(record: Mapping[str, Any]) -> FdrControl:
    return FdrControl(basis=Basis(record["fdr_basis"]), doubts=tuple(record["fdr_doubts"]))


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Write the record, which lists the files beside it and so comes last."""
    record["files"] = sorted({path.name, *(file.name for file in path.parent.iterdir())})
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8", newline="\n")


def _count(mask: ArrayLike) -> int:
    return int(np.count_nonzero(mask))

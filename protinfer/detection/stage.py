"""From the accepted list to the groups of each sample. The samples are read one at a time."""

from itertools import islice

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from protinfer.design.conditions import Conditions
from protinfer.design.samples import Samples
from protinfer.detection.detections import Detections, Outcome
from protinfer.detection.naming import Bounds, SampleNamer
from protinfer.detection.rules import Judge
from protinfer.detection.sample_peptides import SamplePeptides, read_sample
from protinfer.evidence.reader import StudyEvidence
from protinfer.inference.accepted import AcceptedGroups
from protinfer.peptides.peps import PeptideSettings
from protinfer.proteins.grouping import NO_GROUP
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.matrices import pieces
from protinfer.util.notes import Notes, count, examples
from protinfer.util.spool import Spool
from protinfer.util.threads import each_in_order

DECIMALS = 6
"""The decimals of an error probability. Further ones decide nothing, and would lengthen every row."""


@frozen
class _OfSample:
    outcome: NDArray[np.uint8]
    figures: pa.RecordBatch
    cause: str
    bounds: Bounds


def detect(
    evidence: StudyEvidence,
    samples: Samples,
    groups: AcceptedGroups,
    judge: Judge,
    namer: SampleNamer,
    settings: PeptideSettings,
    notes: Notes,
) -> Detections:
    """Judge the accepted groups in every sample, and name their proteins there."""
    runs, n_groups = samples.runs_by_name(), len(groups.features)

    def of_sample(own_runs: list[str]) -> _OfSample:
        peptides = read_sample(evidence, own_runs, settings)
        counts = _counts(peptides, groups)
        has_confident_psm = counts["n_confident_unique_peptides"] > 0
        verdict = judge.of_sample(own_runs, peptides.ranked, has_confident_psm)
        is_detected = verdict.passes & has_confident_psm
        outcome = _outcomes(peptides, groups, is_detected)
        has_evidence = outcome != Outcome.NO_EVIDENCE.value
        figures = {
            "q_value": verdict.q_value,
            "error_probability": np.round(verdict.error_probability, DECIMALS),
            **counts,
        }
        return _OfSample(
            outcome=outcome,
            figures=pa.record_batch({name: values[has_evidence] for name, values in figures.items()}),
            cause=verdict.cause,
            bounds=namer.bounds(peptides, is_detected & (len(runs) > 1)),  # one sample is the study, and has its names
        )

    outcome, causes, added = np.zeros((n_groups, len(runs)), np.uint8, order="F"), [], []
    figures: Spool[int] = Spool()
    judged = notes.counting(each_in_order(of_sample, runs.values(), settings.workers), "Detecting", len(runs), "sample")
    for piece in pieces(len(runs), n_groups):
        bounds = []
        for number, own in enumerate(islice(judged, piece.stop - piece.start), piece.start):
            outcome[:, number] = own.outcome
            figures.append(number, own.figures)
            causes.append(own.cause)
            bounds.append(own.bounds)
        added.append(namer.added_proteins(bounds))
    detections = Detections(
        runs=runs,
        conditions=Conditions.of([samples.condition_of(own[0]) for own in runs.values()]),
        outcome=outcome,
        added=sparse.vstack(added, format="csr"),
        rule=judge.rule,
        causes=causes,
        solver=namer.certificate(),
        _figures=figures,
    )
    _remark_on(detections, notes)
    return detections


def _counts(peptides: SamplePeptides, groups: AcceptedGroups) -> dict[str, Ints]:
    """By accepted group: the sample's confident evidence, counted as in the study's list."""
    peptide, n_groups = peptides.confident.feature, len(groups.features)
    holders, row = groups.holders[peptide], groups.row_of_peptide[peptide]
    counts = {
        "n_confident_peptides": np.bincount(holders.indices, minlength=n_groups),
        "n_confident_unique_peptides": np.bincount(row[row != NO_GROUP], minlength=n_groups),
        "n_confident_psms": holders.T @ peptides.confident.amount,
    }
    return {name: values.astype(np.uint32) for name, values in counts.items()}


def _outcomes(peptides: SamplePeptides, groups: AcceptedGroups, is_detected: Mask) -> NDArray[np.uint8]:
    """By accepted group: its `Outcome` in the sample."""
    confident, row = peptides.confident.feature, groups.row_of_peptide
    outcome = np.zeros(len(is_detected) + 1, np.uint8)  # the last entry is the one that NO_GROUP indexes
    outcome[groups.holders[np.concatenate([confident, peptides.matched])].indices] = Outcome.ONLY_SHARED_PEPTIDES
    outcome[row[peptides.ranked.peptide]] = Outcome.ONLY_WEAK_PSMS
    outcome[row[peptides.matched]] = Outcome.MATCH_BETWEEN_RUNS
    outcome[row[confident]] = Outcome.NOT_SIGNIFICANT
    outcome[np.flatnonzero(is_detected)] = Outcome.DETECTED
    return outcome[:-1]


def _remark_on(detections: Detections, notes: Notes) -> None:
    n_samples = len(detections.samples)
    for cause, names in detections.uncontrolled.items() if n_samples > 1 else ():  # else the list's warnings say it
        which = "any sample" if len(names) == n_samples else f"{count(len(names), 'sample')} ({examples(names)})"
        notes.warn("detections-not-controlled", f"In detections.tsv, the error is not controlled in {which}: {cause}.")
    if detections.solver and (status := detections.solver["status"]) != "optimal":
        notes.warn(
            "sample-naming-stopped-early",
            f"The solver that names the proteins of each sample stopped early ({status}). So detections.tsv may name "
            "more members of a group than the evidence needs.",
        )

"""The check of quality as a whole. It changes no list and no quantity."""

import numpy as np
from threadpoolctl import threadpool_limits

from protinfer.design.samples import Samples
from protinfer.evidence.reader import StudyEvidence
from protinfer.inference.accepted import AcceptedGroups
from protinfer.proteins.graph import ProteinGraph
from protinfer.qc.outlier_notes import warn_of_outliers
from protinfer.qc.outliers import (
    Outlier,
    are_whole_samples,
    outlying_runs,
    outlying_samples,
    outlying_sums_of_fractions,
)
from protinfer.qc.plexes import outlying_channels
from protinfer.qc.runs import RunFigures, measure_runs
from protinfer.qc.samples import SampleFigures, measure_samples
from protinfer.quant.quantities import Quantities
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes


@frozen
class Quality:
    runs: RunFigures
    samples: SampleFigures | None
    """The figures of the samples, or None without quantities."""
    outliers: list[Outlier]


def assess_quality(
    evidence: StudyEvidence,
    samples: Samples,
    groups: AcceptedGroups,
    graph: ProteinGraph,
    quantities: Quantities | None,
    notes: Notes,
    *,
    threads: int,
) -> Quality:
    runs = measure_runs(evidence, samples, groups, graph, threads=threads)
    outliers, figures = [*outlying_runs(runs), *outlying_sums_of_fractions(runs, samples)], None
    if quantities:
        with threadpool_limits(1, "blas"):  # the threads would decide the order of the sums
            figures = measure_samples(quantities)
        is_whole = are_whole_samples(figures.samples, runs)
        n_groups = int(np.count_nonzero(quantities.groups.n_precursors.any(axis=1)))
        outliers += outlying_samples(figures, is_whole, n_groups)
        outliers += outlying_channels(figures, quantities, is_whole, has_reporters=evidence.has_reporters)
    warn_of_outliers(outliers, samples, evidence.psms.match_name, notes)
    return Quality(runs=runs, samples=figures, outliers=outliers)

"""The precursors' intensities: one value for each in a run and channel, and the matrix of a whole study."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from protinfer.core.signal import Signal, combine, sum_of_fractions
from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.samples import Samples
from protinfer.evidence.precursors import RunPrecursors, find_precursors, merge_spellings
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import NO_CHANNEL, LeftOut, RunEvidence
from protinfer.quant.accepted import AcceptedGroups
from protinfer.quant.assay import Precursors, precision_for
from protinfer.quant.signal_spool import SignalSpool
from protinfer.util.arrays import Ints
from protinfer.util.notes import Notes, count, examples
from protinfer.util.numbering import Numbering
from protinfer.util.strings import to_numpy
from protinfer.util.threads import each_in_order


@dataclass(frozen=True, kw_only=True)
class RunValues:
    """The target precursors of one run."""

    rows: RunEvidence
    precursors: RunPrecursors
    channels: dict[str, Signal]
    left_out: Counter[LeftOut]
    """The measured values that do not count, each under the first reason that holds."""


def values_of_run(evidence: StudyEvidence, run: MeasuredRun, *, normalised: bool) -> RunValues:
    rows = evidence.intensities_of(run)
    intensities = dict(rows.normalised if normalised else rows.intensity)
    n_values = sum((values > 0).astype(np.int64) for values in intensities.values())
    counts, left_out = ~rows.is_decoy, Counter[LeftOut]()
    for reason, fails in rows.left_out.items():
        left_out[reason] = int(np.sum(n_values, where=counts & fails))
        counts &= ~fails
    if run.channels and NO_CHANNEL in intensities:
        left_out[LeftOut.NO_CHANNEL] = int(np.count_nonzero(counts & (intensities.pop(NO_CHANNEL) > 0)))

    kept = np.flatnonzero(counts & (n_values > 0))
    precursors = find_precursors(evidence, rows, kept, drop_labels=bool(run.channels) and not run.has_reporters)
    channels = {}
    for label, values in intensities.items():
        own = values[kept]
        channels[label] = combine(precursors.of_row[own > 0], own[own > 0], rows.combine)
    return RunValues(rows=rows, precursors=precursors, channels=channels, left_out=left_out)


def gather_precursors(
    evidence: StudyEvidence, samples: Samples, groups: AcceptedGroups, notes: Notes, *, normalised: bool, threads: int
) -> tuple[Precursors, Counter[LeftOut]]:
    """The precursors by samples, with each sample's fractions added up, and the values that were left out."""
    runs, left_out, without_scan = evidence.measured, Counter[LeftOut](), Counter[str]()
    sample_of = {(run, sample.channel): number for number, sample in enumerate(samples) for run in sample.runs}
    precision = precision_for(sum(run.n_rows * max(len(run.channels), 1) for run in runs))
    numbering, columns = Numbering(), SignalSpool(len(samples), precision)
    fractions: dict[int, list[Signal]] = defaultdict(list)
    read = each_in_order(partial(values_of_run, evidence, normalised=normalised), runs, threads)
    for run, found in notes.counting(zip(runs, read, strict=True), "Gathering precursors", len(runs), "run"):
        left_out += found.left_out
        without_scan[run.name] = found.rows.n_without_scan
        number = numbering.add(found.precursors.key, found.precursors.table)
        for channel, signal in found.channels.items():
            if (sample := sample_of.get((run.name, channel))) is None:
                left_out[LeftOut.UNUSED_CHANNEL] += len(signal.feature)
                continue
            fractions[sample].append(Signal(feature=number[signal.feature], amount=signal.amount))
            if len(fractions[sample]) == len(samples[sample].runs):
                columns.put(sample, sum_of_fractions(fractions.pop(sample)))
    if without_scan := +without_scan:
        notes.warn(
            "reporter-scans-missing",
            f"The reporter ions lack the scans of {count(without_scan.total(), 'confident PSM')} in "
            f"{count(len(without_scan), 'run')} ({examples(without_scan)}). Check that both tables are of the same "
            "spectra.",
        )

    spellings, spelling_of_number = numbering.in_order()
    kept, precursor_of_spelling = merge_spellings(spellings, evidence.catalogue)
    features = spellings.take(kept)
    features = features.append_column("group", [groups.row_of_peptide[to_numpy(features["peptide"])]])
    value = _as_matrix(columns, precursor_of_spelling[spelling_of_number], (len(kept), len(samples)))
    return Precursors(features=features, samples=samples, value=value), +left_out


def _as_matrix(columns: SignalSpool, row_of_number: Ints, shape: tuple[int, int]) -> sparse.csc_array:
    """Precursors by samples. Numbers that share a row are spellings of one precursor in other fractions, and add up."""
    row, intensity = np.empty(columns.n_entries, np.int32), np.empty(columns.n_entries, columns.precision)
    ends = np.zeros(shape[1] + 1, np.int32 if columns.n_entries < 2**31 else np.int64)
    for sample, arrived in enumerate(columns):
        signal = Signal(feature=row_of_number[arrived.feature], amount=arrived.amount)
        if shape[0] < len(row_of_number):
            signal = combine(signal.feature, signal.amount)
        ends[sample + 1] = ends[sample] + len(signal.feature)
        own = slice(ends[sample], ends[sample + 1])
        row[own], intensity[own] = signal.feature, signal.amount
    return sparse.csc_array((intensity[: ends[-1]], row[: ends[-1]], ends), shape=shape)

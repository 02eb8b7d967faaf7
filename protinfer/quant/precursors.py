"""The precursors' intensities: one value for each in a run and channel, and the matrix of a whole study."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from protinfer.core.signal import Signal, combine, mean_of_injections, sum_of_fractions
from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.samples import Sample, Samples
from protinfer.evidence.precursors import RunPrecursors, find_precursors, merge_spellings
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import NO_CHANNEL, LeftOut, RunEvidence
from protinfer.inference.accepted import AcceptedGroups
from protinfer.quant.assay import Precursors, precision_for
from protinfer.quant.signal_spool import SignalSpool
from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.numbering import Numbering
from protinfer.util.strings import to_numpy
from protinfer.util.threads import each_in_order


@frozen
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
    """The precursors by samples, and the values that were left out. See `_of_sample` for a sample's runs."""
    runs, left_out, without_scan = evidence.measured, Counter[LeftOut](), Counter[str]()
    cells = [(run, sample.channel) for sample in samples for run in sample.runs]
    column_of = {cell: number for number, cell in enumerate(cells)}
    precision = precision_for(sum(run.n_rows * max(len(run.channels), 1) for run in runs))
    numbering, columns = Numbering(), SignalSpool(len(cells), precision)
    read = each_in_order(partial(values_of_run, evidence, normalised=normalised), runs, threads)
    for run, found in notes.counting(zip(runs, read, strict=True), "Gathering precursors", len(runs), "run"):
        left_out += found.left_out
        without_scan[run.name] = found.rows.n_without_scan
        number = numbering.add(found.precursors.key, found.precursors.table)
        for channel, signal in found.channels.items():
            if (column := column_of.get((run.name, channel))) is None:
                left_out[LeftOut.UNUSED_CHANNEL] += len(signal.feature)
            else:
                columns.put(column, Signal(feature=number[signal.feature], amount=signal.amount))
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
    of_sample = partial(_of_sample, has_reporters=evidence.has_reporters, normalise=normalised)
    value = _as_matrix(columns, samples, of_sample, precursor_of_spelling[spelling_of_number], n_rows=len(kept))
    return Precursors(features=features, samples=samples, value=value), +left_out


def shares_of_mean(evidence: StudyEvidence, injections: Sequence[RunValues]) -> list[Signal]:
    """What each injection of one fraction adds to its precursors' means, by the injection's own precursors."""
    signals = [own.channels[NO_CHANNEL] for own in injections]
    if len(signals) == 1:
        return signals
    numbering = Numbering()
    numbers = [numbering.add(own.precursors.key, own.precursors.table) for own in injections]
    spellings, spelling_of_number = numbering.in_order()
    precursor_of_number = merge_spellings(spellings, evidence.catalogue)[1][spelling_of_number]
    precursors = [precursor_of_number[number[own.feature]] for number, own in zip(numbers, signals, strict=True)]
    n_injections = np.bincount(np.concatenate([np.unique(own) for own in precursors]))
    return [
        Signal(feature=own.feature, amount=own.amount / n_injections[precursor])
        for own, precursor in zip(signals, precursors, strict=True)
    ]


def _of_sample(sample: Sample, of_run: dict[str, Signal], *, has_reporters: bool, normalise: bool) -> Signal:
    """One sample's precursors from those of its runs: the sum of its fractions, each the mean of its injections.

    Reporter ions are all added up. A further injection only gives further spectra, which raise all channels alike,
    while a mean over the injections that have a channel would change its ratio to the others.
    """
    if has_reporters:
        return sum_of_fractions(list(of_run.values()))
    fractions = ([of_run[run] for run in injections] for injections in sample.fractions)
    return sum_of_fractions([mean_of_injections(own, normalise=normalise) for own in fractions])


def _as_matrix(
    columns: SignalSpool,
    samples: Samples,
    of_sample: Callable[[Sample, dict[str, Signal]], Signal],
    row_of_number: Ints,
    *,
    n_rows: int,
) -> sparse.csc_array:
    """Precursors by samples, from a column for each run of each sample. Numbers that share a row are spellings."""

    def by_row(arrived: Signal) -> Signal:
        row = row_of_number[arrived.feature]
        return (
            combine(row, arrived.amount) if n_rows < len(row_of_number) else Signal(feature=row, amount=arrived.amount)
        )

    most = min(columns.n_entries, n_rows * len(samples))
    row, intensity = np.empty(most, np.int32), np.empty(most, columns.precision)
    ends, of_runs = np.zeros(len(samples) + 1, np.int32 if most < 2**31 else np.int64), map(by_row, columns)
    for number, sample in enumerate(samples):
        signal = of_sample(sample, {run: next(of_runs) for run in sample.runs})
        ends[number + 1] = ends[number] + len(signal.feature)
        own = slice(ends[number], ends[number + 1])
        row[own], intensity[own] = signal.feature, signal.amount.clip(max=np.finfo(columns.precision).max)
    return sparse.csc_array((intensity[: ends[-1]], row[: ends[-1]], ends), shape=(n_rows, len(samples)))

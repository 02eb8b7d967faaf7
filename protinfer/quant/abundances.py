"""Spectral counts and summed intensities of the accepted groups. Each peptide's signal is given out once."""

from collections.abc import Callable
from functools import lru_cache

from protinfer.core.signal import NO_SIGNAL, Signal, combine, largest_among_engines, sum_of_fractions
from protinfer.design.measured_runs import runs_summed_by_precursor
from protinfer.design.samples import Sample, Samples
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import NO_CHANNEL, RunEvidence, confident_spectra
from protinfer.inference.accepted import AcceptedGroups
from protinfer.quant.assay import Sums
from protinfer.quant.precursors import values_of_run
from protinfer.quant.sharing import RULES, divide
from protinfer.quant.signal_spool import SignalSpool
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy
from protinfer.util.threads import each_in_order


@frozen
class ShareSettings:
    share: str = "unique"
    seed: int = 0
    workers: int = 1


def spectral_counts(evidence: StudyEvidence, samples: Samples, groups: AcceptedGroups, settings: ShareSettings) -> Sums:
    def of_run(run: str, _: str) -> Signal:
        return confident_spectra(evidence.psms_of(run))

    return _divided_among_groups(of_run, samples.for_spectra(), groups, settings, threads=settings.workers)


def summed_intensities(
    evidence: StudyEvidence, samples: Samples, groups: AcceptedGroups, settings: ShareSettings
) -> Sums | None:
    """The sums of intensities.tsv, or None without any. They are the engine's raw values, and no reporter ions.

    Unlike the quantities, they add up PSMs and not precursors, as their readers expect: a peak that two PSMs repeat
    counts twice, unless the format is known to repeat it. Precursors serve only where PSMs cannot.
    """
    by_precursor = runs_summed_by_precursor(evidence.measured, evidence.psms)
    if not by_precursor and not evidence.psms.has_intensity:
        return None

    def of_psms(rows: RunEvidence) -> Signal:
        return combine(rows.peptide[rows.counts], rows.intensity[NO_CHANNEL][rows.counts], rows.combine)

    @lru_cache(maxsize=1)
    def of_precursors(run: str) -> dict[str, Signal]:
        found = values_of_run(evidence, by_precursor[run], normalised=False)
        peptide = to_numpy(found.precursors.table["peptide"])
        return {label: combine(peptide[own.feature], own.amount) for label, own in found.channels.items()}

    def of_run(run: str, channel: str) -> Signal:
        if run in by_precursor:
            return of_precursors(run).get(channel, NO_SIGNAL)
        return largest_among_engines(list(map(of_psms, evidence.psms_to_sum(run))))

    if by_precursor:  # on one thread, since the channels of a run are read once and used in turn
        return _divided_among_groups(of_run, samples, groups, settings, threads=1)
    return _divided_among_groups(of_run, samples.for_spectra(), groups, settings, threads=settings.workers)


def _divided_among_groups(
    of_run: Callable[[str, str], Signal],
    samples: Samples,
    groups: AcceptedGroups,
    settings: ShareSettings,
    *,
    threads: int,
) -> Sums:
    """From the peptides' signal in each run and channel to groups by samples, by the rule of --share."""

    def of_sample(sample: Sample) -> Signal:
        signal = sum_of_fractions([of_run(run, sample.channel) for run in sample.runs])
        return signal.only(groups.is_counted[signal.feature] & (signal.amount > 0))

    signals = SignalSpool(len(samples))  # a rule may look at all samples before any is divided
    for number, signal in enumerate(each_in_order(of_sample, samples, threads)):
        signals.put(number, signal)
    claims = RULES[settings.share](groups, iter(signals), settings.seed)
    return Sums.of(groups.features, samples, (divide(groups.holders, signal, claims) for signal in signals))

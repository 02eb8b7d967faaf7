"""Which PSMs pass on their own score, and how many each peptide has (docs/methods/quantities.md).

The study's threshold is set by each peptide's best PSM, so it rises with every run that is added. A PSM therefore also
passes by the FDR of its own run, which further runs do not make stricter.
"""

import numpy as np
import pyarrow as pa

from protinfer.core import fdr
from protinfer.core.signal import Signal, count_spectra, largest_among_engines
from protinfer.peptides.best_psms import order_by_scores
from protinfer.peptides.peps import PeptideSettings
from protinfer.peptides.psm_threshold import PsmThreshold
from protinfer.peptides.rescoring.outcome import Rescoring
from protinfer.psms.runs import RunSearch
from protinfer.psms.table import Psms, PsmTable
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.spool import Spool
from protinfer.util.strings import to_numpy
from protinfer.util.threads import each_in_order


@frozen
class PsmConfidence:
    """The PSMs that pass. One is *confident* if its peptide is confident too."""

    thresholds: list[PsmThreshold]
    """The study's threshold for each score type."""
    n_psms: Ints
    """By peptide: its scored PSMs, of which `n_passing` pass."""
    n_passing: Ints
    _passes: Spool[RunSearch]

    def passes(self, psms: Psms) -> Mask:
        """By PSM of one run."""
        return to_numpy(next(self._passes.read(psms.search))[0])


def judge_psms(
    psms: PsmTable,
    is_decoy: Mask,
    thresholds: list[PsmThreshold],
    rescoring: list[Rescoring],
    settings: PeptideSettings,
) -> PsmConfidence:
    """Judge the PSMs of every run. `is_decoy` is by peptide, and `thresholds` and `rescoring` are by score type."""
    spool: Spool[RunSearch] = Spool()

    def judge_run(run: str) -> tuple[Signal, Signal]:
        scored, passing = [], []
        for own in psms.of_run(run):
            threshold, ranked = thresholds[own.search.score_type], rescoring[own.search.score_type].as_ranked(own)
            passes = passing_in_run(ranked, is_decoy[own.peptide], settings) & ~threshold.has_high_q_value(own)
            passes |= threshold.is_beaten_by(own)
            spool.append(own.search, pa.record_batch({"passes": passes}))
            scored.append(count_spectra(own.peptide, own.n_spectra * own.is_scored))
            passing.append(count_spectra(own.peptide, own.n_spectra * passes))
        return largest_among_engines(scored), largest_among_engines(passing)

    n_psms, n_passing = totals = np.zeros((2, len(is_decoy)), np.int64)
    for signals in each_in_order(judge_run, psms.runs, settings.workers):
        for total, signal in zip(totals, signals, strict=True):
            total[signal.feature] += signal.amount
    return PsmConfidence(thresholds=thresholds, n_psms=n_psms, n_passing=n_passing, _passes=spool)


def passing_in_run(psms: Psms, is_decoy: Mask, settings: PeptideSettings) -> Mask:
    """By PSM of one run: its q-value there is at most --peptide-fdr, by the run's decoys or else by the file.

    A run that is too small for such a q-value has the PSMs with a clear lead over its decoys.
    """
    is_scored, level = psms.is_scored, settings.peptide_fdr
    if not (is_decoy := is_decoy[is_scored]).any():
        return is_scored & fdr.at_most(psms.q_value, level)
    rank, passes = order_by_scores(psms.scored()), np.zeros(len(is_scored), bool)
    by_q_value = fdr.at_most(fdr.target_decoy_q(rank, is_decoy, settings.decoy_ratio), level)
    passes[is_scored] = by_q_value if by_q_value.any() else fdr.clear_lead(rank, is_decoy)
    return passes

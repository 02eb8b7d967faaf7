"""The one reader of PSMs and intensities after the list. It alone decides which row counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.signal import Combine
from protinfer.design.measured_runs import MeasuredRun, own_precursor_peaks
from protinfer.evidence.reporters import rows_in_all_channels, with_reporters_of_scans
from protinfer.evidence.rows import LEAST_PURITY, MOST_PEAK_Q_VALUE, NO_CHANNEL, LeftOut, RunEvidence
from protinfer.peptides.table import PeptideTable
from protinfer.psms.peptidoforms import PEPTIDOFORM, Catalogue
from protinfer.psms.table import Psms, PsmTable
from protinfer.readers.base import DETAILS
from protinfer.readers.measured import MEASURES, Join, channel_column
from protinfer.util.arrays import Floats, Mask
from protinfer.util.strings import flat, to_numpy

MOST_DECOYS_IF_FILTERED = 0.05
"""The share of decoy rows that an engine's filter may leave, which is about its FDR. With more, it was lifted."""
MOST_Q_VALUE_IF_FILTERED = 0.05
"""The q-value that such a filter may leave. A higher one shows a lifted filter in a report without decoys."""


@dataclass(frozen=True, kw_only=True)
class StudyEvidence:
    """The evidence of a study. It waits on disk, and is read a run at a time."""

    psms: PsmTable
    peptides: PeptideTable
    measured: Sequence[MeasuredRun]
    """The runs that have quantities. Empty if the input has no intensities of precursors or reporters."""

    @property
    def has_reporters(self) -> bool:
        return any(run.has_reporters for run in self.measured)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.psms)

    def psms_of(self, run: str, *details: str) -> list[RunEvidence]:
        """A run's PSMs with these `DETAILS`, an item for each engine that searched it."""
        searches, columns = self.psms.searches_by_run.get(run, []), {name: DETAILS[name] for name in details}
        return [self._of_psms(self.psms.of_search(search, columns)) for search in searches]

    def intensities_of(self, run: MeasuredRun) -> RunEvidence:
        """The rows that one run's quantities come from, with their peptidoforms and charges."""
        rows = self._rows_with_intensities(run)
        left_out = dict(rows.left_out)
        purity = to_numpy(rows.columns["purity"])
        if run.has_reporters and (purity > 0).any():  # an engine that was not asked for the purity writes 0
            left_out[LeftOut.PURITY] = purity < LEAST_PURITY
        left_out[LeftOut.PEAK_Q_VALUE] = to_numpy(rows.columns["peak_q_value"]) > MOST_PEAK_Q_VALUE

        measured, normalised = _by_channel(run, rows, rows.intensity[NO_CHANNEL]), to_numpy(rows.columns["normalised"])
        of_precursors = Combine.LARGEST if run.is_of_single_scans else Combine.SUM_OF_DISTINCT
        return replace(
            rows,
            intensity=measured,
            normalised=_by_channel(run, rows, normalised) if (normalised > 0).any() else measured,
            combine=Combine.SUM if run.has_reporters else of_precursors,
            left_out=left_out,
        )

    def runs_with_precursor_peaks(self, runs: Sequence[str]) -> Iterator[MeasuredRun]:
        """Where the precursor intensities of these runs of the PSMs lie.

        They are those of the quantities, unless these are reporter ions or span further runs. Then the PSMs' own serve.
        """
        for name in runs:
            run = self._measured_by_psm_run.get(name)
            if run is None or run.has_reporters or not set(run.psm_runs).issubset(runs):
                yield own_precursor_peaks(name, self.psms)
            elif name == run.psm_runs[0]:
                yield run

    @cached_property
    def _measured_by_psm_run(self) -> dict[str, MeasuredRun]:
        return {name: run for run in self.measured for name in run.psm_runs}

    def _rows_with_intensities(self, run: MeasuredRun) -> RunEvidence:
        """The rows that carry one run's intensities. Where they lie depends on the engine."""
        channels = {channel_column(label): pa.float64() for label in run.channels}
        columns = {name: DETAILS[name] for name in (*PEPTIDOFORM, "charge")} | MEASURES | channels
        intensity, spectrum = {"intensity": pa.float64()}, {"spectrum": DETAILS["spectrum"]}

        # A table of precursors, such as Sage's lfq.tsv. Its rows are not PSMs, so no PSM threshold applies.
        if run.search is None or run.joined_by == Join.PRECURSOR or not run.parts:
            stored = self.psms.stored_rows(run.parts, columns | intensity)
            return self._of_table(stored, is_poor=np.zeros(len(stored), bool))

        # Reporter ions in a table of scans, such as Sage's tmt.tsv or MASIC's.
        if run.joined_by == Join.SCAN:
            rows = self._of_psms(self.psms.of_search(run.search, columns | spectrum))
            scans = self.psms.stored_rows(run.parts, spectrum | channels)
            joined, lacks_scan = with_reporters_of_scans(rows.columns, scans)
            return replace(rows, columns=joined, n_without_scan=int(np.sum(lacks_scan & rows.counts & ~rows.is_decoy)))

        # The PSMs' own rows. A long table repeats a PSM for each channel, and the PSM's key finds those rows.
        has_row_per_channel = any(source.measured.row_channels for source in run.sources)
        key = {"key": pa.uint64()} if has_row_per_channel else {}
        psms = self.psms.of_search(run.search, columns | key)
        rows = self._of_psms(psms)
        if has_row_per_channel and not psms.columns["key"].null_count:
            stored = self.psms.stored_rows(run.parts, columns | key | intensity)
            stored, passes = rows_in_all_channels(stored, psms, ~rows.left_out[LeftOut.PSM])
            return self._of_table(stored, is_poor=~passes)
        return rows

    def _of_psms(self, psms: Psms) -> RunEvidence:
        """A PSM's intensity counts if the PSM is confident, has no score, or has passed its engine's own filter."""
        number, is_scored = psms.search.score_type, psms.is_scored
        engine, of_confident_peptide = self.psms.score_types[number].format, self.peptides.confident[psms.peptide]
        beats_threshold = self.peptides.psm_thresholds[number].is_beaten_by(psms)
        is_poor = is_scored & ~beats_threshold
        if engine.is_filtered and self.psms.decoy_shares[number] <= MOST_DECOYS_IF_FILTERED:
            is_poor &= np.isfinite(psms.q_value) & (psms.q_value > MOST_Q_VALUE_IF_FILTERED)
        return RunEvidence(
            peptide=psms.peptide,
            is_decoy=self.peptides.is_decoy[psms.peptide],
            n_spectra=psms.n_spectra * is_scored,
            is_confident_psm=beats_threshold & of_confident_peptide,
            intensity={NO_CHANNEL: psms.intensity},
            normalised={NO_CHANNEL: psms.intensity},
            combine=Combine.SUM_OF_DISTINCT if engine.repeats_intensity else Combine.SUM,
            left_out={LeftOut.PEPTIDE: ~of_confident_peptide, LeftOut.PSM: is_poor},
            columns=psms.columns,
            psms=psms,
        )

    def _of_table(self, stored: pa.Table, *, is_poor: Mask) -> RunEvidence:
        peptide, intensity = to_numpy(stored["peptide"]), {NO_CHANNEL: to_numpy(stored["intensity"])}
        return RunEvidence(
            peptide=peptide,
            is_decoy=self.peptides.is_decoy[peptide] & (peptide >= 0),
            n_spectra=np.zeros(len(stored), np.int32),
            is_confident_psm=np.zeros(len(stored), bool),
            intensity=intensity,
            normalised=intensity,
            combine=Combine.SUM_OF_DISTINCT,
            left_out={
                LeftOut.NOT_IDENTIFIED: peptide < 0,
                LeftOut.PEPTIDE: ~self.peptides.confident[peptide],
                LeftOut.PSM: is_poor,
            },
            columns=stored,
        )


def _by_channel(run: MeasuredRun, rows: RunEvidence, intensity: Floats) -> dict[str, Floats]:
    """The rows' intensities in each channel: from a column for each, or from `intensity` where a row names its own."""
    if not run.channels:
        return {NO_CHANNEL: intensity}
    if any(source.measured.channels for source in run.sources):
        return {label: to_numpy(rows.columns[channel_column(label)]) for label in run.channels}
    own = flat(rows.columns["channel"]).fill_null(NO_CHANNEL)
    return {label: np.where(to_numpy(pc.equal(own, label)), intensity, 0) for label in (*run.channels, NO_CHANNEL)}

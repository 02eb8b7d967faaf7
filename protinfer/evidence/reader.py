"""The one reader of PSMs and intensities after the list. It alone decides which row counts."""

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.signal import Combine
from protinfer.design.measured_runs import MeasuredRun, own_precursor_peaks
from protinfer.evidence.reporters import rows_in_all_channels, with_reporters_of_scans
from protinfer.evidence.rows import NO_CHANNEL, LeftOut, ReporterFilters, RunEvidence
from protinfer.peptides.psm_threshold import most_q_value_in_run
from protinfer.peptides.table import PeptideTable
from protinfer.psms.labelling import labelled_rows
from protinfer.psms.peptidoforms import PEPTIDOFORM, Catalogue
from protinfer.psms.runs import lacking_own_decoys
from protinfer.psms.table import Psms, PsmTable
from protinfer.readers.base import DETAILS
from protinfer.readers.measured import MEASURES, IntensityKind, Join, channel_column
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.strings import flat, to_numpy


@frozen
class StudyEvidence:
    """The evidence of a study. It waits on disk, and is read a run at a time."""

    psms: PsmTable
    peptides: PeptideTable
    measured: Sequence[MeasuredRun]
    """The runs that have quantities. Empty if the input has no intensities of precursors or reporters."""
    filters: ReporterFilters = field(default_factory=ReporterFilters)

    @property
    def has_reporters(self) -> bool:
        return any(run.has_reporters for run in self.measured)

    @property
    def has_protein_q_values_by_run(self) -> bool:
        return all("protein_q_value" in source.measures for source in self.psms.sources)

    @cached_property
    def runs_lacking_own_decoys(self) -> set[str]:
        return {search.run for search in lacking_own_decoys(self.psms.searches)}

    @cached_property
    def marks_matches(self) -> bool:
        """Whether the PSMs are the rows of a table of peaks, which marks some as matches between runs."""
        return any("is_matched" in source.measures for source in self.psms.sources)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.psms)

    def psms_of(self, run: str, *details: str) -> list[RunEvidence]:
        """A run's PSMs with these `DETAILS` or `MEASURES`, an item for each engine that searched it."""
        searches, types = self.psms.searches_by_run.get(run, []), DETAILS | MEASURES
        columns = {name: types[name] for name in details}
        return [self._of_psms(self.psms.of_search(search, columns)) for search in searches]

    def spectra_of(self, run: str) -> list[RunEvidence]:
        """The same, where a peak that its table marks as a match between runs has no spectrum."""
        if not self.marks_matches:
            return self.psms_of(run)
        return [
            replace(own, n_spectra=own.n_spectra * ~to_numpy(own.columns["is_matched"].fill_null(False)))
            for own in self.psms_of(run, "is_matched")
        ]

    def psms_to_sum(self, run: str) -> Iterator[RunEvidence]:
        """A run's PSMs for plain sums of intensities, which lack the rows that the engine would not quantify."""
        for search in self.psms.searches_by_run.get(run, []):
            # Beside reporter ions, the measures are about those, and not about the precursor's intensity.
            sources = (part.source for part in search.parts if not part.source.measured.has_reporters)
            measures = {name: MEASURES[name] for source in sources for name in source.measures}
            rows = self._of_psms(self.psms.of_search(search, measures))
            yield replace(rows, left_out={**rows.left_out, **self._failed_rules(rows, has_reporters=False)})

    def intensities_of(self, run: MeasuredRun, *details: str) -> RunEvidence:
        """The rows that one run's quantities come from, with their peptidoforms, charges and these `DETAILS`."""
        rows = self._rows_with_intensities(run, details)
        if run.labelling:
            channel = run.labelling.channels_of(rows.peptidoforms, self.catalogue)
            rows = replace(rows, columns=rows.columns.drop_columns("channel").append_column("channel", channel))
        if run.has_stray_labels:
            is_labelled, _ = labelled_rows(rows.peptidoforms, self.catalogue)
            rows = replace(rows, left_out={**rows.left_out, LeftOut.STRAY_LABEL: is_labelled})
        if run.has_kind(IntensityKind.PEPTIDE):
            rows = _without_precursors(rows)
        measured, normalised = _by_channel(run, rows, rows.intensity[NO_CHANNEL]), to_numpy(rows.columns["normalised"])
        of_precursors = Combine.LARGEST if run.takes_largest else Combine.SUM_OF_DISTINCT
        return replace(
            rows,
            intensity=measured,
            normalised=_by_channel(run, rows, normalised) if (normalised > 0).any() else measured,
            combine=Combine.SUM if run.has_reporters else of_precursors,
            left_out={**rows.left_out, **self._failed_rules(rows, has_reporters=run.has_reporters)},
        )

    def _failed_rules(self, rows: RunEvidence, *, has_reporters: bool) -> dict[LeftOut, Mask]:
        """The rows that each rule on `MEASURES` leaves out. A row that lacks the measure passes."""
        columns, n_rows = rows.columns, len(rows.peptide)

        def measure(name: str) -> Floats:
            """The column as numbers, with 1 for true. NaN, where a row lacks it, fails no comparison."""
            is_filled = name in columns.column_names and columns[name].null_count < n_rows
            return to_numpy(columns[name].cast(pa.float64())) if is_filled else np.full(n_rows, np.nan)

        def is_below(name: str, least: float) -> Mask:
            values = measure(name)
            return (values < least) & has_reporters & (values > 0).any()  # 0 throughout: it was not computed

        most_q_value = most_q_value_in_run(self.peptides.level)
        return {
            LeftOut.PURITY: is_below("purity", self.filters.min_purity),
            LeftOut.SIGNAL_TO_NOISE: is_below("signal_to_noise", self.filters.min_signal_to_noise),
            LeftOut.PEAK_Q_VALUE: measure("peak_q_value") > most_q_value,
            LeftOut.PROTEIN_Q_VALUE: measure("protein_q_value") > most_q_value,
            LeftOut.UNUSED_BY_ENGINE: measure("is_unused") > 0,
        }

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

    def peptides_in_tables_of_peaks(self, runs: Sequence[str]) -> Iterator[Ints]:
        """The peptides whose intensities count in these runs of the PSMs, by tables beside them such as lfq.tsv."""
        for run in dict.fromkeys(map(self._measured_by_psm_run.get, runs)):
            if run and run.joined_by == Join.PRECURSOR:
                rows = self.intensities_of(run)
                yield rows.peptide[rows.counts & np.any([own > 0 for own in rows.intensity.values()], axis=0)]

    @cached_property
    def _measured_by_psm_run(self) -> dict[str, MeasuredRun]:
        return {name: run for run in self.measured for name in run.psm_runs}

    def _rows_with_intensities(self, run: MeasuredRun, details: Sequence[str]) -> RunEvidence:
        """The rows that carry one run's intensities. Where they lie depends on the engine."""
        channels = {channel_column(label): pa.float64() for label in run.channels}
        columns = {name: DETAILS[name] for name in (*PEPTIDOFORM, "charge", *details)} | MEASURES | channels
        intensity, spectrum = {"intensity": pa.float64()}, {"spectrum": DETAILS["spectrum"]}

        # A table of precursors, such as Sage's lfq.tsv. Its rows are not PSMs, so no PSM threshold applies.
        if run.search is None or run.joined_by == Join.PRECURSOR or not run.parts:
            stored = self.psms.stored_rows(run.parts, columns | intensity)
            return self._of_table(stored, is_poor=np.zeros(len(stored), bool))

        # Reporter ions in a table of scans, such as Sage's tmt.tsv or MASIC's.
        if run.joined_by == Join.SCAN:
            rows = self._of_psms(self.psms.of_search(run.search, columns | spectrum))
            of_scans = {name: MEASURES[name] for source in run.sources for name in source.measures}
            scans = self.psms.stored_rows(run.parts, spectrum | channels | of_scans)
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
        judged, of_confident_peptide = self.peptides.psm_confidence, self.peptides.confident[psms.peptide]
        passes, threshold = judged.passes(psms), judged.thresholds[number]
        is_poor = threshold.has_high_q_value(psms) if self.psms.is_filtered(number) else is_scored & ~passes
        repeats_intensity = self.psms.score_types[number].format.repeats_intensity or any(
            part.source.measured.kind == IntensityKind.PEPTIDE for part in psms.search.parts
        )
        return RunEvidence(
            peptide=psms.peptide,
            is_decoy=self.peptides.is_decoy[psms.peptide],
            n_spectra=psms.n_spectra * is_scored,
            is_confident_psm=passes & of_confident_peptide,
            intensity={NO_CHANNEL: psms.intensity},
            normalised={NO_CHANNEL: psms.intensity},
            combine=Combine.SUM_OF_DISTINCT if repeats_intensity else Combine.SUM,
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


def _without_precursors(rows: RunEvidence) -> RunEvidence:
    """The rows with no more than their peptides to tell them apart."""
    columns = rows.columns
    for name in (*PEPTIDOFORM, "charge"):
        columns = columns.drop_columns(name).append_column(name, pa.nulls(len(columns), DETAILS[name]))
    return replace(rows, columns=columns)


def _by_channel(run: MeasuredRun, rows: RunEvidence, intensity: Floats) -> dict[str, Floats]:
    """The rows' intensities in each channel: from a column for each, or from `intensity` where a row names its own."""
    if not run.channels:
        return {NO_CHANNEL: intensity}
    if any(source.measured.channels for source in run.sources):
        return {label: to_numpy(rows.columns[channel_column(label)]) for label in run.channels}
    own = flat(rows.columns["channel"]).fill_null(NO_CHANNEL)
    return {label: np.where(to_numpy(pc.equal(own, label)), intensity, 0) for label in (*run.channels, NO_CHANNEL)}

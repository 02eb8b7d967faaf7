"""The evidence of one run, and the reasons why a row's intensity may not count."""

from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property

import numpy as np
import pyarrow as pa

from protinfer.core.signal import Combine, Signal, count_spectra, largest_among_engines
from protinfer.peptides.psm_threshold import MOST_Q_VALUE_IN_RUN
from protinfer.psms.peptidoforms import PEPTIDOFORM
from protinfer.psms.table import Psms
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen

NO_CHANNEL = ""
"""The label of an intensity that is of no channel, as all are in a label-free run."""


@frozen
class ReporterFilters:
    """What a spectrum must reach for its reporter ions to count."""

    min_purity: float = 0.5
    """The default is that of FragPipe's TMT-Integrator. Below it, other peptides dominate."""
    min_signal_to_noise: float = 0.0


class LeftOut(StrEnum):
    """Why a measured value does not count. Each completes "N values ...", and may name a field of the filters."""

    NOT_IDENTIFIED = "of peptides that the PSMs lack"
    PEPTIDE = "of peptides that are not confident"
    PSM = "of PSMs that are not confident"
    PURITY = "of a precursor purity below {min_purity:g}"
    SIGNAL_TO_NOISE = "of a reporter signal to noise below {min_signal_to_noise:g}"
    PEAK_Q_VALUE = f"whose own peak or channel has a q-value above {MOST_Q_VALUE_IN_RUN}"
    PROTEIN_Q_VALUE = f"whose protein has a q-value above {MOST_Q_VALUE_IN_RUN} in that run"
    UNUSED_BY_ENGINE = "that the engine itself does not use for quantities"
    STRAY_LABEL = "with heavy isotopes, in a run that has few such"
    NO_CHANNEL = "without a channel, in a labelled run"
    UNUSED_CHANNEL = "in channels that the sheet gives no sample"


@frozen
class RunEvidence:
    """The rows of one run from one search or one table, targets and decoys alike. Arrays are by row."""

    peptide: Ints
    """The peptide's number, or -1 if no PSM has it."""
    is_decoy: Mask
    n_spectra: Ints
    """The spectra that the row stands for. A match between runs has none, nor has a row of a table of peaks."""
    is_confident_psm: Mask
    """The row is a PSM of a confident peptide, and passes the threshold of PSMs itself."""
    intensity: Mapping[str, Floats]
    """The intensities as measured, by channel. NaN or 0 stands for none."""
    normalised: Mapping[str, Floats]
    """The intensities as the engine normalised them or, if it did not, as measured."""
    combine: Combine
    """How the intensities of rows that measure the same thing become one."""
    left_out: Mapping[LeftOut, Mask]
    """The rows that fail each rule, in the order in which the rules apply."""
    columns: pa.Table
    """The further columns that were asked for, such as the charge and the peptidoform."""
    psms: Psms | None = None
    """The same rows with their scores, if they are PSMs."""
    n_without_scan: int = 0
    """The confident target PSMs whose scan the table of reporter ions lacks."""

    @property
    def n_confident_spectra(self) -> Ints:
        return self.n_spectra * self.is_confident_psm

    @property
    def peptidoforms(self) -> pa.Table:
        return self.columns.select(PEPTIDOFORM).append_column("peptide", [self.peptide])

    @cached_property
    def counts(self) -> Mask:
        """The rows whose intensities count."""
        return ~np.logical_or.reduce(list(self.left_out.values()))


def confident_spectra(of_engines: list[RunEvidence]) -> Signal:
    """The spectra of one run's confident PSMs, by peptide."""
    return largest_among_engines([count_spectra(own.peptide, own.n_confident_spectra) for own in of_engines])

"""From the rows of one run to its precursors, each with one value in each channel."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.core.flanks import without_flanks
from protinfer.peptides.table import PeptideTable
from protinfer.psms.table import PsmTable
from protinfer.quant.measured_runs import MeasuredRun
from protinfer.quant.run_rows import OF_A_PRECURSOR, RunRows, rows_of_run
from protinfer.readers.measured import IntensityKind, channel_column
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, order_by
from protinfer.util.strings import Keys, encode, flat, hash_strings, mix, to_numpy

LEAST_PURITY = 0.5
"""Below this, most of the isolated signal is of other peptides. It is the default of FragPipe's TMT-Integrator."""
MOST_PEAK_Q_VALUE = 0.05
"""The upper end of what DIA-NN's author advises for Channel.Q.Value, and the level at which Sage counts its peaks."""

NO_CHARGE = 0


class LeftOut(StrEnum):
    """Why a measured value of a target does not count. Each completes "N values ..."."""

    NOT_IDENTIFIED = "of peptides that the PSMs lack"
    PEPTIDE = "of peptides that are not confident"
    PSM = "of PSMs that are not confident"
    PURITY = f"of a precursor purity below {LEAST_PURITY}"
    PEAK_Q_VALUE = f"whose own peak or channel has a q-value above {MOST_PEAK_Q_VALUE}"
    NO_CHANNEL = "without a channel, in a labelled run"
    UNUSED_CHANNEL = "in channels that the sheet gives no sample"


@dataclass(frozen=True, kw_only=True)
class Values:
    """Of one channel."""

    precursor: Ints
    """Distinct, and sorted."""
    intensity: Floats


@dataclass(frozen=True, kw_only=True)
class RunValues:
    key: Keys
    """By precursor of this run. It is the same in all runs."""
    precursors: pa.Table
    """By precursor: the number of its `peptide`, and its `modified_peptide`, `modifications` and `charge`."""
    channels: dict[str, Values]
    """A run without labels has the one channel ""."""
    left_out: Counter[LeftOut]
    n_without_scan: int
    """Confident PSMs whose scan the table of reporter ions lacks."""


def values_of_run(run: MeasuredRun, psms: PsmTable, peptides: PeptideTable, *, normalised: bool = True) -> RunValues:
    """With `normalised`, the engine's normalised intensities are taken where the run has any."""
    rows = rows_of_run(run, psms, peptides)
    intensities = _by_channel(run, rows, normalised)
    n_values = sum((values > 0).astype(np.int64) for values in intensities.values())
    counts, left_out = ~peptides.is_decoy[rows.peptide] | (rows.peptide < 0), Counter[LeftOut]()
    for reason, fails in _failings(run, rows, peptides).items():
        left_out[reason] = int(np.sum(n_values, where=counts & fails))
        counts &= ~fails
    if run.channels:
        left_out[LeftOut.NO_CHANNEL] = int(np.count_nonzero(counts & (intensities.pop("") > 0)))
    kept = np.flatnonzero(counts & (n_values > 0))

    precursors = _precursors(rows.peptide[kept], rows.columns.select(list(OF_A_PRECURSOR)).take(kept), psms.sequences)
    if run.channels and not run.has_reporters:
        precursors = _without_channels(precursors)
    key, first, precursor = np.unique(_keys(precursors), return_index=True, return_inverse=True)
    is_of_scans = any(source.measured.kind == IntensityKind.SCAN for source in run.sources)
    channels = {
        label: _one_value_each(precursor, values[kept], is_reporter=run.has_reporters, is_of_scans=is_of_scans)
        for label, values in intensities.items()
    }
    return RunValues(
        key=key,
        precursors=precursors.take(first),
        channels=channels,
        left_out=+left_out,
        n_without_scan=rows.n_without_scan,
    )


def _by_channel(run: MeasuredRun, rows: RunRows, normalised: bool) -> dict[str, Floats]:
    """By row, with NaN or 0 for none. Under "" stand the values without a channel."""
    intensity = rows.intensity
    if normalised and ((given := to_numpy(rows.columns["normalised"])) > 0).any():
        intensity = given
    if not run.channels:
        return {"": intensity}
    if any(source.measured.channels for source in run.sources):
        columns = {label: to_numpy(rows.columns[channel_column(label)]) for label in run.channels}
        return columns | {"": np.zeros(len(intensity))}
    own = flat(rows.columns["channel"]).fill_null("")
    return {label: np.where(to_numpy(pc.equal(own, label)), intensity, 0) for label in (*run.channels, "")}


def _failings(run: MeasuredRun, rows: RunRows, peptides: PeptideTable) -> dict[LeftOut, Mask]:
    """By row. A row is left out for the first reason that holds."""
    failings = {
        LeftOut.NOT_IDENTIFIED: rows.peptide < 0,
        LeftOut.PEPTIDE: ~peptides.confident[rows.peptide],
        LeftOut.PSM: ~rows.is_confident_psm,
    }
    purity = to_numpy(rows.columns["purity"])
    # An engine that was not asked for the purity writes 0 throughout.
    if run.has_reporters and (purity > 0).any():
        failings[LeftOut.PURITY] = purity < LEAST_PURITY
    failings[LeftOut.PEAK_Q_VALUE] = to_numpy(rows.columns["peak_q_value"]) > MOST_PEAK_Q_VALUE
    return failings


def _precursors(peptide: Ints, written: pa.Table, sequences: pa.Array) -> pa.Table:
    """By row. The flanks go, since one precursor has other neighbours in each of its proteins."""
    modified = flat(written["modified_peptide"])
    if modified.null_count:
        modified = pc.coalesce(modified, sequences.take(peptide).cast(pa.string()))
    modified = without_flanks(modified)
    return pa.table(
        {
            "peptide": peptide.astype(np.int32),
            "modified_peptide": modified,
            "modifications": flat(written["modifications"]).fill_null(""),
            "charge": flat(written["charge"]).fill_null(NO_CHARGE),
        }
    )


def _without_channels(precursors: pa.Table) -> pa.Table:
    """One precursor goes by one name in all channels."""
    written = pc.replace_substring_regex(precursors["modified_peptide"], LABEL_IN_SEQUENCE, r"(\1)")
    return precursors.set_column(precursors.column_names.index("modified_peptide"), "modified_peptide", written)


def _keys(precursors: pa.Table) -> Keys:
    key = mix(hash_strings(flat(precursors["modified_peptide"])), hash_strings(encode(precursors["modifications"])))
    for name in ("peptide", "charge"):
        key = mix(key, to_numpy(precursors[name]).astype(np.int64))
    return key


def _one_value_each(precursor: Ints, intensity: Floats, *, is_reporter: bool, is_of_scans: bool) -> Values:
    """The reporters of all PSMs are added. For a precursor's own intensities, see `IntensityKind`."""
    is_measured = intensity > 0
    precursor, intensity = precursor[is_measured], intensity[is_measured]
    # Adding in ascending order keeps the order of rows from moving the last digit.
    order = np.argsort(intensity)
    order = order[order_by(precursor[order])]
    precursor, intensity = precursor[order], intensity[order]
    if not is_reporter:
        intensity = intensity * block_starts(precursor, intensity)
    starts = np.flatnonzero(block_starts(precursor))
    combine = np.maximum if is_of_scans and not is_reporter else np.add
    return Values(precursor=precursor[starts], intensity=combine.reduceat(intensity, starts))

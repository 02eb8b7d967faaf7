"""The rows that hold the intensities of one run, whether they are its PSMs or lie in a table beside them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.scans import scan_numbers
from protinfer.peptides.table import PeptideTable
from protinfer.psms.table import Psms, PsmTable
from protinfer.quant.measured_runs import MeasuredRun
from protinfer.readers.base import DETAILS
from protinfer.readers.measured import MEASURES, Join, channel_column
from protinfer.util.arrays import Floats, Ints, Mask, block_starts
from protinfer.util.strings import Keys, flat, hash_strings, mix, to_numpy

OF_A_PRECURSOR = {name: DETAILS[name] for name in ("modified_peptide", "modifications", "charge")}

MOST_DECOYS_IF_FILTERED = 0.05
"""An engine that filters leaves about its FDR in decoys. With a larger share of the rows, the filter was lifted."""

MOST_Q_VALUE_IF_FILTERED = 0.05
"""A row with a higher q-value shows the same, in a report without decoys."""


@dataclass(frozen=True, kw_only=True)
class RunRows:
    peptide: Ints
    """-1 for one that no PSM has."""
    is_confident_psm: Mask
    intensity: Floats
    columns: pa.Table
    """Those of `OF_A_PRECURSOR` and `MEASURES`, and one for each channel."""
    n_without_scan: int = 0
    """Confident PSMs whose scan the table of reporter ions lacks."""


def counts_in_abundances(table: PsmTable, psms: Psms, peptides: PeptideTable) -> Mask:
    """By PSM, provided that its peptide is confident: any row if the engine has filtered them, else a confident PSM.

    A row without a score, such as a match between runs, always counts.
    """
    number = psms.search.score_type
    counts = peptides.psm_thresholds[number].is_beaten_by(psms) | ~psms.is_scored
    if table.score_types[number].format.is_filtered and table.decoy_shares[number] <= MOST_DECOYS_IF_FILTERED:
        return counts | (psms.q_value <= MOST_Q_VALUE_IF_FILTERED) | np.isinf(psms.q_value)
    return counts


def rows_of_run(run: MeasuredRun, table: PsmTable, peptides: PeptideTable) -> RunRows:
    types = OF_A_PRECURSOR | MEASURES | {channel_column(label): pa.float64() for label in run.channels}
    if run.search is None or run.joined_by == Join.PRECURSOR or not run.parts:
        stored = table.stored_rows(run.parts, types | {"intensity": pa.float64()})
        return _rows(stored, np.ones(len(stored), bool))
    has_row_channels = any(source.measured.row_channels for source in run.sources)
    further = {"spectrum": DETAILS["spectrum"]} if run.joined_by else {"key": pa.uint64()} if has_row_channels else {}
    psms = table.of_search(run.search, types | further)
    counts = counts_in_abundances(table, psms, peptides)
    if run.joined_by == Join.SCAN:
        return _joined_by_scan(run, table, psms, counts, peptides)
    if has_row_channels and not psms.columns["key"].null_count:
        return _in_all_channels(
            table.stored_rows(run.parts, types | further | {"intensity": pa.float64()}), psms, counts
        )
    return RunRows(peptide=psms.peptide, is_confident_psm=counts, intensity=psms.intensity, columns=psms.columns)


def _rows(stored: pa.Table, is_confident_psm: Mask) -> RunRows:
    return RunRows(
        peptide=to_numpy(stored["peptide"]),
        is_confident_psm=is_confident_psm,
        intensity=to_numpy(stored["intensity"]),
        columns=stored,
    )


def _in_all_channels(stored: pa.Table, psms: Psms, counts: Mask) -> RunRows:
    """One row stands for a PSM, but it has one in each channel, and perhaps again for each protein."""

    def psm_keys(columns: pa.Table, peptide: Ints) -> Keys:
        return mix(to_numpy(columns["key"]), peptide.astype(np.int64))

    winners, keys = psm_keys(psms.columns, psms.peptide), psm_keys(stored, to_numpy(stored["peptide"]))
    in_channel = mix(keys, hash_strings(flat(stored["channel"]).fill_null("")))
    order = np.lexsort((-np.nan_to_num(to_numpy(stored["intensity"])), in_channel))
    kept = order[block_starts(in_channel[order])]
    kept = kept[np.isin(keys[kept], winners)]
    return _rows(stored.take(kept), np.isin(keys[kept], winners[counts]))


def _joined_by_scan(run: MeasuredRun, table: PsmTable, psms: Psms, counts: Mask, peptides: PeptideTable) -> RunRows:
    """A scan that the table has twice, as one with two MS3 scans, gets their sum."""
    names = [channel_column(label) for label in run.channels]
    scans = table.stored_rows(run.parts, {"spectrum": pa.string()} | dict.fromkeys(names, pa.float64()))
    theirs, ours = flat(scans["spectrum"]), flat(psms.columns["spectrum"])
    if not pc.any(pc.is_in(ours, theirs, skip_nulls=True)).as_py():
        theirs, ours = scan_numbers(theirs), scan_numbers(ours)
    coded = theirs.fill_null("").dictionary_encode()
    scan, place = to_numpy(coded.indices), pc.index_in(ours, coded.dictionary, skip_nulls=True)
    columns = psms.columns.drop_columns(names)
    for name in names:
        values = np.nan_to_num(to_numpy(scans[name]))
        order = np.argsort(values)  # so that the order of rows does not move the last digit
        columns = columns.append_column(name, pa.array(np.bincount(scan[order], values[order])).take(place))
    is_sought = counts & peptides.confident[psms.peptide] & ~peptides.is_decoy[psms.peptide]
    return RunRows(
        peptide=psms.peptide,
        is_confident_psm=counts,
        intensity=psms.intensity,
        columns=columns,
        n_without_scan=int(np.count_nonzero(is_sought & to_numpy(place.is_null()))),
    )

"""FlashLFQ's QuantifiedPeaks.tsv, which MetaMorpheus writes too: a row for each chromatographic peak.

Which peaks count follows `CalculatePeptideResults` in mzLib's FlashLFQResults.cs, at its default settings.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind, Join
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import is_true, look_over, with_columns
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.strings import matching, to_numpy

_INTENSITY, _Q_VALUE, _IS_AMBIGUOUS = "Peak intensity", "PIP Q-Value", "ambiguous peak"
_MOST_Q_VALUE = 0.05
"""FlashLFQ's default threshold for matches between runs."""
_MOST_AMBIGUOUS_SHARE = 0.3
"""The share that a shared peak may have of itself and a peptidoform's own. Above it, the own may be a mere shoulder."""


def _accessions(cells: pa.Array) -> pa.Array:
    """The cells with tabs for the bars between a group's proteins. A UniProt name keeps its own bars."""
    parted = pc.replace_substring(cells, "|", "\t")
    return pc.if_else(pc.match_substring_regex(cells, r"(sp|tr)\|"), cells, parted)


_LAYOUT = columns.Layout(
    signatures=(("Base Sequence", _INTENSITY),),
    required=(("File Name",),),
    # Peaks at a random time are the decoys of the match between runs.
    skip=(("Random RT",), r"(?i)^\s*true"),
    peptide=columns.Peptide(("Base Sequence",), ambiguous=lambda cells: matching(cells, r"\|")),
    proteins=columns.Proteins(("Protein Group",), convert=_accessions),
    decoys=columns.Decoys(is_decoy=("Decoy Peptide",)),
    runs=(columns.Run(("File Name",)),),
    # A peak spans all charges of its peptide, so the charge of its PSM does not make it another precursor.
    details=columns.Details(modified_peptide=("Full Sequence",), retention_time=("Peak RT Apex",), time_unit=60),
    quantities=columns.Quantities(
        intensity=(_INTENSITY,),
        kinds={_INTENSITY: IntensityKind.HIGHEST_PEAK},
        peak_q_value=(_Q_VALUE,),
        is_matched=("Peak Detection Type",),
        unused=(
            columns.Flag((_IS_AMBIGUOUS,), "true"),
            columns.Flag(("Full Sequences Mapped",), r"([2-9]|[1-9]\d+)([.,]0)?"),
        ),
    ),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The table with a flag on the peaks of several peptidoforms, and on those that such a peak overshadows."""
    places = table.header.find_all(("File Name",), ("Full Sequence",), (_INTENSITY,))
    if len(places) < 3:
        return table, layout
    run, peptidoform, intensity = places
    highest_shared = _highest_shared_peaks(table, run, peptidoform, intensity)
    names, heights = pa.array(highest_shared, pa.string()), pa.array(highest_shared.values(), pa.float64())

    def is_ambiguous(block: Block) -> pa.Array:
        runs, forms = (block.text(place).dictionary_decode() for place in (run, peptidoform))
        shared = to_numpy(heights.take(pc.index_in(pc.binary_join_element_wise(runs, forms, "\t"), names)).fill_null(0))
        is_overshadowed = shared > _MOST_AMBIGUOUS_SHARE * (shared + block.numbers(intensity))
        return pa.array(matching(forms, r"\|") | is_overshadowed).cast(pa.string())

    return with_columns(table, {_IS_AMBIGUOUS: is_ambiguous}, needs=places), layout


def _highest_shared_peaks(table: Table, run: int, peptidoform: int, intensity: int) -> dict[str, float]:
    """By a run and a peptidoform, joined by a tab: the highest peak that it shares with another peptidoform.

    Matches between runs do not count if they are at a random time or above FlashLFQ's q-value, nor do decoys.
    """
    flags, q_values = table.header.find_all(("Random RT",), ("Decoy Peptide",)), table.header.find_all((_Q_VALUE,))
    highest: dict[str, float] = {}
    for block in look_over(table, [run, peptidoform, intensity, *flags, *q_values]):
        counts = matching(block.strings(peptidoform), r"\|")
        for place in flags:
            counts &= ~is_true(block, place)
        for place in q_values:
            counts &= ~(block.numbers(place, fraction=True) > _MOST_Q_VALUE)
        shared = block.only(counts)
        runs, cells = (shared.text(place).to_pylist() for place in (run, peptidoform))
        for own_run, cell, height in zip(runs, cells, np.nan_to_num(shared.numbers(intensity)), strict=True):
            for name in (f"{own_run}\t{form}" for form in cell.split("|")):
                highest[name] = max(height, highest.get(name, 0))
    return highest


FORMAT = Format(
    "flashlfq",
    "FlashLFQ peaks",
    replace(_LAYOUT, prepare=_prepare),
    is_filtered=True,
    joins_by=Join.PRECURSOR,
    remarks=(sharing_hidden("FlashLFQ lists the protein groups that the search engine chose"),),
)

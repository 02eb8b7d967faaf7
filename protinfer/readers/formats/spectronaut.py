"""Spectronaut's reports. The user chooses the columns, whose prefixes give their level.

`R.` is the run, `PG.` the protein group, `PEP.` the peptide, `EG.` and `FG.` the precursor, and `F.` the fragment.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Format, Kind, LeftOut
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.layout import Layout, ScoreColumn
from protinfer.readers.tabular.quantities import AnnotationColumns, QuantityColumns, columns_like
from protinfer.readers.tabular.reshaping import (
    also_from_r,
    is_filled,
    is_true,
    look_over,
    no_runs,
    places,
    prepared,
    with_cells_changed,
    without_rows,
)
from protinfer.readers.tabular.table import Header, Table
from protinfer.util.notes import warning
from protinfer.util.strings import matching

_RUN = ("R.FileName", "R.Raw File Name", "R.Label")
_MODIFIED = ("FG.LabeledSequence", "EG.ModifiedSequence", "EG.ModifiedPeptide", "EG.PrecursorId")
_PEPTIDE = ("PEP.StrippedSequence", "EG.StrippedSequence", *_MODIFIED)
_ALL_PROTEINS = "PEP.AllOccurringProteinAccessions"
_GROUP = ("PG.ProteinAccessions", "PG.ProteinGroups")
_KEY = (_PEPTIDE, _MODIFIED, ("FG.Charge",), ("EG.PrecursorId",), ("EG.IsDecoy",))
_QUANTITY = also_from_r("FG.Quantity", "EG.TotalQuantity (Settings)", "FG.MS2Quantity", "FG.MS1Quantity")
_RAW_QUANTITY = ("FG.MS2RawQuantity", "FG.MS1RawQuantity")
_NO_VALUE = r"(?i)^(filtered|profiled|not defined)$"
"""What stands for a number that did not pass the filter or was taken from other runs, and for a condition not set."""

_PIVOTED = [
    columns_like(rf"(?:\[\d+\] |X\.\d+\.\.)(.+?)(?:\.(?:raw|wiff|d|htrms|mzml))?[._]{quantity}")
    for quantity in (r"EG[._]TotalQuantity\W+Settings\W", r"FG[._]Quantity", r"PEP[._]Quantity")
]
"""A pivot report has a column for each run, as in `[1] liver.raw.PEP.Quantity`."""

_LAYOUT = Layout(
    signatures=(*((name,) for name in _PEPTIDE), ("R.FileName", "EG.Qvalue"), ("R.FileName", "FG.Charge")),
    peptide=_PEPTIDE,
    proteins=(_ALL_PROTEINS, *_GROUP),
    scores=(
        ScoreColumn(("EG.PEP",), Kind.PEP),
        ScoreColumn(("EG.Cscore",), Kind.HIGHER),
        ScoreColumn(("EG.Qvalue", "FG.Qvalue"), Kind.Q_VALUE),
        ScoreColumn(("EG.GlobalPrecursorQvalue",), Kind.GLOBAL_Q_VALUE),
        ScoreColumn(("PG.Qvalue",), Kind.PROTEIN_Q_VALUE),
    ),
    needs_score=False,
    is_decoy=("EG.IsDecoy",),
    runs=((_RUN, None),),
    key=_KEY,
    key_has_psm=True,
    intensity=(*_QUANTITY, *_RAW_QUANTITY),
    quantities=QuantityColumns(sheet={"condition": ("R.Condition",)}),
    annotations=AnnotationColumns(proteins=_GROUP, genes=("PG.Genes",), descriptions=("PG.ProteinDescriptions",)),
    details={
        "charge": ("FG.Charge",),
        "modified_peptide": _MODIFIED,
        "retention_time": ("EG.ApexRT",),
        "precursor_mz": ("FG.PrecMz",),
    },
    time_unit=60,
)


def _prepare(table: Table, layout: Layout) -> tuple[Table, Layout]:
    header = table.header
    if _ALL_PROTEINS not in header:
        table.reading.hides_sharing = (
            f"Spectronaut names only its own group for each peptide, since the report lacks {_ALL_PROTEINS}"
        )
    if (workflow := header.find("EG.Workflow")) is not None and _is_labelled(table, workflow):
        table.reading.remarks.add(
            warning(
                "labels-not-read", "the workflow has isotope labels, whose channels the quantities do not keep apart"
            )
        )
    if header.find(*_RUN) is None:
        return _pivoted(table, layout)
    if header.find(*_MODIFIED, "FG.Charge") is None:  # a row is a peptide; beside precursors this would repeat
        layout = replace(layout, intensity=(*layout.intensity, "PEP.Quantity"))
    worded = places(header, layout.intensity, ("R.Condition",), *(score.names for score in layout.scores))
    table = with_cells_changed(table, worded, _without_words)
    if (imputed := header.find("EG.IsImputed")) is not None:
        table = without_rows(table, lambda block: is_true(block, imputed), LeftOut.NOT_DETECTED, needs=[imputed])
    return _by_precursor(table, layout) if _has_fragments(header) else (table, layout)


def _is_labelled(table: Table, workflow: int) -> bool:
    """Going by the first block of rows, which spares a pass over a large report."""
    for block in look_over(table, [workflow]):
        return bool((is_filled(block, workflow) & ~matching(block.strings(workflow), r"(?i)label.?free")).any())
    return False


def _without_words(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, _NO_VALUE, "")


def _has_fragments(header: Header) -> bool:
    return any(name[:2].upper() in ("F.", "F_") for name in header.names)


def _by_precursor(table: Table, layout: Layout) -> tuple[Table, Layout]:
    header = table.header
    precursor, area = places(header, _RUN, layout.proteins, *_KEY), header.find("F.PeakArea", "F.NormalizedPeakArea")
    if area is None or header.find(*layout.intensity) is not None:
        return fold_fragments(table, precursor), layout
    excluded = places(header, ("F.ExcludedFromQuantification",))
    areas = FragmentAreas(
        column=area,
        flags=excluded,
        weights=(lambda block: np.where(is_true(block, excluded[0]), 0.0, 1.0)) if excluded else None,
    )
    return fold_fragments(table, precursor, areas), replace(layout, intensity=(header.names[area],))


def _pivoted(table: Table, layout: Layout) -> tuple[Table, Layout]:
    for find in _PIVOTED:
        if runs := find(table.header):
            quantities = QuantityColumns(run_columns=find)
            return with_cells_changed(table, runs.values(), _without_words), replace(layout, quantities=quantities)
    raise no_runs(table, _RUN[0])


FORMAT = Format("spectronaut", "Spectronaut report", prepared(_LAYOUT, _prepare), is_filtered=True, verbatim_runs=True)

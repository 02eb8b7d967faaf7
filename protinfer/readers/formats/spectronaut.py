"""Spectronaut's reports. The user chooses the columns, whose prefixes give their level.

`R.` is the run, `PG.` the protein group, `PEP.` the peptide, `EG.` and `FG.` the precursor, and `F.` the fragment.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind, LeftOut, NotPsms, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns, reshaping
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.reshaping import also_from_r, is_filled, is_true, look_over
from protinfer.readers.tabular.table import Header, Table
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
    columns.like(rf"(?:\[\d+\] |X\.\d+\.\.)(.+?)(?:\.(?:raw|wiff|d|htrms|mzml))?[._]{quantity}")
    for quantity in (r"EG[._]TotalQuantity\W+Settings\W", r"FG[._]Quantity", r"PEP[._]Quantity")
]
"""The finders of a pivot report's column for each run, such as `[1] liver.raw.PEP.Quantity`."""

_LAYOUT = columns.Layout(
    signatures=(*((name,) for name in _PEPTIDE), ("R.FileName", "EG.Qvalue"), ("R.FileName", "FG.Charge")),
    peptide=columns.Peptide(_PEPTIDE),
    proteins=columns.Proteins((_ALL_PROTEINS, *_GROUP)),
    scores=columns.Scores.of(
        columns.Score(("EG.PEP",), Kind.PEP),
        columns.Score(("EG.Cscore",), Kind.HIGHER),
        columns.Score(("EG.Qvalue", "FG.Qvalue"), Kind.Q_VALUE),
        columns.Score(("EG.GlobalPrecursorQvalue",), Kind.GLOBAL_Q_VALUE),
        columns.Score(("PG.Qvalue",), Kind.PROTEIN_Q_VALUE),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=("EG.IsDecoy",)),
    runs=(columns.Run(_RUN),),
    key=columns.Key(_KEY, is_loose=True),
    details=columns.Details(
        charge=("FG.Charge",),
        modified_peptide=_MODIFIED,
        retention_time=("EG.ApexRT",),
        precursor_mz=("FG.PrecMz",),
        time_unit=60,
    ),
    quantities=columns.Quantities(intensity=(*_QUANTITY, *_RAW_QUANTITY)),
    sheet={"condition": ("R.Condition",)},
    annotations=columns.Annotations(proteins=_GROUP, genes=("PG.Genes",), descriptions=("PG.ProteinDescriptions",)),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    if _ALL_PROTEINS not in header:
        why = f"Spectronaut names only its own group for each peptide, since the report lacks {_ALL_PROTEINS}"
        table.reading.remarks.add(sharing_hidden(why))
    if (workflow := header.find("EG.Workflow")) is not None and _is_labelled(table, workflow):
        table.reading.warn(
            "labels-not-read", "the workflow has isotope labels, whose channels the quantities do not keep apart"
        )
    if header.find(*_RUN) is None:
        return _pivoted(table, layout)
    if header.find(*_MODIFIED, "FG.Charge") is None:  # a row is a peptide; beside precursors this would repeat
        layout = replace(
            layout, quantities=columns.Quantities(intensity=(*layout.quantities.intensity, "PEP.Quantity"))
        )
    scores = (score.names for score in layout.scores.preferred)
    worded = header.find_all(layout.quantities.intensity, ("R.Condition",), *scores)
    table = reshaping.with_cells_changed(table, worded, _without_words)
    if (imputed := header.find("EG.IsImputed")) is not None:
        table = reshaping.without_rows(
            table, lambda block: is_true(block, imputed), LeftOut.NOT_DETECTED, needs=[imputed]
        )
    return _by_precursor(table, layout) if _has_fragments(header) else (table, layout)


def _is_labelled(table: Table, workflow: int) -> bool:
    """Whether the workflow has isotope labels, going by the first block of rows to save a pass over the report."""
    for block in look_over(table, [workflow]):
        return bool((is_filled(block, workflow) & ~matching(block.strings(workflow), r"(?i)label.?free")).any())
    return False


def _without_words(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, _NO_VALUE, "")


def _has_fragments(header: Header) -> bool:
    return any(name[:2].upper() in ("F.", "F_") for name in header.names)


def _by_precursor(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    precursor = header.find_all(_RUN, layout.proteins.names, *_KEY)
    area = header.find("F.PeakArea", "F.NormalizedPeakArea")
    if area is None or header.find(*layout.quantities.intensity) is not None:
        return fold_fragments(table, precursor), layout
    excluded = header.find_all(("F.ExcludedFromQuantification",))
    areas = FragmentAreas(
        column=area,
        flags=excluded,
        weights=(lambda block: np.where(is_true(block, excluded[0]), 0.0, 1.0)) if excluded else None,
    )
    summed = columns.Quantities(intensity=(header.names[area],))
    return fold_fragments(table, precursor, areas), replace(layout, quantities=summed)


def _pivoted(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    for find in _PIVOTED:
        if runs := find(table.header):
            pivoted = replace(layout, quantities=replace(layout.quantities, of_runs=find), sheet={})
            return reshaping.with_cells_changed(table, runs.values(), _without_words), pivoted
    raise NotPsms(  # without runs, all samples would silently be one
        table.reading.path,
        f"has no column '{_RUN[0]}', so its runs cannot be told apart",
        "Add that column to the report, and export it again.",
        suspect=True,
    )


FORMAT = Format(
    "spectronaut", "Spectronaut report", replace(_LAYOUT, prepare=_prepare), is_filtered=True, verbatim_runs=True
)

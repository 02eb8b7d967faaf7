"""Spectronaut's reports. The user chooses the columns, whose prefixes give their level.

`R.` is the run, `PG.` the protein group, `PEP.` the peptide, `EG.` and `FG.` the precursor, and `F.` the fragment.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.isotope_labels import MAY_BE_LABELLED
from protinfer.readers.base import Kind, LeftOut, NotPsms, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind
from protinfer.readers.tabular import columns, reshaping
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.reshaping import also_from_r, is_filled, is_true, look_over
from protinfer.readers.tabular.table import Header, Table
from protinfer.util.strings import matching

_RUN = ("R.FileName", "R.Raw File Name", "R.Label")
_LABELLED = "FG.LabeledSequence"
_MODIFIED = (_LABELLED, "EG.ModifiedSequence", "EG.ModifiedPeptide", "EG.PrecursorId")
_PEPTIDE = ("PEP.StrippedSequence", "EG.StrippedSequence", *_MODIFIED)
_ALL_PROTEINS = "PEP.AllOccurringProteinAccessions"
_GROUP = ("PG.ProteinAccessions", "PG.ProteinGroups")
_KEY = (_PEPTIDE, _MODIFIED, ("FG.Charge",), ("EG.PrecursorId",), ("EG.IsDecoy",))
_NORMALISED = also_from_r("FG.Quantity", "EG.TotalQuantity (Settings)", "FG.MS2Quantity", "FG.MS1Quantity")
_RAW = ("FG.MS2RawQuantity", "FG.MS1RawQuantity")
_OF_PEPTIDE = "PEP.Quantity"
_AREA, _NORMALISED_AREA = "F.PeakArea", "F.NormalizedPeakArea"
_OF_CHANNELS = ("EG.Channel1Quantity", "EG.Channel2Quantity", "EG.Channel3Quantity")
"""The quantities of a labelled workflow, the lightest first."""
_RUNS_PROTEIN_Q = also_from_r("PG.QValue (Run-Wise)")
_NO_VALUE = r"(?i)^(filtered|profiled|not defined)$"
"""What stands for a number that did not pass the filter or was taken from other runs, and for a condition not set."""


def _of_runs(*names: str) -> Callable[[Header], columns.Labelled]:
    """The finder of a pivot report's column for each run, such as `[1] liver.raw.PEP.Quantity`."""
    ends = "|".join(re.sub(r"\W+", r"[\\W_]*", name) for name in names)
    return columns.like(rf"(?:\[\d+\] |X\.\d+\.\.)(.+?)(?:\.(?:raw|wiff|d|htrms|mzml))?[._](?:{ends})")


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
    quantities=columns.Quantities(
        intensity=(*_RAW, *_NORMALISED, _OF_PEPTIDE),
        normalised=(*_NORMALISED, _OF_PEPTIDE),
        kinds={_OF_PEPTIDE: IntensityKind.PEPTIDE},
        protein_q_value=_RUNS_PROTEIN_Q,
    ),
    sheet={"condition": ("R.Condition",)},
    annotations=columns.Annotations(proteins=_GROUP, genes=("PG.Genes",), descriptions=("PG.ProteinDescriptions",)),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    if _ALL_PROTEINS not in header:
        why = f"Spectronaut names only its own group for each peptide, since the report lacks {_ALL_PROTEINS}"
        table.reading.remarks.add(sharing_hidden(why))
    if header.find(*_RUN) is None:
        return _pivoted(table, layout)
    table, layout = _long(table, layout)
    if not layout.channels.columns and _mixes_labels(table, layout):
        table.reading.warn(
            "labels-not-read",
            f"the workflow has isotope labels that the report does not tell apart, so it gives no quantities. Export "
            f"{' and '.join(_OF_CHANNELS[:2])} too",
        )
        layout = replace(layout, quantities=columns.Quantities())
    return table, layout


def _without_words(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, _NO_VALUE, "")


def _long(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The usual report, with a row for each precursor or fragment in each run."""
    header, quantities = table.header, layout.quantities
    worded = [*quantities.intensity, *_OF_CHANNELS, *_RUNS_PROTEIN_Q, "R.Condition"]
    worded += [name for score in layout.scores.preferred for name in score.names]
    table = reshaping.with_cells_changed(table, header.places(*worded), _without_words)
    if (imputed := header.find("EG.IsImputed")) is not None:
        table = reshaping.without_rows(
            table, lambda block: is_true(block, imputed), LeftOut.NOT_DETECTED, needs=[imputed]
        )
    if header.find(*_RAW) is not None:
        layout = replace(layout, quantities=replace(quantities, normalised=_NORMALISED))
    filled = [at for at in header.find_all(*((name,) for name in _OF_CHANNELS)) if reshaping.has_values(table, at)]
    if len(filled) > 1:
        channels = dict(zip(_labels(len(filled)), filled, strict=True))
        layout = replace(layout, channels=columns.Channels(columns=lambda _: channels))
    if reshaping.has_several_values(table, ("R.Fraction",)):
        layout = replace(layout, sheet={**layout.sheet, "replicate": ("R.Replicate",), "fraction": ("R.Fraction",)})
    has_fragments = any(name[:2].upper() in ("F.", "F_") for name in header.names)
    return _by_precursor(table, layout) if has_fragments else (table, layout)


def _labels(n_channels: int) -> str:
    return "LMH" if n_channels > 2 else "LH"


def _by_precursor(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """A report of fragments. Their areas are added where no column has the precursor's intensity as measured."""
    header = table.header
    precursor, area = header.find_all(_RUN, layout.proteins.names, *_KEY), header.find(_AREA, _NORMALISED_AREA)
    # Only beside its normalised twin is F.PeakArea known to be the precursor's quantity before the normalisation.
    is_better = header.find(*_NORMALISED) is None or (_AREA in header and _NORMALISED_AREA in header)
    if area is None or header.find(*_RAW) is not None or not is_better:
        return fold_fragments(table, precursor), layout
    excluded = header.find_all(("F.ExcludedFromQuantification",))
    areas = FragmentAreas(
        column=area,
        flags=excluded,
        weights=(lambda block: np.where(is_true(block, excluded[0]), 0.0, 1.0)) if excluded else None,
    )
    normalised = _NORMALISED if _AREA in header else (_NORMALISED_AREA,)
    summed = replace(layout.quantities, intensity=(_AREA, _NORMALISED_AREA), normalised=normalised)
    return fold_fragments(table, precursor, areas), replace(layout, quantities=summed)


def _pivoted(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """A pivot report, with columns for each run."""
    header = table.header
    names = next(([name] for name in layout.quantities.intensity if _of_runs(name)(header)), [])
    of_runs, q_values = _of_runs(*names), _of_runs("EG.Qvalue")
    measures = {"protein_q_value": _of_runs(*_RUNS_PROTEIN_Q)}
    if len(channels := [name for name in _OF_CHANNELS if _of_runs(name)(header)]) > 1:
        finders = dict(zip(_labels(len(channels)), map(_of_runs, channels), strict=True))
        names, of_runs = channels[:1], columns.of_runs_and_channels(finders)
    elif not names:
        raise NotPsms(  # without runs, all samples would silently be one
            table.reading.path,
            f"has no column '{_RUN[0]}', so its runs cannot be told apart",
            "Add that column to the report, and export it again.",
            suspect=True,
        )
    normalised = names
    if names[0] in _RAW:
        normalised = [name for name in _NORMALISED if _of_runs(name)(header)][:1]
        measures |= {"normalised": _of_runs(*normalised)} if normalised else {}
    quantities = replace(
        layout.quantities,
        intensity=tuple(names),
        normalised=tuple(normalised),
        of_runs=of_runs,
        q_value_of_runs=q_values,
        measures_of_runs=measures,
        unused_in_runs=_of_runs("EG.IsImputed"),
    )
    worded = [place for find in (of_runs, q_values, *measures.values()) for place in find(header).values()]
    return reshaping.with_cells_changed(table, worded, _without_words), replace(layout, quantities=quantities, sheet={})


def _mixes_labels(table: Table, layout: columns.Layout) -> bool:
    """Whether the workflow has isotope labels, and the rows are not each of one known label. The first rows tell."""
    header = table.header
    places = header.find_all(("EG.Workflow",), (_LABELLED,))
    if "EG.Workflow" not in header or (block := next(look_over(table, places), None)) is None:
        return False
    if not (is_filled(block, places[0]) & ~matching(block.strings(places[0]), r"(?i)label.?free")).any():
        return False
    read = header.find_all(layout.quantities.intensity, layout.quantities.normalised)
    is_of_all_labels = any(header.names[place][:2].upper() in ("EG", "PE") for place in read)
    is_marked = _LABELLED in header and matching(block.strings(places[-1]), MAY_BE_LABELLED).any()
    return is_of_all_labels or not is_marked


FORMAT = Format(
    "spectronaut", "Spectronaut report", replace(_LAYOUT, prepare=_prepare), is_filtered=True, verbatim_runs=True
)

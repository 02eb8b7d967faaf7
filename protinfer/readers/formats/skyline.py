"""Skyline's reports, with a row for each precursor or for each transition. The user chooses the columns."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Format, Kind, LeftOut
from protinfer.readers.protein_lists import COUNTED_LIST, counted_lists
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.layout import Layout, ScoreColumn
from protinfer.readers.tabular.quantities import AnnotationColumns, QuantityColumns
from protinfer.readers.tabular.reshaping import (
    distinct_values,
    is_false,
    is_filled,
    is_true,
    look_over,
    places,
    prepared,
    with_columns,
    without_empty_scores,
    without_rows,
)
from protinfer.readers.tabular.table import Block, Header, Table
from protinfer.util.arrays import Floats, Mask
from protinfer.util.notes import assumption
from protinfer.util.strings import matching

_RUN = ("File Name", "Replicate Name", "Replicate")
_PROTEIN = ("Protein Name", "Protein", "Protein Accession")
# The peptide's modified sequence lacks the isotope labels, which the precursor's has.
_MODIFIED = ("Peptide Modified Sequence", "Peptide Modified Sequence Unimod Ids", "Modified Sequence")
_PEPTIDE = ("Peptide Sequence", *_MODIFIED, "Peptide")
_LABEL = ("Isotope Label Type",)
_IS_DECOY = ("Is Decoy", "Decoy")
_TOTAL_AREA = ("Total Area", "Total Area Fragment", "Total Area MS1")
_OF_A_TRANSITION = ("Area", "Fragment Ion", "Product Mz", "Transition")
_DECOY_LIST = r"^\s*Decoys\s*$"
"""Skyline files all decoys under this one name."""

_LAYOUT = Layout(
    signatures=(
        *product(_PEPTIDE[:-1], ("Replicate Name",)),
        *product(_PEPTIDE[:-1], _RUN, ("Protein Name", "Total Area", "Area")),
        *product(_PEPTIDE[:-1], ("Protein Name",), ("Total Area", "Area")),
        *product(("Peptide",), _RUN, ("Total Area", "Fragment Ion", "Peptide Retention Time")),
    ),
    required=(_RUN,),
    peptide=_PEPTIDE,
    proteins=_PROTEIN,
    scores=(
        ScoreColumn(("Detection Q Value", "annotation_QValue"), Kind.Q_VALUE),
        ScoreColumn(("Detection Z Score", "annotation_Score"), Kind.HIGHER),
    ),
    needs_score=False,
    is_decoy=_IS_DECOY,
    runs=((_RUN, None),),
    key=(_PEPTIDE, _MODIFIED, ("Precursor Charge",)),
    key_has_psm=True,
    intensity=_TOTAL_AREA,
    quantities=QuantityColumns(sheet={"condition": ("Condition",), "replicate": ("BioReplicate",)}),
    annotations=AnnotationColumns(proteins=_PROTEIN, genes=("Protein Gene",), descriptions=("Protein Description",)),
    details={
        "charge": ("Precursor Charge",),
        "modified_peptide": _MODIFIED,
        "retention_time": ("Best Retention Time", "Peptide Retention Time"),
        "precursor_mz": ("Precursor Mz",),
    },
    time_unit=60,
    convert={"proteins": counted_lists},
)


def _prepare(table: Table, layout: Layout) -> tuple[Table, Layout]:
    header = table.header
    layout = without_empty_scores(table, layout)
    if (label := header.find(*_LABEL)) is not None and len(distinct_values(table, label)) > 1:
        layout = replace(layout, quantities=QuantityColumns(channel=_LABEL))
    elif header.find(*_MODIFIED) is None:
        layout = replace(layout, key=(*layout.key, ("Precursor Mz",)))  # which then tells the modified forms apart
    if (protein := header.find(*_PROTEIN)) is not None:
        if not any(matching(block.strings(protein), COUNTED_LIST).any() for block in look_over(table, [protein])):
            table.reading.hides_sharing = "Skyline names only the proteins of its document, and often one of them"
        table = _with_decoys_flagged(table, protein)
    if areas := places(header, (*_TOTAL_AREA, "Area")):
        signs = areas + places(header, *(score.names for score in layout.scores))
        table = without_rows(table, partial(_has_no_peak, signs), LeftOut.NOT_DETECTED, needs=signs)
    return (table, layout) if header.find(*_OF_A_TRANSITION) is None else _by_precursor(table, layout)


def _with_decoys_flagged(table: Table, protein: int) -> Table:
    """The list of decoys is no protein. As a single decoy protein it would make any list look free of errors."""
    flag = table.header.find(*_IS_DECOY)

    def flags(block: Block) -> pa.Array:
        own = "" if flag is None else block.strings(flag)
        return pc.if_else(matching(block.strings(protein), _DECOY_LIST), "true", own)

    makers = {
        _IS_DECOY[0] if flag is None else table.header.names[flag]: flags,
        table.header.names[protein]: lambda block: pc.replace_substring_regex(block.strings(protein), _DECOY_LIST, ""),
    }
    return with_columns(table, makers, needs=[protein] if flag is None else [protein, flag])


def _has_no_peak(area_and_scores: list[int], block: Block) -> Mask:
    """A report lists every target in every run, found or not."""
    area, *scores = area_and_scores
    values = block.numbers(area)
    return np.logical_and.reduce([np.isnan(values) | (values == 0), *(~is_filled(block, place) for place in scores)])


def _by_precursor(table: Table, layout: Layout) -> tuple[Table, Layout]:
    header = table.header
    precursor = places(header, _RUN, _PROTEIN, _LABEL, ("Precursor Mz",), *layout.key)
    if (area := header.find("Area")) is None or header.find(*_TOTAL_AREA) is not None:
        return fold_fragments(table, precursor), layout
    if "Truncated" in header:
        table.reading.remarks.add(
            assumption("truncated-peaks", "A precursor with a truncated peak has no intensity in that run.")
        )
    flags = places(header, ("Truncated",), ("Quantitative",))
    areas = FragmentAreas(column=area, flags=flags, weights=partial(_weights, header))
    return fold_fragments(table, precursor, areas), replace(layout, intensity=("Area",))


def _weights(header: Header, block: Block) -> Floats:
    weights = np.ones(len(block))
    if (truncated := header.find("Truncated")) is not None:
        weights[is_true(block, truncated)] = np.nan
    if (quantitative := header.find("Quantitative")) is not None:
        weights[is_false(block, quantitative)] = 0
    return weights


FORMAT = Format("skyline", "Skyline report", prepared(_LAYOUT, _prepare), is_filtered=True)

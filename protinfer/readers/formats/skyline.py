"""Skyline's reports, with a row for each precursor or for each transition. The user chooses the columns."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind, LeftOut, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.protein_lists import COUNTED_LIST, counted_lists
from protinfer.readers.tabular import columns, reshaping
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.reshaping import has_several_values, is_filled, is_true, look_over
from protinfer.readers.tabular.table import Block, Header, Table
from protinfer.util.arrays import Floats, Mask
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
"""The one protein name under which Skyline files all decoys."""

_LAYOUT = columns.Layout(
    signatures=(
        *product(_PEPTIDE[:-1], ("Replicate Name",)),
        *product(_PEPTIDE[:-1], _RUN, ("Protein Name", "Total Area", "Area")),
        *product(_PEPTIDE[:-1], ("Protein Name",), ("Total Area", "Area")),
        *product(("Peptide",), _RUN, ("Total Area", "Fragment Ion", "Peptide Retention Time")),
    ),
    required=(_RUN,),
    peptide=columns.Peptide(_PEPTIDE),
    proteins=columns.Proteins(_PROTEIN, convert=counted_lists),
    scores=columns.Scores.of(
        columns.Score(("Detection Q Value", "annotation_QValue"), Kind.Q_VALUE),
        columns.Score(("Detection Z Score", "annotation_Score"), Kind.HIGHER),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=_IS_DECOY),
    runs=(columns.Run(_RUN),),
    key=columns.Key((_PEPTIDE, _MODIFIED, ("Precursor Charge",)), is_loose=True),
    details=columns.Details(
        charge=("Precursor Charge",),
        modified_peptide=_MODIFIED,
        retention_time=("Best Retention Time", "Peptide Retention Time"),
        precursor_mz=("Precursor Mz",),
        time_unit=60,
    ),
    quantities=columns.Quantities(intensity=_TOTAL_AREA),
    sheet={"condition": ("Condition",), "replicate": ("BioReplicate",)},
    annotations=columns.Annotations(proteins=_PROTEIN, genes=("Protein Gene",), descriptions=("Protein Description",)),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    layout = reshaping.without_empty_scores(table, layout)
    if has_several_values(table, _LABEL):
        layout = replace(layout, channels=columns.Channels(of_row=_LABEL), sheet={})
    elif header.find(*_MODIFIED) is None:
        with_mz = (*layout.key.columns, ("Precursor Mz",))  # which then tells the modified forms apart
        layout = replace(layout, key=replace(layout.key, columns=with_mz))
    if (protein := header.find(*_PROTEIN)) is not None:
        if not any(matching(block.strings(protein), COUNTED_LIST).any() for block in look_over(table, [protein])):
            table.reading.remarks.add(
                sharing_hidden("Skyline names only the proteins of its document, and often one of them")
            )
        table = _with_decoys_flagged(table, protein)
    if areas := header.find_all((*_TOTAL_AREA, "Area")):
        signs = areas + header.find_all(*(score.names for score in layout.scores.preferred))
        table = reshaping.without_rows(table, partial(_has_no_peak, signs), LeftOut.NOT_DETECTED, needs=signs)
    return (table, layout) if header.find(*_OF_A_TRANSITION) is None else _by_precursor(table, layout)


def _with_decoys_flagged(table: Table, protein: int) -> Table:
    """The table with the list of decoys as a flag. As a single decoy protein it would hide all errors from the FDR."""
    flag = table.header.find(*_IS_DECOY)

    def flags(block: Block) -> pa.Array:
        own = "" if flag is None else block.strings(flag)
        return pc.if_else(matching(block.strings(protein), _DECOY_LIST), "true", own)

    makers = {
        _IS_DECOY[0] if flag is None else table.header.names[flag]: flags,
        table.header.names[protein]: lambda block: pc.replace_substring_regex(block.strings(protein), _DECOY_LIST, ""),
    }
    return reshaping.with_columns(table, makers, needs=[protein] if flag is None else [protein, flag])


def _has_no_peak(area_and_scores: list[int], block: Block) -> Mask:
    """Which rows have neither an area nor a score. A report lists every target in every run, found or not."""
    area, *scores = area_and_scores
    values = block.numbers(area)
    return np.logical_and.reduce([np.isnan(values) | (values == 0), *(~is_filled(block, place) for place in scores)])


def _by_precursor(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    precursor = header.find_all(_RUN, _PROTEIN, _LABEL, ("Precursor Mz",), *layout.key.columns)
    if (area := header.find("Area")) is None or header.find(*_TOTAL_AREA) is not None:
        return fold_fragments(table, precursor), layout
    if "Truncated" in header:
        table.reading.assume("truncated-peaks", "A precursor with a truncated peak has no intensity in that run.")
    flags = header.find_all(("Truncated",), ("Quantitative",))
    areas = FragmentAreas(column=area, flags=flags, weights=partial(_weights, header))
    return fold_fragments(table, precursor, areas), replace(layout, quantities=columns.Quantities(intensity=("Area",)))


def _weights(header: Header, block: Block) -> Floats:
    weights = np.ones(len(block))
    if (truncated := header.find("Truncated")) is not None:
        weights[is_true(block, truncated)] = np.nan
    if (quantitative := header.find("Quantitative")) is not None:
        weights[is_filled(block, quantitative) & ~is_true(block, quantitative)] = 0
    return weights


FORMAT = Format("skyline", "Skyline report", replace(_LAYOUT, prepare=_prepare), is_filtered=True)

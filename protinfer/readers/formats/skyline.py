"""Skyline's reports, with a row for each precursor or for each transition. The user chooses the columns."""

from dataclasses import replace
from functools import partial
from itertools import islice, product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind, LeftOut, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.protein_lists import COUNTED_LIST, counted_lists
from protinfer.readers.tabular import columns, isotopes, reshaping
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.reshaping import has_several_values, has_values, is_filled, is_true, look_over, row_keys
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.arrays import Mask, distinct
from protinfer.util.strings import Keys, matching, mix

_RUN = ("File Name", "Replicate Name", "Replicate")
_PROTEIN = ("Protein Name", "Protein", "Protein Accession")
# The peptide's modified sequence lacks the isotope labels, which the precursor's has.
_MODIFIED = ("Peptide Modified Sequence", "Peptide Modified Sequence Unimod Ids", "Modified Sequence")
_PEPTIDE = ("Peptide Sequence", *_MODIFIED, "Peptide")
_LABEL = ("Isotope Label Type",)
_IS_DECOY = ("Is Decoy", "Decoy")
_TOTAL_AREA = ("Total Area", "Total Area Fragment", "Total Area MS1")
_AREAS = (*_TOTAL_AREA, "Area")
"""The first that is filled counts. A report of DDA has no areas of fragments, and one of SRM none of MS1."""
_CHARGE, _MZ, _N_TRUNCATED = ("Precursor Charge",), ("Precursor Mz",), "Count Truncated"
_Q_VALUE = ("Detection Q Value", "annotation_QValue")
_STANDARDS = "iRT|QC|Normalization|(Global|Surrogate) Standard"
"""The kinds of standard peptide, all of which Skyline leaves out when it compares a protein between groups."""
_MOST_CHARGES_OF_A_FRAGMENT = 1.5
"""The mean number of areas of a fragment that its charges may explain. Two labels give each fragment two."""
_OF_A_TRANSITION = ("Area", "Fragment Ion", "Product Mz", "Transition", "Truncated")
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
        columns.Score(_Q_VALUE, Kind.Q_VALUE),
        columns.Score(("Detection Z Score", "annotation_Score"), Kind.HIGHER),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=_IS_DECOY),
    runs=(columns.Run(_RUN),),
    key=columns.Key((_PEPTIDE, _MODIFIED, _CHARGE), is_loose=True),
    details=columns.Details(
        charge=_CHARGE,
        modified_peptide=_MODIFIED,
        retention_time=("Best Retention Time", "Peptide Retention Time"),
        precursor_mz=_MZ,
        time_unit=60,
    ),
    quantities=columns.Quantities(
        intensity=_AREAS,
        peak_q_value=_Q_VALUE,
        unused=(columns.Flag(("Standard Type",), _STANDARDS), columns.Flag((_N_TRUNCATED,), r"[1-9]\d*([.,]0)?")),
    ),
    sheet={"condition": ("Condition",), "replicate": ("BioReplicate",)},
    annotations=columns.Annotations(proteins=_PROTEIN, genes=("Protein Gene",), descriptions=("Protein Description",)),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    layout = reshaping.without_empty_scores(table, layout)
    filled = (name for name in _AREAS if (place := header.find(name)) is not None and has_values(table, place))
    if area := tuple(islice(filled, 1)):
        layout = replace(layout, quantities=replace(layout.quantities, intensity=area))
    table, layout = _with_labels(table, layout)
    if header.find("Truncated", _N_TRUNCATED) is not None:
        table.reading.assume("truncated-peaks", "A precursor with a truncated peak has no intensity in that run.")
    if (protein := header.find(*_PROTEIN)) is not None:
        if not any(matching(block.strings(protein), COUNTED_LIST).any() for block in look_over(table, [protein])):
            table.reading.remarks.add(
                sharing_hidden("Skyline names only the proteins of its document, and often one of them")
            )
        table = _with_decoys_flagged(table, protein)
    if areas := header.find_all(area or _AREAS):
        signs = areas + header.find_all(*(score.names for score in layout.scores.preferred))
        table = reshaping.without_rows(table, partial(_has_no_peak, signs), LeftOut.NOT_DETECTED, needs=signs)
    return (table, layout) if header.find(*_OF_A_TRANSITION) is None else _by_precursor(table, layout)


def _with_labels(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The table with its isotope labels as channels, or without intensities if it has labels and does not name them."""
    header = table.header
    if has_several_values(table, _LABEL):
        return isotopes.with_sheet_by_label(table, replace(layout, channels=columns.Channels(of_row=_LABEL)))
    lacks_labels = not any(has_values(table, place) for place in header.find_all(_LABEL))
    if lacks_labels and _MODIFIED[-1] in header:  # it shows the labels, which the others lack
        table = reshaping.without_columns(table, header.places(*_MODIFIED[:-1]))
    if lacks_labels and _has_unnamed_labels(table, layout):
        table.reading.warn(
            "labels-not-read",
            "some precursors come in a light and a heavy form, or in several injections, which the report does not "
            "tell apart, so its areas are not read. Export it with 'Isotope Label Type' and 'File Name'",
        )
        return table, replace(layout, quantities=columns.Quantities())
    if header.find(*_MODIFIED) is None or header.find(*_CHARGE) is None:  # then these tell a peptide's precursors apart
        totals = tuple(name for name in layout.quantities.intensity if name in _TOTAL_AREA)
        layout = replace(layout, key=replace(layout.key, columns=(*layout.key.columns, _MZ, totals)))
    return table, layout


def _has_unnamed_labels(table: Table, layout: columns.Layout) -> bool:
    """Whether a peptide has twins a few daltons apart or, without their m/z, one precursor has two areas in a run."""
    header = table.header
    if len(places := header.find_all((*_MODIFIED, *_PEPTIDE), _CHARGE, _MZ)) == 3:
        return isotopes.has_heavy_twins(table, *places)
    area = header.find(*layout.quantities.intensity)
    measured, most_areas = [_RUN, _MODIFIED, _CHARGE], 1.0
    if area == header.find("Area"):
        measured += [("Fragment Ion",), *[("Product Charge",)] * ("Product Charge" in header)]
        most_areas = 1.0 if "Product Charge" in header else _MOST_CHARGES_OF_A_FRAGMENT
    if area is None or len(places := header.find_all(*measured)) < len(measured):
        return False
    rows = [np.zeros((2, 0), np.uint64)]
    for block in look_over(table, [*places, area]):
        with_area = block.only(block.numbers(area) > 0)
        rows.append(np.stack([row_keys(with_area, places), with_area.keys(area)]))
    keys, areas = np.concatenate(rows, axis=1)
    return len(distinct(mix(keys, areas))) > most_areas * len(distinct(keys))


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
    precursor = header.find_all(_RUN, _PROTEIN, _LABEL, _MZ, *layout.key.columns)
    area, sums = header.find(*layout.quantities.intensity), None
    if area is not None and area == header.find("Area"):
        flags = header.find_all(("Quantitative",))
        sums = FragmentAreas(column=area, flags=flags, weights=lambda block: _is_quantitative(block).astype(float))
    truncated = _truncated_precursors(table, precursor)
    table = fold_fragments(table, precursor, sums)
    if area is None or not len(truncated):
        return table, layout

    def areas(block: Block) -> pa.Array:
        return pa.array(np.where(np.isin(row_keys(block, precursor), truncated), np.nan, block.numbers(area)))

    return reshaping.with_columns(table, {header.names[area]: areas}, needs=[*precursor, area]), layout


def _is_quantitative(block: Block) -> Mask:
    place = block.table.header.find("Quantitative")
    return np.ones(len(block), bool) if place is None else is_true(block, place) | ~is_filled(block, place)


def _truncated_precursors(table: Table, precursor: list[int]) -> Keys:
    """The keys of the precursors in runs that have a truncated transition, which makes their sum too low."""
    flags = table.header.find_all(("Truncated",), ("Quantitative",))
    blocks = look_over(table, [*precursor, *flags]) if "Truncated" in table.header else ()
    found = [row_keys(block, precursor)[is_true(block, flags[0]) & _is_quantitative(block)] for block in blocks]
    return np.concatenate([np.zeros(0, np.uint64), *found])


FORMAT = Format("skyline", "Skyline report", replace(_LAYOUT, prepare=_prepare), is_filtered=True)

"""The long tables that converters write for MSstats and MSstatsTMT, which have a design and no scores."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow.compute as pc

from protinfer.readers.base import LeftOut, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind
from protinfer.readers.protein_lists import counted_lists
from protinfer.readers.tabular import columns, isotopes, reshaping
from protinfer.readers.tabular.fragments import FragmentAreas, fold_fragments
from protinfer.readers.tabular.reshaping import has_several_values, has_values, look_over, row_keys
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.arrays import Mask, block_starts, distinct
from protinfer.util.strings import matching

_PEPTIDE = ("PeptideSequence", "PeptideModifiedSequence")
_CHARGE = ("PrecursorCharge", "Charge")
_LABEL = ("IsotopeLabelType",)
_FILE = r"(?i)^(.+?\.(?:mzml|mzxml|mgf|raw|wiff|d))(?:_.*=.*|_\d+)?$"
"""The spectrum file in `Reference`, as OpenMS writes it. For TMT, the spectrum follows it."""

_LAYOUT = columns.Layout(
    signatures=tuple(
        (name, *others) for name in _PEPTIDE for others in combinations(("ProteinName", "Run", "Intensity"), 2)
    ),
    required=(("Run",), ("Intensity",)),
    peptide=columns.Peptide(_PEPTIDE),
    proteins=columns.Proteins(("ProteinName",), convert=counted_lists),
    runs=(columns.Run(("Run",)),),
    # The last three tell apart the spectra of a precursor under TMT, each of which has a row for each channel.
    key=columns.Key((_PEPTIDE, _CHARGE, ("PSM",), ("Reference",), ("RetentionTime",)), is_loose=True),
    details=columns.Details(charge=_CHARGE, modified_peptide=_PEPTIDE),
    # Of several peaks of a precursor in a run, as OpenMS writes them, MSstats' converter takes the highest.
    quantities=columns.Quantities(intensity=("Intensity",), kinds={"Intensity": IntensityKind.HIGHEST_PEAK}),
    channels=columns.Channels(of_row=("Channel",), are_reporters=True),
    sheet={
        "condition": ("Condition",),
        "replicate": ("BioReplicate",),
        "plex": ("Mixture",),
        "fraction": ("Fraction",),
        "technical_replicate": ("TechRepMixture",),
    },
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    if (reference := header.find("Reference")) is not None and _names_files(table, reference):
        files = columns.Run(("Reference",), lambda cells: pc.replace_substring_regex(cells, _FILE, r"\1"))
        layout = replace(layout, runs=(files,))
    if "Channel" in header:
        return table, layout
    if has_several_values(table, _LABEL):
        layout = replace(layout, channels=columns.Channels(of_row=_LABEL))
        table, layout = isotopes.with_sheet_by_label(table, layout)
    (intensity,) = header.find_all(layout.quantities.intensity)
    row = header.find_all(("Run",), layout.proteins.names, _LABEL, *layout.key.columns)
    if (fragment := header.find("FragmentIon")) is not None and has_values(table, fragment):
        table = fold_fragments(table, row, FragmentAreas(column=intensity))
    return _without_gaps(table, layout, row, intensity), layout


def _names_files(table: Table, reference: int) -> bool:
    return all(matching(block.text(reference).dictionary, _FILE).all() for block in look_over(table, [reference]))


def _without_gaps(table: Table, layout: columns.Layout, row: list[int], intensity: int) -> Table:
    """The table without its rows that lack an intensity, since it lists each precursor in each run, seen or not.

    A peptide without any was identified all the same, and keeps one row, which the hash of the columns `row` chooses.
    """
    peptide = table.header.find_all(layout.peptide.names, layout.proteins.names)

    def is_gap(block: Block) -> Mask:
        values = block.numbers(intensity)
        return np.isnan(values) | (values == 0)

    measured, gaps = [np.zeros(0, np.uint64)], [np.zeros((2, 0), np.uint64)]
    for block in look_over(table, [*row, intensity]):
        keys, empty = row_keys(block, peptide), is_gap(block)
        measured.append(distinct(keys[~empty]))
        gaps.append(_first_rows(np.stack([keys[empty], row_keys(block, row)[empty]])))
    of_gap, row_of_gap = _first_rows(np.concatenate(gaps, axis=1))
    kept = row_of_gap[~np.isin(of_gap, np.concatenate(measured))]

    def is_dropped(block: Block) -> Mask:
        return is_gap(block) & ~np.isin(row_keys(block, row), kept)

    return reshaping.without_rows(table, is_dropped, LeftOut.NOT_DETECTED, needs=[*row, intensity])


def _first_rows(pairs: np.ndarray) -> np.ndarray:
    """Each peptide with its lowest row. `pairs[0]` has keys of peptides and `pairs[1]` keys of rows."""
    pairs = pairs[:, np.lexsort(pairs[::-1])]
    return pairs[:, block_starts(pairs[0])]


FORMAT = Format(
    "msstats",
    "table for MSstats",
    replace(_LAYOUT, prepare=_prepare),
    is_filtered=True,
    remarks=(sharing_hidden("a peptide has only the protein or group that the engine chose for MSstats"),),
)

"""Proteome Discoverer's table of PSMs, with its usual headers or the ones that it calls R-friendly."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import MASS_ERROR_PPM, Kind, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind
from protinfer.readers.tabular import columns, reshaping
from protinfer.readers.tabular.annotations import note_aligned_descriptions
from protinfer.readers.tabular.quantities import is_marked
from protinfer.readers.tabular.reshaping import also_from_r, is_true, look_over, row_keys
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.arrays import Mask, are_among

_ALL_PROTEINS, _MASTERS = "Protein Accessions", "Master Protein Accessions"
_MASTERS_OF_1_4 = "Protein Group Accessions"
_DESCRIPTIONS = {_ALL_PROTEINS: "Protein Descriptions", _MASTERS: "Master Protein Descriptions"}
_RUN = ("Spectrum File", "File ID")
_MZ = also_from_r("m/z [Da]", "mz in Da")
_INTERFERENCE = also_from_r("Isolation Interference [%]", "Isolation Interference in Percent")
_IS_DECOY, _IS_USED, _FILE_SET, _FRACTION = "is_decoy", "is_used", "file_set", "fraction_of_set"
"""The columns that `_prepare` adds."""
_FRACTION_OF_SET = r"^(F\d+)\.(\d+)$"
"""A `File ID` such as F2.10, the tenth of the files that were added as the fractions of F2."""
_NO_OBJECTION = columns.Flag(("Quan Info",), "|NA|#N/A|nan|(Not ?)?Unique|Shared")
"""`Quan Info` names why a PSM is not quantified. Whether its peptide is unique is for our own groups to say."""
_NOT_USED = (
    columns.Flag(("Quan Usage",), "Not ?Used"),
    columns.Flag(("PSM Ambiguity",), "Rejected"),
    columns.Flag(("Confidence", "Confidence Level"), "Low"),
)

_LAYOUT = columns.Layout(
    signatures=(
        *(("Annotated Sequence", name) for name in (*_RUN, "First Scan", "PSM Ambiguity", _MASTERS)),
        *(("Sequence", "First Scan", name) for name in _RUN),
    ),
    required=(_RUN,),
    peptide=columns.Peptide(("Sequence", "Annotated Sequence"), lower_case_residues=True),
    proteins=columns.Proteins((_ALL_PROTEINS, _MASTERS, _MASTERS_OF_1_4)),
    scores=columns.Scores.of(
        columns.Score(("Percolator PEP", "PEP"), Kind.PEP),
        columns.Score(("Percolator SVMScore", "SVM Score"), Kind.HIGHER),
        columns.Score(("XCorr",), Kind.HIGHER),
        columns.Score(("Ions Score", "IonScore"), Kind.HIGHER),
        columns.Score(("Amanda Score",), Kind.HIGHER),
        columns.Score(("Percolator q-Value", "q-Value"), Kind.Q_VALUE),
        columns.Auxiliary(also_from_r("DeltaM [ppm]", "Delta M in ppm"), MASS_ERROR_PPM),
        columns.Auxiliary(("DeltaScore",)),
        optional=True,
    ),
    decoys=columns.Decoys(is_decoy=(_IS_DECOY,)),
    runs=(columns.Run(_RUN),),
    key=columns.Key((("First Scan",), ("Charge",)), precursor=(_MZ,)),
    rank=columns.Rank(("Rank",)),
    details=columns.Details(
        spectrum=("First Scan",),
        charge=("Charge",),
        modified_peptide=("Annotated Sequence", "Sequence"),
        modifications=("Modifications",),
        retention_time=also_from_r("RT [min]", "RT in min"),
        precursor_mz=_MZ,
        time_unit=60,
    ),
    quantities=columns.Quantities(
        intensity=("Precursor Abundance", "Precursor Area", "Intensity"),
        kinds={"Intensity": IntensityKind.SCAN},
        purity=_INTERFERENCE,
        purity_from=lambda percent: 1 - percent / 100,
        signal_to_noise=columns.like(r"(Average.Reporter.S\W?N)"),
        unused=(columns.Flag((_IS_USED,)),),
    ),
    # Releases up to 2.1 name the columns by the bare label.
    channels=columns.Channels(
        columns=columns.like(
            r"(?:Abundances?[:._ ]+|X)?(1[123]\d_?[NC]?D?|Light|Medium|Heavy)",
            lambda label: label.replace("_", "").upper() if label[0].isdigit() else label,
        ),
        of_row=("Quan Channel",),
    ),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header, reading = table.header, table.reading
    if _ALL_PROTEINS not in header:
        why = f"Proteome Discoverer names only its master proteins, as '{_ALL_PROTEINS}' is left out"
        reading.remarks.add(sharing_hidden(why))
    column = _ALL_PROTEINS if _ALL_PROTEINS in header else _MASTERS
    if (proteins := header.find(column)) is not None:
        if (descriptions := header.find(_DESCRIPTIONS[column])) is not None:
            note_aligned_descriptions(table, proteins, descriptions)
        if (flag := header.find("Contaminant")) is not None:
            reading.contaminants.update(_contaminants(table, proteins, flag))
    # With its sign, 30% would be read as 0.3, and then be taken for a percentage once more.
    table = reshaping.with_cells_changed(
        table, header.find_all(_INTERFERENCE), lambda cells: pc.utf8_rtrim(cells, " %")
    )
    # The decoys are a table of their own, which has no flag and need not tag its accessions.
    if "Decoy PSMs Peptide ID" in header or re.search(r"(?i)(^|_)Decoy[ _]?PSMs\b", reading.path.name):
        reading.assume("decoy-table", "Proteome Discoverer's table of decoy PSMs is taken to hold nothing but decoys.")
        table = reshaping.with_columns(table, {_IS_DECOY: lambda block: pa.repeat("true", len(block))}, needs=())
    if layout.channels.columns and layout.channels.columns(header):
        layout = replace(layout, channels=replace(layout.channels, of_row=()))
    return _with_file_sets(_with_usage(table), layout)


def _with_usage(table: Table) -> Table:
    """The table with a column that says whether Proteome Discoverer quantifies each PSM.

    Where several search nodes found the same peptide in a spectrum, it uses one row and marks the others. Another
    of those rows may be the one that counts here, so a mark holds only if all of them have one.
    """
    header = table.header
    flags = header.find_all(*(flag.names for flag in (_NO_OBJECTION, *_NOT_USED)))
    if not flags:
        return table
    if "First Scan" not in header:
        return reshaping.with_columns(table, {_IS_USED: lambda block: pa.array(_is_used(block))}, needs=flags)

    psm = header.find_all(_RUN, ("First Scan",), ("Charge",), _LAYOUT.peptide.names)
    of_blocks = [row_keys(block, psm)[_is_used(block)] for block in look_over(table, [*psm, *flags])]
    used = np.concatenate([np.zeros(0, np.uint64), *of_blocks])

    def has_a_used_row(block: Block) -> pa.Array:
        return pa.array(are_among(row_keys(block, psm), used))

    return reshaping.with_columns(table, {_IS_USED: has_a_used_row}, needs=psm)


def _is_used(block: Block) -> Mask:
    """By row: `Quan Info` has no objection, and no other column marks the row as unused."""
    header, is_used = block.table.header, np.ones(len(block), bool)
    if (place := header.find(*_NO_OBJECTION.names)) is not None:
        is_used &= is_marked(block, place, _NO_OBJECTION)
    for flag in _NOT_USED:
        if (place := header.find(*flag.names)) is not None:
            is_used &= ~is_marked(block, place, flag)
    return is_used


def _with_file_sets(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The table with a sample, or a plex, for each set of fractions."""
    if (place := table.header.find("File ID")) is None:
        return table, layout

    def part(group: int) -> Callable[[Block], pa.Array]:
        pattern = f"{_FRACTION_OF_SET}|^.*$"
        return lambda block: pc.replace_substring_regex(block.text(place).dictionary_decode(), pattern, f"\\{group}")

    table = reshaping.with_columns(table, {_FILE_SET: part(1), _FRACTION: part(2)}, needs=[place])
    return table, replace(layout, sheet={"sample": (_FILE_SET,), "fraction": (_FRACTION,)})


def _contaminants(table: Table, proteins: int, flag: int) -> set[str]:
    """The lone proteins of flagged PSMs. A PSM is flagged if any of its proteins is a contaminant."""
    flagged = (block.only(is_true(block, flag)) for block in look_over(table, [proteins, flag]))
    return {
        cell for block in flagged for cell in block.text(proteins).dictionary.to_pylist() if cell and ";" not in cell
    }


FORMAT = Format("proteome-discoverer", "Proteome Discoverer PSMs", replace(_LAYOUT, prepare=_prepare), is_filtered=True)

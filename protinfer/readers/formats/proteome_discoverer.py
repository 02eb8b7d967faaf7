"""Proteome Discoverer's table of PSMs, with its usual headers or the ones that it calls R-friendly."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import MASS_ERROR_PPM, Kind, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind
from protinfer.readers.tabular import columns, reshaping
from protinfer.readers.tabular.annotations import note_aligned_descriptions
from protinfer.readers.tabular.reshaping import also_from_r, is_true, look_over
from protinfer.readers.tabular.table import Table

_ALL_PROTEINS, _MASTERS = "Protein Accessions", "Master Protein Accessions"
_DESCRIPTIONS = {_ALL_PROTEINS: "Protein Descriptions", _MASTERS: "Master Protein Descriptions"}
_RUN = ("Spectrum File", "File ID")
_MZ = also_from_r("m/z [Da]", "mz in Da")
_INTERFERENCE = also_from_r("Isolation Interference [%]", "Isolation Interference in Percent")
_IS_DECOY = "is_decoy"

_LAYOUT = columns.Layout(
    signatures=(
        *(("Annotated Sequence", name) for name in (*_RUN, "First Scan", "PSM Ambiguity", _MASTERS)),
        *(("Sequence", "First Scan", name) for name in _RUN),
    ),
    required=(_RUN,),
    peptide=columns.Peptide(("Sequence", "Annotated Sequence"), lower_case_residues=True),
    proteins=columns.Proteins((_ALL_PROTEINS, _MASTERS)),
    scores=columns.Scores.of(
        columns.Score(("Percolator PEP", "PEP"), Kind.PEP),
        columns.Score(("Percolator SVMScore", "SVM Score"), Kind.HIGHER),
        columns.Score(("XCorr",), Kind.HIGHER),
        columns.Score(("Ions Score",), Kind.HIGHER),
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
        intensity=("Precursor Abundance", "Intensity"),
        kinds={"Intensity": IntensityKind.SCAN},
        purity=_INTERFERENCE,
        purity_from=lambda percent: 1 - percent / 100,
    ),
    # Releases up to 2.1 name the columns by the bare label.
    channels=columns.Channels(
        columns=columns.like(
            r"(?:Abundances?[:._ ]+|X)?(1[123]\d_?[NC]?D?)", lambda label: label.replace("_", "").upper()
        ),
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
    return table, layout


def _contaminants(table: Table, proteins: int, flag: int) -> set[str]:
    """The lone proteins of flagged PSMs. A PSM is flagged if any of its proteins is a contaminant."""
    flagged = (block.only(is_true(block, flag)) for block in look_over(table, [proteins, flag]))
    return {
        cell for block in flagged for cell in block.text(proteins).dictionary.to_pylist() if cell and ";" not in cell
    }


FORMAT = Format("proteome-discoverer", "Proteome Discoverer PSMs", replace(_LAYOUT, prepare=_prepare), is_filtered=True)

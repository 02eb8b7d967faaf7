"""Proteome Discoverer's table of PSMs, with its usual headers or the ones that it calls R-friendly."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import MASS_ERROR_PPM, Format, Kind
from protinfer.readers.measured import IntensityKind
from protinfer.readers.tabular.aligned_names import note_descriptions
from protinfer.readers.tabular.details import Auxiliary
from protinfer.readers.tabular.layout import Layout, ScoreColumn
from protinfer.readers.tabular.quantities import QuantityColumns, columns_like
from protinfer.readers.tabular.reshaping import (
    also_from_r,
    is_true,
    look_over,
    places,
    prepared,
    with_cells_changed,
    with_columns,
)
from protinfer.readers.tabular.table import Table
from protinfer.util.notes import assumption

_ALL_PROTEINS, _MASTERS = "Protein Accessions", "Master Protein Accessions"
_DESCRIPTIONS = {_ALL_PROTEINS: "Protein Descriptions", _MASTERS: "Master Protein Descriptions"}
_RUN = ("Spectrum File", "File ID")
_MZ = also_from_r("m/z [Da]", "mz in Da")
_INTERFERENCE = also_from_r("Isolation Interference [%]", "Isolation Interference in Percent")
_IS_DECOY = "is_decoy"

_LAYOUT = Layout(
    signatures=(
        *(("Annotated Sequence", name) for name in (*_RUN, "First Scan", "PSM Ambiguity", _MASTERS)),
        *(("Sequence", "First Scan", name) for name in _RUN),
    ),
    required=(_RUN,),
    peptide=("Sequence", "Annotated Sequence"),
    lower_case_residues=True,
    proteins=(_ALL_PROTEINS, _MASTERS),
    scores=(
        ScoreColumn(("Percolator PEP", "PEP"), Kind.PEP),
        ScoreColumn(("Percolator SVMScore", "SVM Score"), Kind.HIGHER),
        ScoreColumn(("XCorr",), Kind.HIGHER),
        ScoreColumn(("Ions Score",), Kind.HIGHER),
        ScoreColumn(("Amanda Score",), Kind.HIGHER),
        ScoreColumn(("Percolator q-Value", "q-Value"), Kind.Q_VALUE),
    ),
    needs_score=False,
    auxiliary=(
        Auxiliary(also_from_r("DeltaM [ppm]", "Delta M in ppm"), MASS_ERROR_PPM),
        Auxiliary(("DeltaScore",)),
    ),
    is_decoy=(_IS_DECOY,),
    runs=((_RUN, None),),
    key=(("First Scan",), ("Charge",)),
    rank=("Rank",),
    precursor=(_MZ,),
    intensity=("Precursor Abundance", "Intensity"),
    quantities=QuantityColumns(
        kinds={"Intensity": IntensityKind.SCAN},
        # Releases up to 2.1 name the columns by the bare label.
        channel_columns=columns_like(
            r"(?:Abundances?[:._ ]+|X)?(1[123]\d_?[NC]?D?)", lambda label: label.replace("_", "").upper()
        ),
        purity=_INTERFERENCE,
        purity_from=lambda percent: 1 - percent / 100,
    ),
    details={
        "spectrum": ("First Scan",),
        "charge": ("Charge",),
        "modified_peptide": ("Annotated Sequence", "Sequence"),
        "modifications": ("Modifications",),
        "retention_time": also_from_r("RT [min]", "RT in min"),
        "precursor_mz": _MZ,
    },
    time_unit=60,
)


def _prepare(table: Table, layout: Layout) -> tuple[Table, Layout]:
    header, reading = table.header, table.reading
    if _ALL_PROTEINS not in header:
        reading.hides_sharing = f"Proteome Discoverer names only its master proteins, as '{_ALL_PROTEINS}' is left out"
    column = _ALL_PROTEINS if _ALL_PROTEINS in header else _MASTERS
    if (proteins := header.find(column)) is not None:
        if (descriptions := header.find(_DESCRIPTIONS[column])) is not None:
            note_descriptions(table, proteins, descriptions)
        if (flag := header.find("Contaminant")) is not None:
            reading.contaminants.update(_contaminants(table, proteins, flag))
    # With its sign, 30% would be read as 0.3, and then be taken for a percentage once more.
    table = with_cells_changed(table, places(header, _INTERFERENCE), lambda cells: pc.utf8_rtrim(cells, " %"))
    # The decoys are a table of their own, which has no flag and need not tag its accessions.
    if "Decoy PSMs Peptide ID" in header or re.search(r"(?i)(^|_)Decoy[ _]?PSMs\b", reading.path.name):
        reading.remarks.add(
            assumption("decoy-table", "Proteome Discoverer's table of decoy PSMs is taken to hold nothing but decoys.")
        )
        table = with_columns(table, {_IS_DECOY: lambda block: pa.repeat("true", len(block))}, needs=())
    return table, layout


def _contaminants(table: Table, proteins: int, flag: int) -> set[str]:
    """A PSM is flagged if any of its proteins is a contaminant, so only a lone protein surely is."""
    flagged = (block.only(is_true(block, flag)) for block in look_over(table, [proteins, flag]))
    return {
        cell for block in flagged for cell in block.text(proteins).dictionary.to_pylist() if cell and ";" not in cell
    }


FORMAT = Format("proteome-discoverer", "Proteome Discoverer PSMs", prepared(_LAYOUT, _prepare), is_filtered=True)

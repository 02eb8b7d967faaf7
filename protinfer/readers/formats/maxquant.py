"""MaxQuant's evidence.txt and msms.txt."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import also_from_r, has_several_values
from protinfer.readers.tabular.table import Header, Table

_CHANNELS = (
    columns.like(r"Reporter[ ._]intensity[ ._]corrected[ ._](\d+)"),
    columns.like(r"Reporter[ ._]intensity[ ._](\d+)"),
    columns.like("Intensity[ ._]([LMH])", str.upper),
)
"""The finders of channel columns, the preferred first. The correction is for the reagents' isotopic impurity."""


def _channel_columns(header: Header) -> columns.Labelled:
    return next(filter(None, (find(header) for find in _CHANNELS)), {})


_LAYOUT = columns.Layout(
    signatures=(("Raw file", "Sequence"),),
    # Decoy rows name no protein, so without their mark they would pass for targets.
    required=(("Reverse", "Decoy"),),
    peptide=columns.Peptide(("Sequence",)),
    proteins=columns.Proteins(("Proteins",), fallback=("Leading proteins",)),
    scores=columns.Scores.of(
        columns.Score(("PEP",), Kind.PEP, lambda pep: np.minimum(pep, 1)),
        columns.Score(("Score",), Kind.HIGHER),
    ),
    decoys=columns.Decoys(is_decoy=("Reverse", "Decoy")),
    runs=(columns.Run(("Raw file",)),),
    key=columns.Key((("id", "Scan number", "MS/MS scan number"),), is_loose=True),
    details=columns.Details(
        spectrum=also_from_r("Scan number", "MS/MS scan number"),
        charge=("Charge",),
        modified_peptide=("Modified sequence",),
        retention_time=("Retention time",),
        precursor_mz=also_from_r("m/z"),
        time_unit=60,
    ),
    quantities=columns.Quantities(
        intensity=("Intensity", "Precursor Intensity"),
        kinds={"Precursor Intensity": IntensityKind.SCAN},
        purity=("PIF",),
        peak_q_value=("Q-value", "Match q-value"),  # of a DIA search, and of a match between runs
    ),
    channels=columns.Channels(columns=_channel_columns),
    sheet={"sample": ("Experiment",), "fraction": ("Fraction",)},
    annotations=columns.Annotations(
        proteins=("Leading proteins", "Proteins"), genes=("Gene names",), descriptions=("Protein names",)
    ),
)

EVIDENCE = Format(
    "maxquant-evidence",
    "MaxQuant evidence",
    replace(
        _LAYOUT,
        signatures=(("Raw file", "Sequence", "Leading proteins"),),
        quantities=replace(_LAYOUT.quantities, intensity=("Intensity",), n_spectra=also_from_r("MS/MS count")),
    ),
    verbatim_runs=True,
    is_filtered=True,
)

_LABEL = ("Labeling state",)


def _with_labels(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The msms.txt of a SILAC search, which numbers each PSM's label from 0 and has -1 where it is in doubt."""
    if _channel_columns(table.header) or not has_several_values(table, _LABEL):
        return table, layout

    def channel(cells: pa.Array) -> pa.Array:
        return pc.if_else(pc.starts_with(cells, "-"), "", cells)

    return table, replace(layout, channels=columns.Channels(within=(_LABEL, channel)))


# The precursor intensity is -1 where MaxQuant found none.
MSMS = Format(
    "maxquant-msms",
    "MaxQuant msms",
    replace(_LAYOUT, quantities=replace(_LAYOUT.quantities, no_intensity=-1), prepare=_with_labels),
    verbatim_runs=True,
    is_filtered=True,
    side_files=("evidence.txt",),
)

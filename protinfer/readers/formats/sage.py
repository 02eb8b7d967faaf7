"""Sage's results and its tables of quantities, as text or Parquet."""

import re
from dataclasses import replace

import numpy as np

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.measured import IntensityKind, Join
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.table import Header
from protinfer.util.arrays import Floats

_OF_A_PRECURSOR = ("peptide", "stripped_peptide", "charge", "proteins", "q_value", "score", "spectral_angle")
_SPECTRA = re.compile(r"(?i)[. ](mzml|mzmlb|mgf|raw|d|tdf|tdf_bin)([. ]gz)?$")


def _pep(logarithm: Floats) -> Floats:
    """The PEP, from Sage's log10(PEP). Sage leaves 1.0 where it could not fit its model."""
    return np.where(logarithm == 1, np.nan, 10.0 ** np.minimum(logarithm, 0))


def _run_columns(header: Header) -> columns.Labelled:
    """The columns of the runs, named after their spectrum files. If any name has an ending, the rest are a user's."""
    own = header.places(*_OF_A_PRECURSOR)
    names = {place: name for place, name in enumerate(header.names) if place not in own and name}
    return columns.labelled({place: name for place, name in names.items() if _SPECTRA.search(name)} or names)


FORMAT = Format(
    "sage",
    "Sage results",
    columns.Layout(
        # Sage's pin file has ScanNr and posterior_error too.
        signatures=(
            ("sage_discriminant_score",),
            ("scannr", "posterior_error", "hyperscore"),
            ("spectrum_q", "posterior_error"),
        ),
        peptide=columns.Peptide(("stripped_peptide", "peptide")),
        proteins=columns.Proteins(("proteins",)),
        scores=columns.Scores.of(
            columns.Score(("posterior_error",), Kind.PEP, _pep),
            columns.Score(("sage_discriminant_score",), Kind.HIGHER),
            columns.Score(("hyperscore",), Kind.HIGHER),
            columns.Score(("peptide_q", "spectrum_q"), Kind.Q_VALUE),
            columns.Score(("peptide_q",), Kind.GLOBAL_Q_VALUE),
            columns.Score(("protein_group_q",), Kind.PROTEIN_Q_VALUE),
            columns.Score(("protein_q",), Kind.PROTEIN_Q_VALUE),
        ),
        decoys=columns.Decoys(is_decoy=("is_decoy",), is_target=("label",)),
        runs=(columns.Run(("filename",)),),
        key=columns.Key((("scannr",), ("charge",)), precursor=(("expmass",),)),
        rank=columns.Rank(("rank",), gap_to_best=("delta_best",)),
        details=columns.Details(
            spectrum=("scannr",),
            charge=("charge",),
            modified_peptide=("peptide",),
            retention_time=("rt",),
            time_unit=60,
        ),
        quantities=columns.Quantities(
            intensity=("ms1_intensity", "ms2_intensity"),
            kinds={"ms1_intensity": IntensityKind.SCAN, "ms2_intensity": IntensityKind.FRAGMENTS},
        ),
        channels=columns.Channels(listed=("reporter_ion_intensity",)),
    ),
    side_files=("lfq.tsv", "lfq.parquet", "tmt.tsv"),
)

# Sage traces only the peptides that passed its FDR, and `q_value` is that of the traced peak.
_LFQ = columns.Layout(
    signatures=(("peptide", "spectral_angle", "q_value"),),
    peptide=columns.Peptide(("stripped_peptide", "peptide")),
    proteins=columns.Proteins(("proteins",)),
    details=columns.Details(charge=("charge",), modified_peptide=("peptide",)),
    quantities=columns.Quantities(of_runs=_run_columns, peak_q_value=("q_value",)),
)

LFQ = Format("sage-lfq", "Sage label-free quantities", _LFQ, is_filtered=True, joins_by=Join.PRECURSOR)

LONG_LFQ = replace(
    LFQ,
    name="sage-lfq-long",
    layout=replace(
        _LFQ,
        signatures=(("stripped_peptide", "is_decoy", "q_value", "filename", "intensity"),),
        runs=(columns.Run(("filename",)),),
        # These are peaks at a shifted place, under the name of their target.
        skip=(("is_decoy",), r"(?i)^\s*(true|1)"),
        quantities=columns.Quantities(intensity=("intensity",), peak_q_value=("q_value",)),
    ),
)
"""Sage's lfq.parquet, which has a row for each run."""

TMT = Format(
    "sage-tmt",
    "Sage reporter ions",
    columns.Layout(
        signatures=tuple(("filename", "scannr", "ion_injection_time", first) for first in ("tmt_1", "user_1")),
        runs=(columns.Run(("filename",)),),
        details=columns.Details(spectrum=("scannr",)),
        channels=columns.Channels(columns=columns.like(r"(?:tmt|user)[_ .](\d+)")),
    ),
    joins_by=Join.SCAN,
)

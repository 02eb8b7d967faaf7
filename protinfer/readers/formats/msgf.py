"""MS-GF+ results: its own tsv, and the synopsis and first-hit files that PHRP makes of it."""

from dataclasses import replace

import numpy as np

from protinfer.readers.base import MASS_ERROR_DA, MASS_ERROR_PPM, Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns

_LAYOUT = columns.Layout(
    signatures=(("SpecFile", "SpecID"), ("SpecEValue", "DeNovoScore", "ScanNum"), ("SpecFile", "SpecEValue")),
    peptide=columns.Peptide(("Peptide",)),
    proteins=columns.Proteins(("Protein",), row_per_protein=True, strip=r"\(pre=.,post=.\)"),
    scores=columns.Scores.of(
        columns.Score(("SpecEValue", "MSGFDB_SpecEValue", "MSGFDB_SpecProb"), Kind.LOWER),
        columns.Score(("EValue",), Kind.LOWER),
        columns.Score(("MSGFScore",), Kind.HIGHER),
        columns.Score(("PepQValue", "QValue", "PepFDR"), Kind.Q_VALUE),
        columns.Auxiliary(("DeNovoScore",), "DeNovoScore - MSGFScore", minus=("MSGFScore",)),
        columns.Auxiliary(("DelM_PPM", "PrecursorError(ppm)"), MASS_ERROR_PPM),
        columns.Auxiliary(("PrecursorError(Da)",), MASS_ERROR_DA),
        columns.Auxiliary(("IsotopeError",), convert=np.abs),
        columns.Auxiliary(("NTT",)),
    ),
    runs=(columns.Run(("SpecFile",)),),
    key=columns.Key((("SpecID", "ScanNum"), ("Charge",))),
    details=columns.Details(
        spectrum=("SpecID", "Scan"),
        charge=("Charge",),
        modified_peptide=("Peptide",),
        retention_time=("ScanTime(Min)", "ElutionTime"),
        precursor_mz=("Precursor", "PrecursorMZ"),
        time_unit=60,
    ),
)

TSV = Format("msgf", "MS-GF+ tsv", _LAYOUT, competes=True)

SYNOPSIS = Format(
    "msgf-synopsis",
    "MS-GF+ synopsis",
    replace(
        _LAYOUT,
        signatures=(("MSGFDB_SpecEValue",), ("MSGFDB_SpecProb",), ("ResultID", "MSGFScore")),
        runs=(columns.Run(("Dataset",)),),
        key=columns.Key((("Scan",), ("Charge",), ("PrecursorMZ",))),
        rank=columns.Rank(("Rank_MSGFDB_SpecEValue", "Rank_SpecEValue", "Rank_MSGFDB_SpecProb")),
    ),
    competes=True,
)

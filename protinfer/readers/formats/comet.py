"""Comet's own text results."""

import numpy as np

from protinfer.readers.base import MASS_ERROR_DA, Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns

FORMAT = Format(
    "comet",
    "Comet text results",
    columns.Layout(
        signatures=(("plain_peptide",), ("exp_neutral_mass", "xcorr")),
        peptide=columns.Peptide(("plain_peptide",)),
        proteins=columns.Proteins(("protein",)),
        scores=columns.Scores.of(
            columns.Score(("e-value",), Kind.LOWER),
            columns.Score(("xcorr",), Kind.HIGHER),
            columns.Auxiliary(("exp_neutral_mass",), MASS_ERROR_DA, minus=("calc_neutral_mass",)),
            columns.Auxiliary(("delta_cn",)),
            columns.Auxiliary(("sp_score",)),
            columns.Auxiliary(("sp_rank",), convert=np.log1p),
            columns.Auxiliary(("ions_matched",)),
            columns.Auxiliary(("ions_total",)),
        ),
        # The mass keeps apart the spectra of runs whose files were joined.
        key=columns.Key((("scan",), ("charge",), ("exp_neutral_mass",))),
        rank=columns.Rank(("num",)),
        details=columns.Details(
            spectrum=("scan",),
            charge=("charge",),
            modified_peptide=("modified_peptide", "peptide"),
            modifications=("modifications",),
            retention_time=("retention_time_sec",),
        ),
    ),
    separators=",",
    competes=True,
)

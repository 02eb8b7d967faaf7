"""Crux's text results: Tide, Comet, Percolator and assign-confidence."""

import numpy as np

from protinfer.readers.base import MASS_ERROR_DA, Kind
from protinfer.readers.format import Format
from protinfer.readers.identifiers import run_indexes
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.table import Header


def _ranks(header: Header) -> list[int]:
    """The columns of ranks. Percolator's results have none that count, since it may prefer a match of any rank."""
    if header.find("percolator score", "percolator PEP") is not None:
        return []
    return header.places("xcorr rank", "combined p-value rank", "res-ev rank")


FORMAT = Format(
    "crux",
    "Crux results",
    columns.Layout(
        signatures=(("scan", "sequence", "protein id"), ("scan", "flanking aa"), ("scan", "spectrum precursor m/z")),
        required=(("scan",),),
        peptide=columns.Peptide(("sequence",)),
        proteins=columns.Proteins(("protein id",), strip=r"\(\d+\)"),
        scores=columns.Scores.of(
            columns.Score(("percolator PEP",), Kind.PEP),
            columns.Score(("percolator score",), Kind.HIGHER),
            columns.Score(("combined p-value",), Kind.LOWER),
            columns.Score(("exact p-value",), Kind.LOWER),
            columns.Score(("res-ev p-value",), Kind.LOWER),
            columns.Score(("e-value",), Kind.LOWER),
            columns.Score(("xcorr score",), Kind.HIGHER),
            columns.Score(("refactored xcorr",), Kind.HIGHER),
            columns.Score(("tailor score",), Kind.HIGHER),
            columns.Score(("percolator q-value", "tdc q-value", "mix-max q-value"), Kind.Q_VALUE),
            columns.Auxiliary(("spectrum neutral mass",), MASS_ERROR_DA, minus=("peptide mass",)),
            columns.Auxiliary(("delta_cn",)),
            columns.Auxiliary(("delta_lcn",)),
            columns.Auxiliary(("sp score",)),
            columns.Auxiliary(("sp rank",), convert=np.log1p),
            columns.Auxiliary(("res-ev score",)),
            columns.Auxiliary(("b/y ions matched",)),
            columns.Auxiliary(("b/y ions total",)),
        ),
        decoys=columns.Decoys(is_decoy=("target/decoy",), index=("decoy index",)),
        runs=(columns.Run(("file",)), columns.Run(("file_idx",), run_indexes)),
        key=columns.Key((("scan",), ("spectrum neutral mass", "charge"))),
        rank=columns.Rank(by_several_scores=_ranks),
        details=columns.Details(
            spectrum=("scan",),
            charge=("charge",),
            modified_peptide=("modified sequence", "sequence"),
            modifications=("modifications",),
            retention_time=("retention time",),
            precursor_mz=("spectrum precursor m/z",),
        ),
    ),
    separators=",",
    competes=True,
    searched_apart=True,
    decoy_files=True,
)

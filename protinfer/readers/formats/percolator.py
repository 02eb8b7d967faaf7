"""Percolator's tab-separated results, at PSM or peptide level."""

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.identifiers import runs_in_identifiers, spectra_in_identifiers
from protinfer.readers.tabular import columns

FORMAT = Format(
    "percolator",
    "Percolator results",
    columns.Layout(
        signatures=(("PSMId", "posterior_error_prob"), ("PSMId", "q-value"), ("proteinIds", "posterior_error_prob")),
        peptide=columns.Peptide(("peptide",)),
        proteins=columns.Proteins(("proteinIds",), spill=True),
        scores=columns.Scores.of(
            columns.Score(("posterior_error_prob",), Kind.PEP),
            columns.Score(("score",), Kind.HIGHER),
            columns.Score(("q-value",), Kind.Q_VALUE),
        ),
        decoys=columns.Decoys(is_target=("Label",)),
        runs=(columns.Run(("filename",)), columns.Run(("PSMId",), runs_in_identifiers)),
        key=columns.Key((("PSMId",),), is_loose=True, spectrum=spectra_in_identifiers),
        details=columns.Details(spectrum=("PSMId",), modified_peptide=("peptide",)),
    ),
    may_be_mix_max=True,
    decoy_files=True,
)

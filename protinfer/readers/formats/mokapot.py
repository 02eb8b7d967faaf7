"""mokapot's results, from a pin file or through MS2Rescore."""

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.identifiers import runs_in_identifiers
from protinfer.readers.tabular import columns

FORMAT = Format(
    "mokapot",
    "mokapot results",
    columns.Layout(
        signatures=(("mokapot score",), ("mokapot PEP",), ("mokapot q-value",)),
        peptide=columns.Peptide(("Peptide",)),
        proteins=columns.Proteins(("Proteins", "protein_list", "proteinIds"), spill=True),
        scores=columns.Scores.of(
            columns.Score(("mokapot PEP", "mokapot_posterior_error_prob"), Kind.PEP),
            columns.Score(("mokapot score",), Kind.HIGHER),
            columns.Score(("mokapot q-value",), Kind.Q_VALUE),
        ),
        decoys=columns.Decoys(is_target=("is_target", "Label"), is_decoy=("is_decoy",)),
        runs=(columns.Run(("run", "filename")), columns.Run(("SpecId", "PSMId"), runs_in_identifiers)),
        key=columns.Key((("SpecId", "spectrum_id", "PSMId", "ScanNr"),), is_loose=True),
        details=columns.Details(spectrum=("spectrum_id", "SpecId"), charge=("charge",), modified_peptide=("Peptide",)),
    ),
    separators=":",
    decoy_files=True,
)

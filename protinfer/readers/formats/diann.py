"""DIA-NN's main report, as text or Parquet: one row for each precursor in each run."""

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns


def _channels(peptidoforms: pa.Array) -> pa.Array:
    is_labelled = pc.match_substring_regex(peptidoforms, LABEL_IN_SEQUENCE)
    return pc.if_else(is_labelled, pc.replace_substring_regex(peptidoforms, f"^.*?{LABEL_IN_SEQUENCE}.*", r"\2"), "")


FORMAT = Format(
    "diann",
    "DIA-NN report",
    columns.Layout(
        signatures=(("Stripped.Sequence", "Run"), ("Stripped.Sequence", "File.Name"), ("Precursor.Id", "Run")),
        required=(("PEP", "Q.Value"),),
        peptide=columns.Peptide(("Stripped.Sequence",)),
        # Protein.Group is DIA-NN's own inference; Protein.Ids has every protein of the precursor.
        proteins=columns.Proteins(("Protein.Ids",)),
        scores=columns.Scores.of(
            columns.Score(("PEP",), Kind.PEP),
            columns.Score(("CScore",), Kind.HIGHER),
            columns.Score(("Q.Value",), Kind.Q_VALUE),
            columns.Score(("Global.Q.Value",), Kind.GLOBAL_Q_VALUE),
            columns.Score(("Global.PG.Q.Value",), Kind.PROTEIN_Q_VALUE),
            optional=True,
        ),
        decoys=columns.Decoys(is_decoy=("Decoy",)),
        runs=(columns.Run(("Run", "File.Name"), folder=("File.Name", "Run.Index")),),
        key=columns.Key((("Precursor.Id", "Modified.Sequence"), ("Precursor.Charge",), ("Channel",), ("Decoy",))),
        details=columns.Details(
            spectrum=("MS2.Scan",),
            charge=("Precursor.Charge",),
            modified_peptide=("Modified.Sequence",),
            retention_time=("RT",),
            precursor_mz=("Precursor.Mz",),
            time_unit=60,
        ),
        quantities=columns.Quantities(
            intensity=("Precursor.Quantity",),
            normalised=("Precursor.Normalised",),
            peak_q_value=("Channel.Q.Value",),
        ),
        channels=columns.Channels(of_row=("Channel",), within=(("Modified.Sequence", "Precursor.Id"), _channels)),
        annotations=columns.Annotations(
            proteins=("Protein.Group",),
            genes=("Genes",),
            descriptions=("First.Protein.Description",),
            describes_first=True,
        ),
    ),
    is_filtered=True,
)

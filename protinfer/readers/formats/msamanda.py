"""MS Amanda's table of PSMs. It has tabs despite its ending .csv, and a line with the version above its header."""

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import also_from_r

FORMAT = Format(
    "msamanda",
    "MS Amanda results",
    columns.Layout(
        signatures=(("Amanda Score", "Scan Number"), ("Weighted Probability", "Sequence")),
        peptide=columns.Peptide(("Sequence",), lower_case_residues=True),
        proteins=columns.Proteins(("Protein Accessions",)),
        scores=columns.Scores.of(
            columns.Score(("Amanda Score",), Kind.HIGHER),
            columns.Score(("Weighted Probability",), Kind.LOWER),
            columns.Auxiliary(("Nr of matched peaks",)),
        ),
        runs=(columns.Run(("Filename",)),),
        key=columns.Key((("Scan Number",), ("Title",), ("Charge",))),
        rank=columns.Rank(("Rank",)),
        details=columns.Details(
            spectrum=("Scan Number",),
            charge=("Charge",),
            modified_peptide=("Sequence",),
            modifications=("Modifications",),
            retention_time=("RT",),
            precursor_mz=also_from_r("m/z"),
        ),
    ),
)

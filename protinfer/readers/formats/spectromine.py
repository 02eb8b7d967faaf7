"""SpectroMine's report of PSMs with reporter ions. Its columns have prefixes as Spectronaut's do."""

from protinfer.readers.base import Kind, sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns

FORMAT = Format(
    "spectromine",
    "SpectroMine report",
    columns.Layout(
        signatures=(("R.FileName", "P.MoleculeID"), ("R.FileName", "PSM.Qvalue")),
        peptide=columns.Peptide(("PEP.StrippedSequence", "P.MoleculeID")),
        proteins=columns.Proteins(("PG.ProteinAccessions", "PG.ProteinGroups")),
        scores=columns.Scores.of(
            columns.Score(("PSM.Qvalue",), Kind.Q_VALUE),
            columns.Score(("PEP.QValue",), Kind.GLOBAL_Q_VALUE),
            columns.Score(("PG.QValue",), Kind.PROTEIN_Q_VALUE),
            optional=True,
        ),
        runs=(columns.Run(("R.FileName",)),),
        details=columns.Details(charge=("PP.Charge",), modified_peptide=("P.MoleculeID",)),
        quantities=columns.Quantities(unused=(columns.Flag(("PSM.IsUsedForQuantification",)),)),
        # As in `PSM.TMT6_126 (Raw)`.
        channels=columns.Channels(columns=columns.like(r"PSM[._][a-z]+\d*[a-z]*_(1\d\d[NC]?D?)\W+Raw\W", str.upper)),
        annotations=columns.Annotations(
            proteins=("PG.ProteinAccessions",), genes=("PG.Genes",), descriptions=("PG.ProteinDescriptions",)
        ),
    ),
    is_filtered=True,
    verbatim_runs=True,
    remarks=(sharing_hidden("SpectroMine names only its own group for each peptide"),),
)

"""OpenSWATH's results as PyProphet exports them: a row for each candidate peak of a precursor in a run."""

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.protein_lists import counted_lists
from protinfer.readers.tabular import columns

_MODIFIED = ("FullPeptideName", "FullUniModPeptideName")

FORMAT = Format(
    "openswath",
    "OpenSWATH results",
    columns.Layout(
        signatures=(("transition_group_id", "run_id"), ("peak_group_rank", "m_score"), ("FullPeptideName", "m_score")),
        # Before PyProphet has scored and ranked them, most of the peaks are wrong.
        required=(("m_score", "d_score"),),
        peptide=columns.Peptide(("Sequence", *_MODIFIED)),
        proteins=columns.Proteins(("ProteinName",), convert=counted_lists),
        scores=columns.Scores.of(
            columns.Score(("pep",), Kind.PEP),
            columns.Score(("d_score",), Kind.HIGHER),
            columns.Score(("m_score",), Kind.Q_VALUE),
            columns.Score(("m_score_peptide_global",), Kind.GLOBAL_Q_VALUE),
            columns.Score(("m_score_protein_global",), Kind.PROTEIN_Q_VALUE),
            optional=True,
        ),
        decoys=columns.Decoys(is_decoy=("decoy",)),
        runs=(columns.Run(("filename", "align_origfilename", "run_id")),),
        key=columns.Key(((*_MODIFIED, "transition_group_id"), ("Charge",), ("decoy",))),
        rank=columns.Rank(("peak_group_rank",)),
        details=columns.Details(
            charge=("Charge",), modified_peptide=_MODIFIED, retention_time=("RT",), precursor_mz=("mz", "m/z")
        ),
        quantities=columns.Quantities(intensity=("Intensity",)),
        annotations=columns.Annotations(
            proteins=("ProteinName",), genes=("GeneName",), convert={"proteins": counted_lists}
        ),
    ),
    is_filtered=True,
    # Without the ranks, the scores tell which peak of a precursor is its best.
    competes=True,
)

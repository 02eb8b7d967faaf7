"""OpenSWATH's results as PyProphet exports them: a row for each candidate peak of a precursor in a run."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.protein_lists import counted_lists
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import is_true, with_columns, without_scores
from protinfer.readers.tabular.table import Block, Table

_MODIFIED = ("FullPeptideName", "FullUniModPeptideName")
_FROM_ALIGNMENT, _Q_VALUE_OF_MATCH = "from_alignment", "q-value of the match"

_LAYOUT = columns.Layout(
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
    quantities=columns.Quantities(
        intensity=("Intensity",), peak_q_value=(_Q_VALUE_OF_MATCH,), protein_q_value=("m_score_protein_run_specific",)
    ),
    annotations=columns.Annotations(
        proteins=("ProteinName",), genes=("GeneName",), convert={"proteins": counted_lists}
    ),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    if header.find(_FROM_ALIGNMENT, "align_clusterid") is not None:
        layout = replace(layout, rank=columns.Rank())  # an alignment of the runs may choose a peak of any rank
    if len(aligned := header.find_all((_FROM_ALIGNMENT,), ("alignment_qvalue",))) == 2:
        table = _with_matches_between_runs(table, layout, *aligned)
    return table, layout


def _with_matches_between_runs(table: Table, layout: columns.Layout, flag: int, q_value: int) -> Table:
    """The table in which the peaks that only the alignment found have its q-value, and no score of their own."""

    def q_values(block: Block) -> pa.Array:
        return pa.array(np.where(is_true(block, flag), block.numbers(q_value, fraction=True), np.nan))

    table = with_columns(table, {_Q_VALUE_OF_MATCH: q_values}, needs=[flag, q_value])
    return without_scores(table, layout, lambda block: is_true(block, flag), needs=[flag])


FORMAT = Format(
    "openswath",
    "OpenSWATH results",
    replace(_LAYOUT, prepare=_prepare),
    is_filtered=True,
    # Without the ranks, the scores tell which peak of a precursor is its best.
    competes=True,
)

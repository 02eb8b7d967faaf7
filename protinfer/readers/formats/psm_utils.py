"""The table of psm_utils, which is also MS2Rescore's main result."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import with_columns
from protinfer.readers.tabular.table import Block, Table

_LAYOUT = columns.Layout(
    signatures=(("peptidoform", "spectrum_id"),),
    peptide=columns.Peptide(("peptidoform",)),
    proteins=columns.Proteins(("protein_list",)),
    scores=columns.Scores.of(
        columns.Score(("pep",), Kind.PEP),
        # The table passes on any engine's score, and does not say which way it runs.
        columns.Score(("score",), Kind.FEATURE),
        columns.Score(("qvalue",), Kind.Q_VALUE),
    ),
    decoys=columns.Decoys(is_decoy=("is_decoy",)),
    runs=(columns.Run(("run",), folder=("collection",)),),
    key=columns.Key((("spectrum_id",),), is_loose=True, precursor=(("precursor_mz",),)),
    rank=columns.Rank(("rank",)),
    details=columns.Details(
        spectrum=("spectrum_id",),
        charge=("charge",),
        modified_peptide=("peptidoform",),
        retention_time=("retention_time",),
        precursor_mz=("precursor_mz",),
    ),
)


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    """The table with a column of charges, taken if need be from the end of the peptidoform, as in `PEPTIDE/2`."""
    (peptidoform,) = table.header.find_all(layout.peptide.names)

    def charges(block: Block) -> pa.Array:
        return pc.struct_field(pc.extract_regex(block.strings(peptidoform), r"/(?P<charge>-?\d+)\s*$"), 0)

    return table if "charge" in table.header else with_columns(table, {"charge": charges}, needs=[peptidoform]), layout


FORMAT = Format("psm-utils", "psm_utils or MS2Rescore table", replace(_LAYOUT, prepare=_prepare))

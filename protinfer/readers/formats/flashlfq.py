"""FlashLFQ's QuantifiedPeaks.tsv, which MetaMorpheus writes too: a row for each chromatographic peak."""

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import sharing_hidden
from protinfer.readers.format import Format
from protinfer.readers.measured import Join
from protinfer.readers.tabular import columns
from protinfer.util.strings import matching


def _accessions(cells: pa.Array) -> pa.Array:
    """The cells with tabs for the bars between a group's proteins. A UniProt name keeps its own bars."""
    parted = pc.replace_substring(cells, "|", "\t")
    return pc.if_else(pc.match_substring_regex(cells, r"(sp|tr)\|"), cells, parted)


FORMAT = Format(
    "flashlfq",
    "FlashLFQ peaks",
    columns.Layout(
        signatures=(("Base Sequence", "Peak intensity"),),
        required=(("File Name",),),
        # Peaks at a random time are the decoys of the match between runs.
        skip=(("Random RT",), r"(?i)^\s*true"),
        peptide=columns.Peptide(("Base Sequence",), ambiguous=lambda cells: matching(cells, r"\|")),
        proteins=columns.Proteins(("Protein Group",), convert=_accessions),
        decoys=columns.Decoys(is_decoy=("Decoy Peptide",)),
        runs=(columns.Run(("File Name",)),),
        # A peak spans all charges of its peptide, so the charge of its PSM does not make it another precursor.
        details=columns.Details(modified_peptide=("Full Sequence",), retention_time=("Peak RT Apex",), time_unit=60),
        quantities=columns.Quantities(intensity=("Peak intensity",), peak_q_value=("PIP Q-Value",)),
    ),
    is_filtered=True,
    joins_by=Join.PRECURSOR,
    remarks=(sharing_hidden("FlashLFQ lists the protein groups that the search engine chose"),),
)

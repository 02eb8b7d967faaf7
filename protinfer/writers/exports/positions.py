"""positions.tsv: where each peptide lies in each of its proteins."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.proteins.fasta.sites import TERMINUS
from protinfer.results.analysis import Analysis
from protinfer.util.strings import to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.text import LINES_AT_ONCE
from protinfer.writers.tsv import write_parts

_LETTERS = pa.array(["" if code == TERMINUS else chr(code) for code in range(128)], pa.string())
"""Each byte's letter. An end of the protein is an empty cell, as a spreadsheet would take `-` for a formula."""


def write(path: Path, job: ExportJob) -> None:
    write_parts(path, _position_tables(job.analysis))


def _position_tables(analysis: Analysis) -> Iterator[pa.Table]:
    """A row for each site, in the order of proteins.tsv and along each protein. There is always a first table."""
    sites, peptides, proteins = analysis.graph.sites, analysis.peptides, analysis.proteins
    assert sites is not None, "the options refuse this export without a FASTA"
    entries, entry = np.unique(sites.entry, return_inverse=True)
    entry_names = sites.names_of_entries(entries)
    entry_rank = to_numpy(pc.rank(entry_names, tiebreaker="dense"))
    protein_rank = np.argsort(analysis.protein_order)
    order = np.lexsort((sites.peptide, sites.start, entry_rank[entry], protein_rank[sites.protein]))
    lengths = to_numpy(pc.binary_length(peptides.sequence))
    for first in range(0, max(len(order), 1), LINES_AT_ONCE):
        site = order[first : first + LINES_AT_ONCE]
        peptide, protein = sites.peptide[site], sites.protein[site]
        yield pa.table(
            {
                "peptide": peptides.sequence.take(peptide),
                "protein": proteins.name.take(protein),
                "start": sites.start[site] + 1,
                "end": sites.start[site] + lengths[peptide],
                "before": _LETTERS.take(sites.before[site]),
                "after": _LETTERS.take(sites.after[site]),
                "entry": entry_names.take(entry[site]),
                "group": analysis.group_number[analysis.groups.group[protein]],
                "confident": peptides.confident[peptide],
                "is_decoy": peptides.is_decoy[peptide],
                "is_exact": sites.is_exact[site],
                "fits_enzyme": sites.fits_enzyme[site],
            }
        )

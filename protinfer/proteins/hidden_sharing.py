"""Inputs that name only some of the proteins of each peptide.

A shared peptide then passes as unique, and counts for the protein that was named, even if absent. No decoy shows that.
"""

from dataclasses import replace

import numpy as np

from protinfer.peptides.best_psms import BestPsms
from protinfer.proteins.graph import ProteinGraph
from protinfer.psms.table import PsmTable
from protinfer.readers.base import sharing_hidden
from protinfer.util.arrays import Mask
from protinfer.util.notes import Notes, count, examples

PEPTIDES_WITH_SOME_SHARED = 1000
"""The peptides among which some must be shared. Even in a bacterium, one in a hundred lies in several proteins."""

_ADVICE = (
    "Shared peptides then pass as unique and bring absent proteins into the list, so the FDR is not controlled. "
    "Give the database that was searched with --fasta."
)


def check_sharing(psms: PsmTable, best: list[BestPsms], graph: ProteinGraph, is_decoy: Mask, notes: Notes) -> None:
    """Warn of hidden sharing, in a run without a FASTA. `best` is by score type."""
    n_proteins = np.diff(graph.edges.indptr)
    is_shared = n_proteins > 1 if graph.has_several_proteins is None else graph.has_several_proteins
    n_score_types = np.bincount(np.concatenate([own.peptide for own in best]), minlength=len(is_decoy))
    for score_type, own in zip(psms.score_types, best, strict=True):
        # Another engine's lists may complete this one's, so it is judged on the peptides that it alone has.
        sole = own.peptide[(n_score_types[own.peptide] == 1) & ~is_decoy[own.peptide] & (n_proteins[own.peptide] > 0)]
        told = {source: remark for source in score_type.rankings if (remark := source.findings.hidden_sharing)}
        if told:
            files, remark = examples(source.path for source in told), next(iter(told.values()))
        elif len(sole) >= PEPTIDES_WITH_SOME_SHARED and not is_shared[sole].any():
            why = f"no peptide has more than one protein, among {count(len(sole), 'target')}"
            files, remark = score_type.files, sharing_hidden(f"{why}. Most likely only the first is named")
        else:
            continue
        notes.add(replace(remark, text=f"In {files}, {remark.text}. {_ADVICE}"))

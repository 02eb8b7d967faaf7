"""The check for a file of several runs that does not name them, in which different spectra compete as one scan.

A spectrum's true runner-up is a wrong peptide, as often a decoy as a target, or it is a relative of the winner. So if
many good targets lose to unrelated peptides, they come from other spectra.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core import fdr
from protinfer.inputs.run_names import is_named
from protinfer.psms.rows import PsmRows
from protinfer.psms.runs import RunSearch
from protinfer.util.arrays import Ints, Mask, dense_rank
from protinfer.util.notes import Notes, examples
from protinfer.util.strings import to_numpy

GOOD_FDR = 0.05
"""The FDR up to which a PSM is good: loose, so that a small file has good ones too."""
MOST_LOST_SHARE, LEAST_LOST = 0.05, 10
"""The share of the good targets that may be lost, as a few spectra are chimeric, and the fewest lost for a warning."""
RELATED_RESIDUES = 3
"""The residues at either end that make two peptides relatives, such as homologues, or one with a missed cleavage."""


def check_for_merged_runs(search: RunSearch, rows: PsmRows, won: Mask, sequences: pa.Array, notes: Notes) -> None:
    """Warn if good PSMs lost their scan to unrelated ones. `won` is by row, and `sequences` by stored peptide."""
    if won.all() or not search.n_decoy_rows or any(is_named(part.label) for part in search.parts):
        return
    is_good = fdr.at_most(fdr.target_decoy_q(dense_rank(rows.pep, -rows.score), rows.is_decoy), GOOD_FDR)
    losers, winners = rows.take(is_good & ~won), rows.take(is_good & won)
    order = np.argsort(winners.spectrum_key)
    beaten_by = order[np.searchsorted(winners.spectrum_key[order], losers.spectrum_key)]
    is_decoy = losers.is_decoy[~_are_relatives(losers.peptide, winners.peptide[beaten_by], sequences)]
    n_lost = int((~is_decoy).sum() - is_decoy.sum())  # each decoy stands for a wrong target
    if n_lost >= max(LEAST_LOST, MOST_LOST_SHARE * (is_good & ~rows.is_decoy).sum()):
        notes.warn(
            "runs-competed",
            f"In {examples(part.source.path for part in search.parts)}, about {n_lost:,} good PSMs lost to an "
            "unrelated peptide of the same scan number. Unless the spectra are chimeric, scans of several runs have "
            "competed, so proteins are missing and counts are too low. Give a file for each run, or name the runs in "
            "a column, such as FileName in a pin.",
        )


def _are_relatives(peptide: Ints, other: Ints, sequences: pa.Array) -> Mask:
    """By pair: the two peptides start alike or end alike."""
    pair = [pc.replace_substring(sequences.take(own), "I", "L") for own in (peptide, other)]
    starts = [pc.utf8_slice_codeunits(own, 0, RELATED_RESIDUES) for own in pair]
    ends = [pc.utf8_slice_codeunits(own, -RELATED_RESIDUES) for own in pair]
    return to_numpy(pc.or_(pc.equal(*starts), pc.equal(*ends)))

"""Where the peptides lie in the proteins, as far as sites are concerned."""

import numpy as np
import pyarrow as pa

from protinfer.proteins.fasta.sites import PeptideSites
from protinfer.util.arrays import Ints
from protinfer.util.strings import raw

FLANK = 7
"""The residues on each side in a window, which makes the 15 that motif tools and PhosphoSitePlus use."""


def usable_places(places: PeptideSites) -> pa.Table:
    """A row for each place of a peptide in a protein: its `peptide`, `protein`, `start` and `has_one_place` there.

    A place that the enzyme cannot have cut gives way to one in the same protein that it can.
    """
    pair = places.peptide.astype(np.int64) * len(places.entry_of_protein) + places.protein
    is_usable = places.in_protein_sequence
    kept = is_usable & (places.fits_enzyme | ~np.isin(pair, pair[is_usable & places.fits_enzyme]))
    _, of_pair, n_places = np.unique(pair[kept], return_inverse=True, return_counts=True)
    columns = {name: getattr(places, name)[kept].astype(np.int64) for name in ("peptide", "protein", "start")}
    return pa.table(columns | {"has_one_place": n_places[of_pair] == 1})


def windows(places: PeptideSites, protein: Ints, position: Ints) -> pa.Array:
    """Each of these residues between its neighbours, with `_` beyond the ends of the protein."""
    proteins, own = np.unique(protein, return_inverse=True)
    residues, offsets = raw(places.sequences_of(proteins))
    start, end = offsets[own, None], offsets[own + 1, None]
    at = start + position[:, None] - 1 + np.arange(-FLANK, FLANK + 1)
    letters = np.where((start <= at) & (at < end), residues[np.clip(at, start, end - 1)], ord("_")).astype(np.uint8)
    return pa.array(letters.view(f"S{2 * FLANK + 1}").ravel(), pa.binary()).cast(pa.string())

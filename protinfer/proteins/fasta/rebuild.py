"""Find the proteins of decoy peptides when neither the input nor the database has them.

Search engines make decoys from the targets in a few ways. Each is tried, and the one that places most peptides wins.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.enzymes import Enzyme, Residues
from protinfer.proteins.fasta.occurrences import GAP, Occurrences
from protinfer.proteins.fasta.scan import Search
from protinfer.util.arrays import distinct

LEAST_SHARE = 0.2
"""The least share of the decoy peptides that a recipe must place. Fewer are found by chance."""


def recipes(decoy_peptides: pa.Array) -> dict[str, Search]:
    """For each way to make decoys, the search that finds where these peptides came from."""
    peptides = decoy_peptides.cast(pa.string())
    backwards = pc.ascii_reverse(peptides)
    first, last = pc.utf8_slice_codeunits(peptides, 0, 1), pc.utf8_slice_codeunits(backwards, 0, 1)
    between = pc.utf8_slice_codeunits(pc.utf8_slice_codeunits(backwards, 1), 0, -1)
    but_for_last = pc.binary_join_element_wise(pc.utf8_slice_codeunits(backwards, 1), last, "")
    but_for_ends = pc.binary_join_element_wise(first, between, last, "")
    return {
        "reversing the proteins": Search(peptides=peptides, reversal=_reverse),
        "reversing the peptides but for their last residue": Search(peptides=but_for_last),
        "reversing the peptides between their ends": Search(peptides=but_for_ends),
        "reversing the proteins and swapping each K and R with the residue before it": Search(
            peptides=peptides, reversal=_reverse_as_maxquant
        ),
    }


def best_recipe(found: Mapping[str, Occurrences], n_peptides: int, enzyme: Enzyme) -> str | None:
    """The recipe that places most peptides where the search could have found them; None if even that places too few."""
    placed = {
        recipe: len(distinct(own.peptide[own.specific_ends(enzyme) >= enzyme.specificity]))
        for recipe, own in found.items()
    }
    best = max(placed, key=lambda recipe: placed[recipe])
    return best if placed[best] >= LEAST_SHARE * n_peptides else None


def _reverse(text: Residues) -> Residues:
    return text[::-1].copy()


def _reverse_as_maxquant(text: Residues) -> Residues:
    """The text reversed, with each K and R swapped with the residue before it, from left to right, as MaxQuant does."""
    backwards = _reverse(text)
    moves = (backwards == ord("K")) | (backwards == ord("R"))
    moves[1:] &= backwards[:-1] != GAP
    moved = np.flatnonzero(moves)
    stretch_starts, stretch_ends = moved[~moves[moved - 1]], moved[~moves[moved + 1]]
    swapped = backwards.copy()
    swapped[moved - 1] = backwards[moved]
    swapped[stretch_ends] = backwards[stretch_starts - 1]
    return swapped

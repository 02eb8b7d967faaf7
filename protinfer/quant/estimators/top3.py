"""Top3 (Silva et al., Mol Cell Proteomics 5, 2006): the mean of a group's three most intense peptides.

They are chosen in each sample anew. Where a sample has only one or two, their mean is taken.
"""

import numpy as np

from protinfer.quant.assay import Estimates
from protinfer.quant.blocks import Block, Blocks
from protinfer.util.arrays import Floats, Ints, block_starts
from protinfer.util.strings import to_numpy

N_PEPTIDES = 3


def estimate(blocks: Blocks) -> Estimates:
    estimates = blocks.empty_estimates()
    peptide_of_precursor = to_numpy(blocks.precursors.features["peptide"])
    for block in blocks:
        peptides = peptide_of_precursor[block.precursors]
        estimates.value[block.groups] = _mean_of_most_intense(block, peptides[block.precursor])
        estimates.mark_measured(block.groups, block.n_precursors)
    return estimates


def _mean_of_most_intense(block: Block, peptide: Ints) -> Floats:
    """Each cell's Top3. `peptide` has an entry for each value."""
    by_peptide = np.lexsort((peptide, block.cell))
    first_of_peptide = np.flatnonzero(block_starts(block.cell[by_peptide], peptide[by_peptide]))
    intensity = np.add.reduceat(block.intensity[by_peptide], first_of_peptide)
    cell = block.cell[by_peptide[first_of_peptide]]

    intensity = intensity[np.lexsort((-intensity, cell))]  # the cells are in order already
    is_top = np.arange(len(cell)) - np.searchsorted(cell, cell) < N_PEPTIDES
    total = np.bincount(cell[is_top], intensity[is_top], minlength=block.n_precursors.size)
    count = np.bincount(cell[is_top], minlength=block.n_precursors.size)
    return (total / np.where(count > 0, count, np.nan)).reshape(block.shape)

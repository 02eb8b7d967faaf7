"""Which samples of a group can be compared: those that share a precursor, directly or through other samples."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from protinfer.quant.blocks import Block
from protinfer.util.arrays import Ints, Mask, first_of_each


def connected_sets(block: Block) -> Ints:
    """Each cell's set of connected cells, as a number. A cell without values is alone in its set."""
    n_cells = block.n_precursors.size
    first_cell_of_precursor = block.cell[block.first_value][block.precursor]
    links = sparse.coo_array((np.ones(len(block.cell)), (first_cell_of_precursor, block.cell)), (n_cells, n_cells))
    return connected_components(links, directed=False)[1].reshape(block.shape)


def in_largest_set(block: Block, sets: Ints) -> Mask:
    """The cells of each group's set with the most samples, then the most values, then the most intensity."""
    set_of_value = sets.ravel()[block.cell]
    n_samples = np.bincount(sets.ravel())
    n_values = np.bincount(set_of_value, minlength=len(n_samples))
    intensity = np.bincount(set_of_value, block.intensity, minlength=len(n_samples))

    candidate, group = set_of_value[block.first_value], block.group_of_precursor
    largest = candidate[first_of_each(group, -n_samples[candidate], -n_values[candidate], -intensity[candidate])]
    return sets == largest[:, None]

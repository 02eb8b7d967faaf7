"""The sum of a group's precursors in each sample. A missing precursor lowers it."""

import numpy as np

from protinfer.quant.assay import Estimates
from protinfer.quant.blocks import Blocks


def estimate(blocks: Blocks) -> Estimates:
    estimates = blocks.empty_estimates()
    for block in blocks:
        estimates.value[block.groups] = np.where(block.n_precursors > 0, block.sum_by_cell(block.intensity), np.nan)
        estimates.mark_measured(block.groups, block.n_precursors)
    return estimates

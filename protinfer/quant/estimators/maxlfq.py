"""MaxLFQ (Cox et al., Mol Cell Proteomics 13, 2014), as the R package iq has it (Pham et al., Bioinformatics 2020).

Each pair of samples has the median log ratio of the precursors that they share, even if that is one. The levels are
those that agree best with all these ratios, by least squares. So the time grows at least with the samples squared.
"""

import numpy as np

from protinfer.quant.assay import Estimates
from protinfer.quant.blocks import BLOCK_SIZE, Blocks
from protinfer.quant.estimators.connected import connected_sets, in_largest_set
from protinfer.util.arrays import Floats


def estimate(blocks: Blocks) -> Estimates:
    """MaxLFQ within each connected set of samples. The levels of different sets cannot be compared."""
    estimates = blocks.empty_estimates()
    for block in blocks:
        sets, is_measured = connected_sets(block), block.n_precursors > 0
        table = np.full((len(block.precursors), block.n_samples), np.nan)
        table[block.precursor, block.sample] = block.log2
        for group, rows in enumerate(np.split(table, block.first_precursor[1:])):
            for connected in set(sets[group, is_measured[group]].tolist()):
                samples = sets[group] == connected
                estimates.value[block.groups[group], samples] = np.exp2(_levels(rows[:, samples]))
        estimates.mark_measured(block.groups, block.n_precursors, is_comparable=in_largest_set(block, sets))
    return estimates


def _levels(log2: Floats) -> Floats:
    """The levels of connected samples, whose mean is that of the values. A lone sample has its median."""
    values, n_samples = log2[~np.isnan(log2)], log2.shape[1]
    if n_samples == 1:
        return np.median(values, keepdims=True)
    ratios = _median_ratios(log2)
    has_ratio = ~np.isnan(ratios)
    laplacian = np.diag(has_ratio.sum(axis=1)) - has_ratio
    # The ratios leave the mean open. Adding 1 to every entry picks the solution whose mean is 0.
    return np.linalg.solve(laplacian + 1.0, np.where(has_ratio, ratios, 0).sum(axis=1)) + values.mean()


def _median_ratios(log2: Floats) -> Floats:
    """The median log2 ratio of each pair of samples, row over column, with NaN where they share no precursor."""
    by_sample = np.ascontiguousarray(log2.T)
    n_samples = len(by_sample)
    ratios = np.empty((n_samples, n_samples))
    step = max(1, BLOCK_SIZE // log2.size)
    for start in range(0, n_samples, step):
        pairs = np.sort((by_sample[start : start + step, None] - by_sample).reshape(-1, len(log2)))  # NaN sorts last
        pair, n_shared = np.arange(len(pairs)), np.count_nonzero(~np.isnan(pairs), axis=1)
        medians = (pairs[pair, (n_shared - 1) // 2] + pairs[pair, n_shared // 2]) / 2
        ratios[start : start + step] = medians.reshape(-1, n_samples)
    return ratios

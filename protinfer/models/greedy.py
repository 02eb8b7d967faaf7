"""The usual approximation of parsimony: take the protein that explains most confident peptides, and repeat."""

import heapq
import time

import numpy as np
from scipy import sparse

from protinfer.models.base import Evidence, Scores, Settings
from protinfer.models.set_cover import SetCover
from protinfer.util.arrays import Ints, Mask


def score(evidence: Evidence, settings: Settings) -> Scores:
    began = time.perf_counter()
    cover = SetCover.of(evidence)
    chosen = greedy_cover(cover.matrix, cover.peptides)
    solver = {"method": "greedy", "status": "feasible", "iterations": int(chosen.sum())}
    return cover.scores(chosen.astype(float), began, solver)


def greedy_cover(matrix: sparse.csr_array, weights: Ints) -> Mask:
    """The columns of a greedy cover; the first wins a tie. Gains only fall, so each is updated at the heap's top."""
    by_column = matrix.T.tocsr()
    starts, rows, open_weight = by_column.indptr.tolist(), by_column.indices.tolist(), weights.tolist()
    heap = [(-gain, j) for j, gain in enumerate((by_column @ weights).tolist()) if gain]
    heapq.heapify(heap)
    chosen = np.zeros(matrix.shape[1], dtype=bool)
    while heap:
        promised, j = heapq.heappop(heap)
        own = rows[starts[j] : starts[j + 1]]
        gain = sum(open_weight[i] for i in own)
        if gain == -promised:
            chosen[j] = True
            for i in own:
                open_weight[i] = 0
        elif gain:
            heapq.heappush(heap, (-gain, j))
    return chosen

"""Exact parsimony: one of the smallest sets of proteins that explain every confident peptide."""

import time

import numpy as np

from protinfer.models.base import Evidence, Scores, Settings
from protinfer.models.greedy import greedy_cover
from protinfer.models.integer_cover import cheapest_cover
from protinfer.models.presolve.set_cover import reduce
from protinfer.models.search_limit import SearchLimit, smallest_first
from protinfer.models.set_cover import SetCover
from protinfer.util.notes import warning
from protinfer_solvers import Status


def score(evidence: Evidence, settings: Settings) -> Scores:
    began = time.perf_counter()
    cover = SetCover.of(evidence)
    reduced = reduce(cover.matrix)
    x = reduced.taken.astype(float)
    unproved = nodes = 0
    limit = SearchLimit.from_now(settings.time_limit)
    clusters = smallest_first(reduced.rest)
    for columns, block in clusters:
        found = cheapest_cover(block, np.ones(len(columns)), limit)
        covers = [] if found.chosen is None else [found.chosen]
        if not found.proved:
            unproved += 1
            covers.append(greedy_cover(block, np.ones(block.shape[0], dtype=int)))
        x[columns] = min(covers, key=np.count_nonzero)
        nodes += found.nodes

    status, warnings = Status.OPTIMAL, []
    if unproved:
        status = Status.TIME_LIMIT if limit.is_reached else Status.NUMERICAL_ERROR
        warnings.append(
            warning(
                "parsimony-timed-out",
                f"The model parsimony stopped early ({status}) in {unproved} of its clusters. Its proteins explain "
                f"every confident peptide, but a smaller set may exist. {limit.advice}",
            )
        )
    solver = {"method": "highs", "status": str(status), "iterations": nodes, "components": len(clusters)}
    return cover.scores(x, began, solver | {"taken_by_presolve": int(reduced.taken.sum())}, tuple(warnings))

"""The linear relaxation of parsimony: minimise sum(x) subject to A x >= 1 on the confident peptides, and x >= 0."""

import time
from collections import Counter

import numpy as np

from protinfer.errors import InputError
from protinfer.models.base import Evidence, Scores, Settings, TooLarge
from protinfer.models.greedy import greedy_cover
from protinfer.models.presolve.set_cover import reduce
from protinfer.models.search_limit import SearchLimit, smallest_first
from protinfer.models.set_cover import SetCover
from protinfer.util.notes import warning
from protinfer_solvers import METHODS, Problem, ProblemError, Status, solve


def score(evidence: Evidence, settings: Settings) -> Scores:
    began = time.perf_counter()
    if settings.solver not in METHODS:
        raise InputError(f"There is no solver {settings.solver!r}. Choose one of: {', '.join(METHODS)}.")
    cover = SetCover.of(evidence)
    reduced = reduce(cover.matrix)
    x = reduced.taken.astype(float)
    counts = Counter(iterations=0, components=0, taken_by_presolve=int(reduced.taken.sum()))
    worst = dict.fromkeys(("primal", "dual", "gap", "kkt"), 0.0)
    status = Status.OPTIMAL
    limit = SearchLimit.from_now(settings.time_limit)
    for columns, block in smallest_first(reduced.rest):
        problem = Problem(np.ones(len(columns)), block, row_lower=1)
        try:
            solution = solve(problem, settings.solver, seed=settings.seed, time_limit=limit.seconds_left)
        except ProblemError as error:
            raise TooLarge(_refusal(settings.solver, len(columns), str(error))) from None
        counts.update(solution.counts, iterations=solution.iterations, components=1)
        if solution.status == Status.TIME_LIMIT:
            status = solution.status
            x[columns] = greedy_cover(block, np.ones(block.shape[0], dtype=int))
        elif solution.status == Status.OPTIMAL and solution.x is not None:
            x[columns] = np.round(solution.x, 10)  # Equal values must tie, and zeros be zero, whatever the method.
            worst = {name: max(value, float(getattr(solution.residuals, name))) for name, value in worst.items()}
        else:
            raise InputError(_refusal(settings.solver, len(columns), str(solution.status)))

    solver = {"method": settings.solver, "status": str(status), **counts}
    if status == Status.OPTIMAL:
        return cover.scores(x, began, solver | {"residuals": worst})
    timed_out = warning(
        "lp-cover-timed-out",
        "The model lp-cover reached its time limit. Clusters that it had not solved have a greedy cover's scores. "
        + limit.advice,
    )
    return cover.scores(x, began, solver, (timed_out,))


def _refusal(solver: str, size: int, cause: str) -> str:
    advice = "another --model" if solver == "highs" else "--solver highs"
    return f"The solver {solver} could not solve lp-cover for a cluster of {size:,} proteins ({cause}). Try {advice}."

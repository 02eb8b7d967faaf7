"""Which proteins are in every minimum cover of the confident peptides, in some, or in none."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from protinfer.models.base import Evidence
from protinfer.models.integer_cover import cheapest_cover
from protinfer.models.presolve.set_cover import reduce
from protinfer.models.search_limit import SearchLimit, smallest_first
from protinfer.models.set_cover import SetCover
from protinfer.util.arrays import Mask
from protinfer.util.frozen import frozen


@frozen
class _Findings:
    """What the minimum covers that were found show, by column."""

    used: Mask
    """Which columns some minimum cover uses."""
    omitted: Mask
    """Which columns some minimum cover leaves out."""
    is_complete: bool
    """Whether it is proved that no other minimum cover would show more."""


def membership(evidence: Evidence, time_limit: float | None = None) -> NDArray[np.str_]:
    """`always`, `sometimes` or `never` for each protein, or `unknown` where the time ran out before that was proved.

    Proteins with the same confident peptides count as one.
    """
    cover = SetCover.of(evidence)
    reduced = reduce(cover.matrix, keep_every_optimum=True)
    used, omitted, searched = reduced.taken.copy(), ~reduced.taken, np.ones_like(reduced.taken)
    limit = SearchLimit.from_now(time_limit)
    for columns, block in smallest_first(reduced.rest):
        found = _explore(block, limit)
        used[columns], omitted[columns], searched[columns] = found.used, found.omitted, found.is_complete
    for dropped, kept in reversed(reduced.replaced):
        used[dropped], omitted[kept], searched[dropped] = used[kept], True, searched[kept]
    words = np.select([used & omitted, ~searched, used], ["sometimes", "unknown", "always"], "never")
    return words[cover.columns.merged]


def _explore(matrix: sparse.csr_array, limit: SearchLimit) -> _Findings:
    """One cluster's findings. Each search asks for the minimum cover that adds most, until one adds nothing."""
    n = matrix.shape[1]
    whole = matrix.sum(axis=0) == matrix.shape[0]
    if whole.any():
        return _Findings(used=whole, omitted=~whole | (whole.sum() > 1), is_complete=True)
    used, omitted = np.zeros((2, n), bool)
    chosen = _one_minimum_cover(matrix, limit)
    while chosen is not None:
        shows_more = (chosen & ~used).any() or (~chosen & ~omitted).any()
        leaving, entering = _swaps(matrix, chosen)
        used, omitted = used | chosen | entering, omitted | ~chosen | leaving
        open_questions = n - np.count_nonzero(used & omitted)
        if not shows_more or not open_questions:
            return _Findings(used=used, omitted=omitted, is_complete=True)
        chosen = _proved_cheapest(matrix, open_questions + 1.0 + ~omitted - ~used, limit)
    return _Findings(used=used, omitted=omitted, is_complete=False)


def _one_minimum_cover(matrix: sparse.csr_array, limit: SearchLimit) -> Mask | None:
    if limit.is_reached:
        return None
    reduced = reduce(matrix)
    chosen = reduced.taken
    for columns, block in smallest_first(reduced.rest):
        if (part := _proved_cheapest(block, np.ones(len(columns)), limit)) is None:
            return None
        chosen[columns] = part
    return chosen


def _swaps(matrix: sparse.csr_array, chosen: Mask) -> tuple[Mask, Mask]:
    """The columns of a cover that a single other one can replace, and those others."""
    counts = matrix.astype(np.int32)
    private = counts[np.flatnonzero(counts @ chosen == 1)]
    own = private[:, chosen]
    overlap = (own.T @ private).tocoo()
    swap = (overlap.data == own.sum(axis=0)[overlap.row]) & ~chosen[overlap.col]
    leaving, entering = np.zeros_like(chosen), np.zeros_like(chosen)
    leaving[np.flatnonzero(chosen)[overlap.row[swap]]] = entering[overlap.col[swap]] = True
    return leaving, entering


def _proved_cheapest(matrix: sparse.csr_array, costs: np.ndarray, limit: SearchLimit) -> Mask | None:
    found = cheapest_cover(matrix, costs, limit)
    return found.chosen if found.proved else None

"""Keep a PEP or score that only one side has from ranking targets and decoys: the other would lose by default."""

from dataclasses import replace

import numpy as np

from protinfer.errors import InputError
from protinfer.inputs.search_results import SearchResults
from protinfer.inputs.store import score_column, values
from protinfer.psms.rows import PsmRows, row_slices
from protinfer.psms.runs import RunSearch
from protinfer.psms.score_types import PEP_GIVES_WAY, ScoreType
from protinfer.readers.base import Kind
from protinfer.util.arrays import Mask, order_with_few_ties
from protinfer.util.notes import Notes

STANDARD_DEVIATIONS = 4
"""The threshold of McNemar's test for a PEP that one side lacks. Chance exceeds it once in 16,000 runs."""
FEWEST_UNSCORED = 5
"""The unscored rows of one side that stop a run. Fewer may be matches between runs, even if all are decoys."""
FEWEST_PAIRS = 3
"""The pairs needed where a whole side lacks the PEP. One that rises as the score falls gives at most one."""


def without_one_sided_values(
    results: SearchResults, score_type: ScoreType, searches: list[RunSearch], notes: Notes
) -> ScoreType:
    """The score type without its PEP, or without its score, if in some run one side lacks it."""
    rankings = score_type.rankings
    for search in searches:
        if not 0 < search.n_decoy_rows < search.n_rows or not _has_gaps(results, score_type, search):
            continue
        for rows in row_slices(results, search, rankings):
            if not rows.is_decoy.any() or rows.is_decoy.all():
                continue
            is_scored, has_score = rows.is_scored, rows.score > -np.inf
            if _one_side_lacks(is_scored, rows.is_decoy) and _n_of_unscored_side(rows) >= FEWEST_UNSCORED:
                side = "targets" if is_scored[rows.is_decoy].any() else "decoys"
                raise InputError(
                    f"{score_type.files}: the {side} of the run {search.run} have no PEP or score, so the two sides "
                    "cannot be compared. Export the scores of both, or rank by a column that both have with --score."
                )
            if not (score_type.ranking.pep and all(own.score for own in rankings.values())):
                continue
            if _one_side_lacks(has_score, rows.is_decoy):
                notes.assume(
                    "ranked-by-pep-alone", "Only targets or only decoys have a score, so the PEP alone ranks the PSMs."
                )
                return ScoreType({source: replace(own, score=None) for source, own in rankings.items()})
            if _peps_are_one_sided(rows.take(has_score)):
                notes.assume("pep-gives-way", PEP_GIVES_WAY)
                return ScoreType({source: replace(own, pep=None) for source, own in rankings.items()})
    return score_type


def _has_gaps(results: SearchResults, score_type: ScoreType, search: RunSearch) -> bool:
    """Whether any score or PEP is empty, or any PEP is 1. This is a quick check ahead of the full one."""
    for source, label in search.parts:
        ranking = score_type.rankings[source]
        for piece in results.store.pieces(source, label):
            for score in filter(None, (ranking.pep, ranking.score)):
                column, worst = values(piece, score_column(score)), {Kind.PEP: 1, Kind.PROBABILITY: 0}.get(score.kind)
                if np.isnan(column).any() or (worst is not None and (column == worst).any()):
                    return True
    return False


def _one_side_lacks(has: Mask, is_decoy: Mask) -> bool:
    return bool(has[is_decoy].any() != has[~is_decoy].any())


def _n_of_unscored_side(rows: PsmRows) -> int:
    return int((rows.is_decoy != rows.is_scored[rows.is_decoy].any()).sum())


def _peps_are_one_sided(rows: PsmRows) -> bool:
    """McNemar's test on targets and decoys that are neighbours by score: is it mostly one side whose PEP is 1?

    An empty PEP has become 1 by now.
    """
    order = order_with_few_ties(rows.score, rows.spectrum_key, rows.is_decoy)
    lacks, is_decoy = rows.pep[order] == 1, rows.is_decoy[order]
    first = np.arange(0, len(order) - 1, 2)
    first = first[(is_decoy[first] != is_decoy[first + 1]) & (lacks[first] != lacks[first + 1])]
    against_decoys = int((lacks[first] == is_decoy[first]).sum())
    excess = abs(2 * against_decoys - len(first))
    if lacks[is_decoy].all() or lacks[~is_decoy].all():
        return excess >= FEWEST_PAIRS
    return bool(excess > STANDARD_DEVIATIONS * np.sqrt(len(first)))

"""Pick a score from a table of features: the one that accepts most targets."""

from dataclasses import replace

import numpy as np

from protinfer.errors import InputError
from protinfer.inputs.search_results import SearchResults
from protinfer.inputs.store import score_column, values
from protinfer.psms.rows import load_rows, slice_of
from protinfer.psms.runs import RunSearch
from protinfer.psms.score_types import Ranking, ScoreType
from protinfer.psms.telltale_features import is_about_proteins
from protinfer.readers.base import Score
from protinfer.util.arrays import Floats, Mask, block_starts
from protinfer.util.notes import Notes, examples

SAMPLED_RUNS, SAMPLED_ROWS = 6, 500_000
"""The sample of the largest runs on which features are compared: enough to tell them apart, in bounded time."""
LEVELS = (0.01, 0.05, 0.25, 0.5)
"""False discovery rates at which features are compared. The later ones settle small inputs."""


def choose_feature(results: SearchResults, score_type: ScoreType, searches: list[RunSearch], notes: Notes) -> ScoreType:
    """The score type with the best of its candidates as its score. One without candidates stays as it is."""
    if not score_type.ranking.candidates:
        return score_type
    candidates = _not_about_proteins(score_type, notes)
    if not any(search.n_decoy_rows for search in searches):
        if len(candidates) == 1 and not score_type.ranking.q_value:
            raise InputError(
                f"{score_type.files}: has no decoys to show whether a high or a low '{candidates[0].name}' is better. "
                "Say so with --score-direction higher or lower."
            )
        return ScoreType({source: replace(own, candidates=()) for source, own in score_type.rankings.items()})
    largest = sorted(searches, key=lambda search: -search.n_rows)[:SAMPLED_RUNS]
    merit = _merits(results, score_type, candidates, largest)
    feature, higher = max(merit, key=lambda candidate: tuple(merit[candidate]))
    better = "higher" if higher else "lower"
    if len(candidates) > 1:
        notes.assume(
            "best-feature", f"Of the features, '{feature.name}' ({better} is better) accepts most targets on its own."
        )
    else:
        notes.assume("score-direction", f"A {better} '{feature.name}' is better, going by the decoys.")
    return ScoreType(
        {
            source: Ranking(score=feature, higher_is_better=higher, q_value=own.q_value)
            for source, own in score_type.rankings.items()
        },
        n_candidates=len(candidates),
    )


def _not_about_proteins(score_type: ScoreType, notes: Notes) -> list[Score]:
    """The candidates less those about proteins. If there is no other, as under --score, they stay with a warning."""
    candidates = list(score_type.ranking.candidates)
    about_proteins = list(filter(is_about_proteins, candidates))
    names = examples(f"'{score.name}'" for score in about_proteins)
    if about_proteins == candidates:
        notes.warn(
            "score-about-proteins",
            f"In {score_type.files}, the score ({names}) seems to be about proteins. If so, it favours wrong targets "
            "over decoys, and q-values are too low. Rank by a score of the spectrum's match.",
        )
        return candidates
    if about_proteins:
        notes.assume(
            "protein-features-left-out",
            f"Features about proteins ({names}) are not used, as they would favour wrong targets over decoys.",
        )
    return [score for score in candidates if score not in about_proteins]


def _merits(
    results: SearchResults, score_type: ScoreType, candidates: list[Score], searches: list[RunSearch]
) -> dict[tuple[Score, bool], Floats]:
    """The merit of each candidate in each direction, summed over the runs. True means that higher is better."""
    merit: dict[tuple[Score, bool], Floats] = {}
    for search in searches:
        rows = load_rows(results, search, score_type.rankings)
        in_sample = slice_of(rows.spectrum_key, -(-search.n_rows // SAMPLED_ROWS)) == 0
        sample = np.flatnonzero(in_sample) if search.competes else np.arange(len(rows))
        order = sample[np.argsort(rows.spectrum_key[sample])]
        starts = block_starts(rows.spectrum_key[order]) if search.competes else np.ones(len(order), bool)
        pieces = list(results.store.pieces_of(search.parts))
        for feature in candidates:
            column = np.concatenate([values(piece, score_column(feature)) for piece in pieces])[order]
            for higher in (True, False):
                score = np.fmax(column if higher else -column, -np.inf)
                merit[feature, higher] = merit.get((feature, higher), 0) + _merit(score, rows.is_decoy[order], starts)
    return merit


def _merit(score: Floats, is_decoy: Mask, starts: Mask) -> Floats:
    """Targets accepted at each level, then the widest lead of targets over decoys. A tie counts half for each side."""
    bounds = np.flatnonzero(starts)
    target = np.fmax.reduceat(np.where(is_decoy, np.nan, score), bounds)
    decoy = np.fmax.reduceat(np.where(is_decoy, score, np.nan), bounds)
    best = np.fmax(target, decoy)
    won, lost = target == best, decoy == best
    order = np.argsort(-best)
    ends = np.roll(block_starts(best[order]), -1)
    target_share = won / (won + 1.0 * lost)
    targets = np.cumsum(target_share[order])[ends]
    decoys = np.flatnonzero(ends) + 1 - targets
    accepted = [targets[decoys + 1 <= level * targets].max(initial=0) for level in LEVELS]
    return np.array([*accepted, (targets - decoys).max()])

"""Choose the score of each file, and sort the files into score types: sets whose scores can be compared."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from protinfer.errors import InputError
from protinfer.inputs.search_results import SearchResults
from protinfer.inputs.source import Source
from protinfer.inputs.store import score_column, values
from protinfer.readers.base import DIRECTED_SCORES, PEPS, Kind, Score, normal_name
from protinfer.readers.format import Format
from protinfer.readers.terms import find_term
from protinfer.util.frozen import frozen, frozen_in_order
from protinfer.util.notes import Notes, examples

LEAST_PEP_SHARE = 0.5
"""The share of the scored rows that a PEP must be on. A rarer one was not meant to rank them."""
DECOYS_FOR_QUARTILES = 20
"""The decoys that a file needs for the quartiles of their scores to be more than chance."""
MOST_SPREAD_RATIO = 3
"""The largest ratio between the spreads of one engine's decoy scores in two runs."""

PEP_GIVES_WAY = "The PEP is empty or 1 for targets or for decoys alone, so the score ranks all PSMs."


@frozen
class ScoreChoice:
    """What the user said with --score and --score-direction."""

    score: str | None = None
    score_direction: str | None = None


@frozen
class Ranking:
    """The columns by which one source's PSMs are ordered: by the PEP first, then by the score."""

    pep: Score | None = None
    score: Score | None = None
    higher_is_better: bool = True
    q_value: Score | None = None
    candidates: tuple[Score, ...] = ()
    """Features of which one is to become the score, where the decoys have yet to choose."""


@frozen_in_order
class ScoreType:
    """Sources of one format and engine that are ranked by the same column."""

    rankings: dict[Source, Ranking]
    n_candidates: int = 0
    """The features among which the decoys chose the score."""

    @property
    def ranking(self) -> Ranking:
        return next(iter(self.rankings.values()))

    @property
    def format(self) -> Format:
        return next(iter(self.rankings)).format

    @property
    def files(self) -> str:
        """The files' paths, for messages."""
        return examples(source.path for source in self.rankings)


def find_score_types(results: SearchResults, choice: ScoreChoice, notes: Notes) -> list[ScoreType]:
    """The score types, in an order that does not depend on the order of the files."""
    grouped: dict[tuple[str, ...], dict[Source, Ranking]] = defaultdict(dict)
    chosen = {source: _choose_ranking(source, choice) for source in results.sources}
    for source, ranking in _without_peps_of_one_side(results, chosen, notes).items():
        lead = ranking.pep or ranking.score
        columns = score_column(lead) if lead else "", *map(score_column, ranking.candidates)
        grouped[source.format.name, source.findings.engine, *columns][source] = ranking
    return [part for _, rankings in sorted(grouped.items()) for part in _split_by_decoys(results, ScoreType(rankings))]


def _without_peps_of_one_side(
    results: SearchResults, rankings: dict[Source, Ranking], notes: Notes
) -> dict[Source, Ranking]:
    """The rankings, without the PEP in all files of a score if one of them has it for targets or decoys alone."""

    def family(source: Source) -> tuple[str, str, Score | None]:
        return source.format.name, source.findings.engine, rankings[source].score

    with_pep = {family(source) for source, own in rankings.items() if own.pep and (own.score or source.features)}
    lacking = set()
    for source in (source for source in rankings if family(source) in with_pep):
        seen = results.surveys[source]
        if rankings[source].pep:
            n_targets = source.n_rows - seen.n_decoys
            is_one_sided = (seen.n_decoys and not seen.n_decoy_peps) or (n_targets and not seen.n_target_peps)
        else:
            is_one_sided = seen.n_decoys == source.n_rows or any(
                results.surveys[other].n_decoys == other.n_rows and own.pep and not seen.n_decoys
                for other, own in rankings.items()
                if family(other) == family(source)
            )
        if is_one_sided:
            lacking.add(family(source))
            notes.assume("pep-gives-way", PEP_GIVES_WAY)
    return {
        source: replace(own, pep=None, candidates=() if own.score else tuple(source.features))
        if family(source) in lacking
        else own
        for source, own in rankings.items()
    }


def _choose_ranking(source: Source, choice: ScoreChoice) -> Ranking:
    ranking = _asked_ranking(source, choice.score) if choice.score else _preferred_ranking(source)
    score = ranking.score
    if ranking.candidates:
        return ranking
    if choice.score_direction:
        return replace(ranking, higher_is_better=choice.score_direction == "higher")
    if score and score.kind in (Kind.FEATURE, Kind.AUXILIARY):
        return Ranking(q_value=ranking.q_value, candidates=(score,))
    return replace(ranking, higher_is_better=not score or score.kind == Kind.HIGHER)


def _preferred_ranking(source: Source) -> Ranking:
    """The PEP and the score that the format prefers; without either, the features; without those, the q-value."""
    pep = source.preferred_score(*PEPS)
    score = source.preferred_score(*DIRECTED_SCORES)
    q_value = source.preferred_score(Kind.Q_VALUE)
    if pep and score and source.scores[pep] < LEAST_PEP_SHARE * source.scores[score]:
        pep = None
    if pep or score:
        return Ranking(pep=pep, score=score, q_value=q_value)
    if source.features:
        return Ranking(q_value=q_value, candidates=tuple(source.features))
    if source.ranking_scores and not q_value:
        raise InputError(
            f"{source.path}: has no value in '{source.ranking_scores[0].name}' on any row. Export it with its "
            "scores, or delete the empty column to read it as a bare list."
        )
    return Ranking(score=q_value, q_value=q_value)


def _asked_ranking(source: Source, name: str) -> Ranking:
    """The ranking by one score alone, under any name that the vocabulary has for it."""
    filled = [score for score, rows in source.scores.items() if rows]
    term, q_value = find_term(name), source.preferred_score(Kind.Q_VALUE)
    for wanted in (name, term.name if term else name):
        for score in filled:
            if normal_name(score.name) == normal_name(wanted):
                is_pep = score.kind in PEPS
                return Ranking(pep=score, q_value=q_value) if is_pep else Ranking(score=score, q_value=q_value)
    known = f"It has: {examples((score.name for score in filled), 40)}." if filled else "It has none that we know."
    raise InputError(f"{source.origin.collected_in or source.path}: has no score '{name}' for --score. {known}")


class _Quartiles(NamedTuple):
    lower: float
    median: float
    upper: float

    def is_like(self, lowest: "_Quartiles") -> bool:
        """Whether each median lies between the other's quartiles, with like spreads. `lowest` sorts before this."""
        spread, other_spread = self.upper - self.lower, lowest.upper - lowest.lower
        overlap = self.median <= lowest.upper and self.lower <= lowest.median
        return overlap and spread <= MOST_SPREAD_RATIO * other_spread and other_spread <= MOST_SPREAD_RATIO * spread


def _split_by_decoys(results: SearchResults, score_type: ScoreType) -> list[ScoreType]:
    """The score type, split where its plain tables have decoys that score far apart, as those of two engines do."""
    sources, score = list(score_type.rankings), score_type.ranking.score
    if len(sources) < 2 or score_type.format.name != "table" or score_type.ranking.pep or score is None:
        return [score_type]
    if not all(DECOYS_FOR_QUARTILES <= results.surveys[source].n_decoys < source.n_rows for source in sources):
        return [score_type]
    quartiles = {source: _decoy_quartiles(results, source, score) for source in sources}
    clusters: list[list[Source]] = []
    for source in sorted(sources, key=quartiles.__getitem__):
        if clusters and quartiles[source].is_like(quartiles[clusters[-1][0]]):
            clusters[-1].append(source)
        else:
            clusters.append([source])
    return [ScoreType({source: score_type.rankings[source] for source in cluster}) for cluster in clusters]


def _decoy_quartiles(results: SearchResults, source: Source, score: Score) -> _Quartiles:
    labels, pieces = results.decoy_labels, results.store.all_pieces(source)
    scores = np.concatenate([values(piece, score_column(score))[labels.is_decoy(source, piece)] for piece in pieces])
    scores = scores[np.isfinite(scores)]
    return _Quartiles(*np.quantile(scores if len(scores) else np.zeros(1), [0.25, 0.5, 0.75]).tolist())

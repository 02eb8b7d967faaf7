"""The second stage of a run: from all stored rows to the PSMs that count."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.errors import InputError
from protinfer.inputs.decoy_labels import first_untagged_decoy
from protinfer.inputs.search_results import SearchResults
from protinfer.inputs.source import Source
from protinfer.inputs.store import score_column
from protinfer.psms.competition import Beaten, beaten_rows, best_of_each_spectrum, one_row_of_each_psm
from protinfer.psms.feature_choice import choose_feature
from protinfer.psms.merged_runs import check_for_merged_runs
from protinfer.psms.missing_values import without_one_sided_values
from protinfer.psms.rows import PsmRows, PsmValues, row_slices, stored_columns
from protinfer.psms.runs import RunSearch, competing_if_mix_max, find_run_searches, natural_order, runs_without_decoys
from protinfer.psms.score_types import ScoreChoice, ScoreType, find_score_types
from protinfer.psms.table import ListedProteins, PsmTable
from protinfer.readers.base import DETAILS, LeftOut
from protinfer.readers.measured import MEASURES, channel_column
from protinfer.util.arrays import DistinctPairs, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message, Notes, count
from protinfer.util.spool import Spool
from protinfer.util.strings import sort_order, to_numpy
from protinfer.util.threads import each_in_order

_KEPT_OF_A_PSM = (*(field.name for field in fields(PsmValues)), "stored_at")
_DOING = "Choosing the best PSM of each spectrum"
_MOST_COMPETING = 2
"""The threads that let PSMs compete. More would wait for the one that gathers the winners, and hold memory."""


@frozen
class _Winners:
    search: RunSearch
    rows: PsmRows
    """All rows of the winning PSMs, which between them list the proteins."""
    psms: PsmRows
    n_lost_rows: int
    beaten: list[Beaten]
    messages: list[Message]


def select_psms(results: SearchResults, choice: ScoreChoice, notes: Notes, *, threads: int) -> PsmTable:
    """Rank each file by its best score, let the PSMs of each spectrum compete, and number the winners' peptides."""
    with notes.stage("tally", _DOING):
        score_types, searches = _score_types_and_searches(results, choice, notes)
        n_stored = len(results.store.sequences)
        has_psm, has_target_row = np.zeros(n_stored, bool), np.zeros(n_stored, bool)
        on_decoy_rows, on_other_rows = DistinctPairs(), DistinctPairs()
        spool: Spool[RunSearch] = Spool()
        beaten: dict[Source, Counter[LeftOut]] = {source: Counter() for source in results.files.sources}
        n_psms, n_lost, n_unscored = [0] * len(score_types), 0, 0
        for winners in _compete(results, score_types, searches, notes, threads):
            rows, flagged = winners.rows, winners.rows.flagged_decoy
            spool.append(winners.search, pa.record_batch({n: getattr(winners.psms, n) for n in _KEPT_OF_A_PSM}))
            has_psm[rows.peptide] = True
            has_target_row[rows.peptide[~rows.is_decoy]] = True
            on_decoy_rows.add(rows.peptide[flagged], rows.protein_list[flagged])
            on_other_rows.add(rows.peptide[~flagged], rows.protein_list[~flagged])
            for source, numbers in winners.beaten:
                beaten[source].update(numbers)
            n_psms[winners.search.score_type] += len(winners.psms)
            n_lost += winners.n_lost_rows
            n_unscored += int(np.isinf(rows.pep).sum())

        stored = np.flatnonzero(has_psm)
        stored = stored[sort_order(results.store.sequences.take(stored))]
        number = np.full(n_stored, -1, np.int32)
        number[stored] = np.arange(len(stored))
        listed = _listed_proteins(results, on_decoy_rows, on_other_rows, number, ~has_target_row[stored])
    _remark_on(n_lost, n_unscored, notes)
    return PsmTable(
        sequences=results.store.sequences.take(stored),
        score_types=score_types,
        searches=searches,
        n_psms=n_psms,
        listed_proteins=listed,
        runs_without_decoys=runs_without_decoys(searches),
        side_tables=results.side_tables,
        beaten=beaten,
        _store=results.store,
        _winners=spool,
        _number_of_stored=number,
    )


def _score_types_and_searches(
    results: SearchResults, choice: ScoreChoice, notes: Notes
) -> tuple[list[ScoreType], list[RunSearch]]:
    score_types, searches = [], []
    for number, score_type in enumerate(find_score_types(results, choice, notes)):
        if all(results.surveys[source].n_decoys == source.n_rows for source in score_type.rankings):
            raise InputError(
                f"{score_type.files}: holds only decoys. Give the file of targets from the same search as well, or, "
                "if these are targets, name the real tag with --decoy-tag."
            )
        own = find_run_searches(number, score_type, results, notes)
        if score_type.format.may_be_mix_max:
            own = [competing_if_mix_max(search, results) for search in own]
        searches += own
        fair = without_one_sided_values(results, score_type, own, notes)
        score_types.append(choose_feature(results, fair, own, notes))
    return score_types, sorted(searches, key=lambda search: (natural_order(search.run), search.score_type))


def _compete(
    results: SearchResults, score_types: list[ScoreType], searches: list[RunSearch], notes: Notes, threads: int = 1
) -> Iterator[_Winners]:
    slices = (
        (search, rows)
        for search in notes.counting(searches, _DOING, len(searches), "run")
        for rows in row_slices(results, search, score_types[search.score_type].rankings)
    )
    for winners in each_in_order(lambda own: _winners_of(results, *own), slices, min(threads, _MOST_COMPETING)):
        notes.add(*winners.messages)  # here, so that their order does not depend on the threads
        yield winners


def _winners_of(results: SearchResults, search: RunSearch, entered: PsmRows) -> _Winners:
    scores = sorted({score_column(score) for part in search.parts for score in part.source.scores})
    channels = sorted({channel_column(label) for part in search.parts for label in part.source.measured.channels})
    types = DETAILS | dict.fromkeys([*scores, *channels], pa.float64()) | MEASURES
    rows, won, notes = entered, np.ones(len(entered), bool), Notes()
    if search.competes:
        won = best_of_each_spectrum(entered, break_ties=search.searched_apart)
        check_for_merged_runs(search, entered, won, results.store.sequences, notes)
        rows = entered.take(won)
    psms = one_row_of_each_psm(rows, partial(stored_columns, results.store, search, types=types))
    beaten = list(beaten_rows(search, entered, won, psms))
    return _Winners(
        search=search,
        rows=rows,
        psms=psms,
        n_lost_rows=len(entered) - len(rows),
        beaten=beaten,
        messages=notes.messages,
    )


def _listed_proteins(
    results: SearchResults, on_decoy_rows: DistinctPairs, on_other_rows: DistinctPairs, number: Ints, is_decoy: Mask
) -> ListedProteins:
    """The pairs are of stored peptide and protein list. `number` is by stored peptide, and `is_decoy` by peptide."""
    labels, sources = results.decoy_labels, results.sources
    contaminants = pa.array([name for source in sources for name in source.findings.contaminants], pa.string())
    flagged, others = on_decoy_rows.result(), on_other_rows.result()
    peptide, protein_list = (np.concatenate(halves) for halves in zip(flagged, others, strict=True))
    sizes = np.diff(labels.members.indptr)[protein_list]
    results.files.check_edges(int(sizes.sum()))
    members = labels.members[protein_list]
    return ListedProteins(
        peptide=np.repeat(number[peptide], sizes),
        protein=members.indices,
        on_decoy_row=np.repeat(np.arange(len(peptide)) < len(flagged[0]), sizes),
        beside_tagged=np.repeat(labels.any_tagged[protein_list], sizes),
        accessions=labels.accessions,
        is_contaminant=to_numpy(pc.is_in(labels.accessions, contaminants)),
        annotations=results.store.annotations,
        tags=labels.tags,
        first_untagged_decoy=first_untagged_decoy(results.store, labels, sources),
        peptide_is_decoy=is_decoy,
    )


def _remark_on(n_lost: int, n_unscored: int, notes: Notes) -> None:
    if n_lost:
        notes.assume(
            "best-psm-of-spectrum", f"Each spectrum keeps its best PSM; {count(n_lost, 'row')} lost to a better one."
        )
    if n_unscored:
        notes.warn(
            "unscored-rows",
            f"{count(n_unscored, 'row')} without a score, such as matches between runs, add to intensities but "
            "are no evidence for a protein and no spectral count.",
        )

"""Which rows belong to one run, and so can be rivals for a spectrum."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from protinfer.inputs.run_names import is_named, name_runs
from protinfer.inputs.search_results import SearchResults
from protinfer.inputs.source import Part, parts_of
from protinfer.psms.namesakes import runs_apart
from protinfer.psms.score_types import ScoreType
from protinfer.util.arrays import are_among
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import to_numpy

DECOYS_TO_BE_MISSED = 20
"""The expected decoys from which a run without any is suspect. Chance gives none once in 500 million."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSearch:
    """A run's PSMs of one score type."""

    run: str
    score_type: int
    """The score type's place in the list of score types."""
    parts: tuple[Part, ...]
    n_decoy_rows: int
    competes: bool
    """Rows of one spectrum are rivals, of which the best stays."""
    searched_apart: bool
    """Targets and decoys have not competed yet, so a tie between them has to be broken."""

    @property
    def n_rows(self) -> int:
        return sum(part.n_rows for part in self.parts)


def find_run_searches(number: int, score_type: ScoreType, results: SearchResults, notes: Notes) -> list[RunSearch]:
    """The runs of the score type with this number. A file of decoys joins the file of its targets."""
    surveys = results.surveys

    def is_decoy_file(part: Part) -> bool:
        return surveys[part.source].n_decoys == part.source.n_rows

    def decoy_rows(parts: list[Part]) -> int:
        return sum(surveys[part.source].decoys[part.label] for part in parts)

    runs: dict[str, list[Part]] = defaultdict(list)
    for part, name in name_runs(parts_of(list(score_type.rankings))).items():
        runs[name].append(part)
    runs = runs_apart(runs, results.store, notes)
    only_decoys = [name for name, parts in runs.items() if all(map(is_decoy_file, parts))]
    only_targets = [name for name, parts in runs.items() if not decoy_rows(parts)]
    if len(only_decoys) == len(only_targets) == 1 and not is_named(runs[only_decoys[0]][0].label):
        runs[only_targets[0]] += runs.pop(only_decoys[0])
    elif only_decoys and only_targets and score_type.format.competes:
        notes.warn(
            "decoys-unpaired",
            f"The decoys of {count(len(only_decoys), 'run')} ({examples(only_decoys)}) could not be paired with their "
            "targets, so the two have not competed and q-values are too high. Name the files alike, as in "
            "run1.target.txt and run1.decoy.txt.",
        )
    return [
        RunSearch(
            run=name,
            score_type=number,
            parts=tuple(parts),
            n_decoy_rows=decoy_rows(parts),
            competes=score_type.format.competes or any(map(is_decoy_file, parts)),
            searched_apart=score_type.format.searched_apart or any(map(is_decoy_file, parts)),
        )
        for name, parts in runs.items()
    ]


def competing_if_mix_max(search: RunSearch, results: SearchResults) -> RunSearch:
    """The search, set to compete if most decoys share their spectrum with a target, as they do under mix-max."""
    targets, decoys = [], []
    for source, label in search.parts:
        for piece in results.store.pieces(source, label):
            if "key" not in piece.schema.names:
                return search
            key, is_decoy = to_numpy(piece["key"]), results.decoy_labels.is_decoy(source, piece)
            targets.append(key[~is_decoy])
            decoys.append(key[is_decoy])
    shared = are_among(np.concatenate(decoys), np.concatenate(targets))
    is_mix_max = bool(2 * shared.sum() > min(len(shared), search.n_rows - len(shared)))
    return replace(search, competes=is_mix_max, searched_apart=is_mix_max)


def lacking_own_decoys(searches: list[RunSearch]) -> list[RunSearch]:
    """Searches with no decoy where the share of decoys in the others leads one to expect many."""
    with_decoys = [search for search in searches if search.n_decoy_rows]
    share = sum(search.n_decoy_rows for search in with_decoys) / max(sum(search.n_rows for search in with_decoys), 1)
    return [s for s in searches if not s.n_decoy_rows and s.n_rows * share >= DECOYS_TO_BE_MISSED]


def runs_without_decoys(searches: list[RunSearch]) -> list[str]:
    """The runs of those searches whose decoys are nowhere in the input."""
    lacking = lacking_own_decoys(searches)
    only_decoys = [search for search in searches if search.n_decoy_rows == search.n_rows]

    def n_files(some: list[RunSearch], score_type: int) -> int:
        return len({part.source for search in some if search.score_type == score_type for part in search.parts})

    # Decoys that were searched apart may go by run names of their own.
    return [
        search.run
        for search in lacking
        if not only_decoys or n_files(only_decoys, search.score_type) < n_files(lacking, search.score_type)
    ]


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """A key that sorts run 2 before run 10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)], name

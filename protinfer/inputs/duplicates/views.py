"""Find files that hold one search in several forms: as PSMs and as peptides, raw and rescored, as text and as XML.

Counting two of them would count each PSM twice. The files of one form are a *view*. Views are visited from the most
useful on, and a file is dropped if a view that was kept already has its runs and its peptides. It then
takes the place of that view after all, if it alone has the quantities and can control the FDR too.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from protinfer.inputs.duplicates.amounts import Amounts, amounts_of
from protinfer.inputs.run_names import is_named, place
from protinfer.inputs.source import Part, Source, parts_of
from protinfer.inputs.store import PsmStore
from protinfer.inputs.survey import Survey
from protinfer.readers.base import PEPS, Kind
from protinfer.readers.formats import FORMATS
from protinfer.util.arrays import Mask, distinct
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, examples
from protinfer.util.strings import to_numpy

SAME_SHARE = 0.98
"""The share of the smaller view's peptides on which two views of one search agree. Two engines or runs do not."""


@frozen
class _SizeLimits:
    """How many peptides the better view may have for each one of the view that it replaces."""

    least: float
    most: float


_WITH_SAME_RUNS = _SizeLimits(least=0.05, most=np.inf)
"""The limits for views of the same runs. One with far fewer peptides is a selection, not the whole search."""
_BY_PEPTIDES_ALONE = _SizeLimits(least=1 / 4, most=4)
"""The limits without run names, where a small list within a far larger one may be another sample."""


@dataclass(frozen=True, kw_only=True, order=True)
class _Form:
    """How a search was saved. The most useful form sorts first."""

    lacks_decoys: bool
    is_peptide_level: bool
    has_raw_scores: bool
    format_place: int
    """The format's place in the table of formats."""
    engine: str
    score_priority: int
    score_name: str
    container: str


@frozen
class _Repeat:
    repeats: list[Source]
    originals: list[Source]
    """The files of the better view that have the same PSMs."""


def find_second_views(
    store: PsmStore, surveys: dict[Source, Survey], side_tables: list[Source], notes: Notes
) -> dict[Source, str]:
    """The files that repeat a search in a less useful form, each with the reason to skip it."""
    kept: list[list[Source]] = []
    reasons: dict[Source, str] = {}
    passed_over: list[tuple[_Form, _Repeat]] = []
    for form, view in sorted(_views(surveys).items()):
        for better in kept:
            for repeat in _repeats(store, view, better):
                originals = examples(Path(source.path).name for source in repeat.originals)
                # A file that was asked for by name is only passed over for its own PSMs at PSM level.
                dropped = [s for s in repeat.repeats if s.origin.in_folder or form.is_peptide_level]
                reasons |= dict.fromkeys(dropped, f"repeats the PSMs of {originals}")
                passed_over.append((form, replace(repeat, repeats=dropped)))
                view = [source for source in view if source not in dropped]
                if named := [source.path for source in repeat.repeats if source not in dropped]:
                    notes.warn(
                        "possible-copies",
                        f"{examples(named)} and {originals} have nearly the same peptides. If they are one search in "
                        "two forms, give only one of them.",
                    )
        if view:
            kept.append(view)
    for form, repeat in sorted(passed_over, key=lambda entry: -amounts_of(entry[1].repeats)):
        is_open = reasons.keys().isdisjoint(repeat.originals)
        if is_open and _adds_quantities(repeat, side_tables) and _can_stand_in(form, repeat, surveys):
            names = examples(Path(source.path).name for source in repeat.repeats)
            reason = f"has the PSMs of {names}, but not the {amounts_of(repeat.repeats).title}"
            reasons = {source: own for source, own in reasons.items() if source not in repeat.repeats}
            reasons |= dict.fromkeys(repeat.originals, reason)
    return reasons


def _adds_quantities(repeat: _Repeat, side_tables: list[Source]) -> bool:
    """Whether the less useful files have whole peaks or channels that no other file gives."""
    return amounts_of(repeat.repeats) > max(amounts_of([*repeat.originals, *side_tables]), Amounts.SINGLE_SCANS)


def _can_stand_in(form: _Form, repeat: _Repeat, surveys: dict[Source, Survey]) -> bool:
    """Whether the less useful files can replace the better ones: they have all their runs, and the FDR is not lost."""
    if form.is_peptide_level or not all(source.origin.in_folder for source in repeat.originals):
        return False
    named_runs = {_run(part) for part in parts_of(repeat.originals) if is_named(part.label)}
    if not named_runs <= runs_of(repeat.repeats):
        return False
    loses_decoys = form.lacks_decoys and any(surveys[source].n_decoys for source in repeat.originals)
    return not loses_decoys or all(
        source.preferred_score(Kind.PROTEIN_Q_VALUE) or source.origin.engine_list() for source in repeat.repeats
    )


def _views(surveys: dict[Source, Survey]) -> dict[_Form, list[Source]]:
    """The sources of each form. A file of targets has decoys if another file of its form holds them."""
    alike = defaultdict(list)
    for source in surveys:
        alike[_form_of(source)].append(source)
    views = defaultdict(list)
    for form, sources in alike.items():
        decoys = {part: surveys[part.source].decoys[part.label] for part in parts_of(sources)}
        runs_with_decoys = {_run(part) for part, number in decoys.items() if number}
        runs_with_targets = {_run(part) for part, number in decoys.items() if number < part.n_rows}
        # Decoys under a run name of their own may belong to any of the targets.
        has_unpaired_decoys = bool(runs_with_decoys - runs_with_targets)
        for source in sources:
            has_decoys = has_unpaired_decoys or not runs_with_decoys.isdisjoint(runs_of([source]))
            views[replace(form, lacks_decoys=not has_decoys)].append(source)
    return views


def _form_of(source: Source) -> _Form:
    lead = next(iter(source.leading_scores), None)
    return _Form(
        lacks_decoys=False,
        is_peptide_level=_is_peptide_level(source),
        has_raw_scores=lead is None or lead.kind not in PEPS,
        format_place=list(FORMATS).index(source.format.name),
        engine=source.findings.engine,
        score_priority=lead.priority if lead else 0,
        score_name=lead.name if lead else "",
        container=source.origin.container,
    )


def _is_peptide_level(source: Source) -> bool:
    name = Path(source.path).name
    return source.format.name != "table" and bool(re.search(r"(?i)(^|[._-]|all)peptides?[._]", name))


def _repeats(store: PsmStore, view: list[Source], better: list[Source]) -> list[_Repeat]:
    """The sources of `view` that `better` repeats: first going by run names, then by the peptides alone."""
    better_runs = runs_of(better)
    with_same_runs = [source for source in view if runs_of([source]) <= better_runs]
    shared_runs = runs_of(with_same_runs)
    unclaimed = parts_of(better)
    found = []
    rivals = [part for part in unclaimed if _run(part) in shared_runs]
    if with_same_runs and _is_same_search(store, with_same_runs, _peptides(store, rivals), _WITH_SAME_RUNS):
        found.append(_Repeat(repeats=with_same_runs, originals=[part.source for part in rivals]))
        # The better view's runs that are accounted for cannot stand for further files.
        unclaimed = [part for part in unclaimed if _run(part) not in shared_runs]

    better_names_runs = _names_its_runs(better)
    unsure = [
        source
        for source in view
        if source not in with_same_runs
        if not (better_names_runs and _names_its_runs([source]))
        if not _are_of_one_kind(source, better[0])
    ]
    if unsure:
        pooled = _peptides(store, unclaimed)
        if _is_same_search(store, unsure, pooled, _BY_PEPTIDES_ALONE):
            originals = [part.source for part in unclaimed]
            found.append(_Repeat(repeats=_contributors(store, unsure, pooled), originals=originals))
    return found


def _names_its_runs(sources: list[Source]) -> bool:
    return all(is_named(part.label) for part in parts_of(sources))


def _are_of_one_kind(one: Source, other: Source) -> bool:
    """Whether two files have one format, level and score. Such files are replicates, however alike their peptides."""
    if one.format.name != other.format.name:
        return False
    same_level = _is_peptide_level(one) == _is_peptide_level(other)
    return one.format.name == "table" or (same_level and one.leading_scores[:1] == other.leading_scores[:1])


def _is_same_search(store: PsmStore, sources: list[Source], theirs: Mask, limits: _SizeLimits) -> bool:
    """Whether one side has nearly all peptides of the other, and their sizes fit. `theirs` is by stored peptide."""
    ours = _peptides(store, parts_of(sources))
    n_ours, n_theirs, n_common = int(ours.sum()), int(theirs.sum()), int((ours & theirs).sum())
    if n_common < SAME_SHARE * min(n_ours, n_theirs) or n_theirs > limits.most * n_ours:
        return False
    # A file that lists several rivals for each spectrum has many more peptides than the search has PSMs.
    return n_theirs >= limits.least * n_ours or n_theirs >= limits.least * _count_spectra(store, sources)


def _count_spectra(store: PsmStore, sources: list[Source]) -> float:
    """The number of distinct spectra; infinite if a file does not name them."""
    parts_by_run = defaultdict(list)
    for part in parts_of(sources):
        parts_by_run[_run(part)].append(part)
    number = 0
    for parts in parts_by_run.values():
        pieces = list(store.pieces_of(parts))
        if not all("key" in piece.schema.names for piece in pieces):
            return np.inf
        number += len(distinct(np.concatenate([to_numpy(piece["key"]) for piece in pieces])))
    return number


def _contributors(store: PsmStore, sources: list[Source], pooled: Mask) -> list[Source]:
    """The sources that went into a pooled file: it has nearly all their peptides, or many that only they have."""
    n_holders = np.zeros(len(pooled), np.int32)
    for source in sources:
        n_holders += _peptides(store, parts_of([source]))

    def contributes(source: Source) -> bool:
        own = _peptides(store, parts_of([source]))
        sole = own & (n_holders == 1)
        return bool(pooled[own].mean() >= SAME_SHARE or (sole.any() and pooled[sole].mean() >= 1 - SAME_SHARE))

    return list(filter(contributes, sources))


def _run(part: Part) -> str:
    _, name = place(part)
    return name


def runs_of(sources: list[Source]) -> set[str]:
    return set(map(_run, parts_of(sources)))


def _peptides(store: PsmStore, parts: list[Part]) -> Mask:
    """By stored peptide: these parts have it."""
    present = np.zeros(len(store.sequences), bool)
    for piece in store.pieces_of(parts):
        present[to_numpy(piece["peptide"])] = True
    return present

"""Hold the groups to the engine's protein list, where the PSMs cannot control the FDR (docs/methods/fdr-checks.md).

The engine drew up that list with the decoys that its table of PSMs lacks. So the FDR is the engine's, and all that
can be checked here is that the list is of these PSMs and was filtered strictly enough.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core import fdr
from protinfer.core.accessions import bare_accessions
from protinfer.inference.fdr_control import SEVERAL_REPORTS
from protinfer.inputs.engine_lists import EngineList
from protinfer.inputs.source import Source, parts_of
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.psms.table import PsmTable
from protinfer.readers.protein_tables.fragpipe_filter import DEFAULT_FDR, WORKFLOW
from protinfer.readers.protein_tables.layouts import FRAGPIPE, ProteinLayout, layout_for_psms
from protinfer.readers.streams import NO_LINE_END
from protinfer.util.arrays import Floats, Ints, Mask, distinct, entry_rows, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, to_numpy

STRAY_SHARE = 0.05
"""The share of proteins that both the PSMs and a list may have alone. A filter leaves such proteins on one side, and
another search on both."""
LEAST_COVERAGE = 0.5
"""The share of the confident peptides that must lie in a listed protein, or the list is a mere selection."""
USUAL_COVERAGE = 0.9
"""The share below which more is missing than a protein FDR explains: it removes mostly proteins with one peptide."""
FILTER_OVERSHOOT = 1.01
"""The factor by which the FDR in FragPipe's log may exceed the one that it was asked for."""
PROBABILITY_ROUNDING = 0.0005
"""The difference that saving a probability with three decimals can make."""


@frozen
class HeldList:
    """The engine's verdict on the proteins of each peptide. Arrays are by peptide."""

    is_accepted: Mask
    """The engine accepts one of the peptide's proteins at --fdr."""
    q_value: Floats
    """The lowest q-value of its proteins; NaN if they are not listed, or the list has no q-values."""
    engine: str
    paths: list[str]
    is_fdr_assumed: bool
    """No file shows at which FDR a list was filtered, and the engine's default stands for it."""
    doubts: tuple[str, ...]

    def as_record(self) -> dict[str, Any]:
        return {"engine": self.engine, "paths": self.paths, "fdr_assumed": self.is_fdr_assumed}


@frozen
class _MatchedList:
    """One list, beside the proteins of the input. Arrays are by listed accession of the input."""

    accession: Ints
    is_accepted: Mask
    q_value: Floats
    top_peptide_probability: Floats
    coverage: float
    """The share of its file's confident peptides that lie in a listed protein."""
    about: EngineList
    """The list, without its groups."""


class _UnusableListError(Exception):
    """The list cannot give the FDR. The text says why, as a clause, and then what to do."""


def hold_to_engine_list(psms: PsmTable, peptides: PeptideTable, level: float, notes: Notes) -> HeldList | None:
    """The engine's list, if the FDR needs it and every file has one that can be trusted. `level` is --fdr.

    Proteins go by the input's own names, and the verdict by peptide, so it holds under --fasta and --level gene too.
    """
    if peptides.q_kind == QKind.TARGET_DECOY and not notes.fdr_doubts:
        return None
    layouts = [layout_for_psms(source.format.name) for source in psms.sources]
    if not any(layouts):
        return None
    named = psms.listed_proteins
    accessions = bare_accessions(named.accessions)
    edges = incidence(named.peptide, named.protein, (len(peptides), len(accessions)))
    is_judged = peptides.confident & ~peptides.is_decoy & (np.diff(edges.indptr) > 0)
    matched, lacking = [], []
    for source in psms.sources:
        if (listed := source.origin.engine_list()) is None:
            lacking.append(source.path)
            continue
        own = _peptides_of(source, psms)
        try:
            matched.append(_match(listed, accessions, edges[own[is_judged[own]]], level))
        except _UnusableListError as why:
            notes.warn("engine-list-unused", f"The groups are not held to {listed.engine}'s list {listed.path}: {why}.")
            return None
    if lacking:
        _remark_on_missing_lists(matched, lacking, layouts, notes)
        return None
    held = _pooled(matched, edges)
    _remark_on(held, matched, notes, has_decoys=peptides.q_kind == QKind.TARGET_DECOY)
    return held


def _remark_on_missing_lists(
    matched: list[_MatchedList], lacking: list[str], layouts: list[ProteinLayout | None], notes: Notes
) -> None:
    if matched:
        notes.warn(
            "engine-list-unused",
            f"The groups are not held to the engine's list {examples(own.about.path for own in matched)}, since none "
            f"was found for {examples(lacking)}. Put the list of each search beside its PSMs.",
        )
    elif all(layouts):
        notes.assume(
            "no-engine-list",
            f"No protein list of {examples(layout.tool for layout in layouts if layout)} lies beside the PSMs. Given "
            "one, the groups would be held to it, at the engine's own FDR.",
        )


def _peptides_of(source: Source, psms: PsmTable) -> Ints:
    peptides = distinct(to_numpy(psms.stored_rows(parts_of([source]), {})["peptide"]))
    return peptides[peptides >= 0]


def _match(listed: EngineList, accessions: pa.Array, edges: sparse.csr_array, level: float) -> _MatchedList:
    """Find the input's accessions in a list. `edges` is the confident peptides of its file by these accessions."""
    if listed.error:
        raise _UnusableListError(f"it cannot be read ({listed.error})")
    # Of several groups that have a protein, the first counts, so the best come first.
    groups = listed.groups.sort_by([("is_rejected", "ascending"), ("q_value", "ascending")])
    proteins, is_accepted = flat(groups["proteins"]), ~to_numpy(groups["is_rejected"])
    q_value = np.where(is_accepted, to_numpy(groups["q_value"]), np.nan)
    if listed.has_q_values:
        is_accepted = fdr.at_most(q_value, level)
    place = pc.index_in(accessions, bare_accessions(proteins.flatten()))
    is_listed, row = to_numpy(place.is_valid()), to_numpy(proteins.value_parent_indices().take(place.drop_null()))

    has_psms = np.bincount(row, minlength=len(groups)) > 0
    coverage = _check_same_search(edges, is_listed, has_psms[is_accepted])
    if not listed.has_q_values:
        _check_filter(listed, level)
    return _MatchedList(
        accession=np.flatnonzero(is_listed),
        is_accepted=is_accepted[row],
        q_value=q_value[row],
        top_peptide_probability=to_numpy(groups["top_peptide_probability"])[row],
        coverage=coverage,
        about=replace(listed, groups=groups.schema.empty_table()),
    )


def _check_same_search(edges: sparse.csr_array, is_listed: Mask, has_psms: Mask) -> float:
    """Refuse a list of other PSMs, and return the share of the peptides that lie in a listed protein.

    `edges` is confident peptides by accessions, `is_listed` is by accession, and `has_psms` by accepted group.
    """
    is_covered = edges @ is_listed  # a product of Boolean arrays means "any"
    coverage = float(is_covered.mean()) if len(is_covered) else 1.0
    first_protein = edges.indices[edges.indptr[:-1]]
    n_unlisted, n_without_psms = len(distinct(first_protein[~is_covered])), int((~has_psms).sum())
    if coverage < LEAST_COVERAGE or min(n_unlisted, n_without_psms) > max(STRAY_SHARE * len(has_psms), 1):
        raise _UnusableListError(
            f"it seems to be of another search, or a selection. It lacks {count(n_unlisted, 'protein')} with confident "
            f"peptides, and has {n_without_psms:,} without any PSM. Give the whole list of this search"
        )
    return coverage


def _check_filter(listed: EngineList, level: float) -> None:
    """Refuse a list without q-values, unless it was filtered at `level` or more strictly."""
    if listed.engine != FRAGPIPE.tool:
        raise _UnusableListError("it has no q-values. Export it with them")
    stated = listed.stated_fdr
    if stated is None and (sign := _sign_of_a_loose_filter(listed)):
        raise _UnusableListError(
            f"no file says at which FDR it was filtered, and {sign}, too many for the default of "
            f"{_percent(DEFAULT_FDR)}. Keep filter.log or {WORKFLOW} with it, or let FragPipe filter again with "
            f"--prot {level:g}"
        )
    filtered_at = stated.level if stated else DEFAULT_FDR
    if not fdr.at_most(np.array(filtered_at), level * FILTER_OVERSHOOT):
        raise _UnusableListError(
            f"it has no q-values by which to cut it at --fdr {level:g}, and was filtered at "
            f"{_filter_in_words(listed)}. Raise --fdr, or let FragPipe filter again with --prot {level:g}"
        )


def _sign_of_a_loose_filter(listed: EngineList) -> str:
    """What in a FragPipe list speaks against its default FDR, as a clause; empty if nothing does.

    The best peptides' probabilities understate the wrong proteins, so they get less room than decoys do.
    """
    n_targets = len(listed.groups)
    n_allowed = DEFAULT_FDR * n_targets + 1
    if listed.n_decoys > 2 * n_allowed:
        return f"it has {listed.n_decoys:,} decoys beside {n_targets:,} targets"
    if (n_wrong := np.nansum(1 - to_numpy(listed.groups["top_peptide_probability"]))) > n_allowed:
        return f"by their best peptides' probabilities at least {n_wrong:,.0f} of its {n_targets:,} proteins are wrong"
    return ""


def _pooled(matched: list[_MatchedList], edges: sparse.csr_array) -> HeldList:
    """The verdict of all lists on each peptide. `edges` is peptides by accessions."""
    n_peptides, n_accessions = edges.shape
    is_accepted, of_accession = np.zeros(n_accessions, bool), np.full(n_accessions, np.nan)
    for own in matched:
        is_accepted[own.accession] |= own.is_accepted
        of_accession[own.accession] = np.fmin(of_accession[own.accession], own.q_value)
    q_value = np.full(n_peptides, np.nan)
    np.fmin.at(q_value, entry_rows(edges), of_accession[edges.indices])
    return HeldList(
        is_accepted=edges @ is_accepted,
        q_value=q_value,
        engine=" and ".join(sorted({own.about.engine for own in matched})),
        paths=sorted({own.about.path for own in matched}),
        is_fdr_assumed=any(not own.about.stated_fdr for own in matched if _is_filtered_only(own)),
        doubts=() if _are_of_one_search(matched, n_accessions) else (SEVERAL_REPORTS,),
    )


def _is_filtered_only(matched: _MatchedList) -> bool:
    return bool(np.isnan(matched.q_value).all())


def _are_of_one_search(matched: list[_MatchedList], n_accessions: int) -> bool:
    """Whether the lists share one protein FDR.

    FragPipe filters the proteins of all experiments together, and each experiment lists those that it has PSMs of. So
    these lists lie in one folder, and give a protein the same probability.
    """
    lowest, highest = np.full((2, n_accessions), np.nan)
    for own in matched:
        lowest[own.accession] = np.fmin(lowest[own.accession], own.top_peptide_probability)
        highest[own.accession] = np.fmax(highest[own.accession], own.top_peptide_probability)
    return len({own.about.search for own in matched}) == 1 and not (highest - lowest > PROBABILITY_ROUNDING).any()


def _remark_on(held: HeldList, matched: list[_MatchedList], notes: Notes, *, has_decoys: bool) -> None:
    filters = sorted({_filter_in_words(own.about) for own in matched if _is_filtered_only(own)})
    rule = f"The list was filtered at {examples(filters)}" if filters else "The list's q-values are cut at --fdr"
    why = "The input's decoys cannot control the FDR" if has_decoys else "The input has no decoys"
    notes.assume(
        "engine-list",
        f"{why}, so the groups are held to {held.engine}'s own protein list ({examples(held.paths)}): a group needs a "
        f"confident unique peptide of a protein on it. {rule}. The FDR is {held.engine}'s, and protinfer cannot "
        "check it.",
    )
    _set_aside_own_doubts(held, notes, has_decoys=has_decoys)
    if (least := min(matched, key=lambda own: own.coverage)).coverage < USUAL_COVERAGE:
        notes.warn(
            "engine-list-partial",
            f"{1 - least.coverage:.0%} of the confident peptides lie in no protein of {least.about.path}, so their "
            "groups are not accepted. Check that the list is whole, and of this search.",
        )
    if cut_off := {own.about.path for own in matched if own.about.lacks_line_end}:
        notes.add(replace(NO_LINE_END, text=f"In {examples(cut_off)}, {NO_LINE_END.text}."))
    if held.doubts:
        notes.warn(
            "engine-fdr-by-file",
            f"The protein lists ({examples(held.paths)}) are of several searches. The engine's FDR holds within each, "
            "but their errors add up, so it is not controlled. Let the engine analyse all runs together, or include "
            "the decoy PSMs.",
        )


def _set_aside_own_doubts(held: HeldList, notes: Notes, *, has_decoys: bool) -> None:
    """Mend the earlier warnings about protinfer's own FDR, on which the groups no longer rest."""
    instead = f"The groups are held to {held.engine}'s own protein list instead, whose FDR does not depend on this."
    notes.messages[:] = [
        replace(message, text=f"{message.text} {instead}", fdr_doubt="") if message.fdr_doubt else message
        for message in notes.messages
        if has_decoys or message.code != "input-filtered"
    ]


def _filter_in_words(listed: EngineList) -> str:
    if stated := listed.stated_fdr:
        return f"a protein FDR of {_percent(stated.level)}, as {stated.file} says"
    return f"an assumed protein FDR of {_percent(DEFAULT_FDR)}, FragPipe's default, as no filter.log or {WORKFLOW} says"


def _percent(share: float) -> str:
    return f"{100 * share:g}%"

"""Another tool's protein list, in the numbering of our proteins."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core import fdr
from protinfer.core.accessions import bare_accessions, entry_names
from protinfer.core.decoy_tags import detect_tags, placed_tag
from protinfer.core.levels import unit_of
from protinfer.errors import InputError
from protinfer.evaluation.comparison.verdicts import least_fdr
from protinfer.explain.figures import percent
from protinfer.readers.protein_tables.base import ListedGroup, ProteinList
from protinfer.results.analysis import Study
from protinfer.results.schema import without_formula_guard
from protinfer.util.arrays import Floats, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples

_ENOUGH = 0.5
"""The least share of their proteins that two searches of one sample against one database have in common."""
_CONTAMINANT_TAG = r"^(?:con__?|cont_|contam_|contaminant_|crap-)"


@frozen
class AcceptedGroup:
    """A group that the other tool accepts."""

    members: list[int]
    """Those of its proteins that our input has."""
    unknown: list[str]
    """The names of those that it lacks."""
    q_value: float | None


@frozen
class OtherList:
    path: Path
    name: str
    """The list's name in messages and pages."""
    tool: str
    lists: Mask
    """The proteins of our input that are in the file, accepted or not. The next three are by protein too."""
    accepts: Mask
    is_only_by_site: Mask
    """MaxQuant has it in a group that only modified peptides identify, which does not count."""
    q_value: Floats
    groups: list[AcceptedGroup]
    """The worst first, so that whoever goes through them leaves each protein with its best."""


def short_names(paths: Sequence[Path]) -> list[str]:
    """The files' names or, as with FragPipe's A1/protein.tsv and B1/protein.tsv, what it takes to tell them apart."""
    plain = [str(path) if path.is_fifo() else path.name for path in paths]
    for names in (plain, [f"{path.parent.name}/{path.name}" for path in paths]):
        if len(set(names)) == len(names):
            return names
    return [f"{path.name} ({number})" for number, path in enumerate(paths, 1)]


def match_list(study: Study, path: Path, listed: ProteinList, notes: Notes, *, called: str) -> OtherList:
    level, n_proteins = study.options["fdr"], len(study.proteins)
    groups = _with_decoys_marked(study, listed.groups)
    targets = [group for group in groups if not group.is_decoy]
    ours_by_name = _match_names(study, sorted({name for group in targets for name in group.proteins}))
    _check_names(study, path, ours_by_name)

    lists, accepts, is_only_by_site = np.zeros((3, n_proteins), bool)
    q_value, accepted = np.full(n_proteins, np.nan), []
    for group in sorted(targets, key=lambda group: -(group.q_value or 0)):  # a protein keeps its best q-value
        members = [protein for name in group.proteins for protein in ours_by_name[name]]
        lists[members], q_value[members] = True, group.q_value
        is_only_by_site[members] |= group.is_only_by_site
        if _passes(group, listed, level):
            accepts[members] = True
            unknown = [name for name in group.proteins if not ours_by_name[name]]
            accepted.append(AcceptedGroup(members=members, unknown=unknown, q_value=group.q_value))
    other = OtherList(
        path=path,
        name=called,
        tool=listed.tool,
        lists=lists,
        accepts=accepts,
        is_only_by_site=is_only_by_site,
        q_value=q_value,
        groups=accepted,
    )
    _remark_on(other, listed, groups, level, notes)
    return other


def _passes(group: ListedGroup, listed: ProteinList, level: float) -> bool:
    if group.is_rejected or listed.is_taken_whole or not listed.q_value_source:
        return not group.is_rejected
    return group.q_value is not None and not _is_above(group.q_value, level)


def _is_above(q_value: float | None, level: float) -> bool:
    return q_value is not None and q_value > level * (1 + fdr.ROUNDING)


def _with_decoys_marked(study: Study, groups: list[ListedGroup]) -> list[ListedGroup]:
    """The groups, with those of only tagged names marked as decoys. A group of both kinds keeps its targets."""
    names = pa.array(sorted({name for group in groups for name in group.proteins}), pa.string())
    is_tagged = detect_tags(names, None).match(names)
    for tags in filter(None, (placed_tag(names, text) for text in study.graph.decoy_tags)):
        is_tagged |= tags.match(names)
    our_targets = set(study.proteins.name.filter(~study.proteins.is_decoy).to_pylist())
    decoys = set(names.filter(is_tagged).to_pylist()) - our_targets
    marked = []
    for group in groups:
        targets = tuple(name for name in group.proteins if name not in decoys)
        marked.append(replace(group, proteins=targets) if targets else replace(group, is_decoy=True))
    return marked


def _match_names(study: Study, names: list[str]) -> dict[str, list[int]]:
    """Our target proteins for each name, by the strictest spelling under which there are any."""
    targets = np.flatnonzero(~study.proteins.is_decoy)
    spellings = zip(
        _spellings(study.proteins.name.take(targets)), _spellings(pa.array(names, pa.string())), strict=True
    )
    found: dict[str, list[int]] = {name: [] for name in names}
    for ours, theirs in spellings:
        proteins = defaultdict(list)
        for protein, key in zip(targets.tolist(), ours.to_pylist(), strict=True):
            proteins[key].append(protein)
        for name, key in zip(names, theirs.to_pylist(), strict=True):
            found[name] = found[name] or proteins.get(key, [])
    return found


def _spellings(names: pa.Array) -> list[pa.Array]:
    """The names in each spelling, from the strictest to the loosest. Tools differ in how they tag contaminants."""
    bare = pc.utf8_lower(bare_accessions(names))
    as_in_our_tables = pc.replace_substring(without_formula_guard(names), ";", ",")
    untagged = pc.replace_substring_regex(bare, _CONTAMINANT_TAG, "")
    return [names, as_in_our_tables, bare, pc.utf8_lower(entry_names(names)), untagged]


def _check_names(study: Study, path: Path, ours_by_name: dict[str, list[int]]) -> None:
    if not ours_by_name:
        raise InputError(f"{path}: lists only decoys. Give --against the tool's list of targets.")
    if not any(ours_by_name.values()):
        level = unit_of(study.options["level"])
        ours = study.proteins.name.filter(~study.proteins.is_decoy)[:3].to_pylist()
        raise InputError(
            f"{path}: none of its entries ({examples(ours_by_name)}) is a target {level} of the input "
            f"({examples(ours)}). Give --against a list of {level}s from a search of the same database."
        )


def _remark_on(other: OtherList, listed: ProteinList, groups: list[ListedGroup], level: float, notes: Notes) -> None:
    name, n_accepted = other.name, len(other.groups)
    n_targets = sum(not group.is_decoy for group in groups)
    rule = f"with q <= {level:g} by {listed.q_value_source}" if listed.q_value_source else "as it has no q-values"
    if listed.is_taken_whole:
        rule = "as its run did"
    if n_by_site := sum(group.is_only_by_site and not group.is_decoy for group in groups):
        rule += f", and not the {n_by_site:,} only identified by site"
    notes.assume(
        "other-list",
        f"{name} ({listed.tool}) accepts {n_accepted:,} of its {count(n_targets, 'target group')}, {rule}.",
    )
    notes.add(*(replace(remark, text=f"{name}: {remark.text}.") for remark in listed.remarks))
    if not n_accepted:
        notes.warn(
            "other-list-empty", f"{name} accepts no group at an FDR of {percent(level)}. Check the file, and --fdr."
        )
        return
    n_decoys = sum(group.is_decoy and _passes(group, listed, level) for group in groups)
    if least_fdr(n_decoys, n_accepted) > level:
        notes.warn(
            "other-list-fdr-higher",
            f"{name} has {count(n_decoys, 'decoy')} beside its {count(n_accepted, 'accepted group')}, so its FDR is "
            f"well above our {percent(level)}. Filter it in its own tool, or the lists are not alike.",
        )
    elif n_above := sum(_is_above(group.q_value, level) for group in other.groups):
        notes.warn(
            "other-list-fdr-higher",
            f"{name} is taken whole, though its q-value is above our {percent(level)} for {n_above:,} of its "
            f"{count(n_accepted, 'group')}. Its run had a higher --fdr, or too few groups to reach it.",
        )
    if (n_foreign := sum(not group.members for group in other.groups)) > (1 - _ENOUGH) * n_accepted:
        unknown = examples(entry for group in other.groups for entry in group.unknown)
        notes.warn(
            "other-list-foreign",
            f"The input has no protein of {n_foreign:,} of the {count(n_accepted, 'group')} that {name} accepts "
            f"({unknown}). Check that both are of the same sample and database.",
        )

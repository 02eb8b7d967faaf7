"""Whom each group names, who represents it, and the role of each protein (docs/methods/inference.md)."""

from enum import IntEnum

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.accessions import bare_accessions
from protinfer.inference.explainers import find_explainers
from protinfer.models.base import Patterns, Scores
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.graph import ProteinGraph, Proteins
from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, first_of_each, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import matching, to_numpy

ALL_BUT_CERTAIN = 0.95
"""The probability that a group's named proteins must reach between them, if the group's own is 1."""
SAME_SCORE = 1e-7
"""The tolerance within which scores are equal. It far exceeds the solver's error, so no name depends on last digits."""
VERY_LARGE_GROUP = 50
"""The number of leaders from which an ambiguous group draws a warning. Few gene families have so many forms."""

_REVIEWED = r"(^|_)sp\||(^|\|)NP_\d"
_UNREVIEWED = r"(^|_)tr\||(^|\|)XP_\d"
_ISOFORM = r"(^|\|)[A-Z]\d[A-Z\d]{3}\d([A-Z][A-Z\d]{2}\d)?-\d+(\||$)|^(sp|tr)\|[^|]*-\d+\|"


class Role(IntEnum):
    LEADING = 0
    INDISTINGUISHABLE = 1
    AMBIGUOUS = 2
    SUBSET = 3
    SUBSUMED = 4


@frozen
class Naming:
    """The proteins that each group names. An accepted group claims that at least one of them is present."""

    is_named: Mask
    """Which proteins their group names. `represents` and `role` are by protein as well."""
    represents: Mask
    role: Ints
    explained_by: sparse.csr_array
    """Proteins by the groups that hold the peptides of a `subset` or `subsumed` protein."""
    n_explainers_left_out: Ints
    representative: Ints
    """The protein that represents each group."""
    is_contaminant: Mask
    """Which groups name a contaminant."""


def name_proteins(
    graph: ProteinGraph,
    groups: ProteinGroups,
    peptides: PeptideTable,
    patterns: Patterns,
    projection: Scores,
    notes: Notes,
) -> Naming:
    """Each group's named proteins, representative and roles. `projection` is from the model `calibrated`."""
    is_named = named_by_score(groups.group, groups.is_leader, projection.values)
    supports_group = graph.edges.T @ (peptides.confident & groups.unique)  # a product of Boolean arrays means "any"
    is_firm = firm_peptides(graph, peptides, patterns)
    is_named |= supports_group & _lacks_one_marginal_peptide(graph.edges, groups, peptides.confident, is_firm)
    if projection.unsettled is not None:
        is_unsettled = groups.having(projection.unsettled) & groups.having(~groups.is_leader)
        is_named = np.where(is_unsettled[groups.group], groups.is_leader | supports_group, is_named)
        _warn_of_cautious_names(int(is_unsettled.sum()), notes)
    representative = choose_representatives(graph, groups.group, is_named, is_firm)
    has_own_peptide = groups.having(groups.is_leader & (groups.distinguishing @ groups.unique))
    is_dependent = groups.is_leader & ~has_own_peptide[groups.group]
    explained_by, n_left_out, lies_within_one = find_explainers(
        groups, is_dependent=is_dependent, has_own_peptide=has_own_peptide, name_order=representative
    )
    by_own_group = incidence(np.flatnonzero(~is_named), groups.group[~is_named], explained_by.shape)
    _warn_of_very_large_groups(graph.proteins, groups, representative, notes)
    return Naming(
        is_named=is_named,
        represents=representative[groups.group] == np.arange(len(is_named)),
        role=_roles(groups, is_named=is_named, is_dependent=is_dependent, lies_within_one=lies_within_one),
        explained_by=explained_by + by_own_group,
        n_explainers_left_out=n_left_out,
        representative=representative,
        is_contaminant=groups.having(is_named & graph.proteins.is_contaminant),
    )


def named_by_score(group: Ints, is_leader: Mask, score: Floats) -> Mask:
    """Which proteins are named: the leaders, then others from the highest score down, up to 95% of the group's total.

    A total above 1 counts as 1, as a group claims only one protein. One wrong PSM can make an absent isoform lead the
    present one, and no decoy shows that error. With A{p, q, x} and B{p, q}, A scores the probability of x, and B the
    rest. So B is named unless x is all but certain. All arrays are by protein.
    """
    enough = ALL_BUT_CERTAIN * np.minimum(np.bincount(group, score), 1)
    missing = enough - np.bincount(group, score * is_leader)
    others = np.flatnonzero(~is_leader & (score > 0))
    others = others[np.lexsort((-score[others], group[others]))]  # by group, the highest first
    is_named = is_leader.copy()
    is_named[others] = _totals_of_higher_scores(group[others], score[others]) < missing[group[others]] - SAME_SCORE
    return is_named


def _totals_of_higher_scores(group: Ints, score: Floats) -> Floats:
    """For each member, the sum of the scores above its own in its group. They come by group, the highest first."""
    starts_group = block_starts(group)
    starts_tie = starts_group | (np.diff(score, prepend=0) < -SAME_SCORE)
    before = np.cumsum(score) - score
    return before[starts_tie][np.cumsum(starts_tie) - 1] - before[starts_group][np.cumsum(starts_group) - 1]


def firm_peptides(graph: ProteinGraph, peptides: PeptideTable, patterns: Patterns) -> Mask:
    """Which peptides are firm: sure, and of a pattern that is all but certain. Other confident ones are marginal."""
    probability = np.zeros(len(peptides))
    probability[graph.mapped] = patterns.probability[patterns.of_peptide]
    return peptides.sure & (probability >= ALL_BUT_CERTAIN)


def _lacks_one_marginal_peptide(edges: sparse.csr_array, groups: ProteinGroups, confident: Mask, is_firm: Mask) -> Mask:
    """Which proteins have all of their group's confident peptides but one, which is marginal.

    In a deep search even a marginal peptide can be all but certain by the decoys. It still must not be all that puts
    a variant in the place of the canonical protein. `edges` is peptides by proteins.
    """

    def lacks(chosen: Mask) -> Ints:
        ones = chosen.astype(np.int32)
        return (groups.peptides.T @ ones)[groups.group] - edges.T @ ones

    return (lacks(confident) == 1) & (lacks(is_firm) == 0)


def choose_representatives(graph: ProteinGraph, group: Ints, is_named: Mask, is_firm: Mask) -> Ints:
    """By group: its first named protein by the preferences below, and then by name. `is_firm` is by peptide.

    Only firm peptides count, or one doubtful PSM would give the group the name of a variant. A variant's accession
    is often the canonical one with a suffix, so the shorter is preferred.
    """
    proteins, named = graph.proteins, np.flatnonzero(is_named)
    base = proteins.base.take(named)
    lower_is_preferred = (
        ~matching(base, _REVIEWED),
        matching(base, _UNREVIEWED),
        matching(base, _ISOFORM),
        proteins.is_contaminant[named],
        ~_has_gene_name(proteins)[named],
        -(graph.edges.T @ is_firm.astype(np.int32))[named],
        to_numpy(pc.utf8_length(bare_accessions(base))),
    )
    return named[first_of_each(group[named], *lower_is_preferred)]


def _has_gene_name(proteins: Proteins) -> Mask:
    if proteins.annotations is None:
        return np.zeros(len(proteins), bool)
    return to_numpy(pc.not_equal(proteins.annotations["gene"].fill_null(""), ""))


def _roles(groups: ProteinGroups, *, is_named: Mask, is_dependent: Mask, lies_within_one: Mask) -> Ints:
    """Each protein's role. The masks are by protein; a dependent one leads a group without a peptide of its own."""
    names_several_sets = groups.is_merged | groups.having(is_named & ~groups.is_leader)
    first_that_holds = {
        Role.SUBSUMED: is_dependent & ~lies_within_one,
        Role.SUBSET: is_dependent | ~is_named,
        Role.AMBIGUOUS: names_several_sets[groups.group],
        Role.INDISTINGUISHABLE: np.bincount(groups.same_set)[groups.same_set] > 1,
    }
    return np.select(list(first_that_holds.values()), list(first_that_holds), Role.LEADING)


def _warn_of_very_large_groups(proteins: Proteins, groups: ProteinGroups, representative: Ints, notes: Notes) -> None:
    n_leaders = np.bincount(groups.group[groups.is_leader], minlength=len(groups))
    if (large := groups.is_merged & (n_leaders >= VERY_LARGE_GROUP)).any():
        names = proteins.name.take(representative[large]).to_pylist()
        notes.warn(
            "large-ambiguous-groups",
            f"{count(int(large.sum()), 'ambiguous group')} of up to {n_leaders[large].max():,} proteins formed, "
            f"because none of them has a confident peptide of its own ({examples(names)}). Such a group says only "
            "that some of its proteins are present.",
        )


def _warn_of_cautious_names(n_groups: int, notes: Notes) -> None:
    """Warn that groups were named without the projection, whose scores depend on where it was stopped."""
    if n_groups:
        notes.warn(
            "naming-stopped-early",
            f"The solver that chooses the proteins to name stopped early. So in {count(n_groups, 'group')}, every "
            "member with a confident unique peptide is named, which may be more than the evidence needs.",
        )

"""The clusters where the models disagree or a set cover's choice is arbitrary, as cards with a drawing."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from protinfer.evaluation.comparison.outcome import Comparison
from protinfer.evaluation.comparison.reasons import Reasons
from protinfer.results.analysis import Inference
from protinfer.util.arrays import Ints, Mask, equal_rows
from protinfer.util.frozen import frozen
from protinfer.util.notes import count, shorten

_MOST_CARDS = 10
_MOST_BOXES = 6
_MOST_BUNDLES = 12
_LONGEST_NAME = 200

IN_COVERS = {
    "always": "in every minimum cover",
    "sometimes": "in some minimum covers",
    "never": "in no minimum cover",
    "unknown": "minimum covers unknown",
}

Card = dict[str, Any]


@frozen
class Deck:
    """The cards of one kind of cluster."""

    n_groups: int
    n_clusters: int
    cards: list[Card]
    """Those of the first clusters. A card's first group is the one that gives it its title."""


def decks_of(comparison: Comparison, rival: Inference) -> dict[str, Deck]:
    """Where the first model and its rival differ, where the rival's choice is arbitrary, and where others differ.

    Each kind has cards of its own, so that one model that differs everywhere cannot crowd out the main question.
    """
    differs = comparison.first.confidence.accepted != rival.confidence.accepted
    reasons = [Reasons(result) for result in comparison.results.values()]

    def deck(chosen: Mask, drawing: Callable[[Comparison, Ints], Card]) -> Deck:
        subjects, cards = _subjects(comparison, chosen), []
        for subject in subjects[:_MOST_CARDS].tolist():
            groups = _with_neighbours(comparison, subject)
            card = {
                "number": int(comparison.cluster[subject]),
                "size": int((comparison.cluster == comparison.cluster[subject]).sum()),
                "groups": [_row(comparison, group, reasons) for group in groups.tolist()],
            }
            cards.append(card | drawing(comparison, groups))
        return Deck(n_groups=int(chosen.sum()), n_clusters=len(subjects), cards=cards)

    return {
        "rival": deck(differs, _drawing_of_groups),
        "arbitrary": deck(comparison.is_arbitrary, _drawing_of_choices),
        "others": deck(comparison.is_disputed & ~differs, _drawing_of_groups),
    }


def _subjects(comparison: Comparison, chosen: Mask) -> Ints:
    """One of the chosen groups for each of their clusters, in the order of the cards.

    Groups that the same models accept are of one kind, and the kinds take turns, so that a rare one is seen too.
    Within a kind, those that share peptides come first, and then the best.
    """
    cluster, groups = comparison.cluster, np.flatnonzero(chosen)
    is_alone = np.bincount(cluster)[cluster[groups]] == 1
    groups = groups[np.lexsort((comparison.first.group_number[groups], is_alone))]
    _, kind = np.unique(comparison.accepted[:, groups], axis=1, return_inverse=True)
    turn = np.zeros(len(groups), int)
    for own, size in enumerate(np.bincount(kind.ravel())):
        turn[kind.ravel() == own] = np.arange(size)
    groups = groups[np.argsort(turn, kind="stable")]
    _, first_of_cluster = np.unique(cluster[groups], return_index=True)
    return groups[np.sort(first_of_cluster)]


def _with_neighbours(comparison: Comparison, subject: int) -> Ints:
    """The subject, the groups that share a confident peptide with it, and the other disputed ones of its cluster."""
    first, holders = comparison.first, comparison.first.groups.peptides
    is_subject = np.arange(len(first.groups)) == subject
    is_neighbour = holders.T @ ((holders @ is_subject) & first.peptides.confident)
    in_cluster = comparison.cluster == comparison.cluster[subject]
    groups = np.flatnonzero(is_subject | is_neighbour | (comparison.is_disputed & in_cluster))
    order = np.lexsort((first.group_number[groups], ~is_neighbour[groups], ~is_subject[groups]))
    return groups[order][:_MOST_BOXES]


def _row(comparison: Comparison, group: int, reasons: list[Reasons]) -> dict[str, Any]:
    first, truth, entrapment = comparison.first, comparison.truth, comparison.entrapment
    return {
        "number": int(first.group_number[group]),
        "name": _name(first, first.naming.representative[group]),
        "others": int((first.groups.group[first.naming.is_named] == group).sum()) - 1,
        "minimum_cover": str(comparison.minimum_cover[group]),
        "is_true": None if truth is None else bool(truth.groups[group]),
        "is_entrapment": entrapment is not None and bool(entrapment.groups[group]),
        "accepted": comparison.accepted[:, group].tolist(),
        "dispute": _dispute(comparison, group),
        "cells": [each.cell(group) for each in reasons],
    }


def _name(result: Inference, protein: int) -> str:
    return shorten(result.proteins.name[protein].as_py(), _LONGEST_NAME)


def _dispute(comparison: Comparison, group: int) -> str:
    """Which models accept the group, in words that name the minority."""
    takers = [model for model, result in comparison.results.items() if result.confidence.accepted[group]]
    others = [model for model in comparison.results if model not in takers]
    if len(takers) <= len(others):
        return f"accepted only by {', '.join(takers)}"
    return f"accepted by all but {', '.join(others)}"


def _drawing_of_groups(comparison: Comparison, groups: Ints) -> Card:
    """The groups and their peptides. Weak peptides are drawn only if unique."""
    first = comparison.first
    boxes = [
        {
            "label": _name(first, first.naming.representative[group]),
            "note": f"group {first.group_number[group]}",
            "listed": bool(first.confidence.accepted[group]),
        }
        for group in groups.tolist()
    ]
    holders = first.groups.peptides
    goes_on = np.diff(holders.indptr) > np.diff(holders[:, groups].indptr)
    drawn = first.peptides.confident | first.groups.unique
    return {"boxes": boxes} | _bundles(first, holders[:, groups], drawn, goes_on)


def _drawing_of_choices(comparison: Comparison, groups: Ints) -> Card:
    """The proteins of the groups that the rival or some minimum cover takes, and their confident peptides.

    The choice is often between members of one group, which a drawing of groups would hide.
    """
    first, rival, membership = comparison.first, comparison.rival, comparison.minimum_cover_of_proteins
    assert rival is not None
    group, same_set, is_taken = first.groups.group, first.groups.same_set, rival.scores.values > 0
    is_a_choice = is_taken | (membership != "never")
    proteins = _one_of_each_same_set(first, np.flatnonzero(np.isin(group, groups) & is_a_choice), is_taken)
    # Those of the first group come first, then those in doubt, then those that the rival took.
    order = np.lexsort((~is_taken[proteins], membership[proteins] != "sometimes", group[proteins] != groups[0]))
    proteins = proteins[order][:_MOST_BOXES]
    boxes = [
        {
            "label": _name(first, protein),
            "note": f"group {first.group_number[group[protein]]}; {IN_COVERS[membership[protein]]}",
            "listed": bool(is_taken[protein]),
        }
        for protein in proteins.tolist()
    ]
    edges, is_undrawn = first.graph.edges, is_a_choice & ~np.isin(same_set, same_set[proteins])
    return {"boxes": boxes} | _bundles(first, edges[:, proteins], first.peptides.confident, edges @ is_undrawn)


def _one_of_each_same_set(result: Inference, proteins: Ints, is_taken: Mask) -> Ints:
    """Indistinguishable proteins count as one: the one that is taken, or else their group's representative."""
    proteins = proteins[np.lexsort((~result.naming.represents[proteins], ~is_taken[proteins]))]
    _, first_of_set = np.unique(result.groups.same_set[proteins], return_index=True)
    return proteins[first_of_set]


def _bundles(result: Inference, within: sparse.csr_array, wanted: Mask, goes_on: Mask) -> Card:
    """The bundles to draw: wanted peptides that lie in the same boxes.

    `within` is peptides by boxes, and `goes_on` marks the peptides that also lie in something that is not drawn.
    Each box's first bundle is drawn before any second one, so that none seems to have no peptide. Then come those
    of the first box, which is the card's subject, and then the confident and the large ones.
    """
    confident = result.peptides.confident
    rows = np.flatnonzero((np.diff(within.indptr) > 0) & wanted)
    within = within[rows]
    within.sort_indices()
    kinds = np.column_stack([~result.groups.unique[rows], ~confident[rows], equal_rows(within), goes_on[rows]])
    _, places, sizes = np.unique(kinds, axis=0, return_index=True, return_counts=True)
    lies_in = within[places].toarray()
    is_a_first = np.isin(np.arange(len(places)), lies_in.argmax(axis=0))
    drawn = np.lexsort((-sizes, ~confident[rows[places]], ~lies_in[:, 0], ~is_a_first))[:_MOST_BUNDLES]
    bundles = [
        {
            "label": count(size, "peptide" if confident[rows[place]] else "weak peptide"),
            "note": "also in others, not drawn" if goes_on[rows[place]] else "",
            "weak": not confident[rows[place]],
            "boxes": within[[place]].indices.tolist(),
        }
        for place, size in zip(places[drawn].tolist(), sizes[drawn].tolist(), strict=True)
    ]
    return {"bundles": bundles, "undrawn": int(sizes.sum() - sizes[drawn].sum())}

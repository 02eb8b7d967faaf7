"""The clusters where the models disagree, as cards with a drawing."""

from typing import Any

import numpy as np

from protinfer.evaluation.comparison.outcome import Comparison
from protinfer.evaluation.comparison.reasons import Reasons
from protinfer.util.arrays import Ints, equal_rows
from protinfer.util.notes import count, shorten

_MOST_CLUSTERS = 20
_MOST_GROUPS = 6
_MOST_BUNDLES = 12
_LONGEST_NAME = 200


def disputed_clusters(comparison: Comparison) -> list[dict[str, Any]]:
    """A card for each of the first clusters. Its first group is the disputed one that gives it its title."""
    cluster = comparison.cluster
    reasons = [Reasons(result) for result in comparison.results.values()]
    cards = []
    for subject in _subjects(comparison):
        groups = _with_neighbours(comparison, subject)
        card = {
            "number": int(cluster[subject]),
            "size": int((cluster == cluster[subject]).sum()),
            "groups": [_row(comparison, group, reasons) for group in groups.tolist()],
        }
        cards.append(card | _bundles(comparison, groups))
    return cards


def _subjects(comparison: Comparison) -> list[int]:
    """The group that titles each cluster's card. First come those on which the first model and its rival differ, gains
    and losses in turn, and among them those that share peptides."""
    first, rival, cluster = comparison.first, comparison.rival, comparison.cluster
    if rival is None:
        return []
    groups = np.flatnonzero(comparison.is_disputed)
    is_alone = np.bincount(cluster)[cluster[groups]] == 1
    groups = groups[np.lexsort((first.group_number[groups], is_alone))]
    is_ours, is_theirs = first.confidence.accepted[groups], rival.confidence.accepted[groups]
    turn = np.zeros(len(groups), int)
    for side in (is_ours & ~is_theirs, is_theirs & ~is_ours):
        turn[side] = np.arange(side.sum())
    groups = groups[np.lexsort((turn, is_ours == is_theirs))]
    _, first_of_cluster = np.unique(cluster[groups], return_index=True)
    return list(groups[np.sort(first_of_cluster)][:_MOST_CLUSTERS].tolist())


def _with_neighbours(comparison: Comparison, subject: int) -> Ints:
    """The subject, the groups that share a confident peptide with it, and the other disputed ones of its cluster."""
    first, holders = comparison.first, comparison.first.groups.peptides
    is_subject = np.arange(len(first.groups)) == subject
    is_neighbour = holders.T @ ((holders @ is_subject) & first.peptides.confident)
    in_cluster = comparison.cluster == comparison.cluster[subject]
    groups = np.flatnonzero(is_subject | is_neighbour | (comparison.is_disputed & in_cluster))
    order = np.lexsort((first.group_number[groups], ~is_neighbour[groups], ~is_subject[groups]))
    return groups[order][:_MOST_GROUPS]


def _row(comparison: Comparison, group: int, reasons: list[Reasons]) -> dict[str, Any]:
    first, truth, entrapment = comparison.first, comparison.truth, comparison.entrapment
    return {
        "number": int(first.group_number[group]),
        "name": shorten(first.proteins.name[first.naming.representative[group]].as_py(), _LONGEST_NAME),
        "others": int((first.groups.group[first.naming.is_named] == group).sum()) - 1,
        "minimum_cover": str(comparison.minimum_cover[group]),
        "is_true": None if truth is None else bool(truth.groups[group]),
        "is_entrapment": entrapment is not None and bool(entrapment.groups[group]),
        "accepted": comparison.accepted[:, group].tolist(),
        "dispute": _dispute(comparison, group),
        "cells": [each.cell(group) for each in reasons],
    }


def _dispute(comparison: Comparison, group: int) -> str:
    """Which models accept the group, in words that name the minority."""
    takers = [model for model, result in comparison.results.items() if result.confidence.accepted[group]]
    others = [model for model in comparison.results if model not in takers]
    if len(takers) <= len(others):
        return f"accepted only by {', '.join(takers)}"
    return f"accepted by all but {', '.join(others)}"


def _bundles(comparison: Comparison, groups: Ints) -> dict[str, Any]:
    """The bundles to draw: peptides that lie in the same of these groups. Weak peptides are drawn only if unique.

    Each group's first bundle is drawn before any second one, so that no group seems to have no peptide. Then come
    those of the first group, which is the card's subject, and then the confident and the large ones.
    """
    first = comparison.first
    confident, holders = first.peptides.confident, first.groups.peptides
    within = holders[:, groups]
    rows = np.flatnonzero((np.diff(within.indptr) > 0) & (confident | first.groups.unique))
    within = within[rows]
    within.sort_indices()
    goes_on = np.diff(holders.indptr)[rows] > np.diff(within.indptr)
    kinds = np.column_stack([~first.groups.unique[rows], ~confident[rows], equal_rows(within), goes_on])
    _, places, sizes = np.unique(kinds, axis=0, return_index=True, return_counts=True)
    lies_in = within[places].toarray()
    is_a_first = np.isin(np.arange(len(places)), lies_in.argmax(axis=0))
    drawn = np.lexsort((-sizes, ~confident[rows[places]], ~lies_in[:, 0], ~is_a_first))[:_MOST_BUNDLES]
    bundles = [
        {
            "label": count(size, "peptide" if confident[rows[place]] else "weak peptide"),
            "note": "also in groups not drawn" if goes_on[place] else "",
            "weak": not confident[rows[place]],
            "boxes": within[[place]].indices.tolist(),
        }
        for place, size in zip(places[drawn].tolist(), sizes[drawn].tolist(), strict=True)
    ]
    return {"bundles": bundles, "undrawn": int(sizes.sum() - sizes[drawn].sum())}

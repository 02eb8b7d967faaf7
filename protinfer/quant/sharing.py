"""The rules of --share: how a peptide's signal is divided among the accepted groups that hold it."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from protinfer.core.signal import Signal
from protinfer.inference.accepted import AcceptedGroups, sum_by_group
from protinfer.util.arrays import Floats, entry_rows

Claims = Callable[[sparse.csr_array, Signal], list[Floats]]
"""A rule of sharing: from a sample's peptides by groups, and its signal, to weights for each entry, best first."""


def divide(holders: sparse.csr_array, signal: Signal, claims: Claims) -> Floats:
    """Each group's signal. A peptide is divided by the first of its claims that are not all 0, or else equally."""
    part = holders[signal.feature]
    if not part.nnz:
        return np.zeros(part.shape[1])
    row, weight = entry_rows(part), np.ones(part.nnz)
    for claim in reversed(claims(part, signal)):
        weight = np.where((np.bincount(row, claim) > 0)[row], claim, weight)
    shares = weight / np.bincount(row, weight)[row] * signal.amount[row]
    return np.bincount(part.indices, shares, part.shape[1]).astype(float)


def razor_peptides(holders: sparse.csr_array) -> sparse.csr_array:
    """Keep each peptide in the one of its groups that has most peptides, and among those in the first.

    Both matrices are peptides by groups.
    """
    place = np.argsort(np.argsort(-np.bincount(holders.indices, minlength=holders.shape[1]), kind="stable"))
    row = entry_rows(holders)
    first = np.full(holders.shape[0], len(place))
    np.minimum.at(first, row, place[holders.indices])
    kept = holders.copy()
    kept.data = place[holders.indices] == first[row]
    kept.eliminate_zeros()
    return kept


def _by_unique_signal(groups: AcceptedGroups, samples: Iterator[Signal], seed: int) -> Claims:
    """Claims in proportion to the signal of the groups' unique peptides: in this sample or, without any, in all."""

    def of_unique(signal: Signal) -> Floats:
        return sum_by_group(signal, groups.row_of_peptide, len(groups.features))

    everywhere = sum(map(of_unique, samples), np.zeros(len(groups.features)))
    return lambda part, signal: [of_unique(signal)[part.indices], everywhere[part.indices]]


def _by_projection(groups: AcceptedGroups, samples: Iterator[Signal], seed: int) -> Claims:
    """Claims in proportion to the groups' fitted levels. A peptide that the sample lacks counts as 0 in the fit."""
    from protinfer.models.cone import project_signal

    matrix = groups.holders[groups.is_counted]

    def claims(part: sparse.csr_array, signal: Signal) -> list[Floats]:
        amounts = signal.dense(len(groups.is_counted))[groups.is_counted]
        return [project_signal(matrix, amounts, seed)[part.indices]]

    return claims


def _by_razor(groups: AcceptedGroups, samples: Iterator[Signal], seed: int) -> Claims:
    """The whole claim for the group with most confident peptides, and among those for the best."""
    owner = np.zeros(len(groups.is_counted), np.int64)
    owner[groups.is_counted] = razor_peptides(groups.holders[groups.is_counted]).indices
    return lambda part, signal: [(part.indices == owner[signal.feature][entry_rows(part)]).astype(float)]


def _equally(groups: AcceptedGroups, samples: Iterator[Signal], seed: int) -> Claims:
    return lambda part, signal: []


RULES = {"unique": _by_unique_signal, "projection": _by_projection, "razor": _by_razor, "equal": _equally}

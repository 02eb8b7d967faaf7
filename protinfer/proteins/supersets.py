"""Which set of peptides lies within which, without comparing all pairs."""

import numpy as np
from scipy import sparse

from protinfer.util.arrays import Ints, Mask, block_starts, entry_rows, order_by, slices_by_cost

CHECKS_AT_ONCE = 4_000_000
"""Pairs of a word and a possible superset that are looked up in one go, which bounds the memory."""
PEPTIDES_IN_A_WORD = 64


def largest_supersets(sets: sparse.csr_array, rank: Ints) -> Ints:
    """For each set, the largest other one that contains it, or itself. Among equals, the one with the best peptide.

    `sets` is distinct sets by peptides, and `rank` is by peptide.
    """
    best_rank = np.minimum.reduceat(rank[sets.indices], sets.indptr[:-1])
    preferred = np.lexsort((best_rank, -np.diff(sets.indptr)))  # the last key decides first
    largest = np.empty_like(preferred)
    largest[preferred] = preferred[_first_supersets(sets[preferred])]
    return largest


def _first_supersets(sets: sparse.csr_array) -> Ints:
    """For each of these sets, which come largest first: the first that contains it, which may be itself.

    A superset must hold a set's rarest peptide, so only the holders of that one are tried. In an antibody database
    they are thousands, but one of the first will do. So they are tried in order, twice as many in each round.
    """
    size = np.diff(sets.indptr)
    holders = sets.T.tocsr()
    rarest = _rarest_peptides(sets, np.diff(holders.indptr).astype(np.int64))
    words = _as_words(sets, holders)
    n_words, entries = np.diff(words.indptr), entry_rows(words).astype(np.int64) * words.shape[1] + words.indices
    untried = holders.indptr[rarest].astype(np.int64)  # by set, its next candidate's place in `holders.indices`

    first = np.arange(len(size))
    searching, n_tries = np.arange(len(size)), 1
    while len(searching := searching[size[holders.indices[untried[searching]]] > size[searching]]):
        # A set is among the holders of its own peptide, so its search ends at the last holder or before.
        last_holder = holders.indptr[rarest[searching] + 1] - 1
        n_candidates = np.minimum(n_tries, last_holder - untried[searching])
        for some in slices_by_cost(n_candidates * n_words[searching], CHECKS_AT_ONCE):
            subset = np.repeat(searching[some], n_candidates[some])
            candidate = holders.indices[untried[subset] + _places_within_blocks(subset)]
            is_larger = size[candidate] > size[subset]
            subset, candidate = subset[is_larger], candidate[is_larger]
            holds = _holds_all(words, entries, candidate, subset)
            np.minimum.at(first, subset[holds], candidate[holds])
        untried[searching] += n_candidates
        searching, n_tries = searching[first[searching] == searching], 2 * n_tries
    return first


def _places_within_blocks(labels: Ints) -> Ints:
    """0, 1, 2 and so on, from the start of each block of equal labels."""
    starts = block_starts(labels)
    return np.arange(len(labels)) - np.flatnonzero(starts)[np.cumsum(starts) - 1]


def _rarest_peptides(sets: sparse.csr_array, n_holders: Ints) -> Ints:
    """By set: its peptide with the fewest holders."""
    n_peptides = sets.shape[1]
    holders_then_peptide = n_holders[sets.indices] * n_peptides + sets.indices
    return np.minimum.reduceat(holders_then_peptide, sets.indptr[:-1]) % n_peptides


def _as_words(sets: sparse.csr_array, holders: sparse.csr_array) -> sparse.csr_array:
    """Sets by words, each with a bit for 64 peptides, so that nearly equal sets are compared in few steps.

    The peptides go by their first holder, which puts those of one family of proteins into the same words.
    """
    held = np.flatnonzero(np.diff(holders.indptr))
    place = np.zeros(sets.shape[1], np.int64)
    place[held[order_by(holders.indices[holders.indptr[held]])]] = np.arange(len(held))
    word, bit = np.divmod(place[sets.indices], PEPTIDES_IN_A_WORD)
    shape = len(sets.indptr) - 1, len(held) // PEPTIDES_IN_A_WORD + 1
    words = sparse.csr_array((np.uint64(1) << bit.astype(np.uint64), word, sets.indptr.copy()), shape=shape)
    words.sum_duplicates()
    return words


def _holds_all(words: sparse.csr_array, entries: Ints, candidate: Ints, subset: Ints) -> Mask:
    """Whether each candidate has all peptides of its subset.

    `entries` lists the words that the sets have, sorted, each as set * number of words + word.
    """
    needed = words[subset]
    row = entry_rows(needed)
    wanted = candidate[row].astype(np.int64) * needed.shape[1] + needed.indices
    at = np.minimum(np.searchsorted(entries, wanted), len(entries) - 1)
    lacks_some = (entries[at] != wanted) | (needed.data & ~words.data[at] != 0)
    return np.bincount(row[lacks_some], minlength=len(candidate)) == 0

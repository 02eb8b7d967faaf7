"""Find many peptides at once in a long text of residues.

Nearly no place of a database starts a peptide of the search. So the first few residues from each place are hashed and
looked up in a table, all in numpy, and only the places that pass are looked at further.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.enzymes import Residues
from protinfer.util.arrays import Ints, Mask, block_starts
from protinfer.util.frozen import frozen
from protinfer.util.strings import FIRST_BYTES, Keys, as_words, hash_windows, raw

WORD = 8
"""The residues that fit into one number, and so the longest prefix."""

SELECTIVE_PREFIX = 6
"""The shortest prefix that rules out most places. Shorter peptides get a pass of their own."""

SLOTS_PER_PREFIX = 64
"""The size of the hash table for each prefix. One place in so many passes it by chance."""

LARGEST_TABLE_BITS = 26
PLACES_AT_ONCE = 1 << 16
"""The places in one step: so few that its arrays stay in the processor's cache."""

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


@frozen
class Matches:
    """Peptides' places in a text. Arrays are by match."""

    peptide: Ints
    start: Ints
    end: Ints
    is_exact: Mask
    """Whether the match holds without taking I for L."""


class PeptideFinder:
    """An index of peptides to search texts with. Several threads may use it at once."""

    def __init__(self, peptides: pa.Array, *, distinct_il: bool) -> None:
        self._distinct_il = distinct_il
        residues, offsets = raw(peptides)
        self._start, self._length = offsets[:-1].astype(np.int64), np.diff(offsets).astype(np.int64)
        self._written = as_words(residues)
        self._compared = as_words(raw(peptides if distinct_il else pc.replace_substring(peptides, "I", "L"))[0])
        hashes = hash_windows(self._compared, self._start, self._length)
        self._by_hash = np.argsort(hashes)
        self._hashes = hashes[self._by_hash]
        is_short = self._length < SELECTIVE_PREFIX
        self._filters = [
            _PrefixFilter(self._compared[self._start[chosen]], self._length[chosen])
            for chosen in (is_short & (self._length > 0), ~is_short)
            if chosen.any()
        ]

    def find(self, text: Residues) -> Matches:
        """Every occurrence of every peptide, also those that overlap."""
        written = compared = as_words(text)
        if not self._distinct_il:
            compared = as_words(text + (text == ord("I")) * np.uint8(ord("L") - ord("I")))
        peptides: list[Ints] = [np.zeros(0, np.int64)]
        starts: list[Ints] = [np.zeros(0, np.int64)]
        for prefixes in self._filters:
            passed = prefixes.places(compared)
            for first in range(0, len(passed), PLACES_AT_ONCE):
                peptide, start = self._confirm(compared, *prefixes.windows(compared, passed[first:][:PLACES_AT_ONCE]))
                peptides.append(peptide)
                starts.append(start)
        peptide, start = np.concatenate(peptides), np.concatenate(starts)
        length = self._length[peptide]
        is_exact = _equal(written, start, self._written, self._start[peptide], length)
        return Matches(peptide=peptide, start=start, end=start + length, is_exact=is_exact)

    def _confirm(self, words: Keys, start: Ints, length: Ints) -> tuple[Ints, Ints]:
        """The peptides that these windows hold, and their starts. A hash proposes them, and the residues decide."""
        window, place = _join(hash_windows(words, start, length), self._hashes)
        peptide, start, length = self._by_hash[place], start[window], length[window]
        shared = np.minimum(length, self._length[peptide])
        same = (length == self._length[peptide]) & _equal(words, start, self._compared, self._start[peptide], shared)
        return peptide[same], start[same]


class _PrefixFilter:
    """The prefixes of some peptides, as long as the shortest of them allows."""

    def __init__(self, first_words: Keys, lengths: Ints) -> None:
        self._prefix_bytes = FIRST_BYTES[min(int(lengths.min()), WORD)]
        prefixes = first_words & self._prefix_bytes
        order = np.lexsort((lengths, prefixes))
        order = order[block_starts(prefixes[order], lengths[order])]
        self._prefixes, self._lengths = prefixes[order], lengths[order]
        self._table_bits = min((SLOTS_PER_PREFIX * len(order)).bit_length(), LARGEST_TABLE_BITS)
        self._is_taken = np.zeros(2**self._table_bits, bool)
        self._is_taken[self._slots(self._prefixes)] = True

    def places(self, words: Keys) -> Ints:
        """Where one of the peptides may start."""
        passes = np.empty(len(words), bool)
        for first in range(0, len(words), PLACES_AT_ONCE):
            part = slice(first, first + PLACES_AT_ONCE)
            self._is_taken.take(self._slots(words[part]), out=passes[part], mode="clip")
        return np.flatnonzero(passes)

    def windows(self, words: Keys, places: Ints) -> tuple[Ints, Ints]:
        """Starts and lengths: each place once for each length that the peptides with its prefix have."""
        place, prefix = _join(words[places] & self._prefix_bytes, self._prefixes)
        start, length = places[place], self._lengths[prefix]
        is_inside = start + length < len(words)
        return start[is_inside], length[is_inside]

    def _slots(self, words: Keys) -> Ints:
        """Fibonacci hashing of the prefix: multiply, and keep the highest bits."""
        slots = words & self._prefix_bytes
        slots *= _GOLDEN_RATIO
        slots >>= np.uint64(64 - self._table_bits)
        return slots.view(np.int64)


def _word_at(words: Keys, start: Ints, length: Ints, step: int) -> Keys:
    """Up to eight residues of each window, from `step` on."""
    return words[start + step] & FIRST_BYTES[np.minimum(length - step, WORD)]


def _equal(words: Keys, start: Ints, other_words: Keys, other_start: Ints, length: Ints) -> Mask:
    """Which windows have the same residues in both texts."""
    same, left = np.ones(len(start), bool), np.arange(len(start))
    for step in range(0, length.max(initial=0), WORD):
        left = left[length[left] > step]
        own = _word_at(words, start[left], length[left], step)
        same[left] &= own == _word_at(other_words, other_start[left], length[left], step)
    return same


def _join(keys: Keys, sorted_keys: Keys) -> tuple[Ints, Ints]:
    """All pairs of a place in `keys` and a place in `sorted_keys` that hold the same value."""
    order = np.argsort(keys)  # searching in order is several times as fast
    first = np.searchsorted(sorted_keys, keys[order])
    is_known = sorted_keys.take(first, mode="clip") == keys[order]
    order, first = order[is_known], first[is_known]
    number = np.searchsorted(sorted_keys, keys[order], "right") - first
    earlier = np.cumsum(number) - number
    return np.repeat(order, number), np.repeat(first - earlier, number) + np.arange(number.sum())

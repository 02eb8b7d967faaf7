"""From a peptide as an engine writes it to its plain sequence."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import Ints, Mask
from protinfer.util.notes import warning
from protinfer.util.strings import matching, raw

MAX_PEPTIDE_LENGTH = 10_000
CROSSLINKS = warning(
    "crosslinks-left-out", "crosslinks were left out, since a pair of peptides is no evidence for one protein"
)
LETTERS = warning(
    "lower-case-residues",
    "lower-case letters, as in oxM or pS, may be modifications, but are read as residues; write modifications in "
    "brackets, or give plain sequences",
)

_BRACKETED = r"[\[({<][^\[\](){}<]*[\])}>]"
_LINK = r"(--?|//|[+~&]|_x_)"
_TERMINI = r"^(NH2|H|[Aa]ce?|pyro)-|-(COOH|CONH2|OH|NH2)$"
_NO_RESIDUES = r"[bjoxz]|[A-Z]p[STY]|[STY]ph|cC|deam"
"""Lower-case letters that stand for no amino acid, and the usual short names of modifications."""
_C_TERMINAL_END = re.compile(rb"(?>(?:[^A-Za-z.]|(?<=\d)\.(?=\d))*)(?:\.|\Z)")
"""The group is atomic, and not possessive, since Python 3.11.2, as in Debian 12, matches a possessive group wrongly."""

_DEPTH = np.zeros(256, np.int8)
_DEPTH[list(b"[({<")] = 1
_DEPTH[list(b"])}>")] = -1
_FOREIGN = np.ones(256, bool)
_FOREIGN[33:127] = False
_FOREIGN[list(b';|"')] = True


def plain_sequences(peptides: pa.Array) -> tuple[pa.Array, Mask]:
    """Strip modifications and flanks. Also returns which of the strings were peptides at all.

    Bracketed text goes first, since it nests and holds letters and dots. A dot that is not part of a number parts
    the flanks from the sequence. Lower-case letters are modified residues, except the `n` and `c` that mark a
    terminal modification.
    """
    data, offsets = raw(peptides)
    upper = (data - np.uint8(ord("A"))) < 26
    lengths = np.diff(offsets)
    valid = (lengths > 0) & (lengths <= MAX_PEPTIDE_LENGTH)
    if upper.all():
        return peptides, valid

    def row_of(places: np.ndarray) -> np.ndarray:
        return np.searchsorted(offsets, places, side="right") - 1

    odd = np.flatnonzero(~upper)
    outside = np.ones(len(data), bool)
    brackets = odd[_DEPTH[data[odd]] != 0]
    arrows = brackets[(data[brackets] == ord(">")) & (data[brackets - 1] == ord("-"))]  # as in Gln->pyro-Glu
    if len(arrows):
        brackets = np.setdiff1d(brackets, arrows[arrows != offsets[row_of(arrows)]])
    if len(brackets):
        steps = _DEPTH[data[brackets]].astype(np.int64)
        rows = row_of(brackets)
        unbalanced = np.bincount(rows, steps, len(peptides)) != 0
        steps[unbalanced[rows]] = 0
        depth = np.cumsum(steps)
        valid[unbalanced] = False
        valid[rows[depth < 0]] = False
        outside[brackets[0] :] = np.repeat(depth == 0, np.diff(brackets, append=len(data)))
        odd = odd[outside[odd]]
    valid[row_of(odd[_FOREIGN[data[odd]]])] = False

    keep = upper & outside
    padded = np.concatenate([[0], data, [0]]).astype(np.uint8)
    lower = odd[(data[odd] - np.uint8(ord("a"))) < 26]
    keep[lower[~_terminal_marks(padded, outside, lower, offsets, row_of(lower))]] = True

    dots = odd[data[odd] == ord(".")]
    dots = dots[~(_is_digit(padded[dots]) & _is_digit(padded[dots + 2]))]
    kept_before = np.zeros(len(data) + 1, np.int32)
    np.cumsum(keep, out=kept_before[1:])
    begin, end = offsets[:-1], offsets[1:]
    if len(dots):
        valid[np.diff(np.searchsorted(dots, offsets)) > 2] = False
        begin, end = _between_flanks(dots, offsets, kept_before)
        spans = np.column_stack([begin - offsets[:-1], end - begin, offsets[1:] - end]).ravel()
        keep &= np.repeat(np.tile([False, True, False], len(peptides)), spans)
    sizes = kept_before[end] - kept_before[begin]
    bounds = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
    letters = data[keep] & np.uint8(0x5F)  # to upper case
    plain = pa.Array.from_buffers(pa.string(), len(peptides), [None, pa.py_buffer(bounds), pa.py_buffer(letters)])
    return plain, valid & (sizes > 0)


def _between_flanks(dots: Ints, offsets: Ints, kept_before: Ints) -> tuple[Ints, Ints]:
    """Where each sequence begins and ends: between its two dots, or on the side of a lone dot with more residues.

    Only residues are kept here, so this can be laxer than `FLANKED`, which must not cut off a terminal modification.
    """
    begin, end = offsets[:-1].copy(), offsets[1:].copy()
    first_dot = np.searchsorted(dots, offsets)
    two, one = (np.flatnonzero(np.diff(first_dot) == n_dots) for n_dots in (2, 1))
    begin[two], end[two] = dots[first_dot[two]], dots[first_dot[two] + 1]
    dot = dots[first_dot[one]]
    n_left, n_right = kept_before[dot] - kept_before[begin[one]], kept_before[end[one]] - kept_before[dot]
    left_is_flank = n_left <= n_right
    begin[one[left_is_flank]], end[one[~left_is_flank]] = dot[left_is_flank], dot[~left_is_flank]
    return begin, end


def _is_digit(codes: np.ndarray) -> Mask:
    return (codes - np.uint8(ord("0"))) < 10


def _terminal_marks(
    padded: np.ndarray, outside: Mask, places: np.ndarray, offsets: np.ndarray, rows: np.ndarray
) -> Mask:
    """Which lower-case letters are the `n` of `n[42]PEP` or the `c` of `PEPc[17]`."""
    letter, before, after = padded[places + 1], padded[places], padded[places + 2]
    modified = (places + 1 < offsets[rows + 1]) & (np.isin(after, list(b"[({<+-")) | _is_digit(after))
    at_start = (places == offsets[rows]) | np.isin(before, list(b"._"))
    marks = modified & (letter == ord("n")) & at_start
    for index in np.flatnonzero(modified & (letter == ord("c"))):
        rest = slice(places[index] + 1, offsets[rows[index] + 1])
        unbracketed = np.where(outside[rest], padded[1:][rest], np.uint8(ord("]")))
        marks[index] = bool(_C_TERMINAL_END.match(unbracketed.tobytes()))
    return marks


def without_termini(peptides: pa.Array) -> pa.Array:
    """The peptides without the chemical groups of `NH2-PEPTIDE-COOH`, whose letters would pass for residues."""
    return pc.replace_substring_regex(peptides, _TERMINI, "") if _has_inner_hyphen(peptides) else peptides


def are_crosslinks(peptides: pa.Array) -> Mask:
    """Which strings join two sequences, as in `DEFKR(4)--STKVR(3)`."""
    if not (_has_any(peptides, b"/+~&x") or _has_inner_hyphen(peptides)):
        return np.zeros(len(peptides), bool)
    linked = matching(peptides, rf"[A-Z].*{_LINK}[A-Zn\[(]")
    bare = _without_brackets(without_termini(peptides.filter(linked)))
    linked[linked] = matching(bare, rf"([A-Z][^A-Z.]*){{4}}{_LINK}n?([A-Z][^A-Z.]*){{3}}")
    return linked


def have_letters_as_modifications(peptides: pa.Array) -> bool:
    if not _has_any(peptides, b"bjoxzpcd"):
        return False
    bare = _without_brackets(peptides.filter(matching(peptides, _NO_RESIDUES)))
    return bool((matching(bare, _NO_RESIDUES) & matching(bare, "[A-Z]")).any())


def _has_inner_hyphen(peptides: pa.Array) -> bool:
    """Whether there is a hyphen besides those of `-.PEPTIDE.-`, which are in nearly every file."""
    n_hyphens = np.count_nonzero(raw(peptides)[0] == ord("-"))
    first, last = pc.starts_with(peptides, "-."), pc.ends_with(peptides, ".-")
    return bool(n_hyphens > first.true_count + last.true_count)


def _has_any(strings: pa.Array, marks: bytes) -> bool:
    text = raw(strings)[0].tobytes()
    return any(mark in text for mark in marks)


def _without_brackets(peptides: pa.Array) -> pa.Array:
    while not (bare := pc.replace_substring_regex(peptides, _BRACKETED, "")).equals(peptides):
        peptides = bare
    return peptides

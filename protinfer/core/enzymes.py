"""Where enzymes cut, and which of them a list of peptides points to.

The rules are those of the PSI-MS vocabulary, as pyteomics has them. They stand here as residues, so that whole arrays
of bonds can be looked up at once, and a test holds them to pyteomics'. Residues are bytes of upper-case ASCII.
"""

from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from protinfer.errors import InputError
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.strings import raw

Residues = NDArray[np.uint8]

IBAQ_LENGTHS = (6, 30)
"""The shortest and the longest peptide that iBAQ counts (Schwanhäusser et al., Nature 473, 2011)."""

LEAD_OVER_TRYPSIN = float(np.log(1000))
"""The log-likelihood ratio by which another enzyme must beat trypsin, as most samples are tryptic."""

LEAST_SPECIFIC_ENDS = 0.75
"""The least share of specific ends for detecting an enzyme. It is reached if half of the peptides are semi-specific."""

LEAST_FULLY_SPECIFIC_ENDS = 0.9
"""The least share of specific ends in a fully specific search. Only protein termini, a few percent, break the rule."""

MOST_EXCEPTIONS = 0.005
"""The share of peptides that may break the search's cleavage rule, as the database may be of another release."""

_BYTES = 256


class Specificity(IntEnum):
    """The number of a peptide's ends that must lie where the enzyme cuts."""

    NONE = 0
    SEMI = 1
    FULL = 2


@frozen
class Enzyme:
    """An enzyme as a search used it."""

    name: str
    after: str = ""
    """The residues after which it cuts."""
    not_before: str = ""
    """The residues that prevent such a cut if they follow."""
    before: str = ""
    """The residues before which it cuts."""
    specificity: Specificity = Specificity.FULL

    def __str__(self) -> str:
        """The name as --enzyme spells it."""
        return f"semi-{self.name}" if self.specificity == Specificity.SEMI else self.name

    @cached_property
    def bonds(self) -> Mask:
        """Which bonds the enzyme cuts, as a table of left by right residues."""
        is_cut = np.zeros((_BYTES, _BYTES), bool)
        is_cut[list(self.after.encode()), :] = True
        is_cut[:, list(self.not_before.encode())] = False
        is_cut[:, list(self.before.encode())] = True
        return is_cut

    def cuts(self, left: Residues, right: Residues) -> Mask:
        return self.bonds.ravel().take(_bond_numbers(left, right))

    def cuts_wherever(self, other: "Enzyme") -> bool:
        return bool(self.bonds[other.bonds].all())


TRYPSIN = Enzyme(name="trypsin", after="KR", not_before="P")
NO_ENZYME = Enzyme(name="none", specificity=Specificity.NONE)

ENZYMES = {
    enzyme.name: enzyme
    for enzyme in (
        TRYPSIN,
        Enzyme(name="trypsin/p", after="KR"),
        Enzyme(name="lys-c", after="K", not_before="P"),
        Enzyme(name="lys-c/p", after="K"),
        Enzyme(name="arg-c", after="R", not_before="P"),
        Enzyme(name="arg-c/p", after="R"),
        Enzyme(name="glu-c", after="EZ", not_before="P"),
        Enzyme(name="glu-c/p", after="EZ"),
        Enzyme(name="glu-c-de", after="BDEZ", not_before="P"),
        Enzyme(name="glu-c-de/p", after="BDEZ"),
        Enzyme(name="asp-n", before="BD"),
        Enzyme(name="asp-n-de", before="DE"),
        Enzyme(name="lys-n", before="K"),
        Enzyme(name="lysarginase", before="KR"),
        Enzyme(name="chymotrypsin", after="FYWL", not_before="P"),
        Enzyme(name="chymotrypsin/p", after="FYWL"),
        Enzyme(name="trypchymo", after="FYWLKR", not_before="P"),
        Enzyme(name="pepsin-a", after="FL"),
        Enzyme(name="elastase", after="ALIV", not_before="P"),
        Enzyme(name="cnbr", after="M"),
    )
}
"""The known enzymes by name. Of two that fit equally well, the earlier is detected."""


def check_enzyme(name: str) -> Enzyme:
    """The enzyme that --enzyme names. Case, hyphens and spaces do not matter, so `LysC` is `lys-c`."""
    semi = [replace(enzyme, specificity=Specificity.SEMI) for enzyme in ENZYMES.values()]
    for enzyme in (*ENZYMES.values(), *semi, NO_ENZYME):
        if _plain(str(enzyme)) == _plain(name):
            return enzyme
    raise InputError(
        f"--enzyme cannot be '{name}'. Choose from: {', '.join(ENZYMES)}. "
        "Write semi-NAME for a semi-specific search, and none for a non-specific one."
    )


def _plain(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter not in "-_ ")


def missed_cleavages(sequences: pa.Array, enzyme: Enzyme) -> Ints:
    """By peptide: the bonds within it that the enzyme cuts."""
    residues, offsets = raw(sequences)
    return np.diff(np.searchsorted(_cuts_within(residues, offsets, enzyme), offsets))


def theoretical_peptides(sequences: pa.Array, enzyme: Enzyme) -> tuple[Ints, pa.Array]:
    """The peptides of a complete digest that have 6 to 30 residues, as iBAQ counts them: their proteins and sequences.

    A peptide stands as often as it occurs. A missing sequence has none, and nor has any under `NO_ENZYME`.
    """
    residues, offsets = raw(sequences.fill_null(""))
    bounds = np.sort(np.concatenate([offsets, _cuts_within(residues, offsets, enzyme)])).astype(np.int64)
    length, (shortest, longest) = np.diff(bounds), IBAQ_LENGTHS
    is_observable = (shortest <= length) & (length <= longest) & (enzyme.specificity != Specificity.NONE)
    peptides = pa.LargeStringArray.from_buffers(len(length), pa.py_buffer(bounds), pa.py_buffer(residues))
    return np.searchsorted(offsets, bounds[:-1][is_observable], side="right") - 1, peptides.filter(is_observable)


def detect_enzyme(sequences: pa.Array) -> Enzyme:
    """The enzyme behind these confident peptides, from their sequences alone; `NO_ENZYME` if none stands out.

    Only one side of each cut can be seen, so a search with few semi-specific peptides passes for a fully specific one.
    """
    residues, offsets = raw(sequences)
    is_filled = np.diff(offsets) > 0
    first, last = residues[offsets[:-1][is_filled]], residues[offsets[1:][is_filled] - 1]
    if not len(first):
        return NO_ENZYME
    firsts, lasts = np.bincount(first, minlength=_BYTES), np.bincount(last, minlength=_BYTES)
    fitting = {
        enzyme: int(lasts[list(enzyme.after.encode())].sum() + firsts[list(enzyme.before.encode())].sum())
        for enzyme in ENZYMES.values()
    }
    enzyme = likeliest_enzyme(fitting, len(first), sequences)
    share = fitting[enzyme] / len(first)
    if share < LEAST_SPECIFIC_ENDS:
        return NO_ENZYME
    if share < LEAST_FULLY_SPECIFIC_ENDS:
        return replace(enzyme, specificity=Specificity.SEMI)
    if firsts[list(enzyme.not_before.encode())].sum() > allowed_exceptions(len(first)):
        return ENZYMES.get(f"{enzyme.name}/p", enzyme)
    return enzyme


def likeliest_enzyme(fitting_ends: Mapping[Enzyme, int], n_ends: int, sequences: pa.Array) -> Enzyme:
    """The enzyme that best tells the ends of these peptides from the bonds within them.

    Of `n_ends` ends, `fitting_ends` lie where each enzyme cuts. Lys-C fits all ends that follow K, but so does
    trypsin: what speaks for Lys-C is R within the peptides.
    """
    residues, offsets = raw(sequences)
    bonds = _bond_numbers(residues[:-1], residues[1:])[_follows_a_bond(len(residues), offsets)[1:]]
    within = np.bincount(bonds, minlength=_BYTES**2).reshape(_BYTES, _BYTES)

    def support(enzyme: Enzyme) -> float:
        """The log-likelihood ratio of two rates of cuts, one at the ends and one within, to a single rate."""
        at_ends, inside, n_inside = fitting_ends[enzyme], int(within[enzyme.bonds].sum()), len(bonds)
        ratio = 0.0
        if at_ends * n_inside > inside * n_ends:
            apart = _log_likelihood(at_ends, n_ends) + _log_likelihood(inside, n_inside)
            ratio = apart - _log_likelihood(at_ends + inside, n_ends + n_inside)
        return ratio + (LEAD_OVER_TRYPSIN if enzyme == TRYPSIN else 0)

    return max(ENZYMES.values(), key=support)


def allowed_exceptions(n_peptides: int) -> int:
    """How many peptides may break a search's rule. One alone proves nothing, unless there are hardly any others."""
    return min(int(np.ceil(MOST_EXCEPTIONS * n_peptides)), max(n_peptides - 1, 0) // 2)


def _log_likelihood(hits: int, trials: int) -> float:
    """The binomial log-likelihood of so many hits, at the rate that fits them best."""
    return sum(number * float(np.log(number / trials)) for number in (hits, trials - hits) if number)


def _bond_numbers(left: Residues, right: Residues) -> NDArray[np.uint16]:
    """By bond: its place in a flattened table of left by right residues."""
    return left.astype(np.uint16) * np.uint16(_BYTES) + right


def _follows_a_bond(n_residues: int, offsets: Ints) -> Mask:
    """Which residues are not the first of their sequence, in sequences that stand end to end."""
    follows = np.ones(n_residues + 1, bool)
    follows[offsets] = False
    return follows[:-1]


def _cuts_within(residues: Residues, offsets: Ints, enzyme: Enzyme) -> Ints:
    """The places of the residues that follow a cut, in sequences that stand end to end."""
    is_cut = enzyme.cuts(residues[:-1], residues[1:]) & _follows_a_bond(len(residues), offsets)[1:]
    return np.flatnonzero(is_cut) + 1

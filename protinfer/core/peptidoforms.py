"""Modifications, from the many ways in which engines write them to positions with a mass, a term or a name."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from protinfer.core.flanks import FLANKED

_COMMON = (
    (1, "Acetyl", 42.010565),
    (2, "Amidated", -0.984016),
    (4, "Carbamidomethyl", 57.021464),
    (5, "Carbamyl", 43.005814),
    (7, "Deamidated", 0.984016),
    (21, "Phospho", 79.966331),
    (27, "Glu->pyro-Glu", -18.010565),
    (28, "Gln->pyro-Glu", -17.026549),
    (34, "Methyl", 14.01565),
    (35, "Oxidation", 15.994915),
    (36, "Dimethyl", 28.0313),
    (37, "Trimethyl", 42.04695),
    (39, "Methylthio", 45.987721),
    (121, "GG", 114.042927),
    (214, "iTRAQ4plex", 144.102063),
    (259, "Label:13C(6)15N(2)", 8.014199),
    (267, "Label:13C(6)15N(4)", 10.008269),
    (730, "iTRAQ8plex", 304.20536),
    (737, "TMT6plex", 229.162932),
    (2016, "TMTpro", 304.207146),
)
"""Unimod's number, name and monoisotopic mass of the modifications that engines also write by name."""
UNIMOD = {f"UNIMOD:{number}": name for number, name, _ in _COMMON}
SHIFTS = {name: mass for _, name, mass in _COMMON}
_LEAST_DECIMALS = 2
"""The decimals that a shift needs for a name. Fewer cannot tell phospho from sulfo, or acetyl from trimethyl."""
_LEAST_TOLERANCE = 0.001
"""The least tolerance of a shift, in daltons. Engines cut off digits, and their tables differ in the fourth."""

_BY_NAME = {name.lower(): accession for accession, name in UNIMOD.items()}
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
UNMODIFIED = r"^(?:[A-Z-]\.|_)?[A-Z]+(?:\.[A-Z-]|_)?$"
CHARGE_AT_END = re.compile(r"(?:/|_\.)\d+$")
"""A charge after the peptidoform, as in ProForma's `PEPTIDE/2` and Spectronaut's `_PEPTIDE_.2`."""
_TOKEN = re.compile(r"[A-Za-z]|[-+]\d+(?:\.\d+)?|\d+(?:\.\d+)?|[^A-Za-z]")
_COMET = re.compile(rf"(\d+)_[A-Z]_({_NUMBER})(?:_([ncNC]))?")
_FRAGGER = re.compile(rf"(?:(\d+)[A-Z]|([NC])-term)\(({_NUMBER})\)")
_DISCOVERER = re.compile(rf"(?:[A-Z](\d+)|([NC])-[Tt]erm(?:\(Prot\))?)\((.+?)(?:\|({_NUMBER})\|\w+)?\)")
"""Proteome Discoverer's `K10(TMT6plex)`. MS Amanda adds the mass, as in `C3(Carbamidomethyl|57.021464|fixed)`."""
_MZTAB = re.compile(r"(?:(\d+)(\|[\d|]+)?-|null-)?(?:CHEMMOD:)?(.*)")


class Modification(NamedTuple):
    position: int | None
    """The residue's number; 0 is the N-terminus, and one past the end the C-terminus."""
    mass: str = ""
    """The shift, with its sign and the digits that the input gives."""
    accession: str = ""
    name: str = ""
    """The input's words for one that has neither."""


Modifications = tuple[Modification, ...]


def parse(sequence: str, written: str, listed: str, *, unsigned_shifts: bool = True) -> Modifications:
    """A peptide's modifications: from `listed`, which has the fixed ones too, or else from the marks in `written`.

    `M[147]` is a residue's mass and `M[16]` a shift, so a whole number without a sign stays a name. So does one with
    decimals, unless `unsigned_shifts` says that it is a shift.
    """
    found = _from_list(listed, len(sequence)) if listed not in ("", "0", "-") else []
    found = found or _from_marks(sequence, written, unsigned_shifts)
    real = [change for change in found if not change.mass or float(change.mass)]
    return tuple(sorted(real, key=lambda change: (change.position is None, change.position or 0, change[1:])))


def as_list(changes: Modifications) -> str:
    """The modifications in mzTab's notation, as in `0-UNIMOD:1,3-CHEMMOD:+79.97`, or by name if that is all."""
    return ",".join(
        ("" if change.position is None else f"{change.position}-")
        + (change.accession or change.name or f"CHEMMOD:{change.mass}")
        for change in changes
    )


def proforma(sequence: str, shifts: Iterable[tuple[int, float | str]]) -> str:
    """Write masses or names into a sequence. Position 0 is the N-terminus, and one past the end the C-terminus."""
    marks = [""] * (len(sequence) + 2)
    for position, shift in shifts:
        if isinstance(shift, str):
            marks[position] += f"[{shift}]" if shift else ""
        elif math.isfinite(shift):
            marks[position] += f"[{shift:+.4f}]"
    body = "".join(residue + mark for residue, mark in zip(sequence, marks[1:], strict=False))
    return (marks[0] and marks[0] + "-") + body + (marks[-1] and "-" + marks[-1])


def named(word: str) -> Modification:
    """The modification that a name, an accession or a mass stands for, wherever it sits."""
    return _modification(None, word, unsigned_shifts=True)


@lru_cache(maxsize=4096)
def common_name(change: Modification) -> str:
    """One name however engines write it: Unimod's for a common entry, or for a shift that fits only that one.

    Any other stands by its accession, its shift or the input's words.
    """
    if not change.mass:
        return UNIMOD.get(change.accession, change.accession or change.name)
    fitting = [name for name, shift in SHIFTS.items() if _may_stand_for(change.mass, shift)]
    return fitting[0] if len(fitting) == 1 else f"CHEMMOD:{change.mass}"


def are_same(ours: Modifications, theirs: Modifications) -> bool:
    """Whether two spellings are of one peptidoform. If a position is unknown, they may be isomers, and are not."""

    def is_same(one: Modification, other: Modification) -> bool:
        coarse, fine = sorted((one.mass, other.mass), key=len)
        has_same_mass = coarse != "" and (float(coarse) == float(fine) or _may_stand_for(coarse, float(fine)))
        return has_same_mass or common_name(one) == common_name(other)

    positions = [change.position for change in ours]
    return None not in positions and positions == [own.position for own in theirs] and all(map(is_same, ours, theirs))


def _may_stand_for(written: str, shift: float) -> bool:
    """Whether a written mass is this shift, to its own number of decimals."""
    decimals = len(written.partition(".")[2])
    return decimals >= _LEAST_DECIMALS and abs(float(written) - shift) <= max(0.5 * 10**-decimals, _LEAST_TOLERANCE)


def _from_list(listed: str, length: int) -> list[Modification]:
    ends, found = {"N": 0, "C": length + 1}, []
    # The brackets of mzTab hold neutral losses and the probabilities of sites.
    for entry in map(str.strip, re.split(r",|(?<=\));", re.sub(r"\[[^\]]*\]", "", listed))):
        if comet := _COMET.fullmatch(entry):
            found.append(Modification(ends[comet[3].upper()] if comet[3] else int(comet[1]), _signed(comet[2])))
        elif fragger := _FRAGGER.fullmatch(entry):
            found.append(Modification(ends[fragger[2]] if fragger[2] else int(fragger[1]), _signed(fragger[3])))
        elif worded := _DISCOVERER.fullmatch(entry):
            change = _modification(ends[worded[2]] if worded[2] else int(worded[1]), worded[3], False)
            found.append(Modification(change.position, _signed(worded[4])) if change.name and worded[4] else change)
        elif (mztab := _MZTAB.fullmatch(entry)) and (what := mztab[3].rstrip("|")):
            position = int(mztab[1]) if mztab[1] and not mztab[2] else None
            found.append(_modification(position, _signed(what) if re.fullmatch(_NUMBER, what) else what, False))
    return [change if (change.position or 0) <= length + 1 else change._replace(position=None) for change in found]


def _from_marks(sequence: str, written: str, unsigned_shifts: bool) -> list[Modification]:
    body = flanked[1] if (flanked := FLANKED.fullmatch(written)) else CHARGE_AT_END.sub("", written)
    found, residues, at, past_end = [], "", 0, False
    while token := _TOKEN.match(body, at):
        word, at = token[0], token.end()
        complete = len(residues) == len(sequence)
        if word in "[({<":
            end = _closing(body, at)
            word, at = body[at:end], end + 1
        elif word in ("-", ".", "_", "'", " ") or (word == "c" and complete):
            past_end = complete
            continue
        elif word == "n" and not residues and not body[at : at + 1].isalpha():
            continue
        elif word.isalpha():
            residues += word.upper()
            if word.isupper():
                continue
        found.append(_modification(len(residues) + past_end, word, unsigned_shifts))
    return found if residues == sequence or not written else [Modification(None, name=written)]


def _closing(body: str, start: int) -> int:
    depth = 1
    for at in range(start, len(body)):
        depth += (body[at] in "[({<") - (body[at] in "])}>" and body[at - 1 : at + 1] != "->")
        if not depth:
            return at
    return len(body)


def _modification(position: int | None, word: str, unsigned_shifts: bool) -> Modification:
    if re.fullmatch(_NUMBER, word) and (word[0] in "+-" or (unsigned_shifts and "." in word)):
        return Modification(position, _signed(word))
    if re.fullmatch(r"(?i)(UNI)?MOD:\d+", word):
        return Modification(position, accession=word.upper())
    # As in MaxQuant's "Oxidation (M)" and MetaMorpheus's "Common Variable:Oxidation on M".
    bare = re.sub(r"^Common \w+:| on \w+$| \([^()]*\)$", "", word).lower()
    if bare in _BY_NAME:
        return Modification(position, accession=_BY_NAME[bare])
    return Modification(position, name=word)


def _signed(number: str) -> str:
    return number if number[0] in "+-" else "+" + number

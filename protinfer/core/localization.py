"""The engine's own probabilities that a modification sits on each residue of a peptide.

A PSM's detail `localization` has entries `MODIFICATION=PROBABILITIES`, parted by semicolons. The first part is a name
or a mass, or empty if the entry is about any modification. The second is the engine's cell, in one of these forms:

    AS(0.9)T(0.1)K                      MaxQuant and PTMProphet
    AS(UniMod:21){0.9}T{0.1}K2          DIA-NN
    _AS[Phospho (STY): 90%]TK_          Spectronaut
    S(2): 90.0 T(3): 10.0               ptmRS, all residues
    S2(Phospho): 90.03                  ptmRS, the best residues
    0.9                                 DIA-NN, for the least certain residue

Any other cell, such as ptmRS's "Too many isoforms", says that the engine tried and gave no probabilities.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from protinfer.core.peptidoforms import Modification, Modifications, are_same, common_name, named

Probabilities = dict[int, float]
"""By position in the peptide, where 0 is the N-terminus."""

_NUMBER = r"\d+(?:[.,]\d*)?(?:[eE]-?\d+)?"
_MARK = re.compile(
    rf"(?P<residue>[A-Z])|(?P<c_terminus>c)|[({{](?P<fraction>{_NUMBER})[)}}]"
    rf"|\[(?P<name>[^\]]+): ?(?P<percent>{_NUMBER}) ?%\]|\([^()]*\)|\[[^\]]*\]"
)
"""One token of a marked sequence. The last two alternatives skip a modification's name."""
_OF_PTMRS = re.compile(rf"\b([A-Z])(?:\((\d+)\)|(\d+)\((.+?)\)): ?({_NUMBER})")
_ACCEPTORS = {"Phospho": "STY", "ph": "STY", "Deamidated": "NQ"}
"""The residues of the modifications that are searched on several. Any other is taken to keep to its kind."""


class _Given(NamedTuple):
    title: str
    position: int
    probability: float


def probabilities_of(sequence: str, changes: Modifications, localization: str) -> dict[str, Probabilities]:
    """By the common name of each modification that the engine tried to localise: its probabilities, if it gave any.

    Those that name the modification go before those that do not, and these before one number for the whole PSM.
    """
    entries = [entry.partition("=")[::2] for entry in localization.split(";") if entry]
    given = [own for title, cell in entries for own in _read_cell(title, cell, sequence)]
    unnamed = {own.position: own.probability for own in given if not own.title}
    found = {}
    for name, change in {common_name(change): change for change in changes}.items():
        anywhere = change._replace(position=None)
        cells = [cell for title, cell in entries if not title or _is_about(title, anywhere)]
        if its_own := [own for own in given if own.title and _is_about(own.title, anywhere)]:
            found[name] = {own.position: own.probability for own in its_own}
        elif unnamed.keys() & positions_of(name, changes):
            found[name] = _share_of(name, unnamed, sequence, changes)
        elif without_residues := [cell for cell in cells if not _read_cell("", cell, sequence)]:
            # Where DIA-NN marks residues, its one number is about those. It marks no fixed modification.
            found[name] = {} if unnamed else _of_whole_psm(without_residues, positions_of(name, changes))
    return found


def _of_whole_psm(cells: list[str], written: list[int]) -> Probabilities:
    """A PSM's one number, for each written position. DIA-NN writes 0 for a precursor that it did not localise."""
    number = max((_number(cell) for cell in cells if re.fullmatch(_NUMBER, cell)), default=0)
    return dict.fromkeys(written, number) if number else {}


def positions_of(name: str, changes: Modifications) -> list[int]:
    return [own.position for own in changes if own.position is not None and common_name(own) == name]


def acceptors_of(name: str, sequence: str, changes: Modifications) -> set[int]:
    """The positions that could carry a modification: its own, and the free residues of the kinds that it goes on."""
    own, taken = positions_of(name, changes), {change.position for change in changes}
    if not (kinds := "".join(sequence[at - 1] for at in own if 0 < at <= len(sequence))) and own:
        return set(own)
    kinds += _ACCEPTORS.get(name, "")
    return {*own, *(at for at, residue in enumerate(sequence, 1) if residue in kinds and at not in taken)}


def _share_of(name: str, unnamed: Probabilities, sequence: str, changes: Modifications) -> Probabilities:
    """One modification's part of DIA-NN's probabilities, which do not say whose they are. The residues tell."""
    others = {common_name(change) for change in changes if change.position in unnamed} - {name}
    of_others = set().union(*(acceptors_of(other, sequence, changes) for other in others))
    of_others -= acceptors_of(name, sequence, changes)
    return {position: probability for position, probability in unnamed.items() if position not in of_others}


@lru_cache(maxsize=4096)
def _is_about(title: str, change: Modification) -> bool:
    """Whether a title means this modification. Older MaxQuant marks `Phospho (STY)` in a sequence as `ph`."""
    is_same = are_same((named(title)._replace(position=0),), (change._replace(position=0),))
    return is_same or change.name == title[:2].lower()


def _read_cell(title: str, cell: str, sequence: str) -> list[_Given]:
    """The probabilities of one cell. There are none if it is about another peptide."""
    if listed := _OF_PTMRS.findall(cell):
        at = [int(of_all or of_best) for _, of_all, of_best, _, _ in listed]
        fits = all(sequence[position - 1 : position] == own[0] for position, own in zip(at, listed, strict=True))
        return [_Given(own[3] or title, n, _of_percent(own[4])) for n, own in zip(at, listed, strict=True) if fits]
    tokens = list(_MARK.finditer(cell))
    return list(_of_marks(title, tokens)) if "".join(own["residue"] or "" for own in tokens) == sequence else []


def _of_marks(title: str, tokens: list[re.Match[str]]) -> Iterator[_Given]:
    position = 0
    for token in tokens:
        position += bool(token["residue"] or token["c_terminus"])
        if token["fraction"]:
            yield _Given(title, position, _number(token["fraction"]))
        elif token["percent"]:
            yield _Given(token["name"], position, _of_percent(token["percent"]))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _of_percent(text: str) -> float:
    return round(_number(text) / 100, 12)  # so that 49.7% is written as 0.497

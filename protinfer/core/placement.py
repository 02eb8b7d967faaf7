"""Where a PSM's modifications sit, once its localisation has had its say (docs/methods/sites.md)."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from protinfer.core.isotope_labels import is_label
from protinfer.core.localization import Probabilities, acceptors_of, positions_of, probabilities_of
from protinfer.core.peptidoforms import Modification, Modifications, common_name
from protinfer.util.grouping import grouped

N_TERM, C_TERM = " (N-term)", " (C-term)"
CLEAR_MAJORITY = 0.75
"""The share of a peak's PSMs that outvotes the rest. Or one stray PSM would cost an abundant site its value."""
_ALKYLATION = r"(?i)Carbamidomethyl.*|Methylthio|cam?|160|(CHEMMOD:)?\+?57(\.0\d*)?"
"""The spellings of the usual alkylations of cysteine."""


class Placement(NamedTuple):
    """One modification on one residue or, if it is ambiguous, some copies of it on more candidates than copies."""

    modification: str
    """The common name, with the end of the peptide if it sits there, as in `Acetyl (N-term)`."""
    residues: tuple[int, ...]
    """The numbers of the residues, from 1. There are none if the input gives no position."""
    copies: int = 1
    is_reagent: bool = False
    """It is a label or the alkylation of cysteine, and so says nothing of the protein."""

    @property
    def is_ambiguous(self) -> bool:
        return len(self.residues) > self.copies


Placements = tuple[Placement, ...]
"""All modifications of a peptide, sorted."""


class Likeliest(NamedTuple):
    """The most probable residue of a placement. Its probability is -1 if the input gives none."""

    probability: float
    residue: int


NO_PROBABILITY = -1.0


def place(sequence: str, changes: Modifications, localization: str, least: float) -> dict[Placement, Likeliest]:
    """The placements of one PSM. A residue needs the probability `least`. Without any, the written ones hold."""
    found, localised = {}, probabilities_of(sequence, changes, localization)
    for name, alike in grouped(changes, common_name).items():
        given = localised.get(name)
        # A terminus stays as written unless it has a probability, as MaxQuant localises acetyl only among lysines.
        termini = {0, len(sequence) + 1} - set(given or ())
        moves = [own for own in alike if own.position not in termini] if given or (least and given == {}) else []
        sets = [([] if own.position is None else [own.position], 1) for own in alike if own not in moves]
        if moves:
            acceptors = acceptors_of(name, sequence, changes) - termini
            sets += _by_probability(given or {}, len(moves), acceptors, least)
        written = positions_of(name, changes)
        for positions, copies in sets:
            placement, chances = _placement(sequence, alike[0], positions, copies), given or {}
            best = max(positions, key=lambda at: chances.get(at, -1 if at in written else -2), default=0)
            found[placement] = Likeliest(chances.get(best, NO_PROBABILITY), _residue(best, sequence))
    return found


def _by_probability(
    given: Probabilities, copies: int, acceptors: set[int], least: float
) -> Iterator[tuple[list[int], int]]:
    """The positions of each placement of one modification, with its copies.

    The most probable residues get a copy each if they reach `least`, and beat every residue that gets none. So a tie
    is ambiguous at any limit.
    """
    ranked = sorted((at for at in given if given[at]), key=lambda at: -given[at])
    runner_up = given[ranked[copies]] if len(ranked) > copies else 0
    placed = [at for at in ranked[:copies] if given[at] >= least and given[at] > runner_up]
    yield from (([at], 1) for at in placed)
    if n_left := copies - len(placed):
        rest = {at: given[at] for at in ranked[len(placed) :]}
        candidates = _fewest_candidates(rest, n_left, least) or sorted({*rest, *acceptors} - {*placed})
        yield from [(candidates, n_left)] if len(candidates) > n_left else (([at], 1) for at in candidates)


def _fewest_candidates(ranked: Probabilities, copies: int, least: float) -> list[int]:
    """The most probable residues that reach `least` between them, and their ties. Empty if too few are listed."""
    for n, (probability, total) in enumerate(zip(ranked.values(), accumulate(ranked.values()), strict=True), 1):
        if n > copies and total >= least * copies:
            return sorted(at for at, own in ranked.items() if own >= probability)
    return []


def _placement(sequence: str, change: Modification, positions: list[int], copies: int) -> Placement:
    end = N_TERM * (positions == [0]) + C_TERM * (positions == [len(sequence) + 1])
    residues = tuple(_residue(at, sequence) for at in positions)
    site = "n" if positions == [0] else "".join(sequence[at - 1] for at in residues[:1])
    return Placement(common_name(change) + end, residues, copies, _is_reagent(change._replace(position=None), site))


def _residue(position: int, sequence: str) -> int:
    return min(max(position, 1), len(sequence))


@lru_cache(maxsize=4096)
def _is_reagent(change: Modification, site: str) -> bool:
    return is_label(change, site) or (site == "C" and bool(re.fullmatch(_ALKYLATION, common_name(change))))


def copies_of(placements: Placements) -> Counter[str]:
    """How often each modification occurs, which is the *multiplicity* of its sites."""
    return Counter(own.modification for own in placements for _ in range(own.copies))


@lru_cache(maxsize=4096)
def makeup(placements: Placements) -> tuple[tuple[str, int], ...]:
    """The modifications without their residues, which isomers share."""
    return tuple(sorted(copies_of(placements).items()))


def may_be_one(ours: Placements, theirs: Placements) -> bool:
    """Whether two isomers may be the same, as each placement of one has a residue that the other has too."""

    def fits(one: Placements, other: Placements) -> bool:
        possible = {(own.modification, residue) for own in other for residue in own.residues}
        return all(any((own.modification, residue) in possible for residue in own.residues) for own in one)

    return ours == theirs or (fits(ours, theirs) and fits(theirs, ours))


def agreed(rivals: Counter[Placements]) -> Placements:
    """The placements of one peak, from the number of its PSMs that claim each. All have one `makeup`.

    Those that place the most count. Unless most of these agree, the peak may be of any, and is ambiguous among them.
    """
    found: list[Placement] = []
    for name, copies in copies_of(next(iter(rivals))).items():
        views = Counter(frozenset(own for own in rival if own.modification == name) for rival in rivals.elements())
        n_placed = {view: sum(not own.is_ambiguous for own in view) for view in views}
        votes = Counter({view: n for view, n in views.items() if n_placed[view] == max(n_placed.values())})
        best = [view for view, n in votes.items() if n >= CLEAR_MAJORITY * votes.total()] or list(votes)
        common = {own for own in frozenset.intersection(*best) if not own.is_ambiguous}
        found += common
        if disputed := frozenset.union(*best) - common:
            residues = tuple(sorted({at for own in disputed for at in own.residues}))
            found.append(Placement(name, residues, copies - len(common), max(own.is_reagent for own in disputed)))
    return tuple(sorted(found))

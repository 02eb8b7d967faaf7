"""Several rows for one spectrum, anywhere in a file: which lower ranks are PSMs too, and whether rivals all count."""

from collections.abc import Callable, Iterator

import numpy as np

from protinfer.readers.base import LeftOut
from protinfer.readers.tabular.table import Block
from protinfer.util.arrays import Floats, Mask, block_starts
from protinfer.util.frozen import frozen
from protinfer.util.notes import warning
from protinfer.util.strings import Keys

RIVALS = warning(
    "rival-psms-all-count",
    "rows with different peptides and scores name the same spectrum, and all count; keep only each spectrum's best "
    "PSM, unless the spectra are chimeric, and add a column 'run' if they are from several runs",
)


@frozen
class Ranks:
    """The ranks of a block's rows, and what they are ranked within."""

    rank: Floats
    spectrum: Keys
    """A key that is equal for the rows of one spectrum of one run."""
    precursor: Keys
    """A key that is equal for those rows of a spectrum that have one charge and one precursor mass."""
    found_anew: Mask
    """The row has no gap to the best, as when the peaks of better matches were removed before it was scored."""


class LowerRanks:
    """Settles what a block can tell by itself, and holds the other rows of lower rank back until the file has ended.

    A row of lower rank stays if the search was chimeric, or if it is the best for a precursor of its own. With
    `are_rivals`, ranks may follow another score than ours, so all rows stay whose spectrum has its first rank.
    """

    def __init__(self, ranks_of: Callable[[Block], Ranks], *, are_rivals: bool) -> None:
        self._ranks_of, self._are_rivals = ranks_of, are_rivals
        self._first_spectra: list[Keys] = []
        self._first_precursors: list[Keys] = []
        self._held: list[Block] = []
        self._is_chimeric = not are_rivals

    def settled(self, block: Block) -> Block:
        ranks = self._ranks_of(block)
        lower = ranks.rank > 1
        self._first_spectra.append(ranks.spectrum[~lower])
        self._first_precursors.append(ranks.precursor[~lower])
        if not lower.any():
            return block
        self._is_chimeric &= bool(ranks.found_anew[lower].all())
        has_first = np.isin(ranks.precursor, ranks.precursor[~lower])
        held = lower & (~has_first | self._is_chimeric)
        if held.any():
            self._held.append(block.only(held))
        rest = block.only(~held)
        return rest if self._are_rivals else rest.without(lower[~held], LeftOut.LOWER_RANK)

    def rest(self) -> Iterator[Block]:
        if not self._held:
            return
        of_blocks = list(map(self._ranks_of, self._held))
        precursor = np.concatenate([ranks.precursor for ranks in of_blocks])
        has_first = np.isin(precursor, np.concatenate(self._first_precursors))
        if self._are_rivals or self._is_chimeric:
            stays = has_first | self._is_chimeric
        else:
            spectrum = np.concatenate([ranks.spectrum for ranks in of_blocks])
            stays = ~has_first & np.isin(spectrum, np.concatenate(self._first_spectra))
            stays &= _is_best(precursor, np.concatenate([ranks.rank for ranks in of_blocks]))
        ends = np.cumsum([len(block) for block in self._held])
        for block, own in zip(self._held, np.split(stays, ends[:-1]), strict=True):
            yield block.without(~own, LeftOut.LOWER_RANK)


def _is_best(precursor: Keys, rank: Floats) -> Mask:
    order = np.lexsort((rank, precursor))
    starts = block_starts(precursor[order])
    is_best = np.empty(len(order), bool)
    best_rank, precursor_number = rank[order][starts], np.cumsum(starts) - 1
    is_best[order] = rank[order] == best_rank[precursor_number]
    return is_best


class RivalWatch:
    """Notices rival rows of one spectrum in a table whose rows all count."""

    def __init__(self) -> None:
        self._rows: list[np.ndarray] = []

    def add(self, spectrum: Keys, peptide: Keys, scores: Keys) -> None:
        self._rows.append(np.stack([spectrum, peptide, scores]))

    def saw_rivals(self) -> bool:
        """Whether some spectrum has rows that differ both in peptide and in score."""
        if not self._rows:
            return False
        rows = np.concatenate(self._rows, axis=1)
        spectrum, *traits = rows[:, np.argsort(rows[0])]
        bounds = np.flatnonzero(block_starts(spectrum))
        peptides_differ, scores_differ = (
            np.minimum.reduceat(trait, bounds) != np.maximum.reduceat(trait, bounds) for trait in traits
        )
        return bool((peptides_differ & scores_differ).any())

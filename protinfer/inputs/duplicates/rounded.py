"""Find copies whose numbers were rounded, as by a spreadsheet."""

from collections import defaultdict

import numpy as np

from protinfer.inputs.duplicates.excerpts import ENOUGH_SCORES
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore, score_column, values
from protinfer.readers.measured import channel_column
from protinfer.util.arrays import Floats
from protinfer.util.strings import mix, to_numpy

MOST_DECIMALS = 12
SAMPLED_ROWS = 1000
SINGLE_PRECISION = 1e-7
"""The relative error of a number that was stored in 32 bits."""


def find_rounded_copies(store: PsmStore, sources: list[Source]) -> dict[Source, str]:
    """The files that differ from a more precise one by rounding alone, each with the reason to skip it."""
    of_size, of_content = defaultdict(list), defaultdict(list)
    for source in sources:
        shape = frozenset(source.rows.items()), len(source.measured.channels)
        of_size[source.format.name, shape, *source.leading_scores].append(source)
    for size, group in of_size.items():
        for source in group if len(group) > 1 and group[0].leading_scores else ():
            of_content[size, _digest(store, source)].append(source)
    reasons = {}
    for group in of_content.values():
        if len(group) > 1:
            n_digits = {source: _n_digits(_numbers(store, source)) for source in group}
            finest, *others = sorted(group, key=lambda source: (-n_digits[source], len(source.path), source.path))
            exact = _numbers(store, finest)
            for other in others if any(len(np.unique(column)) >= ENOUGH_SCORES for column in exact) else ():
                if all(map(_is_rounded, _numbers(store, other), exact)):
                    reasons[other] = f"has the same PSMs as {finest.path}, with rounded numbers"
    return reasons


def _digest(store: PsmStore, source: Source) -> int:
    hashes = (
        mix(to_numpy(piece["peptide"]).astype(np.uint64), to_numpy(piece["protein_list"]).astype(np.int64) << 32)
        for piece in store.all_pieces(source)
    )
    return sum(int(own.sum()) for own in hashes) % 2**64


def _numbers(store: PsmStore, source: Source) -> list[Floats]:
    """The leading scores and the intensity, each sorted by peptide and then by size, an order that rounding keeps."""
    pieces = list(store.all_pieces(source))
    peptide = np.concatenate([to_numpy(piece["peptide"]) for piece in pieces])
    names = [*map(score_column, source.leading_scores), "intensity", *map(channel_column, source.measured.channels)]
    columns = (np.nan_to_num(np.concatenate([values(piece, name) for piece in pieces])) for name in names)
    return [column[np.lexsort((column, peptide))] for column in columns]


def _n_digits(columns: list[Floats]) -> int:
    return sum(len(repr(number)) for column in columns for number in column[:SAMPLED_ROWS].tolist())


def _is_rounded(coarse: Floats, exact: Floats) -> bool:
    """Whether `coarse` is `exact` rounded to some number of decimals, or of significant digits as in 1.23E-05."""
    with np.errstate(all="ignore"):
        magnitude = 10.0 ** np.floor(np.log10(np.where(coarse == 0, np.finfo(float).tiny, np.abs(coarse))))
        error = np.abs(coarse - exact) - SINGLE_PRECISION * np.abs(exact)
        for scale in (1.0, magnitude):
            steps = (scale * 10.0**-decimals for decimals in range(MOST_DECIMALS))
            step = next((step for step in steps if _are_whole(coarse / step)), 0.0)
            if (error <= step / 2).all():
                return True
    return False


def _are_whole(numbers: Floats) -> bool:
    return bool(np.allclose(numbers, np.round(numbers), rtol=1e-13, atol=0))

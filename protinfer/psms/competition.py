"""Within one run and one score type: the best PSM of each spectrum, each counted once."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.inputs.source import Source
from protinfer.psms.rows import PsmRows
from protinfer.psms.runs import RunSearch
from protinfer.readers.base import LeftOut
from protinfer.util.arrays import Ints, Mask, block_starts, distinct
from protinfer.util.strings import mix, to_numpy

Beaten = tuple[Source, dict[LeftOut, int]]


def best_of_each_spectrum(rows: PsmRows, *, break_ties: bool) -> Mask:
    """By row: it has the lowest PEP of its spectrum, and among those the highest score. All that tie stay.

    With `break_ties`, a tie between targets and decoys goes to one side. It must favour neither, and must not depend
    on the order of the rows, so the last bit of the spectrum's hash serves as a coin.
    """
    order = np.argsort(rows.spectrum_key)
    starts = block_starts(rows.spectrum_key[order])
    bounds, spectrum = np.flatnonzero(starts), np.cumsum(starts) - 1
    pep, score = rows.pep[order], rows.score[order]
    best = pep == np.minimum.reduceat(pep, bounds)[spectrum]
    best &= score == np.maximum.reduceat(np.where(best, score, -np.inf), bounds)[spectrum]
    if break_ties:
        is_decoy = rows.is_decoy[order]
        sides_tie = np.logical_or.reduceat(best & is_decoy, bounds) & np.logical_or.reduceat(best & ~is_decoy, bounds)
        decoy_wins = rows.spectrum_key[order] % np.uint64(2) == 1
        best &= ~sides_tie[spectrum] | (is_decoy == decoy_wins)
    chosen = np.empty(len(order), bool)
    chosen[order] = best
    return chosen


def one_row_of_each_psm(rows: PsmRows, further_columns: Callable[[Ints], pa.Table]) -> PsmRows:
    """One row for each spectrum and peptide: the best, with the highest intensity of any.

    `further_columns` gives the other stored columns for some `stored_at`. They settle ties, so that the choice does
    not depend on the order of the rows.
    """
    psm_key = mix(rows.spectrum_key, rows.peptide.astype(np.int64))
    order = np.argsort(psm_key)
    is_first = block_starts(psm_key[order])
    if is_first.all():
        return rows
    rows = rows.take(order)
    intensity = np.maximum.reduceat(rows.intensity, np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
    rows = replace(rows, intensity=intensity)
    stays = is_first & np.append(is_first[1:], True)
    if not rows.names_spectrum.all():  # `_best_rows` then pools the equal PSMs of a peptide
        stays = ~np.isin(rows.peptide, rows.peptide[~is_first])
    doubtful = np.flatnonzero(~stays)
    further = further_columns(rows.stored_at[doubtful])
    stays[doubtful[_best_rows(rows.take(doubtful), is_first[doubtful], further)]] = True
    return rows.take(stays)


def beaten_rows(search: RunSearch, entered: PsmRows, won: Mask, psms: PsmRows) -> Iterator[Beaten]:
    """For each file of a run, its rows that lost their spectrum and its rows that repeat a PSM.

    `won` is by entered row, and `psms` has one row for each PSM that won. A PSM that lost counts once, and its further
    rows as repeats, whether or not its reader had joined them.
    """
    ends = np.cumsum([part.n_rows for part in search.parts])

    def part_of(stored_at: Ints) -> Ints:
        return np.searchsorted(ends, stored_at, side="right")

    n_unused = np.bincount(part_of(entered.stored_at), minlength=len(ends))
    n_unused -= np.bincount(part_of(psms.stored_at), minlength=len(ends))
    losers = mix(entered.spectrum_key[~won], entered.peptide[~won].astype(np.int64))
    part_of_loser = part_of(entered.stored_at[~won])
    for number in np.flatnonzero(n_unused):
        n_lost = len(distinct(losers[part_of_loser == number]))
        yield search.parts[number].source, {LeftOut.LOST: n_lost, LeftOut.REPEAT: int(n_unused[number]) - n_lost}


def _best_rows(rows: PsmRows, is_first: Mask, further: pa.Table) -> Ints:
    """The row that stands for each PSM. The rows of a PSM lie together, and `is_first` marks where each begins.

    In a file without spectra, chance decided which rows of equal PSMs were taken for one. Such PSMs are therefore
    pooled, and their rows picked at even steps.
    """
    psm, bounds = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    pool = np.where(rows.names_spectrum, psm + 1, 0).astype(np.uint64)
    best_pep, best_score = np.minimum.reduceat(rows.pep, bounds), np.maximum.reduceat(rows.score, bounds)
    for trait in (np.zeros_like(pool), rows.peptide.astype(np.int64), best_pep[psm], best_score[psm], rows.intensity):
        pool = mix(pool, trait)
    keys = {"pool": pool, "pep": rows.pep, "worse": -rows.score, "q_value": rows.q_value, "fewer": -rows.n_spectra}
    table = pa.table(keys | dict(zip(further.column_names, further.columns, strict=True)))
    order = to_numpy(pc.sort_indices(table, [(name, "ascending") for name in table.column_names]))

    pool_starts = np.flatnonzero(block_starts(pool[order]))
    n_rows = np.diff(pool_starts, append=len(order))
    n_psms = np.add.reduceat(is_first[order].astype(int), pool_starts)
    pool_of_psm = np.repeat(np.arange(len(pool_starts)), n_psms)
    place_in_pool = np.arange(len(pool_of_psm)) - (np.cumsum(n_psms) - n_psms)[pool_of_psm]
    row_in_pool = place_in_pool * n_rows[pool_of_psm] // n_psms[pool_of_psm]
    return order[pool_starts[pool_of_psm] + row_in_pool]

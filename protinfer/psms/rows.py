"""The stored rows of one run, with their scores in one form whatever the engine."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Self

import numpy as np
import pyarrow as pa

from protinfer.inputs.search_results import SearchResults
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore, score_column, values
from protinfer.psms.runs import RunSearch
from protinfer.psms.score_types import Ranking
from protinfer.readers.base import Kind, Score
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, order_by
from protinfer.util.frozen import frozen
from protinfer.util.strings import Keys, mix, to_numpy

ROWS_AT_ONCE = 4_000_000
"""The most rows of a run that are worked on at once, which bounds the memory."""


@frozen
class PsmValues:
    """The numbers that a row of a file keeps when it comes to stand for its PSM."""

    peptide: Ints
    pep: Floats
    """The PEP: 0 if the file has none, and infinite for a row without a score, such as a match between runs."""
    score: Floats
    """The score, such that higher is better; minus infinity where there is none."""
    q_value: Floats
    """The file's own q-value; infinite where there is none."""
    intensity: Floats
    """The intensity; 0 where there is none."""
    n_spectra: Ints
    """The number of spectra: 1, except where a row stands for several, as in MaxQuant's evidence."""

    @property
    def is_scored(self) -> Mask:
        return np.isfinite(self.pep)


@frozen
class PsmRows(PsmValues):
    """One entry for each row of a file. A PSM may take several rows, one for each of its proteins.

    `peptide` and `protein_list` are numbers in the store.
    """

    protein_list: Ints
    flagged_decoy: Mask
    """The file itself calls the row a decoy."""
    is_decoy: Mask
    spectrum_key: Keys
    names_spectrum: Mask
    """The key names a spectrum. If the file names none, the key was made from the row's content."""
    stored_at: Ints
    """The row's place among the stored rows of the run, by which any further column is found."""

    def __len__(self) -> int:
        return len(self.peptide)

    def take(self, chosen: Mask | Ints) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[chosen] for field in fields(self)})


def row_slices(results: SearchResults, search: RunSearch, rankings: Mapping[Source, Ranking]) -> Iterator[PsmRows]:
    """All rows of a run, in one slice unless they are very many. The rows of a spectrum stay together."""
    n_slices = -(-search.n_rows // ROWS_AT_ONCE)
    for number in range(n_slices):
        if len(rows := load_rows(results, search, rankings, number, n_slices)):
            yield rows


def load_rows(
    results: SearchResults, search: RunSearch, rankings: Mapping[Source, Ranking], number: int = 0, n_slices: int = 1
) -> PsmRows:
    of_parts, stored_before = [], 0
    for part_number, (source, label) in enumerate(search.parts):
        pieces = []
        for piece in results.store.pieces(source, label):
            rows = _rows_of(results, source, rankings[source], piece, part_number, stored_before)
            stored_before += len(piece)
            pieces.append(rows if n_slices == 1 else rows.take(slice_of(rows.spectrum_key, n_slices) == number))
        rows = _concatenate(pieces)
        if not rows.names_spectrum.all():
            _number_repeats(rows)
        of_parts.append(rows)
    return _concatenate(of_parts)


def slice_of(spectrum_key: Keys, n_slices: int) -> Keys:
    """The slice of each spectrum. The key's last byte is left out, as it serves as the coin in ties."""
    return spectrum_key // np.uint64(256) % np.uint64(n_slices)


def stored_columns(store: PsmStore, search: RunSearch, stored_at: Ints, types: Mapping[str, pa.DataType]) -> pa.Table:
    """Further columns of some rows of a run, in the order of `stored_at`. A column that a file lacks is null."""
    order = order_by(stored_at)
    wanted, batches, stored_before = stored_at[order], [], 0
    for piece in store.pieces_of(search.parts):
        start, end = np.searchsorted(wanted, [stored_before, stored_before + len(piece)])
        rows, present = pa.array(wanted[start:end] - stored_before), piece.schema.names
        columns = {n: piece[n].take(rows) if n in present else pa.nulls(len(rows), t) for n, t in types.items()}
        batches.append(pa.record_batch(columns))
        stored_before += len(piece)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return pa.Table.from_batches(batches).combine_chunks().take(place)


def _rows_of(
    results: SearchResults, source: Source, ranking: Ranking, piece: pa.RecordBatch, part: int, stored_before: int
) -> PsmRows:
    def column(score: Score | None) -> Floats:
        return values(piece, score_column(score) if score else "")

    pep, score = column(ranking.pep), column(ranking.score)
    is_scored = ~(np.isnan(pep) & np.isnan(score)) if ranking.pep or ranking.score else np.ones(len(piece), bool)
    if ranking.pep and ranking.pep.kind == Kind.PROBABILITY:
        pep = 1 - pep
    # fmin and fmax put their second argument in the place of NaN, and adding 0 turns -0 into 0.
    pep = np.fmin(pep, 1.0 if ranking.pep else 0.0) + 0.0
    pep[~is_scored] = np.inf
    score = np.fmax(score if ranking.higher_is_better else -score, -np.inf) + 0.0
    peptide, intensity = to_numpy(piece["peptide"]), np.fmax(values(piece, "intensity"), 0.0)
    if names_spectrum := "key" in piece.schema.names:
        key = to_numpy(piece["key"])
    else:
        key = mix(mix(mix(peptide.astype(np.uint64) + np.uint64(part << 32), pep), score), intensity)
    labels, protein_list = results.decoy_labels, to_numpy(piece["protein_list"])
    flagged = labels.flagged(source, piece)
    return PsmRows(
        peptide=peptide,
        protein_list=protein_list,
        flagged_decoy=flagged,
        is_decoy=flagged | labels.all_tagged[protein_list],
        spectrum_key=key,
        names_spectrum=np.full(len(piece), names_spectrum),
        pep=pep,
        score=score,
        q_value=np.fmin(column(ranking.q_value), np.inf),
        intensity=intensity,
        n_spectra=to_numpy(piece["n_spectra"]) if "n_spectra" in piece.schema.names else np.ones(len(piece), np.int32),
        stored_at=np.arange(stored_before, stored_before + len(piece), dtype=np.int32),
    )


def _number_repeats(rows: PsmRows) -> None:
    """Give keys of their own to equal rows without spectra whose proteins are equal too: they are several PSMs."""
    same = mix(rows.spectrum_key, rows.protein_list.astype(np.int64))
    order = np.argsort(same)
    places = np.arange(len(order))
    repeat = places - np.maximum.accumulate(np.where(block_starts(same[order]), places, 0))
    rows.spectrum_key[order] = mix(rows.spectrum_key[order], repeat)


def _concatenate(parts: list[PsmRows]) -> PsmRows:
    if len(parts) == 1:
        return parts[0]
    return PsmRows(**{f.name: np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(PsmRows)})

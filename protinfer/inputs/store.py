"""All PSMs as integers, filed by source and run. Only the distinct strings stay in memory."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from protinfer.inputs.source import Part, ProteinColumn, Source
from protinfer.readers.base import PsmBatch, Score
from protinfer.readers.measured import channel_column
from protinfer.readers.protein_annotations import ANNOTATIONS, distinct_rows
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.spool import Spool
from protinfer.util.strings import to_numpy
from protinfer.util.threads import helpers

PENDING_ROWS = 500_000
"""The number of rows for which batches wait, so that their strings are numbered in one go, beside the reading."""


def score_column(score: Score) -> str:
    return f"{score.kind}:{score.name}"


def values(piece: pa.RecordBatch, name: str) -> Floats:
    """A column of numbers, which is all NaN where the piece lacks it."""
    return to_numpy(piece[name]) if name in piece.schema.names else np.full(len(piece), np.nan)


class _Vocabulary:
    """Numbers distinct strings in order of arrival."""

    def __init__(self) -> None:
        self.strings = pa.array([], pa.large_string())

    def number(self, columns: list[pa.DictionaryArray]) -> list[Ints]:
        parts = [self.strings, *(column.dictionary.cast(pa.large_string()) for column in columns)]
        coded = pa.chunked_array(parts).dictionary_encode()
        self.strings = coded.chunks[-1].dictionary
        codes = to_numpy(pa.concat_arrays([chunk.indices for chunk in coded.chunks]))
        starts = np.cumsum([len(part) for part in parts])
        return [codes[start:][to_numpy(column.indices)] for start, column in zip(starts, columns, strict=False)]


class PsmStore:
    """The rows of all files, in pieces. A piece has `peptide` and `protein_list`, which are numbers into `sequences`
    and `protein_lists`, and whichever other columns its batch had.

    The numbers depend on the order of arrival, so they go no further than the competition of PSMs.
    """

    def __init__(self) -> None:
        self._spool: Spool[tuple[object, str]] = Spool()
        self._peptides, self._protein_lists = _Vocabulary(), _Vocabulary()
        self._pending: list[tuple[Source, PsmBatch]] = []
        self._pending_rows = 0
        self._lock, self._filing = threading.Lock(), threading.Lock()
        self.flagged_decoy: Mask = np.zeros(0, bool)
        self.flagged_target: Mask = np.zeros(0, bool)
        """By protein list: whether some row with this list carries the flag."""
        self._lists_of_column: dict[ProteinColumn, Mask] = {}
        self._rewritten: dict[ProteinColumn, Ints] = {}
        """By the number that a protein list has in the spool, the number that it has in `protein_lists`."""
        self._annotations = [ANNOTATIONS.empty_table()]

    @property
    def sequences(self) -> pa.Array:
        return self._peptides.strings

    @property
    def protein_lists(self) -> pa.Array:
        return self._protein_lists.strings

    @property
    def annotations(self) -> pa.Table:
        """The distinct things that the files say of proteins."""
        return distinct_rows(pa.concat_tables(self._annotations))

    def annotate(self, table: pa.Table) -> None:
        """Add genes and descriptions. Repeats go once new rows outnumber the known, so memory follows the proteins."""
        with self._lock:
            known, *new = self._annotations = [*self._annotations, table]
            if sum(map(len, new)) > len(known):
                self._annotations = [self.annotations]

    def add(self, source: Source, batch: PsmBatch) -> Source:
        """Add a batch to the rows of one file, and return its source with these rows counted."""
        with self._lock:
            self._pending.append((source, batch))
            self._pending_rows += len(batch.peptide)
            # Numbering hashes all known strings again, so waiting for twice as many rows keeps the total cost linear.
            due = self._pending_rows >= max(PENDING_ROWS, 2 * len(self.sequences))
        if due:
            self.flush()
        return _counted(source, batch)

    def flush(self, threads: int = 1) -> None:
        with self._lock:
            pending, self._pending, self._pending_rows = self._pending, [], 0
        if not pending:
            return
        with self._filing, helpers(threads) as pool:
            numbering = pool.submit(self._peptides.number, [batch.peptide for _, batch in pending])
            protein_lists = self._protein_lists.number([batch.proteins for _, batch in pending])
            peptides = numbering.result()
            more = (0, len(self.protein_lists) - len(self.flagged_decoy))
            self.flagged_decoy = np.pad(self.flagged_decoy, more)
            self.flagged_target = np.pad(self.flagged_target, more)
            for column in {source.protein_column for source, _ in pending} | set(self._lists_of_column):
                known = self._lists_of_column.get(column, np.zeros(0, bool))
                self._lists_of_column[column] = np.pad(known, (0, len(self.protein_lists) - len(known)))
            while pending:
                self._file(*pending.pop(0), peptides.pop(0), protein_lists.pop(0))

    def rewrite_protein_lists(self, change: Callable[[ProteinColumn, pa.Array], pa.Array]) -> None:
        """Replace the distinct cells of each column by what `change` makes of them: once, after the last flush."""
        used = self._lists_of_column
        cells = {column: self.protein_lists.filter(used[column]) for column in sorted(used, key=str)}
        changed = {column: change(column, own) for column, own in cells.items()}
        if all(changed[column] is own for column, own in cells.items()):
            return
        self._protein_lists = _Vocabulary()
        numbers = self._protein_lists.number([own.dictionary_encode() for own in changed.values()])
        decoy, target = np.zeros((2, len(self.protein_lists)), bool)
        for column, number in zip(changed, numbers, strict=True):
            self._rewritten[column] = np.zeros(len(used[column]), np.int32)
            self._rewritten[column][used[column]] = number
            decoy[number[self.flagged_decoy[used[column]]]] = True
            target[number[self.flagged_target[used[column]]]] = True
        self.flagged_decoy, self.flagged_target = decoy, target

    def pieces(self, source: Source, label: str) -> Iterator[pa.RecordBatch]:
        for piece in self._spool.read((source.key, label)):
            if self._rewritten:
                lists = pa.array(self._rewritten[source.protein_column][to_numpy(piece["protein_list"])])
                yield piece.set_column(piece.schema.get_field_index("protein_list"), "protein_list", lists)
            else:
                yield piece

    def pieces_of(self, parts: Iterable[Part]) -> Iterator[pa.RecordBatch]:
        return (piece for part in parts for piece in self.pieces(*part))

    def all_pieces(self, source: Source) -> Iterator[pa.RecordBatch]:
        return (piece for label in source.rows for piece in self.pieces(source, label))

    def _file(self, source: Source, batch: PsmBatch, peptide: Ints, protein_list: Ints) -> None:
        columns = {
            "peptide": peptide,
            "protein_list": protein_list,
            "key": batch.key,
            "decoy": batch.decoy,
            "n_spectra": batch.n_spectra,
            "intensity": batch.intensity,
            **{score_column(score): numbers for score, numbers in batch.scores.items()},
            **batch.details,
            **batch.measures,
            **{channel_column(label): numbers for label, numbers in batch.channels.items()},
        }
        self._lists_of_column[source.protein_column][protein_list] = True
        if batch.decoy is not None and batch.lines is not None and (batch.decoy == 1).any():
            columns["line"] = batch.lines.astype(np.uint32)
        if batch.decoy is not None:
            self.flagged_decoy[protein_list[batch.decoy == 1]] = True
            self.flagged_target[protein_list[batch.decoy == 0]] = True
        piece = pa.record_batch({name: column for name, column in columns.items() if column is not None})
        if len(batch.run.dictionary) > 1:
            piece = piece.take(np.argsort(to_numpy(batch.run.indices), kind="stable"))
        start = 0
        for label, size in _run_sizes(batch):
            self._spool.append((source.key, label), piece.slice(start, size))
            start += size


def _run_sizes(batch: PsmBatch) -> list[tuple[str, int]]:
    """Each run label with its number of rows, in the order of the batch's dictionary, where a label may repeat."""
    sizes = np.bincount(to_numpy(batch.run.indices)).tolist()
    return [(label, size) for label, size in zip(batch.run.dictionary.to_pylist(), sizes, strict=False) if size]


def _counted(source: Source, batch: PsmBatch) -> Source:
    rows, scores = dict(source.rows), dict(source.scores)
    for label, size in _run_sizes(batch):
        rows[label] = rows.get(label, 0) + size
    for score, numbers in batch.scores.items():
        scores[score] = scores.get(score, 0) + int(np.count_nonzero(~np.isnan(numbers)))
    return replace(
        source,
        rows=rows,
        scores=scores,
        has_intensity=source.has_intensity or (batch.intensity is not None and bool((batch.intensity > 0).any())),
        has_channel_values=source.has_channel_values or any((own > 0).any() for own in batch.channels.values()),
        measures=source.measures.union(
            name
            for name, own in batch.measures.items()
            if name != "channel" and (to_numpy(own.cast(pa.float64())) > 0).any()
        ),
        has_decoy_flags=source.has_decoy_flags or (batch.decoy is not None and bool((batch.decoy >= 0).any())),
    )

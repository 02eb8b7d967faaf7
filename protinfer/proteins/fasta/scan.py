"""One pass over the database, which looks for the peptides and for all that their decoys may have been made from."""

import itertools
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from protinfer.core.accessions import header_names
from protinfer.core.enzymes import Residues
from protinfer.proteins.fasta.finder import PeptideFinder
from protinfer.proteins.fasta.occurrences import GAP, Occurrences, concatenate, locate
from protinfer.proteins.fasta.store import EntryStore
from protinfer.proteins.settings import ProteinSettings
from protinfer.readers.decoding import Decoding
from protinfer.readers.fasta import Entries, read_fasta
from protinfer.readers.limits import EDGES
from protinfer.readers.streams import stored_size
from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, examples
from protinfer.util.threads import helpers

ENTRIES_BETWEEN_REPORTS = 500_000
BATCHES_PER_HELPER = 2
"""The batches of a thread: one in work, one waiting. If all have so many, the reading thread searches too."""

Reversal = Callable[[Residues], Residues]
"""A function that turns a text back to front, and may move residues within each sequence."""


@frozen
class Search:
    peptides: pa.Array
    reversal: Reversal | None = None
    """What makes decoys of the entries, if the peptides are to be looked for in those."""


@frozen
class Scan:
    entries: pa.Table
    """`name`, `length` and a `digest` of the sequence, for every entry."""
    found: list[Occurrences]
    """The occurrences of each search's peptides."""
    store: EntryStore


def scan_database(searches: Sequence[Search], settings: ProteinSettings, notes: Notes) -> Scan:
    """Run all searches in one pass. The store keeps every header, and the sequences that the first search hits."""
    scanner = _Scanner(searches, settings.fasta, distinct_il=settings.distinct_il)
    decoding = Decoding(encoding=settings.encoding, role="the FASTA", tell=notes.add)
    parts: dict[int, Scan] = {}  # both are keyed by the number of a batch's first entry
    running: dict[int, Future[Scan]] = {}
    n_entries = 0
    with helpers(settings.workers) as pool:
        for batch in itertools.chain.from_iterable(read_fasta(path, decoding) for path in settings.fasta):
            for first in [first for first, task in running.items() if task.done()]:
                parts[first] = running.pop(first).result()
            if len(running) < BATCHES_PER_HELPER * (settings.workers - 1):
                running[n_entries] = pool.submit(scanner.scan, batch, n_entries)
            else:
                parts[n_entries] = scanner.scan(batch, n_entries)
            n_entries += len(batch.headers)
            if n_entries % ENTRIES_BETWEEN_REPORTS < len(batch.headers) < n_entries:
                notes.progress(f"Mapping peptides to the database: {n_entries:,} entries read")
        parts |= {first: task.result() for first, task in running.items()}
    in_order = [parts[first] for first in sorted(parts)]
    return Scan(
        entries=pa.concat_tables(part.entries for part in in_order),
        found=[concatenate(of_search) for of_search in zip(*(part.found for part in in_order), strict=True)],
        store=scanner.store,
    )


class _Scanner:
    """The searches of a batch. Those in the same text share a finder, which numbers their peptides in turn."""

    def __init__(self, searches: Sequence[Search], files: Sequence[Path], *, distinct_il: bool) -> None:
        self.store = EntryStore()
        self._searches, self._files = searches, files
        self._n_found_by_batch: list[int] = []
        self._first_peptides: list[int] = []
        peptides: dict[Reversal | None, list[pa.Array]] = {}
        for search in searches:
            earlier = peptides.setdefault(search.reversal, [])
            self._first_peptides.append(sum(map(len, earlier)))
            earlier.append(search.peptides.cast(pa.large_string()))
        self._finders = {
            reversal: PeptideFinder(pa.concat_arrays(own), distinct_il=distinct_il)
            for reversal, own in peptides.items()
        }

    def scan(self, batch: Entries, first_entry: int) -> Scan:
        text = np.frombuffer(bytes([GAP]).join([b"", *batch.sequences, b""]), np.uint8)
        gaps = np.flatnonzero(text == GAP)
        by_text = {reversal: self._find(text, gaps, reversal) for reversal in self._finders}
        self._count(by_text)
        found = []
        for search, first in zip(self._searches, self._first_peptides, strict=True):
            shared = by_text[search.reversal]
            own = shared.take((first <= shared.peptide) & (shared.peptide < first + len(search.peptides)))
            found.append(replace(own, peptide=own.peptide - first, entry=own.entry + first_entry))

        has_no_peptide = np.ones(len(batch.headers), bool)
        has_no_peptide[found[0].entry - first_entry] = False
        headers = pa.array([header.decode(errors="replace") for header in batch.headers], pa.string())
        self.store.add(
            first_entry, headers=headers, sequences=pa.array(batch.sequences, pa.string(), mask=has_no_peptide)
        )
        entries = {
            "name": header_names(headers),
            "length": np.diff(gaps) - 1,
            "digest": np.fromiter(map(zlib.crc32, batch.sequences), np.uint32),
        }
        return Scan(entries=pa.table(entries), found=found, store=self.store)

    def _count(self, found: dict[Reversal | None, Occurrences]) -> None:
        """Refuse a database in which the peptides occur more often than `EDGES` allows."""
        self._n_found_by_batch.append(max(len(own.peptide) for own in found.values()))
        stored_bytes = sum(map(stored_size, self._files))
        EDGES.check(examples(map(str, self._files)), stored_bytes=stored_bytes, content=sum(self._n_found_by_batch))

    def _find(self, text: Residues, gaps: Ints, reversal: Reversal | None) -> Occurrences:
        if reversal is None:
            return locate(self._finders[None].find(text), text, gaps)
        decoys = reversal(text)
        found = locate(self._finders[reversal].find(decoys), decoys, len(text) - 1 - gaps[::-1])
        last_entry = len(gaps) - 2
        return replace(found, entry=last_entry - found.entry)

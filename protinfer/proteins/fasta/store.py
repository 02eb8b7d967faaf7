"""Headers and sequences, kept aside during the scan so that the database is neither read again nor held in memory."""

import numpy as np
import pyarrow as pa

from protinfer.util.arrays import Ints
from protinfer.util.spool import Spool
from protinfer.util.strings import flat


class EntryStore:
    """The entries of all files, numbered from 0. Batches may be added in any order, and from any thread."""

    def __init__(self) -> None:
        self._spool: Spool[tuple[str, int]] = Spool()
        self._first_entries: list[int] = []

    def add(self, first_entry: int, *, headers: pa.Array, sequences: pa.Array) -> None:
        for field, texts in (("header", headers), ("sequence", sequences)):
            self._spool.append((field, first_entry), pa.record_batch({field: texts}))
        self._first_entries.append(first_entry)

    def headers(self, entries: Ints) -> pa.Array:
        return self._take("header", entries)

    def sequences(self, entries: Ints) -> pa.Array:
        """The entries' sequences; null for one in which no peptide occurs."""
        return self._take("sequence", entries)

    def _take(self, field: str, entries: Ints) -> pa.Array:
        wanted, place = np.unique(entries, return_inverse=True)
        first_entries = sorted(self._first_entries)
        by_batch = np.split(wanted, np.searchsorted(wanted, first_entries[1:]))
        parts = [
            next(self._spool.read((field, first)))[field].take(own - first)
            for first, own in zip(first_entries, by_batch, strict=True)
            if len(own)
        ]
        return flat(pa.chunked_array(parts, pa.string())).take(place)

"""Split the stored cells of proteins into accessions, once all files have been read."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from protinfer.inputs.store import PsmStore
from protinfer.readers.decoding import Decoding
from protinfer.readers.separators import split_column
from protinfer.readers.streams import line_chunks
from protinfer.util.notes import Notes


def split_protein_lists(store: PsmStore, fasta: Sequence[Path], notes: Notes, encoding: str | None = None) -> None:
    """Split the store's lists of proteins. The files of one format count as one column, so that all are split alike."""
    database = functools.cache(lambda: _names_in(fasta, Decoding(encoding=encoding, role="the FASTA")))
    store.rewrite_protein_lists(
        lambda column, cells: (
            cells if column.separators is None else split_column(cells, column.separators, database, notes)
        )
    )


def _names_in(fasta: Sequence[Path], decoding: Decoding) -> pa.Array:
    chunks = (chunk for path in fasta for chunk in line_chunks(path, decoding))
    names = [pa.array(re.findall(rb">[ \t]*([^\s\x01]*).*", chunk), pa.binary()).cast(pa.string()) for chunk in chunks]
    return pa.concat_arrays([pa.array([], pa.string()), *names])

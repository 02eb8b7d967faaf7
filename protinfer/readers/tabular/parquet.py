"""Parquet files, read in batches whose size in memory is known beforehand."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.errors import InputError
from protinfer.readers.limits import REPEATED_CELLS, ROWS, UNPACKED
from protinfer.readers.streams import MAX_LINE_BYTES, seekable, stored_size
from protinfer.util.notes import shorten

BATCH_BYTES = 64 << 20
"""The most that is read at once, were each cell the longest of its column. A batch may take twice this."""
_VALUE_BYTES = 8
_PROBE_ROWS = 256


@contextmanager
def open_parquet(path: Path) -> Iterator["ParquetFile"]:
    try:
        with seekable(path) as file:
            yield ParquetFile(path, file)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{path}: this Parquet file is cut off or damaged ({shorten(str(error))}). Copy or export it again."
        ) from None


class ParquetFile:
    """The part of Arrow's class of this name that we use, with limits."""

    def __init__(self, path: Path, file: IO[bytes]) -> None:
        import pyarrow.parquet as pq

        self._path, self._file = path, file
        self._arrow = pq.ParquetFile(file, page_checksum_verification=True)
        self.metadata = self._arrow.metadata
        self.schema_arrow = self._arrow.schema_arrow

    def iter_batches(self, rows: int, *, columns: Sequence[str], use_threads: bool = True) -> Iterator[pa.RecordBatch]:
        """Batches of so many rows, or of fewer if cells are long. No column is left as a dictionary."""
        stored_bytes = stored_size(self._path)
        chunks = self._chunks(columns)
        unpacked = sum(chunk.total_uncompressed_size for own in chunks for chunk in own)
        # A value that repeats is stored with a count, in next to no bytes.
        values = sum(max((chunk.num_values for chunk in own), default=0) for own in chunks)
        UNPACKED.check(self._path, stored_bytes=stored_bytes, content=max(unpacked, _VALUE_BYTES * values))
        ROWS.check(self._path, stored_bytes=stored_bytes, content=self.metadata.num_rows)
        step = rows
        for group, own in enumerate(chunks):
            row_bytes = sum(self._most_bytes_in_a_row(group, chunk, rows) for chunk in own)
            while step > 1 and step * row_bytes > BATCH_BYTES:
                step //= 2
        content_bytes = 0
        for batch in _joined(self._arrow.iter_batches(step, columns=columns, use_threads=use_threads), rows):
            content_bytes += batch.nbytes
            REPEATED_CELLS.check(self._path, stored_bytes=stored_bytes, content=content_bytes)
            yield batch

    def _chunks(self, columns: Sequence[str]) -> list[list[Any]]:
        """The footer's metadata of these columns, by row group. A list is named `name.list.element`."""
        schema, nested = self.metadata.schema, tuple(name + "." for name in columns)
        paths = (schema.column(place).path for place in range(len(schema)))
        places = [place for place, path in enumerate(paths) if path in columns or path.startswith(nested)]
        groups = map(self.metadata.row_group, range(self.metadata.num_row_groups))
        return [[group.column(place) for place in places] for group in groups]

    def _most_bytes_in_a_row(self, group: int, chunk: Any, rows: int) -> float:
        """A bound on a column's bytes in one row. A text in its dictionary takes its full length in each row."""
        n_rows = max(self.metadata.row_group(group).num_rows, 1)
        longest = 0
        is_coded = chunk.physical_type == "BYTE_ARRAY" and any("DICTIONARY" in name for name in chunk.encodings)
        values_per_row = chunk.num_values / n_rows
        at_worst = chunk.total_uncompressed_size * values_per_row * min(rows, self.metadata.num_rows)
        if is_coded and at_worst > BATCH_BYTES:
            longest = self._longest_in_dictionary(group, chunk.path_in_schema)
        return float(chunk.total_uncompressed_size / n_rows + values_per_row * (longest + _VALUE_BYTES))

    def _longest_in_dictionary(self, group: int, column: str) -> int:
        """The length of the longest text in a column's dictionary, which comes whole with the first value."""
        import pyarrow.parquet as pq

        coded = pq.ParquetFile(self._file, metadata=self.metadata, read_dictionary=[column], buffer_size=1 << 16)
        for batch in coded.iter_batches(_PROBE_ROWS, [group], [column], use_threads=False):
            cells = batch.column(0)
            while hasattr(cells, "values"):
                cells = cells.values
            if not isinstance(cells, pa.DictionaryArray):
                break
            if len(cells.dictionary):
                longest = int(pc.max(pc.binary_length(cells.dictionary)).as_py())
                if longest > MAX_LINE_BYTES:
                    raise InputError(
                        f"{self._path}, column '{shorten(column)}': has a cell of more than {MAX_LINE_BYTES >> 20} MB, "
                        "which is the limit. Check that this is the right file."
                    )
                return longest
        return 0


def _joined(pieces: Iterable[pa.RecordBatch], rows: int) -> Iterator[pa.RecordBatch]:
    """Small batches joined up to `rows` or `BATCH_BYTES`. They were sized for the longest cell, which is rare."""
    held: list[pa.RecordBatch] = []
    n_rows = n_bytes = 0
    for piece in map(_without_dictionaries, pieces):
        held.append(piece)
        n_rows, n_bytes = n_rows + len(piece), n_bytes + piece.get_total_buffer_size()
        if n_rows + len(piece) > rows or n_bytes > BATCH_BYTES:
            batch, held, n_rows, n_bytes = pa.concat_batches(held) if len(held) > 1 else piece, [], 0, 0
            yield batch
    if held:
        yield pa.concat_batches(held)


def _without_dictionaries(batch: pa.RecordBatch) -> pa.RecordBatch:
    def plain(kind: pa.DataType) -> pa.DataType:
        if pa.types.is_list(kind) and pa.types.is_dictionary(kind.value_type):
            return pa.list_(kind.value_type.value_type)
        return kind.value_type if pa.types.is_dictionary(kind) else kind

    schema = pa.schema(field.with_type(plain(field.type)) for field in batch.schema)
    if schema == batch.schema:
        return batch
    batch.validate(full=True)
    return batch.cast(schema)

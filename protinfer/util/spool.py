"""Record batches kept aside: in memory while they are few, then all in a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Hashable, Iterator
from typing import IO, Generic, NamedTuple, TypeVar

import pyarrow as pa

from protinfer.errors import InputError

MEMORY_BYTES = 256 << 20
"""The most that stays in memory: two million PSMs with features, whose run the disk would slow by a twentieth."""

Key = TypeVar("Key", bound=Hashable)


class _OnDisk(NamedTuple):
    offset: int
    size: int


class Spool(Generic[Key]):
    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._bytes = 0
        self._lock = threading.Lock()
        self._pieces: dict[Key, list[tuple[pa.Buffer | _OnDisk, pa.Schema]]] = {}
        self._schemas: dict[tuple[str, ...], pa.Schema] = {}

    def append(self, key: Key, batch: pa.RecordBatch) -> None:
        data = batch.serialize()
        with self._lock:
            schema = self._schemas.setdefault(tuple(batch.schema.names), batch.schema)
            self._bytes += len(data)
            if self._bytes > MEMORY_BYTES:
                if self._file is None:
                    self._move_to_disk()
                data = self._write(data)
            self._pieces.setdefault(key, []).append((data, schema))

    def read(self, key: Key) -> Iterator[pa.RecordBatch]:
        for data, schema in self._pieces.get(key, ()):
            yield pa.ipc.read_record_batch(self._fetch(data) if isinstance(data, _OnDisk) else data, schema)

    def _move_to_disk(self) -> None:
        for pieces in self._pieces.values():
            pieces[:] = [(self._write(data), schema) for data, schema in pieces]

    def _write(self, data: pa.Buffer) -> _OnDisk:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with this object)
                weakref.finalize(self, _discard, self._file)
            offset = self._file.seek(0, 2)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"{tempfile.tempdir or 'the temporary folder'}: cannot keep the PSMs here while working: "
                f"{error.strerror}. Free some space, or set TMPDIR to a larger folder."
            ) from None
        return _OnDisk(offset=offset, size=len(data))

    def _fetch(self, place: _OnDisk) -> pa.Buffer:
        assert self._file is not None
        with self._lock:
            self._file.seek(place.offset)
            return pa.py_buffer(self._file.read(place.size))


def _discard(file: IO[bytes]) -> None:
    try:
        file.close()
    except OSError:  # a full disk has been reported already, by the write that met it
        return

"""Standard output and error that may be closed, full, or a pipe whose reader has left."""

import errno
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

_RETRY_SECONDS = 0.01


class Outlet(io.RawIOBase):
    """A stream that never raises. After a failed write it keeps the error and drops the rest, so the job goes on."""

    def __init__(self, target: Any) -> None:
        """An outlet to `target`, which is an unbuffered binary file, or None for a closed one."""
        self._target = target
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target is not None and bool(self._target.isatty())

    def fileno(self) -> int:
        return super().fileno() if self._target is None else int(self._target.fileno())

    def write(self, data: Any) -> int:
        if self._target is None:
            self.failure = OSError(errno.EBADF, "it is closed")
        elif self.failure is None:
            try:
                while (written := self._target.write(data)) is None:  # a pipe that does not block is full for now
                    time.sleep(_RETRY_SECONDS)
                return int(written)
            except OSError as error:
                reader_has_left = sys.platform == "win32" and error.errno == errno.EINVAL  # its word for EPIPE
                self.failure = OSError(errno.EPIPE, os.strerror(errno.EPIPE)) if reader_has_left else error
        return len(data)


@contextmanager
def forgiving_streams() -> Iterator[Outlet]:
    """A context in which printing never raises. Gives the outlet of standard output, which keeps any failure."""
    _occupy_closed_descriptors()
    before = sys.stdout, sys.stderr
    sys.stdout, output = _forgiving(sys.stdout, sys.__stdout__)
    sys.stderr, _ = _forgiving(sys.stderr, sys.__stderr__)
    try:
        yield output
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        sys.stdout, sys.stderr = before


def _occupy_closed_descriptors() -> None:
    """Occupy closed standard descriptors. A result file could get one, and with it what a C library prints."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _forgiving(stream: Any, original: TextIO | None) -> tuple[TextIO, Outlet]:
    """A standard stream that never raises, and its outlet. One that the calling program replaced stays as it is."""
    if stream is not original:
        return stream, Outlet(None)
    outlet = Outlet(stream and getattr(stream.buffer, "raw", stream.buffer))
    encoding = stream.encoding if stream else "utf-8"
    return io.TextIOWrapper(io.BufferedWriter(outlet), encoding, "backslashreplace", line_buffering=True), outlet

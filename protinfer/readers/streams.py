"""From a file to whole lines of UTF-8, whatever its compression, encoding and line ends."""

import atexit
import bz2
import codecs
import gzip
import io
import lzma
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Protocol

from protinfer.errors import InputError
from protinfer.readers.blank_lines import is_mostly_blank, without_blank_lines
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding, title
from protinfer.readers.limits import ROWS, UNPACKED
from protinfer.util.notes import warning

CHUNK_BYTES = 16 << 20
MAX_LINE_BYTES = 16 << 20
_COPY_BYTES = 1 << 20
_MOST_BYTES_TO_ASCII = 1 << 16
"""How far a sample is read on to end between two characters. A separator or a line end comes much sooner."""
_UNPACKED_IN_MEMORY_BYTES = 64 << 20
NO_LINE_END = warning(
    "no-line-end", "the last line has no line end, as in a file that was cut off; check that it is complete"
)

_COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gz": (b"\x1f\x8b", gzip.open),
    "xz": (b"\xfd7zXZ\x00", lzma.open),
    "bz2": (b"BZh", bz2.open),
}


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


_copies_of_pipes: dict[tuple[int, int], Path] = {}
"""The temporary copies by device and inode, since one path such as /dev/fd/63 may name one pipe after another."""
_copying = threading.Lock()


def rereadable(path: Path) -> Path:
    """The path itself or, for a pipe, which gives its bytes only once, that of a temporary copy of them all."""
    if not path.is_fifo() and path != Path("/dev/stdin"):
        return path
    status = path.stat()
    with _copying:
        if (pipe := (status.st_dev, status.st_ino)) not in _copies_of_pipes:
            with (
                path.open("rb") as file,
                tempfile.NamedTemporaryFile(buffering=0, prefix="protinfer-", delete=False) as copy,
            ):
                atexit.register(Path(copy.name).unlink, missing_ok=True)
                _copy_aside(path, file, copy)
            _copies_of_pipes[pipe] = Path(copy.name)
        return _copies_of_pipes[pipe]


def _copy_aside(path: Path, file: Readable, copy: IO[bytes]) -> None:
    """Write the rest of `file` to `copy`, which has no buffer, so that a full disk shows here and not on closing."""
    while block := file.read(_COPY_BYTES):
        try:
            while block:
                block = block[copy.write(block) :]
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: cannot keep a copy of {path} here: {error.strerror}. Free some space, or "
                "set TMPDIR to a larger folder."
            ) from None


def stored_size(path: Path) -> int:
    return rereadable(path).stat().st_size


def forget_pipes() -> None:
    """Delete the copies of pipes at the end of a job, since a named pipe may give other bytes to the next."""
    with _copying:
        while _copies_of_pipes:
            _copies_of_pipes.popitem()[1].unlink(missing_ok=True)


def compression(path: Path) -> str:
    """The file's compression, by its first bytes: "gz", "xz", "bz2", or an empty text for none."""
    with rereadable(path).open("rb") as file:
        start = file.read(6)
    return next((name for name, (magic, _) in _COMPRESSIONS.items() if start.startswith(magic)), "")


class _Unpacking:
    """A decompressor that refuses a file which expands beyond `UNPACKED`."""

    def __init__(self, path: Path, file: Readable) -> None:
        self._path, self._file = path, file
        self._stored_bytes, self._content_bytes = stored_size(path), 0

    def read(self, size: int, /) -> bytes:
        block = self._file.read(size)
        self._content_bytes += len(block)
        UNPACKED.check(self._path, stored_bytes=self._stored_bytes, content=self._content_bytes)
        return block


@contextmanager
def open_bytes(path: Path) -> Iterator[Readable]:
    """The file's content, decompressed. Failures to read it come out as `InputError`."""
    try:
        packed, content = compression(path), rereadable(path)
        with _COMPRESSIONS[packed][1](content, "rb") if packed else content.open("rb") as file:
            yield _Unpacking(path, file) if packed else file
    except EOFError:
        raise InputError(f"{path}: the compressed data is cut off. Copy or download the file again.") from None
    except (zlib.error, lzma.LZMAError, OSError) as error:
        if isinstance(error, PermissionError) and sys.platform == "win32":
            raise InputError(
                f"{path}: cannot be read: {error.strerror}. Close it in other programs, such as Excel, and check the "
                "path and its permissions."
            ) from None
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path and its permissions.") from None
        raise InputError(f"{path}: the compressed data is damaged ({error}). Copy the file again.") from None


@contextmanager
def seekable(path: Path) -> Iterator[IO[bytes]]:
    """The content for a reader that seeks. If compressed and large, it waits in a temporary file."""
    if not compression(path):
        with rereadable(path).open("rb") as plain:
            yield plain
        return
    with ExitStack() as stack:
        with open_bytes(path) as file:
            start = file.read(_UNPACKED_IN_MEMORY_BYTES)
            copy: IO[bytes] = io.BytesIO(start)
            if len(start) == _UNPACKED_IN_MEMORY_BYTES:
                on_disk = stack.enter_context(tempfile.TemporaryFile(buffering=0))
                _copy_aside(path, copy, on_disk)
                _copy_aside(path, file, on_disk)
                copy, start = on_disk, b""
        copy.seek(0)
        yield copy


def head(path: Path, size: int) -> bytes:
    with open_bytes(path) as file:
        return file.read(size)


def preview(path: Path, size: int, decoding: Decoding = DEFAULT_DECODING) -> str:
    """The start of any file as text with plain line ends, for recognising it. Bytes that are no text are replaced."""
    with open_bytes(path) as file:
        start = _whole_characters(file.read(size), file)
    text = start.decode("ascii" if start.isascii() else decoding.detect(start), "replace")
    return plain_line_ends(text.removeprefix("\ufeff").encode()).decode()


def line_chunks(
    path: Path, decoding: Decoding = DEFAULT_DECODING, *, size: int | None = None, longest_line: int = MAX_LINE_BYTES
) -> Iterator[bytes]:
    """The text in chunks of whole lines: UTF-8, with line feeds alone. Only the last may lack its line end."""
    return map(plain_line_ends, text_chunks(path, decoding, size=size, longest_line=longest_line))


def text_chunks(
    path: Path, decoding: Decoding = DEFAULT_DECODING, *, size: int | None = None, longest_line: int = MAX_LINE_BYTES
) -> Iterator[bytes]:
    """The chunks of `line_chunks` with the file's own line ends, for a parser that knows them all."""
    rest, n_lines = b"", 0
    for block in utf8_blocks(path, decoding, size or CHUNK_BYTES):
        if compression(path):  # plain text has a byte for each line, so it need not be counted
            n_lines += block.count(b"\n") or block.count(b"\r")
            ROWS.check(path, stored_bytes=stored_size(path), content=n_lines)
        if b"\0" in block:
            raise InputError(
                f"{path}: holds zero bytes amid its text, so it is damaged, or is UTF-16 without a byte-order mark. "
                "Copy it again, or save it as UTF-8."
            )
        # A carriage return at the very end may be half of a pair, so it waits for the next block.
        cut = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
        first_end = block.find(b"\n") + 1 or cut or len(block)
        if len(rest) + first_end > longest_line:
            raise InputError(
                f"{path}: has a line of more than {longest_line >> 20} MB, which is the limit. "
                "Check that this is the right file and that its line ends survived."
            )
        if cut:
            yield b"".join([rest, memoryview(block)[:cut]]) if rest else block[:cut]
            rest = b""
        rest += block[cut:]
    if rest := rest.rstrip(b"\x1a"):
        yield rest


def lines(path: Path, decoding: Decoding = DEFAULT_DECODING) -> Iterator[tuple[int, str]]:
    """Each line with its number, for the formats that are not tables. Blank lines may be left out."""
    first = 1
    for chunk in line_chunks(path, decoding):
        if is_mostly_blank(chunk):
            filled, places = without_blank_lines(chunk)
            yield from zip(map(int, places + first), io.StringIO(filled.decode()), strict=True)
        else:
            yield from enumerate(io.StringIO(chunk.decode()), first)
        first += chunk.count(b"\n")


def utf8_blocks(path: Path, decoding: Decoding, size: int) -> Iterator[bytes]:
    """The text as UTF-8, in blocks of about `size` bytes. The first block that is not ASCII settles the encoding."""
    with open_bytes(path) as file:
        offset = 0
        while (block := file.read(size)) and block.isascii():
            yield block
            offset += len(block)
        if not block:
            return
        block = _whole_characters(block, file)
        encoding = decoding.detect(block)
        decoding.report(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while block:
                is_first, offset = offset == 0, offset + len(block)
                text = decoder.decode(block)
                yield (text.removeprefix("\ufeff") if is_first else text).encode()
                block = file.read(size)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            line = _line_at(path, offset - len(error.object) + error.start)
            option = ", or name its encoding with --encoding" if decoding.role else ""
            raise InputError(
                f"{path}, line {line}: is not {title(encoding)} text, so the file has another encoding, mixes "
                f"several, or is damaged. Save it as UTF-8{option}."
            ) from None


def _whole_characters(block: bytes, file: Readable) -> bytes:
    """The block, read on until it ends in two ASCII bytes, after which no encoding is within a character."""
    sample = bytearray(block)
    while not sample[-2:].isascii() and len(sample) < len(block) + _MOST_BYTES_TO_ASCII and (more := file.read(2)):
        sample += more
    return bytes(sample)


def _line_at(path: Path, offset: int) -> int:
    """The number of the line that holds a byte. The file is read again, so that a sound file pays for no count."""
    with open_bytes(path) as file:
        blocks = (file.read(min(CHUNK_BYTES, offset - start)) for start in range(0, offset, CHUNK_BYTES))
        return 1 + sum(block.count(b"\n") for block in blocks)


def plain_line_ends(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text

"""FASTA files, in batches of entries."""

import re
import string
from collections.abc import Iterator
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding
from protinfer.readers.streams import line_chunks, preview
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import shorten

MAX_ENTRY_RESIDUES = 10_000_000

_CHUNK_BYTES = 2 << 20
_HEADER = re.compile(rb">(.*)")
"""A header may follow a sequence on the same line, as happens when files are joined."""
_COMMENT = re.compile(rb"(?m)^[ \t]*[;#].*")
_UPPER = bytes.maketrans(string.ascii_lowercase.encode(), string.ascii_uppercase.encode())
_FILLER = (string.whitespace + string.digits + "-.").encode() + "\ufeff\u00a0".encode()
_RESIDUES = string.ascii_uppercase.encode() + b"*"


@frozen_in_order
class Entries:
    headers: list[bytes]
    sequences: list[bytes]


def check_fasta(path: Path) -> None:
    """Refuse a file that does not start like a FASTA file, before the PSMs are read."""
    if path.exists() and not (path.is_file() or path.is_fifo()):
        raise InputError(f"{path}: is not a file. Give --fasta once for each FASTA file.")
    text = _COMMENT.sub(b"", preview(path, 1 << 20).encode()).decode().strip()
    if not text.startswith(">"):
        seen = f"starts with '{shorten(text, 40)}', not with '>'" if text else "is empty"
        raise InputError(f"{path}: is not a FASTA file: it {seen}. Give the protein database that was searched.")


def read_fasta(path: Path, decoding: Decoding = DEFAULT_DECODING) -> Iterator[Entries]:
    """The entries in batches. Sequences come in upper case, without spaces, numbers, gaps or a final `*`."""
    header: bytes | None = None  # of the last entry so far, which may go on in the next chunk
    sequence, line = b"", 1
    for whole in line_chunks(path, decoding, size=_CHUNK_BYTES):
        chunk = _COMMENT.sub(b"", whole) if _may_have_comments(whole) else whole
        pieces = _HEADER.split(chunk)
        headers = [header or b"", *map(bytes.strip, pieces[1::2])]
        residues = b">".join(pieces[0::2]).translate(_UPPER, _FILLER)
        sequences = residues.split(b">")
        sequences[0] = sequence + sequences[0]
        has_foreign = bool(residues.translate(None, _RESIDUES + b">"))
        if has_foreign or not all(headers[1:]) or max(map(len, sequences)) > MAX_ENTRY_RESIDUES:
            _refuse(path, chunk, line, [header, *headers[1:]], sequences)
        line += chunk.count(b"\n")
        complete = slice(0 if header is not None else 1, -1)
        if headers[complete]:
            yield Entries(headers[complete], [letters.rstrip(b"*") for letters in sequences[complete]])
        header, sequence = headers[-1] or None, sequences[-1]
    if header is None or not sequence:
        raise InputError(f"{path}: ends without a sequence, so it is cut off. Copy or download it again.")
    yield Entries([header], [sequence.rstrip(b"*")])


def _may_have_comments(chunk: bytes) -> bool:
    """Whether a line starts with ; or #. The mark alone is sought first, which is much faster and mostly fails."""
    return any(mark in chunk and (chunk.startswith(mark) or b"\n" + mark in chunk) for mark in (b";", b"#"))


def _refuse(path: Path, chunk: bytes, line: int, headers: list[bytes | None], sequences: list[bytes]) -> None:
    """Name the first entry at fault in a chunk that starts at this line, amid the first of the entries."""
    starts = [0, *(match.start() for match in _HEADER.finditer(chunk))]
    for start, header, sequence in zip(starts, headers, sequences, strict=True):
        if problem := _problem(header, sequence):
            place = line + chunk.count(b"\n", 0, start)
            raise InputError(f"{path}, line {place}: {problem}")


def _problem(header: bytes | None, residues: bytes) -> str:
    foreign = residues.translate(None, _RESIDUES)
    if header == b"":
        return "an entry has no name. Write one after the '>'."
    if not foreign and len(residues) <= MAX_ENTRY_RESIDUES:
        return ""
    entry = f"the entry '{shorten((header or b'').decode(errors='replace'), 40)}'"
    if foreign:
        return f"{entry} has '{shorten(foreign.decode(errors='replace')[0])}' in its sequence. Correct the entry."
    return f"{entry} has more than {MAX_ENTRY_RESIDUES:,} residues, which is the limit. Give proteins, not a genome."

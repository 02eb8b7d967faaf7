"""A list of the proteins that are known to be in a sample."""

import re
import unicodedata
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.blank_lines import is_mostly_blank, without_blank_lines
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding
from protinfer.readers.tabular.containers import whole_text

COMMENT = r"#(?!#+\w+#)"
"""The start of a comment in a list, but not that of Mascot's decoys, which is ###REV###."""
_SEPARATOR = re.compile(r"[\t,;]+")
_FASTA_HEADER = re.compile(rb"(?m)^[ \t]*+>.*\n?")
_WORD = re.compile(r"""[\s"'=>\ufeff\u200b]*([^\s"\u200b]*)""")


def read_truth(path: Path, decoding: Decoding = DEFAULT_DECODING, *, whole_cells: bool = False) -> list[list[str]]:
    """The first word of each cell, for each line that has any. Of a FASTA file, the names of its entries.

    Titles, headers and further columns are left in: they name no protein, so they match none. `whole_cells` is for
    taxa and functions, whose words are joined by underscores.
    """
    lines = [line.strip() for line in whole_text(path, decoding, keep=_lines_that_count).split("\n")]
    if headers := [line for line in lines if line.startswith(">")]:
        cells = [[header] for header in headers]
    else:
        cells = [_SEPARATOR.split(line) for line in lines if not re.match(COMMENT, line.lstrip('"'))]
    if whole_cells:
        cells = [["_".join(cell.split()) for cell in row] for row in cells]
    entries = [words for row in cells if (words := list(filter(None, map(_first_word, row))))]
    if not entries:
        raise InputError(f"{path}: is empty. List the proteins that are present, one accession a line.")
    return entries


def _lines_that_count(chunk: bytes) -> bytes:
    """The chunk without FASTA sequences or masses of blank lines, so that a whole database may serve as the list."""
    if is_mostly_blank(chunk):
        chunk, _ = without_blank_lines(chunk)
    return b"".join(_FASTA_HEADER.findall(chunk)) or chunk


def _first_word(cell: str) -> str:
    return _WORD.findall(unicodedata.normalize("NFKC", cell))[0].rstrip("'.")

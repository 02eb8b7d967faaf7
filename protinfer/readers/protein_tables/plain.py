"""Accessions without a header: a protein a line, or a group's proteins joined by semicolons or commas."""

import itertools
import re
import unicodedata
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.protein_lists import first_word
from protinfer.readers.protein_tables.base import ListedGroup, ProteinList
from protinfer.readers.protein_tables.layouts import LAYOUTS
from protinfer.readers.tabular.containers import whole_text
from protinfer.util.notes import Message, count, shorten, warning

_PADDING = " \t,;\"'\ufeff\u200b"
_COMMENT = re.compile(r"#(?!#+\w+#)|sep=")
"""Mascot's decoys start with ###REV###."""
_TITLE = re.compile(r"[^\W\d_]+:? ")
"""A plain word and more after it. Accessions have a digit, a bar or an underscore."""
_NUMBER = re.compile(r"[-+]?\d*\.\d+(e[-+]?\d+)?", re.IGNORECASE)


def read_plain_list(path: Path) -> ProteinList:
    """Of a FASTA file, the names of its entries."""
    text = unicodedata.normalize("NFKC", whole_text(path))
    lines = [(number, line.strip(_PADDING)) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not _COMMENT.match(line)]
    if headers := [line for _, line in lines if line.startswith(">")]:
        return ProteinList(tool="FASTA", groups=[ListedGroup(proteins=(first_word(line),)) for line in headers])
    listed = list(itertools.dropwhile(lambda entry: _TITLE.match(entry[1]), lines))
    remarks: tuple[Message, ...] = ()
    if n_titles := len(lines) - len(listed):
        title = f"its first {count(n_titles, 'line')} ('{shorten(lines[0][1], 40)}') counted as a title"
        remarks = (warning("other-list-title", title),)
    groups = [ListedGroup(proteins=_names(path, number, line)) for number, line in listed]
    return ProteinList(tool="plain list", groups=groups, remarks=remarks)


def _names(path: Path, number: int, line: str) -> tuple[str, ...]:
    """A description may follow a single accession. Anything else is a table whose columns we would have to guess."""
    pieces = [name for piece in re.split("[,;]", line) if (name := piece.strip(_PADDING))]
    is_described = " " in pieces[0]
    names = [first_word(line)] if is_described else pieces
    if "\t" in line or any(" " in name or _NUMBER.fullmatch(name) for name in names):
        tools = ", ".join(dict.fromkeys(layout.tool for layout in LAYOUTS[:-1]))
        raise InputError(
            f"{path}, line {number}: '{shorten(line, 60)}' is no list of accessions, and the file is no protein table "
            f"of {tools} or ProteinProphet. Give one accession a line, or name their column 'accession'."
        )
    return tuple(names)

"""Accessions without a header: a protein a line, or a group's proteins joined by semicolons or commas."""

import itertools
import re
import unicodedata
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.base import Reading
from protinfer.readers.protein_lists import first_word
from protinfer.readers.protein_tables.base import ListedGroup, ProteinList
from protinfer.readers.protein_tables.layouts import LAYOUTS
from protinfer.readers.tabular.containers import whole_text
from protinfer.readers.truth import COMMENT
from protinfer.util.notes import count, shorten

_PADDING = " \t,;\"'\ufeff\u200b"
_TITLE = re.compile(r"[^\W\d_]+:? ")
"""The start of a title: a plain word and more after it. Accessions have a digit, a bar or an underscore."""
_NUMBER = re.compile(r"[-+]?\d*\.\d+(e[-+]?\d+)?", re.IGNORECASE)


def read_plain_list(reading: Reading) -> ProteinList:
    """A group for each line of accessions, or for each entry of a FASTA file."""
    text = unicodedata.normalize("NFKC", whole_text(reading.path, reading.decoding))
    lines = [(number, line.strip(_PADDING)) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not re.match(f"{COMMENT}|sep=", line)]
    if headers := [line for _, line in lines if line.startswith(">")]:
        return ProteinList(tool="FASTA", groups=[ListedGroup(proteins=(first_word(line),)) for line in headers])
    listed = list(itertools.dropwhile(lambda entry: _TITLE.match(entry[1]), lines))
    if n_titles := len(lines) - len(listed):
        title = f"its first {count(n_titles, 'line')} ('{shorten(lines[0][1], 40)}') counted as a title"
        reading.warn("other-list-title", title)
    groups = [ListedGroup(proteins=_names(reading.path, number, line)) for number, line in listed]
    return ProteinList(tool="plain list", groups=groups)


def _names(path: Path, number: int, line: str) -> tuple[str, ...]:
    """The accessions of one line. A description may follow a single one; further columns are refused."""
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

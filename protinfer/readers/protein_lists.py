"""What a reader does to a cell of proteins. Where its names part is decided later, from the whole column."""

import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.decoy_tags import is_decoy_word
from protinfer.readers.cells import without_missing
from protinfer.util.strings import matching, raw, rewrite, to_numpy

_QUOTED_LIST = re.compile(r"""(?:c?\(|[\[{])\s*(['"].*['"])?,?\s*[\])}]""", re.DOTALL)
"""A list literal, as Python, JSON or R write one."""
_BARE_LIST = re.compile(r"\[([^\[\]]+)\]")
COUNTED_LIST = r"^((?i:decoy|reverse|rev)_+)?(\d{1,6})/"


def clean_cells(cells: pa.Array, *, strip: str = "") -> pa.Array:
    """Cells with tabs where one entry surely ends: at a line break, and between the items of a list literal.

    `strip` is a pattern for what an engine appends to each accession in parentheses.
    """
    text = raw(cells)[0].tobytes()
    if text.isascii() and not any(mark in text for mark in b"\n[({"):
        return without_missing(cells)
    if not text.isascii():
        cells = rewrite(cells, ~to_numpy(pc.string_is_ascii(cells)), _plain_text)
    if strip:
        cells = pc.replace_substring_regex(cells, f"(?:{strip})([;,\\t ]|$)", r"\1")
    cells = rewrite(cells, matching(cells, r"^(c?\(|[\[{])"), _items)
    return without_missing(pc.replace_substring(cells, "\n", "\t"))


def _plain_text(cell: str) -> str:
    """The cell with composed accents and plain spaces. Some releases of Arrow cannot compose accents."""
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ").replace("\u200b", "")


def _items(cell: str) -> str:
    if _QUOTED_LIST.fullmatch(cell):
        return "\t".join(single or double for single, double in re.findall(r"'([^']*)'|\"([^\"]*)\"", cell))
    return bare[1] if (bare := _BARE_LIST.fullmatch(cell)) else cell


def first_word(header: str) -> str:
    """The name in a FASTA header. A decoy tag that stands apart, as in `>Reverse >P1`, is joined to it."""
    words = header.split(maxsplit=2)
    name = words[0].removeprefix(">") if words else ""
    if len(words) > 1 and is_decoy_word(name):
        return f"{name}_{words[1].removeprefix('>')}"
    return name


def counted_lists(cells: pa.Array) -> pa.Array:
    """SpectraST's `2/A/B`, which libraries hand on to OpenSWATH and Skyline, with tabs between the names.

    A decoy tag ahead of the count, as in `DECOY_2/A/B`, is meant for every name.
    """
    return rewrite(cells, matching(cells, COUNTED_LIST), _uncounted)


def _uncounted(cell: str) -> str:
    return "\t".join(name for entry in cell.split(";") for name in _counted_names(entry.strip()))


def _counted_names(entry: str) -> list[str]:
    """The names of one counted list. If the count is wrong, the slashes stay, as they may be part of a name."""
    start = re.match(COUNTED_LIST, entry)
    if not start:
        return [entry]
    tag, names = start[1] or "", entry[start.end() :].split("/")
    if len(names) != int(start[2]):
        names = ["/".join(names)]
    return [name if name.startswith(tag) else tag + name for name in names]

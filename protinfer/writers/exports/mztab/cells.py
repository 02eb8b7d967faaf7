"""Text in mzTab's cells, which know no quoting."""

import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.numbers import MISSING
from protinfer.results.schema import FORMULA
from protinfer.util.strings import matching, rewrite, to_numpy
from protinfer.writers.exports.text import column, filled, percent_codes

_LINE_BREAKS = "\x00-\x1f\x7f\x85\u2028\u2029"
RESERVED = rf"[{_LINE_BREAKS}\s\u200b,\"]|%(?=[0-9A-Fa-f]{{2}})|\((?=\d+\)$)|^[\[>]"


def parameter(accession: str, name: str, value: str = "") -> str:
    """A term as `[MS, MS:1001251, Trypsin, ]`. One without an accession is the user's own."""
    texts = (one_line(own).translate(str.maketrans('[]"|', "()'/")) for own in (name, value))
    name, value = (f'"{own}"' if "," in own else own for own in texts)
    return f"[{accession.partition(':')[0]}, {accession}, {name}, {value}]"


def one_line(value: str) -> str:
    return re.sub(f"[{_LINE_BREAKS}]", " ", value)


def free_text(cells: Any, *, guard: bool = True) -> pa.Array:
    cells = column(cells)
    if matching(cells, f"[{_LINE_BREAKS}]").any():
        cells = pc.replace_substring_regex(cells, f"[{_LINE_BREAKS}]", " ")
    return filled(pc.replace_substring_regex(cells, f'^({FORMULA}|")', r"'\1") if guard else cells)


def accessions(names: pa.Array, reserved: str = RESERVED) -> pa.Array:
    """The names, percent-encoded where a character would split or hide one, as mzTab has no quoting."""

    def encoded(name: str) -> str:
        name = re.sub("^." if name.lower() in MISSING else reserved, percent_codes, name)
        return "'" + name if re.match(FORMULA, name) else name

    names = names.cast(pa.string())
    usual = matching(names, r"^\w[\w|.:#-]*$") & ~to_numpy(pc.is_in(pc.ascii_lower(names), pa.array(MISSING)))
    return rewrite(names, ~usual, encoded)

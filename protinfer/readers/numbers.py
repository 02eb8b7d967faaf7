"""Numbers as programs and spreadsheets write them: decimal commas, digit groups, percentages, words for "missing"."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import Floats
from protinfer.util.notes import shorten
from protinfer.util.strings import matching, to_numpy

MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", "\u2013", "\u2014", "n. def.", "\\n")
TRUE = ("1", "1.0", "1,0", "true", "t", "yes", "y", "+", "x", "wahr", "vrai", "verdadero")
FALSE = ("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso")

_NUMBER = r"^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_SPACED_GROUPS = "^[-+]?\\d{1,3}([ '\u2019\u00a0\u202f]\\d{3})+([.,]\\d+)?$"


class BadNumber(Exception):
    def __init__(self, row: int, cell: str, text: str) -> None:
        super().__init__(f"'{shorten(cell)}' {text}")
        self.row = row


class NumberStyle:
    """The parser of one table's numbers. It remembers the decimal mark for cells that do not show it themselves."""

    def __init__(self) -> None:
        self.decimal_mark: str | None = None

    def parse(self, cells: pa.Array, *, fraction: bool = False, others: Iterable[pa.Array] = ()) -> Floats:
        """The cells as numbers. `others` are the table's other columns, which may show the decimal mark."""
        if self.decimal_mark != ",":
            try:
                is_empty = pc.equal(pc.binary_length(cells), 0)
                values = to_numpy(
                    (pc.if_else(is_empty, None, cells) if is_empty.true_count else cells).cast(pa.float64())
                )
            except pa.ArrowInvalid:
                pass
            else:
                if self.decimal_mark is None and _shows_mark(cells[:1000], "."):
                    self.decimal_mark = "."
                return values
        return self._parse_loosely(cells, fraction, others)

    def _parse_loosely(self, given: pa.Array, fraction: bool, others: Iterable[pa.Array]) -> Floats:
        cells = pc.utf8_lower(pc.utf8_trim(given, " \t'\"\u00a0\u200b\u202f"))
        missing = pc.is_in(cells, pa.array(MISSING))
        cells = pc.replace_substring(pc.if_else(missing, "0", cells), "\u2212", "-")
        percent = to_numpy(pc.ends_with(cells, "%"))
        cells = pc.utf8_rtrim(cells, "% \u00a0")
        if (spaced := matching(cells, _SPACED_GROUPS)).any():
            cells = pc.if_else(spaced, pc.replace_substring_regex(cells, r"[^-+\d.,]", ""), cells)
        mark = self._mark(cells, fraction, others)
        group = "," if mark == "." else "."
        if (grouped := matching(cells, _groups(group, mark))).any() and not fraction:
            cells = pc.if_else(grouped, pc.replace_substring(cells, group, ""), cells)
        cells = pc.replace_substring(cells, ",", ".")
        good = matching(cells, _NUMBER)
        if not good.all():
            row = int(np.argmin(good))
            raise BadNumber(row, given[row].as_py(), "is not a number. Correct the cell, or leave it empty.")
        values = to_numpy(cells.cast(pa.float64())) / np.where(percent, 100, 1)
        return np.where(to_numpy(missing), np.nan, values)

    def _mark(self, cells: pa.Array, fraction: bool, others: Iterable[pa.Array]) -> str:
        shown = [mark for mark in ".," if _shows_mark(cells, mark)]
        if len(shown) == 1:
            self.decimal_mark = shown[0]
            return shown[0]
        doubtful = matching(cells, _groups(",", "."))
        if doubtful.any() and self.decimal_mark is None:
            numeric = (other for other in others if matching(other, r"^[-+\d.,eE]*$").all())
            marks = {mark for other in numeric for mark in ".," if _shows_mark(other, mark)}
            self.decimal_mark = marks.pop() if len(marks) == 1 else None
        if doubtful.any() and not fraction and (shown or self.decimal_mark is None):
            row = int(np.argmax(doubtful))
            raise BadNumber(
                row,
                cells[row].as_py(),
                "may have a decimal comma or a thousands separator. Save the table without thousands separators "
                "and with decimal points.",
            )
        return "." if shown else self.decimal_mark or "."


def _groups(group: str, mark: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d*)?$"


def _shows_mark(cells: pa.Array, mark: str) -> bool:
    """Whether some cell can only be read with this decimal mark."""
    other = "," if mark == "." else "."
    has_mark = matching(cells, rf"^[^{mark}]*[{mark}][^.,]*$") & ~matching(cells, _groups(mark, other))
    return bool(has_mark.any() or matching(cells, rf"\d[{other}]\d{{3}}[{other}]\d{{3}}").any())

"""What the sheets with a header share: from a table's cells to rows, by the role of each column."""

import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.numbers import FALSE, MISSING, TRUE
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.small_tables import HeaderLine, Row, rows_below, trimmed
from protinfer.readers.tabular.table import Header
from protinfer.util.frozen import frozen
from protinfer.util.grouping import grouped
from protinfer.util.notes import shorten

Columns = Mapping[str, int]
"""The place of the column for each role: a field of `SheetRow`, or `reference`."""

_CARRIED_ROLES = ("fraction", "technical_replicate")
"""The roles that samples.tsv has no column for, so that they reach it with the further columns."""
_NO_LABEL = ("label free sample", "label free", "na", "not applicable", "not available")


@frozen
class SheetTable:
    path: Path
    names: list[str]
    """The headers, as typed."""
    lines: list[Row]

    @property
    def header(self) -> Header:
        return plain_header(self.names)

    def cells(self, place: int | None) -> list[str]:
        """One column's cells. Those of a column that the table lacks are empty."""
        return ["" if place is None else line.cells[place] for line in self.lines]

    def with_cells(self, places: Collection[int], change: Callable[[str], str]) -> "SheetTable":
        """The table with each cell of these columns changed."""
        lines = [
            Row(number, [change(cell) if place in places else cell for place, cell in enumerate(cells)])
            for number, cells in self.lines
        ]
        return replace(self, lines=lines)

    def choices_of_columns(self, names: Mapping[str, Sequence[str]]) -> list[Columns]:
        """The columns by their roles: once, and again for each further full column that may name the runs."""
        columns, further = self.header.find_roles(names), self.header.places(*names["run"])[1:]
        is_full = {place: all(cell and "\n" not in cell for cell in self.cells(place)) for place in further}
        return [columns, *(columns | {"run": place} for place in further if is_full[place])]

    def as_sheet(self, kind: str, columns: Columns, *, also_carried: Collection[str] = ()) -> SampleSheet:
        """The sheet before any convention. The columns of the roles `also_carried` reach samples.tsv as typed too."""
        own = {place for role, place in columns.items() if role not in (*_CARRIED_ROLES, *also_carried)}
        further = grouped((at for at, name in enumerate(self.names) if name and at not in own), self.names.__getitem__)
        return SampleSheet(
            path=self.path,
            kind=kind,
            rows=[self._row(line, columns) for line in self.lines],
            uses=self.uses({place: "the " + role.replace("_", " ") for role, place in columns.items()}),
            further_cells={
                # SDRF repeats headers, whose cells are joined.
                number: {
                    name: "; ".join(filter(None, (cells[at] for at in places))) for name, places in further.items()
                }
                for number, cells in self.lines
            },
        )

    def uses(self, by_place: Mapping[int, str]) -> dict[str, str]:
        return {self.names[place]: use for place, use in by_place.items()}

    def _row(self, line: Row, columns: Columns) -> SheetRow:
        where, facts = f"{self.path}, line {line.line}", {role: line.cells[place] for role, place in columns.items()}
        needed = ("run" if "run" in columns else "channel", "sample")
        for role, cell in facts.items():
            if (role in needed and not cell) or "\n" in cell:
                raise InputError(
                    f"{where}: '{self.names[columns[role]]}' is empty or has an open quote. Correct the row."
                )
        channel = plain_text(facts.get("channel", ""))
        facts["channel"] = "" if channel.casefold() in _NO_LABEL else channel
        is_reference = _is_reference(facts.pop("reference", ""), where)
        return SheetRow(line=line.line, is_reference=is_reference, is_unused=False, **facts)


def read_table(path: Path, text: str, header: HeaderLine) -> SheetTable:
    lines = [Row(number, trimmed(cells)) for number, cells in rows_below(path, text, header, is_comment)]
    if not lines:
        raise InputError(f"{path}: has a header but no rows. List each run with its sample.")
    return SheetTable(path=path, names=header.header.names, lines=lines)


@frozen
class TableKind:
    """A kind of sheet with a header."""

    fits: Callable[[Header], bool]
    columns: Mapping[str, Sequence[str]]
    """The headers that each role may have, the likeliest first."""
    read: Callable[[SheetTable, Columns], SampleSheet]
    read_table: Callable[[Path, str, HeaderLine], SheetTable] = read_table


def plain_text(cell: str) -> str:
    """A header, label or number without typographic forms, such as full-width digits. Never for a user's names."""
    return unicodedata.normalize("NFKC", cell)


def plain_header(names: Sequence[str]) -> Header:
    return Header([plain_text(name) for name in names])


def is_comment(cells: list[str]) -> bool:
    """Whether a row is one cell that starts with #. The name of a run may start so too."""
    first, *others = trimmed(cells)
    return first.startswith("#") and not any(others)


def _is_reference(cell: str, where: str) -> bool:
    if (word := plain_text(cell).casefold()) not in TRUE + FALSE + MISSING:
        raise InputError(
            f"{where}: '{shorten(cell)}' does not say whether the channel is a reference. Write true or false."
        )
    return word in TRUE

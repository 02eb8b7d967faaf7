"""The annotation of MSstats and MSstatsTMT."""

from dataclasses import replace

from protinfer.readers.sheet_row import SheetRow, joined
from protinfer.readers.sheets import plain
from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.sheets.table import Columns, SheetTable, TableKind
from protinfer.readers.tabular.table import Header
from protinfer.util.grouping import values_by

_OWN_COLUMNS = ("BioReplicate", "Mixture", "TechRepMixture")
_REFERENCE = "norm"
_UNUSED = "empty"


def with_conventions(rows: list[SheetRow], *, has_reference_column: bool = False) -> list[SheetRow]:
    """The rows as MSstatsTMT means them.

    The condition `Norm` marks a reference channel, and `Empty` an unused one. Each technical replicate of a mixture is
    a plex of its own.
    """
    repeats = values_by(rows, key=lambda row: row.plex, value=lambda row: row.technical_replicate)

    def labelled(row: SheetRow) -> SheetRow:
        return row._replace(
            is_reference=row.is_reference if has_reference_column else row.condition.casefold() == _REFERENCE,
            is_unused=row.condition.casefold() == _UNUSED,
            plex=joined(row.plex, row.technical_replicate) if row.plex and len(repeats[row.plex]) > 1 else row.plex,
        )

    return [labelled(row) if row.channel else row for row in rows]


def _fits(header: Header) -> bool:
    """Whether a table has MSstats' columns. Beside `sample` or `reference`, which MSstats lacks, one is too few."""
    roles = header.find_roles(plain.COLUMNS).keys()
    n_needed = 2 if roles & {"sample", "reference"} else 1
    return plain.fits(header) and "condition" in roles and sum(name in header for name in _OWN_COLUMNS) >= n_needed


def _read(table: SheetTable, columns: Columns) -> SampleSheet:
    sheet = table.as_sheet("MSstats' annotation", columns)
    return replace(sheet, rows=with_conventions(sheet.rows, has_reference_column="reference" in columns))


KIND = TableKind(fits=_fits, columns=plain.COLUMNS, read=_read)

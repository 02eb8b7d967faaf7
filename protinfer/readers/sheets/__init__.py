"""Sample sheets. Each kind has a module with its columns and its conventions, which apply to no other kind."""

import unicodedata
from dataclasses import replace
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding
from protinfer.readers.sheets import fragpipe, msstats, openms, plain, sdrf
from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.sheets.table import TableKind, plain_header
from protinfer.readers.small_tables import HeaderLine, find_header
from protinfer.readers.tabular.containers import whole_text
from protinfer.util.notes import shorten

__all__ = ["SampleSheet", "read_sheet"]

_TABLE_KINDS = (sdrf.KIND, openms.KIND, msstats.KIND, plain.KIND)
"""The kinds with a header. The first that fits counts."""


def read_sheet(path: Path, decoding: Decoding = DEFAULT_DECODING) -> SampleSheet:
    # NFC only joins a letter and its accent, which macOS keeps apart. NFKC would make 105 of 10⁵.
    text = unicodedata.normalize("NFC", whole_text(path, decoding))
    if (header := find_header(text, _kind_of)) and (kind := _kind_of(header)):
        table = kind.read_table(path, text, header)
        first, *others = (kind.read(table, columns) for columns in table.choices_of_columns(kind.columns))
        return replace(first, other_readings=others)
    if sheet := fragpipe.read_tmt_annotation(path, text) or fragpipe.read_manifest(path, text):
        return sheet
    start = next((line for line in text.split("\n") if line.strip()), "")
    seen = f"starts with '{shorten(start, 60)}'" if start else "is empty"
    raise InputError(
        f"{path}: is no sample sheet that we know; it {seen}. Give a table with the columns 'run' and 'sample', an "
        "SDRF file, MSstats' annotation, OpenMS's experimental design, or FragPipe's manifest or TMT annotation."
    )


def _kind_of(line: HeaderLine) -> TableKind | None:
    header = plain_header(line.cells)
    return next((kind for kind in _TABLE_KINDS if kind.fits(header)), None)

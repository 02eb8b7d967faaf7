"""OpenMS's experimental design: one table, or a table of files and, below it, one of samples.

A *fraction group* is the runs of one separation into fractions. A sample in several of them was measured repeatedly.
"""

import re
from dataclasses import replace
from pathlib import Path

from protinfer.errors import InputError
from protinfer.readers.sheets import msstats
from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.sheets.table import Columns, SheetTable, TableKind, plain_header, read_table
from protinfer.readers.small_tables import HeaderLine, Row, filled_rows
from protinfer.readers.tabular.table import Header

_COLUMNS = {
    "run": ("Spectra_Filepath",),
    "channel": ("Label", "Channel"),
    "sample": ("Sample",),
    "condition": ("MSstats_Condition", "Condition"),
    "replicate": ("MSstats_BioReplicate", "BioReplicate"),
    "plex": ("MSstats_Mixture",),
    "fraction": ("Fraction",),
    "technical_replicate": ("Fraction_Group",),
}


def _fits(header: Header) -> bool:
    return "Spectra_Filepath" in header and "Fraction_Group" in header


def _read(table: SheetTable, columns: Columns) -> SampleSheet:
    sheet = table.as_sheet("OpenMS's experimental design", columns)
    if {row.channel for row in sheet.rows} <= {"", "1"}:  # without labels, every run has the label 1
        rows = [row._replace(channel="", sample=row.sample or row.technical_replicate) for row in sheet.rows]
        group_is = "the technical replicate" if "sample" in columns else "the sample"
    elif "plex" in columns:
        rows, group_is = msstats.with_conventions(sheet.rows), "the technical replicate"
    else:
        rows = [row._replace(plex=row.technical_replicate, technical_replicate="") for row in sheet.rows]
        rows, group_is = msstats.with_conventions(rows), "the plex"
    uses = {**sheet.uses, **table.uses({columns["technical_replicate"]: group_is})}
    return replace(sheet, rows=rows, uses=uses, counts_channels=True, may_repeat_samples=True)


def _read_tables(path: Path, text: str, header: HeaderLine) -> SheetTable:
    """The table of files, with the columns of the table of samples if there is one."""
    rows = filled_rows(path, text, header.separator, skip=header.number)
    second = next((number for number, cells in rows if _is_header_of_samples(cells)), None)
    if second is None:
        return _read_one(path, text, header)
    lines = text.split("\n")
    files = _read_one(path, "\n".join(lines[: second - 1]), header)
    return _with_samples(files, _read_one(path, text, replace(header, number=second, text=lines[second - 1])))


def _read_one(path: Path, text: str, header: HeaderLine) -> SheetTable:
    """One table, with `1` for the `1.0` that a data frame makes of the numbers of labels, samples and groups."""
    table = read_table(path, text, header)
    numbered = table.header.places("Label", "Sample", "Fraction_Group")
    return table.with_cells(numbered, lambda cell: re.sub(r"^(\d+)[.,]0+$", r"\1", cell))


def _is_header_of_samples(cells: list[str]) -> bool:
    """Whether a row has the header `Sample`. A row of files may have a sample of that name, but has numbers too."""
    header = plain_header(cells)
    return "Sample" in header and not _fits(header) and not any(name.isdigit() for name in header.names)


def _with_samples(files: SheetTable, samples: SheetTable) -> SheetTable:
    """The table of files with each row's sample beside it. Without a column `Sample`, the fraction group names it."""
    of_sample: dict[str, list[str]] = {}
    for name, (number, cells) in zip(samples.cells(samples.header.find("Sample")), samples.lines, strict=True):
        if of_sample.setdefault(name, cells) != cells:
            raise InputError(f"{files.path}, line {number}: describes the sample '{name}' again. Keep one of its rows.")
    kept = [place for place, name in enumerate(samples.names) if name not in files.header]
    lines = []
    for name, (number, cells) in zip(
        files.cells(files.header.find("Sample", "Fraction_Group")), files.lines, strict=True
    ):
        if (own := of_sample.get(name) or of_sample.get(f"Fraction group {name}")) is None:
            raise InputError(
                f"{files.path}, line {number}: has the sample '{name}', which the table of samples lacks. Add it there."
            )
        lines.append(Row(number, cells + [own[place] for place in kept]))
    return replace(files, names=files.names + [samples.names[place] for place in kept], lines=lines)


KIND = TableKind(fits=_fits, columns=_COLUMNS, read=_read, read_table=_read_tables)

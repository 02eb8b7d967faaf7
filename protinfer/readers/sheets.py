"""Sample sheets: a plain table, MSstats' annotation, SDRF, and FragPipe's manifest and TMT annotation."""

import csv
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from protinfer.core.channels import is_reporter
from protinfer.errors import InputError
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.tabular.containers import whole_text
from protinfer.readers.tabular.delimited import SEPARATORS, split_line
from protinfer.readers.tabular.table import Header
from protinfer.util.notes import shorten

_SDRF_RUN = "comment[data file]"
_COLUMNS = {
    "run": (_SDRF_RUN, "run", "file", "raw file", "file name", "spectra file", "dataset", "path", "name"),
    "channel": ("comment[label]", "channel"),
    "sample": ("source name", "sample", "sample name", "experiment"),
    "condition": ("condition",),
    "replicate": ("characteristics[biological replicate]", "replicate", "BioReplicate"),
    "plex": ("plex", "Mixture"),
    "fraction": ("comment[fraction identifier]", "fraction"),
    "technical_replicate": ("comment[technical replicate]", "TechRepMixture", "TechReplicate"),
    "reference": ("reference",),
}
_NEVER_EMPTY = ("run", "sample")
_HEADER_LINES = 100
_YES = ("true", "t", "yes", "y", "1", "1.0", "x", "+", "wahr", "vrai", "verdadero")
_NO = ("", "false", "f", "no", "n", "0", "0.0", "-", "na", "falsch", "faux", "falso")
_NO_LABEL = ("label free sample", "label free", "na", "not applicable", "not available")


@dataclass(frozen=True, kw_only=True)
class SampleSheet:
    path: Path = field(compare=False)
    rows: list[SheetRow]
    is_sdrf: bool = False
    """It describes the study and not this input, so it may have channels where the input has none."""
    further_cells: Mapping[int, Mapping[str, str]] = field(default_factory=dict, compare=False)
    """By a row's line, and by header: its cells in the columns that `SheetRow` has no field for, such as a batch."""


class _Line(NamedTuple):
    number: int
    cells: list[str]


def read_sheet(path: Path) -> SampleSheet:
    text = unicodedata.normalize("NFKC", whole_text(path)).split("\n")
    for number, line in enumerate(text[:_HEADER_LINES], 1):
        for separator in SEPARATORS:
            header = Header(split_line(line, separator))
            columns = {role: place for role, names in _COLUMNS.items() if (place := header.find(*names)) is not None}
            if columns.keys() & {"run", "channel"} and columns.keys() & {"sample", "condition"}:
                lines = [
                    own for own in _lines(path, text, separator, number) if Header(own.cells).names != header.names
                ]
                return _table(path, header, columns, lines)
    if rows := _tmt_annotation(path, text) or _manifest(path, text):
        return SampleSheet(path=path, rows=rows)
    start = next((line for line in text if line.strip()), "")
    seen = f"starts with '{shorten(start, 60)}'" if start else "is empty"
    raise InputError(
        f"{path}: is no sample sheet that we know; it {seen}. Give a table with the columns 'run' and 'sample', an "
        "SDRF file, MSstats' annotation, or FragPipe's manifest or TMT annotation."
    )


def _lines(path: Path, text: list[str], separator: str, skip: int) -> list[_Line]:
    reader = csv.reader((line + "\n" for line in text[skip:]), delimiter=separator, skipinitialspace=True)
    try:
        lines = [_Line(skip + reader.line_num, [cell.strip(" \t\n\u00a0\u200b") for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {skip + reader.line_num}: {error}. Save the sheet again.") from None
    return [own for own in lines if any(own.cells) and not (own.cells[0][:1] == "#" and not any(own.cells[1:]))]


def _manifest(path: Path, text: list[str]) -> list[SheetRow]:
    """It has no header: file, experiment, replicate and kind of data."""
    for separator in SEPARATORS:
        lines = list(itertools.dropwhile(lambda own: not any(own.cells[1:]), _lines(path, text, separator, 0)))
        if lines and all(len(cells) > 2 and re.search(r"\.\w+$", cells[0]) for _, cells in lines):
            return [
                SheetRow(
                    run=cells[0],
                    sample="_".join(filter(None, cells[1:3])) or "all",
                    condition=cells[1],
                    replicate=cells[2],
                    line=number,
                )
                for number, cells in lines
            ]
    return []


def _tmt_annotation(path: Path, text: list[str]) -> list[SheetRow]:
    """It has no header: channel and sample."""
    for separator in (*SEPARATORS, " "):
        filled = [_Line(number, list(filter(None, cells))) for number, cells in _lines(path, text, separator, 0)]
        lines = list(itertools.dropwhile(lambda own: not is_reporter(own.cells[0]), filled))
        if lines and all(len(cells) == 2 and is_reporter(cells[0]) for _, cells in lines):
            return [SheetRow(channel=cells[0], sample=cells[1], line=number) for number, cells in lines]
    return []


def _table(path: Path, header: Header, columns: dict[str, int], lines: list[_Line]) -> SampleSheet:
    if not lines:
        raise InputError(f"{path}: has a header but no rows. List each run with its sample.")
    factors = [place for place, name in enumerate(header.names) if name.lower().startswith("factor value")]
    needed = [
        columns[role] for role in (_NEVER_EMPTY if "run" in columns else ("channel", "sample")) if role in columns
    ]
    rows, further_cells = [], {}
    for number, given in lines:
        cells = given + [""] * (len(header.names) - len(given))
        for place in columns.values():
            if (place in needed and not cells[place]) or "\n" in cells[place]:
                raise InputError(
                    f"{path}, line {number}: '{header.names[place]}' is empty or has an open quote. Correct the row."
                )
        if any(cells[len(header.names) :]):
            raise InputError(
                f"{path}, line {number}: has more cells than the header. Quote cells that hold the separator."
            )
        facts = {"condition": ", ".join(filter(None, (cells[place] for place in factors)))}
        facts |= {role: cells[place] for role, place in columns.items()}
        facts["channel"] = _channel(facts.get("channel", ""))
        is_reference = _is_reference(facts.pop("reference", ""), f"{path}, line {number}")
        rows.append(SheetRow(**facts, is_reference=is_reference, line=number))
        further_cells[number] = _further_cells(header, cells, used=set(columns.values()))
    is_sdrf = _SDRF_RUN in header
    return SampleSheet(
        path=path, rows=_sdrf_samples(rows) if is_sdrf else rows, is_sdrf=is_sdrf, further_cells=further_cells
    )


def _further_cells(header: Header, cells: list[str], *, used: set[int]) -> dict[str, str]:
    """One row's cells outside the used columns, by header. SDRF repeats headers, whose cells are joined."""
    by_header = defaultdict(list)
    for place, name in enumerate(header.names):
        if name and place not in used:
            by_header[name].append(cells[place])
    return {name: "; ".join(filter(None, own)) for name, own in by_header.items()}


def _channel(cell: str) -> str:
    """SDRF may give a term with its accession, as in `AC=MS:1002038;NT=label free sample`."""
    name = term[1].strip() if (term := re.search(r"(?i)\bNT=([^;]+)", cell)) else cell
    return "" if name.casefold() in _NO_LABEL else name


def _is_reference(cell: str, place: str) -> bool:
    if cell.casefold() not in _YES + _NO:
        raise InputError(
            f"{place}: '{shorten(cell)}' does not say whether the channel is a reference. Write true or false."
        )
    return cell.casefold() in _YES


def _sdrf_samples(rows: list[SheetRow]) -> list[SheetRow]:
    """The technical replicates of a source stay apart."""
    repeats = defaultdict(set)
    for row in rows:
        repeats[row.sample].add(row.technical_replicate)
    return [row if len(repeats[row.sample]) > 1 else row._replace(technical_replicate="") for row in rows]

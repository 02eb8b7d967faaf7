"""Sample sheets: a plain table, MSstats' annotation, SDRF, and FragPipe's manifest and TMT annotation."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from protinfer.core.channels import is_reporter
from protinfer.errors import InputError
from protinfer.readers.decoding import DEFAULT_DECODING, Decoding
from protinfer.readers.numbers import FALSE, MISSING, TRUE
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.small_tables import HeaderLine, Row, filled_rows, find_header, rows_below, trimmed
from protinfer.readers.tabular.containers import whole_text
from protinfer.readers.tabular.delimited import SEPARATORS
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
_AS_TYPED = {"fraction", "technical_replicate"}
"""The roles that samples.tsv has no column for, so that they reach it with the further columns."""
_NEVER_EMPTY = ("run", "sample")
_NO_LABEL = ("label free sample", "label free", "na", "not applicable", "not available")


@dataclass(frozen=True, kw_only=True)
class SampleSheet:
    path: Path = field(compare=False)
    rows: list[SheetRow]
    is_sdrf: bool = False
    """An SDRF file describes the study and not this input, so it may have channels where the input has none."""
    further_cells: Mapping[int, Mapping[str, str]] = field(default_factory=dict, compare=False)
    """The cells of the columns that samples.tsv lacks of its own, such as a batch, by a row's line and by header."""


def read_sheet(path: Path, decoding: Decoding = DEFAULT_DECODING) -> SampleSheet:
    text = unicodedata.normalize("NFKC", whole_text(path, decoding))
    if header := find_header(text, _is_header):
        return _table(path, header.header, list(rows_below(path, text, header, _is_comment)))
    if rows := _tmt_annotation(path, text) or _manifest(path, text):
        return SampleSheet(path=path, rows=rows)
    start = next((line for line in text.split("\n") if line.strip()), "")
    seen = f"starts with '{shorten(start, 60)}'" if start else "is empty"
    raise InputError(
        f"{path}: is no sample sheet that we know; it {seen}. Give a table with the columns 'run' and 'sample', an "
        "SDRF file, MSstats' annotation, or FragPipe's manifest or TMT annotation."
    )


def _is_header(line: HeaderLine) -> bool:
    roles = line.header.find_roles(_COLUMNS).keys()
    return bool(roles & {"run", "channel"} and roles & {"sample", "condition"})


def _is_comment(cells: list[str]) -> bool:
    """Whether a row is one cell that starts with #. The name of a run may start so too."""
    first, *others = trimmed(cells)
    return first.startswith("#") and not any(others)


def _headerless_rows(path: Path, text: str, separator: str) -> list[Row]:
    return [Row(line, trimmed(cells)) for line, cells in filled_rows(path, text, separator) if not _is_comment(cells)]


def _manifest(path: Path, text: str) -> list[SheetRow]:
    """The rows of FragPipe's manifest, which has no header: file, experiment, replicate and kind of data."""
    for separator in SEPARATORS:
        lines = list(itertools.dropwhile(lambda own: not any(own.cells[1:]), _headerless_rows(path, text, separator)))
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


def _tmt_annotation(path: Path, text: str) -> list[SheetRow]:
    """The rows of FragPipe's TMT annotation, which has no header: channel and sample."""
    for separator in (*SEPARATORS, " "):
        filled = [Row(number, list(filter(None, cells))) for number, cells in _headerless_rows(path, text, separator)]
        lines = list(itertools.dropwhile(lambda own: not is_reporter(own.cells[0]), filled))
        if lines and all(len(cells) == 2 and is_reporter(cells[0]) for _, cells in lines):
            return [SheetRow(channel=cells[0], sample=cells[1], line=number) for number, cells in lines]
    return []


def _table(path: Path, header: Header, lines: list[Row]) -> SampleSheet:
    if not lines:
        raise InputError(f"{path}: has a header but no rows. List each run with its sample.")
    columns = header.find_roles(_COLUMNS)
    factors = [place for place, name in enumerate(header.names) if name.lower().startswith("factor value")]
    needed = [
        columns[role] for role in (_NEVER_EMPTY if "run" in columns else ("channel", "sample")) if role in columns
    ]
    used = {columns[role] for role in columns.keys() - _AS_TYPED}
    rows, further_cells = [], {}
    for number, given in lines:
        cells = trimmed(given)
        for place in columns.values():
            if (place in needed and not cells[place]) or "\n" in cells[place]:
                raise InputError(
                    f"{path}, line {number}: '{header.names[place]}' is empty or has an open quote. Correct the row."
                )
        facts = {"condition": ", ".join(filter(None, (cells[place] for place in factors)))}
        facts |= {role: cells[place] for role, place in columns.items()}
        facts["channel"] = _channel(facts.get("channel", ""))
        is_reference = _is_reference(facts.pop("reference", ""), f"{path}, line {number}")
        rows.append(SheetRow(**facts, is_reference=is_reference, line=number))
        further_cells[number] = _further_cells(header, cells, used=used)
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
    """A cell's label, or none. SDRF may give a term with its accession: `AC=MS:1002038;NT=label free sample`."""
    name = term[1].strip() if (term := re.search(r"(?i)\bNT=([^;]+)", cell)) else cell
    return "" if name.casefold() in _NO_LABEL else name


def _is_reference(cell: str, place: str) -> bool:
    if cell.casefold() not in TRUE + FALSE + MISSING:
        raise InputError(
            f"{place}: '{shorten(cell)}' does not say whether the channel is a reference. Write true or false."
        )
    return cell.casefold() in TRUE


def _sdrf_samples(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows of an SDRF file, with a technical replicate only where a source has several."""
    repeats = defaultdict(set)
    for row in rows:
        repeats[row.sample].add(row.technical_replicate)
    return [row if len(repeats[row.sample]) > 1 else row._replace(technical_replicate="") for row in rows]

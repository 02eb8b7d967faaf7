"""FragPipe's manifest and its TMT annotation, neither of which has a header."""

import itertools
import re
from pathlib import Path

from protinfer.core.channels import is_reporter
from protinfer.readers.sheet_row import SheetRow, joined
from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.sheets.table import is_comment, plain_text
from protinfer.readers.small_tables import Row, filled_rows, trimmed
from protinfer.readers.tabular.delimited import SEPARATORS

_UNUSED = ("empty", "na")
"""What stands for the sample of an unused channel in the TMT annotation."""


def read_manifest(path: Path, text: str) -> SampleSheet | None:
    """The manifest, with a file, an experiment, a replicate and the kind of data in each row. None for other text."""
    for separator in SEPARATORS:
        lines = list(itertools.dropwhile(lambda own: not any(own.cells[1:]), _rows(path, text, separator)))
        if lines and all(len(cells) > 2 and re.search(r"\.\w+$", cells[0]) for _, cells in lines):
            rows = [
                SheetRow(run=run, sample=joined(name, replicate) or "all", condition=name, replicate=replicate, line=at)
                for at, (run, name, replicate, *_) in lines
            ]
            uses = {"file": "the run", "experiment": "the condition", "bioreplicate": "the replicate"}
            return SampleSheet(path=path, kind="FragPipe's manifest", rows=rows, uses=uses)
    return None


def read_tmt_annotation(path: Path, text: str) -> SampleSheet | None:
    """The TMT annotation, with a channel and a sample in each row. None for other text."""
    for separator in (*SEPARATORS, " "):
        spaced = re.sub(r"[^\S\n\t]", " ", text) if separator == " " else text
        filled = [Row(number, list(filter(None, cells))) for number, cells in _rows(path, spaced, separator)]
        lines = list(itertools.dropwhile(lambda own: not _is_channel(own.cells[0]), filled))
        if lines and all(len(cells) == 2 and _is_channel(cells[0]) for _, cells in lines):
            rows = [
                SheetRow(channel=plain_text(channel), sample=sample, is_unused=sample.casefold() in _UNUSED, line=at)
                for at, (channel, sample) in lines
            ]
            uses = {"column 1": "the channel", "column 2": "the sample"}
            return SampleSheet(path=path, kind="FragPipe's TMT annotation", rows=rows, uses=uses)
    return None


def _is_channel(cell: str) -> bool:
    return is_reporter(plain_text(cell))


def _rows(path: Path, text: str, separator: str) -> list[Row]:
    return [Row(line, trimmed(cells)) for line, cells in filled_rows(path, text, separator) if not is_comment(cells)]

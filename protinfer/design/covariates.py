"""The sheet's columns that a test of changes allows for: categories, such as batches, or numbers, such as ages."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from protinfer.design.samples import Sample
from protinfer.design.subjects import SUBJECT_HEADERS
from protinfer.errors import InputError
from protinfer.readers.numbers import MISSING, BadNumber, NumberStyle
from protinfer.readers.sheets.plain import COLUMNS
from protinfer.readers.sheets.table import plain_text
from protinfer.util.frozen import frozen
from protinfer.util.notes import examples, shorten

MOSTLY = 0.9
"""The share of samples that must have their whole number in common with another, for the numbers to be names."""
MOST_NAMED = 12
"""The columns that a message offers."""

_OWN_COLUMNS = ("replicate", "plex", "channel")
"""The columns that a sample has as fields of its own. They always hold categories."""
_LIKE_A_NUMBER = re.compile(r"[-+\u2212]?[\d.,]+([eE][-+]?\d+)?")
_NOT_KNOWN = set(MISSING) - {"none", "-"}
"""The cells that give no value. `none` and `-` are categories, as of a treatment or a marker."""


@frozen
class Covariate:
    name: str
    cells: dict[str, str]
    """By the name of a sample."""
    numbers: dict[str, float] | None
    """The same as numbers, or None if they are categories."""

    def cell(self, sample: Sample) -> str:
        return self.cells[sample.name]


def read_covariate(asked: str, samples: Sequence[Sample]) -> Covariate:
    """The column that --covariate names, as `COLUMN`, `COLUMN=number` or `COLUMN=category`."""
    name, _, kind = asked.rpartition("=") if asked.endswith(("=number", "=category")) else (asked, "", "")
    (header, cells), place = _column(name.strip(), samples), f"--covariate {shorten(asked)}"
    if empty := [sample for sample, cell in cells.items() if cell.casefold() in _NOT_KNOWN]:
        raise InputError(f"{place}: the sample sheet has no value for {examples(empty)}. Fill in each sample's.")
    texts = [plain_text(cell) for cell in cells.values()]
    looks_numeric = sum(bool(_LIKE_A_NUMBER.fullmatch(text)) for text in texts) > len(texts) / 2
    is_names = header.casefold() in (*_OWN_COLUMNS, *SUBJECT_HEADERS) or not looks_numeric
    if kind == "category" or (is_names and not kind):
        return Covariate(name=header, cells=cells, numbers=None)
    numbers = _numbers(texts, place, f"If these are names, write {shorten(header)}=category.")
    if not kind and _are_names(numbers):
        return Covariate(name=header, cells=dict(zip(cells, map(str, numbers), strict=True)), numbers=None)
    return Covariate(name=header, cells=cells, numbers=dict(zip(cells, numbers, strict=True)))


def _numbers(texts: list[str], place: str, advice: str) -> list[float]:
    """The cells as numbers. A slip among them is refused, or it would make a category of every age."""
    try:
        numbers = NumberStyle().parse(pa.array(texts, pa.string())).tolist()
        cell = next((text for text, number in zip(texts, numbers, strict=True) if not math.isfinite(number)), None)
    except BadNumber as error:
        cell = texts[error.row]
    if cell is not None:
        raise InputError(f"{place}: '{shorten(cell)}' is no plain, finite number. Correct the sample sheet. {advice}")
    return numbers


def _column(name: str, samples: Sequence[Sample]) -> tuple[str, dict[str, str]]:
    """A column's header and cells. Letter case matters only where it tells two columns apart."""
    columns = {role: {sample.name: getattr(sample, role) for sample in samples} for role in _OWN_COLUMNS}
    columns = {role: cells for role, cells in columns.items() if any(cells.values())}
    spellings = {header.casefold(): role for role in columns for header in COLUMNS[role]}
    for header in dict.fromkeys(header for sample in samples for header in sample.covariates):
        columns[header] = {sample.name: sample.covariates.get(header, "") for sample in samples}
        spellings[header.casefold()] = header
    if (header := name if name in columns else spellings.get(name.casefold(), "")) in columns:
        return header, columns[header]
    advice = f"Choose from: {examples(columns, MOST_NAMED)}." if columns else "Add it, and give the sheet to --design."
    raise InputError(f"--covariate {shorten(name)}: the sample sheet has no such column. {advice}")


def _are_names(numbers: list[float]) -> bool:
    """Whether numbers only name batches or subjects: they are whole, and recur or count up from 0 or 1."""
    times = Counter(numbers)
    if len(times) == len(numbers) or not all(number.is_integer() for number in times):
        return False
    count_up = min(times) in (0, 1) and max(times) - min(times) + 1 == len(times)
    return count_up or sum(n for n in times.values() if n > 1) >= MOSTLY * len(numbers)

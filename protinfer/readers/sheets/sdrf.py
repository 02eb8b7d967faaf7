"""SDRF-Proteomics, by version 1.1 of its specification. A *source* is the material that was measured."""

import re
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

from protinfer.core.channels import channel_key
from protinfer.readers.sheet_row import UNKNOWN_MEMBERS, SheetRow, joined
from protinfer.readers.sheets import plain
from protinfer.readers.sheets.sdrf_protocol import statements_by_line
from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.sheets.table import Columns, SheetTable, TableKind
from protinfer.readers.tabular.table import Header
from protinfer.util.grouping import grouped, values_by
from protinfer.util.notes import Message, warning

_OWN_COLUMNS = {
    "run": "comment[data file]",
    "channel": "comment[label]",
    "sample": "source name",
    "replicate": "characteristics[biological replicate]",
    "fraction": "comment[fraction identifier]",
    "technical_replicate": "comment[technical replicate]",
}
_COLUMNS = plain.COLUMNS | {role: (name, *plain.COLUMNS[role]) for role, name in _OWN_COLUMNS.items()}
"""Users add a plain table's columns, such as `reference`, for what an SDRF file of theirs does not say."""

_INDIVIDUAL = "characteristics[individual]"
_POOLED = "characteristics[pooled sample]"
_SAMPLE_TYPE = "characteristics[sample type]"
_REFERENCE_CHANNEL = "comment[reference channel]"
_CARRIER_CHANNEL = "comment[carrier channel]"
_USES = {
    _INDIVIDUAL: "the subject",
    _POOLED: "the pools",
    _SAMPLE_TYPE: "the references and carriers",
    _REFERENCE_CHANNEL: "the references",
    _CARRIER_CHANNEL: "the carriers",
}

_NO_VALUE = ("", "not available", "not applicable", "anonymized")
_POOL = ("pooled", "pool")
"""The specification's word in place of a replicate or an individual, and that of CPTAC's files."""
_REFERENCE_TYPES = ("reference", "bridge")
_UNUSED_TYPES = ("carrier", "empty")


def _fits(header: Header) -> bool:
    is_sdrf = _OWN_COLUMNS["run"] in header or _OWN_COLUMNS["channel"] in header
    return is_sdrf and bool(header.find_roles(_COLUMNS).keys() & {"sample", "condition"})


def _read(table: SheetTable, columns: Columns) -> SampleSheet:
    header = table.header
    factors = [place for place, name in enumerate(header.names) if name.lower().startswith("factor value")]
    factors = [] if "condition" in columns else factors
    places = {name: place for name in _USES if (place := header.find(name)) is not None}
    table = table.with_cells(header.places(_OWN_COLUMNS["channel"]), _term)
    sheet = table.as_sheet("SDRF", columns, also_carried=["replicate"])

    rows, individuals = [], []
    for row, (_, cells) in zip(sheet.rows, table.lines, strict=True):
        said = {name: _value(cells[places[name]]) if name in places else "" for name in _USES}
        row = row._replace(
            condition=row.condition or ", ".join(filter(None, (cells[place] for place in factors))),
            replicate=_value(row.replicate),
            fraction=_value(row.fraction),
            technical_replicate=_value(row.technical_replicate),
        )
        rows.append(_with_role(row, said) if row.channel else row)
        individuals.append("" if said[_INDIVIDUAL].casefold() in _POOL else said[_INDIVIDUAL])

    rows = _in_one_letter_case(rows)
    names = _sample_names(rows)
    subjects = _subjects(rows, names, individuals)
    rows = [row._replace(sample=name, replicate=own) for row, name, own in zip(rows, names, subjects, strict=True)]
    uses = dict.fromkeys(factors, "the condition") | {place: _USES[name] for name, place in places.items()}
    return replace(
        sheet,
        rows=rows,
        uses={**sheet.uses, **table.uses(uses)},
        remarks=_doubts_on_fractions(rows, table.path),
        protocol=statements_by_line(table),
        describes_study=True,
        may_repeat_samples=True,
    )


def _doubts_on_fractions(rows: list[SheetRow], path: Path) -> list[Message]:
    """A warning if the fractions differ only between sources. Some files give each run a source name of its own."""
    unlabelled = [row for row in rows if row.fraction and not row.channel]
    fractions = values_by(unlabelled, key=attrgetter("sample"), value=attrgetter("fraction"))
    if len({row.fraction for row in unlabelled}) < 2 or any(len(own) > 1 for own in fractions.values()):
        return []
    text = (
        f"{path} has several fractions, but only one of each source, so each is a sample of its own. Give the "
        "fractions of one sample the same source name."
    )
    return [warning("fractions-not-joined", text)]


def _term(cell: str) -> str:
    """The name of a term, which may come with its accession: `AC=MS:1002038;NT=label free sample`."""
    return term[1].strip() if (term := re.search(r"(?i)\bNT=([^;]+)", cell)) else cell


def _value(cell: str) -> str:
    return "" if cell.casefold() in _NO_VALUE else _term(cell)


def _with_role(row: SheetRow, said: dict[str, str]) -> SheetRow:
    """A labelled row, marked as a reference, a pool or unused. A carrier only lends its signal, and is no sample."""

    def is_named_in(column: str) -> bool:
        return channel_key(row.channel) in {channel_key(label) for label in re.split("[;,]", said[column])}

    sample_type = re.sub(r" (sample|channel)$", "", said[_SAMPLE_TYPE].casefold())
    members = sorted(name.strip() for name in re.findall(r"sn=([^;,]+)", said[_POOLED].casefold()))
    is_pool = any(cell.casefold() in _POOL for cell in (said[_POOLED], said[_INDIVIDUAL], row.replicate, sample_type))
    return row._replace(
        is_reference=row.is_reference or sample_type in _REFERENCE_TYPES or is_named_in(_REFERENCE_CHANNEL),
        is_unused=sample_type in _UNUSED_TYPES or is_named_in(_CARRIER_CHANNEL),
        pool=";".join(members) or (UNKNOWN_MEMBERS if is_pool else ""),
    )


def _in_one_letter_case(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows with each source and condition as it is first spelt, since letter case means nothing in SDRF."""
    sources: dict[str, str] = {}
    conditions: dict[str, str] = {}
    return [
        row._replace(
            sample=sources.setdefault(row.sample.casefold(), row.sample),
            condition=conditions.setdefault(row.condition.casefold(), row.condition),
        )
        for row in rows
    ]


def _sample_names(rows: list[SheetRow]) -> list[str]:
    """By row: the source, with the condition and the biological replicate where the source has several.

    A pool or a reference is one sample wherever it stands.
    """
    conditions = values_by(rows, key=attrgetter("sample"), value=attrgetter("condition"))
    replicates = values_by(rows, key=attrgetter("sample", "condition"), value=attrgetter("replicate"))

    def name(row: SheetRow) -> str:
        if not row.sample or row.pool or row.is_reference:
            return row.sample
        condition = row.condition if len(conditions[row.sample]) > 1 else ""
        return joined(row.sample, condition, row.replicate if len(replicates[row.sample, row.condition]) > 1 else "")

    return list(map(name, rows))


def _subjects(rows: list[SheetRow], names: list[str], individuals: list[str]) -> list[str]:
    """By row: a name for its biological replicate that is the same in two conditions only for one subject.

    The numbers will not do. They restart in each condition, and many files have 1 throughout. The subject is the
    individual, unless that stands for several biological replicates of a condition, as the donor of a cell line does.
    """
    pairs = [(individual, row) for individual, row in zip(individuals, rows, strict=True) if individual]
    numbers = values_by(pairs, key=lambda pair: (pair[0], pair[1].condition), value=lambda pair: pair[1].replicate)
    replicates = values_by(rows, key=attrgetter("sample", "condition"), value=attrgetter("replicate"))
    first_source = _first_of_repeated_sources(rows)

    def subject(row: SheetRow, name: str, individual: str) -> str:
        if individual and len(numbers[individual, row.condition]) == 1:
            return individual
        if not row.sample:
            return joined(row.condition, row.replicate) if row.replicate else ""
        return name if len(replicates[row.sample, row.condition]) > 1 else first_source.get(row.sample, row.sample)

    return list(map(subject, rows, names, individuals))


def _first_of_repeated_sources(rows: list[SheetRow]) -> dict[str, str]:
    """By source: the first of those that are technical replicates of one biological replicate, if it is among such."""
    first: dict[str, str] = {}
    for own in grouped((row for row in rows if row.replicate), attrgetter("condition", "replicate")).values():
        sources = values_by(own, key=attrgetter("technical_replicate"), value=attrgetter("sample"))
        if all(len(of_repeat) == 1 for of_repeat in sources.values()):
            first |= {row.sample: own[0].sample for row in own if row.sample != own[0].sample}
    return first


KIND = TableKind(fits=_fits, columns=_COLUMNS, read=_read)

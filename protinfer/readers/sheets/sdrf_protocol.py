"""The instrument and the settings of the search, as an SDRF file states them."""

import re

from protinfer.readers.protocol import NOT_STATED, TERMINI, Statement, Topic, decimal, term, tolerance
from protinfer.readers.sheets.table import SheetTable

_TOPICS = {
    "comment[cleavage agent details]": Topic.ENZYME,
    "comment[instrument]": Topic.INSTRUMENT,
    "comment[modification parameters]": Topic.MODIFICATION,
    "comment[precursor mass tolerance]": Topic.PRECURSOR_TOLERANCE,
    "comment[fragment mass tolerance]": Topic.FRAGMENT_TOLERANCE,
}


def statements_by_line(table: SheetTable) -> dict[int, frozenset[Statement]]:
    """A header may repeat, and pandas then numbers it, as in `comment[modification parameters].1`."""
    topics = {at: _TOPICS.get(re.sub(r"\.\d+$", "", name.lower())) for at, name in enumerate(table.names)}
    return {
        line: frozenset().union(*(_statements(topic, cells[at]) for at, topic in topics.items() if topic))
        for line, cells in table.lines
    }


def _statements(topic: Topic, cell: str) -> set[Statement]:
    if topic in (Topic.PRECURSOR_TOLERANCE, Topic.FRAGMENT_TOLERANCE):
        fit = re.fullmatch(r"([\d.,]+)\s*(\w+)", cell)
        return tolerance(topic, fit[1], fit[1], fit[2]) if fit else set()
    keys = {key.upper(): value.strip() for key, value in re.findall(r"(\w\w)\s*=([^;]*)", cell)}
    name, accession = keys.get("NT", "" if keys else cell), keys.get("AC", "").upper()
    if topic != Topic.MODIFICATION:
        return term(topic, name, accession) if name else term(topic, accession, accession)
    if (name or accession).casefold() in NOT_STATED:
        return set()
    position = next((own for own in TERMINI if own.casefold() == keys.get("PP", "").casefold()), "")
    residues = "".join(re.findall(r"\b[A-Z]+\b(?!-)", keys.get("TA", "")))
    kind = next((own for own in ("fixed", "variable") if own == keys.get("MT", "").casefold()), "")
    return {Statement(topic, name, accession, kind, decimal(keys.get("MM")), residues, position)}

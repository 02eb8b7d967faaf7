"""What the input itself says of its samples, read by the conventions of its format."""

from collections.abc import Sequence

from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.naming import with_sample_names
from protinfer.readers.sheet_row import SheetRow, joined
from protinfer.util.grouping import values_by
from protinfer.util.notes import Notes

_OF_MSSTATS = ("msstats",)
_RESTARTING_REPLICATES = ("spectronaut", "quantms-io")
"""How the names of the formats start that count the replicates within each condition, as SDRF does."""


def rows_of_input(runs: Sequence[MeasuredRun], notes: Notes) -> list[SheetRow]:
    """The rows that the runs came with, each with the name of its sample or plex."""
    of_msstats = _runs_of_formats(runs, _OF_MSSTATS)
    rows = [row for run in runs if run.name not in of_msstats for row in run.sheet]
    if of_msstats:
        from protinfer.readers.sheets import msstats

        rows += msstats.with_conventions([row for run in runs if run.name in of_msstats for row in run.sheet])
    return _with_distinct_subjects(with_sample_names(rows, notes), _runs_of_formats(runs, _RESTARTING_REPLICATES))


def with_fractions_of_input(rows: list[SheetRow], runs: Sequence[MeasuredRun]) -> list[SheetRow]:
    """A sheet's rows with the input's own fractions, if it has several and the sheet does not tell its runs apart."""
    fraction = {run.name: run.sheet[0].fraction for run in runs if run.sheet}
    if len(set(fraction.values()) - {""}) < 2 or any(row.fraction or row.technical_replicate for row in rows):
        return rows
    return [row._replace(fraction=fraction.get(row.run, "")) for row in rows]


def _runs_of_formats(runs: Sequence[MeasuredRun], formats: tuple[str, ...]) -> set[str]:
    return {
        run.name
        for run in runs
        if run.search and any(part.source.format.name.startswith(formats) for part in run.search.parts)
    }


def _with_distinct_subjects(rows: list[SheetRow], restarting: set[str]) -> list[SheetRow]:
    """The rows with the condition before each replicate of these runs, if a number recurs. MSstats would pair them."""
    numbered = {row for row in rows if row.run in restarting and row.replicate}
    conditions = values_by(numbered, key=lambda row: row.replicate, value=lambda row: row.condition)
    if all(len(own) == 1 for own in conditions.values()):
        return rows
    return [row._replace(replicate=joined(row.condition, row.replicate)) if row in numbered else row for row in rows]

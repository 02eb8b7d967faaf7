"""The plain table. Its cells are names and nothing else, so a condition may be called `Norm` or `Empty`."""

from dataclasses import replace

from protinfer.readers.sheets.sheet import SampleSheet
from protinfer.readers.sheets.table import Columns, SheetTable, TableKind
from protinfer.readers.tabular.table import Header
from protinfer.util.notes import assumption, examples

COLUMNS = {
    "run": ("run", "file", "raw file", "file name", "spectra file", "spectrum file", "dataset", "path", "name"),
    "channel": ("channel",),
    "sample": ("sample", "sample name", "source name", "experiment"),
    "condition": ("condition",),
    "replicate": ("replicate", "BioReplicate", "biological replicate"),
    "plex": ("plex", "Mixture"),
    "fraction": ("fraction",),
    "technical_replicate": ("TechRepMixture", "technical replicate", "TechReplicate", "TechRep"),
    "reference": ("reference",),
}
_MARKS_ELSEWHERE = ("norm", "empty", "na")
"""The words that mark a channel in MSstatsTMT's or FragPipe's annotation, and may have been meant so here."""


def fits(header: Header) -> bool:
    roles = header.find_roles(COLUMNS).keys()
    return bool(roles & {"run", "channel"} and roles & {"sample", "condition"})


def _read(table: SheetTable, columns: Columns) -> SampleSheet:
    sheet = table.as_sheet("a plain table", columns)
    names = {name for row in sheet.rows if row.channel and not row.is_reference for name in (row.sample, row.condition)}
    if marks := [name for name in names if name.casefold() in _MARKS_ELSEWHERE]:
        text = (
            f"A plain table has no special names, so the channels with {examples(marks)} are samples like the others. "
            "Mark a reference in a column 'reference', and leave out the row of an unused channel."
        )
        return replace(sheet, remarks=[assumption("names-not-marks", text)])
    return sheet


KIND = TableKind(fits=fits, columns=COLUMNS, read=_read)

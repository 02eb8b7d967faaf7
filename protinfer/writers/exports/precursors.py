"""The export of the precursors."""

from pathlib import Path

from protinfer.results.precursor_table import COLUMNS, precursor_table
from protinfer.writers.exports import ExportJob
from protinfer.writers.tsv import write_batches


def write(path: Path, job: ExportJob) -> None:
    if table := precursor_table(job.analysis):
        write_batches(path, table.names, table.parts())
    else:
        write_without_rows(path, COLUMNS, job)


def write_without_rows(path: Path, columns: list[str], job: ExportJob) -> None:
    job.notes.warn("export-empty", f"{path.name} is empty: the input has no intensities of precursors or reporters.")
    write_batches(path, columns, [])

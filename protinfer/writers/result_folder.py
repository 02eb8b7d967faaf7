"""The result folder of a run: its tables, exports, report and record."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from protinfer.results.analysis import Analysis
from protinfer.results.annotation_columns import annotation_headers, with_annotation
from protinfer.results.long_tables import long_tables
from protinfer.results.quantity_tables import quantity_tables
from protinfer.results.record import run_record, write_record
from protinfer.results.sample_tables import sample_tables
from protinfer.results.schema import SCHEMAS
from protinfer.results.tables import abundance_tables, groups_table, peptides_table, protein_list_table, proteins_table
from protinfer.util.notes import Notes
from protinfer.util.threads import helpers, meanwhile
from protinfer.writers.exports import ExportJob, write_exports
from protinfer.writers.report import write_report
from protinfer.writers.tsv import write_parts


def make_result(
    analysis: Analysis, folder: Path | None, exports: Sequence[str], notes: Notes, *, threads: int
) -> tuple[dict[str, pa.Table], dict[str, Any]]:
    """Make the tables, by the stem of their file, and the record. With a folder, write them and the report there.

    The long tables are not among them, as those are written a part at a time.
    """
    with notes.stage("write", "Making the tables"), helpers(threads) as pool:
        # The peptides take as long as all the rest, and the report does without them. So a helper starts on them.
        peptides = pool.submit(_peptides, analysis, folder)
        tables = {"protein_groups": groups_table(analysis), "proteins": proteins_table(analysis)}
        tables["protein_list"] = protein_list_table(analysis, tables["protein_groups"])
        tables |= abundance_tables(analysis) | quantity_tables(analysis, tables["protein_list"])
        if analysis.changes and analysis.changes.tested:
            from protinfer.results.change_table import changes_table

            tables["changes"] = changes_table(analysis.changes, tables["quantities"])
        tables |= sample_tables(analysis, notes)
        if analysis.sites:
            from protinfer.results.site_tables import site_tables

            tables |= site_tables(analysis, analysis.sites)
        headers = annotation_headers(analysis, notes)
        tables = with_annotation(tables, analysis, headers)
        record = run_record(analysis, notes) | {"annotation_columns": headers}
        if folder:
            notes.progress("Writing")
            largest_first = sorted(tables, key=lambda name: -len(tables[name]) * tables[name].num_columns)
            parts = long_tables(analysis) | {name: iter([tables[name]]) for name in largest_first}
            with meanwhile([partial(_write_table, folder, *own) for own in parts.items()], pool):
                n_before_exports = len(record["messages"])
                if exports:
                    with_peptides = tables | {"peptides": peptides.result()}
                    job = ExportJob(analysis=analysis, tables=with_peptides, exports=exports, notes=notes)
                    write_exports(folder, job)
                    record |= notes.as_record()
                write_report(folder / "report.html", analysis, tables, record, n_before_exports)
        tables["peptides"] = peptides.result()
    if folder:
        write_record(folder / "run.json", record)
    return tables, record


def _peptides(analysis: Analysis, folder: Path | None) -> pa.Table:
    table = peptides_table(analysis)
    if folder:
        _write_table(folder, "peptides", iter([table]))
    return table


def _write_table(folder: Path, name: str, parts: Iterator[pa.Table]) -> None:
    write_parts(folder / f"{name}.tsv", parts, true_and_false=SCHEMAS[name].true_and_false)

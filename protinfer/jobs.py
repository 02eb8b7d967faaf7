"""Whole jobs, from inputs to files. The command line and the Python API both call these."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from protinfer import pipeline
from protinfer.inputs import collected
from protinfer.inputs.loading import Inputs, Loaded, load
from protinfer.options import RUN_ONLY, Options
from protinfer.readers.decoding import ENCODING_CODE, Decoding
from protinfer.results.analysis import Study
from protinfer.results.long_tables import long_tables
from protinfer.results.record import write_record
from protinfer.util.folder import check_writable, new_file, new_result, own_files
from protinfer.util.notes import Notes
from protinfer.writers.result_folder import make_result

if TYPE_CHECKING:
    from protinfer.evaluation.comparison.plan import Plan


def run(
    inputs: Inputs, output: Path | None, options: Options, notes: Notes, *, with_long_tables: bool = False
) -> tuple[dict[str, pa.Table], dict[str, Any]]:
    """Infer and quantify proteins. Returns the tables by the stem of their file, and the record.

    The long tables may have many millions of rows, so they are returned only if asked for. The precursors then come
    as a function that makes their table.
    """
    _fail_early(output, "run.json", options)
    sheet = total = None
    if options.design:
        from protinfer.readers.sheets import read_sheet

        sheet = read_sheet(options.design, Decoding(encoding=options.encoding, role="the sample sheet", tell=notes.add))
    if options.total:
        from protinfer.results.stored import read_total

        total = read_total(options.total)
    study = pipeline.prepare(inputs, options, notes)
    options = options.for_rows(sum(source.n_rows for source in study.files.sources))
    inference = pipeline.conclude(study, options.model, options, notes)
    analysis = pipeline.quantify(inference, sheet, options, notes, total)
    with ExitStack() as stack:
        folder = output and stack.enter_context(new_result(output, "run.json", _input_files(study, options)))
        tables, record = make_result(analysis, folder, options.export, notes, threads=options.workers)
    if with_long_tables:
        from protinfer.results.precursor_table import precursor_table

        tables |= {name: pa.concat_tables(parts) for name, parts in long_tables(analysis).items()}
        tables |= {"precursors": own.whole} if (own := precursor_table(analysis)) else {}
    return tables, record


def compare(inputs: Inputs, output: Path, plan: "Plan", options: Options, notes: Notes) -> dict[str, Any]:
    """Compare the models, and write the comparison's folder. Returns the record."""
    from protinfer.evaluation.comparison.job import compare_models, record_of, write_comparison
    from protinfer.evaluation.comparison.plan import read_given_lists

    plan.check(level=options.level, has_solver=options.solver != Options.solver)
    _fail_early(output, "comparison.json", options)
    lists = read_given_lists(plan, notes, level=options.level, encoding=options.encoding)
    study = pipeline.prepare(inputs, options, notes)
    comparison = compare_models(
        study, plan, lists, lambda model, own: pipeline.conclude(study, model, options, own), notes
    )
    record = record_of(comparison, plan, lists, notes, unused_options=RUN_ONLY)
    with new_result(output, "comparison.json", [*_input_files(study, options), *plan.truth, *plan.against]) as folder:
        with notes.stage("write", "Writing"):
            write_comparison(folder, comparison, record)
        write_record(folder / "comparison.json", record)
    return record


def collect(inputs: Inputs, output: Path, options: Options, notes: Notes) -> Loaded:
    check_writable(output.parent, [output.name])
    loaded = load(inputs, replace(options.reading, details=True, proteins_optional=True), notes)
    for source in notes.counting(loaded.sources, "Taking checksums", len(loaded.sources), "file"):
        source.origin.sha256()
        notes.add(*(remark for remark in source.findings.remarks if remark.code == ENCODING_CODE))
    notes.progress("Writing")
    with new_file(output, loaded.files) as path, path.open("wb") as file:
        collected.write(file, loaded.store, loaded.sources)
    return loaded


def _fail_early(output: Path | None, record: str, options: Options) -> None:
    """Check the output folder and the FASTA files before the long work."""
    if output is not None:
        check_writable(output, own_files(output, [record]))
    for path in options.fasta:
        from protinfer.readers.fasta import check_fasta

        check_fasta(path)


def _input_files(study: Study, options: Options) -> list[Path]:
    return [
        *study.files.opened,
        *options.fasta,
        *filter(None, [options.design, options.annotation, options.total and options.total / "changes.tsv"]),
    ]

"""`protinfer collect`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from protinfer.cli.flags import Config, InputPaths, Quiet, with_options
from protinfer.cli.progress import reporting
from protinfer.cli.startup import prepare_process
from protinfer.cli.summary import skipped_lines
from protinfer.cli.terminal import print_sections, print_warnings
from protinfer.options import make_options
from protinfer.util.notes import count


@with_options(["format", "column", "encoding", "score", "threads"])
def collect(
    inputs: InputPaths,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.parquet", help="The file to write.")],
    config: Config = None,
    quiet: Quiet = False,
    **given: Any,
) -> None:
    """Reduce search results to one Parquet file, for a later run."""
    prepare_process()
    from protinfer import jobs

    options = make_options(given, config)
    with reporting(quiet) as notes:
        loaded = jobs.collect(inputs, output, options, notes)
    if not quiet:
        rows = sum(source.n_rows for source in loaded.sources)
        print_sections(
            {
                "Read": [f"{count(len(loaded.sources), 'file')} with {count(rows, 'row')}."],
                "Skipped": skipped_lines([asdict(entry) for entry in loaded.skipped]),
                "Assumed": notes.assumptions,
                "File": [f"{output}: give it to protinfer run."],
            }
        )
    print_warnings(notes)

"""`protinfer run`."""

from typing import Any

from protinfer.cli.flags import Config, InputPaths, OutputFolder, Quiet, with_options
from protinfer.cli.progress import reporting
from protinfer.cli.startup import prepare_process
from protinfer.cli.summary import run_sections
from protinfer.cli.terminal import print_sections, print_warnings
from protinfer.options import FIELDS, make_options


@with_options(FIELDS)
def run(inputs: InputPaths, output: OutputFolder, config: Config = None, quiet: Quiet = False, **given: Any) -> None:
    """Infer protein groups, with q-values, quantities and changes."""
    prepare_process()
    from protinfer import jobs

    options = make_options(given, config)
    with reporting(quiet) as notes:
        _, record = jobs.run(inputs, output, options, notes)
    if not quiet:
        print_sections(run_sections(record, output))
    print_warnings(notes)

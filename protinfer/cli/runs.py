"""`protinfer runs`."""

import json
from typing import Any

import typer

from protinfer.cli.flags import Config, InputPaths, with_options
from protinfer.cli.progress import reporting
from protinfer.cli.startup import prepare_process
from protinfer.cli.terminal import print_warnings
from protinfer.options import make_options


@with_options(["format", "column", "encoding", "threads"])
def runs(inputs: InputPaths, config: Config = None, **given: Any) -> None:
    """Print the runs of each input as JSON, named as a sample sheet may name them."""
    prepare_process()
    from dataclasses import replace

    from protinfer.inputs.loading import load
    from protinfer.inputs.run_names import place
    from protinfer.inputs.source import parts_of

    reading = replace(make_options(given, config).reading, proteins_optional=True)
    found = {}
    with reporting(quiet=True) as notes:
        for path in inputs:
            places = map(place, parts_of(load([path], reading, notes).sources))
            # The folders tell a run from others of its name, whichever files it is later analysed with.
            found[str(path)] = sorted({"/".join([*folders, name]) for folders, name in places})
    typer.echo(json.dumps(found, indent=2))
    print_warnings(notes)

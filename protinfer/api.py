"""The functions that Python programs call."""

import os
import warnings
from pathlib import Path
from typing import Any

from protinfer import jobs
from protinfer.errors import InputError, InputWarning
from protinfer.inputs.objects import held_table, paths_and_frames
from protinfer.options import make_options
from protinfer.readers.streams import forget_pipes
from protinfer.results.result import Result
from protinfer.util.notes import Notes
from protinfer.writers.exports import EXPORTS


def infer(
    inputs: object,
    *,
    output: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Infer proteins from search results, as `protinfer run` does.

    `inputs` is a file, a folder, a pandas, Polars or Arrow table, a mokapot result or a psm_utils `PSMList`, or a
    list of them. With `output`, the result folder is written too.
    The other options are those of the command line with underscores for dashes, as in `peptide_fdr=0.05`, and win
    over those in the TOML file `config`. `design` and `annotation` may be tables too.
    Bad input raises `InputError`; each warning is issued as an `InputWarning`.
    """
    for name, path in (("output", output), ("config", config)):
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"{name} is of the type {type(path).__name__}. Give a path.")
    options |= {name: held_table(name, options[name]) for name in ("design", "annotation") if name in options}
    checked, notes = make_options(options, config), Notes()
    if output is None and options.get("export") and not all(EXPORTS[name].is_of_tables for name in checked.export):
        raise InputError("export writes files, so it needs a folder. Give one as output.")
    given = paths_and_frames(inputs)
    try:
        result = Result(
            *jobs.run(given, None if output is None else Path(output), checked, notes, with_long_tables=True)
        )
    finally:
        forget_pipes()
    for text in notes.warnings:
        warnings.warn(text, InputWarning, stacklevel=2)
    return result

"""The `protinfer` command. A command's module imports its heavy parts only when the command runs."""

import errno
import gc
import os
import sys
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated

import typer

from protinfer._version import __version__
from protinfer.cli.flags import WithSections
from protinfer.cli.interruption import stopping_promptly
from protinfer.cli.path_arguments import expanding_paths, refuse_swallowed_quote
from protinfer.cli.standard_streams import forgiving_streams
from protinfer.errors import InputError

_COMMANDS = ("run", "compare", "explain", "collect", "runs", "workflow", "simulate", "solve")
"""Each is the function of this name in the module of this name."""
_WRITE_FILES = ("run", "compare", "collect", "simulate")
"""The commands that print only a summary. What any other command prints is its result."""
_HELP_FLAGS = ("-h", "--help")
_BROKEN_PIPE_CODE = 141
"""The exit code that a shell reports for SIGPIPE, as when `head` closes the pipe."""


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"protinfer {__version__}")
        raise typer.Exit


def _start(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Infer proteins from peptide identifications. Start with: protinfer run RESULTS -o DIR"""


def _app(arguments: list[str]) -> typer.Typer:
    """The program, with only the command that the arguments name, since each takes time to set up. Else with all."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": list(_HELP_FLAGS), "max_content_width": 120})(_start)
    for name in [name for name in _COMMANDS if name in arguments[:1]] or _COMMANDS:
        command = resolve_name(f"{__name__}.{name}:{name}")
        app.command(cls=WithSections, short_help=command.__doc__)(expanding_paths(command))
    return app


def _arguments(given: list[str]) -> list[str]:
    """The arguments. `protinfer @FILE` reads them from a file, one a line, for more than a command line holds."""
    refuse_swallowed_quote(given)
    if not given or not given[0].startswith("@"):
        return given
    from protinfer.readers.streams import lines

    listed = (line.rstrip("\r\n") for _, line in lines(Path(given[0].removeprefix("@"))))
    return [*filter(None, listed), *given[1:]]


def main() -> None:
    # Threads of BLAS would cost start-up time, and could move the last digits of a result.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # most objects come from imports, and stay
    with stopping_promptly(), forgiving_streams() as output:
        code, has_files = _execute(sys.argv[1:])
        sys.stdout.flush()
        if output.failure and not code:
            code = _report_lost_output(output.failure, has_files=has_files)
    gc.freeze()  # or Python would search all of them for garbage on its way out
    sys.exit(code)


def _execute(given: list[str]) -> tuple[int | str | None, bool]:
    """The exit code, and whether the command's result is in files."""
    arguments = given
    try:
        _app(arguments := _arguments(given))(arguments, prog_name="protinfer")
    except SystemExit as stop:
        is_job = bool(arguments) and arguments[0] in _WRITE_FILES
        return stop.code, is_job and not any(flag in arguments for flag in _HELP_FLAGS)
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        return 2, False
    except ChildProcessError as error:
        typer.echo(f"Error: {str(error).strip(': ')}. It may have run out of memory.", err=True)
        return 1, False
    except MemoryError:
        typer.echo("Error: out of memory. Try --threads 1, or a machine with more.", err=True)
        return 1, False
    return 0, False


def _report_lost_output(failure: OSError, *, has_files: bool) -> int:
    """The exit code of a command that did its work, but could not print all."""
    if has_files:
        if failure.errno not in (errno.EPIPE, errno.EBADF):  # there, nobody wanted the summary
            typer.echo(
                f"Warning: the summary could not be printed ({failure.strerror}). The files are whole.", err=True
            )
        return 0
    if failure.errno == errno.EPIPE:
        return _BROKEN_PIPE_CODE
    typer.echo(f"Error: standard output cannot be written ({failure.strerror}). Send it elsewhere.", err=True)
    return 2

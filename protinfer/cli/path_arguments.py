"""Paths on the command line that no shell has expanded: in cmd, in PowerShell, and in an @FILE.

Click's own expansion is not used. It would also change values that are no paths, take `run [2].tsv` for a pattern, and
turn all but the first match of `--fasta *.fasta` into inputs.
"""

import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from protinfer.errors import InputError
from protinfer.util.notes import examples
from protinfer.util.paths import matches


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with ~ and wildcards expanded in each argument and option that is a path."""

    @functools.wraps(command)
    def expanding(**given: Any) -> None:
        command(**{name: _expanded(name, value) for name, value in given.items()})

    return expanding


def _expanded(name: str, value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, Path) for item in value):
        return [path for item in value for path in _paths(item)]
    if not isinstance(value, Path):
        return value
    if name == "output":
        return _with_home(value)
    if len(paths := _paths(value)) > 1:
        names = examples(path.name for path in paths)
        raise InputError(f"{value}: matches {len(paths):,} paths ({names}), where one is needed. Name that one.")
    return paths[0]


def _paths(given: Path) -> list[Path]:
    """The paths that an argument stands for. One that exists as it is written is no pattern."""
    path = _with_home(given)
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return [path]
    if not (found := matches(path)):
        raise InputError(f"{given}: matches no file. Check the path.")
    return found


def _with_home(path: Path) -> Path:
    return Path(os.path.expanduser(path)) if path.parts[:1] == ("~",) else path  # noqa: PTH111 (never raises)


def refuse_swallowed_quote(arguments: list[str]) -> None:
    r"""Refuse what Windows makes of `"my search\" -o out`: one argument, since \" does not end the quoted text.

    The tab key of PowerShell puts that backslash after a folder's name.
    """
    for folder, quote, _ in (argument.partition('"') for argument in arguments):
        if sys.platform == "win32" and quote and os.path.isdir(folder):  # noqa: PTH112 (never raises)
            raise InputError(f"{folder}: Windows misreads a backslash before the closing quote. Leave it out.")

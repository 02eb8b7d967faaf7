"""From the paths that a user gives to the files that may hold PSMs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from protinfer.errors import InputError
from protinfer.inputs.source import Skipped
from protinfer.util.folder import RECORDS, own_files
from protinfer.util.paths import is_hidden

_FIRST_PASS = re.compile(r"(?i)[-_.]first[-_]pass\b|^GPTMD_Candidates\.")


def find_files(paths: list[Path], skipped: list[Skipped]) -> dict[Path, bool]:
    """Each file once, in sorted order, with whether it was found in a folder."""
    found: dict[str, tuple[Path, bool]] = {}
    for path in sorted(paths, key=lambda path: (os.path.isdir(path), path.parts)):  # noqa: PTH112 (never raises)
        try:
            path.stat()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot be read: {cause}. Check the path.") from None
        if not path.is_dir() and not path.is_file():
            raise InputError(f"{path}: is a pipe or a device, which cannot be read twice. Save it as a file first.")
        if path.is_dir() and own_files(path) and not any(_walk(path, [], set())):
            raise InputError(f"{path}: is a result folder of protinfer. Give the search results that it was made from.")
        for file in _walk(path, skipped, set()) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(file), (file, path.is_dir()))
    return dict(sorted(found.values(), key=lambda entry: entry[0].parts))  # Windows would sort paths ignoring case


def _walk(folder: Path, skipped: list[Skipped], visited: set[Path]) -> Iterator[Path]:
    if folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir(), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed: {error.strerror}. Check its permissions.") from None
    ours = own_files(folder)
    for entry in entries:
        if is_hidden(entry.name):
            continue
        if entry.name in ours:
            if entry.name == min(ours & set(RECORDS)):
                skipped.append(Skipped(path=str(folder), reason="holds an earlier result of protinfer"))
        elif entry.is_dir():
            yield from _walk(entry, skipped, visited)
        elif _FIRST_PASS.search(entry.name):
            skipped.append(Skipped(path=str(entry), reason="is the first pass of a search"))
        elif entry.is_file() or not entry.exists():
            yield entry

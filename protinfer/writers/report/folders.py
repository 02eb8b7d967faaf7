"""Removes folders from the paths that a page shows, as a page gets passed on to others."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

A_FOLDER = "(a folder)"
"""The placeholder for a folder that a message names by itself, and for a path that a message cut short."""

_PATH_OPTIONS = ("fasta", "design", "total", "truth")
_SEPARATOR = r"[/\\]"
_START = r"(?<![^\s'\"(\[=,;])"
_END = re.compile(r"[\s'\")\],;:]|\.(?:\s|$)|$")
_FURTHER_FOLDERS = re.compile(rf"{_SEPARATOR}(?:[^\s/\\]+{_SEPARATOR})*")
_MAY_HOLD_A_PATH = re.compile(r"[/\\:\s]")
_FOLDERS_OF_ANY_PATH = re.compile(
    rf"{_START}(?:(?:[A-Za-z]:|\\)\\(?:[^\\\n:*?\"<>|,]+(?<! )\\)+|(?:file:/*|[A-Za-z]:|~|\.\.?)?/(?:[^\s/]+/)+)"
)
"""The folders of any Windows or POSIX path. An input's own text may quote such paths, as of its raw files."""


def _file_name(path: str) -> str:
    """The last part of a path. A collected file may come from another system, so both kinds of slash count."""
    return re.split(_SEPARATOR, path)[-1]


def without_folders(record: Mapping[str, Any]) -> dict[str, Any]:
    """The record, with every path in its options, files and messages cut to the file's name."""
    remover = _FolderRemover(list(dict.fromkeys(_known_paths(record))))

    def cleaned(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: cleaned(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(cleaned, value))
        return remover.cleaned(value) if isinstance(value, str) else value

    return {key: cleaned(value) for key, value in record.items()}


def _known_paths(record: Mapping[str, Any]) -> Iterator[str]:
    for entry in (*record["inputs"], *record["skipped"]):
        yield from filter(None, (entry["path"], entry.get("collected_in")))
    yield from (record.get("engine_list") or {}).get("paths", ())
    for option, value in record["options"].items():
        for item in value if isinstance(value, list | tuple) else [value]:
            if isinstance(item, str) and (
                option in _PATH_OPTIONS or (item != _file_name(item) and Path(item).is_file())
            ):
                yield item


class _Known:
    """Texts to find at the starts of words. They are looked up by their lengths, so their number costs no time."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = set(texts)
        self._lengths = sorted({len(text) for text in self._texts}, reverse=True)

    def replaced(self, text: str, replacement: Callable[[str, str, int], tuple[str, int] | None]) -> str:
        """The text with finds replaced. `replacement(find, text, end)` may give what to write and where to go on."""
        pieces, done = [], 0
        for start in (word.start() for word in re.finditer(_START, text)):
            finds = (text[start : start + length] for length in self._lengths if done <= start <= len(text) - length)
            offers = (replacement(find, text, start + len(find)) for find in finds if find in self._texts)
            if offer := next(filter(None, offers), None):
                pieces += [text[done:start], offer[0]]
                done = offer[1]
        return "".join([*pieces, text[done:]])


def _for_folder(folder: str, text: str, end: int) -> tuple[str, int] | None:
    """The replacement for a known folder. A plain word is taken for one only where a slash or a colon follows it."""
    if further := _FURTHER_FOLDERS.match(text, end):
        return "", further.end()
    is_named = _END.match(text, end) if folder != _file_name(folder) else text.startswith(":", end)
    return (A_FOLDER, end) if is_named else None


class _FolderRemover:
    """Cuts paths in a text to file names. Known paths are matched literally, so they may be relative or hold spaces."""

    def __init__(self, paths: list[str]) -> None:
        self._names = _distinct_names(paths)
        folders = {path[: slash.start()] for path in paths for slash in re.finditer(_SEPARATOR, path)} - {"", ".", ".."}
        with suppress(OSError):  # the working folder may be gone
            folders |= {str(Path(folder).absolute()) for folder in folders | {"."}} - {os.sep}
        self._files, self._folders = _Known(paths), _Known(folders)
        self._cleaned: dict[str, str] = dict(self._names)

    def cleaned(self, text: str) -> str:
        if text not in self._cleaned:
            self._cleaned[text] = self._without_paths(text) if _MAY_HOLD_A_PATH.search(text) else text
        return self._cleaned[text]

    def _without_paths(self, text: str) -> str:
        text = self._files.replaced(self._without_cut_paths(text), self._for_file)
        return _FOLDERS_OF_ANY_PATH.sub("", self._folders.replaced(text, _for_folder))

    def _for_file(self, path: str, text: str, end: int) -> tuple[str, int] | None:
        return (self._names[path], end) if _END.match(text, end) else None

    def _without_cut_paths(self, text: str) -> str:
        """The text without paths that a message shortened to "start...", perhaps in the middle of a folder's name."""
        *pieces, last = text.split("...")
        for number, piece in enumerate(pieces):
            for start in re.finditer(_START, piece):
                rest = piece[start.start() :]
                if rest != _file_name(rest) and any(path.startswith(rest) for path in self._names):
                    pieces[number] = piece[: start.start()] + A_FOLDER
                    break
        return "...".join([*pieces, last])


def _distinct_names(paths: list[str]) -> dict[str, str]:
    """Each path's file name. Files of one name, as FragPipe's psm.tsv, are numbered so that they can be told apart."""
    total, seen, names = Counter(map(_file_name, paths)), Counter[str](), {}
    for path in paths:
        name = _file_name(path)
        seen[name] += 1
        names[path] = f"{name} ({seen[name]})" if total[name] > 1 else name
    return names

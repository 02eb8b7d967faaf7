"""Names of runs, such that two files of one run agree on it and two runs never share one."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from protinfer.inputs.decoy_labels import SIDE_WORD
from protinfer.inputs.source import Part
from protinfer.readers.base import RUN_INDEX

SPECTRUM_ENDINGS = re.compile(
    r"(?i)(\.(gz|xz|bz2|zip|raw|d|wiff2?|mzml|mzmlb|mzxml|mgf|ms2|dia|pep\.xml|pepxml|target|decoy)|_dta\.txt"
    r"|_(un)?calibrated|-calib)+$"
)
_RESULT_ENDINGS = re.compile(
    r"(?i)(\.(gz|xz|bz2|txt|tsv|csv|tab|xlsx|parquet|pin|pout|psms?|peptides|psmtsv|xml|pep|pepxml|mzid|idxml|mztab|t"
    r"|mokapot|percolator|raw|mzml)|_msgf(plus|db)(_syn|_fht)?|_reporterions)+$"
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
"""A byte of a file's name that is not UTF-8, as Python holds it."""
_NAMELESS = ("", "psm", "psms", "peptide", "msms", "evidence")

FRAME_NAME = "data frame"
"""What stands for the path of a data frame, and so for its run if it names none. Several are numbered."""

MOST_KEPT_FOLDERS = 3
"""The folders that a collected file keeps of a path: enough to name runs that lie as in `day1/plex2/txt`."""
PRIVATE_FOLDERS = 2
"""The first folders of a path, which as in `/home/NAME` say where a user works and nothing of a run."""
_WINDOWS_HOMES = re.compile(r"(?i)[a-z]:[\\/]Users[\\/]")
"""The folder of the users' homes, where the drive puts the name one place further on."""


def name_of_held_table(option: str) -> str:
    """What stands for the path of a data frame that was given for this option."""
    return f"{FRAME_NAME} of {option}"


def is_named(label: str) -> bool:
    return bool(label) and not label.startswith(RUN_INDEX)


def without_endings(path: str) -> str:
    """The name of a run from the path of its spectrum file."""
    name = _segments(path)[-1]
    return SPECTRUM_ENDINGS.sub("", name) or name


def run_key(run: str) -> str:
    """A key that is equal for the ways in which files write one run."""
    return unicodedata.normalize("NFKC", _of_result(without_endings(run))).casefold()


def portable_folder(folder: str) -> str:
    """The last names of an absolute folder. A digest stands for the others, so that two folders stay distinct."""
    if not PureWindowsPath(folder).root:
        return folder
    names = [name for name in _segments(folder) if name]
    telling = [place for place, name in enumerate(names) if _without_side(name).strip("._-")]
    n_private = PRIVATE_FOLDERS + bool(_WINDOWS_HOMES.match(folder))
    kept = telling[max(len(telling) - MOST_KEPT_FOLDERS, n_private) :] or telling[-1:] or [0]
    hidden = "/".join(_without_side(names[place]).strip("._-") for place in telling if place < kept[0])
    return "/".join([hashlib.sha256(hidden.encode(errors="surrogateescape")).hexdigest()[:8], *names[kept[0] :]])


def _of_result(name: str) -> str:
    return _RESULT_ENDINGS.sub("", re.sub(r"[_-]\.", ".", _without_side(name))).strip("._-")


def _segments(path: str) -> list[str]:
    return re.split(r"[\\/]+", (unquote(path) if path.startswith("file:") else path).rstrip("\\/"))


def _without_side(name: str) -> str:
    return re.sub(r"([._-])[._-]+", r"\1", SIDE_WORD.sub("", name))


def place(part: Part, *, portable: bool = False) -> tuple[tuple[str, ...], str]:
    """The folders and the short name of a run."""
    source, label = part.source, unicodedata.normalize("NFC", part.label)
    if is_named(label):
        if source.format.verbatim_runs:
            return (), label
        folders, name = _segments(label)[:-1], without_endings(label)
    else:
        folders = _segments(portable_folder(source.folder) if portable else source.folder)
        name = _of_result(unicodedata.normalize("NFC", Path(source.path).name))
        if name.lower() in _NAMELESS:
            name = next((folder for folder in reversed(folders) if _without_side(folder)), "run")
        name += "_" + label.removeprefix(RUN_INDEX) if label else ""
    return tuple(kept for folder in folders if (kept := _without_side(folder).strip("._-"))), name


def file_folders(parts: list[Part]) -> dict[Part, tuple[str, ...]]:
    """The folders of each part's own file, which are alike for targets and their decoys."""
    portable = _any_is_collected(parts)
    return {part: place(part._replace(label=""), portable=portable)[0] for part in parts}


def _any_is_collected(parts: list[Part]) -> bool:
    return any(part.source.folder and not PureWindowsPath(part.source.folder).root for part in parts)


def name_runs(parts: list[Part], *, by_file_folders: bool = False) -> dict[Part, str]:
    """Short names, lengthened by as many folders as it takes to tell apart runs from different places.

    With `by_file_folders`, a run's place is that of its file of PSMs, whatever its label says.
    """
    portable = _any_is_collected(parts)
    places = {part: place(part, portable=portable) for part in parts}
    if by_file_folders:
        places = {part: (folders, places[part][1]) for part, folders in file_folders(parts).items()}
    folders_of = defaultdict(set)
    for folders, name in places.values():
        folders_of[name].add(folders)
    for all_of in folders_of.values():
        if len(all_of) == 2:
            all_of.discard(())  # a bare name and the only path with that name are one run
    depth = {
        name: next(n for n in range(max(map(len, all_of)) + 1) if len({_last(f, n) for f in all_of}) == len(all_of))
        for name, all_of in folders_of.items()
    }
    names = {part: "/".join([*_last(folders, depth[name]), name]) for part, (folders, name) in places.items()}
    return {part: _STRAY_BYTE.sub(_percent_code, name) for part, name in names.items()}


def _percent_code(stray: re.Match[str]) -> str:
    return "%" + stray[0].encode(errors="surrogateescape").hex().upper()


def _last(folders: tuple[str, ...], number: int) -> tuple[str, ...]:
    return folders[max(len(folders) - number, 0) :]

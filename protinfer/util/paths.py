"""The files that a folder or a pattern stands for, alike on every system."""

import glob
from pathlib import Path

_HIDDEN_STARTS = (".", "~$")
"""Excel keeps a hidden ~$NAME beside a workbook while that is open."""
_SYSTEM_FOLDERS = ("__MACOSX", "$RECYCLE.BIN", "System Volume Information")
"""The folders that macOS adds to an archive, and Windows to a drive. The recycle bin may hold deleted searches."""


def is_hidden(name: str) -> bool:
    return name.startswith(_HIDDEN_STARTS) or name in _SYSTEM_FOLDERS


def matches(pattern: Path) -> list[Path]:
    """The paths that fit a pattern with *, ** or ?. Brackets stand for themselves, as in the name `run [2]`."""
    found = glob.glob(str(pattern).replace("[", "[[]"), recursive=True)  # noqa: PTH207 (the pattern may be absolute)
    paths = map(Path, sorted(found))
    return [path for path in paths if not any(is_hidden(name) for name in path.parts if name not in pattern.parts)]

"""The row of a sample sheet, which some engines also write into their results."""

from typing import NamedTuple

UNKNOWN_MEMBERS = "?"


class SheetRow(NamedTuple):
    """What a sample sheet, or the input itself, says of a run or of one of its channels. Any cell may be empty."""

    run: str = ""
    channel: str = ""
    sample: str = ""
    condition: str = ""
    replicate: str = ""
    """The biological one."""
    plex: str = ""
    fraction: str = ""
    technical_replicate: str = ""
    is_reference: bool = False
    line: int = 0
    is_unused: bool = False
    """The channel holds no sample: it is empty, or a carrier."""
    pool: str = ""
    """If the sample is a pool: the names of what was pooled, or `UNKNOWN_MEMBERS`. It may turn out a reference."""


def joined(*words: str) -> str:
    """A name from those of its parts that are known, as in `liver_1`."""
    return "_".join(filter(None, words))

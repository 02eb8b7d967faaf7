"""The row of a sample sheet, which some engines also write into their results."""

from typing import NamedTuple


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

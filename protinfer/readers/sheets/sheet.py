"""A sample sheet of any kind, once its conventions have been applied."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from pathlib import Path

from protinfer.readers.protocol import Statement
from protinfer.readers.sheet_row import SheetRow
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message


@frozen
class SampleSheet:
    path: Path = field(compare=False)
    kind: str
    """The kind of sheet, as a message calls it."""
    rows: list[SheetRow]
    uses: Mapping[str, str]
    """What each column that was used gives, by what a message calls the column."""
    further_cells: Mapping[int, Mapping[str, str]] = field(default_factory=dict, compare=False)
    """The cells of the columns that samples.tsv lacks of its own, such as a batch, by a row's line and by header."""
    protocol: Mapping[int, frozenset[Statement]] = field(default_factory=dict, compare=False)
    """What an SDRF file states of the instrument and the search, by a row's line."""
    remarks: Sequence[Message] = field(default=(), compare=False)
    other_readings: Sequence["SampleSheet"] = ()
    """The sheet with its runs from each other column that may name them, as `Run` beside `Raw.file`."""

    describes_study: bool = False
    """The sheet is of a study and not of this input, so it may have channels where the input has none."""
    may_repeat_samples: bool = False
    """A sample may fill several channels of a plex. In a sheet that is typed by hand, that is more likely a slip."""
    counts_channels: bool = False
    """The channels are numbered from 1 in the order of their mass, whatever the input calls them."""

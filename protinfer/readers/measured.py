"""What a file of search results says of quantities: which intensities it has, in which channels, of which samples."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from typing import Any

import pyarrow as pa

from protinfer.readers.sheet_row import SheetRow

MEASURES = {
    "normalised": pa.float64(),
    "channel": pa.string(),
    "purity": pa.float64(),
    "peak_q_value": pa.float64(),
}
"""What a row may have besides its intensity: that intensity as the engine normalised it, the channel that it is of,
the precursor's share of the isolated signal, and the q-value of this very peak, as in one channel."""


def channel_column(label: str) -> str:
    """Where the intensities of a channel are stored, if the file has a column for each channel."""
    return f"channel:{label}"


class IntensityKind(StrEnum):
    FEATURE = auto()
    """Of a whole chromatographic peak. A precursor's peaks are added, and one that several PSMs repeat counts once."""
    SCAN = auto()
    """Of the precursor at the time of one spectrum. The largest stands for the precursor."""
    FRAGMENTS = auto()
    """The sum of one spectrum's matched fragments, which is no measure of the precursor."""


class Join(StrEnum):
    """How a table of quantities finds the identifications that it lies beside."""

    PRECURSOR = auto()
    SCAN = auto()


@dataclass(kw_only=True)
class Measured:
    """Of one file. Its reader fills this in."""

    intensity: str = ""
    """The name of the column, for telling the user. So is `normalised`."""
    normalised: str = ""
    has_columns: bool = False
    """It has a place for intensities, filled or not."""
    kind: IntensityKind = IntensityKind.FEATURE
    channels: list[str] = field(default_factory=list)
    """Those that have a column of their own, in the file's order."""
    row_channels: set[str] = field(default_factory=set)
    """Those that rows name as theirs."""
    has_reporters: bool = False
    """The channels are reporter ions, and not precursors of different mass."""
    names_samples: bool = False
    """The channels go by the names of their samples."""
    empty_runs: set[str] = field(default_factory=set)
    """Runs that have a column but no value."""
    n_added_rows: int = 0
    """In a table with a column for each run, by how many its values outnumber its lines."""
    sheet: set[SheetRow] = field(default_factory=set)
    """What the file itself says of its runs, with the runs as it labels them."""

    @property
    def labels_precursors(self) -> bool:
        """As SILAC does."""
        return bool(self.channels or self.row_channels) and not self.has_reporters

    def sheet_of(self, run_label: str) -> list[SheetRow]:
        """Only once the file has been read."""
        return self._sheet_by_run.get(run_label, [])

    @cached_property
    def _sheet_by_run(self) -> dict[str, list[SheetRow]]:
        by_run: dict[str, list[SheetRow]] = {}
        for row in self.sheet:
            by_run.setdefault(row.run, []).append(row)
        return by_run

    def as_record(self) -> dict[str, Any]:
        """For a collected file."""
        sets = {"row_channels": sorted(self.row_channels), "empty_runs": sorted(self.empty_runs)}
        return asdict(self) | sets | {"sheet": [row._asdict() for row in sorted(self.sheet)]}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Measured":
        typed: dict[str, Any] = {
            "kind": IntensityKind(record["kind"]),
            "row_channels": set(record["row_channels"]),
            "empty_runs": set(record["empty_runs"]),
            "sheet": {SheetRow(**row) for row in record["sheet"]},
        }
        return cls(**record | typed)

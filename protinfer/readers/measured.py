"""What a file of search results says of quantities: which intensities it has, in which channels, of which samples."""

from dataclasses import field
from enum import StrEnum, auto
from functools import cached_property

import pyarrow as pa

from protinfer.readers.sheet_row import SheetRow
from protinfer.util.frozen import frozen

MEASURES = {
    "normalised": pa.float64(),
    "channel": pa.string(),
    "purity": pa.float64(),
    "signal_to_noise": pa.float64(),
    "peak_q_value": pa.float64(),
    "protein_q_value": pa.float64(),
    "is_unused": pa.bool_(),
    "is_matched": pa.bool_(),
}
"""What a row may have besides its intensity. `Quantities` in `tabular/columns.py` says what each is."""


def channel_column(label: str) -> str:
    """The name of a channel's stored column, in a file that has a column for each channel."""
    return f"channel:{label}"


class IntensityKind(StrEnum):
    FEATURE = auto()
    """The intensity of a whole peak. A precursor's peaks are added, and one that several PSMs repeat counts once."""
    HIGHEST_PEAK = auto()
    """The intensity of a whole peak, from an engine that takes a precursor's highest peak and adds none."""
    SCAN = auto()
    """The precursor's intensity at the time of one spectrum. The largest stands for the precursor."""
    PEPTIDE = auto()
    """The quantity of a whole peptide, which each of its precursors repeats. It counts once."""
    FRAGMENTS = auto()
    """The sum of one spectrum's matched fragments, which is no measure of the precursor."""


class Join(StrEnum):
    """How a table of quantities finds the identifications that it lies beside."""

    PRECURSOR = auto()
    SCAN = auto()


@frozen
class Measured:
    """The intensities and channels of one file, and its own sample sheet."""

    intensity: str = ""
    """The name of the column of intensities, for messages. `normalised` names that of the normalised ones."""
    normalised: str = ""
    has_columns: bool = False
    """The file has a column for intensities, filled or not."""
    kind: IntensityKind = IntensityKind.FEATURE
    channels: list[str] = field(default_factory=list)
    """The channels that have a column of their own, in the file's order."""
    row_channels: frozenset[str] = frozenset()
    """The channels that rows name as theirs."""
    has_reporters: bool = False
    """The channels are reporter ions, and not precursors of different mass."""
    names_samples: bool = False
    """The channels go by the names of their samples."""
    empty_runs: frozenset[str] = frozenset()
    """Runs that have a column but no value."""
    n_added_rows: int = 0
    """The number of values beyond one a line, in a table with a column for each run."""
    sheet: frozenset[SheetRow] = frozenset()
    """What the file itself says of its runs, with the runs as it labels them."""

    @property
    def is_only_normalised(self) -> bool:
        """Whether the file lacks the intensities from before the engine's normalisation."""
        return self.intensity != "" and self.intensity == self.normalised and not self.channels

    def sheet_of(self, run_label: str) -> list[SheetRow]:
        return self._sheet_by_run.get(run_label, [])

    @cached_property
    def _sheet_by_run(self) -> dict[str, list[SheetRow]]:
        by_run: dict[str, list[SheetRow]] = {}
        for row in self.sheet:
            by_run.setdefault(row.run, []).append(row)
        return by_run

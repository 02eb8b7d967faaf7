"""What a file has of quantities, so that skipping it as a repeat loses none unnoticed."""

from collections.abc import Iterable
from enum import IntEnum

from protinfer.inputs.source import Source
from protinfer.readers.measured import IntensityKind


class Amounts(IntEnum):
    """The best kind of intensity in a file. The higher serves wherever a lower one would."""

    NONE = 0
    SINGLE_SCANS = 1
    PEAKS = 2
    CHANNELS = 3

    @property
    def title(self) -> str:
        return ("nothing", "intensities of single scans", "intensities of whole peaks", "channels")[self]


def amounts_of(sources: Iterable[Source]) -> Amounts:
    """The best that any of these files has."""
    return max(map(_amounts, sources), default=Amounts.NONE)


def _amounts(source: Source) -> Amounts:
    measured = source.measured
    if source.has_channel_values or (source.has_intensity and measured.row_channels):
        return Amounts.CHANNELS
    if not source.has_intensity or measured.kind == IntensityKind.FRAGMENTS:
        return Amounts.NONE
    return Amounts.SINGLE_SCANS if measured.kind == IntensityKind.SCAN else Amounts.PEAKS

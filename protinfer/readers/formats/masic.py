"""MASIC's ReporterIons.txt: a row for each scan of the run that the file is named after."""

from protinfer.core.channels import reporter_at
from protinfer.readers.format import Format
from protinfer.readers.measured import Join
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.table import Header


def _reporters(header: Header) -> columns.Labelled:
    """The columns of the reporters. With uncorrected intensities MASIC adds iTRAQ's 120, an ion of phenylalanine."""
    found = columns.like(r"Ion[_ ](\d+(?:\.\d+)?)", reporter_at)(header)
    return {label: place for label, place in found.items() if label != "120"}


FORMAT = Format(
    "masic",
    "MASIC reporter ions",
    columns.Layout(
        signatures=(("ScanNumber", "ReporterIonIntensityMax"),),
        details=columns.Details(spectrum=("ScanNumber",)),
        quantities=columns.Quantities(signal_to_noise=columns.like(r"Ion[_ ](.+)[_ ]SignalToNoise")),
        channels=columns.Channels(columns=_reporters),
    ),
    joins_by=Join.SCAN,
)

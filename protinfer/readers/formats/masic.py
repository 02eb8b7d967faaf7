"""MASIC's ReporterIons.txt: a row for each scan of the run that the file is named after."""

from protinfer.core.channels import reporter_at
from protinfer.readers.format import Format
from protinfer.readers.measured import Join
from protinfer.readers.tabular import columns

FORMAT = Format(
    "masic",
    "MASIC reporter ions",
    columns.Layout(
        signatures=(("ScanNumber", "ReporterIonIntensityMax"),),
        details=columns.Details(spectrum=("ScanNumber",)),
        channels=columns.Channels(columns=columns.like(r"Ion[_ ](\d+(?:\.\d+)?)", reporter_at)),
    ),
    joins_by=Join.SCAN,
)

"""The tables with a row for each group and sample. A large study has many millions, so they come in parts."""

from collections.abc import Iterator

import pyarrow as pa

from protinfer.results.analysis import Analysis
from protinfer.results.detection_table import detection_parts
from protinfer.results.quantity_tables import detail_parts


def long_tables(analysis: Analysis) -> dict[str, Iterator[pa.Table]]:
    """The parts of each, by the stem of its file. They are made as they are asked for."""
    details = {"quantity_details": detail_parts(analysis.quantities.groups)} if analysis.quantities else {}
    return {"detections": detection_parts(analysis), **details}

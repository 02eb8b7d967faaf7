"""Tables of quantities that lie beside the identifications, such as Sage's lfq.tsv."""

from pathlib import Path

from protinfer.errors import InputError
from protinfer.inputs.source import Source
from protinfer.readers.measured import Join


def identifying_sources(sources: list[Source]) -> list[Source]:
    """The files of PSMs or, without any, the tables of precursors. The others give intensities, and are no evidence."""
    identifying = [source for source in sources if source.format.joins_by is None]
    identifying = identifying or [source for source in sources if source.format.joins_by == Join.PRECURSOR]
    if not identifying:
        raise InputError(
            f"{sources[0].path}: has the reporter ions of scans ({sources[0].format.title}), but no peptides. Give the "
            "search results of these runs as well."
        )
    return identifying


def side_tables_not_given(sources: list[Source]) -> list[Path]:
    """Files with the names that the engines give to their tables of quantities, beside or just above these sources."""
    patterns = {
        (folder, pattern)
        for source in sources
        if source.folder and not source.origin.collected_in
        for pattern in source.format.side_files
        for folder in (Path(source.folder), Path(source.folder).parent)
    }
    return sorted({path for folder, pattern in patterns for path in folder.glob(pattern + "*")})

"""The formats of --export. Each is a module of its name with a `write`, imported only when it is asked for."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from protinfer.util.frozen import frozen

if TYPE_CHECKING:
    import pyarrow as pa

    from protinfer.results.analysis import Analysis
    from protinfer.util.notes import Notes


@frozen
class Export:
    file: str
    needs_details: bool = False
    """Whether the file lists PSMs, so that the readers must keep their spectra, charges, modifications and scores."""
    needs_fasta: bool = False
    """Whether the file gives places in proteins, so that a run without --fasta is refused before it reads anything."""
    needs_package: str = ""
    """A package that comes only with the extra of its name."""
    is_of_tables: bool = False
    """The export adds to the result's own tables, which are written with the others. It has no module."""


EXPORTS = {
    "mzid": Export(file="results.mzid", needs_details=True),
    "mztab": Export(file="results.mzTab", needs_details=True),
    "protxml": Export(file="results.prot.xml", needs_details=True),
    "idxml": Export(file="results.idXML", needs_details=True),
    "maxquant": Export(file="proteinGroups.txt"),
    "msstats": Export(file="msstats.tsv"),
    "precursors": Export(file="precursors.tsv"),
    "sites": Export(file="sites.tsv", needs_details=True, needs_fasta=True, is_of_tables=True),
    "psms": Export(file="psms.tsv", needs_details=True),
    "positions": Export(file="positions.tsv", needs_fasta=True),
    "graphml": Export(file="graph.graphml"),
    "h5ad": Export(file="quantities.h5ad", needs_package="anndata"),
    "parquet": Export(file="protein_groups.parquet"),
}


@frozen
class ExportJob:
    """The run's results, as each export's `write` gets them."""

    analysis: "Analysis"
    tables: Mapping[str, "pa.Table"]
    exports: Sequence[str]
    """The names of all exports that were asked for."""
    notes: "Notes"


def write_exports(folder: Path, job: ExportJob) -> None:
    for name, export in EXPORTS.items():
        if name in job.exports and not export.is_of_tables:
            job.notes.progress(f"Writing {export.file}")
            import_module(f"{__name__}.{name}").write(folder / export.file, job)

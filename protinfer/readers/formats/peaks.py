"""PEAKS' tables of PSMs, of peptides and of label-free features. The last two have a column for each run or sample."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from protinfer.readers.base import MASS_ERROR_PPM, Kind
from protinfer.readers.format import Format
from protinfer.readers.measured import Join
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import also_from_r
from protinfer.readers.tabular.table import Header, Table

_SCORE = also_from_r("-10lgP")
_PROTEINS = ("Accession", "Protein Accession")
_AREAS = [columns.like(pattern) for pattern in (r"(.+)[ ._]Normalized[ ._]Area", r"Area[ ._](.+)", r"(.+)[ ._]Area")]
_NORMALISED = re.compile(r"(?i)Normalized[ ._]Area$")
_SUMMARY = re.compile(r"(?i)(Group[ ._]\d+|Avg\.?)([ ._]Normalized)?")
_REPORTERS = columns.like(r"Intensity[ ._](?:TMT(?:pro)?|iTRAQ)\d*(?:plex)?[-. _](1[1-3]\d[NC]?)")
_LIKE_A_REPORTER = re.compile(r"(?i)(?=.*intensity).*(TMT|iTRAQ).*\D1[1-3]\d[NC]?\b")

_LAYOUT = columns.Layout(
    signatures=(*(("Peptide", name) for name in _SCORE), ("Peptide", "Significance", "Avg. Area")),
    peptide=columns.Peptide(("Peptide",)),
    proteins=columns.Proteins(_PROTEINS),
    scores=columns.Scores.of(
        columns.Score(_SCORE, Kind.HIGHER), columns.Auxiliary(("ppm",), MASS_ERROR_PPM), optional=True
    ),
    decoys=columns.Decoys(is_decoy=("decoy",)),
    runs=(columns.Run(("Source File",)),),
    key=columns.Key((("Scan",), ("z",), ("Precursor Id",)), is_loose=True),
    details=columns.Details(
        spectrum=("Scan",),
        charge=("z",),
        modified_peptide=("Peptide",),
        retention_time=("RT",),
        precursor_mz=also_from_r("m/z"),
        time_unit=60,
    ),
    quantities=columns.Quantities(intensity=("Area",)),
    channels=columns.Channels(columns=_REPORTERS),
    annotations=columns.Annotations(
        proteins=_PROTEINS, genes=("Gene",), convert={"proteins": lambda cells: pc.replace_substring(cells, ":", ";")}
    ),
)


def _run_columns(header: Header) -> columns.Labelled:
    """The columns of the runs' areas. Those of groups of runs stand between the two profiles, and have no m/z."""
    if _REPORTERS(header):  # the areas are then those of whole plexes
        return {}
    found = ({run: place for run, place in find(header).items() if not _SUMMARY.fullmatch(run)} for find in _AREAS)
    areas = next(filter(None, found), {})
    if with_mz := {run: place for run, place in areas.items() if header.find(*also_from_r(f"{run} m/z")) is not None}:
        return with_mz
    profiles = header.find_all(also_from_r("Sample Profile (Ratio)"), also_from_r("Group Profile (Ratio)"))
    of_groups = range(min(profiles), max(profiles)) if profiles else range(0)
    return {run: place for run, place in areas.items() if place not in of_groups}


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    header = table.header
    if (unread := list(filter(_LIKE_A_REPORTER.match, header.names))) and not _REPORTERS(header):
        table.reading.warn(
            "labels-not-read",
            f"columns such as '{unread[0]}' look like reporter ions, but only those headed like 'Intensity TMT10-127N' "
            "are read. Any quantities are of whole plexes",
        )
    of_runs = layout.quantities.of_runs(header) if layout.quantities.of_runs else {}
    if any(_NORMALISED.search(header.names[place]) for place in of_runs.values()):
        names = ("Normalized Area",)
        layout = replace(layout, quantities=replace(layout.quantities, intensity=names, normalised=names))
    return table, layout


FORMAT = Format(
    "peaks", "PEAKS PSMs", replace(_LAYOUT, prepare=_prepare), separators=":", repeats_intensity=True, is_filtered=True
)

# The scan, the file and the time are those of the peptide's best PSM, and say nothing of the other runs. Without a key,
# the equal rows that a peptide has for each of its proteins are one.
AREAS = Format(
    "peaks-areas",
    "PEAKS peptides or features",
    replace(
        _LAYOUT,
        runs=(),
        key=columns.Key(),
        details=replace(_LAYOUT.details, spectrum=(), retention_time=()),
        quantities=columns.Quantities(of_runs=_run_columns),
        prepare=_prepare,
    ),
    separators=":",
    is_filtered=True,
    joins_by=Join.PRECURSOR,
)

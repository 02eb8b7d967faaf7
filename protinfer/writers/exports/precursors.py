"""The precursors by samples, with their groups: what the quantities were estimated from."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.assay import Precursors
from protinfer.results.tables import named_proteins
from protinfer.util.arrays import Floats, Ints
from protinfer.util.matrices import pieces
from protinfer.util.strings import join_rows, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.tsv import write_batches

COLUMNS = ["peptide", "modified_peptide", "modifications", "charge", "groups", "proteins", "is_unique"]


def write(path: Path, job: ExportJob) -> None:
    analysis, quantities = job.analysis, job.analysis.quantities
    if quantities is None:
        write_without_rows(path, COLUMNS, job)
        return
    precursors, table, accepted = quantities.precursors, quantities.precursors.features, analysis.accepted_groups
    peptide = to_numpy(table["peptide"])
    holders = analysis.groups.peptides[:, accepted][peptide]
    holders.sort_indices()
    about = pa.table(
        [
            analysis.psms.sequences.take(peptide),
            table["modified_peptide"],
            table["modifications"],
            known_charges(precursors),
            join_rows(holders, pa.array(analysis.group_number[accepted]).cast(pa.string())),
            join_rows(holders, named_proteins(analysis, accepted)),
            precursors.group != NO_GROUP,
        ],
        COLUMNS,
    )
    names = [*COLUMNS, *(f"{name} (sample)" if name in COLUMNS else name for name in precursors.samples.names)]
    batches = (
        pa.table([*about.take(rows).columns, *intensity.T], names)
        for rows, intensity in dense_rows(precursors, np.flatnonzero(precursors.is_measured))
    )
    write_batches(path, names, batches)


def write_without_rows(path: Path, columns: list[str], job: ExportJob) -> None:
    job.notes.warn("export-empty", f"{path.name} is empty: the input has no intensities of precursors or reporters.")
    write_batches(path, columns, [])


def known_charges(precursors: Precursors) -> pa.Array:
    """Each precursor's charge. Null if the input has none, or adds up the charges, as Sage does under -1."""
    charge = to_numpy(precursors.features["charge"])
    return pa.array(charge, mask=charge <= 0)


def dense_rows(precursors: Precursors, chosen: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Some of the chosen precursors at a time, with their intensities by sample. NaN stands for missing."""
    matrix = precursors.value.tocsr()
    for piece in pieces(len(chosen), len(precursors.samples)):
        rows = chosen[piece]
        intensity = matrix[rows].toarray()
        yield rows, np.where(intensity > 0, intensity, np.nan)

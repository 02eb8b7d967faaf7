"""The precursors by samples, with their groups: what the quantities were estimated from."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.quant.measurements import NO_GROUP
from protinfer.quant.quantities import Quantities
from protinfer.results.tables import named_proteins
from protinfer.util.arrays import Floats, Ints
from protinfer.util.strings import flat, join_rows, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.tsv import write_batches

COLUMNS = ["peptide", "modified_peptide", "modifications", "charge", "groups", "proteins", "is_unique"]
CELLS_AT_ONCE = 1 << 20


def write(path: Path, job: ExportJob) -> None:
    analysis, quantities = job.analysis, job.analysis.quantities
    if quantities is None:
        write_without_rows(path, COLUMNS, job)
        return
    table, accepted = quantities.precursors.table, analysis.accepted_groups
    peptide = to_numpy(table["peptide"])
    holders = analysis.groups.peptides[:, accepted][peptide]
    holders.sort_indices()
    about = pa.table(
        [
            analysis.psms.sequences.take(peptide),
            table["modified_peptide"],
            table["modifications"],
            known_charges(quantities),
            join_rows(holders, pa.array(analysis.group_number[accepted]).cast(pa.string())),
            join_rows(holders, named_proteins(analysis, accepted)),
            quantities.group_of_precursor != NO_GROUP,
        ],
        COLUMNS,
    )
    names = list(COLUMNS)
    for sample in analysis.design.measured:
        names.append(f"{sample.name} (sample)" if sample.name in COLUMNS else sample.name)
    batches = (
        pa.table([*about.take(rows).columns, *intensity.T], names)
        for rows, intensity in dense_rows(quantities, np.unique(quantities.precursors.precursor))
    )
    write_batches(path, names, batches)


def write_without_rows(path: Path, columns: list[str], job: ExportJob) -> None:
    job.notes.warn("export-empty", f"{path.name} is empty: the input has no intensities of precursors or reporters.")
    write_batches(path, columns, [])


def known_charges(quantities: Quantities) -> pa.Array:
    """By precursor. Null if the input has none, or adds up the charges, as Sage does under -1."""
    charge = to_numpy(flat(quantities.precursors.table["charge"]))
    return pa.array(charge, mask=charge <= 0)


def dense_rows(quantities: Quantities, chosen: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Some of the chosen precursors at a time, with their intensities by sample. NaN stands for missing."""
    values, n_samples = quantities.precursors, len(quantities.shifts)
    shape = (len(values.table), n_samples)
    matrix = sparse.csr_array((values.intensity, (values.precursor, values.sample.astype(np.int32))), shape=shape)
    step = max(CELLS_AT_ONCE // n_samples, 1)
    for start in range(0, len(chosen), step):
        rows = chosen[start : start + step]
        intensity = matrix[rows].toarray()
        yield rows, np.where(intensity > 0, intensity, np.nan)

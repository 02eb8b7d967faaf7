"""The quantities of groups, sites and precursors as AnnData files."""

from pathlib import Path

import pyarrow as pa
from anndata import AnnData

from protinfer.results.long_tables import long_tables
from protinfer.results.precursor_table import precursor_table
from protinfer.results.result import Result
from protinfer.results.scverse import STEMS, with_writable_names
from protinfer.writers.exports import ExportJob


def write(path: Path, job: ExportJob) -> None:
    if (precursors := precursor_table(job.analysis)) is None:
        job.notes.warn("export-empty", f"{path.name} is empty: the input has no quantities.")
        with_writable_names(AnnData()).write_h5ad(path)
        return
    tables = {name: pa.concat_tables(parts) for name, parts in long_tables(job.analysis).items()}
    tables |= {**job.tables, "precursors": precursors.whole}
    for features, stem in STEMS.items():
        if stem in tables:
            matrix = Result(tables, {}).to_anndata(features)
            matrix.write_h5ad(path.with_stem(stem), compression="gzip", convert_strings_to_categoricals=False)

"""The Parquet export: every table of the result, with its types and with text exactly as it is."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from protinfer.results.long_tables import long_tables
from protinfer.results.schema import plain_type
from protinfer.util.strings import flat, nan_as_null
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.psms import psm_tables


def write(path: Path, job: ExportJob) -> None:
    for name, table in job.tables.items():
        _write(path.with_stem(name), iter([table]))
    for name, parts in long_tables(job.analysis).items():
        _write(path.with_stem(name), parts)
    if "psms" in job.exports:
        _write(path.with_stem("psms"), psm_tables(job))


def _write(path: Path, parts: Iterator[pa.Table]) -> None:
    tables = (pa.table([_plain(flat(column)) for column in part.columns], part.column_names) for part in parts)
    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema, compression="zstd") as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)


def _plain(column: pa.Array) -> pa.Array:
    column = nan_as_null(column.cast(plain_type(column.type)))
    return column.cast(pa.large_string()) if pa.types.is_string(column.type) else column

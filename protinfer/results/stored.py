"""A result folder of this or any earlier release, read back."""

import json
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from protinfer.core import fdr
from protinfer.core.match_names import match_name
from protinfer.errors import InputError, InputWarning
from protinfer.inference.fdr_control import Basis
from protinfer.peptides.decoy_balance import RUNS_WITHOUT_DECOYS
from protinfer.peptides.table import QKind
from protinfer.readers.formats import FORMATS
from protinfer.readers.streams import line_chunks
from protinfer.readers.tabular.delimited import split_line
from protinfer.results.record import FORMAT_VERSION
from protinfer.results.schema import SCHEMAS, TEXT, TableSchema, without_formula_guard
from protinfer.sites.total import Total
from protinfer.util.folder import finish_interrupted
from protinfer.util.notes import shorten
from protinfer.util.strings import to_numpy


def read_folder(
    folder: Path, wanted: Callable[[list[str]], Iterable[str]] = list
) -> tuple[dict[str, pa.Table], dict[str, Any]]:
    """The tables by the stem of their file, and the record. `wanted` chooses among the stems that the folder has."""
    finish_interrupted(folder)
    path = folder / "run.json"
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {record['format_version']}, from protinfer {record['version']}. This "
                f"release reads up to version {FORMAT_VERSION}. Upgrade protinfer."
            )
        lengths = {
            name: record["counts"][schema.counted_as] if schema.counted_as else None
            for name, schema in SCHEMAS.items()
            if schema.always_written or f"{name}.tsv" in record["files"]
        }
        texts = record.get("annotation_columns", [])
        tables = {}
        for name in wanted(list(lengths)):
            try:
                tables[name] = _read_table(folder / f"{name}.tsv", SCHEMAS[name], lengths[name], texts)
            except InputError as error:
                if lengths[name] is not None:
                    raise
                warnings.warn(str(error), InputWarning, stacklevel=3)  # a folder opens without its exports too
        if "fdr_basis" not in record:
            record |= _fdr_control_of_release_0_1(record, tables["protein_groups"])
        if "match_name" not in record:
            record["match_name"] = _match_name_before_0_3(record)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Give a folder made by protinfer run.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is damaged, or not from protinfer. Give a folder made by protinfer run.") from None
    return tables, record


def read_total(folder: Path) -> Total:
    tables, _ = read_folder(folder, lambda stems: {"changes", "protein_groups"} & {*stems})
    if "changes" not in tables or not len(tables["changes"]):
        raise InputError(
            f"{folder}: has no changes.tsv, which --total needs. Run the unenriched samples with a --design that has "
            "the same conditions, and replicates."
        )
    return Total(folder=folder, changes=tables["changes"])


def read_not_comparable(folder: Path, record: dict[str, Any]) -> pa.Table:
    """The rows of quantity_details.tsv that are not comparable."""
    columns = "group", "sample", "is_connected"
    if record["quantities"].get("not_comparable", {}).get("values") == 0:
        return _schema_of("quantity_details", columns).empty_table()
    return _read_some_rows(folder, record, "quantity_details", columns, lambda batch: pc.invert(batch["is_connected"]))


def read_detections(folder: Path, record: dict[str, Any], groups: list[int]) -> pa.Table:
    """The rows of detections.tsv for these groups."""
    columns = "group", "sample", "proteins", "q_value", "detected", "status", "only_in_condition"
    wanted = pa.array(groups, pa.int64())
    return _read_some_rows(folder, record, "detections", columns, lambda batch: pc.is_in(batch["group"], wanted))


def _read_some_rows(
    folder: Path, record: dict[str, Any], stem: str, names: Iterable[str], is_kept: Callable[[pa.RecordBatch], pa.Array]
) -> pa.Table:
    """Some rows and columns of a table that may have many millions of rows, and so is read in pieces."""
    path, columns, kept, n_rows = folder / f"{stem}.tsv", _schema_of(stem, names), [], 0
    try:
        parse = arrow_csv.ParseOptions(delimiter="\t", newlines_in_values=True)
        convert = arrow_csv.ConvertOptions(column_types=columns, include_columns=columns.names, null_values=[""])
        with path.open("rb") as file:
            for batch in arrow_csv.open_csv(file, parse_options=parse, convert_options=convert):
                if any(own.null_count and not pa.types.is_floating(own.type) for own in batch.columns):
                    raise ValueError("it has an empty cell where a group or a flag belongs")
                kept.append(batch.filter(is_kept(batch)))
                n_rows += len(batch)
        if n_rows != (n_written := record["counts"][SCHEMAS[stem].counted_as]):
            raise ValueError(f"it is cut off, or has other than its {n_written:,} rows")
    except (OSError, KeyError, ValueError) as error:
        raise _damaged(path, error) from None
    return pa.table(list(map(_restored, pa.Table.from_batches(kept, columns).columns)), columns.names)


def _schema_of(stem: str, names: Iterable[str]) -> pa.Schema:
    return pa.schema({name: SCHEMAS[stem].columns[name] for name in names})


def _match_name_before_0_3(record: dict[str, Any]) -> str:
    """The key `match_name` for earlier releases. There a table of quantities counted only if it was given alone."""
    formats = {entry["format"] for entry in record["inputs"]}
    identifying = {name for name in formats if name not in FORMATS or FORMATS[name].joins_by is None}
    return match_name(identifying or formats)


def _fdr_control_of_release_0_1(record: dict[str, Any], groups: pa.Table) -> dict[str, Any]:
    """The keys `fdr_basis` and `fdr_doubts` for release 0.1, which recorded only whether the FDR is controlled."""
    basis, doubts = {QKind.POSTERIOR: Basis.NO_DECOYS, QKind.NONE: Basis.NO_Q_VALUES}.get(record["q_value_kind"]), []
    if basis is None:
        accepted_q_values = to_numpy(groups["q_value"])[to_numpy(groups["accepted"])]
        basis = Basis.DECOYS if fdr.at_most(accepted_q_values, record["options"]["fdr"]).all() else Basis.FEW_GROUPS
        doubts = [RUNS_WITHOUT_DECOYS] if basis == Basis.DECOYS and not record["fdr_controlled"] else []
    return {"fdr_basis": str(basis), "fdr_doubts": doubts}


def _read_table(path: Path, schema: TableSchema, rows: int | None, annotation_columns: list[str]) -> pa.Table:
    """One table of the folder, which is refused unless it still has the `rows` that it was written with."""
    text = b"".join(line_chunks(path, longest_line=1 << 30))
    names = split_line(text[: text.find(b"\n")].decode(), "\t")
    given = _restored(pa.array(names, pa.string())).to_pylist()
    types = {
        name: TEXT if own in annotation_columns and own not in schema.columns else schema.type_of(name)
        for name, own in zip(names, given, strict=True)
    }
    try:
        if lacking := [name for name in schema.columns if name not in names and name not in schema.optional]:
            raise ValueError(f"it has no column '{lacking[0]}'")
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(block_size=min(len(text) + 1, 1 << 30)),
            arrow_csv.ParseOptions(delimiter="\t", newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=types, null_values=[""]),
        )
        if rows not in (None, len(table)) or not text.endswith(b"\n"):
            raise ValueError("it is cut off" + (f", or has other than its {rows:,} rows" if rows is not None else ""))
    except ValueError as error:
        raise _damaged(path, error) from None
    return pa.table(list(map(_restored, table.columns)), _restored(pa.array(table.column_names)).to_pylist())


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: was changed or damaged after the run ({shorten(str(error), 150)}). Restore it, or run again."
    )


def _restored(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_string(column.type):
        escaped = pc.any(pc.starts_with(column, "'")).as_py()
        return without_formula_guard(column) if escaped else column
    return column.fill_null(np.nan) if pa.types.is_floating(column.type) else column

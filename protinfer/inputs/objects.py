"""What `infer` takes besides paths: other packages' tables and results, each turned into a data frame.

None of those packages is imported. An object is known by what it offers, or by the name of its class.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from protinfer.errors import InputError
from protinfer.inputs.run_names import name_of_held_table
from protinfer.readers.tabular.containers import HeldTable
from protinfer.util.notes import shorten

_TAKEN = (
    "Give the path of a file or folder, a pandas, Polars or Arrow table, a mokapot result, a psm_utils PSMList, or a "
    "list of these."
)
_PSM_FIELDS = (
    *("spectrum_id", "run", "collection", "is_decoy", "score", "qvalue", "pep"),
    *("precursor_mz", "retention_time", "protein_list", "rank"),
)
"""The attributes of psm_utils' PSM that its own table has as columns, besides the peptidoform."""


def paths_and_frames(inputs: object) -> list[Path | pd.DataFrame]:
    """The path or the data frame of each input. `inputs` is one input, or any collection of them."""
    if (single := _one_input(inputs)) is not None:
        return [single]
    if not isinstance(inputs, Iterable) or isinstance(inputs, Mapping) or hasattr(inputs, "read"):
        raise InputError(f"The input is {_described(inputs)}. {_TAKEN}")
    try:
        items = list(inputs)
    except TypeError:  # as from an array without dimensions
        raise InputError(f"The input is {_described(inputs)}. {_TAKEN}") from None
    if items and all(_is_a(item, "psm_utils", "PSM") for item in items):
        return [_of_psm_list(items)]
    found = []
    for number, item in enumerate(items, 1):
        if (single := _one_input(item)) is None:
            raise InputError(f"Input {number} is {_described(item)}. {_TAKEN}")
        found.append(single)
    return found


def held_table(option: str, value: object) -> object:
    """The value of an option that names a small table, where a data frame has become the text of such a file."""
    if isinstance(value, bytes) or not isinstance(frame := _one_input(value), pd.DataFrame):
        return value
    index = frame.index
    only_counts_rows = index.nlevels == 1 and index.name is None and pd.api.types.is_integer_dtype(index)
    has_own_index = not only_counts_rows and not set(index.names) <= set(frame.columns)
    held = HeldTable(name_of_held_table(option))
    cells = (frame.reset_index(allow_duplicates=True) if has_own_index else frame).astype(object).map(_as_cell)
    held.text = cells.to_csv(sep="\t", index=False, lineterminator="\n")
    return held


def _as_cell(value: Any) -> str:
    """A value as a file would have it. A gap in a column of whole numbers must not turn 1 into 1.0."""
    if pd.api.types.is_list_like(value):
        return ";".join(map(_as_cell, value))
    return "" if pd.isna(value) else str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _one_input(item: Any) -> Path | pd.DataFrame | None:
    """The path or the data frame of a single input, or None if the item is none that we know."""
    if isinstance(item, str | bytes | os.PathLike):
        return Path(os.fsdecode(item))
    if isinstance(item, pd.DataFrame):
        return item
    if _is_a(item, "psm_utils", "PSMList"):
        return _of_psm_list(item)
    if _is_a(item, "mokapot", "GroupedConfidence"):
        return pd.concat(map(_of_mokapot, item.group_confidence_estimates.values()), ignore_index=True)
    if _is_a(item, "mokapot", "Confidence"):
        return _of_mokapot(item)
    if _is_a(item, "polars", "LazyFrame"):
        return _of_arrow(item.collect())
    # A single column offers a stream too, and may be a list of paths.
    if hasattr(type(item), "__arrow_c_stream__") and hasattr(item, "schema"):
        return _of_arrow(item)
    return None


def _is_a(item: object, package: str, name: str) -> bool:
    return any(kind.__name__ == name and kind.__module__.partition(".")[0] == package for kind in type(item).__mro__)


def _described(item: object) -> str:
    return "None" if item is None else f"of the type {type(item).__name__}"


def _of_arrow(stream: Any) -> pd.DataFrame:
    """The Arrow stream as a data frame whose columns stay in Arrow's memory."""
    try:
        table = pa.RecordBatchReader.from_stream(stream).read_all()
        # A Polars column of Python objects arrives as their addresses.
        table = table.select([place for place, kind in enumerate(table.schema.types) if not _is_opaque(kind)])
        columns = [_in_plain_types(column) for column in table.columns]
        return pa.table(columns, names=table.column_names).to_pandas(types_mapper=pd.ArrowDtype)
    except pa.ArrowException as error:
        raise InputError(
            f"The input, {_described(stream)}, cannot be read as a table ({shorten(str(error))}). Leave out the "
            "columns that hold neither text nor numbers."
        ) from None


def _is_opaque(kind: pa.DataType) -> bool:
    return bool(pa.types.is_fixed_size_binary(getattr(kind, "storage_type", kind)))


def _in_plain_types(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The column without dictionaries, and without Polars' views of strings, for which Arrow lacks most functions."""
    if pa.types.is_dictionary(column.type):
        values = _plain(column.type.value_type)
        return pa.chunked_array([part.dictionary.cast(values).take(part.indices) for part in column.chunks], values)
    return column.cast(_plain(column.type))


def _plain(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_large_list(kind) or pa.types.is_list(kind):
        return pa.large_list(_plain(kind.value_type))
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_plain(field.type)) for field in kind])
    return kind


def _of_psm_list(psms: Iterable[Any]) -> pd.DataFrame:
    """The table that psm_utils would write."""
    rows = [(psm.peptidoform.proforma, *(getattr(psm, name) for name in _PSM_FIELDS)) for psm in psms]
    return pd.DataFrame(rows, columns=["peptidoform", *_PSM_FIELDS])


def _of_mokapot(result: Any) -> pd.DataFrame:
    """A mokapot result's targets and decoys, with the columns of its files. `result.psms` alone lacks the decoys."""
    if not hasattr(result, "decoy_confidence_estimates"):
        return result.psms  # after 0.10 it reads back both of its files, whose rows carry their label
    targets, decoys = result.confidence_estimates.get("psms"), result.decoy_confidence_estimates.get("psms")
    if targets is None:
        raise InputError("This mokapot result has no PSMs, as when it is of crosslinks. Give one of linear peptides.")
    sides = [side.assign(is_decoy=side is decoys) for side in (targets, decoys) if side is not None]
    # Whoever builds mokapot's data set names its columns.
    own = vars(result)
    optional = own.get("_optional_columns") or {}
    names = {
        "Peptide": own.get("_peptide_column"),
        "Proteins": own.get("_protein_column"),
        "filename": optional.get("filename"),
        "ScanNr": optional.get("scan"),
        "charge": optional.get("charge"),
    }
    frame = pd.concat(sides, ignore_index=True)
    renamed = {given: usual for usual, given in names.items() if given in frame.columns}
    clashing = [
        name for name in frame.columns if name not in renamed and str(name).title() in map(str.title, renamed.values())
    ]
    return frame.drop(columns=clashing).rename(columns=renamed)

"""A result's matrices as AnnData, the container of scanpy and the rest of scverse (docs/reference/handover.md)."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from protinfer._version import __version__
from protinfer.errors import InputError

if TYPE_CHECKING:
    from anndata import AnnData

Frames = Callable[[str], pd.DataFrame | None]
"""Gives a table by the stem of its file, or None if the result lacks it."""

STEMS = {"groups": "quantities", "sites": "site_quantities", "precursors": "precursors"}
"""The table that each kind of feature has its values in."""


def to_anndata(frame: Frames, features: str) -> "AnnData":
    try:
        from anndata import AnnData
    except ImportError:
        raise ImportError("to_anndata needs the package anndata. Install it, as with: pip install anndata") from None
    if features not in STEMS:
        raise InputError(f"to_anndata cannot give '{features}'. Choose from: {', '.join(STEMS)}.")
    table, obs = frame(STEMS[features]), frame("samples")
    if table is None or obs is None or frame("quantities") is None:
        why = (
            "its input has no intensities" if frame("quantities") is None else f"it was run without --export {features}"
        )
        raise InputError(f"This result has no quantities of {features}, as {why}.")
    var, values = table.iloc[:, : -len(obs)], table.iloc[:, -len(obs) :]
    layers = _layers(frame, var["group"], obs) if features == "groups" else {}
    if features == "groups" and (listed := frame("protein_list")) is not None:
        var = listed.assign(n_precursors=var["n_precursors"])
    matrix = AnnData(
        X=np.ascontiguousarray(values.to_numpy(float).T),
        obs=_storable(obs, obs["sample"]),
        var=_storable(var, _names(var, features)),
        layers=layers,
        uns={"protinfer": {"version": __version__, "features": features}},
    )
    return with_writable_names(matrix)


def with_writable_names(matrix: "AnnData") -> "AnnData":
    """The matrix with Python's strings as names. anndata 0.12 gives an empty axis a type that it then cannot write."""
    for axis in (matrix.obs, matrix.var):
        axis.index = axis.index.astype(object)
    return matrix


def _layers(frame: Frames, groups: pd.Series, obs: pd.DataFrame) -> dict[str, Any]:
    """The long tables as samples by groups. Spectra have no channel, so a labelled sample has its plex's detections."""

    def wide(rows: pd.DataFrame, column: str, samples: pd.Series, missing: Any) -> np.ndarray:
        cells = rows.astype({column: float}).pivot(index="sample", columns="group", values=column)
        return cells.reindex(index=samples, columns=groups).fillna(missing).to_numpy(type(missing))

    layers = {}
    if (details := frame("quantity_details")) is not None:
        layers["standard_error"] = wide(details, "standard_error", obs["sample"], np.nan)
        layers["n_precursors"] = wide(details, "n_precursors", obs["sample"], 0)
        layers["not_comparable"] = wide(details, "is_connected", obs["sample"], 1.0) == 0
    if (detections := frame("detections")) is not None:
        detected_as = obs["plex"].where(obs["plex"] != "", obs["sample"])
        layers["detected"] = wide(detections, "detected", detected_as, 0.0) == 1
        layers["detection_q_value"] = wide(detections, "q_value", detected_as, np.nan)
    return layers


def _names(var: pd.DataFrame, features: str) -> pd.Series:
    """A name for each feature that a figure can show, such as `P04637 S15 Phospho 1`. One that recurs is numbered."""

    def text(column: str) -> pd.Series:
        return var[column].astype("Int64").astype("string").fillna("")

    if features == "groups":
        names = var["representative"]
    elif features == "sites":
        site = var["residue"] + text("position") + var["candidates"]
        names = var["protein"] + " " + site + " " + var["modification"] + " " + text("multiplicity")
    else:
        names = (var["modified_peptide"] + " " + var["modifications"]).str.strip() + "/" + text("charge")
    repeat = names.groupby(names).cumcount()
    return names.where(repeat == 0, names + " (" + (repeat + 1).astype(str) + ")")


def _storable(table: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """The table under these names, as anndata can write it: with Python's strings, and no `/` in a header."""
    texts = [name for name in table if pd.api.types.is_string_dtype(table[name].dtype)]
    table = table.astype(dict.fromkeys(texts, object)).set_axis(pd.Index(list(names), dtype=object))
    headers: list[str] = []
    for name in table:
        header = str(name).replace("/", "_")
        while header in (*headers, "_index") or (header != name and header in table):
            header += "_"
        headers.append(header)
    return table.set_axis(pd.Index(headers, dtype=object), axis="columns")

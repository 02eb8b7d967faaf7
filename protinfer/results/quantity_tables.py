"""The tables of quantities, with the columns of schema.py."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.quant.assay import CellState, Estimates
from protinfer.results.analysis import Analysis
from protinfer.results.schema import SCHEMAS
from protinfer.util.matrices import pieces
from protinfer.util.strings import to_numpy

LOG2_DECIMALS = 6


def quantity_tables(analysis: Analysis, protein_list: pa.Table) -> dict[str, pa.Table]:
    """The matrix of quantities, if there are any."""
    quantities = analysis.quantities
    if quantities is None:
        return {}
    estimates = quantities.groups
    n_precursors = quantities.precursors.n_of_each_group(len(estimates.features))
    unknown = pa.repeat("", len(protein_list))
    about: dict[str, Any] = {
        name: protein_list[name] if name in protein_list.column_names else unknown
        for name in ("group", "proteins", "representative", "gene", "description", "is_contaminant")
    }
    return {
        "quantities": SCHEMAS["quantities"].table(
            about | {"n_precursors": n_precursors}, dict(zip(estimates.samples.names, estimates.value.T, strict=True))
        ),
    }


def not_comparable_rows(estimates: Estimates) -> pa.Table:
    """The rows of quantity_details.tsv that are not comparable, with the columns that say so."""
    group, sample = np.nonzero(estimates.not_comparable)
    names = pa.DictionaryArray.from_arrays(sample, pa.array(estimates.samples.names, pa.string()))
    numbers = estimates.features["group"].take(group)
    return pa.table({"group": numbers, "sample": names, "is_connected": np.zeros(len(group), bool)})


def detail_parts(estimates: Estimates) -> Iterator[pa.Table]:
    """quantity_details.tsv: a row for each measured cell, in narrow types."""
    numbers, samples = to_numpy(estimates.features["group"]), pa.array(estimates.samples.names, pa.string())
    numbers = numbers.astype(np.min_scalar_type(numbers.max(initial=0)))

    def of_groups(rows: slice) -> pa.Table:
        cells = group, sample = np.nonzero(estimates.state[rows] != CellState.NOT_MEASURED.value)
        columns = {
            "group": numbers[rows][group],
            "sample": pa.DictionaryArray.from_arrays(sample.astype(np.min_scalar_type(len(samples))), samples),
            "quantity": estimates.value[rows][cells],
            "standard_error": np.full(len(group), np.nan),
            "n_precursors": estimates.n_precursors[rows][cells],
            "is_connected": estimates.state[rows][cells] == CellState.MEASURED.value,
        }
        for name in ("standard_error", "reference_error"):
            if (errors := getattr(estimates, name)) is not None:
                columns[name] = np.round(errors[rows][cells].astype(np.float64), LOG2_DECIMALS)
        return SCHEMAS["quantity_details"].table(columns)

    return map(of_groups, pieces(max(len(numbers), 1), len(samples)))

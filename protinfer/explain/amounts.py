"""How much of an accepted group each sample has, as the command and the page both show it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.design.conditions import Conditions
from protinfer.errors import InputError
from protinfer.explain.figures import each_written, figures
from protinfer.util.arrays import Floats, Mask, incidence
from protinfer.util.frozen import frozen
from protinfer.util.strings import flat, to_numpy

SOURCES = {"quantities": "Quantity", "intensities": "Summed intensity", "spectral_counts": "Spectral count"}
"""The title of each table's values, by its stem. The first that a result has is shown."""
MISSING = "missing"
NOT_COMPARABLE = "measured, but not comparable"
NO_QUARTILE = "not comparable"
"""The quartiles of a condition that has only such values."""
NOT_COMPARABLE_ADVICE = (
    'Where it is "measured, but not comparable", the group was found, but no shared precursor or reference channel '
    "links that value to those of the other samples. It is not absent there: do not impute a value."
)


@frozen
class Amounts:
    """The accepted groups' values in each sample. A row is a group, best first."""

    stem: str
    group_numbers: list[int]
    samples: list[str]
    conditions: Conditions
    columns: list[Floats]
    """The values of each sample."""
    not_comparable: sparse.csr_array
    """Rows by samples: the group was measured there, but nothing links the value to the others. Most are left empty."""

    @property
    def title(self) -> str:
        return SOURCES[self.stem]

    @property
    def are_counts(self) -> bool:
        return self.stem == "spectral_counts"

    def values(self, rows: slice) -> Floats:
        """The values of these rows, by samples. A count may be 0, but an intensity of 0 is missing, and NaN here."""
        values = np.array([column[rows] for column in self.columns], float).T
        return values if self.are_counts else np.where(values > 0, values, np.nan)

    def are_not_comparable(self, rows: slice) -> Mask:
        return self.not_comparable[rows].toarray()

    def counts_by_condition(self, rows: slice) -> tuple[Floats, Floats]:
        """Rows by conditions: the samples in which the group was found, and those of them that are not comparable."""
        not_comparable = self.are_not_comparable(rows)
        is_found = (self.values(rows) > 0) | not_comparable
        return self.conditions.sums(is_found.astype(float)), self.conditions.sums(not_comparable.astype(float))

    def written(self, values: Floats) -> pa.DictionaryArray:
        """The values as text, row after row, and empty for NaN. Counts keep two decimals, as spectra may be shared."""
        if not self.are_counts:
            return figures(values.ravel())
        return each_written(values.ravel().round(2), "{:.10g}".format)

    def by_sample(self, row: int) -> list[list[str]]:
        """One group's value in each sample, as a table with its header, ordered by condition."""
        rows = slice(row, row + 1)
        texts = list(map(_cell, self.written(self.values(rows)).to_pylist(), self.are_not_comparable(rows)[0]))
        table = [["sample", "condition", self.title.lower()]] + [
            [self.samples[sample], self.conditions.name_of(sample), texts[sample]]
            for sample in self.conditions.order.tolist()
        ]
        return table if any(self.conditions.names) else [[name, text] for name, _, text in table]

    def by_condition(self, row: int) -> list[list[str]]:
        """One group's quartiles in each condition, as a table with its header."""
        rows = slice(row, row + 1)
        (n_found,), (n_not_comparable,) = self.counts_by_condition(rows)
        counts = {"samples": self.conditions.sizes, "found in": n_found}
        if n_not_comparable.any():
            counts[NOT_COMPARABLE] = n_not_comparable
        quartiles = np.reshape(self.written(self.conditions.quartiles(self.values(rows))).to_pylist(), (-1, 3))
        table = [["condition", *counts, "lower quartile", "median", "upper quartile"]]
        for at, name in enumerate(self.conditions.names):
            empty = NO_QUARTILE if n_not_comparable[at] else MISSING
            numbers = (f"{own[at]:,.0f}" for own in counts.values())
            table.append([name or "(none)", *numbers, *(text or empty for text in quartiles[at].tolist())])
        return table


def _cell(text: str, is_not_comparable: bool) -> str:
    """A written value with what is known of it. amounts.js has the same rule."""
    if is_not_comparable:
        return f"{text} ({NOT_COMPARABLE})" if text else NOT_COMPARABLE
    return text or MISSING


def tables_to_explain(stems: list[str]) -> list[str]:
    """The tables of a folder that an explanation needs. In a large study, the others take most time and memory."""
    shown = [stem for stem in SOURCES if stem in stems][:1]
    always = ("protein_groups", "proteins", "peptides", "samples", "changes", "site_quantities", "site_changes")
    return [stem for stem in stems if stem in (*always, *shown)]


def amounts_of(tables: Mapping[str, pa.Table], record: Mapping[str, Any]) -> Amounts | None:
    """The amounts that explanations show. None for just one sample's spectral counts, which repeat the PSMs."""
    stem = next((stem for stem in SOURCES if stem in tables), None)
    if stem is None:
        return None
    sheet = tables["samples"].select(["sample", "condition"]).to_pydict() if "samples" in tables else {}
    samples = sheet["sample"] if stem == "quantities" else list(record["samples"])
    if stem == "spectral_counts" and len(samples) < 2:
        return None
    condition_of = dict(zip(*sheet.values(), strict=True)) if sheet else {}
    return Amounts(
        stem=stem,
        group_numbers=tables[stem]["group"].to_pylist(),
        samples=samples,
        conditions=Conditions.of([condition_of.get(sample) or "" for sample in samples]),
        columns=[to_numpy(column) for column in tables[stem].columns[-len(samples) :]],
        not_comparable=_not_comparable(tables, stem, samples),
    )


def _not_comparable(tables: Mapping[str, pa.Table], stem: str, samples: list[str]) -> sparse.csr_array:
    """The cells that `quantity_details` marks. That table may be cut down to those. Sums and counts have none."""
    shape = len(tables[stem]), len(samples)
    if stem != "quantities":
        return sparse.csr_array(shape, dtype=bool)
    details = tables["quantity_details"]
    marked = details.select(["group", "sample"]).filter(pc.invert(details["is_connected"]))
    row = pc.index_in(marked["group"].cast(pa.int64()), flat(tables[stem]["group"]))
    column = pc.index_in(marked["sample"].cast(pa.string()), pa.array(samples, pa.string()))
    if row.null_count or column.null_count:
        raise InputError("The names of groups or samples were changed after the run. Restore them, or run again.")
    return incidence(to_numpy(row), to_numpy(column), shape)

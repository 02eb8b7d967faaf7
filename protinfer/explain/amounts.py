"""How much of an accepted group each sample has, as the command and the page both show it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.design.conditions import Conditions
from protinfer.explain.figures import each_written, figures
from protinfer.util.arrays import Floats
from protinfer.util.strings import to_numpy

SOURCES = {"quantities": "Quantity", "intensities": "Summed intensity", "spectral_counts": "Spectral count"}
"""The title of each table's values, by its stem. The first that a result has is shown."""
MISSING = "missing"


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """The accepted groups' values in each sample. A row is a group, best first."""

    stem: str
    group_numbers: list[int]
    samples: list[str]
    conditions: Conditions
    columns: list[Floats]
    """The values of each sample."""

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

    def written(self, values: Floats) -> pa.DictionaryArray:
        """The values as text, row after row, and empty for NaN. Counts keep two decimals, as spectra may be shared."""
        if not self.are_counts:
            return figures(values.ravel())
        return each_written(values.ravel().round(2), "{:.10g}".format)

    def by_sample(self, row: int) -> list[list[str]]:
        """One group's value in each sample, as a table with its header, ordered by condition."""
        texts = self.written(self.values(slice(row, row + 1))).to_pylist()
        table = [["sample", "condition", self.title.lower()]] + [
            [self.samples[sample], self.conditions.name_of(sample), texts[sample] or MISSING]
            for sample in self.conditions.order.tolist()
        ]
        return table if any(self.conditions.names) else [[name, text] for name, _, text in table]

    def by_condition(self, row: int) -> list[list[str]]:
        values = self.values(slice(row, row + 1))
        n_found = self.conditions.sums((values > 0).astype(float))[0]
        texts = np.reshape(self.written(self.conditions.quartiles(values)).to_pylist(), (-1, 3)).tolist()
        return [["condition", "samples", "found in", "lower quartile", "median", "upper quartile"]] + [
            [name or "(none)", f"{size:,}", f"{found:,.0f}", *(text or MISSING for text in own)]
            for name, size, found, own in zip(self.conditions.names, self.conditions.sizes, n_found, texts, strict=True)
        ]


def tables_to_explain(stems: list[str]) -> list[str]:
    """The tables of a folder that an explanation needs. In a large study, the others take most time and memory."""
    shown = [stem for stem in SOURCES if stem in stems][:1]
    return [stem for stem in stems if stem in ("protein_groups", "proteins", "peptides", "samples", *shown)]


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
    )

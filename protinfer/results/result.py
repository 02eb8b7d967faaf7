"""A result as Python programs get it, fresh or from a folder."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from protinfer.results.schema import plain_type
from protinfer.results.stored import read_folder

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from anndata import AnnData


class Result:
    """The tables of one run as data frames, with the columns of the files. Made by `infer` and `load`."""

    def __init__(self, tables: Mapping[str, "pa.Table | Callable[[], pa.Table]"], record: dict[str, Any]) -> None:
        self._tables = tables
        self.record = record
        """The contents of run.json."""

    @cached_property
    def protein_list(self) -> "pd.DataFrame | None":
        """protein_list.tsv: the accepted groups. None for a folder of release 0.1, which lacks the file."""
        return self._if_any("protein_list")

    @cached_property
    def groups(self) -> "pd.DataFrame":
        """protein_groups.tsv: targets and decoys, best first. `accepted` marks the list to report."""
        return self._frame("protein_groups")

    @cached_property
    def proteins(self) -> "pd.DataFrame":
        return self._frame("proteins")

    @cached_property
    def peptides(self) -> "pd.DataFrame":
        return self._frame("peptides")

    @cached_property
    def spectral_counts(self) -> "pd.DataFrame":
        return self._frame("spectral_counts")

    @cached_property
    def intensities(self) -> "pd.DataFrame | None":
        """intensities.tsv: the plain sums. None if the input has no intensities."""
        return self._if_any("intensities")

    @cached_property
    def detections(self) -> "pd.DataFrame | None":
        """detections.tsv: which accepted groups are in which sample. None for a folder of release 0.2 or earlier."""
        return self._if_any("detections")

    @cached_property
    def quantities(self) -> "pd.DataFrame | None":
        """quantities.tsv: accepted groups by samples, with NaN for missing. None if nothing was measured."""
        return self._if_any("quantities")

    @cached_property
    def quantity_details(self) -> "pd.DataFrame | None":
        return self._if_any("quantity_details")

    @cached_property
    def changes(self) -> "pd.DataFrame | None":
        """changes.tsv: each accepted group's ratio and q-value in each contrast. None if nothing was tested."""
        return self._if_any("changes")

    @cached_property
    def site_quantities(self) -> "pd.DataFrame | None":
        """site_quantities.tsv: the sites by samples, with their q-values. None without `export="sites"`."""
        return self._if_any("site_quantities")

    @cached_property
    def site_changes(self) -> "pd.DataFrame | None":
        return self._if_any("site_changes")

    @cached_property
    def sites(self) -> "pd.DataFrame | None":
        """sites.tsv: the plain sums of each modified residue. None without `export="sites"`."""
        return self._if_any("sites")

    @cached_property
    def precursors(self) -> "pd.DataFrame | None":
        """precursors.tsv. None if nothing was measured, or for a folder that was written without that export."""
        return self._if_any("precursors")

    @cached_property
    def samples(self) -> "pd.DataFrame | None":
        """samples.tsv: a row for each sample of `quantities`. None without quantities and without a sheet."""
        return self._if_any("samples")

    @cached_property
    def runs(self) -> "pd.DataFrame | None":
        """runs.tsv: the quality of each run, ordered by condition. None for a folder of release 0.1."""
        return self._if_any("runs")

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    @cached_property
    def graph(self) -> "nx.Graph[tuple[str, str]]":
        """The bipartite graph. A node is `("protein", name)` or `("peptide", sequence)`, with its row as attributes."""
        from protinfer.results.network import network

        return network(self._tables["proteins"], self._tables["peptides"])

    def to_anndata(self, features: str = "groups") -> "AnnData":
        """The quantities of "groups", "sites" or "precursors" as samples by features. It needs the package anndata."""
        from protinfer.results.scverse import to_anndata

        return to_anndata(self._if_any, features)

    def __repr__(self) -> str:
        counts = self.record["counts"]
        return f"<Result: {counts['accepted_groups']:,} of {counts['groups']:,} groups accepted>"

    def _if_any(self, name: str) -> "pd.DataFrame | None":
        return self._frame(name) if name in self._tables else None

    def _frame(self, name: str) -> "pd.DataFrame":
        table = kept() if callable(kept := self._tables[name]) else kept
        plain = [column.cast(plain_type(column.type)) for column in table.columns]
        return pa.table(plain, table.column_names).to_pandas()


def load(folder: str | os.PathLike[str]) -> Result:
    """Open the result folder of this or any earlier release."""
    return Result(*read_folder(Path(folder)))

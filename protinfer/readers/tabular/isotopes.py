"""Tables with a row for each isotope label of a precursor, as under SILAC or with heavy standards."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import channel_key
from protinfer.readers.tabular.columns import Layout
from protinfer.readers.tabular.reshaping import has_several_values, is_filled, look_over, row_keys, with_columns
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.strings import map_distinct, to_numpy

_TWIN_SHIFTS = range(4, 12)
"""The nominal shifts that show a label among a peptide's masses: above two deamidations, and below a methylation."""


def has_heavy_twins(table: Table, peptide: int, charge: int, mz: int) -> bool:
    """Whether some peptide has two precursors of one charge whose masses differ as those of isotope labels do."""
    rows = [np.zeros((0, 2), np.uint64)]
    for block in look_over(table, [peptide, charge, mz]):
        masses = np.nan_to_num(block.numbers(mz) * np.abs(block.numbers(charge)))
        own = np.column_stack([row_keys(block, [peptide, charge]), np.abs(masses).round().astype(np.uint64)])
        rows.append(np.unique(own, axis=0))
    keys, masses = np.unique(np.concatenate(rows), axis=0).T
    return bool(np.isin(np.diff(masses)[keys[1:] == keys[:-1]], _TWIN_SHIFTS).any())


def with_sheet_by_label(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """The table with a condition for each channel, where its own sheet describes whole runs.

    The run's condition is that of its light channel. A heavy one is a standard or another sample, so it gets a
    condition of its own, such as `fed_heavy`, and is no replicate of the light one.
    """
    header, sheet = table.header, dict(layout.sheet)
    places = header.find_roles(sheet | {"label": layout.channels.of_row})
    if "condition" not in places or "label" not in places:
        return table, replace(layout, sheet={})

    def cells(block: Block, role: str) -> pa.Array:
        return block.text(places[role]).dictionary_decode()

    def are_light(labels: pa.Array) -> pa.Array:
        return pa.array([channel_key(label) in ("l", "") for label in labels.to_pylist()], pa.bool_())

    def conditions(block: Block) -> pa.Array:
        own, labels = cells(block, "condition"), cells(block, "label")
        stays = to_numpy(map_distinct(labels, are_light).dictionary_decode()) | ~is_filled(block, places["condition"])
        return pc.if_else(stays, own, pc.binary_join_element_wise(own, labels, "_"))

    def plexes(block: Block) -> pa.Array:
        return pc.binary_join_element_wise(cells(block, "condition"), cells(block, "replicate"), "_")

    makers = {"condition": conditions}
    if "replicate" in places and has_several_values(table, sheet.get("fraction", ())):
        makers["plex"] = plexes
    named = {f"{fact} of the channel": make for fact, make in makers.items()}
    sheet |= {fact: (f"{fact} of the channel",) for fact in makers}
    return with_columns(table, named, needs=places.values()), replace(layout, sheet=sheet)

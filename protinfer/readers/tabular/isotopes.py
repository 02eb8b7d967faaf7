"""Tables with a row for each isotope label of a precursor, as under SILAC or with heavy standards."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import channel_key
from protinfer.readers.tabular.columns import Channels, Layout
from protinfer.readers.tabular.reshaping import (
    distinct_cells,
    has_several_values,
    is_filled,
    look_over,
    row_keys,
    with_columns,
)
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.strings import map_distinct, matching, to_numpy

_BY_UNIMOD = {"481": 4, "188": 6, "695": 7, "259": 8, "267": 10}
"""The nominal mass shift of each of Unimod's common labels of K, R and L."""
_SHIFT = r"\+(?:1[.,]9\d*|(?:[2-9]|10)(?:[.,]\d+)?)"
"""A shift of 2 to 10 Da. No common modification of K, R or L is that light."""
_HEAVY_RESIDUE = rf"([KRL])[\[(]({_SHIFT}|(?i:UniMod):(?:{'|'.join(_BY_UNIMOD)})|Label:(?:\d+[A-Z]\(\d+\))+)[\])]"
"""A residue and its label, as in `K(+8.014)`, `K[+8]`, `K(UniMod:259)` and `K[Label:13C(6)15N(2)]`."""
_TWIN_SHIFTS = range(4, 12)
"""The nominal shifts that show a label among a peptide's masses: above two deamidations, and below a methylation."""
_IN_BRACKETS = re.compile(r"\[[^\]]*\]|\([^)]*\)")
_CHANNEL, _UNLABELLED = "channel of the peptidoform", "peptidoform without its label"


def with_channels_of_heavy_residues(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """The table with the channels L, M and H, if some peptidoform comes in two forms that differ in heavy residues.

    Heavy peptides without a light twin, such as standards of the retention time, leave a study label-free.
    """
    if (place := table.header.find(*layout.details.modified_peptide)) is None:
        return table, layout
    written = distinct_cells(table, place)
    heavy = written.filter(matching(written, _HEAVY_RESIDUE))
    if not len(heavy) or len(_without_labels(written).unique()) == len(written):
        return table, layout
    channel_of_shift = _channels_of_shifts(heavy.to_pylist())
    if channel_of_shift is None:
        table.reading.warn("labels-not-read", "a residue has over two heavy labels, so no intensities are read")
        return table, replace(layout, quantities=replace(layout.quantities, intensity=(), normalised=()))

    channels = pa.array([_channel(form, channel_of_shift) for form in written.to_pylist()], pa.string())

    def channel(block: Block) -> pa.Array:
        return channels.take(pc.index_in(block.text(place).dictionary_decode(), written))

    table = with_columns(table, {_CHANNEL: channel}, needs=[place])
    return without_labels_in_peptidoforms(table, replace(layout, channels=Channels(of_row=(_CHANNEL,))))


def without_labels_in_peptidoforms(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """The table with peptidoforms that lack their labels, so that the channels of a precursor can be compared."""
    if (place := table.header.find(*layout.details.modified_peptide)) is None:
        return table, layout
    makers = {_UNLABELLED: lambda block: block.text(place, _without_labels).dictionary_decode()}
    details = replace(layout.details, modified_peptide=(_UNLABELLED,))
    return with_columns(table, makers, needs=[place]), replace(layout, details=details)


def _without_labels(peptidoforms: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(peptidoforms, _HEAVY_RESIDUE, r"\1")


def _nominal_shift(label: str) -> int:
    if label.startswith("+"):
        return round(float(label.replace(",", ".")))
    if label.startswith("Label"):
        return sum(map(int, re.findall(r"\((\d+)\)", label)))
    return _BY_UNIMOD[label.partition(":")[2]]


def _channels_of_shifts(heavy_forms: list[str]) -> dict[tuple[str, int], str] | None:
    """By residue and nominal shift, the channel: H for the residue's heavier label, and M for a lighter one.

    None if a residue has more labels than these two.
    """
    shifts = defaultdict(set)
    for residue, label in {found for form in heavy_forms for found in re.findall(_HEAVY_RESIDUE, form)}:
        shifts[residue].add(_nominal_shift(label))
    if max(map(len, shifts.values())) > 2:
        return None
    return {(residue, shift): "H" if shift == max(own) else "M" for residue, own in shifts.items() for shift in own}


def _channel(peptidoform: str, channel_of_shift: dict[tuple[str, int], str]) -> str:
    """The channel that all its residues agree on. It has none with mixed labels, or without a residue to label."""
    labelled = re.findall(_HEAVY_RESIDUE, peptidoform)
    channels = {channel_of_shift[residue, _nominal_shift(label)] for residue, label in labelled}
    others = _IN_BRACKETS.sub("", re.sub(_HEAVY_RESIDUE, "", peptidoform))
    if any(residue in others for residue, _ in channel_of_shift):
        channels.add("L")
    return channels.pop() if len(channels) == 1 else ""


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

"""Protein tables with a header, as text, xlsx or Parquet."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from protinfer.errors import InputError
from protinfer.readers.base import Reading, ReadOptions
from protinfer.readers.decoding import Decoding
from protinfer.readers.protein_lists import clean_cells, first_word
from protinfer.readers.protein_tables.base import ListedGroup, ProteinList
from protinfer.readers.protein_tables.layouts import LAYOUTS, PEPTIDE_COLUMNS, ProteinLayout
from protinfer.readers.small_tables import find_header
from protinfer.readers.streams import NO_LINE_END, head, line_chunks
from protinfer.readers.tabular.containers import PARQUET_START, ZIP_START, ParquetTable, sheet_chunks, sheet_names
from protinfer.readers.tabular.delimited import Chunks, DelimitedTable
from protinfer.readers.tabular.table import Block, Header, Request, Table
from protinfer.util.arrays import Mask
from protinfer.util.notes import count
from protinfer.util.strings import matching

_NO_PROTEIN = r"^\s*(Total|Sum|```)\s*$"
"""Last rows that a spreadsheet or a chat adds."""
_ROLES = (
    *("proteins", "more_proteins", "group_id", "q_value", "top_peptide_probability"),
    *("decoy", "decoy_letters", "only_by_site", "accepted", "named", "spill"),
)
"""The fields of `ProteinLayout` that name a column which is always read."""
_OFTEN_EMPTY = ("more_proteins", "genes", "decoy", "only_by_site", "spill")
"""The columns that a row may lack, since editors strip the tabs of empty cells from the end of a line."""


def read_protein_table(reading: Reading, *, genes: bool) -> ProteinList | None:
    """The groups of a protein table, or None if the file is text without a header that we know."""
    path, table = reading.path, _open(reading)
    if table is None:
        return None
    header, layout = table.header, _layout_of(table.header)
    if layout is None:
        raise InputError(f"{path}: is no protein table that we know. Name the column of proteins 'accession'.")
    if not layout.has_precursor_rows and (peptide := header.find(*PEPTIDE_COLUMNS)) is not None:
        raise InputError(
            f"{path}: lists PSMs or peptides (it has the column '{header.names[peptide]}'). Give --against the table "
            "of proteins that the tool inferred from them."
        )
    columns = header.find_roles({role: getattr(layout, role) for role in _ROLES})
    if genes:
        columns |= header.find_roles({"genes": (*layout.genes, "gene", "genes")})
    groups: dict[object, ListedGroup] = {}
    for block in table.blocks(_request(columns)):
        for key, group in _rows(block, columns, layout):
            groups[key] = _merged(groups[key], group) if key in groups else group
    has_q_values = any(group.q_value is not None for group in groups.values())
    # Lists that are typed by hand often lack the last line end, and those of tools never do.
    if layout is LAYOUTS[-1]:
        reading.remarks.discard(NO_LINE_END)
    n_blank = sum(group.q_value is None and not group.is_rejected for group in groups.values())
    if n_blank and has_q_values and not layout.is_taken_whole:
        blank = f"no q-value is given for {count(n_blank, 'group')}, which we take as not accepted"
        reading.warn("other-list-blank-q-values", blank)
    return ProteinList(
        tool=layout.tool,
        groups=list(groups.values()),
        q_value_source=f"its column '{header.names[columns['q_value']]}'" if has_q_values else "",
        is_taken_whole=layout.is_taken_whole,
    )


def layout_of_file(path: Path, decoding: Decoding) -> ProteinLayout | None:
    """The layout of a protein table, from its header alone. None for any other file."""
    reading = Reading(path, ReadOptions())
    reading.decoding = decoding
    table = _open(reading)
    return None if table is None or table.header.find(*PEPTIDE_COLUMNS) is not None else _layout_of(table.header)


def _open(reading: Reading) -> Table | None:
    path, start = reading.path, head(reading.path, len(ZIP_START))
    if start == PARQUET_START:
        return ParquetTable(reading)
    if start != ZIP_START:
        return _below_header(reading, lambda: line_chunks(path, reading.decoding))
    sheets = (_below_header(reading, partial(sheet_chunks, path, name)) for name in sheet_names(path))
    return next(filter(None, sheets), None)


def _below_header(reading: Reading, chunks: Chunks) -> Table | None:
    """The table below a header that we know, if there is one."""
    found = find_header(next(chunks(), b"").decode(), lambda line: _layout_of(line.header))
    return DelimitedTable(reading, found.header, found.separator, chunks, found.number + 1) if found else None


def _layout_of(header: Header) -> ProteinLayout | None:
    for layout in LAYOUTS:
        is_signed = not layout.signature or header.find(*layout.signature) is not None
        if is_signed and header.find(*layout.proteins) is not None:
            return layout
    return None


def _request(columns: dict[str, int]) -> Request:
    first = columns["proteins"]
    optional = [place for role, place in columns.items() if role in _OFTEN_EMPTY and place != first]
    return Request(sorted(set(columns.values())), columns.get("spill"), skip=(first, _NO_PROTEIN), optional=optional)


def _rows(block: Block, columns: dict[str, int], layout: ProteinLayout) -> Iterator[tuple[object, ListedGroup]]:
    """Each row that names a protein or a gene, with a key that is equal for the rows of one group."""
    first = columns["proteins"]
    block = block.only(~matching(block.strings(first), f"^{re.escape(block.table.header.names[first])}$"))
    if "named" in columns:
        block = block.only(_flags(block, columns["named"]))
    proteins, more, genes = (_cells(block, columns.get(role)) for role in ("proteins", "more_proteins", "genes"))
    q_values, probabilities = (_fractions(block, columns.get(role)) for role in ("q_value", "top_peptide_probability"))
    is_decoy, is_only_by_site = _flags(block, columns.get("decoy")), _flags(block, columns.get("only_by_site"))
    if "decoy_letters" in columns:
        is_decoy = matching(block.strings(columns["decoy_letters"]), "[Dd]")
    is_rejected = is_only_by_site | ~_flags(block, columns["accepted"]) if "accepted" in columns else is_only_by_site
    ids = block.text(columns["group_id"]).to_pylist() if "group_id" in columns else [""] * len(block)
    for row in range(len(block)):
        if names := _names(genes[row].strip() or f"{proteins[row]}\t{more[row]}", layout.separators):
            group = ListedGroup(
                proteins=names,
                q_value=q_values[row],
                top_peptide_probability=probabilities[row],
                is_decoy=bool(is_decoy[row]),
                is_rejected=bool(is_rejected[row]),
                is_only_by_site=bool(is_only_by_site[row]),
            )
            yield (ids[row] or frozenset(names), group.is_decoy), group


def _names(cell: str, separators: str) -> tuple[str, ...]:
    """The accessions of a cell. Each may have a description, in which a separator before a space is punctuation."""
    names, is_described = [], False
    for separator, piece in re.findall(rf"(^|[\t;{separators}])([^\t;{separators}]*)", cell):
        if is_described and (separator == "," or (separator == ";" and piece.startswith(" "))):
            continue
        names.append(first_word(piece))
        is_described = " " in piece.strip()
    return tuple(dict.fromkeys(filter(None, names)))


def _cells(block: Block, column: int | None) -> list[str]:
    return [""] * len(block) if column is None else clean_cells(block.strings(column)).to_pylist()


def _fractions(block: Block, column: int | None) -> list[float | None]:
    if column is None:
        return [None] * len(block)
    numbers = block.numbers(column, fraction=True)
    block.require(~((numbers < 0) | (numbers > 1)), column, "is not between 0 and 1. Correct the cell.")
    return pa.array(numbers, from_pandas=True).to_pylist()


def _flags(block: Block, column: int | None) -> Mask:
    return np.zeros(len(block), bool) if column is None else block.decoy_flags(column, true_is_decoy=True) == 1


def _merged(one: ListedGroup, other: ListedGroup) -> ListedGroup:
    """One group from two of its rows, as in DIA-NN's main report. It gets the better q-value."""
    return replace(
        one,
        proteins=tuple(dict.fromkeys(one.proteins + other.proteins)),
        q_value=min((group.q_value for group in (one, other) if group.q_value is not None), default=None),
        is_rejected=one.is_rejected and other.is_rejected,
        is_only_by_site=one.is_only_by_site and other.is_only_by_site,
    )

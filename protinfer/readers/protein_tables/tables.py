"""Protein tables with a header, as text, xlsx or Parquet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from protinfer.errors import InputError
from protinfer.readers.base import Reading
from protinfer.readers.decoding import Decoding
from protinfer.readers.protein_lists import clean_cells, first_word
from protinfer.readers.protein_tables.base import ROLE, ListedGroup, ProteinList
from protinfer.readers.protein_tables.layouts import LAYOUTS, PEPTIDE_COLUMNS, ProteinLayout
from protinfer.readers.small_tables import find_header
from protinfer.readers.streams import NO_LINE_END, head, line_chunks
from protinfer.readers.tabular.containers import PARQUET_START, ZIP_START, ParquetTable, sheet_chunks, sheet_names
from protinfer.readers.tabular.delimited import DelimitedTable
from protinfer.readers.tabular.table import Block, Header, Request, Table
from protinfer.util.arrays import Mask
from protinfer.util.notes import count, warning
from protinfer.util.strings import matching

_NO_PROTEIN = r"^\s*(Total|Sum|```)\s*$"
"""Last rows that a spreadsheet or a chat adds."""


@dataclass(frozen=True, kw_only=True)
class _Columns:
    """The places of a layout's columns in one table."""

    names: list[int]
    gene: int | None
    """The column of genes. Where a row has one, it replaces the row's names."""
    group_id: int | None
    q_value: int | None
    decoy: int | None
    rejected: int | None
    accepted: int | None
    spill: int | None

    @property
    def request(self) -> Request:
        others = (self.gene, self.group_id, self.q_value, self.decoy, self.rejected, self.accepted, self.spill)
        columns = sorted({*self.names, *(column for column in others if column is not None)})
        # Editors strip the tabs of empty cells from the end of a line.
        often_empty = (*self.names[1:], self.gene, self.decoy, self.rejected, self.spill)
        optional = [column for column in often_empty if column is not None and column != self.names[0]]
        return Request(columns, spill=self.spill, skip=(self.names[0], _NO_PROTEIN), optional=optional)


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
    columns = _columns_of(header, layout, genes=genes)
    groups: dict[object, ListedGroup] = {}
    for block in table.blocks(columns.request):
        for key, group in _rows(block, columns, layout):
            groups[key] = _merged(groups[key], group) if key in groups else group
    has_q_values = columns.q_value is not None and any(group.q_value is not None for group in groups.values())
    # Lists that are typed by hand often lack the last line end, and those of tools never do.
    if layout is LAYOUTS[-1]:
        reading.remarks.discard(NO_LINE_END)
    if has_q_values and (n_blank := sum(g.q_value is None and not g.is_rejected for g in groups.values())):
        blank = f"no q-value is given for {count(n_blank, 'group')}, which we take as not accepted"
        reading.remarks.add(warning("other-list-blank-q-values", blank))
    return ProteinList(
        tool=layout.tool,
        groups=list(groups.values()),
        q_value_source=f"its column '{header.names[columns.q_value or 0]}'" if has_q_values else "",
    )


def _open(reading: Reading) -> Table | None:
    path, start = reading.path, head(reading.path, len(ZIP_START))
    if start == PARQUET_START:
        return ParquetTable(reading)
    if start != ZIP_START:
        return _below_header(reading, lambda: line_chunks(path, Decoding.of(reading, ROLE)))
    sheets = (_below_header(reading, partial(sheet_chunks, path, name)) for name in sheet_names(path))
    return next(filter(None, sheets), None)


def _below_header(reading: Reading, chunks: Callable[[], Iterator[bytes]]) -> Table | None:
    """The table below a header that we know, if there is one."""
    found = find_header(next(chunks(), b"").decode(), lambda line: _layout_of(line.header))
    return DelimitedTable(reading, found.header, found.separator, chunks(), found.number + 1) if found else None


def _layout_of(header: Header) -> ProteinLayout | None:
    for layout in LAYOUTS:
        is_signed = not layout.signature or header.find(*layout.signature) is not None
        if is_signed and header.find(*layout.proteins) is not None:
            return layout
    return None


def _columns_of(header: Header, layout: ProteinLayout, *, genes: bool) -> _Columns:
    names = [header.find(*layout.proteins), header.find(*layout.more_proteins)]
    return _Columns(
        names=[column for column in names if column is not None],
        gene=header.find(*layout.genes, "gene", "genes") if genes else None,
        group_id=header.find(*layout.group_id),
        q_value=header.find(*layout.q_value),
        decoy=header.find(*layout.decoy),
        rejected=header.find(*layout.rejected),
        accepted=header.find(*layout.accepted),
        spill=header.find(*layout.spill),
    )


def _rows(block: Block, columns: _Columns, layout: ProteinLayout) -> Iterator[tuple[object, ListedGroup]]:
    """Each row that names a protein, with a key that is equal for the rows of one group."""
    first = columns.names[0]
    block = block.only(~matching(block.strings(first), f"^{re.escape(block.table.header.names[first])}$"))
    cells = [clean_cells(block.strings(column)).to_pylist() for column in columns.names]
    q_values = np.full(len(block), np.nan)
    if columns.q_value is not None:
        q_values = block.numbers(columns.q_value, fraction=True)
        block.require(~((q_values < 0) | (q_values > 1)), columns.q_value, "is not between 0 and 1. Correct the cell.")
    is_decoy, is_rejected = _flags(block, columns.decoy), _flags(block, columns.rejected)
    if columns.accepted is not None:
        is_rejected |= ~_flags(block, columns.accepted)
    ids = [""] * len(block) if columns.group_id is None else block.text(columns.group_id).to_pylist()
    genes = [""] * len(block) if columns.gene is None else clean_cells(block.strings(columns.gene)).to_pylist()
    for row, joined in enumerate(map("\t".join, zip(*cells, strict=True))):
        if names := _names(genes[row].strip() or joined, commas=layout.commas):
            group = ListedGroup(
                proteins=names,
                q_value=None if np.isnan(q_values[row]) else float(q_values[row]),
                is_decoy=bool(is_decoy[row]),
                is_rejected=bool(is_rejected[row]),
            )
            yield (ids[row] or frozenset(names), group.is_decoy), group


def _names(cell: str, *, commas: bool) -> tuple[str, ...]:
    """The accessions of a cell. Each may have a description, in which a separator before a space is punctuation."""
    names, is_described = [], False
    for separator, piece in re.findall(r"(^|[\t;,])([^\t;,]*)" if commas else r"(^|[\t;])([^\t;]*)", cell):
        if is_described and (separator == "," or (separator == ";" and piece.startswith(" "))):
            continue
        names.append(first_word(piece))
        is_described = " " in piece.strip()
    return tuple(dict.fromkeys(filter(None, names)))


def _flags(block: Block, column: int | None) -> Mask:
    return np.zeros(len(block), bool) if column is None else block.decoy_flags(column, true_is_decoy=True) == 1


def _merged(one: ListedGroup, other: ListedGroup) -> ListedGroup:
    """One group from two of its rows, as in DIA-NN's main report. It gets the better q-value."""
    return replace(
        one,
        proteins=tuple(dict.fromkeys(one.proteins + other.proteins)),
        q_value=min((group.q_value for group in (one, other) if group.q_value is not None), default=None),
        is_rejected=one.is_rejected and other.is_rejected,
    )

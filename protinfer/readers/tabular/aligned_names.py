"""Genes and descriptions that a table lists in the order of its accessions."""

import re
from collections.abc import Iterator

import pyarrow as pa

from protinfer.readers.protein_annotations import ANNOTATIONS
from protinfer.readers.tabular.reshaping import look_over
from protinfer.readers.tabular.table import Table

_UNIPROT_FIELDS = re.compile(r" (?:OS|OX|GN|PE|SV)=.*")
_GENE = re.compile(r"\bGN=(\S+)")


def note_genes(table: Table, accessions: int, genes: int) -> None:
    _note(table, [(accession, gene, "") for accession, gene in _pairs(table, accessions, genes)])


def note_descriptions(table: Table, accessions: int, descriptions: int) -> None:
    """UniProt's descriptions have the gene in them."""
    rows = [
        (accession, gene[1] if (gene := _GENE.search(text)) else "", _UNIPROT_FIELDS.sub("", text))
        for accession, text in _pairs(table, accessions, descriptions)
    ]
    _note(table, rows)


def _pairs(table: Table, accessions: int, names: int) -> Iterator[tuple[str, str]]:
    """Both columns are parted by semicolons. Where their lengths differ, it is unknown which belongs to which."""
    cells: set[tuple[str, str]] = set()
    for block in look_over(table, [accessions, names]):
        cells.update(zip(block.text(accessions).to_pylist(), block.text(names).to_pylist(), strict=True))
    for listed, named in sorted(cells):
        own = re.split("[;\t]", listed)
        texts = re.split("[;\t]", named) if len(own) > 1 else [named]
        if len(own) == len(texts):
            yield from ((accession.strip(), text.strip()) for accession, text in zip(own, texts, strict=True))


def _note(table: Table, rows: list[tuple[str, str, str]]) -> None:
    if filled := [row for row in dict.fromkeys(rows) if row[0] and any(row[1:])]:
        table.reading.annotations.append(pa.table(list(map(list, zip(*filled, strict=True))), schema=ANNOTATIONS))

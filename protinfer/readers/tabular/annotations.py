"""The genes and descriptions that a table gives for its proteins."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.cells import cleaned, trim
from protinfer.readers.protein_annotations import ANNOTATIONS, distinct_rows
from protinfer.readers.tabular.columns import Annotations
from protinfer.readers.tabular.reshaping import look_over
from protinfer.readers.tabular.table import Block, Header, Table
from protinfer.util.strings import flat

_UNIPROT_FIELDS = re.compile(r" (?:OS|OX|GN|PE|SV)=.*")
_GENE = re.compile(r"\bGN=(\S+)")


class AnnotationReader:
    """Reads the columns that a layout names, in which a cell of genes or descriptions is of all a row's accessions."""

    def __init__(self, header: Header, columns: Annotations) -> None:
        self._columns = columns
        roles = {"proteins": columns.proteins, "gene": columns.genes, "description": columns.descriptions}
        self.places = header.find_roles(roles)
        if "proteins" not in self.places or len(self.places) == 1:
            self.places = {}

    def note(self, block: Block) -> None:
        if not self.places:
            return
        rows = distinct_rows(pa.table({name: block.strings(place) for name, place in self.places.items()}))
        unknown = pa.repeat("", len(rows))
        proteins, gene, description = (
            self._columns.convert.get(name, trim)(cleaned(flat(rows[name]))) if name in self.places else unknown
            for name in ANNOTATIONS.names
        )
        if self._columns.describes_first:
            block.table.reading.annotate(pc.replace_substring_regex(proteins, ";.*", ""), unknown, description)
            description = unknown
        block.table.reading.annotate(proteins, gene, description)


def note_aligned_genes(table: Table, accessions: int, genes: int) -> None:
    """Note the genes of a column that lists them in the order of the accessions."""
    proteins, names = _aligned(table, accessions, genes)
    table.reading.annotate(proteins, names, [""] * len(names))


def note_aligned_descriptions(table: Table, accessions: int, descriptions: int) -> None:
    """Note descriptions that are listed in the order of the accessions, and the genes within UniProt's."""
    proteins, texts = _aligned(table, accessions, descriptions)
    genes = [gene[1] if (gene := _GENE.search(text)) else "" for text in texts]
    table.reading.annotate(proteins, genes, [_UNIPROT_FIELDS.sub("", text) for text in texts])


def _aligned(table: Table, accessions: int, names: int) -> tuple[list[str], list[str]]:
    """Single accessions, and the name of each. A row whose two lists differ in length cannot be paired."""
    cells, pairs = set[tuple[str, str]](), set[tuple[str, str]]()
    for block in look_over(table, [accessions, names]):
        cells.update(zip(block.text(accessions).to_pylist(), block.text(names).to_pylist(), strict=True))
    for listed, named in cells:
        own = re.split("[;\t]", listed)
        texts = re.split("[;\t]", named) if len(own) > 1 else [named]
        if len(own) == len(texts):
            pairs.update((accession.strip(), text.strip()) for accession, text in zip(own, texts, strict=True))
    ordered = sorted(pair for pair in pairs if pair[0])
    return [accession for accession, _ in ordered], [name for _, name in ordered]

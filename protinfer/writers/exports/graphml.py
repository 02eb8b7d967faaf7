"""The graph of proteins and peptides as GraphML. It is streamed, since networkx would need gigabytes for it."""

import re
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import entry_rows
from protinfer.util.strings import constant, flat, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.text import filled, optional, portions, put, text, xml, xml_column


def write(path: Path, job: ExportJob) -> None:
    analysis = job.analysis
    proteins = _nodes(job.tables["proteins"], "protein")
    peptides = _nodes(job.tables["peptides"].drop_columns("proteins"), "peptide")
    types = {field.name: _type(field.type) for table in (proteins, peptides) for field in table.schema}
    with path.open("wb") as file:
        put(file, '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for name, kind in types.items():
            put(file, f'<key id="{_key(name)}" for="node" attr.name="{xml(name)}" attr.type="{kind}"/>\n')
        put(file, '<graph edgedefault="undirected">\n')
        _put_nodes(file, proteins, "protein")
        _put_nodes(file, peptides, "peptide")
        protein = to_numpy(pc.index_in(analysis.proteins.name, flat(proteins["name"]))) + 1
        edges = analysis.graph.edges[to_numpy(pc.index_in(flat(peptides["name"]), analysis.peptides.sequence))]
        source, target = protein[edges.indices], entry_rows(edges) + 1
        for part in portions(np.ones(edges.nnz, np.int8)):
            put(file, text('<edge source="protein', source[part], '" target="peptide', target[part], '"/>\n'))
        put(file, "</graph>\n</graphml>\n")


def _nodes(table: pa.Table, kind: str) -> pa.Table:
    """The table with the node attributes `name`, which Cytoscape shows, `label`, which Gephi shows, and `kind`."""
    own = {"name": table[kind], "label": table[kind], "kind": constant(kind, len(table))}
    return pa.table(own | {name: table[name] for name in table.column_names if name != kind})


def _key(name: str) -> str:
    """A column's name as one XML token, which a name from the user's annotation table need not be."""
    return re.sub(r"\W", lambda mark: f"-{ord(mark[0]):x}-", name, flags=re.ASCII)


def _type(kind: pa.DataType) -> str:
    tests = {"boolean": pa.types.is_boolean, "long": pa.types.is_integer, "double": pa.types.is_floating}
    return next((name for name, test in tests.items() if test(kind)), "string")


def _put_nodes(file: IO[bytes], table: pa.Table, kind: str) -> None:
    for part in portions(np.ones(len(table), np.int8)):
        data = [_data(name, table[name][part]) for name in table.column_names]
        put(file, text(f'<node id="{kind}', np.arange(part.start, part.stop) + 1, '">', *data, "</node>\n"))


def _data(name: str, cells: pa.ChunkedArray) -> pa.Array:
    values = filled(xml_column(cells)) if _type(cells.type) == "string" else cells
    return optional(f'<data key="{_key(name)}">', values, "</data>")

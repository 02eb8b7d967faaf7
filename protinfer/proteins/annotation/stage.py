"""The graph of a run with --annotation."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from protinfer.peptides.table import PeptideTable
from protinfer.proteins.annotation.level import graph_at_level, level_column
from protinfer.proteins.annotation.lookup import AnnotationIndex, check_matches, index_annotation
from protinfer.proteins.graph import ProteinGraph, build_graph
from protinfer.proteins.mapping import ProteinMapping
from protinfer.proteins.settings import ProteinSettings
from protinfer.readers.annotation_table import AnnotationTable, read_annotation
from protinfer.util.arrays import incidence
from protinfer.util.notes import Notes
from protinfer.util.strings import flat, to_numpy


def read_for_level(path: Path, settings: ProteinSettings) -> AnnotationTable:
    """The annotation table, read before the long work so that a wrong --level fails at once."""
    table = read_annotation(path, settings.encoding)
    level_column(settings.level, table, has_fasta=bool(settings.fasta))
    return table


def annotated_graph(
    mapping: ProteinMapping, peptides: PeptideTable, table: AnnotationTable, settings: ProteinSettings, notes: Notes
) -> ProteinGraph:
    """The graph of `build_graph` with the table's columns, at the level of one of them if --level asks for that."""
    notes.add(*table.remarks)
    column = level_column(settings.level, table, has_fasta=bool(settings.fasta))
    graph = build_graph(mapping, peptides, replace(settings, level="protein") if column else settings, notes)
    with notes.stage("annotation", "Joining the annotation table"):
        index = index_annotation(table, settings.contaminant_tag)
        if column is None:
            return _joined(graph, index, notes)
        check_matches(index, graph.proteins.name.filter(~graph.proteins.is_decoy), notes)
        return graph_at_level(graph, index, column, peptides, mapping.tags.prefix, notes)


def _joined(graph: ProteinGraph, index: AnnotationIndex, notes: Notes) -> ProteinGraph:
    """The graph with its targets annotated. A gene that the table does not list gets what its proteins share."""
    proteins = graph.proteins
    target = np.flatnonzero(~proteins.is_decoy)
    accession = proteins.name.take(target)
    if graph.accessions is not None:
        gene = to_numpy(graph.accessions["protein"])
        is_listed = index.rows_of(proteins.name)[gene] != index.no_row
        target, accession = gene, pc.if_else(is_listed, proteins.name.take(gene), flat(graph.accessions["accession"]))
    check_matches(index, accession.unique(), notes)
    rows = incidence(target, index.rows_of(accession), (len(proteins), index.no_row + 1))
    return replace(graph, proteins=replace(proteins, joined=index.annotation.shared_by(rows)))

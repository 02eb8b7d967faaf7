"""The bipartite graph of peptides and proteins, in an order that depends on neither the files nor the decoy tag."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.contaminants import carries_tag
from protinfer.core.enzymes import Enzyme, check_enzyme
from protinfer.errors import InputError
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.fasta.database import DatabaseMapping
from protinfer.proteins.listed_genes import annotate_as_listed
from protinfer.proteins.mapping import ProteinMapping, keep_unmapped_decoys, map_as_listed
from protinfer.proteins.settings import ProteinSettings
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Ints, Mask, entry_rows, first_appearances, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, to_numpy

if TYPE_CHECKING:
    from protinfer.proteins.annotation_cells import Annotation
    from protinfer.proteins.fasta.sites import PeptideSites

NO_COUNTERPART = -1

_NOT_ANNOTATION = ("name", "base", "is_decoy", "entry", "row")


@frozen
class Proteins:
    """The graph's proteins, sorted by `base`. Arrays are by protein."""

    name: pa.Array
    base: pa.Array
    """The name without its decoy tag."""
    is_decoy: Mask
    is_contaminant: Mask
    annotations: pa.Table | None
    """`gene`, `description`, `organism`, `length` and `coverage`, from a FASTA. The input may give the first two."""
    joined: "Annotation | None" = None
    """The columns of --annotation."""

    def __len__(self) -> int:
        return len(self.name)


@frozen
class ColumnLevel:
    """What --level COLUMN adds to a graph, whose "proteins" are then the values of that column."""

    column: str
    counterpart: Ints
    """By protein: a target's decoy or a decoy's target, if that has a peptide; else NO_COUNTERPART."""
    has_sound_decoys: bool
    """Whether decoys have values of the column as often as wrong targets do, so that they can estimate the errors."""


@frozen
class ProteinGraph:
    edges: sparse.csr_array
    """Peptides by proteins. A peptide that no protein is known for has an empty row."""
    proteins: Proteins
    decoy_tags: list[str]
    enzyme: Enzyme | None = None
    """The search's enzyme, from --enzyme or from the FASTA. With neither, `core.enzymes.detect_enzyme` can tell."""
    sites: "PeptideSites | None" = None
    """Where the peptides lie in their proteins, and the proteins' sequences. None without a FASTA."""
    accessions: pa.Table | None = None
    """Under --level gene: a row for each target `protein`, which is a gene, and each `accession` that it stands for."""
    level: ColumnLevel | None = None
    has_several_proteins: Mask | None = None
    """Which peptides had several proteins before genes or a column's values replaced these. None at protein level."""

    @property
    def mapped(self) -> Mask:
        """Which peptides have a protein."""
        return np.diff(self.edges.indptr) > 0


def map_to_proteins(psms: PsmTable, settings: ProteinSettings, notes: Notes) -> ProteinMapping:
    """The proteins of each peptide: those that the input lists, and those that a database adds.

    This comes before the peptides' q-values, as a database can show that a decoy peptide is a target's too.
    """
    mapping = map_as_listed(psms.listed_proteins, notes)
    if settings.fasta:
        from protinfer.proteins.fasta.mapping import map_to_database

        with notes.stage("fasta", "Mapping peptides to the database"):
            return map_to_database(mapping, psms, settings, notes)
    if not mapping.reached()[~mapping.is_decoy].any():
        raise InputError(
            f"{psms.files}: names no proteins (its protein column is missing, empty or repeats the peptides). "
            "Give the database that was searched with --fasta."
        )
    return mapping


def build_graph(
    mapping: ProteinMapping, peptides: PeptideTable, settings: ProteinSettings, notes: Notes
) -> ProteinGraph:
    """The annotated graph of a mapping. A target peptide loses its decoy proteins, so no edge joins the two sides."""
    database = mapping.database if isinstance(mapping, DatabaseMapping) else None
    by_accession = mapping
    _check_contaminant_tag(mapping, settings.contaminant_tag, notes)
    with notes.stage("graph", "Building the graph"):
        if database:
            from protinfer.proteins.fasta.annotation import annotate
            from protinfer.proteins.fasta.mapping import check_mapped

            check_mapped(database, peptides, settings, notes)
            mapping, holders = annotate(mapping, database, peptides, settings, notes)
        else:
            mapping = annotate_as_listed(mapping, settings, notes)
        by_gene = mapping
        mapping = keep_unmapped_decoys(mapping, peptides.sequence, ~peptides.is_decoy & ~peptides.confident, notes)
        mapping = mapping.only(mapping.to_decoy == mapping.is_decoy[mapping.peptide])
        proteins, number = _distinct_proteins(mapping, settings.contaminant_tag)
        edges = incidence(mapping.peptide, number[mapping.protein], (len(peptides), len(proteins)))
        graph = ProteinGraph(
            edges=edges,
            proteins=proteins,
            decoy_tags=[tag.text for tag in mapping.tags.tags],
            enzyme=check_enzyme(settings.enzyme) if settings.enzyme else None,
        )
        if database:
            from protinfer.proteins.fasta.sites import NO_ENTRY, sites_on_edges

            entry_of_protein = np.full(len(proteins), NO_ENTRY)
            entry = to_numpy(mapping.proteins["entry"].fill_null(NO_ENTRY))
            entry_of_protein[number[mapping.protein]] = entry[mapping.protein]
            protein = pc.index_in(holders, proteins.name)
            sites = sites_on_edges(database, protein, edges, entry_of_protein)
            graph = replace(graph, enzyme=database.enzyme, sites=sites)
        if settings.level == "gene":
            graph = _with_accessions(graph, by_accession, by_gene)
    _remark_on(graph, peptides, settings.decoy_tag, notes)
    return graph


def _with_accessions(graph: ProteinGraph, by_accession: ProteinMapping, by_gene: ProteinMapping) -> ProteinGraph:
    """The gene graph with each gene's accessions. The two mappings have the same edges, in the same order."""
    names = flat(by_accession.proteins["name"]).dictionary_encode()
    edge = np.flatnonzero(~by_accession.to_decoy & ~by_accession.is_decoy[by_accession.peptide])
    accession, n_accessions = to_numpy(names.indices)[by_accession.protein[edge]], len(names.dictionary)
    gene = pc.index_in(flat(by_gene.proteins["name"]), graph.proteins.name).take(by_gene.protein[edge])
    pairs = incidence(to_numpy(gene), accession, (len(graph.proteins), n_accessions))
    of_peptides = incidence(by_accession.peptide[edge], accession, (graph.edges.shape[0], n_accessions))
    return replace(
        graph,
        accessions=pa.table({"protein": entry_rows(pairs), "accession": names.dictionary.take(pairs.indices)}),
        has_several_proteins=np.diff(of_peptides.indptr) > 1,
    )


def _distinct_proteins(mapping: ProteinMapping, contaminant_tag: str | None) -> tuple[Proteins, Ints]:
    """The proteins that have an edge, each once, and for each row of `mapping.proteins` its number among them."""
    used = np.zeros(len(mapping.proteins), bool)
    used[mapping.protein] = True
    table = mapping.proteins.append_column("row", [np.arange(len(used))]).filter(used)
    table = table.sort_by([("base", "ascending"), ("is_decoy", "ascending"), ("name", "ascending")])
    in_order = to_numpy(flat(table["name"]).dictionary_encode().indices)
    number = np.zeros(len(used), np.int32)
    number[to_numpy(table["row"])] = in_order
    table = table.take(first_appearances(in_order))
    annotations = table.select([name for name in table.column_names if name not in _NOT_ANNOTATION])
    proteins = Proteins(
        name=flat(table["name"]),
        base=flat(table["base"]),
        is_decoy=to_numpy(table["is_decoy"]),
        is_contaminant=mapping.are_contaminants(flat(table["base"]), contaminant_tag),
        annotations=annotations if annotations.num_columns else None,
    )
    return proteins, number


def _check_contaminant_tag(mapping: ProteinMapping, tag: str | None, notes: Notes) -> None:
    """Warn if no accession carries --contaminant-tag. One in the database suffices, even if it was not found."""
    tables = [mapping.proteins, *([mapping.database.entries] if isinstance(mapping, DatabaseMapping) else [])]
    if tag and not any(carries_tag(flat(table["base"]), tag).any() for table in tables):
        notes.warn(
            "contaminant-tag-unused",
            f"No accession carries the --contaminant-tag '{tag}', so it flags nothing. Check its spelling.",
        )


def _remark_on(graph: ProteinGraph, peptides: PeptideTable, asked_tag: str | None, notes: Notes) -> None:
    if graph.decoy_tags and peptides.is_decoy.any():
        how = "as you said" if asked_tag else "detected"
        notes.assume("decoy-tag", f"Decoys carry the tag {' or '.join(graph.decoy_tags)} ({how}).")
    elif asked_tag:
        notes.warn("decoy-tag-unused", f"No accession carries the --decoy-tag '{asked_tag}'.")
    if (unmapped := ~graph.mapped & ~peptides.is_decoy).any():
        confident = int((unmapped & peptides.confident).sum())
        notes.warn(
            "peptides-without-protein",
            f"No protein is known for {count(int(unmapped.sum()), 'peptide')} ({confident:,} confident; "
            f"{examples(peptides.sequence.filter(unmapped)[:4].to_pylist())}). They are listed, but support no group.",
        )

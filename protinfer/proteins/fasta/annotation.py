"""What the database says about each protein, and the step from proteins to genes."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.errors import InputError
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.fasta.database import Database
from protinfer.proteins.fasta.headers import parse_headers
from protinfer.proteins.fasta.sites import are_edges
from protinfer.proteins.mapping import ProteinMapping, as_genes
from protinfer.proteins.settings import ProteinSettings
from protinfer.util.arrays import Ints, block_starts, distinct, incidence
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, to_numpy


def annotate(
    mapping: ProteinMapping, database: Database, peptides: PeptideTable, settings: ProteinSettings, notes: Notes
) -> tuple[ProteinMapping, pa.Array]:
    """The mapping with each target's `gene`, `description`, `organism`, `length`, `coverage` and `entry`.

    Also returns the name of the protein, or at that level the gene, for each of the database's occurrences.
    """
    used, protein = np.unique(mapping.protein, return_inverse=True)
    proteins = mapping.proteins.take(used)
    entries = _target_entries(database, flat(proteins["base"]), peptides)
    names = flat(entries["name"])
    about = pa.table(
        {
            **parse_headers(flat(entries["header"])),
            "length": entries["length"],
            "coverage": np.round(to_numpy(entries["covered"]) / np.maximum(to_numpy(entries["length"]), 1), 4),
            "entry": entries["entry"],
        }
    )
    row = pc.index_in(flat(proteins["base"]), names)
    holding_entries, holder = np.unique(database.occurrences.entry, return_inverse=True)
    holders = database.entries.take(holding_entries)
    if settings.level == "gene":
        genes = _gene_names(mapping, names, about, settings, notes)
        proteins, row = as_genes(proteins, genes.take(row), mapping.tags), pc.index_in(genes, genes).take(row)
        holders = as_genes(holders, genes.take(pc.index_in(flat(holders["base"]), names)), mapping.tags)
    about = about.take(pc.if_else(flat(proteins["is_decoy"]), None, row))
    annotated = pa.table(proteins.columns + about.columns, proteins.column_names + about.column_names)
    return replace(mapping, protein=protein, proteins=annotated), flat(holders["name"]).take(holder)


def _target_entries(database: Database, names: pa.Array, peptides: PeptideTable) -> pa.Table:
    """The target entries of these names, the best covered first. The first of a name or gene gives its annotation."""
    is_target = ~to_numpy(database.entries["is_decoy"])
    chosen = np.flatnonzero(is_target & to_numpy(pc.is_in(database.entries["name"], names)))
    entries = database.entries.take(chosen).append_column("entry", [chosen])
    entries = entries.append_column("header", [database.store.headers(chosen)])
    entries = entries.append_column("covered", [_covered(database, peptides)[chosen]])
    return entries.sort_by(
        [("covered", "descending"), ("length", "ascending"), ("header", "ascending"), ("digest", "ascending")]
    )


def _covered(database: Database, peptides: PeptideTable) -> Ints:
    """By entry: the residues that confident peptides cover. In an entry, exact occurrences displace the others."""
    found = database.occurrences.take(peptides.confident[database.occurrences.peptide])
    shape = (len(peptides), len(database.entries))
    exactly = incidence(found.peptide[found.is_exact], found.entry[found.is_exact], shape)
    found = found.take(found.is_exact | ~are_edges(exactly, found.peptide, found.entry))
    lengths = to_numpy(database.entries["length"])
    start = (np.cumsum(lengths) - lengths)[found.entry] + found.start  # as if all entries stood end to end
    end = start + to_numpy(pc.binary_length(peptides.sequence))[found.peptide]
    order = np.argsort(start)
    start, reach = start[order], np.maximum.accumulate(end[order])
    new = reach - np.maximum(start, np.concatenate([[0], reach])[:-1])
    return np.bincount(found.entry[order], new, len(database.entries)).astype(np.int64)


def _gene_names(
    mapping: ProteinMapping, names: pa.Array, about: pa.Table, settings: ProteinSettings, notes: Notes
) -> pa.Array:
    """The gene of each entry. A contaminant, or an entry without a gene, keeps its own name."""
    gene, organism = flat(about["gene"]), flat(about["organism"])
    contaminant = mapping.are_contaminants(names, settings.contaminant_tag)
    named = to_numpy(pc.not_equal(gene, "")) & ~contaminant
    if not named.any():
        raise InputError(
            f"{', '.join(map(str, settings.fasta))}: names no gene for the proteins found, so --level gene cannot "
            "work. Give a database whose headers have them (GN=, gene_symbol:, [gene=], GENCODE's, TAIR's or "
            "PEFF's), or drop the option."
        )
    if (lacking := ~named & ~contaminant).any():
        notes.warn(
            "fasta-genes-missing",
            f"The database names no gene for {count(int(lacking.sum()), 'protein')} "
            f"({examples(names.filter(lacking).to_pylist())}). Each counts as a gene of its own.",
        )
    # One symbol in two species is two genes.
    symbol, species = (to_numpy(column.dictionary_encode().indices).astype(np.int64) for column in (gene, organism))
    known = named & to_numpy(pc.not_equal(organism, ""))
    pairs = distinct((symbol << 32 | species)[known]) >> 32
    twice = known & np.isin(symbol, pairs[~block_starts(pairs)])
    gene = pc.if_else(twice, pc.binary_join_element_wise(gene, organism, " "), gene)
    return pc.if_else(named, pc.replace_substring_regex(gene, r"[\s;]+", "_"), names)

"""Gene names and descriptions from the search results themselves, for a run without a FASTA."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.decoy_tags import DecoyTags
from protinfer.errors import InputError
from protinfer.proteins.fasta.headers import parse_headers
from protinfer.proteins.mapping import ProteinMapping, as_genes
from protinfer.proteins.settings import ProteinSettings
from protinfer.readers.protein_annotations import ANNOTATIONS
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, matching, split_rows, to_numpy

_FIELD_OF_A_HEADER = r"(^|\s)(OS=|GN=|gene:|gene_symbol:|Gene_Symbol=|\[gene=)"
_FROM_A_FASTA_ALONE = {"organism": pa.string(), "length": pa.int64(), "coverage": pa.float64()}


def annotate_as_listed(mapping: ProteinMapping, settings: ProteinSettings, notes: Notes) -> ProteinMapping:
    """The mapping with the genes and descriptions that the input gives its proteins."""
    listed = ANNOTATIONS.empty_table() if mapping.listed_annotations is None else mapping.listed_annotations
    if not len(listed) and settings.level != "gene":
        return mapping
    listed = _with_headers_parsed(listed)
    proteins, base = mapping.proteins, flat(mapping.proteins["base"])
    gene, description = (_of_proteins(listed, name, base, mapping.tags) for name in ("gene", "description"))
    if settings.level == "gene":
        proteins = _gene_table(mapping, gene, settings, notes)
        description = _first_of_each_gene(flat(proteins["base"]), description)
    elif gene.null_count == description.null_count == len(proteins):
        return mapping
    for name, cells in (("gene", gene), ("description", description)):
        proteins = proteins.append_column(name, pc.if_else(flat(proteins["is_decoy"]), None, cells))
    for name, kind in _FROM_A_FASTA_ALONE.items():
        proteins = proteins.append_column(name, pa.nulls(len(proteins), kind))
    return replace(mapping, proteins=proteins)


def _with_headers_parsed(listed: pa.Table) -> pa.Table:
    """The table with gene and description parsed out where an engine gave a FASTA header as the description."""
    is_header = matching(flat(listed["description"]), _FIELD_OF_A_HEADER)
    headers = listed.filter(is_header)
    parsed = parse_headers(pc.binary_join_element_wise("name", flat(headers["description"]), " "))
    gene = pc.if_else(pc.equal(flat(headers["gene"]), ""), parsed["gene"], flat(headers["gene"]))
    columns = [headers["proteins"], gene, parsed["description"]]
    return pa.concat_tables([listed.filter(~is_header), pa.table(columns, schema=ANNOTATIONS)])


def _of_proteins(listed: pa.Table, column: str, bases: pa.Array, tags: DecoyTags) -> pa.Array:
    """Each protein's gene or description, as `column` says; null where the input gives none.

    Engines do not list genes in the order of the proteins. So a row of the protein alone is believed first, and then
    the row that names the fewest. If that names several, the protein gets them all.
    """
    listed = listed.filter(pc.not_equal(listed[column], ""))
    row, names = split_rows(pc.replace_substring(flat(listed["proteins"]), "\t", ";"), ";")
    names = pc.replace_substring_regex(pc.utf8_trim_whitespace(names), r"\s.*", "")
    said = flat(listed[column]).take(row)
    claims = pa.table(
        {
            "base": tags.remove(names),
            "is_shared": np.bincount(row, minlength=len(listed))[row] > 1,
            "n_listed": pc.count_substring(said, ";"),
            "said": said,
        }
    )
    claims = claims.sort_by([(name, "ascending") for name in claims.column_names])
    return flat(claims["said"]).take(pc.index_in(bases, flat(claims["base"]).cast(bases.type)))


def _gene_table(mapping: ProteinMapping, gene: pa.Array, settings: ProteinSettings, notes: Notes) -> pa.Table:
    """The proteins named by gene, a decoy by its target's. A contaminant, or one with no single gene, stays as is."""
    base, is_decoy = flat(mapping.proteins["base"]), flat(mapping.proteins["is_decoy"])
    is_contaminant = mapping.are_contaminants(base, settings.contaminant_tag)
    is_named = matching(gene, "^[^;]+$") & ~is_contaminant
    if not is_named.any():
        raise InputError("The input names no genes, so --level gene needs them from a database. Add --fasta.")
    is_used = np.bincount(mapping.protein, minlength=len(base)) > 0
    if (lacking := is_used & ~is_named & ~is_contaminant & ~to_numpy(is_decoy)).any():
        notes.warn(
            "input-genes-missing",
            f"The input names no single gene for {count(int(lacking.sum()), 'protein')} "
            f"({examples(base.filter(lacking).to_pylist())}). Each counts as a gene of its own. "
            "With --fasta all are known.",
        )
    notes.assume(
        "genes-from-input", "The genes are those that the input names. It gives no species, so one symbol is one gene."
    )
    symbols = pc.replace_substring_regex(gene, r"\s+", "_").cast(base.type)
    return as_genes(mapping.proteins, pc.if_else(is_named, symbols, None), mapping.tags)


def _first_of_each_gene(gene: pa.Array, description: pa.Array) -> pa.Array:
    """For each protein, the alphabetically first description of its gene, which does not depend on their order."""
    table = pa.table({"gene": gene, "description": description}).sort_by([("description", "ascending")])
    return flat(table["description"]).take(pc.index_in(gene, flat(table["gene"])))

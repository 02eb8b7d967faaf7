"""Add the proteins that a database gives each peptide to those that the input names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.core.decoy_tags import DecoyTags, detect_tags, placed_tag
from protinfer.core.enzymes import Enzyme
from protinfer.errors import InputError
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.fasta.database import Database, DatabaseMapping
from protinfer.proteins.fasta.digestion import choose_enzyme, could_be_found, provisionally_confident
from protinfer.proteins.fasta.names import match_names, repeated_entries
from protinfer.proteins.fasta.occurrences import Occurrences
from protinfer.proteins.fasta.rebuild import best_recipe, recipes
from protinfer.proteins.fasta.scan import Search, scan_database
from protinfer.proteins.fasta.sites import are_edges
from protinfer.proteins.mapping import ProteinMapping, decoy_table, protein_table
from protinfer.proteins.settings import ProteinSettings
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Mask, distinct, incidence
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, to_numpy

MOST_UNMAPPED = 0.2
"""The share of the confident target peptides that the database may lack."""


def map_to_database(listed: ProteinMapping, psms: PsmTable, settings: ProteinSettings, notes: Notes) -> ProteinMapping:
    """The input's mapping, plus for each peptide the proteins in which the search could have found it."""
    sequences = psms.sequences
    bare_decoys = np.flatnonzero(listed.is_decoy & ~listed.reached())
    ways = recipes(sequences.take(bare_decoys)) if len(bare_decoys) else {}
    scan = scan_database([Search(peptides=sequences), *ways.values()], settings, notes)
    notes.assume(
        "isoleucine-leucine",
        f"Peptides are mapped to the database with I and L {'told apart' if settings.distinct_il else 'as equal'}.",
    )
    found, *found_by_recipe = scan.found
    found = found.take(~repeated_entries(scan.entries, scan.store, notes)[found.entry])

    names = flat(scan.entries["name"])
    tags = _all_tags(listed.tags, names, settings.decoy_tag)
    proteins, entries = match_names(listed.proteins, protein_table(names, tags), settings.contaminant_tag, notes)
    listed = replace(listed, proteins=proteins, tags=tags)

    confident = provisionally_confident(psms, notes)
    enzyme = choose_enzyme(found.take(confident[found.peptide]), sequences, settings.enzyme, notes)
    mapping, on_edge = _add_proteins(listed, found, entries, enzyme, confident, notes)
    mapping = _with_sides_settled(mapping, notes)
    by_recipe = {
        recipe: replace(own, peptide=bare_decoys[own.peptide])
        for recipe, own in zip(ways, found_by_recipe, strict=True)
    }
    mapping = _with_rebuilt_decoys(mapping, by_recipe, entries, enzyme, notes)
    database = Database(
        entries=entries.append_column("length", scan.entries["length"]).append_column("digest", scan.entries["digest"]),
        store=scan.store,
        enzyme=enzyme,
        occurrences=found.take(on_edge),
        has_peptide=np.bincount(found.peptide, minlength=len(sequences)) > 0,
    )
    return DatabaseMapping(**vars(mapping), database=database)


def _all_tags(of_input: DecoyTags, names: pa.Array, asked: str | None) -> DecoyTags:
    """The decoy tags of the input and of the database, which may differ."""
    own = (placed_tag(names, asked) if asked else None) or detect_tags(names, None)
    return DecoyTags(tuple(dict.fromkeys(of_input.tags + own.tags)), real_names=of_input.real_names + own.real_names)


def _add_proteins(
    listed: ProteinMapping, found: Occurrences, entries: pa.Table, enzyme: Enzyme, confident: Mask, notes: Notes
) -> tuple[ProteinMapping, Mask]:
    """The mapping with the database's edges, and by occurrence whether it lies on any edge."""
    used, row = np.unique(found.entry, return_inverse=True)
    proteins = entries.take(used)
    # Rows of one name are one protein.
    coded = pa.concat_arrays([flat(listed.proteins["name"]), flat(proteins["name"])]).dictionary_encode()
    of_listed, of_used = np.split(to_numpy(coded.indices), [len(listed.proteins)])
    protein, shape = of_used[row], (len(listed.is_decoy), len(coded.dictionary))
    on_decoy = to_numpy(proteins["is_decoy"])[row]

    is_listed = are_edges(incidence(listed.peptide, of_listed[listed.protein], shape), found.peptide, protein)
    # A short decoy may lie in a target by chance. If that made it a target, the FDR would be too low.
    is_on_own_side = on_decoy | ~listed.is_decoy[found.peptide]
    may_be_origin = is_on_own_side & ~listed.reached()[found.peptide]
    counts = is_listed | could_be_found(found, enzyme, may_be_origin)

    def edges(chosen: Mask) -> sparse.csr_array:
        return incidence(found.peptide[chosen], protein[chosen], shape)

    on_edge = are_edges(edges(counts), found.peptide, protein)
    is_targets = ~on_decoy & ~listed.is_decoy[found.peptide]
    _remark_on_changes(edges(is_targets & counts & ~is_listed), edges(is_targets & ~on_edge), confident, notes)
    return listed.plus(found.peptide[counts], row[counts], proteins), on_edge


def _remark_on_changes(added: sparse.csr_array, left_out: sparse.csr_array, confident: Mask, notes: Notes) -> None:
    """Tell the user which proteins the database added or left out. Both matrices are peptides by proteins."""
    gains = np.diff(added.indptr) > 0
    text = "The database gave no target peptide a protein that the input does not list for it."
    if gains.any():
        text = (
            f"The database gave {count(int(gains.sum()), 'target peptide')} ({int((gains & confident).sum()):,} "
            f"confident) proteins that the input does not list for them, {added.nnz:,} in all."
        )
    if left_out.nnz:
        text += f" In {count(left_out.nnz, 'case')} a protein contains a peptide where the enzyme does not cut"
        text += ", and was not added."
    notes.assume("proteins-added-by-fasta", text)


def _with_sides_settled(mapping: ProteinMapping, notes: Notes) -> ProteinMapping:
    """The mapping with peptides relabelled: a target if in any target protein, a decoy if in decoys alone."""
    is_decoy = (mapping.is_decoy | mapping.reached(mapping.to_decoy)) & ~mapping.reached(~mapping.to_decoy)
    if turned := int((mapping.is_decoy & ~is_decoy).sum()):
        notes.assume(
            "decoy-peptides-in-targets",
            f"The database has {count(turned, 'decoy peptide')} in target proteins too; they count as targets.",
        )
    return replace(mapping, is_decoy=is_decoy)


def _with_rebuilt_decoys(
    mapping: ProteinMapping, by_recipe: Mapping[str, Occurrences], entries: pa.Table, enzyme: Enzyme, notes: Notes
) -> ProteinMapping:
    unmapped, is_target = mapping.is_decoy & ~mapping.reached(), ~to_numpy(entries["is_decoy"])
    if not unmapped.any():
        return mapping
    by_recipe = {recipe: own.take(unmapped[own.peptide] & is_target[own.entry]) for recipe, own in by_recipe.items()}
    recipe = best_recipe(by_recipe, int(unmapped.sum()), enzyme)
    if recipe is None:
        return mapping
    found = by_recipe[recipe]
    found = found.take(could_be_found(found, enzyme, may_be_origin=np.ones(len(found.peptide), bool)))
    notes.assume(
        "decoys-rebuilt",
        f"Decoy proteins were rebuilt by {recipe}, which places {len(distinct(found.peptide)):,} of "
        f"{count(int(unmapped.sum()), 'decoy peptide')}.",
    )
    targets, counterpart = np.unique(found.entry, return_inverse=True)
    return mapping.plus(found.peptide, counterpart, decoy_table(flat(entries["name"]).take(targets), mapping.tags))


def check_mapped(database: Database, peptides: PeptideTable, settings: ProteinSettings, notes: Notes) -> None:
    """Refuse or warn of a database that lacks peptides. Confident ones decide, since wrong PSMs may be missing."""
    sequences, targets, confident = peptides.sequence, ~peptides.is_decoy, peptides.confident
    judged, kind = (targets & confident, "confident ") if (targets & confident).any() else (targets, "")
    missing = judged & ~database.has_peptide
    if not (number := int(missing.sum())):
        return
    files = ", ".join(map(str, settings.fasta))
    found = (
        f"lacks {number:,} of the {count(int(judged.sum()), kind + 'target peptide')} "
        f"({examples(sequences.filter(missing).to_pylist())})"
    )
    if number > MOST_UNMAPPED * judged.sum() and (number >= 5 or number == judged.sum()):
        raise InputError(
            f"{files}: {found}. Most likely it is not the database that was searched: it may be of another species or "
            "release, or hold DNA. Give --fasta for each file that was searched, contaminants included."
        )
    notes.warn(
        "peptides-not-in-fasta",
        f"{files} {found}. They keep the proteins that the input gives them, if any. The search probably had more "
        "sequences, such as contaminants; add them with another --fasta.",
    )

"""Which proteins each peptide belongs to, before the graph is put in order."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.accessions import bare_accessions
from protinfer.core.contaminants import contaminants
from protinfer.core.decoy_tags import DecoyTags
from protinfer.psms.table import ListedProteins
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, hash_strings, matching, to_numpy

_DATE = r"^\d{1,2}-(Mar|Sep|Dec|Oct|Nov|Feb|Apr)$|^\d{4}-\d\d-\d\d$"
"""What a spreadsheet makes of gene names such as MARCH1 and SEPT2."""


@frozen
class ProteinMapping:
    """Edges from peptides to proteins. Edges may repeat, and so may rows of `proteins`: equal names are one protein."""

    peptide: Ints
    """The peptide of each edge. `protein` is its row in `proteins`."""
    protein: Ints
    proteins: pa.Table
    """`name`, `base` (the name without its decoy tag) and `is_decoy`, and any annotation."""
    is_decoy: Mask
    """Which peptides are decoys."""
    tags: DecoyTags
    flagged_contaminants: tuple[str, ...] = ()
    """The accessions that the input flags as contaminants."""
    listed_annotations: pa.Table | None = None
    """The input's cells of `proteins`, with their `gene` and `description`."""

    def plus(self, peptide: Ints, protein: Ints, proteins: pa.Table) -> "ProteinMapping":
        """The mapping with further edges, whose `protein` is a row of the further `proteins`."""
        return replace(
            self,
            peptide=np.concatenate([self.peptide, peptide]),
            protein=np.concatenate([self.protein, protein + len(self.proteins)]),
            proteins=pa.concat_tables([self.proteins, proteins], promote_options="default").combine_chunks(),
        )

    def only(self, edges: Mask) -> "ProteinMapping":
        return replace(self, peptide=self.peptide[edges], protein=self.protein[edges])

    @property
    def to_decoy(self) -> Mask:
        """Which edges lead to a decoy protein."""
        return to_numpy(self.proteins["is_decoy"])[self.protein]

    def are_contaminants(self, names: pa.Array, asked_tag: str | None) -> Mask:
        """Which names carry a contaminant tag, or have an accession that the input flags as a contaminant."""
        is_tagged = contaminants(names, asked_tag)
        if not self.flagged_contaminants:
            return is_tagged
        flagged = bare_accessions(pa.array(self.flagged_contaminants))
        return is_tagged | to_numpy(pc.is_in(bare_accessions(names), flagged))

    def reached(self, edges: Mask | None = None) -> Mask:
        """Which peptides have an edge, or one of these edges."""
        found = np.zeros(len(self.is_decoy), bool)
        found[self.peptide if edges is None else self.peptide[edges]] = True
        return found


def protein_table(names: pa.Array, tags: DecoyTags) -> pa.Table:
    names = pc.replace_substring(names, ";", ",")  # the tables join names by semicolons
    return pa.table({"name": names, "base": tags.remove(names), "is_decoy": tags.match(names)})


def decoy_table(bases: pa.Array, tags: DecoyTags) -> pa.Table:
    """Decoy counterparts for names that carry no tag."""
    bases = pc.replace_substring(bases.cast(pa.string()), ";", ",")
    names = pc.binary_join_element_wise(tags.prefix, bases, "")
    return pa.table({"name": names, "base": bases, "is_decoy": np.ones(len(bases), bool)})


def as_genes(proteins: pa.Table, genes: pa.Array, tags: DecoyTags) -> pa.Table:
    """The proteins under the names of their genes, tagged for decoys. Where `genes` is null, the base stays."""
    base, is_decoy = pc.coalesce(genes, flat(proteins["base"])), flat(proteins["is_decoy"])
    decoy_name = flat(decoy_table(base, tags)["name"]).cast(base.type)
    return pa.table({"name": pc.if_else(is_decoy, decoy_name, base), "base": base, "is_decoy": is_decoy})


def map_as_listed(listed: ListedProteins, notes: Notes) -> ProteinMapping:
    """The proteins that the input names. A row that is flagged as a decoy is never evidence for a target."""
    _warn_of_dates(listed.accessions, notes)
    mapping = ProteinMapping(
        peptide=listed.peptide,
        protein=listed.protein,
        proteins=protein_table(listed.accessions, listed.tags),
        is_decoy=listed.peptide_is_decoy,
        tags=listed.tags,
        flagged_contaminants=tuple(listed.accessions.filter(listed.is_contaminant).to_pylist()),
        listed_annotations=listed.annotations,
    )
    untagged = listed.on_decoy_row & ~mapping.to_decoy
    if not untagged.any():
        return mapping
    # A decoy row that tags none of its proteins calls them by their targets' names.
    renamed = untagged & ~listed.beside_tagged
    targets, counterpart = np.unique(listed.protein[renamed], return_inverse=True)
    if len(targets):
        place = f"; first in {listed.first_untagged_decoy}" if listed.first_untagged_decoy else ""
        names = examples(listed.accessions.take(targets).to_pylist())
        notes.assume(
            "untagged-decoys",
            f"Decoy PSMs name {count(len(targets), 'protein')} without a decoy tag ({names}{place}); these decoys "
            f"are listed as {listed.tags.prefix}NAME.",
        )
    counterparts = decoy_table(listed.accessions.take(targets), listed.tags)
    return mapping.only(~untagged).plus(listed.peptide[renamed], counterpart, counterparts)


def _warn_of_dates(accessions: pa.Array, notes: Notes) -> None:
    if names := accessions.filter(matching(accessions, _DATE)).to_pylist():
        notes.warn(
            "names-turned-to-dates",
            f"A spreadsheet seems to have turned {count(len(names), 'protein name')} into dates: {examples(names)}.",
        )


def keep_unmapped_decoys(
    mapping: ProteinMapping, sequences: pa.Array, weak_targets: Mask, notes: Notes
) -> ProteinMapping:
    """Give decoy peptides without a protein one of their own, or the FDR would miss them.

    Decoys stand for the wrong targets, so the same share of each must reach the graph. A hash picks which.
    """
    mapped, is_decoy = mapping.reached(), mapping.is_decoy
    unmapped = np.flatnonzero(is_decoy & ~mapped)
    share = mapped[weak_targets].mean() if weak_targets.any() else 1.0
    wanted = int(np.ceil(share * is_decoy.sum() - (is_decoy & mapped).sum()))
    chosen = unmapped[np.argsort(hash_strings(sequences.take(unmapped)))[: max(wanted, 0)]]
    if not len(chosen):
        return mapping
    notes.warn(
        "decoys-without-protein",
        f"{count(len(chosen), 'decoy peptide')} without a protein each count as a decoy protein of their own, so "
        "q-values are approximate. For exact ones give an export that names decoy proteins, or the searched --fasta.",
    )
    return mapping.plus(chosen, np.arange(len(chosen)), decoy_table(sequences.take(chosen), mapping.tags))

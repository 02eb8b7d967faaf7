"""Where each peptide lies in its proteins, as the later stages see it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.accessions import header_names
from protinfer.core.enzymes import Residues
from protinfer.proteins.fasta.database import Database
from protinfer.proteins.fasta.occurrences import GAP
from protinfer.proteins.fasta.store import EntryStore
from protinfer.util.arrays import Ints, Mask, first_of_each
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy

NO_ENTRY = -1
TERMINUS = ord("-")


@frozen
class PeptideSites:
    """The occurrences of peptides in their proteins. Arrays are by such a site, sorted by peptide, protein and start.

    Proteins that the database lacks have no sites, and nor have decoys that were rebuilt.
    """

    peptide: Ints
    protein: Ints
    entry: Ints
    """The entry of the database in which `start` counts. A gene has several, and so has a name that is used twice."""
    start: Ints
    """The first residue's position, from 0."""
    before: Residues
    """The residue before the peptide as a byte of ASCII, with `-` at an end of the protein. `after` is alike."""
    after: Residues
    is_exact: Mask
    """Whether the match holds without taking I for L."""
    fits_enzyme: Mask
    """Whether the peptide's ends are as specific as the search demanded."""
    entry_of_protein: Ints
    """By protein: the entry that gives it its sequence, length and coverage; `NO_ENTRY` if the database has none."""
    _store: EntryStore

    @property
    def in_protein_sequence(self) -> Mask:
        """Which sites lie in the sequence that `sequences_of` gives, and not in another entry of the gene."""
        return self.entry == self.entry_of_protein[self.protein]

    def sequences_of(self, proteins: Ints) -> pa.Array:
        """The proteins' sequences; null for one that the database lacks, or in which none of the peptides occurs.

        Each call reads through a temporary file, so ask for many proteins at once.
        """
        entries = self.entry_of_protein[proteins]
        is_known = entries != NO_ENTRY
        return self._store.sequences(entries[is_known]).take(pa.array(np.cumsum(is_known) - 1, mask=~is_known))

    def names_of_entries(self, entries: Ints) -> pa.Array:
        """The entries' names, as the database writes them."""
        return header_names(self._store.headers(entries))


def sites_on_edges(
    database: Database, protein_of_occurrence: pa.Array, edges: sparse.csr_array, annotated_from: Ints
) -> PeptideSites:
    """The database's occurrences that lie on an edge of the graph.

    `protein_of_occurrence` is null where the graph lacks the protein. `annotated_from` has an entry for each target
    protein that the database has. A decoy gets the entry of its first site.
    """
    in_graph = to_numpy(protein_of_occurrence.is_valid())
    found, protein = database.occurrences.take(in_graph), to_numpy(protein_of_occurrence.drop_null())
    kept = np.flatnonzero(are_edges(edges, found.peptide, protein))
    rank = _rank_by_content(database.entries, found.entry[kept])
    order = kept[np.lexsort((rank, found.start[kept], protein[kept], found.peptide[kept]))]
    found, protein = found.take(order), protein[order]

    entry_of_protein = annotated_from.copy()
    first = first_of_each(protein)
    first = first[annotated_from[protein[first]] == NO_ENTRY]
    entry_of_protein[protein[first]] = found.entry[first]
    return PeptideSites(
        peptide=found.peptide,
        protein=protein,
        entry=found.entry,
        start=found.start,
        before=np.where(found.before == GAP, TERMINUS, found.before),
        after=np.where(found.after == GAP, TERMINUS, found.after),
        is_exact=found.is_exact,
        fits_enzyme=found.specific_ends(database.enzyme) >= database.enzyme.specificity,
        entry_of_protein=entry_of_protein,
        _store=database.store,
    )


def are_edges(edges: sparse.csr_array, peptide: Ints, protein: Ints) -> Mask:
    """For each pair of a peptide and a protein, whether the matrix has it."""
    return edges[peptide, protein] if len(peptide) else np.zeros(0, bool)


def _rank_by_content(entries: pa.Table, chosen: Ints) -> Ints:
    """An order of the chosen entries that does not depend on their order in the files."""
    used, place = np.unique(chosen, return_inverse=True)
    order = pc.sort_indices(entries.take(used), [("name", "ascending"), ("digest", "ascending")])
    return np.argsort(to_numpy(order))[place]

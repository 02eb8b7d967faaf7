"""The groups, proteins and peptides that report.html carries, cut to a size that a browser opens at once.

A peptide is *notable* if it is confident, has a part in a score, or is the best of a protein or a group. The others are
*weak*, and are the first to be left out.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.explain.figures import billionths, decimals, figures
from protinfer.explain.script import peptide_order, printed_parts, script_of
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Ints, Mask, block_starts, entry_rows, order_by
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy
from protinfer.writers.report.packing import pack, packed_size

MOST_BYTES = 9_000_000
_MOST_UNPACKED_BYTES = 30_000_000
_PACKED_BYTES_PER_RESIDUE = 0.77
"""The packed size of a residue. Huffman coding needs about 4.6 bits, and Base64 a third more."""
_PACKED_BYTES_PER_PEPTIDE, _PACKED_BYTES_PER_EDGE, _PACKED_BYTES_PER_SITE = 2, 1.2, 2
"""Rough packed sizes, used only to avoid packing what will not fit."""

Columns = dict[str, Any]
"""Packed columns by name, which may be nested."""


@frozen
class Contents:
    columns: Columns
    groups: int
    accepted_groups: int
    proteins: int
    peptides: int


def contents_of(result: Analysis, tables: Mapping[str, pa.Table], record: Mapping[str, Any], taken: int) -> Contents:
    """As much of the result as fits into the page, of whose room other columns have `taken` so many bytes."""
    source, most_bytes = _Source(result, tables, record), MOST_BYTES - taken
    return _with_every_protein(source, most_bytes) or _with_fewer_proteins(source, tables["proteins"], most_bytes)


def _with_every_protein(source: "_Source", most_bytes: int) -> Contents | None:
    """All proteins with the most weak peptides that fit (all, the targets', the accepted groups', none), or None."""
    if source.bytes_by_protein.sum() > _MOST_UNPACKED_BYTES:
        return None
    proteins = np.arange(len(source.bytes_by_protein))
    owners = source.owner_columns(proteins)
    for weak in source.choices_of_weak_peptides():
        carried = source.is_notable | weak
        if packed_size(owners) + source.packed_bytes_by_peptide[carried].sum() <= most_bytes:
            contents = source.contents(proteins, owners, carried)
            if packed_size(contents.columns) <= most_bytes:
                return contents
    return None


def _with_fewer_proteins(source: "_Source", table: pa.Table, most_bytes: int) -> Contents:
    """As many proteins as fit: accepted groups first and decoys last, and within each, the representatives first."""
    tier = np.where(to_numpy(table["accepted"]), 0, 2 + 2 * to_numpy(table["is_decoy"]))
    claims = np.argsort((tier + ~source.represents).astype(np.int8), kind="stable")
    needs = np.cumsum(source.bytes_by_protein[claims])
    room = min(_MOST_UNPACKED_BYTES, needs.max(initial=0))
    while True:
        proteins = np.sort(claims[needs <= room])
        contents = source.contents(
            proteins, source.owner_columns(proteins), source.is_notable & source.lies_in(proteins)
        )
        if (size := packed_size(contents.columns)) <= most_bytes or not contents.proteins:
            return contents
        room *= 0.9 * most_bytes / size


class _Source:
    """The result, from which the page's columns are packed.

    Proteins and groups are numbered as in their tables, where a group's representative comes first. Peptides are
    numbered as in the graph, and are carried in the order in which an explanation shows them.
    """

    def __init__(self, result: Analysis, tables: Mapping[str, pa.Table], record: Mapping[str, Any]) -> None:
        graph, self._result, self._record = result.graph, result, record
        self._groups, self._proteins = tables["protein_groups"], tables["proteins"]
        self._script = script_of(tables, record)
        self.represents = block_starts(self._script.group)
        self._in_graph = result.protein_order
        self._cluster_sizes = cluster_sizes(result)[result.group_order]

        self._parts = np.zeros(graph.edges.shape[0], np.int64)
        if result.scores.multipliers is not None:
            self._parts[graph.mapped] = billionths(result.scores.multipliers)
        best_first = order_by(result.peptides.rank)
        self._order = best_first[peptide_order(self._parts[best_first])]
        self._is_best_of_group = np.zeros(len(self._parts), bool)
        self._is_best_of_group[result.evidence.best_peptide[result.evidence.best_peptide >= 0]] = True
        self.is_notable: Mask = result.peptides.confident | (self._parts > 0) | self._is_best_of_group
        self.is_notable[_best_of_each_protein(graph.edges, best_first)] = True
        self._lengths = to_numpy(pc.binary_length(result.peptides.sequence))
        n_sites = 0 if graph.sites is None else np.bincount(graph.sites.peptide, minlength=len(self._parts))
        self.packed_bytes_by_peptide = (
            _PACKED_BYTES_PER_PEPTIDE
            + _PACKED_BYTES_PER_RESIDUE * self._lengths
            + _PACKED_BYTES_PER_EDGE * np.diff(graph.edges.indptr)
            + _PACKED_BYTES_PER_SITE * n_sites
        )
        self.bytes_by_protein = self._bytes_by_protein()

    def lies_in(self, proteins: Ints) -> Mask:
        """Which peptides lie in any of these proteins."""
        chosen = np.zeros(len(self._in_graph), bool)
        chosen[self._in_graph[proteins]] = True
        return np.asarray(self._result.graph.edges @ chosen)

    def choices_of_weak_peptides(self) -> list[Mask]:
        everything = np.ones(len(self._parts), bool)
        of_accepted = self.lies_in(np.flatnonzero(to_numpy(self._proteins["accepted"])))
        return [everything, ~self._result.peptides.is_decoy, of_accepted, ~everything]

    def owner_columns(self, proteins: Ints) -> Columns:
        return {"groups": self._group_columns(self._groups_of(proteins)), "proteins": self._protein_columns(proteins)}

    def contents(self, proteins: Ints, owners: Columns, carried: Mask) -> Contents:
        groups = self._groups_of(proteins)
        return Contents(
            columns=owners | self._peptide_columns(self._order[carried[self._order]], proteins),
            groups=len(groups),
            accepted_groups=int(to_numpy(self._groups["accepted"])[groups].sum()),
            proteins=len(proteins),
            peptides=int(carried.sum()),
        )

    def _groups_of(self, proteins: Ints) -> Ints:
        return self._script.group[proteins[self.represents[proteins]]]

    def _bytes_by_protein(self) -> np.ndarray:
        """Each protein's rough size before compression, with its share of its notable peptides."""
        edges = self._result.graph.edges[np.flatnonzero(self.is_notable)]
        peptides = edges.T @ (3 + (self._lengths[self.is_notable] + 10) / np.maximum(np.diff(edges.indptr), 1))
        texts = [name for name in ("protein", "gene", "description") if name in self._proteins.column_names]
        return 25 + peptides[self._in_graph] + sum(to_numpy(pc.binary_length(self._proteins[name])) for name in texts)

    def _group_columns(self, groups: Ints) -> Columns:
        script = self._script
        plain = ("accepted", "is_decoy", "is_contaminant", "n_peptides", "n_unique_peptides", "n_psms")
        return {name: pack(self._groups[name].take(groups)) for name in plain} | {
            "facts": {name: pack(fact.take(groups)) for name, fact in script.group_facts.items()},
            "score": pack(figures(to_numpy(self._groups["score"])[groups])),
            "n_named": pack(np.bincount(script.group[script.is_named], minlength=len(self._groups))[groups]),
            "n_members": pack(np.bincount(script.group)[groups]),
            "cluster_size": pack(self._cluster_sizes[groups]),
        }

    def _protein_columns(self, proteins: Ints) -> Columns:
        script = self._script

        def packed(column: pa.Array) -> Columns:
            return pack(column.take(proteins))

        plain = [name for name in ("role", "n_peptides", "length") if name in self._proteins.column_names]
        return {name: packed(self._proteins[name]) for name in plain} | {
            "facts": {name: packed(fact) for name, fact in script.protein_facts.items()},
            "title": packed(script.title),
            "lines": {label: list(map(packed, clauses)) for label, clauses in script.lines.items()},
            "outcome": packed(script.outcome),
            "represents": pack(self.represents[proteins]),
            "named": pack(script.is_named[proteins]),
            "listed": pack(script.is_listed[proteins]),
        }

    def _peptide_columns(self, rows: Ints, proteins: Ints) -> Columns:
        """The packed peptides and their edges to these proteins. Edges go by peptide, and then by protein."""
        peptides, whole = self._result.peptides, self._result.graph.edges[rows]
        edges = whole[:, self._in_graph[proteins]]
        edges.sort_indices()
        n_holders = np.diff(edges.indptr)
        steps = np.diff(edges.indices, prepend=0)
        starts = edges.indptr[:-1][n_holders > 0]
        steps[starts] = edges.indices[starts]
        parts = np.repeat(self._parts[rows], n_holders)
        scores = to_numpy(self._proteins["score"])[proteins]
        printed = printed_parts(edges.indices, parts, scores, self._record)
        return {
            "peptides": {
                "peptide": pack(peptides.sequence.take(rows), repetitive=False),
                "pep": pack(figures(peptides.pep[rows])),
                "confident": pack(peptides.confident[rows]),
                "unique": pack(self._result.groups.unique[rows]),
                "n_psms": pack(peptides.n_psms[rows]),
                "best_of_group": pack(self._is_best_of_group[rows]),
                "n_holders": pack(n_holders),
                "n_left_out": pack(np.diff(whole.indptr) - n_holders),
            },
            "edges": {"holder_step": pack(steps), "part": pack(decimals(printed))},
        } | self._site_columns(rows, proteins, edges)

    def _site_columns(self, rows: Ints, proteins: Ints, edges: sparse.csr_array) -> Columns:
        """Where the peptide of each edge starts in the sequence that the protein's length refers to. Needs a FASTA."""
        if (sites := self._result.graph.sites) is None:
            return {}
        row, column = np.full(len(self._parts), -1), np.full(len(self._in_graph), -1)
        row[rows], column[self._in_graph[proteins]] = np.arange(len(rows)), np.arange(len(proteins))
        kept = np.flatnonzero(sites.in_protein_sequence & (row[sites.peptide] >= 0) & (column[sites.protein] >= 0))
        edge_keys = entry_rows(edges).astype(np.int64) * len(proteins) + edges.indices
        edge = np.searchsorted(edge_keys, row[sites.peptide[kept]] * len(proteins) + column[sites.protein[kept]])
        starts = sites.start[kept][np.argsort(edge, kind="stable")]
        return {"sites": {"n_by_edge": pack(np.bincount(edge, minlength=edges.nnz)), "start": pack(starts)}}


def cluster_sizes(result: Analysis) -> Ints:
    """By group: the number of groups that confident peptides link it with, directly or not, itself included."""
    cluster = result.groups.clusters(result.peptides.confident & ~result.groups.unique)
    return np.bincount(cluster)[cluster]


def _best_of_each_protein(edges: sparse.csr_array, best_first: Ints) -> Ints:
    """Each protein's best peptide. `edges` is peptides by proteins, and `best_first` lists all peptides."""
    place = np.empty(len(best_first), np.int64)
    place[best_first] = np.arange(len(best_first))
    best = np.full(edges.shape[1], len(best_first) - 1)
    np.minimum.at(best, edges.indices, np.repeat(place, np.diff(edges.indptr)))
    return best_first[best]

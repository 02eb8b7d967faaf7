"""The PSMs that count, as all later stages see them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.core.decoy_tags import DecoyTags
from protinfer.core.match_names import match_name
from protinfer.inputs.source import Part, Source
from protinfer.inputs.store import PsmStore
from protinfer.psms.rows import PsmValues, stored_columns
from protinfer.psms.runs import RunSearch
from protinfer.psms.score_types import ScoreType
from protinfer.readers.base import LeftOut
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import examples
from protinfer.util.spool import Spool
from protinfer.util.strings import to_numpy

MOST_DECOYS_IF_FILTERED = 0.05
"""The share of decoy rows that an engine's filter may leave, which is about its FDR. With more, it was lifted."""


@frozen
class Psms(PsmValues):
    """The PSMs of one run and one score type, an entry each. Their order means nothing."""

    search: RunSearch
    columns: pa.Table
    """The further columns that were asked for."""

    def scored(self) -> "Psms":
        """The PSMs without the rows that have no score."""
        kept = self.is_scored
        if kept.all():
            return self
        arrays: dict[str, Any] = {
            name: values[kept] for name, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, columns=self.columns.filter(kept) if self.columns.num_columns else self.columns, **arrays)


@frozen
class ListedProteins:
    """The proteins that the input lists for its winning PSMs. The first four have an entry for each edge."""

    peptide: Ints
    protein: Ints
    """The protein's place in `accessions`."""
    on_decoy_row: Mask
    """The file flags the row as a decoy."""
    beside_tagged: Mask
    """Some protein of the row carries a decoy tag."""
    accessions: pa.Array
    is_contaminant: Mask
    """By accession: a file flags it as a contaminant."""
    annotations: pa.Table
    """What the files say of genes and descriptions, with the columns of `ANNOTATIONS`."""
    tags: DecoyTags
    first_untagged_decoy: str
    """The file and line of a decoy row without a tagged protein, if known, for messages."""
    peptide_is_decoy: Mask
    """By peptide: all its winning rows are decoys."""


@frozen
class PsmTable:
    """The winning PSMs of all runs, which wait on disk and are read a run at a time."""

    sequences: pa.Array
    """The plain sequences of the PSMs, sorted. A peptide's place here is its number in every later stage."""
    score_types: list[ScoreType]
    searches: list[RunSearch]
    """The searches, in the order of their runs."""
    n_psms: list[int]
    """The number of PSMs of each score type."""
    listed_proteins: ListedProteins
    runs_without_decoys: list[str]
    """Runs that lack decoys although others have them."""
    side_tables: list[Source]
    """The tables of quantities beside the PSMs."""
    beaten: Mapping[Source, Mapping[LeftOut, int]]
    """By file that counts, its stored rows that another row beat or stands for."""
    _store: PsmStore
    _winners: Spool[RunSearch]
    _number_of_stored: Ints

    @property
    def runs(self) -> list[str]:
        return list(self.searches_by_run)

    @property
    def sources(self) -> list[Source]:
        return [source for score_type in self.score_types for source in score_type.rankings]

    @cached_property
    def decoy_shares(self) -> Floats:
        """By score type, the share of its rows that are decoys."""
        number = [search.score_type for search in self.searches]
        decoys = np.bincount(number, [search.n_decoy_rows for search in self.searches])
        return decoys / np.bincount(number, [search.n_rows for search in self.searches])

    def is_filtered(self, score_type: int) -> bool:
        """Whether the engine wrote only the rows that passed its own FDR."""
        has_few_decoys = bool(self.decoy_shares[score_type] <= MOST_DECOYS_IF_FILTERED)
        return self.score_types[score_type].format.is_filtered and has_few_decoys

    @property
    def has_intensity(self) -> bool:
        return any(source.has_intensity for source in self.sources)

    @property
    def match_name(self) -> str:
        """What users call one of these rows. Those of a table of precursors are no PSMs to them."""
        return match_name(score_type.format.name for score_type in self.score_types)

    @property
    def files(self) -> str:
        """The files' paths, for messages."""
        return examples(source.path for source in self.sources)

    def of_run(self, run: str, columns: Mapping[str, pa.DataType] | None = None) -> Iterator[Psms]:
        """A run's PSMs, an item for each score type. `columns` names stored details or scores, with their types."""
        return (self.of_search(search, columns) for search in self.searches_by_run[run])

    def of_search(self, search: RunSearch, columns: Mapping[str, pa.DataType] | None = None) -> Psms:
        winners = pa.Table.from_batches(self._winners.read(search))
        stored_at = to_numpy(winners["stored_at"])
        return Psms(
            search=search,
            peptide=self._number_of_stored[to_numpy(winners["peptide"])],
            pep=to_numpy(winners["pep"]),
            score=to_numpy(winners["score"]),
            q_value=to_numpy(winners["q_value"]),
            intensity=to_numpy(winners["intensity"]),
            n_spectra=to_numpy(winners["n_spectra"]),
            columns=stored_columns(self._store, search, stored_at, columns) if columns else pa.table({}),
        )

    def stored_rows(self, parts: Iterable[Part], columns: Mapping[str, pa.DataType]) -> pa.Table:
        """All rows, whether they won or not, with their `peptide`. That is -1 if no PSM has it."""
        schema = pa.schema({"peptide": pa.int32(), **columns})
        batches = []
        for piece in self._store.pieces_of(parts):
            present = piece.schema.names
            own = [piece[name] if name in present else pa.nulls(len(piece), kind) for name, kind in columns.items()]
            batches.append(pa.record_batch([self._number_of_stored[to_numpy(piece["peptide"])], *own], schema=schema))
        return pa.Table.from_batches(batches, schema).combine_chunks()

    @cached_property
    def searches_by_run(self) -> dict[str, list[RunSearch]]:
        by_run: dict[str, list[RunSearch]] = {}
        for search in self.searches:
            by_run.setdefault(search.run, []).append(search)
        return by_run

"""Find files whose every row stands in another file of the same format: filtered copies, and parts of a merged file."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa

from protinfer.inputs.run_names import is_named
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore, score_column, values
from protinfer.util.arrays import Mask, distinct, incidence
from protinfer.util.notes import examples
from protinfer.util.strings import Keys, mix, to_numpy

PROBES = 8
ENOUGH_SCORES = 10
"""The different scores that a file needs to be judged a copy. With fewer, equal rows may be chance."""

Columns = tuple[str, ...]


def find_excerpts(store: PsmStore, sources: list[Source]) -> dict[Source, str]:
    alike = defaultdict(list)
    for source in sources:
        if scores := source.leading_scores:
            # Where a PSM's rows were joined, its protein list depends on how the file was cut into chunks.
            joined = source.format.layout is not None and source.format.layout.proteins.row_per_protein
            more = source.intensity_columns + ["protein_list"] * (not joined)
            alike[source.format.name, (*map(score_column, scores), *more)].append(source)
    reasons: dict[Source, str] = {}
    for (_, columns), group in alike.items():
        for whole, parts in _wholes(store, group, columns).items():
            # Parts that make up a merged file say which run a PSM is from, where the merged file does not.
            if len(parts) > 1 and not _names(whole) and _add_up(store, whole, parts, columns):
                reasons[whole] = f"repeats the PSMs of {examples(Path(part.path).name for part in parts)}"
            else:
                reasons |= dict.fromkeys(parts, f"repeats PSMs of {Path(whole.path).name}")
    return reasons


def _wholes(store: PsmStore, group: list[Source], columns: Columns) -> dict[Source, list[Source]]:
    """The sources that contain others, with those. A few probe rows are sought first, and only then the rest."""
    names = [name for source in group for name in _names(source)]
    if len(group) < 2 or (all(map(_names, group)) and len(names) == len(set(names))):
        return {}
    group = sorted(group, key=lambda source: (-source.n_rows, source.path))
    probes = [_probes(store, source, columns) for source in group]
    owner = np.repeat(np.arange(len(group)), [len(rows) for rows in probes])
    wanted, probe = np.unique(np.concatenate([_hashes(rows, columns) for rows in probes]), return_inverse=True)
    owners = incidence(probe, owner, (len(wanted), len(group)))
    n_wanted = np.bincount(owners.indices, minlength=len(group))
    probed = np.zeros(len(store.sequences), bool)
    probed[np.concatenate([to_numpy(rows["peptide"]) for rows in probes])] = True
    wholes: dict[Source, list[Source]] = defaultdict(list)
    taken: set[Source] = set()
    for number, whole in enumerate(group[:-1]):
        if whole in taken:
            continue
        rows = distinct(_rows(store, whole, columns, probed))
        places = np.searchsorted(wanted, rows).clip(max=len(wanted) - 1)
        n_found = np.bincount(owners[places[wanted[places] == rows]].indices, minlength=len(group))
        for part in (group[other] for other in np.flatnonzero(n_found == n_wanted) if other > number):
            if part not in taken and _within(store, part, whole, columns):
                wholes[whole].append(part)
                taken.add(part)
    return wholes


def _within(store: PsmStore, part: Source, whole: Source, columns: Columns) -> bool:
    if _names(whole) and not _names(part) <= _names(whole):
        return False
    scores = (
        np.concatenate([values(piece, name) for piece in store.all_pieces(part)])
        for name in columns
        if name != "protein_list"
    )
    if not any(len(np.unique(column)) >= ENOUGH_SCORES for column in scores):
        return False
    return bool(np.isin(_rows(store, part, columns), _rows(store, whole, columns), kind="sort").all())


def _add_up(store: PsmStore, whole: Source, parts: list[Source], columns: Columns) -> bool:
    if sum(part.n_rows for part in parts) != whole.n_rows:
        return False
    together = np.concatenate([_rows(store, part, columns) for part in parts])
    return len(distinct(together)) == len(distinct(_rows(store, whole, columns)))


def _names(source: Source) -> set[str]:
    return set(filter(is_named, source.rows))


def _probes(store: PsmStore, source: Source, columns: Columns) -> pa.RecordBatch:
    """A few rows to seek in other files. They differ in their scores, since the best may be common to all runs."""
    piece = next(store.all_pieces(source))[:1000]
    _, rows = np.unique(values(piece, columns[0]), return_index=True)
    return piece.take(rows[:: -(-len(rows) // PROBES)])


def _rows(store: PsmStore, source: Source, columns: Columns, peptides: Mask | None = None) -> Keys:
    """A hash of each row, or of each row of these peptides."""
    pieces = store.all_pieces(source)
    if peptides is not None:
        pieces = (piece.take(np.flatnonzero(peptides[to_numpy(piece["peptide"])])) for piece in pieces)
    return np.concatenate([_hashes(piece, columns) for piece in pieces])


def _hashes(piece: pa.RecordBatch, columns: Columns) -> Keys:
    hashes = to_numpy(piece["peptide"]).astype(np.uint64)
    for name in columns:
        hashes = mix(hashes, np.nan_to_num(values(piece, name).astype(float)))
    return hashes

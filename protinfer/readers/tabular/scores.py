"""The reading of a table's scores."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from protinfer.readers.base import Q_VALUES, Kind, Score
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.details import loose_numbers
from protinfer.readers.tabular.table import Block, Table
from protinfer.util.arrays import Floats
from protinfer.util.notes import examples
from protinfer.util.strings import matching

_FRACTIONS = {Kind.PEP: "PEP", Kind.PROBABILITY: "probability"} | dict.fromkeys(Q_VALUES, "q-value")
"""The kinds of score that lie between 0 and 1, with their names in messages."""


class ScoreReader:
    """Reads the preferred score of each sort and the one named by --score; for exports and rescoring, all of them."""

    def __init__(self, table: Table, scores: columns.Scores, find: Callable[[columns.Names], int | None]) -> None:
        """Choose the scores. `find` gives the place of a column, and has it read."""
        header, options = table.header, table.reading.options
        self._asked = asked = header.find(options.score) if options.score else None
        if options.score and asked is None:
            known = examples(filter(None, header.names), 80)
            raise table.reading.error("", f"has no column '{options.score}' for --score. Its columns are: {known}.")
        wants_all = options.details or options.features
        self.found: list[tuple[int, Score, columns.Score]] = []
        present = [(place, own) for own in scores.preferred if (place := header.find(*own.names)) is not None]
        sorts = set()
        for priority, (place, column) in enumerate(present):
            sort = {Kind.PROBABILITY: Kind.PEP, Kind.LOWER: Kind.HIGHER}.get(column.kind, column.kind)
            # An optional score may be empty, so all are kept until the whole file has been seen.
            if sort not in sorts or place == asked or wants_all or scores.optional:
                find(column.names)
                name = header.names[place] if place == asked else column.names[0]
                self.found.append((place, Score(name, column.kind, priority), column))
            sorts.add(sort)
        features = scores.features(header) if scores.features and (wants_all or asked is None) else []
        if asked is not None and asked not in [*features, *self.places()]:
            features.append(asked)
        self.found += [(at, Score(header.names[at], Kind.FEATURE), columns.Score((), Kind.FEATURE)) for at in features]
        self.auxiliary: dict[columns.Auxiliary, list[int]] = {}
        for entry in scores.auxiliary if wants_all else ():
            terms = [names for names in (entry.names, entry.minus) if names]
            if len(found := header.find_all(*terms)) == len(terms):
                self.auxiliary[entry] = found

    def places(self, *kinds: Kind) -> list[int]:
        """The columns of the scores of these kinds, or of all scores but the auxiliary ones."""
        return [place for place, score, _ in self.found if not kinds or score.kind in kinds]

    def read(self, block: Block) -> dict[Score, Floats]:
        scores = {
            score: _values(block, place, column)
            for place, score, column in self.found
            if score.kind != Kind.FEATURE or place == self._asked or _holds_numbers(block.strings(place))
        }
        for entry, (place, *subtracted) in self.auxiliary.items():
            values = loose_numbers(block, place)
            values = values - loose_numbers(block, subtracted[0]) if subtracted else values
            name = entry.role or entry.names[0]
            scores[Score(name, Kind.AUXILIARY)] = entry.convert(values) if entry.convert else values
        return scores


def _values(block: Block, place: int, column: columns.Score) -> Floats:
    values = block.numbers(place, fraction=column.kind in _FRACTIONS and column.convert is None)
    if column.convert:
        values = column.convert(values)
    if column.kind in Q_VALUES:
        values = np.minimum(values, 1.0)
    if column.kind in _FRACTIONS:
        block.require(
            ~((values < 0) | (values > 1)),
            place,
            f"is not a {_FRACTIONS[column.kind]}, which lies between 0 and 1. If the column holds logarithms or "
            "percentages, convert them, or rename it and rank by it with --score.",
        )
    return values


def _holds_numbers(cells: pa.Array) -> bool:
    return bool(matching(cells[:1000], r"^[^A-Za-z]*\d[^A-Za-z]*([eE].{1,5})?$").any())

"""The channels of a study whose input shows its isotope labels only as modifications."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from protinfer.core.isotope_labels import MAY_BE_LABELLED, Labels, labels_of
from protinfer.psms.peptidoforms import PEPTIDOFORM, Catalogue
from protinfer.util.arrays import Ints, Mask, distinct_rows
from protinfer.util.frozen import frozen_in_order
from protinfer.util.strings import flat, matching, to_numpy

LIGHT, MEDIUM, HEAVY = "L", "M", "H"


def have_mark(rows: pa.Table, pattern: str) -> Mask:
    """Which rows have the pattern in the text of their peptidoform."""
    written = (flat(rows[name]) for name in PEPTIDOFORM if rows[name].null_count < len(rows))
    return np.any([np.zeros(len(rows), bool), *(matching(text.fill_null(""), pattern) for text in written)], axis=0)


class RowLabels(NamedTuple):
    distinct: list[Labels]
    of_row: Ints

    @classmethod
    def of(cls, rows: pa.Table, catalogue: Catalogue) -> "RowLabels":
        """The labels of rows with a `peptide` and a `PEPTIDOFORM`. Each distinct case is worked out once."""
        pairs = np.column_stack([to_numpy(rows["peptide"]), catalogue.number(rows)])
        cases, of_row = distinct_rows(pairs)
        sequences = catalogue.sequences.take(cases[:, 0]).to_pylist()
        changes = (catalogue.sets[number] for number in cases[:, 1])
        return cls(list(map(labels_of, sequences, changes)), of_row)

    @property
    def is_labelled(self) -> Mask:
        has_label = [own.has_unknown or any(shift for _, shift in own.shifts) for own in self.distinct]
        return np.array(has_label, bool)[self.of_row]


def labelled_rows(rows: pa.Table, catalogue: Catalogue) -> tuple[Mask, RowLabels]:
    """Which rows are of a known peptide and have an isotope label, and the labels of those rows."""
    chosen = have_mark(rows, MAY_BE_LABELLED) & (to_numpy(rows["peptide"]) >= 0)
    labels = RowLabels.of(rows.filter(chosen), catalogue)
    is_confirmed = labels.is_labelled
    chosen[chosen] = is_confirmed
    return chosen, labels._replace(of_row=labels.of_row[is_confirmed])


@frozen_in_order
class Labelling:
    """The labels of a study. At each kind of site, the largest shift is heavy, a smaller one medium, and none light."""

    shifts: frozenset[tuple[str, int]]
    """The sites and nominal shifts above 0 that occur, as in `Labels`."""

    @cached_property
    def _channel(self) -> Mapping[tuple[str, int], str]:
        found: dict[tuple[str, int], str] = {}
        for site in {site for site, _ in self.shifts}:
            *smaller, largest = sorted(shift for own, shift in self.shifts if own == site)
            found |= {(site, 0): LIGHT, (site, largest): HEAVY}
            found |= {(site, shift): MEDIUM if len(smaller) == 1 else "" for shift in smaller}  # never two in one
        return found

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(label for label in (LIGHT, MEDIUM, HEAVY) if label in self._channel.values())

    def channel_of(self, labels: Labels) -> str:
        """The channel on which all sites of a peptidoform agree. One without a site, or with a mix, has none."""
        channels = {self._channel[own] for own in labels.shifts if own in self._channel}
        return channels.pop() if len(channels) == 1 and not labels.has_unknown else ""

    def channels_of(self, rows: pa.Table, catalogue: Catalogue) -> pa.Array:
        is_known = to_numpy(rows["peptide"]) >= 0
        labels = RowLabels.of(rows.filter(is_known), catalogue)
        place = np.zeros(len(rows), np.int64)
        place[is_known] = labels.of_row + 1
        return pa.array(["", *map(self.channel_of, labels.distinct)], pa.string()).take(place)

"""The reading of a table's intensities, channels and sample sheet."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import ISOTOPE_LABELS, are_numbered, channel_key, is_reporter
from protinfer.readers.base import Kind, PsmBatch, Score
from protinfer.readers.cells import cleaned
from protinfer.readers.measured import IntensityKind, Measured
from protinfer.readers.protein_annotations import distinct_rows
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.tabular.columns import CHANNEL_OF_RUN, Flag, Layout, Names, Quantities
from protinfer.readers.tabular.details import loose_numbers
from protinfer.readers.tabular.reshaping import is_true
from protinfer.readers.tabular.table import Block, Header, Table
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import examples
from protinfer.util.strings import map_distinct, matching, to_numpy

_PLAIN_MEASURES = ("purity", "peak_q_value", "protein_q_value", "is_matched")
"""The `MEASURES` that one column, of the same name in `Quantities`, gives."""


@frozen
class Pivot:
    """The columns of a table that has a column of intensities for each run. The lists are by those columns."""

    intensities: list[int]
    runs: list[str]
    channels: list[str]
    measures: dict[str, list[int | None]]
    """By measure, or `q_value`, the column that has it for the same run."""

    @classmethod
    def of(cls, header: Header, columns: Quantities) -> "Pivot":
        found = columns.of_runs(header) if columns.of_runs else {}
        runs, channels = ([label.partition(CHANNEL_OF_RUN)[part] for label in found] for part in (0, 2))
        finders = {**columns.measures_of_runs, "is_unused": columns.unused_in_runs, "q_value": columns.q_value_of_runs}
        measures = {name: own for name, find in finders.items() if find and (own := find(header))}
        return cls(
            intensities=list(found.values()),
            runs=runs,
            channels=channels,
            measures={name: [own.get(run) for run in runs] for name, own in measures.items()},
        )

    @property
    def places(self) -> list[int]:
        return [*self.intensities, *(at for own in self.measures.values() for at in own if at is not None)]


class QuantityReader:
    """Adds the intensities to the batches of one table, and keeps count of what they are."""

    def __init__(self, table: Table, layout: Layout, find: Callable[[Names], int | None]) -> None:
        """Find the columns of quantities. `find` gives the place of a column, and has it read."""
        header, columns, channels = table.header, layout.quantities, layout.channels
        self._table, self._layout = table, layout
        self._intensity, self._normalised = find(columns.intensity), find(columns.normalised)
        self._plain = {name: place for name in _PLAIN_MEASURES if (place := find(getattr(columns, name))) is not None}
        self._signal_to_noise = list(columns.signal_to_noise(header).values()) if columns.signal_to_noise else []
        self._flags = [(place, flag) for flag in columns.unused if (place := find(flag.names)) is not None]
        self._n_spectra = find(columns.n_spectra)
        self._list, self._channel = find(channels.listed), find(channels.of_row)
        self._within = find(channels.within[0]) if channels.within and self._channel is None else None
        self._sheet = {fact: place for fact, names in layout.sheet.items() if (place := find(names)) is not None}
        self._pivot = Pivot.of(header, columns)
        self._channels = channels.columns(header) if channels.columns else {}
        self._confirm = channels.confirm
        self.further_places = [*self._pivot.places, *self._channels.values(), *self._signal_to_noise]
        self.has_columns = self._intensity is not None or bool(self._pivot.runs or self._channels)
        for place in () if self._confirm else self._channels.values():
            if len(header.places(header.names[place])) > 1:
                raise table.reading.error(
                    "", f"has two columns '{header.names[place]}'. A plex has each label once. Rename or delete one."
                )
        # What the blocks have shown so far.
        self._labels: list[str] = []
        self._row_labels = set(self._pivot.channels) - {""}
        self._sheet_rows: set[SheetRow] = set()
        self._empty_runs, self._n_added_rows, self._normalised_name = set(self._pivot.runs), 0, ""

    def measured(self) -> Measured:
        """What the table holds, once all its blocks have been read."""
        columns, channels, labels = self._layout.quantities, self._layout.channels, self._labels
        name = self._first_present(columns.intensity)
        if labels:
            has_reporters = not all(channel_key(label) in ISOTOPE_LABELS for label in labels)
        else:
            has_reporters = any(channels.are_reporters or is_reporter(label) for label in self._row_labels)
        return Measured(
            intensity=name,
            normalised=self._first_present(columns.normalised) if self._pivot.runs else self._normalised_name,
            has_columns=bool(name or self._pivot.runs),
            kind=columns.kinds.get(name, IntensityKind.FEATURE),
            channels=labels,
            row_channels=frozenset(self._row_labels),
            has_reporters=has_reporters,
            names_samples=bool(channels.confirm) and not (all(map(is_reporter, labels)) or are_numbered(labels)),
            empty_runs=frozenset(self._empty_runs),
            n_added_rows=self._n_added_rows,
            sheet=frozenset(self._sheet_rows),
        )

    def add_to(self, batch: PsmBatch, block: Block) -> PsmBatch:
        if self._confirm:
            self._channels, self._confirm = self._confirm(block, self._channels), None
        measures: dict[str, pa.Array] = {}
        if self._normalised is not None:
            normalised = self._intensities(block, self._normalised)
            measures["normalised"] = pa.array(normalised)
            if (normalised > 0).any():
                self._normalised_name = self._first_present(self._layout.quantities.normalised)
        if (channel := self._row_channels(block)) is not None:
            measures["channel"] = channel
        measures |= {name: pa.array(self._measure(block, name, place)) for name, place in self._plain.items()}
        if self._signal_to_noise:
            ratios = np.array([loose_numbers(block, place) for place in self._signal_to_noise])
            mean = np.nan_to_num(ratios).mean(axis=0)  # a reporter without a peak has an empty cell
            measures["signal_to_noise"] = pa.array(np.where(np.isnan(ratios).all(axis=0), np.nan, mean))
        if self._flags:
            measures["is_unused"] = pa.array(np.any([is_marked(block, *own) for own in self._flags], axis=0))
        channels = {label: self._intensities(block, place) for label, place in self._channels.items()}
        channels |= self._listed_channels(block)
        self._labels = list(channels) or self._labels
        self._refuse_two_kinds_of_label()
        self._note_sheet(block, batch, channel)
        batch = replace(
            batch,
            intensity=None if self._intensity is None else self._intensities(block, self._intensity),
            n_spectra=None if self._n_spectra is None else _spectral_counts(block.numbers(self._n_spectra)),
            measures=measures,
            channels=channels,
        )
        return self._row_for_each_value(batch, block) if self._pivot.runs else batch

    def _first_present(self, names: Names) -> str:
        return next((name for name in names if name in self._table.header or self._pivot.runs), "")

    def _measure(self, block: Block, name: str, place: int | None) -> np.ndarray:
        if place is None:
            return np.zeros(len(block), bool) if name.startswith("is_") else np.full(len(block), np.nan)
        if name == "is_unused":
            return is_true(block, place)
        if name == "is_matched":
            return is_marked(block, place, Flag((), ".*MBR"))
        values = block.numbers(place, fraction=name.endswith("q_value"))
        return self._layout.quantities.purity_from(values) if name == "purity" else values

    def _intensities(self, block: Block, place: int) -> Floats:
        return intensities(block, place, self._layout.quantities.no_intensity)

    def _listed_channels(self, block: Block) -> dict[str, Floats]:
        if self._list is None:
            return {}
        cells = block.strings(self._list)
        lists = pc.split_pattern(cells, "\t")
        is_filled = to_numpy(pc.not_equal(cells, ""))
        lengths = to_numpy(pc.list_value_length(lists)) * is_filled
        size = len(self._labels) or int(lengths.max())
        block.require(~is_filled | (lengths == size), self._list, f"is not a list of {size} reporter ions.")
        rows, channels = block.only(is_filled), {}
        for number in range(size):
            own = replace(rows, columns={self._list: pc.list_element(lists.filter(is_filled), number)})
            channels[str(number + 1)] = values = np.full(len(block), np.nan)
            values[is_filled] = self._intensities(own, self._list)
        return channels

    def _row_channels(self, block: Block) -> pa.Array | None:
        """Each row's channel, or None if no row has one."""
        if self._channel is not None:
            coded = map_distinct(block.strings(self._channel), cleaned)
        elif self._within is not None and self._layout.channels.within:
            coded = map_distinct(block.strings(self._within), self._layout.channels.within[1])
        else:
            return None
        labels = set(coded.dictionary.unique().to_pylist()) - {""}
        self._row_labels |= labels
        return coded.dictionary_decode() if labels else None

    def _refuse_two_kinds_of_label(self) -> None:
        of_rows = self._row_labels
        reporters = set(filter(is_reporter, of_rows))
        if of_rows and (self._channels or 0 < len(reporters) < len(of_rows)):
            raise self._table.reading.error(
                "",
                f"has two kinds of label in one plex: {examples(self._channels or reporters)} and "
                f"{examples(of_rows if self._channels else of_rows - reporters)}. Give each kind in a run of protinfer "
                "of its own.",
            )

    def _note_sheet(self, block: Block, batch: PsmBatch, channel: pa.Array | None) -> None:
        if self._sheet:
            cells = {fact: map_distinct(block.strings(place), cleaned) for fact, place in self._sheet.items()}
            columns = {name: coded.dictionary_decode() for name, coded in (cells | {"run": batch.run}).items()}
            rows = distinct_rows(pa.table(columns | ({} if channel is None else {"channel": channel}))).to_pylist()
            self._sheet_rows |= {SheetRow(**row) for row in rows if any(row[fact] for fact in self._sheet)}

    def _row_for_each_value(self, batch: PsmBatch, block: Block) -> PsmBatch:
        """The batch with a row for each value. A precursor without any was identified, and keeps a row in one run."""
        pivot = self._pivot
        values = np.column_stack([self._intensities(block, place) for place in pivot.intensities])
        stays = values > 0
        self._empty_runs -= {pivot.runs[column] for column in np.flatnonzero(stays.any(axis=0))}
        stays[~stays.any(axis=1), pivot.runs.index(min(pivot.runs))] = True
        row, column = np.nonzero(stays)
        self._n_added_rows += len(row) - len(block)

        measures = {"channel": pa.array(pivot.channels).take(column)} if any(pivot.channels) else {}
        for name, places in pivot.measures.items():
            measures[name] = pa.array(np.column_stack([self._measure(block, name, at) for at in places])[row, column])
        batch, runs = batch.take(row), pa.array(pivot.runs).dictionary_encode().take(column)
        scores = {Score("q-value", Kind.Q_VALUE): to_numpy(measures.pop("q_value"))} if "q_value" in measures else {}
        return replace(
            batch,
            run=runs,
            intensity=values[row, column],
            scores={**batch.scores, **scores},
            measures={**batch.measures, **measures},
        )


def is_marked(block: Block, place: int, flag: Flag) -> Mask:
    return matching(block.strings(place), rf"(?i)^[\s\x{{a0}}]*({flag.pattern})[\s\x{{a0}}]*$")


def intensities(block: Block, place: int, no_intensity: float = np.nan) -> Floats:
    """A column of intensities, NaN where there is none. A negative or infinite one is refused."""
    values = block.numbers(place)
    values = np.where(values == no_intensity, np.nan, values)
    is_valid = ~((values < 0) | np.isinf(values))
    block.require(is_valid, place, "is not an intensity. Give intensities as they are, not as logarithms.")
    return values


def _spectral_counts(numbers: Floats) -> Ints:
    return np.clip(np.nan_to_num(numbers), 1, np.iinfo(np.int32).max).astype(np.int32)

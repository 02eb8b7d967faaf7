"""The columns of a table that serve the quantities and the genes. docs/formats.md says how a format declares them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import ISOTOPE_LABELS, are_numbered, channel_key, is_reporter
from protinfer.readers.base import PsmBatch
from protinfer.readers.measured import IntensityKind
from protinfer.readers.numbers import MISSING
from protinfer.readers.protein_annotations import ANNOTATIONS, distinct_rows
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.tabular.table import Block, Header, Table, trim
from protinfer.util.arrays import Floats
from protinfer.util.notes import examples
from protinfer.util.strings import flat, map_distinct, to_numpy

Names = tuple[str, ...]
Columns = dict[str, int]
"""By the label of a channel or a run, the place of its column."""
FindColumns = Callable[[Header], Columns]


@dataclass(frozen=True, kw_only=True)
class QuantityColumns:
    """What a table has besides `Layout.intensity`. A file may lack any of these columns."""

    kinds: Mapping[str, IntensityKind] = field(default_factory=dict)
    """By a name of `Layout.intensity`, for those that are not of a whole peak."""
    normalised: Names = ()
    """The intensity as the engine normalised it."""
    run_columns: FindColumns | None = None
    """A column of intensities for each run. The table needs one, and each value becomes a row."""
    channel_columns: FindColumns | None = None
    """A column of intensities for each channel. They are reporter ions, unless their labels are L, M and H."""
    sift_channels: Callable[[Block, Columns], Columns] | None = None
    """For channels that go by the names of their samples: those of the columns that the first rows bear out."""
    channel_list: Names = ()
    """A column with a list of reporter ions in each cell. They are numbered from 1."""
    channel: Names = ()
    """The channel of the row's intensity."""
    channel_within: tuple[Names, Callable[[pa.Array], pa.Array]] | None = None
    """Without that column: another, and what makes channels of its cells."""
    are_reporters: bool = False
    """The rows' channels are reporter ions, even if their labels do not show it."""
    purity: Names = ()
    purity_from: Callable[[Floats], Floats] | None = None
    """Makes a share from 0 to 1 of that column."""
    peak_q_value: Names = ()
    """The q-value of this very intensity. In a format with channels it counts only on rows that have one."""
    sheet: Mapping[str, Names] = field(default_factory=dict)
    """By a field of `SheetRow`, such as `sample` or `condition`, the column that gives it for the row's run."""

    def are_in(self, header: Header) -> bool:
        return self.run_columns is None or bool(self.run_columns(header))


@dataclass(frozen=True, kw_only=True)
class AnnotationColumns:
    proteins: Names
    """The accessions, joined by semicolons, of which the other two columns speak."""
    genes: Names = ()
    descriptions: Names = ()
    describes_first: bool = False
    """The description is of the first accession alone."""
    convert: Mapping[str, Callable[[pa.Array], pa.Array]] = field(default_factory=dict)
    """What to do to the text of `proteins`, `gene` or `description`."""


def columns_like(pattern: str, label: Callable[[str], str] = str) -> FindColumns:
    """The columns whose whole name fits the pattern, in any letter case. Its group, through `label`, labels each."""

    def find(header: Header) -> Columns:
        fits = (re.fullmatch(pattern, name, re.IGNORECASE) for name in header.names)
        return labelled({place: label(fit[1]) for place, fit in enumerate(fits) if fit})

    return find


def labelled(labels: Mapping[int, str]) -> Columns:
    """From the label of each place. One that repeats is numbered, so that no column is lost."""
    columns: Columns = {}
    for place, label in labels.items():
        candidates = (label, *(f"{label}_{number}" for number in range(2, len(labels) + 2)))
        columns[next(name for name in candidates if name not in columns)] = place
    return columns


class QuantityReader:
    """Adds the intensities to the batches of one table, and notes in `Reading.measured` what they are."""

    def __init__(
        self,
        table: Table,
        columns: QuantityColumns,
        find: Callable[[Names], int | None],
        *,
        intensity: Names,
        no_intensity: float,
    ) -> None:
        """`find` gives the place of a column, and has it read."""
        header, self._measured = table.header, table.reading.measured
        self._reading, self._columns, self._no_intensity = table.reading, columns, no_intensity
        self._intensity, self._normalised = find(intensity), find(columns.normalised)
        self._purity, self._peak_q_value, self._channel = map(
            find, (columns.purity, columns.peak_q_value, columns.channel)
        )
        self._within = find(columns.channel_within[0]) if columns.channel_within and self._channel is None else None
        self._sheet = {fact: place for fact, names in columns.sheet.items() if (place := find(names)) is not None}
        self._runs = columns.run_columns(header) if columns.run_columns else {}
        self._channels = columns.channel_columns(header) if columns.channel_columns else {}
        self._list = find(columns.channel_list)
        self._sift = columns.sift_channels
        self.further_places = [*self._runs.values(), *self._channels.values()]
        if not self._sift:
            self._refuse_repeats(header)
        if self._intensity is not None:
            self._measured.intensity = name = next(name for name in intensity if name in header)
            self._measured.kind = columns.kinds.get(name, IntensityKind.FEATURE)
        self._measured.has_columns = self._intensity is not None or bool(self._runs)
        self._measured.empty_runs = set(self._runs)
        self.has_columns = self._measured.has_columns or bool(self._channels)

    def _refuse_repeats(self, header: Header) -> None:
        for place in self._channels.values():
            if len(header.places(header.names[place])) > 1:
                raise self._reading.error(
                    "", f"has two columns '{header.names[place]}'. A plex has each label once. Rename or delete one."
                )

    def add_to(self, batch: PsmBatch, block: Block) -> PsmBatch:
        if self._sift:
            self._channels, self._sift = self._sift(block, self._channels), None
        measures: dict[str, pa.Array] = {}
        if self._normalised is not None:
            normalised = self._intensities(block, self._normalised)
            measures["normalised"] = pa.array(normalised)
            if (normalised > 0).any():
                self._measured.normalised = block.table.header.names[self._normalised]
        if (channel := self._row_channels(block)) is not None:
            measures["channel"] = channel
        if self._purity is not None:
            measures["purity"] = pa.array((self._columns.purity_from or np.asarray)(block.numbers(self._purity)))
        if self._peak_q_value is not None and (channel is not None or not self._columns.channel):
            measures["peak_q_value"] = pa.array(block.numbers(self._peak_q_value, fraction=True))
        channels = {label: self._intensities(block, place) for label, place in self._channels.items()}
        channels |= self._listed_channels(block)
        self._note_channels(list(channels) or self._measured.channels)
        self._note_sheet(block, batch, channel)
        batch = replace(
            batch,
            intensity=None if self._intensity is None else self._intensities(block, self._intensity),
            measures=measures,
            channels=channels,
        )
        return self._row_for_each_value(batch, block) if self._runs else batch

    def _intensities(self, block: Block, place: int) -> Floats:
        values = block.numbers(place)
        values = np.where(values == self._no_intensity, np.nan, values)
        good = ~((values < 0) | np.isinf(values))
        block.require(good, place, "is not an intensity. Give intensities as they are, not as logarithms.")
        return values

    def _listed_channels(self, block: Block) -> dict[str, Floats]:
        if self._list is None:
            return {}
        cells = block.strings(self._list)
        lists = pc.split_pattern(cells, "\t")
        is_filled = to_numpy(pc.not_equal(cells, ""))
        lengths = to_numpy(pc.list_value_length(lists)) * is_filled
        size = len(self._measured.channels) or int(lengths.max())
        block.require(~is_filled | (lengths == size), self._list, f"is not a list of {size} reporter ions.")
        rows, channels = block.only(is_filled), {}
        for number in range(size):
            own = replace(rows, columns={self._list: pc.list_element(lists.filter(is_filled), number)})
            channels[str(number + 1)] = values = np.full(len(block), np.nan)
            values[is_filled] = self._intensities(own, self._list)
        return channels

    def _row_channels(self, block: Block) -> pa.Array | None:
        """None if no row has one."""
        if self._channel is not None:
            coded = map_distinct(block.strings(self._channel), _facts)
        elif self._within is not None and self._columns.channel_within:
            coded = map_distinct(block.strings(self._within), self._columns.channel_within[1])
        else:
            return None
        labels = set(coded.dictionary.unique().to_pylist()) - {""}
        self._measured.row_channels |= labels
        return coded.dictionary_decode() if labels else None

    def _note_channels(self, labels: list[str]) -> None:
        measured, of_rows = self._measured, self._measured.row_channels
        reporters = set(filter(is_reporter, of_rows))
        if of_rows and (self._channels or 0 < len(reporters) < len(of_rows)):
            raise self._reading.error(
                "",
                f"has two kinds of label in one plex: {examples(self._channels or reporters)} and "
                f"{examples(of_rows if self._channels else of_rows - reporters)}. Give each kind in a run of protinfer "
                "of its own.",
            )
        measured.channels = labels
        if labels:
            measured.has_reporters = not all(channel_key(label) in ISOTOPE_LABELS for label in labels)
            are_named = not (all(map(is_reporter, labels)) or are_numbered(labels))
            measured.names_samples = bool(self._columns.sift_channels) and are_named
        else:
            measured.has_reporters = bool(reporters or (of_rows and self._columns.are_reporters))

    def _note_sheet(self, block: Block, batch: PsmBatch, channel: pa.Array | None) -> None:
        if self._sheet:
            cells = {fact: map_distinct(block.strings(place), _facts) for fact, place in self._sheet.items()}
            columns = {name: coded.dictionary_decode() for name, coded in (cells | {"run": batch.run}).items()}
            rows = distinct_rows(pa.table(columns | ({} if channel is None else {"channel": channel}))).to_pylist()
            self._measured.sheet |= {SheetRow(**row) for row in rows if any(row[fact] for fact in self._sheet)}

    def _row_for_each_value(self, batch: PsmBatch, block: Block) -> PsmBatch:
        """A precursor without any value was identified all the same, and stays as one row of the first run."""
        labels, values = list(self._runs), np.column_stack([self._intensities(block, at) for at in self._runs.values()])
        stays = values > 0
        self._measured.empty_runs -= {labels[run] for run in np.flatnonzero(stays.any(axis=0))}
        stays[~stays.any(axis=1), labels.index(min(labels))] = True
        row, run = np.nonzero(stays)
        self._measured.n_added_rows += len(row) - len(block)
        runs = pa.DictionaryArray.from_arrays(run.astype(np.int32), pa.array(labels, pa.string()))
        return replace(batch.take(row), run=runs, intensity=values[row, run])


def _facts(cells: pa.Array) -> pa.Array:
    """Without the words for "missing", and without the decimals that a spreadsheet gives to whole numbers."""
    cells = pc.replace_substring_regex(trim(cells), r"^(\d+)[.,]0$", r"\1")
    return pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(MISSING)), "", cells)


class AnnotationReader:
    def __init__(self, header: Header, columns: AnnotationColumns | None) -> None:
        self._columns = columns = columns or AnnotationColumns(proteins=())
        found = zip(ANNOTATIONS.names, (columns.proteins, columns.genes, columns.descriptions), strict=True)
        self.places = {name: place for name, names in found if (place := header.find(*names)) is not None}
        if "proteins" not in self.places or len(self.places) == 1:
            self.places = {}

    def read(self, block: Block) -> list[pa.Table]:
        """The distinct rows, with the columns of `ANNOTATIONS`."""
        if not self.places:
            return []
        rows = distinct_rows(pa.table({name: block.strings(place) for name, place in self.places.items()}))
        unknown = pa.repeat("", len(rows))
        convert = self._columns.convert
        proteins, gene, description = (
            convert.get(name, trim)(_facts(flat(rows[name]))) if name in self.places else unknown
            for name in ANNOTATIONS.names
        )
        parts = [(proteins, gene, description)]
        if self._columns.describes_first:
            parts = [(proteins, gene, unknown), (pc.replace_substring_regex(proteins, ";.*", ""), unknown, description)]
        table = pa.concat_tables(pa.table(list(part), schema=ANNOTATIONS) for part in parts)
        return [table.filter(pc.or_(pc.not_equal(table["gene"], ""), pc.not_equal(table["description"], "")))]

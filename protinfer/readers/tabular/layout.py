"""The one reader of tables. A format describes its columns as a `Layout`, and this turns them into batches."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers.base import EXPERIMENT_WIDE, Kind, LeftOut, PsmBatch, ReadOptions, Score
from protinfer.readers.numbers import MISSING
from protinfer.readers.protein_lists import clean_cells
from protinfer.readers.sequences import (
    CROSSLINKS,
    LETTERS,
    are_crosslinks,
    have_letters_as_modifications,
    plain_sequences,
    without_termini,
)
from protinfer.readers.tabular.details import (
    Auxiliary,
    charge_flag_columns,
    charge_from_flags,
    read_detail,
    wanted_details,
)
from protinfer.readers.tabular.localization import localization_columns, read_localization
from protinfer.readers.tabular.quantities import AnnotationColumns, AnnotationReader, QuantityColumns, QuantityReader
from protinfer.readers.tabular.ranks import LowerRanks, Ranks
from protinfer.readers.tabular.rivals import RIVALS, RivalWatch
from protinfer.readers.tabular.table import Block, Header, Request, Table, trim
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.notes import examples, warning
from protinfer.util.strings import Keys, constant, hash_strings, map_distinct, matching, mix, to_numpy
from protinfer.util.threads import ahead, helpers

Names = tuple[str, ...]
"""What one column is called in different versions, the preferred name first."""

Convert = Callable[[pa.Array], pa.Array]

_Q_VALUES = (Kind.Q_VALUE, *EXPERIMENT_WIDE)
_FRACTIONS = {Kind.PEP: "PEP", Kind.PROBABILITY: "probability"} | dict.fromkeys(_Q_VALUES, "q-value")
_EMPTY_KEY, _MINUS_ONE_KEY = np.uint64(0), np.float64(-1).view(np.uint64)
_SUMMARY_WORDS = ("Total", "TOTAL", "total", "Totals", "Sum", "SUM", "Summe", "Mean", "Average", "Median", "Count")
_DECOY_START = r"^(?i:decoy|rev|xxx)_+"


@dataclass(frozen=True)
class ScoreColumn:
    names: Names
    kind: Kind
    convert: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True)
class Layout:
    signatures: tuple[Names, ...]
    """A header is of this format if it has all the names of one signature."""
    peptide: Names
    """Empty for a table of scans, which has only runs, spectra and channels."""
    proteins: Names
    scores: tuple[ScoreColumn, ...] = ()
    """Best first. A format that lists any needs one, unless `needs_score` is off."""
    needs_score: bool = True
    features: Callable[[Header], list[int]] | None = None
    auxiliary: tuple[Auxiliary, ...] = ()
    required: tuple[Names, ...] = ()
    more_proteins: Names = ()
    """A second column of proteins, which adds to the first."""
    spare_proteins: Names = ()
    """A column of proteins for the rows whose first is empty."""
    spill: bool = False
    row_per_protein: bool = False
    """A PSM repeats its row for each protein. Joining such rows at once saves most of the later work."""
    strip: str = ""
    is_decoy: Names = ()
    is_target: Names = ()
    runs: tuple[tuple[Names, Convert | None], ...] = ()
    """Where to find the run; the first column present counts."""
    run_folder: Names = ()
    """A path, or a label, that tells apart runs of one name."""
    key: tuple[Names, ...] = ()
    """The columns that tell a run's spectra apart. Those after the first may be absent."""
    key_has_psm: bool = False
    """The key is too loose for rivalry, so it takes in the peptide and score and only finds repeats."""
    spectrum_in_key: Convert | None = None
    """For a loose key: the spectrum that a cell of its first column surely names, or "". Such rows can be rivals."""
    doubts_rivals: bool = False
    """All rows count, so rivals for one spectrum deserve a warning."""
    rank: Names = ()
    """Rows below the first rank are left out, except as the next three allow (see `LowerRanks`)."""
    precursor: tuple[Names, ...] = ()
    """The columns that tell apart the precursors of one spectrum."""
    gap_to_best: Names = ()
    """A column that is 0 at every rank only if the search was chimeric."""
    rival_ranks: Callable[[Header], list[int]] | None = None
    """Columns of ranks by several scores, in the place of `rank`."""
    decoy_index: Names = ()
    """Numbers, from 0, the decoys of one target. Only the first is kept, so that the two sides are of one size."""
    n_spectra: Names = ()
    contaminants: Callable[[pa.Array, pa.Array], Iterable[str]] | None = None
    """The flagged accessions, from the cells of `proteins` and `is_decoy` as they are written."""
    lower_case_residues: bool = False
    """The engine is known to write modified residues in lower case."""
    ambiguous: Callable[[pa.Array], Mask] | None = None
    """Which peptide cells name several sequences, and are left out."""
    intensity: Names = ()
    no_intensity: float = np.nan
    quantities: QuantityColumns = field(default_factory=QuantityColumns)
    annotations: AnnotationColumns | None = None
    details: Mapping[str, Names] = field(default_factory=dict)
    charge_flags: bool = False
    """Without a column of charges, there is one for each charge, which holds 1 or 0."""
    time_unit: float = 1.0
    """Seconds in one unit of the retention time."""
    skip: tuple[Names, str] | None = None
    convert: Mapping[str, Convert] = field(default_factory=dict)
    """What to do to the text of `peptide`, `proteins` or `is_decoy` before the usual reading."""

    def claims(self, header: Header) -> bool:
        is_signed = any(all(name in header for name in signature) for signature in self.signatures)
        return is_signed and self.quantities.are_in(header)

    def lacks(self, header: Header, options: ReadOptions) -> list[str]:
        needs = [self.peptide, *self.required]
        if not options.proteins_optional:
            needs.append(self.proteins)
        if self.scores and self.needs_score and not options.score:
            needs.append(tuple(name for s in self.scores if s.kind not in _Q_VALUES for name in s.names))
        return [names[0] for names in needs if names and header.find(*names) is None]


def read_table(table: Table, layout: Layout) -> Iterator[PsmBatch]:
    if not layout.peptide:
        yield from _read_scans(table, layout)
        return
    reader = _TableReader(table, layout)
    if not reader.scores and layout.scores:
        table.reading.unread = tuple(n for i, n in enumerate(table.header.names) if n and i not in reader.used)
    with helpers(table.reading.options.threads) as pool:
        yield from reader.batches(ahead(table.blocks(reader.request()), pool))


def _read_scans(table: Table, layout: Layout) -> Iterator[PsmBatch]:
    header = table.header
    spectrum = header.find(*layout.details["spectrum"])
    assert spectrum is not None
    run = header.find(*(name for names, _ in layout.runs for name in names))
    quantities = QuantityReader(table, layout.quantities, lambda _: None, intensity=(), no_intensity=np.nan)
    columns = sorted({spectrum, *quantities.further_places, *([] if run is None else [run])})
    for block in table.blocks(Request(columns)):
        if len(block := block.only(~matching(block.strings(spectrum), rf"^\s*(\Q{header.names[spectrum]}\E)?\s*$"))):
            unknown = constant("", len(block))
            batch = PsmBatch(
                peptide=unknown,
                proteins=unknown,
                run=unknown if run is None else block.text(run),
                key=None,
                decoy=None,
                scores={},
                details={"spectrum": read_detail(block, "spectrum", spectrum, layout.time_unit)},
            )
            yield quantities.add_to(batch, block)


class _TableReader:
    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout, self.options = table, layout, table.reading.options
        self.used: set[int] = set()
        self.duplicate_headers: list[tuple[int, int]] = []
        find = self._find
        peptide = find(layout.peptide)
        assert peptide is not None
        self.peptide = peptide
        self.proteins, self.more, self.spare = map(find, (layout.proteins, layout.more_proteins, layout.spare_proteins))
        self.is_decoy = find(layout.is_decoy)
        self.is_target = find(layout.is_target) if self.is_decoy is None else None
        self.rank = find(layout.rank)
        self.quantities = QuantityReader(
            table, layout.quantities, find, intensity=layout.intensity, no_intensity=layout.no_intensity
        )
        self.used.update(self.quantities.further_places)
        self.annotations = AnnotationReader(table.header, layout.annotations)
        self.run = next(((i, convert) for names, convert in layout.runs if (i := find(names)) is not None), None)
        self.run_folder, self.n_spectra = find(layout.run_folder), find(layout.n_spectra)
        self.decoy_index, self.gap_to_best = find(layout.decoy_index), find(layout.gap_to_best)
        self.precursor = [i for names in layout.precursor if (i := find(names)) is not None]
        self.rival_ranks = layout.rival_ranks(table.header) if layout.rival_ranks else []
        self.used.update(self.rival_ranks)
        self.rivals = RivalWatch()
        keyed = layout.key and find(layout.key[0]) is not None
        self.key = [i for names in layout.key if (i := find(names)) is not None] if keyed else []
        self.skip = (i, layout.skip[1]) if layout.skip and (i := find(layout.skip[0])) is not None else None
        needed = wanted_details(self.options, has_intensity=self.quantities.has_columns)
        wanted = {name: names for name, names in layout.details.items() if name in needed}
        self.details = {name: i for name, names in wanted.items() if (i := table.header.find(*names)) is not None}
        self.charge_flags = charge_flag_columns(table.header) if layout.charge_flags else {}
        self.localization = localization_columns(table.header) if "localization" in needed else {}
        self.all_scores = self.options.details or self.options.features
        self.scores = self._scores()
        auxiliary = layout.auxiliary if self.all_scores else ()
        self.auxiliary = {entry: columns for entry in auxiliary if (columns := entry.columns(table.header))}

    def _find(self, names: Names) -> int | None:
        index = self.table.header.find(*names)
        if index is not None:
            places = self.table.header.places(self.table.header.names[index])
            self.used.update(places)
            self.duplicate_headers += [(index, other) for other in places[1:]]
        return index

    def _scores(self) -> list[tuple[int, Score, ScoreColumn]]:
        header, asked = self.table.header, self.options.score
        present = [column for column in self.layout.scores if header.find(*column.names) is not None]
        named = header.find(asked) if asked else None
        if asked and named is None:
            raise self.table.reading.error(
                "", f"has no column '{asked}' for --score. Its columns are: {examples(filter(None, header.names), 80)}."
            )
        found, sorts = [], set()
        for priority, column in enumerate(present):
            sort = {Kind.PROBABILITY: Kind.PEP, Kind.LOWER: Kind.HIGHER}.get(column.kind, column.kind)
            index = header.find(*column.names)
            assert index is not None
            # Where no score is needed, any may be empty, so all are kept until the whole file has been seen.
            if sort not in sorts or index == named or self.all_scores or not self.layout.needs_score:
                self._find(column.names)
                name = header.names[index] if index == named else column.names[0]
                found.append((index, Score(name, column.kind, priority), column))
            sorts.add(sort)
        features = self.layout.features(header) if self.layout.features and (self.all_scores or not asked) else []
        if named is not None and named not in [*features, *(index for index, _, _ in found)]:
            features.append(named)
        for index in features:
            self.used.add(index)
            found.append((index, Score(header.names[index], Kind.FEATURE), ScoreColumn((), Kind.FEATURE)))
        return found

    def request(self) -> Request:
        further = {*self.details.values(), *self.charge_flags.values(), *chain(*self.auxiliary.values())}
        further |= self.localization.keys()
        columns = sorted({*self.used, *further, *self.annotations.places.values()})
        essential = {self.peptide, self.proteins, *(i for i, s, _ in self.scores if s.kind not in EXPERIMENT_WIDE)}
        optional = [index for index in columns if index not in essential]
        return Request(columns, self.proteins if self.layout.spill else None, self.skip, optional)

    def batches(self, blocks: Iterable[Block]) -> Iterator[PsmBatch]:
        lower_ranks = LowerRanks(self._ranks, are_rivals=bool(self.rival_ranks))
        may_stay = self.key and (self.rival_ranks or (self.rank is not None and self.layout.precursor))
        for whole in blocks:
            # Text is rid of these rows already, as they may have another number of cells.
            block = whole.only(~matching(whole.strings(self.skip[0]), self.skip[1])) if self.skip else whole
            if self.layout.row_per_protein and self.proteins is not None and self.key and not self.duplicate_headers:
                block = block.joined(self.proteins)
            block = self._without_blanks_and_headers(block)
            if may_stay:
                block = lower_ranks.settled(block)
            elif self.rank is not None:
                block = block.without(block.numbers(self.rank) > 1, LeftOut.LOWER_RANK)
            if batch := self._batch(block):
                yield batch
        yield from filter(None, map(self._batch, lower_ranks.rest()))
        if self.rivals.saw_rivals():
            self.table.reading.remarks.add(RIVALS)

    def _batch(self, whole: Block) -> PsmBatch | None:
        block, written = self._psm_rows(whole)
        if not len(block):
            return None
        self.table.reading.leave_out(LeftOut.REPEAT, block.n_file_rows - len(block))
        for first, second in self.duplicate_headers:
            same = to_numpy(pc.equal(block.strings(first), block.strings(second)))
            block.require(same, second, "differs from the other column of this name. Rename or delete one of them.")
        plain, valid = plain_sequences(without_termini(written.dictionary))
        valid &= ~to_numpy(pc.is_in(written.dictionary, pa.array(_SUMMARY_WORDS)))
        block.require(valid[to_numpy(written.indices)], self.peptide, "is not a peptide sequence. Correct the row.")
        peptide = pa.DictionaryArray.from_arrays(written.indices, plain, safe=False)
        scores = {score: self._score(block, index, column) for index, score, column in self.scores}
        for entry, columns in self.auxiliary.items():
            scores[Score(entry.role or entry.names[0], Kind.AUXILIARY)] = entry.values(block, columns)
        batch = PsmBatch(
            peptide=peptide,
            proteins=self._proteins(block),
            run=self._runs(block),
            key=self._key(block),
            decoy=self._decoys(block),
            scores={score: values for score, values in scores.items() if values is not None},
            n_spectra=self._n_spectra(block),
            lines=block.lines,
            details=self._details(block),
        )
        self._note_doubts_and_flags(block, written, batch)
        self.table.reading.annotations += self.annotations.read(block)
        return self.quantities.add_to(_without_peptides_as_proteins(batch), block)

    def _note_doubts_and_flags(self, block: Block, written: pa.DictionaryArray, batch: PsmBatch) -> None:
        layout, reading = self.layout, self.table.reading
        if not layout.lower_case_residues and have_letters_as_modifications(written.dictionary):
            reading.remarks.add(LETTERS)
        if layout.contaminants and self.proteins is not None and self.is_decoy is not None:
            reading.contaminants.update(layout.contaminants(block.strings(self.proteins), block.strings(self.is_decoy)))
        if layout.doubts_rivals and self.key:
            named = ~to_numpy(pc.is_in(pc.ascii_lower(trim(block.strings(self.key[0]))), pa.array(MISSING)))
            spectrum, scores = hash_strings(batch.run), np.zeros(len(block), np.uint64)
            for index in (self.key[0], *self.precursor):
                spectrum = mix(spectrum, block.keys(index))
            for values in (values for score, values in batch.scores.items() if score.kind != Kind.AUXILIARY):
                scores = mix(scores, np.nan_to_num(values))
            if named.any():
                self.rivals.add(spectrum[named], hash_strings(batch.peptide)[named], scores[named])

    def _without_blanks_and_headers(self, block: Block) -> Block:
        name = self.table.header.names[self.peptide].lower()
        suspect = to_numpy(pc.is_in(pc.ascii_lower(trim(block.strings(self.peptide))), pa.array(["", name])))
        if not suspect.any():
            return block
        rows, keep = block.only(suspect), ~suspect
        blank, repeat = np.ones(len(rows), bool), np.ones(len(rows), bool)
        for index in self.used:
            cells = pc.utf8_lower(trim(rows.strings(index)))
            blank &= to_numpy(pc.equal(cells, ""))
            repeat &= to_numpy(pc.equal(cells, self.table.header.names[index].lower()))
        keep[suspect] = ~(blank | repeat)
        return block.only(keep)

    def _ranks(self, block: Block) -> Ranks:
        columns = self.rival_ranks if self.rank is None else [self.rank]
        spectrum = precursor = mix(hash_strings(self._runs(block)), block.keys(self.key[0]))
        for index in dict.fromkeys(self.key[1:] + self.precursor):
            precursor = mix(precursor, block.keys(index))
        return Ranks(
            rank=np.fmin.reduce([block.numbers(index) for index in columns]),
            spectrum=spectrum,
            precursor=precursor,
            found_anew=np.zeros(len(block), bool) if self.gap_to_best is None else block.numbers(self.gap_to_best) == 0,
        )

    def _psm_rows(self, block: Block) -> tuple[Block, pa.DictionaryArray]:
        """Drop further decoys, and rows that are not of one peptide. Also returns the peptides as written."""
        remarks = self.table.reading.remarks
        if self.decoy_index is not None:
            block = block.without(block.numbers(self.decoy_index) > 0, LeftOut.FURTHER_DECOY)
        if self.layout.ambiguous and (several := self.layout.ambiguous(block.strings(self.peptide))).any():
            remarks.add(
                warning("ambiguous-sequences-left-out", "PSMs that name several different sequences were left out")
            )
            block = block.without(several, LeftOut.AMBIGUOUS)
        written = self._text(block, self.peptide, "peptide")
        if (linked := are_crosslinks(written.dictionary)).any():
            remarks.add(CROSSLINKS)
            block = block.without(linked[to_numpy(written.indices)], LeftOut.CROSSLINK)
            written = self._text(block, self.peptide, "peptide")
        return block, written

    def _text(self, block: Block, index: int, role: str) -> pa.DictionaryArray:
        text = block.text(index)
        return map_distinct(text, self.layout.convert[role]) if role in self.layout.convert else text

    def _proteins(self, block: Block) -> pa.DictionaryArray:
        if self.proteins is None:
            return constant("", len(block))
        cells = self._text(block, self.proteins, "proteins")
        if self.spare is not None:
            own = cells.dictionary_decode()
            cells = pc.if_else(pc.equal(own, ""), block.text(self.spare).dictionary_decode(), own)
        cells = map_distinct(cells, lambda c: clean_cells(c, strip=self.layout.strip))
        if self.more is None:
            return cells
        more = map_distinct(self._text(block, self.more, "proteins"), clean_cells)
        return pc.binary_join_element_wise(
            cells.dictionary_decode(), more.dictionary_decode(), "\t"
        ).dictionary_encode()

    def _runs(self, block: Block) -> pa.DictionaryArray:
        if self.run is None:
            return constant("", len(block))
        index, convert = self.run
        runs = convert(trim(block.strings(index))).dictionary_encode() if convert else block.text(index)
        if self.run_folder is None or self.run_folder == index:
            return runs
        folders = map_distinct(block.text(self.run_folder), _folders).dictionary_decode()
        names = runs.dictionary_decode()
        placed = pc.binary_join_element_wise(folders, names, "")
        return pc.if_else(pc.equal(names, ""), names, placed).dictionary_encode()

    def _key(self, block: Block) -> Keys | None:
        if not self.key:
            return None
        columns = self.key
        if self.layout.key_has_psm:
            plain_scores = [index for index, score, _ in self.scores if score.kind in (Kind.HIGHER, Kind.LOWER)]
            columns = [*columns, self.peptide, *plain_scores[:1]]
        key = np.zeros(len(block), np.uint64)
        for index in columns:
            keys = block.keys(index)
            if index == columns[0] and not self.layout.key_has_psm:
                _require_spectra(block.only((keys == _EMPTY_KEY) | (keys == _MINUS_ONE_KEY)), index)
            key = mix(key, keys)
        if self.layout.spectrum_in_key:
            spectra = self.layout.spectrum_in_key(trim(block.strings(self.key[0])))
            key = np.where(to_numpy(pc.equal(spectra, "")), key, hash_strings(spectra))
        if self.rank is not None and self.layout.precursor and (lower := (rank := block.numbers(self.rank)) > 1).any():
            key = np.where(lower, mix(key, rank), key)  # those that stayed are no rivals of the first
        return key

    def _n_spectra(self, block: Block) -> Ints | None:
        if self.n_spectra is None:
            return None
        return np.clip(np.nan_to_num(block.numbers(self.n_spectra)), 1, np.iinfo(np.int32).max).astype(np.int32)

    def _decoys(self, block: Block) -> np.ndarray | None:
        if self.is_decoy is not None:
            if convert := self.layout.convert.get("is_decoy"):
                block = replace(block, columns={self.is_decoy: convert(block.strings(self.is_decoy))})
            return block.decoy_flags(self.is_decoy, true_is_decoy=True)
        return None if self.is_target is None else block.decoy_flags(self.is_target, true_is_decoy=False)

    def _score(self, block: Block, index: int, column: ScoreColumn) -> Floats | None:
        if column.kind == Kind.FEATURE and not self._is_asked_for(index) and not _holds_numbers(block.strings(index)):
            return None
        values = block.numbers(index, fraction=column.kind in _FRACTIONS and column.convert is None)
        if column.convert:
            values = column.convert(values)
        if column.kind in _FRACTIONS:
            noun = _FRACTIONS[column.kind]
            if column.kind in _Q_VALUES:
                values = np.minimum(values, 1.0)
            block.require(
                ~((values < 0) | (values > 1)),
                index,
                f"is not a {noun}, which lies between 0 and 1. If the column holds logarithms or percentages, convert "
                "them, or rename it and rank by it with --score.",
            )
        return values

    def _is_asked_for(self, index: int) -> bool:
        return self.options.score is not None and self.table.header.find(self.options.score) == index

    def _details(self, block: Block) -> dict[str, pa.Array]:
        found = {name: read_detail(block, name, index, self.layout.time_unit) for name, index in self.details.items()}
        if self.charge_flags and "charge" not in found:
            found["charge"] = charge_from_flags(block, self.charge_flags)
        if self.localization:
            found["localization"] = read_localization(block, self.localization)
        return found


def _folders(cells: pa.Array) -> pa.Array:
    """The folder of a path, or a label that is no file's name, with a slash at its end."""
    folders = pc.replace_substring_regex(cells, r"[\\/][^\\/]+[\\/]*$|^[^\\/]*\.[^\\/]*$", "", max_replacements=1)
    return pc.replace_substring_regex(folders, "^(.+)$", r"\1/")


def _require_spectra(block: Block, index: int) -> None:
    """Rows that all pass for one spectrum would compete, and only one would stay. An empty cell has the key of 0."""
    zero = matching(block.strings(index), r"^\s*0")
    block.require(zero, index, "names no spectrum. Export the file with its spectrum identifiers.")


def _holds_numbers(cells: pa.Array) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells[:1000], r"^[^A-Za-z]*\d[^A-Za-z]*([eE].{1,5})?$")).as_py())


def _without_peptides_as_proteins(batch: PsmBatch, sample: int = 200) -> PsmBatch:
    """Some rescoring tools fill the protein column with the peptide. Such a column says nothing."""
    cells = batch.proteins[:sample].dictionary_decode()
    as_peptides, _ = plain_sequences(pc.replace_substring_regex(cells, _DECOY_START, ""))
    peptides = batch.peptide[:sample].dictionary_decode()
    same = to_numpy(pc.equal(as_peptides, peptides)) & (to_numpy(pc.binary_length(peptides)) >= 5)
    if same.mean() < 0.9:
        return batch
    tagged = to_numpy(pc.match_substring_regex(batch.proteins.dictionary_decode(), _DECOY_START))
    flags = np.full(len(tagged), -1, np.int8) if batch.decoy is None else batch.decoy
    return replace(batch, proteins=constant("", len(tagged)), decoy=np.where(tagged, np.int8(1), flags))

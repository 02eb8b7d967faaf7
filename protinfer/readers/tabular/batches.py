"""The one reader of tables, which turns their blocks of rows into batches of PSMs as a `Layout` says."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.readers import sequences
from protinfer.readers.base import DIRECTED_SCORES, EXPERIMENT_WIDE, Kind, LeftOut, PsmBatch
from protinfer.readers.cells import trim
from protinfer.readers.protein_lists import clean_cells
from protinfer.readers.tabular.annotations import AnnotationReader
from protinfer.readers.tabular.columns import Layout, Names, Run
from protinfer.readers.tabular.details import DetailReader, wanted_details
from protinfer.readers.tabular.quantities import QuantityReader
from protinfer.readers.tabular.ranks import RIVALS, LowerRanks, Ranks, RivalWatch
from protinfer.readers.tabular.reshaping import is_filled, row_keys, without_blanks_and_headers
from protinfer.readers.tabular.scores import ScoreReader
from protinfer.readers.tabular.table import Block, Request, Table
from protinfer.util.strings import Keys, constant, hash_strings, map_distinct, matching, mix, to_numpy
from protinfer.util.threads import ahead, helpers

_EMPTY_KEY, _MINUS_ONE_KEY = np.uint64(0), np.float64(-1).view(np.uint64)
_SUMMARY_WORDS = ("Total", "TOTAL", "total", "Totals", "Sum", "SUM", "Summe", "Mean", "Average", "Median", "Count")
_DECOY_START = r"^(?i:decoy|rev|xxx)_+"
_LEAST_PEPTIDE_LENGTH = 5
"""A shorter peptide may equal the name of a protein by chance."""


def read_table(table: Table, layout: Layout) -> Iterator[PsmBatch]:
    if layout.prepare:
        table, layout = layout.prepare(table, layout)
    yield from _TableReader(table, layout).batches() if layout.peptide.names else _read_scans(table, layout)


def _read_scans(table: Table, layout: Layout) -> Iterator[PsmBatch]:
    """The batches of a table of reporter ions, which has spectra and no peptides."""
    header = table.header
    details = DetailReader(header, layout.details, ["spectrum"])
    (spectrum,) = details.places
    run = header.find(*(name for column in layout.runs for name in column.names))
    quantities = QuantityReader(table, layout, lambda _: None)
    columns = sorted({spectrum, *quantities.further_places, *([] if run is None else [run])})
    for block in table.blocks(Request(columns)):
        if len(block := without_blanks_and_headers(block, [spectrum])):
            unknown = constant("", len(block))
            runs = unknown if run is None else block.text(run)
            batch = PsmBatch(peptide=unknown, proteins=unknown, run=runs, details=details.read(block))
            yield quantities.add_to(batch, block)
    table.reading.measured = quantities.measured()


class _TableReader:
    """The places of a layout's columns in one table, and the steps from a block of rows to a batch."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout, self.reading = table, layout, table.reading
        self.used: set[int] = set()
        self.duplicate_headers: list[tuple[int, int]] = []
        header, find = table.header, self._find
        (self.peptide,) = self._find_all([layout.peptide.names])
        self.proteins = find(layout.proteins.names)
        self.more_proteins, self.fallback_proteins = find(layout.proteins.more), find(layout.proteins.fallback)
        self.is_decoy, self.decoy_index = find(layout.decoys.is_decoy), find(layout.decoys.index)
        self.is_target = find(layout.decoys.is_target) if self.is_decoy is None else None
        run = next((run for run in layout.runs if header.find(*run.names) is not None), Run(()))
        self.run, self.run_folder, self.convert_run = find(run.names), find(run.folder), run.convert
        self.rank, self.gap_to_best = find(layout.rank.names), find(layout.rank.gap_to_best)
        self.several_ranks = layout.rank.by_several_scores(header) if layout.rank.by_several_scores else []
        has_key = layout.key.columns and header.find(*layout.key.columns[0]) is not None
        self.key = self._find_all(layout.key.columns) if has_key else []
        self.precursor = self._find_all(layout.key.precursor)
        self.skip = (at, layout.skip[1]) if layout.skip and (at := find(layout.skip[0])) is not None else None

        self.quantities = QuantityReader(table, layout, find)
        wanted = wanted_details(self.reading.options, has_intensity=self.quantities.has_columns)
        self.details = DetailReader(header, layout.details, wanted)
        self.scores = ScoreReader(table, layout.scores, find)
        self.annotations = AnnotationReader(header, layout.annotations)
        self.rivals = RivalWatch()
        self.used.update(self.several_ranks, self.quantities.further_places, self.scores.places())
        if layout.scores.preferred and not self.scores.found:
            self.reading.unread = tuple(name for at, name in enumerate(header.names) if name and at not in self.used)

    def _find(self, names: Names) -> int | None:
        """The place of a column, which is then read, and compared with any other column of its name."""
        index = self.table.header.find(*names)
        if index is not None:
            places = self.table.header.places(self.table.header.names[index])
            self.used.update(places)
            self.duplicate_headers += [(index, other) for other in places[1:]]
        return index

    def _find_all(self, columns: Iterable[Names]) -> list[int]:
        return [place for place in map(self._find, columns) if place is not None]

    def _request(self) -> Request:
        columns = self.used.union(
            self.details.places, self.annotations.places.values(), *self.scores.auxiliary.values()
        )
        of_psms = (place for place, score, _ in self.scores.found if score.kind not in EXPERIMENT_WIDE)
        optional = columns - {self.peptide, self.proteins, *of_psms}
        spill = self.proteins if self.layout.proteins.spill else None
        return Request(sorted(columns), spill, self.skip, sorted(optional))

    def batches(self) -> Iterator[PsmBatch]:
        lower_ranks = LowerRanks(self._ranks, are_rivals=bool(self.several_ranks))
        ranks_precursors = self.rank is not None and self.layout.key.precursor
        joins_rows = self.layout.proteins.row_per_protein and self.key and not self.duplicate_headers
        with helpers(self.reading.options.threads) as pool:
            for whole in ahead(self.table.blocks(self._request()), pool):
                # Text is rid of these rows already, as they may have another number of cells.
                block = whole.only(~matching(whole.strings(self.skip[0]), self.skip[1])) if self.skip else whole
                if joins_rows and self.proteins is not None:
                    block = block.joined(self.proteins)
                block = without_blanks_and_headers(block, [self.peptide, *self.used])
                if self.key and (self.several_ranks or ranks_precursors):
                    block = lower_ranks.settled(block)
                elif self.rank is not None:
                    block = block.without(block.numbers(self.rank) > 1, LeftOut.LOWER_RANK)
                if batch := self._batch(block):
                    yield batch
        yield from filter(None, map(self._batch, lower_ranks.rest()))
        self.reading.measured = self.quantities.measured()
        if self.rivals.saw_rivals():
            self.reading.remarks.add(RIVALS)

    def _batch(self, whole: Block) -> PsmBatch | None:
        block, written = self._psm_rows(whole)
        if not len(block):
            return None
        self.reading.leave_out(LeftOut.REPEAT, block.n_file_rows - len(block))
        for first, second in self.duplicate_headers:
            same = to_numpy(pc.equal(block.strings(first), block.strings(second)))
            block.require(same, second, "differs from the other column of this name. Rename or delete one of them.")
        plain, valid = sequences.plain_sequences(sequences.without_termini(written.dictionary))
        valid &= ~to_numpy(pc.is_in(written.dictionary, pa.array(_SUMMARY_WORDS)))
        block.require(valid[to_numpy(written.indices)], self.peptide, "is not a peptide sequence. Correct the row.")
        batch = PsmBatch(
            peptide=pa.DictionaryArray.from_arrays(written.indices, plain, safe=False),
            scores=self.scores.read(block),
            proteins=self._proteins(block),
            run=self._runs(block),
            key=self._key(block),
            decoy=self._decoys(block),
            lines=block.lines,
            details=self.details.read(block),
        )
        self._note_doubts_and_flags(block, written, batch)
        self.annotations.note(block)
        return self.quantities.add_to(_without_peptides_as_proteins(batch), block)

    def _note_doubts_and_flags(self, block: Block, written: pa.DictionaryArray, batch: PsmBatch) -> None:
        if not self.layout.peptide.lower_case_residues and sequences.have_letters_as_modifications(written.dictionary):
            self.reading.remarks.add(sequences.LETTERS)
        if (flagged := self.layout.decoys.contaminants) and self.proteins is not None and self.is_decoy is not None:
            self.reading.contaminants.update(flagged(block.strings(self.proteins), block.strings(self.is_decoy)))
        if self.layout.key.warns_of_rivals and self.key and (named := is_filled(block, self.key[0])).any():
            spectrum = mix(hash_strings(batch.run), row_keys(block, [self.key[0], *self.precursor]))
            scores = np.zeros(len(block), np.uint64)
            for values in (values for score, values in batch.scores.items() if score.kind != Kind.AUXILIARY):
                scores = mix(scores, np.nan_to_num(values))
            self.rivals.add(spectrum[named], hash_strings(batch.peptide)[named], scores[named])

    def _ranks(self, block: Block) -> Ranks:
        columns = self.several_ranks if self.rank is None else [self.rank]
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
        column = self.layout.peptide
        if self.decoy_index is not None:
            block = block.without(block.numbers(self.decoy_index) > 0, LeftOut.FURTHER_DECOY)
        if column.ambiguous and (several := column.ambiguous(block.strings(self.peptide))).any():
            self.reading.warn(
                "ambiguous-sequences-left-out", "PSMs that name several different sequences were left out"
            )
            block = block.without(several, LeftOut.AMBIGUOUS)
        written = block.text(self.peptide, column.convert)
        if (linked := sequences.are_crosslinks(written.dictionary)).any():
            self.reading.remarks.add(sequences.CROSSLINKS)
            block = block.without(linked[to_numpy(written.indices)], LeftOut.CROSSLINK)
            written = block.text(self.peptide, column.convert)
        return block, written

    def _proteins(self, block: Block) -> pa.DictionaryArray:
        if self.proteins is None:
            return constant("", len(block))
        cells = block.text(self.proteins, self.layout.proteins.convert)
        if self.fallback_proteins is not None:
            own = cells.dictionary_decode()
            cells = pc.if_else(pc.equal(own, ""), block.text(self.fallback_proteins).dictionary_decode(), own)
        cells = map_distinct(cells, lambda c: clean_cells(c, strip=self.layout.proteins.strip))
        if self.more_proteins is None:
            return cells
        more = map_distinct(block.text(self.more_proteins, self.layout.proteins.convert), clean_cells)
        both = pc.binary_join_element_wise(cells.dictionary_decode(), more.dictionary_decode(), "\t")
        return both.dictionary_encode()

    def _runs(self, block: Block) -> pa.DictionaryArray:
        if self.run is None:
            return constant("", len(block))
        convert = self.convert_run
        runs = convert(trim(block.strings(self.run))).dictionary_encode() if convert else block.text(self.run)
        if self.run_folder is None or self.run_folder == self.run:
            return runs
        folders = block.text(self.run_folder, _folders).dictionary_decode()
        names = runs.dictionary_decode()
        placed = pc.binary_join_element_wise(folders, names, "")
        return pc.if_else(pc.equal(names, ""), names, placed).dictionary_encode()

    def _key(self, block: Block) -> Keys | None:
        if not self.key:
            return None
        columns = self.key
        if self.layout.key.is_loose:
            columns = [*columns, self.peptide, *self.scores.places(*DIRECTED_SCORES)[:1]]
        key = np.zeros(len(block), np.uint64)
        for index in columns:
            keys = block.keys(index)
            if index == columns[0] and not self.layout.key.is_loose:
                _require_spectra(block.only((keys == _EMPTY_KEY) | (keys == _MINUS_ONE_KEY)), index)
            key = mix(key, keys)
        if self.layout.key.spectrum:
            spectra = self.layout.key.spectrum(trim(block.strings(self.key[0])))
            key = np.where(to_numpy(pc.equal(spectra, "")), key, hash_strings(spectra))
        if self.rank is not None and self.layout.key.precursor:
            rank = block.numbers(self.rank)
            key = np.where(rank > 1, mix(key, rank), key)  # those that stayed are no rivals of the first
        return key

    def _decoys(self, block: Block) -> np.ndarray | None:
        if self.is_decoy is not None:
            if convert := self.layout.decoys.convert:
                block = replace(block, columns={self.is_decoy: convert(block.strings(self.is_decoy))})
            return block.decoy_flags(self.is_decoy, true_is_decoy=True)
        return None if self.is_target is None else block.decoy_flags(self.is_target, true_is_decoy=False)


def _folders(cells: pa.Array) -> pa.Array:
    """The folder of a path, or a label that is no file's name, with a slash at its end."""
    folders = pc.replace_substring_regex(cells, r"[\\/][^\\/]+[\\/]*$|^[^\\/]*\.[^\\/]*$", "", max_replacements=1)
    return pc.replace_substring_regex(folders, "^(.+)$", r"\1/")


def _require_spectra(block: Block, index: int) -> None:
    """Refuse rows whose key is empty or -1, which would compete as one spectrum. A 0 has an empty cell's key too."""
    zero = matching(block.strings(index), r"^\s*0")
    block.require(zero, index, "names no spectrum. Export the file with its spectrum identifiers.")


def _without_peptides_as_proteins(batch: PsmBatch, sample: int = 200) -> PsmBatch:
    """The batch without its proteins if they only repeat its peptides, as some rescoring tools write them."""
    cells = batch.proteins[:sample].dictionary_decode()
    as_peptides, _ = sequences.plain_sequences(pc.replace_substring_regex(cells, _DECOY_START, ""))
    peptides = batch.peptide[:sample].dictionary_decode()
    same = to_numpy(pc.equal(as_peptides, peptides)) & (to_numpy(pc.binary_length(peptides)) >= _LEAST_PEPTIDE_LENGTH)
    if same.mean() < 0.9:
        return batch
    tagged = to_numpy(pc.match_substring_regex(batch.proteins.dictionary_decode(), _DECOY_START))
    flags = np.full(len(tagged), -1, np.int8) if batch.decoy is None else batch.decoy
    return replace(batch, proteins=constant("", len(tagged)), decoy=np.where(tagged, np.int8(1), flags))

"""The peptidoforms of a study as its localisation places them."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from protinfer.core.placement import Likeliest, Placement, Placements, agreed, makeup, place
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.psms.peptidoforms import PEPTIDOFORM
from protinfer.util.arrays import Ints, Mask
from protinfer.util.grouping import grouped
from protinfer.util.strings import flat, hash_strings, mix

MODIFICATIONS = (*PEPTIDOFORM, "localization")
"""The details of a PSM that tell its modified residues."""
UNMODIFIED = -1
"""What stands for the number of a peptidoform in a row without modifications."""


class Peptidoform(NamedTuple):
    peptide: int
    placements: Placements

    def only(self, is_kept: Callable[[Placement], bool]) -> "Peptidoform":
        return Peptidoform(self.peptide, tuple(filter(is_kept, self.placements)))

    @property
    def without_reagents(self) -> "Peptidoform":
        return self.only(lambda own: not own.is_reagent)


class Peptidoforms:
    """Numbers the peptidoforms as the runs are read. Each distinct PSM text is placed once."""

    def __init__(self, evidence: StudyEvidence, least: float) -> None:
        self._evidence, self._least = evidence, least
        self._numbers: dict[Peptidoform, int] = {}
        self._of_text: dict[int, int] = {}
        self.forms: list[Peptidoform] = []
        self.likeliest: dict[tuple[int, Placement], Likeliest] = {}
        """By a peptidoform's number and one of its placements: the best that any PSM that counts says of it."""

    def number(self, form: Peptidoform) -> int:
        if form.placements and form not in self._numbers:
            self._numbers[form] = len(self.forms)
            self.forms.append(form)
        return self._numbers.get(form, UNMODIFIED)

    def of_rows(self, rows: RunEvidence, chosen: Mask, *, as_written: bool = False) -> Ints:
        """By row: the number of its peptidoform if it is chosen and modified, or else `UNMODIFIED`."""
        at, numbers = np.flatnonzero(chosen), np.full(len(chosen), UNMODIFIED)
        columns = rows.columns.select(MODIFICATIONS).take(at).append_column("peptide", [rows.peptide[at]])
        if rows.psms:
            columns = columns.append_column("score_type", [np.full(len(at), rows.psms.search.score_type)])
        sets = self._evidence.catalogue.number(columns)
        at, columns, sets = at[sets > 0], columns.filter(sets > 0), sets[sets > 0]
        written, listed, given = (flat(columns[name]).fill_null("") for name in MODIFICATIONS)
        given = pa.repeat("", len(at)) if as_written else given
        keys = mix(hash_strings(written), rows.peptide[at].astype(np.int64))
        keys = mix(mix(keys, hash_strings(listed)), hash_strings(given))
        keys, first, case = np.unique(keys, return_index=True, return_inverse=True)

        new = np.array([key not in self._of_text for key in keys.tolist()], bool)
        peptides, texts = rows.peptide[at[first[new]]], given.take(first[new]).to_pylist()
        sequences = self._evidence.peptides.sequence.take(peptides).to_pylist()
        for key, peptide, sequence, changes, text in zip(
            keys[new].tolist(), peptides.tolist(), sequences, sets[first[new]].tolist(), texts, strict=True
        ):
            placed = place(sequence, self._evidence.catalogue.sets[changes], text, self._least)
            self._of_text[key] = number = self.number(Peptidoform(peptide, tuple(sorted(placed))))
            for placement, own in placed.items():
                self.likeliest[number, placement] = max(own, self.likeliest.get((number, placement), own))
        numbers[at] = np.array([self._of_text[key] for key in keys.tolist()], np.int64)[case]
        return numbers

    def of_psms(self, rows: RunEvidence) -> tuple[Ints, Ints]:
        """The same for the PSMs that count and have a spectrum: as they are written, and as they are placed."""
        chosen = rows.counts & (rows.n_spectra > 0)
        return self.of_rows(rows, chosen, as_written=True), self.of_rows(rows, chosen)

    def each(self, numbers: Ints, change: Callable[[Peptidoform], Peptidoform]) -> Ints:
        """The numbers of these peptidoforms after a change to each."""
        used, at = np.unique(numbers, return_inverse=True)
        changed = [own if own == UNMODIFIED else self.number(change(self.forms[own])) for own in used.tolist()]
        return np.array(changed, np.int64)[at]


class Lenders:
    """By written peptidoform, where some confident PSMs place it. A peak without a spectrum borrows that."""

    def __init__(self, peptidoforms: Peptidoforms) -> None:
        self._peptidoforms = peptidoforms
        self._placed: dict[Peptidoform, Counter[Placements]] = defaultdict(Counter)

    def add(self, written: Ints, placed: Ints) -> None:
        """Take in some PSMs, as `Peptidoforms.of_psms` numbers them."""
        forms = self._peptidoforms.forms
        is_modified = written != UNMODIFIED
        for (one, other), n in Counter(
            zip(written[is_modified].tolist(), placed[is_modified].tolist(), strict=True)
        ).items():
            self._placed[forms[one].without_reagents][forms[other].without_reagents.placements] += n

    def lend(self, written: Peptidoform) -> Peptidoform | None:
        """The peptidoform as the PSMs place it, with its own reagents. None if no PSM has it."""
        if not (rivals := self._placed.get(written.without_reagents)):
            return None
        reagents = written.only(lambda own: own.is_reagent).placements
        return Peptidoform(written.peptide, tuple(sorted((*agreed(_of_one_makeup(rivals)), *reagents))))


def _of_one_makeup(rivals: Counter[Placements]) -> Counter[Placements]:
    """The most rivals with the same modifications. They differ only if some have moved one from or to a terminus."""
    return max(
        (Counter({own: rivals[own] for own in alike}) for alike in grouped(sorted(rivals), makeup).values()),
        key=Counter.total,
    )

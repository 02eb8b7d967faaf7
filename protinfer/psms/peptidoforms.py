"""The modifications of the PSMs, each distinct case parsed once."""

import threading

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.peptidoforms import UNMODIFIED, Modifications, as_list, parse
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Ints
from protinfer.util.strings import flat, matching, to_numpy

PEPTIDOFORM = ("modified_peptide", "modifications")
"""The details of a PSM that tell its modifications: the marked sequence, and the list that some engines give."""


class Catalogue:
    """Numbers the distinct sets of modifications in order of appearance. 0 is the empty set."""

    def __init__(self, psms: PsmTable) -> None:
        self.sequences = psms.sequences
        self._plain_table = np.array([own.format.name == "table" for own in psms.score_types])
        self._numbers: dict[Modifications, int] = {(): 0}
        self._known: dict[str, int] = {}
        self._lock = threading.Lock()
        self.sets: list[Modifications] = [()]

    def number(self, psms: pa.Table) -> Ints:
        """The set of each row, from its `peptide` and `PEPTIDOFORM`, and its `score_type` if it has one."""
        written, listed = (flat(psms[name]).fill_null("") for name in PEPTIDOFORM)
        rows = np.flatnonzero(~matching(written, f"^$|{UNMODIFIED}") | to_numpy(pc.not_equal(listed, "")))
        sequences = self.sequences.take(to_numpy(psms["peptide"])[rows]).cast(pa.string())
        doubtful = ""  # in a plain table, a number without a sign may be a shift or a residue's mass
        if "score_type" in psms.schema.names:
            doubtful = pc.if_else(self._plain_table[to_numpy(psms["score_type"])[rows]], "?", "")
        cases = pc.binary_join_element_wise(sequences, doubtful, written.take(rows), listed.take(rows), "\t")
        coded = cases.dictionary_encode()
        numbers = np.zeros(len(psms), np.int32)
        with self._lock:
            of_cases = np.array(list(map(self._one, coded.dictionary.to_pylist())), np.int32)
        numbers[rows] = of_cases[to_numpy(coded.indices)]
        return numbers

    def lists(self, psms: pa.Table) -> pa.Array:
        """Each PSM's modifications as `as_list` writes them; null without any."""
        used, place = np.unique(self.number(psms), return_inverse=True)
        return pa.array([as_list(self.sets[number]) or None for number in used], pa.string()).take(place)

    def _one(self, case: str) -> int:
        if case not in self._known:
            sequence, doubtful, written, listed = case.split("\t", 3)
            found = parse(sequence, written, listed, unsigned_shifts=not doubtful)
            self._known[case] = self._numbers.setdefault(found, len(self.sets))
            if len(self._numbers) > len(self.sets):
                self.sets.append(found)
        return self._known[case]

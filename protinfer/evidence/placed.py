"""The evidence in terms of placed peptidoforms, with each peak given to one of them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.match_names import PRECURSOR_VALUE
from protinfer.core.peptidoforms import CHARGE_AT_END
from protinfer.core.placement import Placement, agreed, makeup, may_be_one
from protinfer.core.signal import Combine
from protinfer.design.measured_runs import MeasuredRun
from protinfer.evidence.modifications import MODIFICATIONS, UNMODIFIED, Lenders, Peptidoform, Peptidoforms
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.readers.measured import Join
from protinfer.util.arrays import Floats, Ints, block_starts
from protinfer.util.frozen import frozen
from protinfer.util.grouping import grouped
from protinfer.util.strings import flat, to_numpy

VIEWS_OF_ONE_PEAK = 1.25
"""The ratio up to which two isomers in a table of precursors may be one peak. Each sums its own fragments of it."""


@frozen
class PlacedEvidence(StudyEvidence):
    """The same evidence, in which a row's `modifications` names its placed peptidoform. `numbers_of` reads it back.

    So the rows that the localisation makes alike are one precursor, and all that builds on precursors holds for sites.
    """

    peptidoforms: Peptidoforms
    lenders: Lenders
    """Those of the whole study."""
    is_site: Callable[[Placement], bool]

    @staticmethod
    def numbers_of(precursors: pa.Table) -> Ints:
        names = pc.replace_substring_regex(flat(precursors["modifications"]), "^[^#].*|^$", f"#{UNMODIFIED}")
        return to_numpy(pc.utf8_slice_codeunits(names, 1).cast(pa.int64()))

    def intensities_of(self, run: MeasuredRun, *details: str) -> RunEvidence:
        rows = super().intensities_of(run, "localization", *details)
        known, counts, charge = self.peptidoforms, rows.counts & ~rows.is_decoy, _charges(rows.columns)
        # A match between runs has no probabilities, nor has a table of peaks beside the PSMs.
        borrows = ~rows.psms.is_scored if rows.psms else to_numpy(rows.columns["localization"].is_null())
        numbers = known.of_rows(rows, counts & ~borrows)
        is_modified = numbers != UNMODIFIED
        if (counts & borrows).any():
            written = known.of_rows(rows, counts & borrows, as_written=True)
            numbers, is_modified = np.maximum(numbers, self._borrowed(run, written)), is_modified | (written >= 0)
        if run.channels and not run.has_reporters:  # light and heavy are channels of one precursor
            numbers = known.each(numbers, lambda form: form.only(self.is_site))
        # In a table with one row for each precursor, the rows that have become alike are views of one peak.
        are_views = not run.has_reporters and (
            self.psms.match_name == PRECURSOR_VALUE or run.joined_by == Join.PRECURSOR
        )
        if not run.has_reporters:
            signal = np.nansum(list(rows.intensity.values()), axis=0)
            for alike in _rows_of_like_peaks(
                numbers, rows.peptide, charge, signal, VIEWS_OF_ONE_PEAK if are_views else 1
            ):
                numbers[alike] = _with_one_form_a_peak(known, numbers[alike].tolist(), signal[alike].tolist())

        names = pc.binary_join_element_wise("#", pa.array(numbers).cast(pa.string()), "")
        columns = {
            "modified_peptide": pc.if_else(is_modified, None, rows.columns["modified_peptide"]),
            "modifications": pc.if_else(is_modified, names, rows.columns["modifications"]),
            "charge": pa.array(charge, pa.int32()),
        }
        table = pa.table({name: rows.columns[name] for name in rows.columns.column_names} | columns)
        return replace(rows, columns=table, combine=Combine.LARGEST if are_views else rows.combine)

    def _borrowed(self, run: MeasuredRun, written: Ints) -> Ints:
        """The peptidoforms as the run's own PSMs place them, or else the study's. One without any PSM is no site."""
        own = Lenders(self.peptidoforms)
        for name in run.psm_runs:
            for rows in self.psms_of(name, *MODIFICATIONS):
                own.add(*self.peptidoforms.of_psms(rows))
        return self.peptidoforms.each(
            written, lambda form: own.lend(form) or self.lenders.lend(form) or Peptidoform(form.peptide, ())
        )


def _rows_of_like_peaks(numbers: Ints, peptide: Ints, charge: Ints, signal: Floats, most_ratio: float) -> list[Ints]:
    """The sets of rows that have one peptide and charge and about one intensity, but several peptidoforms."""
    at = np.flatnonzero((numbers != UNMODIFIED) & (signal > 0))
    at = at[np.lexsort((numbers[at], signal[at], charge[at], peptide[at]))]
    starts = block_starts(peptide[at], charge[at])
    starts[1:] |= signal[at[1:]] > signal[at[:-1]] * most_ratio
    peak = np.cumsum(starts)
    is_disputed = np.isin(peak, peak[~starts & block_starts(numbers[at])])
    return list(np.split(at[is_disputed], np.flatnonzero(starts[is_disputed]))[1:])


def _with_one_form_a_peak(known: Peptidoforms, numbers: list[int], signal: list[float]) -> list[int]:
    """The peptidoforms of such rows, once those that are of one peak have `agreed` on it.

    Isomers are of one peak if they have the very same intensity, or if their localisation cannot tell them apart.
    """
    placements = [known.forms[number].placements for number in numbers]

    def is_one_peak(row: int, other: int) -> bool:
        ours, theirs = placements[row], placements[other]
        return makeup(ours) == makeup(theirs) and (signal[row] == signal[other] or may_be_one(ours, theirs))

    best_first = sorted(range(len(numbers)), key=lambda row: sum(len(own.residues) for own in placements[row]))
    settled = numbers.copy()
    for rows in grouped(best_first, lambda row: next(own for own in best_first if is_one_peak(row, own))).values():
        form = known.forms[numbers[rows[0]]]._replace(placements=agreed(Counter(placements[row] for row in rows)))
        for row in rows:
            settled[row] = known.number(form)
    return settled


def _charges(columns: pa.Table) -> Ints:
    """Each row's charge, or 0. Some tables have it only in the name, as in `_PEPTIDE_.2`."""
    ending = pc.extract_regex(flat(columns["modified_peptide"]), f"(?P<ending>{CHARGE_AT_END.pattern})")
    in_name = pc.utf8_slice_codeunits(pc.utf8_ltrim(pc.struct_field(ending, 0), "/_."), 0, 3).cast(pa.int32())
    return to_numpy(pc.coalesce(columns["charge"], in_name).fill_null(0))

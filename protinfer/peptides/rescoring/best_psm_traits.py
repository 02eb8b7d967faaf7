"""One pass over the PSMs of a score type, for all that rescoring wants to know of each peptide.

Only each peptide's best PSM is kept here, so memory follows the peptides.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.flanks import without_flanks
from protinfer.inputs.store import score_column
from protinfer.peptides.best_psms import BestPsms
from protinfer.peptides.psm_threshold import PsmThreshold
from protinfer.peptides.rescoring.elution import elution_errors, time_or_scan
from protinfer.psms.runs import RunSearch
from protinfer.psms.score_types import ScoreType
from protinfer.psms.table import Psms, PsmTable
from protinfer.readers.base import DETAILS, Kind, Score
from protinfer.util.arrays import DistinctPairs, Floats, Ints, Mask, first_of_each, have_ties
from protinfer.util.frozen import frozen
from protinfer.util.strings import flat, hash_strings, mix, to_numpy
from protinfer.util.threads import each_in_order

_DETAILS = ("charge", "modified_peptide", "modifications", "spectrum", "retention_time")
_LEARNT_FROM = (Kind.HIGHER, Kind.LOWER, Kind.FEATURE, Kind.AUXILIARY)
"""The kinds of score that serve as features. PEPs and q-values do not, as they come from the labels themselves."""


@frozen
class Sequences:
    """What rescoring takes from the sequences, by peptide."""

    residues: np.ndarray
    """The counts of residues, as peptides by letters."""
    length: Ints
    missed_cleavages: Ints
    n_basic_residues: Ints


@frozen
class PsmTraits:
    """What rescoring knows of some PSMs, each on its own. NaN where the input does not say."""

    peptide: Ints
    scores: dict[Score, Floats]
    charge: Floats
    modification_marks: Floats
    """The characters that the peptidoform takes beyond the sequence: 0 without a modification."""
    elution_error: Floats


@frozen
class Traits(PsmTraits):
    """What rescoring knows of each peptide: the traits of its best PSM, and how often it was seen again."""

    second_best: Floats
    """The second-best PSM's value of what ranks first, such that higher is better; minus infinity without one."""
    n_psms: Ints
    n_runs: Ints
    n_charges: Ints
    n_forms: Ints


@frozen
class _OfRun:
    """What one run adds to the traits, by scored PSM."""

    row: Ints
    """The row of the PSM's peptide among the best PSMs."""
    leading: Floats
    charge: Ints
    form: Ints
    """A hash of the modifications, or 0 without any."""
    as_good_as_best: Ints
    """Places of PSMs: one for each peptide that has its best scores in this run."""
    values: np.ndarray
    """The values of those PSMs: a column for each score, then the charge, the marks and the elution error."""


def gather_traits(
    psms: PsmTable,
    score_type: int,
    best: BestPsms,
    *,
    sequences: Sequences,
    threshold: PsmThreshold,
    keep: Callable[[Psms, PsmTraits, Mask], None],
    threads: int,
) -> Traits:
    """The traits of each peptide under one score type. PSMs that beat `threshold` count as confident.

    `keep` is handed each run's scored PSMs, their traits, and which of them are confident.
    """
    searches = [search for search in psms.searches if search.score_type == score_type]
    scores = _scores_of_all_files(psms.score_types[score_type])
    size, ranks_by_pep = len(best.peptide), bool(best.pep.any())
    row_of = np.full(len(psms.sequences), -1)
    row_of[best.peptide] = np.arange(size)
    columns = {name: DETAILS[name] for name in _DETAILS} | dict.fromkeys(map(score_column, scores), pa.float64())

    def look_at(search: RunSearch) -> _OfRun:
        own = psms.of_search(search, columns).scored()
        row, charge = row_of[own.peptide], to_numpy(own.columns["charge"].cast(pa.float64()))
        form, marks = _peptidoforms(own, sequences.length[own.peptide])
        is_confident = threshold.is_beaten_by(own)
        traits = PsmTraits(
            peptide=own.peptide,
            scores={score: to_numpy(own.columns[score_column(score)]) for score in scores},
            charge=charge,
            modification_marks=marks.astype(float),
            elution_error=_elution(own, marks, sequences, is_confident),
        )
        keep(own, traits, is_confident)
        values = [*traits.scores.values(), charge, traits.modification_marks, traits.elution_error]
        is_as_good = (own.pep == best.pep[row]) & (own.score == best.score[row])
        chosen = _one_of_each_peptide(np.flatnonzero(is_as_good), row, values)
        return _OfRun(
            row=row,
            leading=-own.pep if ranks_by_pep else own.score.copy(),
            charge=np.abs(np.nan_to_num(charge)).astype(np.int64),
            form=form,
            as_good_as_best=chosen,
            values=np.column_stack([column[chosen] for column in values]),
        )

    of_best: np.ndarray = np.full((size, len(scores) + 3), np.nan)
    has_best, second_best = np.zeros(size, bool), np.full(size, -np.inf)
    n_psms, n_runs = np.zeros((2, size), np.int32)
    charge_bits, has_plain_form, modified_forms = np.zeros(size, np.uint64), np.zeros(size, bool), DistinctPairs()
    for run in each_in_order(look_at, searches, threads):
        is_new = ~has_best[run.row[run.as_good_as_best]]  # among runs that tie, the first gives the best PSM
        chosen = run.as_good_as_best[is_new]
        of_best[run.row[chosen]], has_best[run.row[chosen]] = run.values[is_new], True
        run.leading[chosen] = -np.inf
        np.maximum.at(second_best, run.row, run.leading)
        np.add.at(n_psms, run.row, np.int32(1))
        n_runs[run.row] += 1  # once for a peptide, however often it is among the rows
        np.bitwise_or.at(charge_bits, run.row, np.uint64(1) << (run.charge % 64).astype(np.uint64))  # a bit for each
        has_plain_form[run.row[run.form == 0]] = True
        modified_forms.add(run.row[run.form != 0], run.form[run.form != 0])
    *score_values, charge, marks, elution = np.ascontiguousarray(of_best.T)
    return Traits(
        peptide=best.peptide,
        scores=dict(zip(scores, score_values, strict=True)),
        charge=charge,
        modification_marks=marks,
        elution_error=elution,
        second_best=second_best,
        n_psms=n_psms,
        n_runs=n_runs,
        n_charges=np.bitwise_count(charge_bits).astype(np.int32),
        n_forms=has_plain_form + np.bincount(modified_forms.result()[0], minlength=size),
    )


def _scores_of_all_files(score_type: ScoreType) -> list[Score]:
    """The scores that every file has. One that some lack could reveal the label, if decoys have files of their own."""
    of_each = [
        {s for s, rows in source.scores.items() if rows and s.kind in _LEARNT_FROM} for source in score_type.rankings
    ]
    return sorted(set.intersection(*of_each), key=lambda score: (score.name, score.kind))


def _elution(psms: Psms, marks: Ints, sequences: Sequences, is_confident: Mask) -> Floats:
    time = time_or_scan(psms.columns["retention_time"], psms.columns["spectrum"])
    residues, length = sequences.residues.take(psms.peptide, axis=0), sequences.length[psms.peptide]
    predictors = np.column_stack([residues, marks.astype(np.int16), _saturation(length)])
    form = psms.peptide.astype(np.int64) << 32 | marks
    return elution_errors(time, predictors, form, is_confident)


def _saturation(length: Ints) -> Ints:
    """The root of the length, since each further residue delays elution less. In tenths, as the fit needs integers."""
    return np.round(10 * np.sqrt(length)).astype(np.int16)


def _peptidoforms(psms: Psms, length: Ints) -> tuple[Ints, Ints]:
    """By PSM: a hash of its peptidoform, and the characters that its modifications take.

    The flanks are left out, since they tell of the peptide's proteins.
    """
    written, listed = (flat(psms.columns[name]).fill_null("") for name in ("modified_peptide", "modifications"))
    written = without_flanks(written)
    marks = np.maximum(to_numpy(pc.binary_length(written)) - length, 0)
    n_listed = to_numpy(pc.binary_length(listed))
    # Most PSMs have no modification, and their peptide tells their form.
    modified, form = np.flatnonzero((marks > 0) | (n_listed > 0)), np.zeros(len(marks), np.uint64)
    form[modified] = mix(hash_strings(written.take(modified)), hash_strings(listed.take(modified)))
    return (form % np.uint64(1 << 31)).astype(np.int64), np.where(marks > 0, marks, n_listed * (n_listed > 1))


def _one_of_each_peptide(candidates: Ints, row: Ints, values: list[np.ndarray]) -> Ints:
    """One candidate PSM for each peptide. A hash of their values settles ties, whatever the order of the rows."""
    candidates = candidates[np.argsort(row[candidates])]
    is_tied = have_ties(row[candidates])
    tied, lot = candidates[is_tied], np.zeros(is_tied.sum(), np.uint64)
    for column in values:
        lot = mix(lot, np.nan_to_num(column[tied].astype(float)))
    return np.concatenate([candidates[~is_tied], tied[first_of_each(row[tied], lot)]])

"""Labels that the peptides show although the input has no channel for them. Their samples must not be mixed."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from protinfer.core.isotope_labels import HAS_REPORTER_REAGENT
from protinfer.design.measured_runs import MeasuredRun
from protinfer.psms.labelling import MEDIUM, Labelling, have_mark, labelled_rows
from protinfer.psms.peptidoforms import PEPTIDOFORM, Catalogue
from protinfer.psms.table import PsmTable
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import to_numpy

LEAST_SHARE_OF_A_CHANNEL = 0.05
"""The share of some run's rows that makes a label a channel. Fewer heavy ones are spiked standards or false."""
_ROWS_FOR_A_LOOK = 1000
"""The rows that show whether most peptides carry a reagent."""
_PEPTIDOFORMS = dict.fromkeys(PEPTIDOFORM, pa.string())


@frozen
class _Seen:
    """The labels of one run."""

    shifts: frozenset[tuple[str, int]]
    share_labelled: float
    """Of the rows."""
    share_in_both_forms: float
    """Of the peptides."""
    has_reporter_reagent: bool


def with_labels_of_peptides(runs: list[MeasuredRun], psms: PsmTable, notes: Notes) -> list[MeasuredRun]:
    """The runs, with a channel for each isotope label if their input does not tell the labels apart itself."""
    catalogue = Catalogue(psms)
    seen = {
        run: _look_at(run, psms, catalogue) for run in runs if run.parts and (run.has_reporters or not run.channels)
    }
    _warn_of_mixed_samples(seen, notes)
    seen = {run: own for run, own in seen.items() if not run.channels}
    labelling = Labelling(frozenset().union(*(own.shifts for own in seen.values())))
    is_all_heavy = all(own.share_labelled == 1 for own in seen.values()) and MEDIUM not in labelling.channels
    if is_all_heavy or all(own.share_labelled == 0 for own in seen.values()):
        return runs

    if max(own.share_labelled for own in seen.values()) < LEAST_SHARE_OF_A_CHANNEL or not labelling.channels:
        return [replace(run, has_stray_labels=run in seen and seen[run].share_labelled > 0) for run in runs]
    shifts = ", ".join(f"{'N-terminus' if site == 'n' else site} +{shift}" for site, shift in sorted(labelling.shifts))
    notes.assume(
        "labels-from-modifications",
        f"The peptides carry isotope labels ({shifts}), so each run has the channels {', '.join(labelling.channels)}.",
    )
    return [run if run.channels else replace(run, channels=labelling.channels, labelling=labelling) for run in runs]


def _look_at(run: MeasuredRun, psms: PsmTable, catalogue: Catalogue) -> _Seen:
    rows = psms.stored_rows(run.search.parts if run.search and run.has_reporters else run.parts, _PEPTIDOFORMS)
    is_labelled, labels = labelled_rows(rows, catalogue)
    peptide, some = to_numpy(rows["peptide"]), rows.take(np.arange(0, len(rows), len(rows) // _ROWS_FOR_A_LOOK + 1))
    heavy = np.unique(peptide[is_labelled])
    n_peptides = len(np.unique(peptide)) if len(heavy) else 1
    return _Seen(
        shifts=frozenset(own for form in labels.distinct for own in form.shifts if own[1]),
        share_labelled=int(is_labelled.sum()) / max(len(rows), 1),
        share_in_both_forms=float(np.isin(heavy, peptide[~is_labelled]).sum()) / n_peptides,
        has_reporter_reagent=2 * int(have_mark(some, HAS_REPORTER_REAGENT).sum()) > len(some),
    )


def _warn_of_mixed_samples(seen: dict[MeasuredRun, _Seen], notes: Notes) -> None:
    if lacking := [run.name for run, own in seen.items() if own.has_reporter_reagent and not run.has_reporters]:
        text = (
            f"The peptides of {count(len(lacking), 'run')} carry TMT or iTRAQ ({examples(lacking)}), but the input has "
            "no reporter ions. Each quantity is of a whole plex. Export the reporter ions too."
        )
        if len(seen) > 1:
            notes.warn("labels-not-read", text)
        else:  # one run is compared with nothing
            notes.assume("whole-plex", text)
    is_mixed = {
        run: run.has_reporters and own.share_in_both_forms >= LEAST_SHARE_OF_A_CHANNEL for run, own in seen.items()
    }
    if mixed := [run.name for run in seen if is_mixed[run]]:
        notes.warn(
            "labels-not-read",
            f"In {count(len(mixed), 'run')} with reporter ions ({examples(mixed)}), peptides come both with and "
            "without heavy isotopes. The quantities add up both forms. Give the rows of each in a run of its own.",
        )

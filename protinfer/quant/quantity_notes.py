"""What the user must know of the quantities: how they were made, and where they are in doubt."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.samples import Samples
from protinfer.evidence.rows import LeftOut, ReporterFilters
from protinfer.quant.estimation import Normalised
from protinfer.quant.estimators import ESTIMATORS, NORMALISATIONS
from protinfer.util.arrays import Floats, Mask
from protinfer.util.notes import Notes, count, examples, flag

MOST_MIXING_ERROR = 2.0
"""The factor by which labelled samples that were meant to be mixed evenly may differ."""


def what_was_measured(runs: Sequence[MeasuredRun], *, normalised: bool) -> str:
    phrases = set()
    for run in runs:
        kind = "reporter ions" if run.has_reporters else "labelled precursors"
        what = f"the {kind} in {count(len(run.channels), 'channel')}" if run.channels else "the precursors' intensities"
        for source in run.sources:
            about = source.measured
            is_normalised = about.normalised and not about.channels and (normalised or about.is_only_normalised)
            how = ", as the engine normalised them" if is_normalised else ""
            column = "" if about.channels else about.normalised if is_normalised else about.intensity
            phrases.add(f"{what}{how} ({source.format.title}{f', column {column}' if column else ''})")
    return " and ".join(sorted(phrases))


def say_how(
    runs: Sequence[MeasuredRun], samples: Samples, notes: Notes, *, measured: str, estimator: str, normalisation: str
) -> None:
    method = ESTIMATORS[estimator].described(of_reporters=any(run.has_reporters for run in runs))
    notes.assume(
        "estimator",
        f"Quantities come from {measured}. A group's quantity is {method} "
        f"(--quant {estimator}), over its unique peptides.",
    )
    if len(samples) > 1:
        how = NORMALISATIONS[normalisation]
        notes.assume("normalisation", f"{how[0].upper()}{how[1:]} (--normalise {normalisation}).")
    if any(run.is_of_single_scans and not run.channels for run in runs):
        notes.assume(
            "single-scan-intensities",
            "These intensities are of single scans, of which a precursor's largest counts. A table of whole peaks, "
            "such as evidence.txt or FlashLFQ's, gives better quantities.",
        )


def warn_of_engines_normalisation(runs: Sequence[MeasuredRun], notes: Notes) -> None:
    """Under --normalise none, warn of the files that lack the intensities as they were measured."""
    if sources := {source for run in runs for source in run.sources if source.measured.is_only_normalised}:
        columns = examples(sorted({source.measured.normalised for source in sources}))
        notes.warn(
            "engine-normalised",
            f"--normalise none cannot undo the engine's own normalisation, which {columns} in "
            f"{examples(sorted(source.path for source in sources))} has unless it was switched off. That would hide "
            "a change of most proteins, as in a pull-down. Give a table with the raw intensities.",
        )


def warn_of_levelled_labels(samples: Samples, shifts: Floats, notes: Notes) -> None:
    """Warn if the normalisation has removed a large difference between the isotope labels of one run."""
    spreads = {
        samples[own[0]].plex: np.fmax.reduce(shifts[own]) - np.fmin.reduce(shifts[own]) for own in samples.plexes
    }
    if uneven := [plex for plex, spread in spreads.items() if plex and spread > np.log2(MOST_MIXING_ERROR)]:
        notes.warn(
            "labels-levelled",
            f"The labels of {examples(uneven)} differ up to {2 ** max(spreads[plex] for plex in uneven):.1f}-fold as a "
            "whole, which the normalisation has removed. If that is what you measure, as in pulsed SILAC or a "
            "pull-down, use --normalise none.",
        )


def warn_of_idle_filters(runs: Sequence[MeasuredRun], filters: ReporterFilters, notes: Notes) -> None:
    """Warn of a filter that the user raised, if some run lacks what it goes by."""
    for name, measure in (("min_purity", "purity"), ("min_signal_to_noise", "signal_to_noise")):
        lacking = [run.name for run in runs if not (run.has_reporters and run.has_measure(measure))]
        if lacking and getattr(filters, name) > getattr(ReporterFilters, name):
            notes.warn(
                "filter-unused",
                f"{flag(name)} does nothing in {count(len(lacking), 'run')} without reporter ions or without their "
                f"{measure.replace('_', ' ')} ({examples(lacking)}).",
            )


def warn_of_doubts(found: Normalised, left_out: Counter[LeftOut], filters: ReporterFilters, notes: Notes) -> None:
    estimates, not_comparable = found.estimates, found.estimates.not_comparable

    def named(chosen: Mask) -> str:
        names = [estimates.samples[number].name for number in np.flatnonzero(chosen).tolist()]
        return f"{count(len(names), 'sample')} ({examples(names)})"

    if left_out:
        reasons = "; ".join(
            f"{number:,} {reason.format(**asdict(filters))}" for reason, number in sorted(left_out.items())
        )
        total = count(left_out.total(), "measured value")
        notes.assume("values-left-out", f"The quantities leave out {total}: {reasons}.")
    if len(estimates.features) and (is_empty := np.asarray(np.isnan(estimates.value).all(axis=0))).any():
        notes.warn(
            "empty-samples", f"No group has a quantity in {named(is_empty)}. Such a sample stays an empty column."
        )
    if found.not_normalised.any():
        notes.warn(
            "samples-not-normalised",
            f"Too few precursors are shared with other samples to normalise {named(found.not_normalised)}.",
        )
    if found.in_doubt.any():
        notes.warn(
            "normalisation-in-doubt",
            f"In {named(found.in_doubt)}, the groups' changes form two clusters of like size, so the normalisation may "
            "rest on the changed groups and not the unchanged ones. Check the ratios of proteins that you know, or use "
            "--normalise none.",
        )
    if not_comparable.any():
        is_kept = (not_comparable & ~np.isnan(estimates.value)).any()
        fate = "Do not compare them with those" if is_kept else "They are left empty. Do not impute them"
        notes.assume(
            "values-not-comparable",
            f"{count(int(not_comparable.sum()), 'value')} of {count(int(not_comparable.any(axis=1).sum()), 'group')} "
            "were measured, but are not comparable: no precursor or reference links them to the group's values in "
            f"other samples. {fate}. In quantity_details.tsv their is_connected is false.",
        )

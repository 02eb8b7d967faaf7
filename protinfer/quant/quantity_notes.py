"""What the user must know of the quantities: how they were made, and where they are in doubt."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.samples import Samples
from protinfer.evidence.rows import LeftOut
from protinfer.quant.estimation import Normalised
from protinfer.quant.estimators import ESTIMATORS, NORMALISATIONS
from protinfer.util.arrays import Mask
from protinfer.util.notes import Notes, count, examples


def what_was_measured(runs: Sequence[MeasuredRun]) -> str:
    phrases = set()
    for run in runs:
        kind = "reporter ions" if run.has_reporters else "labelled precursors"
        what = f"the {kind} in {count(len(run.channels), 'channel')}" if run.channels else "the precursors' intensities"
        for source in run.sources:
            about = source.measured
            how = ", as the engine normalised them" if about.normalised and not about.channels else ""
            column = "" if about.channels else about.normalised or about.intensity
            phrases.add(f"{what}{how} ({source.format.title}{f', column {column}' if column else ''})")
    return " and ".join(sorted(phrases))


def say_how(runs: Sequence[MeasuredRun], samples: Samples, notes: Notes, *, estimator: str, normalisation: str) -> None:
    notes.assume(
        "estimator",
        f"Quantities come from {what_was_measured(runs)}. A group's quantity is {ESTIMATORS[estimator].method} "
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


def warn_of_doubts(found: Normalised, left_out: Counter[LeftOut], notes: Notes) -> None:
    estimates, not_comparable = found.estimates, found.estimates.not_comparable

    def named(chosen: Mask) -> str:
        names = [estimates.samples[number].name for number in np.flatnonzero(chosen).tolist()]
        return f"{count(len(names), 'sample')} ({examples(names)})"

    if left_out:
        reasons = "; ".join(f"{number:,} {reason}" for reason, number in sorted(left_out.items()))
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
        fate = "They cannot be compared with those" if is_kept else "They are left empty"
        notes.assume(
            "values-not-comparable",
            f"No precursor or reference links {count(int(not_comparable.sum()), 'value')} of "
            f"{count(int(not_comparable.any(axis=1).sum()), 'group')} to the group's values in other samples. "
            f"{fate}, and marked in quantity_details.tsv.",
        )

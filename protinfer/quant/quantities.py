"""The quantity of each accepted group in each sample."""

from collections import Counter

import numpy as np
import pyarrow as pa

from protinfer.design.samples import Samples
from protinfer.errors import InputError
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import LeftOut
from protinfer.inference.accepted import AcceptedGroups
from protinfer.quant.assay import Estimates, Precursors
from protinfer.quant.estimation import Normalised, quantify
from protinfer.quant.estimators import ESTIMATORS
from protinfer.quant.estimators.ibaq import check_theoretical_peptides
from protinfer.quant.normalisation import FEWEST_SHARED, MIN_STABLE_GROUPS
from protinfer.quant.plexes import joining_of, quantify_plexes
from protinfer.quant.precursors import gather_precursors
from protinfer.quant.quantity_notes import (
    say_how,
    warn_of_doubts,
    warn_of_engines_normalisation,
    warn_of_idle_filters,
    warn_of_levelled_labels,
    what_was_measured,
)
from protinfer.util.arrays import Floats
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count

SIGNIFICANT_DIGITS = 10
"""The digits of a quantity. With no more, an intensity that went through a logarithm and back reads as it was given."""


@frozen
class QuantSettings:
    quant: str | None = None
    normalise: str = "auto"
    workers: int = 1


@frozen
class Quantities:
    groups: Estimates
    precursors: Precursors
    """What the groups were estimated from, before the shifts."""
    shifts: Floats
    """By sample: what the normalisation added to its log2 intensities. NaN for a sample without values."""
    left_out: Counter[LeftOut]
    estimator: str
    normalisation: str
    measured: str
    """What the intensities are, as a phrase."""
    joined_by: str
    """How the plexes were joined, as a phrase. Empty if there was nothing to join."""


def measure_quantities(
    evidence: StudyEvidence, samples: Samples, groups: AcceptedGroups, settings: QuantSettings, notes: Notes
) -> Quantities | None:
    """The quantities, or None if the input has no intensities of precursors or reporters."""
    if not evidence.measured:
        if settings.quant:
            raise InputError(
                f"{evidence.psms.files}: has no intensities of precursors or reporters, so --quant has nothing to work "
                "on. Give the file that has them too, or drop the option."
            )
        return None
    estimator = settings.quant or ("sum" if evidence.has_reporters else "fit")
    if ESTIMATORS[estimator].needs_fasta:
        check_theoretical_peptides(groups.features, notes)
    # An engine's normalisation also takes most proteins to be unchanged, so `none` goes back to the measured values.
    normalised = settings.normalise != "none"
    precursors, left_out = gather_precursors(
        evidence, samples, groups, notes, normalised=normalised, threads=settings.workers
    )
    notes.progress("Normalising and estimating the quantities")
    normalisation = _choose_normalisation(precursors, groups, settings.normalise, notes)
    by_plex = is_by_plex(evidence, samples)
    found = estimate(
        precursors,
        groups.features,
        by_plex=by_plex,
        estimator=estimator,
        normalisation=normalisation,
        threads=settings.workers,
    )

    measured = what_was_measured(evidence.measured, normalised=normalised)
    if not normalised and len(samples) > 1:
        warn_of_engines_normalisation(evidence.measured, notes)
    shifts = np.where(precursors.has_values, found.shifts, np.nan)
    if not evidence.has_reporters:
        warn_of_levelled_labels(samples, shifts, notes)
    warn_of_idle_filters(evidence.measured, evidence.filters, notes)
    say_how(evidence.measured, samples, notes, measured=measured, estimator=estimator, normalisation=normalisation)
    joined_by = joining_of(samples, notes) if by_plex else ""
    warn_of_doubts(found, left_out, evidence.filters, notes)
    return Quantities(
        groups=found.estimates,
        precursors=precursors,
        shifts=shifts,
        left_out=left_out,
        estimator=estimator,
        normalisation=normalisation,
        measured=measured,
        joined_by=joined_by,
    )


def is_by_plex(evidence: StudyEvidence, samples: Samples) -> bool:
    """Whether each plex is estimated alone. Reporters cannot be compared between runs, as precursors can."""
    return evidence.has_reporters or bool(samples.is_reference.any())


def estimate(
    precursors: Precursors, features: pa.Table, *, by_plex: bool, estimator: str, normalisation: str, threads: int = 1
) -> Normalised:
    """The rounded quantities of these groups or sites."""
    found = (quantify_plexes if by_plex else quantify)(
        precursors, features, estimator=estimator, normalisation=normalisation, threads=threads
    )
    for of_sample in found.estimates.value.T:
        has_quantity = ~np.isnan(of_sample)
        of_sample[has_quantity] = _rounded(of_sample[has_quantity])
    return found


def _choose_normalisation(precursors: Precursors, groups: AcceptedGroups, asked: str, notes: Notes) -> str:
    """The normalisation that was asked for, except that `auto` leaves a study of one or two groups as it is.

    Normalisation takes most groups to be unchanged, so it would remove the change of a lone one.
    """
    n_groups = int(np.count_nonzero(precursors.n_of_each_group(len(groups.features))))
    if asked == "none" or len(precursors.samples) < 2 or n_groups >= MIN_STABLE_GROUPS:
        return asked
    if asked == "auto" and n_groups < FEWEST_SHARED:
        notes.assume(
            "too-few-groups-to-normalise",
            f"With {count(n_groups, 'measured group')}, unequal loading cannot be told from a change.",
        )
        return "none"
    notes.assume(
        "normalised-on-few-groups",
        f"The normalisation rests on only {count(n_groups, 'group')}, and takes most of them to be unchanged.",
    )
    return asked


def _rounded(values: Floats) -> Floats:
    """The values to `SIGNIFICANT_DIGITS`. Powers of ten are exact only from 1 up, hence the two ways."""
    decimals = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(values))
    most = np.finfo(np.float64).precision + SIGNIFICANT_DIGITS
    scale = 10.0 ** np.minimum(np.abs(decimals), most)
    rounded = np.where(decimals < 0, np.round(values / scale) * scale, np.round(values * scale) / scale)
    return np.where(decimals > most, values, rounded)  # a tiny value would become 0

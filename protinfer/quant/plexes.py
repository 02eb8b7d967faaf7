"""Labelled samples: each plex is normalised and estimated alone, and the plexes are then joined.

The channels of a plex are measured together, so their ratios are good. Between plexes a reporter ion's intensity
mostly tells where on its peak the precursor was picked, and only ratios to something common can be compared.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from protinfer.design.samples import Samples
from protinfer.errors import InputError
from protinfer.quant.assay import CellState, Estimates, Precursors
from protinfer.quant.estimation import Normalised, quantify
from protinfer.quant.estimators import ESTIMATORS
from protinfer.util.arrays import Floats, Ints, ratio
from protinfer.util.matrices import row_means
from protinfer.util.notes import Notes, count


def quantify_plexes(
    precursors: Precursors, groups: pa.Table, *, estimator: str, normalisation: str, threads: int = 1
) -> Normalised:
    """The quantities of the channels of plexes. The shifts are those within each plex."""
    plexes, is_reference = precursors.samples.plexes, precursors.samples.is_reference
    measured = [channels for channels in plexes if precursors.has_values[channels].any()]
    n_with_reference = sum(is_reference[channels].any() for channels in measured)
    if is_reference.any() and len(measured) > max(n_with_reference, 1):
        raise InputError(
            f"Only {n_with_reference} of {len(measured)} plexes have a reference channel, so they cannot be joined. "
            "Mark one in every plex of the sample sheet, or in none."
        )
    estimates = Estimates.empty(groups, precursors, with_errors=ESTIMATORS[estimator].has_standard_error)
    shifts, (not_normalised, in_doubt) = np.zeros(len(is_reference)), np.zeros((2, len(is_reference)), bool)
    for channels in plexes:
        own = precursors.of_samples(channels)
        alone = quantify(own, groups, estimator=estimator, normalisation=normalisation, threads=threads)
        shifts[channels], not_normalised[channels] = alone.shifts, alone.not_normalised
        in_doubt[channels] = alone.in_doubt
        for layer in ("value", "n_precursors", "state", "standard_error"):
            if (values := getattr(alone.estimates, layer)) is not None:
                getattr(estimates, layer)[:, channels] = values
    if len(plexes) > 1:
        estimates = _join(estimates, plexes)
    return Normalised(estimates=estimates, shifts=shifts, not_normalised=not_normalised, in_doubt=in_doubt)


def joining_of(samples: Samples, notes: Notes) -> str:
    """How the plexes are joined, as a phrase, which the user is also told. Empty for a single plex."""
    if len(samples.plexes) < 2:
        return ""
    plexes = count(len(samples.plexes), "plex", "plexes")
    anchor = "their reference channels" if samples.is_reference.any() else "each group's mean in each plex"
    notes.assume("plexes-joined", f"The {plexes} are joined by {anchor}.")
    if not samples.is_reference.any():
        notes.warn(
            "no-reference-channel",
            f"The {plexes} have no reference channel, so a group's mean is made equal in all. That is right only if "
            "each plex has the same mix of conditions. Mark the references with --design, and say there which runs "
            "are fractions of one plex.",
        )
    return anchor


def _join(estimates: Estimates, plexes: list[Ints]) -> Estimates:
    """Scale each group in each plex so that its anchor is the same in all: the mean of the anchors.

    The anchor is the mean log2 quantity of the reference channels or, without any, of all channels. A plex in which a
    group has no anchor is left empty, unless no other plex has the group.
    """
    is_reference = estimates.samples.is_reference
    anchoring = [channels[is_reference[channels]] if is_reference.any() else channels for channels in plexes]
    comparable = np.where(estimates.not_comparable, np.nan, estimates.value)
    anchors = np.column_stack([row_means(np.log2(comparable[:, channels])) for channels in anchoring])
    is_in_plex = np.column_stack([~np.isnan(comparable[:, channels]).all(axis=1) for channels in plexes])
    is_joined = is_in_plex.sum(axis=1) > 1
    moves = np.where(is_joined[:, None], row_means(anchors)[:, None] - anchors, 0)
    for move, channels in zip(moves.T[:, :, None], plexes, strict=True):
        is_lost = np.isnan(move) & ~np.isnan(estimates.value[:, channels])
        estimates.state[:, channels] = np.where(is_lost, CellState.NOT_COMPARABLE, estimates.state[:, channels])
        estimates.value[:, channels] *= np.exp2(move)
    if (errors := estimates.standard_error) is None or not is_reference.any():
        return estimates

    # The references' error moves all channels of a plex alike, so it is no part of a channel's own.
    errors[np.isnan(estimates.value)] = np.nan
    reference_error = np.empty_like(errors)
    for channels, references in zip(plexes, anchoring, strict=True):
        reference_error[:, channels] = np.where(is_joined, _error_of_mean(errors[:, references]), 0)[:, None]
    reference_error[np.isnan(errors) | is_reference] = np.nan
    return replace(estimates, reference_error=reference_error)


def _error_of_mean(errors: NDArray[np.floating]) -> Floats:
    """The standard error of each row's mean, from those of its entries."""
    return ratio(np.sqrt(np.nansum(errors**2, axis=1)), np.count_nonzero(~np.isnan(errors), axis=1))

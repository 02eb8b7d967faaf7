"""The values behind a change, for a reader who wants to see them."""

import numpy as np

from protinfer.changes.measurements import Measurements
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.matrices import row_means


def relative_levels(measurements: Measurements, groups: Ints, is_shown: Mask) -> Floats:
    """Groups by samples: each log2 quantity less the mean of the shown samples of its block. The others are NaN."""
    log2 = np.where(is_shown, measurements.log2(groups), np.nan)
    return log2 - measurements.replicates.block_means(log2)


def most_intense_precursors(measurements: Measurements, groups: Ints, most: int) -> Ints:
    """Up to `most` precursors of each of these groups, in their order and with the most intense first."""
    precursors, place = measurements.precursors, np.full(len(measurements) + 1, -1)  # NO_GROUP indexes the last entry
    place[groups] = np.arange(len(groups))
    total, place = precursors.value @ np.ones(precursors.shape[1], np.float32), place[precursors.group]
    own = np.flatnonzero((place >= 0) & (total > 0))
    own = own[np.lexsort((-total[own], place[own]))]
    return own[np.arange(len(own)) - np.searchsorted(place[own], place[own]) < most]


def precursor_profiles(measurements: Measurements, precursors: Ints) -> Floats:
    """Precursors by samples: normalised log2 intensities. Each is moved to its overall mean in every plex."""
    log2, plex = measurements.log2_of_precursors(precursors), measurements.replicates.plex
    overall = row_means(log2)
    for number in range(plex.max() + 1):
        log2[:, plex == number] += (overall - row_means(log2[:, plex == number]))[:, None]
    return log2

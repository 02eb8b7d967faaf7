"""Spectral counts and intensities by feature, and the rules by which they are combined."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from protinfer.util.arrays import Floats, Ints, Mask, block_starts, order_by
from protinfer.util.frozen import frozen

FEWEST_FOR_A_LEVEL = 20
"""The features that two injections must share for a ratio of their levels. A median of fewer is too noisy."""


@frozen
class Signal:
    """A number of spectra, or an intensity, for some features: peptides, precursors or sites."""

    feature: Ints
    """The numbers of the features, each once."""
    amount: np.ndarray

    def only(self, chosen: Mask) -> "Signal":
        return Signal(feature=self.feature[chosen], amount=self.amount[chosen])

    def dense(self, n_features: int) -> Floats:
        """The amount of every feature, with 0 for none."""
        return np.bincount(self.feature, self.amount, n_features).astype(float)


NO_SIGNAL = Signal(feature=np.zeros(0, np.int32), amount=np.zeros(0))


class Combine(Enum):
    """How the intensities of one feature's rows become one."""

    SUM = auto()
    """Each row measures something else, as the reporter ions of different spectra do."""
    SUM_OF_DISTINCT = auto()
    """Rows with equal values repeat one chromatographic peak, which counts once."""
    LARGEST = auto()
    """The rows are scans across one peak, of which the highest is nearest to its apex, or are rival peaks."""


def combine(feature: Ints, intensity: Floats, rule: Combine = Combine.SUM) -> Signal:
    """One intensity for each feature, from a feature and an intensity for each row."""
    # Adding in ascending order keeps the order of rows from moving the last digit.
    order = np.argsort(intensity)
    order = order[order_by(feature[order])]
    feature, intensity = feature[order], intensity[order]
    if rule == Combine.SUM_OF_DISTINCT:
        intensity = intensity * block_starts(feature, intensity)
    starts = np.flatnonzero(block_starts(feature))
    reduction = np.maximum if rule == Combine.LARGEST else np.add
    return Signal(feature=feature[starts], amount=reduction.reduceat(intensity, starts))


def count_spectra(feature: Ints, n_spectra: Ints) -> Signal:
    """The spectra of each feature, from rows that may each stand for several."""
    of_spectrum = np.sort(np.repeat(feature, n_spectra))
    starts = np.flatnonzero(block_starts(of_spectrum))
    return Signal(feature=of_spectrum[starts], amount=np.diff(starts, append=len(of_spectrum)))


def sum_of_fractions(signals: Sequence[Signal]) -> Signal:
    if len(signals) == 1:
        return signals[0]
    features, amount = _end_to_end(signals)
    feature, place = np.unique(features, return_inverse=True)
    return Signal(feature=feature, amount=np.bincount(place, amount).astype(float))


def mean_of_injections(signals: Sequence[Signal], *, normalise: bool) -> Signal:
    """Each feature's mean over the repeated injections that have it.

    Where one injection is weaker, a feature that it misses would come out higher than the others. With `normalise`,
    such a feature is scaled to the mean level of all injections. One that all have keeps its plain mean.
    """
    if len(signals) == 1:
        return signals[0]
    levels = _levels(signals) if normalise else np.ones(len(signals))
    features, amount = _end_to_end(signals)
    feature, place = np.unique(features, return_inverse=True)
    level_of_row = np.repeat(levels / levels.mean(), [len(own.feature) for own in signals])
    return Signal(feature=feature, amount=np.bincount(place, amount) / np.bincount(place, level_of_row))


def _levels(injections: Sequence[Signal]) -> Floats:
    """Each injection's median ratio to the one with most features, or 1 where they share too few."""
    fullest, levels = max(injections, key=lambda own: len(own.feature)), np.ones(len(injections))
    for number, own in enumerate(injections):
        _, here, there = np.intersect1d(own.feature, fullest.feature, assume_unique=True, return_indices=True)
        if len(here) >= FEWEST_FOR_A_LEVEL:
            levels[number] = np.exp2(np.median(np.log2(own.amount[here]) - np.log2(fullest.amount[there])))
    return levels


def largest_among_engines(signals: Sequence[Signal]) -> Signal:
    """Each feature's largest signal. Engines that searched the same run saw the same spectra, so they are not added."""
    return signals[0] if len(signals) == 1 else combine(*_end_to_end(signals), Combine.LARGEST)


def _end_to_end(signals: Sequence[Signal]) -> tuple[Ints, np.ndarray]:
    signals = signals or [NO_SIGNAL]
    return np.concatenate([own.feature for own in signals]), np.concatenate([own.amount for own in signals])

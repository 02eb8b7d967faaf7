"""The shift of each sample in log space that keeps unequal loading from reading as a change."""

from collections.abc import Callable

import numpy as np

from protinfer.quant.assay import CellState, Estimates, Precursors
from protinfer.quant.density import mode
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.threads import each_in_order

MAX_MEDIAN_ROUNDS = 20
SETTLED = 1e-3
"""The largest move, in log2, at which the shifts are final. They and the precursors' means are found in turn."""
FEWEST_SHARED = 3
"""The fewest shared precursors by which `auto` shifts a sample. One or two cannot tell its loading from a change."""

STABLE_SHARE = 0.4
"""The share of groups that count as the least variable. Below a half, so all can be unchanged when half change."""
STABLE_ROUNDS = 5
MIN_STABLE_GROUPS = 20
"""The fewest of those for a further shift. A sample with fewer keeps the shift that its precursors gave it."""
WELL_MEASURED_PRECURSORS = 2
WELL_MEASURED_SHARE = 0.5
"""A well measured group has that many precursors in more than this share of the samples."""


def shifts_by_precursors(precursors: Precursors, *, to_mode: bool, threads: int) -> tuple[Floats, Mask]:
    """Each sample's shift to the precursors' means, and whether it needs one but shares too few precursors.

    The shift makes the median of its log2 ratios to those means 0 and then, with `to_mode`, their mode.
    """
    ratios, has_values = _RatiosToMeans(precursors, threads), precursors.has_values
    can_shift = ratios.n_shared >= (FEWEST_SHARED if to_mode else 1)
    shifts = np.zeros(len(precursors.samples))
    for _ in range(MAX_MEDIAN_ROUNDS):
        moves = _centred(ratios.typical(shifts, np.median), can_shift)
        shifts -= moves
        if np.abs(moves).max(initial=0) < SETTLED:
            break
    if to_mode:
        shifts -= _centred(ratios.typical(shifts, mode), can_shift)
    return shifts, has_values & ~can_shift & (has_values.sum() > 1)


class _RatiosToMeans:
    """The log2 ratios of each sample's values to their precursors' means, over the precursors of several samples."""

    def __init__(self, precursors: Precursors, threads: int) -> None:
        self._signals, self._threads = list(precursors.signals()), threads
        self._n_samples, self._totals = np.zeros((2, len(precursors.features)))
        for signal in self._signals:
            self._n_samples[signal.feature] += 1
            self._totals[signal.feature] += np.log2(signal.amount, dtype=np.float64)
        self.n_shared: Ints = np.array([np.count_nonzero(self._n_samples[own.feature] > 1) for own in self._signals])

    def typical(self, shifts: Floats, typical: Callable[[Floats], float]) -> Floats:
        """Each sample's typical ratio, after these shifts."""
        totals = self._totals.copy()
        for signal, shift in zip(self._signals, shifts, strict=True):
            np.add.at(totals, signal.feature, shift)
        means = totals / np.maximum(self._n_samples, 1)

        def of_sample(sample: int) -> float:
            signal = self._signals[sample]
            ratios = np.log2(signal.amount, dtype=np.float64) + shifts[sample] - means.take(signal.feature)
            if self.n_shared[sample] < len(ratios):
                ratios = ratios[self._n_samples.take(signal.feature) > 1]
            return typical(ratios) if len(ratios) else 0.0

        return np.array(list(each_in_order(of_sample, range(len(shifts)), self._threads)))


def shifts_by_stable_groups(estimates: Estimates) -> Floats:
    """Each sample's further shift, which normalises the least variable of the well measured groups.

    Which groups vary least depends on the shifts, so the two are found in turn.
    """
    log2 = well_measured(estimates)
    shifts = np.zeros(log2.shape[1])
    if STABLE_SHARE * len(log2) < MIN_STABLE_GROUPS:
        return shifts
    for _ in range(STABLE_ROUNDS):
        variance = np.nanvar(log2, axis=1, ddof=1)
        stable = log2[variance <= np.quantile(variance, STABLE_SHARE)]
        stable -= np.nanmean(stable, axis=1, keepdims=True)
        has_enough = np.count_nonzero(~np.isnan(stable), axis=0) >= MIN_STABLE_GROUPS
        medians = np.zeros_like(shifts)
        medians[has_enough] = np.nanmedian(stable[:, has_enough], axis=0)
        moves = _centred(medians, has_enough)
        log2 -= moves
        shifts -= moves
    return shifts


def well_measured(estimates: Estimates) -> Floats:
    """The log2 quantities of the well measured groups, by samples."""
    has_value = ~np.isnan(estimates.value) & (estimates.state == CellState.MEASURED.value)
    n_samples = has_value.any(axis=0).sum()
    n_good = (has_value & (estimates.n_precursors >= WELL_MEASURED_PRECURSORS)).sum(axis=1)
    is_well_measured = (n_good > WELL_MEASURED_SHARE * n_samples) & (n_good > 1)
    log2 = np.log2(estimates.value[is_well_measured])
    log2[~has_value[is_well_measured]] = np.nan
    return log2


def _centred(shifts: Floats, among: Mask) -> Floats:
    """The shifts with a mean of 0 among these samples, and 0 for the others."""
    return np.where(among, shifts - shifts[among].sum() / max(among.sum(), 1), 0)

"""The quantities as a test reads them: in log2, and of the samples that take part."""

from functools import cached_property

import numpy as np

from protinfer.changes.replicates import Replicates
from protinfer.quant.assay import CellState, Estimates, Precursors
from protinfer.util.arrays import Floats, Ints, Mask

Rows = slice | Ints


class Measurements:
    """Groups by samples, a few rows at a time. `shifts` are what the normalisation adds to the precursors, in log2."""

    def __init__(self, estimates: Estimates, precursors: Precursors, shifts: Floats, replicates: Replicates) -> None:
        self.features, self.precursors, self.replicates = estimates.features, precursors, replicates
        self._estimates, self._shifts, self._columns = estimates, shifts, replicates.columns
        self._signals, self._group = list(precursors.signals()), precursors.group

    def __len__(self) -> int:
        return len(self.features)

    def log2(self, rows: Rows) -> Floats:
        """The log2 quantities. A value that is not comparable is NaN, like one that was not measured."""
        is_measured = self._cells(self._estimates.state, rows) == CellState.MEASURED.value
        return np.log2(np.where(is_measured, self._cells(self._estimates.value, rows), np.nan))

    def squared_errors(self, rows: Rows) -> Floats:
        """The squared standard errors. Without any, one over the number of precursors stands in, up to a factor."""
        if (errors := self.standard_errors) is None:
            return 1 / np.maximum(self.n_precursors(rows), 1)
        return np.square(self._cells(errors, rows), dtype=np.float64)

    def n_precursors(self, rows: Rows) -> Ints:
        return self._cells(self._estimates.n_precursors, rows)

    def is_absent(self, rows: Rows) -> Mask:
        """Whether a sample has none of a group's precursors. One that is measured but not comparable has some."""
        return self.n_precursors(rows) == 0

    def precursors_of(self, sample: int) -> Ints:
        return self._signals[self._columns[sample]].feature.astype(np.intp)

    def intensities(self, sample: int) -> tuple[Ints, Floats]:
        """One sample's precursors, and their normalised log2 intensities."""
        signal, shift = self._signals[self._columns[sample]], self._shifts[self._columns[sample]]
        return self.precursors_of(sample), np.log2(signal.amount).astype(np.float64) + shift

    def log2_of_precursors(self, precursors: Ints) -> Floats:
        """Some precursors by samples: their normalised log2 intensities, and NaN where they are missing."""
        intensity = self._cells(self.precursors.value[precursors].toarray(), slice(None))
        return np.log2(np.where(intensity > 0, intensity, np.nan)) + self._shifts[self._columns]

    def levels(self, sample: int) -> Floats:
        """One sample's column of `log2`."""
        state, value = (layer[:, self._columns[sample]] for layer in (self._estimates.state, self._estimates.value))
        return np.log2(np.where(state == CellState.MEASURED.value, value, np.nan))

    def residuals(self, sample: int) -> tuple[Ints, Floats, Floats]:
        """The `intensities` of the precursors that measure a group, and their differences from the group's level."""
        precursor, log2 = self.intensities(sample)
        level = np.append(self.levels(sample), np.nan)  # NO_GROUP indexes the last entry
        residual = log2 - level[self._group[precursor]]
        is_known = ~np.isnan(residual)
        return precursor[is_known], log2[is_known], residual[is_known]

    @cached_property
    def standard_errors(self) -> np.ndarray | None:
        """The estimator's errors, unless a quantity lacks one, as in a plex with too few values to tell its noise."""
        errors = self._estimates.standard_error
        return None if errors is None or (np.isnan(errors) & ~np.isnan(self._estimates.value)).any() else errors

    def _cells(self, layer: np.ndarray, rows: Rows) -> np.ndarray:
        return layer[rows].take(self._columns, axis=1)

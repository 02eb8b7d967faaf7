"""The one kind of matrix: labelled features by samples."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from protinfer.core.signal import Signal
from protinfer.design.samples import Samples
from protinfer.proteins.grouping import NO_GROUP
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy

MOST_IN_DOUBLE_PRECISION = 10_000_000
"""The most intensities or standard errors that keep all digits. More are kept to seven, in half the memory."""

Layer = TypeVar("Layer")


@frozen
class Assay(Generic[Layer]):
    """Features by samples. The kinds below differ in how they keep their values, since their sizes differ widely."""

    features: pa.Table
    """The labels of the rows, which are groups, precursors or sites."""
    samples: Samples
    value: Layer

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.features), len(self.samples)


def coded(values: Floats) -> pa.DictionaryArray:
    """A column as its distinct values and a short code a row, which for counts takes a quarter of the memory."""
    plain = pa.array(values).dictionary_encode()
    codes = to_numpy(plain.indices).astype(np.min_scalar_type(len(values)))
    # The copy is of the size of its contents, which Arrow's buffer need not be.
    return pa.DictionaryArray.from_arrays(codes, to_numpy(plain.dictionary).copy())


class Sums(Assay[list[pa.DictionaryArray]]):
    """Spectral counts or summed intensities, with 0 for none. Each column is `coded`."""

    @classmethod
    def of(cls, features: pa.Table, samples: Samples, columns: Iterable[Floats]) -> "Sums":
        return cls(features=features, samples=samples, value=list(map(coded, columns)))

    def columns(self) -> Iterator[Floats]:
        return (to_numpy(column.dictionary_decode()) for column in self.value)

    @property
    def total(self) -> Floats:
        """Each feature's sum over the samples."""
        return sum(self.columns(), np.zeros(len(self.features)))


class Precursors(Assay[sparse.csc_array]):
    """Intensities as measured, all above 0. A missing one has no entry, and a sample's entries are in any order.

    The features have the number of their `peptide`, and the row of their `group` among the accepted ones. That is
    `NO_GROUP` for a shared precursor, whose values still help to normalise.
    """

    @property
    def group(self) -> Ints:
        return to_numpy(self.features["group"])

    @property
    def is_measured(self) -> Mask:
        """By precursor: some sample has it."""
        is_measured = np.zeros(len(self.features), bool)
        is_measured[self.value.indices] = True
        return is_measured

    @property
    def has_values(self) -> Mask:
        """By sample: it has some precursor."""
        return np.diff(self.value.indptr) > 0

    def n_of_each_group(self, n_groups: int) -> Ints:
        """By group: the precursors that measure it in any sample."""
        group = self.group[self.is_measured]
        return np.bincount(group[group != NO_GROUP], minlength=n_groups)

    def signals(self) -> Iterator[Signal]:
        """The values of each sample, without a copy."""
        for start, end in pairwise(self.value.indptr):
            yield Signal(feature=self.value.indices[start:end], amount=self.value.data[start:end])

    def of_samples(self, chosen: Ints) -> "Precursors":
        samples = Samples([self.samples[number] for number in chosen])
        return Precursors(features=self.features, samples=samples, value=self.value[:, chosen])


class CellState(IntEnum):
    """What is known of a group in a sample."""

    NOT_MEASURED = 0
    MEASURED = 1
    NOT_COMPARABLE = 2
    """Measured, but no precursor or reference links the value to the group's values in other samples. `maxlfq` gives
    a quantity all the same, as the R package iq does. `fit`, and the joining of plexes, leave it empty."""


@frozen
class Estimates(Assay[Floats]):
    """Quantities on the linear scale, with NaN for none, and further layers of the same shape.

    The layers are large, so `quant/` fills them in place. No later stage writes to them.
    """

    n_precursors: Ints
    """The precursors measured in each cell, also where the quantity was left empty."""
    state: NDArray[np.uint8]
    """Each cell's `CellState`."""
    standard_error: NDArray[np.floating] | None = None
    """The log2 standard errors, if the estimator has any. NaN without a quantity, or if the noise is unknown."""
    reference_error: NDArray[np.floating] | None = None
    """The standard error of the references that joined a cell's plex to the others. It cancels within the plex."""

    @classmethod
    def empty(cls, groups: pa.Table, precursors: Precursors, *, with_errors: bool = False) -> "Estimates":
        """The layers to fill in, in the narrowest types. The quantities lie sample by sample, as a table's do."""
        shape, group = (len(groups), len(precursors.samples)), precursors.group
        most_precursors = np.bincount(group[group != NO_GROUP]).max(initial=0)
        return cls(
            features=groups,
            samples=precursors.samples,
            value=np.full(shape, np.nan, order="F"),
            n_precursors=np.zeros(shape, np.min_scalar_type(most_precursors)),
            state=np.full(shape, CellState.NOT_MEASURED, np.uint8),
            standard_error=np.full(shape, np.nan, precision_for(shape[0] * shape[1])) if with_errors else None,
        )

    def mark_measured(self, rows: Ints, n_precursors: Ints, *, is_comparable: Mask | bool = True) -> None:
        """Fill in these rows' numbers of precursors, and the states that follow from them."""
        self.n_precursors[rows] = n_precursors
        if_measured = np.where(is_comparable, CellState.MEASURED, CellState.NOT_COMPARABLE)
        self.state[rows] = np.where(n_precursors > 0, if_measured, CellState.NOT_MEASURED)

    @property
    def not_comparable(self) -> Mask:
        return self.state == CellState.NOT_COMPARABLE.value


def precision_for(n_values: int) -> type[np.floating]:
    return np.float64 if n_values <= MOST_IN_DOUBLE_PRECISION else np.float32

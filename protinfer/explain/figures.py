"""Numbers and lists as an explanation shows them. The page gets them ready made, so it rounds as the command does."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import Floats, Ints
from protinfer.util.notes import count
from protinfer.util.strings import map_distinct, to_numpy


def figures(values: Floats, *, up: bool = False) -> pa.DictionaryArray:
    """The values to three significant digits; empty for NaN. With `up`, one above a limit never prints as the limit."""
    coded = pa.array(values, pa.float64()).dictionary_encode()
    exact = to_numpy(coded.dictionary)
    step = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(exact), 1e-300))) - 2)
    rounded = (np.ceil(exact / step * (1 - 1e-9)) if up else np.rint(exact / step)) * step + 0.0
    distinct, place = np.unique(rounded, return_inverse=True)
    texts = pa.array(["" if value != value else f"{value:g}" for value in distinct.tolist()], pa.string())
    return pa.DictionaryArray.from_arrays(place.astype(np.int32)[to_numpy(coded.indices)], texts)


def figure(value: float, *, up: bool = False) -> str:
    return str(figures(np.array([value]), up=up)[0].as_py())


def billionths(values: Floats) -> Ints:
    """A score or its parts as whole numbers, whose sum does not depend on their order. NaN gives 0."""
    return np.rint(np.maximum(np.nan_to_num(values), 0) * 1e9).astype(np.int64)


def ten_thousandths(whole_billionths: Ints) -> Ints:
    """Billionths rounded to ten-thousandths, the last digit that is printed of a score with parts."""
    return (whole_billionths + 50_000) // 100_000


def decimals(whole_ten_thousandths: Ints) -> pa.DictionaryArray:
    return each_written(whole_ten_thousandths, lambda value: f"{value / 10_000:.4f}")


def counts(values: Ints, noun: str = "") -> pa.DictionaryArray:
    """The counts as text: "1,200", or with a noun "1,200 peptides"."""
    return each_written(values, lambda value: count(value, noun) if noun else f"{value:,}")


def listings(owner: Ints, names: pa.Array, totals: Ints, most: int) -> pa.Array:
    """For each of `totals`, "A, B and C" or "A, B and 7 more", with at most `most` names.

    `owner` is by name, in ascending order. An owner needs no more than its first `most` names to be there.
    """
    n_given = np.bincount(owner, minlength=len(totals))
    first, names = np.cumsum(n_given) - n_given, names.cast(pa.string())

    def name_at(place: Ints | int, wanted: np.ndarray) -> pa.Array:
        return names.take(pa.array(first + place, mask=~wanted))

    more = each_written(np.maximum(totals - most, 0), "{:,} more".format).cast(pa.string())
    last = pc.if_else(totals > most, more, name_at(totals - 1, (totals > 0) & (totals <= most))).fill_null("")
    before = name_at(0, totals > 1)
    for place in range(1, most):
        longer = pc.binary_join_element_wise(before, name_at(place, totals > place + 1), ", ")
        before = pc.coalesce(longer, before)
    return pc.coalesce(pc.binary_join_element_wise(before, last, " and "), last)


def each_written(values: np.ndarray, write: Callable[[Any], str]) -> pa.DictionaryArray:
    """The values as text. `write` is called once for each distinct value."""
    return map_distinct(pa.array(values), lambda distinct: pa.array(map(write, distinct.to_pylist()), pa.string()))


def percent(share: float) -> str:
    return f"{100 * share:g}%"

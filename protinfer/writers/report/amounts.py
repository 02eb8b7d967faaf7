"""The accepted groups' amounts in each sample, as far as report.html has room for them. amounts.js shows them."""

from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.explain.amounts import MISSING, NO_QUARTILE, NOT_COMPARABLE, NOT_COMPARABLE_ADVICE, Amounts
from protinfer.util.matrices import QUARTILES, pieces
from protinfer.writers.report.packing import pack

MOST_VALUES = 1_000_000
"""The most values (groups times samples) that the page carries. Each takes about 2 bytes."""
MOST_QUARTILES = 300_000


def amount_columns(amounts: Amounts) -> tuple[dict[str, Any], dict[str, Any]]:
    """The packed columns, and what the scripts must know of them. Samples go by condition.

    The best groups have the value of each sample. Those that are beyond the room have the quartiles of each condition.
    """
    conditions, n_groups, n_samples = amounts.conditions, len(amounts.group_numbers), len(amounts.samples)
    n_whole = min(n_groups, MOST_VALUES // n_samples)
    n_summed_up = min(n_groups - n_whole, MOST_QUARTILES // (len(QUARTILES) * len(conditions.names)))
    quartiles, counts = [np.zeros(0)], [np.zeros((2, 0))]
    for piece in pieces(n_summed_up, n_samples):
        rows = slice(n_whole + piece.start, n_whole + min(piece.stop, n_summed_up))
        quartiles.append(conditions.quartiles(amounts.values(rows)).ravel())
        counts.append(np.reshape(amounts.counts_by_condition(rows), (2, -1)))
    n_found, n_not_comparable = np.concatenate(counts, axis=1)
    columns = {
        "group": pack(np.array(amounts.group_numbers, np.int64)),
        "sample": pack(pa.array(amounts.samples, pa.string()).take(conditions.order)),
        "condition": pack(pa.array(conditions.names, pa.string())),
        "size": pack(conditions.sizes),
        "values": pack(amounts.written(amounts.values(slice(n_whole))[:, conditions.order])),
        "not_comparable": pack(amounts.are_not_comparable(slice(n_whole))[:, conditions.order].ravel()),
        "quartiles": pack(amounts.written(np.concatenate(quartiles))),
        "n_found": pack(n_found),
        "n_not_comparable": pack(n_not_comparable),
    }
    return columns, {
        "title": amounts.title,
        "file": f"{amounts.stem}.tsv",
        "areCounts": amounts.are_counts,
        "missing": MISSING,
        "notComparable": NOT_COMPARABLE,
        "noQuartile": NO_QUARTILE,
        "notComparableAdvice": NOT_COMPARABLE_ADVICE,
    }

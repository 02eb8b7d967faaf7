"""The accepted groups' amounts in each sample, as far as report.html has room for them. amounts.js shows them."""

from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.explain.amounts import MISSING, Amounts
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
    quartiles, n_found = [np.zeros(0)], [np.zeros(0)]
    for piece in pieces(n_summed_up, n_samples):
        values = amounts.values(slice(n_whole + piece.start, n_whole + min(piece.stop, n_summed_up)))
        quartiles.append(conditions.quartiles(values).ravel())
        n_found.append(conditions.sums((values > 0).astype(float)).ravel())
    columns = {
        "group": pack(np.array(amounts.group_numbers, np.int64)),
        "sample": pack(pa.array(amounts.samples, pa.string()).take(conditions.order)),
        "condition": pack(pa.array(conditions.names, pa.string())),
        "size": pack(conditions.sizes),
        "values": pack(amounts.written(amounts.values(slice(n_whole))[:, conditions.order])),
        "quartiles": pack(amounts.written(np.concatenate(quartiles))),
        "n_found": pack(np.concatenate(n_found)),
    }
    return columns, {
        "title": amounts.title,
        "file": f"{amounts.stem}.tsv",
        "areCounts": amounts.are_counts,
        "missing": MISSING,
    }

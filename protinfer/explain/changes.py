"""What changed, as the summary, `explain` and the page all tell it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.explain.figures import each_written, figures, percent
from protinfer.util.notes import count
from protinfer.util.strings import encode, to_numpy

HEADERS = {
    "log2_ratio": "log2 ratio",
    "ci_low": "95% low",
    "ci_high": "95% high",
    "p_value": "p-value",
    "q_value": "q-value",
}
"""The columns of changes.tsv that are shown, with their titles."""
ABSENCE_ADVICE = (
    "A ratio that rests on absence has no measured value on one side. It shows the direction, and its size is only an "
    "estimate of how little would be missed."
)


def criterion(record: Mapping[str, Any]) -> str:
    """What "changed" means in this run, as in "by more than 1.5-fold at a false discovery rate of 5%"."""
    least, limit = record["options"]["min_change"], record["changes"]["q_value_limit"]
    return f"by more than {least:g}-fold " * (least > 1) + f"at a false discovery rate of {percent(limit)}"


def outcome(contrast: Mapping[str, Any], record: Mapping[str, Any], noun: str = "group") -> str:
    """What one entry of the record's `contrasts` found."""
    n_changed = contrast["up"] + contrast["down"]
    text = f"{n_changed:,} of {count(contrast['tested'], f'tested {noun}')} changed {criterion(record)}"
    return text + f" ({contrast['up']:,} up, {contrast['down']:,} down)" * bool(n_changed)


def written(changes: pa.Table, limit: float) -> dict[str, pa.Array]:
    """The figures of these rows as text, their `direction`, and the whole `answer`.

    `limit` is the q-value up to which a group changed.
    """
    numbers = {name: to_numpy(changes[name]) for name in HEADERS}
    texts = {name: figures(numbers[name], up=True) for name in ("p_value", "q_value")}
    for name in ("log2_ratio", "ci_low", "ci_high"):
        texts[name] = each_written(numbers[name].round(2) + 0.0, lambda value: "" if value != value else f"{value:.2f}")
    is_changed = numbers["q_value"] <= limit
    cases = [np.isnan(numbers["q_value"]), ~is_changed, numbers["log2_ratio"] > 0]
    direction = np.select(cases, ["not tested", "not significant", "up"], "down")
    answer = np.char.add(direction, np.where(to_numpy(changes["rests_on_absence"]), ", rests on absence", ""))
    return texts | {"direction": encode(pa.array(direction)), "answer": encode(pa.array(answer))}


def group_table(rows: pa.Table, limit: float) -> list[list[str]]:
    """One group's rows of changes.tsv, as a table with its header."""
    texts = {name: own.to_pylist() for name, own in written(rows, limit).items()}
    return [["contrast", "answer", "samples", *HEADERS.values()]] + [
        [row["contrast"], texts["answer"][at], f"{row['n_numerator']:,} vs {row['n_denominator']:,}"]
        + [texts[name][at] for name in HEADERS]
        for at, row in enumerate(rows.to_pylist())
    ]

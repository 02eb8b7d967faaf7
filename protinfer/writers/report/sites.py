"""The sites and the changed ones, as far as report.html has room for them. sites.js shows them."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from protinfer.changes.stage import CHANGED
from protinfer.explain import sites as told
from protinfer.writers.report.packing import pack

MOST_ROWS = 60_000
"""The most rows of each of the two tables. A row takes about 15 bytes."""


def site_columns(tables: Mapping[str, pa.Table], record: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The packed columns, and what the scripts must know of them."""
    rows = {"all": tables["site_quantities"]}
    texts = {"all": told.site_texts(rows["all"][:MOST_ROWS])}
    if "site_changes" in tables:
        rows["changed"] = told.changed_rows(tables["site_changes"], CHANGED)
        texts["changed"] = told.change_texts(rows["changed"][:MOST_ROWS], CHANGED)
    columns = {
        name: {"cells": list(map(pack, texts[name].columns))}
        | {key: pack(rows[name][key][:MOST_ROWS]) for key in ("site", "group")}
        for name in rows
    }
    has_adjusted = "changed" in texts and "adjusted" in texts["changed"].column_names
    return columns, {
        "lines": [*told.found_lines(record), *told.changed_lines(record)],
        "titles": {name: own.column_names for name, own in texts.items()},
        "numbers": told.NUMBERS,
        "isCut": max(map(len, rows.values())) > MOST_ROWS,
        "advice": " ".join([told.AMBIGUOUS_ADVICE, *[told.ADJUSTED_ADVICE] * has_adjusted]),
    }

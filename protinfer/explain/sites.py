"""A result's sites and their changes, as the summary, `explain` and the page all tell them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.explain.changes import outcome, written
from protinfer.explain.figures import each_written, figures
from protinfer.results.schema import ADJUSTED
from protinfer.util.notes import count, shorten
from protinfer.util.strings import flat, split_rows, to_numpy

NUMBERS = ("multiplicity", "localisation", "q-value", "PSMs", "log2 ratio", "adjusted ratio", "adjusted q-value")
"""The titles of the columns that hold numbers. They stand last in their table."""
AMBIGUOUS_ADVICE = '"S4 or T6" is signal that the localisation cannot place. It counts for neither residue.'
ADJUSTED_ADVICE = "An adjusted ratio is the site's log2 ratio less that of its protein in the unenriched samples."


def found_lines(record: Mapping[str, Any]) -> list[str]:
    """A line for each modification, the commonest first."""
    lines = []
    for name, own in record["sites"]["modifications"].items():
        text = f"{shorten(name)}: {count(own['sites'], 'site')}"
        text += f", of which {own['ambiguous']:,} ambiguous" * bool(own["ambiguous"])
        level = record["options"]["fdr"]
        lines.append(
            text + f"; {own['within_fdr']:,} with a q-value of at most {level:g}" * bool(own["with_q_value"]) + "."
        )
    return lines


def changed_lines(record: Mapping[str, Any]) -> list[str]:
    """A line for each contrast that was tested."""
    lines = []
    for own in (record["sites"]["changes"] or {}).get("contrasts", ()):
        text = f"{shorten(own['contrast'])}: {outcome(own, record, 'site')}."
        if adjusted := own.get("adjusted"):
            text += (
                f" Adjusted for their proteins, {adjusted['up'] + adjusted['down']:,} of {adjusted['tested']:,} did."
            )
        lines.append(text)
    return lines


def site_texts(sites: pa.Table) -> pa.Table:
    """Rows of site_quantities.tsv as text, under the titles that are shown."""
    numbers = {
        "localisation": figures(to_numpy(sites["localization_probability"])),
        "q-value": figures(to_numpy(sites["q_value"]), up=True),
        "PSMs": each_written(to_numpy(sites["n_psms"]), str),
    }
    return pa.table(_names(sites, {"also at": sites["other_places"]}) | numbers)


def changed_rows(changes: pa.Table, limit: float) -> pa.Table:
    """The rows of site_changes.tsv that have changed, with or without the adjustment."""
    q_values = [to_numpy(changes[name]) for name in ("q_value", ADJUSTED + "q_value") if name in changes.column_names]
    return changes.filter(np.fmin.reduce(q_values) <= limit)


def change_texts(changes: pa.Table, limit: float) -> pa.Table:
    """Rows of site_changes.tsv as text, under the titles that are shown."""
    texts = written(changes, limit)
    words, numbers = (
        {"contrast": changes["contrast"], "answer": texts["answer"]},
        {"log2 ratio": texts["log2_ratio"], "q-value": texts["q_value"]},
    )
    if ADJUSTED + "q_value" in changes.column_names:
        adjusted = {name: changes[ADJUSTED + name] for name in texts if ADJUSTED + name in changes.column_names}
        texts = written(pa.table(adjusted | {"rests_on_absence": changes["rests_on_absence"]}), limit)
        words["adjusted"] = texts["direction"]
        numbers |= {"adjusted ratio": texts["log2_ratio"], "adjusted q-value": texts["q_value"]}
    return pa.table(_names(changes, words) | numbers)


def _names(rows: pa.Table, words: Mapping[str, Any]) -> dict[str, Any]:
    """What names each site, around further columns of words."""
    placed = pc.binary_join_element_wise(rows["residue"], rows["position"].cast(pa.string()), "")
    return {
        "protein": rows["protein"],
        "gene": rows["gene"],
        "site": pc.coalesce(placed, pc.replace_substring(rows["candidates"], ";", " or ")),
        "modification": rows["modification"],
        **words,
        "multiplicity": rows["multiplicity"].cast(pa.string()),
    }


def sites_of_protein(sites: pa.Table, protein: Mapping[str, Any]) -> pa.Table:
    """The sites of a protein's group, and those that it shares with a better group."""
    row, places = split_rows(flat(sites["other_places"]), ";")
    names_it = to_numpy(pc.equal(pc.replace_substring_regex(places, r":\d+$", ""), protein["protein"]))
    return sites.take(np.union1d(np.flatnonzero(to_numpy(sites["group"]) == protein["group"]), row[names_it]))

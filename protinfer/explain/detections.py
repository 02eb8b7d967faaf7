"""Where an accepted group was detected, as the command and the page both tell it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.design.conditions import Conditions
from protinfer.detection.detections import Outcome
from protinfer.errors import InputError
from protinfer.explain.figures import figure
from protinfer.explain.phrases import MOST_NAMES
from protinfer.explain.story import listing
from protinfer.util.notes import count

OUTCOME_TEXTS = {
    Outcome.NO_EVIDENCE: "no",
    Outcome.ONLY_SHARED_PEPTIDES: "no: only shared peptides",
    Outcome.ONLY_WEAK_PSMS: "no: only weak PSMs",
    Outcome.MATCH_BETWEEN_RUNS: "no: only a match between runs",
    Outcome.NOT_SIGNIFICANT: "no: not significant",
    Outcome.DETECTED: "yes",
}
"""The answer to "detected?" in one sample."""


def samples_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """What the record says of each sample. Empty with one sample, which is the study, and for earlier releases."""
    samples = record.get("detections", {}).get("samples", {})
    return samples if len(samples) > 1 else {}


def group_sentence(n_detected: int, only_in: str, n_samples: int) -> str:
    if not n_detected:
        return f"Its group is detected in none of the {n_samples:,} samples, each judged on its own."
    return f"Its group is detected in {n_detected:,} of {n_samples:,} samples" + (
        f", and only in the condition {only_in}." if only_in else "."
    )


def subset_sentence(n_naming: int) -> str:
    return (
        f"The list does not name it, but {count(n_naming, 'sample')} {'does' if n_naming == 1 else 'do'}: the peptides "
        "found there cannot tell it from the listed members."
    )


def caveat(samples: Mapping[str, Any]) -> str:
    n_uncontrolled = sum(bool(own["why_not_controlled"]) for own in samples.values())
    return f"The error of detections is not controlled in {count(n_uncontrolled, 'sample')}." if n_uncontrolled else ""


class GroupDetections:
    """A group's rows of detections.tsv, as seen from one `member`, which is a row of the table of `proteins`."""

    def __init__(
        self, rows: pa.Table, samples: Mapping[str, Any], member: Mapping[str, Any], proteins: pa.Table
    ) -> None:
        is_named = pc.and_(pc.equal(proteins["group"], member["group"]), proteins["is_named"])
        named = proteins["protein"].filter(is_named).to_pylist()
        rows = rows.filter(pc.equal(rows["group"], member["group"]))
        self._rows, self.samples = {row["sample"]: row for row in rows.to_pylist()}, samples
        for sample, row in self._rows.items():
            if sample not in samples or row["status"].upper() not in Outcome.__members__:
                raise InputError("detections.tsv was changed after the run. Restore it, or run again.")
            row["added"] = [name for name in row["proteins"].split(";") if name not in named]
        self._detected = [name for name, row in self._rows.items() if row["detected"]]
        self._naming = [name for name, row in self._rows.items() if member["protein"] in row["added"]]

    def text(self) -> str:
        only_in = next((row["only_in_condition"] for row in self._rows.values()), "")
        of_subset = subset_sentence(len(self._naming)) if self._naming else ""
        of_group = group_sentence(len(self._detected), only_in, len(self.samples))
        return " ".join(filter(None, [of_group, of_subset, caveat(self.samples)]))

    def by_sample(self) -> list[list[str]]:
        """A table with its header, ordered by condition, and without its empty columns."""
        lacking = {"status": Outcome.NO_EVIDENCE.name, "q_value": np.nan, "added": []}
        table = [["sample", "condition", "detected", "q-value", "also names"]]
        for condition, names in self._by_condition().items():
            for name in names:
                row = self._rows.get(name, lacking)
                answer, q_value = OUTCOME_TEXTS[Outcome[row["status"].upper()]], figure(row["q_value"], up=True)
                table.append([name, condition, answer, q_value, listing(row["added"], MOST_NAMES)])
        return _without_empty_columns(table)

    def by_condition(self) -> list[list[str]]:
        table, chosen = [["condition", "samples", "detected in", "named in"]], (self._detected, self._naming)
        detected, naming = (Counter(self.samples[name]["condition"] for name in names) for names in chosen)
        for condition, names in self._by_condition().items():
            n_naming = f"{naming[condition]:,}" if self._naming else ""
            table.append([condition or "(none)", f"{len(names):,}", f"{detected[condition]:,}", n_naming])
        return _without_empty_columns(table)

    def _by_condition(self) -> dict[str, list[str]]:
        names, conditions = list(self.samples), Conditions.of([own["condition"] for own in self.samples.values()])
        members = ([names[sample] for sample in own] for own in conditions.members)
        return dict(zip(conditions.names, members, strict=True))


def _without_empty_columns(table: list[list[str]]) -> list[list[str]]:
    return [list(row) for row in zip(*(column for column in zip(*table, strict=True) if any(column[1:])), strict=True)]

"""The tables and sentences that the terminal and the page both show, from the record."""

from collections.abc import Mapping
from typing import Any

from protinfer.explain.figures import percent
from protinfer.util.notes import count

ESTIMATES = {"lower_bound": "lower bound", "combined": "combined", "paired": "paired"}


def limit_text(record: Mapping[str, Any]) -> str:
    """The limit at which the groups were accepted, as words that follow "accepted"."""
    loose = [model for model, entry in record["models"].items() if not entry["fdr_controlled"]]
    level = f"at a false discovery rate (FDR) of {percent(record['options']['fdr'])}"
    if len(loose) == len(record["models"]):
        return "without control of the false discovery rate (FDR)"
    return f"{level}, except under {', '.join(loose)}, where it is not controlled" if loose else level


def is_tested(record: Mapping[str, Any]) -> bool:
    """Whether anything was given that could show an error."""
    return bool(record["truth"] or record["options"]["entrapment_tag"])


def agreement_text(record: Mapping[str, Any]) -> str:
    """A sentence on how far two or more models agree."""
    agreement, n_models = record["agreement"], len(record["models"])
    everyone = "Both models" if n_models == 2 else f"All {n_models} models"
    if not agreement["accepted_by_some"]:
        return f"{everyone} accept the same {count(agreement['accepted_by_all'], 'group')}."
    return (
        f"{everyone} accept {count(agreement['accepted_by_all'], 'group')}. They differ on "
        f"{agreement['accepted_by_some']:,}, in {count(agreement['disputed_clusters'], 'cluster')}."
    )


def summary_table(record: Mapping[str, Any]) -> list[list[str]]:
    """The table of the models: a header, then a row for each."""
    first = next(iter(record["models"]))
    rows = []
    for model, entry in record["models"].items():
        accepted, shared = entry["accepted_groups"], entry["shared_with"][first]
        row = {"model": model, "accepted": f"{accepted:,}"}
        if is_tested(record):
            row["FDR"] = str(entry["fdr_check"]["verdict"])
        if len(record["models"]) > 1:
            row[f"vs {first}"] = f"+{accepted - shared:,} -{record['models'][first]['accepted_groups'] - shared:,}"
        if truth := entry.get("truth"):
            error = truth["mean_squared_error"]
            row |= {"true": f"{truth['true']:,}", "false": f"{truth['false']:,}"}
            row["score error"] = "" if error is None else f"{error:.3f}"
        if trapped := entry.get("entrapment"):
            row["entrapped"] = f"{trapped['groups']:,}"
            row |= {
                label: f"{trapped[name]:.2%}" if accepted else "-"
                for name, label in ESTIMATES.items()
                if name in trapped
            }
        rows.append(row | {"seconds": f"{entry['solver']['seconds']:.2f}"})
    return [list(rows[0]), *(list(row.values()) for row in rows)]

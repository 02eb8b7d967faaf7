"""The summary that closes a run: its results, what to open, and then what the user should check."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from protinfer.core.levels import unit_of
from protinfer.inference.fdr_control import BY_THE_ENGINE
from protinfer.util.notes import MessageKind, count, examples, shorten
from protinfer.writers.exports import EXPORTS

_MOST_CONTRASTS = 5
_MOST_MODIFICATIONS = 3
_FEWEST_TO_TEST = 4
"""The samples of two conditions with replicates."""
ROUTINE = frozenset(
    {
        *("best-psm-of-spectrum", "first-decoy-only", "fragments-summed", "truncated-peaks", "group-intensity-unused"),
        *("best-feature", "protein-features-left-out", "rescored", "not-rescored", "several-score-types"),
        *("isoleucine-leucine", "proteins-added-by-fasta", "decoys-rebuilt", "decoy-peptides-in-targets"),
        *("engine-list-leaves-out", "samples-from-sheet", "estimator", "values-left-out", "values-not-comparable"),
        *("sites-without-intensities", "mztab-modifications"),
    }
)
"""The assumptions that only say which method ran, and leave nothing to check. All others are printed."""


def run_sections(record: dict[str, Any], output: Path) -> dict[str, list[str]]:
    results = {"Result": _outcome(record), "Changes": _changes(record), "Sites": _sites(record)}
    return results | {"Take": _files(record, output)} | input_sections(record)


def input_sections(record: dict[str, Any]) -> dict[str, list[str]]:
    counts, unit = record["counts"], unit_of(record["options"]["level"])
    formats = " and ".join(sorted({entry["format_title"] for entry in record["inputs"]}))
    read = [
        f"{count(len(record['inputs']), 'file')} ({formats}) with {count(counts['matches'], record['match_name'])} in "
        f"{count(len(record['runs']), 'run')}.",
        f"{count(counts['peptides'], 'peptide')} ({counts['confident_target_peptides']:,} confident targets, "
        f"{count(counts['decoy_peptides'], 'decoy')}) of {count(counts['proteins'], unit)}.",
    ]
    return {"Read": read, "Skipped": skipped_lines(record["skipped"], most=3), "Assumed": _to_check(record)}


def _to_check(record: dict[str, Any]) -> list[str]:
    assumed = [own for own in record["messages"] if own["kind"] == MessageKind.ASSUMPTION]
    lines = [own["text"] for own in assumed if own["code"] not in ROUTINE]
    n_others, home = len(assumed) - len(lines), "run.json" if "run.json" in record["files"] else "comparison.json"
    return lines + [f"{home} and the page have {count(n_others, 'more note')} on the method."] * bool(n_others)


def skipped_lines(skipped: list[dict[str, str]], most: int = 8) -> list[str]:
    by_reason = defaultdict(list)
    for entry in skipped:
        by_reason[entry["reason"]].append(entry["path"])
    lines = [
        f"{paths[0]} {reason}."
        if len(paths) == 1
        else f"{len(paths):,} files ({examples(Path(path).name for path in paths)}): each {reason}."
        for reason, paths in by_reason.items()
    ]
    return lines if len(lines) <= most else [*lines[:most], f"... {len(skipped):,} files in all."]


def _outcome(record: dict[str, Any]) -> list[str]:
    counts, options = record["counts"], record["options"]
    groups = count(counts["accepted_groups"], f"{options['level']} group")
    if record["fdr_controlled"]:
        whose = "the search engine's own" if record["fdr_basis"] in BY_THE_ENGINE else "a"
        lines = [f"{groups} accepted at {whose} false discovery rate (FDR) of {100 * options['fdr']:g}%."]
    else:
        lines = [f"{groups} accepted. The false discovery rate (FDR) is NOT controlled: see the warnings."]
    if contaminants := counts["accepted_contaminant_groups"]:
        others = counts["accepted_groups"] - contaminants
        lines.append(f"Of these, {count(contaminants, 'contaminant')} and {count(others, 'other')}.")
    if len(samples := record["detections"]["samples"]) > 1:
        lines.append(_detected(samples, record["detections"]["groups_in_one_condition"]))
    if how := record["quantities"]:
        quantified = f"{count(counts['quantified_groups'], 'group')} quantified in {count(counts['samples'], 'sample')}"
        lines.append(f"{quantified}, from {how['measured']}.")
        if n_empty := how["not_comparable"]["left_empty"]:
            lines.append(f"{count(n_empty, 'value')} measured but not comparable, and left empty. Do not impute those.")
    return lines


def _detected(samples: dict[str, Any], n_in_one_condition: int) -> str:
    least, most = (extreme(own["detected"] for own in samples.values()) for extreme in (min, max))
    text = f"{least:,}" + f" to {most:,}" * (most > least) + f" detected in each of {len(samples):,} samples"
    text += f", and {n_in_one_condition:,} in one condition only" * bool(n_in_one_condition)
    is_controlled = not any(own["why_not_controlled"] for own in samples.values())
    return text + ("." if is_controlled else ". The error by sample is NOT controlled: see the warnings.")


def _changes(record: dict[str, Any]) -> list[str]:
    from protinfer.explain.changes import outcome

    if not (changes := record["changes"]):
        could_be_tested = (
            record["quantities"]
            and record["counts"]["samples"] >= _FEWEST_TO_TEST
            and record["options"]["test"] != "none"
        )
        return ["None were tested. Give --design a sheet with two conditions or more."] if could_be_tested else []
    tested, n_others = changes["contrasts"], len(changes["not_tested"])
    lines = [f"{shorten(own['contrast'])}: {outcome(own, record)}." for own in tested[:_MOST_CONTRASTS]]
    if len(tested) > _MOST_CONTRASTS:
        lines.append(f"... {len(tested):,} contrasts in all.")
    if tested and not record["options"]["contrast"]:
        first = shorten(tested[0]["denominator"])
        lines.append(f"Each condition is tested against the sheet's first, {first}. --contrast chooses others.")
    if n_others:
        lines.append(f"Not tested, for the reasons given: {examples(changes['not_tested'])}.")
    return lines


def _sites(record: dict[str, Any]) -> list[str]:
    if not record["sites"]:
        return []
    from protinfer.explain.sites import changed_lines, found_lines

    found, n_moved = found_lines(record), record["sites"]["moved_psms"]
    more = [f"... {len(found):,} modifications in all."] * (len(found) > _MOST_MODIFICATIONS)
    moved = [f"The localisation overrules the written residue in {count(n_moved, record['match_name'])}."] * bool(
        n_moved
    )
    return [*found[:_MOST_MODIFICATIONS], *more, *moved, *changed_lines(record)[:_MOST_CONTRASTS]]


def _files(record: dict[str, Any], output: Path) -> list[str]:
    """The files to start from: of the three tables of proteins and the three matrices, one each."""
    purposes = {
        "report.html": "open this in a browser",
        "protein_list.tsv": "the list to report, a row for each accepted group",
        "quantities.tsv": "the matrix for statistics, a column for each sample",
        "spectral_counts.tsv": "" if record["quantities"] else "the matrix to take, as there are no quantities",
        "detections.tsv": "which groups are in which sample" * (len(record["detections"]["samples"]) > 1),
        "changes.tsv": "which of them changed",
        "site_quantities.tsv": "the modified residues, with their q-values and quantities",
        "site_changes.tsv": "which of those changed",
    }
    lines = [f"{output / name}: {text}." for name, text in purposes.items() if text and name in record["files"]]
    exported = [EXPORTS[name].file for name in record["options"]["export"] if EXPORTS[name].file in record["files"]]
    return lines + [f"Exported beside them: {', '.join(exported)}."] * bool(exported)

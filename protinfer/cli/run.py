"""`protinfer run`, and the summary that closes it."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from protinfer.cli.flags import Config, InputPaths, OutputFolder, Quiet, with_options
from protinfer.cli.progress import reporting
from protinfer.cli.startup import prepare_process
from protinfer.cli.terminal import print_sections, print_warnings
from protinfer.core.levels import unit_of
from protinfer.inference.fdr_control import BY_THE_ENGINE
from protinfer.options import FIELDS, make_options
from protinfer.util.notes import count, examples, shorten

_MOST_CONTRASTS = 10
_MOST_MODIFICATIONS = 3
_FEWEST_TO_TEST = 4
"""The samples of two conditions with replicates."""


@with_options(FIELDS)
def run(inputs: InputPaths, output: OutputFolder, config: Config = None, quiet: Quiet = False, **given: Any) -> None:
    """Infer protein groups, with q-values, quantities and changes."""
    prepare_process()
    from protinfer import jobs

    options = make_options(given, config)
    with reporting(quiet) as notes:
        _, record = jobs.run(inputs, output, options, notes)
    if not quiet:
        results = {
            "Result": _outcome(record),
            "Changes": _changes(record),
            "Sites": _sites(record),
            "Files": _files(record, output),
        }
        print_sections(input_sections(record) | results)
    print_warnings(notes)


def input_sections(record: dict[str, Any]) -> dict[str, list[str]]:
    counts, unit = record["counts"], unit_of(record["options"]["level"])
    formats = " and ".join(sorted({entry["format_title"] for entry in record["inputs"]}))
    read = [
        f"{count(len(record['inputs']), 'file')} ({formats}) with {count(counts['matches'], record['match_name'])} in "
        f"{count(len(record['runs']), 'run')}.",
        f"{count(counts['peptides'], 'peptide')} ({counts['confident_target_peptides']:,} confident targets, "
        f"{count(counts['decoy_peptides'], 'decoy')}) of {count(counts['proteins'], unit)}.",
    ]
    return {"Read": read, "Skipped": skipped_lines(record["skipped"]), "Assumed": record["assumptions"]}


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
    if record["quantities"]:
        lines.append(
            f"{count(counts['quantified_groups'], 'group')} quantified in {count(counts['samples'], 'sample')}."
        )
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
    purposes = {
        "protein_list.tsv": "the list to report, a row for each accepted group",
        "detections.tsv": "which of them are in which sample",
        "quantities.tsv": "their quantities, a column for each sample",
        "changes.tsv": "which of them changed",
        "site_quantities.tsv": "the modified residues, with their q-values and quantities",
        "site_changes.tsv": "which of those changed",
        "report.html": "open this in a browser",
    }
    lines = [f"{output / name}: {purpose}." for name, purpose in purposes.items() if name in record["files"]]
    return [*lines, f"Beside them: {', '.join(name for name in record['files'] if name not in purposes)}."]

"""The files of `protinfer simulate`."""

from pathlib import Path

import numpy as np

from protinfer.evaluation.simulated_sites import Phosphoproteome, phosphoproteome
from protinfer.evaluation.simulation import (
    CHANNELS,
    Protein,
    Scenario,
    condition_of,
    log2_changes,
    presence,
    proteome,
    searches,
)
from protinfer.util.folder import check_writable, new_file
from protinfer.util.notes import Notes
from protinfer.writers.tsv import write_tsv


def write_simulation(folder: Path, scenario: Scenario, notes: Notes) -> None:
    check_writable(folder / "example")
    notes.progress("Simulating the database")
    proteins = proteome(scenario)
    sites = phosphoproteome(scenario, proteins) if scenario.sites else None
    enriched = (own.psms for own in sites.searches()) if sites else ()
    for name, tables in (("example.phospho", enriched), ("example", searches(scenario, proteins))):
        earlier = set((folder / name).glob("simulated_[0-9]*.tsv"))
        for number, table in enumerate(notes.counting(tables, "Simulating", scenario.runs, "run"), 1):
            earlier.discard(target := folder / name / f"simulated_{number}.tsv")
            with new_file(target, []) as path:
                write_tsv(path, table)
        for target in earlier:
            target.unlink()
    notes.progress("Writing")
    texts = {
        "example.fasta": [
            f">{protein.name} {protein.description}".strip() + f"\n{protein.sequence}" for protein in proteins
        ],
        "example.truth.txt": [protein.name for protein in proteins if protein.amount],
        "example.design.tsv": _design(scenario),
        "example.changes.tsv": _true_changes(scenario, proteins),
    }
    if scenario.absent or scenario.switches:
        texts["example.absent.tsv"] = _absences(scenario, proteins)
    if sites:
        texts["example.sites.tsv"] = _true_sites(scenario, sites)
    for name in {"example.absent.tsv", "example.sites.tsv"} - texts.keys():
        (folder / name).unlink(missing_ok=True)
    for name, lines in texts.items():
        with new_file(folder / name, []) as path:
            path.write_bytes("".join(line + "\n" for line in lines).encode())


def _condition_name(number: int) -> str:
    return "control" if not number else "treated" + (str(number) if number > 1 else "")


def _design(scenario: Scenario) -> list[str]:
    """The lines of a sample sheet."""
    runs = range(scenario.runs)
    if not scenario.channels:
        rows = [f"simulated_{n + 1}\tsample_{n + 1}\t{_condition_name(condition_of(scenario, n))}" for n in runs]
        return ["run\tsample\tcondition", *rows]
    lines = ["run\tchannel\tsample\tcondition\treference"]
    *labels, reference = CHANNELS[: scenario.channels]
    for run in runs:
        for channel, label in enumerate(labels):
            condition = _condition_name(condition_of(scenario, run, channel))
            lines.append(f"simulated_{run + 1}\t{label}\tsample_{run * len(labels) + channel + 1}\t{condition}\tfalse")
        lines.append(f"simulated_{run + 1}\t{reference}\tpool_{run + 1}\tpool\ttrue")
    return lines


def _absences(scenario: Scenario, proteins: list[Protein]) -> list[str]:
    """The lines of a table: the proteins of the study that each run lacks."""
    lines = ["run\tprotein"]
    for run in range(scenario.runs):
        lacking = np.flatnonzero(~presence(scenario, proteins, run).any(axis=1))
        lines += [f"simulated_{run + 1}\t{proteins[number].name}" for number in lacking if proteins[number].amount]
    return lines


def _true_sites(scenario: Scenario, sites: Phosphoproteome) -> list[str]:
    """The lines of a table: each site of a present protein, and its log2 ratios less those of its protein."""
    header = "\t".join(["protein", "position", *map(_condition_name, range(scenario.conditions))])
    return [header, *("\t".join([name, str(at), *(f"{c:g}" for c in own)]) for name, at, own in sites.truth())]


def _true_changes(scenario: Scenario, proteins: list[Protein]) -> list[str]:
    """The lines of a table: for each present protein, its log2 ratio in each condition against the control."""
    header = "\t".join(["protein", *map(_condition_name, range(scenario.conditions))])
    log2 = log2_changes(scenario, proteins)
    for number, one in enumerate(proteins):
        if one.is_in_control is not None:
            log2[number, 1:] = -np.inf if one.is_in_control else np.inf
    changes = zip(proteins, log2.tolist(), strict=True)
    return [header, *("\t".join([one.name, *(f"{c:g}" for c in own)]) for one, own in changes if one.amount)]

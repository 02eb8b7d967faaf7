"""Simulated searches of 1,000 and 10,000 runs, with intensities and without PEPs: python -m benchmarks.scale

Runs are written, collected and deleted a hundred at a time. Even so it needs some 45 GB in the temporary folder.
"""

import argparse
import itertools
import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import PROTINFER, measure, print_header, print_row
from protinfer.evaluation.simulation import Scenario, proteome, searches
from protinfer.writers.tsv import write_tsv

SPECTRA, GENES, RUNS_IN_A_FILE = 20_000, 10_000, 100


def collect_runs(scenario: Scenario, files: list[Path]) -> None:
    runs = enumerate(searches(scenario, proteome(scenario)), 1)
    for file in files:
        with tempfile.TemporaryDirectory() as folder:
            for number, table in itertools.islice(runs, RUNS_IN_A_FILE):
                write_tsv(Path(folder, f"simulated_{number}.tsv"), table)
            measure([*PROTINFER, "collect", folder, "-o", file])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000, help="a multiple of 1,000")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the collected files for the next time")
    parser.add_argument("--export", nargs="+", default=[], help="exports to write as well")
    arguments = parser.parse_args()
    exports = [f"--export={name}" for name in arguments.export]
    scenario = Scenario(arguments.seed, GENES, arguments.runs, SPECTRA, 0.5, raw=True)
    present = {protein.name for protein in proteome(scenario) if protein.amount}
    with tempfile.TemporaryDirectory() as scratch:
        folder, out, first = arguments.keep or Path(scratch), Path(scratch, "out"), None
        files = [folder / f"seed{arguments.seed}_{n}.parquet" for n in range(arguments.runs // RUNS_IN_A_FILE)]
        if not all(file.exists() for file in files):
            collect_runs(scenario, files)
        print_header("runs", "PSMs", "peptides", "seconds", "ratio", "peak MB", "groups at 1%", "false", "warnings")
        for chosen in (files[: len(files) // 10], files):
            cost = measure([*PROTINFER, "run", *chosen, *exports, "-o", out])
            first, record = first or cost.seconds, json.loads((out / "run.json").read_text())
            groups = pd.read_csv(out / "protein_list.tsv", sep="\t").proteins
            false = sum(present.isdisjoint(names.split(";")) for names in groups) / len(groups)
            sizes = (f"{n:,}" for n in (len(record["runs"]), record["counts"]["matches"], record["counts"]["peptides"]))
            costs = f"{cost.seconds:.1f}", f"{cost.seconds / first:.1f}", f"{cost.megabytes:.0f}"
            print_row(*sizes, *costs, f"{len(groups):,}", f"{false:.2%}", len(record["warnings"]))


if __name__ == "__main__":
    main()

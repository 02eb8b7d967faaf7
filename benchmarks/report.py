"""The cost of the quality check and the page: python -m benchmarks.report [INPUT...] [--runs N] [--psms N] [--matrix]

Without INPUT it simulates one table of N runs in four conditions, of which the last run failed. --matrix takes the
figures of the samples alone, on 5,000 simulated groups in N samples. It needs Chromium for the last column.
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_header, print_row
from protinfer import jobs, pipeline
from protinfer.cli.startup import prepare_process
from protinfer.design.conditions import Conditions
from protinfer.options import make_options
from protinfer.qc.components import principal_components
from protinfer.qc.samples import correlation_with_replicates, variation_within
from protinfer.util.notes import Notes
from protinfer.writers import result_folder

N_CONDITIONS, PEPTIDES_PER_PROTEIN, MATRIX_GROUPS = 4, 2, 5000


def write_study(folder, n_runs, n_psms):
    """Each run has nine in ten of its PSMs from the same `n_psms` or so peptides. The rest are wrong."""
    random, n_peptides = np.random.default_rng(0), 3 * n_psms
    letters = random.choice(list("ACDEFGHMNQSTVWY"), (n_peptides, 11))
    sequences = np.array(["".join(row) + "K" for row in letters])
    names = np.array([f"{'decoy_' * (at >= 2 * n_psms)}P{at // PEPTIDES_PER_PROTEIN}" for at in range(n_peptides)])
    run = np.repeat(np.arange(n_runs), n_psms)
    is_right = random.random(len(run)) < np.where(run == n_runs - 1, 0.02, 0.9)
    peptide = np.where(is_right, random.integers(0, n_psms, len(run)), random.integers(n_psms, n_peptides, len(run)))
    protein = peptide // PEPTIDES_PER_PROTEIN
    level = random.normal(22, 2, (n_peptides, 1)) + random.normal(0, 0.4, (n_peptides, N_CONDITIONS))
    log2 = level[protein, run % N_CONDITIONS] + random.normal(0, 0.5, n_runs)[run] + random.normal(0, 0.3, len(run))
    runs = [f"run_{number + 1}" for number in range(n_runs)]
    columns = {
        "run": pd.Categorical.from_codes(run, runs),
        "peptide": pd.Categorical.from_codes(peptide, sequences),
        "proteins": pd.Categorical(names).take(peptide),
        "charge": 2 + peptide % 2,
        "pep": np.where(is_right, 1e-4, 1) * random.uniform(0.5, 1, len(run)),
        "intensity": 2**log2,
    }
    pd.DataFrame(columns).to_parquet(folder / "psms.parquet")
    conditions = [f"condition_{number % N_CONDITIONS + 1}" for number in range(n_runs)]
    pd.DataFrame({"run": runs, "sample": runs, "condition": conditions}).to_csv(folder / "design.csv", index=False)
    return [folder / "psms.parquet"], {"design": folder / "design.csv"}


def timed(module, name, seconds):
    """While this is in force, the CPU time of that function's thread goes into `seconds`."""
    function = getattr(module, name)

    def wrapper(*arguments, **keywords):
        start = time.thread_time()
        result = function(*arguments, **keywords)
        seconds[name] = time.thread_time() - start
        return result

    return mock.patch.object(module, name, wrapper)


def seconds_to_open(page):
    from tests.browser import chromium

    with chromium() as visit:
        return visit(page).evaluate("performance.now()") / 1000


def measure_matrix(n_samples):
    random = np.random.default_rng(0)
    quantity = random.lognormal(15, 1, (MATRIX_GROUPS, n_samples))
    quantity[quantity < np.exp(14)] = np.nan
    conditions = Conditions.of([str(number % N_CONDITIONS) for number in range(n_samples)])
    tracemalloc.start()
    start = time.process_time()
    with threadpool_limits(1, "blas"):
        correlation_with_replicates(quantity, conditions)
        variation_within(quantity, conditions)
        principal_components(quantity, np.count_nonzero(quantity > 0, axis=1))
    print_header("samples", "CPU seconds", "peak MB beside the matrix")
    print_row(f"{n_samples:,}", f"{time.process_time() - start:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", type=Path, nargs="*")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--psms", type=int, default=2000, help="in each run")
    parser.add_argument("--matrix", action="store_true")
    parser.add_argument("--output", type=Path, help="keep the result here")
    arguments, seconds = parser.parse_args(), {}
    if arguments.matrix:
        return measure_matrix(arguments.runs)
    prepare_process()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        inputs, given = (
            (arguments.inputs, {}) if arguments.inputs else write_study(scratch, arguments.runs, arguments.psms)
        )
        output = (arguments.output or scratch / "out").absolute()
        with timed(pipeline, "assess_quality", seconds), timed(result_folder, "write_report", seconds):
            _, record = jobs.run(inputs, output, make_options(given, None), Notes())
        page, counts = output / "report.html", record["counts"]
        print_header("runs", "PSMs", "groups", "quality, CPU s", "page, CPU s", "page, MB", "seconds to open")
        sizes = (f"{counts[name]:,}" for name in ("runs", "matches", "groups"))
        costs = (*seconds.values(), page.stat().st_size / 1e6, seconds_to_open(page))
        return print_row(*sizes, *(f"{cost:.2f}" for cost in costs))


if __name__ == "__main__":
    main()

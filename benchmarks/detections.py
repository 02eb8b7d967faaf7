"""True and false detections by sample: python -m benchmarks.detections DATA

The tables are those of docs/benchmarks.md: on iPRG2016, on the mouse data, and in simulated studies.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

import protinfer
from benchmarks.iprg import POOLS
from benchmarks.measure import print_header, print_row
from protinfer.evaluation.simulation import Scenario, presence, proteome, searches

STUDIES = {6: 24, 200: 4}
"""By the number of samples, how many studies are simulated."""


def infer(inputs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", protinfer.InputWarning)
        return protinfer.infer(inputs)


def counted_cells(result):
    """The groups and runs with a spectral count above 0, which is how presence is often read."""
    cells = result.spectral_counts.melt(["group", "proteins"], var_name="sample")
    return cells[cells.value > 0]


def true_and_false_on_iprg(cells):
    """A cell is true if it names a protein of its run's pools."""
    rows = zip(cells.proteins, cells["sample"], strict=True)
    n_true = sum(any(name.endswith(POOLS[run[0]]) for name in names.split(";")) for names, run in rows)
    return n_true, len(cells) - n_true


def simulated_study(scenario):
    """The figures of one study, as shares. The error is the mean over its samples."""
    proteins = proteome(scenario)
    names = np.array([protein.name for protein in proteins])
    held = {f"run{run}": set(names[presence(scenario, proteins, run).any(axis=1)]) for run in range(scenario.runs)}
    tables = zip(held, searches(scenario, proteins), strict=True)
    result = infer(pa.concat_tables(own.append_column("run", pa.repeat(run, len(own))) for run, own in tables))

    def is_true(cells, named):
        return pd.Series(
            [not held[run].isdisjoint(own.split(";")) for run, own in zip(cells["sample"], named, strict=True)],
            cells.index,
        )

    counted, found = counted_cells(result), result.detections.query("detected")
    group_of = result.proteins.set_index("protein").group
    switching = group_of.reindex([protein.name for protein in proteins if protein.is_in_control is not None]).dropna()
    # The cells in which the sample holds an isoform that switches, and that lies in the detected group.
    isoforms = found.merge(switching.rename_axis("isoform").reset_index(), on="group")
    isoforms = isoforms[[name in held[run] for name, run in zip(isoforms.isoform, isoforms["sample"], strict=True)]]
    of_study = isoforms.group.map(result.protein_list.set_index("group").proteins)

    def is_named(named):
        return np.array([name in own.split(";") for name, own in zip(isoforms.isoform, named, strict=True)])

    return {
        "false by count": 1 - is_true(counted, counted.proteins).groupby(counted["sample"]).mean().mean(),
        "false": 1 - is_true(found, found.proteins).groupby(found["sample"]).mean().mean(),
        "true ones kept": is_true(found, found.proteins).sum() / is_true(counted, counted.proteins).sum(),
        "isoform named by the study": is_named(of_study).mean(),
        "isoform named": is_named(isoforms.proteins).mean(),
        "isoform named alone": (isoforms.proteins == isoforms.isoform).mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    data = parser.parse_args().data
    print_header("iPRG2016", "rule", "true", "false", "proteins named a cell")
    for folder in ("iprg2016-percolator", "iprg2016-sage-mokapot"):
        result = infer(data / folder)
        for rule, cells in (("count", counted_cells(result)), ("detected", result.detections.query("detected"))):
            n_true, n_false = true_and_false_on_iprg(cells)
            n_named = cells.proteins.str.count(";").mean() + 1
            print_row(folder, rule, f"{n_true:,}", f"{n_false} ({n_false / len(cells):.1%})", f"{n_named:.2f}")
    mouse = infer(data / "mouse-crux-percolator")
    print(f"\nMouse: {mouse.detections.detected.sum():,} detections, {len(counted_cells(mouse)):,} counts above 0.\n")

    rows = {}
    for raw in (False, True):
        for samples, n_studies in STUDIES.items():
            scenarios = (
                Scenario(seed, 1500, samples, 10_000, 1, raw=raw, absent=0.3, switches=0.3) for seed in range(n_studies)
            )
            rows["rescored" if raw else "PEPs", samples] = pd.DataFrame(map(simulated_study, scenarios))
    print_header("input", "samples", *next(iter(rows.values())), "standard error of false")
    for (kind, samples), figures in rows.items():
        print_row(kind, samples, *(f"{share:.2%}" for share in (*figures.mean(), figures.false.sem())))


if __name__ == "__main__":
    main()

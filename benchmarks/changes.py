"""The test of changes: python -m benchmarks.changes {mixtures DATA,halves DATA,simulated,scale}

`mixtures` counts true and false calls on public data with known ratios, beside limma, which needs Rscript and Debian's
r-bioc-limma and r-cran-statmod. `halves` splits each condition of ionstar-dda in two, where nothing changes.
"""

import argparse
import subprocess
import tempfile
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from benchmarks.measure import print_header, print_row
from benchmarks.mixtures import MIXTURES, search_results, true_ratios
from benchmarks.quantities import run
from benchmarks.simulated_changes import STUDIES, changes_of, outcomes, samples_of
from benchmarks.simulated_quantities import cohort
from protinfer.quant.estimation import quantify

HELD_OUT = "hye-dia-fragpipe"
"""A mixture that had no part in the choice of the method."""
LEVEL = 0.05


def counts(log2_ratio, p_value, true):
    """The true changes found at a true error of 5%, then the true and the false calls at a nominal 5%.

    A call of the wrong sign is false. Groups without a `true` ratio count for the q-values alone.
    """
    is_tested = ~np.isnan(p_value)
    log2_ratio, p_value, true = log2_ratio[is_tested], p_value[is_tested], true[is_tested]
    order = [at for at in np.argsort(p_value, kind="stable") if not np.isnan(true[at])]
    is_right = (log2_ratio * true > 0)[order]
    is_called = (false_discovery_control(p_value) <= LEVEL)[order]
    is_within = np.cumsum(~is_right) <= LEVEL * np.arange(1, len(order) + 1)
    return np.array(
        [np.cumsum(is_right)[is_within].max(initial=0), sum(is_called & is_right), sum(is_called & ~is_right)]
    )


def mixture(folder, **options):
    """The result with every contrast, and the signs of the groups' true ratios, which all contrasts share."""
    over, under, truth = MIXTURES.get(folder.name, MIXTURES["hye-dda-sage"])
    pairs = [(b, a) for a, b in combinations("abcde", 2)] if folder.name == "ionstar-dda" else [(over, under)]
    contrasts = [f"{over} vs {under}" for over, under in pairs]
    result, _ = run(search_results(folder), design=folder / "design.tsv", contrast=contrasts, **options)
    groups = result.quantities.set_index("group")
    return result, pd.Series(true_ratios(pd.Index(groups.proteins), truth), groups.index).mask(groups.is_contaminant)


def our_counts(result, true):
    by_contrast = result.changes.groupby("contrast")
    return sum(
        counts(*(own.to_numpy() for own in (rows.log2_ratio, rows.p_value, true[rows.group])))
        for _, rows in by_contrast
    )


def limma_counts(result, true):
    log2 = np.log2(result.quantities.set_index("group")[result.samples["sample"]]).dropna(how="all")
    contrasts = [name.replace(" vs ", "-") for name in result.changes.contrast.unique()]
    with tempfile.TemporaryDirectory() as scratch:
        given, output = Path(scratch, "log2.tsv"), Path(scratch, "limma.tsv")
        log2.to_csv(given, sep="\t", index=False)
        job = ["Rscript", Path(__file__).with_name("limma_job.R"), given, output, *contrasts]
        subprocess.run(job, check=True, capture_output=True)
        ratios, p_values = np.split(pd.read_csv(output, sep="\t", header=None).to_numpy().T, 2)
    return sum(counts(*own, true[log2.index].to_numpy()) for own in zip(ratios, p_values, strict=True))


def print_mixtures(data, quant):
    print_header("set", "limma (trend, robust)", "`--test plain`", "protinfer")
    total = np.zeros((3, 3), int)
    for name in (*MIXTURES, "all five", HELD_OUT):
        found = total
        if name != "all five":
            weighted, plain = (mixture(data / name, quant=quant, test=test) for test in ("weighted", "plain"))
            found = np.array([limma_counts(*weighted), our_counts(*plain), our_counts(*weighted)])
            total = total + found
        print_row(name, *("{:,}; {:,}/{:,}".format(*own) for own in found))


def halves(folder, scratch, first_half, **options):
    """The changes between two halves of each condition. `first_half` has the numbers of two of its four replicates."""
    sheet = pd.read_csv(folder / "design.tsv", sep="\t")
    contrasts = [f"{condition}1 vs {condition}0" for condition in sheet.condition.unique()]
    sheet["condition"] += sheet["sample"].str[-1].isin(list(first_half)).map({False: "0", True: "1"})
    sheet.to_csv(scratch / "halves.tsv", sep="\t", index=False)
    result, _ = run(search_results(folder), design=scratch / "halves.tsv", contrast=contrasts, **options)
    return result.changes.dropna(subset="p_value")


def print_halves(data):
    print_header("replicates of the first half", "test", "p < 0.01", "p < 0.001", "calls in each of the five contrasts")
    with tempfile.TemporaryDirectory() as scratch:
        for first_half in ("12", "13", "14"):
            for test in ("weighted", "plain"):
                rows = halves(data / "ionstar-dda", Path(scratch), first_half, test=test)
                calls = (rows.q_value <= LEVEL).groupby(rows.contrast).sum().tolist()
                print_row(first_half, test, *(f"{(rows.p_value < p).mean():.2%}" for p in (0.01, 0.001)), calls)


def print_simulated(n_seeds):
    """Each cell has the figures at 2, 3 and 10 replicates."""
    print_header(
        "study",
        "no change: p < 0.01, %",
        "studies with a call, %",
        "10% changed: false calls, %",
        "the same under `plain`",
        "intervals that hold, %",
        "true calls",
        "the same under `plain`",
    )
    for name, study in STUDIES.items():
        figures = []
        for n_replicates in (2, 3, 10):
            unchanged, changed = (replace(study, n_samples=2 * n_replicates, changed_share=share) for share in (0, 0.1))
            of_null = [outcomes(unchanged, seed, ["weighted"])[0] for seed in range(n_seeds)]
            ours, plain = zip(*(outcomes(changed, n_seeds + seed) for seed in range(n_seeds)), strict=True)
            figures.append(
                [
                    f"{100 * np.mean([own.under_1_percent for own in of_null]):.1f}",
                    f"{100 * np.mean([own.n_false > 0 for own in of_null]):.0f}",
                    *(f"{100 * np.mean([own.false_share for own in found]):.1f}" for found in (ours, plain)),
                    f"{100 * np.mean([own.covered for own in ours]):.0f}",
                    *(f"{np.mean([own.n_true for own in found]):.0f}" for found in (ours, plain)),
                ]
            )
        print_row(name, *(" / ".join(own) for own in zip(*figures, strict=True)))


def print_scale():
    print_header("5,000 groups of 50,000 precursors in 1,000 samples", "CPU s", "over the quantities'")
    precursors, groups = cohort(1000)
    began = time.process_time()
    found = quantify(precursors, groups, estimator="fit", normalisation="auto")
    of_quantities = time.process_time() - began
    for name, samples, settings in (
        ("two conditions", samples_of(1000), {}),
        ("500 pairs", samples_of(1000), {"covariate": ("block",)}),
        ("ten conditions in 20 batches", samples_of(1000, 50, "ABCDEFGHIJ"), {"covariate": ("block",)}),
        ("two conditions, `--test plain`", samples_of(1000), {"test": "plain"}),
    ):
        began = time.process_time()
        estimates = replace(found.estimates, samples=samples)
        changes_of(replace(precursors, samples=samples), replace(found, estimates=estimates), **settings)
        seconds = time.process_time() - began
        print_row(name, f"{seconds:.1f}", f"{seconds / of_quantities:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("mixtures", "halves", "simulated", "scale"))
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--quant", default="fit")
    parser.add_argument("--seeds", type=int, default=40)
    arguments = parser.parse_args()
    {
        "mixtures": lambda: print_mixtures(arguments.data, arguments.quant),
        "halves": lambda: print_halves(arguments.data),
        "simulated": lambda: print_simulated(arguments.seeds),
        "scale": print_scale,
    }[arguments.part]()

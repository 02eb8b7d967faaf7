"""The estimators' errors and costs: python -m benchmarks.quantities {mixtures DATA,labels DATA,simulated,scale,whole}

`mixtures` runs protinfer on public data with known ratios, and gives directLFQ the precursors that it exports.
`labels` does the same for reporter ions, without a peer. directLFQ is no dependency:
install `directlfq` and `pyyaml` anywhere, and name that environment's Python with --directlfq-python.
"""

import argparse
import hashlib
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import protinfer
from benchmarks.measure import PROTINFER, measure, print_header, print_row
from benchmarks.mixtures import MIXTURES, ratios, search_results
from benchmarks.simulated_quantities import STUDIES, cohort, coverage, deviations, measurements_of, simulate
from protinfer import pipeline
from protinfer.quant.estimation import quantify

CERULOPLASMINS = {"P13635": (1, 2, 5, 10), "Q61147": (10, 5, 2, 1), "P00450": (1, 1, 1, 1)}
"""Of rat, mouse and human: their amounts in the channels."""


def ours(precursors, estimator):
    """Proteins by samples, without the values that are not connected, and the CPU seconds."""
    began = time.process_time()
    group, proteins = pd.factorize(precursors.index.get_level_values("protein"))
    estimates = quantify(*measurements_of(precursors, group), estimator=estimator, normalisation="auto").estimates
    seconds = time.process_time() - began
    return pd.DataFrame(estimates.value, proteins, precursors.columns).mask(estimates.not_comparable), seconds


def run(inputs, **options):
    """The result of protinfer, and the CPU seconds from the stored PSMs to the quantities."""
    seconds = []

    def timed(*arguments, measure=pipeline.measure_quantities):
        began = time.process_time()
        quantities = measure(*arguments)
        seconds.append(time.process_time() - began)
        return quantities

    with warnings.catch_warnings(), mock.patch.object(pipeline, "measure_quantities", timed):
        warnings.simplefilter("ignore", protinfer.InputWarning)
        return protinfer.infer(inputs, threads=1, **options), seconds[0]


def matrix(result):
    """Groups by samples, without the values that are not connected."""
    connected = result.quantity_details.query("is_connected")
    table = connected.pivot_table("quantity", "group", "sample", observed=True)
    table = table.reindex(index=result.quantities.group, columns=result.samples["sample"])
    return table.set_axis(result.quantities.proteins)


def exported_precursors(folder, samples):
    """Those of one accepted group each: rows by (protein, precursor)."""
    rows = pd.read_csv(folder / "precursors.tsv", sep="\t", low_memory=False).query("is_unique")
    return rows.assign(protein=rows.proteins, precursor=rows.index).set_index(["protein", "precursor"])[samples]


def directlfq(precursors, python, cache):
    """Proteins by samples, and the CPU seconds. Both are kept in the folder `cache`, under a hash of the input."""
    text = precursors.to_csv(sep="\t")
    stem = cache / hashlib.sha256(text.encode()).hexdigest()[:16]
    source, output, seconds = (stem.with_suffix(suffix) for suffix in (".precursors.tsv", ".proteins.tsv", ".seconds"))
    if not seconds.exists():
        source.write_text(text)
        job = [python, Path(__file__).with_name("directlfq_job.py"), source, output]
        seconds.write_text(subprocess.run(job, stdout=subprocess.PIPE, text=True, check=True).stdout)
    return pd.read_csv(output, sep="\t", index_col="protein").replace(0, np.nan), float(seconds.read_text())


def print_mixtures(data, python, cache):
    """All methods are judged on the same proteins and values: those that each of them gives."""
    print_header("set", "proteins", "method", "error", "fit's error over it", "unchanged at", "CPU s", "over directLFQ")
    for name, comparison in MIXTURES.items():
        found, given = {}, {"design": data / name / "design.tsv", "export": "precursors"}
        for estimator in ("fit", "maxlfq", "sum"):
            result, seconds = run(search_results(data / name), quant=estimator, output=cache / name, **given)
            found[estimator] = matrix(result), seconds
        precursors = exported_precursors(cache / name, list(result.samples["sample"]))
        found["directLFQ"] = directlfq(precursors, python, cache)
        tables = {method: table.reindex_like(found["fit"][0]) for method, (table, _) in found.items()}
        in_all = np.all([table.notna() for table in tables.values()], axis=0)
        measured = {method: ratios(table.where(in_all), *comparison) for method, table in tables.items()}
        judged = measured["fit"].known
        for method, (_, seconds) in found.items():
            error, centre = measured[method].error(judged), measured[method].centre(judged)
            figures = (error, measured["fit"].error(judged) / error, centre, seconds, seconds / found["directLFQ"][1])
            print_row(name, judged.sum(), method, *(f"{figure:.3f}" for figure in figures))


def print_labels(data, rat_psms, scratch):
    print_header("iTRAQ: log2 against the mean of 114 to 117", "measured", "true", "mean absolute error")
    result, _ = run(search_results(data / "itraq-ceruloplasmin"))
    log2 = np.log2(matrix(result))
    for name, amounts in CERULOPLASMINS.items():
        (own,) = log2[log2.index.str.contains(name)].to_numpy()
        measured, true = own - own.mean(), np.log2(amounts) - np.log2(amounts).mean()
        print_row(name, measured.round(2), true.round(2), f"{np.abs(measured - true).mean():.3f}")

    print_header("rat: two plexes joined by", "groups in both", "median absolute log2 difference of the plexes' means")
    folder = data / "motrpac-rat-masic"
    reporters = sorted(folder.glob("*_ReporterIons.txt*"))
    psms = [next(rat_psms.glob(path.name.partition("_ReporterIons")[0] + "_*")) for path in reporters]
    channels = pd.read_csv(folder / "samples.txt", sep="\t").merge(pd.read_csv(folder / "fractions.txt", sep="\t"))
    channels = channels[channels.Dataset.map(lambda run: any(path.name.startswith(run) for path in reporters))]
    columns = {"Dataset": "run", "ReporterName": "channel", "ReporterAlias": "sample", "PlexID": "plex"}
    sheet = channels[list(columns)].rename(columns=columns).assign(reference=channels.ReporterAlias == "ref")
    sheet.to_csv(scratch / "rat.tsv", sep="\t", index=False)
    result, _ = run([*psms, *reporters], design=scratch / "rat.tsv", export="precursors", output=scratch / "rat")
    samples = result.samples.set_index("sample")
    sums = exported_precursors(scratch / "rat", list(samples.index)).groupby("protein").sum(min_count=1)
    joined = matrix(result).dropna()
    for how, table in {"nothing": sums.reindex(joined.index) * np.exp2(samples["shift"]), "reference": joined}.items():
        means = np.log2(table).T[~samples.is_reference].groupby(samples.plex).mean()
        print_row(how, len(table), f"{means.diff().iloc[1].abs().median():.3f}")


def print_replicates(data):
    """The median coefficient of variation among the replicates of a condition, over groups that have them all."""
    folder = data / "hye-dia-diann"
    result, _ = run(search_results(folder), design=folder / "design.tsv")
    tables = {"intensities.tsv": result.intensities.replace(0, np.nan), "quantities.tsv": result.quantities}
    print_header("DIA-NN report", "variation of replicates")
    for name, table in tables.items():
        sides = (table[list(own)].dropna() for _, own in result.samples.groupby("condition")["sample"])
        print_row(name, f"{pd.concat(side.std(axis=1) / side.mean(axis=1) for side in sides).median():.1%}")


def print_simulated():
    """Mean absolute errors of single log2 quantities, and how often two standard errors reach the truth."""
    print_header("simulated study", "missing", "fit", "maxlfq", "unchanged at", "levels covered", "ratios covered")
    for name, study in STUDIES.items():
        simulated = simulate(study)
        values = simulated.measurements
        fit, maxlfq = (quantify(*values, estimator=e, normalisation="auto").estimates for e in ("fit", "maxlfq"))
        errors = [deviations(simulated, found.value, ~np.isnan(fit.value)) for found in (fit, maxlfq)]
        unchanged = errors[0][simulated.change == 0]
        centre = np.nanmedian(unchanged[:, 1::2]) - np.nanmedian(unchanged[:, ::2])
        missing = 1 - values.precursors.value.nnz / np.prod(values.precursors.shape)
        figures = (*(np.nanmean(np.abs(error)) for error in errors), centre)
        shares = coverage(simulated, fit)
        print_row(name, f"{missing:.0%}", *(f"{x:.3f}" for x in figures), *(f"{share:.1%}" for share in shares))


def print_scale(runs):
    """The cost of a whole process that simulates the study, normalises it and fits it."""
    print_header("simulated runs of 50,000 precursors", "CPU s", "CPU ms a run", "MB")
    for n_runs in runs:
        job = (
            "from benchmarks.simulated_quantities import cohort; from protinfer.quant.estimation import quantify;"
            f"quantify(*cohort({n_runs}), estimator='fit', normalisation='auto')"
        )
        cost = measure([sys.executable, "-c", job])
        print_row(n_runs, *(f"{x:.0f}" for x in (cost.cpu_seconds, 1000 * cost.cpu_seconds / n_runs, cost.megabytes)))


def write_cohort(n_runs, folder):
    """As a plain table for each run."""
    values, random = cohort(n_runs).precursors, np.random.default_rng(0)
    letters = random.choice(list("ACDEFGHMNQSTVWY"), (len(values.features), 12))
    names = {
        "peptide": ["".join(own) + "K" for own in letters],
        "proteins": [f"P{n}" for n in values.group],
    }
    precursors = pd.DataFrame(names).assign(pep=1e-4)
    for number, own in enumerate(values.signals()):
        rows = precursors.iloc[own.feature].assign(intensity=own.amount)
        rows.to_parquet(folder / f"run{number}.parquet", index=False)


def print_whole(runs):
    """The cost of `protinfer run` on the same study, from its files to the report."""
    print_header("simulated runs of 50,000 precursors", "CPU s", "CPU ms a run", "MB")
    for n_runs in runs:
        with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as output:
            write_cohort(n_runs, Path(inputs))
            cost = measure([*PROTINFER, "run", inputs, "-o", output])
        print_row(n_runs, *(f"{x:.0f}" for x in (cost.cpu_seconds, 1000 * cost.cpu_seconds / n_runs, cost.megabytes)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    mixtures = parts.add_parser("mixtures")
    mixtures.add_argument("data", type=Path)
    mixtures.add_argument("--directlfq-python", default=sys.executable)
    mixtures.add_argument("--cache", type=Path, help="a folder that keeps directLFQ's results for the next time")
    labels = parts.add_parser("labels")
    labels.add_argument("data", type=Path)
    labels.add_argument("rat_psms", type=Path, help="the folder of the rat study's MS-GF+ results")
    parts.add_parser("simulated")
    for name in ("scale", "whole"):
        parts.add_parser(name).add_argument("runs", type=int, nargs="*", default=[100, 300, 1000])
    arguments = parser.parse_args()
    if arguments.part == "simulated":
        print_simulated()
    elif arguments.part == "scale":
        print_scale(arguments.runs)
    elif arguments.part == "whole":
        print_whole(arguments.runs)
    elif arguments.part == "labels":
        with tempfile.TemporaryDirectory() as scratch:
            print_labels(arguments.data, arguments.rat_psms, Path(scratch))
    else:
        print_replicates(arguments.data)
        with tempfile.TemporaryDirectory() as scratch:
            folder = arguments.cache or Path(scratch)
            folder.mkdir(parents=True, exist_ok=True)
            print_mixtures(arguments.data, arguments.directlfq_python, folder)

"""Small studies for the tests of changes, from a matrix of log2 intensities to a run's result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.simulated_changes import changes_of, samples_of
from benchmarks.simulated_quantities import measurements_of
from protinfer.quant.estimation import quantify
from tests.support import infer, sequence


def noise(n_groups, n_samples, *, n_precursors=1, sd=0.2, seed=0):
    """log2 intensities of precursors by samples, in which nothing changes. A group's precursors are adjacent."""
    random = np.random.default_rng(seed)
    return random.normal(20, 2, (n_groups * n_precursors, 1)) + random.normal(
        0, sd, (n_groups * n_precursors, n_samples)
    )


def as_table(log2, sheet, n_precursors=1):
    """A plain table of the groups P0, P1 and so on, with a column of `log2` for each row of the sheet."""
    precursor, sample = np.nonzero(~np.isnan(log2))
    table = sheet[sheet.columns.intersection(["run", "channel"])].iloc[sample].reset_index(drop=True)
    table = table.assign(
        peptide=[sequence(f"p{at}") for at in precursor],
        proteins=[f"P{at // n_precursors}" for at in precursor],
        pep=1e-4,
        intensity=np.exp2(log2[precursor, sample]),
    )
    if "channel" in table and table.channel.str.match(r"\d").all():
        wide = table.pivot(index=["run", "peptide", "proteins", "pep"], columns="channel", values="intensity")
        return wide.add_prefix("reporter_").reset_index()
    return table


def sheet_of(conditions, **columns):
    names = [f"s{at}" for at in range(len(conditions))]
    return pd.DataFrame({"run": names, "sample": names, "condition": list(conditions)} | columns)


def run(folder, log2, sheet, n_precursors=1, **options):
    """The result without normalisation, so that it can be worked out by hand."""
    sheet.to_csv(folder / "sheet.tsv", sep="\t", index=False)
    return infer(as_table(log2, sheet, n_precursors), design=folder / "sheet.tsv", **{"normalise": "none", **options})


def in_order(result, contrast=None):
    """One contrast's rows, in the order of P0, P1 and so on."""
    rows = result.changes if contrast is None else result.changes[result.changes.contrast == contrast]
    return rows.sort_values("proteins", key=lambda names: names.str[1:].astype(int)).reset_index(drop=True)


def message(result, code):
    (found,) = (own for own in result.record["messages"] if own["code"] == code)
    return found


def changes_in(log2, n_precursors, conditions="AB", *, block_size=2, estimator="fit", **settings):
    """The stage's own result, for samples that go through the conditions in turn."""
    precursors, groups = measurements_of(np.exp2(log2), np.arange(len(log2)) // n_precursors)
    precursors = replace(precursors, samples=samples_of(log2.shape[1], block_size, conditions))
    return changes_of(precursors, quantify(precursors, groups, estimator=estimator, normalisation="none"), **settings)

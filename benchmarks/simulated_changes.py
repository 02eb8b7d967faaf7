"""Simulated studies with known changes, and how well a test's claims hold in them."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.simulated_quantities import Study, simulate
from protinfer.changes.plan import ChangeSettings, plan_tests
from protinfer.changes.significance import half_width
from protinfer.changes.stage import find_changes
from protinfer.design.samples import Sample, Samples
from protinfer.quant.estimation import quantify
from protinfer.util.notes import Notes

BIOLOGICAL = Study(n_groups=2000, biological_sd=0.3, biological_spread=0.5)
STUDIES = {
    "technical": Study(n_groups=2000),
    "biological scatter": BIOLOGICAL,
    "heavy tails": replace(BIOLOGICAL, noise_df=4, biological_df=4, outlier_share=0.02),
    "missing when faint": replace(BIOLOGICAL, limit=1, limit_slope=1.5),
    "groups lost at random": replace(BIOLOGICAL, groups_lost_at_random=0.15),
    "a shallow run": replace(BIOLOGICAL, shallow_run=3),
    "interference": replace(BIOLOGICAL, biological_sd=0.1, interfered_share=0.05),
    "batches": replace(BIOLOGICAL, block_sd=1, block_size=3),
    "pairs": replace(BIOLOGICAL, block_sd=1, block_size=2),
}
"""Batches of three have two samples of one condition and one of the other."""


def samples_of(n_samples, block_size=2, conditions="AB"):
    """Samples that go through the conditions in turn, with their blocks as a column of the sheet."""
    return Samples(
        [
            Sample(
                name=str(at),
                runs=(str(at),),
                condition=conditions[at % len(conditions)],
                covariates={"block": f"block {at // block_size}"},
            )
            for at in range(n_samples)
        ]
    )


def changes_of(precursors, normalised, **settings):
    plan = plan_tests(precursors.samples, ChangeSettings(**settings), has_intensities=True)
    return find_changes(normalised.estimates, precursors, normalised.shifts, plan, Notes())


def measured(study, seed, estimator="fit"):
    """The true changes, then the precursors and their quantities."""
    simulated = simulate(study, seed)
    precursors = replace(simulated.measurements.precursors, samples=samples_of(study.n_samples, study.block_size))
    groups = simulated.measurements.groups
    return simulated.change, precursors, quantify(precursors, groups, estimator=estimator, normalisation="auto")


@dataclass(frozen=True, kw_only=True)
class Outcome:
    n_true: int
    n_false: int
    """The calls at a q-value of 5%. One of the wrong sign is false."""
    under_1_percent: float
    """The share of the unchanged groups whose p-value is under 0.01."""
    covered: float
    """The share of the intervals that hold the true ratio."""

    @property
    def false_share(self):
        return self.n_false / max(self.n_true + self.n_false, 1)


def judged(result, change):
    is_tested, is_right = ~np.isnan(result.p_value), np.sign(result.log2_ratio) == np.sign(change)
    is_covered = np.abs(result.log2_ratio - change) <= half_width(result.standard_error, result.df)
    return Outcome(
        n_true=int((result.is_changed & is_right).sum()),
        n_false=int((result.is_changed & ~is_right).sum()),
        under_1_percent=(result.p_value[is_tested & (change == 0)] < 0.01).mean(),
        covered=is_covered[is_tested].mean(),
    )


def outcomes(study, seed, tests=("weighted", "plain"), estimator="fit"):
    """The outcome of each test in one simulated study. Blocks are given as a covariate where they differ."""
    change, *quantities = measured(study, seed, estimator)
    covariate = ("block",) * bool(study.block_sd)
    return [judged(changes_of(*quantities, test=test, covariate=covariate).tested[0], change) for test in tests]

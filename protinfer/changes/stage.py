"""From the quantities and a plan to the changes."""

import numpy as np
from threadpoolctl import threadpool_limits

from protinfer.changes import significance
from protinfer.changes.measurements import Measurements
from protinfer.changes.plan import Contrast, Plan
from protinfer.changes.replicates import Replicates
from protinfer.changes.testable import obstacle, say_how_it_was_read
from protinfer.quant.assay import Estimates, Precursors
from protinfer.util.arrays import Floats, Ints, Mask, ratio
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, shorten, warning

CHANGED = 0.05
"""The q-value up to which the summary, the page and `explain` call a group changed."""
MUCH_DISAGREEMENT = 0.5
"""The error of one precursor's log2 ratio from which the user is told. A twofold change is then only two of them."""


@frozen
class ContrastResult:
    """One contrast, by accepted group. The numbers are NaN for a group whose values do not fix the ratio."""

    contrast: Contrast
    log2_ratio: Floats
    standard_error: Floats
    df: Floats
    p_value: Floats
    q_value: Floats
    rests_on_absence: Mask
    n_numerator: Ints
    n_denominator: Ints
    """The samples of each side that have a quantity."""
    mean_log2_quantity: Floats

    @property
    def is_changed(self) -> Mask:
        return self.q_value <= CHANGED


@frozen
class Changes:
    plan: Plan
    measurements: Measurements
    tested: list[ContrastResult]
    not_tested: dict[Contrast, str]
    """The other contrasts, each with its message."""
    learnt: dict[str, float]


def find_changes(estimates: Estimates, precursors: Precursors, shifts: Floats, plan: Plan, notes: Notes) -> Changes:
    """Test each contrast that the design allows. `shifts` are what normalises the precursors, in log2."""
    has_values = np.array([not np.isnan(own).all() for own in estimates.value.T])
    replicates = Replicates.of(estimates.samples, has_values, plan.covariates)
    measurements = Measurements(estimates, precursors, shifts, replicates)
    obstacles = {
        contrast: why
        for contrast in plan.contrasts
        if (why := obstacle(replicates, contrast, is_asked_for=plan.settings.is_asked_for))
    }
    tested, learnt = [], {}
    if contrasts := [contrast for contrast in plan.contrasts if contrast not in obstacles]:
        from protinfer.changes import ratios  # scipy.optimize is slow to load

        with threadpool_limits(1, "blas"):  # the threads would decide the order of the sums
            fitted = ratios.TESTS[plan.settings.test](measurements, contrasts)
        if fitted:
            least_log2, learnt = np.log2(plan.settings.min_change), fitted.learnt
            for contrast, own in zip(contrasts, fitted.ratios, strict=True):
                p_value = significance.p_values(own.log2_ratio, own.standard_error, own.df, least_log2)
                q_value, sides = significance.q_values(p_value), _sides(measurements, contrast)
                tested.append(ContrastResult(contrast=contrast, p_value=p_value, q_value=q_value, **vars(own), **sides))
            say_how_it_was_read(replicates, notes)
            _say_if_precursors_disagree(learnt.get("disagreement", 0), notes)
        else:
            text = "{} is not tested: no group has quantities in enough replicates to show its scatter."
            obstacles |= {own: warning("too-few-replicates", text.format(shorten(str(own)))) for own in contrasts}
    notes.add(*obstacles.values())
    not_tested = {contrast: why.text for contrast, why in obstacles.items()}
    return Changes(plan=plan, measurements=measurements, tested=tested, not_tested=not_tested, learnt=learnt)


def _say_if_precursors_disagree(log2_error: float, notes: Notes) -> None:
    if log2_error > MUCH_DISAGREEMENT:
        notes.assume(
            "precursors-disagree",
            f"The precursors of one group disagree on its ratio by up to {log2_error:.1f} in log2, beyond what their "
            "replicates explain, as interference or wrong peaks make them. So the test asks much of a group with few.",
        )


def _sides(measurements: Measurements, contrast: Contrast) -> dict[str, np.ndarray]:
    """By group: the measured samples of each side, and the mean log2 quantity over both."""
    sides = [measurements.replicates.is_in(condition) for condition in (contrast.numerator, contrast.denominator)]
    n, total = np.zeros((2, len(measurements)), np.int64), np.zeros(len(measurements))
    for own, is_in in zip(n, sides, strict=True):
        for level in map(measurements.levels, np.flatnonzero(is_in).tolist()):
            own += ~np.isnan(level)
            total += np.nan_to_num(level)
    return {"n_numerator": n[0], "n_denominator": n[1], "mean_log2_quantity": ratio(total, n.sum(axis=0))}

"""Whether the design allows a contrast, and what the user is told of how it was read."""

from dataclasses import replace

from protinfer.changes.plan import Contrast
from protinfer.changes.replicates import Replicates
from protinfer.design.covariates import Covariate
from protinfer.design.subjects import subject_column
from protinfer.util.grouping import values_by
from protinfer.util.notes import Message, Notes, assumption, count, examples, shorten, warning

FEWEST_REPLICATES = 2
"""The fewest on each side. One sample shows nothing of how its condition varies."""


def obstacle(replicates: Replicates, contrast: Contrast, *, is_asked_for: bool) -> Message | None:
    """Why a contrast cannot be tested, or None if it can.

    A study with a single sample of a condition was not made for a test. That is no warning, unless one was asked for.
    """
    start = f"{shorten(str(contrast))} is not tested"
    for condition in (contrast.denominator, contrast.numerator):
        if (n := replicates.n_in(condition)) < FEWEST_REPLICATES:
            text = f"{start}: {_lack_of_replicates(replicates, condition, n)}"
            if is_asked_for or replicates.is_in(condition).sum() > n:
                return warning("too-few-replicates", text)
            return assumption("too-few-replicates", text)
    if not _is_estimable(replicates, contrast):
        return warning(
            "contrast-confounded",
            f"{start}: it is confounded with {_confounder(replicates, contrast)}, so a change cannot be told from "
            "that. The conditions must share some of its values.",
        )
    if not replicates.complete_fit.df[0]:
        return warning(
            "too-few-replicates",
            f"{start}: the conditions, plexes and covariates use up all {len(replicates.design.block):,} replicates, "
            "and leave none to show the scatter.",
        )
    return None


def _lack_of_replicates(replicates: Replicates, condition: str, n: int) -> str:
    name, n_samples = shorten(condition), int(replicates.is_in(condition).sum())
    if n_samples == n:
        return f"{name} has {count(n, 'sample')} with quantities, and a test needs {FEWEST_REPLICATES} on each side."
    return (
        f"the {n_samples:,} samples of {name} are technical replicates, and the sheet names no second subject among "
        "them. If there are several, name each in a column 'replicate'."
    )


def _is_estimable(replicates: Replicates, contrast: Contrast) -> bool:
    return bool(replicates.complete_fit.is_estimable(replicates.coefficients(contrast))[0])


def _confounder(replicates: Replicates, contrast: Contrast) -> str:
    """What stands in the way: the plexes, or else the first covariate that does, with those before it."""
    for n, covariate in enumerate([None, *replicates.covariates]):
        if not _is_estimable(replace(replicates, covariates=replicates.covariates[:n]), contrast):
            return f"the covariate {_described(covariate, replicates)}" if covariate else "the plex"
    raise AssertionError("the contrast is estimable")


def say_how_it_was_read(replicates: Replicates, notes: Notes) -> None:
    samples, n_replicates = replicates.samples, len(replicates.design.block)
    column = subject_column(samples) or "replicate"
    if replicates.has_technical_replicates:
        notes.assume(
            "technical-replicates-averaged",
            f"For the test, the {len(samples):,} samples are {n_replicates:,} replicates: those of one condition with "
            f"the same '{shorten(column)}', or else the same name, are averaged.",
        )
    if terms := _terms(replicates):
        notes.assume("covariates", f"The test allows for {', '.join(terms)}.")
    conditions = values_by(range(len(samples)), replicates.subjects.__getitem__, lambda at: samples[at].condition)
    recurring = [subject for subject, own in conditions.items() if subject and len(own) > 1]
    is_paired = any(list(map(own.cell, samples)) == replicates.subjects for own in replicates.covariates)
    if recurring and not is_paired and any(sample.replicate or column in sample.covariates for sample in samples):
        notes.assume(
            "not-paired",
            f"Some names under '{shorten(column)}' stand in several conditions ({examples(recurring)}). The test does "
            f"not pair them. If each is one subject, add --covariate {shorten(column)}.",
        )


def _terms(replicates: Replicates) -> list[str]:
    terms = [count(int(replicates.plex.max()) + 1, "plex", "plexes")] if replicates.plex.any() else []
    return terms + [_described(covariate, replicates) for covariate in replicates.covariates]


def _described(covariate: Covariate, replicates: Replicates) -> str:
    n_values = len(set(map(covariate.cell, replicates.samples)))
    kind = "a number" if covariate.numbers else count(n_values, "category", "categories")
    return f"'{shorten(covariate.name)}' as {kind}"

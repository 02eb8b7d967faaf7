"""Which runs and samples lie far from their replicates: the others of their condition, or all if none is known.

Far is both large and unusual. The gap to the replicates' median must be one that matters, which each rule states, and
well beyond their own scatter. Only the harmful side counts, so the good runs beside a failed one are not named.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from protinfer.qc.runs import RunFigures
from protinfer.qc.samples import SampleFigures
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.notes import Notes, count, shorten

LEAST_DEVIATIONS = 5
"""The least gap, in robust standard deviations. Normal scatter goes so far less than once in a million runs."""
SD_PER_MAD = 1.4826
LEAST_COUNT = 100
"""The fewest peptides, PSMs or groups that are judged. From here on, the gaps are beyond the noise of counting."""
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class Rule:
    name: str
    """The rule's name in the column `outlier`."""
    phrase: str
    """What completes "Run X has ..."."""
    badness: Callable[[Floats], Floats]
    """The figure on a scale on which higher is worse, and scatter is alike throughout."""
    least_gap: float
    """The least gap that matters, on that scale."""
    written: str
    """The format of the figure."""
    glaring_gap: float = np.inf
    """A gap that no scatter of the replicates excuses."""

    @property
    def code(self) -> str:
        return "outlier-" + self.name.replace("_", "-")


def _halvings(counts: Floats) -> Floats:
    return -np.log2(counts + 1)


FEW_PEPTIDES = Rule(
    name="few_peptides",
    phrase="far fewer confident peptides",
    badness=_halvings,
    least_gap=1,
    glaring_gap=np.log2(20),
    written=",.0f",
)
FEW_PSMS = replace(FEW_PEPTIDES, name="few_psms", phrase="far fewer confident PSMs")
CONTAMINANTS = Rule(
    name="contaminants", phrase="far more PSMs of contaminants", badness=np.positive, least_gap=0.2, written=".0%"
)
MISSED_CLEAVAGES = Rule(
    name="missed_cleavages",
    phrase="far more PSMs with a missed cleavage",
    badness=np.positive,
    least_gap=0.2,
    written=".0%",
)
MISSING = Rule(name="missing", phrase="far more missing quantities", badness=np.positive, least_gap=0.3, written=".0%")
LOW_INTENSITY = Rule(
    name="low_intensity", phrase="a far lower median log2 intensity", badness=np.negative, least_gap=3, written=".1f"
)
LOW_CORRELATION = Rule(
    name="low_correlation",
    phrase="a far lower correlation with the others",
    badness=np.negative,
    least_gap=0.15,
    written=".2f",
)
RULES = (FEW_PEPTIDES, FEW_PSMS, CONTAMINANTS, MISSED_CLEAVAGES, MISSING, LOW_INTENSITY, LOW_CORRELATION)


@dataclass(frozen=True, kw_only=True)
class Outlier:
    unit: Literal["run", "sample"]
    name: str
    rule: Rule
    value: float
    usual: float
    """The median of its replicates."""
    condition: str


def far_members(values: Floats, members: Ints, rule: Rule) -> Iterator[tuple[int, float]]:
    """The members that are far from the others, each with the others' median. NaN takes no part."""
    members = members[~np.isnan(values[members])]
    if len(members) < 2:
        return
    own, badness = values[members], rule.badness(values[members])
    usual = median_of_the_others(own)
    # One replicate has no scatter.
    scatter = SD_PER_MAD * np.median(np.abs(badness - np.median(badness))) if len(members) > 2 else 0
    gap = badness - rule.badness(usual)
    is_far = (gap > rule.least_gap) & (gap > min(LEAST_DEVIATIONS * scatter, rule.glaring_gap))
    yield from zip(members[is_far].tolist(), usual[is_far].tolist(), strict=True)


def median_of_the_others(values: Floats) -> Floats:
    order = np.argsort(values)
    rank, n_others = np.argsort(order), len(values) - 1
    low, high = (values[order[middle + (rank <= middle)]] for middle in ((n_others - 1) // 2, n_others // 2))
    return np.asarray((low + high) / 2)


def outlying_runs(runs: RunFigures) -> Iterator[Outlier]:
    """The runs that are far from their replicates. Fractions differ by design, so they are not compared."""
    has_enough = runs.n_confident_psms >= LEAST_COUNT
    figures = {
        FEW_PEPTIDES: runs.n_confident_peptides.astype(float),
        CONTAMINANTS: np.where(has_enough, runs.contaminant_share, np.nan),
        MISSED_CLEAVAGES: np.where(has_enough, runs.missed_cleavage_share, np.nan),
    }
    is_fraction = runs.is_fraction
    for condition, members in zip(runs.conditions.names, runs.conditions.members, strict=True):
        for rule, values in figures.items():
            for run, usual in far_members(values, members[~is_fraction[members]], rule):
                if rule != FEW_PEPTIDES or usual >= LEAST_COUNT:
                    name, value = runs.names[run], values[run]
                    yield Outlier(unit="run", name=name, rule=rule, value=value, usual=usual, condition=condition)


def outlying_sums_of_fractions(runs: RunFigures) -> Iterator[Outlier]:
    """The samples whose fractions together have far fewer PSMs than those of the samples with as many."""
    fractions = defaultdict(list)
    for run in np.flatnonzero(runs.is_fraction).tolist():
        fractions[runs.sample[run]].append(run)
    names, totals = list(fractions), np.array([runs.n_confident_psms[own].sum() for own in fractions.values()], float)
    replicates = defaultdict(list)
    for sample, own in enumerate(fractions.values()):
        if len(own) > 1:
            replicates[runs.conditions.name_of(own[0]), len(own)].append(sample)
    for (condition, _), members in replicates.items():
        for sample, usual in far_members(totals, np.array(members), FEW_PSMS):
            if usual >= LEAST_COUNT:
                name, value = names[sample], totals[sample]
                yield Outlier(unit="sample", name=name, rule=FEW_PSMS, value=value, usual=usual, condition=condition)


def outlying_samples(figures: SampleFigures, runs: RunFigures, n_groups: int) -> Iterator[Outlier]:
    """The samples that are far from their replicates, if `n_groups`, those with quantities, are enough to tell.

    Without conditions, correlations are not judged: a sample that correlates poorly may be the very finding.
    """
    if n_groups < LEAST_COUNT:
        return
    is_whole, conditions = _is_whole_sample(figures, runs), figures.conditions
    for condition, members in zip(conditions.names, conditions.members, strict=True):
        rules = {MISSING: figures.missing_share, LOW_INTENSITY: figures.intensity[:, 1]}
        if condition:
            rules[LOW_CORRELATION] = figures.correlation
        for rule, values in rules.items():
            for sample, usual in far_members(values, members[is_whole[members]], rule):
                name, value = figures.samples[sample].name, values[sample]
                yield Outlier(unit="sample", name=name, rule=rule, value=value, usual=usual, condition=condition)


def _is_whole_sample(figures: SampleFigures, runs: RunFigures) -> Mask:
    """By sample: it is no reference, is in the input, and is no single fraction that no sheet has joined."""
    fractions = {runs.names[run] for run in np.flatnonzero(runs.is_fraction)}
    return np.array(
        [
            not sample.is_reference and (len(sample.runs) > 1 or not fractions.issuperset(sample.runs))
            for sample in figures.samples
        ]
    )


def warn_of_outliers(outliers: Iterable[Outlier], figures: SampleFigures | None, notes: Notes) -> None:
    """One warning for each rule, the worst case first. A sample is not named again if its only run was."""
    by_rule, named = defaultdict(list), set()
    runs_of = {sample.name: sample.runs for sample in figures.samples} if figures else {}
    for outlier in outliers:
        runs = (outlier.name,) if outlier.unit == "run" else runs_of.get(outlier.name, ())
        if outlier.unit == "run" or len(runs) != 1 or runs[0] not in named:
            by_rule[outlier.rule].append(outlier)
        if outlier.unit == "run":
            named.add(outlier.name)
    for rule, own in by_rule.items():
        own.sort(key=lambda outlier: float(np.diff(rule.badness(np.array([outlier.value, outlier.usual])))[0]))
        notes.warn(rule.code, _warning(rule, own))


def _warning(rule: Rule, outliers: list[Outlier]) -> str:
    first, unit = outliers[0], outliers[0].unit
    has_conditions = all(outlier.condition for outlier in outliers)

    def against(outlier: Outlier) -> str:
        return f"{outlier.value:{rule.written}} against {outlier.usual:{rule.written}}"

    if len(outliers) == 1:
        replicates = f"the others of '{shorten(first.condition)}'" if has_conditions else f"the other {unit}s"
        text = f"The {unit} '{shorten(first.name)}' has {rule.phrase} than {replicates}: {against(first)}."
    else:
        replicates = "the others of their condition" if has_conditions else "the others"
        cases = [f"'{shorten(outlier.name)}' ({against(outlier)})" for outlier in outliers[:_MOST_NAMED]]
        more = f", and {len(outliers) - _MOST_NAMED:,} more" if len(outliers) > _MOST_NAMED else ""
        text = f"{count(len(outliers), unit)} have {rule.phrase} than {replicates}: {', '.join(cases)}{more}."
    advice = "" if has_conditions else " If the difference is intended, give the conditions with --design."
    return f'{text} Nothing was left out for that: see "Quality by run" in the report.{advice}'

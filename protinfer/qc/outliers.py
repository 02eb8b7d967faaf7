"""Which runs and samples lie far from their replicates: the others of their condition, or all if none is known.

Far is both large and unusual. The gap to the replicates' median must be one that matters, which each rule states, and
well beyond their own scatter. Only the harmful side counts, so the good runs beside a failed one are not named.
plexes.py holds labelled samples to the same rules, within their plex.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from protinfer.design.samples import Samples
from protinfer.qc.runs import RunFigures
from protinfer.qc.samples import SampleFigures
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen

LEAST_DEVIATIONS = 5
"""The least gap, in robust standard deviations. Normal scatter goes so far less than once in a million runs."""
SD_PER_MAD = 1.4826
LEAST_COUNT = 100
"""The fewest peptides, PSMs or groups that are judged. From here on, the gaps are beyond the noise of counting."""


@frozen
class Rule:
    name: str
    """The rule's name in the column `outlier`."""
    phrase: str
    """What completes "Run X has ...". `{matches}` stands for PSMs, or what the input has in their place."""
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

    def phrase_for(self, match_name: str) -> str:
        return self.phrase.format(matches=f"{match_name}s")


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
FEW_PSMS = replace(FEW_PEPTIDES, name="few_psms", phrase="far fewer confident {matches}")
CONTAMINANTS = Rule(
    name="contaminants", phrase="far more {matches} of contaminants", badness=np.positive, least_gap=0.2, written=".0%"
)
MISSED_CLEAVAGES = Rule(
    name="missed_cleavages",
    phrase="far more {matches} with a missed cleavage",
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
SPARSE_REFERENCE = replace(MISSING, name="sparse_reference", phrase="far more missing precursors", least_gap=0.2)
RULES = (
    *(FEW_PEPTIDES, FEW_PSMS, CONTAMINANTS, MISSED_CLEAVAGES),
    *(MISSING, LOW_INTENSITY, LOW_CORRELATION, SPARSE_REFERENCE),
)


@frozen
class Loss:
    """The values that the samples of a plex have measured, and those of them that its reference cannot join."""

    n_lost: int
    n_measured: int


@frozen
class Outlier:
    noun: Literal["run", "sample", "plex", "reference channel"]
    name: str
    rule: Rule
    value: float
    usual: float
    """The median of its replicates."""
    condition: str
    plex: str = ""
    """The plex within which a channel was judged."""
    loss: Loss | None = None
    """For a reference channel that joins its plex to others, what the plex has lost."""

    @property
    def unit(self) -> Literal["run", "sample"]:
        """Whether `name` is found under `run` or under `sample` in the tables. A plex is its runs' `sample`."""
        return "run" if self.noun == "run" else "sample"

    @property
    def nouns(self) -> str:
        return "plexes" if self.noun == "plex" else f"{self.noun}s"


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
                    yield Outlier(noun="run", name=name, rule=rule, value=value, usual=usual, condition=condition)


def outlying_sums_of_fractions(runs: RunFigures, samples: Samples) -> Iterator[Outlier]:
    """The samples or plexes whose fractions together have far fewer PSMs than those of the others with as many."""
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
                is_plex = any(own.channel for own in samples.of_run(runs.names[fractions[name][0]]))
                noun: Literal["plex", "sample"] = "plex" if is_plex else "sample"
                yield Outlier(noun=noun, name=name, rule=FEW_PSMS, value=value, usual=usual, condition=condition)


def outlying_samples(figures: SampleFigures, is_whole: Mask, n_groups: int) -> Iterator[Outlier]:
    """The samples without a label that are far from their replicates, if `n_groups`, the measured ones, can tell.

    Without conditions, correlations are not judged: a sample that correlates poorly may be the very finding.
    """
    if n_groups < LEAST_COUNT:
        return
    is_judged, conditions = is_whole & [not sample.channel for sample in figures.samples], figures.conditions
    for condition, members in zip(conditions.names, conditions.members, strict=True):
        rules = {MISSING: figures.missing_share, LOW_INTENSITY: figures.intensity[:, 1]}
        if condition:
            rules[LOW_CORRELATION] = figures.correlation
        for rule, values in rules.items():
            for sample, usual in far_members(values, members[is_judged[members]], rule):
                name, value = figures.samples[sample].name, values[sample]
                yield Outlier(noun="sample", name=name, rule=rule, value=value, usual=usual, condition=condition)


def are_whole_samples(samples: Samples, runs: RunFigures) -> Mask:
    """By sample: it is in the input, and is no single fraction that no sheet has joined."""
    fractions = {runs.names[run] for run in np.flatnonzero(runs.is_fraction)}
    return np.array([len(sample.runs) > 1 or not fractions.issuperset(sample.runs) for sample in samples])

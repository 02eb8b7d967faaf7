"""Which channels lie far from the others of their plex.

The channels of a plex are measured in the same spectra, so they share its depth, its intensity and the noise of its
reference. A difference between plexes therefore says nothing about a sample.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protinfer.design.conditions import Conditions
from protinfer.design.samples import Sample, Samples
from protinfer.qc.outliers import (
    LEAST_COUNT,
    LOW_CORRELATION,
    LOW_INTENSITY,
    MISSING,
    SPARSE_REFERENCE,
    Loss,
    Outlier,
    Rule,
    far_members,
    median_of_the_others,
)
from protinfer.qc.samples import SampleFigures, correlation_with_replicates, missing_share
from protinfer.quant.assay import Estimates, Precursors
from protinfer.quant.quantities import Quantities
from protinfer.util.arrays import Floats, Ints, Mask


def outlying_channels(
    figures: SampleFigures, quantities: Quantities, is_whole: Mask, *, has_reporters: bool
) -> Iterator[Outlier]:
    """The labelled samples and references that are far from their plex. Only whole samples are judged."""
    samples, estimates = figures.samples, quantities.groups
    is_judged, missing = np.zeros(len(samples), bool), np.full(len(samples), np.nan)
    for channels in _plexes(samples):
        is_measured = estimates.n_precursors[:, channels] > 0
        missing[channels] = missing_share(is_measured)
        is_judged[channels] = np.count_nonzero(is_measured.any(axis=1)) >= LEAST_COUNT
    is_sample = is_judged & is_whole & ~samples.is_reference
    has_condition = np.array([bool(sample.condition) for sample in samples])

    # Light and heavy often differ by design, as in a pulse or a spike-in, so each is held against its own label.
    by_label = not has_reporters and len(samples.plexes) > 1
    kinds = Conditions.of([f"{sample.condition}\t{sample.channel * by_label}" for sample in samples])
    judged = {MISSING: missing, LOW_INTENSITY: figures.intensity[:, 1], LOW_CORRELATION: figures.correlation}
    for rule, values in judged.items():
        is_known = is_sample & ~np.isnan(values)
        # Without conditions, a sample that correlates poorly may be the very finding.
        is_asked = is_known & has_condition if rule == LOW_CORRELATION else is_known
        replicates = [members[is_asked[members]] for members in kinds.members]
        usual = _usual_in_plex(values, is_known, samples)
        for sample, of_others in _far_channels(values, usual, replicates, rule, samples):
            yield _outlier(samples[sample], rule, value=values[sample], usual=of_others)
    if samples.is_reference.any():
        yield from _outlying_references(figures, quantities, is_judged)


def _outlying_references(figures: SampleFigures, quantities: Quantities, is_judged: Mask) -> Iterator[Outlier]:
    """The references that lack much of their plex, or that are fainter or less like it than other references are.

    A reference may be faint, or of another tissue, by design. But what it lacks is lost to its whole plex, and so
    that is a fault even if all references share it.
    """
    samples, estimates = figures.samples, quantities.groups
    is_sample = ~samples.is_reference & quantities.precursors.has_values

    def outlier(reference: int, rule: Rule, value: float, usual: float) -> Outlier:
        found = _outlier(samples[reference], rule, value=value, usual=usual)
        loss = _loss(estimates, samples[reference].plex) if len(samples.plexes) > 1 else None
        return replace(found, noun="reference channel", loss=loss)

    lacking = _missing_precursors(quantities.precursors)
    usual = _usual_in_plex(lacking, is_sample & ~np.isnan(lacking), samples)
    is_sparse = samples.is_reference & (lacking - usual > SPARSE_REFERENCE.least_gap)
    for reference in np.flatnonzero(is_sparse).tolist():
        yield outlier(reference, SPARSE_REFERENCE, lacking[reference], usual[reference])

    # Once the plexes are joined, their references are equal. So the correlation is with the own plex.
    with_plex = correlation_with_replicates(estimates.value, Conditions.of([sample.plex for sample in samples]))
    for rule, values in {LOW_INTENSITY: figures.intensity[:, 1], LOW_CORRELATION: with_plex}.items():
        is_known = is_judged & ~np.isnan(values)
        references = np.flatnonzero(is_known & samples.is_reference & ~is_sparse)
        usual = _usual_in_plex(values, is_known & is_sample, samples)
        for reference, of_others in _far_channels(values, usual, [references], rule, samples):
            yield outlier(reference, rule, values[reference], of_others)


def _far_channels(
    values: Floats, usual: Floats, replicates: list[Ints], rule: Rule, samples: Samples
) -> Iterator[tuple[int, float]]:
    """The channels that are far from their replicates, each with the median that it was held against.

    A channel with replicates in its own plex is compared with those. One without is far if its gap to `usual`, the
    median of its plex, is large, and also far beyond the gaps that its replicates have in their plexes.
    """
    gap = rule.badness(values) - rule.badness(usual)
    for members in replicates:
        by_plex = defaultdict(list)
        for member in members.tolist():
            by_plex[samples[member].plex].append(member)
        for own in by_plex.values():
            yield from far_members(values, np.array(own), rule)
        for member, _ in far_members(gap, members, replace(rule, badness=np.positive)):
            if len(by_plex[samples[member].plex]) == 1 and gap[member] > rule.least_gap:
                yield member, usual[member]


def _usual_in_plex(values: Floats, counts: Mask, samples: Samples) -> Floats:
    """By channel: the median of the other channels of its plex that count. NaN if there is none."""
    usual = np.full(len(samples), np.nan)
    for channels in _plexes(samples):
        if len(own := channels[counts[channels]]):
            usual[channels] = np.median(values[own])
            usual[own] = median_of_the_others(values[own]) if len(own) > 1 else np.nan
    return usual


def _missing_precursors(precursors: Precursors) -> Floats:
    """By channel: the share of its plex's precursors that it lacks. NaN in a plex with too few to tell.

    Groups would show less. One that keeps a few of its precursors in the reference is joined by too low a sum.
    """
    share = np.full(len(precursors.samples), np.nan)
    for channels in _plexes(precursors.samples):
        own = precursors.of_samples(channels)
        if (n_precursors := np.count_nonzero(own.is_measured)) >= LEAST_COUNT:
            share[channels] = 1 - np.diff(own.value.indptr) / n_precursors
    return share


def _loss(estimates: Estimates, plex: str) -> Loss:
    """The values of a plex's samples that are left empty because no reference of the plex has their group."""
    samples = estimates.samples
    in_plex = np.array([sample.plex == plex for sample in samples])
    own, references = in_plex & ~samples.is_reference, in_plex & samples.is_reference
    is_measured = estimates.n_precursors[:, own] > 0
    lacks_reference = np.isnan(estimates.value[:, references]).all(axis=1, keepdims=True)
    is_lost = is_measured & np.isnan(estimates.value[:, own]) & lacks_reference
    return Loss(n_lost=int(is_lost.sum()), n_measured=int(is_measured.sum()))


def _plexes(samples: Samples) -> list[Ints]:
    return [channels for channels in samples.plexes if samples[channels[0]].channel]


def _outlier(sample: Sample, rule: Rule, *, value: float, usual: float) -> Outlier:
    return Outlier(
        noun="sample",
        name=sample.name,
        rule=rule,
        value=value,
        usual=usual,
        condition=sample.condition,
        plex=sample.plex,
    )

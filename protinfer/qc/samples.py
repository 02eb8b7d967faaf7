"""What was measured in each sample, and how the samples agree. Time and memory grow with the quantities alone."""

from collections import defaultdict

import numpy as np

from protinfer.design.conditions import Conditions
from protinfer.design.samples import Samples
from protinfer.qc.components import Components, pair_correlations, pearson, principal_components
from protinfer.quant.quantities import Quantities
from protinfer.util.arrays import Floats, Ints, Mask, ratio
from protinfer.util.frozen import frozen
from protinfer.util.matrices import pieces, quartiles

MOST_SAMPLES_IN_PAIRS = 100
"""The most samples whose pairs are correlated. More cannot be told apart in a heat map."""


@frozen
class SampleFigures:
    """The figures of each sample. One that the input cannot give is NaN."""

    samples: Samples
    conditions: Conditions
    intensity: Floats
    """Samples by the three quartiles of their precursors' log2 intensities, as measured."""
    normalised: Floats
    """The same after the normalisation."""
    missing_share: Floats
    """The share of the measured groups that it lacks. A value that is measured, but not comparable, is not missing."""
    n_not_comparable: Ints
    correlation: Floats
    """Pearson's r of its log2 quantities with the mean of the others of its condition, or of all if it is alone."""
    pair_correlations: Floats | None
    """Pearson's r of each pair of samples. None for one sample, and for more than `MOST_SAMPLES_IN_PAIRS`."""
    components: Components | None
    variation: Floats
    """Conditions by the three quartiles, over the groups, of the coefficient of variation among their samples."""


def measure_samples(quantities: Quantities) -> SampleFigures:
    quantity, samples = quantities.groups.value, quantities.groups.samples
    conditions = Conditions.of([sample.condition for sample in samples])
    n_values = np.count_nonzero(quantity > 0, axis=1)
    intensity = np.concatenate([quartiles(np.log2(own.amount[None])) for own in quantities.precursors.signals()])
    return SampleFigures(
        samples=samples,
        conditions=conditions,
        intensity=intensity,
        normalised=intensity + quantities.shifts[:, None],
        missing_share=missing_share(quantities.groups.n_precursors > 0),
        n_not_comparable=np.count_nonzero(quantities.groups.not_comparable, axis=0),
        correlation=correlation_with_replicates(quantity, conditions),
        pair_correlations=pair_correlations(quantity) if 1 < len(samples) <= MOST_SAMPLES_IN_PAIRS else None,
        components=principal_components(quantity, n_values),
        variation=variation_within(quantity, conditions),
    )


def missing_share(is_measured: Mask) -> Floats:
    """By sample: the share that it lacks of the groups that any of these samples has. The mask is groups by samples."""
    n_groups = np.count_nonzero(is_measured.any(axis=1))
    return ratio(n_groups - np.count_nonzero(is_measured, axis=0), np.asarray(n_groups))


def correlation_with_replicates(quantity: Floats, conditions: Conditions) -> Floats:
    is_alone = (conditions.sizes == 1)[conditions.number]

    def over_replicates(values: Floats) -> Floats:
        with_itself = conditions.sums(values)[:, conditions.number]
        with_itself[:, is_alone] = values.sum(axis=1, keepdims=True)
        return with_itself - values

    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(quantity.shape[1]))
    for rows in pieces(*quantity.shape):
        has_value = quantity[rows] > 0
        own = np.log2(quantity[rows], out=np.zeros(has_value.shape), where=has_value)
        n_replicates = over_replicates(has_value.astype(float))
        is_pair = has_value & (n_replicates > 0)
        x, y = own * is_pair, over_replicates(own) / np.maximum(n_replicates, 1) * is_pair
        for name, terms in {"n": is_pair, "x": x, "y": y, "xx": x * x, "yy": y * y, "xy": x * y}.items():
            sums[name] += terms.sum(axis=0)
    return pearson(**sums) if sums else np.full(quantity.shape[1], np.nan)


def variation_within(quantity: Floats, conditions: Conditions) -> Floats:
    """The quartiles of each condition's coefficients of variation, over the groups with two quantities or more."""
    repeated: Ints = np.flatnonzero(conditions.sizes > 1)
    by_group = np.empty((len(repeated), len(quantity)), np.float32)
    for rows in pieces(*quantity.shape):
        has_value = quantity[rows] > 0
        n, own = conditions.sums(has_value.astype(float)), np.where(has_value, quantity[rows], 0)
        deviation = np.where(has_value, ratio(own, ratio(conditions.sums(own), n)[:, conditions.number]) - 1, 0)
        by_group[:, rows] = np.sqrt(ratio(conditions.sums(deviation**2), np.maximum(n - 1, 0)))[:, repeated].T
    found = np.full((len(conditions.names), 3), np.nan)
    found[repeated] = quartiles(by_group)
    return found

"""The further sums that MaxQuant's proteinGroups.txt has, beside those of our own tables."""

from dataclasses import dataclass

import numpy as np

from protinfer.core.signal import Signal
from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.assay import Sums
from protinfer.quant.estimators.ibaq import divisor_of
from protinfer.quant.quantities import Quantities


@dataclass(frozen=True, kw_only=True)
class MaxQuantSums:
    """Groups by samples. As in MaxQuant, they are not normalised."""

    ibaq: Sums | None
    """The summed intensities over the theoretical peptides. None without sequences."""
    reporters: Sums | None
    """The reporter ions of the groups' unique precursors. None without reporter ions."""


def maxquant_sums(intensities: Sums | None, quantities: Quantities, *, has_reporters: bool) -> MaxQuantSums:
    groups, precursors, ibaq, reporters = quantities.groups.features, quantities.precursors, None, None
    if intensities and not np.isnan(divisor := divisor_of(groups)).all():
        ibaq = Sums.of(groups, intensities.samples, (np.nan_to_num(own / divisor) for own in intensities.columns()))
    if has_reporters:
        by_group = (Signal(feature=precursors.group[own.feature], amount=own.amount) for own in precursors.signals())
        columns = (own.only(own.feature != NO_GROUP).dense(len(groups)) for own in by_group)
        reporters = Sums.of(groups, precursors.samples, columns)
    return MaxQuantSums(ibaq=ibaq, reporters=reporters)

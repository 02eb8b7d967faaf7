"""The further sums that MaxQuant's proteinGroups.txt has, beside those of our own tables."""

import numpy as np

from protinfer.inference.accepted import sum_by_group
from protinfer.quant.assay import Sums
from protinfer.quant.estimators.ibaq import divisor_of
from protinfer.quant.quantities import Quantities
from protinfer.util.frozen import frozen


@frozen
class MaxQuantSums:
    """Groups by samples. As in MaxQuant, they are not normalised."""

    ibaq: Sums | None
    """The summed intensities over the theoretical peptides. None without sequences."""
    reporters: Sums | None
    """The reporter ions of the groups' unique precursors. None without reporter ions."""


def maxquant_sums(intensities: Sums | None, quantities: Quantities, *, has_reporters: bool) -> MaxQuantSums:
    groups, precursors, ibaq, reporters = quantities.groups.features, quantities.precursors, None, None
    if intensities and not np.isnan(divisor := divisor_of(groups, "n_theoretical_peptides")).all():
        ibaq = Sums.of(groups, intensities.samples, (np.nan_to_num(own / divisor) for own in intensities.columns()))
    if has_reporters:
        columns = (sum_by_group(own, precursors.group, len(groups)) for own in precursors.signals())
        reporters = Sums.of(groups, precursors.samples, columns)
    return MaxQuantSums(ibaq=ibaq, reporters=reporters)

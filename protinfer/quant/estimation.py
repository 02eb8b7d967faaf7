"""From precursors to groups, for samples whose intensities can be compared directly: normalise, then estimate."""

import numpy as np
import pyarrow as pa

from protinfer.quant.assay import Estimates, Precursors
from protinfer.quant.blocks import Blocks
from protinfer.quant.estimators import estimate_groups
from protinfer.quant.normalisation import shifts_by_precursors, shifts_by_stable_groups, well_measured
from protinfer.quant.rival_clusters import samples_in_doubt
from protinfer.util.arrays import Floats, Mask
from protinfer.util.frozen import frozen


@frozen
class Normalised:
    estimates: Estimates
    shifts: Floats
    """By sample: what was added to its log2 intensities. Their mean is 0, and so is the shift of an empty sample."""
    not_normalised: Mask
    """By sample: it has values, but shares too few precursors with other samples for a shift to be found."""
    in_doubt: Mask
    """By sample: its groups form two clusters of like size, and the shift may rest on the changed one."""


def quantify(
    precursors: Precursors, groups: pa.Table, *, estimator: str, normalisation: str, threads: int = 1
) -> Normalised:
    """The quantities of these groups, by methods that `ESTIMATORS` and `NORMALISATIONS` name."""
    shifts, (not_normalised, in_doubt) = np.zeros(len(precursors.samples)), np.zeros((2, len(precursors.samples)), bool)
    if normalisation != "none":
        shifts, not_normalised = shifts_by_precursors(precursors, to_mode=normalisation == "auto", threads=threads)
    estimates = estimate_groups(estimator, Blocks(precursors, groups, shifts, threads=threads))
    if normalisation == "auto":
        further = shifts_by_stable_groups(estimates)
        estimates.value[:] *= np.exp2(further)
        shifts += further
    if normalisation != "none":
        in_doubt = samples_in_doubt(well_measured(estimates))
    return Normalised(estimates=estimates, shifts=shifts, not_normalised=not_normalised, in_doubt=in_doubt)

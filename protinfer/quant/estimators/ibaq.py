"""iBAQ (Schwanhäusser et al., Nature 473, 2011): a group's intensity for each unique peptide that it could give."""

import numpy as np
import pyarrow as pa

from protinfer.errors import InputError
from protinfer.quant.assay import Estimates
from protinfer.quant.blocks import Blocks
from protinfer.quant.estimators import sum as summed
from protinfer.util.arrays import Floats
from protinfer.util.notes import Notes, count
from protinfer.util.strings import to_numpy


def estimate(blocks: Blocks) -> Estimates:
    estimates = summed.estimate(blocks)
    estimates.value[:] /= divisor_of(estimates.features)[:, None]
    return estimates


def divisor_of(groups: pa.Table, column: str = "n_unique_theoretical_peptides") -> Floats:
    """Each group's number of theoretical peptides, or NaN if it has none, which leaves its iBAQ empty."""
    n_peptides = to_numpy(groups[column])
    return np.where(n_peptides > 0, n_peptides, np.nan)


def check_theoretical_peptides(groups: pa.Table, notes: Notes) -> None:
    n_lacking = int(np.isnan(divisor_of(groups)).sum())
    if 0 < n_lacking == len(groups):
        raise InputError(
            "iBAQ counts the peptides that the enzyme cuts from a protein, and no accepted protein has any. Name the "
            "enzyme with --enzyme, or choose another --quant."
        )
    if n_lacking:
        notes.warn(
            "ibaq-empty", f"iBAQ is empty for {count(n_lacking, 'group')} without a sequence or a theoretical peptide."
        )

"""The table of estimators. Each is a module of its name, whose `estimate` turns precursors into groups by samples."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from protinfer.quant.assay import Estimates
    from protinfer.quant.blocks import Blocks


@dataclass(frozen=True, kw_only=True)
class Estimator:
    method: str
    """What a group's quantity is, for the help and the methods paragraph."""
    has_standard_error: bool = False
    needs_fasta: bool = False
    """The estimator needs each group's number of theoretical peptides."""


ESTIMATORS = {
    "fit": Estimator(
        method="a robust weighted fit of a level for each sample and an offset for each precursor to log2 intensities",
        has_standard_error=True,
    ),
    "maxlfq": Estimator(method="MaxLFQ (Cox et al. 2014), as the R package iq computes it"),
    "sum": Estimator(method="the sum of the precursors' intensities"),
    "top3": Estimator(method="the mean intensity of the three most intense peptides in each sample"),
    "ibaq": Estimator(
        method="iBAQ, the sum of the precursors' intensities over the number of unique theoretical peptides",
        needs_fasta=True,
    ),
}

NORMALISATIONS = {
    "auto": "each sample was shifted in log space to equalise the least variable groups",
    "median": "each sample was shifted in log space by the median of its differences from the precursors' means",
    "none": "the samples were not normalised",
}
"""What each normalisation does, for the help and the methods paragraph. It is here, as the options load no numpy."""


def estimate_groups(name: str, blocks: "Blocks") -> "Estimates":
    return import_module(f"{__name__}.{name}").estimate(blocks)

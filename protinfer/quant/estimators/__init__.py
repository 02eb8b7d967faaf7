"""The table of estimators. Each is a module of its name, whose `estimate` turns precursors into groups by samples."""

from importlib import import_module
from typing import TYPE_CHECKING

from protinfer.util.frozen import frozen

if TYPE_CHECKING:
    from protinfer.quant.assay import Estimates
    from protinfer.quant.blocks import Blocks


@frozen
class Estimator:
    method: str
    """What a group's quantity is, for the summary and the methods paragraph. `described` fills in the braces."""
    has_standard_error: bool = False
    needs_fasta: bool = False
    """The estimator needs each group's number of theoretical peptides."""

    def described(self, *, of_reporters: bool) -> str:
        intensities = "reporter ion intensities" if of_reporters else "precursor intensities"
        return self.method.format(intensities=intensities, feature=feature_name(of_reporters=of_reporters))


def feature_name(*, of_reporters: bool) -> str:
    """What a text calls a precursor. Beside reporter ions, that word would suggest that its own signal was used."""
    return "peptide ion" if of_reporters else "precursor"


ESTIMATORS = {
    "fit": Estimator(
        method=(
            "its level in a robust weighted least-squares fit to the log2 {intensities}, with a level for each sample "
            "and an offset for each {feature}"
        ),
        has_standard_error=True,
    ),
    "maxlfq": Estimator(method="MaxLFQ (Cox et al. 2014), as the R package iq computes it (Pham et al. 2020)"),
    "sum": Estimator(method="the sum of its {intensities}"),
    "top3": Estimator(method="the mean of its three most intense peptides in each sample (Top3; Silva et al. 2006)"),
    "ibaq": Estimator(
        method=(
            "the sum of its {intensities} over its number of unique theoretical peptides (iBAQ; Schwanhäusser et al. "
            "2011)"
        ),
        needs_fasta=True,
    ),
}

NORMALISATIONS = {
    "auto": "each sample was shifted in log space to equalise the least variable groups",
    "median": "each sample was shifted in log space by the median of its differences from the precursors' means",
    "none": "the samples were not normalised",
}
"""What each normalisation does, for the summary. It is here, as the options load no numpy."""


def estimate_groups(name: str, blocks: "Blocks") -> "Estimates":
    return import_module(f"{__name__}.{name}").estimate(blocks)

"""Five public label-free mixtures with known ratios, and how far a matrix of quantities is from those ratios."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

HYE = {"_HUMAN": 0.0, "_YEAS": 1.0, "_ECOLI": -2.0}
"""log2 of A over B, by the species in a protein's name."""
MIXTURES = {
    "hye-dda-sage": ("A", "B", HYE),
    "hye-dda-maxquant": ("A", "B", HYE),
    "hye-dda-alphapept": ("A", "B", HYE),
    "hye-dia-skyline": ("A", "B", HYE),
    "ionstar-dda": ("d", "b", {"_HUMAN": 0.0, "_ECOLI": np.log2(2.5 / 1.5)}),
}
"""The two conditions that are compared, and the true log2 ratios."""
VALUES_A_SIDE = 2
"""A protein is judged if it has this many values in each of the two conditions."""


def search_results(folder):
    (path,) = (path for path in folder.iterdir() if path.suffix in (".xz", ".gz") and ".fasta" not in path.name)
    return path


def load(folder):
    """The intensities of the precursors of one protein each: rows by (protein, precursor), a column for each sample."""
    path = search_results(folder)
    rows = pd.read_csv(path, sep="," if ".csv" in path.name else "\t", low_memory=False)
    sample_of = pd.read_csv(folder / "design.tsv", sep="\t").set_index("run")["sample"]
    if folder.name == "hye-dda-sage":
        rows = rows.melt(["proteins", "peptide", "charge"], sample_of.index, "run")
    columns = {
        "hye-dda-sage": ["proteins", "peptide", "charge", "run", "value"],
        "hye-dda-maxquant": ["Proteins", "Modified sequence", "Charge", "Raw file", "Intensity"],
        "hye-dda-alphapept": ["protein", "sequence", "charge", "shortname", "ms1_int_sum_apex_dn"],
        "hye-dia-skyline": ["ProteinName", "ModifiedSequence", "PrecursorCharge", "FileName", "TotalArea"],
        "ionstar-dda": ["protein", "peptide", "no charge", "run", "intensity"],
    }[folder.name]
    rows = rows.reindex(columns=columns, fill_value=0).set_axis(
        ["protein", "peptide", "charge", "run", "value"], axis=1
    )
    rows = rows[(rows.value > 0) & ~rows.protein.str.contains("[;,]|/.*/|REV__|reverse_", na=True)]
    rows = rows[rows.groupby("peptide").protein.transform("nunique") == 1].drop_duplicates()
    rows = rows.assign(precursor=rows.peptide + "/" + rows.charge.astype(str), sample=rows.run.map(sample_of))
    return rows.pivot_table("value", ["protein", "precursor"], "sample", "sum")


@dataclass(frozen=True, kw_only=True)
class Ratios:
    """log2 ratios of two conditions, by protein. `measured` is NaN where a side has too few values."""

    measured: np.ndarray
    true: np.ndarray

    @property
    def known(self):
        return np.isfinite(self.measured + self.true)

    def centre(self, judged):
        """The median ratio of the unchanged proteins."""
        return np.median(self.measured[judged & (self.true == 0)])

    def error(self, judged):
        """The mean absolute error, centred on the unchanged proteins."""
        return np.abs(self.measured - self.centre(judged) - self.true)[judged].mean()


def ratios(quantities, over, under, truth):
    """`quantities` is a data frame of proteins by samples, whose names are `CONDITION_REPLICATE`."""
    sides = [np.log2(quantities.filter(regex=f"^{condition}_")) for condition in (over, under)]
    first, second = (side.mean(axis=1).where(side.count(axis=1) >= VALUES_A_SIDE) for side in sides)
    return Ratios(measured=(first - second).to_numpy(), true=true_ratios(quantities.index, truth))


def true_ratios(names, truth):
    """By the species in each of an index of names. NaN for a contaminant, and for a group of several species."""
    true = np.full(len(names), np.nan)
    has_species = {species: names.str.contains(species) for species in truth}
    is_clear = (sum(has_species.values()) == 1) & ~names.str.contains("Cont_|CON__")
    for species, ratio in truth.items():
        true[has_species[species] & is_clear] = ratio
    return true

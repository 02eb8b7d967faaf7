"""A site's change less that of its protein in the unenriched samples, as in MSstatsPTM (Kohler et al. 2023)."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.changes import significance
from protinfer.changes.plan import Contrast, Plan
from protinfer.changes.stage import ContrastResult
from protinfer.core.accessions import bare_accessions
from protinfer.errors import InputError
from protinfer.util.arrays import Floats, Ints, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import examples, shorten
from protinfer.util.strings import flat, split_rows, to_numpy

NO_GROUP_IN_TOTAL = 0


@frozen
class Total:
    """The result of --total."""

    folder: Path
    changes: pa.Table
    """Its changes.tsv."""

    def check(self, plan: Plan | None) -> None:
        """Refuse a study whose contrasts it lacks, before the long work."""
        if plan is None:
            raise InputError(
                "--total adjusts the changes of sites, and none are tested here. Give intensities, and --design a "
                "sheet with the conditions of the unenriched samples."
            )
        for contrast in plan.contrasts:
            self.of_contrast(contrast)

    def of_contrast(self, contrast: Contrast) -> tuple[pa.Table, int]:
        """The rows of a contrast, and their sign: -1 if they have its conditions the other way round."""
        reverse = Contrast(numerator=contrast.denominator, denominator=contrast.numerator)
        for own, sign in ((contrast, 1), (reverse, -1)):
            if len(rows := self.changes.filter(pc.equal(self.changes["contrast"], str(own)))):
                return rows, sign
        raise InputError(
            f"{self.folder}: has no contrast '{shorten(str(contrast))}', but "
            f"{examples(self.changes['contrast'].unique())}. Run both studies with the same conditions and --contrast."
        )

    def groups_of(self, site: Ints, protein: pa.Array, n_sites: int) -> Ints:
        """By site: the one group that names any of its proteins, if just one does. The arguments are pairs."""
        row, named = split_rows(flat(self.changes["proteins"]), ";")
        names = pa.concat_arrays(
            [bare_accessions(own.cast(pa.string())) for own in (protein, named)]
        ).dictionary_encode()
        ours, theirs = np.split(to_numpy(names.indices), [len(protein)])
        group = to_numpy(self.changes["group"])[row]
        of_names = incidence(theirs, group, (len(names.dictionary), group.max() + 1))
        fits = incidence(site, ours, (n_sites, len(names.dictionary))) @ of_names
        return np.where(np.diff(fits.indptr) == 1, fits @ np.arange(fits.shape[1]), NO_GROUP_IN_TOTAL)


@frozen
class Adjusted:
    """One contrast, by site. The numbers are NaN where the site or its protein has no ratio."""

    protein_log2_ratio: Floats
    log2_ratio: Floats
    standard_error: Floats
    df: Floats
    p_value: Floats
    q_value: Floats


def adjust(sites: ContrastResult, total: Total, group: Ints, least_log2: float) -> Adjusted:
    """The difference of the two ratios, with the sum of their variances and Satterthwaite's degrees of freedom.

    `group` is by site. A protein's ratio that rests on absence has no size to subtract.
    """
    rows, sign = total.of_contrast(sites.contrast)
    rows = rows.filter(pc.invert(rows["rests_on_absence"]))
    rows = rows.take(pc.index_in(pa.array(group, pa.int64()), flat(rows["group"])))
    log2_ratio, error, df = (to_numpy(rows[name]) for name in ("log2_ratio", "standard_error", "df"))
    difference, variance = sites.log2_ratio - sign * log2_ratio, sites.standard_error**2 + error**2
    with np.errstate(divide="ignore"):  # both may have infinite degrees of freedom
        df = variance**2 / (sites.standard_error**4 / sites.df + error**4 / df)
    p_value = significance.p_values(difference, np.sqrt(variance), df, least_log2)
    return Adjusted(
        protein_log2_ratio=sign * log2_ratio,
        log2_ratio=difference,
        standard_error=np.sqrt(variance),
        df=df,
        p_value=p_value,
        q_value=significance.q_values(p_value),
    )

"""The threshold of PSMs that the study's confident peptides set."""

from functools import cached_property

import numpy as np

from protinfer.peptides.best_psms import BestPsms
from protinfer.psms.table import Psms
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen

MOST_Q_VALUE_IN_RUN = 0.05
"""The highest q-value of a precursor, peak or protein in one run: the most that DIA-NN advises, and Sage's level."""


def most_q_value_in_run(peptide_fdr: float) -> float:
    """The bound on a q-value of one run. A user who asks for a looser FDR of peptides gets that."""
    return max(MOST_Q_VALUE_IN_RUN, peptide_fdr)


@frozen
class PsmThreshold:
    """What a PSM must beat to be confident: the best PSM of the best peptide that is not confident."""

    pep: float
    score: float
    exempt: BestPsms | None = None
    """The best PSMs that count even below the threshold, since rescoring found their peptides confident."""
    most_q_value: float = np.inf
    """The bound on the file's own q-value of a PSM, where there are no decoys to set the threshold."""

    def has_high_q_value(self, psms: Psms) -> Mask:
        return np.isfinite(psms.q_value) & (psms.q_value > self.most_q_value)

    def is_beaten_by(self, psms: Psms) -> Mask:
        beats = (psms.pep < self.pep) | ((psms.pep == self.pep) & (psms.score > self.score))
        if self.exempt is not None and len(self.exempt.peptide):
            row = self._exempt_row.take(psms.peptide, mode="clip")
            own = np.flatnonzero(row >= 0)
            beats[own] |= (self.exempt.pep[row[own]] == psms.pep[own]) & (
                self.exempt.score[row[own]] == psms.score[own]
            )
        return beats & ~self.has_high_q_value(psms)

    @cached_property
    def _exempt_row(self) -> Ints:
        """Each peptide's row in `exempt`, or -1, up to one beyond the last peptide that has one."""
        assert self.exempt is not None
        row = np.full(self.exempt.peptide.max() + 2, -1, np.int32)
        row[self.exempt.peptide] = np.arange(len(self.exempt.peptide))
        return row


NO_THRESHOLD = PsmThreshold(pep=np.inf, score=np.inf)
"""The threshold that every scored PSM beats."""


def psm_threshold(best: BestPsms, rank: Ints, confident: Mask, *, is_alone: bool = True) -> PsmThreshold:
    """What a PSM of one score type must beat to be confident itself: the best PSM of the first peptide that failed.

    `rank` and `confident` are indexed like `best`. With one score type, that is the first peptide behind all confident
    ones. With several, another engine may have made a poor peptide confident, so it is the first that is not.
    """
    failed = np.flatnonzero(rank > rank[confident].max(initial=-1) if is_alone else ~confident)
    if not len(failed):
        return NO_THRESHOLD
    first = failed[np.argmin(rank[failed])]
    return PsmThreshold(pep=best.pep[first], score=best.score[first])

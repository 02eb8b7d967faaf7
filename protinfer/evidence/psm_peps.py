"""A PEP for each PSM, also where the input has none."""

from functools import cache

import numpy as np

from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.peptides.table import QKind
from protinfer.util.arrays import Floats


class PsmPeps:
    """The PEP of each PSM: the input's or, without one, that of the best peptide whose best PSM scores no higher.

    Its own peptide's PEP would flatter a weak PSM of a peptide that has a strong one in another form.
    """

    def __init__(self, evidence: StudyEvidence) -> None:
        self._psms, self._peptides = evidence.psms, evidence.peptides
        self._best_scores = cache(self._best_score_of_peptides)

    def of(self, rows: RunEvidence) -> Floats:
        psms, pep = rows.psms, self._peptides.pep
        if psms and self._psms.score_types[psms.search.score_type].ranking.pep:
            return psms.pep
        if not psms or self._peptides.q_kind == QKind.NONE:
            return np.full(len(rows.peptide), np.nan)
        best = self._best_scores(psms.search.score_type)
        order = np.lexsort((pep, best))
        no_higher = np.maximum(np.searchsorted(best[order], psms.score, side="right") - 1, 0)
        return np.maximum(pep[order[no_higher]], pep[psms.peptide])

    def _best_score_of_peptides(self, score_type: int) -> Floats:
        best = np.full(len(self._peptides), -np.inf)
        for search in self._psms.searches:
            if search.score_type == score_type:
                psms = self._psms.of_search(search)
                np.maximum.at(best, psms.peptide, psms.score)
        return best

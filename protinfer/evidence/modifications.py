"""The modified residues of a run's rows, with the engine's localisation probabilities and each PSM's PEP."""

from functools import cache

import numpy as np
import pyarrow as pa

from protinfer.core.localization import probability_of
from protinfer.core.peptidoforms import common_name
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.peptides.table import QKind
from protinfer.psms.peptidoforms import PEPTIDOFORM
from protinfer.util.arrays import Floats, distinct_rows
from protinfer.util.strings import flat, to_numpy

MODIFICATIONS = (*PEPTIDOFORM, "localization")
"""The details of a PSM that tell its modified residues."""
_OF_A_CASE = pa.schema(
    {"case": pa.int64(), "residue": pa.int64(), "modification": pa.string(), "localization_probability": pa.float64()}
)


def modified_residues(evidence: StudyEvidence, rows: pa.Table, origin: RunEvidence) -> pa.Table:
    """A row for each modification of each of these PSMs or precursors, which come from `origin`.

    It has the `row` and its `peptide`, the `residue` (from 1, and null if the input gives no position), the name of
    the `modification`, and its `localization_probability`. Each distinct case is parsed once.
    """
    if origin.psms:
        rows = rows.append_column("score_type", [np.full(len(rows), origin.psms.search.score_type)])
    number = evidence.catalogue.number(rows)
    modified, peptide = np.flatnonzero(number), to_numpy(rows["peptide"]).astype(np.int64)
    given = flat(rows["localization"]) if "localization" in rows.column_names else pa.nulls(len(rows), pa.string())
    localization = given.fill_null("").dictionary_encode()
    keys = np.column_stack([peptide, number, to_numpy(localization.indices)])[modified]
    cases, case_of_row = distinct_rows(keys)
    sequences, texts = evidence.peptides.sequence.take(cases[:, 0]).to_pylist(), localization.dictionary.to_pylist()
    found = []
    for case, (sequence, (_, changes, text)) in enumerate(zip(sequences, cases.tolist(), strict=True)):
        termini: dict[int | None, str] = {0: " (N-term)", len(sequence) + 1: " (C-term)"}
        found += [
            {
                "case": case,
                "residue": None if change.position is None else min(max(change.position, 1), len(sequence)),
                "modification": common_name(change) + termini.get(change.position, ""),
                "localization_probability": probability_of(change, sequence, texts[text]),
            }
            for change in evidence.catalogue.sets[changes]
        ]
    of_rows = pa.table({"row": modified, "peptide": peptide[modified], "case": case_of_row})
    return of_rows.join(pa.Table.from_pylist(found, _OF_A_CASE), "case", join_type="inner")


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

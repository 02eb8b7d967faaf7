"""The scores of PSMs in mzIdentML and mzTab, named so that a reader can rank the PSMs as this run did."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.peptides.table import QKind
from protinfer.psms.score_types import ScoreType
from protinfer.readers.base import Kind
from protinfer.readers.terms import COMBINED_ORDER, COMBINED_PEP, DIRECTED, find_term
from protinfer.results.analysis import Analysis
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import Notes
from protinfer.util.strings import flat, to_numpy


@frozen_in_order
class ExportedScores:
    has_pep: bool
    has_q_value: bool
    name: str
    """The score's name; empty without one."""
    higher: bool

    @property
    def label(self) -> str:
        return self.name and f"{self.name} ({'higher' if self.higher else 'lower'} is better)"


@frozen_in_order
class PsmScore:
    accession: str
    """The accession in the PSI-MS vocabulary; empty for a score that it lacks."""
    name: str
    values: Callable[[pa.Table], pa.Array]
    """The function that takes the score's values from a table of PSMs."""


def exported_scores(score_type: ScoreType) -> ExportedScores:
    rankings = score_type.rankings.values()
    scored = [ranking for ranking in rankings if ranking.score and ranking.score.kind != Kind.Q_VALUE]
    names = {re.sub(DIRECTED, r"\1", ranking.score.name) for ranking in scored if ranking.score}
    return ExportedScores(
        score_type.ranking.pep is not None,
        any(ranking.q_value for ranking in rankings),
        " or ".join(sorted(names)),
        any(ranking.higher_is_better for ranking in scored),
    )


def psm_scores(analysis: Analysis, notes: Notes) -> list[PsmScore]:
    """The input's own scores. Where the peptides were merged or rescored, their final values come first."""
    score_types = [exported_scores(score_type) for score_type in analysis.psms.score_types]
    is_rescored = any(outcome.score is not None for outcome in analysis.peptides.rescoring)
    scores = _combined(analysis, notes) if len(score_types) > 1 or is_rescored else []
    if any(score_type.has_pep for score_type in score_types):
        scores.append(PsmScore("MS:1002351", "PSM-level local FDR", lambda psms: flat(psms["pep"])))
    numbers: dict[tuple[str, str], list[int]] = {}
    for number, score_type in enumerate(score_types):
        if score_type.name:
            numbers.setdefault(_term(score_type), []).append(number)
    scores += [PsmScore(*term, partial(_on_score_types, own)) for term, own in numbers.items()]
    if any(score_type.has_q_value for score_type in score_types):
        scores.append(PsmScore("MS:1002354", "PSM-level q-value", lambda psms: flat(psms["q_value"])))
    return scores


def _term(score_type: ExportedScores) -> tuple[str, str]:
    term = find_term(score_type.name)
    if term and term.accession and term.kind == (Kind.HIGHER if score_type.higher else Kind.LOWER):
        return term.accession, term.name
    return "", score_type.label


def _on_score_types(numbers: list[int], psms: pa.Table) -> pa.Array:
    return pc.if_else(np.isin(to_numpy(psms["score_type"]), numbers), flat(psms["score"]), None)


def _combined(analysis: Analysis, notes: Notes) -> list[PsmScore]:
    peptides = analysis.peptides

    def of_peptide(values: np.ndarray, psms: pa.Table) -> pa.Array:
        return pa.array(values[to_numpy(psms["peptide"])], mask=~to_numpy(psms["scored"]))

    if not peptides.is_repeatable_from_peps():
        notes.warn(
            "export-not-repeatable",
            "The inputs' scores were combined in a way that one mzIdentML or mzTab file cannot record, so a run on "
            "such a file may accept other groups. To repeat this run exactly, keep a file from protinfer collect.",
        )
    order = PsmScore("", COMBINED_ORDER, partial(of_peptide, peptides.rank + 1))
    pep = PsmScore("", COMBINED_PEP, partial(of_peptide, peptides.pep))
    return [order] if peptides.q_kind == QKind.NONE else [pep, order]

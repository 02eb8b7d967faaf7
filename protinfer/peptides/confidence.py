"""How far each peptide can be trusted: its q-value, and whether it is confident (docs/methods/inference.md)."""

from dataclasses import replace
from functools import cache

import numpy as np

from protinfer.core import fdr
from protinfer.errors import InputError
from protinfer.peptides.best_psms import BestPsms
from protinfer.peptides.checks import check_scores
from protinfer.peptides.decoy_balance import check_decoys
from protinfer.peptides.engine_fdr import EngineQValues, engine_q_values
from protinfer.peptides.peps import (
    PepSource,
    PeptideSettings,
    RankedPeptides,
    merge_score_types,
    rank_peptides,
)
from protinfer.peptides.psm_confidence import judge_psms
from protinfer.peptides.psm_threshold import PsmThreshold, most_q_value_in_run, psm_threshold
from protinfer.peptides.rescoring.outcome import Rescoring
from protinfer.peptides.table import ConfidentBy, PeptideTable, QKind
from protinfer.psms.score_types import ScoreType
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Floats, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes


@frozen
class _Confidence:
    """Peptides' q-values, and which are confident. Arrays are indexed like the `RankedPeptides` that they came from."""

    q_kind: QKind
    q_value: Floats
    confident: Mask
    confident_by: ConfidentBy


def estimate_peptide_confidence(
    psms: PsmTable,
    best: list[BestPsms],
    rescoring: list[Rescoring],
    is_decoy: Mask,
    settings: PeptideSettings,
    notes: Notes,
) -> PeptideTable:
    """All peptides with PEPs and q-values. `best` and `rescoring` are by score type, and `is_decoy` by peptide."""
    by_score_type = [
        _rank_score_type(score_type, own, outcome.score, is_decoy[own.peptide], settings, notes)
        for score_type, own, outcome in zip(psms.score_types, best, rescoring, strict=True)
    ]
    _check_score_types_can_merge(psms.score_types, by_score_type, notes)
    ranked = merge_score_types(by_score_type, settings.decoy_ratio)
    found = _confidence(ranked, settings, has_peps=all(score_type.ranking.pep for score_type in psms.score_types))
    engine = None if ranked.is_decoy.any() else engine_q_values(psms)
    if engine and (engine.is_engines_list or found.confident_by == ConfidentBy.NOTHING):
        found = _by_the_engine(ranked, engine, settings.peptide_fdr)
    by_engine = found.q_kind == QKind.ENGINE
    for score_type, own, of_type, outcome in zip(psms.score_types, best, by_score_type, rescoring, strict=True):
        check_scores(score_type, own, of_type, notes, may_be_filtered=by_engine, is_rescored=outcome.score is not None)
    _remark_on(found, settings.peptide_fdr, notes)

    def by_peptide(values: np.ndarray, unscored: object) -> np.ndarray:
        full = np.full(len(is_decoy), unscored, values.dtype)
        full[ranked.peptide] = values
        return full

    confident, is_alone = by_peptide(found.confident, False), len(best) == 1
    thresholds = [
        psm_threshold(own, of_type.rank, confident[own.peptide], is_alone=is_alone)
        if outcome.score is None
        else _threshold_after_rescoring(own, of_type.is_decoy, confident[own.peptide], settings)
        for own, of_type, outcome in zip(best, by_score_type, rescoring, strict=True)
    ]
    for number, of_type in enumerate(by_score_type):
        if psms.is_filtered(number) or not of_type.is_decoy.any():
            most = most_q_value_in_run(settings.peptide_fdr)
            thresholds[number] = replace(thresholds[number], most_q_value=most)
    check_decoys(psms, best, is_decoy, settings.decoy_ratio, notes)
    judged = judge_psms(psms, is_decoy, thresholds, rescoring, settings)
    is_unchanged = is_alone and rescoring[0].score is None
    return PeptideTable(
        sequence=psms.sequences,
        is_decoy=is_decoy,
        rank=by_peptide(ranked.rank, len(is_decoy)),
        pep=by_peptide(ranked.pep, 1.0),
        q_value=by_peptide(found.q_value, np.nan),
        confident=confident,
        n_psms=judged.n_psms,
        n_confident_psms=judged.n_passing * confident,
        level=settings.peptide_fdr,
        decoy_ratio=settings.decoy_ratio,
        q_kind=found.q_kind,
        engine_q_values=engine if by_engine else None,
        confident_by=found.confident_by,
        psm_confidence=judged,
        is_repeatable_from_peps=cache(lambda: is_unchanged or _is_repeatable_from_peps(ranked, found, best, settings)),
        rescoring=rescoring,
    )


def _rank_score_type(
    score_type: ScoreType,
    best: BestPsms,
    learnt: Floats | None,
    is_decoy: Mask,
    settings: PeptideSettings,
    notes: Notes,
) -> RankedPeptides:
    if is_decoy.all():
        raise InputError(
            f"{score_type.files}: no target has a score and beats its decoy. Check the files and --decoy-tag."
        )
    if learnt is not None:
        return rank_peptides(replace(best, score=learnt), is_decoy, settings, has_pep=False, has_score=True)
    ranking = score_type.ranking
    ranked = rank_peptides(best, is_decoy, settings, has_pep=bool(ranking.pep), has_score=bool(ranking.score))
    if ranked.pep_source == PepSource.FILE_Q_VALUES:
        notes.assume(
            "confident-by-file-q-value",
            f"With no decoys and no PEPs, a peptide counts as right if the file's q-value is at most "
            f"{settings.peptide_fdr:g}.",
        )
    return ranked


def _check_score_types_can_merge(score_types: list[ScoreType], ranked: list[RankedPeptides], notes: Notes) -> None:
    """Refuse a mix of score types with and without PEPs (from the file or the decoys), as they are merged by PEP."""
    without_peps = [
        score_type
        for score_type, own in zip(score_types, ranked, strict=True)
        if own.pep_source not in (PepSource.DECOYS, PepSource.FILE)
    ]
    if 0 < len(without_peps) < len(score_types):
        raise InputError(
            f"{without_peps[0].files}: has neither decoys nor probabilities, so its PSMs cannot be weighed against "
            "those of the other inputs. Export it with its decoys, or run it on its own."
        )
    if len(score_types) > 1:
        notes.assume(
            "several-score-types",
            f"The inputs have {len(score_types)} kinds of score. Each was converted to PEPs before they were combined.",
        )


def _confidence(ranked: RankedPeptides, settings: PeptideSettings, *, has_peps: bool) -> _Confidence:
    """The peptides' confidence, by q-values from the decoys if there are any, else from the files' PEPs."""
    if ranked.is_decoy.any():
        q_kind, q_value = QKind.TARGET_DECOY, fdr.target_decoy_q(ranked.rank, ranked.is_decoy, settings.decoy_ratio)
    elif has_peps:
        q_kind, q_value = QKind.POSTERIOR, fdr.mean_error_q(ranked.rank, ranked.pep)
    else:
        q_kind, q_value = QKind.NONE, np.full(len(ranked.rank), np.nan)
    confident_by, confident = _confident(ranked, q_value, settings.peptide_fdr)
    return _Confidence(q_kind=q_kind, q_value=q_value, confident=confident, confident_by=confident_by)


def is_judged_by_lead(ranked: RankedPeptides, settings: PeptideSettings) -> bool:
    """Whether these peptides, taken alone, would be too few for any error rate, but clearly lead their decoys."""
    return _confidence(ranked, settings, has_peps=False).confident_by == ConfidentBy.LEAD


def _by_the_engine(ranked: RankedPeptides, engine: EngineQValues, level: float) -> _Confidence:
    """Confidence by the engine's own q-values, for an input without decoys. They are sounder than a mean of PEPs.

    They are used where the input is the engine's finished list, and where the PEPs would leave no peptide at all. Other
    inputs have only PSM-level q-values, which let too many peptides pass.
    """
    q_value = engine.of_peptide[ranked.peptide]
    confident = fdr.at_most(q_value, level)
    confident_by = ConfidentBy.Q_VALUE if confident.any() else ConfidentBy.NOTHING
    return _Confidence(q_kind=QKind.ENGINE, q_value=q_value, confident=confident, confident_by=confident_by)


def _confident(ranked: RankedPeptides, q_value: Floats, level: float) -> tuple[ConfidentBy, Mask]:
    """The confident peptides, by the first rule that finds any: q-value, PEP, or a clear lead over all decoys."""
    if (by_q_value := fdr.at_most(q_value, level)).any():
        return ConfidentBy.Q_VALUE, by_q_value
    if (by_pep := fdr.at_most(ranked.pep, level)).any():
        return ConfidentBy.PEP, by_pep
    # PEPs that were fitted from a short list cannot get low. Those of a file can, so they need no fallback.
    if ranked.pep_source == PepSource.DECOYS and (lead := fdr.clear_lead(ranked.rank, ranked.is_decoy)).any():
        return ConfidentBy.LEAD, lead
    return ConfidentBy.NOTHING, np.zeros(len(q_value), bool)


def _remark_on(found: _Confidence, level: float, notes: Notes) -> None:
    rules = {ConfidentBy.PEP: f"with a PEP of at most {level:g}", ConfidentBy.LEAD: "that score above every decoy"}
    if found.confident_by in rules and found.q_kind != QKind.NONE:
        rule = rules[found.confident_by]
        notes.assume(
            "confident-without-q-value",
            f"No peptide reaches a q-value of {level:g}, so those {rule} count as confident.",
        )
    if found.confident_by == ConfidentBy.NOTHING:
        notes.warn(
            "no-confident-peptide",
            f"No peptide is confident at --peptide-fdr {level:g}. Check that the search worked and that the PSMs "
            "are ranked by the right score.",
        )


def _threshold_after_rescoring(
    best: BestPsms, is_decoy: Mask, confident: Mask, settings: PeptideSettings
) -> PsmThreshold:
    """The study's threshold of PSMs in the engine's order, as the learnt score of a peptide is not that of a PSM.

    A confident peptide's best PSM always counts. The masks are indexed like `best`.
    """
    rank = best.rank
    passes = fdr.at_most(fdr.target_decoy_q(rank, is_decoy, settings.decoy_ratio), settings.peptide_fdr)
    return replace(psm_threshold(best, rank, passes), exempt=best.take(confident & ~passes))


def _is_repeatable_from_peps(
    merged: RankedPeptides, found: _Confidence, best: list[BestPsms], settings: PeptideSettings
) -> bool:
    """Whether a run on an export, which has just the merged PEPs and ranks, would judge the peptides alike."""
    q_value = np.full(len(merged.peptide), np.inf)
    for own in best:
        np.minimum.at(q_value, np.searchsorted(merged.peptide, own.peptide), own.q_value)
    exported = BestPsms(peptide=merged.peptide, pep=merged.pep, score=-merged.rank.astype(float), q_value=q_value)
    has_peps = found.q_kind != QKind.NONE
    again = rank_peptides(exported, merged.is_decoy, settings, has_pep=has_peps, has_score=True)
    confident_again = _confidence(again, settings, has_peps=has_peps).confident
    return np.array_equal(again.pep, merged.pep) and np.array_equal(confident_again, found.confident)

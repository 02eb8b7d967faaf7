"""Rescoring: which score types get it, and what the user is told of it."""

from threadpoolctl import threadpool_limits

from protinfer.errors import InputError
from protinfer.peptides.best_psms import BestPsms
from protinfer.peptides.rescoring.outcome import LEVEL, RescoreSettings, Rescoring, strongest
from protinfer.psms.score_types import ScoreType
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Mask
from protinfer.util.notes import Notes, count


def rescore(
    psms: PsmTable, best: list[BestPsms], is_decoy: Mask, settings: RescoreSettings, notes: Notes
) -> list[Rescoring]:
    """Rescore each score type that allows it. The result and `best` are by score type, and `is_decoy` by peptide."""
    if settings.rescore == "on" and not is_decoy.any():
        raise InputError(f"{psms.files}: has no decoys for --rescore on to learn from. Add them, or drop the option.")
    outcomes = []
    for number, (score_type, own) in enumerate(zip(psms.score_types, best, strict=True)):
        if reason := _reason_not_to_try(score_type, is_decoy[own.peptide], settings):
            outcome = Rescoring(format=score_type.format.name, reason=reason)
        else:
            from protinfer.peptides.rescoring.attempt import try_rescoring

            # BLAS gets one thread, as sums over several differ in their last digits.
            with notes.stage("rescore", "Rescoring peptides"), threadpool_limits(1, user_api="blas"):
                outcome = try_rescoring(psms, number, own, is_decoy, settings, notes)
            _remark_on(outcome, score_type, notes)
        if outcome.score is None and score_type.n_candidates > 1:
            notes.warn(
                "ranked-by-one-feature",
                f"The input has features but no final score, and is not rescored ({outcome.reason}). So its peptides "
                "are ranked by one feature alone.",
            )
        outcomes.append(outcome)
    return outcomes


def _reason_not_to_try(score_type: ScoreType, is_decoy: Mask, settings: RescoreSettings) -> str:
    ranking = score_type.ranking
    if settings.rescore == "off":
        return "--rescore is off"
    if not is_decoy.any() or is_decoy.all():
        return "it has no decoys"
    if not (ranking.pep or ranking.score):
        return "it has no score"
    if settings.rescore == "auto" and ranking.pep:
        return "it has PEPs or probabilities"
    if settings.rescore == "auto" and settings.score:
        return "--score names the one score to rank by"
    return ""


def _remark_on(outcome: Rescoring, score_type: ScoreType, notes: Notes) -> None:
    title = score_type.format.title
    if outcome.score is None or outcome.weights is None:
        notes.assume("not-rescored", f"The input ({title}) is not rescored: {outcome.reason}.")
    else:
        notes.assume(
            "rescored",
            f"The input ({title}) is rescored, by {count(len(outcome.weights), 'feature')} (chiefly "
            f"{strongest(outcome.weights)}): {outcome.accepted_after:,} target peptides pass at {LEVEL:.0%} FDR, "
            f"where {outcome.accepted_before:,} did before.",
        )

"""Rescoring: which score types get it, and whether what was learnt is kept."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
from threadpoolctl import threadpool_limits

from protinfer.core import fdr
from protinfer.errors import InputError
from protinfer.peptides.best_psms import BestPsms, order_by_scores
from protinfer.peptides.decoy_balance import worst_peptides
from protinfer.peptides.psm_threshold import psm_threshold
from protinfer.peptides.rescoring.best_psm_traits import gather_traits
from protinfer.peptides.rescoring.features import describe_sequences, peptide_features
from protinfer.peptides.rescoring.learning import LEAST_EXAMPLES, TRAINING_FDR, learn
from protinfer.peptides.rescoring.psm_scores import PsmFeatures, PsmScores
from protinfer.psms.score_types import ScoreType
from protinfer.psms.table import Psms, PsmTable
from protinfer.util.arrays import Floats, Ints, Mask, dense_rank
from protinfer.util.notes import Notes, count
from protinfer.util.strings import hash_strings
from protinfer.util.threads import helpers

LEVEL = 0.01
"""The FDR at which the two orders are compared. It is fixed, so that --peptide-fdr changes no q-value."""
MOST_DECOY_GAIN, LEAK_CHANCE = 1.15, 1e-3
"""The factor by which rescoring may raise the decoys per target among the worst peptides, and the significance level of
that test. A greater rise means that some feature tells decoys from wrong targets."""
FEATURES_NAMED = 4


@dataclass(frozen=True, kw_only=True)
class RescoreSettings:
    rescore: str = "auto"
    score: str | None = None
    decoy_ratio: float = 1.0
    workers: int = 1


@dataclass(frozen=True, kw_only=True)
class Rescoring:
    """The outcome of rescoring one score type."""

    format: str
    score: Floats | None = None
    """The learnt score of each best PSM; higher is better. None where the engine's order is kept."""
    psm_scores: PsmScores | None = None
    """The learnt scores of all PSMs, from a model of their own. None where that is no better than the engine's."""
    reason: str = ""
    """Why the engine's order is kept."""
    accepted_before: int | None = None
    """The target peptides that pass at LEVEL in the engine's order, and `accepted_after` in the learnt one."""
    accepted_after: int | None = None
    weights: dict[str, float] | None = None

    def as_ranked(self, psms: Psms) -> Psms:
        """One run's PSMs with the scores that rank them best: the learnt ones, if there are any."""
        if self.psm_scores is None:
            return psms
        score = np.full(len(psms.peptide), -np.inf)
        score[psms.is_scored] = self.psm_scores.of(psms.search)
        return replace(psms, pep=np.where(psms.is_scored, 0, np.inf), score=score)

    def as_record(self) -> dict[str, Any]:
        """The entry under `rescoring` in run.json."""
        return {
            "format": self.format,
            "used": self.score is not None,
            "used_for_psms": self.psm_scores is not None,
            "reason": self.reason or None,
            "peptides_before": self.accepted_before,
            "peptides_after": self.accepted_after,
            "weights": self.weights,
        }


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
            # BLAS gets one thread, as sums over several differ in their last digits.
            with notes.stage("rescore", "Rescoring peptides"), threadpool_limits(1, user_api="blas"):
                outcome = _try(psms, number, own, is_decoy, settings, notes)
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


def _try(
    psms: PsmTable, number: int, best: BestPsms, peptide_is_decoy: Mask, settings: RescoreSettings, notes: Notes
) -> Rescoring:
    """Learn a score for one score type, and keep it if it is better and unbiased."""
    is_decoy, decoy_ratio, threads = peptide_is_decoy[best.peptide], settings.decoy_ratio, settings.workers
    score_type, rank = psms.score_types[number], order_by_scores(best)
    name, q_value = score_type.format.name, fdr.target_decoy_q(rank, is_decoy, decoy_ratio)
    before = int((fdr.at_most(q_value, LEVEL) & ~is_decoy).sum())
    too_few = Rescoring(
        format=name, reason="it has too few confident targets or decoys to learn from", accepted_before=before
    )
    confident = fdr.at_most(q_value, TRAINING_FDR)
    if min((confident & ~is_decoy).sum(), is_decoy.sum()) < LEAST_EXAMPLES:
        return too_few

    sequences = describe_sequences(psms.sequences, best.peptide[confident])
    # Peptides that differ only in I and L have the same PSMs, so a model that has seen one has seen the other.
    hashes = hash_strings(pc.replace_substring(psms.sequences, "I", "L"))
    of_psms = PsmFeatures(psms, number, sequences, hashes=hashes, is_decoy=peptide_is_decoy)
    threshold = psm_threshold(best, rank, fdr.at_most(q_value, LEVEL if before else TRAINING_FDR))
    traits = gather_traits(
        psms, number, best, sequences=sequences, threshold=threshold, keep=of_psms.add, threads=threads
    )
    features = peptide_features(
        best=best, rank=rank, is_decoy=is_decoy, confident=confident, traits=traits, sequences=sequences
    )
    with helpers(threads) as pool:
        learning = pool.submit(of_psms.learn, list(features), LEVEL, decoy_ratio)
        learnt = learn(list(features.values()), is_decoy, rank, hashes[best.peptide], decoy_ratio, threads)
        psm_scores = learning.result()
    if learnt is None:
        return too_few

    new_rank = dense_rank(-learnt.score)
    after = int(fdr.passing_targets(new_rank, is_decoy, LEVEL, decoy_ratio).sum())
    weights = dict(zip(features, np.round(learnt.weights, 4).tolist(), strict=True))
    reason = "" if after > before else "the learnt order accepts no more peptides"
    if not reason and _tells_decoys_from_wrong_targets(rank, new_rank, is_decoy, decoy_ratio):
        reason = "a feature tells its decoys from its wrong targets"
        notes.warn(
            "rescoring-rejected",
            f"In {score_type.files}, some feature tells decoys from wrong targets (most weight is on "
            f"{_strongest(weights)}), so rescoring would make the q-values too low and was not used. Check that "
            "targets and decoys were searched and exported alike.",
        )
    return Rescoring(
        format=name,
        score=None if reason else learnt.score,
        psm_scores=None if reason else psm_scores,
        reason=reason,
        accepted_before=before,
        accepted_after=after,
        weights=weights,
    )


def _tells_decoys_from_wrong_targets(rank: Ints, new_rank: Ints, is_decoy: Mask, decoy_ratio: float) -> bool:
    before, after = (worst_peptides(order, is_decoy, np.zeros(len(order))).worst for order in (rank, new_rank))
    expected_ratio = max(decoy_ratio, before.decoys / max(before.targets, 1))
    return after.chance_of_so_many_decoys(MOST_DECOY_GAIN * expected_ratio) < LEAK_CHANCE


def _strongest(weights: dict[str, float]) -> str:
    return ", ".join(f"'{name}'" for name in sorted(weights, key=lambda name: -abs(weights[name]))[:FEATURES_NAMED])


def _remark_on(outcome: Rescoring, score_type: ScoreType, notes: Notes) -> None:
    title = score_type.format.title
    if outcome.score is None or outcome.weights is None:
        notes.assume("not-rescored", f"The input ({title}) is not rescored: {outcome.reason}.")
    else:
        notes.assume(
            "rescored",
            f"The input ({title}) is rescored, by {count(len(outcome.weights), 'feature')} (chiefly "
            f"{_strongest(outcome.weights)}): {outcome.accepted_after:,} target peptides pass at {LEVEL:.0%} FDR, "
            f"where {outcome.accepted_before:,} did before.",
        )

"""Learn a score for one score type, and judge whether it may be kept."""

import numpy as np
import pyarrow.compute as pc

from protinfer.core import fdr
from protinfer.peptides.best_psms import BestPsms
from protinfer.peptides.decoy_balance import worst_peptides
from protinfer.peptides.psm_threshold import psm_threshold
from protinfer.peptides.rescoring.best_psm_traits import gather_traits
from protinfer.peptides.rescoring.features import describe_sequences, peptide_features
from protinfer.peptides.rescoring.learning import LEAST_EXAMPLES, TRAINING_FDR, learn
from protinfer.peptides.rescoring.outcome import LEVEL, RescoreSettings, Rescoring, strongest
from protinfer.peptides.rescoring.psm_scores import PsmFeatures
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Ints, Mask, dense_rank
from protinfer.util.notes import Notes
from protinfer.util.strings import hash_strings
from protinfer.util.threads import helpers

MOST_DECOY_GAIN, LEAK_CHANCE = 1.15, 1e-3
"""The factor by which rescoring may raise the decoys per target among the worst peptides, and the significance level of
that test. A greater rise means that some feature tells decoys from wrong targets."""


def try_rescoring(
    psms: PsmTable, number: int, best: BestPsms, peptide_is_decoy: Mask, settings: RescoreSettings, notes: Notes
) -> Rescoring:
    """Learn a score for one score type, and keep it if it is better and unbiased."""
    is_decoy, decoy_ratio, threads = peptide_is_decoy[best.peptide], settings.decoy_ratio, settings.workers
    score_type, rank = psms.score_types[number], best.rank
    name, q_value = score_type.format.name, fdr.target_decoy_q(rank, is_decoy, decoy_ratio)
    before = int((fdr.at_most(q_value, LEVEL) & ~is_decoy).sum())
    too_few = Rescoring(
        format=name, reason="it has too few confident targets or decoys to learn from", accepted_before=before
    )
    confident = fdr.at_most(q_value, TRAINING_FDR)
    if min((confident & ~is_decoy).sum(), is_decoy.sum()) < LEAST_EXAMPLES:
        return too_few

    with helpers(threads) as pool:
        describing = pool.submit(describe_sequences, psms.sequences, best.peptide[confident])
        # Peptides that differ only in I and L have the same PSMs, so a model that has seen one has seen the other.
        hashes = hash_strings(pc.replace_substring(psms.sequences, "I", "L"))
        sequences = describing.result()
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
            f"{strongest(weights)}), so rescoring would make the q-values too low and was not used. Check that "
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

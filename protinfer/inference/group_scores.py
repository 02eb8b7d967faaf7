"""The score of each group, from its unique peptides (docs/methods/inference.md, from groups to q-values).

Shared peptides are left out. An absent target can share peptides with a present protein and a decoy cannot, so they
would cause errors that the decoys miss.
"""

import numpy as np

from protinfer.inference.level_scores import SCORE_DECIMALS, LevelScorer
from protinfer.models import Model
from protinfer.peptides.peps import RankedPeptides
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask, best_first_within, block_starts
from protinfer.util.frozen import frozen

NO_PEPTIDE = -1

LEAST_PEP, MOST_PEP = 1e-300, 1 - 1e-12
"""The bounds to which PEPs are clipped, as 0 and 1 would give infinite log odds."""
MOST_LOSS = 1
"""The most that a group's other peptides take from the log odds of its best, as long proteins collect wrong PSMs."""
MEMBER_SCORE_DECIMALS = 9
"""The decimals to which a model's scores rank the groups. A solver's are exact to about 1e-10."""


@frozen
class UniqueEvidence:
    """What each group's unique peptides show. Arrays are by group."""

    best_peptide: Ints
    """The best unique peptide that is scored, or NO_PEPTIDE."""
    n_unique: Ints
    n_confident_unique: Ints
    z: Floats
    """The pooled log odds or, where the input has no PEPs and no decoys, `n_confident_unique`. NaN without peptides."""


def unique_evidence(
    groups: ProteinGroups, peptides: PeptideTable, pooling: float, scorer: LevelScorer | None = None
) -> UniqueEvidence:
    """Score each group from its unique peptides. Under --level COLUMN, `scorer` takes the place of `pooling`."""
    unique = np.flatnonzero(groups.unique & peptides.is_scored)
    peptide, group = best_first_within(unique, groups.group_of_peptide[unique], peptides.rank)
    is_best = block_starts(group)
    best_peptide = np.full(len(groups), NO_PEPTIDE)
    best_peptide[group[is_best]] = peptide[is_best]
    n_confident = np.bincount(group[peptides.confident[peptide]], minlength=len(groups))
    z = np.full(len(groups), np.nan)
    if peptides.q_kind == QKind.NONE:
        z[group] = n_confident[group]
    elif scorer:
        z = scorer.of_groups(peptide, group, groups.group)
    else:
        z[group[is_best]] = pooled_log_odds(peptides.pep[peptide], is_best, mean_target_pep(peptides), pooling)
    return UniqueEvidence(
        best_peptide=best_peptide,
        n_unique=np.bincount(groups.group_of_peptide[groups.unique], minlength=len(groups)),
        n_confident_unique=n_confident,
        z=z,
    )


def mean_target_pep(peptides: PeptideTable | RankedPeptides) -> float:
    """The chance that a target peptide is wrong, before its score is known. Decoys are no part of that question."""
    is_scored = peptides.is_scored if isinstance(peptides, PeptideTable) else True
    pep = peptides.pep[is_scored & ~peptides.is_decoy]
    return float(np.clip(pep, LEAST_PEP, MOST_PEP).mean()) if len(pep) else MOST_PEP


def pooled_log_odds(pep: Floats, is_best: Mask, prior_pep: float, pooling: float) -> Floats:
    """Each pool's z = logit(s_b) + max(-1, sum over its other peptides j of ln(1 - a + a odds(s_j) / odds(p))).

    s = 1 - `pep` is a peptide's confidence, p = 1 - `prior_pep`, and a is `pooling`. The peptides of a pool lie
    together, its best one first, which `is_best` marks.
    """
    log_odds = _log_odds_of_being_right(np.clip(pep, LEAST_PEP, MOST_PEP))
    log_likelihood_ratio = log_odds - _log_odds_of_being_right(np.array(prior_pep))
    with np.errstate(divide="ignore"):  # the logarithm of a weight of 0
        gain = np.logaddexp(np.log1p(-pooling), np.log(pooling) + log_likelihood_ratio)
    pool = np.cumsum(is_best) - 1
    from_others = np.bincount(pool[~is_best], gain[~is_best], minlength=is_best.sum())
    return np.round(log_odds[is_best] + np.maximum(-MOST_LOSS, from_others), SCORE_DECIMALS) + 0.0  # -0 becomes 0


def _log_odds_of_being_right(pep: Floats) -> Floats:
    """logit(1 - PEP), computed without the subtraction, which would lose a tiny PEP."""
    return np.log1p(-pep) - np.log(pep)


def model_score_of_groups(model: Model, groups: ProteinGroups, protein_scores: Floats) -> Floats | None:
    """By group, its best member's score; None under a model that leaves the ranking to the unique peptides.

    Where the model divides one score among indistinguishable proteins, their parts are added up again.
    """
    if not model.ranks_groups:
        return None
    if model.divides_among_indistinguishable:
        protein_scores = np.bincount(groups.same_set, protein_scores).astype(float)[groups.same_set]
    best = np.zeros(len(groups))
    np.maximum.at(best, groups.group, protein_scores)
    return np.round(best, MEMBER_SCORE_DECIMALS)

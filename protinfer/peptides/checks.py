"""Signs that the scores or the decoys of an input are not what the error rates assume."""

import numpy as np

from protinfer.core import fdr
from protinfer.peptides.best_psms import BestPsms
from protinfer.peptides.peps import RankedPeptides
from protinfer.psms.score_types import ScoreType
from protinfer.util.arrays import Ints, Mask
from protinfer.util.notes import Notes, count, examples

LOOSE_LEVEL = 0.1
"""An FDR at which even a poor search accepts some targets, and above which any unfiltered one has q-values."""
FILTERED_DECOY_SHARE = 0.05
"""The share of decoy peptides below which an input looks filtered. Unfiltered searches have a tenth to a half."""
FILTERED_WORST_PEP = 0.5
"""The worst PEP up to which an input looks filtered. An unfiltered one has PSMs that are more likely wrong."""


def check_scores(
    score_type: ScoreType,
    best: BestPsms,
    ranked: RankedPeptides,
    notes: Notes,
    *,
    may_be_filtered: bool,
    is_rescored: bool,
) -> None:
    """Say what ranks these peptides, and warn if that looks wrong. `ranked` is indexed like `best`.

    With `may_be_filtered`, the error rates were worked out before any filter, so that one does no harm.
    """
    ranking = score_type.ranking
    if not (ranking.pep or ranking.score):
        unread = [name for source in score_type.rankings for name in source.findings.unread]
        hint = f" If one of the columns {examples(unread, 8)} is a score, name it with --score." if unread else ""
        notes.warn("no-score", f"No score was found in {score_type.files}, so all peptides count alike.{hint}")
        return
    order = [f"'{ranking.pep.name}'"] if ranking.pep else []
    if ranking.score:
        order.append(f"'{ranking.score.name}' ({'higher' if ranking.higher_is_better else 'lower'} is better)")
    notes.assume("ranking-score", f"{'PSMs' if is_rescored else 'Peptides'} are ranked by {', then by '.join(order)}.")
    if _is_backwards(ranked.rank, ranked.is_decoy):
        notes.warn(
            "score-direction-doubtful",
            f"Decoys beat targets in {score_type.files}, and the reverse order would accept many more. Check the "
            "direction of the score (--score-direction), and that a PEP is not in fact a probability.",
        )
    sign = _sign_of_filtering(best, ranked.is_decoy, has_pep=bool(ranking.pep))
    if sign and len(ranked.rank) >= fdr.CLEAR_LEAD and not may_be_filtered:
        notes.warn(
            "input-filtered",
            f"The input looks filtered already ({sign}, in {score_type.files}). Error rates are too low if the filter "
            "removed decoys. For the best results export all PSMs, decoys included.",
        )


def _is_backwards(rank: Ints, is_decoy: Mask) -> bool:
    """Whether decoys rank ahead on average, and the reverse order accepts clearly more than twice the targets."""
    if not is_decoy.any() or rank[is_decoy].mean() >= rank[~is_decoy].mean():
        return False
    forwards = fdr.passing_targets(rank, is_decoy, LOOSE_LEVEL).sum()
    backwards = fdr.passing_targets(rank.max() - rank, is_decoy, LOOSE_LEVEL).sum()
    return bool(backwards > 2 * forwards + fdr.CLEAR_LEAD)


def _sign_of_filtering(best: BestPsms, is_decoy: Mask, *, has_pep: bool) -> str:
    """The sign that the input was filtered already, in words; empty if there is none."""
    if is_decoy.any():
        few = len(is_decoy) >= fdr.ENOUGH_TARGETS and is_decoy.mean() < FILTERED_DECOY_SHARE
        return f"only {count(int(is_decoy.sum()), 'decoy')} among {count(len(is_decoy), 'peptide')}" if few else ""
    if np.isfinite(best.q_value).all():
        return f"no q-value above {best.q_value.max():.2g}" if best.q_value.max() <= LOOSE_LEVEL else ""
    return f"no PEP above {best.pep.max():.2g}" if has_pep and best.pep.max() <= FILTERED_WORST_PEP else ""

"""The score of a taxon or a function, which may have thousands of unique peptides (docs/methods/levels.md, the score).

Wrong PSMs alone give so large an entry some confident peptides, so its best peptide proves nothing. What counts is
whether its peptides are more, and better, than those of its decoy counterpart.
"""

import numpy as np
from scipy import sparse

from protinfer.core import fdr
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.proteins.graph import NO_COUNTERPART, ProteinGraph
from protinfer.util.arrays import Floats, Ints, Mask, entry_rows, equal_rows, incidence
from protinfer.util.frozen import frozen

LEAST_RATIO = 1e-12
"""The floor of a likelihood ratio, as 0 would give infinite log odds."""
SCORE_DECIMALS = 10
"""The decimals of a group's score z, so that sums that differ only by rounding are equal."""


@frozen
class LevelScorer:
    likelihood_ratio: Floats
    """By peptide: how much likelier its rank and its side, target or decoy, are for a right one than for a wrong."""
    is_scored: Mask
    """Which peptides have a scored PSM."""
    mirrored: sparse.csr_array
    """Peptides by the counterparts of their entries. A row is empty if one of these is not in the graph."""

    def of_groups(self, peptide: Ints, group: Ints, group_of_entry: Ints) -> Floats:
        """Each group's score z. `peptide` has the scored unique peptides, and `group` is indexed like it."""
        n_groups = group_of_entry.max(initial=-1) + 1
        shape = (len(self.is_scored), n_groups)
        mirrored = incidence(entry_rows(self.mirrored), group_of_entry[self.mirrored.indices], shape)
        n_opposed = np.bincount(mirrored[np.diff(mirrored.indptr) == 1].indices, minlength=n_groups)
        return self._pooled(peptide, group, n_opposed)

    def of_patterns(self, peptide: Ints, pattern: Ints, patterns: sparse.csr_array) -> Floats:
        """Each pattern's score z. `pattern` is indexed like `peptide`, and `patterns` is patterns by entries."""
        n_patterns = patterns.shape[0]
        label = equal_rows(sparse.vstack([patterns, self.mirrored], format="csr"))
        n_opposed = np.bincount(label[n_patterns:], minlength=label.max() + 1)[label[:n_patterns]]
        counts = self.is_scored[peptide]
        return np.nan_to_num(self._pooled(peptide[counts], pattern[counts], n_opposed), nan=np.log(LEAST_RATIO))

    def _pooled(self, peptide: Ints, pool: Ints, n_opposed: Ints) -> Floats:
        ratio = self.likelihood_ratio[peptide]
        order = np.lexsort((ratio, pool))  # so that no sum depends on the order of the peptides
        return log_bayes_factor(ratio[order], pool[order], n_opposed)


def level_scorer(graph: ProteinGraph, peptides: PeptideTable) -> LevelScorer | None:
    """The scorer for --level COLUMN; None for proteins, for genes and for an input without decoys."""
    level = graph.level
    if level is None or peptides.q_kind != QKind.TARGET_DECOY:
        return None
    edges, peptide = graph.edges, entry_rows(graph.edges)
    counterpart = level.counterpart[edges.indices]
    counts = peptides.is_scored & ~(edges @ (level.counterpart == NO_COUNTERPART))
    # The chance that a wrong peptide of an entry or of its counterpart falls on this side.
    own_side = np.where(peptides.is_decoy, peptides.decoy_ratio, 1) / (1 + peptides.decoy_ratio)
    if not level.has_sound_decoys:  # the counterparts lack some of their peptides, so only the ranks are used
        counts, own_side = np.zeros_like(counts), np.ones_like(own_side)
    return LevelScorer(
        likelihood_ratio=likelihood_ratios(peptides) / own_side,
        is_scored=peptides.is_scored,
        mirrored=incidence(peptide[counts[peptide]], counterpart[counts[peptide]], edges.shape),
    )


def likelihood_ratios(peptides: PeptideTable) -> Floats:
    """By peptide: its odds of being right by the decoys, scaled so that the decoys have a mean of 1.

    The input's own PEPs are not used, as a slight bias in them would add up over thousands of peptides. One more decoy
    is counted at the very top, as for q-values.
    """
    scored = peptides.is_scored
    is_decoy = peptides.is_decoy[scored]
    error = fdr.fitted_error(peptides.rank[scored], is_decoy, peptides.decoy_ratio)
    odds = np.maximum((1 - error) / error, LEAST_RATIO)
    ratio = np.ones(len(peptides))
    ratio[scored] = odds / np.sort(np.append(odds[is_decoy], odds.max())).mean()
    return ratio


def log_bayes_factor(ratio: Floats, pool: Ints, n_opposed: Ints) -> Floats:
    """Each pool's z: ln of the mean, over shares a, of (1 - a)^m times the product over its peptides of (1 - a + a r).

    It weighs "a share a of the peptides of this pool and its counterpart are right, and these all lie on this side"
    against "all are wrong". The shares are 1, 1/2, 1/4 and so on, down to about one peptide. If all are wrong, e^z has
    a mean of 1 however large the pool is, so z reaches ln(99) in at most 1 case of 99.

    `ratio` (r) and `pool` are by peptide. `n_opposed` (m) is by pool, as is the result: NaN for one without peptides.
    """
    n_own = np.bincount(pool, minlength=len(n_opposed))
    n_shares = np.floor(np.log2(np.maximum(n_own + n_opposed, 1))).astype(int) + 1
    total = np.full(len(n_opposed), -np.inf)
    for step in range(n_shares.max(initial=0)):
        share = 0.5**step
        own = np.bincount(pool, np.log(1 - share + share * ratio), len(n_opposed))
        opposed = n_opposed * np.log1p(-share) if step else np.where(n_opposed > 0, -np.inf, 0)
        total = np.logaddexp(total, np.where(step < n_shares, own + opposed, -np.inf))
    return np.where(n_own > 0, np.round(total - np.log(n_shares), SCORE_DECIMALS) + 0.0, np.nan)

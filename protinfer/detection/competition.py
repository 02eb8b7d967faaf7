"""Picked competition within a sample, among the groups that pass in the study.

A protein that one sample lacks is as likely to get wrong PSMs there as its decoy is. So the decoy counterparts of the
accepted groups count a sample's errors, and the decoys of all other proteins, which no sample can report, stay out.
"""

import numpy as np
from scipy.special import expit

from protinfer.core import fdr
from protinfer.inference.group_scores import mean_target_pep, pooled_log_odds
from protinfer.inference.picked_competition import pairing_accessions
from protinfer.peptides.peps import RankedPeptides
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask, best_first_within, block_starts, dense_rank, entry_rows
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy

NO_PAIR = -1


@frozen
class Winners:
    """The better side of each pair that has a PSM in the sample."""

    pair: Ints
    is_decoy: Mask
    rank: Ints
    own_error: Floats
    """The error probability from the side's peptides alone: 1 / (1 + e^z)."""
    q_value: Floats


def pairs_of_peptides(graph: ProteinGraph, groups: ProteinGroups, accepted: Ints, passing_decoys: Mask) -> Ints:
    """By peptide: the pair to whose target or decoy side it is unique, or NO_PAIR.

    A pair is a group that passes and the counterparts of its members. The first pairs are those of `accepted`, in its
    order, and `passing_decoys` is by group. If the names of the decoys pair with no target's, nothing says which of
    them stand for the accepted groups. Then every decoy group takes part, which overstates the error.
    """
    is_decoy = graph.proteins.is_decoy
    accession = to_numpy(pairing_accessions(graph.proteins.base).dictionary_encode().indices)
    has_counterpart = (np.bincount(accession, is_decoy) * np.bincount(accession, ~is_decoy) > 0)[accession]
    decoys = np.flatnonzero(passing_decoys if has_counterpart.any() else groups.having(is_decoy))
    pair_of_group = np.full(len(groups) + 1, NO_PAIR)  # the last entry is the one that NO_GROUP indexes
    pair_of_group[np.concatenate([accepted, decoys])] = np.arange(len(accepted) + len(decoys))

    side, pair_by_side = is_decoy.astype(int), np.full((2, len(accession)), NO_PAIR)
    np.maximum.at(pair_by_side, (side, accession), pair_of_group[groups.group])
    pair_of_counterpart = pair_by_side[1 - side, accession]
    own = pair_of_group[groups.group_of_peptide]
    return np.where(own != NO_PAIR, own, _common_pair(graph, pair_of_counterpart, has_counterpart))


def _common_pair(graph: ProteinGraph, pair: Ints, has_counterpart: Mask) -> Ints:
    """By peptide: the `pair` that all its proteins have, or NO_PAIR. The arrays are by protein.

    Proteins whose counterpart has no PSM are passed over. Take a peptide of decoy_A and decoy_B, where B has none. A
    confident target peptide of A and B would put B into A's group and be unique there, so the decoy's counts too.
    """
    counts = has_counterpart[graph.edges.indices]
    peptide, pair = entry_rows(graph.edges)[counts], pair[graph.edges.indices[counts]]
    common = np.full(graph.edges.shape[0], NO_PAIR)
    common[peptide] = pair
    common[peptide[common[peptide] != pair]] = NO_PAIR
    return common


def compete(ranked: RankedPeptides, pair_of_peptide: Ints, *, pooling: float, decoy_ratio: float) -> Winners:
    """Score both sides of each pair like groups, from the sample's own peptides, and give the winners q-values."""
    pair = pair_of_peptide[ranked.peptide]
    has_pair = pair != NO_PAIR
    side = 2 * pair + ranked.is_decoy  # a number for each side, with a pair's target just before its decoy
    paired, side = best_first_within(np.flatnonzero(has_pair), side[has_pair], ranked.rank)
    is_best = block_starts(side)

    # From here on, arrays are by side. Equal scores go by the best peptide, as in the study.
    z, best = pooled_log_odds(ranked.pep[paired], is_best, mean_target_pep(ranked), pooling), paired[is_best]
    rank = dense_rank(-z, ranked.rank[best])
    wins = _beats_other_side(pair[best], rank)
    rank, is_decoy = rank[wins], ranked.is_decoy[best[wins]]
    return Winners(
        pair=pair[best[wins]],
        is_decoy=is_decoy,
        rank=rank,
        own_error=expit(-z[wins]),
        q_value=fdr.target_decoy_q(rank, is_decoy, decoy_ratio),
    )


def _beats_other_side(pair: Ints, rank: Ints) -> Mask:
    """Which sides win their pair. The two lie next to each other. In a tie neither wins, so that none is favoured."""
    wins, target = np.ones(len(pair), bool), np.flatnonzero(pair[:-1] == pair[1:])
    decoy = target + 1
    wins[target], wins[decoy] = rank[target] < rank[decoy], rank[decoy] < rank[target]
    return wins

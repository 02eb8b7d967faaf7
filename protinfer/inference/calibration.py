"""The bounds of `calibrated`: each pattern's probability, calibrated on the decoys (docs/methods/models.md)."""

import numpy as np
from scipy import sparse
from scipy.special import expit

from protinfer.inference.confidence import GroupConfidence
from protinfer.inference.fdr_control import Basis
from protinfer.inference.group_scores import mean_target_pep, pooled_log_odds
from protinfer.inference.trial_list import TrialList
from protinfer.models.base import Patterns, evidence_of
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import NO_GROUP
from protinfer.util.arrays import (
    Floats,
    Ints,
    best_first_within,
    block_starts,
    equal_rows,
    first_appearances,
    first_of_each,
)

PROBABILITY_DECIMALS = 10
"""The decimals of a probability: few enough that a PEP of 1, which is clipped for the log odds, comes back as 0."""


def calibrate_patterns(graph: ProteinGraph, peptides: PeptideTable, trial: TrialList, pooling: float) -> Patterns:
    """The patterns with their probabilities. Each is scored like a group, and gets that of a group with its score."""
    evidence, mapped = evidence_of(graph, peptides), np.flatnonzero(graph.mapped)
    pattern = equal_rows(evidence.matrix)
    first_row = first_appearances(pattern)
    matrix = evidence.matrix[first_row]
    if peptides.q_kind == QKind.NONE:  # nothing to pool or to calibrate: a peptide is right or wrong
        probability = (np.bincount(pattern, evidence.confidence) > 0).astype(float)
    else:
        if trial.scorer:
            z = trial.scorer.of_patterns(mapped, pattern, matrix)
        else:
            z = _pooled_by_pattern(mapped, pattern, peptides, pooling)
        z = _with_group_scores(z, matrix, trial.groups.group_of_peptide[mapped[first_row]], trial.evidence.z)
        probability = probability_of_presence(z, trial.evidence.z, trial.confidence)
    return Patterns(matrix=matrix, probability=probability, of_peptide=pattern)


def probability_of_presence(z: Floats, group_z: Floats, confidence: GroupConfidence) -> Floats:
    """P(z): one minus the groups' fitted error probability, interpolated along their score; expit(z) without a fit.

    Below the lowest group the decoys say nothing, so there P is no more than expit(z) either.
    """
    probability = expit(z)
    if confidence.control.basis == Basis.DECOYS and confidence.accepted.any():
        took_part = ~np.isnan(confidence.error_probability)
        knots, knot = np.unique(group_z[took_part], return_inverse=True)
        error = np.bincount(knot, confidence.error_probability[took_part]) / np.bincount(knot)
        fitted = 1 - np.interp(z, knots, error)
        probability = np.where(z < knots[0], np.minimum(fitted, probability), fitted)
    return np.round(probability, PROBABILITY_DECIMALS)


def _pooled_by_pattern(peptide: Ints, pattern: Ints, peptides: PeptideTable, pooling: float) -> Floats:
    """Each pattern's score z. `pattern` is indexed like `peptide`."""
    peptide, pattern = best_first_within(peptide, pattern, peptides.rank)
    is_best = block_starts(pattern)
    counts = is_best | peptides.is_scored[peptide]  # a pattern without a scored peptide keeps one, with a PEP of 1
    return pooled_log_odds(peptides.pep[peptide[counts]], is_best[counts], mean_target_pep(peptides), pooling)


def _with_group_scores(z: Floats, matrix: sparse.csr_array, group_of_pattern: Ints, group_z: Floats) -> Floats:
    """The patterns' z, with one in each group raised to the group's z, so that its scores sum to its probability.

    The bound is assigned to a pattern because a score must be a sum over the protein's own peptides. The one chosen is
    the widest unique pattern that has all proteins of the strongest, as it says least about which member is present.
    `z` and `group_of_pattern` are by pattern, as are the rows of `matrix`.
    """
    unique = np.flatnonzero(group_of_pattern != NO_GROUP)
    group = group_of_pattern[unique]
    has_several = np.bincount(group)[group] > 1  # a group's only pattern has its z already
    unique, group = unique[has_several], group[has_several]
    proteins, width = matrix[unique], np.diff(matrix.indptr)[unique]

    strongest = first_of_each(group, -z[unique], -width)
    in_strongest = np.bincount(proteins[strongest].indices, minlength=matrix.shape[1])
    chosen = first_of_each(group, -(proteins @ in_strongest), -width, -z[unique])
    raised = z.copy()
    raised[unique[chosen]] = np.fmax(z[unique[chosen]], group_z[group[chosen]])  # a group may have no z
    return raised

"""A trial list, which settles the groups and calibrates the projection (docs/methods/inference.md).

It is always drawn up by the unique peptides, with the same settings. So --model, --fdr and --min-peptides change
neither the groups nor whom they name.
"""

import numpy as np

from protinfer.inference.confidence import GroupConfidence, ListSettings, estimate_group_confidence
from protinfer.inference.group_scores import UniqueEvidence, unique_evidence
from protinfer.inference.level_scores import LevelScorer, level_scorer
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import ProteinGroups, merge_groups
from protinfer.util.arrays import Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes

TRIAL_SETTINGS = ListSettings(fdr=0.01, min_peptides=1)
"""The settings of the trial list, which are those that the field usually reports."""


@frozen
class TrialList:
    groups: ProteinGroups
    evidence: UniqueEvidence
    confidence: GroupConfidence
    scorer: LevelScorer | None = None


def settle_groups(
    graph: ProteinGraph, groups: ProteinGroups, peptides: PeptideTable, doubts: tuple[str, ...], pooling: float
) -> TrialList:
    """Merge the groups that share a sure peptide if none of them passes, until no such peptide is left.

    With A{s, a} and B{s, b}, a and b may each be too weak for the list, though s proves that A or B is present. As one
    group they have s to themselves.
    """
    scorer = level_scorer(graph, peptides)
    while True:
        evidence = unique_evidence(groups, peptides, pooling, scorer)
        confidence = estimate_group_confidence(
            proteins=graph.proteins,
            groups=groups,
            peptides=peptides,
            evidence=evidence,
            model_score=None,
            doubts=doubts,
            settings=TRIAL_SETTINGS,
            notes=Notes(),  # the final list gives the warnings
        )
        unexplained = unexplained_sure_peptides(groups, peptides.sure, confidence.accepted | confidence.passing_decoys)
        if not unexplained.any():
            return TrialList(groups=groups, evidence=evidence, confidence=confidence, scorer=scorer)
        groups = merge_groups(groups, unexplained)


def unexplained_sure_peptides(groups: ProteinGroups, sure: Mask, passes: Mask) -> Mask:
    """Which sure peptides lie in several groups, none of which passes. `sure` is by peptide, and `passes` by group."""
    is_shared = np.diff(groups.peptides.indptr) > 1
    return sure & is_shared & ~(groups.peptides @ passes)  # a product of Boolean arrays means "any"

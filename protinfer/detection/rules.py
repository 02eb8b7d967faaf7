"""The rules by which accepted groups pass in one sample."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from protinfer.core import fdr
from protinfer.core.match_names import PSM
from protinfer.detection.competition import compete, pairs_of_peptides
from protinfer.detection.detections import Rule
from protinfer.evidence.reader import StudyEvidence
from protinfer.inference.accepted import AcceptedGroups
from protinfer.inference.confidence import GroupConfidence, passing_in_short_list
from protinfer.inference.fdr_control import Basis, FdrControl
from protinfer.inference.naming import ALL_BUT_CERTAIN
from protinfer.peptides.confidence import is_judged_by_lead
from protinfer.peptides.peps import PeptideSettings, RankedPeptides
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import NO_GROUP, ProteinGroups
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy

MOST_ERROR_PROBABILITY = 1 - ALL_BUT_CERTAIN
"""The highest error probability of a detection, unless --fdr is higher. The FDR is a mean, so in a sample that holds
nearly all accepted groups it has room for every doubtful one. But a detection is read on its own."""

NO_Q_VALUES_BY_RUN = "the input has neither sound decoys nor its engine's protein q-values by run"
NO_OWN_DECOYS = "a run of the sample has no decoys under its own name"
UNMARKED_MATCHES = "its values may include matches between runs that are not marked as such"
SEVERAL_RUNS = "the engine's FDR holds in each run, but the errors of a sample's runs add up"


def most_error_probability(level: float) -> float:
    return max(level, MOST_ERROR_PROBABILITY)


@frozen
class Verdict:
    """Arrays are by accepted group. One that passes is detected if it has a confident PSM of a unique peptide."""

    q_value: Floats
    error_probability: Floats
    passes: Mask
    cause: str = ""
    """Why the error is not controlled, as a clause; empty if it is."""


@frozen
class Judge:
    """What the study knows, by which each sample is judged."""

    evidence: StudyEvidence
    graph: ProteinGraph
    all_groups: ProteinGroups
    confidence: GroupConfidence
    groups: AcceptedGroups
    n_samples: int
    pooling: float
    settings: PeptideSettings

    @cached_property
    def rule(self) -> Rule:
        if self.n_samples == 1:
            return Rule.LIST
        if self.confidence.control.basis in (Basis.DECOYS, Basis.FEW_GROUPS):
            return Rule.DECOYS
        return Rule.ENGINE if self.evidence.has_protein_q_values_by_run else Rule.CONFIDENT_PSM

    def of_sample(self, runs: list[str], ranked: RankedPeptides, has_confident_psm: Mask) -> Verdict:
        """The verdict on the sample with these runs. `has_confident_psm` is by accepted group."""
        study, group = self.confidence, self.groups.group
        all_pass, unknown = np.ones(len(group), bool), np.full(len(group), np.nan)
        if self.rule == Rule.LIST:
            q_value, error = study.q_value[group], study.error_probability[group]
            return Verdict(q_value=q_value, error_probability=error, passes=all_pass, cause=study.control.cause)
        if cause := self._why_no_q_values(runs):
            return Verdict(q_value=unknown, error_probability=unknown, passes=all_pass, cause=cause)
        verdict = self._by_decoys(ranked, has_confident_psm) if self.rule == Rule.DECOYS else self._by_the_engine(runs)
        return replace(verdict, cause="; ".join(filter(None, [verdict.cause, *study.control.doubts])))

    def _why_no_q_values(self, runs: list[str]) -> str:
        if self.rule == Rule.CONFIDENT_PSM:
            may_hide_matches = self.evidence.psms.match_name != PSM and not self.evidence.marks_matches
            return NO_Q_VALUES_BY_RUN + f", and {UNMARKED_MATCHES}" * may_hide_matches
        lacks_decoys = self.rule == Rule.DECOYS and not self.evidence.runs_lacking_own_decoys.isdisjoint(runs)
        return NO_OWN_DECOYS if lacks_decoys else ""

    @cached_property
    def _pair_of_peptide(self) -> Ints:
        return pairs_of_peptides(self.graph, self.all_groups, self.groups.group, self.confidence.passing_decoys)

    def _by_decoys(self, ranked: RankedPeptides, has_confident_psm: Mask) -> Verdict:
        """Groups pass by their q-value in the sample or, if none can, by the rule for short lists."""
        winners = compete(ranked, self._pair_of_peptide, pooling=self.pooling, decoy_ratio=self.settings.decoy_ratio)
        level, n_groups = self.confidence.level, len(has_confident_psm)
        passes = fdr.at_most(winners.q_value, level)
        if is_short := not passes.any():
            by_lead = is_judged_by_lead(ranked, self.settings)
            passes = passing_in_short_list(winners.rank, winners.is_decoy, winners.own_error, level, by_lead=by_lead)
        else:
            passes &= fdr.at_most(winners.own_error, most_error_probability(level))

        def by_group(values: np.ndarray, otherwise: float) -> np.ndarray:
            is_accepted, full = ~winners.is_decoy & (winners.pair < n_groups), np.full(n_groups, otherwise)
            full[winners.pair[is_accepted]] = values[is_accepted]
            return full

        has_detections = (by_group(passes, False) & has_confident_psm).any()  # an empty list has no errors
        return Verdict(
            q_value=by_group(winners.q_value, np.nan),
            error_probability=by_group(winners.own_error, np.nan),
            passes=by_group(passes, False),
            cause=FdrControl(basis=Basis.FEW_GROUPS).cause if is_short and has_detections else "",
        )

    def _by_the_engine(self, runs: list[str]) -> Verdict:
        """Groups pass by the engine's lowest protein q-value by run on a confident PSM of a unique peptide."""
        q_value = np.full(len(self.groups.group), np.nan)
        for own in (own for run in runs for own in self.evidence.psms_of(run, "protein_q_value")):
            row = self.groups.row_of_peptide[own.peptide]
            counts = (own.n_confident_spectra > 0) & (row != NO_GROUP)
            np.fmin.at(q_value, row[counts], to_numpy(own.columns["protein_q_value"])[counts])
        return Verdict(
            q_value=q_value,
            error_probability=np.full(len(q_value), np.nan),
            passes=fdr.at_most(q_value, self.confidence.level),
            cause=SEVERAL_RUNS if len(runs) > 1 else "",
        )

"""The proteins that a group names in one sample, besides those that it names in the study.

With A{p, q} and B{q}, B is A's subset in the study. But a sample that shows only q may hold B alone. So the sample's
own peptides are projected as the study's were, and members are added by the same rule.

Only unique peptides take part, as in the group's score. So each group in each sample is a small projection of its own,
and conic sampling takes those of many samples in lockstep.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit

from protinfer.detection.sample_peptides import SamplePeptides
from protinfer.inference.accepted import AcceptedGroups
from protinfer.inference.group_scores import mean_target_pep, pooled_log_odds
from protinfer.inference.naming import ALL_BUT_CERTAIN, named_by_score
from protinfer.models.base import Patterns, Settings
from protinfer.models.cover import project_onto_cover
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import NO_GROUP
from protinfer.util.arrays import Floats, Ints, Mask, best_first_within, block_starts, dense_rank, entry_rows, incidence
from protinfer.util.frozen import frozen
from protinfer_solvers import Status


@frozen
class Bounds:
    """The patterns of one sample that need the projection, with their probabilities there."""

    pattern: Ints
    probability: Floats


class SampleNamer:
    """Names the proteins of samples, and keeps the certificates. `is_named` is by protein, and that of the study."""

    def __init__(
        self,
        graph: ProteinGraph,
        patterns: Patterns,
        groups: AcceptedGroups,
        *,
        is_named: Mask,
        pooling: float,
        settings: Settings,
    ) -> None:
        self._matrix, self._is_named, self._row_of_peptide = patterns.matrix, is_named, groups.row_of_peptide
        self._pooling, self._settings = pooling, settings
        self._pattern_of_peptide = np.zeros(len(groups.row_of_peptide), np.int32)
        self._pattern_of_peptide[graph.mapped] = patterns.of_peptide
        self._row_of_pattern = np.full(len(patterns.probability), NO_GROUP)
        self._row_of_pattern[patterns.of_peptide] = groups.row_of_peptide[graph.mapped]
        self._has_unnamed_protein = patterns.matrix @ ~is_named
        self._certificates: list[dict[str, Any]] = []

    def bounds(self, peptides: SamplePeptides, is_detected: Mask) -> Bounds:
        """The bounds from the confident unique peptides of a sample's detected groups.

        A group is left out if its names are settled: no unnamed member has one of these peptides, or a pattern that
        only named members have is all but certain.
        """
        ranked, peptide = peptides.ranked, peptides.confident.feature
        peptide = peptide[np.append(is_detected, False)[self._row_of_peptide[peptide]]]  # NO_GROUP indexes the False
        place = np.searchsorted(ranked.peptide, peptide)
        place, pattern = best_first_within(place, self._pattern_of_peptide[peptide], ranked.rank)
        is_best = block_starts(pattern)
        probability = expit(pooled_log_odds(ranked.pep[place], is_best, mean_target_pep(ranked), self._pooling))
        pattern = pattern[is_best]
        row, has_unnamed = self._row_of_pattern[pattern], self._has_unnamed_protein[pattern]
        is_open = np.zeros(len(is_detected), bool)
        is_open[row[has_unnamed]] = True
        is_open[row[~has_unnamed & (probability >= ALL_BUT_CERTAIN)]] = False
        return Bounds(pattern=pattern[is_open[row]], probability=probability[is_open[row]])

    def added_proteins(self, of_samples: list[Bounds]) -> sparse.csr_array:
        """Samples by the proteins that they name and the study does not, from one projection of all their bounds."""
        n_proteins = len(self._is_named)
        pattern = np.concatenate([own.pattern for own in of_samples])
        if not len(pattern):
            return sparse.csr_array((len(of_samples), n_proteins), dtype=bool)
        sample_of_bound = np.repeat(np.arange(len(of_samples)), [len(own.pattern) for own in of_samples])
        holders = self._matrix[pattern]
        bound = entry_rows(holders)
        # A variable is one protein in one sample.
        key, variable = np.unique(sample_of_bound[bound] * n_proteins + holders.indices, return_inverse=True)
        sample, protein = np.divmod(key, n_proteins)
        matrix = sparse.csr_array((holders.data, variable, holders.indptr), shape=(len(pattern), len(key)))
        need = np.concatenate([own.probability for own in of_samples])
        scores = project_onto_cover("calibrated", matrix, need, self._settings)

        cluster = np.empty(len(key), np.int64)
        cluster[variable] = dense_rank(self._row_of_pattern[pattern] * len(of_samples) + sample_of_bound)[bound]
        self._certificates.append(scores.solver | {"projections": int(cluster.max()) + 1})
        is_named = named_by_score(cluster, self._is_named[protein], scores.values)
        if scores.unsettled is not None:  # scores that may not be optimal decide no name
            is_named |= np.isin(cluster, cluster[scores.unsettled])
        is_added = is_named & ~self._is_named[protein]
        return incidence(sample[is_added], protein[is_added], (len(of_samples), n_proteins))

    def certificate(self) -> dict[str, Any] | None:
        """The worst status and residuals of all projections so far, and their number. None if there were none."""
        if not (solved := self._certificates):
            return None
        return {
            "method": solved[0]["method"],
            "status": next((own["status"] for own in solved if own["status"] != Status.OPTIMAL), str(Status.OPTIMAL)),
            "residuals": {name: max(own["residuals"][name] for own in solved) for name in solved[0]["residuals"]},
            **{name: sum(own[name] for own in solved) for name in ("projections", "components", "seconds")},
        }

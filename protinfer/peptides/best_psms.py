"""Each peptide's best PSM, in memory that grows with the peptides and not with the PSMs."""

from dataclasses import fields
from functools import cached_property

import numpy as np

from protinfer.psms.table import Psms, PsmTable
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, dense_rank, order_by
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes


@frozen
class BestPsms:
    """The best PSM of each peptide that one score type has scored."""

    peptide: Ints
    pep: Floats
    score: Floats
    q_value: Floats
    """The lowest q-value that the file gives any of the peptide's PSMs; infinite without one."""

    def take(self, chosen: Mask | Ints) -> "BestPsms":
        return BestPsms(**{own.name: getattr(self, own.name)[chosen] for own in fields(self)})

    @cached_property
    def rank(self) -> Ints:
        """The order by the engine's scores, which several stages ask for."""
        return order_by_scores(self)


def find_best_psms(psms: PsmTable, notes: Notes) -> list[BestPsms]:
    """The best PSMs of each score type. A peptide's best has the lowest PEP, and among those the highest score."""
    so_far = [_BestSoFar(len(psms.sequences)) for _ in psms.score_types]
    with notes.stage("peptides", doing := "Finding each peptide's best PSM"):
        for search in notes.counting(psms.searches, doing, len(psms.searches), "run"):
            so_far[search.score_type].add(psms.of_search(search))
    return [best.result() for best in so_far]


def best_of_each_peptide(psms: Psms, chosen: Mask) -> BestPsms:
    """Each peptide's best PSM among the chosen PSMs of one run."""
    every = BestPsms(peptide=psms.peptide, pep=psms.pep, score=psms.score, q_value=psms.q_value)
    return _best_among(every.take(chosen & psms.is_scored))


def best_of_runs(of_runs: list[BestPsms]) -> BestPsms:
    """Each peptide's best PSM in any of several runs."""
    if len(of_runs) == 1:
        return of_runs[0]
    columns = {own.name: np.concatenate([getattr(run, own.name) for run in of_runs]) for own in fields(BestPsms)}
    return _best_among(BestPsms(**columns))


def order_by_scores(psms: BestPsms | Psms) -> Ints:
    """The rank of each entry: by the file's PEP, then by its score."""
    return dense_rank(psms.pep, -psms.score) if psms.pep.any() else dense_rank(-psms.score)


def _best_among(psms: BestPsms) -> BestPsms:
    psms = psms.take(order_by(psms.peptide))
    is_first = block_starts(psms.peptide)
    starts = np.flatnonzero(is_first)
    pep = np.minimum.reduceat(psms.pep, starts)
    has_best_pep = psms.pep == pep[np.cumsum(is_first) - 1]
    score = np.maximum.reduceat(np.where(has_best_pep, psms.score, -np.inf), starts)
    return BestPsms(
        peptide=psms.peptide[starts], pep=pep, score=score, q_value=np.minimum.reduceat(psms.q_value, starts)
    )


class _BestSoFar:
    def __init__(self, n_peptides: int) -> None:
        self.pep, self.score, self.q_value = (np.full(n_peptides, worst) for worst in (np.inf, -np.inf, np.inf))

    def add(self, psms: Psms) -> None:
        before = self.pep[psms.peptide]
        np.minimum.at(self.pep, psms.peptide, psms.pep)
        np.minimum.at(self.q_value, psms.peptide, psms.q_value)
        after = self.pep[psms.peptide]
        self.score[psms.peptide[after < before]] = -np.inf  # that score went with a PEP that is beaten
        has_best_pep = psms.pep == after
        np.maximum.at(self.score, psms.peptide[has_best_pep], psms.score[has_best_pep])

    def result(self) -> BestPsms:
        scored = np.flatnonzero(np.isfinite(self.pep))
        return BestPsms(peptide=scored, pep=self.pep[scored], score=self.score[scored], q_value=self.q_value[scored])

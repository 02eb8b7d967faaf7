"""The peptides of one sample, with all its runs taken together."""

from collections import defaultdict

import numpy as np

from protinfer.core.signal import Signal, sum_of_fractions
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence, confident_spectra
from protinfer.peptides.best_psms import best_of_each_peptide, best_of_runs
from protinfer.peptides.peps import NO_PEPTIDES, PeptideSettings, RankedPeptides, merge_score_types, rank_peptides
from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen


@frozen
class SamplePeptides:
    ranked: RankedPeptides
    """The peptides that have a PSM here, with their rank and PEP as if the sample were alone."""
    confident: Signal
    """The spectra of the confident PSMs."""
    matched: Ints
    """The confident peptides that have a peak here which is not known from a spectrum. Some may repeat."""


def read_sample(evidence: StudyEvidence, runs: list[str], settings: PeptideSettings) -> SamplePeptides:
    of_runs = [evidence.spectra_of(run) for run in runs]
    searches = [own for of_run in of_runs for own in of_run]
    without_spectra = [own.peptide[own.counts & (own.n_spectra == 0)] for own in searches]
    return SamplePeptides(
        ranked=_ranked(evidence, searches, settings),
        confident=sum_of_fractions(list(map(confident_spectra, of_runs))),
        matched=np.concatenate([*without_spectra, *evidence.peptides_in_tables_of_peaks(runs)]),
    )


def _ranked(evidence: StudyEvidence, searches: list[RunEvidence], settings: PeptideSettings) -> RankedPeptides:
    """The peptides by their best PSM in these searches, ranked by the rules of the study."""
    best_psms, peptides = defaultdict(list), evidence.peptides
    for own in searches:
        assert own.psms
        number = own.psms.search.score_type
        best = best_of_each_peptide(peptides.rescoring[number].as_ranked(own.psms), own.n_spectra > 0)
        if len(best.peptide):
            best_psms[number].append(best)
    by_score_type = []
    for number, of_runs in sorted(best_psms.items()):
        best, ranking = best_of_runs(of_runs), evidence.psms.score_types[number].ranking
        has_pep = bool(ranking.pep) and peptides.rescoring[number].psm_scores is None
        is_decoy = peptides.is_decoy[best.peptide]
        by_score_type.append(rank_peptides(best, is_decoy, settings, has_pep=has_pep, has_score=bool(ranking.score)))
    return merge_score_types(by_score_type, settings.decoy_ratio) if by_score_type else NO_PEPTIDES

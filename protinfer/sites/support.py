"""What the confident PSMs of all runs say of each peptidoform, targets and decoys alike."""

from collections import Counter

import numpy as np

from protinfer.core.placement import Placement
from protinfer.core.signal import Signal, count_spectra, largest_among_engines, sum_of_fractions
from protinfer.design.samples import Samples
from protinfer.evidence.modifications import MODIFICATIONS, UNMODIFIED, Lenders, Peptidoform, Peptidoforms
from protinfer.evidence.psm_peps import PsmPeps
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.sites.fixed import fixed_modifications
from protinfer.util.arrays import Floats, Ints
from protinfer.util.frozen import frozen


@frozen
class Support:
    """Arrays are by peptidoform, as far as those were numbered when the PSMs had been read."""

    peptidoforms: Peptidoforms
    lenders: Lenders
    spectra: list[Signal]
    """The spectra of each peptidoform in each of the samples."""
    best_pep: Floats
    best_score: Floats
    """Of its confident PSMs. The PEP is NaN if it is not known."""
    n_moved: int
    """The confident target PSMs whose localisation puts a modification on another residue than the written one."""
    fixed: frozenset[str]
    """The further modifications that every residue of their kind has. The input does not say which were fixed."""

    def is_site(self, placement: Placement) -> bool:
        return not placement.is_reagent and placement.modification not in self.fixed


def gather_support(evidence: StudyEvidence, samples: Samples, least: float) -> Support:
    """Read the PSMs of these samples' runs. A residue needs the probability `least`."""
    known, peps, n_moved = Peptidoforms(evidence, least), PsmPeps(evidence), 0
    lenders, is_seen_bare = Lenders(known), np.zeros(len(evidence.peptides), bool)
    best_pep, best_score = np.zeros((2, 0))

    def spectra_of(rows: RunEvidence) -> Signal:
        nonlocal best_pep, best_score, n_moved
        is_confident = rows.counts & (rows.n_confident_spectra > 0)
        written, number = known.of_psms(rows)
        lenders.add(written, number)
        is_seen_bare[rows.peptide[is_confident & (number == UNMODIFIED)]] = True
        at, more = np.flatnonzero(is_confident & (number != UNMODIFIED)), (0, len(known.forms) - len(best_pep))
        best_pep, best_score = (np.pad(own, more, constant_values=np.nan) for own in (best_pep, best_score))
        assert rows.psms
        np.fmin.at(best_pep, number[at], peps.of(rows)[at])
        np.fmax.at(best_score, number[at], rows.psms.score[at])
        targets = at[~rows.is_decoy[at]]
        n_moved += _count_moved(known.forms, written[targets], number[targets])
        return count_spectra(number[at], rows.n_confident_spectra[at])

    def of_run(run: str) -> Signal:
        return largest_among_engines(list(map(spectra_of, evidence.psms_of(run, *MODIFICATIONS))))

    spectra = [sum_of_fractions(list(map(of_run, sample.runs))) for sample in samples]
    seen = [known.forms[number] for number in sum_of_fractions(spectra).feature.tolist()]
    seen += [Peptidoform(peptide, ()) for peptide in np.flatnonzero(is_seen_bare).tolist()]
    return Support(
        peptidoforms=known,
        lenders=lenders,
        spectra=spectra,
        best_pep=best_pep,
        best_score=best_score,
        n_moved=n_moved,
        fixed=fixed_modifications(seen, evidence.peptides.sequence),
    )


def _count_moved(forms: list[Peptidoform], written: Ints, placed: Ints) -> int:
    def is_moved(one: int, other: int) -> bool:
        return any(not own.is_ambiguous and own not in forms[one].placements for own in forms[other].placements)

    return sum(n for pair, n in Counter(zip(written.tolist(), placed.tolist(), strict=True)).items() if is_moved(*pair))

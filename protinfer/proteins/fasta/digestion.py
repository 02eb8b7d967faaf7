"""The enzyme of the search, and the occurrences of a peptide that such a search could have found."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from protinfer.core import fdr
from protinfer.core.enzymes import (
    ENZYMES,
    NO_ENZYME,
    Enzyme,
    Specificity,
    allowed_exceptions,
    check_enzyme,
    likeliest_enzyme,
)
from protinfer.peptides.best_psms import find_best_psms
from protinfer.peptides.peps import PeptideSettings, rank_peptides
from protinfer.proteins.fasta.occurrences import Occurrences
from protinfer.psms.table import PsmTable
from protinfer.util.arrays import Ints, Mask, distinct
from protinfer.util.notes import Notes, count

PROVISIONAL_FDR = 0.01
"""The FDR of the peptides that detect the enzyme. It is fixed, so that --peptide-fdr changes no peptide's proteins."""

LEAST_SEMI_SPECIFIC_CUTS = 0.4
"""The least share of cuts that must be the enzyme's in a semi-specific search, which has about half or more. Peptides
from the ends of proteins would otherwise pass as semi-specific under any enzyme."""


def provisionally_confident(psms: PsmTable, notes: Notes) -> Mask:
    """Which peptides are confident targets by the input's own decoy labels; all targets if none is."""
    is_decoy = psms.listed_proteins.peptide_is_decoy
    confident, settings = np.zeros(len(is_decoy), bool), PeptideSettings(peptide_fdr=PROVISIONAL_FDR)
    for score_type, best in zip(psms.score_types, find_best_psms(psms, notes), strict=True):
        if is_decoy[best.peptide].all():
            continue
        has_pep, has_score = bool(score_type.ranking.pep), bool(score_type.ranking.score)
        ranked = rank_peptides(best, is_decoy[best.peptide], settings, has_pep=has_pep, has_score=has_score)
        if ranked.is_decoy.any():
            q_value = fdr.target_decoy_q(ranked.rank, ranked.is_decoy)
        else:
            q_value = fdr.mean_error_q(ranked.rank, ranked.pep)
        confident[ranked.peptide] |= fdr.at_most(q_value, PROVISIONAL_FDR) & ~ranked.is_decoy
    return confident if confident.any() else ~is_decoy


def choose_enzyme(of_confident: Occurrences, sequences: pa.Array, asked: str | None, notes: Notes) -> Enzyme:
    """The enzyme that --enzyme names, or else the one that the confident peptides' occurrences point to."""
    enzyme = check_enzyme(asked) if asked else detect_in_database(of_confident, sequences)
    n_peptides, misfits = len(distinct(of_confident.peptide)), _misfits(of_confident, enzyme)
    how = "as you said" if asked else "detected; --enzyme overrules"
    if enzyme == NO_ENZYME:
        notes.assume(
            "no-enzyme", f"The search had no one enzyme ({how}), so a peptide gets every protein that contains it."
        )
    else:
        notes.assume(
            "enzyme",
            f"The enzyme of the search is {enzyme} ({how}). It fits {n_peptides - misfits:,} of "
            f"{count(n_peptides, 'confident peptide')} in the database.",
        )
    if asked and misfits > allowed_exceptions(n_peptides):
        notes.warn(
            "enzyme-misfit",
            f"--enzyme {enzyme} does not fit {misfits:,} of {count(n_peptides, 'confident peptide')}, which point to "
            f"{detect_in_database(of_confident, sequences)}. Shared peptides may pass as unique. Check the option.",
        )
    return enzyme


def detect_in_database(found: Occurrences, sequences: pa.Array) -> Enzyme:
    """The strictest rule under which a search could have reported these peptides. `sequences` is by peptide.

    The likeliest enzyme is that of the sample. The search may have allowed more, as trypsin/p does.
    """
    peptides = distinct(found.peptide)
    if not len(peptides):
        return NO_ENZYME
    left, right = _cut_bonds(found)
    fitting = {enzyme: int(enzyme.cuts(left, right).sum()) for enzyme in ENZYMES.values()}
    likeliest = likeliest_enzyme(fitting, len(left), sequences.take(peptides))
    # A few chance occurrences can tip the likelihood to a cut before proline. It counts if the peptides need it.
    strictest = ENZYMES[likeliest.name.removesuffix("/p")]
    wider = [enzyme for enzyme in ENZYMES.values() if enzyme.cuts_wherever(strictest)]
    strictest_first = sorted(wider, key=lambda enzyme: enzyme.bonds.sum())
    if fitting[likeliest] >= LEAST_SEMI_SPECIFIC_CUTS * len(left):
        strictest_first.append(replace(likeliest, specificity=Specificity.SEMI))
    for enzyme in strictest_first:
        if _misfits(found, enzyme) <= allowed_exceptions(len(peptides)):
            return _before_proline_if_needed(found, enzyme)
    return NO_ENZYME


def _before_proline_if_needed(found: Occurrences, enzyme: Enzyme) -> Enzyme:
    """The enzyme's /p form if several peptides need it, and these are most of those that do not fit; else the enzyme.

    Trypsin so seldom cuts before proline that a trypsin/p search may have only a few such peptides.
    """
    wider = replace(ENZYMES.get(f"{enzyme.name}/p", enzyme), specificity=enzyme.specificity)
    still_unexplained = _misfits(found, wider)
    return wider if _misfits(found, enzyme) - still_unexplained > max(still_unexplained, 1) else enzyme


def could_be_found(found: Occurrences, enzyme: Enzyme, may_be_origin: Mask) -> Mask:
    """Which occurrences are specific enough for the search to have found the peptide there.

    A peptide for which the input lists no protein must have come from somewhere, and `may_be_origin` marks the
    candidates. The most specific of them count even if they break the enzyme's rule.
    """
    ends = found.specific_ends(enzyme)
    at_origin = _most_by_peptide(found.peptide, np.where(may_be_origin, ends, -1))[found.peptide]
    return (ends >= enzyme.specificity) | (may_be_origin & (ends == at_origin))


def _cut_bonds(found: Occurrences) -> tuple[np.ndarray, np.ndarray]:
    """The residues left and right of the peptides' ends within proteins. What isoforms repeat counts once."""
    n_terminal, c_terminal = found.take(~found.starts_protein), found.take(~found.ends_protein)
    shape = (int(found.peptide.max()) + 1, 256, 256)
    bonds = [
        distinct(np.ravel_multi_index((n_terminal.peptide, n_terminal.before, n_terminal.first), shape)),
        distinct(np.ravel_multi_index((c_terminal.peptide, c_terminal.last, c_terminal.after), shape)),
    ]
    _, left, right = np.unravel_index(np.concatenate(bonds), shape)
    return left, right


def _misfits(found: Occurrences, enzyme: Enzyme) -> int:
    """The number of peptides that occur, but nowhere as the enzyme's rule demands."""
    ends = _most_by_peptide(found.peptide, found.specific_ends(enzyme))
    return int(((ends >= 0) & (ends < enzyme.specificity)).sum())


def _most_by_peptide(peptide: Ints, ends: Ints) -> Ints:
    """Each peptide's highest number of specific ends; -1 for one without an occurrence."""
    most = np.full(peptide.max(initial=-1) + 1, -1, ends.dtype)
    np.maximum.at(most, peptide, ends)
    return most

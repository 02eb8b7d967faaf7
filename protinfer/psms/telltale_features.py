"""The columns of a search that can tell a decoy from a wrong target, known by their names.

Decoys stand for the wrong targets only under a score that treats both alike. Under one of these columns, the q-values
would be too low. The patterns are for names as `normal_name` gives them.
"""

import re

from protinfer.readers.base import Score, normal_name

_ABOUT_PROTEINS = re.compile(
    r".*prot(?!on|e[ao]|einprospector|einscape).*"  # numProt, CountProt; but no proton, protease or engine's name
    r"|.*(pepsites?|accession|sibling).*"  # Percolator's pepSite, MetaMorpheus's AccessionAppearances
    r"|(ln|log\d*)?\(?num(uniq(ue)?)?pep(tide)?s?\)?"  # Percolator's numPep, Mascot Percolator's numUniqPeps
)
_ABOUT_RESIDUE_ORDER = re.compile(
    r"enzint|n?mc|.*miss(ed)?cleav.*"  # missed cleavages, in Percolator's, MSFragger's and others' words
    r"|pngasef"  # Percolator's glycosylation motif, which it looks for in another way in decoys
)
_SPECIFIC_ENDS = re.compile(r"enz[nc]|ntt|numtolterm|enzymatictermini")


def is_about_proteins(score: Score) -> bool:
    """Whether the column counts a peptide's proteins, or their other PSMs.

    A wrong target may lie in a protein that is present, and borrow its support. A decoy never does.
    """
    return bool(_ABOUT_PROTEINS.fullmatch(normal_name(score.name)))


def is_about_residue_order(score: Score) -> bool:
    """Whether the column counts motifs of several residues, which reversing or shuffling a peptide makes and breaks.

    The target AKPLR has no missed cleavage, but its decoy LPKAR has one, even in a search that allows none.
    """
    return bool(_ABOUT_RESIDUE_ORDER.fullmatch(normal_name(score.name)))


def counts_specific_ends(score: Score) -> bool:
    """Whether the column says how many of a peptide's ends, or whether one of them, fit the enzyme."""
    return bool(_SPECIFIC_ENDS.fullmatch(normal_name(score.name)))

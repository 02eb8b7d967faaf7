"""The places where peptides occur in a database, with the residues on both sides of their ends."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from protinfer.core.enzymes import Enzyme, Residues
from protinfer.proteins.fasta.finder import Matches
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen

GAP = ord("\n")
"""The separator before and after every sequence of a text."""

STOP = ord("*")
"""A stop codon within a translated sequence, which ends one protein and starts the next."""


@frozen
class Occurrences:
    """Peptides' places in database entries. Arrays are by occurrence."""

    peptide: Ints
    entry: Ints
    start: Ints
    """The first residue's position in the entry, from 0."""
    is_exact: Mask
    """Whether the match holds without taking I for L."""
    before: Residues
    """The residue before the peptide; `GAP` at an end of the entry, as is `after`."""
    first: Residues
    last: Residues
    after: Residues

    def take(self, chosen: Mask | Ints) -> "Occurrences":
        return Occurrences(**{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    @property
    def starts_protein(self) -> Mask:
        """Which occurrences lie at a protein's N-terminus, or after its first methionine, which cells often remove."""
        return (self.before == GAP) | (self.before == STOP) | ((self.start == 1) & (self.before == ord("M")))

    @property
    def ends_protein(self) -> Mask:
        return (self.after == GAP) | (self.after == STOP)

    def specific_ends(self, enzyme: Enzyme) -> Ints:
        """0, 1 or 2: the peptide's ends that lie where the enzyme cuts, or at an end of the protein."""
        n_terminal = self.starts_protein | enzyme.cuts(self.before, self.first)
        c_terminal = self.ends_protein | enzyme.cuts(self.last, self.after)
        return n_terminal.astype(np.int8) + c_terminal


def locate(matches: Matches, text: Residues, gaps: Ints) -> Occurrences:
    """Matches in a text as occurrences in its entries. `gaps` are the places of `GAP`."""
    entry = np.searchsorted(gaps, matches.start) - 1
    return Occurrences(
        peptide=matches.peptide.astype(np.int32),
        entry=entry.astype(np.int32),
        start=(matches.start - gaps[entry] - 1).astype(np.int32),
        is_exact=matches.is_exact,
        before=text[matches.start - 1],
        first=text[matches.start],
        last=text[matches.end - 1],
        after=text[matches.end],
    )


def concatenate(parts: Sequence[Occurrences]) -> Occurrences:
    names = [field.name for field in fields(Occurrences)]
    return Occurrences(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})

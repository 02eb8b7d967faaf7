"""Simulated runs of enriched phosphopeptides, whose sites change with their proteins and also on their own."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from protinfer.errors import InputError
from protinfer.evaluation.simulation import (
    Content,
    Digest,
    Protein,
    Scenario,
    Search,
    contents,
    digest_of,
    random_changes,
    search,
)
from protinfer.util.arrays import Floats, Ints, columns_of
from protinfer.util.frozen import frozen
from protinfer.util.numbering import number_items

_PIECE = re.compile(r".*?(?:[KR](?!P)|$)")
"""A peptide without missed cleavages. A site belongs to one, so isoforms and relatives that share it share the site."""
_LOCALISING_SCORE = 2.5
"""The mean score of the right residue in a right PSM. That of any other is 0, and all have unit variance."""
_ENGINES_NOISE = 1.0
"""What the search engine adds to those scores, so that it may write another residue than the localisation finds."""


@frozen
class Phosphoproteome:
    """The entries of its digest are the peptides with a phosphate on each S, T or Y in turn. Arrays are by entry."""

    scenario: Scenario
    proteins: list[Protein]
    plain: Digest
    peptide: Ints
    residue: Ints
    """From 0."""
    occupancy: Floats
    """0 if the residue is no site."""
    own_change: Floats
    """Entries by conditions, in log2, on top of the protein's."""

    def searches(self) -> Iterator[Search]:
        digest = Digest(
            **{
                name: own[self.peptide] if name == "edges" else own.take(self.peptide)
                for name, own in vars(self.plain).items()
            }
        )
        for run, whole in enumerate(contents(self.scenario, self.proteins, self.plain)):
            content = Content(
                signal=whole.signal[self.peptide] * self.occupancy,
                fold_change=whole.fold_change[self.peptide] * 2**self.own_change,
            )
            if not content.signal.any():
                raise InputError("No protein of a run has a site. Give a larger --sites, or more --genes.")
            rng = np.random.default_rng([self.scenario.seed, 7, run])
            found = search(rng, self.scenario, run, digest, content)
            residues = np.where(found.is_right, self.residue[found.chosen], -1).tolist()
            pairs = zip(found.psms["peptide"].to_pylist(), residues, strict=True)
            written, marked = zip(*(_localised(rng, *own) for own in pairs), strict=True)
            psms = found.psms.append_column("modified_peptide", [written])
            yield replace(found, psms=psms.append_column("Phospho Probabilities", [marked]))

    def truth(self) -> list[tuple[str, int, tuple[float, ...]]]:
        """Each site of each present protein: the name, the position and the own changes."""
        edges, found = self.plain.edges, set()
        for entry in np.flatnonzero(self.occupancy):
            peptide, changes = self.peptide[entry], tuple(self.own_change[entry].tolist())
            for holder in columns_of(edges, peptide):
                if (protein := self.proteins[holder]).amount:
                    starts = re.finditer(f"(?={self.plain.sequence[peptide]})", protein.sequence)
                    found |= {(protein.name, int(own.start() + self.residue[entry] + 1), changes) for own in starts}
        return sorted(found)


def phosphoproteome(scenario: Scenario, proteins: list[Protein]) -> Phosphoproteome:
    plain, rng = digest_of(scenario, proteins), np.random.default_rng([scenario.seed, 6])
    entries = [
        (number, piece.start() + own.start(), (piece[0], own.start()))
        for number, sequence in enumerate(plain.sequence.to_pylist())
        for piece in _PIECE.finditer(sequence)
        for own in re.finditer("[STY]", piece[0])
    ]
    peptide, residue, in_piece = zip(*entries, strict=True)
    # A short piece recurs in unrelated proteins, which then merely have the same site.
    site = number_items(in_piece)
    occupancy = (rng.random(len(site)) < scenario.sites) * rng.lognormal(0, 0.5, len(site))
    return Phosphoproteome(
        scenario=scenario,
        proteins=proteins,
        plain=plain,
        peptide=np.array(peptide),
        residue=np.array(residue),
        occupancy=occupancy[site],
        own_change=random_changes(rng, (len(site), scenario.conditions))[site],
    )


def _localised(rng: np.random.Generator, sequence: str, residue: int) -> tuple[str, str]:
    """A PSM's written peptidoform, and its true probabilities as MaxQuant marks them. A wrong PSM has no `residue`."""
    candidates = np.array([own.start() for own in re.finditer("[STY]", sequence)])
    scores = rng.normal(_LOCALISING_SCORE * (candidates == residue))
    probability = dict(zip(candidates.tolist(), softmax(_LOCALISING_SCORE * scores).tolist(), strict=True))
    end = candidates[np.argmax(rng.normal(scores, _ENGINES_NOISE))] + 1
    marks = (f"{own}({probability[at]:.3f})" if at in probability else own for at, own in enumerate(sequence))
    return f"{sequence[:end]}[Phospho]{sequence[end:]}", "".join(marks)

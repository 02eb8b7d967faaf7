"""Which sites there are, and the q-value of each (docs/methods/sites.md)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.core import fdr
from protinfer.core.placement import NO_PROBABILITY, copies_of
from protinfer.core.signal import sum_of_fractions
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.proteins.grouping import ProteinGroups
from protinfer.sites.support import Support
from protinfer.util.arrays import Floats, Ints, Mask, columns_of, dense_rank, entry_rows, incidence
from protinfer.util.frozen import frozen
from protinfer.util.grouping import grouped
from protinfer.util.strings import to_numpy

NO_PROTEIN = -1


class Place(NamedTuple):
    protein: int
    start: int


class Site(NamedTuple):
    """What tells one site from another. Peptides that overlap share a site only if they lie in the same groups."""

    protein: int
    positions: tuple[int, ...]
    """The residue, or the candidates of an ambiguous site."""
    modification: str
    multiplicity: int
    is_ambiguous: bool
    groups: tuple[int, ...]
    peptide: int = -1
    """Set only if the FASTA has none of its proteins, as it may lack the decoys. The positions then count in it."""


@frozen
class Owners:
    """The proteins that sites may be reported in. Arrays are by protein."""

    groups: ProteinGroups
    is_accepted: Mask
    is_named: Mask
    order: Ints
    """The proteins as the tables have them: by group, the best first, and its representative first."""


@frozen
class SiteList:
    """The sites of the accepted groups, by protein and position. Arrays are by site."""

    sites: list[Site]
    residues: list[str]
    """The letter of each of a site's positions."""
    other_places: list[list[Place]]
    """Where else a named protein has the site, with the site's first position as `start`."""
    peptidoforms: sparse.csr_array
    """Sites by the peptidoforms that have them."""
    n_psms: Ints
    probability: Floats
    """The highest localisation probability of any PSM, for the most probable residue. NaN if there is none."""
    q_value: Floats

    def __len__(self) -> int:
        return len(self.sites)


def list_sites(
    support: Support, peptides: PeptideTable, places: pa.Table, owners: Owners, *, is_measured: Mask
) -> SiteList:
    """The sites that have a confident PSM, and the ambiguous ones that a peak has. `is_measured` is by peptidoform."""
    n_spectra = sum_of_fractions(support.spectra).dense(len(is_measured))
    used, rank = np.flatnonzero((n_spectra > 0) | is_measured).tolist(), np.argsort(owners.order)
    sightings = grouped(_sightings(used, support, peptides, places, owners), lambda own: own.site)
    sites = sorted(sightings, key=lambda site: (rank[site.protein], site[1:]))
    pairs = [(number, own.peptidoform) for number, site in enumerate(sites) for own in sightings[site]]
    site_of_pair, form_of_pair = np.array(pairs, np.int64).reshape(-1, 2).T
    holds = incidence(site_of_pair, form_of_pair, (len(sites), len(is_measured)))
    n_psms = (holds @ n_spectra).astype(np.int64)
    q_value = _q_values(sites, holds, support, peptides, has_psm=n_spectra > 0)

    is_reported = [site.protein != NO_PROTEIN and owners.is_accepted[site.protein] for site in sites]
    kept = np.flatnonzero([is_reported[at] and (n_psms[at] or site.is_ambiguous) for at, site in enumerate(sites)])
    seen = [sightings[sites[at]] for at in kept]
    probability = np.array([max(own.probability for own in of_site) for of_site in seen], float)
    elsewhere = ({place for own in of_site for place in own.other_places} for of_site in seen)
    return SiteList(
        sites=[sites[at] for at in kept],
        residues=[min(own.residues for own in of_site) for of_site in seen],
        other_places=[sorted(own, key=lambda place: (rank[place.protein], place.start)) for own in elsewhere],
        peptidoforms=holds[kept],
        n_psms=n_psms[kept],
        probability=np.where(probability == NO_PROBABILITY, np.nan, probability),
        q_value=q_value[kept],
    )


class _Sighting(NamedTuple):
    """A site in one peptidoform."""

    site: Site
    peptidoform: int
    residues: str
    other_places: list[Place]
    probability: float


def _sightings(
    used: list[int], support: Support, peptides: PeptideTable, places: pa.Table, owners: Owners
) -> Iterator[_Sighting]:
    known, groups = support.peptidoforms, owners.groups.peptides
    of_forms = np.array([known.forms[number].peptide for number in used], np.int64)
    places_of = _places_by_peptide(places, of_forms, owners)
    for number, sequence in zip(used, peptides.sequence.take(of_forms).to_pylist(), strict=True):
        peptide, placements = known.forms[number].only(support.is_site)
        first, *others = places_of.get(peptide) or [Place(NO_PROTEIN, 0)]
        holders = tuple(sorted(columns_of(groups, peptide).tolist()))
        for own in (own for own in placements if own.residues):
            site = Site(
                protein=first.protein,
                positions=tuple(first.start + residue for residue in own.residues),
                modification=own.modification,
                multiplicity=copies_of(placements)[own.modification],
                is_ambiguous=own.is_ambiguous,
                groups=holders,
                peptide=peptide if first.protein == NO_PROTEIN else -1,
            )
            best = known.likeliest.get((number, own))
            yield _Sighting(
                site=site,
                peptidoform=number,
                residues="".join(sequence[residue - 1] for residue in own.residues),
                other_places=[Place(other.protein, other.start + own.residues[0]) for other in others],
                probability=best.probability if best else NO_PROBABILITY,
            )


def _places_by_peptide(places: pa.Table, peptides: Ints, owners: Owners) -> dict[int, list[Place]]:
    """Each peptide's leading place, and then its others in the proteins of the list. The best listed protein leads."""
    peptide, protein, start = (to_numpy(places[name]) for name in ("peptide", "protein", "start"))
    is_listed = (owners.is_accepted & owners.is_named)[protein]
    order = np.lexsort((start, np.argsort(owners.order)[protein], ~owners.is_accepted[protein], ~is_listed))
    found: dict[int, list[Place]] = {}
    for at in order[np.isin(peptide[order], peptides)].tolist():
        if is_listed[at] or peptide[at] not in found:
            found.setdefault(int(peptide[at]), []).append(Place(int(protein[at]), int(start[at])))
    return found


def _q_values(
    sites: list[Site], holds: sparse.csr_array, support: Support, peptides: PeptideTable, *, has_psm: Mask
) -> Floats:
    """Target-decoy q-values among the sites of each modification, by their best PSMs. `has_psm` is by peptidoform.

    The sites of groups that were not accepted take part, since no decoy's group is accepted either.
    """
    q_value = np.full(len(sites), np.nan)
    if peptides.q_kind != QKind.TARGET_DECOY:
        return q_value
    is_psm = has_psm[holds.indices]
    site, form = entry_rows(holds)[is_psm], holds.indices[is_psm]
    rank, is_decoy = np.full(len(sites), len(form)), np.zeros(len(sites), bool)
    np.minimum.at(rank, site, dense_rank(support.best_pep[form], -support.best_score[form]))
    is_decoy[site] = peptides.is_decoy[[support.peptidoforms.forms[number].peptide for number in form.tolist()]]
    for alike in grouped(np.unique(site).tolist(), lambda number: sites[number].modification).values():
        q_value[alike] = fdr.target_decoy_q(rank[alike], is_decoy[alike], peptides.decoy_ratio)
    return q_value

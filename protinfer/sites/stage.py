"""From the PSMs to the sites, their quantities and their changes."""

from collections import Counter
from dataclasses import fields, replace

import numpy as np

from protinfer.changes.plan import Plan
from protinfer.changes.stage import Changes, find_changes
from protinfer.core.placement import C_TERM, N_TERM
from protinfer.core.signal import sum_of_fractions
from protinfer.design.samples import Samples
from protinfer.evidence.modifications import UNMODIFIED
from protinfer.evidence.placed import PlacedEvidence
from protinfer.evidence.reader import StudyEvidence
from protinfer.inference.accepted import AcceptedGroups
from protinfer.peptides.table import QKind
from protinfer.proteins.graph import ProteinGraph
from protinfer.quant.assay import Estimates, Precursors
from protinfer.quant.precursors import gather_precursors
from protinfer.quant.quantities import Quantities, is_by_plex
from protinfer.sites.listing import Owners, SiteList, list_sites
from protinfer.sites.places import usable_places
from protinfer.sites.quantities import estimate_sites, precursors_of_sites
from protinfer.sites.residues import ResidueSums, sum_by_residue
from protinfer.sites.support import Support, gather_support
from protinfer.sites.total import NO_GROUP_IN_TOTAL, Adjusted, Total, adjust
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import to_numpy


@frozen
class SiteSettings:
    min_localization: float = 0.75
    normalise: str = "auto"


@frozen
class Sites:
    by_residue: ResidueSums
    listed: SiteList
    n_moved: int
    """The confident target PSMs whose localisation overrules the written peptidoform."""
    estimates: Estimates | None = None
    precursors: Precursors | None = None
    """What the estimates came from, normalised."""
    changes: Changes | None = None
    adjusted: list[Adjusted] | None = None
    """With --total, an entry for each contrast that was tested."""


def measure_sites(
    evidence: StudyEvidence,
    samples: Samples,
    groups: AcceptedGroups,
    graph: ProteinGraph,
    owners: Owners,
    quantities: Quantities | None,
    settings: SiteSettings,
    notes: Notes,
) -> Sites:
    assert graph.sites, "the options refuse sites without a FASTA"
    support = gather_support(evidence, samples.for_spectra(), settings.min_localization)
    placed = PlacedEvidence(
        **{own.name: getattr(evidence, own.name) for own in fields(evidence)},
        peptidoforms=support.peptidoforms,
        lenders=support.lenders,
        is_site=support.is_site,
    )
    places = usable_places(graph.sites)
    in_list = places.filter((owners.is_accepted & owners.is_named)[to_numpy(places["protein"])])
    by_residue = sum_by_residue(placed, support, samples.for_spectra(), in_list, owners.groups.unique, notes)
    precursors = None
    if quantities:  # on one thread, as the peptidoforms are numbered on the way
        precursors, _ = gather_precursors(
            placed, samples, groups, notes, normalised=settings.normalise != "none", threads=1
        )
    is_measured = np.zeros(len(support.peptidoforms.forms), bool)
    if precursors:
        measured = placed.numbers_of(precursors.features)[precursors.is_measured]
        is_measured[measured[measured != UNMODIFIED]] = True
    listed = list_sites(support, evidence.peptides, places, owners, is_measured=is_measured)
    _say_what_is_in_doubt(support, listed, evidence, settings.min_localization, notes)
    sites = Sites(by_residue=by_residue, listed=listed, n_moved=support.n_moved)
    if quantities is None or precursors is None:
        return sites
    precursors = precursors_of_sites(precursors, listed, quantities)
    if len(listed) and not precursors.value.nnz:
        notes.warn(
            "sites-not-measured",
            "No site has a quantity: the values that count are of other precursors, or of whole peptides whatever "
            "their modifications. Give a table with an intensity for each modified precursor.",
        )
    estimates = estimate_sites(precursors, listed, quantities, by_plex=is_by_plex(evidence, samples))
    return replace(sites, estimates=estimates, precursors=precursors)


def _say_what_is_in_doubt(
    support: Support, listed: SiteList, evidence: StudyEvidence, least: float, notes: Notes
) -> None:
    forms = (support.peptidoforms.forms[number] for number in sum_of_fractions(support.spectra).feature.tolist())
    if unplaced := Counter(own.modification for form in forms for own in form.placements if not own.residues):
        notes.warn(
            "modifications-unplaced",
            f"The input gives no position for {count(unplaced.total(), 'modification')} of confident peptidoforms "
            f"(such as {min(unplaced)}), so the tables of sites lack them.",
        )
    if support.fixed:
        notes.assume(
            "fixed-modifications",
            f"Every residue of its kind has {examples(support.fixed)}, which is taken to be fixed, and is no site.",
        )
    n_sites = Counter(
        site.modification
        for site in listed.sites
        if not site.is_ambiguous and not site.modification.endswith((N_TERM, C_TERM))
    )
    localised = {site.modification for site, own in zip(listed.sites, listed.probability, strict=True) if own >= 0}
    if lacking := n_sites.keys() - localised:
        text = (
            f"The input has no localisation probabilities for {examples(lacking)}. Those sites sit where the search "
            "engine put them, which may be a neighbouring residue, and --min-localization does not check them."
        )
        if 2 * sum(n_sites[name] for name in lacking) > n_sites.total():
            notes.warn("sites-not-localised", text)
        else:
            notes.assume("sites-not-localised", text)
    if localised:
        notes.assume(
            "sites-localised",
            f"A {evidence.psms.match_name} counts for a residue from a localisation probability of {least:g} on. The "
            "error of the residues is not controlled: among many spectra of one site, a few will name its neighbour.",
        )
    if len(listed) and evidence.peptides.q_kind != QKind.TARGET_DECOY:
        notes.warn(
            "sites-without-q-values",
            "The sites have no q-values, as the input has no decoys. The share of wrong sites may be far above the "
            "FDR of all peptides. Export the decoys too.",
        )


def with_changes(sites: Sites, plan: Plan, total: Total | None, graph: ProteinGraph, notes: Notes) -> Sites:
    """The sites with the groups' test of changes. What that says of the design has been said already."""
    if sites.estimates is None or sites.precursors is None or not sites.precursors.value.nnz:
        return sites
    said = Notes()
    changes = find_changes(sites.estimates, sites.precursors, np.zeros(len(sites.estimates.samples)), plan, said)
    notes.add(*(replace(own, text=f"For the sites: {own.text}") for own in said.messages if own not in notes.messages))
    if total is None or not changes.tested:
        return replace(sites, changes=changes)

    listed = sites.listed
    pairs = [(number, site.protein) for number, site in enumerate(listed.sites)]
    pairs += [(number, own.protein) for number, places in enumerate(listed.other_places) for own in places]
    site, protein = np.array(pairs).T
    group = total.groups_of(site, graph.proteins.name.take(protein), len(listed))
    if (group == NO_GROUP_IN_TOTAL).all():
        notes.warn(
            "total-lacks-proteins",
            f"{total.folder} has none of the sites' proteins, so no change is adjusted. Run both studies with the same "
            "--fasta and --level.",
        )
    adjusted = [adjust(own, total, group, np.log2(plan.settings.min_change)) for own in changes.tested]
    return replace(sites, changes=changes, adjusted=adjusted)

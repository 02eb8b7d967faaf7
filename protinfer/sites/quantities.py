"""The sites' quantities, by the shifts, plexes and estimator that the groups have."""

import numpy as np
import pyarrow as pa

from protinfer.evidence.modifications import UNMODIFIED
from protinfer.evidence.placed import PlacedEvidence
from protinfer.quant.assay import CellState, Estimates, Precursors
from protinfer.quant.quantities import Quantities, estimate
from protinfer.sites.listing import SiteList
from protinfer.util.arrays import entry_rows, incidence
from protinfer.util.numbering import number_items


def precursors_of_sites(precursors: Precursors, sites: SiteList, quantities: Quantities) -> Precursors:
    """The normalised precursors, each once for every site that it has. Their `group` is the site."""
    form = PlacedEvidence.numbers_of(precursors.features)
    modified = np.flatnonzero(form != UNMODIFIED)
    measures = sites.peptidoforms @ incidence(form[modified], modified, (sites.peptidoforms.shape[1], len(form)))
    measures.sort_indices()
    value = precursors.value[measures.indices]
    value.data = value.data * np.repeat(np.exp2(np.nan_to_num(quantities.shifts)), np.diff(value.indptr))
    features = precursors.features.drop_columns("group").take(measures.indices)
    return Precursors(
        features=features.append_column("group", [entry_rows(measures)]), samples=precursors.samples, value=value
    )


def estimate_sites(precursors: Precursors, sites: SiteList, quantities: Quantities, *, by_plex: bool) -> Estimates:
    """Sites by samples. A site has no theoretical peptides, so under iBAQ it gets the sum."""
    estimator = "sum" if quantities.estimator == "ibaq" else quantities.estimator
    labels = pa.table({"group": np.arange(1, len(sites) + 1)})
    estimates = estimate(precursors, labels, by_plex=by_plex, estimator=estimator, normalisation="none").estimates
    _mark_signal_that_may_be_theirs(estimates, sites)
    return estimates


def _mark_signal_that_may_be_theirs(estimates: Estimates, sites: SiteList) -> None:
    """Mark a site as not comparable where it has no signal of its own, but another site with one of its residues has.

    A site that was localised in some samples, and only ambiguous in the others, is not absent from those. Nor is an
    ambiguous site absent where it was localised. The test of changes would otherwise call both.
    """
    pairs = [
        (number, (site.protein, position, site.modification, site.multiplicity, site.groups))
        for number, site in enumerate(sites.sites)
        for position in site.positions
    ]
    residue = number_items(own for _, own in pairs)
    covers = incidence(np.array([number for number, _ in pairs], np.int64), residue, (len(sites), len(pairs)))
    may_be_there = (covers @ covers.T) @ (estimates.n_precursors > 0) & (estimates.n_precursors == 0)
    estimates.state[may_be_there], estimates.n_precursors[may_be_there] = CellState.NOT_COMPARABLE, 1

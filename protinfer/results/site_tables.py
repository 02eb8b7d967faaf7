"""The tables of sites, with the columns of schema.py, and what run.json says of them."""

from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core import fdr
from protinfer.results.analysis import Analysis
from protinfer.results.change_table import changes_record, contrast_columns, count_calls, with_interval
from protinfer.results.schema import ADJUSTED, OF_A_SITE, SCHEMAS
from protinfer.sites.places import FLANK, windows
from protinfer.sites.stage import Sites
from protinfer.util.strings import flat, to_numpy


def site_tables(analysis: Analysis, sites: Sites) -> dict[str, pa.Table]:
    about, estimates = _about_sites(analysis, sites), sites.estimates
    of_samples = dict(zip(estimates.samples.names, estimates.value.T, strict=True)) if estimates else {}
    quantities = SCHEMAS["site_quantities"].table(about, of_samples)
    tables = {"sites": _by_residue(analysis, sites), "site_quantities": quantities}
    return tables | ({"site_changes": _changes(sites, quantities)} if sites.changes and sites.changes.tested else {})


def _by_residue(analysis: Analysis, sites: Sites) -> pa.Table:
    counts, intensities = sites.by_residue.spectral_counts, sites.by_residue.intensities
    about = counts.features
    protein, position = to_numpy(about["protein"]), to_numpy(about["position"])
    assert analysis.graph.sites
    window = windows(analysis.graph.sites, protein, position)
    group = analysis.group_number[analysis.groups.group[protein]]
    of_samples = dict(zip([f"spectral_count {name}" for name in counts.samples.names], counts.columns(), strict=True))
    if intensities:
        for name, values in zip(intensities.samples.names, intensities.columns(), strict=True):
            of_samples[f"intensity {name}"] = np.where(values > 0, values, np.nan)
    columns = {name: flat(about[name]) for name in about.column_names} | {
        "protein": analysis.proteins.name.take(protein),
        "residue": pc.utf8_slice_codeunits(window, FLANK, FLANK + 1),
        "window": window,
        "group": group,
        "is_representative": analysis.naming.represents[protein],
        "is_contaminant": analysis.proteins.is_contaminant[protein],
        "n_psms": counts.total.astype(np.int64),
    }
    columns |= {name: to_numpy(columns[name]) for name in ("best_pep", "localization_probability")}
    return SCHEMAS["sites"].table(columns, of_samples).take(np.lexsort((~analysis.naming.represents[protein], group)))


def _about_sites(analysis: Analysis, sites: Sites) -> dict[str, Any]:
    """The columns of site_quantities.tsv before the samples. An ambiguous site has candidates and no position."""
    listed, proteins, places = sites.listed, analysis.proteins, analysis.graph.sites
    assert places
    protein = np.array([site.protein for site in listed.sites], np.int64)
    first = np.array([site.positions[0] for site in listed.sites], np.int64)
    is_ambiguous = np.array([site.is_ambiguous for site in listed.sites], bool)
    window, names = pc.if_else(is_ambiguous, "", windows(places, protein, first)), proteins.name
    candidates = (
        ";".join(map("{}{}".format, letters, site.positions)) * site.is_ambiguous
        for site, letters in zip(listed.sites, listed.residues, strict=True)
    )
    elsewhere = (";".join(f"{names[own.protein]}:{own.start}" for own in others) for others in listed.other_places)
    return {
        "site": np.arange(1, len(listed) + 1),
        "protein": names.take(protein),
        "position": pa.array(first, mask=is_ambiguous),
        "residue": pc.utf8_slice_codeunits(window, FLANK, FLANK + 1),
        "modification": pa.array([site.modification for site in listed.sites], pa.string()),
        "multiplicity": np.array([site.multiplicity for site in listed.sites], np.int64),
        "candidates": pa.array(candidates, pa.string()),
        "localization_probability": listed.probability,
        "q_value": listed.q_value,
        "n_psms": listed.n_psms,
        "group": analysis.group_number[analysis.groups.group[protein]],
        "other_places": pa.array(elsewhere, pa.string()),
        "is_unique": np.array([len(site.groups) == 1 for site in listed.sites], bool),
        "is_contaminant": proteins.is_contaminant[protein],
        "gene": proteins.annotations["gene"].take(protein) if proteins.annotations else pa.repeat("", len(listed)),
        "window": window,
    }


def _changes(sites: Sites, quantities: pa.Table) -> pa.Table:
    """A row for each contrast and site. Within a contrast, the lowest p-value comes first."""
    assert sites.changes
    about = {name: quantities[name] for name in OF_A_SITE} | {"site_q_value": quantities["q_value"]}
    parts = []
    for number, own in enumerate(sites.changes.tested):
        columns = about | contrast_columns(own)
        if sites.adjusted:
            adjusted = with_interval(vars(sites.adjusted[number]))
            columns["protein_log2_ratio"] = adjusted.pop("protein_log2_ratio")
            columns |= {ADJUSTED + name: values for name, values in adjusted.items()}
        parts.append(SCHEMAS["site_changes"].table(columns).take(np.argsort(own.p_value, kind="stable")))
    return pa.concat_tables(parts)


def sites_record(sites: Sites, level: float) -> dict[str, Any]:
    """`level` is the value of --fdr."""
    listed, changes = sites.listed, changes_record(sites.changes) if sites.changes else None

    def by_modification(chosen: Any) -> Counter[str]:
        return Counter(site.modification for site, is_chosen in zip(listed.sites, chosen, strict=True) if is_chosen)

    counts = {
        "sites": by_modification([True] * len(listed)),
        "ambiguous": by_modification(site.is_ambiguous for site in listed.sites),
        "with_probability": by_modification(listed.probability >= 0),
        "with_q_value": by_modification(listed.q_value >= 0),
        "within_fdr": by_modification(fdr.at_most(listed.q_value, level)),
    }
    for told, own in zip(changes["contrasts"] if changes else (), sites.adjusted or (), strict=False):
        told["adjusted"] = count_calls(own.log2_ratio, own.q_value)
    commonest_first = sorted(counts["sites"], key=lambda name: (-counts["sites"][name], name))
    return {
        "modifications": {name: {key: own[name] for key, own in counts.items()} for name in commonest_first},
        "moved_psms": sites.n_moved,
        "changes": changes,
    }

"""A table of the modified residues of the accepted groups' named proteins."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.quant.sites import find_modified_sites
from protinfer.util.arrays import Ints
from protinfer.util.strings import flat, raw, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.tsv import write_tsv

FLANK = 7
"""Residues on each side in a window, which makes the 15 that motif tools and PhosphoSitePlus use."""
_NOT_LOCALIZED = (
    "sites.tsv puts each modification where the search engine put it. protinfer does not localise sites, and controls "
    "no error rate for them."
)


def write(path: Path, job: ExportJob) -> None:
    write_tsv(path, sites_table(job))


def sites_table(job: ExportJob) -> pa.Table:
    analysis, places = job.analysis, job.analysis.graph.sites
    assert places is not None, "the options refuse this export without a FASTA"
    group_of_protein = analysis.groups.group
    sites = find_modified_sites(
        psms=analysis.psms,
        peptides=analysis.peptides,
        places=places,
        is_listed=analysis.naming.is_named & analysis.confidence.accepted[group_of_protein],
        is_unique=analysis.groups.unique,
        design=analysis.design,
        notes=job.notes,
    )
    job.notes.assume("sites-not-localised", _NOT_LOCALIZED)
    if not len(sites.table):
        job.notes.warn(
            "export-empty", "sites.tsv is empty: no confident PSM of an accepted group shows a modification."
        )
    protein, position = to_numpy(sites.table["protein"]), to_numpy(sites.table["position"])
    proteins, place = np.unique(protein, return_inverse=True)
    window = _windows(places.sequences_of(proteins), place, position)
    group = analysis.group_number[group_of_protein[protein]]
    quantities = {"spectral_count": sites.spectral_counts, "intensity": sites.intensities or {}}
    table = pa.table(
        {
            "protein": analysis.proteins.name.take(protein),
            "position": position,
            "residue": pc.utf8_slice_codeunits(window, FLANK, FLANK + 1),
            "modification": sites.table["modification"],
            "window": window,
            "group": group,
            "is_representative": analysis.naming.represents[protein],
            "is_contaminant": analysis.proteins.is_contaminant[protein],
            **{
                name: flat(sites.table[name])
                for name in ("is_unique", "has_one_place", "n_psms", "best_pep", "localization_probability")
            },
            **{
                f"{kind} {sample}": np.where(values > 0, values, np.nan if kind == "intensity" else 0)
                for kind, by_sample in quantities.items()
                for sample, values in by_sample.items()
            },
        }
    )
    return table.take(np.lexsort((~analysis.naming.represents[protein], group)))


def _windows(sequences: pa.Array, of_site: Ints, position: Ints) -> pa.Array:
    """For each site, its residue between its neighbours, with `_` beyond the ends of the protein."""
    residues, offsets = raw(sequences)
    start, end = offsets[of_site, None], offsets[of_site + 1, None]
    at = start + position[:, None] - 1 + np.arange(-FLANK, FLANK + 1)
    letters = np.where((start <= at) & (at < end), residues[np.clip(at, start, end - 1)], ord("_")).astype(np.uint8)
    return pa.array(letters.view(f"S{2 * FLANK + 1}").ravel(), pa.binary()).cast(pa.string())

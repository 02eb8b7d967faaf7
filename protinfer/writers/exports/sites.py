"""A table of the modified residues of the accepted groups' named proteins."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.util.arrays import Ints
from protinfer.util.strings import flat, raw, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.tsv import write_tsv

FLANK = 7
"""The residues on each side in a window, which makes the 15 that motif tools and PhosphoSitePlus use."""
_NOT_LOCALIZED = (
    "sites.tsv puts each modification where the search engine put it. protinfer does not localise sites, and controls "
    "no error rate for them."
)


def write(path: Path, job: ExportJob) -> None:
    write_tsv(path, sites_table(job))


def sites_table(job: ExportJob) -> pa.Table:
    analysis, places, sites = job.analysis, job.analysis.graph.sites, job.analysis.sites
    assert places and sites, "the options refuse this export without a FASTA"
    counts, intensities, about = sites.spectral_counts, sites.intensities, sites.spectral_counts.features
    job.notes.assume("sites-not-localised", _NOT_LOCALIZED)
    if not len(about):
        job.notes.warn(
            "export-empty", "sites.tsv is empty: no confident PSM of an accepted group shows a modification."
        )
    protein, position = to_numpy(about["protein"]), to_numpy(about["position"])
    proteins, place = np.unique(protein, return_inverse=True)
    window = _windows(places.sequences_of(proteins), place, position)
    group = analysis.group_number[analysis.groups.group[protein]]
    of_samples = dict(zip([f"spectral_count {name}" for name in counts.samples.names], counts.columns(), strict=True))
    if intensities:
        for name, values in zip(intensities.samples.names, intensities.columns(), strict=True):
            of_samples[f"intensity {name}"] = np.where(values > 0, values, np.nan)
    table = pa.table(
        {
            "protein": analysis.proteins.name.take(protein),
            "position": position,
            "residue": pc.utf8_slice_codeunits(window, FLANK, FLANK + 1),
            "modification": about["modification"],
            "window": window,
            "group": group,
            "is_representative": analysis.naming.represents[protein],
            "is_contaminant": analysis.proteins.is_contaminant[protein],
            **{name: flat(about[name]) for name in ("is_unique", "has_one_place")},
            "n_psms": counts.total.astype(np.int64),
            **{name: flat(about[name]) for name in ("best_pep", "localization_probability")},
            **of_samples,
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

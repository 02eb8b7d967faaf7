"""The modified residues of the accepted groups' named proteins, with their spectral counts and intensities.

Nothing is localised here: a modification sits where the search engine put it.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.signal import Signal, combine, count_spectra, largest_among_engines, sum_of_fractions
from protinfer.design.samples import Sample, Samples
from protinfer.evidence.modifications import MODIFICATIONS, PsmPeps, modified_residues
from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.proteins.fasta.sites import PeptideSites
from protinfer.quant.assay import Sums
from protinfer.quant.precursors import RunValues, shares_of_mean, values_of_run
from protinfer.util.arrays import Ints, Mask
from protinfer.util.notes import Notes, count
from protinfer.util.numbering import Numbering
from protinfer.util.strings import flat, hash_strings, mix, to_numpy

SITE = ["protein", "position", "modification"]
"""The columns that tell one site from another."""
_OF_A_SITE = {"is_unique": "max", "has_one_place": "max", "best_pep": "min", "localization_probability": "max"}
"""How the values of a site's PSMs become the site's."""


@dataclass(frozen=True, kw_only=True)
class Sites:
    """The sites that have a confident PSM. The features have the columns of `SITE`, sorted, and of `_OF_A_SITE`."""

    spectral_counts: Sums
    intensities: Sums | None
    """The sums of the sites' precursors, each with the one value that it has in the quantities, as measured."""


def measure_sites(
    evidence: StudyEvidence, samples: Samples, places: PeptideSites, notes: Notes, *, is_listed: Mask, is_unique: Mask
) -> Sites:
    """The sites of the listed proteins. A PSM counts for every place of its peptide. `is_unique` is by peptide."""
    finder, samples = _SiteFinder(evidence, _listed_places(places, is_listed, is_unique)), samples.for_spectra()
    spectra, intensities = list(map(finder.spectra_of, samples)), None
    if finder.unplaced:
        notes.warn(
            "modifications-unplaced",
            f"The input gives no position for {count(finder.unplaced.total(), 'modification')} of confident PSMs (such "
            f"as {min(finder.unplaced)}), so the table of sites lacks them.",
        )
    if any(run.channels and not run.has_reporters for run in evidence.measured):
        notes.assume(
            "sites-without-intensities",
            "The table of sites has no intensities, as they would add up channels. See --export precursors.",
        )
    elif evidence.psms.has_intensity or (evidence.measured and not evidence.has_reporters):
        intensities = list(map(finder.intensities_of, samples))

    sites, place = finder.numbering.in_order()
    number = np.argsort(place)
    has_psm = np.isin(number, sum_of_fractions(spectra).feature)
    traits = _by_site(pa.concat_tables(finder.traits))
    traits = traits.take(pc.index_in(number[has_psm], flat(traits["site"]))).drop_columns("site")
    features = pa.table([*sites.filter(has_psm).columns, *traits.columns], [*SITE, *_OF_A_SITE])

    def as_sums(signals: list[Signal]) -> Sums:
        return Sums.of(features, samples, (own.dense(len(sites))[number[has_psm]] for own in signals))

    return Sites(spectral_counts=as_sums(spectra), intensities=as_sums(intensities) if intensities else None)


def _listed_places(places: PeptideSites, is_listed: Mask, is_unique: Mask) -> pa.Table:
    """A row for each place of a peptide in a listed protein.

    A place that the enzyme cannot have cut gives way to one in the same protein that it can.
    """
    pair = places.peptide.astype(np.int64) * len(is_listed) + places.protein
    is_usable = places.in_protein_sequence & is_listed[places.protein]
    gives_way = ~places.fits_enzyme & np.isin(pair, pair[is_usable & places.fits_enzyme])
    kept = is_usable & ~gives_way
    _, of_pair, n_places = np.unique(pair[kept], return_inverse=True, return_counts=True)
    return pa.table(
        {
            "peptide": places.peptide[kept].astype(np.int64),
            "protein": places.protein[kept].astype(np.int64),
            "start": places.start[kept].astype(np.int64),
            "is_unique": is_unique[places.peptide[kept]],
            "has_one_place": n_places[of_pair] == 1,
        }
    )


class _SiteFinder:
    """Numbers the sites as the runs are read, and keeps what their PSMs say of each."""

    def __init__(self, evidence: StudyEvidence, places: pa.Table) -> None:
        self._evidence, self._places, self._peps = evidence, places, PsmPeps(evidence)
        self._is_placed = np.bincount(to_numpy(places["peptide"]), minlength=len(evidence.peptides)) > 0
        self.numbering = Numbering()
        self.traits: list[pa.Table] = []
        self.unplaced = Counter[str]()
        """The modifications without a position, by name."""

    def spectra_of(self, sample: Sample) -> Signal:
        of_runs = (self._evidence.psms_of(run, *MODIFICATIONS) for run in sample.runs)
        return sum_of_fractions([largest_among_engines(list(map(self._spectra, own))) for own in of_runs])

    def intensities_of(self, sample: Sample) -> Signal:
        """The sample's intensities. As in the quantities, a precursor has its mean over repeated injections."""
        runs = {run.name: run for run in self._evidence.runs_with_precursor_peaks(sample.runs)}
        signals: list[Signal] = []
        for fraction in sample.by_fraction(runs):
            injections = [values_of_run(self._evidence, runs[name], normalised=False) for name in fraction]
            signals += map(self._intensities, injections, shares_of_mean(self._evidence, injections))
        return sum_of_fractions(signals)

    def _spectra(self, rows: RunEvidence) -> Signal:
        chosen = np.flatnonzero(rows.counts & self._is_placed[rows.peptide])
        peptidoforms = rows.columns.take(chosen).append_column("peptide", [rows.peptide[chosen]])
        residues = modified_residues(self._evidence, peptidoforms, rows)
        self.unplaced.update(residues["modification"].filter(residues["residue"].is_null()).to_pylist())
        hits = self._with_sites(residues)
        row = chosen[to_numpy(hits["row"])]
        best_pep = pa.array(self._peps.of(rows)[row], mask=~rows.is_confident_psm[row])
        self.traits.append(_by_site(hits.append_column("best_pep", best_pep)))
        site, row = _distinct_pairs(hits)
        return count_spectra(site, rows.n_confident_spectra[chosen[row]])

    def _intensities(self, values: RunValues, signal: Signal) -> Signal:
        precursors = values.precursors.table
        site, precursor = _distinct_pairs(self._with_sites(modified_residues(self._evidence, precursors, values.rows)))
        return combine(site, signal.dense(len(precursors))[precursor])

    def _with_sites(self, residues: pa.Table) -> pa.Table:
        """A row for each place of each modified residue, with the number of its `site`."""
        hits = residues.filter(residues["residue"].is_valid()).join(self._places, "peptide", join_type="inner")
        hits = hits.append_column("position", pc.add(hits["start"], hits["residue"]))
        keys = mix(mix(hash_strings(flat(hits["modification"])), to_numpy(hits["protein"])), to_numpy(hits["position"]))
        key, first, site = np.unique(keys, return_index=True, return_inverse=True)
        return hits.append_column("site", [self.numbering.add(key, hits.select(SITE).take(first))[site]])


def _distinct_pairs(hits: pa.Table) -> tuple[Ints, Ints]:
    """Each site and row once. Overlapping places in a repeat can bring a row to the same site twice."""
    pairs = hits.group_by(["site", "row"], use_threads=False).aggregate([])
    return to_numpy(pairs["site"]), to_numpy(pairs["row"])


def _by_site(rows: pa.Table) -> pa.Table:
    merged = rows.group_by("site", use_threads=False).aggregate(list(_OF_A_SITE.items()))
    return merged.rename_columns({f"{name}_{rule}": name for name, rule in _OF_A_SITE.items()})

"""Modified residues of the accepted groups' named proteins, with what their confident PSMs say about each.

Nothing is localised here: a modification sits where the search engine put it.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.localization import probability_of
from protinfer.core.peptidoforms import common_name
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.proteins.fasta.sites import PeptideSites
from protinfer.psms.peptidoforms import Catalogue
from protinfer.psms.table import Psms, PsmTable
from protinfer.quant.design import Design
from protinfer.quant.run_rows import counts_in_abundances
from protinfer.util.arrays import Floats, Mask
from protinfer.util.notes import Notes, count
from protinfer.util.strings import flat, to_numpy

SITE = ["protein", "position", "modification"]
"""The columns that tell one site from another."""

_DETAILS = dict.fromkeys(("modified_peptide", "modifications", "localization"), pa.string())
_OF_A_SITE = {"best_pep": "min", "localization_probability": "max", "is_unique": "max", "has_one_place": "max"}
"""How the values of a site's PSMs become the site's."""
_AMOUNTS = ("n_psms", "intensity")
_CHANGES = pa.schema(
    {"case": pa.int64(), "residue": pa.int64(), "modification": pa.string(), "localization_probability": pa.float64()}
)


@dataclass(frozen=True, kw_only=True)
class ModifiedSites:
    table: pa.Table
    """A row for each site, with `protein` (its number), `position` (from 1), `modification`, `n_psms` and the columns
    of `_OF_A_SITE`. Sorted by the first three."""
    spectral_counts: dict[str, Floats]
    """By sample, an entry for each row. 0 stands for nothing measured."""
    intensities: dict[str, Floats] | None


def find_modified_sites(
    *,
    psms: PsmTable,
    peptides: PeptideTable,
    places: PeptideSites,
    is_listed: Mask,
    is_unique: Mask,
    design: Design,
    notes: Notes,
) -> ModifiedSites:
    """`is_listed` chooses the proteins, and `is_unique` is by peptide. A PSM counts for every place of its peptide."""
    finder = _SiteFinder(psms, peptides, _listed_places(places, peptides, is_listed, is_unique))
    by_sample = {
        sample: _merged([finder.of_run(run) for run in runs], amounts="sum") for sample, runs in design.samples.items()
    }
    table = _merged(list(by_sample.values()), amounts="sum").drop_columns("intensity")
    table = table.filter(pc.greater(table["n_psms"], 0)).sort_by([(name, "ascending") for name in SITE])
    if unplaced := finder.unplaced.total():
        notes.warn(
            "modifications-unplaced",
            f"The input gives no position for {count(unplaced, 'modification')} of confident PSMs (such as "
            f"{min(finder.unplaced)}), so the table of sites lacks them.",
        )
    numbered = table.select(SITE).append_column("row", [np.arange(len(table))])
    found = {sample: numbered.join(own, SITE, join_type="inner") for sample, own in by_sample.items()}

    def amounts(name: str) -> dict[str, Floats]:
        return {
            sample: np.bincount(to_numpy(own["row"]), to_numpy(own[name]), len(table)).astype(float)
            for sample, own in found.items()
        }

    adds_channels = any(own.measured.labels_precursors for own in psms.sources)
    if adds_channels:
        notes.assume(
            "sites-without-intensities",
            "The table of sites has no intensities, as they would add up channels. See --export precursors.",
        )
    intensities = amounts("intensity") if psms.has_intensity and not adds_channels else None
    return ModifiedSites(table=table, spectral_counts=amounts("n_psms"), intensities=intensities)


def _listed_places(places: PeptideSites, peptides: PeptideTable, is_listed: Mask, is_unique: Mask) -> pa.Table:
    """A row for each place of a confident peptide in a listed protein.

    A place that the enzyme cannot have cut gives way to one in the same protein that it can.
    """
    pair = places.peptide.astype(np.int64) * len(is_listed) + places.protein
    is_usable = places.in_protein_sequence & is_listed[places.protein] & peptides.confident[places.peptide]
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


def _merged(tables: list[pa.Table], *, amounts: str) -> pa.Table:
    """One row for each site. `amounts` says how its counts and intensities combine."""
    rules = _OF_A_SITE | dict.fromkeys(_AMOUNTS, amounts)
    # Adding in ascending order keeps the order of rows from moving the last digit.
    rows = pa.concat_tables(table.select([*SITE, *rules]) for table in tables).sort_by("intensity")
    merged = rows.group_by(SITE, use_threads=False).aggregate(list(rules.items()))
    return merged.rename_columns({f"{name}_{rule}": name for name, rule in rules.items()})


def counted_intensity(psms: Psms, rows: pa.Table, repeats_intensity: bool) -> Floats:
    """By row of `rows`, what a PSM adds to the quantity of each of its sites: its own intensity.

    With `repeats_intensity`, the PSMs of one precursor each carry its whole intensity, which counts once.
    """
    intensity = psms.intensity[to_numpy(rows["psm"])]
    if not repeats_intensity:
        return intensity
    precursors = np.column_stack([to_numpy(rows["peptide"]), to_numpy(rows["changes"]), intensity])
    is_first = np.zeros(len(rows), bool)
    is_first[np.unique(precursors, axis=0, return_index=True)[1]] = True
    return intensity * is_first


class _SiteFinder:
    def __init__(self, psms: PsmTable, peptides: PeptideTable, places: pa.Table) -> None:
        self._psms, self._peptides, self._places = psms, peptides, places
        self._is_placed = np.bincount(to_numpy(places["peptide"]), minlength=len(peptides)) > 0
        self._catalogue = Catalogue(psms)
        self._best_scores: dict[int, Floats] = {}
        self.unplaced = Counter[str]()
        """The modifications without a position, by name."""

    def of_run(self, run: str) -> pa.Table:
        """Engines that searched the same run saw the same spectra, so their amounts are not added."""
        return _merged([self._of_search(psms) for psms in self._psms.of_run(run, _DETAILS)], amounts="max")

    def _of_search(self, psms: Psms) -> pa.Table:
        """A row without a score, such as a match between runs, is no PSM but has an intensity."""
        number = psms.search.score_type
        is_confident = self._peptides.psm_thresholds[number].is_beaten_by(psms)
        psm = np.flatnonzero(counts_in_abundances(self._psms, psms, self._peptides) & self._is_placed[psms.peptide])
        rows = psms.columns.take(psm).append_column("psm", [psm])
        rows = rows.append_column("peptide", [psms.peptide[psm].astype(np.int64)])
        rows = rows.append_column("score_type", [np.full(len(psm), number)])
        rows = rows.append_column("changes", [self._catalogue.number(rows)])
        rows = rows.filter(pc.greater(rows["changes"], 0))
        psm = to_numpy(rows["psm"])
        case, changes = self._changes(rows)
        evidence = {
            "psm": psm,
            "case": case,
            "peptide": rows["peptide"],
            "n_psms": is_confident[psm].astype(np.int64),
            "intensity": counted_intensity(psms, rows, self._psms.score_types[number].format.repeats_intensity),
            "best_pep": pa.array(self._peps(psms)[psm], mask=~is_confident[psm]),
        }
        hits = pa.table(evidence).join(changes, "case", join_type="inner")
        hits = hits.join(self._places, "peptide", join_type="inner")
        hits = hits.append_column("position", pc.add(hits["start"], hits["residue"]))
        return _merged([_once_for_each_psm(hits)], amounts="sum")

    def _changes(self, rows: pa.Table) -> tuple[np.ndarray, pa.Table]:
        """Numbers the distinct cases among the rows, and gives a row for each modification of each case."""
        localization = flat(rows["localization"]).fill_null("").dictionary_encode()
        keys = np.column_stack([to_numpy(rows["peptide"]), to_numpy(rows["changes"]), to_numpy(localization.indices)])
        cases, case, n_rows = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        sequences, texts = self._peptides.sequence.take(cases[:, 0]).to_pylist(), localization.dictionary.to_pylist()
        found = []
        for number, (sequence, (_, changes, text)) in enumerate(zip(sequences, cases.tolist(), strict=True)):
            for change in self._catalogue.sets[changes]:
                if change.position is None:
                    self.unplaced[common_name(change)] += int(n_rows[number])
                    continue
                terminus = {0: " (N-term)", len(sequence) + 1: " (C-term)"}.get(change.position, "")
                found.append(
                    {
                        "case": number,
                        "residue": min(max(change.position, 1), len(sequence)),
                        "modification": common_name(change) + terminus,
                        "localization_probability": probability_of(change, sequence, texts[text]),
                    }
                )
        return case, pa.Table.from_pylist(found, _CHANGES)

    def _peps(self, psms: Psms) -> Floats:
        """By PSM: the input's PEP or, without one, that of the best peptide whose best PSM scores no higher.

        Its own peptide's PEP would flatter a weak PSM of a peptide that has a strong one in another form.
        """
        number = psms.search.score_type
        if self._psms.score_types[number].ranking.pep:
            return psms.pep
        if self._peptides.q_kind == QKind.NONE:
            return np.full(len(psms.pep), np.nan)
        if number not in self._best_scores:
            self._best_scores[number] = self._best_score_of_peptides(number)
        best, pep = self._best_scores[number], self._peptides.pep
        order = np.lexsort((pep, best))
        no_higher = np.maximum(np.searchsorted(best[order], psms.score, side="right") - 1, 0)
        return np.maximum(pep[order[no_higher]], pep[psms.peptide])

    def _best_score_of_peptides(self, score_type: int) -> Floats:
        best = np.full(len(self._peptides), -np.inf)
        for search in self._psms.searches:
            if search.score_type == score_type:
                psms = self._psms.of_search(search)
                np.maximum.at(best, psms.peptide, psms.score)
        return best


def _once_for_each_psm(hits: pa.Table) -> pa.Table:
    """Overlapping places in a repeat can bring one PSM to the same site twice."""
    rules = _OF_A_SITE | dict.fromkeys(_AMOUNTS, "max")
    merged = hits.group_by(["psm", *SITE], use_threads=False).aggregate(list(rules.items()))
    return merged.rename_columns({f"{name}_{rule}": name for name, rule in rules.items()})

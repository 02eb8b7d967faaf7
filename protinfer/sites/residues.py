"""The plain sums of sites.tsv: every modification of every residue of each named protein, reagents included."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.placement import NO_PROBABILITY
from protinfer.core.signal import Signal, combine, sum_of_fractions
from protinfer.design.samples import Sample, Samples
from protinfer.evidence.modifications import UNMODIFIED
from protinfer.evidence.placed import PlacedEvidence
from protinfer.quant.assay import Sums
from protinfer.quant.precursors import shares_of_mean, values_of_run
from protinfer.sites.support import Support
from protinfer.util.arrays import Mask, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes
from protinfer.util.strings import to_numpy

RESIDUE = ["protein", "position", "modification"]
"""The columns that tell one row from another."""
_OF_A_ROW = {"is_unique": "max", "has_one_place": "max", "best_pep": "min", "localization_probability": "max"}
"""How the values of a row's peptidoforms become the row's."""
_OF_A_PLACEMENT = pa.schema(
    {"form": pa.int64(), "peptide": pa.int64(), "residue": pa.int64(), "modification": pa.string()}
    | {"is_placed": pa.bool_(), "localization_probability": pa.float64(), "best_pep": pa.float64()}
)


@frozen
class ResidueSums:
    """The residues that have a confident PSM. The features have the columns of `RESIDUE`, sorted, and `_OF_A_ROW`."""

    spectral_counts: Sums
    intensities: Sums | None
    """The sums of the precursors, each with the one value that it has in the quantities, as measured."""


def sum_by_residue(
    evidence: PlacedEvidence, support: Support, samples: Samples, places: pa.Table, is_unique: Mask, notes: Notes
) -> ResidueSums:
    """The sums in the samples of `support`. A PSM counts for each of its peptide's `places`. `is_unique` is by peptide.

    The table has no column for candidates. So an ambiguous PSM counts for its most probable residue alone, and only
    if no PSM is localised there. That row's probability is then below the limit, and it holds no other signal.
    """
    intensities = None
    if any(run.channels and not run.has_reporters for run in evidence.measured):
        notes.assume(
            "sites-without-intensities",
            "sites.tsv has no intensities, as they would add up channels. site_quantities.tsv has each channel.",
        )
    elif evidence.psms.has_intensity or (evidence.measured and not evidence.has_reporters):
        intensities = [_intensities_of(evidence, sample) for sample in samples]
    if intensities and evidence.has_reporters:
        notes.warn(
            "sites-without-reporters",
            "The intensities of sites.tsv are those of precursors, which add up all channels of a plex. Take each "
            "sample's reporter ions from site_quantities.tsv.",
        )

    hits = _placements(support).join(places, "peptide", join_type="inner")
    hits = hits.append_column("position", pc.add(hits["start"], hits["residue"]))
    hits = hits.append_column("is_unique", [is_unique[to_numpy(hits["peptide"])]])
    rows = hits.group_by(RESIDUE).aggregate([("is_placed", "max")]).rename_columns({"is_placed_max": "is_placed"})
    rows = rows.sort_by([(name, "ascending") for name in RESIDUE]).append_column("row", [np.arange(len(rows))])
    hits = hits.join(rows, [*RESIDUE, "is_placed"], join_type="inner")
    traits = hits.group_by("row").aggregate(list(_OF_A_ROW.items())).sort_by("row")
    columns = {name: rows[name] for name in RESIDUE} | {name: traits[f"{name}_{by}"] for name, by in _OF_A_ROW.items()}
    if not len(rows):
        notes.warn("export-empty", "sites.tsv is empty: no confident PSM of an accepted group shows a modification.")
    n_forms = len(support.peptidoforms.forms)
    holds = incidence(to_numpy(hits["row"]), to_numpy(hits["form"]), (len(rows), n_forms))

    def as_sums(signals: list[Signal]) -> Sums:
        return Sums.of(pa.table(columns), samples, (holds @ own.dense(n_forms) for own in signals))

    return ResidueSums(
        spectral_counts=as_sums(support.spectra), intensities=as_sums(intensities) if intensities else None
    )


def _placements(support: Support) -> pa.Table:
    """A row for each placement of each peptidoform that has a confident PSM, with its most probable residue."""
    known, rows = support.peptidoforms, []
    for number in sum_of_fractions(support.spectra).feature.tolist():
        peptide, pep = known.forms[number].peptide, support.best_pep[number]
        for placement in filter(lambda own: own.residues, known.forms[number].placements):
            best = known.likeliest[number, placement]
            probability = None if best.probability == NO_PROBABILITY else best.probability
            rows.append(
                (number, peptide, best.residue, placement.modification, not placement.is_ambiguous, probability, pep)
            )
    return pa.Table.from_pylist([dict(zip(_OF_A_PLACEMENT.names, row, strict=True)) for row in rows], _OF_A_PLACEMENT)


def _intensities_of(evidence: PlacedEvidence, sample: Sample) -> Signal:
    """A sample's intensities by peptidoform. As in the quantities, repeated injections are averaged."""
    runs = {run.name: run for run in evidence.runs_with_precursor_peaks(sample.runs)}
    signals = []
    for fraction in sample.by_fraction(runs):
        injections = [values_of_run(evidence, runs[name], normalised=False) for name in fraction]
        for values, share in zip(injections, shares_of_mean(evidence, injections), strict=True):
            form = evidence.numbers_of(values.precursors.table)[share.feature]
            signals.append(combine(form[form != UNMODIFIED], share.amount[form != UNMODIFIED]))
    return sum_of_fractions(signals)

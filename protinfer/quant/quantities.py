"""The quantity of each accepted group in each sample, and what the user must know of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from protinfer.core.enzymes import theoretical_peptides
from protinfer.errors import InputError
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import ProteinGroups
from protinfer.psms.table import PsmTable
from protinfer.quant.design import Design, Sample
from protinfer.quant.estimators import ESTIMATORS, NORMALISATIONS
from protinfer.quant.measured_runs import MeasuredRun
from protinfer.quant.measurements import NO_GROUP, Estimates, Measurements, rounded
from protinfer.quant.normalisation import FEWEST_SHARED, MIN_CALM_GROUPS, Normalised, quantify
from protinfer.quant.plexes import quantify_plexes
from protinfer.quant.precursors import Precursors, gather_precursors
from protinfer.quant.run_values import RunValues, values_of_run
from protinfer.readers.measured import IntensityKind
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import to_numpy


@dataclass(frozen=True, kw_only=True)
class QuantSettings:
    quant: str | None = None
    normalise: str = "auto"
    workers: int = 1


@dataclass(frozen=True, kw_only=True)
class Quantities:
    """Groups are the accepted ones, best first, and samples are those of `Design.measured`."""

    estimates: Estimates
    """The quantities are `rounded`."""
    shifts: Floats
    """By sample: what the normalisation added to its log2 intensities. NaN for a sample without values."""
    precursors: Precursors
    """As measured, before the shifts."""
    group_of_peptide: Ints
    """`NO_GROUP` unless it is unique to an accepted group."""
    estimator: str
    normalisation: str
    measured: str
    """What the intensities are, as a phrase."""
    joined_by: str
    """How the plexes were joined, as a phrase. Empty if there was nothing to join."""
    runs: list[MeasuredRun]
    values_of: Callable[[MeasuredRun], RunValues]
    """Reads one run again, apart from the other fractions of its sample."""

    @property
    def has_reporters(self) -> bool:
        return any(run.has_reporters for run in self.runs)

    @cached_property
    def group_of_precursor(self) -> Ints:
        return self.group_of_peptide[to_numpy(self.precursors.table["peptide"])]

    @property
    def n_precursors(self) -> Ints:
        """By group: the precursors that measure it in any sample."""
        is_measured = np.zeros(len(self.group_of_precursor), bool)
        is_measured[self.precursors.precursor] = True
        group = self.group_of_precursor[is_measured]
        return np.bincount(group[group != NO_GROUP], minlength=len(self.estimates.quantity))


def measure_quantities(
    *,
    psms: PsmTable,
    peptides: PeptideTable,
    groups: ProteinGroups,
    accepted: Ints,
    runs: list[MeasuredRun],
    design: Design,
    graph: ProteinGraph,
    representative: Ints,
    settings: QuantSettings,
    notes: Notes,
) -> Quantities | None:
    """None without measured runs. `accepted` lists the groups, best first. `representative` is by group."""
    if not runs:
        if settings.quant:
            raise InputError(
                f"{psms.files}: has no intensities of precursors or reporters, so --quant has nothing to work on. Give "
                "the file that has them too, or drop the option."
            )
        return None
    samples, has_reporters = design.measured, any(run.has_reporters for run in runs)
    estimator = settings.quant or ("sum" if has_reporters else "fit")
    n_theoretical = None
    if ESTIMATORS[estimator].needs_fasta:
        n_theoretical = count_theoretical_peptides(graph, representative[accepted])
        _check_theoretical_peptides(n_theoretical, notes)
    values_of = partial(values_of_run, psms=psms, peptides=peptides)
    precursors = gather_precursors(runs, samples, values_of, notes, threads=settings.workers)
    notes.progress("Normalising and estimating the quantities")
    group_of_peptide = _group_of_unique_peptides(groups, accepted)
    peptide_of_precursor = to_numpy(precursors.table["peptide"])
    measurements = Measurements(
        precursor=precursors.precursor,
        sample=precursors.sample,
        intensity=precursors.intensity,
        group_of_precursor=group_of_peptide[peptide_of_precursor],
        peptide_of_precursor=peptide_of_precursor,
        n_groups=len(accepted),
        n_samples=len(samples),
        n_theoretical_peptides=n_theoretical,
    )
    has_values = (
        np.diff(np.searchsorted(precursors.sample, np.arange(len(samples) + 1, dtype=precursors.sample.dtype))) > 0
    )
    normalisation = _normalisation(measurements, settings.normalise, notes)
    is_reference = np.array([sample.is_reference for sample in samples])
    # Precursors of different mass can be compared between runs, as those without a label can. Reporters cannot.
    if has_reporters or is_reference.any():
        plexes, plex = np.unique([sample.plex for sample in samples], return_inverse=True)
        found = quantify_plexes(
            measurements,
            plex_of_sample=plex,
            is_reference=is_reference,
            estimator=estimator,
            normalisation=normalisation,
        )
        anchor = "their reference channels" if is_reference.any() else "each group's mean in each plex"
        joined_by = anchor if len(plexes) > 1 else ""
    else:
        found = quantify(measurements, estimator=estimator, normalisation=normalisation, threads=settings.workers)
        joined_by = ""
    for of_sample in found.estimates.quantity.T:
        has_quantity = ~np.isnan(of_sample)
        of_sample[has_quantity] = rounded(of_sample[has_quantity])
    quantities = Quantities(
        estimates=found.estimates,
        shifts=np.where(has_values, found.shifts, np.nan),
        precursors=precursors,
        group_of_peptide=group_of_peptide,
        estimator=estimator,
        normalisation=normalisation,
        measured=_what_was_measured(runs),
        joined_by=joined_by,
        runs=runs,
        values_of=values_of,
    )
    _say_how(quantities, samples, notes)
    _warn_of_doubts(found, samples, notes)
    return quantities


def _normalisation(measurements: Measurements, asked: str, notes: Notes) -> str:
    """It takes most groups to be unchanged, and would make a lone one so."""
    is_measured = np.zeros(measurements.n_precursors, bool)
    is_measured[measurements.precursor] = True
    n_groups = len(np.setdiff1d(measurements.group_of_precursor[is_measured], [NO_GROUP]))
    if asked == "none" or measurements.n_samples < 2 or n_groups >= MIN_CALM_GROUPS:
        return asked
    if asked == "auto" and n_groups < FEWEST_SHARED:
        notes.assume(
            "too-few-groups-to-normalise",
            f"With {count(n_groups, 'measured group')}, unequal loading cannot be told from a change.",
        )
        return "none"
    notes.assume(
        "normalised-on-few-groups",
        f"The normalisation rests on only {count(n_groups, 'group')}, and takes most of them to be unchanged.",
    )
    return asked


def count_theoretical_peptides(graph: ProteinGraph, proteins: Ints) -> Ints:
    """What iBAQ divides by. It is 0 for a protein without a sequence, and for all without a FASTA or an enzyme."""
    if graph.sites is None or graph.enzyme is None:
        return np.zeros(len(proteins), np.int64)
    return theoretical_peptides(graph.sites.sequences_of(proteins), graph.enzyme)


def _check_theoretical_peptides(n_theoretical: Ints, notes: Notes) -> None:
    if len(n_theoretical) and not n_theoretical.any():
        raise InputError(
            "iBAQ counts the peptides that the enzyme cuts from a protein, and no accepted protein has any. Name the "
            "enzyme with --enzyme, or choose another --quant."
        )
    if lacking := int(np.count_nonzero(n_theoretical == 0)):
        notes.warn(
            "ibaq-empty", f"iBAQ is empty for {count(lacking, 'group')} without a sequence or a theoretical peptide."
        )


def _group_of_unique_peptides(groups: ProteinGroups, accepted: Ints) -> Ints:
    place = np.full(len(groups), NO_GROUP, np.int32)
    place[accepted] = np.arange(len(accepted))
    group = np.full(len(groups.unique), NO_GROUP, np.int32)
    group[groups.unique] = place[groups.peptides[groups.unique].indices]
    return group


def _what_was_measured(runs: list[MeasuredRun]) -> str:
    phrases = set()
    for run in runs:
        for source in run.sources:
            about, title = source.measured, source.format.title
            if run.channels:
                kind = "reporter ions" if run.has_reporters else "labelled precursors"
                what = f"the {kind} in {count(len(run.channels), 'channel')}"
            else:
                what = "the precursors' intensities"
            is_normalised = bool(about.normalised) and not about.channels
            name = "" if about.channels else about.normalised or about.intensity
            how = ", as the engine normalised them" * is_normalised
            phrases.add(f"{what}{how} ({title}{f', column {name}' if name else ''})")
    return " and ".join(sorted(phrases))


def _say_how(quantities: Quantities, samples: list[Sample], notes: Notes) -> None:
    notes.assume(
        "estimator",
        f"Quantities come from {quantities.measured}. A group's quantity is {ESTIMATORS[quantities.estimator].method} "
        f"(--quant {quantities.estimator}), over its unique peptides.",
    )
    if len(samples) > 1:
        how = NORMALISATIONS[quantities.normalisation]
        notes.assume("normalisation", f"{how[0].upper()}{how[1:]} (--normalise {quantities.normalisation}).")
    if any(
        source.measured.kind == IntensityKind.SCAN
        for run in quantities.runs
        for source in run.sources
        if not run.channels
    ):
        notes.assume(
            "single-scan-intensities",
            "These intensities are of single scans, of which a precursor's largest counts. A table of whole peaks, "
            "such as evidence.txt or FlashLFQ's, gives better quantities.",
        )
    if quantities.joined_by:
        plexes = count(len({sample.plex for sample in samples}), "plex", "plexes")
        notes.assume("plexes-joined", f"The {plexes} are joined by {quantities.joined_by}.")
        if not any(sample.is_reference for sample in samples):
            notes.warn(
                "no-reference-channel",
                f"The {plexes} have no reference channel, so a group's mean is made equal in all. That is right only "
                "if each plex has the same mix of conditions. Mark the references with --design, and say there which "
                "runs are fractions of one plex.",
            )
    if lacking := quantities.precursors.without_scan:
        notes.warn(
            "reporter-scans-missing",
            f"The reporter ions lack the scans of {count(lacking.total(), 'confident PSM')} in "
            f"{count(len(lacking), 'run')} ({examples(lacking)}). Check that both tables are of the same spectra.",
        )
    if left_out := quantities.precursors.left_out:
        reasons = "; ".join(f"{number:,} {reason}" for reason, number in sorted(left_out.items()))
        notes.assume(
            "values-left-out", f"The quantities leave out {count(left_out.total(), 'measured value')}: {reasons}."
        )


def _warn_of_doubts(found: Normalised, samples: list[Sample], notes: Notes) -> None:
    def named(chosen: Mask) -> str:
        return f"{count(int(chosen.sum()), 'sample')} ({examples(samples[at].name for at in np.flatnonzero(chosen))})"

    estimates = found.estimates
    if len(estimates.quantity) and (is_empty := np.isnan(estimates.quantity).all(axis=0)).any():
        notes.warn(
            "empty-samples",
            f"No group has a quantity in {named(np.asarray(is_empty))}. Such a sample stays an empty column.",
        )
    if found.not_normalised.any():
        notes.warn(
            "samples-not-normalised",
            f"Too few precursors are shared with other samples to normalise {named(found.not_normalised)}.",
        )
    if found.in_doubt.any():
        notes.warn(
            "normalisation-in-doubt",
            f"In {named(found.in_doubt)}, the groups' changes form two clusters of like size, so the normalisation may "
            "have levelled the changed groups and not the unchanged ones. Check the ratios of proteins that you know, "
            "or use --normalise none.",
        )
    if estimates.unconnected.any():
        is_kept = (estimates.unconnected & ~np.isnan(estimates.quantity)).any()
        fate = "They cannot be compared with those" if is_kept else "They are left empty"
        notes.assume(
            "values-not-comparable",
            f"No precursor or reference ties {count(int(estimates.unconnected.sum()), 'value')} of "
            f"{count(int(estimates.unconnected.any(axis=1).sum()), 'group')} to the group's values in other samples. "
            f"{fate}, and marked in quantity_details.tsv.",
        )

"""A simulated search with known truth: gene families, isoforms, contaminants, reversed decoys, runs and conditions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np
import pyarrow as pa
from pyteomics import parser
from scipy import sparse
from scipy.special import expit

from protinfer.core.decoy_tags import OWN_TAG
from protinfer.peptides.rescoring.elution import residue_counts
from protinfer.util.arrays import Floats, Ints, Mask, incidence
from protinfer.util.frozen import frozen, frozen_in_order

_RESIDUES = np.array(list("ACDEFGHIKLMNPQRSTVWY"))
_FREQUENCIES = np.array([7, 2, 5, 7, 4, 7, 3, 4, 6, 10, 2, 4, 6, 5, 6, 8, 5, 6, 1, 2]) / 100
_RETENTION = np.array([1, 0, 0, 0, 10, 0, -2, 8, -3, 9, 6, -1, 2, -1, -2, 0, 1, 5, 11, 4])
"""Made-up retention coefficients, in the usual order of the residues on a reversed-phase column."""
_CONTAMINANTS = 3
_SHARE_RIGHT = 0.6
_SEPARATION = 3.0
"""The mean score of a right PSM. That of a wrong one is 0, and both are normal with unit variance."""
_CHARGE_SCATTER = 0.5
_GRADIENT_SECONDS, _ELUTION_SCATTER = 3600, 0.4
_MASS_SCATTER_PPM, _TOLERANCE_PPM = 2.0, 10.0
"""The standard deviation of runs' calibrations and of right PSMs' mass errors; the tolerance, which wrong ones fill."""
_SHARE_CHANGED, _LOG2_CHANGES = 0.2, (-2.0, -1.0, 1.0, 2.0)
_INTENSITY_SCALE, _DETECTION_LIMIT = 2e4, 5e3
"""The scale of the intensities, and the one below which a value is missing."""
_LOADING_SCATTER, _INTENSITY_NOISE = 0.3, 0.2

CHANNELS = ("126", "127N", "127C", "128N", "128C", "129N", "129C", "130N", "130C", "131N", "131C")
"""The TMT channels. The last that a plex uses is its reference, a pool of all conditions."""


@frozen_in_order
class Scenario:
    seed: int
    genes: int
    runs: int
    spectra: int
    isoforms: float
    conditions: int = 2
    channels: int = 0
    """Reporter ions of each run; 0 for no labels."""
    raw: bool = False
    """Whether the PSMs come without PEPs, as a search engine leaves them."""
    absent: float = 0.0
    """The chance that a run lacks a protein of the study."""
    switches: float = 0.0
    """The chance that a present gene with isoforms has one of them in the first condition, and another in the rest."""
    sites: float = 0.0
    """The share of serines, threonines and tyrosines that are phosphorylated. Above 0 there are enriched runs too."""


@frozen_in_order
class Protein:
    name: str
    description: str
    sequence: str
    amount: float
    """The protein's abundance; 0 if it is absent."""
    is_in_control: bool | None = None
    """For an isoform that switches: whether it is that of the first condition. None for any other protein."""


def proteome(scenario: Scenario) -> list[Protein]:
    """Targets, then their decoys. Half of the genes are present, mostly as one isoform."""
    rng, switching = (np.random.default_rng([scenario.seed, stream]) for stream in (0, 4))

    def residues(length: int) -> np.ndarray:
        return rng.choice(_RESIDUES, length, p=_FREQUENCIES)

    genes: list[np.ndarray] = []
    targets = []
    for number in range(1, scenario.genes + 1):
        if genes and rng.random() < 0.25:
            relative = genes[rng.integers(len(genes))]
            mutated = rng.random(len(relative)) < rng.uniform(0.02, 0.2)
            genes.append(np.where(mutated, residues(len(relative)), relative))
        else:
            genes.append(residues(60 + int(rng.lognormal(5.5, 0.5))))
        forms = [genes[-1]]
        for _ in range(rng.poisson(scenario.isoforms)):
            start = rng.integers(len(forms[0]) - 20)
            end = start + rng.integers(10, len(forms[0]) // 3)
            forms.append(np.concatenate([forms[0][:start], residues(rng.choice([0, 15, 40])), forms[0][end:]]))
        present = rng.random(len(forms)) < 0.15
        present[0 if rng.random() < 0.5 else rng.integers(len(forms))] = True
        amounts = present * (rng.random() < 0.5) * rng.lognormal(0, 1.3) * rng.lognormal(0, 0.5, len(forms))
        for form, (sequence, amount) in enumerate(zip(forms, amounts, strict=True), 1):
            name = f"sp|SIM{number:05d}{f'-{form}' * (form > 1)}|GENE{number}_SIM"
            about = f"{f'Isoform {form} of ' * (form > 1)}Simulated protein {number} OS=Simulated GN=GENE{number}"
            targets.append(Protein(name, about, "".join(sequence), amount))
        if len(forms) > 1 and amounts.any() and switching.random() < scenario.switches:
            targets[-len(forms) :] = _with_a_switch(targets[-len(forms) :], switching)
    for number in range(1, _CONTAMINANTS + 1):
        targets.append(Protein(f"CON__SIM{number}", f"Simulated contaminant {number}", "".join(residues(300)), 3.0))
    return targets + [Protein(OWN_TAG + protein.name, "", protein.sequence[::-1], 0.0) for protein in targets]


def _with_a_switch(isoforms: list[Protein], rng: np.random.Generator) -> list[Protein]:
    """A gene's isoforms, of which two take turns in having all of its amount."""
    first, second = rng.choice(len(isoforms), 2, replace=False)
    total = sum(isoform.amount for isoform in isoforms)
    return [
        replace(own, amount=total, is_in_control=bool(at == first))
        if at in (first, second)
        else replace(own, amount=0.0)
        for at, own in enumerate(isoforms)
    ]


def presence(scenario: Scenario, proteins: list[Protein], run: int) -> Mask:
    """Proteins by conditions: which the run holds. A label-free run is of one condition, and a plex of all."""
    is_kept = np.random.default_rng([scenario.seed, 5, run]).random(len(proteins)) >= scenario.absent
    is_control = np.arange(scenario.conditions) == 0
    is_in_run = (np.arange(scenario.conditions) == condition_of(scenario, run)) | bool(scenario.channels)
    is_present = np.outer(is_kept & np.array([protein.amount > 0 for protein in proteins]), is_in_run)
    for number, protein in enumerate(proteins):
        if protein.is_in_control is not None:
            is_present[number] &= is_control == protein.is_in_control
    if not is_present.any():  # the spectra must come from something: the last target, which is a contaminant
        is_present[len(proteins) // 2 - 1] = is_in_run
    return is_present


@frozen
class Digest:
    """The peptides of the database, targets and decoys. Arrays are by peptide."""

    sequence: pa.Array
    proteins: pa.Array
    edges: sparse.csr_array
    """Peptides by proteins."""
    efficiency: Floats
    """How well the peptide ionises."""
    usual_charge: Floats
    hydrophobicity: Floats
    """The hydrophobicity, as a z-score."""


@frozen
class Content:
    """What one run holds of each peptide."""

    signal: Floats
    """The peptide's abundance, before any change between conditions, times its ionisation efficiency."""
    fold_change: Floats
    """Peptides by conditions, against that abundance."""


def log2_changes(scenario: Scenario, proteins: list[Protein]) -> Floats:
    """Proteins by conditions: the true change against the first condition."""
    return random_changes(np.random.default_rng([scenario.seed, 3]), (len(proteins), scenario.conditions))


def random_changes(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    changes = rng.choice(_LOG2_CHANGES, shape) * (rng.random(shape) < _SHARE_CHANGED)
    changes[:, 0] = 0
    return changes + 0.0


def condition_of(scenario: Scenario, run: int, channel: int = 0) -> int:
    """The condition of a run or channel. Conditions alternate among runs, or a plex's channels. All count from 0."""
    return (channel if scenario.channels else run) % scenario.conditions


def searches(scenario: Scenario, proteins: list[Protein]) -> Iterator[pa.Table]:
    """The PSMs of each run. A wrong PSM falls on any peptide of the database, target or decoy, alike.

    Its charge, time and intensities are still those of the peptide that gave the spectrum.
    """
    digest = digest_of(scenario, proteins)
    for run, content in enumerate(contents(scenario, proteins, digest)):
        yield search(np.random.default_rng([scenario.seed, 2, run]), scenario, run, digest, content).psms


@frozen
class Search:
    psms: pa.Table
    chosen: Ints
    """By PSM: its entry of the digest."""
    is_right: Mask


def search(rng: np.random.Generator, scenario: Scenario, run: int, digest: Digest, content: Content) -> Search:
    chances, size = np.cumsum(content.signal), scenario.spectra
    right = rng.random(size) < _SHARE_RIGHT
    source = np.searchsorted(chances, rng.random(size) * chances[-1], side="right")
    chosen = np.where(right, source, rng.integers(len(chances), size=size))
    score = np.round(rng.normal(right * _SEPARATION), 4)
    log_odds = np.log(2 * _SHARE_RIGHT / (1 - _SHARE_RIGHT)) + _SEPARATION * (score - _SEPARATION / 2)
    features = _features(rng, digest, source, right)
    columns = {
        "spectrum": np.arange(1, size + 1),
        **features,
        "peptide": digest.sequence.take(chosen),
        "proteins": digest.proteins.take(chosen),
        "score": score,
        **({} if scenario.raw else {"pep": np.round(expit(-log_odds), 12)}),
        **_intensities(rng, scenario, run, content, source, features["charge"]),
    }
    return Search(psms=pa.table(columns), chosen=chosen, is_right=right)


def contents(scenario: Scenario, proteins: list[Protein], digest: Digest) -> Iterator[Content]:
    """The content of each run."""
    amount, change = np.array([protein.amount for protein in proteins]), 2 ** log2_changes(scenario, proteins)

    def content(is_present: Mask) -> Content:
        unchanged = digest.edges @ (amount * is_present.any(axis=1))
        changed = digest.edges @ (amount[:, None] * change * is_present)
        fold_change = changed / np.where(unchanged > 0, unchanged, 1)[:, None]
        return Content(signal=digest.efficiency * unchanged, fold_change=fold_change)

    if not scenario.absent and not scenario.switches:
        return repeat(content(np.ones(change.shape, bool)), scenario.runs)
    return (content(presence(scenario, proteins, run)) for run in range(scenario.runs))


def digest_of(scenario: Scenario, proteins: list[Protein]) -> Digest:
    holders = defaultdict(list)
    for number, protein in enumerate(proteins):
        for peptide in parser.cleave(protein.sequence, r"[KR](?!P)", 1, min_length=7, max_length=30, regex=True):
            holders[peptide].append(number)
    sequences = sorted(holders)
    lists = [holders[peptide] for peptide in sequences]
    peptide_of_edge = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    sequence = pa.array(sequences)
    residues = residue_counts(sequence)[:, [ord(letter) - ord("A") for letter in _RESIDUES]]
    hydrophobicity = residues @ _RETENTION / np.sqrt(residues.sum(axis=1))
    return Digest(
        sequence=sequence,
        proteins=pa.array([";".join(proteins[number].name for number in numbers) for numbers in lists]),
        edges=incidence(peptide_of_edge, np.concatenate(lists), (len(lists), len(proteins))),
        efficiency=np.random.default_rng([scenario.seed, 1]).lognormal(0, 1.5, len(sequences)),
        usual_charge=1.0 + residues[:, np.isin(_RESIDUES, list("KRH"))].sum(axis=1),
        hydrophobicity=(hydrophobicity - hydrophobicity.mean()) / hydrophobicity.std(),
    )


def _features(rng: np.random.Generator, digest: Digest, source: Ints, right: Mask) -> dict[str, np.ndarray]:
    """Each PSM's charge, time and mass error. `source`, the peptide that gave its spectrum, and `right` are by PSM."""
    charge = np.clip(np.round(rng.normal(digest.usual_charge[source], _CHARGE_SCATTER)), 2, 4).astype(np.int64)
    time = _GRADIENT_SECONDS * expit(rng.normal(digest.hydrophobicity[source], _ELUTION_SCATTER))
    of_right = rng.normal(rng.normal(0, _MASS_SCATTER_PPM), _MASS_SCATTER_PPM, len(source))
    mass_error = np.where(right, of_right, rng.uniform(-_TOLERANCE_PPM, _TOLERANCE_PPM, len(source)))
    return {"charge": charge, "retention_time": np.round(time, 1), "mass_error": np.round(mass_error, 2) + 0.0}


def _intensities(
    rng: np.random.Generator, scenario: Scenario, run: int, content: Content, source: Ints, charge: Ints
) -> dict[str, pa.Array]:
    """The precursor's intensity, which all its PSMs repeat, or else the reporter ions of each spectrum."""
    level = _INTENSITY_SCALE * np.sqrt(content.signal[source]) / charge

    def measured(fold_change: Floats, noise: Floats) -> pa.Array:
        values = level * fold_change * rng.lognormal(0, _LOADING_SCATTER) * noise
        return pa.array(np.ceil(values).astype(np.int64), mask=values < _DETECTION_LIMIT)

    if not scenario.channels:
        precursors, precursor = np.unique(source * (charge.max() + 1) + charge, return_inverse=True)
        noise = rng.lognormal(0, _INTENSITY_NOISE, len(precursors))[precursor]
        return {"intensity": measured(content.fold_change[source, condition_of(scenario, run)], noise)}
    *labels, reference = CHANNELS[: scenario.channels]
    fold_changes = {
        label: content.fold_change[source, condition_of(scenario, run, n)] for n, label in enumerate(labels)
    }
    fold_changes[reference] = content.fold_change[source].mean(axis=1)
    return {
        f"reporter_{label}": measured(fold_change, rng.lognormal(0, _INTENSITY_NOISE, len(source)))
        for label, fold_change in fold_changes.items()
    }

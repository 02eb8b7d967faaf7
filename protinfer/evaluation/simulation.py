"""A simulated search with known truth: gene families, isoforms, contaminants, reversed decoys, runs and conditions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyteomics import parser
from scipy.special import expit

from protinfer.core.decoy_tags import OWN_TAG
from protinfer.peptides.rescoring.elution import residue_counts
from protinfer.util.arrays import Floats, Ints, Mask, incidence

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


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Protein:
    name: str
    description: str
    sequence: str
    amount: float
    """The protein's abundance; 0 if it is absent."""


def proteome(scenario: Scenario) -> list[Protein]:
    """Targets, then their decoys. Half of the genes are present, mostly as one isoform."""
    rng = np.random.default_rng([scenario.seed, 0])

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
    for number in range(1, _CONTAMINANTS + 1):
        targets.append(Protein(f"CON__SIM{number}", f"Simulated contaminant {number}", "".join(residues(300)), 3.0))
    return targets + [Protein(OWN_TAG + protein.name, "", protein.sequence[::-1], 0.0) for protein in targets]


@dataclass(frozen=True, kw_only=True)
class _Digest:
    """The peptides of the database, targets and decoys. Arrays are by peptide."""

    sequence: pa.Array
    proteins: pa.Array
    signal: Floats
    """The peptide's abundance times its ionisation efficiency."""
    fold_change: Floats
    """Peptides by conditions, against the first."""
    usual_charge: Floats
    hydrophobicity: Floats
    """The hydrophobicity, as a z-score."""


def log2_changes(scenario: Scenario, proteins: list[Protein]) -> Floats:
    """Proteins by conditions: the true change against the first condition."""
    rng, shape = np.random.default_rng([scenario.seed, 3]), (len(proteins), scenario.conditions)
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
    digest, size = _digest(scenario, proteins), scenario.spectra
    chances = np.cumsum(digest.signal)
    for run in range(scenario.runs):
        rng = np.random.default_rng([scenario.seed, 2, run])
        right = rng.random(size) < _SHARE_RIGHT
        source = np.searchsorted(chances, rng.random(size) * chances[-1], side="right")
        chosen = np.where(right, source, rng.integers(len(digest.signal), size=size))
        score = np.round(rng.normal(right * _SEPARATION), 4)
        log_odds = np.log(2 * _SHARE_RIGHT / (1 - _SHARE_RIGHT)) + _SEPARATION * (score - _SEPARATION / 2)
        features = _features(rng, digest, source, right)
        yield pa.table(
            {
                "spectrum": np.arange(1, size + 1),
                **features,
                "peptide": digest.sequence.take(chosen),
                "proteins": digest.proteins.take(chosen),
                "score": score,
                **({} if scenario.raw else {"pep": np.round(expit(-log_odds), 12)}),
                **_intensities(rng, scenario, run, digest, source, features["charge"]),
            }
        )


def _digest(scenario: Scenario, proteins: list[Protein]) -> _Digest:
    holders = defaultdict(list)
    for number, protein in enumerate(proteins):
        for peptide in parser.cleave(protein.sequence, r"[KR](?!P)", 1, min_length=7, max_length=30, regex=True):
            holders[peptide].append(number)
    sequences = sorted(holders)
    lists = [holders[peptide] for peptide in sequences]
    peptide_of_edge = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    edges = incidence(peptide_of_edge, np.concatenate(lists), (len(lists), len(proteins)))
    by_condition = np.array([[protein.amount] for protein in proteins]) * 2 ** log2_changes(scenario, proteins)
    amounts = edges @ by_condition
    sequence = pa.array(sequences)
    residues = residue_counts(sequence)[:, [ord(letter) - ord("A") for letter in _RESIDUES]]
    hydrophobicity = residues @ _RETENTION / np.sqrt(residues.sum(axis=1))
    return _Digest(
        sequence=sequence,
        proteins=pa.array([";".join(proteins[number].name for number in numbers) for numbers in lists]),
        signal=np.random.default_rng([scenario.seed, 1]).lognormal(0, 1.5, len(sequences)) * amounts[:, 0],
        fold_change=amounts / np.where(amounts[:, :1] > 0, amounts[:, :1], 1),
        usual_charge=1.0 + residues[:, np.isin(_RESIDUES, list("KRH"))].sum(axis=1),
        hydrophobicity=(hydrophobicity - hydrophobicity.mean()) / hydrophobicity.std(),
    )


def _features(rng: np.random.Generator, digest: _Digest, source: Ints, right: Mask) -> dict[str, np.ndarray]:
    """Each PSM's charge, time and mass error. `source`, the peptide that gave its spectrum, and `right` are by PSM."""
    charge = np.clip(np.round(rng.normal(digest.usual_charge[source], _CHARGE_SCATTER)), 2, 4).astype(np.int64)
    time = _GRADIENT_SECONDS * expit(rng.normal(digest.hydrophobicity[source], _ELUTION_SCATTER))
    of_right = rng.normal(rng.normal(0, _MASS_SCATTER_PPM), _MASS_SCATTER_PPM, len(source))
    mass_error = np.where(right, of_right, rng.uniform(-_TOLERANCE_PPM, _TOLERANCE_PPM, len(source)))
    return {"charge": charge, "retention_time": np.round(time, 1), "mass_error": np.round(mass_error, 2) + 0.0}


def _intensities(
    rng: np.random.Generator, scenario: Scenario, run: int, digest: _Digest, source: Ints, charge: Ints
) -> dict[str, pa.Array]:
    """The precursor's intensity, which all its PSMs repeat, or else the reporter ions of each spectrum."""
    level = _INTENSITY_SCALE * np.sqrt(digest.signal[source]) / charge

    def measured(fold_change: Floats, noise: Floats) -> pa.Array:
        values = level * fold_change * rng.lognormal(0, _LOADING_SCATTER) * noise
        return pa.array(np.ceil(values).astype(np.int64), mask=values < _DETECTION_LIMIT)

    if not scenario.channels:
        precursors, precursor = np.unique(source * (charge.max() + 1) + charge, return_inverse=True)
        noise = rng.lognormal(0, _INTENSITY_NOISE, len(precursors))[precursor]
        return {"intensity": measured(digest.fold_change[source, condition_of(scenario, run)], noise)}
    *labels, reference = CHANNELS[: scenario.channels]
    fold_changes = {label: digest.fold_change[source, condition_of(scenario, run, n)] for n, label in enumerate(labels)}
    fold_changes[reference] = digest.fold_change[source].mean(axis=1)
    return {
        f"reporter_{label}": measured(fold_change, rng.lognormal(0, _INTENSITY_NOISE, len(source)))
        for label, fold_change in fold_changes.items()
    }

"""A simulated microbial community with known truth: genera of related species, of which only some are present."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.special import expit

from protinfer.core.decoy_tags import OWN_TAG
from protinfer.writers.tsv import write_tsv

_RESIDUES = np.frombuffer(b"ACDEFGHILMNPQSTVWY", np.uint8)
_PEPTIDE_LENGTH = 12
_PEPTIDES_PER_PROTEIN = 15
_DIVERGENCE = (0.01, 0.06)
"""The share of its genus's residues that a species has changed. Two species then share about a quarter to three
quarters of their peptides."""
_GENUS_DIVERGENCE = 0.1
_SHARE_RIGHT = 0.4
_SEPARATION = 3.5
"""The mean score of a right PSM. That of a wrong one is 0, and both are normal with unit variance."""


@dataclass(frozen=True, kw_only=True)
class CommunityScenario:
    seed: int = 0
    genera: int = 12
    species_per_genus: int = 4
    genes: int = 300
    """The number of genes of each species. All have the same genes, and each gene is one function."""
    share_present: float = 0.3
    spectra: int = 60_000
    strain_drift: float = 0.0
    """The share of its peptides in which the strain in the sample has a relative's form, not that of its species."""


@dataclass(frozen=True, kw_only=True)
class Community:
    psms: pa.Table
    """`spectrum`, `peptide`, `proteins`, `score`, `pep` and `intensity`."""
    annotation: pa.Table
    """`accession`, `species`, `genus`, `lineage` and `function`, for every target."""
    amount: dict[str, float]
    """Each species' abundance; 0 if it is absent."""
    present_functions: set[str]
    """The functions that gave a right PSM."""


def simulate_community(scenario: CommunityScenario) -> Community:
    """A community and its PSMs. A wrong PSM falls on any peptide, target or reversed decoy, alike."""
    rng = np.random.default_rng([scenario.seed, 0])
    residues = _proteomes(rng, scenario)
    n_species, n_places, _ = residues.shape
    forms, form = np.unique(residues.reshape(-1, _PEPTIDE_LENGTH).view(f"S{_PEPTIDE_LENGTH}"), return_inverse=True)
    form = form.reshape(n_species, n_places)

    amount = rng.lognormal(0, 1.5, n_species) * (rng.permutation(n_species) < scenario.share_present * n_species)
    expression = np.repeat(rng.lognormal(0, 1.5, (n_species, scenario.genes)), _PEPTIDES_PER_PROTEIN, axis=1)
    signal = np.bincount(
        _strains(rng, scenario, form).ravel(), (amount[:, None] * expression).ravel(), minlength=len(forms)
    ) * rng.lognormal(0, 1.5, len(forms))

    size = scenario.spectra
    right = rng.random(size) < _SHARE_RIGHT
    source = rng.choice(len(forms), size, p=signal / signal.sum())
    chosen = np.where(right, source, rng.integers(len(forms), size=size))
    is_decoy = ~right & (rng.random(size) < 0.5)
    score = np.round(rng.normal(right * _SEPARATION), 4)
    log_odds = np.log(2 * _SHARE_RIGHT / (1 - _SHARE_RIGHT)) + _SEPARATION * (score - _SEPARATION / 2)

    annotation = _annotation(scenario)
    holders = _holders(form, annotation["accession"].to_pylist(), set(chosen.tolist()))
    matches = list(zip(chosen.tolist(), is_decoy.tolist(), strict=True))
    psms = {
        "spectrum": np.arange(1, size + 1),
        "peptide": [forms[n].decode()[:: -1 if decoy else 1] + "K" for n, decoy in matches],
        "proteins": [";".join(OWN_TAG * decoy + name for name in holders[n]) for n, decoy in matches],
        "score": score,
        "pep": np.round(expit(-log_odds), 12),
        "intensity": np.ceil(1e4 * signal[source]),
    }
    seen_places = np.flatnonzero(np.isin(form, chosen[right]).any(axis=0))
    return Community(
        psms=pa.table(psms),
        annotation=annotation,
        amount=dict(zip(annotation["species"].unique().to_pylist(), amount.tolist(), strict=True)),
        present_functions={_function(place // _PEPTIDES_PER_PROTEIN) for place in seen_places.tolist()},
    )


def write_community(folder: Path, community: Community) -> None:
    write_tsv(folder / "community.tsv", community.psms)
    write_tsv(folder / "community.annotation.tsv", community.annotation)


def _proteomes(rng: np.random.Generator, scenario: CommunityScenario) -> np.ndarray:
    """The sequences, as species by peptides by residues. The species of a genus follow one another."""

    def mutated(residues: np.ndarray, rate: float) -> np.ndarray:
        return np.where(rng.random(residues.shape) < rate, rng.choice(_RESIDUES, residues.shape), residues)

    ancestor = rng.choice(_RESIDUES, (scenario.genes * _PEPTIDES_PER_PROTEIN, _PEPTIDE_LENGTH))
    genera = [mutated(ancestor, _GENUS_DIVERGENCE) for _ in range(scenario.genera)]
    species = range(scenario.species_per_genus)
    return np.array([mutated(genus, rng.uniform(*_DIVERGENCE)) for genus in genera for _ in species])


def _strains(rng: np.random.Generator, scenario: CommunityScenario, form: np.ndarray) -> np.ndarray:
    """The form of each peptide in the sample's strain. The result and `form` are species by peptides."""
    species, per_genus = np.arange(len(form))[:, None], scenario.species_per_genus
    relative = species // per_genus * per_genus + (species + rng.integers(1, max(per_genus, 2), form.shape)) % per_genus
    return np.where(rng.random(form.shape) < scenario.strain_drift, np.take_along_axis(form, relative, 0), form)


def _holders(form: np.ndarray, accessions: list[str], wanted: set[int]) -> dict[int, list[str]]:
    """The proteins of each wanted form."""
    holders: dict[int, list[str]] = {}
    for place, number in enumerate(form.ravel().tolist()):
        if number in wanted:
            holders.setdefault(number, []).append(accessions[place // _PEPTIDES_PER_PROTEIN])
    return holders


def _function(gene: int) -> str:
    return f"F{gene + 1:05d}"


def _annotation(scenario: CommunityScenario) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {
                "accession": f"G{genus}S{species}_{gene + 1:05d}",
                "species": f"Genus{genus} species{species}",
                "genus": f"Genus{genus}",
                "lineage": f"Simulated;Family{(genus + 2) // 3};Genus{genus};Genus{genus} species{species}",
                "function": _function(gene),
            }
            for genus in range(1, scenario.genera + 1)
            for species in range(1, scenario.species_per_genus + 1)
            for gene in range(scenario.genes)
        ]
    )

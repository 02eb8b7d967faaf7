"""Simulated precursor intensities with known levels, in designs that differ from the public mixtures."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.special import expit

from protinfer.design.samples import Sample, Samples
from protinfer.quant.assay import Precursors


class Measurements(NamedTuple):
    """The first two arguments of `quantify`."""

    precursors: Precursors
    groups: pa.Table


def measurements_of(intensity, group, *, n_groups=None, peptide=None, n_theoretical_peptides=None):
    """From precursors by samples: a sparse matrix, or a table with NaN for missing. `group` is by precursor."""
    value = sparse.csc_array(intensity if sparse.issparse(intensity) else np.nan_to_num(np.asarray(intensity, float)))
    groups = {"group": np.arange(max(group) + 1 if n_groups is None else n_groups)}
    if n_theoretical_peptides is not None:
        groups["n_unique_theoretical_peptides"] = n_theoretical_peptides
    features = pa.table({"peptide": np.arange(len(group)) if peptide is None else peptide, "group": np.asarray(group)})
    samples = Samples([Sample(name=str(number)) for number in range(value.shape[1])])
    return Measurements(Precursors(features=features, samples=samples, value=value), pa.table(groups))


@dataclass(frozen=True, kw_only=True)
class Study:
    """Samples alternate between two conditions. Everything is in log2."""

    n_groups: int = 1500
    n_samples: int = 8
    precursors_a_group: float = 6
    changed_share: float = 0.2
    changes: tuple[float, ...] = (-2, -1, 1, 2)
    biological_sd: float = 0.0
    noise_sd: float = 0.25
    """Of an average precursor. Faint ones have more, and each has a factor of its own."""
    noise_df: float = np.inf
    outlier_share: float = 0.0
    limit: float = -1.5
    """Where half of the values are missed, against the mean intensity."""
    limit_slope: float = 1.0
    depth_sd: float = 0.0
    """How much the limit differs between the samples."""
    lost_at_random: float = 0.05
    lost_by_batch: float = 0.0
    """The share of precursors that the second condition lacks, whatever their intensity."""
    biological_spread: float = 0.0
    """How much the log of `biological_sd` differs between groups."""
    biological_df: float = np.inf
    block_size: int = 2
    block_sd: float = 0.0
    """How much a group differs between blocks of so many neighbouring samples: pairs, or batches."""
    shallow_run: float = 0.0
    """How much less of the first sample was injected."""
    interfered_share: float = 0.0
    """The share of precursors whose ratio is off, by about twofold, alike in every replicate."""
    groups_lost_at_random: float = 0.0


STUDIES = {
    "ordinary": Study(),
    "complete": Study(limit=-99, lost_at_random=0),
    "missing at random": Study(limit=-99, lost_at_random=0.4),
    "sharp limit": Study(limit=-0.5, limit_slope=10, lost_at_random=0),
    "heavy tails": Study(noise_df=4),
    "outliers": Study(outlier_share=0.03),
    "uneven depth": Study(depth_sd=1.5),
    "precursors lost by batch": Study(lost_by_batch=0.3),
    "half go up": Study(changed_share=0.5, changes=(0.7, 1, 1.5, 2, 3)),
    "four samples": Study(n_samples=4),
    "cohort of 60": Study(n_samples=60, n_groups=500, biological_sd=0.5, limit=0),
}
MEAN_LOG2 = 22
BRIGHTEST = 20
"""The detector's limit above the mean, in log2. Heavy tails would else give infinite intensities."""


@dataclass(frozen=True, kw_only=True)
class Simulated:
    measurements: Measurements
    levels: np.ndarray
    """Groups by samples, without the loading."""
    change: np.ndarray
    """By group: the odd samples over the even ones."""
    loading: np.ndarray
    """By sample."""


def simulate(study, seed=0):
    random = np.random.default_rng(seed)
    group = np.repeat(np.arange(study.n_groups), random.geometric(1 / study.precursors_a_group, study.n_groups))
    shape, is_second = (len(group), study.n_samples), np.arange(study.n_samples) % 2 == 1
    change = random.choice(study.changes, study.n_groups) * (random.random(study.n_groups) < study.changed_share)
    levels = random.normal(0, 1.5, (study.n_groups, 1)) + np.outer(change, is_second)
    further = np.random.default_rng([seed, 1])
    levels += random.normal(0, study.biological_sd, levels.shape) * _biological_factors(study, levels.shape, further)
    levels += further.normal(0, study.block_sd, levels.shape)[:, np.arange(study.n_samples) // study.block_size]
    loading = random.normal(0, 0.5, study.n_samples) - study.shallow_run * (np.arange(study.n_samples) == 0)
    true = levels[group] + random.normal(0, 1.5, (len(group), 1)) + loading
    true += np.outer(further.normal(size=len(group)) * (further.random(len(group)) < study.interfered_share), is_second)

    sd = study.noise_sd * np.sqrt(0.5 + 0.5 * 2 ** (-true / 2)) * random.lognormal(0, 0.25, (len(group), 1))
    noise = random.normal(size=shape) if study.noise_df == np.inf else random.standard_t(study.noise_df, shape)
    log2 = true + sd * noise + random.normal(0, 2, shape) * (random.random(shape) < study.outlier_share)

    log2 = log2.clip(max=BRIGHTEST)

    limit = study.limit + random.normal(0, study.depth_sd, study.n_samples)
    is_seen = random.random(shape) < expit(study.limit_slope * (log2 - limit)) * (1 - study.lost_at_random)
    is_seen &= ~np.outer(random.random(len(group)) < study.lost_by_batch, is_second)
    is_seen &= (further.random(levels.shape) >= study.groups_lost_at_random)[group]
    measurements = measurements_of(np.where(is_seen, np.exp2(log2 + MEAN_LOG2), np.nan), group)
    return Simulated(measurements=measurements, levels=levels, change=change, loading=loading)


def _biological_factors(study, shape, random):
    """What gives each group a scatter of its own, and makes Student's t of normal scatter."""
    factors = random.lognormal(0, study.biological_spread, (shape[0], 1))
    df = study.biological_df
    return factors if df == np.inf else factors * np.sqrt(df / random.chisquare(df, shape))


def deviations(simulated, quantity, judged):
    """The errors of the judged log2 quantities, groups by samples, less each group's mean: its scale is free."""
    judged = judged & (judged.sum(axis=1, keepdims=True) > 1)
    errors = np.where(judged, np.log2(quantity) - simulated.levels, np.nan)
    return errors - np.nansum(errors, axis=1, keepdims=True) / np.maximum(judged.sum(axis=1, keepdims=True), 1)


def coverage(simulated, estimates):
    """The shares of true levels, and of true ratios of neighbouring samples, that lie within two standard errors."""
    errors, stated = deviations(simulated, estimates.value, ~np.isnan(estimates.value)), estimates.standard_error
    scores = [errors / stated, np.diff(errors) / np.hypot(stated[:, 1:], stated[:, :-1])]
    return [np.mean(np.abs(score[~np.isnan(score)]) < 2) for score in scores]


def cohort(n_runs, n_precursors=50_000, precursors_a_group=10):
    """A large study with nearly every value present, made a run at a time and in the smallest types."""
    random = np.random.default_rng(0)
    n_groups = n_precursors // precursors_a_group
    group = random.integers(n_groups, size=n_precursors, dtype=np.int32)
    typical = random.normal(0, 1.5, n_groups)[group] + random.normal(0, 1.5, n_precursors)
    precursor, intensity = (np.empty(n_runs * n_precursors, kind) for kind in (np.int32, np.float32))
    ends = np.zeros(n_runs + 1, np.int32)
    for run in range(n_runs):
        log2 = (
            typical + random.normal(0, 0.3, n_groups)[group] + random.normal(random.normal(0, 0.5), 0.25, n_precursors)
        )
        seen = np.flatnonzero(random.random(n_precursors) < expit(log2 + 6))
        own = slice(ends[run], ends[run] + len(seen))
        precursor[own], intensity[own], ends[run + 1] = seen, np.exp2(log2[seen] + MEAN_LOG2), own.stop
    matrix = sparse.csc_array((intensity[: ends[-1]], precursor[: ends[-1]], ends), shape=(n_precursors, n_runs))
    return measurements_of(matrix, group, n_groups=n_groups)

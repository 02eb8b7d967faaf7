"""How often a sound search draws a warning: python -m benchmarks.false_alarms"""

import itertools
import warnings
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import protinfer
from benchmarks.measure import print_header, print_row
from protinfer.evaluation.simulation import CHANNELS, Scenario, condition_of, proteome, searches

SIZES = {(400, 1, 3000): 60, (600, 3, 2000): 60, (1500, 2, 10_000): 40, (800, 12, 1500): 30, (3000, 4, 30_000): 10}
"""How many searches there are of each number of genes, runs, and PSMs in a run."""
PLEXES = {(2, 4, 3): 20, (3, 6, 2): 20, (4, 11, 3): 20}
"""How many TMT studies there are of each number of plexes, channels and conditions."""
PLEX_SPECTRA, PLEX_GENES = (4000, 12_000), 1500
PLEX_LOG2_GAINS = (-2, 4)
"""The ranges from which each plex's depth and intensity are drawn. Below a gain of 0, more reporters go undetected."""


def warnings_of(seed: int, genes: int, runs: int, spectra: int) -> list[str]:
    """Every other search is an engine's raw output, and every third has many isoforms."""
    scenario = Scenario(seed, genes, runs, spectra, 3 if seed % 3 == 0 else 0.5, raw=seed % 2 == 1)
    tables = [table.to_pandas() for table in searches(scenario, proteome(scenario))]
    return _infer(tables).warnings


def outliers_of(seed: int, plexes: int, channels: int, conditions: int) -> list[str]:
    """The channels that are called outliers in a sound study whose plexes differ in depth and intensity."""
    random = np.random.default_rng(seed)
    scenario = Scenario(seed, PLEX_GENES, plexes, PLEX_SPECTRA[1], 0.5, conditions=conditions, channels=channels)
    tables, sheet = [], []
    for plex, table in enumerate(searches(scenario, proteome(scenario))):
        psms = table.to_pandas()[: random.integers(*PLEX_SPECTRA)].assign(run=f"plex{plex}")
        reporters = psms.filter(like="reporter_")
        scaled = reporters * 2 ** random.uniform(*PLEX_LOG2_GAINS)
        tables.append(psms.assign(**scaled.where(scaled >= reporters.min(axis=None))))
        sheet += [
            (f"plex{plex}", label, f"{plex}_{label}", condition_of(scenario, plex, at), at == channels - 1)
            for at, label in enumerate(CHANNELS[:channels])
        ]
    with TemporaryDirectory() as folder:
        design = Path(folder) / "design.csv"
        pd.DataFrame(sheet, columns=["run", "channel", "sample", "condition", "reference"]).to_csv(design, index=False)
        samples = _infer(tables, design=design).samples
    assert samples is not None
    return [f"{own.sample} of study {seed}: {own.outlier}" for own in samples.itertuples() if own.outlier]


def _infer(tables: list[pd.DataFrame], design: Path | None = None) -> protinfer.Result:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", protinfer.InputWarning)
        return protinfer.infer(tables, design=design)


def main() -> None:
    print_header("genes", "runs", "PSMs a run", "searches", "with a warning")
    seeds, seen = itertools.count(), Counter()
    for (genes, runs, spectra), n_searches in SIZES.items():
        found = [warnings_of(next(seeds), genes, runs, spectra) for _ in range(n_searches)]
        seen.update(itertools.chain(*found))
        print_row(genes, runs, f"{spectra:,}", n_searches, sum(map(bool, found)))
    print_header("plexes", "channels", "conditions", "studies", "with an outlying channel")
    for shape, n_studies in PLEXES.items():
        found = [outliers_of(next(seeds), *shape) for _ in range(n_studies)]
        seen.update(itertools.chain(*found))
        print_row(*shape, n_studies, sum(map(bool, found)))
    for text, times in seen.items():
        print(f"{times} x {text}")


if __name__ == "__main__":
    main()

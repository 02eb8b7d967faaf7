"""Whether rescored lists have the error that they claim: python -m benchmarks.rescoring DATA

DATA is the folder of the public data sets. The simulated part needs none.
"""

import gzip
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa

import protinfer
from protinfer.evaluation.simulation import Scenario, proteome, searches
from protinfer.util.strings import hash_strings, mix

YEAST = "yeast-entrapment-pin/percolatorTab.gz"
PUBLIC = {"yeast pin": YEAST, "phospho pin": "mokapot-phospho/phospho_rep1.pin.gz", "Tide": "crema-tide"}
PUBLIC["rat"] = "motrpac-rat-msgf"
PROTEOMES, SEARCHES = 8, 6
NOISE_FEATURES = 20
SALTS = 30


def infer(inputs: object, **options: object) -> protinfer.Result:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", protinfer.InputWarning)
        return protinfer.infer(inputs, **options)


def with_noise_as_features(psms: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The same PSMs as Percolator's input, with nothing but the score and columns of random numbers."""
    rng = np.random.default_rng(seed)
    is_decoy = psms.proteins.map(lambda names: all(name.startswith("decoy_") for name in names.split(";")))
    noise = {f"noise{number}": rng.normal(size=len(psms)) for number in range(NOISE_FEATURES)}
    first = {"SpecId": psms.spectrum, "Label": np.where(is_decoy, -1, 1), "ScanNr": psms.spectrum, "xcorr": psms.score}
    return pd.DataFrame(first | noise | {"Peptide": psms.peptide, "Proteins": psms.proteins})


def simulated_lists(seed: int, genes: int, spectra: int, n_searches: int, how: str) -> Iterator[tuple[int, float]]:
    """For each search, the groups accepted at 1% and their false share. `how` is `off`, `features` or `noise`."""
    scenario = Scenario(seed, genes, n_searches, spectra, 0.5, raw=True)
    proteins = proteome(scenario)
    present = {protein.name for protein in proteins if protein.amount}
    for number, table in enumerate(searches(scenario, proteins)):
        psms = with_noise_as_features(table.to_pandas(), number) if how == "noise" else table.to_pandas()
        listed = infer(psms, rescore="off" if how == "off" else "auto").groups.query("accepted").proteins
        yield len(listed), float(np.mean([present.isdisjoint(names.split(";")) for names in listed]))


def entrapment_counts(result: protinfer.Result, level: float) -> dict[str, tuple[int, int]]:
    """For peptides and for groups: the targets that pass, and those among them that only entrapments explain."""
    counts = {}
    for name, table in (("peptides", result.peptides), ("groups", result.groups)):
        proteins = table.query("q_value <= @level and not is_decoy").proteins
        counts[name] = len(proteins), sum(is_entrapment(names) for names in proteins)
    return counts


def is_entrapment(names: str) -> bool:
    return all(name.startswith("mimic|") for name in names.split(";"))


def without_real_proteins(pin: Path, copy: Path) -> Path:
    """The yeast search less every row that names a yeast protein or its decoy, so that all that is left is wrong."""
    with gzip.open(pin, "rt") as lines:
        copy.write_text("".join(line for line in lines if "sp|" not in line))
    return copy


def respelt(pin: Path, copy: Path, old: str, new: str) -> Path:
    """The same search with one residue of its peptides spelt as another."""
    with gzip.open(pin, "rt") as lines:
        header, *rows = (line.split("\t") for line in lines)
    at = header.index("Peptide")
    for row in rows:
        row[at : at + 1] = [cell.replace(old, new) for cell in row[at : at + 1]]
    copy.write_text("".join("\t".join(row) for row in (header, *rows)))
    return copy


def with_other_folds(path: Path, salt: int) -> protinfer.Result:
    """The result if chance had put the peptides into other folds."""

    def salted(sequences: pa.Array) -> np.ndarray:
        return mix(hash_strings(sequences), np.full(len(sequences), salt, np.uint64))

    with patch("protinfer.peptides.rescoring.attempt.hash_strings", salted):
        return infer(path)


def print_steadiness(yeast: Path) -> None:
    with TemporaryDirectory() as folder:
        for old, new in ("IL", "LI"):
            groups = infer(respelt(yeast, Path(folder, "respelt.pin"), old, new)).record["counts"]["accepted_groups"]
            print(f"With every {old} spelt {new}: {groups} groups")
    results = [with_other_folds(yeast, salt) for salt in range(SALTS)]
    for key in ("confident_target_peptides", "accepted_groups"):
        counts = np.array([result.record["counts"][key] for result in results])
        print(f"Other folds, {key}: {counts.min()} to {counts.max()}, {counts.mean():.0f} ± {counts.std(ddof=1):.1f}")
    for level in (0.01, 0.05, 0.1):
        sizes, trapped = np.sum([list(entrapment_counts(result, level).values()) for result in results], axis=0).T
        print(
            "Other folds, entrapments at {:.0%}: {:.1%} of peptides, {:.1%} of groups".format(level, *trapped / sizes)
        )


def main(data: Path | None) -> None:
    print("| simulated, without PEPs | accepted groups | false, mean | standard error |\n|---|---|---|---|")
    for how in ("off", "features", "noise"):
        found = np.array([list(simulated_lists(seed, 2000, 15_000, SEARCHES, how)) for seed in range(PROTEOMES)])
        groups, shares = found.mean(axis=1).T
        error = shares.std(ddof=1) / np.sqrt(PROTEOMES)
        print(f"| {how} | {groups.mean():.0f} | {shares.mean():.2%} | {error:.2%} |", flush=True)
    if data is None:
        return
    print("\n| search | groups, off | groups, rescored | peptides, off | peptides, rescored |\n|---|---|---|---|---|")
    for name, path in PUBLIC.items():
        counts = [infer(data / path, rescore=how).record["counts"] for how in ("off", "auto")]
        cells = [f"{own[key]:,}" for key in ("accepted_groups", "confident_target_peptides") for own in counts]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print("\n| yeast, q-value | peptides | entrapments | groups | entrapments |\n|---|---|---|---|---|")
    yeast = infer(data / YEAST)
    for level in (0.01, 0.05, 0.1):
        cells = [
            f"{size:,} | {trapped} ({trapped / size:.1%})" for size, trapped in entrapment_counts(yeast, level).values()
        ]
        print(f"| {level:.0%} | {' | '.join(cells)} |")
    with TemporaryDirectory() as folder:
        counts = infer(without_real_proteins(data / YEAST, Path(folder, "wrong.pin"))).record["counts"]
    peptides, groups = counts["confident_target_peptides"], counts["accepted_groups"]
    print(f"\nWithout the real proteins: {peptides} peptides, {groups} groups")
    print_steadiness(data / YEAST)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)

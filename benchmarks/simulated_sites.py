"""The true errors of sites and of their changes, in simulated studies. Run: python -m benchmarks.simulated_sites"""

import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import protinfer
from protinfer.evaluation.simulated_files import write_simulation
from protinfer.evaluation.simulated_sites import phosphoproteome
from protinfer.evaluation.simulation import Scenario, log2_changes, proteome
from protinfer.util.notes import Notes

LABEL_FREE = Scenario(seed=0, genes=1000, runs=8, spectra=8000, isoforms=0.5, sites=0.1)
STUDIES = {"label-free, 4 vs 4": LABEL_FREE, "TMT, 2 plexes of 11": replace(LABEL_FREE, runs=2, channels=11)}
SEEDS = 5


def run_study(scenario, folder, **options):
    """The result of the enriched runs, adjusted by that of the unenriched ones."""
    write_simulation(folder, scenario, Notes())
    common = {"design": folder / "example.design.tsv", "fasta": folder / "example.fasta"}
    with warnings.catch_warnings(action="ignore", category=protinfer.InputWarning):
        protinfer.infer(folder / "example", output=folder / "total", **common)
        return protinfer.infer(folder / "example.phospho", export="sites", total=folder / "total", **common, **options)


def rightly_seen(scenario, proteins):
    """By protein, the positions that lie in the peptide of a right PSM."""
    searches = phosphoproteome(scenario, proteins).searches()
    psms = pd.concat(own.psms.filter(own.is_right).select(["peptide", "proteins"]).to_pandas() for own in searches)
    sequences, seen = {own.name: own.sequence for own in proteins}, set()
    for peptide, names in psms.drop_duplicates().itertuples(index=False):
        for name in names.split(";"):
            seen |= {(name, sequences[name].index(peptide) + at + 1) for at in range(len(peptide))}
    return seen


def tally(scenario, folder, result):
    """Counts of calls and of false ones, by pairs of a figure's name and `all` or `false`."""
    proteins, counts = proteome(scenario), Counter()
    truth = pd.read_csv(folder / "example.sites.tsv", sep="\t").set_index(["protein", "position"]).treated
    of_protein = dict(zip([own.name for own in proteins], log2_changes(scenario, proteins)[:, 1], strict=True))

    def add(name, is_false):
        counts.update({(name, "all"): len(is_false), (name, "false"): int(np.sum(is_false))})

    sites, seen = result.site_quantities, rightly_seen(scenario, proteins)
    first = sites.position.fillna(sites.candidates.str.extract(r"(\d+)")[0].astype(float))
    is_invented = np.array([own not in seen for own in zip(sites.protein, first, strict=True)])
    is_untrue = ~pd.MultiIndex.from_arrays([sites.protein, first.astype(int)]).isin(truth.index)
    passes, is_placed = sites.q_value <= 0.01, sites.position.notna()
    add("wrong peptide, all sites", is_invented[sites.n_psms > 0])
    add("wrong peptide, q-value up to 0.01", is_invented[passes])
    add("wrong peptide or residue, placed and q-value up to 0.01", is_untrue[passes & is_placed])

    # A shared site has several proteins, and an ambiguous one several residues, so neither has one true change.
    changes = result.site_changes.dropna(subset="position").query("is_unique")
    own = truth.reindex(pd.MultiIndex.from_arrays([changes.protein, changes.position.astype(int)])).to_numpy()
    whole, is_true_site = own + changes.protein.map(of_protein).to_numpy(), ~np.isnan(own)
    add("wrong residue, among the sites with a ratio", ~is_true_site[changes.p_value.notna()])
    add("wrong residue, among the changed sites", ~is_true_site[changes.q_value <= 0.05])
    for name, prefix, true_change in (
        ("false change", "", whole),
        ("false change of its own, without --total", "", own),
        ("false change of its own, with --total", "protein_adjusted_", own),
    ):
        called = is_true_site & (changes[f"{prefix}q_value"] <= 0.05).to_numpy()
        add(name, np.sign(changes[f"{prefix}log2_ratio"].to_numpy()[called]) != np.sign(true_change[called]))
    has_interval = is_true_site & changes.protein_adjusted_ci_low.notna() & ~changes.rests_on_absence
    is_held = (changes.protein_adjusted_ci_low <= own) & (own <= changes.protein_adjusted_ci_high)
    add("adjusted 95% interval misses", ~is_held[has_interval])
    return counts


def main():
    table = {}
    for name, study in STUDIES.items():
        counts = Counter()
        for scenario in (replace(study, seed=seed) for seed in range(SEEDS)):
            with tempfile.TemporaryDirectory() as folder:
                counts += tally(scenario, Path(folder), run_study(scenario, Path(folder)))
        figures = [figure for figure, kind in counts if kind == "all"]
        table[name] = {
            own: f"{counts[own, 'false'] / counts[own, 'all']:.1%} of {counts[own, 'all']:,}" for own in figures
        }
    print(pd.DataFrame(table).to_string())


if __name__ == "__main__":
    main()

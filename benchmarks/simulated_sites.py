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
STUDIES |= {f"{name}, no isoforms": replace(study, isoforms=0) for name, study in STUDIES.items()}
RIGHT_IF_UNENRICHED = 0.03
"""The share of the enriched runs' right PSMs that an unenriched run has."""
SEEDS = 5


def run_study(scenario, folder, **options):
    """The result of the enriched runs, adjusted by that of the unenriched ones."""
    write_simulation(folder, scenario, Notes())
    common = {"design": folder / "example.design.tsv", "fasta": folder / "example.fasta"}
    with warnings.catch_warnings(action="ignore", category=protinfer.InputWarning):
        protinfer.infer(folder / "example", output=folder / "total", **common)
        return protinfer.infer(folder / "example.phospho", export="sites", total=folder / "total", **common, **options)


def rightly_seen(searches, proteins):
    """The proteins and positions that lie in the peptide of a right PSM."""
    psms = pd.concat(own.psms.filter(own.is_right).select(["peptide", "proteins"]).to_pandas() for own in searches)
    sequences, seen = {own.name: own.sequence for own in proteins}, set()
    for peptide, names in psms.drop_duplicates().itertuples(index=False):
        for name in names.split(";"):
            seen |= {(name, sequences[name].index(peptide) + at + 1) for at in range(len(peptide))}
    return seen


def is_invented(sites, seen):
    """By site: no right PSM has a peptide that covers it."""
    first = sites.position.fillna(sites.candidates.str.extract(r"(\d+)")[0].astype(float))
    return np.array([own not in seen for own in zip(sites.protein, first, strict=True)])


def in_present_proteins(sites, proteins):
    """The sites, each in the first of its places that is of a present protein. The truth knows no other isoform."""
    present, sites = {own.name for own in proteins if own.amount}, sites.copy()
    for row in sites[sites.position.notna() & ~sites.protein.isin(present)].itertuples():
        places = [place.rpartition(":") for place in row.other_places.split(";")]
        for name, _, position in [place for place in places if place[0] in present][:1]:
            sites.loc[row.Index, ["protein", "position"]] = name, int(position)
    return sites


def tally_unenriched(scenario, folder):
    """The wrong sites of a search for phosphates in unenriched runs, where half of all wrong PSMs have one."""
    write_simulation(folder, replace(scenario, sites=0), Notes())
    proteins, rng, enriched, frames = proteome(scenario), np.random.default_rng(scenario.seed), [], []
    for run, own in enumerate(phosphoproteome(scenario, proteins).searches(), 1):
        kept = ~own.is_right | (rng.random(scenario.spectra) < RIGHT_IF_UNENRICHED)
        enriched.append(replace(own, psms=own.psms.filter(kept), is_right=own.is_right[kept]))
        plain = pd.read_csv(folder / f"example/simulated_{run}.tsv", sep="\t")
        both = pd.concat([plain.assign(modified_peptide=plain.peptide), enriched[-1].psms.to_pandas()])
        frames.append(both.assign(run=str(run), spectrum=np.arange(len(both))))
    with warnings.catch_warnings(action="ignore", category=protinfer.InputWarning):
        sites = protinfer.infer(pd.concat(frames), fasta=folder / "example.fasta", export="sites").site_quantities
    is_wrong, counts = is_invented(sites, rightly_seen(enriched, proteins)), Counter()
    for name, chosen in (("all sites", sites.n_psms > 0), ("q-value up to 0.01", sites.q_value <= 0.01)):
        counts[f"wrong peptide, {name}", "all"], counts[f"wrong peptide, {name}", "false"] = (
            chosen.sum(),
            is_wrong[chosen].sum(),
        )
    return counts


def tally(scenario, folder, result):
    """Counts of calls and of false ones, by pairs of a figure's name and `all` or `false`."""
    proteins, counts = proteome(scenario), Counter()
    truth = pd.read_csv(folder / "example.sites.tsv", sep="\t").set_index(["protein", "position"]).treated
    of_protein = dict(zip([own.name for own in proteins], log2_changes(scenario, proteins)[:, 1], strict=True))

    def add(name, is_false):
        counts.update({(name, "all"): len(is_false), (name, "false"): int(np.sum(is_false))})

    sites = in_present_proteins(result.site_quantities, proteins)
    is_wrong = is_invented(sites, rightly_seen(phosphoproteome(scenario, proteins).searches(), proteins))
    add("wrong peptide, all sites", is_wrong[sites.n_psms > 0])
    add("wrong peptide, q-value up to 0.01", is_wrong[sites.q_value <= 0.01])
    placed = sites.dropna(subset="position").astype({"position": int})
    is_untrue = ~pd.MultiIndex.from_frame(placed[["protein", "position"]]).isin(truth.index)
    add("wrong residue, all placed sites", is_untrue)
    add("wrong residue, best probability from 0.99", is_untrue[placed.localization_probability >= 0.99])

    # A shared site has several proteins, and an ambiguous one several residues, so neither has one true change.
    changes = result.site_changes.query("is_unique").drop(columns=["protein", "position"])
    changes = changes.merge(placed[["site", "protein", "position"]])
    own = truth.reindex(pd.MultiIndex.from_arrays([changes.protein, changes.position.astype(int)])).to_numpy()
    whole, is_true_site = own + changes.protein.map(of_protein).to_numpy(), ~np.isnan(own)
    add("wrong residue, changed sites", ~is_true_site[changes.q_value <= 0.05])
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
    def enriched(scenario, folder):
        return tally(scenario, folder, run_study(scenario, folder))

    table, jobs = {}, {name: (study, enriched) for name, study in STUDIES.items()}
    for name, (study, count) in (jobs | {"unenriched": (LABEL_FREE, tally_unenriched)}).items():
        counts = Counter()
        for seed in range(SEEDS):
            with tempfile.TemporaryDirectory() as folder:
                counts += count(replace(study, seed=seed), Path(folder))
        totals = {figure: total for (figure, kind), total in counts.items() if kind == "all"}
        table[name] = {figure: f"{counts[figure, 'false'] / n:.1%} of {n:,}" for figure, n in totals.items()}
    print(pd.DataFrame(table).to_string())


if __name__ == "__main__":
    main()

"""Taxa and functions against their truth: python -m benchmarks.community [SEEDS [DATA]]

The communities are simulated. With DATA, the entrapment proteins of a real search also stand in for absent taxa.
"""

import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import protinfer
from benchmarks.measure import print_header, print_row
from benchmarks.simulated_community import CommunityScenario, simulate_community, write_community

USUAL = CommunityScenario()
FILTER_PEP = 0.05
"""Leaves about 1% of wrong PSMs, and their decoys."""
CASES = {
    "48 species": (USUAL, "species", 1),
    "shallow search": (replace(USUAL, spectra=3000), "species", 1),
    "filtered, with decoys": (USUAL, "species", FILTER_PEP),
    "strains drift by 1%": (replace(USUAL, strain_drift=0.01), "species", 1),
    "12 genera, of such strains": (replace(USUAL, strain_drift=0.01), "genus", 1),
    "480 species": (replace(USUAL, genera=120, genes=40), "species", 1),
    "6,000 functions": (replace(USUAL, genera=2, genes=6000, spectra=20_000), "function", 1),
}


def truth(community, level):
    species = {name for name, amount in community.amount.items() if amount}
    by_level = {"species": species, "genus": {name.split()[0] for name in species}}
    return {name.replace(" ", "_") for name in by_level.get(level, community.present_functions)}


def judge(result, present):
    """Present, found, accepted and false groups, and the scores of the absent relatives of present species."""
    accepted = [set(cell.split(";")) for cell in result.protein_list.proteins]
    scores = result.proteins[~result.proteins.is_decoy].set_index("protein").score
    genera = {name.partition("_")[0] for name in present}
    relatives = [score for name, score in scores.items() if name not in present and name.partition("_")[0] in genera]
    counts = [len(present), len(present & set().union(*accepted)), len(accepted)]
    return [*counts, sum(not names & present for names in accepted)], relatives


def by_both_scores(psms, **options):
    """By the score of this level, and by that of proteins, which rests on the best peptide."""
    ours = protinfer.infer(psms, **options)
    with mock.patch("protinfer.inference.trial_list.level_scorer", return_value=None):
        return {"Bayes factor": ours, "best peptide": protinfer.infer(psms, **options)}


def run(community, level, most_pep):
    with tempfile.TemporaryDirectory() as folder:
        write_community(Path(folder), community)
        psms = community.psms.drop_columns("intensity").to_pandas().query(f"pep <= {most_pep}")
        return by_both_scores(psms, annotation=Path(folder, "community.annotation.tsv"), level=level)


def run_on_entrapment(data, seed):
    """Yeast's proteins are dealt out to 4 present taxa, and the entrapment proteins to 36 absent ones."""
    search = Path(data, "yeast-entrapment-pin")
    names = protinfer.infer(search, rescore="off").proteins.protein.str.removeprefix("decoy_").unique()
    lots = np.random.default_rng(seed).integers(36, size=len(names))
    taxa = [f"taxon_absent{n}" if "mimic|" in name else f"taxon_{n % 4}" for name, n in zip(names, lots, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"accession": names, "taxon": taxa}).to_csv(path := Path(folder, "taxa.csv"), index=False)
        return by_both_scores(search, annotation=path, level="taxon")


def print_case(case, trials):
    """Each trial has the results by score, and the present values."""
    outcomes = {}
    for results, present in trials:
        for score, result in results.items():
            outcomes.setdefault(score, []).append(judge(result, present))
    for score, own in outcomes.items():
        present, found, accepted, false = np.sum([counts for counts, _ in own], axis=0)
        relatives = np.concatenate([scores for _, scores in own])
        spread = [f"{np.median(relatives):.2f}", f"{(relatives > 0.9).mean():.1%}"] if len(relatives) else ["", ""]
        print_row(case, score, present, found, accepted, f"{false} ({false / max(accepted, 1):.1%})", *spread)


def main(n_seeds="5", data=None):
    warnings.simplefilter("ignore", protinfer.InputWarning)
    seeds = range(int(n_seeds))
    print_header("case", "score", "present", "found", "accepted", "false", "absent relatives: median", "above 0.9")
    for case, (scenario, level, most_pep) in CASES.items():
        communities = (simulate_community(replace(scenario, seed=seed)) for seed in seeds)
        print_case(case, ((run(own, level, most_pep), truth(own, level)) for own in communities))
    if data:
        present = {f"taxon_{n}" for n in range(4)}
        print_case("yeast with entrapment", ((run_on_entrapment(data, seed), present) for seed in seeds))


if __name__ == "__main__":
    main(*sys.argv[1:])

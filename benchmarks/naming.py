"""What naming by the projection and the merger of groups gain, and their true error: python -m benchmarks.naming DATA

Each search is set beside a baseline that merges no failed groups and names by votes: the leaders alone if one sure or
two confident unique peptides are theirs only, and else every member with a confident unique peptide. The exit code is 1
if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.iprg import POOLS, is_present, write_mixture
from benchmarks.measure import print_header, print_row
from protinfer.evaluation.simulation import Scenario, proteome, searches
from protinfer.inference.confidence import estimate_group_confidence
from protinfer.inference.group_scores import unique_evidence
from protinfer.inference.trial_list import TRIAL_SETTINGS, unexplained_sure_peptides
from protinfer.options import Options
from protinfer.pipeline import prepare
from protinfer.proteins.grouping import group_proteins, merge_groups
from protinfer.util.notes import Notes

GENES, SEEDS = 3000, 4
SCENARIOS = ((4, 32_000), (4, 120_000), (0.5, 32_000))
"""Further isoforms a gene, and PSMs."""
LEAST_SAVING = 0.15


class Figures(NamedTuple):
    accepted: float
    false: float
    named: float
    unexplained: float
    """Clusters of groups that share a sure peptide, and all fail."""
    merged: float
    """Accepted groups that come from the merger of such a cluster."""
    merged_false: float


def named_by_votes(edges, groups, peptides):
    supports_group = peptides.confident & groups.unique
    supports_leaders_only = supports_group & ~(edges @ ~groups.is_leader)
    leaders_proved = groups.peptides.T @ (np.where(peptides.sure, 2, 1) * supports_leaders_only) >= 2
    return groups.is_leader | ((edges.T @ supports_group) & ~leaders_proved[groups.group])


def baseline_and_ours(study, present):
    """`present` is by protein."""
    edges, peptides = study.graph.edges, study.peptides
    unmerged = group_proteins(edges, peptides)

    def figures(groups, is_named):
        confidence = estimate_group_confidence(
            proteins=study.proteins,
            groups=groups,
            peptides=peptides,
            evidence=unique_evidence(groups, peptides, Options.pooling),
            model_score=None,
            doubts=(),
            settings=TRIAL_SETTINGS,
            notes=Notes(),
        )
        accepted = confidence.accepted
        is_false = accepted & ~groups.having(is_named & present)
        clusters = merge_groups(groups, unexplained_sure_peptides(groups, peptides.sure & ~peptides.is_decoy, accepted))
        is_merged = n_parts(groups, unmerged) > 1
        return Figures(
            accepted=accepted.sum(),
            false=is_false.sum(),
            named=(is_named & accepted[groups.group]).sum(),
            unexplained=(n_parts(clusters, groups) > 1).sum(),
            merged=(accepted & is_merged).sum(),
            merged_false=(is_false & is_merged).sum(),
        )

    return figures(unmerged, named_by_votes(edges, unmerged, peptides)), figures(study.groups, study.naming.is_named)


def n_parts(coarse, fine):
    """By group of `coarse`: how many groups of `fine` it is made of."""
    _, one_member = np.unique(fine.group, return_index=True)
    return np.bincount(coarse.group[one_member])


def simulated(seed, isoforms, spectra):
    scenario = Scenario(seed, GENES, 1, spectra, isoforms)
    proteins = proteome(scenario)
    study = prepare([psms.to_pandas() for psms in searches(scenario, proteins)], Options(), Notes())
    present = {protein.name for protein in proteins if protein.amount}
    return baseline_and_ours(study, np.array([name in present for name in study.proteins.name.to_pylist()]))


def report(title, pairs, *, has_truth=True):
    """Print the sums over some searches, and give them."""
    before, after = (Figures(*sums) for sums in np.sum(pairs, axis=0))

    def both(text):
        return f"{text(before)} / {text(after)}"

    print_row(
        title,
        both(lambda own: f"{own.accepted:,}"),
        both(lambda own: f"{own.false / own.accepted:.2%}") if has_truth else "",
        both(lambda own: f"{own.named / own.accepted:.2f}"),
        both(lambda own: own.unexplained),
        f"{after.merged} ({after.merged_false})" if has_truth else after.merged,
    )
    return before, after


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    data, met = parser.parse_args().data, True
    print_header("search", "accepted", "false", "named a group", "unexplained clusters", "merged and accepted (false)")
    for isoforms, spectra in SCENARIOS:
        pairs = [simulated(seed, isoforms, spectra) for seed in range(SEEDS)]
        before, after = report(f"simulated, {isoforms} isoforms a gene, {spectra:,} PSMs", pairs)
        met &= isoforms < 4 or after.named <= (1 - LEAST_SAVING) * before.named
        met &= after.false - before.false <= np.sqrt(before.false)  # the standard error of a count
    pairs = []
    for letter in POOLS:
        with tempfile.TemporaryDirectory() as folder:
            study = prepare([write_mixture(data / "iprg2016-percolator", letter, Path(folder))], Options(), Notes())
            pairs.append(baseline_and_ours(study, is_present(study.proteins, letter)))
    report("iPRG2016 A, B and C", pairs)
    for title, name in (("mouse", "mouse-crux-percolator"), ("rat", "motrpac-rat-msgf")):
        study = prepare([data / name], Options(rescore="off"), Notes())
        _, after = report(title, [baseline_and_ours(study, present=True)], has_truth=False)
        met &= after.unexplained == 0
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

"""What was identified in each run. The PSMs are read a run at a time."""

from collections import Counter

import numpy as np
import pyarrow as pa

from protinfer.core.enzymes import Enzyme, Specificity, detect_enzyme, missed_cleavages
from protinfer.design.conditions import Conditions
from protinfer.design.samples import Samples
from protinfer.evidence.reader import StudyEvidence
from protinfer.inference.accepted import AcceptedGroups
from protinfer.proteins.graph import ProteinGraph
from protinfer.proteins.grouping import NO_GROUP
from protinfer.qc.fractions import Overlap, are_fractions
from protinfer.util.arrays import Floats, Ints, Mask, distinct, ratio
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy
from protinfer.util.threads import each_in_order

TOP_CHARGE = 4
"""The highest charge with a share of its own. Higher ones are counted with it."""
PEPTIDES_TO_TELL_THE_ENZYME = 5000


@frozen
class RunFigures:
    """The figures of each run of the PSMs. One that the input cannot give is NaN.

    A *confident* PSM is one that the abundances count: it is targets enough itself, and of a confident target peptide.
    Where several engines searched a run, its PSMs are those of the engine with most confident ones.
    """

    names: list[str]
    sample: list[str]
    """The name of its sample, or of its plex."""
    conditions: Conditions
    """The runs' conditions. A run whose channels are of several has none."""
    n_psms: Ints
    n_confident_psms: Ints
    n_confident_peptides: Ints
    n_groups: Ints
    """The accepted groups of which it has a unique peptide in a confident PSM."""
    decoy_share: Floats
    """The share of decoys among all its PSMs. The other shares are of the confident ones."""
    contaminant_share: Floats
    missed_cleavage_share: Floats
    charge_shares: Floats
    """Runs by the charges from 1 to `TOP_CHARGE`."""
    enzyme: Enzyme
    overlap: Floats
    """By condition: the `Overlap` of its runs' confident peptides."""
    is_fraction: Mask


def measure_runs(
    evidence: StudyEvidence, samples: Samples, groups: AcceptedGroups, graph: ProteinGraph, *, threads: int
) -> RunFigures:
    names, peptides = evidence.psms.runs, evidence.peptides
    conditions = Conditions.of([samples.condition_of(run) for run in names], (own.condition for own in samples))
    is_confident_target = peptides.confident & ~peptides.is_decoy
    targets = np.flatnonzero(is_confident_target)
    place = np.cumsum(is_confident_target) - 1
    # These three are by confident target peptide.
    enzyme, has_missed = _missed_cleavages(peptides.sequence.take(targets), graph.enzyme)
    is_contaminant = graph.edges[targets] @ graph.proteins.is_contaminant
    group = groups.row_of_peptide[targets]

    n_psms, n_decoys, n_confident, n_peptides, n_groups, n_contaminants, n_missed = np.zeros((7, len(names)), np.int64)
    charges, overlaps = np.zeros((len(names), TOP_CHARGE)), []

    def fill_in(run: int) -> Ints:
        """Fill in one run's figures, and return its confident target peptides."""
        searches = evidence.psms_of(names[run], "charge")
        chosen = [np.flatnonzero(search.is_confident_psm & ~search.is_decoy) for search in searches]
        own = place[distinct(np.concatenate([s.peptide[rows] for s, rows in zip(searches, chosen, strict=True)]))]
        n_peptides[run], n_groups[run] = len(own), np.count_nonzero(distinct(group[own]) != NO_GROUP)

        # Engines that searched the same run saw the same spectra, so their PSMs are not added.
        search, rows = max(zip(searches, chosen, strict=True), key=lambda pair: pair[0].n_spectra[pair[1]].sum())
        amount, peptide = search.n_spectra[rows], search.peptide[rows]
        n_psms[run], n_decoys[run] = search.n_spectra.sum(), search.n_spectra.sum(where=search.is_decoy)
        n_confident[run] = amount.sum()
        n_contaminants[run] = amount[is_contaminant[place[peptide]]].sum()
        n_missed[run] = amount[has_missed[place[peptide]]].sum()
        charges[run] = _count_charges(search.columns["charge"], rows, amount)
        return own

    for members in conditions.members:
        overlap = Overlap(len(targets))
        for own in each_in_order(fill_in, members.tolist(), min(threads, len(members))):
            overlap.add(own)
        overlaps.append(overlap.share)

    unknown = np.full(len(names), np.nan)
    sample_of_run = samples.name_for_runs()
    n_runs_of_sample = Counter(sample_of_run.values())
    is_joined = np.array([n_runs_of_sample[sample_of_run[name]] > 1 for name in names])
    return RunFigures(
        names=names,
        sample=[sample_of_run[name] for name in names],
        conditions=conditions,
        n_psms=n_psms,
        n_confident_psms=n_confident,
        n_confident_peptides=n_peptides,
        n_groups=n_groups,
        decoy_share=ratio(n_decoys, n_psms) if n_decoys.any() else unknown,
        contaminant_share=ratio(n_contaminants, n_confident),
        missed_cleavage_share=unknown if enzyme.specificity == Specificity.NONE else ratio(n_missed, n_confident),
        charge_shares=ratio(charges, charges.sum(axis=1, keepdims=True)),
        enzyme=enzyme,
        overlap=np.array(overlaps),
        is_fraction=are_fractions(np.array(overlaps)[conditions.number], is_joined=is_joined),
    )


def _missed_cleavages(sequences: pa.Array, enzyme: Enzyme | None) -> tuple[Enzyme, Mask]:
    """The enzyme, and by peptide whether it has a missed cleavage."""
    if enzyme is None:
        step = 1 + len(sequences) // PEPTIDES_TO_TELL_THE_ENZYME
        enzyme = detect_enzyme(sequences.take(np.arange(0, len(sequences), step)))
    return enzyme, missed_cleavages(sequences, enzyme) > 0


def _count_charges(charges: pa.ChunkedArray, rows: Ints, n_spectra: Ints) -> Floats:
    """The PSMs of each charge among these rows. Those without one are left out, and negative ions count by size."""
    charge = np.minimum(np.abs(to_numpy(charges.fill_null(0))[rows]), TOP_CHARGE)
    return np.asarray(np.bincount(charge, n_spectra, TOP_CHARGE + 1)[1:], float)

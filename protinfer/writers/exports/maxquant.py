"""The accepted groups under the column names of MaxQuant's proteinGroups.txt. Counts are of confident peptides."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.peptides.counts import count_psms
from protinfer.quant.design import Sample
from protinfer.quant.measurements import NO_GROUP
from protinfer.quant.quantities import Quantities, count_theoretical_peptides
from protinfer.quant.sharing import razor_peptides
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Floats, Ints, Mask, entry_rows, incidence
from protinfer.util.strings import flat, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.text import gathered, where
from protinfer.writers.tsv import write_tsv

_COUNTS = {"all": "Peptides", "razor+unique": "Razor + unique peptides", "unique": "Unique peptides"}
_OWN_NUMBERING = (
    "The ids in proteinGroups.txt are protinfer's group numbers, not MaxQuant's. A tool that joins it to evidence.txt "
    "by id, as MSstats does, would give peptides to the wrong proteins. For MSstats use --export msstats."
)


def write(path: Path, job: ExportJob) -> None:
    has_evidence = any(source.format.name.startswith("maxquant") for source in job.analysis.files.sources)
    (job.notes.warn if has_evidence else job.notes.assume)("maxquant-own-ids", _OWN_NUMBERING)
    analysis, confidence = job.analysis, job.analysis.confidence
    # As in MaxQuant's own file, the decoys that pass the threshold are listed and marked.
    listed = analysis.group_order[(confidence.accepted | confidence.passing_decoys)[analysis.group_order]]
    groups = job.tables["protein_groups"].take(analysis.group_number[listed] - 1)
    owned = _peptides(analysis, listed)
    abundances = _abundances(job, confidence.accepted[listed])

    def annotation(name: str) -> Any:
        return flat(groups[name]) if name in groups.column_names else pa.nulls(len(listed), pa.float64())

    columns = {
        **_members(analysis, listed, owned),
        "Protein names": annotation("description"),
        "Gene names": annotation("gene"),
        **{title: np.bincount(owned[kind].indices, minlength=len(listed)) for kind, title in _COUNTS.items()},
        **_counts_by_sample(job, owned),
        "Sequence coverage [%]": np.round(100 * to_numpy(annotation("coverage")), 2),
        "Sequence length": annotation("length"),
        "Q-value": groups["q_value"],
        "Score": groups["score"],
        **abundances,
        "Only identified by site": pa.nulls(len(listed), pa.string()),
        **{
            title: _marks(flags[listed])
            for title, flags in (
                ("Reverse", confidence.is_decoy),
                ("Potential contaminant", analysis.naming.is_contaminant),
            )
        },
        "id": groups["group"],
    }
    write_tsv(path, pa.table(columns))


def _marks(chosen: Mask) -> pa.Array:
    """Bytes, since text that starts with a plus would get the apostrophe that guards against formulas."""
    return where(chosen, "+").cast(pa.binary())


def _peptides(analysis: Analysis, listed: Ints) -> dict[str, sparse.csr_array]:
    """Confident peptides by the listed groups."""
    holders = analysis.groups.peptides[:, listed]

    def only(chosen: Mask) -> sparse.csr_array:
        kept = chosen[entry_rows(holders)]
        return incidence(entry_rows(holders)[kept], holders.indices[kept], holders.shape)

    confident = only(analysis.peptides.confident)
    unique = only(analysis.peptides.confident & analysis.groups.unique)
    return {"all": confident, "razor+unique": razor_peptides(confident), "unique": unique}


def _members(analysis: Analysis, listed: Ints, owned: dict[str, sparse.csr_array]) -> dict[str, Any]:
    """The lists of a group's proteins, with the representative first."""
    groups, names = analysis.groups, analysis.proteins.name
    members = groups.members(np.ones(len(names), bool))[listed]
    row, protein = entry_rows(members), members.indices
    protein = protein[
        np.lexsort((~analysis.naming.is_named[protein], protein != analysis.naming.representative[listed][row], row))
    ]
    named = analysis.naming.is_named[protein]
    columns = {
        "Protein IDs": gathered(names.take(protein), members.indptr, ";"),
        "Majority protein IDs": gathered(
            names.take(protein[named]), np.append(0, np.cumsum(named))[members.indptr], ";"
        ),
    }
    holds = analysis.graph.edges.T.tocsr()[protein]
    for kind, peptides in owned.items():
        counts = holds.multiply(peptides.T.tocsr()[row]).sum(axis=1)
        columns[f"Peptide counts ({kind})"] = gathered(counts, members.indptr, ";")
    return columns | {"Number of proteins": np.diff(members.indptr)}


def _counts_by_sample(job: ExportJob, owned: dict[str, sparse.csr_array]) -> dict[str, Ints]:
    analysis = job.analysis
    columns: dict[str, dict[str, Ints]] = {kind: {} for kind in owned}
    for sample, runs in job.analysis.design.samples.items():
        signals = (count_psms(analysis.psms.of_run(run), analysis.peptides.psm_thresholds) for run in runs)
        seen = np.unique(np.concatenate([signal.peptide for signal in signals]))
        for kind, peptides in owned.items():
            holders = peptides[seen].indices
            columns[kind][f"{_COUNTS[kind]} {sample}"] = np.bincount(holders, minlength=peptides.shape[1])
    return {title: counts for of_kind in columns.values() for title, counts in of_kind.items()}


def _abundances(job: ExportJob, accepted: Mask) -> dict[str, pa.Array]:
    """Decoys have none."""
    analysis, quantities = job.analysis, job.analysis.quantities
    sums = dict(analysis.abundances.intensities or {})
    columns: dict[str, Any] = {}
    if sums:
        titles = {own.name: _with_label_first(own) for own in analysis.design.measured if own.channel}
        sums = {titles.get(name, name): amount for name, amount in sums.items()}
        columns |= _with_total("Intensity", sums)
    if sums and quantities:
        columns |= _ibaq(analysis, sums)
    if quantities:
        columns |= _quantities(quantities, analysis.design.measured)
    columns |= _with_total("MS/MS count", dict(analysis.abundances.spectral_counts))
    rows = pa.array(np.cumsum(accepted) - 1, mask=~accepted)
    return {title: pa.array(amount).take(rows) for title, amount in columns.items()}


def _with_total(title: str, by_sample: dict[str, Floats]) -> dict[str, Any]:
    return {title: sum(by_sample.values())} | {f"{title} {sample}": amount for sample, amount in by_sample.items()}


def _with_label_first(sample: Sample) -> str:
    """As in MaxQuant's `Intensity H liver`."""
    return f"{sample.channel} {sample.plex}" if sample.channel else sample.name


def _ibaq(analysis: Analysis, sums: dict[str, Floats]) -> dict[str, Any]:
    """Nothing without sequences. As in MaxQuant it is not normalised, and 0 stands for missing."""
    n_peptides = count_theoretical_peptides(analysis.graph, analysis.naming.representative[analysis.accepted_groups])
    if not n_peptides.any():
        return {}
    divisor = np.where(n_peptides > 0, n_peptides, np.inf)
    return {"iBAQ peptides": n_peptides} | _with_total("iBAQ", {name: own / divisor for name, own in sums.items()})


def _quantities(quantities: Quantities, samples: list[Sample]) -> dict[str, Any]:
    """Those of quantities.tsv, with MaxQuant's 0 for missing. It numbers the reporters of each plex from 1."""
    estimates = np.nan_to_num(quantities.estimates.quantity).T
    if not quantities.has_reporters:
        return {f"LFQ intensity {_with_label_first(own)}": estimates[at] for at, own in enumerate(samples)}
    labels = {run.name: run.channels for run in quantities.runs}
    titles = {
        at: f"{labels[own.runs[0]].index(own.channel) + 1} {own.plex}" for at, own in enumerate(samples) if own.runs
    }
    values = quantities.precursors
    group = quantities.group_of_precursor[values.precursor]
    cell = (values.sample.astype(np.int64) * estimates.shape[1] + group)[group != NO_GROUP]
    measured = np.bincount(cell, values.intensity[group != NO_GROUP], estimates.size).reshape(estimates.shape)
    return {
        f"{kind} {title}": amounts[at]
        for kind, amounts in (("Reporter intensity corrected", estimates), ("Reporter intensity", measured))
        for at, title in titles.items()
    }

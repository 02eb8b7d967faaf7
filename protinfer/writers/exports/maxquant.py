"""The accepted groups under the column names of MaxQuant's proteinGroups.txt. Counts are of confident peptides."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.design.samples import Sample
from protinfer.evidence.rows import confident_spectra
from protinfer.quant.assay import Estimates, Sums, coded
from protinfer.quant.sharing import razor_peptides
from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Ints, Mask, entry_rows, incidence
from protinfer.util.notes import Notes, count
from protinfer.util.strings import flat, join_rows, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.text import gathered, where
from protinfer.writers.tsv import write_tsv

_COUNTS = {"all": "Peptides", "razor+unique": "Razor + unique peptides", "unique": "Unique peptides"}
_NOT_COMPARABLE = "Measured but not comparable"
_OWN_NUMBERING = (
    "The ids in proteinGroups.txt are protinfer's group numbers, not MaxQuant's. A tool that joins it to evidence.txt "
    "by id, as MSstats does, would give peptides to the wrong proteins. For MSstats use --export msstats."
)


def write(path: Path, job: ExportJob) -> None:
    if any(source.format.name.startswith("maxquant") for source in job.analysis.files.sources):
        job.notes.warn("maxquant-own-ids", _OWN_NUMBERING)
    else:
        job.notes.assume("maxquant-own-ids", _OWN_NUMBERING)
    analysis, confidence = job.analysis, job.analysis.confidence
    # As in MaxQuant's own file, the decoys that pass the threshold are listed and marked.
    listed = analysis.group_order[(confidence.accepted | confidence.passing_decoys)[analysis.group_order]]
    groups = job.tables["protein_groups"].take(analysis.group_number[listed] - 1)
    owned = _peptides(analysis, listed)
    is_accepted = confidence.accepted[listed]
    row = pa.array(np.cumsum(is_accepted) - 1, mask=~is_accepted)  # among the accepted groups; a decoy has none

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
        **{title: amount.take(row) for title, amount in _abundances(analysis)},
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
    if analysis.quantities:
        columns[_NOT_COMPARABLE] = _not_comparable(analysis.quantities.groups, job.notes).take(row)
    write_tsv(path, pa.table(columns))


def _marks(chosen: Mask) -> pa.Array:
    """MaxQuant's plus signs, as bytes: text would get the apostrophe that guards against formulas."""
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


def _counts_by_sample(job: ExportJob, owned: dict[str, sparse.csr_array]) -> dict[str, pa.Array]:
    analysis = job.analysis
    columns: dict[str, dict[str, pa.Array]] = {kind: {} for kind in owned}
    for sample in analysis.spectral_counts.samples:
        seen = np.unique(
            np.concatenate([confident_spectra(analysis.run_evidence.psms_of(run)).feature for run in sample.runs])
        )
        for kind, peptides in owned.items():
            counts = np.bincount(peptides[seen].indices, minlength=peptides.shape[1])
            columns[kind][f"{_COUNTS[kind]} {sample.name}"] = coded(counts.astype(float))
    return {title: counts for of_kind in columns.values() for title, counts in of_kind.items()}


def _abundances(analysis: Analysis) -> Iterator[tuple[str, pa.Array]]:
    """The columns of intensities and spectral counts, by accepted group. One at a time, as there may be 30,000."""
    yield from _with_total("Intensity", analysis.intensities)
    if (further := analysis.maxquant_sums) and further.ibaq:
        yield "iBAQ peptides", pa.array(to_numpy(further.ibaq.features["n_theoretical_peptides"]))
        yield from _with_total("iBAQ", further.ibaq)
    yield from ((title, pa.array(np.nan_to_num(column))) for title, column in _quantities(analysis).items())
    yield from _with_total("MS/MS count", analysis.spectral_counts)


def _not_comparable(estimates: Estimates, notes: Notes) -> pa.Array:
    """By accepted group: the samples in which it was measured, but is not comparable, named as in samples.tsv."""
    not_comparable = estimates.not_comparable
    if n_empty := np.count_nonzero(np.isnan(estimates.value[not_comparable])):
        notes.assume(
            "maxquant-not-comparable",
            f"proteinGroups.txt has 0 also for {count(int(n_empty), 'value')} measured, but not comparable. Do not "
            f"impute those: its column '{_NOT_COMPARABLE}' names their samples.",
        )
    return join_rows(sparse.csr_array(not_comparable), pa.array(estimates.samples.names, pa.string()))


def _with_total(title: str, sums: Sums | None) -> Iterator[tuple[str, pa.Array]]:
    if sums is not None:
        yield title, pa.array(sums.total)
        yield from zip((f"{title} {_with_label_first(sample)}" for sample in sums.samples), sums.value, strict=True)


def _with_label_first(sample: Sample) -> str:
    """A sample's name as in MaxQuant's `Intensity H liver`."""
    return f"{sample.channel} {sample.plex}" if sample.channel else sample.name


def _quantities(analysis: Analysis) -> dict[str, Any]:
    """The columns of quantities.tsv, whose NaN is MaxQuant's 0. It numbers the reporters of each plex from 1."""
    if analysis.quantities is None or analysis.maxquant_sums is None:
        return {}
    samples, estimates = analysis.samples, analysis.quantities.groups.value.T
    if (reporters := analysis.maxquant_sums.reporters) is None:
        return {f"LFQ intensity {_with_label_first(own)}": estimates[at] for at, own in enumerate(samples)}
    labels = {run.name: run.channels for run in analysis.run_evidence.measured}
    return {
        f"{kind} {labels[sample.runs[0]].index(sample.channel) + 1} {sample.plex}": column
        for kind, columns in (("Reporter intensity corrected", estimates), ("Reporter intensity", reporters.columns()))
        for sample, column in zip(samples, columns, strict=True)
        if sample.runs
    }

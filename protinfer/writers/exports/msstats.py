"""The long table that MSstats' `dataProcess` takes or, for labelled samples, MSstatsTMT's `proteinSummarization`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.design.samples import Sample, Samples
from protinfer.errors import InputError
from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.assay import Precursors
from protinfer.results.analysis import Analysis
from protinfer.results.precursor_table import dense_rows, known_charges
from protinfer.results.tables import named_proteins
from protinfer.util.arrays import Ints, Mask
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, hash_strings, mix, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.precursors import write_without_rows
from protinfer.writers.tsv import write_batches

LABEL_FREE = [
    *("ProteinName", "PeptideSequence", "PrecursorCharge", "FragmentIon", "ProductCharge", "IsotopeLabelType"),
    *("Condition", "BioReplicate", "Run", "Fraction", "Intensity"),
]
LABELLED = [
    *("ProteinName", "PeptideSequence", "Charge", "PSM", "Mixture", "TechRepMixture", "Run", "Channel"),
    *("Condition", "BioReplicate", "Intensity"),
]
_REFERENCE = "Norm"
"""The condition by which MSstatsTMT knows a reference channel."""
_RESERVED = (_REFERENCE, "Empty")
"""The conditions whose channels MSstatsTMT leaves out of its results."""
MOST_SHARE_BELOW_1 = 0.01
"""The share of intensities below 1 that may be noise. MSstats takes them for missing, so more must be scaled up."""


def write(path: Path, job: ExportJob) -> None:
    analysis, quantities = job.analysis, job.analysis.quantities
    if quantities is None:
        write_without_rows(path, LABEL_FREE, job)
        return
    samples, precursors = analysis.samples, quantities.precursors
    kinds = {bool(sample.channel) for sample, counts in zip(samples, precursors.has_values, strict=True) if counts}
    if len(kinds) > 1:
        raise InputError(
            f"{analysis.psms.files}: has runs with and without labels, which no table of MSstats can hold together. "
            "Run each kind on its own, or drop --export msstats."
        )
    is_labelled = True in kinds
    _remark_on(samples, job.notes)
    names = LABELLED if is_labelled else LABEL_FREE
    chosen, features = _features(analysis, precursors)
    of_samples = pa.Table.from_pylist(list(map(_annotation, samples, conditions_of(samples, job.notes))))
    factor = _factor(precursors, job.notes)

    def batches() -> Iterator[pa.Table]:
        for rows, intensity in dense_rows(precursors, chosen):
            row, sample = np.nonzero(_is_listed(~np.isnan(intensity), samples, is_labelled=is_labelled))
            parts = features.take(np.searchsorted(chosen, rows)[row]), of_samples.take(sample)
            columns = {name: part[name] for part in parts for name in part.column_names}
            yield pa.table(columns | {"Intensity": factor * intensity[row, sample]}).select(names)

    write_batches(path, names, batches())


def _features(analysis: Analysis, precursors: Precursors) -> tuple[Ints, pa.Table]:
    """The precursors that are unique to an accepted group, less contaminants, as MSstats' own converters keep them."""
    accepted, group = analysis.accepted_groups, precursors.group
    chosen = np.flatnonzero(group != NO_GROUP)
    chosen = chosen[~analysis.naming.is_contaminant[accepted][group[chosen]]]
    table, charge = precursors.features.take(chosen), known_charges(precursors).take(chosen)
    charges, sequence = charge.cast(pa.string()).fill_null("NA"), _without_underscores(table["modified_peptide"])
    # Some engines give the modifications in a column of their own, and two features must not share a name.
    _, same, n_same = np.unique(
        mix(hash_strings(sequence), hash_strings(charges)), return_inverse=True, return_counts=True
    )
    listed = _without_underscores(table["modifications"])
    needs_list = (n_same[same] > 1) & to_numpy(pc.not_equal(listed, ""))
    sequence = pc.if_else(needs_list, pc.binary_join_element_wise(sequence, "[", listed, "]", ""), sequence)
    return chosen, pa.table(
        {
            "ProteinName": named_proteins(analysis, accepted).take(group[chosen]),
            "PeptideSequence": sequence,
            "PrecursorCharge": charges,
            "Charge": charges,
            "PSM": pc.binary_join_element_wise(sequence, charges, "_"),
        }
    )


def _without_underscores(texts: pa.ChunkedArray) -> pa.Array:
    """The texts without the underscores around a sequence, and with hyphens for others, as in a modification's name.

    MSstatsTMT joins the sequence and the charge by an underscore, and later splits them at every one.
    """
    return pc.replace_substring(pc.replace_substring_regex(flat(texts), r"^_+|_+(\.\d+)?$", r"\1"), "_", "-")


def _factor(precursors: Precursors, notes: Notes) -> float:
    """The power of ten that lifts nearly all intensities above 1. One factor for all changes no ratio."""
    values = precursors.value.data
    if np.count_nonzero(values < 1) <= MOST_SHARE_BELOW_1 * len(values):
        return 1.0
    power = 1 + int(np.ceil(-np.log10(np.quantile(values, MOST_SHARE_BELOW_1, method="lower"))))
    notes.assume(
        "msstats-scaled",
        f"The intensities in msstats.tsv are multiplied by 1e{power}, since MSstats takes those below 1 for missing.",
    )
    return 10.0**power


def conditions_of(samples: Samples, notes: Notes) -> list[str]:
    """Each sample's condition. One that MSstatsTMT would take for its own mark gets an underscore at its end."""
    given = [sample.condition or sample.name for sample in samples]
    renamed = {}
    for sample, condition in zip(samples, given, strict=True):
        if sample.channel and not sample.is_reference and condition in _RESERVED:
            renamed[condition] = condition
            while renamed[condition] in given:
                renamed[condition] += "_"
    for condition, name in renamed.items():
        notes.assume(
            "msstats-condition-renamed",
            f"The condition '{condition}' is '{name}' in msstats.tsv, since MSstatsTMT would leave its channels out.",
        )
    return [
        _REFERENCE if sample.is_reference else renamed.get(condition, condition)
        for sample, condition in zip(samples, given, strict=True)
    ]


def _annotation(sample: Sample, condition: str) -> dict[str, str]:
    """A sample's cells in MSstats' columns. Its fractions have been added, so a sample or a plex is one run."""
    repeat = sample.technical_replicate
    return {
        "FragmentIon": "NA",
        "ProductCharge": "NA",
        "IsotopeLabelType": "L",
        "Fraction": "1",
        "Mixture": sample.plex.removesuffix(f"_{repeat}") if repeat else sample.plex,
        "TechRepMixture": repeat or "1",
        "Run": sample.plex or (sample.runs[0] if len(sample.runs) == 1 else sample.name),
        "Channel": sample.channel,
        "Condition": condition,
        "BioReplicate": sample.replicate or sample.name,
    }


def _is_listed(is_measured: Mask, samples: Samples, *, is_labelled: bool) -> Mask:
    """Which precursors have a row in which samples: missing ones too, except in a plex that never saw them."""
    is_present = np.array([bool(sample.runs) for sample in samples])
    if not is_labelled:
        return np.broadcast_to(is_present, is_measured.shape)
    is_listed = np.zeros_like(is_measured)
    for channels in samples.plexes:
        is_listed[:, channels] = is_measured[:, channels].any(axis=1, keepdims=True)
    return is_listed & is_present


def _remark_on(samples: Samples, notes: Notes) -> None:
    compared = [sample for sample in samples if not sample.is_reference]
    if lacking := [sample.name for sample in compared if not sample.condition]:
        notes.warn(
            "msstats-no-condition",
            f"No condition is known for {count(len(lacking), 'sample')} ({examples(lacking)}), so each is a condition "
            "of its own in msstats.tsv. Give a sheet with a column 'condition' to --design.",
        )
    subjects = Counter(
        replicate for replicate, _ in {(own.replicate, own.condition) for own in compared if own.replicate}
    )
    if paired := [replicate for replicate, n_conditions in subjects.items() if n_conditions > 1]:
        notes.assume(
            "msstats-paired",
            f"The sheet has the same replicate ({examples(paired)}) in several conditions, which MSstats takes for one "
            "subject, measured again. If they are different subjects, give each a name of its own.",
        )

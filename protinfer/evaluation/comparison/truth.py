"""Right and wrong answers, going by lists of the proteins that are present."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.accessions import bare_accessions, entry_names
from protinfer.core.levels import unit_of
from protinfer.errors import InputError
from protinfer.results.analysis import Inference, Study
from protinfer.util.arrays import Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import to_numpy

_ENOUGH = 0.5
_NEARLY_ALL = 0.9
_MANY_GROUPS = 20


@frozen
class Truth:
    present: Mask
    """The proteins that are in the sample."""
    groups: Mask
    """The true groups: those that name such a protein."""
    is_credible: bool
    """Whether the lists leave out what is absent, so that a lack of false groups means something."""
    is_incomplete: bool = False
    """Whether the lists lack most accepted groups. The fault may then be theirs, so they test nothing."""


def truth_of(study: Study, lists: Mapping[Path, list[list[str]]], is_entrapment: Mask | None, notes: Notes) -> Truth:
    """The truth from --truth. Entrapments (`is_entrapment`, by protein) are absent, whatever a list says."""
    present = _present_proteins(study, lists, notes)
    is_credible = True
    if is_entrapment is not None and (wrong := present & is_entrapment).any():
        notes.warn(
            "truth-has-entrapments",
            f"The --truth lists name {count(int(wrong.sum()), 'entrapment sequence')} "
            f"({examples(study.proteins.name.filter(wrong).to_pylist())}), which cannot be present. They count as "
            "absent, and such a list cannot show that the FDR holds. List only the proteins of the sample.",
        )
        present, is_credible = present & ~wrong, False
    elif _names_the_whole_database(study, present):
        notes.warn(
            "truth-names-all",
            "The --truth lists name all or nearly all targets of the input, as the searched database would, so few "
            "groups could be false and the lists cannot show that the FDR holds. List only the proteins of the sample.",
        )
        is_credible = False
    return Truth(present=present, groups=_true_groups(study, present), is_credible=is_credible)


def _names_the_whole_database(study: Study, present: Mask) -> bool:
    """Whether the lists name all targets, or nearly all groups without a confident peptide (mostly chance hits)."""
    is_target = ~study.groups.having(study.proteins.is_decoy) & ~study.naming.is_contaminant
    is_weak = is_target & ~(study.groups.peptides.T @ study.peptides.confident)
    is_true = _true_groups(study, present)
    return bool(is_true[is_target].all() or (is_weak.sum() >= _MANY_GROUPS and is_true[is_weak].mean() > _NEARLY_ALL))


def _present_proteins(study: Study, lists: Mapping[Path, list[list[str]]], notes: Notes) -> Mask:
    """Which proteins the lists name, by full name, bare accession or entry name, in any letter case."""
    proteins, unit = study.proteins, unit_of(study.options["level"])
    targets = np.flatnonzero(~proteins.is_decoy)
    names = proteins.name.take(targets)
    spellings = [pc.utf8_lower(spelling) for spelling in (names, bare_accessions(names), entry_names(names))]
    known = pa.concat_arrays(spellings)
    present = np.zeros(len(proteins.name), bool)
    for path, entries in lists.items():
        words = pa.array([word for entry in entries for word in entry], pa.string())
        line = np.repeat(np.arange(len(entries)), [len(entry) for entry in entries])
        given = pc.utf8_lower(pa.concat_arrays([words, bare_accessions(words)])).cast(known.type)
        fits = to_numpy(pc.is_in(given, known)).reshape(2, -1).any(axis=0)
        present[targets] |= to_numpy(pc.is_in(known, given)).reshape(3, -1).any(axis=0)
        _remark_on(path, entries, np.bincount(line[fits], minlength=len(entries)), names[:3].to_pylist(), unit, notes)
    return present


def _remark_on(
    path: Path, entries: list[list[str]], hits: np.ndarray, names: Sequence[str], unit: str, notes: Notes
) -> None:
    found = int(np.count_nonzero(hits))
    missed = examples(entries[i][0] for i in np.flatnonzero(hits == 0)[:100])
    if not found:
        raise InputError(
            f"{path}: none of its entries ({missed}) is a target {unit} of the input ({examples(names)}). "
            f"Give --truth a list of the {unit}s that are present, one a line, named as in the input."
        )
    text = f"The input has {found:,} of the {count(len(entries), 'entry', 'entries')} of {path.name}"
    if found < _ENOUGH * len(entries):
        notes.warn(
            "truth-partly-matched",
            f"{text}, and lacks the others ({missed}). Check that the list is for this sample and database.",
        )
    else:
        text += f" (not {missed})" * (found < len(entries))
        notes.assume(
            "truth-matched", f"{text}. A group is true if it names a {unit} of a --truth list, and false otherwise."
        )
    if any(len(entry) > hit > 0 for entry, hit in zip(entries, hits.tolist(), strict=True) if len(entry) > 1):
        notes.warn(
            "truth-further-cells",
            f"{path.name} has lines with further cells that name no {unit} of the input. Every {unit} that it names "
            "counts as present, whatever those cells say.",
        )


def _true_groups(study: Study, present: Mask) -> Mask:
    return study.groups.having(study.naming.is_named & present)


def errors(result: Inference, present: Mask) -> dict[str, int | float | None]:
    """The true and false accepted groups, and the scores' mean squared error over targets with a confident peptide."""
    graph, accepted, is_true = result.graph, result.confidence.accepted, _true_groups(result, present)
    judged = ~graph.proteins.is_decoy & (graph.edges.T @ result.peptides.confident)
    misses = result.scores.values[judged] - present[judged]
    return {
        "true": int((accepted & is_true).sum()),
        "false": int((accepted & ~is_true).sum()),
        "mean_squared_error": float(np.mean(misses**2)) if judged.any() else None,
    }


def with_fit_checked(truth: Truth, results: Iterable[Inference], notes: Notes) -> Truth:
    """The truth, marked as incomplete if it lacks most groups of the first model that accepts any.

    One model decides for all, or a model would escape its verdict by accepting still more false groups.
    """
    result = next((each for each in results if each.confidence.accepted.any()), None)
    if result is None:
        return truth
    accepted = result.confidence.accepted
    false = accepted & ~truth.groups
    if contaminants := int((false & result.naming.is_contaminant).sum()):
        notes.assume(
            "truth-contaminants-false",
            f"Contaminants are false unless a list names them ({contaminants:,} under {result.model}).",
        )
    if false.sum() <= (1 - _ENOUGH) * accepted.sum():
        return truth
    notes.warn(
        "truth-incomplete",
        f"The --truth lists lack {false.sum():,} of the {count(int(accepted.sum()), 'group')} that {result.model} "
        "accepts, so they give no verdict on the FDR. Check that they are complete and of this sample. If they are, "
        "most accepted groups are wrong.",
    )
    return replace(truth, is_incomplete=True)

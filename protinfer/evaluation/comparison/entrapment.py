"""Estimates of the share of wrong groups from entrapment sequences, which are searched but cannot be present.

The three estimators are those of Wen et al., Nat Methods 22, 1454-1463 (2025).
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core import fdr
from protinfer.core.accessions import header_names
from protinfer.core.decoy_tags import DecoyTags, detect_tags, placed_tag
from protinfer.errors import InputError
from protinfer.readers.decoding import Decoding
from protinfer.readers.fasta import read_fasta
from protinfer.results.analysis import Inference, Study
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import to_numpy


@frozen
class Entrapment:
    proteins: Mask
    """The targets that carry the tag."""
    groups: Mask
    """The target groups that name entrapment sequences alone."""
    ratio: float | None
    """The size of the entrapment database over that of the original."""
    pairs: tuple[Ints, Ints] | None
    """Entrapment groups, and the groups that name their partners. None unless the database is paired."""

    def estimates(self, number: Ints, accepted: Mask) -> dict[str, float]:
        """The estimates that the database allows, by name. `number` is each group's place in the ranking."""
        trapped, size = accepted & self.groups, max(int(accepted.sum()), 1)
        found = {"lower_bound": trapped.sum() / size}
        if self.ratio is not None:
            found["combined"] = trapped.sum() * (1 + 1 / self.ratio) / size
        if self.pairs is not None:
            group, partner = (side[accepted[self.pairs[1]]] for side in self.pairs)
            rival = np.full(len(accepted), np.inf)
            np.minimum.at(rival, group, number[partner])
            alone, ahead = trapped & np.isinf(rival), trapped & np.isfinite(rival) & (number < rival)
            found["paired"] = (trapped.sum() + alone.sum() + 2 * ahead.sum()) / size
        return {name: float(value) for name, value in found.items()}

    def curves(self, result: Inference, levels: Floats) -> dict[str, Floats]:
        number, confidence = result.group_number, result.confidence
        points = [self.estimates(number, fdr.at_most(confidence.q_value, at) & ~confidence.is_decoy) for at in levels]
        return {name: np.array([point[name] for point in points]) for name in points[0]}


def entrapment_of(study: Study, tag: str, ratio: float | None, notes: Notes) -> Entrapment:
    proteins, groups, is_named = study.proteins, study.groups, study.naming.is_named
    targets = proteins.name.filter(~proteins.is_decoy)
    marks = placed_tag(targets, tag)
    if marks is None or marks.match(targets).all():
        raise InputError(
            f"--entrapment-tag '{tag}' starts or ends {'no' if marks is None else 'every'} target accession of the "
            f"input ({examples(targets[:100].to_pylist())}). Give the tag that marks the entrapment sequences alone."
        )
    trap = marks.match(proteins.name) & ~proteins.is_decoy
    original = groups.having(is_named & ~trap)
    partner = to_numpy(pc.index_in(_partners(proteins.name, tag), proteins.name).fill_null(-1))

    if ratio is None and study.options["fasta"]:
        ratio, paired = _database_design(study, marks, tag, notes)
    else:
        paired = ratio == 1 and bool((partner[trap] >= 0).any())
    if ratio is None:
        notes.warn(
            "entrapment-ratio-unknown",
            "The size of the entrapment database is unknown, so there is only the lower bound, which can show that "
            "the FDR fails but not that it holds. Give --entrapment-ratio, or the searched database with --fasta.",
        )
    if not paired:
        return Entrapment(proteins=trap, groups=~original, ratio=ratio, pairs=None)
    notes.assume("entrapment-paired", f"Each target has one entrapment partner, whose name is its own plus '{tag}'.")
    linked = trap & is_named & (partner >= 0) & is_named[partner]
    pairs = (groups.group[linked], groups.group[partner[linked]])
    return Entrapment(proteins=trap, groups=~original, ratio=ratio, pairs=pairs)


def _partners(names: pa.Array, tag: str) -> pa.Array:
    """The names without the tag, which may stand in several of their fields."""
    return pc.replace_substring(names, tag, "")


def _database_design(study: Study, marks: DecoyTags, tag: str, notes: Notes) -> tuple[float | None, bool]:
    """The ratio by entries, and whether every entrapment has a partner of its own."""
    decoding = Decoding(encoding=study.options["encoding"])
    batches = (batch for path in study.options["fasta"] for batch in read_fasta(Path(path), decoding))
    headers = [header for batch in batches for header in batch.headers]
    names = header_names(pa.array(headers, pa.binary()).cast(pa.string())).unique()
    for decoys in (detect_tags(names, None), *(placed_tag(names, text) for text in study.graph.decoy_tags)):
        names = names.filter(~decoys.match(names)) if decoys else names
    traps, originals = names.filter(marks.match(names)), names.filter(~marks.match(names))
    if not len(traps) or not len(originals):
        return None, False
    ratio = len(traps) / len(originals)
    notes.assume(
        "entrapment-ratio",
        f"The database has {count(len(traps), 'entrapment entry', 'entrapment entries')} and "
        f"{count(len(originals), 'other')}, so the entrapment ratio is {ratio:.4g}.",
    )
    return ratio, ratio == 1 and _partners(traps, tag).sort().equals(originals.sort())

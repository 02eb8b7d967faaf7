"""Which rows are decoys: by the file's flag, by the tags of their proteins, or by the name of their file."""

import re
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import sparse

from protinfer.core.decoy_tags import DecoyTags, detect_tags
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore
from protinfer.util.arrays import Mask, incidence
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import Keys, hash_strings, split_rows, to_numpy

SIDE_WORD = re.compile(r"(?i)(?<![a-z])(decoy|target)s?(?![a-z])")


@frozen_in_order
class DecoyLabels:
    accessions: pa.Array
    members: sparse.csr_array
    """The 0/1 matrix of protein lists by accessions."""
    tags: DecoyTags
    any_tagged: Mask
    all_tagged: Mask
    """By protein list: some, or all, of its accessions carry a decoy tag."""
    decoy_files: frozenset[Source]

    @cached_property
    def weights(self) -> Keys:
        """By protein list, the sum of its accessions' hashes: the same if a PSM has a row for each protein."""
        return np.where(np.diff(self.members.indptr), self.members @ hash_strings(self.accessions), np.uint64(1))

    def flagged(self, source: Source, piece: pa.RecordBatch) -> Mask:
        if source in self.decoy_files or "decoy" not in piece.schema.names:
            return np.full(len(piece), source in self.decoy_files)
        return to_numpy(piece["decoy"]) == 1

    def is_decoy(self, source: Source, piece: pa.RecordBatch) -> Mask:
        return self.flagged(source, piece) | self.all_tagged[to_numpy(piece["protein_list"])]


def label_decoys(store: PsmStore, sources: list[Source], asked_tag: str | None, notes: Notes) -> DecoyLabels:
    protein_lists, words = split_rows(store.protein_lists, "\t")
    coded = words.dictionary_encode()
    accessions = coded.dictionary.cast(pa.string())
    members = incidence(protein_lists, to_numpy(coded.indices), (len(store.protein_lists), len(accessions)))
    # A target's row may list decoys too, so only a row with one protein shows that protein to be a target.
    alone = np.diff(members.indptr) == 1
    tags = detect_tags(
        accessions,
        asked_tag,
        flagged_decoy=members.T @ store.flagged_decoy,
        flagged_target=members.T @ (store.flagged_target & alone),
    )
    if tags.real_names:
        notes.assume(
            "real-name-with-tag",
            f"Names such as {examples(tags.real_names)} start like a decoy's, but are real, and count as targets.",
        )
    tagged = tags.match(accessions)
    any_tagged = members @ tagged
    all_tagged = any_tagged & ~(members @ ~tagged)
    if (contradicted := all_tagged & store.flagged_target & ~store.flagged_decoy).any():
        names = accessions.filter(members.T @ contradicted).to_pylist()
        notes.warn(
            "tagged-targets",
            f"The file marks PSMs of {count(len(names), 'protein')} as targets although the names carry a decoy "
            f"tag ({examples(names)}). They count as decoys. If they are targets, give the real tag with --decoy-tag.",
        )
    by_name = frozenset(_decoy_files(store, sources, any_tagged))
    if by_name:
        notes.assume(
            "decoy-file-by-name",
            f"All PSMs in {examples(Path(s.path).name for s in by_name)} are decoys, going by the name.",
        )
    return DecoyLabels(accessions, members, tags, any_tagged=any_tagged, all_tagged=all_tagged, decoy_files=by_name)


def first_untagged_decoy(store: PsmStore, labels: DecoyLabels, sources: list[Source]) -> str:
    """The place, for messages, where a file first flags a row as a decoy that names proteins, but none with a tag."""
    suspect = store.flagged_decoy & ~labels.any_tagged & (np.diff(labels.members.indptr) > 0)
    for source in sources if suspect.any() else ():
        lines = [
            to_numpy(piece["line"])[labels.flagged(source, piece) & suspect[to_numpy(piece["protein_list"])]]
            for piece in store.all_pieces(source)
            if "line" in piece.schema.names
        ]
        if any(map(len, lines)):
            place = "line" if source.origin.container.startswith(("text", "xml")) else "row"
            return f"{Path(source.path).name}, {place} {np.concatenate(lines).min()}"
    return ""


def names_decoys(path: str) -> bool:
    name = Path(path).name
    words = [word.lower() for word in SIDE_WORD.findall(name)]
    return words[-1:] == ["decoy"] and not re.search(r"(?i)(target.?|no.?|with.?|without.?|and.?)decoy", name)


def _decoy_files(store: PsmStore, sources: list[Source], any_tagged: Mask) -> list[Source]:
    with_targets = {source.format.name for source in sources if not names_decoys(source.path)}
    return [
        source
        for source in sources
        if source.format.decoy_files and source.format.name in with_targets
        if names_decoys(source.path) and not source.has_decoy_flags
        if not any(any_tagged[to_numpy(piece["protein_list"])].any() for piece in store.all_pieces(source))
    ]

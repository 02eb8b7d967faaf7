"""Runs that files in several folders call by one bare name. They may be one run that was searched twice, or several."""

from enum import Enum, auto
from itertools import pairwise

import numpy as np

from protinfer.inputs.run_names import file_folders, name_runs, place
from protinfer.inputs.source import Part
from protinfer.inputs.store import PsmStore
from protinfer.util.arrays import are_among, distinct
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import mix, to_numpy

ENOUGH_COMMON_PEPTIDES = 10
ENOUGH_COMMON_SHARE = 0.1
"""The share of the smaller file's peptides that runs of like samples have in common. Pieces of one run have fewer."""
SAME_SPECTRA_SHARE = 0.5
"""The share of the common peptides that two searches of one run find in the same spectrum. In two runs it is near 0."""


class _Verdict(Enum):
    ONE_RUN = auto()
    TWO_RUNS = auto()
    UNKNOWN = auto()


def runs_apart(runs: dict[str, list[Part]], store: PsmStore, notes: Notes) -> dict[str, list[Part]]:
    """The runs, with those split by the folders of their files whose spectra show them to be several."""
    found: dict[str, list[Part]] = {}
    split, doubtful = [], []
    for name, parts in runs.items():
        verdicts = {_compare(one, other, store) for one, other in pairwise(_by_folder(parts))}
        if _Verdict.TWO_RUNS in verdicts:
            split.append(name)
            for part, longer in name_runs(parts, by_file_folders=True).items():
                found.setdefault(longer, []).append(part)
        else:
            doubtful += [name] * (_Verdict.UNKNOWN in verdicts)
            found.setdefault(name, []).extend(parts)
    if split:
        notes.assume(
            "runs-of-one-name",
            f"Files in different folders give one name to runs with different spectra ({examples(split)}). These runs "
            "stay apart, under the names of their folders.",
        )
    if doubtful:
        notes.warn(
            "run-in-several-folders",
            f"Files in different folders have PSMs of {count(len(doubtful), 'run')} of one name "
            f"({examples(doubtful)}). Each name counts as one run. If these are different runs, give the spectrum "
            "files different names.",
        )
    return found


def _by_folder(parts: list[Part]) -> list[list[Part]]:
    """A run's parts by the folder of their files, unless its label says where the spectra lie."""
    if len(parts) < 2 or any(place(part)[0] for part in parts):
        return []
    by_folder: dict[tuple[str, ...], list[Part]] = {}
    for part, folders in file_folders(parts).items():
        by_folder.setdefault(folders, []).append(part)
    return [by_folder[folders] for folders in sorted(by_folder) if folders]


def _compare(one: list[Part], other: list[Part], store: PsmStore) -> _Verdict:
    sides = [list(store.pieces_of(parts)) for parts in (one, other)]
    if not all("key" in piece.schema.names for pieces in sides for piece in pieces):
        return _Verdict.UNKNOWN
    peptides, keys = (
        [np.concatenate([to_numpy(piece[name]) for piece in pieces]) for pieces in sides] for name in ("peptide", "key")
    )
    own, theirs = map(distinct, peptides)
    n_common = int(are_among(own, theirs).sum())
    if n_common < max(ENOUGH_COMMON_PEPTIDES, ENOUGH_COMMON_SHARE * min(len(own), len(theirs))):
        return _Verdict.UNKNOWN
    own_psms, their_psms = (mix(key, peptide.astype(np.int64)) for key, peptide in zip(keys, peptides, strict=True))
    n_in_same_spectrum = len(distinct(peptides[0][are_among(own_psms, their_psms)]))
    return _Verdict.ONE_RUN if n_in_same_spectrum >= SAME_SPECTRA_SHARE * n_common else _Verdict.TWO_RUNS

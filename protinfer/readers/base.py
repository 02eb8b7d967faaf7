"""The values that pass between a reader and the rest of the program."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from protinfer.errors import InputError
from protinfer.readers.decoding import Decoding
from protinfer.readers.measured import Measured
from protinfer.readers.protein_annotations import ANNOTATIONS
from protinfer.readers.protocol import Statement
from protinfer.util.arrays import Floats, Ints
from protinfer.util.frozen import frozen, frozen_in_order
from protinfer.util.notes import Message, assumption, warning
from protinfer.util.strings import Keys

RUN_INDEX = "file_idx="
"""The start of a run label that only numbers the runs within one search."""

DETAILS = {
    "spectrum": pa.string(),
    "charge": pa.int32(),
    "modified_peptide": pa.string(),
    "modifications": pa.string(),
    "retention_time": pa.float64(),
    "precursor_mz": pa.float64(),
    "localization": pa.string(),
}
"""What is known of a PSM besides its scores. Any may be null; times are in seconds."""


class Kind(StrEnum):
    PEP = "pep"
    PROBABILITY = "probability"
    Q_VALUE = "q_value"
    HIGHER = "higher"
    LOWER = "lower"
    FEATURE = "feature"
    """A number whose worth and direction only the decoys can tell."""
    AUXILIARY = "auxiliary"
    """A number that rescoring learns from, and that ranks no PSM unless --score names it."""
    GLOBAL_Q_VALUE = "global_q_value"
    """The engine's q-value of the precursor or peptide over the whole experiment, which it got from decoys."""
    PROTEIN_Q_VALUE = "protein_q_value"
    """The engine's q-value of the row's protein or protein group over the whole experiment."""


EXPERIMENT_WIDE = (Kind.GLOBAL_Q_VALUE, Kind.PROTEIN_Q_VALUE)
"""The q-values that say nothing of one PSM, and so rank none."""
NO_RANKING = (Kind.AUXILIARY, *EXPERIMENT_WIDE)
Q_VALUES = (Kind.Q_VALUE, *EXPERIMENT_WIDE)
PEPS = (Kind.PEP, Kind.PROBABILITY)
DIRECTED_SCORES = (Kind.HIGHER, Kind.LOWER)

MASS_ERROR_DA, MASS_ERROR_PPM = "mass error (Da)", "mass error (ppm)"
"""The names of the auxiliary scores that hold the precursor's mass error, with its sign."""
MOST_CHARGE = 1000
"""The bound on charges. A larger number in a column of charges is read as unknown."""

SHARING_HIDDEN = "shared-peptides-hidden"
"""The code of a reader's warning that the file's lists of proteins are trimmed. Only a run without a FASTA shows it."""


class LeftOut(StrEnum):
    """Why a row of a file is no PSM that counts. The values are keys in run.json and in collected files."""

    LOWER_RANK = "lower_rank"
    FURTHER_DECOY = "further_decoy"
    AMBIGUOUS = "ambiguous_sequence"
    CROSSLINK = "crosslink"
    FRAGMENT = "further_fragment"
    NOT_DETECTED = "not_detected"
    LOST = "lost_competition"
    REPEAT = "repeats_psm"


@frozen_in_order
class Score:
    name: str
    kind: Kind
    priority: int = field(default=0, compare=False)
    """The order of preference among a file's scores of one sort, lowest first."""


@frozen
class PsmBatch:
    """Some thousands of PSMs, a column for each property."""

    peptide: pa.DictionaryArray
    proteins: pa.DictionaryArray
    """Each PSM's entries, joined by tabs. Unless `Format.separators` is None, one may hold several names."""
    run: pa.DictionaryArray
    """Each PSM's run label; empty where the file does not say."""
    key: Keys | None = None
    """A hash of each row's spectrum within its run. Without it, a PSM may take one row for each protein."""
    decoy: NDArray[np.int8] | None = None
    """The file's own flag: 1 for a decoy, 0 for a target, -1 for neither."""
    scores: Mapping[Score, Floats] = field(default_factory=dict)
    """The engine's scores and features."""
    intensity: Floats | None = None
    n_spectra: Ints | None = None
    """The number of spectra of each row, in a format whose rows may stand for several."""
    lines: Ints | None = None
    """The line or row number of each PSM, for messages."""
    details: Mapping[str, pa.Array] = field(default_factory=dict)
    """The columns of `DETAILS` that the file has: the charge, the peptidoform and so on."""
    measures: Mapping[str, pa.Array] = field(default_factory=dict)
    """The columns of `MEASURES` that the file has."""
    channels: Mapping[str, Floats] = field(default_factory=dict)
    """The intensities by label, where the file has a column for each channel."""

    def take(self, rows: Ints) -> "PsmBatch":
        def taken(column: Any) -> Any:
            if isinstance(column, Mapping):
                return {name: own.take(rows) for name, own in column.items()}
            return None if column is None else column.take(rows)

        return PsmBatch(**{entry.name: taken(getattr(self, entry.name)) for entry in fields(self)})


@frozen
class ReadOptions:
    format: str | None = None
    score: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    details: bool = False
    """Also read `DETAILS`, and every known score instead of the preferred ones."""
    features: bool = False
    """Also read what rescoring learns from: every known score, the auxiliary ones, and the details that it needs."""
    scans: bool = False
    """Also read what joins a PSM to a table of reporter ions: its spectrum and its precursor."""
    proteins_optional: bool = False
    fasta: tuple[Path, ...] = ()
    """The databases whose protein names are never split."""
    design: Path | None = None
    """The sample sheet of --design, which is no search result wherever it lies."""
    encoding: str | None = None
    """The encoding of all text files, from --encoding."""
    threads: int = 1


@dataclass
class Reading:
    """A file that is being read, and what its reader has learnt of it as a whole."""

    path: Path
    options: ReadOptions
    engine: str = ""
    """The search engine's name, which tells apart scores of one name from different programs."""
    remarks: set[Message] = field(default_factory=set)
    """The reader's messages. An assumption is a sentence; a warning is a clause, to follow the files' names."""
    unread: tuple[str, ...] = ()
    """The unused columns of a table in which no score was found."""
    names_are_whole: bool = False
    """Each entry of the file's proteins is one accession, whatever the format allows."""
    contaminants: set[str] = field(default_factory=set)
    """The accessions that the file flags as contaminants."""
    left_out: Counter[LeftOut] = field(default_factory=Counter)
    """The rows that are in no batch. Blank lines, comments and headers are no rows."""
    measured: Measured = field(default_factory=Measured)
    protocol: set[Statement] = field(default_factory=set)
    descriptions: dict[str, str] = field(default_factory=dict)
    """By accession, the rest of its FASTA header, from a format that is read hit by hit."""
    annotations: list[pa.Table] = field(default_factory=list)
    """The genes and descriptions found so far, as tables of `ANNOTATIONS`. The loader takes them as they come."""

    @cached_property
    def decoding(self) -> Decoding:
        """How the text is decoded. The reader of a file that is no search result sets its own."""
        return Decoding(encoding=self.options.encoding, role="the search results", tell=self.remarks.add)

    def assume(self, code: str, sentence: str) -> None:
        self.remarks.add(assumption(code, sentence))

    def warn(self, code: str, clause: str) -> None:
        self.remarks.add(warning(code, clause))

    def annotate(self, proteins: Iterable[str], gene: Iterable[str], description: Iterable[str]) -> None:
        rows = pa.table([proteins, gene, description], schema=ANNOTATIONS)
        says_something = pc.or_(pc.not_equal(rows["gene"], ""), pc.not_equal(rows["description"], ""))
        self.annotations.append(rows.filter(says_something))

    def leave_out(self, reason: LeftOut, n_rows: int = 1) -> None:
        if n_rows:
            self.left_out[reason] += n_rows

    def error(self, place: str, text: str) -> InputError:
        return InputError(f"{self.path}{', ' + place if place else ''}: {text}")


def sharing_hidden(why: str) -> Message:
    """The warning that a file names only some of each peptide's proteins. `why` is a clause."""
    return warning(SHARING_HIDDEN, why, fdr_doubt="shared peptides pass as unique, which the decoys cannot show")


class NotPsms(InputError):
    """The file holds no PSMs that we know how to read. In a folder, such a file is skipped."""

    def __init__(self, path: Path, reason: str, advice: str = "", *, suspect: bool = False) -> None:
        super().__init__(f"{path}: {reason}. {advice}".strip())
        self.path, self.reason = path, reason
        self.suspect = suspect
        """The file may well have been meant as input, so skipping it deserves a warning."""


@lru_cache(maxsize=4096)  # every format asks for its columns in every file
def normal_name(name: str) -> str:
    """A column or score name, less the case and punctuation that change from one version or spreadsheet to the next."""
    return re.sub(r"[\s_.\-#\"'\\\ufeff\u200b]+", "", name).lower()

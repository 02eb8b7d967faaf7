"""The values that pass between a reader and the rest of the program."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from protinfer.errors import InputError
from protinfer.readers.measured import Join, Measured
from protinfer.util.arrays import Floats, Ints
from protinfer.util.notes import Message
from protinfer.util.strings import Keys

if TYPE_CHECKING:
    from protinfer.readers.tabular.layout import Layout

RUN_INDEX = "file_idx="
"""Starts a run label that only numbers the runs within one search."""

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
    """The same of the row's protein or protein group."""


EXPERIMENT_WIDE = (Kind.GLOBAL_Q_VALUE, Kind.PROTEIN_Q_VALUE)
"""These say nothing of one PSM, so they rank none."""
NO_RANKING = (Kind.AUXILIARY, *EXPERIMENT_WIDE)

MASS_ERROR_DA, MASS_ERROR_PPM = "mass error (Da)", "mass error (ppm)"
"""The names of the auxiliary scores that hold the precursor's mass error, with its sign."""
MOST_CHARGE = 1000
"""A larger number is no charge."""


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


@dataclass(frozen=True)
class Score:
    name: str
    kind: Kind
    priority: int = field(default=0, compare=False)
    """Among a file's scores of one sort, the lowest is preferred."""


@dataclass(frozen=True, kw_only=True)
class PsmBatch:
    """Some thousands of PSMs, a column for each property."""

    peptide: pa.DictionaryArray
    proteins: pa.DictionaryArray
    """Entries joined by tabs. Unless `Format.separators` is None, an entry may hold several names, or a description."""
    run: pa.DictionaryArray
    """Empty where the file does not say."""
    key: Keys | None
    """Equal for the rows of one spectrum within a run. Without it, a PSM may take one row for each protein."""
    decoy: NDArray[np.int8] | None
    """The file's own flag: 1 for a decoy, 0 for a target, -1 for neither."""
    scores: Mapping[Score, Floats]
    """The engine's scores and features."""
    intensity: Floats | None = None
    n_spectra: Ints | None = None
    """Where a row may stand for several spectra."""
    lines: Ints | None = None
    """The line or row number of each PSM, for messages."""
    details: Mapping[str, pa.Array] = field(default_factory=dict)
    """Those of `DETAILS` that the file has: the charge, the peptidoform and so on."""
    measures: Mapping[str, pa.Array] = field(default_factory=dict)
    """Those of `MEASURES` that the file has."""
    channels: Mapping[str, Floats] = field(default_factory=dict)
    """The intensities by label, where the file has a column for each channel."""

    def take(self, rows: Ints) -> "PsmBatch":
        def taken(column: Any) -> Any:
            if isinstance(column, Mapping):
                return {name: own.take(rows) for name, own in column.items()}
            return None if column is None else column.take(rows)

        return PsmBatch(**{entry.name: taken(getattr(self, entry.name)) for entry in fields(self)})


@dataclass(frozen=True, kw_only=True)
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
    """The names in these databases are never split."""
    encoding: str | None = None
    """Of all text files, from --encoding."""
    threads: int = 1


@dataclass
class Reading:
    """One file on its way through a reader, which notes here what it learns of the file as a whole."""

    path: Path
    options: ReadOptions
    engine: str = ""
    """Tells apart scores of the same name from different programs."""
    remarks: set[Message] = field(default_factory=set)
    """An assumption is a whole sentence. A warning is a clause, since the names of the files will precede it."""
    unread: tuple[str, ...] = ()
    hides_sharing: str = ""
    """As in `Format`, where it depends on the file."""
    names_are_whole: bool = False
    """Each entry of its proteins is one accession, whatever the format allows."""
    contaminants: set[str] = field(default_factory=set)
    """The accessions that the file flags as such."""
    left_out: Counter[LeftOut] = field(default_factory=Counter)
    """The rows that are in no batch. Blank lines, comments and headers are no rows."""
    measured: Measured = field(default_factory=Measured)
    descriptions: dict[str, str] = field(default_factory=dict)
    """By accession, the rest of its FASTA header, from a format that is read hit by hit."""
    annotations: list[pa.Table] = field(default_factory=list)
    """Tables of `ANNOTATIONS`. The loader takes them away as they come."""

    def leave_out(self, reason: LeftOut, n_rows: int = 1) -> None:
        if n_rows:
            self.left_out[reason] += n_rows

    def error(self, place: str, text: str) -> InputError:
        return InputError(f"{self.path}{', ' + place if place else ''}: {text}")


Read = Callable[[Reading], Iterator[PsmBatch]]


@dataclass(frozen=True)
class Format:
    """A table has a `layout`. Any other format has `read`, and an `xml_root` or a `start` to know it by."""

    name: str
    title: str
    layout: "Layout | None" = None
    read: Read | None = None
    xml_root: str = ""
    start: str = ""
    """A regular expression that is found in the first lines."""
    columns: tuple[str, ...] = ()
    row: str = ""
    """For a table without a header: what its columns are, and a regular expression for its cells, joined by tabs."""
    separators: str | None = ""
    """What it is known to part proteins by, besides tabs and semicolons. None if its reader gives single names."""
    competes: bool = False
    """Rows of one spectrum are rivals, of which the best stays."""
    may_be_mix_max: bool = False
    """Rows of one spectrum are rivals only if it is the rule that a spectrum has both a target and a decoy."""
    searched_apart: bool = False
    """Targets and decoys have not met yet, so a tie between them has to be broken."""
    decoy_files: bool = False
    """Decoys come in a file of their own, and only its name may say so."""
    repeats_intensity: bool = False
    """PSMs of one precursor each carry that precursor's whole intensity."""
    filters_proteins: bool = False
    """The engine writes only the PSMs of proteins that passed its own protein FDR."""
    is_filtered: bool = False
    """The engine writes only what passed its FDR, so every row of a confident peptide is quantified."""
    joins_by: Join | None = None
    """For a table of quantities. Beside PSMs it gives them intensities, and is no evidence itself."""
    side_files: tuple[str, ...] = ()
    """Patterns for the names that the engine gives to such tables, so that the user can be told of them."""
    verbatim_runs: bool = False
    """Run labels are names, not paths of spectrum files."""
    hides_sharing: str = ""
    """A clause that says why the engine's lists of proteins are known to be trimmed, if they are."""


class NotPsms(InputError):
    """The file holds no PSMs that we know how to read. In a folder, such a file is skipped."""

    def __init__(self, path: Path, reason: str, advice: str = "", *, suspect: bool = False) -> None:
        super().__init__(f"{path}: {reason}. {advice}".strip())
        self.path, self.reason = path, reason
        self.suspect = suspect
        """It may well have been meant as input, so skipping it deserves a warning."""


@lru_cache(maxsize=4096)  # every format asks for its columns in every file
def normal_name(name: str) -> str:
    """A column or score name, less the case and punctuation that change from one version or spreadsheet to the next."""
    return re.sub(r"[\s_.\-#\"'\\\ufeff\u200b]+", "", name).lower()

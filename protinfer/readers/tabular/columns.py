"""A table's `Layout`, and its parts. Each part names the columns of one subject, and says how their cells are read."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import field
from itertools import count

import numpy as np
import pyarrow as pa

from protinfer.readers.base import Q_VALUES, Kind, ReadOptions
from protinfer.readers.measured import IntensityKind
from protinfer.readers.numbers import FALSE
from protinfer.readers.tabular.table import Block, Header, Table
from protinfer.util.arrays import Floats, Mask
from protinfer.util.frozen import frozen, frozen_in_order

Names = tuple[str, ...]
"""What one column is called in different versions, the preferred name first."""
Labelled = dict[str, int]
"""By the label of a channel or a run, the place of its column."""
Convert = Callable[[pa.Array], pa.Array]
"""A change to the text of cells, made before the usual reading."""


@frozen_in_order
class Peptide:
    names: Names = ()
    convert: Convert | None = None
    lower_case_residues: bool = False
    """The engine is known to write modified residues in lower case."""
    ambiguous: Callable[[pa.Array], Mask] | None = None
    """Which cells name several sequences. Their rows are left out."""


@frozen_in_order
class Proteins:
    names: Names = ()
    convert: Convert | None = None
    more: Names = ()
    """A second column of proteins, which adds to the first."""
    fallback: Names = ()
    """A column of proteins for the rows whose first is empty."""
    spill: bool = False
    """A row's proteins run on into further cells, as in Percolator's files."""
    row_per_protein: bool = False
    """A PSM repeats its row for each protein. Joining such rows at once saves most of the later work."""
    strip: str = ""
    """A pattern for what the engine appends to each accession in parentheses."""


@frozen_in_order
class Score:
    names: Names
    kind: Kind
    convert: Callable[[Floats], Floats] | None = None


@frozen_in_order
class Auxiliary:
    """A column that rescoring learns from, and that ranks no PSM on its own."""

    names: Names
    role: str = ""
    """The score's name once read, where rescoring must know its meaning."""
    minus: Names = ()
    """A column to subtract from this one."""
    convert: Callable[[Floats], Floats] | None = None


@frozen_in_order
class Scores:
    preferred: tuple[Score, ...] = ()
    """The engine's scores, best first. Unless they are `optional`, a file needs one that is no q-value."""
    optional: bool = False
    auxiliary: tuple[Auxiliary, ...] = ()
    features: Callable[[Header], list[int]] | None = None
    """Finds the columns of a format whose scores have no fixed names."""

    @classmethod
    def of(cls, *listed: Score | Auxiliary, optional: bool = False) -> "Scores":
        preferred = tuple(entry for entry in listed if isinstance(entry, Score))
        return cls(preferred, optional, tuple(entry for entry in listed if isinstance(entry, Auxiliary)))


@frozen
class Decoys:
    is_decoy: Names = ()
    is_target: Names = ()
    convert: Convert | None = None
    """The change to the cells of `is_decoy`."""
    index: Names = ()
    """A column that numbers a target's decoys from 0. Only the first is kept, so that both sides are of one size."""
    contaminants: Callable[[pa.Array, pa.Array], Iterable[str]] | None = None
    """The accessions flagged as contaminants, from the cells of the proteins and of `is_decoy` as they are written."""


@frozen_in_order
class Run:
    names: Names
    convert: Convert | None = None
    folder: Names = ()
    """A column of paths or labels that tells apart runs of one name."""


@frozen_in_order
class Key:
    """The columns that tell a run's spectra apart."""

    columns: tuple[Names, ...] = ()
    """The key's columns, of which a file may lack any but the first."""
    is_loose: bool = False
    """Rows with one key need not be rivals, so the key takes in the peptide and score, and only finds repeats."""
    spectrum: Convert | None = None
    """For a loose key: the spectrum that a cell of its first column surely names, or "". Such rows can be rivals."""
    warns_of_rivals: bool = False
    """All rows count, so rivals for one spectrum deserve a warning."""
    precursor: tuple[Names, ...] = ()
    """The columns that tell apart the precursors of one spectrum."""


@frozen_in_order
class Rank:
    """The columns of ranks. Rows below the first are left out, unless `LowerRanks` finds them to be PSMs too."""

    names: Names = ()
    gap_to_best: Names = ()
    """A column that is 0 at every rank only if the search was chimeric."""
    by_several_scores: Callable[[Header], list[int]] | None = None
    """Finds the columns of a format that has a rank for each score, in the place of `names`."""


@frozen
class Details:
    """The columns of `DETAILS`. A file may lack any of them."""

    spectrum: Names = ()
    charge: Names = ()
    modified_peptide: Names = ()
    modifications: Names = ()
    retention_time: Names = ()
    precursor_mz: Names = ()
    time_unit: float = 1.0
    """Seconds in one unit of the retention time."""
    charge_flags: bool = False
    """The table may have a column of 1 or 0 for each charge, in the place of one column of charges."""


@frozen
class Channels:
    """The channels of a labelled study: a column for each, a list in each cell, or a row for each."""

    columns: Callable[[Header], Labelled] | None = None
    """Finds the column of each channel. The channels are reporter ions, unless their labels are L, M and H."""
    confirm: Callable[[Block, Labelled], Labelled] | None = None
    """For channels that go by the names of their samples: those columns whose first rows hold intensities."""
    listed: Names = ()
    """A column with a list of reporter ions in each cell, whose channels are numbered from 1."""
    of_row: Names = ()
    """A column that names the channel of the row's intensity."""
    within: tuple[Names, Convert] | None = None
    """For a file without `of_row`: another column, and what takes the channel out of its cells."""
    are_reporters: bool = False
    """The rows' channels are reporter ions, even if their labels do not show it."""


@frozen_in_order
class Flag:
    """A column of marks, and a pattern for the whole of a marked cell, in any letter case."""

    names: Names
    pattern: str = "|".join(map(re.escape, FALSE))
    """By default false, also as spreadsheets in other languages save it."""


@frozen
class Quantities:
    """The columns of intensities and counts. A file may lack any of them."""

    intensity: Names = ()
    """The intensity as it was measured. A column that is normalised stands last here, and in `normalised` too."""
    kinds: Mapping[str, IntensityKind] = field(default_factory=dict)
    """By a name of `intensity`, the kind of those that are not of a whole peak."""
    no_intensity: float = np.nan
    """The number that the engine writes where it measured nothing."""
    normalised: Names = ()
    """The intensity as the engine normalised it."""
    of_runs: Callable[[Header], Labelled] | None = None
    """Finds a column of intensities for each run. The table needs one, and each value becomes a row.

    `intensity` and `normalised` then only name those columns, for `kinds` and for messages.
    """
    q_value_of_runs: Callable[[Header], Labelled] | None = None
    """Finds the column of each run's own q-value, in such a table."""
    measures_of_runs: Mapping[str, Callable[[Header], Labelled]] = field(default_factory=dict)
    """By one of `MEASURES`, such as `protein_q_value`: finds its column for each run."""
    unused_in_runs: Callable[[Header], Labelled] | None = None
    """Finds a column for each run that is true where the value was not measured, but imputed."""
    purity: Names = ()
    """The precursor's share of the isolated signal."""
    purity_from: Callable[[Floats], Floats] = np.asarray
    """Makes a share from 0 to 1 of the column `purity`."""
    signal_to_noise: Callable[[Header], Labelled] | None = None
    """Finds the column for each reporter ion, whose mean counts, or one column that has the mean."""
    peak_q_value: Names = ()
    """The q-value of this very intensity, as of one channel or of a match between runs."""
    protein_q_value: Names = ()
    """The q-value of the row's protein in the row's run alone."""
    is_matched: Names = ()
    """In a table of peaks without scores: a column whose cell ends in MBR for a match between runs."""
    unused: tuple[Flag, ...] = ()
    """The marks on rows that the engine identified, but does not use for its own quantities."""
    n_spectra: Names = ()


@frozen
class Annotations:
    proteins: Names = ()
    """The accessions, joined by semicolons, to which the genes and descriptions belong."""
    genes: Names = ()
    descriptions: Names = ()
    describes_first: bool = False
    """The description is of the first accession alone."""
    convert: Mapping[str, Convert] = field(default_factory=dict)
    """The changes to the cells of `proteins`, `gene` or `description`."""


@frozen
class Layout:
    """The columns of a table, by which `batches.py` reads it."""

    signatures: tuple[Names, ...] = ()
    """A header is of this format if it has all the names of one signature."""
    required: tuple[Names, ...] = ()
    """The columns that a file needs besides its peptides, proteins and a score."""
    skip: tuple[Names, str] | None = None
    """A column, and a pattern there that marks a row as no PSM."""
    peptide: Peptide = field(default_factory=Peptide)
    """The column of peptides. A table of scans has none, only runs, spectra and channels."""
    proteins: Proteins = field(default_factory=Proteins)
    scores: Scores = field(default_factory=Scores)
    decoys: Decoys = field(default_factory=Decoys)
    runs: tuple[Run, ...] = ()
    """The columns that may name the run. The first that a file has counts."""
    key: Key = field(default_factory=Key)
    rank: Rank = field(default_factory=Rank)
    details: Details = field(default_factory=Details)
    quantities: Quantities = field(default_factory=Quantities)
    channels: Channels = field(default_factory=Channels)
    sheet: Mapping[str, Names] = field(default_factory=dict)
    """By a field of `SheetRow`, such as `sample` or `condition`, the column that gives it for the row's run."""
    annotations: Annotations = field(default_factory=Annotations)
    prepare: "Callable[[Table, Layout], tuple[Table, Layout]] | None" = None
    """The step for a table that must be reshaped first: it gives the table and the layout that are then read."""

    def claims(self, header: Header) -> bool:
        is_signed = any(all(name in header for name in signature) for signature in self.signatures)
        return is_signed and (self.quantities.of_runs is None or bool(self.quantities.of_runs(header)))

    def lacks(self, header: Header, options: ReadOptions) -> list[str]:
        """The preferred name of each needed column that the header does not have."""
        needs = [self.peptide.names, *self.required]
        if not options.proteins_optional:
            needs.append(self.proteins.names)
        if not self.scores.optional and not options.score:
            ranking = [score for score in self.scores.preferred if score.kind not in Q_VALUES]
            needs.append(tuple(name for score in ranking for name in score.names))
        return [names[0] for names in needs if names and header.find(*names) is None]


def like(pattern: str, label: Callable[[str], str] = str) -> Callable[[Header], Labelled]:
    """A finder of the columns whose whole name fits the pattern, in any case. `label` gets the pattern's group."""

    def find(header: Header) -> Labelled:
        fits = (re.fullmatch(pattern, name, re.IGNORECASE) for name in header.names)
        return labelled({place: label(fit[1]) for place, fit in enumerate(fits) if fit})

    return find


CHANNEL_OF_RUN = "\t"
"""What parts the run from the channel in a label of `Quantities.of_runs`, if a table has a column for each pair."""


def of_runs_and_channels(finders: Mapping[str, Callable[[Header], Labelled]]) -> Callable[[Header], Labelled]:
    """A finder for `Quantities.of_runs`, from a finder of the runs' columns for each channel."""
    return lambda header: {
        f"{run}{CHANNEL_OF_RUN}{channel}": place
        for channel, find in finders.items()
        for run, place in find(header).items()
    }


def labelled(labels: Mapping[int, str]) -> Labelled:
    """The place of each label, from the label of each place. A label that repeats is numbered, so none is lost."""
    columns: Labelled = {}
    candidates = {label: _numbered(label) for label in labels.values()}
    for place, label in labels.items():
        columns[next(name for name in candidates[label] if name not in columns)] = place
    return columns


def _numbered(label: str) -> Iterator[str]:
    yield label
    yield from (f"{label}_{number}" for number in count(2))

"""What a format declares: how to know its files, how to read them, and what its engine has done to the PSMs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from protinfer.readers.base import Q_VALUES, PsmBatch, Reading, ReadOptions
from protinfer.readers.measured import Join
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.table import Header, Table
from protinfer.util.notes import Message


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns of a table, by which `tabular/batches.py` reads it."""

    signatures: tuple[columns.Names, ...] = ()
    """A header is of this format if it has all the names of one signature."""
    required: tuple[columns.Names, ...] = ()
    """The columns that a file needs besides its peptides, proteins and a score."""
    skip: tuple[columns.Names, str] | None = None
    """A column, and a pattern there that marks a row as no PSM."""
    peptide: columns.Peptide = field(default_factory=columns.Peptide)
    """The column of peptides. A table of scans has none, only runs, spectra and channels."""
    proteins: columns.Proteins = field(default_factory=columns.Proteins)
    scores: columns.Scores = field(default_factory=columns.Scores)
    decoys: columns.Decoys = field(default_factory=columns.Decoys)
    runs: tuple[columns.Run, ...] = ()
    """The columns that may name the run. The first that a file has counts."""
    key: columns.Key = field(default_factory=columns.Key)
    rank: columns.Rank = field(default_factory=columns.Rank)
    details: columns.Details = field(default_factory=columns.Details)
    quantities: columns.Quantities = field(default_factory=columns.Quantities)
    channels: columns.Channels = field(default_factory=columns.Channels)
    sheet: Mapping[str, columns.Names] = field(default_factory=dict)
    """By a field of `SheetRow`, such as `sample` or `condition`, the column that gives it for the row's run."""
    annotations: columns.Annotations = field(default_factory=columns.Annotations)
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


@dataclass(frozen=True)
class Format:
    """One kind of input file. A table has a `layout`; any other has `read`, and an `xml_root` or a `start`."""

    name: str
    title: str
    layout: Layout | None = None
    read: Callable[[Reading], Iterator[PsmBatch]] | None = None
    xml_root: str = ""
    start: str = ""
    """A regular expression that is found in the first lines."""
    columns: tuple[str, ...] = ()
    row: str = ""
    """For a table without a header: what its columns are, and a regular expression for its cells, joined by tabs."""
    separators: str | None = ""
    """The marks between proteins, besides tabs and semicolons. None if the reader gives single names."""
    competes: bool = False
    """Rows of one spectrum are rivals, of which the best stays."""
    may_be_mix_max: bool = False
    """Rows of one spectrum are rivals only if most spectra have both a target and a decoy."""
    searched_apart: bool = False
    """Targets and decoys have not competed yet, so a tie between them has to be broken."""
    decoy_files: bool = False
    """Decoys come in a file of their own, and only its name may say so."""
    repeats_intensity: bool = False
    """PSMs of one precursor each carry that precursor's whole intensity."""
    filters_proteins: bool = False
    """The engine writes only the PSMs of proteins that passed its own protein FDR."""
    is_filtered: bool = False
    """The engine writes only what passed its FDR, so every row of a confident peptide is quantified."""
    joins_by: Join | None = None
    """How a table of quantities finds its PSMs. It gives them intensities, and is no evidence itself."""
    side_files: tuple[str, ...] = ()
    """Patterns for the names that the engine gives to such tables, so that the user can be told of them."""
    verbatim_runs: bool = False
    """Run labels are names, not paths of spectrum files."""
    remarks: tuple[Message, ...] = ()
    """The messages that hold for every file of the format, worded as in `Reading`."""

"""What a format declares: how to know its files, how to read them, and what its engine has done to the PSMs."""

from collections.abc import Callable, Iterator

from protinfer.readers.base import PsmBatch, Reading
from protinfer.readers.measured import Join
from protinfer.readers.tabular.columns import Layout
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import Message


@frozen_in_order
class Format:
    """One kind of input file. A table has a `layout`; any other has `read`."""

    name: str
    title: str
    layout: Layout | None = None
    read: Callable[[Reading], Iterator[PsmBatch]] | None = None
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

    @property
    def usual_intensity(self) -> str:
        """The name of the preferred column of intensities, if the format has one."""
        return next(iter(self.layout.quantities.intensity), "") if self.layout else ""

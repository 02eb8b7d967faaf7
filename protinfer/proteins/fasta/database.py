"""The scanned database, and a mapping that was made with it."""

from typing import TYPE_CHECKING

import pyarrow as pa

from protinfer.core.enzymes import Enzyme
from protinfer.proteins.mapping import ProteinMapping
from protinfer.util.arrays import Mask
from protinfer.util.frozen import frozen

if TYPE_CHECKING:
    from protinfer.proteins.fasta.occurrences import Occurrences
    from protinfer.proteins.fasta.store import EntryStore


@frozen
class Database:
    entries: pa.Table
    """`name`, `base`, `is_decoy`, `length` and `digest` of every entry of the database."""
    store: "EntryStore"
    enzyme: Enzyme
    occurrences: "Occurrences"
    """The occurrences of each peptide in its proteins."""
    has_peptide: Mask
    """Which peptides occur in some entry."""


@frozen
class DatabaseMapping(ProteinMapping):
    database: Database

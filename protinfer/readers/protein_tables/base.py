"""What every reader of a protein list gives."""

from protinfer.util.frozen import frozen
from protinfer.util.notes import Message


@frozen
class ListedGroup:
    proteins: tuple[str, ...]
    q_value: float | None = None
    top_peptide_probability: float | None = None
    """The score by which FragPipe filters proteins."""
    is_decoy: bool = False
    """The file's own flag. Decoy tags in the names have not been looked at."""
    is_rejected: bool = False
    """The file says that the group does not count, whatever its q-value."""
    is_only_by_site: bool = False
    """MaxQuant's reason to reject it: only peptides with a modification site identify it."""


@frozen
class ProteinList:
    tool: str
    groups: list[ListedGroup]
    q_value_source: str = ""
    """Where the q-values come from, as a phrase. Empty if there are none."""
    is_taken_whole: bool = False
    """The file says which groups are accepted, so its q-values are not to be cut again."""
    remarks: tuple[Message, ...] = ()
    """What may be wrong with the file, each as a clause."""

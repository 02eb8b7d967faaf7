"""The settings of the stage that maps peptides to proteins."""

from pathlib import Path

from protinfer.util.frozen import frozen


@frozen
class ProteinSettings:
    """The options that bear on what a protein is. They have the names of their flags."""

    fasta: tuple[Path, ...] = ()
    distinct_il: bool = False
    level: str = "protein"
    decoy_tag: str | None = None
    contaminant_tag: str | None = None
    enzyme: str | None = None
    encoding: str | None = None
    workers: int = 1
    """The threads that search the database."""

"""What every model takes and gives."""

from typing import Any

from scipy import sparse

from protinfer.errors import InputError
from protinfer.peptides.table import PeptideTable
from protinfer.proteins.graph import ProteinGraph
from protinfer.util.arrays import Floats, Ints, Mask
from protinfer.util.frozen import frozen, frozen_in_order
from protinfer.util.notes import Message


class TooLarge(InputError):
    """A cluster is beyond the model's solver. `compare` goes on without that model."""


@frozen
class Patterns:
    """The patterns: sets of peptides with the same proteins, each of which is one piece of evidence."""

    matrix: sparse.csr_array
    """Boolean, patterns by proteins."""
    probability: Floats
    """By pattern: the chance that one of its proteins is present."""
    of_peptide: Ints
    """The pattern of each row of `Evidence.matrix`."""


@frozen_in_order
class Evidence:
    """The graph as a model sees it. Rows and columns are in a canonical order, and no row or column is empty."""

    matrix: sparse.csr_array
    """Boolean, peptides by proteins, with sorted indices."""
    confidence: Floats
    """Each peptide's s = 1 - PEP."""
    confident: Mask
    patterns: Patterns | None = None
    """The calibrated patterns from inference/calibration.py, which only the model `calibrated` needs."""


def evidence_of(graph: ProteinGraph, peptides: PeptideTable, patterns: Patterns | None = None) -> Evidence:
    """A model's input: the peptides that have a protein, with their rows of the graph."""
    mapped = graph.mapped
    matrix = graph.edges if mapped.all() else graph.edges[mapped]
    return Evidence(
        matrix=matrix, confidence=1 - peptides.pep[mapped], confident=peptides.confident[mapped], patterns=patterns
    )


@frozen
class Settings:
    solver: str = "conic"
    budget: float = 0.9
    seed: int = 0
    time_limit: float | None = None


@frozen_in_order
class Scores:
    values: Floats
    """Each protein's score, rounded to 12 decimals."""
    solver: dict[str, Any]
    """The `solver` entry of run.json: `method`, `status`, `seconds`, residuals and counts of steps."""
    multipliers: Floats | None = None
    """Each peptide's part in its proteins' scores, under a model whose scores are sums of such parts."""
    warnings: tuple[Message, ...] = ()
    unsettled: Mask | None = None
    """Which proteins' scores may not be optimal, after a cover projection that stopped early."""

"""The q-values of an engine that has used its decoys and then left them out of its report."""

import numpy as np
import pyarrow as pa

from protinfer.inputs.store import score_column
from protinfer.psms.runs import RunSearch
from protinfer.psms.table import PsmTable
from protinfer.readers.base import Kind
from protinfer.util.arrays import Floats
from protinfer.util.frozen import frozen
from protinfer.util.strings import to_numpy


@frozen
class EngineQValues:
    """The engine's own q-values. Arrays are by peptide, and 1 where the engine gives nothing."""

    engine: str
    """The titles of the formats, for messages."""
    of_peptide: Floats
    """The lowest q-value of its PSMs, where a PSM has the higher of its run's and the whole experiment's."""
    of_protein: Floats | None
    """The lowest q-value of the peptide's protein or group; None unless every file has such a column."""
    is_engines_list: bool
    """Whether the files are the engine's final report, after its experiment-wide FDR, and not just scored PSMs."""
    n_reports: int
    """The number of files, each of which controls its FDR on its own."""


def engine_q_values(psms: PsmTable) -> EngineQValues | None:
    """The q-values that the files give each peptide and its protein; None unless every file has q-values."""
    sources = [source for score_type in psms.score_types for source in score_type.rankings]
    if not all(source.preferred_score(Kind.Q_VALUE, Kind.GLOBAL_Q_VALUE) for source in sources):
        return None
    of_peptide, of_protein = np.ones((2, len(psms.sequences)))
    for search in psms.searches:
        global_columns, protein_columns = _columns(search, Kind.GLOBAL_Q_VALUE), _columns(search, Kind.PROTEIN_Q_VALUE)
        own = psms.of_search(search, dict.fromkeys([*global_columns, *protein_columns], pa.float64()))
        q_value = np.where(np.isfinite(own.q_value), own.q_value, np.nan)
        for name in global_columns:
            q_value = np.fmax(q_value, to_numpy(own.columns[name]))
        np.fmin.at(of_peptide, own.peptide, q_value)
        for name in protein_columns:
            np.fmin.at(of_protein, own.peptide, to_numpy(own.columns[name]))
    return EngineQValues(
        engine=" and ".join(sorted({source.format.title for source in sources})),
        of_peptide=of_peptide,
        of_protein=of_protein if all(source.preferred_score(Kind.PROTEIN_Q_VALUE) for source in sources) else None,
        is_engines_list=all(
            source.format.filters_proteins or source.preferred_score(Kind.GLOBAL_Q_VALUE, Kind.PROTEIN_Q_VALUE)
            for source in sources
        ),
        n_reports=len(sources),
    )


def _columns(search: RunSearch, kind: Kind) -> set[str]:
    return {score_column(score) for part in search.parts if (score := part.source.preferred_score(kind))}

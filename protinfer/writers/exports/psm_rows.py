"""The PSMs that the exports list, run by run, in an order that depends on nothing but their content."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.evidence.reader import StudyEvidence
from protinfer.evidence.rows import RunEvidence
from protinfer.readers.base import DETAILS
from protinfer.writers.exports.scores import ExportedScores, exported_scores

_ORDER = [
    *((name, "ascending") for name in ("width", "spectrum", "score_type", "peptide", "pep")),
    ("merit", "descending"),
    *((name, "ascending") for name in ("q_value", "intensity", "scored", *DETAILS)),
]


def psms_by_run(evidence: StudyEvidence) -> Iterator[tuple[str, pa.Table]]:
    """Each run's name and its table of PSMs, in which null stands for what the input lacks.

    The columns are `peptide` (its number), `score_type`, `scored`, `is_confident_psm`, the input's `pep`, `score`,
    `q_value` and `intensity`, and the `DETAILS`.
    """
    scores = [exported_scores(score_type) for score_type in evidence.psms.score_types]
    for run in evidence.psms.runs:
        table = pa.concat_tables(_table(search, scores) for search in evidence.psms_of(run, *DETAILS))
        # Shorter names first, which puts scan 9 before scan 10.
        table = table.append_column("width", pc.binary_length(table["spectrum"]))
        yield run, table.sort_by(_ORDER).drop_columns(["width", "merit"]).combine_chunks()


def _table(search: RunEvidence, scores_by_type: list[ExportedScores]) -> pa.Table:
    psms, details = search.psms, search.columns
    assert psms is not None, "these rows are PSMs"
    scores = scores_by_type[psms.search.score_type]
    as_written = (psms.score if scores.higher else -psms.score) + 0.0
    return pa.table(
        {
            "peptide": psms.peptide,
            "score_type": np.full(len(psms.peptide), psms.search.score_type, np.int32),
            "scored": psms.is_scored,
            "is_confident_psm": search.is_confident_psm,
            "merit": psms.score,
            "pep": pa.array(psms.pep, mask=~(psms.is_scored & scores.has_pep)),
            "score": pa.array(as_written, mask=np.isneginf(psms.score) | (not scores.name)),
            "q_value": pa.array(psms.q_value, mask=np.isinf(psms.q_value)),
            "intensity": pa.array(psms.intensity, mask=psms.intensity == 0),
            **{name: details[name] for name in DETAILS},
            "charge": pc.if_else(pc.equal(details["charge"], 0), None, details["charge"]),
        }
    )

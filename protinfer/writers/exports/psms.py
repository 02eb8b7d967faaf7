"""psms.tsv: the PSMs that the run kept, with their proteins and groups."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.peptides.table import QKind
from protinfer.psms.peptidoforms import Catalogue
from protinfer.util.strings import flat, to_numpy
from protinfer.writers.exports import ExportJob
from protinfer.writers.exports.psm_rows import psms_by_run
from protinfer.writers.exports.scores import exported_scores
from protinfer.writers.exports.text import LINES_AT_ONCE
from protinfer.writers.tsv import write_parts


def write(path: Path, job: ExportJob) -> None:
    write_parts(path, psm_tables(job))


def psm_tables(job: ExportJob) -> Iterator[pa.Table]:
    """The table of PSMs in parts, a run after another."""
    analysis, peptides = job.analysis, job.tables["peptides"]
    place = to_numpy(pc.index_in(analysis.peptides.sequence, flat(peptides["peptide"])))
    accepted = analysis.groups.peptides @ analysis.confidence.accepted
    labels = pa.array(
        [exported_scores(score_type).label or None for score_type in analysis.psms.score_types], pa.string()
    )
    has_pep = analysis.peptides.q_kind != QKind.NONE
    catalogue = Catalogue(analysis.psms)
    for run, of_run in psms_by_run(analysis.run_evidence):
        for psms in of_run.to_batches(LINES_AT_ONCE):
            rows = to_numpy(psms["peptide"])
            about = peptides.take(place[rows])
            yield pa.table(
                {
                    "run": pa.repeat(run, len(rows)),
                    **{name: psms[name] for name in ("spectrum", "charge", "precursor_mz", "retention_time")},
                    "peptide": about["peptide"],
                    "modified_peptide": psms["modified_peptide"],
                    "modifications": pc.coalesce(psms["modifications"], catalogue.lists(psms)),
                    "intensity": psms["intensity"],
                    **{f"psm_{name}": psms[name] for name in ("pep", "q_value", "score")},
                    "psm_score_name": labels.take(psms["score_type"]),
                    "peptide_pep": about["pep"] if has_pep else np.full(len(rows), np.nan),
                    "peptide_q_value": about["q_value"],
                    **{name: about[name] for name in ("confident", "is_decoy", "is_unique", "proteins", "groups")},
                    "in_accepted_group": accepted[rows],
                    "is_confident_psm": psms["is_confident_psm"],
                }
            )

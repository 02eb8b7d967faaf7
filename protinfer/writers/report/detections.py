"""Where each accepted group was detected, as far as report.html has room for it. detections.js shows it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from protinfer.explain.detections import OUTCOME_TEXTS, caveat, group_sentence, samples_of, subset_sentence
from protinfer.explain.figures import each_written
from protinfer.results.analysis import Analysis
from protinfer.writers.report.amounts import MOST_VALUES
from protinfer.writers.report.packing import pack


def detection_columns(result: Analysis, record: Mapping[str, Any]) -> dict[str, Any]:
    """The packed columns, by the groups of the amounts. Only the best groups have the outcome in each sample."""
    detections, accepted = result.detections, result.accepted_groups
    conditions, n_samples = detections.conditions, len(detections.samples)
    n_whole, n_detected = MOST_VALUES // n_samples, np.count_nonzero(detections.is_detected, axis=1)
    only_in = [conditions.names[number] if number >= 0 else "" for number in detections.only_condition.tolist()]
    sentences = [group_sentence(*own, n_samples) for own in zip(n_detected.tolist(), only_in, strict=True)]

    n_naming = np.bincount(detections.added.indices, minlength=len(result.proteins))
    subsets = np.flatnonzero(n_naming)
    of_whole_groups = subsets[np.isin(result.groups.group[subsets], accepted[:n_whole])]
    naming = detections.added[:, of_whole_groups][conditions.order].T.tocsr()
    n_carried = np.zeros_like(n_naming)
    n_carried[of_whole_groups] = np.diff(naming.indptr)
    return {
        "n_detected": pack(n_detected),
        "only_in": pack(pa.array(only_in, pa.string())),
        "sentence": pack(pa.array(sentences, pa.string()).dictionary_encode()),
        "caveat": pack(pa.array([caveat(samples_of(record))])),
        "sample": pack(pa.array(detections.samples, pa.string()).take(conditions.order)),
        "condition": pack(pa.array([conditions.name_of(sample) for sample in conditions.order], pa.string())),
        "outcome": pack(detections.outcome[:n_whole, conditions.order].ravel()),
        "answers": pack(pa.array([OUTCOME_TEXTS[outcome] for outcome in sorted(OUTCOME_TEXTS)])),
        # The members that only some samples name, and those samples.
        "subsets": {
            "name": pack(result.proteins.name.take(subsets)),
            "sentence": pack(each_written(n_naming[subsets].astype(float), lambda n: subset_sentence(int(n)))),
            "n_samples": pack(n_carried[subsets]),
            "sample": pack(naming.indices),
        },
    }

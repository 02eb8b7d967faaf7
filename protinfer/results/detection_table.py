"""detections.tsv, with the columns of schema.py. A large study has many millions of rows, so it is made in parts."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.detection.detections import Outcome
from protinfer.results.analysis import Analysis
from protinfer.results.schema import SCHEMAS
from protinfer.results.tables import named_proteins, names_of
from protinfer.util.arrays import entry_rows, equal_rows, first_appearances, incidence
from protinfer.util.matrices import pieces
from protinfer.util.strings import join_rows


def detection_parts(analysis: Analysis) -> Iterator[pa.Table]:
    """The rows sample by sample, and within each the best group first."""
    detections, accepted = analysis.detections, analysis.accepted_groups
    of_study, samples = named_proteins(analysis, accepted), pa.array(detections.samples, pa.string())
    conditions = pa.array([*detections.conditions.names, ""], pa.string())
    only_condition = detections.only_condition % len(conditions)  # -1 becomes the empty name
    is_controlled = np.array([not cause for cause in detections.causes])
    row_of_protein = np.zeros(len(analysis.groups), np.int64)
    row_of_protein[accepted] = np.arange(len(accepted))
    row_of_protein = row_of_protein[analysis.groups.group]

    for piece in pieces(len(samples), len(accepted)):
        outcome, added = detections.outcome[:, piece].T.ravel(), detections.added[piece]
        cell = np.flatnonzero(outcome)
        sample, row = np.divmod(cell, max(len(accepted), 1))
        sample += piece.start
        figures = pa.Table.from_batches(map(detections.figures, range(len(samples))[piece]))

        # The names of the study come first in the dictionary, and then each distinct way of adding to them.
        cells, which = np.unique(
            entry_rows(added).astype(np.int64) * len(accepted) + row_of_protein[added.indices], return_inverse=True
        )
        members = incidence(which, added.indices, (len(cells), added.shape[1]))
        way = equal_rows(members)
        first = first_appearances(way)
        own = of_study.take(cells[first] % len(accepted)), join_rows(members[first], analysis.proteins.name)
        names, code = pc.binary_join_element_wise(*own, pa.scalar(";", pa.large_string())), row.copy()
        code[np.searchsorted(cell, cells)] = len(of_study) + way

        yield SCHEMAS["detections"].table(
            {
                "group": analysis.group_number[accepted][row],
                "sample": pa.DictionaryArray.from_arrays(sample, samples),
                "proteins": pa.DictionaryArray.from_arrays(code, pa.concat_arrays([of_study, names])),
                "detected": outcome[cell] == Outcome.DETECTED.value,
                "status": names_of(Outcome, outcome[cell]),
                "only_in_condition": pa.DictionaryArray.from_arrays(only_condition[row], conditions),
                "fdr_controlled": is_controlled[sample],
                **dict(zip(figures.column_names, figures.columns, strict=True)),
            }
        )

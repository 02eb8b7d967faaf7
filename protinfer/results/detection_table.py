"""detections.tsv, with the columns of schema.py."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.detection.detections import Outcome
from protinfer.results.analysis import Analysis
from protinfer.results.schema import SCHEMAS
from protinfer.results.tables import named_proteins, names_of
from protinfer.util.arrays import Ints, entry_rows, equal_rows, first_appearances, incidence
from protinfer.util.matrices import pieces
from protinfer.util.strings import join_rows


def detection_parts(analysis: Analysis) -> Iterator[pa.Table]:
    """The rows sample by sample, and within each the best group first."""
    detections, accepted = analysis.detections, analysis.accepted_groups
    of_study, samples = named_proteins(analysis, accepted), pa.array(detections.samples, pa.string())
    conditions = pa.array([*detections.conditions.names, ""], pa.string())
    only_condition = detections.only_condition % len(conditions)  # -1 becomes the empty name
    is_controlled = np.array([not cause for cause in detections.causes])
    for piece in pieces(len(samples), len(accepted)):
        outcomes, numbers = detections.outcome[:, piece].T, np.arange(len(samples))[piece]
        place, row = np.nonzero(outcomes)
        outcome, figures = outcomes[place, row], pa.Table.from_batches(map(detections.figures, numbers.tolist()))
        names, name_of_cell = _names_of_cells(analysis, of_study, detections.added[piece])
        yield SCHEMAS["detections"].table(
            {
                "group": analysis.group_number[accepted][row],
                "sample": pa.DictionaryArray.from_arrays(numbers[place], samples),
                "proteins": pa.DictionaryArray.from_arrays(name_of_cell[place, row], names),
                "detected": outcome == Outcome.DETECTED.value,
                "status": names_of(Outcome, outcome),
                "only_in_condition": pa.DictionaryArray.from_arrays(only_condition[row], conditions),
                "fdr_controlled": is_controlled[numbers[place]],
                **dict(zip(figures.column_names, figures.columns, strict=True)),
            }
        )


def _names_of_cells(analysis: Analysis, of_study: pa.Array, added: sparse.csr_array) -> tuple[pa.Array, Ints]:
    """The texts of `proteins`, and samples by accepted groups: the place of each cell's text among them.

    The study's texts come first, and then each distinct set of `added` proteins behind the text of its group.
    """
    row_of_group = np.zeros(len(analysis.groups), np.int64)
    row_of_group[analysis.accepted_groups] = np.arange(len(of_study))
    name_of_cell = np.tile(np.arange(len(of_study)), (added.shape[0], 1))

    cell_of_protein = entry_rows(added) * np.int64(len(of_study)) + row_of_group[analysis.groups.group[added.indices]]
    cells, cell_of_protein = np.unique(cell_of_protein, return_inverse=True)
    additions = incidence(cell_of_protein, added.indices, (len(cells), added.shape[1]))
    distinct = equal_rows(additions)
    name_of_cell.flat[cells] = len(of_study) + distinct

    first = first_appearances(distinct)
    halves = of_study.take(cells[first] % len(of_study)), join_rows(additions[first], analysis.proteins.name)
    longer = pc.binary_join_element_wise(*halves, pa.scalar(";", pa.large_string()))
    return pa.concat_arrays([of_study, longer]), name_of_cell

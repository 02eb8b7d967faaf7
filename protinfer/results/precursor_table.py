"""precursors.tsv: the precursors by samples, with their groups. The quantities were estimated from them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant.assay import Precursors
from protinfer.results.analysis import Analysis
from protinfer.results.schema import SCHEMAS
from protinfer.results.tables import named_proteins
from protinfer.util.arrays import Floats, Ints
from protinfer.util.frozen import frozen
from protinfer.util.matrices import pieces
from protinfer.util.strings import join_rows, to_numpy

COLUMNS = list(SCHEMAS["precursors"].columns)


@frozen
class PrecursorTable:
    """The table with its values still sparse. In full it may take gigabytes, so that waits until it is asked for."""

    about: pa.Table
    precursors: Precursors

    @property
    def names(self) -> list[str]:
        return [*COLUMNS, *(f"{name} (sample)" if name in COLUMNS else name for name in self.precursors.samples.names)]

    def parts(self) -> Iterator[pa.Table]:
        for rows, intensity in dense_rows(self.precursors, np.flatnonzero(self.precursors.is_measured)):
            yield pa.table([*self.about.take(rows).columns, *intensity.T], self.names)

    def whole(self) -> pa.Table:
        no_rows = pa.table([*self.about[:0].columns, *np.zeros((len(self.precursors.samples), 0))], self.names)
        return pa.concat_tables([no_rows, *self.parts()])


def precursor_table(analysis: Analysis) -> PrecursorTable | None:
    if analysis.quantities is None:
        return None
    precursors, accepted = analysis.quantities.precursors, analysis.accepted_groups
    peptide = to_numpy(precursors.features["peptide"])
    holders = analysis.groups.peptides[:, accepted][peptide]
    holders.sort_indices()
    columns = [
        analysis.psms.sequences.take(peptide),
        precursors.features["modified_peptide"],
        precursors.features["modifications"],
        known_charges(precursors).cast(pa.int64()),
        join_rows(holders, pa.array(analysis.group_number[accepted]).cast(pa.string())),
        join_rows(holders, named_proteins(analysis, accepted)),
        precursors.group != NO_GROUP,
    ]
    return PrecursorTable(about=pa.table(columns, COLUMNS), precursors=precursors)


def known_charges(precursors: Precursors) -> pa.Array:
    """Each precursor's charge. Null if the input has none, or adds up the charges, as Sage does under -1."""
    charge = to_numpy(precursors.features["charge"])
    return pa.array(charge, mask=charge <= 0)


def dense_rows(precursors: Precursors, chosen: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Some of the chosen precursors at a time, with their intensities by sample. NaN stands for missing."""
    matrix = precursors.value.tocsr()
    for piece in pieces(len(chosen), len(precursors.samples)):
        rows = chosen[piece]
        intensity = matrix[rows].toarray()
        yield rows, np.where(intensity > 0, intensity, np.nan)

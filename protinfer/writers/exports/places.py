"""Where a peptide lies in a protein, for the formats that give one place for each pair."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.results.analysis import Analysis
from protinfer.util.arrays import Ints, first_of_each
from protinfer.util.strings import to_numpy

_FLANKS = pa.array([chr(code) if chr(code) in "ABCDEFGHIJKLMNOPQRSTUVWXYZ-" else "X" for code in range(256)])


class Places:
    """One place for each peptide in each of its proteins: the first that fits the enzyme, or else the first."""

    def __init__(self, analysis: Analysis) -> None:
        self._n_proteins = len(analysis.proteins)
        self._pairs: Ints = np.zeros(0, np.int64)
        self._table = pa.table(dict.fromkeys(("start", "end", "pre", "post"), pa.array([], pa.string())))
        if (sites := analysis.graph.sites) is None:
            return
        pair = self._pair(sites.peptide, sites.protein)
        usable = np.flatnonzero(sites.in_protein_sequence)
        kept = usable[first_of_each(pair[usable], ~sites.fits_enzyme[usable], sites.start[usable])]
        length = to_numpy(pc.binary_length(analysis.peptides.sequence))[sites.peptide[kept]]
        self._pairs = pair[kept]
        self._table = pa.table(
            {
                "start": sites.start[kept] + 1,
                "end": sites.start[kept] + length,
                "pre": _FLANKS.take(sites.before[kept]),
                "post": _FLANKS.take(sites.after[kept]),
            }
        )

    def of(self, peptide: Ints, protein: Ints) -> pa.Table:
        """For each pair: `start` and `end` (from 1, inclusive), `pre` and `post`. Null where no place is known."""
        pair = self._pair(peptide, protein)
        row = np.searchsorted(self._pairs, pair)
        is_known = (row < len(self._pairs)) & (protein >= 0)
        is_known[is_known] = self._pairs[row[is_known]] == pair[is_known]
        return self._table.take(pa.array(row, mask=~is_known))

    def _pair(self, peptide: Ints, protein: Ints) -> Ints:
        return peptide.astype(np.int64) * self._n_proteins + protein

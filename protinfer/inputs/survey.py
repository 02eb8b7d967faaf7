"""One look at each source's PSMs, for the choices that concern whole files."""

import numpy as np

from protinfer.inputs.decoy_labels import DecoyLabels
from protinfer.inputs.source import Source
from protinfer.inputs.store import PsmStore, score_column, values
from protinfer.readers.base import NO_RANKING, PEPS
from protinfer.util.frozen import frozen_in_order
from protinfer.util.strings import mix, to_numpy


@frozen_in_order
class Survey:
    decoys: dict[str, int]
    """Decoy rows by run label."""
    digest: int
    """A hash that is equal for two sources with the same PSMs, in any order."""
    n_target_peps: int
    n_decoy_peps: int
    """The rows of each side that have the preferred PEP or probability."""

    @property
    def n_decoys(self) -> int:
        return sum(self.decoys.values())


def survey(store: PsmStore, labels: DecoyLabels, source: Source) -> Survey:
    decoys, digest = dict.fromkeys(source.rows, 0), 0
    first_score = sorted(score_column(score) for score in source.scores if score.kind not in NO_RANKING)[:1]
    pep = source.preferred_score(*PEPS)
    n_target_peps = n_decoy_peps = 0
    for label in source.rows:
        for piece in store.pieces(source, label):
            is_decoy = labels.is_decoy(source, piece)
            decoys[label] += int(is_decoy.sum())
            if pep:
                has_pep = ~np.isnan(values(piece, score_column(pep)))
                n_target_peps += int((has_pep & ~is_decoy).sum())
                n_decoy_peps += int((has_pep & is_decoy).sum())
            rows = to_numpy(piece["peptide"]).astype(np.uint64) << np.uint64(32)
            rows |= labels.flagged(source, piece)
            if "key" in piece.schema.names:
                rows ^= to_numpy(piece["key"])
            for name in [*first_score, *source.intensity_columns]:
                rows = mix(rows, np.nan_to_num(values(piece, name)))
            digest += int((mix(rows, np.zeros(1, np.uint64)) * labels.weights[to_numpy(piece["protein_list"])]).sum())
    return Survey(decoys, digest % 2**64, n_target_peps=n_target_peps, n_decoy_peps=n_decoy_peps)

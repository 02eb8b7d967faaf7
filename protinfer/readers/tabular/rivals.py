"""Notice rival rows of one spectrum in a table whose rows all count."""

import numpy as np

from protinfer.util.arrays import block_starts
from protinfer.util.notes import warning
from protinfer.util.strings import Keys

RIVALS = warning(
    "rival-psms-all-count",
    "rows with different peptides and scores name the same spectrum, and all count; keep only each spectrum's best "
    "PSM, unless the spectra are chimeric, and add a column 'run' if they are from several runs",
)


class RivalWatch:
    def __init__(self) -> None:
        self._rows: list[np.ndarray] = []

    def add(self, spectrum: Keys, peptide: Keys, scores: Keys) -> None:
        self._rows.append(np.stack([spectrum, peptide, scores]))

    def saw_rivals(self) -> bool:
        """Rows that tie are no rivals, and neither are the rows of one peptide."""
        if not self._rows:
            return False
        rows = np.concatenate(self._rows, axis=1)
        spectrum, *traits = rows[:, np.argsort(rows[0])]
        bounds = np.flatnonzero(block_starts(spectrum))
        peptides_differ, scores_differ = (
            np.minimum.reduceat(trait, bounds) != np.maximum.reduceat(trait, bounds) for trait in traits
        )
        return bool((peptides_differ & scores_differ).any())

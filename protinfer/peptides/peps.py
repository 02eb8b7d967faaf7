"""The order of the peptides and their posterior error probabilities (PEPs), as in docs/methods/inference.md."""

from enum import Enum, auto

import numpy as np

from protinfer.core import fdr
from protinfer.peptides.best_psms import BestPsms
from protinfer.util.arrays import Floats, Ints, Mask, dense_rank, first_of_each
from protinfer.util.frozen import frozen


class PepSource(Enum):
    DECOYS = auto()
    """PEPs fitted from the share of decoys along the order."""
    FILE = auto()
    FILE_Q_VALUES = auto()
    """A PEP of 0 where the file's q-value passes, and of 1 elsewhere."""
    NOTHING = auto()
    """A PEP of 0 for all."""


@frozen
class PeptideSettings:
    peptide_fdr: float = 0.01
    decoy_ratio: float = 1.0
    workers: int = 1


@frozen
class RankedPeptides:
    """The rank and PEP of each peptide that has a scored PSM."""

    peptide: Ints
    is_decoy: Mask
    rank: Ints
    pep: Floats
    pep_source: PepSource


NO_PEPTIDES = RankedPeptides(
    peptide=np.zeros(0, int),
    is_decoy=np.zeros(0, bool),
    rank=np.zeros(0, int),
    pep=np.zeros(0),
    pep_source=PepSource.NOTHING,
)


def rank_peptides(
    best: BestPsms, is_decoy: Mask, settings: PeptideSettings, *, has_pep: bool, has_score: bool
) -> RankedPeptides:
    """Order the peptides of one score type by the file's PEP, then by its score. `is_decoy` is indexed like `best`.

    The best of many PSMs has too low a PEP. So the decoys give the PEPs, wherever there are enough to fit them.
    """
    rank = best.rank if has_pep else dense_rank(-best.score)
    has_decoys = bool(is_decoy.any())
    # A PEP that is the same for all targets and decoys is a placeholder.
    file_pep_serves = has_pep and not (has_decoys and has_score and np.ptp(best.pep) == 0)
    if has_decoys and (_enough_to_fit(is_decoy) or not file_pep_serves):
        source, pep = PepSource.DECOYS, fdr.fitted_error(rank, is_decoy, settings.decoy_ratio)
    elif file_pep_serves:
        source, pep = PepSource.FILE, best.pep
    elif np.isfinite(best.q_value).any():
        source, pep = PepSource.FILE_Q_VALUES, np.where(fdr.at_most(best.q_value, settings.peptide_fdr), 0.0, 1.0)
    else:
        source, pep = PepSource.NOTHING, np.zeros(len(rank))
    return RankedPeptides(peptide=best.peptide, is_decoy=is_decoy, rank=rank, pep=pep, pep_source=source)


def merge_score_types(by_score_type: list[RankedPeptides], decoy_ratio: float) -> RankedPeptides:
    """One ranking from those of several score types, in which each peptide keeps its lowest PEP.

    Among equal PEPs, the peptide's place within its own score type decides, as a share of that list's length.
    """
    if len(by_score_type) == 1:
        return by_score_type[0]
    peptide = np.concatenate([own.peptide for own in by_score_type])
    is_decoy = np.concatenate([own.is_decoy for own in by_score_type])
    pep = np.concatenate([own.pep for own in by_score_type])
    place = np.concatenate([(own.rank + 0.5) / (own.rank.max() + 1) for own in by_score_type])
    best = first_of_each(peptide, pep, place)
    rank, is_decoy, pep = dense_rank(pep[best], place[best]), is_decoy[best], pep[best]
    # The lowest of several PEPs is too low, so it is fitted once more, if every score type has decoys to fit it with.
    if all(own.is_decoy.any() for own in by_score_type) and _enough_to_fit(is_decoy):
        pep = fdr.fitted_error(rank, is_decoy, decoy_ratio)
    any_fitted = any(own.pep_source == PepSource.DECOYS for own in by_score_type)
    source = PepSource.DECOYS if any_fitted else PepSource.FILE
    return RankedPeptides(peptide=peptide[best], is_decoy=is_decoy, rank=rank, pep=pep, pep_source=source)


def _enough_to_fit(is_decoy: Mask) -> bool:
    return bool((~is_decoy).sum() >= fdr.ENOUGH_TARGETS)

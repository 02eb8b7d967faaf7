"""The default model: the smallest scores that give every pattern of peptides its calibrated probability.

Minimise |x|^2 subject to B x >= P and x >= 0, where B is patterns by proteins. That is `cover` with other bounds.
"""

from dataclasses import replace

import numpy as np

from protinfer.models.base import Evidence, Scores, Settings
from protinfer.models.certificate import rounded
from protinfer.models.cover import MULTIPLIER_DECIMALS, project_onto_cover
from protinfer.util.arrays import Floats, Ints


def score(evidence: Evidence, settings: Settings) -> Scores:
    patterns = evidence.patterns
    if patterns is None:
        raise ValueError("The model calibrated needs evidence with patterns.")
    scores = project_onto_cover("calibrated", patterns.matrix, patterns.probability, settings)
    assert scores.multipliers is not None
    parts = scores.multipliers[patterns.of_peptide] * _shares(patterns.of_peptide, evidence.confidence)
    return replace(scores, multipliers=rounded(parts, MULTIPLIER_DECIMALS))


def _shares(pattern: Ints, confidence: Floats) -> Floats:
    """Each peptide's share of its pattern's multiplier: in proportion to confidence, or even if no peptide has any."""
    has_confidence = np.bincount(pattern, confidence) > 0
    weight = np.where(has_confidence[pattern], confidence, 1.0)
    return weight / np.bincount(pattern, weight)[pattern]

"""Semi-supervised learning of a score, after Percolator (Käll et al., Nat Methods 4, 2007), by logistic regression.

The decoys are examples of wrong peptides, and the best targets of right ones. A peptide is never scored by a model that
has seen it, or the model could overfit the wrong targets and tell them from the decoys.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from protinfer.core import fdr
from protinfer.util.arrays import Floats, Ints, Mask, dense_rank
from protinfer.util.strings import Keys
from protinfer.util.threads import each_in_order

FOLDS = 3
ROUNDS = 4
"""The rounds of training, each with the positives of the order before. More change next to nothing."""
TRAINING_FDR = 0.05
"""The FDR up to which targets are positive examples: loose, so that they reach down to where the order matters."""
LEAST_EXAMPLES = 50
"""The fewest positives, and the fewest decoys, in a training set. With fewer, some twenty weights are mostly noise."""
MOST_EXAMPLES = 60_000
"""About the most peptides to train on. More do not improve so few weights, and only cost time."""
MOST_DEVIATIONS = 5
"""The standard deviations at which a feature is clipped, so that no single outlier outweighs all other values."""
RIDGE = 10.0
"""The penalty on the squared weights of the standardised features. The positives are picked by the score itself,
so they are all but separable from the decoys, and a weak penalty would let a small search put weight on noise."""
NEWTON_STEPS, NEWTON_TOLERANCE = 25, 1e-3
DECOY_ANCHORS = (0.5, 0.98)
"""The quantiles of each fold's training decoys that are scaled to 0 and 1, so that the folds' scores are comparable."""


@dataclass(frozen=True, kw_only=True)
class Learnt:
    score: Floats
    """The cross-validated score of each peptide; higher is better."""
    weights: Floats
    """Each feature's weight for one standard deviation, on the scale of `score`, averaged over the folds."""


@dataclass(frozen=True, kw_only=True)
class _Model:
    weights: Floats
    offset: float


def fold_of(sequence_hash: Keys) -> Ints:
    """Each peptide's cross-validation fold, which depends on its sequence alone."""
    return (sequence_hash % np.uint64(FOLDS)).astype(np.intp)


def learn(
    features: list[Floats], is_decoy: Mask, first_rank: Ints, sequence_hash: Keys, decoy_ratio: float, threads: int = 1
) -> Learnt | None:
    """A cross-validated score, or None if there are too few examples. Each feature and each array is by peptide."""
    standard = list(each_in_order(_standardised, features, threads))
    fold = fold_of(sequence_hash)
    one_in = np.uint64(np.ceil(len(fold) / MOST_EXAMPLES))
    is_example = sequence_hash // np.uint64(FOLDS) % one_in == 0

    def model_without(held_out: int) -> _Model | None:
        training = np.flatnonzero(is_example & (fold != held_out))
        examples = np.array([feature[training] for feature in standard], float).T
        weights = _train(examples, is_decoy[training], dense_rank(first_rank[training]), decoy_ratio)
        if weights is None:
            return None
        zero, one = np.quantile((examples @ weights)[is_decoy[training]], DECOY_ANCHORS)
        return _Model(weights=weights / (one - zero), offset=-zero / (one - zero)) if one > zero else None

    models = [model for model in each_in_order(model_without, range(FOLDS), threads) if model]
    if len(models) < FOLDS:
        return None
    weights = np.array([model.weights for model in models])
    score = np.array([model.offset for model in models])[fold]
    for feature, weight_by_fold in zip(standard, weights.T, strict=True):
        score += weight_by_fold.take(fold) * feature
    return Learnt(score=score, weights=weights.mean(axis=0))


def _standardised(feature: Floats) -> np.ndarray:
    """The feature as clipped z-scores. A missing value becomes the mean, for targets and decoys alike."""
    known = np.isfinite(feature)
    values = feature if known.all() else feature[known]
    standard = ((feature - values.mean()) / (values.std() or 1)).astype(np.float32)
    standard[~known] = 0
    return np.clip(standard, -MOST_DEVIATIONS, MOST_DEVIATIONS, out=standard)


def _train(features: Floats, is_decoy: Mask, rank: Ints, decoy_ratio: float) -> Floats | None:
    """The weights of the features after all rounds."""
    with_intercept = np.column_stack([features, np.ones(len(features))])
    weights = np.zeros(with_intercept.shape[1])
    for _ in range(ROUNDS):
        is_right = fdr.passing_targets(rank, is_decoy, TRAINING_FDR, decoy_ratio)
        if min(is_right.sum(), is_decoy.sum()) < LEAST_EXAMPLES:
            return None
        labelled = is_right | is_decoy
        weights = logistic_regression(with_intercept[labelled], is_right[labelled], weights)
        rank = dense_rank(-(with_intercept @ weights))
    return weights[:-1]


def logistic_regression(features: Floats, is_right: Mask, start: Floats) -> Floats:
    """Ridge logistic regression, by Newton's method. The last feature is the intercept, which has no penalty."""
    penalty = np.append(np.full(features.shape[1] - 1, RIDGE), 0)
    sign = np.where(is_right, 1.0, -1.0)

    def loss(weights: Floats) -> float:
        return float(-log_expit(sign * (features @ weights)).sum() + penalty @ weights**2 / 2)

    weights, current = start, loss(start)
    for _ in range(NEWTON_STEPS):
        chance = expit(features @ weights)
        gradient = features.T @ (chance - is_right) + penalty * weights
        scaled = features * np.sqrt(chance * (1 - chance))[:, None]
        step = np.linalg.lstsq(scaled.T @ scaled + np.diag(penalty), gradient, rcond=None)[0]
        # Far from the optimum a whole step can overshoot.
        while (trial := loss(weights - step)) > current and np.abs(step).max() > NEWTON_TOLERANCE:
            step /= 2
        weights, current = weights - step, trial
        if np.abs(step).max() <= NEWTON_TOLERANCE:
            break
    return weights

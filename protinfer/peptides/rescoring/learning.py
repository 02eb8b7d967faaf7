"""Semi-supervised learning of a score, after Percolator (Käll et al., Nat Methods 4, 2007), by logistic regression.

The decoys are examples of wrong peptides, and the best targets of right ones. A peptide is never scored by a model that
has seen it, or the model could overfit the wrong targets and tell them from the decoys. Which peptides share a
fold is chance, and can change the length of a list by several percent, so the score is the mean over several splits.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import expit, log_expit

from protinfer.core import fdr
from protinfer.util.arrays import Floats, Ints, Mask, dense_rank
from protinfer.util.frozen import frozen
from protinfer.util.strings import Keys, mix
from protinfer.util.threads import each_in_order

FOLDS = 3
MOST_SPLITS = 10
"""The splits into folds of a small search. Their mean has a third of the noise of one."""
EXAMPLES_IN_ALL_SPLITS = 180_000
"""About the most examples that all splits together may have. A larger search has steadier models, and needs fewer."""
ROUNDS = 4
"""The rounds of training, each with the positives of the order before. More change next to nothing."""
TRAINING_FDR = 0.05
"""The FDR up to which targets are positive examples: loose, so that they reach down to where the order matters."""
LEAST_EXAMPLES = 50
"""The fewest positives, and the fewest decoys, in a training set. With fewer, some twenty weights are mostly noise."""
MOST_EXAMPLES = 60_000
"""About the most peptides to train on in one split. More do not improve so few weights, and only cost time."""
MOST_DEVIATIONS = 5
"""The standard deviations at which a feature is clipped, so that no single outlier outweighs all other values."""
RIDGE = 10.0
"""The penalty on the squared weights of the standardised features. The positives are picked by the score itself,
so they are all but separable from the decoys, and a weak penalty would let a small search put weight on noise."""
NEWTON_STEPS, NEWTON_TOLERANCE = 25, 0.05
"""The most steps, and the size of the last. Newton's method then leaves an error of about its square."""
DECOY_ANCHORS = (0.5, 0.98)
"""The quantiles of each fold's training decoys that are scaled to 0 and 1, so that the folds' scores are comparable."""


@frozen
class Learnt:
    score: Floats
    """The cross-validated score of each peptide; higher is better."""
    weights: Floats
    """Each feature's weight for one standard deviation, on the scale of `score`, averaged over all models."""


@frozen
class FoldModels:
    """A linear model for each fold, which has learnt from the other folds."""

    weights: Floats
    """Folds by features."""
    offsets: Floats

    def score(self, standard: Iterable[np.ndarray], split: Keys) -> Floats:
        """The score of each item by the model of its fold. `standard` has the standardised features."""
        fold = _fold(split)
        score = self.offsets[fold]
        for feature, weight_by_fold in zip(standard, self.weights.T, strict=True):
            score += weight_by_fold.take(fold) * feature
        return score


@frozen
class Scale:
    """The mean and the standard deviation of a feature among the examples."""

    mean: float
    deviation: float

    @classmethod
    def of(cls, feature: Floats) -> "Scale":
        known = np.isfinite(feature)
        values = feature if known.all() else feature[known]
        return cls(mean=float(values.mean()), deviation=float(values.std()) or 1)

    def standardised(self, feature: Floats) -> np.ndarray:
        """The feature as clipped z-scores. A missing value becomes the mean, for targets and decoys alike."""
        standard = ((feature - self.mean) / self.deviation).astype(np.float32, copy=False)
        standard[~np.isfinite(feature)] = 0
        return np.clip(standard, -MOST_DEVIATIONS, MOST_DEVIATIONS, out=standard)


@frozen
class _Model:
    weights: Floats
    offset: float


def learn(
    features: list[Floats], is_decoy: Mask, first_rank: Ints, sequence_hash: Keys, decoy_ratio: float, threads: int = 1
) -> Learnt | None:
    """A cross-validated score, or None if there are too few examples. Each feature and each array is by peptide."""
    standard = list(each_in_order(lambda feature: Scale.of(feature).standardised(feature), features, threads))

    def learn_in_split(number: int) -> Learnt | None:
        split = mix(sequence_hash, np.full(len(sequence_hash), number, np.uint64))
        models = learn_in_folds(standard, is_decoy, first_rank, split, decoy_ratio)
        return Learnt(score=models.score(standard, split), weights=models.weights.mean(axis=0)) if models else None

    n_splits = min(MOST_SPLITS, EXAMPLES_IN_ALL_SPLITS // min(len(is_decoy), MOST_EXAMPLES))
    splits = [learnt for learnt in each_in_order(learn_in_split, range(n_splits), threads) if learnt]
    if 2 * len(splits) <= n_splits:  # most splits left some training set with too few examples
        return None
    return Learnt(
        score=np.mean([split.score for split in splits], axis=0),
        weights=np.mean([split.weights for split in splits], axis=0),
    )


def learn_in_folds(
    standard: list[np.ndarray], is_decoy: Mask, first_rank: Ints, split: Keys, decoy_ratio: float
) -> FoldModels | None:
    """The models of one split into folds, or None if one has too few examples.

    `split` is a hash of each item's peptide, which decides its fold and, in a large search, whether it is an example.
    """
    fold = _fold(split)
    one_in = np.uint64(np.ceil(len(fold) / MOST_EXAMPLES))
    is_example = split // np.uint64(FOLDS) % one_in == 0
    models = []
    for held_out in range(FOLDS):
        training = np.flatnonzero(is_example & (fold != held_out))
        examples = np.array([feature[training] for feature in standard], float).T
        model = _scaled_model(examples, is_decoy[training], dense_rank(first_rank[training]), decoy_ratio)
        if model is None:
            return None
        models.append(model)
    return FoldModels(
        weights=np.array([own.weights for own in models]), offsets=np.array([own.offset for own in models])
    )


def _fold(split: Keys) -> Ints:
    return (split % np.uint64(FOLDS)).astype(np.intp)


def _scaled_model(examples: Floats, is_decoy: Mask, rank: Ints, decoy_ratio: float) -> _Model | None:
    """The model of one training set, on the scale that DECOY_ANCHORS gives all models."""
    weights = _train(examples, is_decoy, rank, decoy_ratio)
    if weights is None:
        return None
    zero, one = np.quantile((examples @ weights)[is_decoy], DECOY_ANCHORS)
    return _Model(weights=weights / (one - zero), offset=-zero / (one - zero)) if one > zero else None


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

    def loss(weights: Floats, log_odds: Floats) -> float:
        return float(-log_expit(sign * log_odds).sum() + penalty @ weights**2 / 2)

    weights, log_odds, current = start, features @ start, None
    for _ in range(NEWTON_STEPS):
        chance = expit(log_odds)
        gradient = features.T @ (chance - is_right) + penalty * weights
        scaled = features * np.sqrt(chance * (1 - chance))[:, None]
        step = np.linalg.solve(scaled.T @ scaled + np.diag(penalty), gradient)
        if np.abs(step).max() <= NEWTON_TOLERANCE:
            return weights - step
        current = loss(weights, log_odds) if current is None else current
        # Far from the optimum a whole step can overshoot.
        while (trial := loss(weights - step, log_odds := features @ (weights - step))) > current:
            step /= 2
        weights, current = weights - step, trial
    return weights

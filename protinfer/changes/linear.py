"""Weighted least squares for many groups at once. All have one design, and each its own weights and missing values."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from protinfer.util.arrays import Floats, Ints, Mask, incidence
from protinfer.util.frozen import frozen
from protinfer.util.matrices import pieces

NO_INFORMATION = 1e-11
"""An eigenvalue of the normal equations below this share of the weights is rounding error. Terms are of order 1."""
ESTIMABLE = 1e-6
"""The most of a contrast that may lie where the data say nothing."""


@frozen
class Design:
    """value = the level of its block + terms @ coefficients.

    The levels are taken out by centring, so that 500 pairs cost no more than one intercept.
    """

    terms: Floats
    """Replicates by terms."""
    block: Ints
    """By replicate, numbered from 0."""

    @cached_property
    def in_block(self) -> sparse.csr_array:
        n_replicates = len(self.block)
        return incidence(np.arange(n_replicates), self.block, (n_replicates, self.block.max() + 1)).astype(float)

    @cached_property
    def terms_by_block(self) -> sparse.csr_array:
        return _row_products(self.in_block, sparse.csr_array(self.terms))

    @cached_property
    def pairs_of_terms(self) -> sparse.csr_array:
        return _row_products(sparse.csr_array(self.terms), sparse.csr_array(self.terms))

    def pieces(self, n_groups: int) -> Iterator[slice]:
        """Slices of the groups whose fits take little memory."""
        return pieces(n_groups, len(self.block) + self.terms_by_block.shape[1] + self.pairs_of_terms.shape[1])


def _row_products(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """Each column of `left` times each of `right`."""
    of_left, of_right = np.divmod(np.arange(left.shape[1] * right.shape[1]), right.shape[1])
    return sparse.csr_array(left[:, of_left] * right[:, of_right])


class WeightedFit:
    """The fits of groups by replicates. A value with the weight 0 is missing, and may be NaN."""

    def __init__(self, design: Design, values: Floats, weights: Floats) -> None:
        self._design, self._weights, self._values = design, weights, np.where(weights > 0, values, 0)
        n_groups, n_terms = len(values), design.terms.shape[1]
        of_block = weights @ design.in_block
        self._n_blocks, self._of_block = np.count_nonzero(of_block, axis=1), np.where(of_block > 0, of_block, 1)
        sums = (weights @ design.terms_by_block).reshape(n_groups, -1, n_terms)
        normal = (weights @ design.pairs_of_terms).reshape(n_groups, n_terms, n_terms)
        normal = normal - sums.mT @ (sums / self._of_block[:, :, None])
        eigenvalues, self._directions = np.linalg.eigh(normal)
        self._is_known = eigenvalues > NO_INFORMATION * weights.sum(axis=1, keepdims=True)
        self._eigenvalues = np.where(self._is_known, eigenvalues, np.inf)

    @property
    def df(self) -> Ints:
        """The residual degrees of freedom."""
        return np.count_nonzero(self._weights, axis=1) - self._n_blocks - self._is_known.sum(axis=1)

    @property
    def squares(self) -> Floats:
        """The weighted sum of the squared residuals."""
        centred = self._centred(self._values)
        residuals = centred - self._explained((self._weights * centred) @ self._design.terms)
        return (self._weights * residuals**2).sum(axis=1)

    @property
    def log_determinant(self) -> Floats:
        """The term of the restricted likelihood that the weights set: log |V| + log |X' V⁻¹ X|."""
        of_terms = np.log(np.where(self._is_known, self._eigenvalues, 1)).sum(axis=1)
        of_weights = np.log(np.where(self._weights > 0, self._weights, 1)).sum(axis=1)
        return of_terms + np.log(self._of_block).sum(axis=1) - of_weights

    def is_estimable(self, contrast: Floats) -> Mask:
        """Whether a group's values fix this combination of the coefficients."""
        return (np.abs(contrast @ self._directions) * ~self._is_known).max(axis=1) < ESTIMABLE

    def estimate(self, contrast: Floats) -> tuple[Floats, Floats]:
        """The combination's estimates, and each value's part of their variance, if weights are inverse variances."""
        per_weight = self._explained(np.broadcast_to(contrast, self._eigenvalues.shape))
        influence = self._weights * per_weight
        return (influence * self._values).sum(axis=1), influence * per_weight

    def _centred(self, values: Floats) -> Floats:
        means = (self._weights * values) @ self._design.in_block / self._of_block
        return values - means[:, self._design.block]

    def _explained(self, right_side: Floats) -> Floats:
        """The centred terms times the solution of the normal equations for this right side."""
        along = np.einsum("gtd,gt->gd", self._directions, right_side) / self._eigenvalues
        return self._centred(np.einsum("gtd,gd->gt", self._directions, along) @ self._design.terms.T)

"""The independent units of a test, and their design. A *replicate* is one subject in one condition."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from protinfer.changes.linear import Design, WeightedFit
from protinfer.changes.plan import Contrast
from protinfer.design.conditions import Conditions
from protinfer.design.covariates import Covariate
from protinfer.design.samples import Sample, Samples
from protinfer.design.subjects import subjects_of
from protinfer.util.arrays import Floats, Ints, Mask, incidence, ratio
from protinfer.util.frozen import frozen
from protinfer.util.numbering import number_items


@frozen
class Replicates:
    columns: Ints
    """The samples that take part, by their place among all. What is *by sample* below is by these."""
    samples: list[Sample]
    subjects: list[str]
    """By sample. Empty where it is not known."""
    covariates: list[Covariate]

    @classmethod
    def of(cls, samples: Samples, has_values: Mask, covariates: Sequence[Covariate]) -> "Replicates":
        """The replicates among the samples that have a condition and values, and are no reference."""
        columns = np.flatnonzero(has_values & ~samples.is_reference & [bool(own.condition) for own in samples])
        own = [samples[column] for column in columns.tolist()]
        return cls(columns=columns, samples=own, subjects=subjects_of(own) if own else [], covariates=list(covariates))

    @cached_property
    def conditions(self) -> Conditions:
        """The conditions of the samples."""
        return Conditions.of([sample.condition for sample in self.samples])

    @cached_property
    def of_sample(self) -> Ints:
        return number_items(zip(self.conditions.number, self.subjects, strict=True))

    @property
    def has_technical_replicates(self) -> bool:
        return bool(self.of_sample.max(initial=-1) + 1 < len(self.samples))

    def n_in(self, condition: str) -> int:
        return len(set(self.of_sample[self.is_in(condition)]))

    def is_in(self, condition: str) -> Mask:
        """By sample."""
        return np.array([sample.condition == condition for sample in self.samples], bool)

    @cached_property
    def plex(self) -> Ints:
        """By sample: its plex, as a block. Where no plex has two samples, as with a spiked standard, all are one."""
        plex = number_items(sample.plex for sample in self.samples)
        return plex if len(set(plex)) < len(plex) else np.zeros_like(plex)

    @cached_property
    def design(self) -> Design:
        """A term for each condition, then the covariates. The category with the most values makes the blocks."""
        categories = [list(map(own.cell, self.samples)) for own in self.covariates if not own.numbers]
        *others, block = sorted(map(self._category, [*categories, self.plex.tolist()]), key=np.max)
        terms = [np.eye(own.max() + 1)[own] for own in (self._category(self.conditions.number.tolist()), *others)]
        for by_name in (own.numbers for own in self.covariates if own.numbers):
            (numbers,) = self.means(np.array([[by_name[sample.name] for sample in self.samples]]))
            terms.append((numbers - numbers.mean())[:, None] / (np.ptp(numbers) or 1))
        return Design(terms=np.hstack(terms), block=block)

    @cached_property
    def complete_fit(self) -> WeightedFit:
        """The fit of a group that lacks no value, which tells what the design can estimate at best."""
        ones = np.ones((1, len(self.design.block)))
        return WeightedFit(self.design, ones, ones)

    def coefficients(self, contrast: Contrast) -> Floats:
        """The contrast as a combination of the design's terms."""
        names, combination = self.conditions.names, np.zeros(self.design.terms.shape[1])
        combination[[names.index(contrast.numerator), names.index(contrast.denominator)]] = 1, -1
        return combination

    def means(self, values: Floats, power: int = 1) -> Floats:
        """From groups by samples to groups by replicates, leaving out NaN. The power 2 gives the variance of a mean."""
        if not self.has_technical_replicates:
            return values
        is_known = ~np.isnan(values)
        return ratio(np.where(is_known, values, 0) @ self._members, (is_known @ self._members) ** power)

    def block_means(self, values: Floats) -> Floats:
        """Groups by samples: the mean over the sample's block, leaving out NaN."""
        is_known, in_block = ~np.isnan(values), self.design.in_block[self.of_sample]
        means = ratio(np.where(is_known, values, 0) @ in_block, is_known @ in_block)
        return means[:, self.design.block[self.of_sample]]

    @cached_property
    def _members(self) -> sparse.csr_array:
        n_samples = len(self.samples)
        return incidence(np.arange(n_samples), self.of_sample, (n_samples, self.of_sample.max() + 1)).astype(float)

    def _category(self, by_sample: Sequence[Hashable]) -> Ints:
        """By replicate: the number of its value. One whose samples have several values has their set as its own."""
        values: list[set[Hashable]] = [set() for _ in range(self._members.shape[1])]
        for replicate, value in zip(self.of_sample, by_sample, strict=True):
            values[replicate].add(value)
        return number_items(map(frozenset, values))

"""The one axis of samples, which every matrix and table of a result shares."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen, frozen_in_order
from protinfer.util.grouping import grouped


@frozen
class Sample:
    """A column of a matrix: one channel, or the whole signal, of some runs. Text that is not known is empty."""

    name: str
    given_name: str = ""
    """The name in the sheet, to which `name` adds the plex if several have it."""
    runs: tuple[str, ...] = ()
    """The sample's runs, as the intensities name them. There are none if the input lacks them all."""
    psm_runs: tuple[str, ...] = ()
    """The same as the PSMs name them. They differ where a table of intensities has a column for each experiment."""
    fraction_of_run: Mapping[str, str] = field(default_factory=dict)
    """The fraction of each of those runs, where it is known. Runs of the same fraction are repeated injections."""
    channel: str = ""
    plex: str = ""
    condition: str = ""
    replicate: str = ""
    """The biological one. The same name in two conditions is one subject."""
    technical_replicate: str = ""
    """Empty unless all runs of the sample, or of its plex, are the same one."""
    is_reference: bool = False
    covariates: Mapping[str, str] = field(default_factory=dict)
    """The cells of the sheet's further columns, by header. Semicolons join the values of rows that differ."""

    @property
    def fractions(self) -> list[list[str]]:
        """The runs, with the injections of each fraction together."""
        return self.by_fraction(self.runs)

    def by_fraction(self, runs: Iterable[str]) -> list[list[str]]:
        """Some of its runs, with the injections of each fraction together. A run of no known fraction stands alone."""
        return list(grouped(runs, lambda run: self.fraction_of_run.get(run) or (run,)).values())


@frozen_in_order
class Samples:
    """The samples, in the order of the sheet or else of the runs."""

    rows: Sequence[Sample]
    spectra_columns: Mapping[str, list[str]] = field(default_factory=dict)
    """The runs under each header of a table of spectra. See `for_spectra`."""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Sample]:
        return iter(self.rows)

    def __getitem__(self, number: int) -> Sample:
        return self.rows[number]

    @property
    def names(self) -> list[str]:
        return [sample.name for sample in self]

    @property
    def is_reference(self) -> Mask:
        return np.array([sample.is_reference for sample in self], bool)

    @cached_property
    def plexes(self) -> list[Ints]:
        """The samples of each plex, in the order of the plexes' names. Those without a label count as one."""
        names, plex = np.unique([sample.plex for sample in self], return_inverse=True)
        return [np.flatnonzero(plex == number) for number in range(len(names))]

    def for_spectra(self) -> "Samples":
        """The samples as spectra can tell them apart. A spectrum has no channel, so a plex is one sample here.

        Only a sheet joins runs here. Samples that the input itself names do not, as scripts expect a column a run.
        """
        columns = []
        for name, runs in self.spectra_columns.items():
            fractions = {
                own: key for run in runs for s in self.of_run(run)[:1] for own, key in s.fraction_of_run.items()
            }
            columns.append(Sample(name=name, runs=tuple(runs), fraction_of_run=fractions))
        return Samples(columns)

    def of_run(self, run: str) -> list[Sample]:
        """The sample of a run of the PSMs, or one for each channel. A run that the quantities leave out has none."""
        return self._by_psm_run.get(run, [])

    def name_for_runs(self) -> dict[str, str]:
        """By run of the PSMs: the name of its sample or, if it is labelled, of its plex."""
        return {
            run: (own[0].plex or own[0].name)
            if (own := self.of_run(run)) and (own[0].plex or header == run)
            else header
            for header, runs in self.spectra_columns.items()
            for run in runs
        }

    def runs_by_name(self) -> dict[str, list[str]]:
        """The runs of the PSMs under each of those names."""
        name_of = self.name_for_runs()
        return grouped(name_of, name_of.__getitem__)

    def condition_of(self, run: str) -> str:
        """The condition of a run of the PSMs. One whose channels are of several has none."""
        conditions = {own.condition for own in self.of_run(run) if not own.is_reference}
        return conditions.pop() if len(conditions) == 1 else ""

    @cached_property
    def _by_psm_run(self) -> dict[str, list[Sample]]:
        found = defaultdict(list)
        for sample in self:
            for run in sample.psm_runs:
                found[run].append(sample)
        return found

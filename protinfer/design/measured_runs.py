"""Which runs were measured, in which channels, and in which files their intensities lie."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import PurePath

from protinfer.core.channels import channel_order
from protinfer.errors import InputError
from protinfer.inputs.run_names import name_runs, run_key
from protinfer.inputs.side_tables import side_tables_not_given
from protinfer.inputs.source import Part, Source, parts_of
from protinfer.psms.labelling import Labelling
from protinfer.psms.runs import RunSearch, natural_order
from protinfer.psms.table import PsmTable
from protinfer.readers.measured import IntensityKind, Join
from protinfer.readers.sheet_row import SheetRow
from protinfer.util.notes import Notes, count, examples

MOST_CHANNELS = 1000
"""The most channels of a run, each of which takes a value for every row. The largest kit of labels has 35."""


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasuredRun:
    """A run, and where its intensities lie."""

    name: str
    search: RunSearch | None = None
    """The run's PSMs. Of several engines' searches, the one with intensities and most rows."""
    parts: tuple[Part, ...] = ()
    """The rows that have its intensities: those of `search`, or of a table beside it. An empty run has none."""
    joined_by: Join | None = None
    """How such a table finds the PSMs."""
    channels: tuple[str, ...] = ()
    has_reporters: bool = False
    names_samples: bool = False
    """The channels go by the names of their samples."""
    labelling: Labelling | None = None
    """What tells a row's channel, where only its modifications show it."""
    has_stray_labels: bool = False
    """A few rows of this unlabelled run have heavy isotopes, as spiked standards do."""
    folder: str = ""
    """The name of the folder of its PSMs. FragPipe has one for each experiment or plex."""
    stands_for: tuple[str, ...] = ()
    """The runs of the PSMs, where a table beside them has a column for each experiment and not for each run."""
    sheet: tuple[SheetRow, ...] = ()
    """What the input itself says of it."""

    @property
    def sources(self) -> list[Source]:
        return [part.source for part in self.parts]

    @property
    def psm_runs(self) -> tuple[str, ...]:
        return self.stands_for or (self.name,)

    @property
    def is_of_single_scans(self) -> bool:
        return self.has_kind(IntensityKind.SCAN)

    @property
    def takes_largest(self) -> bool:
        """Whether the largest of a precursor's intensities stands for it, and not their sum."""
        return self.is_of_single_scans or self.has_kind(IntensityKind.HIGHEST_PEAK)

    def has_kind(self, kind: IntensityKind) -> bool:
        return any(source.measured.kind == kind for source in self.sources)

    def has_measure(self, name: str) -> bool:
        """Whether the intensities or their PSMs come with one of `MEASURES`."""
        return any(name in part.source.measures for part in (*self.parts, *(self.search.parts if self.search else ())))

    @property
    def n_rows(self) -> int:
        return sum(part.n_rows for part in self.parts)


def find_measured_runs(psms: PsmTable, notes: Notes) -> list[MeasuredRun]:
    """All runs, in order. Without intensities of precursors or reporters there are none, and the user is told why."""
    runs = {name: _of_search(max(psms.searches_by_run[name], key=_worth), notes) for name in psms.runs}
    runs |= _empty_runs(psms.sources, runs)
    runs |= _with_reporters_by_scan(runs, _side_parts(psms, Join.SCAN), notes)
    if not (by_precursor := _side_parts(psms, Join.PRECURSOR)):
        measured = list(runs.values())
    elif any(run.channels for run in runs.values()):
        notes.assume(
            "side-table-unused",
            f"The input has channels, so {examples(part.source.path for part in by_precursor)} is not used.",
        )
        measured = list(runs.values())
    else:
        measured = _with_values_by_precursor(runs, by_precursor, notes)
    stood_for = {member for run in measured for member in run.stands_for}
    measured = [run for run in measured if run.parts or run.name not in stood_for]

    if not any(_has_values(source) for run in measured for source in run.sources):
        if not any(remark.code == "labels-not-read" for source in psms.sources for remark in source.findings.remarks):
            _say_why_there_are_none(psms, notes)
        return []
    if not psms.side_tables and (missed := side_tables_not_given(psms.sources)):
        notes.warn(
            "side-table-not-given",
            f"{_not_given(missed)} The quantities come from the PSMs' own intensities, which are fewer.",
        )
    return _of_one_kind(sorted(measured, key=lambda run: natural_order(run.name)), notes)


def own_precursor_peaks(name: str, psms: PsmTable) -> MeasuredRun:
    """A run with the precursor intensities of its own PSMs, if they have any, and without its reporter ions."""

    def has_peaks(source: Source) -> bool:
        return (
            source.has_intensity
            and source.measured.kind != IntensityKind.FRAGMENTS
            and not source.measured.row_channels
        )

    searches = [own for own in psms.searches_by_run[name] if any(has_peaks(part.source) for part in own.parts)]
    search = max(searches, key=_worth, default=None)
    return MeasuredRun(name=name, search=search, parts=search.parts if search else ())


def runs_summed_by_precursor(runs: Iterable[MeasuredRun], psms: PsmTable) -> dict[str, MeasuredRun]:
    """The runs whose plain sums cannot come from PSMs: labelled ones, and those whose values only a table has."""
    psms_have_values = any(map(_has_values, psms.sources))

    def needs_precursors(run: MeasuredRun) -> bool:
        if run.joined_by:
            return not psms_have_values
        return bool(run.channels) or any(source.format.joins_by for source in run.sources)

    return {run.name: run for run in runs if run.parts and not run.has_reporters and needs_precursors(run)}


def _has_values(source: Source) -> bool:
    """Whether a file has intensities of precursors or reporters."""
    if source.measured.channels:
        return source.has_channel_values
    return source.has_intensity and source.measured.kind != IntensityKind.FRAGMENTS


def _worth(search: RunSearch) -> tuple[bool, bool, int]:
    sources = [part.source for part in search.parts]
    return any(map(_has_values, sources)), any(source.measured.channels for source in sources), search.n_rows


def _of_search(search: RunSearch, notes: Notes) -> MeasuredRun:
    parts = search.parts if any(_has_values(part.source) for part in search.parts) else ()
    run = MeasuredRun(name=search.run, search=search, folder=PurePath(search.parts[0].source.folder).name)
    return _with_parts(_with_sheet(run, search.parts, notes), parts)


def _with_sheet(run: MeasuredRun, parts: Iterable[Part], notes: Notes) -> MeasuredRun:
    """The run with what these rows' files say of its samples, if they say anything."""
    said = {row for source, label in parts for row in source.measured.sheet_of(label)}
    if len({row.channel for row in said}) < len(said):
        notes.warn(
            "input-samples-conflict",
            "The input gives a run or channel several samples or conditions, so these are not used. See --design.",
        )
        said = set()
    rows = sorted((row._replace(run=run.name) for row in said), key=lambda row: channel_order(row.channel))
    return replace(run, sheet=tuple(rows) or run.sheet)


def _with_parts(run: MeasuredRun, parts: tuple[Part, ...], joined_by: Join | None = None) -> MeasuredRun:
    about = [part.source.measured for part in parts]
    of_rows = sorted({label for own in about for label in own.row_channels}, key=channel_order)
    channels = tuple(dict.fromkeys([*(label for own in about for label in own.channels), *of_rows]))
    if len(channels) > MOST_CHANNELS:
        raise InputError(
            f"{parts[0].source.path}: has {len(channels):,} channels ({examples(channels)}), and the limit is "
            f"{MOST_CHANNELS:,}. Check that this column holds labels; runs or samples belong in a column 'run'."
        )
    return replace(
        run,
        parts=parts,
        joined_by=joined_by,
        channels=channels,
        has_reporters=any(own.has_reporters for own in about),
        names_samples=any(own.names_samples for own in about),
    )


def _empty_runs(sources: Iterable[Source], known: Iterable[str]) -> dict[str, MeasuredRun]:
    """The runs that a table has a column for, but no value."""
    parts = [Part(source, label) for source in sources for label in sorted(source.measured.empty_runs)]
    return {name: MeasuredRun(name=name) for name in name_runs(parts).values() if name not in known}


def _side_parts(psms: PsmTable, join: Join) -> list[Part]:
    return parts_of([source for source in psms.side_tables if source.format.joins_by == join])


def _by_run(parts: list[Part], runs: dict[str, MeasuredRun]) -> dict[str, Part]:
    """Each run's rows in the tables, under the PSMs' name for it. One with channels wins, then the fullest."""
    alike = defaultdict(list)
    for run in runs.values():
        alike[run_key(run.name)].append(run)
    found: dict[str, Part] = {}
    for part, name in name_runs(parts).items():
        candidates = [runs[name]] if name in runs else alike[run_key(name)]
        if len(candidates) > 1:
            beside = [run for run in candidates if run.folder == PurePath(part.source.folder).name]
            if len(beside) != 1:
                raise InputError(
                    f"{part.source.path}: its run '{name}' fits several runs of the PSMs "
                    f"({examples(run.name for run in candidates)}). Put it in the folder of its own PSMs."
                )
            candidates = beside
        own = candidates[0].name if candidates else name
        found[own] = max(found.get(own, part), part, key=lambda p: (bool(p.source.measured.row_channels), p.n_rows))
    return found


def _with_reporters_by_scan(runs: dict[str, MeasuredRun], parts: list[Part], notes: Notes) -> dict[str, MeasuredRun]:
    found = _by_run(parts, runs)
    if lacking := found.keys() - runs.keys():
        notes.warn(
            "reporters-without-psms",
            f"The reporter ions of {count(len(lacking), 'run')} have no PSMs to go with: {examples(lacking)}.",
        )
    return {name: _with_parts(runs[name], (part,), Join.SCAN) for name, part in found.items() if name in runs}


def _with_values_by_precursor(runs: dict[str, MeasuredRun], parts: list[Part], notes: Notes) -> list[MeasuredRun]:
    """The runs of a table of precursors, and those of the PSMs that it clearly lacks."""
    measured = {}
    for name, part in _by_run(parts, runs).items():
        members = () if name in runs else tuple(run.name for run in runs.values() if run.folder == name)
        run = _with_sheet(runs.get(name, MeasuredRun(name=name, stands_for=members)), (part,), notes)
        measured[name] = _with_parts(run, (part,), Join.PRECURSOR)
    measured |= _empty_runs({part.source for part in parts}, measured)
    covered = {*measured, *(member for run in measured.values() for member in run.stands_for)}
    further = [run for run in runs.values() if run.name not in covered]
    strange = [run.name for run in measured.values() if run.name not in runs and not run.stands_for]
    if strange and further:
        notes.warn(
            "side-table-other-runs",
            f"{examples(part.source.path for part in parts)} names its runs otherwise ({examples(strange)}) than the "
            f"PSMs do ({examples(run.name for run in further)}). The quantities have its columns. Check that both "
            "are of one search.",
        )
        further = []
    return [*measured.values(), *further]


def _of_one_kind(runs: list[MeasuredRun], notes: Notes) -> list[MeasuredRun]:
    """The runs with reporter ions, if any has them, or else all. Reporter ions cannot be compared with precursors."""
    if not any(run.has_reporters for run in runs):
        return runs
    if others := [run.name for run in runs if not run.has_reporters]:
        notes.warn(
            "runs-without-reporters",
            f"The quantities leave out {count(len(others), 'run')} without reporter ions ({examples(others)}). Give "
            "their reporter ions too or, if they have none, run them on their own.",
        )
    return [run for run in runs if run.has_reporters]


def _not_given(paths: Iterable[PurePath]) -> str:
    return f"A table of quantities lies beside the input but was not given ({examples(path.name for path in paths)})."


def _lacks_its_intensities(source: Source) -> bool:
    return source.format.is_filtered and source.format.usual_intensity != ""


def _say_why_there_are_none(psms: PsmTable, notes: Notes) -> None:
    sources = [*psms.sources, *psms.side_tables]
    of_fragments = [source for source in sources if source.has_intensity and not source.measured.channels]
    with_columns = [
        source
        for source in sources
        if source.measured.channels or (source.measured.has_columns and source not in of_fragments)
    ]
    side_files = sorted({name.lstrip("*") for source in sources for name in source.format.side_files})
    if not psms.side_tables and (missed := side_tables_not_given(psms.sources)):
        notes.warn(
            "side-table-not-given", f"{_not_given(missed)} Give it too, or the whole folder, to get quantities.tsv."
        )
    elif with_columns and (psms.side_tables or not of_fragments):
        advice = f", or give its {' or '.join(side_files)}" if side_files and not psms.side_tables else ""
        notes.warn(
            "intensities-all-zero",
            f"The intensities in {examples(source.path for source in with_columns)} are all 0 or empty, so there are "
            f"no quantities. Switch on the engine's quantification{advice}.",
        )
    elif lacking := [source for source in sources if not of_fragments and _lacks_its_intensities(source)]:
        notes.assume(
            "no-intensity-column",
            f"There are no quantities, as {examples(source.path for source in lacking)} has no column of intensities "
            f"such as '{lacking[0].format.usual_intensity}'.",
        )
    if of_fragments and not psms.side_tables:
        notes.assume(
            "fragment-sums",
            f"'{of_fragments[0].measured.intensity}' is a sum of fragments and no measure of a precursor, so only "
            f"intensities.tsv has it. Quantities lie in a file that was not given: {' or '.join(side_files)}.",
        )

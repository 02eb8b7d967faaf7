"""From the rows of a sample sheet, or from what the input says of itself, to the samples."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from protinfer.design.conflicts import check_alike, check_labels, check_one_plex_each, check_one_sample_each
from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.samples import Sample, Samples
from protinfer.design.sheet_matching import is_reference, is_unused, match_sheet
from protinfer.errors import InputError
from protinfer.psms.runs import natural_order
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.sheets import SampleSheet
from protinfer.util.notes import Notes, count, examples

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
_Cells = Mapping[tuple[str, str], list[Mapping[str, str]]]
"""By run and channel: the further cells of the sheet's rows that name them."""


def find_samples(runs: list[str], measured: Sequence[MeasuredRun], sheet: SampleSheet | None, notes: Notes) -> Samples:
    """Samples in the order of the sheet. A run that the sheet lacks stays a sample of its own.

    `runs` are those of the PSMs. Without a sheet, what the input itself says of its samples serves the quantities.
    """
    described = list(measured) or [MeasuredRun(name=run) for run in runs]
    if sheet is None:
        rows = _named([row for run in described for row in run.sheet])
        samples = _samples(rows, described, set(), "The input", cells={})
        if rows:
            added = " The runs of each are added up, as fractions." * any(len(own.runs) > 1 for own in samples)
            notes.assume(
                "samples-from-input",
                f"The quantities have the {count(len(samples), 'sample')} that the input itself names.{added} A sheet "
                "given to --design overrides that.",
            )
        return Samples(samples, spectra_columns={run: [run] for run in runs})

    place = str(sheet.path)
    matched = match_sheet(sheet, runs, list(measured), notes)
    rows = _named(_sdrf_columns(matched.rows) if sheet.is_sdrf else matched.rows)
    check_one_sample_each(rows, place)
    listed = {row.run for row in rows}
    if missing := [run for run in dict.fromkeys([*runs, *(run.name for run in measured)]) if run not in listed]:
        if clashes := {row.sample for row in rows if row.run not in matched.absent_runs} & set(missing):
            raise InputError(
                f"{place}: has a sample named like the run '{min(clashes)}', which it lacks. Add that run."
            )
        notes.warn(
            "sheet-lacks-runs",
            f"{place} lacks {count(len(missing), 'run')}, each now a sample of its own: {examples(missing)}.",
        )
    counted, cells = _columns_of_counts(rows, runs), defaultdict(list)
    for row in matched.rows:
        cells[row.run, row.channel].append(sheet.further_cells.get(row.line, {}))
    samples = _samples(rows, described, matched.absent_runs, place, may_repeat=sheet.is_sdrf, cells=cells)
    spellings = Counter(sample.name.casefold().rstrip(".") for sample in samples)
    if similar := [sample.name for sample in samples if spellings[sample.name.casefold().rstrip(".")] > 1]:
        notes.warn(
            "similar-sample-names",
            f"{place} has samples that differ only in spelling, and stay apart: {examples(similar, 6)}.",
        )
    if plexes := {sample.plex for sample in samples if sample.channel}:
        notes.assume(
            "plexes-from-sheet",
            f"The sheet gives {count(len(samples), 'sample')} in {count(len(plexes), 'plex', 'plexes')}.",
        )
    else:
        notes.assume(
            "samples-from-sheet", f"Abundances merge {count(len(runs), 'run')} into {count(len(counted), 'sample')}."
        )
    return Samples(samples, spectra_columns=counted)


def _grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items by their key, in the order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def _joined(*words: str) -> str:
    return "_".join(filter(None, words))


def _sdrf_columns(rows: list[SheetRow]) -> list[SheetRow]:
    """An SDRF's rows with the technical replicates in the names. Unlabelled sources in one run become `a+b`."""
    columns = []
    for own in _grouped(rows, lambda row: (row.run, row.channel)).values():
        if not own[0].channel and len(sources := sorted({row.sample for row in own})) > 1:
            own = [own[0]._replace(sample="+".join(sources), condition="", replicate="")]
        columns += own
    return [
        row if row.channel else row._replace(sample=_joined(row.sample, row.technical_replicate)) for row in columns
    ]


def _named(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows with names for plexes, and for the samples of a sheet that has none, as MSstats' annotation.

    Such a sample is its run. With fractions it is the condition and the replicate, and the technical replicate if
    several runs are the same fraction of that.
    """
    repeats = {plex: {row.technical_replicate for row in own} for plex, own in _grouped(rows, lambda r: r.plex).items()}
    has_fractions = len({row.fraction for row in rows}) > 1
    runs_of_fraction = _grouped(dict.fromkeys(rows), lambda row: (row.condition, row.replicate, row.fraction))
    repeated = {(own[0].condition, own[0].replicate) for own in runs_of_fraction.values() if len(own) > 1}
    named = []
    for row in rows:
        if row.channel and row.plex and len(repeats[row.plex]) > 1:
            row = row._replace(plex=_joined(row.plex, row.technical_replicate))
        elif not row.channel and not row.sample and not (has_fractions and row.replicate):
            row = row._replace(sample=row.run)
        elif not row.channel and not row.sample:
            number = str(runs_of_fraction[row.condition, row.replicate, row.fraction].index(row) + 1)
            repeat = (row.technical_replicate or number) if (row.condition, row.replicate) in repeated else ""
            row = row._replace(sample=_joined(row.condition, row.replicate, repeat))
        named.append(row)
    return named


def _columns_of_counts(rows: list[SheetRow], runs: list[str]) -> dict[str, list[str]]:
    """The runs under each header of spectral counts: a sample, or a plex. One without a name goes by its samples."""
    column = {}
    for run, own in _grouped(rows, lambda row: row.run).items():
        if own[0].channel:
            sources = "+".join(sorted({row.sample for row in own if row.sample and not is_unused(row)}))
            column[run] = own[0].plex or _joined(sources, own[0].technical_replicate) or run
        else:
            column[run] = own[0].sample
    present = set(runs)
    columns: dict[str, list[str]] = {name: [] for run, name in column.items() if run in present}
    for run in runs:
        columns.setdefault(column.get(run, run), []).append(run)
    return columns


def _samples(
    rows: list[SheetRow],
    runs: list[MeasuredRun],
    absent: set[str],
    place: str,
    *,
    cells: _Cells,
    may_repeat: bool = False,
) -> list[Sample]:
    """The samples of the rows, and of the runs that they lack.

    `absent` are runs of the rows that the input lacks. With `may_repeat`, a sample may fill several channels of a plex.
    """
    by_name, listed = {run.name: run for run in runs}, {row.run for row in rows}
    rows = [row for row in rows if row.run in by_name or row.run in absent]
    rows += [SheetRow(run=run.name, sample=_own_name(run)) for run in runs if run.name not in listed]
    labels = tuple(dict.fromkeys(label for run in runs for label in run.channels))
    rows = [each for row in rows for each in _by_channel(row, by_name.get(row.run), labels)]
    rows = [row for row in rows if not is_unused(row)]
    if not rows:
        raise InputError(f"{place}: marks every channel as empty. Name the sample of each channel that was used.")
    check_one_plex_each([row for row in rows if row.channel], place)
    rows = _in_plexes(rows)
    check_labels([row for row in rows if row.channel], place, may_repeat=may_repeat)
    check_alike(rows, place, same=_sample_of)

    samples = []
    for own in _grouped(rows, _sample_of).values():
        first, fractions = own[0], tuple(sorted({row.run for row in own} - absent, key=natural_order))
        samples.append(
            Sample(
                name=first.sample or _joined(first.plex, first.channel),
                runs=fractions,
                psm_runs=tuple(run for name in fractions for run in by_name[name].psm_runs),
                channel=first.channel,
                plex=first.plex if first.channel else "",
                condition=first.condition,
                replicate=first.replicate,
                technical_replicate=first.technical_replicate,
                is_reference=is_reference(first) and bool(first.channel),
                covariates=_covariates(own, cells),
            )
        )
    return _with_distinct_names(samples)


def _sample_of(row: SheetRow) -> Hashable:
    """What is equal for the rows of one sample: its label in a plex or, without a label, its name."""
    return (row.plex, row.channel) if row.channel else row.sample


def _covariates(rows: list[SheetRow], cells: _Cells) -> dict[str, str]:
    """One sample's distinct values in each further column. A sheet's row without a channel describes all of them."""
    lines = [line for row in rows for line in cells.get((row.run, row.channel)) or cells.get((row.run, ""), [])]
    headers = lines[0] if lines else ()
    return {header: ";".join(filter(None, dict.fromkeys(line[header] for line in lines))) for header in headers}


def _own_name(run: MeasuredRun) -> str:
    """The name of a run that no row names. Channels named after their samples are of one plex in a whole folder."""
    return run.folder if run.names_samples and run.folder else run.name


def _by_channel(row: SheetRow, run: MeasuredRun | None, all_labels: tuple[str, ...]) -> list[SheetRow]:
    """A row for each channel, where a row names a labelled run but no channel. Its sample then names the plex."""
    labels = run.channels if run else all_labels
    if row.channel or not labels:
        return [row]
    names_samples = run is not None and run.names_samples
    return [
        row._replace(channel=label, plex=row.sample, sample=label if names_samples else "", replicate="")
        for label in labels
    ]


def _in_plexes(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows with their plexes. Where they name none, runs with the same samples in the same channels are one."""
    of_run = _grouped((row for row in rows if row.channel), lambda row: row.run)
    numbers: dict[Hashable, int] = {}
    plex_of_run = {}
    for run, own in of_run.items():
        if own[0].plex or not own[0].sample:
            plex_of_run[run] = own[0].plex or run
        else:
            content = frozenset((row.channel, row.sample, row.technical_replicate) for row in own)
            plex_of_run[run] = f"plex{numbers.setdefault(content, len(numbers) + 1)}"
    return [row._replace(plex=plex_of_run[row.run]) if row.channel else row for row in rows]


def _with_distinct_names(samples: list[Sample]) -> list[Sample]:
    """The samples under distinct names. One that recurs gets its plex and, if need be, channel."""
    in_all, in_plex = Counter(s.name for s in samples), Counter((s.plex, s.name) for s in samples)
    distinct, taken = [], set()
    for sample in samples:
        n_in_plex = in_plex[sample.plex, sample.name]
        name = _joined(sample.name, sample.plex * (in_all[sample.name] > n_in_plex), sample.channel * (n_in_plex > 1))
        while name in taken:
            name += "_"
        taken.add(name)
        distinct.append(replace(sample, name=name))
    return distinct

"""From the rows of a sample sheet, or from what the input says of itself, to the samples."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING

from protinfer.design import naming
from protinfer.design.conflicts import check_alike, check_labels, check_one_plex_each, check_one_sample_each
from protinfer.design.fractions import fraction_of_runs, say_how_runs_combine, warn_of_joined_replicates
from protinfer.design.input_sheet import rows_of_input, with_fractions_of_input
from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.samples import Sample, Samples
from protinfer.errors import InputError
from protinfer.psms.runs import natural_order
from protinfer.readers.sheet_row import SheetRow
from protinfer.util.grouping import grouped, values_by
from protinfer.util.notes import Notes, count, examples, shorten

if TYPE_CHECKING:
    from protinfer.readers.sheets import SampleSheet

MOST_NAMED_COLUMNS = 8
"""The further columns that the summary names. An SDRF file has dozens."""

_Cells = Mapping[tuple[str, str], list[Mapping[str, str]]]
"""By run and channel: the further cells of the sheet's rows that name them."""


def find_samples(
    runs: list[str], measured: Sequence[MeasuredRun], sheet: "SampleSheet | None", notes: Notes
) -> Samples:
    """Samples in the order of the sheet. A run that the sheet lacks stays a sample of its own.

    `runs` are those of the PSMs. Without a sheet, what the input itself says of its samples serves the quantities.
    """
    samples = _from_sheet(sheet, runs, measured, notes) if sheet else _from_input(runs, measured, notes)
    if measured:
        say_how_runs_combine(samples, notes, has_reporters=any(run.has_reporters for run in measured))
    return samples


def _from_input(runs: list[str], measured: Sequence[MeasuredRun], notes: Notes) -> Samples:
    place, described = "The input", _described(runs, measured)
    rows = rows_of_input(described, notes)
    naming.warn_of_similar_names(rows, place, notes)
    samples = _samples(_rows_of_samples(rows, described, set(), place), described, place, cells={})
    if rows:
        notes.assume(
            "samples-from-input",
            f"The quantities have the {count(len(samples), 'sample')} that the input itself names. A sheet given to "
            "--design overrides that.",
        )
    return Samples(samples, spectra_columns={run: [run] for run in runs})


def _from_sheet(given: "SampleSheet", runs: list[str], measured: Sequence[MeasuredRun], notes: Notes) -> Samples:
    from protinfer.design.pools import with_pools_as_references
    from protinfer.design.sheet_matching import match_sheet

    matched, described = match_sheet(given, runs, list(measured), notes), _described(runs, measured)
    sheet, place, absent = matched.sheet, str(given.path), matched.absent_runs
    _say_how_it_was_read(sheet, notes)
    rows = naming.with_mixed_sources(matched.rows) if sheet.describes_study else matched.rows
    rows = naming.with_sample_names(with_fractions_of_input(rows, described), notes)
    check_one_sample_each(rows, place)
    naming.warn_of_similar_names(rows, place, notes)
    warn_of_joined_replicates(rows, place, notes)
    listed = {row.run for row in rows}
    if missing := [run for run in dict.fromkeys([*runs, *(run.name for run in measured)]) if run not in listed]:
        if clashes := {row.sample for row in rows if row.run not in absent} & set(missing):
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
    rows = _rows_of_samples(rows, described, absent, place, may_repeat=sheet.may_repeat_samples)
    samples = _samples(with_pools_as_references(rows, absent, notes), described, place, cells=cells)
    if plexes := {sample.plex for sample in samples if sample.channel}:
        n_references = sum(sample.is_reference for sample in samples)
        unused = {row.channel for row in matched.rows if row.channel and row.is_unused}
        notes.assume(
            "plexes-from-sheet",
            f"The sheet gives {count(len(samples), 'sample')} in {count(len(plexes), 'plex', 'plexes')}"
            + f", with {count(n_references, 'reference')} among them" * bool(n_references)
            + f". The channels that it marks as empty or as carriers ({examples(unused)}) are left out" * bool(unused)
            + ".",
        )
    else:
        notes.assume(
            "samples-from-sheet", f"Abundances merge {count(len(runs), 'run')} into {count(len(counted), 'sample')}."
        )
    return Samples(samples, spectra_columns=counted)


def _described(runs: list[str], measured: Sequence[MeasuredRun]) -> list[MeasuredRun]:
    return list(measured) or [MeasuredRun(name=run) for run in runs]


def _say_how_it_was_read(sheet: "SampleSheet", notes: Notes) -> None:
    used = ", ".join(f"{use} from '{shorten(column)}'" for column, use in sheet.uses.items())
    text = f"{sheet.path} was read as {sheet.kind}: {used}."
    if carried := [header for header in sheet.further_cells.get(sheet.rows[0].line, ()) if header not in sheet.uses]:
        named = examples((f"'{header}'" for header in carried), MOST_NAMED_COLUMNS)
        text += f" Only carried along to samples.tsv: {named}."
    notes.assume("sheet-columns", text)
    notes.add(*sheet.remarks)


def _columns_of_counts(rows: list[SheetRow], runs: list[str]) -> dict[str, list[str]]:
    """The runs under each header of spectral counts: a sample, or a plex. One without a name goes by its samples."""
    column = {
        run: (own[0].plex or naming.name_of_mix(own) or run) if own[0].channel else own[0].sample
        for run, own in grouped(rows, attrgetter("run")).items()
    }
    present = set(runs)
    columns: dict[str, list[str]] = {name: [] for run, name in column.items() if run in present}
    for run in runs:
        columns.setdefault(column.get(run, run), []).append(run)
    return columns


def _rows_of_samples(
    rows: list[SheetRow], runs: list[MeasuredRun], absent: set[str], place: str, *, may_repeat: bool = False
) -> list[SheetRow]:
    """A row for each run, or channel of one, that has a sample. Runs that the rows lack are added.

    `absent` are runs of the rows that the input lacks. With `may_repeat`, a sample may fill several channels of a plex.
    """
    by_name, listed = {run.name: run for run in runs}, {row.run for row in rows}
    rows = [row for row in rows if row.run in by_name or row.run in absent]
    rows += [SheetRow(run=run.name, sample=_own_name(run)) for run in runs if run.name not in listed]
    labels = tuple(dict.fromkeys(label for run in runs for label in run.channels))
    rows = [each for row in rows for each in _by_channel(row, by_name.get(row.run), labels)]
    rows = [row for row in rows if not (row.channel and row.is_unused)]
    if not rows:
        raise InputError(f"{place}: marks every channel as empty. Name the sample of each channel that was used.")
    check_one_plex_each([row for row in rows if row.channel], place)
    rows = naming.with_plex_names(rows)
    check_labels([row for row in rows if row.channel], place, may_repeat=may_repeat)
    return rows


def _samples(rows: list[SheetRow], runs: list[MeasuredRun], place: str, *, cells: _Cells) -> list[Sample]:
    check_alike(rows, place, same=_sample_of)
    by_name = {run.name: run for run in runs}
    repeats = values_by(rows, key=_measured_together, value=attrgetter("technical_replicate"))
    samples = []
    for own in grouped(rows, _sample_of).values():
        first, present = own[0], tuple(sorted({row.run for row in own if row.run in by_name}, key=natural_order))
        samples.append(
            Sample(
                name=first.sample or naming.name_of_channel(first),
                runs=present,
                psm_runs=tuple(run for name in present for run in by_name[name].psm_runs),
                fraction_of_run=fraction_of_runs(own),
                channel=first.channel,
                plex=first.plex if first.channel else "",
                condition=first.condition,
                replicate=first.replicate,
                technical_replicate=first.technical_replicate if len(repeats[_measured_together(first)]) == 1 else "",
                is_reference=first.is_reference and bool(first.channel),
                covariates=_covariates(own, cells),
            )
        )
    return naming.with_distinct_names(samples)


def _measured_together(row: SheetRow) -> str:
    return row.plex if row.channel else row.sample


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

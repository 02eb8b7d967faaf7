"""Find the runs and channels of the input that the rows of a sample sheet mean."""

from collections import defaultdict
from collections.abc import Sequence

from protinfer.core.channels import ISOTOPE_LABELS, are_numbered, channel_key, channel_order, find_channel, is_reporter
from protinfer.design.measured_runs import MeasuredRun
from protinfer.design.plex_matching import runs_of_plexes
from protinfer.errors import InputError
from protinfer.inputs.run_names import run_key
from protinfer.readers.sheet_row import SheetRow
from protinfer.readers.sheets import SampleSheet
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples


@frozen
class MatchedRows:
    sheet: SampleSheet
    """The reading of the sheet that fits the input."""
    rows: list[SheetRow]
    """The rows in the sheet's order, with runs and channels as the input names them."""
    absent_runs: set[str]
    """The runs of `rows` that the input lacks, as the sheet names them."""


def match_sheet(sheet: SampleSheet, runs: list[str], measured: list[MeasuredRun], notes: Notes) -> MatchedRows:
    """The sheet's rows in the input's own names. `runs` are those of the PSMs; tables beside them may have more."""
    by_name = {run.name: run for run in measured}
    known = list(dict.fromkeys([*runs, *by_name]))
    labelled = [run for run in measured if run.channels]
    sheet = _best_reading(sheet, known)
    if sheet.rows[0].run:
        rows = _with_plexes_as_runs(_with_input_runs(sheet, known), set(known), labelled, notes)
    else:
        rows = _for_each_run(sheet, labelled, notes)
    absent = {row.run for row in rows} - set(known)
    if absent == {row.run for row in rows}:
        raise InputError(
            f"{sheet.path}: names none of the input's runs. It has {examples(absent)}; the input has "
            f"{examples(known)}. Write the runs as the input names them."
        )
    if absent:
        notes.warn(
            "input-lacks-runs",
            f"{sheet.path} lists {count(len(absent), 'run')} that the input lacks: {examples(absent)}.",
        )
    if sheet.describes_study and not labelled:
        if measured and any(row.channel for row in rows):
            notes.warn(
                "channels-not-in-input",
                f"{sheet.path} describes labelled samples, but the input has no intensities by channel. Each column "
                "is all samples of its runs together. Give the file that has the reporter ions or the channels.",
            )
        rows = [row._replace(channel="") for row in rows]
    all_channels = tuple(dict.fromkeys(label for run in measured for label in run.channels))
    if are_numbered(all_channels):
        _warn_of_deuterated_order(sheet, notes)
    matched = []
    for row in rows:
        if row.run in by_name or row.run not in absent:
            row = _with_input_channel(sheet, row, by_name.get(row.run), notes)
        elif row.channel:
            row = row._replace(channel=_find_label(sheet, row.channel, all_channels) or row.channel)
        matched.append(row)
    return MatchedRows(sheet=sheet, rows=_through_experiments(matched, measured), absent_runs=absent)


def _warn_of_deuterated_order(sheet: SampleSheet, notes: Notes) -> None:
    """Tools number the TMT kits of 32 and 35 in different orders. A sheet in another order than ours hints at one."""
    listed = list(dict.fromkeys(channel_key(row.channel) for row in sheet.rows if is_reporter(row.channel)))
    if any(key.endswith("d") for key in listed) and listed != sorted(listed, key=channel_order):
        notes.warn(
            "channel-order-in-doubt",
            "The input numbers its channels, which are taken to run 126, 127N, 127C, 127D, 128N, 128C, 128ND, 128CD "
            f"and so on. {sheet.path} lists them otherwise. If the search did too, write its numbers in the sheet.",
        )


def _best_reading(sheet: SampleSheet, runs: list[str]) -> SampleSheet:
    """Of the columns that may name the runs, the one that names most of the input's."""
    keys = set(map(run_key, runs))
    return max([sheet, *sheet.other_readings], key=lambda own: len(keys & {run_key(row.run) for row in own.rows}))


def _with_input_runs(sheet: SampleSheet, runs: list[str]) -> list[SheetRow]:
    alike, known = defaultdict(list), set(runs)
    for run in runs:
        alike[run_key(run)].append(run)
    rows = []
    for row in sheet.rows:
        candidates = [row.run] if row.run in known else _by_folder(row.run, alike[run_key(row.run)])
        if len(candidates) > 1:
            raise InputError(
                f"{sheet.path}, line {row.line}: '{row.run}' fits several runs ({examples(candidates)}). Write the "
                "name of the run in full."
            )
        rows.append(row._replace(run=candidates[0]) if candidates else row)
    return rows


def _by_folder(written: str, runs: list[str]) -> list[str]:
    """The runs whose folder fits the written path. Runs of one name carry their folders, as in `day1/run`."""
    folders = "/" + written.replace("\\", "/").rpartition("/")[0]
    return [run for run in runs if "/" in run and folders.endswith("/" + run.rpartition("/")[0])] or runs


def _with_plexes_as_runs(
    rows: list[SheetRow], known: set[str], labelled: list[MeasuredRun], notes: Notes
) -> list[SheetRow]:
    """The rows, with one for each of a plex's runs where a row names the plex in place of a run."""
    named = {row.run for row in rows}
    runs = runs_of_plexes(named - known, [run for run in labelled if run.name not in named], notes)
    expanded = []
    for row in rows:
        own = [row._replace(run=run, plex=row.plex or row.run, fraction="") for run in runs.get(row.run, ())]
        expanded += own or [row]
    return expanded


def _for_each_run(sheet: SampleSheet, labelled: list[MeasuredRun], notes: Notes) -> list[SheetRow]:
    """The rows of a sheet without runs, for each run of their plex. A lone plex may go by any name, or none."""
    if not labelled:
        raise _no_such_channel(sheet, sheet.rows[0], "the input", ())
    plexes = {row.plex for row in sheet.rows}
    runs = runs_of_plexes(plexes - {""}, labelled, notes)
    if len(plexes) == 1 and not runs:
        if len(folders := {run.folder for run in labelled}) > 1:
            raise InputError(
                f"{sheet.path}: describes one plex, but the input lies in several folders ({examples(folders)}). Add "
                "a column 'run', or a column 'plex' with the names of the folders."
            )
        runs = {plex: [run.name for run in labelled] for plex in plexes}
    return [row._replace(run=run, fraction="") for row in sheet.rows for run in runs.get(row.plex, [row.plex])]


def _with_input_channel(sheet: SampleSheet, row: SheetRow, run: MeasuredRun | None, notes: Notes) -> SheetRow:
    if not row.channel:
        return row
    labels = run.channels if run else ()
    if run and run.names_samples and row.sample in labels:
        return row._replace(channel=row.sample)
    label = _find_label(sheet, row.channel, labels)
    if label is None and not (labels and row.is_unused):
        raise _no_such_channel(sheet, row, f"the run '{row.run}'", labels)
    if is_reporter(row.channel) and are_numbered(labels):
        notes.assume(
            "channels-numbered",
            f"The input numbers its {len(labels)} channels. They are taken to be in the order of their mass.",
        )
    elif sheet.counts_channels and row.channel.isdecimal():
        notes.assume(
            "channels-numbered",
            f"The sheet numbers the channels. From 1, they are taken to be {', '.join(_by_mass(labels))}.",
        )
    return row._replace(channel=label or row.channel)


def _find_label(sheet: SampleSheet, channel: str, labels: Sequence[str]) -> str | None:
    if sheet.counts_channels and channel.isdecimal() and not is_reporter(channel):
        return {str(number): label for number, label in enumerate(_by_mass(labels), 1)}.get(channel)
    return find_channel(channel, labels)


def _by_mass(labels: Sequence[str]) -> Sequence[str]:
    """The labels in the order of their mass. Those that are numbers or the names of samples are in it already."""
    tell_mass = all(is_reporter(label) or channel_key(label) in ISOTOPE_LABELS for label in labels)
    return sorted(labels, key=channel_order) if tell_mass else labels


def _no_such_channel(sheet: SampleSheet, row: SheetRow, where: str, labels: Sequence[str]) -> InputError:
    advice = (
        f"It has {', '.join(labels)}. Write the channel as the input names it."
        if labels
        else "It has no intensities by channel. Give the file that has them, or a sheet without channels."
    )
    return InputError(
        f"{sheet.path}, line {row.line}: names the channel '{row.channel}', which {where} lacks. {advice}"
    )


def _through_experiments(rows: list[SheetRow], measured: list[MeasuredRun]) -> list[SheetRow]:
    """The rows, with one for each experiment and each of its runs. A sheet may name either."""
    of_run, of_sample = {row.run: row for row in rows}, {row.sample: row for row in rows}
    more = []
    for run in measured:
        if run.name in of_run:
            more += [of_run[run.name]._replace(run=member) for member in run.stands_for if member not in of_run]
        elif run.joined_by and not run.search:
            members = [of_run[member] for member in run.stands_for if member in of_run]
            if run.name in of_sample:
                more.append(of_sample[run.name]._replace(run=run.name))
            elif len({(row.sample, row.condition) for row in members}) == 1:
                more.append(members[0]._replace(run=run.name))
    return rows + more

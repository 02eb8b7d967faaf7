"""Find the runs of a plex that a sheet names in place of each of them."""

from collections.abc import Collection, Sequence

from protinfer.design.measured_runs import MeasuredRun
from protinfer.inputs.run_names import run_key
from protinfer.util.grouping import grouped
from protinfer.util.notes import Notes, count, examples


def runs_of_plexes(names: Collection[str], runs: Sequence[MeasuredRun], notes: Notes) -> dict[str, list[str]]:
    """The runs that each name stands for. Names that fit none are left out."""
    if not names:
        return {}
    by_key = {key: own[0] for key, own in grouped(names, run_key).items() if key and len(own) == 1}
    plex_of_run = {run.name: plex for run in runs if (plex := _plex_of(run, names, by_key))}
    found = grouped(plex_of_run, plex_of_run.__getitem__)
    if several := [f"{plex} for {count(len(own), 'run')}" for plex, own in found.items() if own != [plex]]:
        notes.assume("plexes-as-runs", f"The sheet names plexes in place of their runs: {examples(several, 6)}.")
    return found


def _plex_of(run: MeasuredRun, names: Collection[str], by_key: dict[str, str]) -> str | None:
    """The name that is the run's own, that of its plex in the input, its folder's, or the longest start of its own."""
    in_input = [name for row in run.sheet[:1] for name in (row.plex, row.sample)]
    for own in (run.name, *in_input, run.folder, *_starts(run.name.rpartition("/")[2])):
        if found := own if own in names else by_key.get(run_key(own)):
            return found
    return None


def _starts(name: str) -> list[str]:
    """The starts of a name, the longest first. None ends within a word or a number: `plex1` does not start `plex10`."""

    def is_within(before: str, after: str) -> bool:
        return (before + after).isdigit() or ((before + after).isalpha() and not (before.islower() and after.isupper()))

    return [name[:end] for end in range(len(name) - 1, 0, -1) if not is_within(name[end - 1], name[end])]

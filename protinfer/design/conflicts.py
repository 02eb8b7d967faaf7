"""The ways in which the rows of a sheet can contradict each other. Each is refused with both of its lines."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from operator import attrgetter

from protinfer.errors import InputError
from protinfer.readers.sheet_row import SheetRow

OfRow = Callable[[SheetRow], Hashable]


def check_one_sample_each(rows: list[SheetRow], place: str) -> None:
    """Refuse a run, or a channel of one, that is given to two samples."""
    for row, other in _conflicts(rows, same=attrgetter("run", "channel"), differ=attrgetter("sample")):
        what = f"the channel '{row.channel}' of the run" if row.channel else "the run"
        raise InputError(
            f"{_at(place, row)}: gives {what} '{row.run}' to the sample '{row.sample}', but line {other.line} gives it "
            f"to '{other.sample}'. A {'channel' if row.channel else 'run'} can belong to one sample only."
        )
    check_alike(rows, place, same=attrgetter("run", "channel"))


def check_alike(rows: list[SheetRow], place: str, *, same: OfRow) -> None:
    """Refuse rows of one sample that differ in its condition, or in whether it is a reference."""
    facts: dict[str, OfRow] = {"condition": attrgetter("condition"), "reference": attrgetter("is_reference")}
    for fact, of_row in facts.items():
        for row, other in _conflicts(rows, same=same, differ=of_row):
            raise InputError(
                f"{_at(place, row)}: has the {fact} '{of_row(row)}' for the sample '{row.sample or row.channel}', but "
                f"line {other.line} has '{of_row(other)}'. Correct one of them, or give the two different names."
            )


def check_one_plex_each(labelled: list[SheetRow], place: str) -> None:
    for row, other in _conflicts(labelled, same=attrgetter("run"), differ=attrgetter("plex")):
        raise InputError(
            f"{_at(place, row)}: puts the run '{row.run}' in the plex '{row.plex}', and also in '{other.plex}'. Choose "
            "one."
        )


def check_labels(labelled: list[SheetRow], place: str, *, may_repeat: bool) -> None:
    """Refuse a label with two samples in a plex and, unless `may_repeat`, a sample with two labels.

    Channels are never added, so only a reference may fill several.
    """
    for row, other in _conflicts(labelled, same=attrgetter("plex", "channel"), differ=attrgetter("sample")):
        raise InputError(
            f"{_at(place, row)}: gives the channel '{row.channel}' of the plex '{row.plex}' to the sample "
            f"'{row.sample}', but line {other.line} gives it to '{other.sample}'. A label can stand for one sample in "
            "a plex."
        )
    named = [] if may_repeat else [row for row in labelled if row.sample and not row.is_reference]
    for row, other in _conflicts(named, same=attrgetter("plex", "sample"), differ=attrgetter("channel")):
        raise InputError(
            f"{_at(place, row)}: gives the sample '{row.sample}' two labels in one plex: '{row.channel}' here, and "
            f"'{other.channel}' in line {other.line}. Give each channel a sample name of its own, and leave out "
            "those that are unused."
        )


def _conflicts(rows: Iterable[SheetRow], *, same: OfRow, differ: OfRow) -> Iterator[tuple[SheetRow, SheetRow]]:
    """Each row that differs in one thing from the first row that is the same in another, with that first row."""
    first: dict[Hashable, SheetRow] = {}
    for row in rows:
        if differ(other := first.setdefault(same(row), row)) != differ(row):
            yield row, other


def _at(place: str, row: SheetRow) -> str:
    return f"{place}, line {row.line}" if row.line else place

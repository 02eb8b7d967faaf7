"""Names for the samples and plexes that a sheet leaves without, and a warning of names that are nearly alike."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from operator import attrgetter

from protinfer.design.fractions import fraction_key
from protinfer.design.samples import Sample
from protinfer.inputs.run_names import FRAME_NAME
from protinfer.readers.sheet_row import SheetRow, joined
from protinfer.util.grouping import grouped
from protinfer.util.notes import Notes, examples


def with_sample_names(rows: list[SheetRow], notes: Notes) -> list[SheetRow]:
    """The rows with a name for each unlabelled sample, which MSstats' annotation and Spectronaut do not give.

    Such a sample is its run. In a study with fractions it is the condition and the replicate. The condition alone will
    do if it has each fraction once.
    """
    nameless = {row for row in rows if not row.channel and not row.sample}
    fractions = {row for row in nameless if fraction_key(row.fraction)}
    if len({fraction_key(row.fraction) for row in fractions}) < 2:
        fractions = set()
    apart = _of_no_known_sample(fractions)
    if apart:
        notes.warn(
            "fractions-not-joined",
            f"Some runs are fractions ({examples(row.run for row in apart)}), but nothing says which belong together, "
            "so each is a sample of its own. Give --design a table with the columns 'run', 'sample' and 'fraction'.",
        )
    names = {row: joined(row.condition, row.replicate) for row in fractions - apart}
    return [row._replace(sample=names.get(row, row.run)) if row in nameless else row for row in rows]


def _of_no_known_sample(fractions: set[SheetRow]) -> set[SheetRow]:
    """The rows of fractions that their conditions and replicates do not join into samples."""
    by_sample = grouped(fractions, attrgetter("condition", "replicate"))
    if all(len({row.run for row in own}) == 1 for own in by_sample.values()):
        return fractions

    def is_one_sample(condition: str, replicate: str, rows: list[SheetRow]) -> bool:
        has_each_fraction_once = len({fraction_key(row.fraction) for row in rows}) == len({row.run for row in rows})
        return bool(replicate or (condition and has_each_fraction_once))

    return {row for names, own in by_sample.items() if not is_one_sample(*names, own) for row in own}


def with_mixed_sources(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows of a study's sheet, where samples that share a run without a label have become one, `a+b`."""
    mixed = []
    for own in grouped(rows, attrgetter("run", "channel")).values():
        if not own[0].channel and len({row.sample for row in own}) > 1:
            own = [own[0]._replace(sample=name_of_mix(own) or own[0].run, condition="", replicate="")]
        mixed += own
    return mixed


def name_of_mix(rows: Iterable[SheetRow]) -> str:
    return "+".join(sorted({row.sample for row in rows if row.sample and not row.is_unused}))


def with_plex_names(rows: list[SheetRow]) -> list[SheetRow]:
    """The rows with their plexes. Where they name none, runs with the same samples in the same channels are one."""
    numbers: dict[Hashable, int] = {}
    plex_of_run = {}
    for run, own in grouped((row for row in rows if row.channel), attrgetter("run")).items():
        if own[0].plex or not own[0].sample:
            plex_of_run[run] = own[0].plex or run
        else:
            content = frozenset((row.channel, row.sample) for row in own)
            plex_of_run[run] = f"plex{numbers.setdefault(content, len(numbers) + 1)}"
    return [row._replace(plex=plex_of_run[row.run]) if row.channel else row for row in rows]


def name_of_channel(row: SheetRow) -> str:
    """The name of a channel that has no sample's: with its plex, unless that is only the name of a data frame."""
    if numbered := re.fullmatch(rf"{FRAME_NAME}(?: (\d+))?", row.plex):
        return joined(f"plex{numbered[1]}" if numbered[1] else "", row.channel)
    return joined(row.plex, row.channel)


def with_distinct_names(samples: list[Sample]) -> list[Sample]:
    """The samples under distinct names. One that recurs gets its plex and, if need be, channel."""
    in_all, in_plex = Counter(s.name for s in samples), Counter((s.plex, s.name) for s in samples)
    distinct, taken = [], set()
    for sample in samples:
        n_in_plex = in_plex[sample.plex, sample.name]
        name = joined(sample.name, sample.plex * (in_all[sample.name] > n_in_plex), sample.channel * (n_in_plex > 1))
        while name in taken:
            name += "_"
        taken.add(name)
        distinct.append(replace(sample, name=name, given_name=sample.name))
    return distinct


def warn_of_similar_names(rows: list[SheetRow], place: str, notes: Notes) -> None:
    """Warn of names that differ only in letter case or spacing. They stay apart, since `Aa` and `aa` are genotypes."""
    for fact in ("sample", "condition", "replicate", "plex"):
        names = {getattr(row, fact) for row in rows if not row.is_unused} - {""}
        alike = grouped(names, lambda name: "".join(name.casefold().split()).rstrip("."))
        similar = examples((f"'{name}'" for own in alike.values() if len(own) > 1 for name in own), 6)
        text = f"{place} has {fact} names that differ only in spelling, and stay apart: {similar}."
        if similar and fact == "sample":
            notes.warn("similar-sample-names", text)
        elif similar:
            notes.warn("similar-names", text)

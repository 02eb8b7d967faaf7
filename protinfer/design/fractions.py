"""Which runs of a sample are fractions, which add up, and which are repeated injections, which are averaged."""

import re
import unicodedata

from protinfer.design.samples import Samples
from protinfer.readers.numbers import MISSING
from protinfer.readers.sheet_row import SheetRow
from protinfer.util.grouping import values_by
from protinfer.util.notes import Notes, count, examples

_WHOLE = "whole"
"""The one fraction of a sample that was not separated."""


def fraction_key(cell: str) -> str:
    """What is equal for the spellings of a fraction, as `1`, `01` and `1.0`. Empty for a cell that names none."""
    text = unicodedata.normalize("NFKC", cell).casefold()
    return "" if text in MISSING else re.sub(r"\s|(?<![\d.,])0+(?=\d)|[.,]0$", "", text)


def fraction_of_runs(rows: list[SheetRow]) -> dict[str, str]:
    """The fraction of each run of one sample, as far as its rows tell.

    Where all runs have the same fraction, or none, their replicates decide. If these are equal too, the columns hold
    defaults and tell nothing.
    """
    fraction = {row.run: fraction_key(row.fraction) for row in rows}
    if len(set(fraction.values())) > 1:
        return {run: own for run, own in fraction.items() if own}
    n_replicates = len({(row.replicate, fraction_key(row.technical_replicate)) for row in rows})
    if all(fraction.values()):
        are_injections = n_replicates > 1 or not any(fraction_key(row.technical_replicate) for row in rows)
    else:
        are_injections = n_replicates == len(fraction)
    return dict.fromkeys(fraction, _WHOLE) if are_injections else {}


def warn_of_joined_replicates(rows: list[SheetRow], place: str, notes: Notes) -> None:
    """Warn of a sample with several biological replicates. Its name was most likely meant for a condition."""
    named = (row for row in rows if row.replicate and not row.channel)
    replicates = values_by(named, key=lambda row: row.sample, value=lambda row: row.replicate)
    if mixed := [sample for sample, own in replicates.items() if len(own) > 1]:
        notes.warn(
            "replicates-joined",
            f"{place} gives several replicates the same sample ({examples(mixed)}), so they become one column. Give "
            "each biological replicate a sample name of its own, or call the column 'technical replicate'.",
        )


def say_how_runs_combine(samples: Samples, notes: Notes, *, has_reporters: bool) -> None:
    """Say what the quantities make of a sample's runs, and warn where an injection may count twice.

    Within a plex of reporter ions, or against a reference channel, more runs raise all channels alike.
    """
    joining = [sample for sample in samples if len(sample.runs) > 1]
    if not joining:
        return
    if has_reporters:
        notes.assume("runs-combined", "The reporter ions of a plex's runs are added up.")
        return
    sizes = sorted({len(sample.fractions) for sample in samples if sample.runs})
    untold = [sample.name for sample in joining if not sample.fraction_of_run.keys() >= set(sample.runs)]
    repeated = [sample.name for sample in joining if len(sample.fractions) < len(sample.runs)]
    if sizes[-1] > 1:
        each = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
        notes.assume("runs-combined", f"The runs of a sample are added up, as its fractions ({each} each).")
    if repeated:
        notes.assume(
            "injections-averaged",
            f"The quantities average the repeated injections of {count(len(repeated), 'sample')} "
            f"({examples(repeated)}). Spectral counts and intensities.tsv add them up.",
        )
    if untold and len(sizes) > 1 and not samples.is_reference.any():
        fullest = max((sample for sample in joining if sample.name in untold), key=lambda own: len(own.fractions))
        notes.warn(
            "unequal-runs",
            f"The samples have from {sizes[0]} to {sizes[-1]} runs ({fullest.name} has {len(fullest.runs)}), which are "
            "added up as fractions. If one is a repeated injection, its peptides count twice. Give --design a table "
            "with the columns 'run', 'sample' and 'fraction', in which repeated injections have the same fraction.",
        )

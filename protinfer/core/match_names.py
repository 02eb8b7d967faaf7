"""What the rows of the input are called where a user reads of them. Columns and keys say PSM for all."""

from collections.abc import Iterable

PSM = "PSM"
PRECURSOR_VALUE = "precursor value"
EITHER = "identification"

PRECURSOR_TABLES = frozenset(
    {
        *("sage-lfq", "sage-lfq-long", "fragpipe-ions", "fragpipe-labelled-ions", "flashlfq", "peaks-areas"),
        *("quantms-io-features", "diann", "spectronaut", "skyline", "openswath", "alphadia", "msstats"),
    }
)
"""The formats that have a precursor's peak in a run, where others have a spectrum's match: the tables of quantities
that join PSMs by precursor, the reports of DIA and their pivots, and the tables for MSstats."""


def match_name(formats: Iterable[str]) -> str:
    """The noun for one row of the formats that the peptides were identified from. Its plural takes an s."""
    names = {PRECURSOR_VALUE if name in PRECURSOR_TABLES else PSM for name in formats}
    return names.pop() if len(names) == 1 else EITHER

"""What a file states of how the spectra were taken and searched. Only the exports for repositories use it."""

import math
from enum import StrEnum
from typing import NamedTuple


class Topic(StrEnum):
    """What a statement is about. The values are the words for it, and keys in collected files."""

    ENZYME = "enzyme"
    MODIFICATION = "modifications"
    PRECURSOR_TOLERANCE = "precursor tolerance"
    FRAGMENT_TOLERANCE = "fragment tolerance"
    INSTRUMENT = "instrument"


class Statement(NamedTuple):
    """One enzyme, instrument, modification or tolerance. Text that is not stated is empty."""

    topic: Topic
    name: str = ""
    """The name of a term, or the unit of a tolerance: `ppm` or `Da`."""
    accession: str = ""
    kind: str = ""
    """Whether a modification is `fixed` or `variable`."""
    mass: str = ""
    residues: str = ""
    position: str = ""
    """One of `TERMINI`, for a modification that is bound to one."""
    below: str = ""
    above: str = ""
    """The two sides of a tolerance, both without a sign."""


TERMINI = {
    "Any N-term": ("MS:1001189", "modification specificity peptide N-term"),
    "Any C-term": ("MS:1001190", "modification specificity peptide C-term"),
    "Protein N-term": ("MS:1002057", "modification specificity protein N-term"),
    "Protein C-term": ("MS:1002058", "modification specificity protein C-term"),
}
"""Unimod's positions, as SDRF and mzTab name them, with the terms of mzIdentML."""
UNITS = {"ppm": ("UO:0000169", "parts per million"), "Da": ("UO:0000221", "dalton")}
NOT_STATED = ("", "unknown", "na", "not available", "not applicable")


def term(topic: Topic, name: str, accession: str = "") -> set[Statement]:
    name = " ".join(name.split())
    return set() if name.casefold() in NOT_STATED else {Statement(topic, name, accession.strip())}


def tolerance(topic: Topic, below: str | None, above: str | None, unit: str | None) -> set[Statement]:
    """The statement of a tolerance, or none unless both sides are numbers and the unit is known."""
    unit = next((own for own in UNITS if own.casefold() == (unit or "").strip().casefold()), "")
    sides = [decimal(side).lstrip("+-") for side in (below, above)]
    return {Statement(topic, unit, below=sides[0], above=sides[1])} if unit and all(sides) else set()


def decimal(text: str | None) -> str:
    """A number with its sign and without idle zeros, so that files agree on it. Empty if it is none."""
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return ""
    return f"{number:+.10g}" if math.isfinite(number) else ""

"""The engine's own probability that a modification sits on the residue that it names.

A PSM's detail `localization` has entries `MODIFICATION=PROBABILITIES`, parted by semicolons. The first part is a name
or a mass, or empty if the entry is about all modifications. The second is the sequence with a probability after each
candidate, as in `AS(0.9)T(0.1)K`, or one number for the whole PSM.
"""

import re

from protinfer.core.peptidoforms import Modification, common_name, named

_FRACTION = r"\d+(?:\.\d*)?(?:[eE]-?\d+)?"
_TOKEN = re.compile(rf"(?P<residue>[A-Z])|(?P<c_terminus>c)|[({{](?P<probability>{_FRACTION})[)}}]|\([^()]*\)")
"""One token of a marked sequence. The last alternative skips a modification's name, as in `M(UniMod:35){1.0}`."""


def probability_of(change: Modification, sequence: str, localization: str) -> float | None:
    for entry in filter(None, localization.split(";")):
        about, _, given = entry.rpartition("=")
        if about and not _is_about(about, change):
            continue
        if re.fullmatch(_FRACTION, number := given.replace(",", ".")):
            return float(number) or None  # DIA-NN writes 0 for a precursor that it did not localise
        if (probability := _by_position(given, sequence).get(change.position)) is not None:
            return probability
    return None


def _is_about(title: str, change: Modification) -> bool:
    """Whether an entry's title means this modification. Older MaxQuant marks `Phospho (STY)` in a sequence as `ph`."""
    return common_name(named(title)) == common_name(change) or change.name == title[:2].lower()


def _by_position(marked: str, sequence: str) -> dict[int | None, float]:
    """The probabilities of a marked sequence, by position. Empty if it spells another peptide."""
    found: dict[int | None, float] = {}
    residues, past_end = "", False
    for token in _TOKEN.finditer(marked):
        residues += token["residue"] or ""
        past_end |= bool(token["c_terminus"])
        if token["probability"]:
            found[len(residues) + past_end] = float(token["probability"])
    return found if residues == sequence else {}

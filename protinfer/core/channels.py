"""The channels of labelled samples, and the many ways in which tools spell them."""

import re
from collections.abc import Sequence

_TMT = ("126", *(f"{mass}{isotope}" for mass in range(127, 135) for isotope in "NC"), "135N")
_DEUTERATED = ("127D", *(f"{mass}{isotope}D" for mass in range(128, 136) for isotope in "NC"))
_KITS: dict[int, tuple[str, ...]] = {
    2: ("126", "127"),
    4: ("114", "115", "116", "117"),
    6: ("126", "127", "128", "129", "130", "131"),
    8: ("113", "114", "115", "116", "117", "118", "119", "121"),
    **{size: _TMT[:size] for size in (10, 11, 16, 18)},
    32: (*_TMT[:16], *_DEUTERATED[:16]),
    35: (*_TMT, *_DEUTERATED),
}
"""The reporters of iTRAQ and TMT, by the size of the kit."""

ISOTOPE_LABELS = ("l", "m", "h")
LABEL_IN_SEQUENCE = r"\((\w+)-[A-Zn]-(\w+)\)"
"""The reagent and the channel, as DIA-NN up to 1.8 writes them into a peptidoform: `(SILAC-K-H)`, `(mTRAQ-n-4)`."""

_TMT_126_MZ = 126.127726
_CARBON_13 = 1.003355
_NITROGEN_15 = 0.997035
_SAME_MZ = 0.001
"""The m/z tolerance of a reporter. Deuterated ones lie 0.003 from the next; three decimals are within 0.0005."""

_REAGENT = re.compile(r"^(?:(?:tmt(?:pro)?|itraq)(?:\d+plex)?|silac|mtraq|dimethyl|channel|reporter|label)+")
_WORDS = {"light": "l", "medium": "m", "heavy": "h"}
_WITH_ISOTOPES = re.compile(r"(light|medium|heavy)[a-z]\d+[a-z]\(\d+\).*")
"""A label as public SDRFs write it, `SILAC heavy R:13C(6)15N(4)`, without its punctuation."""
_REPORTER = re.compile(r"(?:11[3-9]|12[16-9]|13[0-5])[nc]?d?")


def channel_key(label: str) -> str:
    """A key that a channel's spellings share: `127N`, `TMT127_N` and `TMT10plex-127N`, or `H` and `SILAC heavy`."""
    plain = re.sub(r"[\s_.:\-]+", "", re.sub(r"^(\d+)[.,]0$", r"\1", label)).casefold()
    bare = _REAGENT.sub("", plain) or plain
    word = _WITH_ISOTOPES.fullmatch(bare)
    return _WORDS.get(word[1] if word else bare, bare)


def channel_order(label: str) -> tuple[float, int, str]:
    """A key that sorts 4 before 10, and L, M, H. Reporters go by mass, but `128N`, `128C`, `128ND`, `128CD`."""
    key = channel_key(label)
    if number := re.fullmatch(r"(\d+)([nc]?)(d?)", key):
        return int(number[1]), (number[2] == "c") + 2 * len(number[3]), label
    return float("inf"), ISOTOPE_LABELS.index(key) if key in ISOTOPE_LABELS else len(ISOTOPE_LABELS), label


def is_reporter(label: str) -> bool:
    return bool(_REPORTER.fullmatch(channel_key(label)))


def find_channel(written: str, labels: Sequence[str]) -> str | None:
    """The label that `written` means, or None. A tool may number the reporters, and `131` may stand for `131N`."""
    if written in labels:
        return written
    wanted, keys = channel_key(written), [channel_key(label) for label in labels]
    if is_reporter(written) and are_numbered(labels):
        keys = [channel_key(label) for label in sorted(_KITS.get(len(labels), ()), key=channel_order)]
    found = [place for place, key in enumerate(keys) if key == wanted]
    if not found and is_reporter(written):
        found = [place for place, key in enumerate(keys) if wanted == key.rstrip("nc") or key == wanted.rstrip("nc")]
    return labels[found[0]] if len(found) == 1 else None


def are_numbered(labels: Sequence[str]) -> bool:
    """Whether the labels count up from 0 or 1, as MaxQuant's and Sage's do."""
    keys = [channel_key(label) for label in labels]
    return any(keys == [str(first + place) for place in range(len(keys))] for first in (0, 1))


def reporter_at(mz: str) -> str:
    """The name of the TMT reporter at this m/z, or the text itself if none is."""
    for label in _TMT:
        heavier = int(label[:3]) - 126
        expected = _TMT_126_MZ + heavier * _CARBON_13 + (_NITROGEN_15 - _CARBON_13) * label.endswith("N")
        if abs(float(mz) - expected) < _SAME_MZ:
            return label
    return mz

"""Whether a word looks like the names of proteins around it."""

import string
from typing import NamedTuple

_WITHOUT_LETTERS_AND_DIGITS = str.maketrans("", "", string.ascii_letters + string.digits + "-")
_DIGITS = frozenset(string.digits)


class Shape(NamedTuple):
    """What the names of one database have in common."""

    punctuation: str
    """The name's punctuation marks, except hyphens, which only some isoforms have."""
    start: str
    has_digit: bool


def shape_of(name: str) -> Shape:
    first = name[:1]
    start = "digit" if first.isdigit() else "upper" if first.isupper() else "lower" if first.islower() else first
    return Shape(name.translate(_WITHOUT_LETTERS_AND_DIGITS), start, not _DIGITS.isdisjoint(name))

"""The tags that mark contaminant accessions."""

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.decoy_tags import DecoyTags, Tag
from protinfer.util.arrays import Mask
from protinfer.util.strings import matching

_WORDS = r"(?:CON_|CONT_|Cont_|(?i:contam(?:inants?)?|crap))[_:-]*"
_CONTAMINANT = rf"^{_WORDS}|^([^|]*\|){_WORDS}|_CONT(?:AMINANT)?$"
"""A contaminant tag at the start of a name or of its accession (`sp|cRAP-P00761|TRYP_PIG`), or at the name's end."""


def contaminants(names: pa.Array, asked: str | None) -> Mask:
    """Which names carry a known tag, or the one that the user gave."""
    flagged = matching(names, _CONTAMINANT)
    return flagged | carries_tag(names, asked) if asked else flagged


def carries_tag(names: pa.Array, tag: str) -> Mask:
    """Which names start with the tag, or have an accession that does."""
    return _placed(tag).match(names)


def without_contaminant_tags(names: pa.Array, asked: str | None) -> pa.Array:
    """The untagged names: `P02769` for `CON__P02769`, and `sp|P02769|ALBU_BOVIN` for `sp|Cont_P02769|ALBU_BOVIN`."""
    names = _placed(asked).remove(names) if asked else names
    return pc.replace_substring_regex(names, _CONTAMINANT, r"\1", max_replacements=1)


def _placed(tag: str) -> DecoyTags:
    return DecoyTags((Tag(tag, "prefix"), Tag(tag, "inner")))

"""The tags that mark decoy accessions."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.name_shapes import shape_of
from protinfer.errors import InputError
from protinfer.util.arrays import Mask
from protinfer.util.frozen import frozen_in_order
from protinfer.util.strings import matching, to_numpy

OWN_TAG = "decoy_"
"""The prefix for a decoy that has no tag of its own."""

_WORDS = r"decoy\d*|reversed?|rev|xxx|shuffled?|shuf|random|rnd\d*|pseudo|dec"
_PATTERNS = {
    "prefix": rf"(?i)^(?P<tag>#+(?:{_WORDS})#+[_-]*|(?:{_WORDS})(?:[_:|-]+)|decoy)",
    "inner": r"(?i)^[^|]*\|(?P<tag>(?:decoy|reversed?|rev|xxx)_+)",
    "suffix": rf"(?i)(?P<tag>[_:.-]+(?:id_)?(?:{_WORDS}))(?:\||$)",
}
_UNMISTAKABLE = re.compile(r"(?i:.*(decoy|reversed|#).*|xxx_+|reverse_+|rev__)|rev_")
"""Tags that always mean a decoy. Others also occur in real names (REV_HV1H2), and need support from the data."""
_WORD = re.compile(rf"(?i){_WORDS}")
_PREFIX = re.compile(_PATTERNS["prefix"])
_UNSEPARATED = r"(?i)^(?P<tag>reversed?|rev|xxx|shuffled?|shuf|shd|random|rnd)[^_:|-]"
_ENTRY_NAME = r"^(REV|DEC|RND\d)_[A-Z9][A-Z][A-Z\d]{1,3}$"
"""Real proteins as UniProt names them, such as REV_HV1H2 and RND3_HUMAN."""
_GENE_OR_ENTRY_NAME = rf"{_ENTRY_NAME}|^(?i:(rev|rnd|decr?)\d[a-z]?)(_[A-Z\d]{{3,5}})?$"
"""The real names that start like a tag: those above, and the genes REV1, Rev3l, RND3 and DECR1 with their entries."""
_ALSO_IN_ANNOTATIONS = re.compile(r"(?i).*(pseudo|dec).*|[_:.-]+random")
"""Tags that also occur in the names of pseudogenes and unplaced contigs, which otherwise look like any target's."""
SHORTEST_NAME = 3
"""The fewest letters left of a name without a tag that has no separator. Else REV1 would be the decoy of 1."""


def is_decoy_word(word: str) -> bool:
    return bool(_WORD.fullmatch(word))


def without_usual_prefix(name: str) -> str:
    """The name without a common decoy prefix, for comparing names before the tags of an input are known."""
    return _PREFIX.sub("", name, count=1)


@dataclass(frozen=True, order=True)
class Tag:
    text: str
    place: str
    """One of "prefix", "suffix" (of the name or a field between bars) or "inner" (the second field's start)."""

    @property
    def pattern(self) -> str:
        """The tag as a regular expression, whose two groups hold what stands before and after it."""
        text = re.sub(r"(\W)", lambda mark: "\\" + mark[1] if mark[1].isascii() else mark[1], self.text)
        return {"prefix": f"^(){text}()", "inner": rf"^([^|]*\|){text}()", "suffix": rf"(){text}(\||$)"}[self.place]

    def remove(self, names: pa.Array) -> pa.Array:
        return pc.replace_substring_regex(names, self.pattern, r"\1\2", max_replacements=1)


@frozen_in_order
class DecoyTags:
    tags: tuple[Tag, ...] = ()
    real_names: tuple[str, ...] = ()
    """The targets whose own names happen to start like a tag, such as REV1_YEAST."""

    def match(self, names: pa.Array) -> Mask:
        if not self.tags:
            return np.zeros(len(names), bool)
        return matching(names, "|".join(tag.pattern for tag in self.tags)) & ~self._are_real(names)

    def remove(self, names: pa.Array) -> pa.Array:
        bases = names
        for tag in sorted(self.tags, key=lambda tag: -len(tag.text)):
            bases = tag.remove(bases)
        return pc.if_else(self._are_real(names), names, bases) if self.real_names else bases

    def _are_real(self, names: pa.Array) -> Mask:
        return to_numpy(pc.is_in(names, pa.array(self.real_names, pa.string())))

    @property
    def prefix(self) -> str:
        """The tag for decoys that we have to name ourselves."""
        return next((tag.text for tag in self.tags if tag.place == "prefix"), OWN_TAG)


def detect_tags(
    names: pa.Array, asked: str | None, *, flagged_decoy: Mask | None = None, flagged_target: Mask | None = None
) -> DecoyTags:
    """The decoy tags among distinct accessions. The masks say which of them the file itself flags."""
    nobody = np.zeros(len(names), bool)
    decoy = nobody if flagged_decoy is None else flagged_decoy
    # An engine that was not told the tag calls everything a target.
    target = nobody if flagged_target is None or not decoy.any() else flagged_target
    if asked:
        return _sparing_real_names(DecoyTags(_asked(names, asked).tags), names, decoy)
    candidates: Counter[Tag] = Counter()
    hinted = names.filter(matching(pc.ascii_lower(names), "dec|rev|xxx|shuf|shd|random|rnd|pseudo"))
    for place, pattern in _PATTERNS.items():
        for entry in pc.struct_field(pc.extract_regex(hinted, pattern), 0).drop_null().value_counts().to_pylist():
            candidates[Tag(entry["values"], place)] = entry["counts"]
    unmistakable = [tag for tag in candidates if _UNMISTAKABLE.fullmatch(tag.text)]
    explained = DecoyTags(tuple(unmistakable)).match(names)
    found = list(unmistakable)
    for tag in sorted(set(candidates) - set(unmistakable)):
        carriers = matching(names, tag.pattern) & ~explained
        if _supported(tag, names, carriers, decoy, target, alone=not unmistakable):
            found.append(tag)
    if not found and (learnt := _common_prefix(names, decoy, target)):
        found.append(Tag(learnt, "prefix"))
    found += _unseparated_tags(names, hinted.filter(~DecoyTags(tuple(found)).match(hinted)), target)
    # A name may carry two marks, as in rev_sp|rev_P1|; the second then adds nothing.
    needed: list[Tag] = []
    for tag in sorted(found, key=lambda tag: (-candidates[tag], tag.place != "prefix", tag)):
        if not needed or (matching(names, tag.pattern) & ~DecoyTags(tuple(needed)).match(names)).any():
            needed.append(tag)
    return _sparing_real_names(DecoyTags(tuple(needed)), names, decoy)


def _sparing_real_names(tags: DecoyTags, names: pa.Array, flagged_decoy: Mask) -> DecoyTags:
    """The tags, with the names that only seem to carry one.

    Such a name reads as a gene or a UniProt entry, and what follows its tag is no name of this database. That counts
    only among decoys that mostly are named after targets, or else REV1 may be the first of REV1, REV2, ...
    """
    is_tagged = tags.match(names)
    is_suspect = is_tagged & ~flagged_decoy & matching(names, _GENE_OR_ENTRY_NAME)
    if not is_suspect.any():
        return tags
    targets = set(names.filter(~is_tagged).to_pylist())
    shapes, has_numbers = set(map(shape_of, targets)), any(name.isdigit() for name in targets)

    def is_name(base: str) -> bool:
        is_gene_number = re.match(r"\d[A-Za-z]?(_|$)", base) and not has_numbers
        return base in targets or (shape_of(base) in shapes and not is_gene_number)

    usual = tags.remove(names.filter(is_tagged)).to_pylist()
    if 2 * sum(map(is_name, usual)) <= len(usual):
        return tags
    suspects = names.filter(is_suspect)
    bases = zip(suspects.to_pylist(), tags.remove(suspects).to_pylist(), strict=True)
    return DecoyTags(tags.tags, real_names=tuple(sorted(name for name, base in bases if not is_name(base))))


def _supported(tag: Tag, names: pa.Array, carriers: Mask, decoy: Mask, target: Mask, *, alone: bool) -> bool:
    if (carriers & (decoy | target)).any():
        return bool((carriers & decoy).sum() > (carriers & target).sum())
    number = int(carriers.sum())
    counterparts = int(to_numpy(pc.is_in(tag.remove(names.filter(carriers)), names)).sum())
    if _marks_usual_names(tag, names, carriers):
        return True
    if alone:
        return (counterparts > 0 and counterparts >= 0.05 * number) or (number >= 3 and number >= 0.02 * len(names))
    return counterparts >= max(3, 0.1 * number)


def _marks_usual_names(tag: Tag, names: pa.Array, carriers: Mask) -> bool:
    """Whether most names with the tag look like the other names once it is removed. Then even a few are decoys."""
    own = names.filter(carriers)
    bases = tag.remove(own.filter(~matching(own, _ENTRY_NAME))).to_pylist()
    if not bases or _ALSO_IN_ANNOTATIONS.fullmatch(tag.text):
        return False
    shapes = set(map(shape_of, names.filter(~carriers).to_pylist()))
    return 2 * sum(shape_of(base) in shapes for base in bases) > len(own)


def _unseparated_tags(names: pa.Array, hinted: pa.Array, target: Mask) -> list[Tag]:
    """Decoy prefixes without a separator: a known word, perhaps with a digit, as in Rnd1psu|NC_1."""
    words = pc.struct_field(pc.extract_regex(hinted, _UNSEPARATED), 0).drop_null().unique().to_pylist()
    if not words:
        return []
    databases = pc.struct_field(pc.extract_regex(names, r"^(?P<start>[^|]+\|)"), 0).drop_null().unique()
    tags = []
    for text in (word + digit for word in sorted(words) for digit in ("", *"0123456789")):
        bases = Tag(text, "prefix").remove(hinted.filter(pc.starts_with(hinted, text)))
        if not len(bases) or (to_numpy(pc.starts_with(names, text)) & target).any():
            continue
        is_target = to_numpy(pc.is_in(bases, names)) & (to_numpy(pc.binary_length(bases)) >= SHORTEST_NAME)
        is_target |= to_numpy(pc.is_in(pc.replace_substring_regex(bases, r"\|.*", "|"), databases))
        if is_target.sum() >= min(3, len(bases) / 2):
            tags.append(Tag(text, "prefix"))
    return tags


def _common_prefix(names: pa.Array, decoy: Mask, target: Mask) -> str:
    """A start that all flagged decoys share, no flagged target has, and most of the other names lack."""
    only_decoy = decoy & ~target
    if only_decoy.sum() < 3 or only_decoy.all():
        return ""
    span = pc.min_max(names.filter(only_decoy)).as_py()
    common = "".join(a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(*span.values(), strict=False)))
    word = re.match(r"[^\W\d_]+[_#:-]*|#+\w+?#+", common)
    if not word or len(word[0]) < 2:
        return ""
    carriers = to_numpy(pc.starts_with(names, word[0]))
    return "" if (carriers & target).any() or carriers[~only_decoy].mean() >= 0.5 else word[0]


def placed_tag(names: pa.Array, text: str) -> DecoyTags | None:
    """The tag in the place where these names carry it, if they do."""
    candidates = (DecoyTags((Tag(text, place),)) for place in ("prefix", "suffix", "inner"))
    found = next((tags for tags in candidates if tags.match(names).any()), None)
    return found and _sparing_real_names(found, names, np.zeros(len(names), bool))


def _asked(names: pa.Array, text: str) -> DecoyTags:
    if tags := placed_tag(names, text):
        return tags
    if found := detect_tags(names, None).tags:
        raise InputError(
            f"--decoy-tag '{text}' starts or ends no accession of the input, but '{found[0].text}' does. "
            "Correct the tag, or leave the option out."
        )
    return DecoyTags((Tag(text, "prefix"),))

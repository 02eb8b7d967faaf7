"""Where the names in a column of proteins part, decided from the format, all its cells and the FASTA.

An *entry* is a piece of a cell that may still hold several names. Each separator in turn is tried on the distinct
entries, so neither the order of the rows nor how a file was cut into chunks has a say.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.decoy_tags import is_decoy_word, without_usual_prefix
from protinfer.core.name_shapes import Shape, shape_of
from protinfer.readers.protein_lists import first_word
from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import Notes, examples
from protinfer.util.strings import matching, raw, rewrite, split_rows, to_numpy

_TITLES = {",": "commas", " ": "spaces", ":": "colons", "|": "bars", "/": "slashes"}
_MARKS, _STAND_INS = ";,:|/ ", "\ue000\ue001\ue002\ue003\ue004\ue005"
_HIDE, _SHOW = str.maketrans(_MARKS, _STAND_INS), str.maketrans(_STAND_INS, _MARKS)
"""Tables that swap the separators within a name for private characters while cells are split, and back."""

_HAS_FIELDS = re.compile(r">?[A-Za-z#]\S*\|\S")
_ACCESSION = re.compile(r"[A-Za-z_]*[A-Z_]\d{3,}|[OPQ]\d[A-Z\d]{3}\d")
_DASHED_HEADER = re.compile(r"\|[^|]*-[^|]*$")
"""A whole header whose spaces were turned into dashes, and whose commas are punctuation."""
_NUMBERED_NAME = re.compile(
    r"(?P<before>(?:^|[;,] ?)>?(?:(?i:decoy|reversed?|rev) >?)?)"
    r"(?P<words>[^\W\d]+(?: [^\W\d]+)?) (?P<number>\d+(?:[._-]\w+)*)(?=$|[ ;,])"
)
"""One or two words and a number at the start of an entry, perhaps after a decoy tag that stands apart."""
_SMALL_NUMBER = r"\d{1,2}(\||;|$)"


@frozen_in_order
class _Entries:
    distinct: pa.Array
    """The distinct texts of the entries."""
    text: Ints
    """By entry, its place in `distinct`. `cell` is by entry too."""
    cell: Ints

    def split(self, texts: pa.Array) -> "_Entries":
        """The entries after a split. `texts` is `distinct` with tabs where they part."""
        if texts.equals(self.distinct):
            return self
        owner, pieces = split_rows(texts, "\t")
        pieces = pc.utf8_trim(pieces, " ").dictionary_encode()
        bounds = np.searchsorted(owner, np.arange(len(texts) + 1)).astype(np.int32)
        lists = pa.ListArray.from_arrays(bounds, pieces.indices).take(self.text)
        cell = self.cell[to_numpy(lists.value_parent_indices())]
        return _Entries(pieces.dictionary, to_numpy(lists.flatten()), cell)

    def joined(self, n_cells: int) -> pa.Array:
        bounds = np.searchsorted(self.cell, np.arange(n_cells + 1))
        lists = pa.LargeListArray.from_arrays(bounds, self.distinct.cast(pa.large_string()).take(self.text))
        return pc.binary_join(lists, pa.scalar("\t", pa.large_string()))


class _Names:
    """The words that are surely names, since they start an entry and lack the separator, or the FASTA has them."""

    def __init__(self, texts: pa.Array, separator: str, database: pa.Array) -> None:
        first = pc.replace_substring_regex(texts, r"^>|[;,]? .*", "")
        self._own = first.filter(~to_numpy(pc.match_substring(first, separator)))
        self._database = database

    @cached_property
    def _sure(self) -> set[str]:
        return set(map(without_usual_prefix, self._own.to_pylist())) | set(self._database.to_pylist())

    @cached_property
    def _shapes(self) -> set[Shape]:
        return set(map(_shape, self._own.to_pylist()))

    @cached_property
    def _shapes_and_lengths(self) -> set[tuple[Shape, int]]:
        return {(_shape(name), len(without_usual_prefix(name))) for name in self._own.to_pylist()}

    def has(self, word: str) -> bool:
        return word in self._sure or without_usual_prefix(word) in self._sure

    def fits(self, word: str) -> bool:
        return self.has(word) or _shape(word) in self._shapes

    def fits_closely(self, word: str) -> bool:
        """Whether a sure name has the word's shape and length. P450 has the shape of P02768, but not its length."""
        return (_shape(word), len(without_usual_prefix(word))) in self._shapes_and_lengths

    def has_any(self, words: pa.Array) -> bool:
        return any(pc.any(pc.is_in(words, names)).as_py() for names in (self._own, self._database))


def _shape(word: str) -> Shape:
    return shape_of(without_usual_prefix(word).translate(_SHOW))


def _are_alike(words: list[str]) -> bool:
    return len(set(map(_shape, words))) == 1


def split_column(cells: pa.Array, declared: str, database: Callable[[], pa.Array], notes: Notes) -> pa.Array:
    """Each cell as accessions joined by tabs.

    `declared` has the separators that the format is known to use. `database` gives the names of the FASTA, if any.
    """
    text = raw(cells)[0].tobytes()
    if not any(mark.encode() in text for mark in _MARKS + ">"):
        return cells
    cell, pieces = split_rows(cells, "\t")
    coded = pieces.dictionary_encode()
    start = entries = _Entries(coded.dictionary.cast(pa.string()), to_numpy(coded.indices), cell)
    known = database()
    entries = entries.split(_hide_known_names(pc.utf8_trim(entries.distinct, " "), known))
    entries = entries.split(_hide_spaces_in_numbered_names(entries.distinct, notes))
    entries = entries.split(_at_semicolons(entries.distinct, known, notes))
    entries = entries.split(_at_commas_amid_descriptions(entries.distinct, known, declared="," in declared))
    for separator in ", :|/":
        texts = entries.distinct
        if separator == " ":
            parted = _at_spaces(texts, known, notes)
        else:
            parted = _at_mark(texts, separator, known, declared=separator in declared)
        if separator not in declared and not parted.equals(texts):
            notes.assume(
                "protein-separator",
                f"Proteins are also parted by {_TITLES[separator]}, going by the names in their column.",
            )
        if separator == " ":
            _warn_of_shared_first_words(parted, notes)
            parted = rewrite(
                parted, matching(parted, "[ >]"), lambda text: "\t".join(map(first_word, text.split("\t")))
            )
        entries = entries.split(parted)
    hidden = matching(entries.distinct, f"[{_STAND_INS}]")
    entries = entries.split(rewrite(entries.distinct, hidden, lambda name: name.translate(_SHOW)))
    return cells if entries is start else entries.joined(len(cells))


def _hide_known_names(texts: pa.Array, database: pa.Array) -> pa.Array:
    """The texts with the separators hidden in the FASTA's names and their decoys'. Of two names, the longer counts."""
    awkward = set(database.filter(matching(database, "[;,:/]")).to_pylist())
    if not awkward:
        return texts
    longest = max(len(re.split("([;,:/])", name)) for name in awkward)

    def hide(text: str) -> str:
        tokens, start = re.split("([;,:/ >])", text), 0  # words, with a separator between each two
        while start < len(tokens):
            for end in range(min(start + longest, len(tokens)), start + 1, -2):
                name = "".join(tokens[start:end])
                if name in awkward or without_usual_prefix(name) in awkward:
                    tokens[start:end] = [name.translate(_HIDE)]
                    break
            start += 2
        return "".join(tokens)

    return rewrite(texts, matching(texts, "[;,:/]"), hide)


def _hide_spaces_in_numbered_names(texts: pa.Array, notes: Notes) -> pa.Array:
    """The texts with the spaces hidden in names such as `contig 12`, where entries differ only from a number on."""
    numbers = defaultdict(set)
    for text in texts.filter(matching(texts, r"^[^\d|]+ \d")).to_pylist():
        if name := _NUMBERED_NAME.match(text):
            numbers[without_usual_prefix(name["words"])].add(name["number"])
    stems = {words for words, own in numbers.items() if len(own) > 1 and not is_decoy_word(words)}
    if not stems:
        return texts
    notes.assume(
        "names-with-spaces",
        f"Protein names such as {examples(f'{words} {min(numbers[words])}' for words in stems)} hold a space, since "
        "their first word does not tell them apart.",
    )

    def hidden(name: re.Match[str]) -> str:
        if without_usual_prefix(name["words"]) not in stems:
            return name[0]
        return name["before"] + f"{name['words']} {name['number']}".translate(_HIDE)

    return rewrite(texts, matching(texts, r" \d"), lambda text: _NUMBERED_NAME.sub(hidden, text))


def _warn_of_shared_first_words(texts: pa.Array, notes: Notes) -> None:
    """Warn of different entries that become one protein. A description that is merely cut short makes no difference."""
    rests = defaultdict(set)
    for text in texts.filter(matching(texts, r"^[^| ]+ ")).to_pylist():
        word, _, rest = text.removeprefix(">").partition(" ")
        if not _ACCESSION.fullmatch(without_usual_prefix(word)) and not is_decoy_word(word):
            rests[word].add(rest.strip())
    merged = [word for word, own in rests.items() if not all(map(max(own, key=len).startswith, own))]
    if merged:
        notes.warn(
            "entries-share-first-word",
            f"A protein's name ends at the first space, so different entries that start with {examples(merged)} count "
            "as one protein. If they are several, replace the spaces in their names by underscores.",
        )


def _at_semicolons(texts: pa.Array, database: pa.Array, notes: Notes) -> pa.Array:
    """The texts split at semicolons, except within a description, or before a number that is no name: `PIP1;2`."""
    involved = matching(texts, f"; *-| .*;|;{_SMALL_NUMBER}")
    if not involved.any():
        return pc.replace_substring(texts, ";", "\t")
    names = _Names(pc.replace_substring_regex(texts, ";.*", ""), ";", database)
    numbered = set()

    def split(text: str) -> str:
        entries: list[str] = []
        for piece in _split_amid_descriptions(text, ";", names):
            is_number = re.match(_SMALL_NUMBER, piece) and not names.fits(piece)
            if entries and (is_number or piece.startswith("-")):
                entries[-1] += ";" + piece
                numbered.update([text] if is_number else [])
            else:
                entries.append(piece)
        return "\t".join(entries)

    parted = pc.if_else(involved, rewrite(texts, involved, split), pc.replace_substring(texts, ";", "\t"))
    if numbered:
        notes.warn(
            "semicolons-in-names",
            f"Some protein names seem to hold semicolons ({examples(numbered)}), so it is unclear where they end. Give "
            "the database with --fasta, whose names are never split.",
        )
    return parted


def _at_commas_amid_descriptions(texts: pa.Array, database: pa.Array, *, declared: bool) -> pa.Array:
    """The texts split at commas in lists such as `P1 Kinase, P2 Inhibitor, Kazal type`. `_at_mark` splits others."""
    described = matching(texts, r"[^, ] +[^, ]") & matching(texts, ",")
    if not described.any():
        return texts
    names = _Names(texts, ",", database)

    def split(text: str) -> str:
        if not declared and "," in first_word(text).rstrip(","):
            return text
        return "\t".join(_split_amid_descriptions(text, ",", names))

    return rewrite(texts, described, split)


def _split_amid_descriptions(text: str, separator: str, names: _Names) -> list[str]:
    """The entries of one text. Once a description has begun, a piece is dropped unless it starts with a name."""
    entries: list[str] = []
    for piece in text.split(separator):
        word, _, description = piece.strip().removeprefix(">").partition(" ")
        if not entries or " " not in entries[-1].strip() or _HAS_FIELDS.match(word.translate(_SHOW)):
            is_name = True
        elif separator == "," or piece.startswith(" "):  # as in prose, so it takes more to believe in a name
            is_name = _shape(word).has_digit and (names.has(word) or bool(description and names.fits_closely(word)))
        else:
            is_name = names.has(word) or bool(description and names.fits(word))
        if is_name:
            entries.append(piece)
    return entries


def _at_spaces(texts: pa.Array, database: pa.Array, notes: Notes) -> pa.Array:
    """The texts split at spaces, if in most entries the later words look like names and some surely are."""
    spaced = matching(texts, " ")
    if not spaced.any():
        return texts
    names = _Names(texts, " ", database)

    def may_be_name(word: str) -> bool:
        return names.has(word) or bool(_HAS_FIELDS.match(word)) or (_shape(word).has_digit and names.fits(word))

    def is_sure(word: str, first: str) -> bool:
        """Whether a word is surely a name. An accession and its gene may share a shape, but hardly a prefix."""
        starts = {re.sub(r"(?<=\d).*", "", without_usual_prefix(name)).rstrip("0123456789") for name in (word, first)}
        return names.has(word) or bool(_HAS_FIELDS.match(word)) or len(starts) == 1

    def is_list(words: list[str]) -> bool:
        first = without_usual_prefix(words[0])
        return all(
            (may_be_name(word) or (_shape(word).has_digit and _are_alike([first, word])))
            and without_usual_prefix(word) != first
            for word in words[1:]
        )

    words_of = {text: text.split() for text in texts.filter(spaced).to_pylist()}
    lists = {text for text, words in words_of.items() if is_list(words) and not is_decoy_word(words[0].lstrip(">"))}
    are_most = 2 * len(lists) > len(words_of)
    if not (are_most and any(is_sure(word, words_of[text][0]) for text in lists for word in words_of[text][1:])):
        if are_most:
            notes.warn(
                "words-after-protein",
                f"In cells of proteins such as {examples(lists, 1)}, what follows the first word is taken for a "
                "description. If the words are all proteins, join them by semicolons, or give --fasta.",
            )
        lists = {text for text in lists if all(map(names.has, words_of[text]))}
    else:
        lists |= {text for text, words in words_of.items() if all(re.search(r"\w[\d_|]", word) for word in words)}
    return rewrite(texts, spaced, lambda text: "\t".join(words_of[text]) if text in lists else text)


def _at_mark(texts: pa.Array, separator: str, database: pa.Array, *, declared: bool) -> pa.Array:
    """The texts split at the mark: all if most that have it look like joined names, else only between sure names."""
    marked = to_numpy(pc.match_substring(texts, separator))
    if not marked.any():
        return texts
    marked &= ~matching(texts, r"[^, ] +[^, ]") & ~to_numpy(pc.is_in(texts, database))
    if separator == "," and declared and not (marked & matching(texts, r"\|[^|,]*-[^|,]*,[^|,]*(,|$)")).any():
        return pc.if_else(marked, pc.replace_substring(texts, ",", "\t"), texts)
    names = _Names(texts, separator, database)
    is_usual_in_names = separator in "|/"
    if is_usual_in_names and not names.has_any(split_rows(texts.filter(marked), separator)[1]):
        return texts
    pieces_of = {text: _pieces(text, separator) for text in texts.filter(marked).to_pylist()}

    def looks_joined(pieces: list[str]) -> bool:
        if is_usual_in_names:
            return _are_alike(pieces) and any(map(names.has, pieces))
        if separator == "," and all(re.match("[A-Za-z#]", piece) for piece in pieces):
            return True
        has_support = declared or separator == "," or _shape(pieces[0]).has_digit
        return all(map(names.fits, pieces)) or (has_support and _are_alike(pieces))

    several = [pieces for pieces in pieces_of.values() if len(pieces) > 1]
    is_separator = (declared and separator == ",") or 2 * sum(map(looks_joined, several)) > len(several)

    def split(text: str) -> str:
        pieces = pieces_of[text]
        if all(map(names.has, pieces)) or (is_separator and (separator == "," or looks_joined(pieces))):
            return "\t".join(pieces)
        if is_separator and not is_usual_in_names:
            # A word that is like no name says whose accession follows, as in SWISS-PROT:P02768.
            ends = ("\t" if names.fits(piece) or re.search(r"[\d|_]", piece) else separator for piece in pieces)
            return "".join(piece + end for piece, end in zip(pieces, ends, strict=True))[:-1]
        return "\t".join(_repeated_names(pieces, separator)) or text

    return rewrite(texts, marked, split)


def _pieces(text: str, separator: str) -> list[str]:
    """The text split at the separator, except between a decoy tag and its name, and in a dashed header."""
    pieces: list[str] = []
    for piece in filter(None, map(str.strip, text.split(separator))):
        is_tag = separator != "," and pieces and (is_decoy_word(piece) or is_decoy_word(pieces[-1]))
        in_header = separator == "," and pieces and _DASHED_HEADER.search(pieces[-1]) and "|" not in piece
        starts_decoy = is_decoy_word(piece) and is_decoy_word(text.partition(separator)[0])
        if (is_tag and not starts_decoy) or (in_header and not _ACCESSION.search(piece)):
            pieces[-1] += separator + piece
        else:
            pieces.append(piece)
    return pieces or [""]


def _repeated_names(pieces: list[str], separator: str) -> list[str]:
    """The names in `gi:1:gi:2`, which hold the separator too and are found by their repeated start; else none."""
    start = without_usual_prefix(pieces[0])
    places = [place for place, piece in enumerate(pieces) if without_usual_prefix(piece) == start]
    size = len(pieces) // len(places)
    if separator in "|/" or len(places) < 2 or size < 2 or places != list(range(0, len(pieces), size)):
        return []
    return [separator.join(pieces[place : place + size]) for place in places]

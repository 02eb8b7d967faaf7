"""From what a user types to the proteins or peptides that are meant, or to the names that come close.

The rules are the table `WAYS`. The report carries that table and applies it as `find` does, so its patterns must mean
the same in RE2 and in JavaScript. A leading `(?i)` is the one flag that they may have.
"""

import difflib
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.accessions import ACCESSION_STEPS
from protinfer.util.arrays import Ints, Mask
from protinfer.util.frozen import frozen
from protinfer.util.strings import flat, split_rows, to_numpy

Steps = tuple[tuple[str, str], ...]
"""Patterns and their replacements, applied in turn wherever they match."""


@frozen
class Way:
    """One way to name a row of a table. It fits if the typed text, after `typed`, is one of the row's keys."""

    label: str
    """The way's name, which completes "found by ..."."""
    table: str = "proteins"
    column: str = "protein"
    keys: Steps = ()
    """The steps from a cell of the column to its key."""
    separator: str = ""
    """The separator, if any, that splits the outcome of `keys` into several keys."""
    typed: Steps = ()
    targets_only: bool = False
    ignores_case: bool = True


PADDING = r"^[ \t\r\n>]+|[ \t\r\n]+$"
"""The spaces and `>` that are dropped from any query, since a name is often pasted from a FASTA header."""

_FIELDS: Steps = ((r"^[^|]{1,3}\||^[^|]*$", ""),)
_WITHOUT_SPECIES: Steps = ((r"(^|\|)([A-Z\d]+)_[A-Z\d]{2,5}($|\|)", r"\1\2\3"),)
_INNERMOST_BRACKETS = (r"[\[({<][^\[\](){}<>]*[\])}>]", "#")
_PLAIN_SEQUENCE: Steps = (
    (r"->", ""),  # as in Gln->pyro-Glu
    *[_INNERMOST_BRACKETS] * 3,
    (r"(/|_\.)\d$", ""),  # a charge
    (r"[+-]\d+(\.\d+)?|\d+\.\d+", "#"),  # a mass; a bare whole number is more likely the end of a gene's name
    (r"^[A-Za-z_*-]?\.|\.[A-Za-z_*-]?$", ""),  # flanks
    (r"^_?n#|c#_?$", ""),  # the marks of terminal modifications
    (r"[#_*@^~$'-]", ""),
    (r"^.*[^A-Za-z].*$", ""),  # no peptide at all
)
_I_AS_L: Steps = (("[Ii]", "L"),)

WAYS = (
    Way(label="full name", ignores_case=False),
    Way(label="full name"),
    Way(label="full name", typed=((r"\s+", "_"),)),  # a taxon, as it is usually written
    Way(
        label="accession",
        keys=ACCESSION_STEPS,
        typed=tuple((f"(?i){pattern}", replacement) for pattern, replacement in ACCESSION_STEPS),
    ),
    Way(label="gene", column="gene", targets_only=True),
    Way(label="entry name", keys=_FIELDS, separator="|", targets_only=True),
    # Without a database, the start of an entry name (ALBU of ALBU_HUMAN) is the nearest thing to a gene.
    Way(label="entry name without the species", keys=_FIELDS + _WITHOUT_SPECIES, separator="|", targets_only=True),
    Way(label="group number", column="group", typed=((r"^\d+$", ""), (r"(?i)^group *(\d+)$", r"\1"))),
    Way(label="sequence", table="peptides", column="peptide", typed=_PLAIN_SEQUENCE),
    Way(
        label="sequence, with I and L as equal",
        table="peptides",
        column="peptide",
        keys=_I_AS_L,
        typed=_PLAIN_SEQUENCE + _I_AS_L,
    ),
)
"""The ways to name a row, of which the first that fits any counts. A decoy protein fits only if its tag was typed."""


@frozen
class Suggestions:
    """Which names are offered for a query that fits none. The report's `nearMisses` takes the same steps with these."""

    most: int = 5
    shortlist: int = 300
    """The names that are compared in full. All would be slow, so these are the ones with most pairs of its letters."""
    most_pairs: int = 40
    least_likeness: float = 0.7
    least_part: int = 3
    least_described: int = 4
    """The letters that a query needs to count as a part of a name, and of a description."""


SUGGESTIONS = Suggestions()


@frozen
class Found:
    way: Way
    rows: Ints
    """The rows that fit, in the way's table."""


class Finder:
    """Looks up names in a result's tables, making each way's keys once. `is_listed` is by row of the proteins."""

    def __init__(self, tables: Mapping[str, pa.Table], is_listed: Mask) -> None:
        self._tables, self._is_listed = tables, is_listed
        self._ways = [way for way in WAYS if way.column in tables[way.table].column_names]
        self._known_keys: dict[Way, tuple[Ints, pa.Array]] = {}

    def find(self, query: str) -> Found | None:
        """The rows that a query names, with the proteins of the list first; None if there are none."""
        for way in self._ways:
            typed = _after(way.typed, pa.array([query]))
            if not typed[0].as_py():
                continue
            rows, keys = self._keys(way)
            if way.ignores_case:
                keys, typed = pc.utf8_lower(keys), pc.utf8_lower(typed)
            if len(fitting := np.unique(rows[to_numpy(pc.equal(keys, typed[0]))])):
                return Found(way=way, rows=self.listed_first(fitting) if way.table == "proteins" else fitting)
        return None

    def listed_first(self, proteins: Ints) -> Ints:
        return proteins[np.argsort(~self._is_listed[proteins], kind="stable")]

    def near_misses(self, query: str) -> list[str]:
        """Names that hold the query or nearly spell it, and proteins whose description holds it. Targets come first."""
        proteins = self._tables["proteins"]
        wanted, is_decoy = query.lower(), to_numpy(proteins["is_decoy"])
        short_names = [way for way in self._ways if way.column == "gene" or (way.column == "protein" and way.keys)]
        rows, keys = zip(*map(self._keys, short_names), strict=True)
        row, key = np.concatenate(rows), pa.concat_arrays(keys)
        lower = pc.utf8_lower(key)
        pairs = sorted({wanted[i : i + 2] for i in range(min(max(len(wanted) - 1, 1), SUGGESTIONS.most_pairs))})
        shared = np.sum([_holding(lower, pair) for pair in pairs], axis=0)
        likeness: dict[str, float] = {}
        nearest_first = np.lexsort((np.abs(to_numpy(pc.utf8_length(lower)) - len(wanted)), -shared))
        for place in nearest_first[: SUGGESTIONS.shortlist].tolist():
            text = key[place].as_py()
            ratio = difflib.SequenceMatcher(None, wanted, text.lower()).ratio()
            if ratio >= SUGGESTIONS.least_likeness or (
                len(wanted) >= SUGGESTIONS.least_part and wanted in text.lower()
            ):
                likeness.setdefault(text, ratio + (wanted in text.lower()) * (not is_decoy[row[place]]))
        found = sorted(likeness, key=lambda text: -likeness[text])
        if "description" in proteins.column_names and len(wanted) >= SUGGESTIONS.least_described:
            described = proteins.filter(_holding(pc.utf8_lower(flat(proteins["description"])), wanted))
            found = [f"{p['protein']} ({p['description']})" for p in described[: SUGGESTIONS.most].to_pylist()] + found
        return found[: SUGGESTIONS.most]

    def _keys(self, way: Way) -> tuple[Ints, pa.Array]:
        """The keys of a way, each with its row."""
        if way not in self._known_keys:
            table = self._tables[way.table]
            rows = np.flatnonzero(~to_numpy(table["is_decoy"])) if way.targets_only else np.arange(len(table))
            keys = _after(way.keys, flat(table[way.column]).take(rows).cast(pa.string()))
            if way.separator:
                places, keys = split_rows(keys, way.separator)
                rows = rows[places]
            self._known_keys[way] = rows, keys
        return self._known_keys[way]


def has_genes(proteins: pa.Table) -> bool:
    return "gene" in proteins.column_names and bool(pc.any(pc.not_equal(proteins["gene"], "")).as_py())


def _after(steps: Steps, texts: pa.Array) -> pa.Array:
    for pattern, replacement in steps:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _holding(texts: pa.Array, part: str) -> Mask:
    return to_numpy(pc.match_substring(texts, part))

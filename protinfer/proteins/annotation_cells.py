"""The values in the cells of an annotation column, and what several cells have in common."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.util.arrays import entry_rows, incidence
from protinfer.util.frozen import frozen
from protinfer.util.strings import matching, to_numpy

NO_VALUE = frozenset({"", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None"})
"""What R, pandas, spreadsheets and eggNOG-mapper write for an empty cell."""

_LINEAGE_HEADER = re.compile(r"(?i)lineage|taxonomy$|^classification$")
_STARTS_WITH_A_RANK = r"^[dk]__[^;|]*[;|] ?[kp]__"
"""The start of a lineage as GTDB, QIIME and MetaPhlAn write it."""
_LINEAGE_SEPARATORS = ";|>,"
_IDENTIFIER = r"(?:[A-Za-z][\w:.-]*\d[\w.-]*|\d+(?:\.[\w-]+){3})"
"""An identifier such as GO:0005737, ko:K00001 or the EC number 1.1.1.1, but no word or part of a decimal number."""
_EMPTY_RANK = re.compile(r"[a-z]__")
_CUT = "\0"
"""What stands for a separator outside brackets while a cell is split. No text that we read has it."""


@frozen
class CellRule:
    """How the cells of one column are read."""

    separator: str
    is_lineage: bool
    """Whether the cells are paths from the root. Otherwise they are lists, whose order means nothing."""

    def items(self, cell: str) -> list[str]:
        """The ranks of a lineage, or the values of a list. A separator within brackets is ignored."""
        items = [item.strip() for item in _split_outside_brackets(cell, self.separator)]
        if not self.is_lineage:
            return [item for item in items if item not in NO_VALUE]
        return _without_empty_end(items)

    def shared(self, cells: Sequence[str]) -> str:
        """The lowest common ancestor of lineages, or the values that are in every list."""
        lists = [self.items(cell) for cell in cells]
        if not self.is_lineage:
            return self.separator.join(sorted(set(lists[0]).intersection(*lists[1:])))
        agreed = takewhile(lambda ranks: len(set(ranks)) == 1, zip(*lists, strict=False))
        space = " " if all(f"{self.separator} " in cell for cell in cells) else ""
        return (self.separator + space).join(_without_empty_end([ranks[0] for ranks in agreed]))

    def merged(self, cells: Sequence[str]) -> str:
        """One cell for the rows of one accession: all their values, or the common ancestor of their lineages."""
        given = [cell for cell in cells if cell not in NO_VALUE]
        if len(given) < 2:
            return "".join(given)
        if self.is_lineage:
            return self.shared(given)
        return self.separator.join(sorted({item for cell in given for item in self.items(cell)}))


def _split_outside_brackets(cell: str, separator: str) -> list[str]:
    """A separator lies within brackets if the next bracket closes. Looking ahead from each would be quadratic."""
    if "(" not in cell:
        return cell.split(separator)
    stretches = re.split(r"(?<=[()])", cell)  # each ends in its bracket
    return "".join(own if own.endswith(")") else own.replace(separator, _CUT) for own in stretches).split(_CUT)


def _without_empty_end(ranks: list[str]) -> list[str]:
    while ranks and (ranks[-1] in NO_VALUE or _EMPTY_RANK.fullmatch(ranks[-1])):
        ranks.pop()
    return ranks


def rule_of(name: str, cells: pa.Array) -> CellRule:
    """How to read a column. Commas and bars also occur in names, so they separate only lists of identifiers."""
    cells = cells.unique()

    def has(mark: str) -> np.ndarray:
        return to_numpy(pc.match_substring(cells, mark))

    if _LINEAGE_HEADER.search(name) or matching(cells, _STARTS_WITH_A_RANK).any():
        return CellRule(separator=max(_LINEAGE_SEPARATORS, key=lambda mark: has(mark).sum()), is_lineage=True)
    other_separators = () if has(";").any() else (",", "|")
    for mark in other_separators:
        listing = cells.filter(has(mark))
        if len(listing) and matching(listing, rf"^{_IDENTIFIER}(?:[{mark}] ?{_IDENTIFIER})+$").all():
            return CellRule(separator=mark, is_lineage=False)
    return CellRule(separator=";", is_lineage=False)


def combine(sets: sparse.csr_array, cells: pa.Array, how: Callable[[Sequence[str]], str]) -> pa.Array:
    """A cell for each set. `sets` is sets by cells. Where a set's cells are all the same, that text stays as it is."""
    coded = pa.concat_arrays([pa.array([""], cells.type), cells]).dictionary_encode()
    texts, text = coded.dictionary, to_numpy(coded.indices)[1:]
    distinct = incidence(entry_rows(sets), text[sets.indices], (sets.shape[0], len(texts)))
    n_texts = np.diff(distinct.indptr)
    first = np.where(n_texts > 0, np.append(distinct.indices, 0)[distinct.indptr[:-1]], 0)
    mixed = distinct[n_texts > 1]
    lists = pa.ListArray.from_arrays(mixed.indptr.astype(np.int32), texts.take(mixed.indices)).to_pylist()
    return pc.replace_with_mask(texts.take(first), n_texts > 1, pa.array(map(how, lists), cells.type))


@frozen
class Annotation:
    """The columns of the table, with a row for each of some things: accessions, proteins or groups."""

    cells: pa.Table
    rules: dict[str, CellRule]
    """How each column is read."""

    def shared_by(self, sets: sparse.csr_array) -> "Annotation":
        """The annotation with a row for each set, which has what all its members share. `sets` is sets by rows."""
        cells = {name: combine(sets, self.cells[name].combine_chunks(), self.rules[name].shared) for name in self.rules}
        return Annotation(cells=pa.table(cells), rules=self.rules)

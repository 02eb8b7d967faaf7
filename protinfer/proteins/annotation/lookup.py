"""Which row of the annotation table each protein has."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.accessions import bare_accessions, entry_names, header_names
from protinfer.core.contaminants import contaminants, without_contaminant_tags
from protinfer.errors import InputError
from protinfer.proteins.annotation_cells import Annotation, combine, rule_of
from protinfer.readers.annotation_table import AnnotationTable
from protinfer.util.arrays import Ints, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, occur_once, split_rows, to_numpy

FEW_MATCHED = 0.5
"""The share of proteins with a row below which the table may be for another database."""

_ISOFORM = r"^([A-Z]\d[A-Z\d]{3}\d(?:[A-Z][A-Z\d]{2}\d)?)-\d+$|^(?:sp|tr)\|([^|]+)-\d+\|.*"
"""A UniProt isoform's accession or name. The whole shape must fit, as other databases use the dash otherwise."""


@frozen
class AnnotationIndex:
    path: Path
    first_header: str
    accession: pa.Array
    """The table's distinct accessions."""
    annotation: Annotation
    """A row for each accession, and then an empty one."""
    n_repeated: int
    """The number of accessions that had several rows."""
    contaminant_tag: str | None

    @property
    def no_row(self) -> int:
        """The number of the empty row."""
        return len(self.accession)

    def rows_of(self, names: pa.Array) -> Ints:
        """For each name, which has no decoy tag: the row of that name, else of its accession, else of its entry name.

        Failing these, a UniProt isoform has the row of its canonical protein.
        """
        names = names.cast(pa.string())
        row = pc.index_in(names, self.accession)
        if row.null_count:
            untagged = without_contaminant_tags(names, self.contaminant_tag)
            bare = bare_accessions(untagged)
            canonical = bare_accessions(pc.replace_substring_regex(untagged, _ISOFORM, r"\1\2"))
            for short in (bare, entry_names(untagged), canonical):
                for aliases, rows in self._aliases:
                    row = pc.coalesce(row, rows.take(pc.index_in(short, aliases)))
        return to_numpy(row.fill_null(self.no_row))

    @cached_property
    def _aliases(self) -> list[tuple[pa.Array, pa.Array]]:
        """The table's own names and their short forms, each with its row. One that fits two rows means neither."""
        found = []
        for aliases in (self.accession, bare_accessions(self.accession), entry_names(self.accession)):
            clear = np.flatnonzero(occur_once(aliases))
            found.append((aliases.take(clear), pa.array(clear, pa.int32())))
        return found


def index_annotation(table: AnnotationTable, contaminant_tag: str | None) -> AnnotationIndex:
    """The table with one row for each accession. A first cell may be a FASTA header, or accessions with semicolons."""
    written = pc.replace_substring_regex(pc.utf8_ltrim(table.accession, "> "), r"\s*;\s*", ";")
    row, names = split_rows(header_names(written), ";")
    coded = names.dictionary_encode()
    rows = incidence(to_numpy(coded.indices), row, (len(coded.dictionary) + 1, len(table.accession)))
    columns = {name: flat(table.cells[name]) for name in table.cells.column_names}
    rules = {name: rule_of(name, cells) for name, cells in columns.items()}
    merged = pa.table({name: combine(rows, cells, rules[name].merged) for name, cells in columns.items()})
    return AnnotationIndex(
        path=table.path,
        first_header=table.first_header,
        accession=coded.dictionary,
        annotation=Annotation(cells=merged, rules=rules),
        n_repeated=int((np.diff(rows.indptr) > 1).sum()),
        contaminant_tag=contaminant_tag,
    )


def check_matches(index: AnnotationIndex, targets: pa.Array, notes: Notes) -> None:
    """Report how many targets have a row, and refuse a table that fits none. Contaminants are not expected in it."""
    names = targets.filter(~contaminants(targets, index.contaminant_tag))
    has_row = index.rows_of(names) != index.no_row
    first = bare_accessions(pa.array([index.first_header.lstrip(">")]))
    if index.first_header and pc.is_in(first, bare_accessions(names).cast(pa.string()))[0].as_py():
        raise InputError(
            f"{index.path}: has no header; it starts with the protein {examples([index.first_header])}. "
            "Add a first line that names the columns."
        )
    lacking = examples(names.filter(~has_row)[:1000].to_pylist())
    if len(names) and not has_row.any():
        raise InputError(
            f"{index.path}: its first column ({examples(index.accession[:1000].to_pylist())}) names none of the "
            f"input's proteins ({lacking}). Put the accessions of the searched database first."
        )
    text = f"{index.path.name} has a row for {int(has_row.sum()):,} of {count(len(names), 'target protein')}"
    if has_row.sum() < FEW_MATCHED * len(names):
        notes.warn(
            "annotation-partly-matched",
            f"{text}, and lacks the others ({lacking}). Check that it is for the database that was searched.",
        )
    else:
        notes.assume("annotation-matched", text + (f" (not {lacking})." if lacking else "."))
    if index.n_repeated:
        notes.assume(
            "annotation-repeated-rows",
            f"{index.path.name} has several rows for {count(index.n_repeated, 'accession')}. Each gets the values of "
            "all its rows.",
        )

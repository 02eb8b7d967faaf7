"""DIA-NN's main report, as text or Parquet: one row for each precursor in each run."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.channels import LABEL_IN_SEQUENCE
from protinfer.readers.base import Kind
from protinfer.readers.format import Format
from protinfer.readers.tabular import columns
from protinfer.readers.tabular.reshaping import look_over, with_cells_changed
from protinfer.readers.tabular.table import Table

_OF_THE_LIBRARY = {Kind.GLOBAL_Q_VALUE: "Lib.Q.Value", Kind.PROTEIN_Q_VALUE: "Lib.PG.Q.Value"}
_GLOBAL_PROTEIN_Q = "Global.PG.Q.Value"
_ADDED_BY_FRAGPIPE = "All Mapped Proteins"
"""Every protein of the peptide, between commas. FragPipe gives DIA-NN one protein a peptide, and adds this later."""
_USUAL_FDR = 0.01
MOST_DISPUTED_GROUPS = 0.05
"""The share of the library's groups that may fail the global q-value. In four public reports, up to 3.3% do.
A library from other runs lets many false groups in, and only the global q-value shows them."""


def _channels(peptidoforms: pa.Array) -> pa.Array:
    is_labelled = pc.match_substring_regex(peptidoforms, LABEL_IN_SEQUENCE)
    return pc.if_else(is_labelled, pc.replace_substring_regex(peptidoforms, f"^.*?{LABEL_IN_SEQUENCE}.*", r"\2"), "")


def _prepare(table: Table, layout: columns.Layout) -> tuple[Table, columns.Layout]:
    own = layout.quantities
    own = replace(
        own,
        peak_q_value=_if_computed(table, own.peak_q_value),
        protein_q_value=_if_computed(table, own.protein_q_value),
    )
    layout = replace(layout, quantities=own)
    table = with_cells_changed(
        table, table.header.places(_ADDED_BY_FRAGPIPE), lambda c: pc.replace_substring(c, ",", ";")
    )
    return table, _by_the_librarys_q_values(table, layout) if _has_library_q_values(table) else layout


def _if_computed(table: Table, names: columns.Names) -> columns.Names:
    """The names of a column of q-values, unless it is 1 on every row, as where DIA-NN did not compute it."""
    if (place := table.header.find(*names)) is None:
        return ()
    return names if any((block.numbers(place, fraction=True) < 1).any() for block in look_over(table, [place])) else ()


def _has_library_q_values(table: Table) -> bool:
    """Whether DIA-NN made the library from runs. With any other, its q-values are 0, so the first rows tell."""
    places = table.header.find_all((_OF_THE_LIBRARY[Kind.PROTEIN_Q_VALUE],))
    first = next(look_over(table, places), None) if places else None
    return first is not None and bool((first.numbers(places[0], fraction=True) > 0).any())


def _by_the_librarys_q_values(table: Table, layout: columns.Layout) -> columns.Layout:
    """The layout for a report after matches between runs, where the `Lib.` q-values replace the `Global.` ones.

    The second pass searches only what the first has found, so its own decoys understate the error.
    """
    own = {kind: name for kind, name in _OF_THE_LIBRARY.items() if name in table.header}
    table.reading.assume(
        "library-q-values",
        f"DIA-NN made its library from runs, as for matches between runs, so {' and '.join(own.values())} decide "
        "what it has accepted.",
    )
    if (disputed := _share_of_disputed_groups(table)) > MOST_DISPUTED_GROUPS:
        table.reading.warn(
            "library-q-values-disputed",
            f"{disputed:.0%} of the groups that pass Lib.PG.Q.Value at {_USUAL_FDR:g} fail {_GLOBAL_PROTEIN_Q}. If the "
            "library was made from other runs than these, delete the Lib. columns, so that the Global. ones decide",
        )
    scores = (replace(s, names=(own[s.kind],)) if s.kind in own else s for s in layout.scores.preferred)
    return replace(layout, scores=replace(layout.scores, preferred=tuple(scores)))


def _share_of_disputed_groups(table: Table) -> float:
    names = ("Protein.Group", "Protein.Ids"), (_OF_THE_LIBRARY[Kind.PROTEIN_Q_VALUE],), (_GLOBAL_PROTEIN_Q,)
    if len(places := table.header.find_all(*names)) < len(names):
        return 0.0
    passing: list[set[str]] = [set(), set()]
    for block in look_over(table, places):
        for groups, place in zip(passing, places[1:], strict=True):
            passes = block.numbers(place, fraction=True) <= _USUAL_FDR
            groups.update(block.strings(places[0]).filter(passes).unique().to_pylist())
    by_library, by_global = passing
    return len(by_library - by_global) / max(len(by_library), 1)


FORMAT = Format(
    "diann",
    "DIA-NN report",
    columns.Layout(
        signatures=(("Stripped.Sequence", "Run"), ("Stripped.Sequence", "File.Name"), ("Precursor.Id", "Run")),
        required=(("PEP", "Q.Value"),),
        peptide=columns.Peptide(("Stripped.Sequence",)),
        # Protein.Group is DIA-NN's own inference; Protein.Ids has every protein of the precursor.
        proteins=columns.Proteins(("Protein.Ids",), more=(_ADDED_BY_FRAGPIPE,)),
        scores=columns.Scores.of(
            columns.Score(("PEP",), Kind.PEP),
            columns.Score(("CScore",), Kind.HIGHER),
            columns.Score(("Q.Value",), Kind.Q_VALUE),
            columns.Score(("Global.Q.Value",), Kind.GLOBAL_Q_VALUE),
            columns.Score((_GLOBAL_PROTEIN_Q,), Kind.PROTEIN_Q_VALUE),
            optional=True,
        ),
        decoys=columns.Decoys(is_decoy=("Decoy",)),
        runs=(columns.Run(("Run", "File.Name"), folder=("File.Name", "Run.Index")),),
        key=columns.Key((("Precursor.Id", "Modified.Sequence"), ("Precursor.Charge",), ("Channel",), ("Decoy",))),
        details=columns.Details(
            spectrum=("MS2.Scan",),
            charge=("Precursor.Charge",),
            modified_peptide=("Modified.Sequence",),
            retention_time=("RT",),
            precursor_mz=("Precursor.Mz",),
            time_unit=60,
        ),
        quantities=columns.Quantities(
            intensity=("Precursor.Quantity", "Precursor.Normalised"),
            normalised=("Precursor.Normalised",),
            peak_q_value=("Channel.Q.Value",),
            protein_q_value=("PG.Q.Value",),
        ),
        channels=columns.Channels(of_row=("Channel",), within=(("Modified.Sequence", "Precursor.Id"), _channels)),
        annotations=columns.Annotations(
            proteins=("Protein.Group",),
            genes=("Genes",),
            descriptions=("First.Protein.Description",),
            describes_first=True,
        ),
        prepare=_prepare,
    ),
    is_filtered=True,
)

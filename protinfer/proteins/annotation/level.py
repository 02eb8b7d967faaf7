"""--level COLUMN: the graph in which each protein is replaced by its values in a column (docs/methods/levels.md)."""

import difflib
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from protinfer.core.levels import CLASH_PREFIX, OWN_LEVELS
from protinfer.errors import InputError
from protinfer.peptides.table import PeptideTable, QKind
from protinfer.proteins.annotation.lookup import AnnotationIndex
from protinfer.proteins.annotation_cells import Annotation, CellRule
from protinfer.proteins.graph import NO_COUNTERPART, ColumnLevel, ProteinGraph, Proteins
from protinfer.readers.annotation_table import AnnotationTable
from protinfer.util.arrays import Ints, Mask, entry_rows, incidence
from protinfer.util.frozen import frozen
from protinfer.util.notes import Notes, count, examples
from protinfer.util.strings import flat, occur_once, sort_order, to_numpy

DECOYS_LACK_VALUES = "decoys have a value in the annotation table less often than wrong targets do"
NO_DECOYS_AT_LEVEL = "without decoys, nothing shows how many wrong peptides each value collects"

LEAST_DECOY_COVERAGE = 0.9
"""The least share of decoy peptides with a value, relative to that share among the wrong targets."""
BY_CHANCE = 1e-3
"""The significance level for a shortfall of decoys with a value."""


def level_column(level: str, table: AnnotationTable, *, has_fasta: bool) -> str | None:
    """The column that --level means, or None for one of our own levels. A database's genes go before a table's."""
    if level == "protein" or (level == "gene" and has_fasta):
        return None
    names = table.cells.column_names
    for wanted in (level, level.removeprefix(CLASH_PREFIX)):
        if wanted in names:
            return wanted
        in_any_case = [name for name in names if name.casefold() == wanted.casefold()]
        if len(in_any_case) == 1:
            return in_any_case[0]
    if level == "gene":
        return None
    near = difflib.get_close_matches(level, [*OWN_LEVELS, *names], 1)
    advice = f"Did you mean '{near[0]}'?" if near else f"Choose from: protein, gene, {examples(names, 30)}."
    raise InputError(f"{table.path}: has no column '{level}' for --level. {advice}")


@frozen
class _Values:
    """The distinct values of the column."""

    text: pa.Array
    name: pa.Array
    """Each value as a name: without white space and semicolons, like that of a protein."""
    of_rows: sparse.csr_array
    """The table's rows by their values."""


def graph_at_level(
    graph: ProteinGraph, index: AnnotationIndex, column: str, peptides: PeptideTable, decoy_prefix: str, notes: Notes
) -> ProteinGraph:
    """The graph of values. A decoy has its target's, contaminants stay, and all proteins without a value are one."""
    proteins, values = graph.proteins, _values_of(index.annotation, column)
    is_kept = proteins.is_contaminant
    has = values.of_rows[np.where(is_kept, index.no_row, index.rows_of(proteins.base))]
    n_values = np.diff(has.indptr)
    if not n_values[~proteins.is_decoy].any():
        raise InputError(f"{index.path}: '{column}' is empty for all proteins of the input. Give another --level.")
    rest = _name_for_the_rest(column, values.name)

    without = np.flatnonzero(n_values == 0)
    own_name = pc.if_else(is_kept[without], proteins.base.take(without).cast(pa.string()), rest)
    protein = np.concatenate([entry_rows(has), without])
    base = pa.concat_arrays([values.name.take(has.indices), own_name])
    entries, entry, counterpart = _distinct_entries(base, proteins.is_decoy[protein], is_kept[protein], decoy_prefix)
    edges = graph.edges @ incidence(protein, entry, (len(proteins), len(entries)))
    edges.sort_indices()

    _remark_on(proteins, n_values, column, rest, notes)
    has_sound_decoys = _check_decoys(graph.edges @ (n_values > 0), peptides, index, column, notes)
    return replace(
        graph,
        edges=edges,
        proteins=replace(entries, joined=_annotation_of(entries, values, index, column)),
        sites=None,
        has_several_proteins=np.diff(graph.edges.indptr) > 1,
        level=ColumnLevel(column=column, counterpart=counterpart, has_sound_decoys=has_sound_decoys),
    )


def _values_of(annotation: Annotation, column: str) -> _Values:
    """A column's distinct values. A lineage is one, named by its last rank unless another lineage ends in the same."""
    rule, cells = annotation.rules[column], flat(annotation.cells[column]).dictionary_encode()
    lists = [rule.items(cell) for cell in cells.dictionary.to_pylist()]
    if rule.is_lineage:
        lists = [[rule.separator.join(ranks)] if ranks else [] for ranks in lists]
    listed = pa.array(lists, pa.list_(pa.string()))
    texts = listed.flatten().unique().sort()
    names = _as_names(_last_ranks(texts, rule) if rule.is_lineage else texts)
    distinct = names.unique()
    value = to_numpy(pc.index_in(names, distinct))[to_numpy(pc.index_in(listed.flatten(), texts))]
    of_cells = incidence(to_numpy(listed.value_parent_indices()), value, (len(lists), len(distinct)))
    return _Values(
        text=texts.take(pc.index_in(distinct, names)), name=distinct, of_rows=of_cells[to_numpy(cells.indices)]
    )


def _last_ranks(lineages: pa.Array, rule: CellRule) -> pa.Array:
    last = pa.array([rule.items(lineage)[-1] for lineage in lineages.to_pylist()], pa.string())
    return pc.if_else(occur_once(_as_names(last)), last, lineages)


def _as_names(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, r"[\s\x{a0};]+", "_")


def _name_for_the_rest(column: str, taken: pa.Array) -> str:
    name = _as_names(pa.array([f"no_{column}"]))[0].as_py()
    while pc.any(pc.equal(taken, name)).as_py():
        name += "_"
    return name


def _distinct_entries(
    base: pa.Array, is_decoy: Mask, is_contaminant: Mask, decoy_prefix: str
) -> tuple[Proteins, Ints, Ints]:
    """The distinct entries that replace the proteins, the entry of each given name, and each entry's counterpart."""
    names = base.unique()
    names = names.take(sort_order(names))
    pair = to_numpy(pc.index_in(base, names)).astype(np.int64)
    keys, first, entry = np.unique(2 * pair + is_decoy, return_index=True, return_inverse=True)
    base, is_decoy, pair = base.take(first), is_decoy[first], pair[first]
    of_pair = np.full((len(names), 2), NO_COUNTERPART)
    of_pair[pair, is_decoy.astype(int)] = np.arange(len(keys))
    entries = Proteins(
        name=pc.if_else(is_decoy, pc.binary_join_element_wise(decoy_prefix, base, ""), base),
        base=base,
        is_decoy=is_decoy,
        is_contaminant=is_contaminant[first],
        annotations=None,
    )
    return entries, entry, of_pair[pair, (~is_decoy).astype(int)]


def _annotation_of(entries: Proteins, values: _Values, index: AnnotationIndex, column: str) -> Annotation:
    """Each value's annotation: what all its rows share, even of proteins not found. A contaminant has its own row."""
    value = pc.if_else(entries.is_decoy, None, pc.index_in(entries.base, values.name))
    valued = np.flatnonzero(to_numpy(value.is_valid()))
    kept = np.flatnonzero(entries.is_contaminant & ~entries.is_decoy)
    rows = values.of_rows.T.tocsr()[to_numpy(value.drop_null())]
    sets = incidence(
        np.concatenate([valued[entry_rows(rows)], kept]),
        np.concatenate([rows.indices, index.rows_of(entries.base.take(kept))]),
        (len(entries), rows.shape[1]),
    )
    shared = index.annotation.shared_by(sets)
    own = pc.coalesce(values.text.take(value), flat(shared.cells[column]))
    return replace(shared, cells=shared.cells.set_column(shared.cells.column_names.index(column), column, own))


def _remark_on(proteins: Proteins, n_values: Ints, column: str, rest: str, notes: Notes) -> None:
    is_plain = ~proteins.is_decoy & ~proteins.is_contaminant
    if (lacking := is_plain & (n_values == 0)).any():
        notes.assume(
            "level-value-missing",
            f"'{column}' has no value for {int(lacking.sum()):,} of {count(int(is_plain.sum()), 'target protein')} "
            f"({examples(proteins.name.filter(lacking)[:1000].to_pylist())}). Together they count as {rest}.",
        )
    if n_several := int((is_plain & (n_values > 1)).sum()):
        notes.assume(
            "level-several-values",
            f"'{column}' has several values for {count(n_several, 'target protein')}. Their peptides are shared among "
            "these values, and unique to none.",
        )


def _check_decoys(has_value: Mask, peptides: PeptideTable, index: AnnotationIndex, column: str, notes: Notes) -> bool:
    """Whether the decoys can show the errors at this level. If not, it warns. `has_value` is by peptide."""
    if peptides.q_kind != QKind.TARGET_DECOY:
        notes.warn(
            "level-without-decoys",
            f"The input has no decoys, so the FDR is not controlled at --level {column}, whatever FDR its engine "
            "applied. Wrong peptides alone can bring a large absent taxon or function into the list, so distrust "
            "groups with few confident unique peptides. Include the decoy PSMs.",
            fdr_doubt=NO_DECOYS_AT_LEVEL,
        )
        return False
    from scipy.stats import fisher_exact

    # Right peptides may lie in better known proteins, so only those from the median decoy down are compared.
    is_decoy = peptides.is_decoy & peptides.is_scored
    is_weak = peptides.is_scored & (peptides.rank >= np.median(peptides.rank[is_decoy]))
    sides = [has_value[is_weak & is_decoy], has_value[is_weak & ~is_decoy]]
    if not len(sides[1]) or sides[0].mean() >= LEAST_DECOY_COVERAGE * sides[1].mean():
        return True
    if fisher_exact([[side.sum(), (~side).sum()] for side in sides], alternative="less").pvalue > BY_CHANCE:
        return True
    notes.warn(
        "level-decoys-unannotated",
        f"Of the weakest peptides, {sides[1].mean():.0%} of the targets but {sides[0].mean():.0%} of the decoys have a "
        f"value of '{column}', so the FDR is not controlled. {index.path.name} must cover the whole database, not only "
        "the proteins found, and each decoy must be named after its target or be rebuilt from --fasta.",
        fdr_doubt=DECOYS_LACK_VALUES,
    )
    return False

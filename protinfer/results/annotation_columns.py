"""The columns of --annotation in the result's tables."""

from collections.abc import Collection, Mapping

import pyarrow as pa

from protinfer.core.levels import CLASH_PREFIX
from protinfer.results.analysis import Analysis
from protinfer.results.schema import SCHEMAS
from protinfer.util.notes import Notes, examples

ANNOTATED_TABLES = ("protein_list", "protein_groups", "proteins", "quantities")
_NODE_ATTRIBUTES = ("name", "label", "kind", "bipartite", *SCHEMAS["peptides"].columns)
"""The attributes of the graph's nodes, beside which a protein's columns stand."""


def annotation_headers(analysis: Analysis, notes: Notes) -> list[str]:
    """What each column of the table is called in the results. It is the same in all tables."""
    if (joined := analysis.proteins.joined) is None:
        return []
    ours = {name for table in ANNOTATED_TABLES for name in SCHEMAS[table].columns} | set(_NODE_ATTRIBUTES)
    samples = set(analysis.samples.names)
    # A sample that is named like one of our columns gets underscores at its end.
    taken = ours | samples | {f"{name}_" for name in ours & samples}
    return free_headers(joined.cells.column_names, taken, CLASH_PREFIX, notes, of="annotation")


def free_headers(given: list[str], taken: Collection[str], prefix: str, notes: Notes, *, of: str) -> list[str]:
    """The headers of a user's columns in our tables. Those that are taken get the prefix, and the user is told."""

    def free(name: str) -> str:
        return free(name + "_") if name in taken or name in given else name

    if renamed := [name for name in given if name in taken]:
        notes.assume(
            "columns-renamed",
            f"The results already use the names of some {of} columns ({examples(renamed)}), so these have {prefix} in "
            "front.",
        )
    return [free(prefix + name) if name in taken else name for name in given]


def with_annotation(tables: Mapping[str, pa.Table], analysis: Analysis, headers: list[str]) -> dict[str, pa.Table]:
    """The tables with the annotation between our columns and the samples. A group has what its named proteins share."""
    if (joined := analysis.proteins.joined) is None:
        return dict(tables)
    of_groups = joined.shared_by(analysis.groups.members(analysis.naming.is_named)).cells
    accepted = of_groups.take(analysis.accepted_groups)
    further = {
        "protein_list": accepted,
        "protein_groups": of_groups.take(analysis.group_order),
        "proteins": joined.cells.take(analysis.protein_order),
        "quantities": accepted,
    }
    annotated = dict(tables)
    for name in further.keys() & tables.keys():
        columns, names = tables[name].columns, tables[name].column_names
        n_own = sum(column in SCHEMAS[name].columns for column in names)
        annotated[name] = pa.table(
            [*columns[:n_own], *further[name].columns, *columns[n_own:]], [*names[:n_own], *headers, *names[n_own:]]
        )
    return annotated

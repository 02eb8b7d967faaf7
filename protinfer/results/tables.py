"""The tables of groups, proteins, peptides and abundances, with the columns of schema.py."""

from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.inference.confidence import Status
from protinfer.inference.fdr_control import BY_THE_ENGINE
from protinfer.inference.group_scores import NO_PEPTIDE
from protinfer.inference.naming import Role
from protinfer.peptides.table import QKind
from protinfer.proteins.graph import Proteins
from protinfer.results.analysis import Analysis, Inference
from protinfer.results.schema import SCHEMAS
from protinfer.util.arrays import Ints, entry_rows, incidence, merge_columns, order_by
from protinfer.util.strings import constant, flat, join_rows, to_numpy


def groups_table(result: Inference) -> pa.Table:
    proteins, peptides, groups, naming = result.proteins, result.peptides, result.groups, result.naming
    confidence, evidence, order = result.confidence, result.evidence, result.group_order
    best, representative = evidence.best_peptide[order], naming.representative[order]
    columns = {
        "group": np.arange(1, len(order) + 1),
        "proteins": named_proteins(result, order),
        "subset_proteins": join_rows(groups.members(~naming.is_named)[order], proteins.name),
        "representative": proteins.name.take(representative),
        **_annotations(proteins, representative),
        **({"gene": _genes(result)} if proteins.annotations else {}),
        "score": confidence.score[order],
        "error_probability": confidence.error_probability[order],
        "q_value": confidence.q_value[order],
        "accepted": confidence.accepted[order],
        "is_decoy": confidence.is_decoy[order],
        "is_contaminant": naming.is_contaminant[order],
        "best_peptide": _or_empty(peptides.sequence, best),
        "best_pep": np.where(best == NO_PEPTIDE, np.nan, peptides.pep[best]),
        "n_peptides": np.bincount(groups.peptides.indices, minlength=len(order))[order],
        "n_unique_peptides": evidence.n_unique[order],
        "n_confident_unique_peptides": evidence.n_confident_unique[order],
        "n_psms": (groups.peptides.T @ peptides.n_psms)[order],
        "status": names_of(Status, confidence.status[order]),
        "twin": _or_empty(proteins.name, confidence.beaten_by[order]),
        "q_value_kind": constant(_group_q_kind(result), len(order)),
    }
    if confidence.control.basis in BY_THE_ENGINE and not np.isnan(confidence.engine_q_value).all():
        columns["engine_q_value"] = confidence.engine_q_value[order]
    return SCHEMAS["protein_groups"].table(columns)


def _group_q_kind(result: Inference) -> QKind:
    return QKind.ENGINE if result.engine_list else result.peptides.q_kind


def protein_list_table(result: Inference, all_groups: pa.Table) -> pa.Table:
    """The accepted groups alone, with what a paper needs. `all_groups` is the table of groups."""
    schema, accepted, peptides = SCHEMAS["protein_list"], result.accepted_groups, result.peptides
    rows = all_groups.take(result.group_number[accepted] - 1)
    holds = result.groups.peptides.T
    columns = {name: rows[name] for name in rows.column_names if name in schema.columns} | {
        "n_proteins": np.bincount(result.groups.group[result.naming.is_named], minlength=len(result.groups))[accepted],
        "n_confident_peptides": (holds @ peptides.confident.astype(np.int64))[accepted],
        "n_confident_psms": (holds @ peptides.n_confident_psms)[accepted],
        "fdr_controlled": np.full(len(accepted), result.confidence.control.is_controlled),
    }
    return schema.table(columns)


def proteins_table(result: Inference) -> pa.Table:
    proteins, peptides, naming, order = result.proteins, result.peptides, result.naming, result.protein_order
    edges, group, explained = result.graph.edges, result.groups.group[order], naming.explained_by[order]
    explainers = incidence(entry_rows(explained), naming.representative[explained.indices], (len(order), len(order)))
    columns = {
        "protein": proteins.name.take(order),
        **_annotations(proteins, order),
        "score": result.scores.values[order],
        "group": result.group_number[group],
        "role": names_of(Role, naming.role[order]),
        "explained_by": join_rows(explainers, proteins.name),
        "is_decoy": proteins.is_decoy[order],
        "is_contaminant": proteins.is_contaminant[order],
        "q_value": result.confidence.q_value[group],
        "accepted": result.confidence.accepted[group],
        "n_peptides": np.bincount(edges.indices, minlength=len(order))[order],
        "n_confident_peptides": (edges.T @ peptides.confident.astype(np.int64))[order],
        "q_value_kind": constant(_group_q_kind(result), len(order)),
        "is_named": naming.is_named[order],
        "n_explainers_left_out": naming.n_explainers_left_out[order],
    }
    return SCHEMAS["proteins"].table(columns)


def peptides_table(result: Inference) -> pa.Table:
    graph, groups, peptides = result.graph, result.groups, result.peptides
    order = order_by(peptides.rank)
    holders = merge_columns(groups.peptides[order], result.group_number - 1, len(groups))
    contribution = np.full(len(order), np.nan)
    if result.scores.multipliers is not None:
        contribution[graph.mapped] = result.scores.multipliers
    columns = {
        "peptide": peptides.sequence.take(order),
        "proteins": join_rows(graph.edges[order], result.proteins.name),
        "groups": join_rows(holders, pa.array(np.arange(1, len(groups) + 1))),
        "pep": peptides.pep[order],
        "q_value": peptides.q_value[order],
        "is_decoy": peptides.is_decoy[order],
        "n_psms": peptides.n_psms[order],
        "n_confident_psms": peptides.n_confident_psms[order],
        "confident": peptides.confident[order],
        "is_unique": groups.unique[order],
        "contribution": contribution[order],
        "q_value_kind": constant(peptides.q_kind, len(order)),
    }
    return SCHEMAS["peptides"].table(columns)


def abundance_tables(analysis: Analysis) -> dict[str, pa.Table]:
    proteins = named_proteins(analysis, analysis.accepted_groups)
    return {
        name: SCHEMAS[name].table(
            {"group": sums.features["group"], "proteins": proteins},
            dict(zip(sums.samples.names, sums.value, strict=True)),
        )
        for name, sums in {"spectral_counts": analysis.spectral_counts, "intensities": analysis.intensities}.items()
        if sums
    }


def named_proteins(result: Inference, groups: Ints) -> pa.Array:
    """For each of these groups, the proteins that it names, as one string."""
    return join_rows(result.groups.members(result.naming.is_named)[groups], result.proteins.name)


def names_of(kind: type[IntEnum], values: Ints) -> pa.Array:
    """The members of an enumeration as the tables write them."""
    return pa.DictionaryArray.from_arrays(values.astype(np.int32), pa.array([member.name.lower() for member in kind]))


def _or_empty(strings: pa.Array, places: Ints) -> pa.Array:
    return strings.take(pa.array(places, mask=places < 0)).fill_null("")


def _annotations(proteins: Proteins, chosen: Ints) -> dict[str, pa.ChunkedArray]:
    table = proteins.annotations
    columns = {name: table[name].take(chosen) for name in table.column_names} if table else {}
    return {name: cells.fill_null("") if pa.types.is_string(cells.type) else cells for name, cells in columns.items()}


def _genes(result: Inference) -> pa.Array:
    """The distinct genes of each group's named proteins, in the order of the table."""
    assert result.proteins.annotations is not None
    genes, groups = flat(result.proteins.annotations["gene"]).fill_null(""), result.groups
    names = genes.unique().sort()
    known = result.naming.is_named & to_numpy(pc.not_equal(genes, ""))
    rows = result.group_number[groups.group[known]] - 1
    return join_rows(incidence(rows, to_numpy(pc.index_in(genes, names))[known], (len(groups), len(names))), names)

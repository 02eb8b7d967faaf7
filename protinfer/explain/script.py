"""The rules of an explanation: which sentences each protein gets, and the facts that fill their braces.

They are worked out for all proteins at once, from a run's tables. The command and the page only fill in the braces.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.errors import InputError
from protinfer.explain.figures import billionths, counts, decimals, figures, listings, ten_thousandths
from protinfer.explain.phrases import MOST_NAMES, OUTCOMES, phrases
from protinfer.models import MODELS
from protinfer.util.arrays import Floats, Ints, Mask, block_starts, order_by
from protinfer.util.frozen import frozen
from protinfer.util.strings import encode, flat, split_rows, to_numpy

Clause: TypeAlias = pa.DictionaryArray
"""By protein, a text with facts in braces. It may be empty."""


@frozen
class Script:
    """The sentences and facts of all proteins. Arrays are by row of the table of proteins unless they say otherwise."""

    title: Clause
    lines: dict[str, list[Clause]]
    """By label, the clauses that make the line."""
    protein_facts: dict[str, pa.Array]
    group_facts: dict[str, pa.Array]
    """The facts whose arrays are by row of the table of groups."""
    group: Ints
    is_named: Mask
    is_listed: Mask
    """Which proteins an accepted group names."""
    outcome: pa.DictionaryArray


def script_of(tables: Mapping[str, pa.Table], record: Mapping[str, Any]) -> Script:
    groups, proteins, say = tables["protein_groups"], tables["proteins"], phrases(record)
    names = flat(proteins["protein"])
    group_or_null = pc.index_in(proteins["group"], flat(groups["group"]))
    _refuse_changed_rows(names, ~to_numpy(group_or_null.is_valid()))
    group = to_numpy(group_or_null)
    is_named = _is_named(proteins, groups)
    is_decoy, is_accepted = to_numpy(proteins["is_decoy"]), to_numpy(groups["accepted"])[group]
    is_judged = to_numpy(groups["n_unique_peptides"])[group] > 0
    status = _status_with_ties(groups, names, group).take(group)

    scores = to_numpy(proteins["score"])
    has_parts = MODELS[record["options"]["model"]].has_parts
    has_score = billionths(scores) > 0 if has_parts else scores != 0
    answers = {
        say["answer decoy"]: is_decoy,
        say["answer unlisted"]: ~is_accepted,
        say["answer subset"]: ~is_named,
    }
    lines = {
        "Answer": [
            _first_that_holds(answers, say["answer listed"]),
            _first_that_holds({say["contaminant"]: to_numpy(proteins["is_contaminant"])}),
        ],
        "Reason": [_by_word(say, "status", status, names)],
        "Role": [_by_word(say, "role", encode(flat(proteins["role"])), names)],
        "Peptides": [
            _first_that_holds(
                {say["peptides"] + say["group peptides"] + say["best peptide"]: is_judged}, say["peptides"]
            )
        ],
        "Score": [_first_that_holds({say["score"]: has_score}, say["zero score"])],
    }
    n_confident = to_numpy(proteins["n_confident_peptides"])
    protein_facts = {
        **{name: flat(proteins[name]) for name in ("protein", "gene", "description") if name in proteins.column_names},
        "distinguishing": _first_that_holds({"confident peptides": n_confident > 0}, "peptides"),
        "partners": _partners(flat(groups["proteins"]), names, group, is_named),
        "explainers": _explainers(proteins),
        "peptides": counts(to_numpy(proteins["n_peptides"]), "peptide"),
        "confident": counts(n_confident),
        "score": decimals(ten_thousandths(billionths(scores))) if has_parts else figures(scores),
    }
    return Script(
        title=_title(proteins),
        lines=lines,
        protein_facts=protein_facts,
        group_facts=_group_facts(groups),
        group=group,
        is_named=is_named,
        is_listed=is_accepted & is_named,
        outcome=_outcome(status, is_decoy=is_decoy, is_passed_over=is_accepted & ~is_named),
    )


def peptide_order(parts: Ints) -> Ints:
    """The order in which peptides are shown: the largest part first. `parts` is by peptide, the best peptide first."""
    with_part = np.flatnonzero(parts)
    return np.concatenate([with_part[np.argsort(-parts[with_part], kind="stable")], np.flatnonzero(parts == 0)])


def printed_parts(protein: Ints, parts: Ints, scores: Floats, record: Mapping[str, Any]) -> Ints:
    """Parts in ten-thousandths, rounded so that those of a protein add up to its score as that is printed.

    `protein` and `parts` (in billionths) have an item for each peptide of each protein, in `peptide_order`.
    `scores` is by protein. It is the running total that is rounded, not each part.
    """
    with_part = np.flatnonzero(parts)
    order = with_part[order_by(protein[with_part])]
    owner, part = protein[order], parts[order]
    is_first = block_starts(owner)
    total = np.cumsum(part)
    total -= (total - part)[is_first][np.cumsum(is_first) - 1]
    if record["solver"]["status"] == "optimal":
        is_last = np.roll(is_first, -1)
        total[is_last] = billionths(scores[owner[is_last]])
    rounded = ten_thousandths(total)
    printed = np.zeros(len(parts), np.int64)
    printed[order] = rounded - np.where(is_first, 0, np.roll(rounded, 1))
    return printed


def _is_named(proteins: pa.Table, groups: pa.Table) -> Mask:
    """Mark the proteins that their group names. Folders of release 0.1 lack the column, and list them by group."""
    if "is_named" in proteins.column_names:
        return to_numpy(proteins["is_named"])
    return to_numpy(pc.is_in(proteins["protein"], split_rows(flat(groups["proteins"]), ";")[1]))


def _group_facts(groups: pa.Table) -> dict[str, pa.Array]:
    return {
        "group": flat(groups["group"]),
        "representative": flat(groups["representative"]),
        "q": figures(to_numpy(groups["q_value"]), up=True),
        "twin": flat(groups["twin"]),
        "unique": counts(to_numpy(groups["n_unique_peptides"]), "unique peptide"),
        "confident_unique": counts(to_numpy(groups["n_confident_unique_peptides"])),
        "best": flat(groups["best_peptide"]),
        "best_pep": figures(to_numpy(groups["best_pep"])),
    }


def _title(proteins: pa.Table) -> Clause:
    def adds_to_name(column: str) -> Mask:
        if column not in proteins.column_names:
            return np.zeros(len(proteins), bool)
        return to_numpy(
            pc.and_(pc.not_equal(proteins[column], ""), pc.not_equal(proteins[column], proteins["protein"]))
        )

    has_gene, has_description = adds_to_name("gene"), adds_to_name("description")
    titles = {
        "{protein} ({gene}, {description})": has_gene & has_description,
        "{protein} ({gene})": has_gene,
        "{protein} ({description})": has_description,
    }
    return _first_that_holds(titles, "{protein}")


def _status_with_ties(groups: pa.Table, names: pa.Array, group: Ints) -> pa.DictionaryArray:
    """Each group's status, with `tied_with_twin` where the winning counterpart has the same score and best PEP."""
    twin = to_numpy(pc.index_in(flat(groups["twin"]).cast(names.type), names).fill_null(-1))
    score, best_pep, rival = to_numpy(groups["score"]), to_numpy(groups["best_pep"]), group[twin]
    ties = (twin >= 0) & (score == score[rival]) & (best_pep == best_pep[rival])
    return encode(pc.if_else(ties, "tied_with_twin", flat(groups["status"]).cast(pa.string())))


def _outcome(status: pa.DictionaryArray, *, is_decoy: Mask, is_passed_over: Mask) -> pa.DictionaryArray:
    words, place = status.dictionary.to_pylist(), to_numpy(status.indices)
    outcomes = {OUTCOMES["not_named"]: is_passed_over}
    outcomes |= {OUTCOMES.get(word, word.replace("_", " ")): place == number for number, word in enumerate(words)}
    outcomes.pop(OUTCOMES["decoy"], None)
    return _first_that_holds({OUTCOMES["decoy"]: is_decoy} | outcomes)


def _partners(named_by_group: pa.Array, names: pa.Array, group: Ints, is_named: Mask) -> pa.Array:
    """The other proteins that a named protein's group names."""
    lists = pc.split_pattern(named_by_group, ";")
    n_partners = np.where(is_named, to_numpy(pc.list_value_length(lists))[group] - 1, 0)
    asking = np.flatnonzero(n_partners)
    first = pc.list_slice(lists, 0, MOST_NAMES + 1, return_fixed_size_list=False).take(group[asking])
    owner, partners = asking[to_numpy(first.value_parent_indices())], first.flatten()
    is_other = to_numpy(pc.not_equal(partners, names.take(owner)))
    return listings(owner[is_other], partners.filter(is_other), n_partners, MOST_NAMES)


def _explainers(proteins: pa.Table) -> pa.Array:
    owner, names = split_rows(flat(proteins["explained_by"]), ";")
    totals = np.bincount(owner, minlength=len(proteins))
    if "n_explainers_left_out" in proteins.column_names:
        totals += to_numpy(proteins["n_explainers_left_out"])
    return listings(owner, names, totals, MOST_NAMES)


def _first_that_holds(texts: Mapping[str, Mask], otherwise: str = "") -> Clause:
    choice = np.select(list(texts.values()), list(range(len(texts))), len(texts))
    return pa.DictionaryArray.from_arrays(choice.astype(np.int32), pa.array([*texts, otherwise], pa.string()))


def _by_word(say: Mapping[str, str], kind: str, words: pa.DictionaryArray, names: pa.Array) -> Clause:
    """The phrase for each protein's status or role."""
    texts = [say.get(f"{kind} {word}", "") for word in words.dictionary.to_pylist()]
    _refuse_changed_rows(names, np.array([not text for text in texts], bool)[to_numpy(words.indices)])
    return pa.DictionaryArray.from_arrays(words.indices, pa.array(texts, pa.string()))


def _refuse_changed_rows(names: pa.Array, is_changed: Mask) -> None:
    if is_changed.any():
        name = names[int(is_changed.argmax())].as_py()
        raise InputError(f"The rows of {name} were changed after the run. Restore them, or run again.")

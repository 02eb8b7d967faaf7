"""The explanation of one protein or peptide, as the command prints it. The rules for a protein are in script.py."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from protinfer.core.levels import unit_of
from protinfer.explain.figures import billionths, decimals, figure, listings
from protinfer.explain.phrases import MOST_NAMES, MOST_SHARERS, MOST_WEAK_PEPTIDES, phrases
from protinfer.explain.script import Clause, peptide_order, printed_parts, script_of
from protinfer.models import MODELS
from protinfer.util.arrays import Ints
from protinfer.util.frozen import frozen_in_order
from protinfer.util.notes import count
from protinfer.util.strings import flat, split_rows, to_numpy


@frozen_in_order
class Story:
    title: str
    lines: dict[str, str]
    """The text of each line, by its label."""
    peptides: list[list[str]]
    """A protein's peptides, as a table with its header and any parts of the score first. Empty for a peptide."""


class Narrator:
    """Writes the explanations of a result's proteins and peptides, which are given by their rows in the tables."""

    def __init__(self, tables: Mapping[str, pa.Table], record: Mapping[str, Any]) -> None:
        self.script = script_of(tables, record)
        self._proteins, self._peptides, self._record = tables["proteins"], tables["peptides"], record
        self._has_parts = MODELS[record["options"]["model"]].has_parts
        self._has_peps = record["q_value_kind"] != "none"
        self._alone = phrases(record)["alone"]

    def answer(self, row: int) -> str:
        return self._filled(self.script.lines["Answer"], row)

    def story(self, row: int) -> Story:
        lines = {label: self._filled(clauses, row) for label, clauses in self.script.lines.items()}
        return Story(self._filled([self.script.title], row), lines, self._peptide_table(row))

    def peptide_story(self, row: int) -> Story:
        peptide, unit = self._peptides.slice(row, 1).to_pylist()[0], unit_of(self._record["options"]["level"])
        kind = "decoy peptide" if peptide["is_decoy"] else "peptide"
        answer = f"A confident {kind}." if peptide["confident"] else f"A {kind} that is not confident."
        evidence = f"{count(peptide['n_psms'], self._record['match_name'])}, {peptide['n_confident_psms']:,} confident."
        if self._has_peps:
            evidence += f" Its PEP is {figure(peptide['pep'])}, and its q-value {figure(peptide['q_value'], up=True)}."
        groups = peptide["groups"].split(";")
        if not peptide["proteins"]:
            place = f"No {unit} is known for it, so it supports no group."
        elif peptide["is_unique"]:
            place = f"It is unique to group {groups[0]}."
        else:
            place = f"It is shared by the groups {listing(groups, MOST_NAMES)}, so it is a unique peptide of none."
        return Story(peptide["peptide"], {"Answer": answer, "Evidence": evidence, "Groups": place}, [])

    def holders(self, peptide: int) -> Ints:
        """The proteins in which a peptide lies."""
        return self._rows_of(self._peptides["proteins"][peptide].as_py())

    def _filled(self, clauses: Sequence[Clause], row: int) -> str:
        def fact(braces: re.Match[str]) -> str:
            if braces[1] in self.script.protein_facts:
                return str(self.script.protein_facts[braces[1]][row].as_py())
            return str(self.script.group_facts[braces[1]][self.script.group[row]].as_py())

        return re.sub(r"\{(\w+)\}", fact, "".join(clause[row].as_py() for clause in clauses))

    def _peptide_table(self, row: int) -> list[list[str]]:
        """All of the protein's confident peptides, a few weak ones that matter, and a row that sums the rest."""
        name = self._proteins["protein"][row].as_py()
        near = self._peptides.filter(pc.match_substring(self._peptides["proteins"], name))
        rows, holders = split_rows(flat(near["proteins"]), ";")
        own = near.take(rows[to_numpy(pc.equal(holders, name))])
        parts = billionths(to_numpy(own["contribution"]))
        order = peptide_order(parts)
        is_confident = to_numpy(own["confident"])[order]
        matters = ~is_confident & ((parts[order] > 0) | (order == 0))
        shown = order[is_confident | (matters & (np.cumsum(matters) <= MOST_WEAK_PEPTIDES))]
        sharers = cache(partial(self._sharers, row))
        table = [
            [
                peptide["peptide"],
                figure(peptide["pep"]) if self._has_peps else "",
                "yes" if peptide["confident"] else "no",
                sharers(peptide["proteins"]),
            ]
            for peptide in own.take(shown).to_pylist()
        ]
        if len(own) > len(shown):
            table.append([count(len(own) - len(shown), "other peptide"), "", "", ""])
        header = ["peptide", "PEP", "confident", "shared with"]
        if not self._has_parts:
            return [header, *table]
        scores, printed = to_numpy(self._proteins["score"]), np.zeros(len(own), np.int64)
        printed[order] = printed_parts(np.full(len(own), row), parts[order], scores, self._record)
        column = decimals(np.r_[printed[shown], printed.sum() - printed[shown].sum()]).to_pylist()
        return [["part", *header], *([part, *cells] for part, cells in zip(column, table, strict=False))]

    def _sharers(self, row: int, holders: str) -> str:
        """The other proteins among a peptide's `holders`, as text. Those of other groups lead, with their group."""
        rows = self._rows_of(holders)
        others = self._proteins.select(["protein", "group"]).take(rows[rows != row]).to_pylist()
        group = self._proteins["group"][row].as_py()
        outside = [f"{other['protein']} (group {other['group']})" for other in others if other["group"] != group]
        inside = [other["protein"] for other in others if other["group"] == group]
        return listing(outside + inside, MOST_SHARERS) or self._alone

    def _rows_of(self, names: str) -> Ints:
        return np.flatnonzero(to_numpy(pc.is_in(self._proteins["protein"], pa.array(names.split(";")))))


def listing(names: Sequence[str], most: int) -> str:
    """The names as "A, B and C", or as "A, B and 7 more"."""
    owner = np.zeros(len(names), np.int64)
    return str(listings(owner, pa.array(names, pa.string()), np.array([len(names)]), most)[0].as_py())

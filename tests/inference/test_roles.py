"""Roles, explanations and representatives, against docs/methods/inference.md. Whom a group names is taken as given."""

import re

import numpy as np
import pytest

from protinfer.inference import explainers
from tests.support import cli, frame, infer


def random_families(seed):
    """Many small families in one input. Gives each protein's peptides, and the weak peptides."""
    rng = np.random.default_rng(seed)
    proteins = {}
    for family in range(150):
        n_peptides = rng.integers(3, 9)
        for member in range(rng.integers(2, 8)):
            drawn = rng.integers(n_peptides, size=rng.integers(1, 4))
            proteins[f"P{family}_{member}"] = {f"p{family}_{number}" for number in drawn}
    return proteins, {peptide for peptide in sorted(set().union(*proteins.values())) if rng.random() < 0.3}


@pytest.mark.parametrize(("seed", "pairs_at_once"), [(0, explainers.PAIRS_AT_ONCE), (1, 20)])
def test_roles_and_explanations_follow_the_rules(seed, pairs_at_once, monkeypatch):
    monkeypatch.setattr(explainers, "PAIRS_AT_ONCE", pairs_at_once)
    proteins, weak = random_families(seed)
    table = frame({name: " ".join(sorted(own)) for name, own in proteins.items()}, dict.fromkeys(weak, 0.9))
    result = infer(table, peptide_fdr=1e-6, model="cover")
    assert (~result.peptides.confident).sum() == len(weak)

    # Groups go by their representatives.
    representative = dict(zip(result.groups.group, result.groups.representative, strict=True))
    group_of = {row.protein: representative[row.group] for row in result.proteins.itertuples()}
    named = {row.representative: row.proteins.split(";") for row in result.groups.itertuples()}
    compared = {name: frozenset(own - weak or own) for name, own in proteins.items()}
    leaders = {name for name, own in compared.items() if not any(own < other for other in compared.values())}
    holders = {}
    for name, own in proteins.items():
        for peptide in own:
            holders.setdefault(peptide, set()).add(group_of[name])
    independent = {group_of[name] for name in leaders if any(len(holders[peptide]) == 1 for peptide in compared[name])}

    def role_and_explanation(name):
        group = group_of[name]
        if name not in named[group]:
            return "subset", {group}
        if name in leaders and group not in independent:
            explaining = [(holders[peptide] & independent or holders[peptide]) - {group} for peptide in compared[name]]
            holding_all = set.intersection(*explaining)
            return ("subset", holding_all) if holding_all else ("subsumed", set.union(*explaining))
        if len({compared[other] for other in named[group]}) > 1:
            return "ambiguous", set()
        return "indistinguishable" if len(named[group]) > 1 else "leading", set()

    found = {row.protein: (row.role, set(row.explained_by.split(";")) - {""}) for row in result.proteins.itertuples()}
    assert found == {name: role_and_explanation(name) for name in proteins}
    assert result.proteins.role.nunique() == 5


def test_of_many_explainers_those_that_hold_most_are_listed_and_the_rest_counted(tmp_path):
    """X has no peptide of its own. 58 groups hold one of its three, and the two last by name hold two."""
    clones = {f"C{number:02}": f"own{number} a" + " b" * (number >= 57) for number in range(59)}
    result = infer(frame(clones | {"D": "own c", "X": "a b c"}), output=tmp_path)
    x = result.proteins.set_index("protein").loc["X"]
    assert x.explained_by.split(";") == [*list(clones)[:48], "C57", "C58"]
    assert x.n_explainers_left_out == 10 == result.proteins.n_explainers_left_out.sum()
    shown = re.search(r"((C\d\d, )+C\d\d) and (\d+) more", cli("explain", tmp_path, "X").out)
    assert shown[1].count("C") + int(shown[3]) == 60


def test_weak_peptides_merge_no_groups():
    """With confident peptides this triangle would be one group. Here each protein is explained by the other two."""
    proteins = infer(frame({"A": "x y", "B": "y z", "C": "x z", "D": "p"}, dict.fromkeys("xyz", 0.9))).proteins
    assert list(proteins.protein) == ["D", "A", "B", "C"]
    assert list(proteins.role) == ["leading"] + ["subsumed"] * 3
    assert list(proteins.explained_by) == ["", "B;C", "A;C", "A;B"]


def test_a_peptide_without_a_protein_lies_in_no_group():
    """It is the last in the alphabet, so no matrix has an entry as far down as its row."""
    table = frame({"A": "p q", "B": "p r", "C": "q s"})
    table.loc[len(table)] = {"peptide": "YYYYYYK", "proteins": "", "pep": 0.001}
    result = infer(table)
    assert tuple(result.peptides.iloc[-1][["peptide", "groups", "is_unique"]]) == ("YYYYYYK", "", False)
    assert list(result.proteins.role) == ["leading", "leading", "subsumed"]


def representative(proteins, pep=0.0):
    (name,) = infer(frame(proteins, pep)).groups.representative
    return name


@pytest.mark.parametrize(
    ("preferred", "other"),
    [
        ("sp|Q99999|X_HUMAN", "A00001"),
        ("ref|NP_999999.1", "A00001"),
        ("unmarked", "tr|A00001|X_HUMAN"),
        ("unmarked", "XP_000001.1"),
        ("sp|P12345-2|X_HUMAN", "A00001"),
        ("P12345-2", "tr|A00001|X_HUMAN"),
        ("Q99999", "P12345-2"),
        ("Q99999", "A0A087WWT3-2"),
        ("sp|Q99999|X_HUMAN", "sp|CUSTOM-2|X_HUMAN"),
        ("CON__Q99999", "A12345-2"),
        ("Z", "CON__P02769"),
    ],
)
def test_the_representative_is_chosen_by_review_then_isoform_then_contaminant(preferred, other):
    assert representative({preferred: "p", other: "p"}) == preferred


def test_a_name_that_ends_in_a_number_is_no_isoform():
    assert representative({"HLA-1": "p", "ZNF10": "p"}) == "HLA-1"


def test_the_representative_stands_first_among_its_groups_proteins():
    result = infer(frame({"A": "p", "B": "p", "sp|Q99999|X_HUMAN": "p"}))
    assert list(result.proteins.protein) == ["sp|Q99999|X_HUMAN", "A", "B"]


def test_the_representative_has_the_most_good_peptides_however_many_weak_ones_another_has():
    assert representative({"A": "p q x y z", "B": "p r", "C": "q r s", "D": "p s"}, dict.fromkeys("xyz", 0.9)) == "C"


def test_an_unnamed_member_neither_represents_its_group_nor_makes_it_a_contaminant():
    result = infer(frame({"tr|A00001|X_HUMAN": "p q r s t u", "sp|Q99999|X_HUMAN": "p", "CON__P02769": "q"}))
    (group,) = result.groups.itertuples()
    assert (group.proteins, group.representative) == ("tr|A00001|X_HUMAN",) * 2
    assert not group.is_contaminant


def test_one_named_contaminant_makes_its_group_one():
    groups = infer(frame({"A": "p", "CON__P02769": "p", "B": "q"})).groups
    assert dict(zip(groups.representative, groups.is_contaminant, strict=True)) == {"A": True, "B": False}


def ring(name, size):
    return {f"{name}{number}": f"{name}{number} {name}{(number + 1) % size}" for number in range(size)}


def test_mergers_draw_a_warning_from_50_leaders_on():
    """A subset member does not count as the 50th, and 60 indistinguishable proteins are no merger."""
    others = {"Subset": "A0"} | {f"Same{number}": "p" for number in range(60)}
    result = infer(frame(ring("A", 49) | ring("B", 50) | ring("C", 51) | others))
    (warning,) = [text for text in result.warnings if "ambiguous" in text]
    assert "2 ambiguous groups of up to 51 proteins" in warning and "(B0, C0)" in warning

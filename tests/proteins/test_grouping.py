"""Grouping on random graphs, against the rules of docs/methods/inference.md written out with Python sets."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from protinfer.proteins import supersets
from tests.support import frame, infer, sequence


def random_case(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 25)
    proteins = {
        f"P{i}": {f"p{j}" for j in rng.integers(size, size=rng.integers(1, 4))} for i in range(rng.integers(3, 20))
    }
    weak = {f"p{j}" for j in range(size) if rng.random() < 0.3} - {min(proteins["P0"])}
    return proteins, weak


def leaders_by_rule(proteins, weak):
    telling = {name: frozenset(own - weak or own) for name, own in proteins.items()}
    maximal = {own for own in telling.values() if not any(own < other for other in telling.values())}
    holders = {p: [own for own in maximal if p in own] for own in maximal for p in own - weak}
    self_standing = {found[0] for found in holders.values() if len(found) == 1}
    merged = nx.empty_graph(maximal)
    for found in holders.values():
        if not self_standing & set(found):
            nx.add_path(merged, found)
    parts = nx.connected_components(merged)
    return telling, [{name for name in proteins if telling[name] in part} for part in parts]


def named_by_rule(leaders, members, score):
    named, enough = set(leaders), 0.95 * min(1, sum(score[name] for name in members))
    while sum(score[name] for name in named) < enough - 1e-8:
        highest = max(score[name] for name in members - named)
        named |= {name for name in members if score[name] == highest}
    return named


@pytest.mark.parametrize("seed", range(60))
def test_groups_follow_the_rules(seed):
    proteins, weak = random_case(seed)
    result = infer(frame({name: " ".join(sorted(own)) for name, own in proteins.items()}, pep=dict.fromkeys(weak, 0.9)))
    assert set(result.peptides.query("not confident").peptide) == {
        sequence(p) for own in proteins.values() for p in own & weak
    }
    assert sorted(result.proteins.protein) == sorted(proteins)
    telling, expected = leaders_by_rule(proteins, weak)
    members = {number: set(rows.protein) for number, rows in result.proteins.groupby("group")}
    peptides = {number: set().union(*(proteins[name] for name in names)) for number, names in members.items()}
    score = dict(zip(result.proteins.protein, result.proteins.score.round(9), strict=True))
    assert len(members) == len(expected)
    for row in result.groups.itertuples():
        (leaders,) = [names for names in expected if names & members[row.group]]
        followers = members[row.group] - leaders
        assert leaders <= members[row.group]
        for name in followers:
            sizes = {other: len(telling[other]) for other in proteins if telling[name] < telling[other]}
            assert max(sizes.values()) == max(sizes.get(leader, 0) for leader in leaders)
        unique = peptides[row.group].difference(*(own for number, own in peptides.items() if number != row.group))
        assert (row.n_peptides, row.n_unique_peptides) == (len(peptides[row.group]), len(unique))
        assert set(row.proteins.split(";")) == named_by_rule(leaders, members[row.group], score)
        assert unique or not row.accepted


@pytest.mark.parametrize("seed", range(20))
def test_every_confident_peptide_lies_in_a_group_that_can_be_accepted(seed):
    proteins, _ = random_case(seed)
    result = infer(frame({name: " ".join(sorted(own)) for name, own in proteins.items()}))
    named = ";".join(result.groups.query("accepted").proteins).split(";")
    assert set().union(*(proteins[name] for name in named)) == set().union(*proteins.values())


@pytest.mark.parametrize("seed", range(5))
def test_the_largest_superset_is_that_of_a_search_through_all_pairs(seed, monkeypatch):
    """Each peptide has many holders, as in an antibody database, and the checks take several batches."""
    monkeypatch.setattr(supersets, "CHECKS_AT_ONCE", 500)
    rng = np.random.default_rng(seed)
    has = rng.permutation(np.unique(rng.random((300, 12)) < 0.4, axis=0))
    has, rank = has[has.any(axis=1)], rng.integers(6, size=12)
    sets = [set(np.flatnonzero(row)) for row in has]
    preferred = sorted(range(len(sets)), key=lambda i: (-len(sets[i]), min(rank[list(sets[i])]), i))
    expected = [next(i for i in preferred if own <= sets[i]) for own in sets]
    assert supersets.largest_supersets(sparse.csr_array(has), rank).tolist() == expected

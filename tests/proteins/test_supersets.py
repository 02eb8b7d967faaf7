"""The search for supersets, against a comparison of all pairs."""

import numpy as np
import pytest
from scipy import sparse

from protinfer.proteins import supersets


def by_all_pairs(sets, rank):
    def preference(number):
        return -len(sets[number]), min(rank[peptide] for peptide in sets[number]), number

    return [min((number for number, other in enumerate(sets) if own <= other), key=preference) for own in sets]


@pytest.mark.parametrize("checks_at_once", [20, supersets.CHECKS_AT_ONCE])
def test_a_set_joins_the_largest_superset_and_among_those_the_one_with_the_best_peptide(monkeypatch, checks_at_once):
    monkeypatch.setattr(supersets, "CHECKS_AT_ONCE", checks_at_once)
    rng = np.random.default_rng(0)
    for _ in range(40):
        n_peptides = rng.integers(2, 10)
        drawn = (frozenset(rng.integers(n_peptides, size=rng.integers(1, 5)).tolist()) for _ in range(12))
        sets, rank = list(dict.fromkeys(drawn)), rng.integers(6, size=n_peptides)
        matrix = sparse.csr_array([[peptide in own for peptide in range(n_peptides)] for own in sets])
        assert list(supersets.largest_supersets(matrix, rank)) == by_all_pairs(sets, rank)


def test_nearly_equal_sets_of_several_words_differ_in_any_one_bit():
    rng = np.random.default_rng(0)
    lacking = np.concatenate([np.eye(200, dtype=bool)[::3], rng.random((150, 200)) < 0.01])
    has = ~np.unique(lacking[lacking.any(axis=1)], axis=0)
    sets, rank = [frozenset(np.flatnonzero(row)) for row in has], rng.permutation(200)
    found = list(supersets.largest_supersets(sparse.csr_array(has), rank))
    assert found == by_all_pairs(sets, rank)
    assert 0 < sum(found == np.arange(len(sets))) < len(sets)


def test_sets_times_peptides_may_exceed_32_bits():
    """Each odd set is the set before it and one more peptide."""
    n_sets = 70_000
    number = np.arange(n_sets, dtype=np.int32)
    rows, columns = np.concatenate([number, number[1::2]]), np.concatenate([number, number[::2]])
    matrix = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)))
    assert matrix.indices.dtype == np.int32
    np.testing.assert_array_equal(supersets.largest_supersets(matrix, number), number // 2 * 2 + 1)


def test_a_word_that_a_set_lacks_is_not_taken_from_another(monkeypatch):
    """With words of two peptides, most sets lack most words, and the next word in memory often has the wanted bits."""
    monkeypatch.setattr(supersets, "PEPTIDES_IN_A_WORD", 2)
    rng = np.random.default_rng(0)
    has = np.unique(rng.random((60, 12)) < 0.3, axis=0)
    has = has[has.any(axis=1)]
    sets, rank = [frozenset(np.flatnonzero(row)) for row in has], rng.permutation(12)
    assert list(supersets.largest_supersets(sparse.csr_array(has), rank)) == by_all_pairs(sets, rank)

"""The vectorised helpers, against plain Python."""

import random

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse

from protinfer.util.arrays import are_among, dense_rank, merge_columns, order_by, order_with_few_ties
from protinfer.util.strings import join_rows, sort_order


@pytest.mark.parametrize("size", [0, 1, 2, 500])
def test_orders(size):
    rng = random.Random(size)
    texts = ["".join(rng.choices("AAAAAAB\u00e9", k=rng.randint(0, 14))) for _ in range(size)]
    assert [texts[i] for i in sort_order(pa.array(texts, pa.string()))] == sorted(texts)
    keys = [rng.choice([0, 1, 5, 2**31 - 1]) for _ in range(size)]
    assert list(order_by(np.array(keys, np.int32))) == sorted(range(size), key=keys.__getitem__)


@pytest.mark.parametrize("density", [0.3, 0.7])
def test_join_rows(density):
    dense = np.random.default_rng(0).random((200, 4)) < density
    expected = [";".join(name for name, there in zip("abcd", row, strict=True) if there) for row in dense]
    assert join_rows(sparse.csr_array(dense), pa.array(list("abcd"))).to_pylist() == expected


@pytest.mark.parametrize("seed", range(30))
def test_membership_is_that_of_a_set(seed):
    rng = np.random.default_rng(seed)
    values, known = (rng.integers(0, 12, rng.integers(0, 9), np.uint64) << np.uint64(60) for _ in range(2))
    assert are_among(values, known).tolist() == [value in set(known) for value in values]


@pytest.mark.parametrize("seed", range(30))
def test_an_order_by_several_keys_is_that_of_sorted_tuples(seed):
    rng = np.random.default_rng(seed)
    keys = rng.integers(0, [[30], [2], [2]], (3, 2 * seed))
    assert order_with_few_ties(*keys).tolist() == sorted(range(2 * seed), key=lambda place: tuple(keys[:, place]))


@pytest.mark.parametrize("seed", range(30))
def test_a_rank_by_several_keys_is_the_place_among_the_distinct_tuples(seed):
    rng = np.random.default_rng(seed)
    keys = rng.choice([-np.inf, -0.0, 0.0, 0.5, np.inf, *range(1, seed)], (1 + seed % 4, 2 * seed))
    tuples = list(map(tuple, keys.T))
    assert dense_rank(*keys).tolist() == [sorted(set(tuples)).index(own) for own in tuples]


@pytest.mark.parametrize("seed", range(10))
def test_a_merged_column_has_the_entries_of_all_its_parts(seed):
    rng = np.random.default_rng(seed)
    dense, new_column = rng.random((12, 9)) < 0.3, rng.integers(0, 4, 9)
    matrix = sparse.csr_array(dense)
    merged = merge_columns(matrix, new_column, 4)
    for row, entries in enumerate(dense):
        assert merged[[row]].indices.tolist() == sorted(set(new_column[entries].tolist()))
    assert (matrix.toarray() == dense).all()

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from benchmarks.simulated_quantities import Study, simulate
from protinfer.errors import InputError
from protinfer.proteins.grouping import NO_GROUP
from protinfer.quant import blocks
from protinfer.quant.estimation import quantify
from protinfer.quant.estimators import ESTIMATORS, NORMALISATIONS, maxlfq
from tests.quant.matrices import NA, changed, estimated, measured
from tests.shared import shared
from tests.support import frame, infer


def study(n_groups=80):
    values = simulate(Study(n_groups=n_groups)).measurements
    return values._replace(
        groups=values.groups.append_column("n_unique_theoretical_peptides", [np.arange(n_groups) + 1])
    )


def test_the_table_imports_no_numpy():
    check = "import sys, protinfer.quant.estimators; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_sum_and_ibaq():
    table = [[1, 2, NA], [10, NA, NA], [5, 5, 5], [7, 7, 7]]
    values = measured(table, [2, 2, 0, NO_GROUP], n_theoretical_peptides=np.array([0, 3, 4]))
    sums = estimated(values, "sum")
    assert_array_equal(sums.value, [[5, 5, 5], [NA, NA, NA], [11, 2, NA]])
    assert_array_equal(sums.n_precursors, [[1, 1, 1], [0, 0, 0], [2, 1, 0]])
    assert_array_equal(estimated(values, "ibaq").value, [[NA] * 3, [NA] * 3, [2.75, 0.5, NA]])


def test_ibaq_asks_for_the_fasta():
    with pytest.raises(InputError, match="--fasta"):
        infer(frame({"A": "p"}).assign(intensity=1.0), quant="ibaq")


def test_top3_adds_the_charges_of_a_peptide_and_chooses_in_each_sample():
    table = [[4, 1, NA], [9, 50, NA], [6, 20, 3], [4, 1, NA], [7, 5, 5]]
    by_peptide = measured(table, peptide=np.array([0, 1, 2, 0, 3]))
    assert_allclose(estimated(by_peptide, "top3").value, [[(9 + 8 + 7) / 3, 25, 4]])
    assert_allclose(estimated(measured(table), "top3").value, [[(9 + 7 + 6) / 3, 25, 4]])


def test_maxlfq_by_hand():
    """The first two samples have the median ratio 1, the last two 3. The values' mean is 43 / 8."""
    found = estimated(measured(np.exp2([[1, 2, NA], [3, 4, NA], [5, 11, NA], [NA, 7, 10]])), "maxlfq")
    assert_allclose(np.log2(found.value), [np.array([0, 1, 4]) - 5 / 3 + 43 / 8])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_maxlfq_equals_iq(dtype):
    folder = shared("quant/maxlfq-reference")
    log2 = pd.read_csv(folder / "log2_precursors.tsv", sep="\t", index_col=["protein", "precursor"])
    iq = pd.read_csv(folder / "iq_maxlfq.tsv", sep="\t", index_col="protein")
    values = measured(np.exp2(log2), iq.index.get_indexer(log2.index.get_level_values("protein")))
    found = estimated(changed(values, value=values.precursors.value.astype(dtype)), "maxlfq")
    assert_allclose(np.log2(found.value), iq[log2.columns], rtol=0, atol=1e-6)
    assert_array_equal(found.not_comparable.any(axis=1), iq.annotation.notna())


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_order_of_the_values_changes_no_bit(estimator):
    values = study(300)
    matrix = values.precursors.value
    order = np.lexsort((np.random.default_rng(0).random(matrix.nnz), matrix.tocoo().col))
    shuffled = changed(
        values, value=sparse.csc_array((matrix.data[order], matrix.indices[order], matrix.indptr), matrix.shape)
    )
    first, second = (quantify(*each, estimator=estimator, normalisation="auto") for each in (values, shuffled))
    assert_array_equal(first.shifts, second.shifts)
    assert_array_equal(first.estimates.value, second.estimates.value)
    assert_array_equal(first.estimates.standard_error, second.estimates.standard_error)
    assert (first.estimates.standard_error is not None) == ESTIMATORS[estimator].has_standard_error


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_numbering_of_precursors_and_samples_does_not_matter(estimator):
    values, random = study(300), np.random.default_rng(0)
    rows, columns = map(random.permutation, values.precursors.shape)
    renumbered = changed(
        values, features=values.precursors.features.take(rows), value=values.precursors.value[rows][:, columns]
    )
    found = estimated(renumbered, estimator, "auto").value[:, np.argsort(columns)]
    assert_allclose(found, estimated(values, estimator, "auto").value, rtol=1e-4)


@pytest.mark.parametrize("estimator", ["maxlfq", "sum", "top3", "ibaq"])
def test_small_blocks_give_the_same(estimator, monkeypatch):
    values = study()
    whole = estimated(values, estimator, "auto")
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 100)
    monkeypatch.setattr(maxlfq, "BLOCK_SIZE", 100)
    parts = estimated(values, estimator, "auto")
    assert_array_equal(parts.value, whole.value)
    assert_array_equal(parts.n_precursors, whole.n_precursors)


@pytest.mark.parametrize("normalisation", NORMALISATIONS)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_any_small_table_gives_a_value_where_one_was_measured(estimator, normalisation):
    """Among them are tables without values, with one sample, with empty samples, and with equal values."""
    random = np.random.default_rng(0)
    for _ in range(15):
        shape = (random.integers(1, 20), random.integers(1, 6))
        table = np.exp2(random.normal(20, random.choice([0, 1, 10]), shape))
        table[random.random(shape) < random.choice([0, 0.3, 0.7, 1])] = NA
        groups = random.integers(NO_GROUP, 3, len(table))
        values = measured(table, groups, n_groups=3, n_theoretical_peptides=np.ones(3, dtype=int))
        found = estimated(values, estimator, normalisation)
        counts = np.array([(table[groups == group] > 0).sum(axis=0) for group in range(3)])
        has_value = (counts > 0) & ~(found.not_comparable & (estimator == "fit"))
        assert_array_equal(found.n_precursors, counts)
        assert_array_equal(np.isfinite(np.log2(found.value)), has_value)


@pytest.mark.parametrize("intensity", [-1, np.inf])
def test_an_impossible_intensity_is_refused(intensity):
    with pytest.raises(InputError, match="row 2, column 'intensity'"):
        infer(frame({"A": "p q"}).assign(intensity=[3, intensity]))


@pytest.mark.parametrize("intensity", [0, NA])
def test_only_a_positive_intensity_is_a_value(intensity):
    result = infer(frame({"A": "p q"}).assign(intensity=[3, intensity]), quant="sum")
    assert result.quantity_details[["quantity", "n_precursors"]].to_numpy().tolist() == [[3, 1]]


def test_a_repeated_value_is_refused():
    twice = sparse.csc_array(([1.0, 2.0], [0, 0], [0, 2, 2]), shape=(1, 2))
    with pytest.raises(ValueError, match="two values"):
        estimated(changed(measured([[1, 2]]), value=twice), "sum")

import numpy as np
import pandas as pd
import pytest

from protinfer.core.signal import Combine, Signal, combine, count_spectra, largest_among_engines, sum_of_fractions


def as_dict(signal):
    return dict(zip(signal.feature.tolist(), signal.amount.tolist(), strict=True))


@pytest.mark.parametrize(
    ("rule", "by_pandas"),
    [(Combine.SUM, "sum"), (Combine.LARGEST, "max"), (Combine.SUM_OF_DISTINCT, lambda own: own.unique().sum())],
)
def test_the_rules_agree_with_pandas(rule, by_pandas):
    feature, intensity = np.random.default_rng(0).integers(1, 12, (2, 200))
    expected = pd.Series(intensity).groupby(feature).agg(by_pandas).to_dict()
    assert as_dict(combine(feature, intensity.astype(float), rule)) == expected


def test_a_row_counts_for_all_its_spectra():
    assert as_dict(count_spectra(np.array([7, 2, 7, 3]), np.array([5, 1, 1, 0]))) == {2: 1, 7: 6}


def test_fractions_add_up_and_engines_do_not():
    signals = [Signal(feature=np.array(f), amount=np.array(x)) for f, x in (([1, 4], [2, 3]), ([4], [5]))]
    assert as_dict(sum_of_fractions(signals)) == {1: 2, 4: 8}
    assert as_dict(largest_among_engines(signals)) == {1: 2, 4: 5}
    assert as_dict(sum_of_fractions([])) == as_dict(largest_among_engines([])) == {}

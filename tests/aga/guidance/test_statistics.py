import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from aga.guidance.statistics import mean, quantile, share


@given(st.integers(0, 200), st.integers(0, 200))
def test_a_share_has_the_exact_binomial_interval(successes, failures):
    count = max(successes + failures, 1)
    assert share(successes, count)[1:] == pytest.approx(tuple(stats.binomtest(successes, count).proportion_ci()))


def test_intervals_cover_the_truth_as_often_as_they_claim():
    samples = np.random.default_rng(0).exponential(size=(600, 1000))
    assert 0.92 < np.mean([low < 1 < high for _, low, high in map(mean, samples)]) < 0.98
    intervals = (quantile(sample, 0.99) for sample in samples)
    assert 0.94 < np.mean([low < math.log(100) < high for _, low, high in intervals]) < 0.995


def test_a_small_sample_does_not_pretend_to_bound_its_tail():
    assert math.isnan(quantile(range(100), 0.99).high)
    assert math.isnan(mean([3.0]).low)
    assert np.isnan([*mean([]), *quantile([], 0.99)]).all()

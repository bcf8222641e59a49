from itertools import product

import numpy as np
import pytest

from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.piecewise_quadratic import QuadraticTable, terms_of
from gridrel.probability.weighted_sums import WeightedSums


def mixed_terms(count, seed):
    random = np.random.default_rng(seed)
    value = random.integers(20, 400, (count, 1)) * [0.0, 0.0, 1.0]
    value[:, 1] = value[:, 2] // 3
    probability = random.random((count, 3)) * [1, 0.1, 0.1]
    probability[::2, 1] = 0
    return value, probability / probability.sum(axis=1, keepdims=True)


def test_few_terms_are_exact_and_within_their_bounds():
    value, probability = mixed_terms(8, 1)
    weights = np.random.default_rng(2).normal(size=(5, 8)).astype(np.float32)
    chosen = np.arange(8), np.array(list(product(range(3), repeat=8)))
    totals, p = weights @ value[chosen].T, probability[chosen].prod(axis=1)
    levels = np.linspace(totals.min(axis=1) - 1, totals.max(axis=1) + 1, 30).T
    beyond = totals[:, None] - levels[:, :, None]
    sums = WeightedSums(terms_of(value, probability), combinations=10_000, negligible=1e-30)
    expected = np.array([(beyond > 0) @ p, np.maximum(beyond, 0) @ p])
    assert sums.tails(weights, levels) == pytest.approx(expected, rel=1e-8, abs=0)
    least, low, high, most = sums.bounds(weights, 1e-3)
    assert np.array([least, most]) == pytest.approx(np.array([totals.min(1), totals.max(1)]))
    assert ((totals > high[:, None] + 1e-9) @ p <= 1e-3).all()
    assert ((totals < low[:, None] - 1e-9) @ p <= 1e-3).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_many_terms_of_two_and_three_states_match_the_exact_table(sign):
    value, probability = mixed_terms(400, 3)
    exact = CapacityTable.from_arrays(-sign * value, probability)
    first = np.searchsorted(-exact.cumulative, -np.logspace(-1, -12, 12))
    levels = 0.5 - exact.capacity_mw[first]
    expected = np.array([exact.lolp(-levels), exact.shortfall_mw(-levels)])
    sums = WeightedSums(terms_of(value, probability), increments=1440)
    assert sums.tails(np.full((1, 400), sign), levels[None])[:, 0] == pytest.approx(
        expected, rel=0.005, abs=0
    )
    table = QuadraticTable.of(terms_of(sign * value, probability), 7.3)
    assert table.tails(levels) == pytest.approx(expected, rel=0.002, abs=0)


def test_the_integral_far_left_is_the_mean():
    value, probability = mixed_terms(50, 4)
    found = QuadraticTable.of(terms_of(value, probability), 31.7).tails([-1000, 1e6])
    assert found == pytest.approx(np.array([[1, 0], [1000 + (value * probability).sum(), 0]]))

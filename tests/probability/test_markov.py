import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, sparse

from gridrel.probability import markov


def two_state(failure, repair):
    return np.array([[0.0, failure], [repair, 0.0]])


def down_at(failure, repair, time):
    return failure / (failure + repair) * -np.expm1(-(failure + repair) * time)


def test_stacked_transients_match_the_matrix_exponential():
    rates = np.random.default_rng(1).random((3, 5, 5))
    times = np.array([0.0, 0.1, 40.0])
    found = markov.transient(rates, np.eye(5)[1], times[:, None])
    expected = [[linalg.expm(q * t)[1] for q in markov.generator(rates)] for t in times]
    assert_allclose(found, expected, rtol=1e-11)
    assert_allclose(markov.transition_matrix(rates, 0.1)[:, 1], expected[1], rtol=1e-11)


@pytest.mark.parametrize(("count", "dense"), [(5, True), (5, False), (10, False)])
def test_tiny_probabilities_keep_their_digits(count, dense):
    failures, repairs = 1e-6 * np.arange(1, count + 1), np.linspace(0.02, 0.3, count)
    chain = markov.compose(list(map(two_state, failures, repairs)), dense=dense)
    start = np.eye(1, 2**count)[0]
    for time, found in (
        (3.0, markov.transient(chain, start, [3.0, 1.0])[0]),
        (np.inf, markov.steady_state(chain)),
    ):
        expected = markov.joint_probability([[1 - q, q] for q in down_at(failures, repairs, time)])
        assert expected[-1] < 1e-20
        assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("count", [1, 9])
def test_time_average_and_entries(count):
    chain = markov.compose([two_state(0.1, 0.7)] * count, dense=False)
    down = markov.joint_states([2] * count)[0] == 1
    average = markov.time_average(chain, np.eye(1, 2**count)[0], [0.0, 30.0])
    share = integrate.quad(lambda t: down_at(0.1, 0.7, t), 0, 30)[0] / 30
    assert_allclose(average[:, down].sum(axis=1), [0, share])
    assert_allclose(markov.frequency(chain, average, down), [0.1, 0.1 * (1 - share)])


def test_a_slowly_mixing_chain_is_factorized():
    low = np.arange(399)
    chain = markov.rate_matrix(
        400, [*low, *low + 1], [*low + 1, *low], [0.99] * 399 + [1] * 399, dense=False
    )
    expected = 0.99 ** np.arange(400)
    assert_allclose(markov.steady_state(chain), expected / expected.sum(), rtol=1e-9)


def test_chains_without_an_answer_are_refused():
    with pytest.raises(ValueError, match="cannot reach"):
        markov.steady_state(sparse.csr_array((400, 400)))
    with pytest.raises(ValueError, match="finite"):
        markov.transient(two_state(np.nan, 1), [1, 0], 1.0)

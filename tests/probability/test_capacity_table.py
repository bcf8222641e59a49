import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import trapezoid
from scipy.stats import binom

from gridrel.probability.capacity_table import CapacityTable, scaled_tables
from gridrel.probability.unit_states import Grid, UnitStates
from tests.enumeration import States, markov, padded, two_state

CAPACITIES = st.one_of(
    st.integers(0, 60).map(float),
    st.integers(1, 6000).map(lambda n: n / 100),
    st.integers(1, 180).map(lambda n: n / 3),
    st.integers(1, 20).map(lambda n: n * np.pi),
)


@st.composite
def units(draw):
    states = draw(st.integers(2, 4))
    mw = draw(st.lists(CAPACITIES, min_size=states, max_size=states))
    rates = st.lists(st.floats(1e-3, 1), min_size=states**2, max_size=states**2)
    return markov(mw, np.reshape(draw(rates), (states, states)))


def assert_same(table, states, loads):
    for load in loads:
        assert table.lolp(load) == pytest.approx(states.lolp(load), rel=1e-9, abs=0)
        assert table.shortfall_mw(load) == pytest.approx(states.shortfall(load), 1e-13, 1e-8)
        assert table.frequency(load) == pytest.approx(states.frequency(load), rel=1e-8, abs=1e-14)


def telling_loads(states):
    levels = np.unique(states.mw.sum(axis=1))
    levels = levels[:: 1 + len(levels) // 6]
    return [-5.0, 1e12, *levels, *(levels + 0.0037)]


@given(st.lists(units(), min_size=1, max_size=5))
def test_any_markov_units_match_enumeration(fleet):
    table, states = CapacityTable.from_arrays(*padded(fleet)), States(fleet)
    assert table.error_mw == 0
    assert_same(table, states, telling_loads(states))


@given(st.lists(units(), min_size=2, max_size=4))
def test_adding_and_removing_match_enumeration(fleet):
    first = CapacityTable.from_arrays(*padded(fleet[:1]))
    whole = first.plus(UnitStates.of(*padded(fleet[1:])))
    for table, states in ((whole, States(fleet)), (whole.without([0]), States(fleet[1:]))):
        assert_same(table, states, telling_loads(states))


@pytest.mark.parametrize("rate", [0.01, 0.5, 0.9])
def test_tail_keeps_its_digits_also_after_removal(rate):
    table = CapacityTable.two_state([10.0] * 101, rate, 50.0).without([3])
    out = np.arange(1, 101)
    load = 1000 - 10 * out + 5.0
    assert table.lolp(load) == pytest.approx(binom.sf(out - 1, 100, rate), rel=1e-11, abs=0)
    leaving = binom.pmf(out, 100, rate) * out / 50
    assert table.frequency(load) == pytest.approx(leaving, rel=1e-9, abs=0)


def test_large_fleet_is_binomial():
    table = CapacityTable.two_state([100.0] * 5000, 0.06, 40.0)
    out = np.array([200, 300, 400, 480])
    expected = binom.sf(out, 5000, 0.06)
    assert table.lolp(100.0 * (5000 - out)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_rounded_table_lies_within_its_stated_error():
    rng = np.random.default_rng(1)
    fleet = UnitStates.two_state(rng.integers(500, 20_000, 150) / 100, 0.1)
    exact, rounded = (CapacityTable.build(fleet, Grid(step, 1e-40)) for step in (0.01, 1.0))
    assert exact.error_mw == 0 < rounded.error_mw < 25
    load = exact.installed_mw - np.linspace(300, 4500, 40)
    assert (rounded.lolp(load - rounded.error_mw) <= exact.lolp(load) + 1e-15).all()
    assert (rounded.lolp(load + rounded.error_mw) >= exact.lolp(load) - 1e-15).all()
    assert rounded.lolp(load) == pytest.approx(exact.lolp(load), rel=0.01)


def test_many_irregular_capacities_are_rounded_finely():
    capacity = np.random.default_rng(2).uniform(10, 200, 40)
    table = CapacityTable.two_state(capacity, 0.05)
    assert 0 < table.error_mw < 0.2
    assert table.lolp(capacity.sum()) == pytest.approx(1 - 0.95**40)
    assert table.probability @ table.outage_mw == pytest.approx(0.05 * capacity.sum(), rel=1e-4)


def test_scaled_tables_match_enumeration():
    fleet = [two_state(mw, 0.45, 20) for mw in (10, 25, 40, 12.5)]
    scale = np.array([[1, 1, 1, 1], [0, 1, 1, 1], [0, 0.8, 1, 0], [1, 0.8, 1, 0], [0, 0, 0, 0.0]])
    for row, table in zip(scale, scaled_tables(UnitStates.of(*padded(fleet)), scale), strict=True):
        states = States([(np.multiply(u[0], s), *u[1:]) for u, s in zip(fleet, row, strict=True)])
        assert_same(table, states, telling_loads(states))


def test_integrals_over_load():
    table, load = CapacityTable.two_state([10, 25, 40], 0.2, 30), np.linspace(-5, 90, 200_001)
    shortfall, frequency = (trapezoid(f(load), load) for f in (table.shortfall_mw, table.frequency))
    assert table.shortfall_integral(90.0) == pytest.approx(shortfall, rel=1e-7)
    assert table.frequency_integral(90.0) == pytest.approx(frequency, rel=1e-4)


def test_units_that_never_change_need_no_rates():
    table = CapacityTable.two_state([50, 30], [0.0, 1.0])
    assert table.lolp([50, 50.1]).tolist() == [0, 1]
    assert table.frequency(50.1) == 0
    assert np.isnan(CapacityTable.two_state([50], 0.1).frequency(10))

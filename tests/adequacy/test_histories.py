import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridrel import Case, run
from gridrel.adequacy.sequential import histories
from gridrel.adequacy.sequential.simulation import two_state_chains
from gridrel.probability import streams
from gridrel.probability.two_state import TwoState
from tests.enumeration import markov


def events_of(chains, year, hours=2000, history=None):
    history = history or histories.new_history(chains, hours)
    column, weight = np.zeros(len(chains.keys), np.int64), np.zeros(chains.start.shape, np.int64)
    bound = histories.DailyBound(column, weight, np.zeros((1, hours // 24 + 3), np.int64), 0.0)
    return history, histories.draw_year(chains, 1, year, hours, history, bound)


def units(names, down, repair_h):
    each = np.ones(len(names))
    return two_state_chains("unit", names, TwoState(each * down, each * repair_h))


def test_history_of_a_one_way_cycle_spends_the_long_run_share_in_each_state():
    _, probability, rates = markov([0, 0, 0], [[0, 0.1, 0.05], [0, 0, 0.5], [0.2, 0, 0]])
    chains = histories.chains("tie", ["T"], [probability], np.array([rates]))
    history, count = events_of(chains, 0, 400_000)
    stay = np.diff(history.time_h[:count], prepend=0.0)
    left = np.append(history.first_state, history.entered[: count - 1])
    assert np.bincount(left, stay) / stay.sum() == pytest.approx(probability, 0.02)
    assert count / 400_000 == pytest.approx(histories.events_per_hour(chains)[0], rel=0.02)


def test_years_begin_in_the_long_run_state():
    chains = units([*map(str, range(20_000))], 0.3, 50)
    assert events_of(chains, 5, 1)[0].first_state.mean() == pytest.approx(0.3, abs=0.01)


def test_a_history_depends_on_its_name_and_not_on_its_company():
    alone = units(["A"], 0.1, 20)
    other = histories.chains("tie", ["A"], [[0.4, 0.3, 0.3]], np.ones((1, 3, 3)) / 50)
    one, count = events_of(alone, 3)
    both, total = events_of(histories.join_chains(other, alone), 3)
    assert count > 5
    assert both.time_h[both.first[1] : total].tolist() == one.time_h[:count].tolist()


@given(
    st.lists(st.tuples(st.integers(1, 20), st.integers(0, 60)), min_size=1, max_size=4),
    st.lists(st.integers(1, 45), min_size=1, max_size=8),
)
def test_discharging_loses_no_more_than_perfect_foresight(stores, deficits):
    case = Case.build(
        units=[{"name": "G", "capacity_mw": 100, "forced_outage_rate": 0}],
        load={"System": [100.0 + mw for mw in deficits]},
        storage=[
            {"name": f"S{i}", "power_mw": p, "energy_mwh": e} for i, (p, e) in enumerate(stores)
        ],
    )
    power, energy = np.array(stores).T
    each_store = np.kron(np.eye(len(stores)), np.ones(len(deficits)))
    each_hour = np.tile(np.eye(len(deficits)), len(stores))
    best = linprog(
        -np.ones(each_hour.shape[1]),
        np.vstack([each_store, each_hour]),
        [*energy, *deficits],
        bounds=[(0, p) for p in np.repeat(power, len(deficits))],
    )
    result = run("static", case, method="chronological", years=1)
    assert result["eue"].value == pytest.approx(sum(deficits) + best.fun, abs=1e-6)


def test_the_vector_logarithm_matches_the_library():
    states, draws = np.arange(3000, dtype=np.uint64), np.empty(3000)
    streams.exponentials_at(states, draws)
    assert draws == pytest.approx(-np.log([streams.uniform_at(s) for s in states]), rel=1e-13)


def test_a_history_does_not_depend_on_how_many_stays_are_drawn_ahead():
    chains = histories.chains("tie", "AB", np.ones((2, 3)), np.ones((2, 3, 3)) / 9)
    whole, count = events_of(chains, 2, 500)
    scant = histories.new_history(chains, 500)._replace(slots=np.array([0, 1, 4], dtype=np.uint64))
    assert events_of(chains, 2, 500, scant)[1] == count
    assert scant.time_h[:count].tolist() == whole.time_h[:count].tolist()
    assert scant.entered[:count].tolist() == whole.entered[:count].tolist()

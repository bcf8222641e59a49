"""The three methods against each other, against plain solves, and their standard errors."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

from gridrel import Cancelled, Progress
from gridrel.adequacy.composite.curtailment_curves import trace
from gridrel.adequacy.composite.places import VOLTAGE
from gridrel.studies.composite import CompositeOptions, systems_of
from gridrel.studies.framework.runner import run_study
from tests.studies.composite.cases import (
    added,
    changed,
    composite,
    dependent_triangle,
    everything,
    example,
    replaced,
    triangle,
)
from tests.studies.composite.exact_markov import exact_indices

KEYS = ("lolh", "eue", "lolf", "elc", "eue_islanding", "eue_overload", "saifi")


def assert_agree(sampled, exact, keys=KEYS):
    for key in keys:
        assert abs(sampled[key].value - exact[key].value) <= 3.5 * sampled[key].std_error + 1e-9, (
            key
        )
    ours, theirs = sampled.table("buses"), exact.table("buses")
    for key in ("eue", "lolh", "lolf"):
        off = abs(np.subtract(ours[key], theirs[key]))
        assert (off <= 3.5 * np.array(ours[f"{key}_std_error"]) + 1e-9).all(), key


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (lambda: example("rts79"), {"rating_factor": 0.55}),
        (lambda: example("rts79-composite"), {"rating_factor": 0.55, "shedding": "cost"}),
        (lambda: everything(shift_deg=10.0), {}),
    ],
)
def test_a_curve_equals_a_solve_at_every_level(case, options):
    _, system = systems_of(case(), CompositeOptions(load="hourly", **options), Progress())
    timeline, rng = system.timeline, np.random.default_rng(0)
    state = (rng.random((10, len(system.components))) < 0.08) * system.components.worst_state
    curves = trace(system, state, np.zeros(10, int))
    levels = np.arange(timeline.first_level[1])
    energy, hours = (
        curves.hat_weights(timeline.hours_at) @ curves.mw,
        curves.counts(timeline.hours_at),
    )
    assert len(curves.losing) > 2 and len(curves.mw) < max(len(levels) / 2, 80)
    for at, own in enumerate(state):
        mw = system.evaluate(np.tile(own, (len(levels), 1)), levels).dense()[:, :VOLTAGE]
        weights, row = timeline.hours_at[levels], np.flatnonzero(curves.losing == at)
        assert energy[row, :VOLTAGE].sum(axis=0) == pytest.approx(weights @ mw, rel=1e-7, abs=1e-3)
        assert hours[row, 0].sum() == weights @ (mw[:, 0] > 0)


@pytest.mark.parametrize("kind", [{}, {"areas": 2, "profile": True}])
def test_the_three_methods_agree(kind):
    case = everything(**kind)
    exact = composite(case, method="enumeration", load="hourly", cut_off=0.0)
    assert exact["unexamined"].value == 0
    sampled = composite(case, load="hourly", samples=12000)
    simulated = composite(case, method="chronological", load="hourly", years=2500)
    for found in (
        sampled,
        simulated,
        composite(case, load="hourly", samples=12000, importance_sampling=False),
    ):
        assert_agree(found, exact)
    for found in (exact, sampled, simulated):
        eue = pytest.approx(found["eue"].value)
        assert sum(found.table("buses")["eue"]) == eue
        assert sum(found.table("causes")["eue"]) == eue
        assert sum(found.table("months")["eue"]) == eue
        assert sum(found.table("severity")["frequency"]) == pytest.approx(found["lolf"].value)
    assert np.mean(simulated.samples["eue"]) == pytest.approx(simulated["eue"].value)


def test_a_shortfall_may_end_as_the_year_wraps_round():
    case = replaced(triangle(), load={"System": [40, 60, 80, 140]})
    assert_agree(
        composite(case, load="hourly", samples=2000),
        composite(case, method="enumeration", load="hourly"),
    )


def test_seasons_and_regions_of_weather_agree_between_methods():
    seasons = {
        "region": ["Coast", "Coast", ""],
        "first_month": [11, 4, None],
        "last_month": [2, 8, None],
        "normal_h": [100, 300, 150],
        "adverse_h": [6, 2, 3],
        "adverse_share": [0.8, 1.0, 0.5],
        "rate_factor": [2, 0.5, None],
    }
    case = replaced(
        changed(triangle(), "branches", weather_region=["Coast", "Coast", ""]), weather=seasons
    )
    exact = composite(case, method="enumeration")
    assert (
        exact["eue_islanding"].value
        > 2 * composite(triangle(), method="enumeration")["eue_islanding"].value
    )
    assert_agree(composite(case, samples=12000), exact)
    assert_agree(composite(case, method="chronological", years=200), exact)


@pytest.mark.parametrize(
    ("options", "near"),
    [
        ({"method": "enumeration"}, 1e-6),
        ({}, 0.15),
        ({"method": "chronological", "years": 100}, 0.15),
    ],
)
def test_energy_in_adverse_weather_is_that_of_the_markov_model(options, near):
    adverse = composite(dependent_triangle(), **options).table("weather")["eue"][1]
    assert adverse == pytest.approx(exact_indices()["adverse_mwh"], rel=near)


@cache
def hourly_exact():
    return composite(everything(), method="enumeration", load="hourly", cut_off=0.0)


@pytest.mark.parametrize(
    "limit",
    [{"order": 0}, {"order": 2}, {"branch_order": 1}, {"cut_off": 1e-5}, {"max_states": 40}],
)
def test_bounds_hold_the_exact_answer(limit):
    found = composite(everything(), method="enumeration", load="hourly", **limit)
    weathered = composite(dependent_triangle(), method="enumeration", **limit)
    for key in ("lolp", "edns", "lolf"):
        assert found[key].lower <= hourly_exact()[key].value <= found[key].upper
        assert weathered[key].lower <= exact_indices()[key] <= weathered[key].upper
    buses, exact = found.table("buses"), np.array(hourly_exact().table("buses")["eue"])
    assert (np.array(buses["eue_lower"]) <= exact).all() and (exact <= buses["eue_upper"]).all()


@pytest.mark.parametrize("order", [1, 2, 3])
def test_bounds_hold_in_storms_that_take_out_many_lines(order):
    line = {"from_bus": "A", "to_bus": "C", "x_pu": 0.1, "rating_mva": 30, "outage_rate": 20}
    case = replaced(
        changed(triangle(), "buses", load_mw=[0, 0, 100]),
        branches=[line | {"name": f"L{at}", "repair_h": 10 + 20 * at} for at in range(4)],
        weather=[{"normal_h": 2000, "adverse_h": 60, "adverse_share": 0.9}],
    )
    exact = composite(case, method="enumeration")
    found = composite(case, method="enumeration", branch_order=order)
    for key in ("lolp", "edns", "lolf"):
        assert found[key].lower <= exact[key].value <= found[key].upper, key


def test_a_tiny_share_of_the_network_is_not_dropped_as_slight():
    case = changed(triangle(), "branches", rating_mva=None, outage_rate=0.05)
    case = replaced(case, load={"System": [50, 70, 100, 80]})
    exact = composite(case, method="enumeration", load="hourly")["eue_islanding"].value
    found = composite(case, load="hourly", samples=2000)["eue_islanding"]
    assert abs(found.value - exact) < 3 * found.std_error < 0.5 * exact


def test_orders_count_elements():
    def states(**limits):
        return composite(triangle(), method="enumeration", **limits)["states"].value

    assert [states(order=1), states(order=2), states(branch_order=1), states()] == [6, 16, 16, 32]


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (everything, {"load": "hourly", "samples": 1000}),
        (triangle, {"method": "chronological", "years": 40}),
    ],
)
def test_intervals_cover_the_exact_answer_over_many_seeds(case, options):
    case = case()
    exact = composite(case, method="enumeration", load=options.get("load", "peak"), cut_off=0.0)
    runs = [composite(case, seed=seed, **options) for seed in range(40)]
    for key in ("lolh", "eue", "lolf"):
        scores = np.array(
            [(run[key].value - exact[key].value) / run[key].std_error for run in runs]
        )
        # With 40 runs, honest errors miss each of these limits about once in a hundred.
        assert np.count_nonzero(abs(scores) > 1.96) <= 6, key
        assert 0.7 < scores.std() < 1.4 and abs(scores.mean()) < 0.5, key


def test_a_run_with_too_few_network_events_says_so():
    found = composite(everything(), method="chronological", load="hourly", years=200)
    assert any("few events" in text for text in found.warnings)


class Distant(ThreadPoolExecutor):
    """Sends each task through pickle, as a cluster would."""

    def submit(self, task, number):
        return super().submit(pickle.loads(pickle.dumps(task)), number)


@pytest.mark.parametrize(
    "options",
    [{"samples": 5000}, {"method": "chronological", "years": 300}, {"method": "enumeration"}],
)
def test_digits_depend_neither_on_workers_nor_on_the_order_of_rows(options):
    case = added(everything(), weather=[{"normal_h": 200, "adverse_h": 4, "adverse_share": 0.7}])
    options = {"load": "hourly", "well_being": False, **options}
    alone = composite(case, **options)
    with Distant(2) as executor:
        shared = run_study("composite", case, progress=Progress(executor=executor), **options)
    assert [index.value for index in shared.indices] == [index.value for index in alone.indices]
    turned = (
        case[key].take(np.arange(len(case[key]))[::-1]) for key in ("units", "buses", "branches")
    )
    other = composite(case.with_tables(*turned), **options)
    assert [i.value for i in other.indices] == pytest.approx(
        [i.value for i in alone.indices], rel=1e-6
    )


def test_sampling_stops_at_the_target_or_says_that_it_did_not():
    found = composite(dependent_triangle(), target_cov=0.005)
    assert 0.003 < found["eue"].std_error / found["eue"].value <= 0.005 and not found.warnings
    assert (
        "above the target" in composite(triangle(), target_cov=1e-5, max_samples=2000).warnings[0]
    )


def test_a_run_can_be_cancelled():
    def listen(update):
        if update.estimate is not None:
            progress.cancel()

    progress = Progress(listen, workers=2)
    with pytest.raises(Cancelled):
        run_study("composite", triangle(), progress=progress, samples=10**9)

import pickle
import tracemalloc

import numpy as np
import pytest

from gridrel import Cancelled, Case, Progress, read_case, run
from gridrel.adequacy.sequential.one_bus import OneBusSimulation
from gridrel.adequacy.sequential.years import Plan, simulate_years
from gridrel.studies.framework.year_charts import year_index
from gridrel.system.system import System

RBTS, RENEWABLES = read_case("example:rbts"), read_case("example:rts79-renewables")
FIRM = {"name": "G", "capacity_mw": 100, "forced_outage_rate": 0}


def simulate(case, **options):
    return run("static", case, method="chronological", **options)


def assert_values(result, **expected):
    assert {key: result[key].value for key in expected} == pytest.approx(expected, abs=1e-9)


def varied_case():
    """Three days from 05:00, with fast and multi-state units, wind, maintenance and a season."""
    rng, hours = np.random.default_rng(5), 72
    times = np.datetime64("2030-03-01T05") + np.arange(hours)
    load = rng.uniform(40, 120, hours)
    load[[11, 12, 47, 48]] = 0
    moves = [("a", "b", 0.1), ("b", "c", 0.4), ("c", "a", 0.5), ("a", "c", 0.02)]
    return Case.build(
        units=[
            {"name": "Fast", "capacity_mw": 30, "forced_outage_rate": 0.3, "mttr_h": 0.5},
            {"name": "Cycle", "capacity_mw": 45.5},
            {"name": "Wind", "capacity_mw": 40, "mttf_h": 20, "mttr_h": 4, "profile": "W"},
            {"name": "Old", "capacity_mw": 50, "forced_outage_rate": 0.1, "mttr_h": 30}
            | {"derating_mw": 20, "derated_probability": 0.2, "derated_duration_h": 3},
        ],
        unit_states={"unit": ["Cycle"] * 3, "state": list("abc"), "available_mw": [45.5, 20, 0]},
        unit_transitions=[
            {"unit": "Cycle", "from_state": a, "to_state": b, "rate": rate} for a, b, rate in moves
        ],
        maintenance=[{"unit": "Fast", "start_week": 1 + 12 / 168, "weeks": 36 / 168}],
        seasonal_capacity=[{"unit": "Old", "start_week": 1, "weeks": 12 / 168, "capacity_mw": 60}],
        load={"time": times, "A": load},
        profiles={"time": times, "W": rng.random(hours)},
    )


def test_simulation_agrees_with_the_analytical_method():
    exact = run("static", varied_case(), load_uncertainty=0.05)
    sampled = simulate(varied_case(), load_uncertainty=0.05, years=60_000)
    for key in ("lolh", "eue", "lolf", "lold", "lole_daily_peak"):
        assert sampled[key].std_error < 0.003 * exact[key].value
        assert abs(sampled[key].value - exact[key].value) < 3 * sampled[key].std_error


def test_standard_errors_are_honest_also_when_stopping_at_a_target():
    case = varied_case()
    exact = run("static", case)
    system = System.of(case)
    plan = Plan(None, target_cov=0.03, most_years=10**6, batch_years=50)
    runs = [
        simulate_years(OneBusSimulation.of(system, 0.0, seed), plan, Progress(workers=1))
        for seed in range(100)
    ]
    assert len({years.count for years in runs}) > 1
    for key in ("eue", "lold"):
        z = [
            (year_index(y, key).value - exact[key].value) / year_index(y, key).std_error
            for y in runs
        ]
        assert abs(np.mean(z)) < 0.3 and 0.8 < np.std(z) < 1.2


@pytest.mark.parametrize("case", [RENEWABLES, read_case("example:rts79-maintenance")])
def test_screening_days_changes_nothing(case):
    simulation = OneBusSimulation.of(System.of(case), 0.04, 1)
    screened = pickle.loads(pickle.dumps(simulation))(0, 150)
    simulation.simulation.model.screen.slack_kw[:] -= 10**9
    walked = simulation(0, 150)
    assert screened["eue"].any()
    for key, values in screened.items():
        assert values == pytest.approx(walked[key], abs=1e-6), key


def test_same_digits_whatever_the_workers_and_the_order_of_rows():
    units = RENEWABLES["units"]
    turned = RENEWABLES.with_tables(units.take(np.arange(len(units))[::-1]))
    one = simulate(RENEWABLES, target_cov=0.1, progress=Progress(workers=1))
    two = simulate(turned, target_cov=0.1, progress=Progress(workers=2))
    assert (one.indices, one.tables, one.samples) == (two.indices, two.tables, two.samples)
    assert one["eue"].std_error <= 0.1 * one["eue"].value
    assert simulate(RENEWABLES, target_cov=0.1, seed=2)["eue"].value != one["eue"].value


def test_a_replayed_year_is_the_year_that_was_simulated():
    result = simulate(RENEWABLES, years=301)
    worst = result.table("worst_years")
    row = worst.rows()[0]
    assert result["years"].value == len(result.samples["eue"]) == 301
    again = simulate(RENEWABLES, **{k: row[key] for k, key in worst.follow_up.from_row.items()})
    assert again["year_unserved"].value == pytest.approx(row["unserved_mwh"])
    assert again["year_hours"].value == pytest.approx(row["short_h"])
    assert len(again.table("shortfalls")) == row["shortfalls"]
    assert sum(again.table("units_out")["lost_mw"]) > 300
    assert simulate(RBTS, replay_year=1, peak_mw=20).summary.endswith("loses no load.")


def test_storage_charges_with_losses_and_runs_out():
    battery = {"name": "B", "power_mw": 10, "energy_mwh": 25, "efficiency": 0.8, "charge_mw": 5}
    load = [110, 110, 115, 90, 98, 110, 100.0]
    result = simulate(Case.build(units=[FIRM], load={"A": load}, storage=[battery]), years=2)
    assert_values(result, eue=14.4, eue_capacity=5, eue_energy=9.4, lolh=2, lolh_energy=1, lolf=2)
    assert_values(result, storage_energy=30.6, lole_event_days=1)


def test_units_share_a_reservoir_that_fills_and_spills():
    hydro = [FIRM | {"name": name, "capacity_mw": 15, "reservoir": "Lake"} for name in "HI"]
    lake = {"name": "Lake", "energy_mwh": 50, "initial_fill": 0, "inflow_mw": 4}
    case = Case.build(
        units=[FIRM, *hydro],
        reservoirs=[lake | {"inflow_profile": "River"}],
        load={"A": [50.0] * 48 + [140, 125, 125, 50]},
        profiles={"River": [1.0] * 48 + [0.5] * 4},
    )
    result = simulate(case, years=1)
    assert_values(result, reservoir_energy=56, eue=34, eue_capacity=10, eue_energy=24, lolf=1)


def test_a_full_reservoir_recharges_storage():
    case = Case.build(
        units=[FIRM, FIRM | {"name": "H", "capacity_mw": 20, "reservoir": "Lake"}],
        reservoirs=[{"name": "Lake", "energy_mwh": 1e4}],
        storage=[{"name": "B", "power_mw": 10, "energy_mwh": 10}],
        load={"A": [130, 105, 130.0]},
    )
    assert_values(simulate(case, years=1), eue=0, storage_energy=20)


def test_demand_response_keeps_to_its_daily_and_yearly_limits():
    response = {"name": "D", "power_mw": 10, "daily_limit_h": 2, "yearly_limit_h": 5}
    load = ([90.0] * 10 + [110.0] * 3 + [90.0] * 11) * 4
    result = simulate(
        Case.build(units=[FIRM], load={"A": load}, demand_response=[response]), years=1
    )
    assert_values(result, demand_response_energy=50, eue=70, lolh=7, lole_event_days=4)
    lasting = result.chart("event_duration").series[0]
    assert np.interp([1.5, 2.5], lasting.x, lasting.y).tolist() == [2, 1]


def test_storage_fails_like_a_unit():
    battery = {
        "name": "B",
        "power_mw": 10,
        "energy_mwh": 1e6,
        "forced_outage_rate": 0.2,
        "mttr_h": 4,
    }
    result = simulate(
        Case.build(units=[FIRM], load={"A": [105.0] * 100}, storage=[battery]), years=3000
    )
    for key, expected in (("lolh", 20), ("lolf", 5)):
        assert abs(result[key].value - expected) < 3 * result[key].std_error


def test_weather_years_take_turns_and_add_no_sampling_error():
    load = np.full((3, 8760), 50.0)
    load[1, 100:104], load[2, 7000] = 110, 102
    result = simulate(Case.build(units=[FIRM], load={"A": load.ravel()}))
    assert_values(result, eue=14, lolh=5 / 3)
    assert result["eue"].std_error == 0 and result["years"].value % 3 == 0
    assert result.table("weather_years")["eue"] == (0, 40, 2)


def test_searched_peak_agrees_with_the_analytical_one():
    options = {"criterion": "lolh", "criterion_limit": 8}
    exact = run("static", RBTS, **options)["peak_at_criterion"].value
    found = simulate(RBTS, search_peak=True, years=4000, **options)["peak_at_criterion"]
    assert abs(found.value - exact) < 3 * found.std_error < 3


def test_no_shortfall_is_not_called_no_risk():
    result = simulate(RBTS, peak_mw=30, max_years=500)
    assert result["eue"].value == 0 and "The risk is not zero" in " ".join(result.warnings)


def test_estimates_are_reported_and_cancel_acts():
    seen = []

    def listen(update):
        if update.estimate:
            seen.append(update.estimate.count)
            progress.cancel()

    progress = Progress(listen)
    with pytest.raises(Cancelled):
        simulate(RBTS, years=10**7, progress=progress)
    assert len(seen) == 1


def test_memory_grows_only_by_the_yearly_totals():
    def peak_bytes(years):
        tracemalloc.start()
        simulate(RBTS, years=years, progress=Progress(workers=1))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    simulate(RBTS, years=1)
    assert (peak_bytes(110_000) - peak_bytes(55_000)) / 55_000 < 100

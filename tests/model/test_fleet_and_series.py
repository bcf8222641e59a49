import numpy as np
import pytest

from gridrel import Case
from gridrel.model.calendar import Calendar
from gridrel.system.fleet import check_fleet, steady_state
from gridrel.system.hourly import Hourly, check_hourly
from gridrel.system.schedule import check_schedule
from gridrel.system.stores import check_stores
from gridrel.system.system import System

UNIT = {"name": "G", "capacity_mw": 100}
FIRM = UNIT | {"forced_outage_rate": 0}


def schedule_of(case, *year_starts):
    flat = np.ones((1, year_starts[-1]))
    hourly = Hourly(Calendar(np.array(year_starts)), ("A",), flat, (), flat[:0])
    return System.of(case).with_hourly(hourly).schedule


def places(problems):
    return [(problem.table, problem.row, problem.column) for problem in problems]


@pytest.mark.parametrize(
    "data",
    [
        {"forced_outage_rate": 0.05, "mttf_h": 950},
        {"forced_outage_rate": 0.05, "mttr_h": 50},
        {"mttf_h": 950, "mttr_h": 50},
    ],
)
def test_any_two_outage_figures_give_the_third(data):
    case = Case.build(units=[UNIT | data])
    assert check_fleet(case, timed=True) == []
    assert System.of(case).fleet.probability[0] == pytest.approx([0.95, 0.05])
    assert System.of(case).fleet.rates[0].ravel() == pytest.approx([0, 1 / 950, 1 / 50, 0])


def test_three_figures_that_disagree_say_which_are_used():
    case = Case.build(units=[UNIT | {"forced_outage_rate": 0.1, "mttf_h": 950, "mttr_h": 50}])
    (problem,) = check_fleet(case)
    assert not problem.is_error and "rate and MTTR are used" in problem.message
    assert System.of(case).fleet.rates[0, 0, 1] == pytest.approx(1 / 450)


def test_rates_of_a_derated_unit_give_back_its_probabilities():
    derated = {"derating_mw": 30, "derated_probability": 0.2, "derated_duration_h": 7}
    fleet = System.of(
        Case.build(units=[UNIT | {"forced_outage_rate": 0.1, "mttr_h": 40} | derated])
    ).fleet
    assert fleet.state_mw[0].tolist() == [100, 70, 0]
    assert steady_state(fleet.rates[0]) == pytest.approx([0.7, 0.2, 0.1])


@pytest.mark.parametrize(
    ("data", "column"),
    [
        ({}, "forced_outage_rate"),
        ({"forced_outage_rate": 0, "capacity_mw": -5}, "capacity_mw"),
        ({"forced_outage_rate": 0.1, "mttr_h": 0}, "mttr_h"),
        ({"forced_outage_rate": 0, "derating_mw": 20}, "derated_probability"),
        ({"forced_outage_rate": 0, "derating_mw": 200, "derated_probability": 0.1}, "derating_mw"),
        (
            {"forced_outage_rate": 0.5, "mttr_h": 9, "derating_mw": 9, "derated_probability": 0.5},
            "derated_probability",
        ),
    ],
)
def test_bad_outage_data_is_one_problem(data, column):
    found = check_fleet(Case.build(units=[UNIT | data]), timed=True)
    assert places(found) == [("units", 0, column)]


def test_states_must_add_up_and_lead_back():
    states = {"unit": ["G", "G"], "state": ["up", "down"], "available_mw": [100, 0]}
    short = Case.build(units=[UNIT], unit_states=states | {"probability": [0.8, 0.1]})
    assert places(check_fleet(short)) == [("unit_states", 0, "probability")]
    one_way = [{"unit": "G", "from_state": "up", "to_state": "down", "rate": 0.1}]
    trapped = Case.build(units=[UNIT], unit_states=states, unit_transitions=one_way)
    assert places(check_fleet(trapped)) == [("unit_transitions", 0, "rate")]


def test_maintenance_wraps_around_the_year_and_overrides_a_season():
    case = Case.build(
        units=[FIRM],
        maintenance=[{"unit": "G", "start_week": 52, "weeks": 2}],
        seasonal_capacity=[{"unit": "G", "start_week": 1, "weeks": 3, "capacity_mw": 90}],
    )
    schedule = schedule_of(case, 0, 8736, 17496)
    scale = schedule.scale[schedule.pattern, 0]
    assert scale[:8736:168].tolist() == [0, 0.9, 0.9, *[1] * 48, 0]
    assert np.count_nonzero(scale[8736:] == 0) == 336


@pytest.mark.parametrize(("weeks", "overlaps"), [(22, False), (23, True)])
def test_seasons_may_touch_but_not_contradict(weeks, overlaps):
    seasons = {"unit": ["G", "G"], "start_week": [10, 40], "weeks": [30, weeks]}
    case = Case.build(units=[FIRM], seasonal_capacity=seasons | {"capacity_mw": [90, 110]})
    assert places(check_schedule(case)) == [("seasonal_capacity", 1, "start_week")] * overlaps


def test_dated_load_splits_into_years_and_repeats_one_year_of_profile():
    times = np.arange("2023-07-01T00", "2025-07-02T00", dtype="datetime64[h]")
    case = Case.build(
        units=[FIRM | {"profile": "Sun"}],
        load={"time": times, "A": np.ones(len(times))},
        profiles={"Sun": np.arange(8760) / 8760},
    )
    (part_year,) = check_hourly(case)
    assert not part_year.is_error and "last 24 hours" in part_year.message
    hourly = Hourly.of(case)
    assert hourly.calendar.year_starts.tolist() == [0, 8784, 17544]
    assert hourly.calendar.month[[0, 8783]].tolist() == [6, 5]
    assert (hourly.profiles[0, [8759, 8760, 8784]] * 8760).round().tolist() == [8759, 8736, 0]


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"load": {"hour": [1, 2, 4], "A": [1, 1, 1]}}, ("load", 2, "hour")),
        ({"load": {"A": np.ones(10_000)}}, ("load", None, "hour")),
        ({"load": {"A": [1, None]}}, ("load", 1, "+A")),
        ({"load": {"A": [1, 1, 1]}}, ("profiles", None, None)),
    ],
)
def test_faults_in_the_series_are_placed(tables, place):
    case = Case.build(units=[FIRM | {"profile": "Sun"}], profiles={"Sun": [1, 1]}, **tables)
    assert places(check_hourly(case)) == [place]


def test_days_follow_the_clock():
    calendar = Calendar(np.array([0, 30]), np.datetime64("2030-01-01T20") + np.arange(30))
    assert calendar.daily_peaks(np.arange(30.0)).tolist() == [3, 27, 29]


def test_a_reservoir_takes_its_place_and_power_from_its_units():
    units = [FIRM | {"name": name, "area": "North", "reservoir": "Lake"} for name in "AB"]
    lakes = [{"name": name, "energy_mwh": 5} for name in ("Pond", "Lake")]
    case = Case.build(units=units, reservoirs=lakes, load={"North": [1], "South": [1]})
    assert places(check_stores(case)) == [("reservoirs", 0, "name")]
    stores = System.of(case).stores
    assert (*stores.names, *stores.area, *stores.power_mw) == ("Lake", "North", 200)


def test_dated_years_of_52_weeks_are_all_used():
    times = np.datetime64("2023-01-01T00") + np.arange(2 * 8736)
    case = Case.build(load={"time": times, "A": np.ones(len(times))})
    assert Calendar.of(case["load"]).year_starts.tolist() == [0, 8736, 17472]


@pytest.mark.parametrize("hours", [8736, 8760, 8784])
@pytest.mark.parametrize("winter", [[(45, 20)], [(45, 8), (1, 12)]])
def test_seasons_that_fill_52_weeks_leave_no_hour_at_the_nameplate(hours, winter):
    seasons = [{"start_week": s, "weeks": w, "capacity_mw": 110} for s, w in winter]
    seasons.append({"start_week": 13, "weeks": 32, "capacity_mw": 90})
    case = Case.build(units=[FIRM], seasonal_capacity=[row | {"unit": "G"} for row in seasons])
    schedule = schedule_of(case, 0, hours)
    summer = (np.arange(hours) >= 12 * 168) & (np.arange(hours) < 44 * 168)
    assert schedule.scale[schedule.pattern, 0].tolist() == np.where(summer, 0.9, 1.1).tolist()

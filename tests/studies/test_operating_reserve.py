from itertools import product

import numpy as np
import pytest
from pytest import approx

import gridrel
from gridrel.files.examples import load_example
from gridrel.model.edits import append_rows, merge_table, set_cells
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.unit_states import UnitStates
from gridrel.studies.operating_reserve import STUDY
from gridrel.studies.operating_reserve.commitment import with_least_times
from gridrel.studies.operating_reserve.tails import tails
from tests.studies import reserve_chain as chain
from tests.studies.reserve_chain import run_small, small_case

METHODS = ("pjm", "modified-pjm", "security-function", "frequency-duration")


def run(case, **options):
    return gridrel.run("operating-reserve", case, **{"response_min": ()} | options)


def unit(name, capacity_mw, **more):
    return {"name": name, "capacity_mw": capacity_mw, "mttf_h": 100, "mttr_h": 10} | more


def down(time_h, failure=0.01, repair=0.1):
    return failure / (failure + repair) * -np.expm1(-(failure + repair) * time_h)


def marked(case, rows):
    return merge_table(case, Table.from_rows(SCHEMAS["units"], rows), "update")


@pytest.fixture(scope="module")
def example():
    return load_example("operating-reserve").case


def test_the_security_function_is_basic_pjm_up_to_the_shortest_start_time():
    def risks(lead_h):
        return [run_small(method=m, lead_time_h=lead_h)["risk"].value for m in METHODS]

    assert risks(chain.RAPID_H) == approx([chain.short("running", chain.RAPID_H, 85, 0)] * 4)
    basic, _, security, _ = risks(1.0)
    assert security < basic


def test_the_curve_and_the_time_to_the_target_follow_the_full_chain():
    result = run_small(method="security-function", load_mw=85, forecast_mw=(), target_risk=0.002)
    curve = result.chart("risk_time").series[0]
    for at in (2, 9, 30, -1):
        assert curve.y[at] == approx(chain.short("running", curve.x[at], 85, 0), rel=1e-9)
    assert chain.short("running", result["time_to_limit"].value, 85, 0) == approx(0.002, rel=1e-4)
    assert [m.x for m in result.chart("risk_time").markers[1:]] == [chain.RAPID_H, chain.HOT_H]


def test_the_area_under_the_area_risk_curve_is_the_modified_pjm_risk():
    result = run_small(method="modified-pjm", load_mw=85, forecast_mw=())
    curve = result.chart("area_risk").series[0]
    assert np.trapezoid(curve.y, curve.x) == approx(result["risk"].value, rel=1e-3)
    assert sum(result.table("periods")["added_risk"]) == approx(result["risk"].value)


def test_frequency_and_duration_of_a_margin():
    result = run_small(method="frequency-duration", margin_mw=12)
    found = [
        result[key].value
        for key in ("fractional_duration", "interval_frequency", "interval_energy")
    ]
    assert found == approx(chain.frequency_duration(0, margin_mw=12), rel=1e-9)


def test_frequency_of_a_unit_that_changes_state_within_minutes():
    case = gridrel.Case.build(units=[unit("A", 10, mttf_h=0.1, mttr_h=0.05)])
    result = run(case, method="frequency-duration", load_mw=10, lead_time_h=50)
    down_h = (50 - 1 / 30) / 3
    assert result["fractional_duration"].value == approx(down_h / 50, rel=1e-9)
    assert result["interval_frequency"].value == approx(10 * (50 - down_h), rel=1e-9)


def test_the_outage_replacement_rate_and_the_present_state():
    case, rate = small_case(standby=False), {"outage_model": "replacement-rate", "lead_time_h": 2}
    assert run(case, load_mw=120, **rate)["risk"].value == approx(1 - 0.94 * 0.96 * 0.95)
    assert run(case, load_mw=70, out=["C"], **rate)["risk"].value == approx(1 - 0.98 * 0.96)
    derated = run(case, load_mw=30, out=["B", "C"], derated=["A"], lead_time_h=1e-3)
    assert derated["committed_capacity"].value == 30
    assert derated["risk"].value == approx(0.2 * 0.01 * 1e-6 / 2, rel=1e-3)


def test_a_standby_unit_without_transitions_starts_with_its_own_data():
    standby = unit("R", 10, commitment="rapid start", start_failure_probability=0.1)
    case = gridrel.Case.build(units=[unit("A", 10), standby])
    result = run(case, method="frequency-duration", load_mw=10, rapid_start_min=30)
    # Every repair ends in another attempt to start, so it takes 0.9 / 10 h to get back.
    expected = down(3.5, repair=0.09) + 0.1 * np.exp(-0.1 * 3.5)
    assert result["risk"].value == approx(down(4) * expected)
    original, improved = (
        run(case, method="modified-pjm", load_mw=10, standby_model=form)["risk"].value
        for form in ("original", "improved")
    )
    assert down(1 / 6) < original < improved < down(4)


def test_a_standby_unit_that_starts_at_once_and_for_certain_is_as_good_as_on_line():
    case = small_case(standby=False)
    waiting = marked(case, [{"name": "A", "commitment": "hot reserve", "start_time_h": 0}])
    on_line, started = (run_small(c, method="frequency-duration") for c in (case, waiting))
    for key in ("risk", "interval_frequency", "marginal"):
        assert started[key].value == approx(on_line[key].value)


def test_capacities_that_are_not_whole():
    sizes = np.random.default_rng(5).uniform(10, 100, 16)
    case = gridrel.Case.build(units=[unit(f"G{i}", mw) for i, mw in enumerate(sizes)])
    up = np.array(list(product((1, 0), repeat=16)))
    chance = np.where(up, 1 - down(4), down(4)).prod(axis=1)
    result = run(case, load_mw=700)
    assert result["risk"].value == approx(chance[up @ sizes < 700].sum(), rel=1e-9)
    assert result["at_risk"].value == approx(result["risk"].value, rel=1e-2)
    assert any("round outages" in text for text in result.assumptions)


def test_profiles_and_maintenance_follow_the_hour():
    units = [unit("A", 50), unit("M", 50), unit("Wind", 40, profile="w")]
    units.append({"name": "Sun", "capacity_mw": 20, "profile": "w"})
    case = gridrel.Case.build(
        units=units,
        load={"Area": [70, 70, 70]},
        profiles={"w": [1.0, 0.5, 0.2]},
        maintenance=[{"unit": "M", "start_week": 1, "weeks": 1}],
    )
    result = run(case, start_hour=1, lead_time_h=2, target_risk=0.05)
    assert result["committed_capacity"].value == 80
    assert result["risk"].value == approx(1 - (1 - down(2)) ** 2)
    assert result.table("schedule")["risk"] == approx([down(2), result["risk"].value, 1])
    assert any("miss the target" in text for text in result.warnings)
    doubtful = run(case, start_hour=1, lead_time_h=2, profile_uncertainty=0.2)
    # With σ = 6 MW the top two steps exceed all capacity, and the bottom two need no wind.
    expected = 0.067 + 0.866 * result["risk"].value + 0.067 * down(2)
    assert doubtful["risk"].value == approx(expected)
    assert any("Maintenance" in text for text in run(case, load_mw=70).warnings)


@pytest.mark.parametrize("method", METHODS)
def test_the_load_that_can_be_carried_is_the_last_within_the_target(method):
    options = {"method": method, "load_uncertainty": 0.03, "target_risk": 0.02}
    most_mw = run_small(**options)["carrying_capability"].value
    for beyond_mw, verdict in ((0, "pass"), (0.001, "fail")):
        moved_mw = np.array(chain.LOADS) - chain.LOADS[-1] + most_mw + beyond_mw
        assert run_small(forecast_mw=tuple(moved_mw), **options)["risk"].verdict == verdict


@pytest.mark.parametrize("method", METHODS[:3])
def test_each_hour_of_the_schedule_has_the_fewest_units_that_hold(example, method):
    case = example.with_tables(example["units"].without_column("min_up_h"))
    case = case.with_tables(case["units"].without_column("min_down_h"))
    options = {"method": method, "load_uncertainty": 0.02, "lead_time_h": 3}
    result = run(case, **options)
    order = result.table("units")["unit"]
    kinds = dict(zip(case["units"]["name"], case["units"]["commitment"], strict=True))

    def risk(count, load_mw):
        rows = [{"name": name, "commitment": "committed"} for name in order[:count]]
        idle = [name for name in order[count:] if kinds[name] == "committed"]
        rows += [{"name": name, "commitment": "cold reserve"} for name in idle]
        return run(marked(case, rows), load_mw=load_mw, **options)["risk"].value

    for row in result.table("schedule").rows()[::8]:
        assert row["risk"] == approx(risk(row["units"], row["load_mw"]), rel=1e-9)
        assert row["risk"] <= 0.001 < risk(row["units"] - 1, row["load_mw"])
        assert row["carrying_capability_mw"] >= row["load_mw"]


def test_a_schedule_whose_capacities_change_every_hour():
    rng = np.random.default_rng(3)
    units = [unit(f"G{i:02}", 10 + i, running_cost=i, mttf_h=2000) for i in range(14)]
    load, wind = rng.integers(20, 150, 12), rng.integers(0, 11, 12) / 10
    case = gridrel.Case.build(
        units=[*units, unit("W", 30, profile="w")], load={"A": load}, profiles={"w": wind}
    )
    schedule = run(case, start_hour=1, lead_time_h=1).table("schedule")
    for hour in range(0, 12, 2):
        alone = run(case, start_hour=hour + 1, lead_time_h=1, schedule_h=0, commit="merit-order")
        assert schedule["capacity_mw"][hour] == approx(alone["committed_capacity"].value)
        assert schedule["risk"][hour] == approx(alone["risk"].value)


def test_least_up_and_down_times():
    needed = np.array([[1, 0, 0, 0, 1, 0, 0, 0, 0, 1]] * 3, dtype=bool).T
    kept = with_least_times(needed, np.array([2.5, 0, 2]), np.array([0, 4, 3]))
    assert ["".join(map(str, row.astype(int))) for row in kept.T] == [
        "1110111001",
        "1111100001",
        "1111100001",
    ]


def test_the_proposed_commitment_holds_the_target(example):
    result = run(example, schedule_h=0)
    assert result["risk"].verdict == "fail"
    assert "on line too" in result.summary
    mended = run(marked(example, result.proposals[0].rows), schedule_h=0)
    assert mended["risk"].verdict == "pass"
    assert not mended.proposals


@pytest.mark.parametrize("dispatch", ["shared", "merit-order"])
def test_response_against_every_combination_of_outages(dispatch):
    size, ramp = np.array([50, 40, 30, 20]), np.array([1.0, 2.0, 0.5, 4.0])
    units = [
        unit(n, size[i], ramp_mw_per_min=ramp[i], running_cost=i) for i, n in enumerate("ABCR")
    ]
    units[3] |= {"commitment": "rapid start", "start_time_h": 0.1, "start_failure_probability": 0.2}
    result = run(
        gridrel.Case.build(units=units),
        load_mw=72,
        lead_time_h=2,
        load_uncertainty=0.02,
        dispatch=dispatch,
        response_min=(1, 5, 10),
        required_response_mw=1.5,
    )
    up = np.array(list(product((1, 0), repeat=4)))

    def shortfalls(minutes, outage_h, load_mw, rate=ramp):
        output = np.array([50, load_mw - 50, 0, 0])
        output = size * [1, 1, 1, 0] * load_mw / 120 if dispatch == "shared" else output
        reach = np.minimum(size, output + rate * np.maximum(minutes[:, None] - [0, 0, 0, 6], 0))
        failure = np.array([down(outage_h)] * 3 + [0.2])
        return load_mw - reach @ up.T, np.where(up, 1 - failure, failure).prod(axis=1)

    for minutes in (1, 5, 10):
        expected = 0.0
        for load_mw, weight in chain.levels(72, 0.02):
            short_mw, chance = shortfalls(np.array([minutes]), minutes / 60, load_mw)
            expected += weight * chance[short_mw[0] + 1.5 > 1e-6].sum()
        assert result[f"response_risk_{minutes}_min"].value == approx(expected, rel=1e-9)
    minutes = np.arange(0.005, 120, 0.01)
    for key, rate in (("response_energy", ramp), ("instant_response_energy", 1e9)):
        expected = 0.0
        for load_mw, weight in chain.levels(72, 0.02):
            short_mw, chance = shortfalls(minutes, 1, load_mw, rate)
            expected += weight * 2 * short_mw.clip(0).mean(axis=0) @ chance
        assert result[key].value == approx(expected, rel=2e-3 if rate is ramp else 1e-9)


def test_the_example_runs_and_ignores_the_order_of_rows(example):
    turned = example.with_tables(example["units"].take(np.arange(31, -1, -1)))
    for study in load_example("operating-reserve").studies:
        first, second = (gridrel.run(study.study, c, **study.options) for c in (example, turned))
        assert (first.indices, first.tables) == (second.indices, second.tables)
        assert first["schedule_risk"].verdict == "pass"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("load_mw", "risk"), [(0, 0), (1e6, 1)])
def test_extreme_loads(method, load_mw, risk):
    idle = gridrel.Case.build(units=[unit("R", 10, commitment="cold reserve")])
    for case, commit in product((small_case(), idle), ("marked", "merit-order")):
        options = {"method": method, "load_mw": load_mw, "commit": commit, "response_min": (5,)}
        assert run(case, **options)["risk"].value == approx(risk)


def test_cancelling_and_warming_up(example):
    progress = gridrel.Progress()
    progress.cancel()
    with pytest.raises(gridrel.Cancelled):
        run(example, progress=progress)
    assert STUDY.warm_up()["risk"].value > 0


def _moves(*rows):
    keys = ("units", "from_state", "to_state", "rate")
    return append_rows(
        small_case(), "standby_transitions", [dict(zip(keys, r, strict=True)) for r in rows]
    )


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (gridrel.Case(), {"load_mw": 1}, "Sheet Units"),
        (small_case(), {}, "give it in MW"),
        (small_case(), {"load_mw": 1, "forecast_mw": (1,)}, "not both"),
        (small_case(), {"load_mw": 1, "start_hour": 3}, "needs hourly load"),
        (small_case(), {"load_mw": 1, "derated": ("B",)}, "no derated state"),
        (small_case(), {"load_mw": 1, "out": tuple("ABCRH")}, "No unit"),
        (
            small_case(),
            {"load_mw": 1, "lead_time_h": 45, "outage_model": "replacement-rate"},
            "row 4, column MTTF",
        ),
        (set_cells(small_case(), "units", "commitment", [1], ["warm"]), {"load_mw": 1}, "row 3"),
        (_moves(("R", "ready", "in service", 1)), {"load_mw": 1}, "further up"),
        (_moves(("A", "in service", "failed", 1)), {"load_mw": 1}, "never started"),
        (_moves(("R", "cold", "cold", 1)), {"load_mw": 1}, "must differ"),
    ],
)
def test_bad_input_is_explained(case, options, message):
    with pytest.raises(gridrel.InputError, match=message):
        run(case, **options)


@pytest.mark.parametrize("rows", [1, 2, 13])
def test_shared_tails_equal_tables_built_one_by_one(rows):
    rng = np.random.default_rng(rows)
    state_mw = rng.integers(1, 30, (40, 1)) * np.array([4, 2, 0])
    units = UnitStates.of(state_mw, rng.dirichlet([200, 1, 1], 40))
    weights = np.repeat(rng.choice([0, 0.5, 1], (rows, 40), p=[0.2, 0.1, 0.7]), 2, axis=0)[:rows]
    load_mw = np.arange(-10.0, 3000, 7)
    for row, tail in zip(weights, tails(units, weights, 1.0, lambda: None), strict=True):
        expected = CapacityTable.build(units.scaled(row)).lolp(load_mw)
        assert tail.lolp(load_mw) == approx(expected, rel=1e-12, abs=1e-20)

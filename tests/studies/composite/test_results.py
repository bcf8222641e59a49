"""What the study reports, against hand calculations and other studies."""

from itertools import product

import numpy as np
import pytest

from gridrel import Case, InputError
from gridrel.studies.composite import STUDY, CompositeOptions
from gridrel.studies.framework.runner import run_study
from gridrel.system.grid import Grid
from tests.network.reference_program import reference_curtailment
from tests.studies.composite.cases import (
    added,
    changed,
    composite,
    copper_plate,
    everything,
    example,
    replaced,
    triangle,
)

METHODS = [{"samples": 300}, {"method": "enumeration"}, {"method": "chronological", "years": 3}]


def feeder(**line):
    """A unit that never fails feeds 50 MW over a line that is out twice a year for 10 h."""
    return Case.build(
        units=[{"name": "G", "bus": "1", "capacity_mw": 200, "forced_outage_rate": 0}],
        buses={"name": ["1", "2"], "load_mw": [50, 50], "interruption_cost": [1, 3000]},
        branches=[
            {
                "name": "L",
                "from_bus": "1",
                "to_bus": "2",
                "x_pu": 0.2,
                "outage_rate": 2,
                "repair_h": 10,
            }
            | line
        ],
    )


def test_the_indices_of_a_single_feeder():
    found, events = composite(feeder(), method="enumeration"), 2 * 8760 / 8780
    expected = {
        "lolh": 10 * events,
        "lolf": events,
        "lold": 10,
        "eue_islanding": 500 * events,
        "bpii": 0.5 * events,
        "bpeci": 5 * events,
        "severity": 300 * events,
        "severity_degree": 3,
        "average_load_curtailed": 50,
        "average_energy_curtailed": 500,
        "saifi": events / 2,
        "saidi": 5 * events,
        "max_load_curtailed": 50,
        "max_energy_curtailed": 500,
        "max_duration": 10,
        "risk_cost": 1.5e6 * events,
    }
    assert {key: found[key].value for key in expected} == pytest.approx(expected)
    assert found.table("severity")["frequency"] == pytest.approx((0, 0, 0, events, 0))
    assert found.table("buses")["eue"] == pytest.approx((0, 500 * events))
    assert "annualized" in found["eue"].label
    assert composite(feeder(), method="enumeration", eue_limit=900.0)["eue"].verdict == "fail"


def test_simulated_disturbances_fall_into_the_degrees_of_their_exponential_durations():
    found = composite(feeder(), method="chronological", years=2500)
    beyond = np.exp(-np.array([0, 1, 10, 100, 1000, np.inf]) / 300)
    shares = np.array(found.table("severity")["frequency"]) / found["lolf"].value
    assert shares == pytest.approx(-np.diff(beyond), abs=0.02)


def test_ratings_and_network_models():
    def overload(case, **options):
        return composite(case, method="enumeration", **options)["eue_overload"].value / 8760

    weak = feeder(rating_mva=30, emergency_rating_mva=45, outage_rate=0)
    assert [
        overload(weak),
        overload(weak, ratings="emergency"),
        overload(weak, peak_mw=80.0),
    ] == pytest.approx([20, 5, 10])
    second = {"name": "M", "from_bus": "1", "to_bus": "2", "x_pu": 0.8, "rating_mva": 30}
    assert overload(added(weak, branches=[second])) == pytest.approx(12.5)
    assert overload(added(weak, branches=[second]), flow="transport") == 0


def test_a_station_fault_takes_a_bus_or_its_load():
    faults = {
        "name": ["Bar", "Feeder"],
        "buses": ["1", ""],
        "loads": ["", "2"],
        "outage_rate": [1, 3],
        "duration_h": [2, 1],
    }
    found = composite(replaced(feeder(outage_rate=0), station_outages=faults), method="enumeration")
    assert found.table("buses")["lolh"] == pytest.approx((2, 5), rel=1e-3)
    off = composite(
        replaced(feeder(outage_rate=0), station_outages=faults), dependent_outages=False
    )
    assert off["eue"].value == 0 and "Station outages" in off.warnings[0]


def test_ac_checks_shed_what_the_voltage_limit_demands():
    """Over a reactance X from a voltage E, P = V·√(E² − V²)/X reaches a bus at V."""
    case = changed(feeder(x_pu=1.0, outage_rate=0), "units", voltage_setpoint_pu=1.0)
    found = composite(case, method="enumeration", flow="ac")
    assert found["edns"].value == pytest.approx(50 - 100 * 0.9 * np.sqrt(0.19), abs=50 / 64)
    assert found["eue_voltage"].value == found["eue"].value
    assert found.table("voltage_violations")["bus"] == ("2",)
    collapsing = composite(case, method="enumeration", flow="ac", peak_mw=160.0)
    assert collapsing["edns"].value == pytest.approx(80 - 100 * 0.9 * np.sqrt(0.19), abs=80 / 64)
    assert found["reactive_violation_probability"].value == 0
    short = composite(changed(feeder(), "units", qmax_mvar=2), method="enumeration", flow="ac")
    assert short["reactive_violation_probability"].value > 0.99
    # The line absorbs about P²X, so 2 MVAr at 1.03 pu let 32 MW through.
    assert short["edns"].value == pytest.approx(50 - 100 * 1.03 * np.sqrt(0.02 / 0.2), abs=1.5)


def test_ac_checks_count_losses_against_capacity():
    case = changed(
        feeder(r_pu=0.04, x_pu=0.01, outage_rate=0),
        "units",
        capacity_mw=100,
        voltage_setpoint_pu=1.0,
    )
    lost_mw = composite(case, method="enumeration", flow="ac")["edns"].value
    served = (100 - lost_mw) / 200
    voltage = (1 + np.sqrt(1 - 4 * 0.04 * served)) / 2
    assert lost_mw == pytest.approx(100 * 0.04 * (served / voltage) ** 2, abs=0.05)


def test_ac_sampling_agrees_with_ac_enumeration():
    case = changed(triangle(), "buses", load_mvar=[0, 20, 45])
    exact = composite(case, method="enumeration", flow="ac")
    for options in ({"samples": 1000}, {"method": "chronological", "years": 20}):
        found = composite(case, flow="ac", **options)
        for key in ("eue", "eue_voltage", "voltage_violations", "lolf"):
            assert abs(found[key].value - exact[key].value) < 3.5 * found[key].std_error, key


def test_ac_checks_of_a_large_network_are_announced_as_slow():
    case = added(triangle(), buses=[{"name": f"N{at}"} for at in range(500)])
    for flow in ("dc", "ac"):
        problems = STUDY.check(case, CompositeOptions(flow=flow))
        assert any("hours in all" in problem.message for problem in problems) == (flow == "ac")


def test_upgrades_save_what_a_second_study_finds():
    case = changed(triangle(), "branches", rating_mva=[71, 73, 37])
    before = composite(case, method="enumeration")
    saved = {row["element"]: row["eue_saved"] for row in before.table("upgrades").rows()}
    larger = {
        "AC": changed(case, "branches", rating_mva=[71, 73.01, 37]),
        "G2": changed(case, "units", capacity_mw=[120, 50.01]),
    }
    for name, other in larger.items():
        fall = before["eue"].value - composite(other, method="enumeration")["eue"].value
        assert saved[name] == pytest.approx(100 * fall, rel=1e-3)


@pytest.mark.parametrize(
    "case",
    [
        lambda: example("rbts"),
        lambda: changed(everything(2, True), "units", derating_mw=[60, None, None, None]),
    ],
)
def test_each_worst_contingency_replays_as_a_what_if(case):
    worst = composite(case(), load="hourly", samples=1000, rating_factor=0.9).table("contingencies")
    assert list(worst["risk_mw"]) == sorted(worst["risk_mw"], key=np.float32, reverse=True)
    for row in worst.rows()[:10]:
        values = {option: row[column] for option, column in worst.follow_up.from_row.items()}
        values |= {
            k: [name for name in values.get(k, "").split(", ") if name] for k in ("out", "derated")
        }
        replayed = run_study("what-if", case(), **values, **worst.follow_up.options)
        assert replayed["curtailment"].value == pytest.approx(row["curtailment_mw"], abs=1e-3)


def test_well_being_and_running_cost_equal_brute_force():
    case = changed(
        changed(triangle(), "units", capacity_mw=[120, 110], running_cost=[10, 30]),
        "branches",
        rating_mva=[110, 110, 110],
    )
    grid, down = Grid.of(case), np.array([0.02, 0.1, 120 / 8880, 160 / 8920, 150 / 8910])

    def lost(out):
        up = ~np.array(out)
        return reference_curtailment(
            grid,
            up[2:],
            grid.units.capacity_mw * up[:2],
            grid.buses.load_mw,
            grid.branches.rating_mva,
        )

    served = {out: lost(out) < 1e-6 for out in product((False, True), repeat=5)}
    healthy = sum(
        np.where(out, down, 1 - down).prod()
        for out in served
        if all(served[(*out[:at], True, *out[at + 1 :])] and served[out] for at in range(5))
    )
    found = composite(case, method="enumeration", well_being=True)
    assert abs(found["healthy"].value - healthy) < 3 * found["healthy"].std_error
    assert sum(found[key].value for key in ("healthy", "marginal", "at_risk")) == pytest.approx(1)
    found = composite(copper_plate(case), method="enumeration", running_cost=True)
    cost = 8760 * 100 * (0.98 * 10 + 0.02 * 0.9 * 30)
    assert abs(found["running_cost"].value - cost) < 3 * found["running_cost"].std_error
    assert found.table("units")["capacity_factor"][0] == pytest.approx(98 / 1.2, abs=1)


def stored(**tables):
    daily = 110 * np.round(0.8 + 0.2 * np.sin(np.arange(240) * np.pi / 12), 2)
    return replaced(triangle(), load={"System": daily}, **tables)


@pytest.mark.parametrize(
    "case",
    [
        lambda: stored(
            storage=[
                {
                    "name": "S",
                    "bus": "C",
                    "power_mw": 40,
                    "energy_mwh": 300,
                    "efficiency": 0.8,
                    "initial_fill": 0.5,
                    "forced_outage_rate": 0.1,
                    "mttr_h": 30,
                }
            ]
        ),
        lambda: stored(
            demand_response=[
                {"name": "D", "bus": "B", "power_mw": 30, "daily_limit_h": 4, "yearly_limit_h": 6}
            ]
        ),
        lambda: changed(
            stored(reservoirs=[{"name": "R", "energy_mwh": 500, "inflow_mw": 5}]),
            "units",
            reservoir=["", "R"],
        ),
    ],
    ids=["storage", "demand response", "reservoir"],
)
def test_stores_on_a_perfect_network_give_the_years_of_static_reserve(case):
    found = composite(copper_plate(case()), method="chronological", load="hourly", years=100)
    static = run_study("static", case(), method="chronological", years=100)
    assert found.table("percentiles")["eue"] == pytest.approx(static.table("percentiles")["eue"])
    assert found.table("percentiles")["eue"][-1] > 0
    assert "chronological method, with hourly load" in composite(case(), samples=1000).warnings[0]


def test_storage_helps_only_on_the_right_side_of_a_line():
    def eue(bus):
        store = {"name": "S", "bus": bus, "power_mw": 20, "energy_mwh": 30}
        case = replaced(
            feeder(rating_mva=40, outage_rate=0),
            load={"System": [60, 100, 100, 70, 100, 60]},
            storage=[store],
        )
        return composite(case, method="chronological", load="hourly", years=1)["eue"].value

    assert [eue("1"), eue("2")] == pytest.approx([30, 0])


ODD = {
    "one bus": lambda: Case.build(
        units=[{"name": "G", "bus": "1", "capacity_mw": 60, "mttf_h": 90, "mttr_h": 10}],
        buses=[{"name": "1", "load_mw": 50}],
    ),
    "nothing fails": lambda: feeder(outage_rate=None),
    "always short": lambda: changed(feeder(), "units", capacity_mw=0),
    "always out": lambda: changed(triangle(), "units", forced_outage_rate=[1, 0.1]),
    "a bus apart": lambda: added(triangle(), buses=[{"name": "D", "load_mw": 5}, {"name": "E"}]),
    "a dead bus": lambda: changed(triangle(), "buses", in_service=[True, False, True]),
    "negative load": lambda: changed(triangle(), "buses", load_mw=[-30, 40, 60]),
    "hours without load": lambda: replaced(triangle(), load={"System": [0, 100, -5, 80]}),
}


@pytest.mark.parametrize("name", ODD)
def test_odd_cases_have_answers(name):
    case = ODD[name]()
    common = {"load": "hourly" if len(case["load"]) else "peak", "well_being": True}
    sampled, exact, simulated = (composite(case, **common, **options) for options in METHODS)
    assert sampled["eue"].value == pytest.approx(
        exact["eue"].value, abs=4 * sampled["eue"].std_error + 1e-6
    )
    for found in (sampled, exact, simulated):
        assert 0 <= found["lolp"].value <= 1 and found.summary
        assert sum(found.table("buses")["eue"]) == pytest.approx(found["eue"].value)


def test_without_repair_times_there_is_no_frequency():
    case = changed(triangle(), "units", mttr_h=None)
    for options in METHODS[:2]:
        found = composite(case, **options)
        assert "lolf" not in found and "no MTTR" in found.warnings[0]
    with pytest.raises(InputError, match="Sheet Units, row 2"):
        composite(case, method="chronological")


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (triangle, {"load": "hourly"}, "needs hourly load"),
        (triangle, {"shedding": "cost"}, "Interruption cost"),
        (lambda: changed(triangle(), "buses", load_mw=0), {}, "no load to serve"),
        (
            lambda: added(
                triangle(),
                common_mode=[{"name": "C", "branches": "AB, XY", "outage_rate": 1, "repair_h": 1}],
            ),
            {},
            "“XY” is not in",
        ),
        (
            lambda: added(
                triangle(), station_outages=[{"name": "S", "outage_rate": 1, "duration_h": 1}]
            ),
            {},
            "Name what",
        ),
        (
            lambda: added(
                triangle(), weather=2 * [{"normal_h": 9, "adverse_h": 1, "adverse_share": 0.5}]
            ),
            {},
            "row 3.*same region",
        ),
        (
            lambda: stored(storage=[{"name": "S", "power_mw": 1, "energy_mwh": 1}]),
            {"method": "chronological", "load": "hourly"},
            "which bus",
        ),
        (everything, {"method": "enumeration", "load": "hourly", "flow": "ac"}, "Choose peak load"),
    ],
)
def test_bad_input_is_explained(case, options, message):
    with pytest.raises(InputError, match=message):
        composite(case(), **options)

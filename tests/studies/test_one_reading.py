"""Small cases with known answers, on which every adequacy method must read the same system."""

import numpy as np
import pytest

from gridrel import Case, run

STATIC, AREAS = ("static", {}), ("multi-area", {"tie_curve": False})
NETWORK = ("composite", {"load": "hourly"})
ENUMERATION = ("composite", {"load": "hourly", "method": "enumeration", "cut_off": 0.0})
SIMULATED = {"method": "chronological", "years": 2}


def unit(name, bus, mw, rate=0.0, **more):
    size = {"name": name, "bus": bus, "capacity_mw": mw}
    return size | {"forced_outage_rate": rate, "mttr_h": 40} | more


def line(name="L", ends="12", **more):
    return {"name": name, "from_bus": ends[0], "to_bus": ends[1], "x_pu": 0.1} | more


def buses(areas, *load_mw):
    return {"name": [*"123"[: len(areas)]], "area": [*areas], "load_mw": load_mw}


def studies(*chosen):
    return pytest.mark.parametrize(("study", "options"), chosen)


@studies(STATIC, NETWORK)
def test_a_battery_refills_from_water_that_would_spill(study, options):
    case = Case.build(
        units=[unit("Hydro", "1", 100, reservoir="Lake")],
        reservoirs=[{"name": "Lake", "energy_mwh": 1e6, "inflow_mw": 200}],
        storage=[{"name": "Battery", "bus": "2", "power_mw": 10, "energy_mwh": 20}],
        load={"A": ([60] * 17 + [110] * 2 + [60] * 5) * 28},
        buses=buses("AA", 0, 110),
        branches=[line()],
    )
    assert run(study, case, **options | SIMULATED)["eue"].value == 0


@studies(STATIC, AREAS, NETWORK)
def test_units_that_share_water_stay_where_they_are(study, options):
    case = Case.build(
        units=[unit("H1", "1", 60, reservoir="R"), unit("H2", "2", 50, reservoir="R")],
        reservoirs=[{"name": "R", "energy_mwh": 1e6}],
        load={"A": [40] * 48, "B": [40] * 48},
        buses=buses("AB", 40, 40),
        branches=[line(rating_mva=10)],
    )
    assert run(study, case, **options | SIMULATED)["eue"].value == 0


@studies(STATIC, AREAS, NETWORK)
def test_demand_response_cuts_only_the_load_that_is_there(study, options):
    case = Case.build(
        units=[unit("G", "1", 20)],
        demand_response=[{"name": "D", "bus": "1", "power_mw": 30}],
        load={"A": [5] * 48, "B": [50] * 48},
        buses=buses("AB", 5, 50),
        branches=[line(rating_mva=100)],
    )
    assert run(study, case, **options | SIMULATED)["eue"].value == pytest.approx(30 * 48)


@studies(STATIC, AREAS, ENUMERATION)
def test_a_unit_at_a_bus_out_of_service_does_not_count(study, options):
    case = Case.build(
        units=[unit(f"G{at}", bus, 60, 0.02) for at, bus in enumerate("112")],
        load={"A": [100] * 8760},
        buses=buses("AA", 100, 20) | {"in_service": [True, False]},
        branches=[line()],
    )
    assert run(study, case, **options)["lolh"].value == pytest.approx(8760 * (1 - 0.98**2))


@studies(STATIC, AREAS, ENUMERATION)
def test_a_common_mode_outage_of_units_counts(study, options):
    case = Case.build(
        units=[unit(name, "1", 60, 0.02) for name in "ABC"],
        common_mode=[{"name": "Gas", "units": "A, B", "outage_rate": 1, "repair_h": 24}],
        load={"A": [100] * 8760},
        buses=buses("A", 100),
    )
    together, alone = 24 / 8784, 3 * 0.02**2 * 0.98 + 0.02**3
    expected = 8760 * (together + (1 - together) * alone)
    assert expected == pytest.approx(34.278, abs=5e-4)
    assert run(study, case, **options)["lolh"].value == pytest.approx(expected)


def double_circuit():
    return Case.build(
        units=[unit("G", "1", 100)],
        load={"A": [1] * 8760, "B": [50] * 8760},
        buses=buses("AB", 1, 50),
        branches=[line(name, rating_mva=60, outage_rate=2, repair_h=10) for name in "ab"],
        common_mode=[{"name": "Tower", "branches": "a, b", "outage_rate": 0.2, "repair_h": 20}],
        weather=[{"normal_h": 200, "adverse_h": 2, "adverse_share": 0.6}],
    )


@studies(AREAS, ("multi-area", AREAS[1] | {"method": "two-area"}), ENUMERATION)
def test_ties_taken_from_branches_keep_their_common_mode_and_weather(study, options):
    assert run(study, double_circuit(), **options)["lolh"].value == pytest.approx(4.2931, abs=5e-5)


@studies(AREAS, NETWORK)
def test_simulated_ties_keep_them_too(study, options):
    case = double_circuit()
    calm = case.with_tables(case["common_mode"].take([]))
    lolh = run(study, calm, **options | SIMULATED | {"years": 8000})["lolh"]
    exact = run("composite", calm, **ENUMERATION[1])["lolh"].value
    assert abs(lolh.value - exact) < 3.5 * lolh.std_error < 0.3 * exact


@pytest.mark.parametrize("method", ["decomposition", "two-area"])
def test_a_unit_with_a_profile_fails_as_a_whole(method):
    case = Case.build(
        units=[
            unit("Big", None, 100, 0.1, area="A", profile="Rating"),
            unit("Small", None, 10, area="B"),
        ],
        load={"A": [50] * 10, "B": [5] * 10},
        profiles={"Rating": [1, 0.9] * 5},
        ties=[{"name": "T", "from_area": "A", "to_area": "B", "capacity_mw": 20}],
    )
    result = run("multi-area", case, method=method, tie_curve=False)
    assert (result["lolh"].value, result["eue"].value) == pytest.approx((1, 45))


@pytest.mark.parametrize("method", ["decomposition", "chronological"])
def test_a_tie_s_limit_follows_its_profile_or_is_declared(method):
    case = Case.build(
        units=[unit("G", None, 100, area="A")],
        load={"A": [0] * 4, "B": [30] * 4},
        profiles={"Limit": [1, 0.5, 0, 1]},
        ties=[
            {"name": "T", "from_area": "A", "to_area": "B", "capacity_mw": 40, "profile": "Limit"}
        ],
    )
    result = run("multi-area", case, method=method, tie_curve=False)
    declared = any("profiles of ties are left out" in text for text in result.warnings)
    assert (result["eue"].value, declared) == (
        (40, False) if method == "chronological" else (0, True)
    )


def test_an_area_that_exports_keeps_its_consumers():
    case = Case.build(
        units=[unit(name, "1", 100, 0.02) for name in "GH"],
        load={"A": [80] * 8760, "B": [-10] * 8760},
        buses=buses("ABB", 80, 30, -40),
        branches=[
            line("a", rating_mva=100, outage_rate=2, repair_h=10),
            line("b", "13", rating_mva=100),
        ],
    )
    assert run("composite", case, **ENUMERATION[1])["eue"].value == pytest.approx(843.67, abs=5e-3)


def test_the_constant_peak_is_the_net_peak():
    sun = [0] * 7 + [0.3, 0.5, 0.7, 0.9, 1, 1, 1, 0.9, 0.7, 0.5, 0.3] + [0] * 6
    case = Case.build(
        units=[*(unit(name, "1", 40, 0.04) for name in "ABC"), unit("PV", "2", 70, profile="sun")],
        load={"A": ([60] * 7 + [80] * 5 + [100] * 3 + [95] * 6 + [70] * 3) * 365},
        profiles={"sun": np.tile(sun, 365)},
        buses=buses("AA", 40, 60),
        branches=[line()],
    )
    year = run("composite", case, **ENUMERATION[1])["lolh"].value
    held = run("composite", case, method="enumeration", cut_off=0.0)["lolh"].value
    assert year == pytest.approx(151.93, abs=5e-3)
    assert held == pytest.approx(8760 * (1 - 0.96**3))


@pytest.mark.parametrize(("shift_deg", "edns_mw"), [(4.5, 28.54), (10, 0)])
def test_an_overload_that_no_shedding_relieves_is_cleared_and_warned_of(shift_deg, edns_mw):
    case = Case.build(
        units=[unit("G", "1", 100)],
        buses=buses("AA", 0, 30),
        branches=[line("PST", shift_deg=shift_deg, rating_mva=40), line(rating_mva=40)],
    )
    result = run("composite", case, method="enumeration")
    assert result["edns"].value == pytest.approx(edns_mw, abs=5e-3)
    assert any("phase shifter" in text for text in result.warnings) == (edns_mw == 0)


@pytest.mark.parametrize("options", [ENUMERATION[1], NETWORK[1] | SIMULATED])
def test_a_phase_shifter_goes_to_neutral_only_at_the_loads_that_need_it(options):
    """It drives 60 MW round the loop, which 40 MW of load, or more, brings down to its rating."""
    load_mw = np.arange(2.0, 100.0, 2)
    shifter = line("PST", shift_deg=np.degrees(0.12), rating_mva=40.5)
    case = Case.build(
        units=[unit("G", "1", 200)],
        load={"A": load_mw},
        buses=buses("AA", 0, 98),
        branches=[shifter, line(rating_mva=90)],
    )
    result = run("composite", case, **options)
    assert result["eue"].value == pytest.approx(np.maximum(load_mw - 60, 0).sum())

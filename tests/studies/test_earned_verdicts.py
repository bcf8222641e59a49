"""What the network and operating studies may not pass, and cases that they must agree on."""

import numpy as np
import pytest
from pytest import approx

import gridrel
from gridrel import Case, InputError

CRITERIA = {
    "power-flow": {},
    "contingency": {},
    "what-if": {},
    "cut-sets": {"method": "flow", "frequency_limit": 1},
    "probabilistic-flow": {"lolp_limit": 0.01},
    "operating-reserve": {"target_risk": 0.01},
}
PASSING_WORDS = ("withstands", "No limit is broken", "All load can be", "within the target")

UNIT = {"bus": "A", "capacity_mw": 100, "forced_outage_rate": 0.02, "mttr_h": 50}
UNITS = [UNIT | {"name": name} for name in ("G1", "G2", "G3")]
LINE = {"from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mva": 80}
LINE |= {"outage_rate": 1, "repair_h": 10}
BUSES = [{"name": "A", "load_mw": 20}, {"name": "B", "load_mw": 50}]
WIND = {"name": "W", "bus": "A", "type": "Wind", "capacity_mw": 30, "forced_outage_rate": 0}


def lines(**changes):
    return [LINE | {"name": name} | changes for name in ("L1", "L2")]


def system(**tables):
    return Case.build(**{"units": UNITS, "buses": BUSES, "branches": lines()} | tables)


def judged(study, case, **options):
    return gridrel.run(study, case, **CRITERIA[study] | options)


def verdicts(result):
    return {index.verdict for index in result.indices} - {None}


GAPS = {
    "no load": (system(buses={"name": ["A", "B"]}), CRITERIA),
    "load in hours only": (
        system(buses={"name": ["A", "B"]}, load={"System": [70.0] * 8760}),
        ["power-flow", "contingency", "what-if"],
    ),
    "dead load": (system(buses=[*BUSES, {"name": "C", "load_mw": 0.01}]), CRITERIA),
    "no unit": (system(units=[unit | {"in_service": False} for unit in UNITS]), CRITERIA),
    "wind": (system(units=[*UNITS, WIND]), CRITERIA),
    "no ratings": (system(branches=lines(rating_mva=None)), list(CRITERIA)[:5]),
    "no rates": (system(branches=lines(outage_rate=None)), ["cut-sets", "probabilistic-flow"]),
    "a week": (system(load={"System": [70.0] * 168}), ["cut-sets", "probabilistic-flow"]),
}


@pytest.mark.parametrize("study", CRITERIA)
def test_a_sound_case_passes_with_no_warning(study):
    result = judged(study, system(units=[*UNITS, WIND | {"firm": True}]))
    assert verdicts(result) == {"pass"}
    assert not result.warnings


@pytest.mark.parametrize(
    ("gap", "study"), [(gap, study) for gap, (_, studies) in GAPS.items() for study in studies]
)
def test_a_gap_in_the_data_is_refused_or_gets_no_pass(gap, study):
    try:
        result = judged(study, GAPS[gap][0])
    except InputError:
        assert gap in ("no load", "no unit")
        return
    assert verdicts(result) and verdicts(result) <= {"fail", "not established"}
    assert result.warnings
    assert not any(words in result.summary for words in PASSING_WORDS)
    for row in (row for table in result.tables for row in table.rows()):
        assert row.get("outcome") != "Holds" and not row.get("holds")


@pytest.mark.parametrize(
    ("gap", "study"),
    [("no rates", "contingency"), ("a week", "what-if"), ("no ratings", "operating-reserve")],
)
def test_a_gap_outside_the_question_does_not_count(gap, study):
    assert verdicts(judged(study, GAPS[gap][0])) == {"pass"}


def test_a_load_of_zero_that_is_typed_gets_no_pass():
    for study in ("operating-reserve", "contingency"):
        assert verdicts(judged(study, system(), load_mw=0)) == {"not established"}


@pytest.mark.parametrize("gap", ["wind", "dead load", "no ratings"])
def test_a_scheme_solved_by_power_flow_is_held_to_the_same(gap):
    options = {"monitored": ["L1"], "risk_limit": 1e12, "trip_loading": 2, "arming_curve": False}
    assert verdicts(gridrel.run("ipr-risk", system(), **options)) == {"pass"}
    assert verdicts(gridrel.run("ipr-risk", GAPS[gap][0], **options)) == {"not established"}


@pytest.mark.parametrize(("firm", "lost_mw"), [(False, 60), (True, 0)])
def test_wind_with_an_output_cannot_make_up_for_an_outage(firm, lost_mw):
    wind = WIND | {"capacity_mw": 100, "output_mw": 10, "firm": firm}
    case = system(units=[UNITS[0], wind])
    assert judged("what-if", case, out=["G1"])["curtailment"].value == approx(lost_mw)
    assert judged("contingency", case, method="dc")["load_lost"].value == approx(lost_mw)


def test_typed_cut_sets_that_never_fail_get_no_pass():
    case = Case.build(supply_components=[{"name": "K"}], cut_sets=[{"members": "K"}])
    assert verdicts(judged("cut-sets", case, method="typed")) == {"not established"}


@pytest.mark.parametrize("study", CRITERIA)
def test_storage_is_said_to_be_left_out(study):
    result = judged(study, system(storage=[{"name": "S", "power_mw": 5, "energy_mwh": 20}]))
    assert "Storage is left out" in " ".join(result.warnings)
    assert verdicts(result) == {"pass"}


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_dead_load_fails_every_contingency(method):
    result = judged("contingency", system(branches=lines(in_service=False)), method=method)
    assert result["failing"].value == result["contingencies"].value == 3
    assert result["load_lost"].value == approx(50)


@pytest.mark.parametrize("method", ["network", "flow"])
@pytest.mark.parametrize("limit", [0.1, 10])
def test_dead_load_is_without_supply_all_year(method, limit):
    case = system(branches=lines(in_service=False))
    result = judged("cut-sets", case, method=method, frequency_limit=limit)
    assert result["unsupplied"].verdict == "fail"
    assert result["frequency"].verdict == ("fail" if limit < 1 else "not established")
    assert result["unavailability"].value == approx(8760)
    assert method == "flow" or result["eue"].value == approx(50 * 8760)


def test_a_limit_that_is_always_broken_fails_the_cut_sets():
    case = system(branches=lines(rating_mva=24.5), load={"System": [70.0] * 8760})
    assert judged("cut-sets", case)["unsupplied"].verdict == "fail"


def test_storms_meet_the_load_of_their_season():
    winter = np.arange(8760) < 90 * 24
    calm = {"normal_h": 100, "adverse_h": 2, "adverse_share": 2 / 102}
    seasons = [(1, 3, 3.0), (4, 12, 0.5)]
    case = system(
        buses=[{"name": "A"}, {"name": "B", "load_mw": 1}],
        load={"System": np.where(winter, 100.0, 40.0)},
        weather=[
            calm | {"first_month": a, "last_month": b, "rate_factor": f} for a, b, f in seasons
        ],
    )
    high, low = (10 * factor / (8760 + 10 * factor) for *_, factor in seasons)
    hours = np.array([winter.sum(), (~winter).sum()])
    by_flow = judged("cut-sets", case)
    assert by_flow["unavailability"].value == approx(hours @ [1 - (1 - high) ** 2, low**2])
    assert by_flow["markov_probability"].value == approx(by_flow["probability"].value)
    energy_mwh = hours @ [100 * high**2, 40 * low**2]
    assert judged("cut-sets", case, method="network")["eue"].value == approx(energy_mwh)


@pytest.mark.parametrize("options", [{}, {"factors": "ac"}, {"scaling": "ownership"}])
def test_a_negative_load_is_not_scaled_with_the_others(options):
    unit = UNIT | {"capacity_mw": 50, "forced_outage_rate": 0.05}
    case = system(
        units=[unit | {"name": f"G{at}"} for at in range(4)],
        buses={"name": ["A", "B"], "load_mw": [130, -30]},
        branches=lines(rating_mva=35, outage_rate=0)[:1],
    )
    result = judged("probabilistic-flow", case, **options)
    assert result["edns"].value == approx(4 * 0.05**3 * 0.95 * 50 + 0.05**4 * 100)
    assert result["overload_probability"].value == 0


def test_a_negative_load_can_be_held_back_by_a_rating():
    case = system(
        units=[UNITS[0] | {"forced_outage_rate": 0}],
        buses={"name": ["A", "B"], "load_mw": [125, -30]},
        branches=lines(rating_mva=20, outage_rate=0)[:1],
    )
    assert judged("probabilistic-flow", case)["edns"].value == approx(5, abs=1e-3)


def test_the_peak_is_that_of_load_less_sun():
    noon = np.arange(8760) % 24 == 12
    case = system(
        units=[UNITS[0], WIND | {"type": "Solar", "capacity_mw": 100, "profile": "sun"}],
        load={"System": 40.0 + 50 * noon + 30 * np.roll(noon, 7)},
        profiles={"sun": 1.0 * noon},
    )
    assert judged("probabilistic-flow", case)["edns_generation"].value == approx(0.02 * 70)
    reserve = judged("operating-reserve", case, lead_time_h=1)
    assert reserve["spinning_reserve"].value == approx(100 - 70)
    at_night = judged("cut-sets", case, unit_outages=True)
    assert at_night["probability"].value >= 0.02


def test_a_unit_at_a_dead_bus_is_no_reserve():
    case = system(
        units=[*UNITS[:2], UNITS[2] | {"bus": "B"}],
        buses=[BUSES[0], BUSES[1] | {"in_service": False}],
    )
    assert judged("operating-reserve", case)["spinning_reserve"].value == approx(200 - 20)


def shifted(degrees, load_mw):
    first, second = lines(rating_mva=40, outage_rate=0)
    return system(
        units=[UNITS[0] | {"forced_outage_rate": 0}],
        buses={"name": ["A", "B"], "load_mw": [0, load_mw]},
        branches=[first | {"shift_deg": degrees}, second],
    )


@pytest.mark.parametrize(("degrees", "limit_mw"), [(10, 80), (4.5, 80 - 1000 * np.radians(4.5))])
def test_an_overload_from_a_phase_shifter_is_cleared_or_counted(degrees, limit_mw):
    case = shifted(degrees, 90)
    what_if, flow = judged("what-if", case), judged("probabilistic-flow", case)
    assert max(what_if.table("branches")["loading"]) <= 100
    assert what_if["curtailment"].value == approx(90 - limit_mw, abs=1e-3)
    assert flow["edns"].value == approx(90 - limit_mw, abs=1e-3)
    for result in (what_if, flow, judged("cut-sets", case)):
        assert ("taken back to zero" in " ".join(result.warnings)) == (degrees == 10)


def with_new(case, table, **cells):
    change = {"scenario": "Build", "action": "add", "table": table, "item": "New"}
    plans = Case.build(
        scenarios=[{"name": "Build"}],
        scenario_changes=[change | {"column": key, "value": text} for key, text in cells.items()],
    )
    return case.with_tables(*plans.filled())


def warned(result):
    return any("New is new in this scenario" in text for text in result.warnings)


NEW_LINE = {"From": "A", "To": "B", "X (pu)": "0.1", "Rating (MVA)": "80"}


@pytest.mark.parametrize("study", ["cut-sets", "probabilistic-flow", "composite", "contingency"])
def test_a_new_line_that_never_fails_is_warned_of_where_outages_count(study):
    case = with_new(system(), "Branches", **NEW_LINE)
    assert warned(gridrel.run(study, gridrel.apply_scenario(case, "Build"))) == (
        study != "contingency"
    )
    assert not warned(gridrel.run(study, case))


def test_compare_passes_that_warning_on_unless_a_rate_of_zero_is_written():
    for cells, expected in (({}, True), ({"Outage rate (1/yr)": "0"}, False)):
        case = with_new(system(), "Branches", **NEW_LINE | cells)
        assert warned(gridrel.run("compare", case, study="cut-sets")) == expected


def test_a_new_unit_or_tie_that_never_fails_is_warned_of():
    areas = Case.build(
        units=[UNIT | {"name": area, "area": area, "bus": None} for area in "NS"],
        load={"N": [50.0] * 24, "S": [50.0] * 24},
        profiles={"wind": [0.5] * 24},
    )
    tie = with_new(areas, "Ties", **{"From": "N", "To": "S", "Capacity (MW)": "20"})
    assert warned(gridrel.run("multi-area", gridrel.apply_scenario(tie, "Build")))
    unit = with_new(areas, "Units", **{"Area": "N", "Capacity (MW)": "20", "Profile": "wind"})
    assert warned(gridrel.run("static", gridrel.apply_scenario(unit, "Build")))

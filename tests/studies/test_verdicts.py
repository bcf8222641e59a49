"""No pass rests on what was left out, and the method that fits a case is proposed."""

import json

import numpy as np
import pytest

from gridrel import Case, InputError, read_case, run
from gridrel.cli.output import _index_json
from gridrel.studies import catalog
from gridrel.studies.framework.runner import check_study, proposed_options

UNIT = {"bus": "1", "capacity_mw": 100, "forced_outage_rate": 0.001, "mttr_h": 40}
LINE = {
    "from_bus": "1",
    "to_bus": "2",
    "x_pu": 0.1,
    "rating_mva": 90,
    "outage_rate": 0.1,
    "repair_h": 5,
}
SOUND = {
    "units": [UNIT | {"name": name} for name in "ABC"],
    "load": {"N": np.full(8760, 20.0), "S": np.full(8760, 60.0)},
    "buses": {"name": ["1", "2"], "area": ["N", "S"], "load_mw": [20, 60]},
    "branches": [LINE | {"name": name} for name in ("L1", "L2")],
}
JUDGED = {
    "static": {"criterion": "lolh"},
    "multi-area": {"lolh_limit": 2.4, "tie_curve": False},
    "composite": {"lolh_limit": 2.4, "method": "enumeration", "load": "hourly"},
}
WIND = UNIT | {"name": "W", "type": "Onshore wind"}


def judged(study, **tables):
    result = run(study, Case.build(**SOUND | tables), **JUDGED[study])
    (index,) = (index for index in result.indices if index.limit is not None)
    return result, index


def without(rows, *columns):
    return [{key: value for key, value in row.items() if key not in columns} for row in rows]


@pytest.mark.parametrize("study", JUDGED)
@pytest.mark.parametrize("tables", [{}, {"units": [*SOUND["units"], WIND | {"firm": True}]}])
def test_a_whole_case_passes(study, tables):
    assert judged(study, **tables)[1].verdict == "pass"


@pytest.mark.parametrize("study", JUDGED)
@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"load": {"N": [20] * 168, "S": [60] * 168}}, "covers 168 h"),
        ({"units": [*SOUND["units"], WIND]}, "without a Profile, 100 MW in all"),
        (
            {
                "units": [UNIT | {"name": name, "reservoir": "R"} for name in "ABC"],
                "reservoirs": [{"name": "R", "energy_mwh": 10}],
            },
            "never to run dry",
        ),
    ],
)
def test_no_pass_rests_on_what_is_left_out(study, tables, reason):
    result, index = judged(study, **tables)
    assert index.verdict == "not established"
    assert reason in index.reservations and reason in result.summary
    assert reason in json.dumps(_index_json(index), ensure_ascii=False)
    options = catalog.find(study).load().options(**JUDGED[study])
    assert any(
        reason in p.message for p in check_study(study, Case.build(**SOUND | tables), options)
    )


@pytest.mark.parametrize("study", ["multi-area", "composite"])
@pytest.mark.parametrize("blank", [("rating_mva",), ("outage_rate", "repair_h")])
def test_a_network_needs_ratings_and_outage_rates_to_pass(study, blank):
    assert (
        judged(study, branches=without(SOUND["branches"], *blank))[1].verdict == "not established"
    )


@pytest.mark.parametrize("study", JUDGED)
def test_load_that_is_dead_in_the_base_case_never_passes(study):
    buses = {"name": [*"123"], "area": [*"NSS"], "load_mw": [20, 30, 30]}
    assert judged(study, buses=buses)[1].verdict in ("fail", "not established")


@pytest.mark.parametrize("study", JUDGED)
def test_a_case_with_no_load_is_refused(study):
    with pytest.raises(InputError):
        judged(study, load={"N": np.zeros(8760), "S": np.zeros(8760)})


def test_a_case_with_no_unit_in_service_fails_or_is_refused():
    units = [row | {"in_service": False} for row in SOUND["units"]]
    assert {judged(study, units=units)[1].verdict for study in ("static", "multi-area")} == {"fail"}
    with pytest.raises(InputError):
        judged("composite", units=units)


def test_what_fails_without_the_omission_still_fails():
    assert judged("static", load={"N": [400] * 168})[1].verdict == "fail"


@pytest.mark.parametrize("study", JUDGED)
def test_maintenance_with_no_schedule_is_warned_of(study):
    result, index = judged(study, units=[row | {"maintenance_weeks": 2} for row in SOUND["units"]])
    assert index.verdict == "pass" and any("need maintenance" in text for text in result.warnings)


def proposal(study, case, **values):
    return proposed_options(study, case, catalog.find(study).load().options(**values))


@pytest.mark.parametrize("study", JUDGED)
def test_a_simulation_is_proposed_only_where_the_case_needs_one(study):
    battery = {"name": "B", "bus": "2", "power_mw": 10, "energy_mwh": 40}
    assert proposal(study, Case.build(**SOUND)) == catalog.find(study).load().options()
    assert proposal(study, Case.build(**SOUND, storage=[battery])).method == "chronological"


def test_a_comparison_proposes_the_method_that_its_scenarios_need():
    case = read_case("example:rbts")
    battery = {"Name": "B", "Power (MW)": 10, "Energy (MWh)": 40}
    changes = [
        {
            "scenario": "Battery",
            "action": "add",
            "table": "Storage",
            "item": "B",
            "column": c,
            "value": str(v),
        }
        for c, v in battery.items()
        if c != "Name"
    ]
    made = Case.build(scenarios=[{"name": "Battery"}], scenario_changes=changes)
    case = case.with_tables(made["scenarios"], made["scenario_changes"])
    found = check_study("compare", case, catalog.find("compare").load().options())
    assert any(
        p.message.startswith("Battery: ") and "Storage is left out" in p.message for p in found
    )
    assert proposal("compare", case).study_options == ("method=chronological",)


def test_solar_that_draws_on_a_reservoir_is_not_taken_for_firm():
    tower = UNIT | {"name": "T", "type": "CSP", "reservoir": "Salt"}
    stored = {"units": [*SOUND["units"], tower], "reservoirs": [{"name": "Salt", "energy_mwh": 9}]}
    result = run("static", Case.build(**SOUND | stored), method="chronological", years=2)
    assert not any("without a Profile" in text for text in result.warnings)

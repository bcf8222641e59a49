import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel import Case, InputError
from gridrel.model.edits import append_rows, rename_series, set_cells
from gridrel.model.scenarios import apply_scenario, check_scenarios, record_scenario
from gridrel.model.study_year import with_study_year
from gridrel.model.validation import check_case

BASE = Case.build(
    units={"name": ["A", "B, east", "C"], "capacity_mw": [10, 20, 30], "bus": [1, 1, 2]},
    buses={"name": [1, 2], "load_mw": [20, None]},
    maintenance={"unit": ["A", "A", "B, east"], "start_week": [1, 1, 9], "weeks": [2, 2, 1]},
    load={"North": [10, 20]},
    scenarios={"name": ["High", "Other"], "load_growth": [0.1, None]},
)

EDITS = st.tuples(
    st.sampled_from(
        [("units", k) for k in ("name", "capacity_mw", "in_service")]
        + [("maintenance", "weeks"), ("buses", "name"), ("buses", "load_mw")]
    ),
    st.sampled_from(["set", "insert", "delete"]),
    st.integers(0, 5),
    st.sampled_from([None, 1, 0.1 + 0.2, "A", "D", "no"]),
)


def rows_of(case):
    return {
        key: sorted(repr(case[key].record(row)) for row in range(len(case[key])))
        for key in ("units", "buses", "maintenance", "load")
    }


@given(st.lists(EDITS, max_size=6))
def test_recorded_edits_apply_to_the_same_rows(edits):
    edited = apply_scenario(BASE, "High")
    for (key, column), action, row, value in edits:
        table = edited[key]
        if action == "insert" or not len(table):
            edited = append_rows(edited, key, [{column: value}])
        elif action == "delete":
            edited = edited.with_tables(table.without_rows([row % len(table)]))
        else:
            edited = set_cells(edited, key, column, [row % len(table)], [value])
    base = record_scenario(BASE, "High", edited)
    applied = apply_scenario(base, "High")
    for table in (applied["units"], applied["buses"]):
        # A row that was deleted while others name it stays, out of service.
        deleted = np.isin(table["name"], BASE.names(table.schema.key))
        deleted &= ~np.isin(table["name"], edited[table.schema.key]["name"])
        assert not table.values("in_service")[deleted].any()
        applied = applied.with_tables(table.take(~deleted))
    assert rows_of(applied) == rows_of(edited)
    assert rows_of(apply_scenario(base, "Other")) == rows_of(base) == rows_of(BASE)


def test_growth_scales_hourly_and_bus_loads():
    grown = apply_scenario(BASE, "High")
    assert grown["load"].series()["North"].tolist() == [11, 22]
    assert grown["buses"].cells("load_mw") == [22, None]


def test_changes_follow_renames_and_later_edits_of_the_base_case():
    edited = append_rows(BASE, "units", [{"name": "New", "capacity_mw": 5, "bus": "2"}])
    edited = edited.with_tables(edited["maintenance"].without_rows([2]))
    base = record_scenario(BASE, "Other", edited)
    base = set_cells(base, "buses", "name", [1], ["South"])
    base = set_cells(base, "units", "name", [1], ["B"])
    base = set_cells(base, "units", "capacity_mw", [0], [11])
    case = apply_scenario(base, "Other")
    assert case["units"].cells("bus")[3] == "South"
    assert case["units"].cells("capacity_mw") == [11, 20, 30, 5]
    assert case["maintenance"].cells("unit") == ["A", "A"]


def test_a_change_that_no_longer_fits_is_located():
    base = record_scenario(BASE, "Other", set_cells(BASE, "units", "capacity_mw", [2], [35]))
    base = base.with_tables(base["units"].without_rows([2]))
    assert len(check_scenarios(base)) == 1
    with pytest.raises(InputError, match="Scenario changes, row 2, column Item: “C” is not in"):
        apply_scenario(base, "Other")


def with_changes(case, *rows, scenario="Other"):
    keys = ("action", "table", "item", "column", "value")
    changes = [dict(zip(keys, row, strict=False), scenario=scenario) for row in rows]
    return append_rows(case, "scenario_changes", changes)


def test_retiring_leaves_nothing_that_names_a_missing_row():
    items = (("Units", "A"), ("Units", "B, east"), ("Units", "C"), ("Buses", "1"), ("Buses", "2"))
    case = apply_scenario(with_changes(BASE, *(("retire", *item) for item in items)), "Other")
    assert check_case(case) == []
    assert (case.names("units"), case.names("buses")) == (["A", "B, east"], ["1"])
    assert case["units"].cells("in_service") + case["buses"].cells("in_service") == [False] * 3


def test_a_rename_within_one_scenario_leaves_the_others_alone():
    base = with_changes(BASE, ("change", "Units", "C", "Capacity (MW)", "35"))
    edited = set_cells(apply_scenario(base, "High"), "units", "name", [2], ["New C"])
    other = apply_scenario(record_scenario(base, "High", edited), "Other")
    assert other["units"].cells("capacity_mw") == [10, 20, 35]


def test_a_shared_profile_cannot_be_renamed_for_one_scenario():
    base = set_cells(BASE, "units", "profile", [0], ["Sun"])
    base = base.with_tables(Case.build(profiles={"Sun": [0, 1]})["profiles"])
    edited = rename_series(apply_scenario(base, "High"), "profiles", "Sun", "Solar")
    with pytest.raises(InputError, match="base case"):
        record_scenario(base, "High", edited)


def test_changes_that_would_be_dropped_unseen_are_refused():
    with pytest.raises(InputError, match="“Othre” is not in the Scenarios"):
        apply_scenario(with_changes(BASE, ("retire", "Units", "C"), scenario="Othre"), "Other")
    twice = (("change", "Units", "C", "Capacity (MW)", mw) for mw in ("35", "40"))
    with pytest.raises(InputError, match=r"row 3, column Value.*another value"):
        apply_scenario(with_changes(BASE, *twice), "Other")


def test_a_scenario_s_settings_survive_the_base_case_getting_its_own():
    base = record_scenario(BASE, "Other", with_study_year(BASE, 2035))
    system = apply_scenario(with_study_year(base, 2030), "Other")["system"]
    assert system.cells("study_year") == [2035]

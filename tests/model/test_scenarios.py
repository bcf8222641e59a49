import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel import Case, InputError
from gridrel.model.edits import append_rows, set_cells
from gridrel.model.scenarios import apply_scenario, check_scenarios, record_scenario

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
    assert rows_of(apply_scenario(base, "High")) == rows_of(edited)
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

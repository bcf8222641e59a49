import numpy as np
import pytest

from gridrel import Case, read_case
from gridrel.system.grid import Grid
from gridrel.system.grid_checks import check_grid, grid_assumptions
from gridrel.system.system import System


def small(**changes):
    tables = {
        "buses": {"name": ["a", "b", "c"], "load_mw": [0, 30, 10], "area": ["N", "N", "N"]},
        "branches": {
            "name": ["1", "2"],
            "from_bus": ["a", "b"],
            "to_bus": ["b", "c"],
            "x_pu": [0.1, 0.1],
        },
        "units": {"name": ["G", "H"], "bus": ["a", "c"], "capacity_mw": [50, 20]},
    }
    for key, columns in changes.items():
        tables[key] = tables.get(key, {}) | columns
    return Case.build(**tables)


def test_a_bus_out_of_service_takes_its_load_and_branches_along():
    case = small(buses={"in_service": [True, True, False]})
    grid = Grid.of(case)
    assert list(grid.branches.names) == ["1"]
    assert list(grid.buses.load_mw) == [0, 30, 0]
    assert [(p.table, p.row, p.is_error) for p in check_grid(case)] == [("units", 1, False)]


def test_units_line_up_with_the_fleet():
    case = small(units={"in_service": [False, True], "forced_outage_rate": [0.1, 0.1]})
    assert list(Grid.of(case).units.names) == list(System.of(case).fleet.names) == ["H"]


def test_outage_probability_and_rates_agree():
    grid = Grid.of(small(branches={"outage_rate": [2, None], "repair_h": [10, None]}))
    branches = grid.branches
    assert branches.unavailability == pytest.approx([20 / 8780, 0])
    up = 1 - branches.unavailability
    assert up * branches.outages.failure_per_h == pytest.approx(
        (1 - up) * branches.outages.repair_per_h
    )
    assert grid_assumptions(grid, outages=True) == [
        "Branches with no rating are unlimited: 1, 2.",
        "Branches with no outage data never fail: 2.",
    ]


def test_buses_share_their_own_area_load():
    system = System.of(read_case("example:rts96"))
    np.testing.assert_allclose(system.bus_loads.at(system.peak_hour), system.grid.buses.load_mw)


@pytest.mark.parametrize(
    ("changes", "cell"),
    [
        ({"branches": {"x_pu": [0.1, None]}}, ("branches", 1, "x_pu")),
        ({"branches": {"x_pu": [0, 0.1]}}, ("branches", 0, "x_pu")),
        ({"branches": {"to_bus": ["a", "c"]}}, ("branches", 0, "to_bus")),
        ({"branches": {"to_bus": ["b", "z"]}}, ("branches", 1, "to_bus")),
        ({"branches": {"outage_rate": [1, None]}}, ("branches", 0, "repair_h")),
        ({"units": {"bus": ["a", None]}}, ("units", 1, "bus")),
        ({"units": {"qmin_mvar": [5, 0], "qmax_mvar": [4, 0]}}, ("units", 0, "qmin_mvar")),
        ({"units": {"voltage_setpoint_pu": [230, 1]}}, ("units", 0, "voltage_setpoint_pu")),
        ({"buses": {"area": ["N", "N", "S"]}, "load": {"N": [1, 2]}}, ("buses", 2, "area")),
        ({"load": {"N": [1, 2], "S": [3, 4]}}, ("load", None, "S")),
    ],
)
def test_problems_point_at_their_cell(changes, cell):
    found = check_grid(small(**changes), ac=True, outages=True, hourly=True)
    assert [(p.table, p.row) for p in found] == [cell[:2]]
    assert found[0].column.endswith(cell[2])

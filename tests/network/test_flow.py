from dataclasses import replace

import numpy as np
import pytest

from gridrel import Case
from gridrel.network.ac import Controls
from gridrel.network.ac.admittance import end_admittances, power_derivatives, ybus
from gridrel.network.ac.newton import linearize
from gridrel.network.balance import balanced
from gridrel.network.dispatch import merit_order
from gridrel.network.power_flow import PowerFlow
from gridrel.network.sparse.block_lu import BlockMatrix, factorize_lu, solve_lu
from gridrel.network.sparse.ordering import symbolic_factorization
from gridrel.network.state import Outage, State
from gridrel.system.grid import Grid
from tests.network.systems import (
    assert_balanced,
    dense_flows,
    example_grid,
    matpower_case,
    random_case,
    shuffled,
)
from tests.shared_files import shared_case

SHARED = Controls(distributed_slack=True)


def two_buses(load_mw, x_pu=0.5):
    return Grid.of(
        Case.build(
            buses={"name": ["a", "b"], "load_mw": [0, load_mw]},
            branches=[{"name": "L", "from_bus": "a", "to_bus": "b", "x_pu": x_pu}],
            units=[{"name": "G", "bus": "a", "capacity_mw": 1000, "voltage_setpoint_pu": 1}],
        )
    )


def test_two_buses_match_the_closed_form():
    solution = PowerFlow(two_buses(80)).base()
    assert solution.voltage_pu[1] ** 2 == pytest.approx((1 + np.sqrt(1 - 4 * 0.4**2)) / 2)


def test_collapse_is_found_at_the_transfer_limit():
    """A lossless line feeds at most V²/2X at unity power factor."""
    solver = PowerFlow(two_buses(160))
    failed = solver.base()
    assert not failed.converged
    assert solver.collapse(failed).share == pytest.approx(100 / 160, abs=0.005)


@pytest.mark.parametrize("ac", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_every_bus_balances_after_outages_that_split_the_network(seed, ac):
    rng, grid = np.random.default_rng(seed), Grid.of(random_case(seed, links=seed % 3))
    solver = PowerFlow(grid, ac, Controls(distributed_slack=seed % 2 == 0))
    base = solver.base()
    assert_balanced(grid, base, ac=ac)
    assert (base.state.output_mw <= grid.units.capacity_mw + 1e-4).all()
    for _ in range(8):
        branches = tuple(rng.choice(len(grid.branches), 3, replace=False))
        after = solver.after(base, Outage(branches, (rng.integers(6),), buses=(rng.integers(14),)))
        assert_balanced(grid, after, ac=ac)
        assert not after.voltage_pu[~after.live].any()
        assert not after.state.supplied[~after.live].any()
        if not ac:
            injection = after.state.injection_mw(grid) - after.consumed_mw(grid)
            expected = dense_flows(grid, after.state.branch_on, injection)
            np.testing.assert_allclose(after.from_mva.real, expected, atol=1e-7)


def test_pick_up_goes_by_headroom_and_then_sheds():
    grid = Grid.of(
        Case.build(
            buses={"name": ["a"], "load_mw": [150]},
            units={
                "name": list("ABC"),
                "bus": ["a"] * 3,
                "capacity_mw": [30, 100, 100],
                "output_mw": [30, 80, 40],
            },
        )
    )
    solver = PowerFlow(grid, False, SHARED)
    base = solver.base()
    assert solver.after(base, Outage(units=(0,))).state.output_mw == pytest.approx([0, 87.5, 62.5])
    assert solver.after(base, Outage(units=(1,))).state.lost_mw == pytest.approx([20])


def test_a_single_slack_moves_one_bus_and_a_distributed_one_moves_all_alike():
    grid = Grid.of(matpower_case("case118"))
    given = grid.units.output_mw
    single, spread = PowerFlow(grid).base(), PowerFlow(grid, True, SHARED).base()
    assert grid.buses.is_slack[grid.units.bus[abs(single.state.output_mw - given) > 1e-9]].all()
    share = (given - spread.state.output_mw)[given > 0] / given[given > 0]
    assert np.ptp(share) < 1e-6 < share.min()
    assert_balanced(grid, single)
    assert_balanced(grid, spread)


@pytest.mark.parametrize("name", ["case118", "case300", "case_ACTIVSg2000"])
def test_each_unit_holds_its_voltage_or_stands_at_the_right_limit(name):
    grid = Grid.of(matpower_case(name))
    solution = PowerFlow(grid, True, Controls(reactive_limits=True)).base()
    assert_balanced(grid, solution)
    units, mvar = grid.units, solution.output_mvar
    above = solution.voltage_pu[units.bus] - units.voltage_setpoint_pu
    assert ((mvar > units.qmin_mvar - 1e-3) & (mvar < units.qmax_mvar + 1e-3)).all()
    np.testing.assert_allclose(mvar[above < -2e-5], units.qmax_mvar[above < -2e-5], atol=1e-4)
    np.testing.assert_allclose(mvar[above > 2e-5], units.qmin_mvar[above > 2e-5], atol=1e-4)
    assert solution.at_limit.any()


@pytest.mark.parametrize("qmax", [None, 12])
def test_units_hold_a_remote_bus_as_far_as_they_can(qmax):
    grid = Grid.of(
        Case.build(
            buses={"name": list("ghms"), "load_mw": [0, 0, 90, 0], "load_mvar": [0, 0, 30, 0]},
            branches={
                "name": list("123"),
                "from_bus": list("ghs"),
                "to_bus": list("mmm"),
                "x_pu": [0.1, 0.2, 0.1],
            },
            units={
                "name": list("GHS"),
                "bus": list("ghs"),
                "capacity_mw": [50, 50, 100],
                "regulated_bus": ["m", "m", None],
                "voltage_setpoint_pu": [1.02, 1.02, 1.0],
                "qmax_mvar": [qmax, qmax, None],
            },
        )
    )
    solution = PowerFlow(grid, True, Controls(reactive_limits=True)).base()
    assert_balanced(grid, solution)
    if qmax is None:
        assert solution.voltage_pu[2] == pytest.approx(1.02, abs=2e-6)
    else:
        assert solution.voltage_pu[2] < 1.02
        assert solution.output_mvar[:2] == pytest.approx([qmax, qmax], abs=1e-5)


def test_sensitivities_and_matrices_match_a_small_change():
    grid = example_grid("rts79")
    solver = PowerFlow(grid, True, SHARED)
    base, extra = solver.base(), np.eye(24)[2] * 1e-3
    run = solver.start(base, (base.voltage_pu, base.angle_rad))
    run.run()
    linearize(run.model, run.equations, run.at)
    angle, stretch = run.response(-extra / 100, -extra / 100)
    state = base.state
    heavier = replace(state, load_mw=state.load_mw + extra, load_mvar=state.load_mvar + extra)
    moved = solver.solve(replace(base, state=heavier), base)
    np.testing.assert_allclose(moved.angle_rad - base.angle_rad, angle, atol=2e-9)
    np.testing.assert_allclose(np.log(moved.voltage_pu / base.voltage_pu), stretch, atol=2e-9)
    voltage = base.voltage_pu * np.exp(1j * base.angle_rad)
    y_from = end_admittances(solver.ac_model, state.branch_on)[0]
    by_angle, by_size = power_derivatives(y_from, voltage, grid.branches.from_bus)
    change = 100 * (by_angle @ angle + by_size @ stretch)
    np.testing.assert_allclose(moved.from_mva - base.from_mva, change, atol=2e-6)
    injected = 100 * voltage * (ybus(solver.ac_model, state, 100) @ voltage).conj()
    np.testing.assert_allclose(injected.real, state.injection_mw(grid), atol=1e-5)


def test_a_singular_pivot_still_gives_a_close_solution():
    pattern = symbolic_factorization(2, np.array([0]), np.array([1]))
    matrix = BlockMatrix(
        np.array([[0.0, 0, 0, 0], [1, 0, 0, 1]]), *np.array([[[2.0, 0, 0, 2]]] * 2)
    )
    factorize_lu(pattern, matrix)
    solve_lu(pattern, matrix, x := np.array([[2.0, 4], [3, 4]]))
    np.testing.assert_allclose(x, [[1, 1], [1, 2]], atol=1e-4)


def test_merit_order_commits_the_cheapest_and_respects_least_outputs():
    cost, low, high = np.array([[30, 10, 20, 20], [5, 0, 10, 20], [50, 100, 30, 60]], float)
    assert merit_order(cost, low, high, 60) == pytest.approx([0, 60, 0, 0])
    assert merit_order(cost, low, high, 110) == pytest.approx([0, 80, 10, 20])
    assert merit_order(cost, low, high, 160) == pytest.approx([0, 100, 20, 40])
    assert merit_order(cost, low, high, 500) == pytest.approx(high)


def test_dispatch_within_ratings_costs_what_a_linear_program_finds():
    from scipy.optimize import linprog

    grid = example_grid("rts79")
    units, limit, on = grid.units, 0.6 * grid.branches.rating_mva, np.ones(38, bool)
    solution = PowerFlow(grid, False, SHARED).base(limit_mva=limit)
    assert (solution.flow_mva <= limit).all()
    share = grid.buses.load_mw / 2850
    factors = np.array([dense_flows(grid, on, np.eye(24)[bus] - share) for bus in units.bus]).T
    best = linprog(
        units.running_cost,
        np.vstack([factors, -factors]),
        np.tile(0.999 * limit, 2),
        np.ones((1, 32)),
        [2850],
        np.column_stack([np.zeros(32), units.capacity_mw]),
    )
    assert solution.state.output_mw @ units.running_cost == pytest.approx(best.fun, rel=1e-3)


def test_the_order_of_rows_changes_nothing():
    found = []
    for case in (random_case(3), shuffled(random_case(3))):
        grid = Grid.of(case)
        solution = PowerFlow(grid).base(limit_mva=0.5 * grid.branches.rating_mva)
        order = np.argsort(grid.buses.name_rank)
        found.append([solution.voltage_pu[order], solution.angle_rad[order]])
    np.testing.assert_allclose(*found, atol=1e-6)


def test_a_link_is_blocked_when_its_end_cannot_follow():
    grid = Grid.of(
        Case.build(
            buses={"name": ["a", "b"], "load_mw": [10, 30]},
            units={
                "name": ["A", "B"],
                "bus": ["a", "b"],
                "capacity_mw": [100, 100],
                "output_mw": [90, 0],
            },
            dc_links=[{"name": "D", "from_bus": "a", "to_bus": "b", "flow_mw": 80}],
        )
    )
    state = balanced(grid, State.of(grid), np.zeros(2)).state
    assert not state.link_on[0]
    assert state.output_mw == pytest.approx([10, 30])


@pytest.mark.parametrize("name", ["rbts", "rts79", "rts96", "texas2000"])
def test_workbooks_with_no_dispatch_solve_sensibly(name):
    grid = Grid.of(shared_case(name))
    solution = PowerFlow(grid, True, SHARED).base(limit_mva=grid.branches.rating_mva)
    assert_balanced(grid, solution)
    assert (abs(solution.voltage_pu - 1) < 0.06).all()
    assert (solution.flow_mva <= grid.branches.rating_mva).all()
    assert not solution.state.lost_mw.any()


def test_a_root_beyond_collapse_is_not_taken_for_a_solution():
    """At light load the capacitors give more than the units can absorb."""
    grid = Grid.of(shared_case("texas2000"))
    state = State.of(grid).with_load(0.6 * grid.buses.load_mw)
    free = PowerFlow(grid, True, SHARED).base(state)
    limited = PowerFlow(grid, True, Controls(distributed_slack=True, reactive_limits=True))
    assert not limited.start(free, (free.voltage_pu, free.angle_rad)).run().converged

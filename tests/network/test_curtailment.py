"""Least curtailment against a textbook linear program, and its tie-break."""

from dataclasses import replace

import numpy as np
import pytest

from gridrel import Case, read_case
from gridrel.network.curtailment import (
    CurtailmentSolver,
    Shedding,
    States,
    least_curtailment,
    solver,
)
from gridrel.network.curtailment.shedding import check_shedding
from gridrel.network.topology import islands
from gridrel.system.grid import Grid, sum_by
from tests.network.reference_program import reference_curtailment


def random_case(rng, shifters=False):
    """Parallel circuits, unlimited ones, DC links, negative loads and whole MW, for degeneracy."""
    buses, branches, units = rng.integers(3, 14), rng.integers(2, 24), rng.integers(1, 8)

    def ends(count):
        first = rng.integers(0, buses, count)
        second = (first + rng.integers(1, buses, count)) % buses
        return {"from_bus": list(map(str, first)), "to_bus": list(map(str, second))}

    def names(prefix, count):
        return {"name": [f"{prefix}{at}" for at in range(count)]}

    return Case.build(
        buses=names("", buses) | {"load_mw": rng.choice([0, 0, 20, 50, 80, -20], buses)},
        units=names("G", units)
        | {
            "bus": list(map(str, rng.integers(0, buses, units))),
            "capacity_mw": rng.choice([20, 50, 200], units),
        },
        branches=names("L", branches)
        | ends(branches)
        | {
            "x_pu": rng.choice([1e-4, 0.05, 0.1, 0.4], branches),
            "rating_mva": rng.choice([10, 30, 50, np.nan], branches),
            "shift_deg": rng.choice([0, 0, 0, 0, 0.5], branches) * shifters,
        },
        dc_links=names("D", links := rng.integers(0, 3))
        | ends(links)
        | {"capacity_mw": [25] * links},
    )


def assert_operable(grid, found, on, available_mw):
    branches, links = grid.branches, grid.links
    moved = [found.dispatch_mw, found.flow_mw, -found.flow_mw, found.link_mw, -found.link_mw]
    ends = [grid.units.bus, branches.to_bus, branches.from_bus, links.to_bus, links.from_bus]
    arriving = sum_by(np.concatenate(ends), np.concatenate(moved), len(grid.buses))
    assert arriving == pytest.approx(found.served_mw, abs=1e-5)
    assert (abs(found.flow_mw) <= np.where(on, branches.rating_mva, 0) + 1e-5).all()
    assert ((found.dispatch_mw >= 0) & (found.dispatch_mw <= available_mw + 1e-9)).all()
    assert found.shed_mw.sum() == pytest.approx(found.total_mw, abs=1e-5)


def check_random_states(seed, count):
    rng, split = np.random.default_rng(seed), 0
    for trial in range(count):
        grid, transport = Grid.of(random_case(rng, shifters=trial % 4 == 1)), trial % 4 == 2
        buses, branches = len(grid.buses), grid.branches
        on = rng.random(len(branches)) > rng.choice([0.1, 0.8])
        available = grid.units.capacity_mw * (rng.random(len(grid.units)) > 0.2)
        weight = rng.choice([1, 3, 100], buses) if trial % 4 == 3 else np.ones(buses)
        shedding = Shedding(np.ones((1, buses)), 1.0 * weight[None])
        found = least_curtailment(
            grid, on=on, available_mw=available, shedding=shedding, transport=transport
        )
        best = reference_curtailment(
            grid, on, available, grid.buses.load_mw, branches.rating_mva, weight, transport
        )
        if best is not None:
            assert found.shed_mw @ weight == pytest.approx(best, abs=1e-4), trial
            assert_operable(grid, found, on, available)
        split += islands(buses, branches.from_bus, branches.to_bus, on)[0] > 1
    return split


def test_random_states_with_islands_equal_a_linear_program():
    assert check_random_states(0, 100) > 50


def test_the_general_solver_gives_the_same_totals(monkeypatch):
    quick = solver.solve_states

    def defeated(*arguments):
        *rest, output, first, solved = arguments
        if solved:
            return quick(*arguments)
        room = output._replace(**{key: part.copy() for key, part in output._asdict().items()})
        quick(*rest, room, first, False)
        return first, True

    monkeypatch.setattr(solver, "solve_states", defeated)
    check_random_states(1, 16)


@pytest.fixture(scope="module")
def rts():
    return read_case("example:rts79")


def stressed(grid, count):
    rng = np.random.default_rng(2)
    available = grid.units.capacity_mw * (rng.random((count, len(grid.units))) > 0.1)
    return States(
        available, rng.random((count, len(grid.branches))) < 0.06, grid.buses.load_mw[None]
    )


def test_the_starting_dispatch_changes_no_total(rts):
    grid = Grid.of(rts)
    states, plain = stressed(grid, 2000), CurtailmentSolver.of(grid, 0.6 * grid.branches.rating_mva)
    first, second = (
        plain.solve(states),
        plain.secured(grid.units.capacity_mw, grid.buses.load_mw).solve(states),
    )
    assert first.fallbacks == second.fallbacks == 0
    assert 0.3 < (first.total_mw > 0).mean() < 0.9
    assert second.total_mw == pytest.approx(first.total_mw, abs=1e-5)
    for at in range(20):
        state = ~states.out[at], states.limit_mw[at], grid.buses.load_mw, plain.columns.rating
        assert first.total_mw[at] == pytest.approx(reference_curtailment(grid, *state), abs=1e-5)


def test_no_answer_depends_on_the_order_of_rows(rts):
    grid = Grid.of(rts)
    states = stressed(grid, 300)
    back = Grid.of(
        rts.with_tables(
            *(rts[k].take(np.arange(len(rts[k]))[::-1]) for k in ("buses", "branches", "units"))
        )
    )
    mirrored = replace(
        states, **{k: getattr(states, k)[:, ::-1] for k in ("limit_mw", "out", "load_mw")}
    )
    first = CurtailmentSolver.of(grid, 0.6 * grid.branches.rating_mva).solve(states, dispatch=True)
    second = CurtailmentSolver.of(back, 0.6 * back.branches.rating_mva).solve(
        mirrored, dispatch=True
    )
    assert np.abs(first.shed_mw - second.shed_mw[:, ::-1]).max() < 1e-3
    assert np.abs(first.dispatch_mw - second.dispatch_mw[:, ::-1]).max() < 1e-3


def test_duals_are_the_worth_of_one_more_mw(rts):
    grid = Grid.of(rts)
    rating = 0.41 * grid.branches.rating_mva
    found = least_curtailment(grid, rating_mw=rating)
    branch = found.rating_value.argmax()
    more = least_curtailment(grid, rating_mw=rating + 0.01 * (np.arange(len(rating)) == branch))
    assert found.total_mw - more.total_mw == pytest.approx(
        0.01 * found.rating_value[branch], rel=1e-4
    )
    assert found.overload_mw == pytest.approx(found.total_mw) and found.total_mw > 1


def chain(**columns):
    """A unit at one end of a chain of three loads of 40, 40 and 20 MW."""
    return Case.build(
        buses={"name": ["A", "B", "C"], "load_mw": [40, 40, 20], **columns},
        units=[{"name": "G", "bus": "A", "capacity_mw": 100}],
        branches={
            "name": ["AB", "BC"],
            "from_bus": ["A", "B"],
            "to_bus": ["B", "C"],
            "x_pu": [0.1, 0.1],
        },
    )


@pytest.mark.parametrize(
    ("policy", "columns", "shed_mw"),
    [
        ("least", {}, [12, 12, 6]),
        ("priority", {"priority": [1, 2, None]}, [0, 10, 20]),
        ("cost", {"interruption_cost": [900, 1000, 900]}, [20, 0, 10]),
        ("firm", {"firm_share": [1, 0.5, 1]}, [5, 22.5, 2.5]),
        ("nearest", {}, [30, 0, 0]),
    ],
)
def test_policies_decide_whose_load_goes(policy, columns, shed_mw):
    case = chain(**columns)
    assert not check_shedding(case, policy)
    found = least_curtailment(
        Grid.of(case), available_mw=np.array([70.0]), shedding=Shedding.of(case, policy)
    )
    assert found.shed_mw == pytest.approx(shed_mw, abs=1e-5)


def test_equality_is_served_and_isolated_load_is_curtailed():
    grid = Grid.of(chain())
    assert least_curtailment(grid).total_mw == 0
    found = least_curtailment(grid, on=np.array([True, False]), cut=np.array([True, False, False]))
    assert found.shed_mw == pytest.approx([40, 0, 20])
    assert (found.generation_mw, found.islanding_mw, found.overload_mw) == pytest.approx((0, 60, 0))


def test_an_overload_that_a_phase_shifter_forces_still_has_an_answer():
    loop = {"name": ["L1", "L2"], "from_bus": ["A", "A"], "to_bus": ["B", "B"], "x_pu": [0.1, 0.1]}
    case = Case.build(
        buses={"name": ["A", "B"], "load_mw": [50, 0]},
        units=[{"name": "G", "bus": "A", "capacity_mw": 100}],
        branches=loop | {"shift_deg": [10, 0], "rating_mva": [20, 20]},
    )
    found = least_curtailment(Grid.of(case))
    assert found.total_mw == 0
    assert abs(found.flow_mw) == pytest.approx(100 * np.radians(10) / 0.2)

"""The operating point from which outages are studied: a load, a dispatch, and their power flow."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import State
from gridrel.system.grid import Grid
from gridrel.system.system import System

#: A difference between outputs and load, as a share of the load, that losses do not explain.
_GROSS = 0.2


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """What was asked for, and its solution."""

    solver: PowerFlow
    asked: State
    solution: Solution

    @property
    def grid(self) -> Grid:
        """The grid that is solved."""
        return self.solver.grid


def solve_operating_point(
    solver: PowerFlow,
    state: State,
    dispatch: str = "within-ratings",
    *,
    may_distribute: bool = False,
    check: Callable[[], None] = lambda: None,
) -> OperatingPoint:
    """Dispatch the units that have no output, and solve.

    Args:
        dispatch: "merit-order", "proportional", or merit order "within-ratings".
        may_distribute: Whether all units share the slack where a single bus gives no solution.
    """
    rating = solver.grid.branches.rating_mva if dispatch == "within-ratings" else None

    def solved(by: PowerFlow) -> OperatingPoint:
        solution = by.base(state, by_cost=dispatch != "proportional", limit_mva=rating, check=check)
        return OperatingPoint(by, state, solution)

    first = solved(solver)
    if first.solution.converged or solver.controls.distributed_slack or not may_distribute:
        return first
    second = solved(replace(solver, controls=replace(solver.controls, distributed_slack=True)))
    # If both fail, a diagnosis should not point at an imbalance that sharing would have cured.
    better = second.solution.converged or is_unbalanced(solver.grid, first.solution.state)
    return second if better else first


def in_hour(system: System, state: State, hour: int) -> State:
    """The state with the loads and profiles of an hour from 0."""
    profile = system.unit_profile
    available = state.available_mw * system.hourly.factors[profile, hour]
    output = np.where(profile > 0, np.minimum(state.output_mw, available), state.output_mw)
    state = state.with_load(system.bus_loads.at(hour))
    return replace(state, available_mw=available, output_mw=output)


def is_unbalanced(grid: Grid, state: State) -> bool:
    """Whether outputs and load differ by more than losses explain."""
    return bool(abs(state.injection_mw(grid).sum()) > _GROSS * abs(state.load_mw).sum())

"""The base case of a study, with its assumptions and warnings."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.case import Case
from gridrel.network.ac import Controls
from gridrel.network.balance import ROUNDING_MW
from gridrel.network.operating_point import OperatingPoint, in_hour, solve_operating_point
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import State
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.flows.options import FlowOptions, PointOptions, is_ac, point_features
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.verdicts import reservations, with_reservations
from gridrel.system.features import unprofiled_renewables
from gridrel.system.grid import Grid
from gridrel.system.grid_checks import grid_assumptions
from gridrel.system.system import System

DC_ASSUMPTION = "DC flow takes every voltage as 1 pu, and leaves out losses and reactive power."
PICK_UP_ASSUMPTION = (
    "After an outage, the units of each island share what it has lost in proportion to their "
    "headroom. Nobody redispatches to clear a violation."
)

TINY_CASE = Case.build(
    buses={"name": ["1", "2", "3"], "load_mw": [0, 60, 20]},
    branches={
        "name": ["A", "B", "C"],
        "from_bus": ["1", "1", "2"],
        "to_bus": ["2", "2", "3"],
        "x_pu": [0.1] * 3,
        "rating_mva": [50] * 3,
    },
    units={"name": ["G"], "bus": ["1"], "capacity_mw": [100]},
)

_NOTICEABLE = 0.01
_NO_LOAD = "No bus has load at this operating point."


@dataclass(frozen=True, eq=False)
class BaseCase(OperatingPoint):
    """An operating point, with what a planner is told of it."""

    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, case: Case, options: PointOptions, progress: Progress) -> "BaseCase":
        """Set the load, dispatch the units and solve."""
        system = System.of(case)
        grid = system.grid
        state, controls = _state(case, system, options), _controls(grid, options)
        progress.report(None, "Solving the base case")
        point = solve_operating_point(
            PowerFlow(grid, is_ac(options), controls),
            state,
            options.dispatch,
            may_distribute=isinstance(options, FlowOptions) and options.slack == "auto",
            check=progress.check,
        )
        solver, solution, warnings = point.solver, point.solution, []
        if solution.converged and solver.controls != controls:
            warnings.append(
                "The flow has no solution with a single slack bus, so all units share the slack. "
                f"{imbalance(state)}"
            )
        assumptions = [
            *_load_assumptions(case, grid, state, options),
            *_dispatch_assumptions(grid, state, options),
            *_slack_assumptions(solver, state, solution),
            *(_ac_assumptions(solver) if solver.ac else []),
            *grid_assumptions(grid),
        ]
        return cls(solver, state, solution, tuple(assumptions), tuple(warnings))

    def can_pass(self, case: Case, options: PointOptions) -> bool:
        """Whether finding no fault here would show anything."""
        return bool(self.asked.load_mw.max() > 0) and not _reservations(case, options)

    def completed(self, result: Result, case: Case, options: PointOptions, *more: str) -> Result:
        """A study's result with the notes of its base case, and `more` assumptions.

        A case may have load in other tables and none at this point, which bars a pass too.
        """
        idle = "" if self.asked.load_mw.max() > 0 or _reservations(case, options) else _NO_LOAD
        warnings = (*result.warnings, *self.warnings, *filter(None, [idle]))
        result = replace(result, assumptions=(*self.assumptions, *more), warnings=warnings)
        return with_reservations(result, idle)


def _reservations(case: Case, options: PointOptions) -> str:
    return reservations(case, point_features(case, options))


def solution_warnings(grid: Grid, solution: Solution, *, ac: bool) -> list[str]:
    """What a planner must know before trusting a solution."""
    state, buses, units = solution.state, grid.buses, grid.units
    found = []
    if (parts := len(np.unique(solution.island[solution.live]))) > 1:
        found.append(f"The network runs as {parts:,} islands, each on its own units.")
    lists = (
        (
            "These buses have no path to a unit and are dead",
            buses,
            buses.in_service & ~solution.live,
        ),
        (
            "Their island's units cannot cover the load, so it is lowered at these buses",
            buses,
            solution.live & (state.lost_mw > ROUNDING_MW) & (state.supplied > 0),
        ),
        ("These DC links carry nothing", grid.links, ~state.link_on),
        (
            "These units give more than they have available",
            units,
            state.output_mw > state.available_mw + _NOTICEABLE,
        ),
        (
            "The given outputs exceed the load by so much that these slack units take power in",
            units,
            state.output_mw
            < np.fmin(np.minimum(units.min_output_mw, 0), units.output_mw) - _NOTICEABLE,
        ),
        (
            "These units are outside their reactive limits",
            units,
            ac & outside_reactive_range(grid, solution),
        ),
    )
    return found + [f"{text}: {listed(part.names[m])}." for text, part, m in lists if m.any()]


def outside_reactive_range(grid: Grid, solution: Solution) -> np.ndarray:
    """Which units run beyond their reactive limits."""
    units, mvar = grid.units, solution.output_mvar
    outside = (mvar > units.qmax_mvar + _NOTICEABLE) | (mvar < units.qmin_mvar - _NOTICEABLE)
    return outside & solution.state.unit_on


def imbalance(state: State) -> str:
    """A sentence that sets the given outputs against the load."""
    output = np.nansum(state.output_mw * state.unit_on)
    return (
        f"The given outputs are {number(output)} MW, for {number(state.load_mw.sum())} MW of load."
    )


def _controls(grid: Grid, options: PointOptions) -> Controls:
    if not isinstance(options, FlowOptions):
        return Controls(distributed_slack=True)
    marked = grid.buses.is_slack[grid.units.bus].any() and options.hour is None
    distributed = options.slack == "distributed" or (options.slack == "auto" and not marked)
    return Controls(bool(distributed), options.reactive_limits, options.setpoint_pu)


def _state(case: Case, system: System, options: PointOptions) -> State:
    state = State.of(system.grid)
    if not options.keep_outputs:
        state = replace(state, output_mw=np.full(len(state.output_mw), np.nan))
    # All that is known of such a unit's wind or sun is its Output, so it has no headroom.
    known_mw = np.where(
        unprofiled_renewables(case)[system.grid.units.rows], state.output_mw, np.nan
    )
    state = replace(state, available_mw=np.fmin(state.available_mw, np.maximum(known_mw, 0.0)))
    if options.hour is not None:
        state = in_hour(system, state, options.hour - 1)
    if options.load_mw is not None:
        state = state.with_load(state.load_mw * (options.load_mw / state.load_mw.sum()))
    return state


def _load_assumptions(case: Case, grid: Grid, state: State, options: PointOptions) -> list[str]:
    source = "the Buses table" if options.hour is None else f"hour {options.hour:,}"
    scaled = "" if options.load_mw is None else "scaled to "
    found = [f"The loads are those of {source}, {scaled}{number(state.load_mw.sum())} MW in all."]
    varying = grid.units.names[case["units"]["profile"][grid.units.rows] != ""]
    if options.hour is None and len(varying):
        found.append(
            "With no hour chosen, units with a profile can give their full capacity: "
            f"{listed(varying)}."
        )
    if len(case["maintenance"]):
        found.append("The Maintenance table takes no unit out here.")
    if len(case["seasonal_capacity"]):
        found.append("Units have the capacity of the Units table, whatever the season.")
    if len(grid.links):
        found.append("DC links carry their scheduled flow while both their ends can support it.")
    return found


def _dispatch_assumptions(grid: Grid, state: State, options: PointOptions) -> list[str]:
    blank, units = np.isnan(state.output_mw), grid.units
    if not blank.any():
        return ["The units start from the outputs in the Units table."]
    who = "The dispatch is" if blank.all() else f"The output of {listed(units.names[blank])} is"
    free = blank & np.isnan(units.running_cost)
    merit = options.dispatch != "proportional" and not free[blank].all()
    how = "in order of running cost" if merit else "in proportion to capacity"
    if options.dispatch == "within-ratings":
        how += ", and moved where that keeps a branch within its normal rating"
    found = [f"{who} worked out {how}."]
    if merit and free.any():
        found.append(f"Units with no running cost are taken as free: {listed(units.names[free])}.")
    return found


def _slack_assumptions(solver: PowerFlow, state: State, solution: Solution) -> list[str]:
    if np.isnan(state.output_mw).any():
        return []
    if solver.controls.distributed_slack:
        return ["All units share the slack, in proportion to the room that they have."]
    reference = solution.reference[solution.live[solution.reference]]
    return [f"The slack is taken at bus {listed(solver.grid.buses.names[reference])}."]


def _ac_assumptions(solver: PowerFlow) -> list[str]:
    units, shunts, controls = solver.grid.units, solver.grid.shunts, solver.controls
    limits = "within their" if controls.reactive_limits else "with no regard to their"
    found = [
        "Loads draw constant power, and transformer taps stay as they are set.",
        f"Units in service hold their voltage, even at no output, {limits} reactive limits.",
    ]
    unset = np.isnan(units.voltage_setpoint_pu)
    solved = abs(solver.grid.buses.voltage_pu[units.regulated_bus] - 1) < 0.5
    if (unset & solved).any():
        found.append("Units with no voltage setpoint hold the solved voltage of their bus.")
    if (unset & ~solved).any():
        found.append(f"Units with no voltage setpoint hold {controls.setpoint_pu:g} pu.")
    if (shunts.max_mvar > shunts.min_mvar).any():
        found.append("Switchable shunts stay at their settings.")
    return found

"""The options that set up an operating point, which the three network studies share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem
from gridrel.network.ac import DEFAULT_SETPOINT_PU, Controls
from gridrel.network.outage_names import PREFIXES
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import State
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.options import METHOD_PAGE, Choice, option
from gridrel.system.grid import Grid
from gridrel.system.grid_checks import check_grid, grid_assumptions
from gridrel.system.hourly import Hourly, check_hourly

POINT_PAGE = "Operating point"
LIMITS_PAGE = "Limits"

INPUTS = (
    "Network",
    "units",
    "storage",
    "load",
    "profiles",
    "system",
    "common_mode",
    "station_outages",
)

#: A difference between outputs and load, as a share of the load, that losses do not explain.
_GROSS = 0.2

_DISPATCH = {
    "within-ratings": (
        "Cheapest within ratings",
        "In merit order, moved only as far as it takes to keep branches within their ratings.",
    ),
    "merit-order": ("Merit order", "Cheapest first, whatever the network can carry."),
    "proportional": ("Proportional", "Every unit at the same share of its capacity."),
}


def is_ac(options: Any) -> bool:
    """Whether the options ask for AC flow."""
    return getattr(options, "method", "dc") == "ac"


@dataclass(frozen=True, kw_only=True)
class PointOptions:
    """The load, and who supplies it."""

    load_mw: float | None = option(
        None,
        "System load",
        "Scales the load of every bus alike to this total.",
        unit="MW",
        minimum=0,
        maximum=1e9,
        blank="As in the tables",
        page=POINT_PAGE,
    )
    hour: int | None = option(
        None,
        "Hour",
        "Takes the loads and the profiles of this row of the Load table, counted from 1.",
        minimum=1,
        blank="None: the loads of the Buses table",
        page=POINT_PAGE,
    )
    dispatch: str = option(
        "within-ratings",
        "Dispatch",
        "How to load units that have no Output in the Units table.",
        choices=tuple(Choice(value, *words) for value, words in _DISPATCH.items()),
        page=POINT_PAGE,
    )
    keep_outputs: bool = option(
        True,
        "Keep given outputs",
        "No dispatches every unit afresh, even where the Units table gives its Output.",
        page=POINT_PAGE,
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class FlowOptions(PointOptions):
    """The operating point, and how the units control it."""

    slack: str = option(
        "auto",
        "Slack",
        "Who makes up the difference between given outputs and load with losses.",
        choices=(
            Choice("auto", "As the case suggests", "The slack bus if one is marked, else all."),
            Choice("single", "One bus", "The slack bus of each island, or its largest unit's."),
            Choice("distributed", "All units", "Each in proportion to the room that it has."),
        ),
        page=POINT_PAGE,
        advanced=True,
    )
    reactive_limits: bool = option(
        False,
        "Enforce reactive limits",
        "Units that reach Qmin or Qmax stay there and let their voltage go.",
        when=is_ac,
        page=POINT_PAGE,
    )
    setpoint_pu: float = option(
        DEFAULT_SETPOINT_PU,
        "Voltage setpoint",
        "For units that have none in the Units table.",
        unit="pu",
        minimum=0.8,
        maximum=1.2,
        when=is_ac,
        page=POINT_PAGE,
    )


def out_option(help: str, page: str = METHOD_PAGE) -> Any:
    """The field `out`: names of what is switched out."""
    help += " Where a name is shared, write it as bus:3, branch:3 or unit:3."
    return option((), "Switched out", help, refers_to=tuple(PREFIXES), blank="Nothing", page=page)


def ratings_option(default: str, help: str, page: str = LIMITS_PAGE) -> Any:
    """The field `ratings`."""
    choices = (
        Choice("normal", "Normal", "The continuous rating."),
        Choice("emergency", "Emergency", "The emergency rating, where a branch has one."),
    )
    return option(default, "Ratings", help, choices=choices, page=page)


def voltage_option(default: float, label: str, column: str) -> Any:
    """The field of a voltage limit."""
    help = f"For buses that have no {column} in the Buses table."
    return option(
        default, label, help, unit="pu", minimum=0, maximum=2, when=is_ac, page=LIMITS_PAGE
    )


def check_point(case: Case, options: Any) -> list[Problem]:
    """What stands in the way of `OperatingPoint.of`."""
    ac, timed = is_ac(options), options.hour is not None
    found = check_grid(case, dispatch=True, ac=ac, hourly=timed)
    found += check_hourly(case) if timed else []
    if ac and options.vmin_pu >= options.vmax_pu:
        message = "The lowest voltage must be below the highest voltage."
        found.append(option_problem("vmin_pu", message))
    if errors(found):
        return found
    buses = case["buses"]
    total_mw = buses.values("load_mw") @ buses.values("in_service")
    if timed:
        hourly_mw = Hourly.of(case).total_mw
        if options.hour > len(hourly_mw):
            message = f"Hour: the load covers only {counted(len(hourly_mw), 'hour')}."
            return [*found, option_problem("hour", message)]
        total_mw = hourly_mw[options.hour - 1]
    if options.load_mw is not None and not total_mw > 0:
        found.append(Problem("buses", None, "load_mw", "The buses have no load to scale."))
    return found


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """The base case of a study: what was asked for, and its solution."""

    solver: PowerFlow
    asked: State
    solution: Solution
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def grid(self) -> Grid:
        """The grid that is solved."""
        return self.solver.grid

    @classmethod
    def of(cls, case: Case, options: Any, progress: Progress) -> "OperatingPoint":
        """Set the load, dispatch the units and solve."""
        grid = Grid.of(case)
        solver = PowerFlow(grid, is_ac(options), _controls(grid, options))
        state = _state(case, grid, options)
        progress.report(None, "Solving the base case")
        solution, warnings = _solve(solver, state, options, progress), _left_out(case)
        if (
            not (solution.converged or solver.controls.distributed_slack)
            and options.slack == "auto"
        ):
            shared = replace(solver, controls=replace(solver.controls, distributed_slack=True))
            if (second := _solve(shared, state, options, progress)).converged:
                solver, solution = shared, second
                warnings += (
                    "The flow has no solution with a single slack bus, so all units share the "
                    f"slack. {imbalance(state)}",
                )
            elif is_unbalanced(grid, solution.state):
                # The slack is not to blame, so the diagnosis should not point at it.
                solver, solution = shared, second
        assumptions = [
            *_load_assumptions(case, grid, state, options),
            *_dispatch_assumptions(grid, state, options),
            *_slack_assumptions(solver, state, solution),
            *(_ac_assumptions(solver) if solver.ac else []),
            *grid_assumptions(grid),
        ]
        return cls(solver, state, solution, tuple(assumptions), warnings)


def is_unbalanced(grid: Grid, state: State) -> bool:
    """Whether outputs and load differ by more than losses explain."""
    return bool(abs(state.injection_mw(grid).sum()) > _GROSS * abs(state.load_mw).sum())


def imbalance(state: State) -> str:
    """A sentence that sets the given outputs against the load."""
    output = np.nansum(state.output_mw * state.unit_on)
    return (
        f"The given outputs are {number(output)} MW, for {number(state.load_mw.sum())} MW of load."
    )


def voltage_limits(grid: Grid, options: Any) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest acceptable voltage of each bus."""
    low, high = grid.buses.vmin_pu, grid.buses.vmax_pu
    return np.where(low > 0, low, options.vmin_pu), np.where(high > 0, high, options.vmax_pu)


def carried_over(options: Any, kind: type) -> dict[str, Any]:
    """The values of `PointOptions` or `FlowOptions`, for a study that follows up."""
    return {name: getattr(options, name) for name in kind.__dataclass_fields__}  # type: ignore[attr-defined]


def _solve(solver: PowerFlow, state: State, options: PointOptions, progress: Progress) -> Solution:
    rating = solver.grid.branches.rating_mva if options.dispatch == "within-ratings" else None
    by_cost = options.dispatch != "proportional"
    return solver.base(state, by_cost=by_cost, limit_mva=rating, check=progress.check)


def _controls(grid: Grid, options: Any) -> Controls:
    if not isinstance(options, FlowOptions):
        return Controls(distributed_slack=True)
    marked = grid.buses.is_slack[grid.units.bus].any() and options.hour is None
    distributed = options.slack == "distributed" or (options.slack == "auto" and not marked)
    return Controls(bool(distributed), options.reactive_limits, options.setpoint_pu)


def _state(case: Case, grid: Grid, options: PointOptions) -> State:
    state = State.of(grid)
    if not options.keep_outputs:
        state = replace(state, output_mw=np.full(len(grid.units), np.nan))
    if options.hour is not None:
        hourly, hour = Hourly.of(case), options.hour - 1
        area, share = grid.load_shares(hourly.areas)
        level = dict(zip(hourly.profile_names, hourly.profiles[:, hour], strict=True))
        profiles = case["units"]["profile"][grid.units.rows]
        available = state.available_mw * [level.get(name, 1.0) for name in profiles]
        output = np.where(profiles != "", np.minimum(state.output_mw, available), state.output_mw)
        state = state.with_load(share * hourly.load_mw[area, hour])
        state = replace(state, available_mw=available, output_mw=output)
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


def _left_out(case: Case) -> tuple[str, ...]:
    storage = case["storage"]
    idle = storage["name"][storage.values("in_service")]
    return (f"Storage is left idle in this study: {listed(idle)}.",) if len(idle) else ()

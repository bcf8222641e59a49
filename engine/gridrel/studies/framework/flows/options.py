"""The options that set up an operating point, and their check."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem
from gridrel.network.ac import DEFAULT_SETPOINT_PU
from gridrel.network.outage_names import PREFIXES
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.options import METHOD_PAGE, Choice, method_option, option
from gridrel.system import features
from gridrel.system.features import Feature
from gridrel.system.grid import Grid
from gridrel.system.grid_checks import check_grid
from gridrel.system.hourly import check_hourly
from gridrel.system.service import bus_load_mw
from gridrel.system.system import System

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


@dataclass(frozen=True, kw_only=True)
class _Method:
    """The first page, which a base class puts ahead of the operating point."""

    method: str = method_option(
        Choice("ac", "AC", "Voltages, reactive power and losses, by Newton's method."),
        Choice("dc", "DC", "MW flows only. It needs just the reactances and always solves."),
    )


@dataclass(frozen=True, kw_only=True)
class PowerFlowOptions(FlowOptions, _Method):
    """The options of a power flow."""

    out: tuple[str, ...] = out_option("What trips once the units are dispatched.", POINT_PAGE)
    ratings: str = ratings_option("normal", "What the flows are held against.")
    vmin_pu: float = voltage_option(0.95, "Lowest voltage", "Vmin")
    vmax_pu: float = voltage_option(1.05, "Highest voltage", "Vmax")


def check_point(case: Case, options: Any) -> list[Problem]:
    """What stands in the way of `BaseCase.of`."""
    ac, timed = is_ac(options), options.hour is not None
    found = check_grid(case, dispatch=True, ac=ac, hourly=timed)
    found += check_hourly(case) if timed else []
    if ac and options.vmin_pu >= options.vmax_pu:
        message = "The lowest voltage must be below the highest voltage."
        found.append(option_problem("vmin_pu", message))
    if errors(found):
        return found
    total_mw = bus_load_mw(case).sum()
    if timed:
        hourly_mw = System.of(case).hourly.total_mw
        if options.hour > len(hourly_mw):
            message = f"Hour: the load covers only {counted(len(hourly_mw), 'hour')}."
            return [*found, option_problem("hour", message)]
        total_mw = hourly_mw[options.hour - 1]
    if options.load_mw is not None and not total_mw > 0:
        found.append(Problem("buses", None, "load_mw", "The buses have no load to scale."))
    return found


def point_features(case: Case, options: Any) -> set[Feature]:
    """What one operating point honours, or does not ask about: how often, and for how long."""
    found = {
        features.RESERVOIRS,
        features.DEMAND_RESPONSE,
        features.PROFILES,
        features.PROFILE_OUTAGES,
        features.TIE_PROFILES,
        features.UNIT_EVENTS,
        features.BRANCH_EVENTS,
        features.LOAD_EVENTS,
        features.WEATHER,
        features.PART_YEAR,
        features.PART_YEAR_PEAKS,
        features.NO_BRANCH_OUTAGES,
        features.UNSCHEDULED_MAINTENANCE,
        features.UNPROFILED_RENEWABLES
        if options.keep_outputs
        else features.UNDISPATCHED_RENEWABLES,
    }
    undated = {features.MAINTENANCE, features.SEASONAL_CAPACITY}
    return found | undated if options.hour is None else found


def voltage_limits(grid: Grid, options: Any) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest acceptable voltage of each bus."""
    low, high = grid.buses.vmin_pu, grid.buses.vmax_pu
    return np.where(low > 0, low, options.vmin_pu), np.where(high > 0, high, options.vmax_pu)


def carried_over(options: Any, kind: type) -> dict[str, Any]:
    """The values of `PointOptions` or `FlowOptions`, for a study that follows up."""
    return {name: getattr(options, name) for name in kind.__dataclass_fields__}  # type: ignore[attr-defined]

"""What network studies need of their input, and what they assume where it is blank."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.validation import check_table, need_cells, need_rows, problems_at
from gridrel.system.grid import JUMPER_X_PU, Grid
from gridrel.system.hourly import check_hourly, check_mean_profiles
from gridrel.system.schedule import check_schedule
from gridrel.system.service import (
    areas_of,
    bus_load_mw,
    in_service,
    new_and_never_failing,
    units_at_dead_buses,
)

_ENDS = ("name", "from_bus", "to_bus", "in_service")
_MOST_NAMES = 8

#: The columns that each need brings in, by table.
_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "always": {
        "system": ("base_mva",),
        "buses": ("name", "load_mw", "in_service"),
        "branches": _ENDS,
        "dc_links": _ENDS,
    },
    "flow": {
        "buses": ("shunt_mw",),
        "branches": ("x_pu", "tap", "shift_deg", "rating_mva", "emergency_rating_mva"),
        "dc_links": ("flow_mw", "loss_mw", "capacity_mw"),
        "units": ("name", "bus", "capacity_mw", "in_service"),
    },
    "dispatch": {"buses": ("control",), "units": ("running_cost", "output_mw", "min_output_mw")},
    "ac": {
        "buses": ("load_mvar", "shunt_mvar", "voltage_pu", "angle_deg", "vmin_pu", "vmax_pu"),
        "branches": ("r_pu", "b_pu", "g_from_pu", "b_from_pu", "g_to_pu", "b_to_pu"),
        "dc_links": ("from_mvar", "to_mvar"),
        "units": ("qmin_mvar", "qmax_mvar", "output_mvar", "voltage_setpoint_pu", "regulated_bus"),
        "shunts": ("name", "bus", "setting_mvar", "min_mvar", "max_mvar", "in_service"),
    },
    "outages": {"branches": ("outage_rate", "repair_h"), "dc_links": ("outage_rate", "repair_h")},
}


def check_grid(
    case: Case,
    *,
    flow: bool = True,
    dispatch: bool = False,
    ac: bool = False,
    outages: bool = False,
    hourly: bool = False,
) -> list[Problem]:
    """What stands in the way of `Grid.of` and of the uses that are named.

    Args:
        flow: Reactances, ratings and units. Without it only the connections are checked.
        dispatch: Outputs and running costs. `ac` implies it.
        ac: Everything that AC flow reads.
        outages: The outage data of branches and DC links.
        hourly: That buses and the areas of the Load table, if it has rows, match.
    """
    needs = {"always": True, "flow": flow, "dispatch": dispatch or ac, "ac": ac, "outages": outages}
    found = need_rows(case, "buses", "The study needs a network, and this table is empty.")
    if flow:
        found += need_rows(case, "units")
    for need in filter(needs.get, needs):
        for key, columns in _COLUMNS[need].items():
            found += check_table(case, key, *columns)
    if errors(found):
        return found
    found += _check_connections(case)
    if flow:
        found += _check_flow(case)
    if ac:
        found += _check_ac(case)
    if outages:
        found += _check_outages(case)
    if hourly and len(case["load"]):
        found += _check_areas(case)
    return found


def grid_assumptions(grid: Grid, *, ratings: bool = True, outages: bool = False) -> list[str]:
    """Sentences for a result on blank ratings and blank outage data."""
    branches, links = grid.branches, grid.links
    blanks = []
    if ratings:
        unrated = np.isinf(branches.rating_mva)
        blanks.append(("Branches with no rating are unlimited", branches.names, unrated))
    if outages:
        for title, part in (("Branches", branches), ("DC links", links)):
            never = part.unavailability == 0
            blanks.append((f"{title} with no outage data never fail", part.names, never))
    return [f"{text}: {_some(names, mask)}." for text, names, mask in blanks if mask.any()]


def _some(names: np.ndarray, mask: np.ndarray) -> str:
    count = int(mask.sum())
    if count <= _MOST_NAMES:
        return ", ".join(names[mask])
    return f"all {count:,}" if mask.all() else f"{count:,} of {len(names):,}"


def _check_connections(case: Case) -> Iterator[Problem]:
    for key in ("branches", "dc_links"):
        table = case[key]
        looped = (table["from_bus"] == table["to_bus"]) & table.values("in_service")
        yield from problems_at(key, "to_bus", looped, "From and To are the same bus.")
    if not case["buses"].values("in_service").any():
        yield Problem("buses", None, "in_service", "No bus is in service.")


def _check_flow(case: Case) -> Iterator[Problem]:
    branches = case["branches"]
    used = in_service(case, "branches")
    yield from need_cells(case, "branches", "x_pu", "Power flow needs the reactance.", used)
    for row in np.flatnonzero(used & (branches["x_pu"] == 0)).tolist():
        yield warning(
            "branches", row, "x_pu", f"A reactance of zero is taken as {JUMPER_X_PU:.5f}."
        )
    running = in_service(case, "units")
    yield from need_cells(case, "units", "bus", "Say which bus the unit connects to.", running)
    yield from units_at_dead_buses(case)


def _check_ac(case: Case) -> Iterator[Problem]:
    units, buses = case["units"], case["buses"]
    running, setpoint = in_service(case, "units"), units["voltage_setpoint_pu"]
    crossed = running & (units["qmin_mvar"] > units["qmax_mvar"])
    yield from problems_at("units", "qmin_mvar", crossed, "Qmin is above Qmax.")
    yield from problems_at(
        "units",
        "voltage_setpoint_pu",
        running & ((setpoint < 0.5) | (setpoint > 1.5)),
        "Give the setpoint per unit of the nominal voltage, between 0.5 and 1.5.",
    )
    crossed = buses["vmin_pu"] > buses["vmax_pu"]
    yield from problems_at("buses", "vmin_pu", crossed, "Vmin is above Vmax.")


def _check_outages(case: Case) -> Iterator[Problem]:
    for key in ("branches", "dc_links"):
        table = case[key]
        used = in_service(case, key)
        fails = used & (table["outage_rate"] > 0)
        yield from new_and_never_failing(case, key, "outage_rate", used)
        yield from need_cells(case, key, "repair_h", "An outage rate needs a repair time.", fails)


def _check_areas(case: Case) -> Iterator[Problem]:
    load, load_mw = case["load"], bus_load_mw(case)
    area, series = areas_of(case, "buses"), load.series()
    message = f"This bus has load, so its area must be a column of Load: {', '.join(series)}."
    stray = (load_mw != 0) & ~np.isin(area, list(series))
    yield from problems_at("buses", "area", stray, message)
    for column in load.added:
        own, bus_mw = series.get(column.label, np.zeros(1)), load_mw[area == column.label]
        if ((own > 0).any() and not (bus_mw > 0).any()) or (own.any() and not bus_mw.any()):
            message = f"No bus of area {column.label} has a load by which to share this out."
            yield Problem("load", None, column.key, message)


def check_bus_loads(case: Case, peak: bool) -> list[Problem]:
    """What stands in the way of the load by bus and hour, or at the `peak` alone."""
    if not peak or len(case["load"]):
        return check_hourly(case) + check_schedule(case)
    return check_mean_profiles(case)


def check_load_and_units(case: Case) -> list[Problem]:
    """Whether a case that is otherwise sound has any load to serve, and any unit to serve it."""
    found, load_mw = [], bus_load_mw(case)
    if not (load_mw.max() if len(case["load"]) else load_mw.sum()) > 0:
        found.append(Problem("buses", None, "load_mw", "The buses have no load to serve."))
    if not in_service(case, "units").any():
        found.append(Problem("units", None, "in_service", "No unit is in service."))
    return found

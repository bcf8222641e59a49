"""What is in service, and where it is."""

from itertools import repeat

import numpy as np

from gridrel.model.case import DEFAULT_AREA, Case
from gridrel.model.cells import named_in
from gridrel.model.problems import Problem, warning
from gridrel.model.scenarios import new_names

_BUS_COLUMNS = ("bus", "from_bus", "to_bus")


def in_service(case: Case, key: str) -> np.ndarray:
    """Which rows of a table count: those not switched out, nor at a bus that is.

    A reservoir is in service while one of its units is.
    """
    table, live = case[key], case["buses"].values("in_service")
    if key == "reservoirs":
        drawn_on = set(case["units"]["reservoir"][in_service(case, "units")]) if len(table) else ()
        return np.array([name in drawn_on for name in table["name"]], dtype=bool)
    if "in_service" not in table.schema.by_key:
        return np.ones(len(table), dtype=bool)
    used = table.values("in_service")
    if not live.all():
        for column in filter(table.schema.by_key.__contains__, _BUS_COLUMNS):
            used &= np.append(live, True)[bus_positions(case, key, column)]
    return used


def bus_positions(case: Case, key: str, column: str) -> np.ndarray:
    """The position of the bus that each row of a table names, or -1."""
    found = map(case["buses"].row_of.get, case[key][column].tolist(), repeat(-1))
    return np.fromiter(found, np.int64, len(case[key]))


def bus_load_mw(case: Case) -> np.ndarray:
    """The load of each row of Buses. One that is out of service has none."""
    return case["buses"].values("load_mw") * in_service(case, "buses")


def areas_of(case: Case, key: str) -> np.ndarray:
    """The area of each row of a table: its own, else its bus's, else the case's only one.

    It stays blank where the case has several areas and the row does not tell.
    """
    table, buses = case[key], case["buses"]
    areas = table["area"].copy()
    if key != "buses" and "bus" in table.schema.by_key and buses.has("area"):
        at_bus = np.append(buses["area"], "")[bus_positions(case, key, "bus")]
        areas = np.where(areas == "", at_bus, areas)
    known = set(case["load"].series()) or set(areas) - {""} or {DEFAULT_AREA}
    if len(known) == 1:
        areas[areas == ""] = known.pop()
    return areas


def new_and_never_failing(case: Case, key: str, column: str, among: np.ndarray) -> list[Problem]:
    """A warning for each row of a mask that a scenario brings in with a blank outage rate."""
    table = case[key]
    blank = among & ~table.given(column) & named_in(table["name"], new_names(case, key))
    message = (
        "{} is new in this scenario and has no outage data, so it never fails. That flatters the "
        "scenario. Write 0 if it is meant."
    )
    rows = np.flatnonzero(blank).tolist()
    return [warning(key, row, column, message.format(table["name"][row])) for row in rows]


def units_at_dead_buses(case: Case) -> list[Problem]:
    """A warning for each unit that is out of service only because its bus is."""
    rows = np.flatnonzero(case["units"].values("in_service") & ~in_service(case, "units")).tolist()
    message = "This bus is out of service, so the unit gives nothing."
    return [warning("units", row, "bus", message) for row in rows]

"""Storage, reservoirs and demand response: whatever is limited in energy as well as in power."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.validation import check_table, problems_at
from gridrel.probability.two_state import TwoState
from gridrel.system.service import areas_of, bus_load_mw, bus_positions, in_service

#: The tables, in the order of `StoreList.kind`.
STORE_TABLES = ("storage", "reservoirs", "demand_response")
STORAGE, RESERVOIR, DEMAND_RESPONSE = range(3)


@dataclass(frozen=True, eq=False)
class StoreList:
    """Arrays by store in service, ordered by kind and then by name.

    Attributes:
        rows: Each store's row in its own table.
        power_mw: The most that it can deliver; for a reservoir, the capacity of its units.
        energy_mwh: What it holds when full; for demand response, a day's allowance.
        yearly_mwh: The most that it may deliver in a year.
    """

    kind: np.ndarray
    rows: np.ndarray
    names: np.ndarray
    area: np.ndarray
    bus: np.ndarray
    power_mw: np.ndarray
    charge_mw: np.ndarray
    energy_mwh: np.ndarray
    yearly_mwh: np.ndarray
    efficiency: np.ndarray
    initial_fill: np.ndarray
    inflow_mw: np.ndarray
    inflow_profile: np.ndarray
    forced_outage_rate: np.ndarray
    mttr_h: np.ndarray

    @classmethod
    def of(cls, case: Case, used: Callable[[str], np.ndarray]) -> "StoreList":
        """The stores of a case that `check_stores` has passed. `used` masks the rows of a table."""
        parts = [_columns(case, kind, used) for kind in range(len(STORE_TABLES))]
        return cls(**{key: np.concatenate([part[key] for part in parts]) for key in parts[0]})

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def outages(self) -> TwoState:
        """How each fails. A reservoir does not, but its units do."""
        return TwoState(self.forced_outage_rate, self.mttr_h)


def check_stores(case: Case) -> list[Problem]:
    """What stands in the way of `StoreList.of`, once `check_fleet` has passed."""
    found = [problem for key in STORE_TABLES for problem in check_table(case, key)]
    found += check_table(case, "units", "reservoir")
    if errors(found):
        return found
    storage, named = case["storage"], set(case["units"]["reservoir"])
    rate = storage["forced_outage_rate"]
    untimed = in_service(case, "storage") & (rate > 0) & (rate < 1) & ~(storage["mttr_h"] > 0)
    found += problems_at("storage", "mttr_h", untimed, "With an outage rate, give MTTR above zero.")
    for key in ("storage", "reservoirs"):
        idle = case[key].given("inflow_profile") & ~case[key].given("inflow_mw")
        idle &= in_service(case, key)
        found += problems_at(key, "inflow_mw", idle, "Give the inflow that the profile scales.")
    bus_mw = np.append(bus_load_mw(case), np.nan)
    unloaded = (bus_mw[bus_positions(case, "demand_response", "bus")] <= 0) & (bus_mw > 0).any()
    for row in np.flatnonzero(unloaded & in_service(case, "demand_response")).tolist():
        found.append(warning("demand_response", row, "bus", "This bus has no load to cut."))
    message = "No unit names this reservoir in its Reservoir column, so it has no effect."
    unused = (row for row, name in enumerate(case["reservoirs"]["name"]) if name not in named)
    return found + [warning("reservoirs", row, "name", message) for row in unused]


def _columns(case: Case, kind: int, used: Callable[[str], np.ndarray]) -> dict[str, np.ndarray]:
    key = STORE_TABLES[kind]
    table = case[key]

    def column(name: str, default: Any) -> np.ndarray:
        if name in table.schema.by_key:
            return table.values(name, default)
        return np.full(len(table), default, dtype=object if default == "" else float)

    blanks = {"power_mw": 0.0, "charge_mw": 0.0, "energy_mwh": 0.0, "yearly_mwh": np.inf}
    blanks |= {"efficiency": 1.0, "initial_fill": 1.0, "inflow_mw": 0.0}
    blanks |= {"forced_outage_rate": 0.0, "mttr_h": np.nan}
    columns = {name: column(name, default) for name, default in blanks.items()}
    columns |= {name: column(name, "") for name in ("inflow_profile", "bus")}
    columns |= {"kind": np.full(len(table), kind), "rows": np.arange(len(table))}
    columns |= {"names": table["name"], "area": areas_of(case, key)}
    power_mw = columns["power_mw"]
    if kind == STORAGE:
        columns["charge_mw"] = np.where(table.given("charge_mw"), table["charge_mw"], power_mw)
    elif kind == DEMAND_RESPONSE:
        columns["energy_mwh"] = power_mw * table.values("daily_limit_h", 24.0)
        limited = table.given("yearly_limit_h")
        columns["yearly_mwh"] = np.where(limited, power_mw * table["yearly_limit_h"], np.inf)
    elif len(table):
        _take_from_units(case, columns, used("units"))
    rows = np.flatnonzero(used(key))
    rows = rows[np.argsort(table["name"][rows])]
    return {name: values[rows] for name, values in columns.items()}


def _take_from_units(case: Case, columns: dict[str, np.ndarray], used: np.ndarray) -> None:
    """A reservoir has its units' power, and where blank the area and bus of the largest."""
    units, unit_areas = case["units"], areas_of(case, "units")
    linked = np.flatnonzero(units.given("reservoir") & used).tolist()
    for unit in sorted(linked, key=lambda row: (-units["capacity_mw"][row], units["name"][row])):
        row = case["reservoirs"].row_of[units["reservoir"][unit]]
        columns["power_mw"][row] += units["capacity_mw"][unit]
        columns["area"][row] = columns["area"][row] or unit_areas[unit]
        columns["bus"][row] = columns["bus"][row] or units["bus"][unit]

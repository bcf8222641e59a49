"""The equipment that the log covers, from Inventory with Units and Branches behind it."""

from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outage_vocabulary import CABLE, DELIVERY_POINT, LINE, TRANSFORMER, UNIT, kind_of
from gridrel.model.table import Table
from gridrel.studies.outage_statistics.period import Period, seconds
from gridrel.system.service import in_service

_TEXTS = ("name", "kind", "group", "weather_region")
_AMOUNTS = ("capacity_mw", "length_km", "terminals", "service_h", "starts", "generation_mwh")


@dataclass(frozen=True, eq=False)
class Inventory:
    """Arrays by item, in the order of names. Blank amounts are NaN.

    Attributes:
        from_s, until_s: The part of the period in which it was observed.
        length_km, terminals: Zero but for lines and cables; the length also where it is blank.
    """

    name: np.ndarray
    kind: np.ndarray
    group: np.ndarray
    weather_region: np.ndarray
    capacity_mw: np.ndarray
    length_km: np.ndarray
    terminals: np.ndarray
    service_h: np.ndarray
    starts: np.ndarray
    generation_mwh: np.ndarray
    from_s: np.ndarray
    until_s: np.ndarray

    @classmethod
    def of(cls, case: Case, period: Period) -> "Inventory":
        """The inventory of a case that has been checked."""
        logged_mw = _logged_capacities(case["outage_log"])
        items = [_completed(case, item, logged_mw.get(item["name"])) for item in _listed(case)]
        items.sort(key=itemgetter("name"))
        texts = {key: np.array([item.get(key, "") for item in items], object) for key in _TEXTS}
        amounts = {key: np.array([item.get(key) for item in items], float) for key in _AMOUNTS}
        circuit = np.isin(texts["kind"], (LINE, CABLE))
        for key, blank in (("length_km", 0.0), ("terminals", 2.0)):
            amounts[key] = np.nan_to_num(amounts[key], nan=blank) * circuit
        since, until = (
            seconds(np.array([item.get(key) for item in items], "datetime64[s]"))
            for key in ("observed_from", "observed_until")
        )
        from_s = np.fmax(since, period.start_s)
        until_s = np.maximum(np.fmin(until, period.end_s), from_s)
        return cls(**texts, **amounts, from_s=from_s, until_s=until_s)

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each item's position by name."""
        return {name: at for at, name in enumerate(self.name.tolist())}

    @cached_property
    def is_unit(self) -> np.ndarray:
        """Which items are generating units."""
        return self.kind == UNIT

    @cached_property
    def observed(self) -> np.ndarray:
        """Which items were there in some of the period."""
        return self.until_s > self.from_s

    def groups(self, among: np.ndarray) -> dict[str, np.ndarray]:
        """The positions in each group, of the observed items of a mask."""
        among = among & self.observed
        names = sorted(set(self.group[among]))
        return {name: np.flatnonzero(among & (self.group == name)) for name in names}


def stand_ins(case: Case) -> list[str]:
    """With no Inventory, the tables that serve as one: those of which the log names a row."""
    logged = set(case["outage_log"]["equipment"])
    keys = () if len(case["inventory"]) else ("units", "branches")
    return [key for key in keys if not logged.isdisjoint(case[key].row_of)]


def _listed(case: Case) -> list[dict[str, Any]]:
    table, logged = case["inventory"], set(case["outage_log"]["equipment"])
    items = [table.record(row) for row in range(len(table))]
    for key in stand_ins(case):
        rows = zip(case[key]["name"], in_service(case, key), strict=True)
        items += [{"name": name, "home": key} for name, on in rows if on or name in logged]
    return items or [{"name": name} for name in logged]


def _logged_capacities(log: Table) -> dict[str, float]:
    """The highest capacity that the log gives each item."""
    rows = np.flatnonzero(log["capacity_mw"] > 0)
    rows = rows[np.argsort(log["capacity_mw"][rows])]
    return dict(zip(log["equipment"][rows], log["capacity_mw"][rows].tolist(), strict=True))


def _completed(case: Case, item: dict[str, Any], logged_mw: float | None) -> dict[str, Any]:
    """An item with its kind and group, and its blanks filled from the case or else the log."""
    name, said = item["name"], item.get("kind", "")
    kind, home = kind_of(said), item.get("home")
    in_units = name in case["units"].row_of and home != "branches"
    in_branches = name in case["branches"].row_of and home != "units"
    network = kind in (LINE, CABLE, TRANSFORMER, DELIVERY_POINT) or item.get("length_km")
    sized = item.get("capacity_mw") or (logged_mw and not in_branches)
    if kind == UNIT or (not network and (in_units or sized)):
        own = case["units"].record(case["units"].row_of[name]) if in_units else {}
        group = own.get("type", "Units") if kind in ("", UNIT) else said
        filled = {"capacity_mw": own.get("capacity_mw", logged_mw), "group": group}
        return filled | item | {"kind": UNIT}
    item = (_branch(case, name) if in_branches else {}) | item
    kind = kind or item.get("kind") or (LINE if item.get("length_km") else "equipment")
    voltage = f", {item['voltage_kv']:g} kV" if item.get("voltage_kv") else ""
    return {"group": kind.capitalize() + voltage} | item | {"kind": kind}


def _branch(case: Case, name: str) -> dict[str, Any]:
    buses, own = case["buses"], case["branches"].record(case["branches"].row_of[name])
    ends = [buses.row_of.get(own.get(key, "")) for key in ("from_bus", "to_bus")]
    levels = {float(buses["voltage_kv"][e]) for e in ends if e is not None}
    levels = {level for level in levels if level > 0}
    transforms = len(levels) > 1 or own.get("tap", 1) not in (0, 1) or own.get("shift_deg")
    kept = {key: own[key] for key in ("kind", "length_km", "weather_region") if key in own}
    return {
        "kind": TRANSFORMER if transforms else LINE,
        "voltage_kv": max(levels, default=0),
    } | kept

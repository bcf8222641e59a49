"""The statistics as rows that the planner can write to Units, Branches and Weather."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.model.outage_vocabulary import Type
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.framework.result import Cell, Proposal
from gridrel.studies.outage_statistics.options import OWN
from gridrel.studies.outage_statistics.statistics import OutageStatistics
from gridrel.studies.outage_statistics.units import UnitIndices

_DIGITS = 5
_PLANNED = (Type.PLANNED, Type.MAINTENANCE)

Row = dict[str, Cell]


@dataclass(frozen=True)
class Offer:
    """The proposals, and the units and branches for which the log supports no figures."""

    proposals: tuple[Proposal, ...]
    passed_over: list[str]

    @classmethod
    def of(cls, found: OutageStatistics) -> "Offer":
        """Only rows that the case has are updated, but an empty Units table is filled."""
        units, branches = _units(found), _branches(found)
        every = (
            Proposal("Write outage data to Units", "units", "update", _filled(units)),
            Proposal("Write outage data to Branches", "branches", "update", _filled(branches)),
            Proposal("Replace the Weather table", "weather", "replace", _weather(found)),
        )
        passed_over = [name for name, row in (*units.items(), *branches.items()) if not row]
        return cls(tuple(proposal for proposal in every if proposal.rows), passed_over)


def _filled(rows: dict[str, dict[str, Any]]) -> tuple[Row, ...]:
    """Measured figures take the place of any that were assumed, so that mark is cleared."""
    return tuple(_rounded({"name": name, "assumed": ""} | row) for name, row in rows.items() if row)


def _rounded(row: dict[str, Any]) -> Row:
    return {
        key: value if isinstance(value, str) else float(f"{value:.{_DIGITS}g}")
        for key, value in row.items()
        if isinstance(value, str) or math.isfinite(value)
    }


def _units(found: OutageStatistics) -> dict[str, dict[str, Any]]:
    inventory, table = found.inventory, found.case["units"]
    rows: dict[str, dict[str, Any]] = {}
    starts = found.logs(inventory.is_unit, Type.START_FAILURE)
    planned = found.logs(inventory.is_unit, *_PLANNED)
    for item, own in found.units.items():
        name, capacity_mw = inventory.name[item], inventory.capacity_mw[item]
        if name not in table.row_of and (len(table) or not capacity_mw > 0):
            continue
        if found.options.estimate != OWN or not own.mttr_h.value > 0:
            own = found.unit_groups[inventory.group[item]]
        rows[name] = {}
        if own.mttr_h.value > 0 and 0 < own.eford.value < 1:
            record = table.record(table.row_of[name]) if len(table) else {}
            rows[name] = _unit(own, record) | ({} if record else {"capacity_mw": capacity_mw})
            if starts:
                rows[name]["start_failure_probability"] = own.start_failure.value
            if planned:
                away = own.planned_factor + own.maintenance_factor
                rows[name]["maintenance_weeks"] = away * HOURS_PER_YEAR / 168
    return rows


def _unit(own: UnitIndices, record: dict[str, Any]) -> dict[str, Any]:
    """EFORd as the forced outage rate, with the MTTF that agrees with it and the MTTR.

    A unit that has a derated state keeps it: it gets FORd, and that state takes the rest.
    Studies that model its duty themselves need the failures per running hour, so those go too.
    """
    rate, derated, row = own.eford.value, 0.0, {}
    sizes = [record.get(key) for key in ("derated_probability", "derating_mw", "capacity_mw")]
    if all(isinstance(size, float) and size > 0 for size in sizes):
        depth = record["derating_mw"] / record["capacity_mw"]
        rate = own.demand_rate
        row["derated_probability"] = derated = min((own.eford.value - rate) / depth, 0.99 - rate)
    row["service_mttf_h"] = own.mttf_h.value
    if not derated:
        row["service_derating"] = own.service_derating
    mttf_h = own.mttr_h.value * (1 - derated - rate) / rate
    return {"forced_outage_rate": rate, "mttf_h": mttf_h, "mttr_h": own.mttr_h.value} | row


def _branches(found: OutageStatistics) -> dict[str, dict[str, Any]]:
    inventory, table, rows = found.inventory, found.case["branches"], {}
    transients = any(pool.transient.item.events for pool in found.equipment_groups.values())
    regional = {season.region for season in found.bunching.seasons}
    for item, pool in found.equipment.items():
        name, size = inventory.name[item], (inventory.length_km[item], inventory.terminals[item])
        if name not in table.row_of:
            continue
        if found.options.estimate != OWN or not pool.sustained.item.duration_h.value > 0:
            pool = found.equipment_groups[inventory.group[item]]
        rate, repair_h = pool.sustained.for_item(*size), pool.sustained.item.duration_h.value
        row: dict[str, Any] = {}
        if rate > 0 and repair_h > 0:
            row = {"outage_rate": rate, "repair_h": repair_h}
            if transients:
                row["transient_rate"] = pool.transient.for_item(*size)
            if pool.planned.duration_h.value > 0:
                row["maintenance_rate"] = pool.planned.rate.value
                row["maintenance_h"] = pool.planned.duration_h.value
            if inventory.weather_region[item] in regional - {""}:
                row["weather_region"] = inventory.weather_region[item]
        rows[name] = row
    return rows


def _weather(found: OutageStatistics) -> tuple[Row, ...]:
    """A season with no storm keeps its factor, with spells in which failures do not bunch."""
    rows = []
    for season in found.bunching.seasons:
        normal_h, adverse_h = season.normal_h, season.adverse_h.value
        share = season.adverse_share.value
        if not (normal_h > 0 and share >= 0):
            normal_h, adverse_h, share = 999.0, 1.0, 0.001
        row = {
            "region": season.region,
            "season": season.name,
            "first_month": season.first_month,
            "last_month": season.last_month,
            "normal_h": normal_h,
            "adverse_h": adverse_h,
            "adverse_share": share,
            "rate_factor": np.nan_to_num(season.rate_factor, nan=1.0),
        }
        rows.append(_rounded(row))
    return tuple(rows)

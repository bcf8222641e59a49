"""The load and capacity by hour that adequacy studies of the network start from."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.calendar import Calendar
from gridrel.model.case import DEFAULT_AREA, Case
from gridrel.model.problems import Problem
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.validation import check_table
from gridrel.system.fleet import Fleet
from gridrel.system.grid import Grid
from gridrel.system.hourly import Hourly, check_hourly, used_profiles
from gridrel.system.schedule import Schedule, check_schedule


@dataclass(frozen=True, eq=False)
class Demand:
    """Load and capacity by hour. `held_hour` is the hour of Load that stands for a year, if any."""

    hourly: Hourly
    schedule: Schedule
    annualized: bool
    held_hour: int | None = None

    @classmethod
    def of(
        cls, case: Case, grid: Grid, fleet: Fleet, peak: bool, peak_mw: float | None
    ) -> "Demand":
        """The hourly series of a case, or its peak held for 8760 hours."""
        hourly = Hourly.of(case) if len(case["load"]) else _from_buses(case, grid)
        schedule = Schedule(np.zeros(1, np.int32), np.ones((1, len(fleet))))
        if len(case["load"]):
            schedule = Schedule.of(case, fleet, hourly.calendar)
        schedule = replace(schedule, scale=schedule.scale * grid.buses.in_service[grid.units.bus])
        if peak_mw is not None:
            hourly = replace(hourly, load_mw=hourly.load_mw * (peak_mw / hourly.total_mw.max()))
        if not peak:
            return cls(hourly, schedule, False)
        hour = int(hourly.total_mw.argmax())
        held = np.full(int(HOURS_PER_YEAR), hour)
        year = Calendar(np.array([0, len(held)]))
        hourly = replace(
            hourly,
            calendar=year,
            load_mw=hourly.load_mw[:, held],
            profiles=hourly.profiles[:, held],
        )
        schedule = Schedule(np.zeros(len(held), np.int32), schedule.scale[schedule.pattern[[hour]]])
        return cls(hourly, schedule, True, hour if len(case["load"]) else None)


def check_demand(case: Case, peak: bool) -> list[Problem]:
    """The problems of the tables that `Demand` reads."""
    if not peak or len(case["load"]):
        return check_hourly(case) + check_schedule(case)
    names, profiles = used_profiles(case), case["profiles"]
    keys = [column.key for column in profiles.added if column.label in names]
    found = check_table(case, "units", "profile")
    found += [
        p for key in ("storage", "reservoirs") for p in check_table(case, key, "inflow_profile")
    ]
    if names and not len(profiles):
        found.append(
            Problem("profiles", None, None, "Units name profiles, and this table is empty.")
        )
    return found + (check_table(case, "profiles", *keys) if keys else [])


def check_load_and_units(case: Case) -> list[Problem]:
    """Whether a case that is otherwise sound has any load to serve, and any unit to serve it."""
    buses, series, found = case["buses"], case["load"].series(), []
    if not buses.values("load_mw")[buses.values("in_service")].sum() > 0:
        found.append(Problem("buses", None, "load_mw", "The buses have no load to serve."))
    elif len(case["load"]) and not np.sum(list(series.values()), axis=0).max() > 0:
        found.append(Problem("load", None, None, "No hour has any load to serve."))
    if not case["units"].values("in_service").any():
        found.append(Problem("units", None, "in_service", "No unit is in service."))
    return found


def _from_buses(case: Case, grid: Grid) -> Hourly:
    """One hour with the loads of Buses, and each profile at its mean."""
    names, series = used_profiles(case), case["profiles"].series()
    profiles = np.array([series[name].mean() for name in names]).reshape(-1, 1)
    load_mw = np.array([[grid.buses.load_mw.sum()]])
    return Hourly(Calendar(np.array([0, 1])), (DEFAULT_AREA,), load_mw, names, profiles)

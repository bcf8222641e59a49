"""The hours of the study, in periods within which only the size of the load changes.

A period is a run of hours with the same capacities, season and pattern of load over the buses.
Its distinct loads are its levels, numbered through all periods in rising order within each.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.calendar import Calendar
from gridrel.system.bus_loads import LoadShares
from gridrel.system.hourly import Hourly
from gridrel.system.schedule import Schedule
from gridrel.system.system import System

#: Areas whose shares of the load stay within this have one shape.
_SAME_SHAPE = 1e-9


@dataclass(frozen=True, eq=False)
class Timeline:
    """Periods and levels.

    Attributes:
        profile: Each unit's row of `Hourly.factors`.
        start: The first hour of each period, then the number of hours.
        shape_mw: By (period, series of `loads`), the load at the period's highest level.
        first_level: The lowest level of each period, then the number of levels.
        scale: By level, its load as a share of its period's highest.
        level_of: By hour.
    """

    hourly: Hourly
    schedule: Schedule
    profile: np.ndarray
    loads: LoadShares
    start: np.ndarray
    season: np.ndarray
    shape_mw: np.ndarray
    first_level: np.ndarray
    period_of_level: np.ndarray
    scale: np.ndarray
    level_of: np.ndarray

    @classmethod
    def of(cls, system: System, convex: bool) -> "Timeline":
        """Unless curtailment is `convex` in the load, every change of load begins a period."""
        hourly, calendar, loads = system.hourly, system.hourly.calendar, system.bus_loads
        total, profile = hourly.total_mw, system.unit_profile
        season_of_month = system.branch_weather.season_of_month
        season = (
            season_of_month[calendar.month] if season_of_month.any() else np.zeros(len(total), int)
        )
        marks = [system.schedule.pattern[None], season[None], hourly.factors[np.unique(profile)]]
        scalable = convex and total.min() > 0
        if not (scalable and np.ptp(loads.series_mw / total, axis=1).max() < _SAME_SHAPE):
            marks.append(loads.series_mw)
        begins = np.append(True, np.diff(np.concatenate(marks), axis=1).any(axis=0))
        begins[calendar.year_starts[:-1]] = True
        start, period = np.flatnonzero(begins), np.cumsum(begins) - 1
        order = np.lexsort((total, period))
        new = np.append(True, (np.diff(total[order]) != 0) | (np.diff(period[order]) != 0))
        level_of = np.empty(len(total), np.int64)
        level_of[order] = np.cumsum(new) - 1
        hour_of_level = order[new]
        period_of_level = period[hour_of_level]
        first_level = np.searchsorted(period_of_level, np.arange(len(start) + 1))
        top = hour_of_level[first_level[1:] - 1]
        scale = (
            total[hour_of_level] / total[top][period_of_level] if scalable else np.ones(new.sum())
        )
        return cls(
            hourly,
            system.schedule,
            profile,
            loads,
            np.append(start, len(total)),
            season[start],
            loads.series_mw[:, top].T.copy(),
            first_level,
            period_of_level,
            scale,
            level_of,
        )

    @property
    def calendar(self) -> Calendar:
        """The years of the series."""
        return self.hourly.calendar

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.season)

    @property
    def load_mw(self) -> np.ndarray:
        """The system's load by hour."""
        return self.hourly.total_mw

    @cached_property
    def peak_level(self) -> int:
        """The level of the highest load."""
        return int(self.level_of[self.load_mw.argmax()])

    @cached_property
    def hours_at(self) -> np.ndarray:
        """The hours at each level."""
        return np.bincount(self.level_of)

    @cached_property
    def by_level(self) -> tuple[np.ndarray, np.ndarray]:
        """The hours in the order of their levels, and where each level's hours begin there."""
        return np.argsort(self.level_of, kind="stable"), np.append(0, np.cumsum(self.hours_at))

    @cached_property
    def next_hour(self) -> np.ndarray:
        """For each hour, the one after it. A year's last hour leads to its own first."""
        following = np.empty(len(self.level_of), np.int64)
        following[self.calendar.previous_hour] = np.arange(len(following))
        return following

    @cached_property
    def falls(self) -> np.ndarray:
        """By level: falls of load within a period that begin there, less those that end there.

        Summed against anything that rises with load, it gives that thing's total fall.
        """
        now, then = self.level_of[:-1], self.level_of[1:]
        down = (then < now) & (self.period_of_level[now] == self.period_of_level[then])
        count = len(self.scale)
        return np.bincount(now[down], minlength=count) - np.bincount(then[down], minlength=count)

    def top_level(self, period: np.ndarray) -> np.ndarray:
        """The highest level of each period listed."""
        return self.first_level[period + 1] - 1

    def bus_load_mw(self, period: np.ndarray) -> np.ndarray:
        """By (period listed, bus), the load at the highest level."""
        return self.shape_mw[period][:, self.loads.row] * self.loads.share

    def capacity_factor(self, period: np.ndarray) -> np.ndarray:
        """By (period listed, unit), what maintenance, seasons and profiles leave of capacity."""
        hour, schedule = self.start[period], self.schedule
        profiled = self.hourly.factors[:, hour].T[:, self.profile]
        return schedule.scale[schedule.pattern[hour]] * profiled

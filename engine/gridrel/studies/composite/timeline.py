"""The hours of the study, in periods within which only the size of the load changes.

A period is a run of hours with the same capacities, season and pattern of load over the buses.
Its distinct loads are its levels, numbered through all periods in rising order within each.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.calendar import Calendar
from gridrel.studies.network_demand import Demand
from gridrel.system.fleet import Fleet
from gridrel.system.grid import Grid

#: Areas whose shares of the load stay within this have one shape.
_SAME_SHAPE = 1e-9


@dataclass(frozen=True, eq=False)
class Timeline:
    """Periods and levels.

    Attributes:
        profile: Each unit's row of `Hourly.factors`.
        start: The first hour of each period, then the number of hours.
        shape_mw: By (period, area), the load at the period's highest level.
        first_level: The lowest level of each period, then the number of levels.
        scale: By level, its load as a share of its period's highest.
        level_of: By hour.
    """

    demand: Demand
    profile: np.ndarray
    bus_area: np.ndarray
    bus_share: np.ndarray
    start: np.ndarray
    season: np.ndarray
    shape_mw: np.ndarray
    first_level: np.ndarray
    period_of_level: np.ndarray
    scale: np.ndarray
    level_of: np.ndarray

    @classmethod
    def of(
        cls, demand: Demand, grid: Grid, fleet: Fleet, season_of_month: np.ndarray, convex: bool
    ) -> "Timeline":
        """Unless curtailment is `convex` in the load, every change of load begins a period."""
        hourly, calendar = demand.hourly, demand.hourly.calendar
        total, profile = hourly.total_mw, hourly.profile_index(fleet.profile)
        season = (
            season_of_month[calendar.month] if season_of_month.any() else np.zeros(len(total), int)
        )
        marks = [demand.schedule.pattern[None], season[None], hourly.factors[np.unique(profile)]]
        scalable = convex and total.min() > 0
        if not (scalable and np.ptp(hourly.load_mw / total, axis=1).max() < _SAME_SHAPE):
            marks.append(hourly.load_mw)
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
            demand,
            profile,
            *grid.load_shares(hourly.areas),
            np.append(start, len(total)),
            season[start],
            hourly.load_mw[:, top].T.copy(),
            first_level,
            period_of_level,
            scale,
            level_of,
        )

    @property
    def calendar(self) -> Calendar:
        """The years of the series."""
        return self.demand.hourly.calendar

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.season)

    @property
    def load_mw(self) -> np.ndarray:
        """The system's load by hour."""
        return self.demand.hourly.total_mw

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

    @cached_property
    def mean_bus_mw(self) -> np.ndarray:
        """The mean load of each bus."""
        return self.demand.hourly.load_mw.mean(axis=1)[self.bus_area] * self.bus_share

    def top_level(self, period: np.ndarray) -> np.ndarray:
        """The highest level of each period listed."""
        return self.first_level[period + 1] - 1

    def bus_load_mw(self, period: np.ndarray) -> np.ndarray:
        """By (period listed, bus), the load at the highest level."""
        return self.shape_mw[period][:, self.bus_area] * self.bus_share

    def capacity_factor(self, period: np.ndarray) -> np.ndarray:
        """By (period listed, unit), what maintenance, seasons and profiles leave of capacity."""
        hour, schedule = self.start[period], self.demand.schedule
        profiled = self.demand.hourly.factors[:, hour].T[:, self.profile]
        return schedule.scale[schedule.pattern[hour]] * profiled

"""A case's load and profiles as arrays by hour."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.model.calendar import Calendar
from gridrel.model.case import DEFAULT_AREA, Case
from gridrel.model.load_level import peak_load_mw
from gridrel.model.problems import Problem, errors
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.table import Table
from gridrel.model.validation import check_table, need_rows
from gridrel.system.service import bus_load_mw, in_service

_PROFILE_COLUMNS = (
    ("units", "profile"),
    ("storage", "inflow_profile"),
    ("reservoirs", "inflow_profile"),
    ("ties", "profile"),
)


@dataclass(frozen=True, eq=False)
class Hourly:
    """Load by (area, hour), and the profiles in use by (profile, hour).

    Attributes:
        dated: Whether hours stand for a time of year, so that maintenance can be placed.
        annualized: Whether one load is held all year.
        held: Then, if that load is an hour of another series, its calendar and that hour.
    """

    calendar: Calendar
    areas: tuple[str, ...]
    load_mw: np.ndarray
    profile_names: tuple[str, ...]
    profiles: np.ndarray
    dated: bool = True
    annualized: bool = False
    held: tuple[Calendar, int] | None = None

    @classmethod
    def of(cls, case: Case) -> "Hourly":
        """The series of a case that `check_hourly` has passed.

        Where one of Load and Profiles covers a single year and the other several weather years,
        the single year is repeated. With no Load table, the loads of Buses are held for a year,
        with each profile at its mean.
        """
        if not len(case["load"]):
            return cls.undated(case)
        first_day = case.setting("first_day")
        load, names = case["load"].series(), used_profiles(case)
        calendar = load_calendar = Calendar.of(case["load"], first_day)
        profiles = np.empty((0, calendar.hours))
        if names:
            own = Calendar.of(case["profiles"], first_day)
            calendar = own if own.years > calendar.years else calendar
            series = case["profiles"].series()
            profiles = _spread(np.array([series[name] for name in names]), own, calendar)
        load_mw = _spread(np.array(list(load.values())), load_calendar, calendar)
        return cls(calendar, tuple(load), load_mw, names, profiles)

    @classmethod
    def undated(cls, case: Case, load_mw: float | None = None) -> "Hourly":
        """One load, by default that of Buses, held for a year with each profile at its mean."""
        names, series = used_profiles(case), case["profiles"].series()
        means = np.array([series[name].mean() for name in names]).reshape(-1, 1)
        flat = cls.constant(float(bus_load_mw(case).sum()) if load_mw is None else load_mw)
        profiles = means.repeat(flat.calendar.hours, axis=1)
        return replace(flat, profile_names=names, profiles=profiles, dated=False)

    @classmethod
    def plain(cls, load_mw: np.ndarray, year_h: int) -> "Hourly":
        """One area's load, in years of equal length and with no profiles."""
        calendar = Calendar(np.arange(0, len(load_mw) + 1, year_h))
        return cls(calendar, (DEFAULT_AREA,), load_mw[None], (), np.empty((0, len(load_mw))))

    @classmethod
    def constant(cls, load_mw: float) -> "Hourly":
        """One load for 8760 hours."""
        hours = int(HOURS_PER_YEAR)
        return replace(cls.plain(np.full(hours, load_mw), hours), annualized=True)

    def holding(self, hour: int) -> "Hourly":
        """One of the hours, held for 8760."""
        if self.annualized:
            return self
        year = self.constant(0.0)
        hours = np.full(year.calendar.hours, hour)
        series = self.areas, self.load_mw[:, hours], self.profile_names, self.profiles[:, hours]
        return Hourly(year.calendar, *series, self.dated, True, (self.calendar, hour))

    @cached_property
    def total_mw(self) -> np.ndarray:
        """The load of all areas by hour."""
        return self.load_mw.sum(axis=0)

    def profile_index(self, names: Iterable[str]) -> np.ndarray:
        """For each profile name, its row of `factors`."""
        rows = {name: row for row, name in enumerate(("", *self.profile_names))}
        return np.array([rows[name] for name in names], dtype=np.int64)

    @cached_property
    def factors(self) -> np.ndarray:
        """By (profile, hour): a row of ones for whatever has no profile, then the profiles."""
        return np.concatenate([np.ones((1, self.calendar.hours)), self.profiles])


def with_peaks_as_load(case: Case) -> Case:
    """A case whose only load is Daily peaks, with each held all day in the Load table.

    That serves for LOLE alone. Any other case, or one with profiles, stays as it is.
    """
    peaks = case["daily_peaks"]
    if len(case["load"]) or not len(peaks) or used_profiles(case):
        return case
    if errors(check_table(case, "daily_peaks")):
        return case
    load_mw = np.repeat(peaks["peak_mw"], 24 * peaks.values("days").astype(int))
    return case.with_tables(Table.from_columns(case["load"].schema, {DEFAULT_AREA: load_mw}))


def used_profiles(case: Case) -> tuple[str, ...]:
    """The profiles that units, inflows and ties in service name, in alphabetical order."""
    names: set[str] = set()
    for key, column in _PROFILE_COLUMNS:
        if (table := case[key]).has(column):
            names.update(table[column][in_service(case, key)])
    return tuple(sorted(names - {""}))


def check_hourly(case: Case) -> list[Problem]:
    """What stands in the way of `Hourly.of`."""
    found = need_rows(case, "load", "The study needs hourly load, and this table is empty.")
    if not found and not case["load"].series():
        found = [Problem("load", None, None, "Add a column of MW, headed by the area's name.")]
    found += check_table(case, "load") + check_table(case, "system", "first_day")
    if names := used_profiles(case):
        profiles = case["profiles"]
        keys = [column.key for column in profiles.added if column.label in names]
        found += [p for key, column in _PROFILE_COLUMNS for p in check_table(case, key, column)]
        found += check_table(case, "profiles", "hour", "time", *keys)
        if not errors(found):
            found += _check_alignment(Calendar.of(case["load"]), Calendar.of(profiles))
    if not errors(found) and not peak_load_mw(case, "load") > 0:
        found.append(Problem("load", None, None, "The load is never above zero."))
    return found


def check_mean_profiles(case: Case) -> list[Problem]:
    """What stands in the way of `Hourly.of` in a case with no Load table."""
    names, profiles = used_profiles(case), case["profiles"]
    found = [p for key, column in _PROFILE_COLUMNS for p in check_table(case, key, column)]
    if names:
        found += need_rows(case, "profiles", "Units name profiles, and this table is empty.")
    keys = [column.key for column in profiles.added if column.label in names]
    return found + (check_table(case, "profiles", *keys) if keys else [])


def _check_alignment(load: Calendar, profiles: Calendar) -> list[Problem]:
    lengths = np.concatenate([np.diff(load.year_starts), np.diff(profiles.year_starts)])
    repeats = min(load.years, profiles.years) == 1 and lengths.min() >= 8736
    if not (repeats or np.array_equal(load.year_starts, profiles.year_starts)):
        message = (
            f"Profiles cover {profiles.hours:,} hours and Load covers {load.hours:,}. They must "
            "cover the same hours, or one of them a single year."
        )
        return [Problem("profiles", None, None, message)]
    if load.times is not None and profiles.times is not None:
        first, other = str(load.times[0]), str(profiles.times[0])
        if first[5:13] != other[5:13]:
            message = f"Profiles begin at {other[:16]} and Load at {first[:16]}. Line them up."
            return [Problem("profiles", 0, "time", message.replace("T", " "))]
    return []


def _spread(values: np.ndarray, own: Calendar, wanted: Calendar) -> np.ndarray:
    """Series on the wanted calendar. A year that is too short repeats its last day."""
    if np.array_equal(own.year_starts, wanted.year_starts):
        return np.ascontiguousarray(values[:, : own.hours])
    hour = wanted.hour_of_year
    beyond = own.hours - 24 + (hour - own.hours) % 24
    return np.ascontiguousarray(values[:, np.where(hour < own.hours, hour, beyond)])

"""The study years, days, weeks and months of an hourly series."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gridrel.model.problems import Problem, warning

if TYPE_CHECKING:
    from gridrel.model.table import Table

HOURS_PER_WEEK = 168
YEAR_LENGTHS = (8760, 8736, 8784)
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_HOUR = np.timedelta64(1, "h")
_SHORTEST, _LONGEST = min(YEAR_LENGTHS), max(YEAR_LENGTHS)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Where the years of a series begin. Days and weeks count from each year's first hour.

    Attributes:
        year_starts: The first hour of each year, then the number of hours.
        times: When each hour begins, if the series says.
        first_day: Otherwise the date on which each year begins, if the case says.
    """

    year_starts: np.ndarray
    times: np.ndarray | None = None
    first_day: dt.datetime | None = None

    @classmethod
    def of(cls, series: Table, first_day: dt.datetime | None = None) -> Calendar:
        """The calendar of a Load or Profiles table that `check_clock` has passed."""
        starts = _year_starts(series)
        return cls(starts, series["time"][: starts[-1]] if series.has("time") else None, first_day)

    @property
    def hours(self) -> int:
        """The hours of all years together."""
        return int(self.year_starts[-1])

    @property
    def years(self) -> int:
        """The number of study years."""
        return len(self.year_starts) - 1

    def year(self, index: int) -> slice:
        """The hours of one year."""
        return slice(int(self.year_starts[index]), int(self.year_starts[index + 1]))

    @cached_property
    def hour_of_year(self) -> np.ndarray:
        """For each hour, how many have passed in its year."""
        return np.arange(self.hours) - np.repeat(self.year_starts[:-1], np.diff(self.year_starts))

    @cached_property
    def day_starts(self) -> np.ndarray:
        """The first hour of each day, for `np.maximum.reduceat`."""
        return np.flatnonzero((self.hour_of_day == 0) | (self.hour_of_year == 0))

    @cached_property
    def previous_hour(self) -> np.ndarray:
        """For each hour, the one before it. A year's first hour follows its own last."""
        previous = np.arange(-1, self.hours - 1)
        previous[self.year_starts[:-1]] = self.year_starts[1:] - 1
        return previous

    def daily_peaks(self, values: np.ndarray) -> np.ndarray:
        """The hour of each day in which a series is highest; the first if there are several."""
        starts = self.day_starts
        if 24 * len(starts) == self.hours:
            return starts + values.reshape(-1, 24).argmax(axis=1)
        last = np.append(starts[1:], self.hours) - 1
        return starts + values[np.minimum(starts[:, None] + np.arange(24), last[:, None])].argmax(1)

    @cached_property
    def hour_of_day(self) -> np.ndarray:
        """For each hour, 0 to 23."""
        first = 0 if self.times is None else self.times[0].astype("datetime64[h]").astype(int)
        return (self.hour_of_year + first) % 24

    @cached_property
    def week(self) -> np.ndarray:
        """For each hour, 0 to 51. The day or two after week 52 count with it."""
        return np.minimum(self.hour_of_year // HOURS_PER_WEEK, 51)

    @cached_property
    def month(self) -> np.ndarray:
        """For each hour, 0 to 11."""
        times = self.times
        if times is None:
            leap = np.repeat(np.diff(self.year_starts) == _LONGEST, np.diff(self.year_starts))
            january = np.where(leap, np.datetime64("2004-01-01T00"), np.datetime64("2001-01-01T00"))
            first = january if self.first_day is None else np.datetime64(self.first_day, "h")
            times = first + self.hour_of_year * _HOUR
        return times.astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def month_hour(self) -> np.ndarray:
        """For each hour, its cell in a table of 12 months by 24 hours."""
        return self.month * 24 + self.hour_of_day


def check_clock(series: Table) -> Iterator[Problem]:
    """Gaps, repeats and part years in the Hour or Time column of a Load or Profiles table."""
    key = series.schema.key
    column = "time" if series.has("time") else "hour"
    if series.has(column):
        blank = ~series.given(column)
        broken = np.flatnonzero(blank if blank.any() else _out_of_step(series[column])).tolist()
        message = (
            "A value is needed here."
            if blank.any()
            else "This is not one hour after the row above. Import the series to repair gaps, "
            "repeats and other steps."
        )
        yield from (Problem(key, row, column, message) for row in broken)
        if broken:
            return
    starts = _year_starts(series)
    if starts[-1] == len(series) and starts[1] > _LONGEST:
        yield Problem(
            key,
            None,
            column,
            f"{len(series):,} hours do not divide into years of 8736, 8760 or 8784 hours. "
            "Give the Time, or start Hour again at 1 for each year.",
        )
    elif starts[-1] < len(series):
        left = len(series) - int(starts[-1])
        yield warning(
            key, int(starts[-1]), column, f"The last {left:,} hours are a part year and are unused."
        )


def _out_of_step(clock: np.ndarray) -> np.ndarray:
    step = np.diff(clock)
    if clock.dtype.kind == "M":
        # Weather data commonly leaves out 29 February, or years between those that it holds.
        day = _day_of_year_text(clock[1:], step != _HOUR)
        skips_leap_day = (step == 25 * _HOUR) & (day == "03-01T00")
        begins_year = (step > 0 * _HOUR) & (day == str(clock[0])[5:13])
        fine = (step == _HOUR) | skips_leap_day | begins_year
    else:
        ended = np.isin(clock[:-1] - clock[0] + 1, YEAR_LENGTHS)
        fine = (step == 1) | ((clock[1:] == clock[0]) & ended)
    return np.concatenate([[False], ~fine])


def _day_of_year_text(times: np.ndarray, where: np.ndarray) -> np.ndarray:
    text = np.full(len(times), "", dtype="U8")
    text[where] = [str(time)[5:13] for time in times[where]]
    return text


def _year_starts(series: Table) -> np.ndarray:
    hours = len(series)
    if series.has("time"):
        # The same season of several weather years
        breaks = np.flatnonzero(np.diff(series["time"]) > 25 * _HOUR) + 1
        starts = np.concatenate([[0], breaks, [hours]])
        if len(breaks) and np.ptp(np.diff(starts)) <= 24 and np.diff(starts).max() < _SHORTEST:
            return starts
    if hours <= _LONGEST:
        return np.array([0, hours])
    if series.has("time"):
        times = series["time"]
        month = times[0].astype("datetime64[M]")
        years = int((times[-1].astype("datetime64[M]") - month).astype(int)) // 12 + 1
        anniversaries = month + 12 * np.arange(years) + (times[0] - month)
        starts = np.unique(np.searchsorted(times, anniversaries))
        starts = starts[starts < hours]
        # Years of 52 weeks, or of 365 days across leap years, end short of their anniversaries.
        unbroken = times[-1] - times[0] == (hours - 1) * _HOUR
        if unbroken and hours - starts[-1] < _SHORTEST and hours / len(starts) in YEAR_LENGTHS:
            starts = np.arange(0, hours, hours // len(starts))
    else:
        clock = series["hour"]
        starts = np.flatnonzero(clock == clock[0])
        if len(starts) < 2:
            length = next((n for n in YEAR_LENGTHS if hours % n == 0), hours)
            starts = np.arange(0, hours, length)
    return np.append(starts, hours) if hours - starts[-1] >= _SHORTEST else starts

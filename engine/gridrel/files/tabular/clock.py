"""When each row of a series begins, from whichever columns tell."""

import re
from dataclasses import dataclass

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.dates import DAY, HOUR, month_number, read_moments, time_of_day
from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError

_ENDING = re.compile(r"(?<![a-z])(end|ending|ended|he)(?![a-z])|hourend", re.IGNORECASE)
_HOUR_LABEL = re.compile(r"(?:he|hb|h|hr|hour) ?(\d+)|(\d\d?)[ab*x]", re.IGNORECASE)
_PERIODS_A_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True)
class Clock:
    """The start of each row in seconds: since 1970 if `dated`, else since the first hour.

    Attributes:
        first_hour: The number of the first hour of a series without dates.
        year_starts: The seconds at which its numbering begins again.
    """

    seconds: np.ndarray
    dated: bool
    first_hour: int = 1
    year_starts: tuple[float, ...] = (0.0,)


def read_clock(body: Body) -> Clock:
    """The clock of a sheet with one row per step."""
    days, has_24 = read_days(body)
    hour = _filled(body, "hour")
    if days is None:
        return _undated(body, hour)
    within = days % DAY
    if hour is None or within.any():
        at = _filled(body, "time")
        seconds = days if within.any() else _in_order_within_days(days, body)
        return Clock(
            _from_starts(seconds, has_24, "" if at is None else body.header(at), body), True
        )
    times = [time_of_day(cell) for cell in body.columns[hour]]
    if 2 * times.count(None) < len(times):
        of_day = _complete(np.array(times, dtype=float), body, hour, "a time of day")
    elif (numbers := _hour_numbers(body, hour)).max() < 1 and numbers.any():
        of_day = np.round(numbers * DAY / 60) * 60
    elif (minute := _filled(body, roles.MINUTE)) is not None:
        of_day = (numbers - (numbers.max() == 24)) * HOUR + _whole(body, minute, 0, 60) * 60
    else:
        return Clock(days + _periods(numbers, days, body, hour), True)
    # Where a day's last step ends at 00:00, that midnight may carry the day's own date.
    if len(days) > 1 and of_day[0] > 0:
        late = (of_day[1:] == 0) & (days[1:] == days[:-1])
        of_day[1:][late] = DAY
    return Clock(_from_starts(days + of_day, DAY in of_day, body.header(hour), body), True)


def read_days(body: Body) -> tuple[np.ndarray | None, bool]:
    """Each row's date, with any time that it carries, and whether one is written as 24:00."""
    if (at := _filled(body, "time")) is not None:
        order = body.plan.answers.date_order
        found = read_moments(body.columns[at], body.rows, body.header(at), order, body.log)
        seconds = _complete(found.seconds, body, at, "a date such as 2030-01-31 18:00")
        _refuse_half_converted(seconds, body, at)
        return seconds, found.has_24
    year, month, day = (_filled(body, role) for role in (roles.YEAR, roles.MONTH, roles.DAY))
    if month is None or day is None:
        return None, False
    months, days = _whole(body, month, 1, 12) - 1, _whole(body, day, 1, 31) - 1
    if year is None:
        years = np.concatenate([[0], np.cumsum(np.diff(months) == -11)])
        leap = years[(months == 1) & (days == 28)]
        years = years + (2004 - leap[0] if len(leap) else 2001)
        body.log.note(f"No year is given, so the series is dated from {years[0]}.")
    else:
        years = _whole(body, year, 1800, 2400)
    firsts = ((years - 1970) * 12 + months).astype(np.int64).astype("datetime64[M]")
    dates = firsts.astype("datetime64[D]") + days.astype(np.int64)
    seconds = np.where(dates.astype("datetime64[M]") == firsts, dates.astype(float) * DAY, np.nan)
    return _complete(seconds, body, day, "a day of that month"), False


def usual_step(seconds: np.ndarray) -> float:
    """The commonest interval between successive times; an hour if there is just one."""
    steps, counts = np.unique(np.diff(np.unique(np.round(seconds / 60) * 60)), return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else HOUR


def _filled(body: Body, role: str) -> int | None:
    return next((at for at in body.plan.having(role) if not body.is_empty(at)), None)


def _complete(values: np.ndarray, body: Body, at: int, expected: str) -> np.ndarray:
    for row in np.flatnonzero(np.isnan(values))[:1]:
        text = as_text(body.columns[at][row]).strip()
        fault = f"“{text}” is not {expected}." if text else f"the cell needs {expected}."
        raise InputError(f"{body.log.at(body.rows[row], body.header(at))}: {fault}")
    return values


def _whole(body: Body, at: int, low: int, high: int) -> np.ndarray:
    cells = list(map(month_number, body.columns[at])) if high == 12 else body.columns[at]
    values = body.reader.read(cells, body.rows, body.header(at)).values
    values[(values < low) | (values > high) | (values != np.round(values))] = np.nan
    return _complete(values, body, at, f"a whole number from {low} to {high}")


def _hour_numbers(body: Body, at: int) -> np.ndarray:
    cells = body.columns[at]
    found = body.reader.read(cells, body.rows, body.header(at), "h")
    for row, text in found.unreadable.items():
        if label := _HOUR_LABEL.fullmatch(text):
            found.values[row] = int(label[1] or label[2])
        elif (seconds := time_of_day(cells[row])) is not None:
            found.values[row] = seconds / HOUR
    found.values[(found.values < 0) | (found.values > 1e7)] = np.nan
    return _complete(found.values, body, at, "the number of an hour")


def _periods(numbers: np.ndarray, days: np.ndarray, body: Body, at: int) -> np.ndarray:
    """The seconds into its day of each numbered hour, half hour or other period."""
    if (numbers % 100 == 0).all() and 100 <= numbers.max() <= 2500:
        numbers = numbers / 100
    firsts = np.unique(days, return_index=True, return_inverse=True)
    lowest = numbers[firsts[1]]
    if len(lowest) > 1 and (np.diff(lowest) > 0).all() and numbers.max() > 25:
        # Hours of the year, beside the date.
        return (numbers - numbers.min()) % 24 * HOUR
    highest = np.zeros(len(lowest))
    np.maximum.at(highest, firsts[2], numbers)
    count = next((n for n in _PERIODS_A_DAY if np.median(highest) <= n + n // 24), 24)
    _complete(np.where(numbers > count + count // 24, np.nan, 0), body, at, "an hour of the day")
    marks = body.plan.answers.time_marks
    ending = marks == "end" if marks else numbers.min() > 0
    if (numbers != np.round(numbers)).any():
        return (numbers - ending * usual_step(numbers * HOUR) / HOUR) * HOUR
    if ending and count == 24:
        body.log.note(f"“{body.header(at)}” was read as hour ending: 1 runs from 00:00 to 01:00.")
    return (numbers - ending) * (DAY // count)


def _in_order_within_days(days: np.ndarray, body: Body) -> np.ndarray:
    """A date that stands on 24 rows in turn gives the day's hours in their order."""
    starts = np.flatnonzero(np.diff(days, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(days))
    if len(days) < 24 or not np.isin(lengths, (23, 24, 25)).all():
        return days
    body.log.note("The dates have no times, so each day's rows were read as its hours in order.")
    return days + (np.arange(len(days)) - np.repeat(starts, lengths)) * HOUR


def _from_starts(seconds: np.ndarray, has_24: bool, header: str, body: Body) -> np.ndarray:
    """Times moved from the end of their step to its start, where that is what they mark."""
    step, marks = usual_step(seconds), body.plan.answers.time_marks
    whole_days = seconds.min() % DAY == step and seconds.max() % DAY == 0
    if step > HOUR or not (
        marks == "end" if marks else has_24 or whole_days or _ENDING.search(header)
    ):
        return seconds
    body.log.note("The times were read as the end of each step, and moved to its start.")
    return seconds - step


def _undated(body: Body, at: int | None) -> Clock:
    if at is None:
        if body.rows:
            body.log.note("There is no Hour or Time, so the rows were read as successive hours.")
        return Clock(np.arange(len(body.rows)) * float(HOUR), False)
    numbers = _hour_numbers(body, at)
    low, high = numbers.min(), numbers.max()
    falls = np.flatnonzero(np.diff(numbers) < -(high - low) / 2) + 1
    # Hours that never repeat and fall back often are merely out of order.
    if (np.diff(numbers) < 0).sum() > 1 and len(np.unique(numbers)) == len(numbers):
        falls = falls[:0]
    cycle = next((n for n in (24, 48, 96, 168) if n - 1 <= high <= n), None)
    offsets, step = np.zeros(len(numbers)), float(HOUR)
    if len(falls) and cycle:
        _check_days(body, falls)
        offsets[falls], step = cycle, DAY / cycle if cycle < 168 else HOUR
        body.log.note(f"“{body.header(at)}” begins again after {cycle}, and was counted through.")
    elif high - low >= min(YEAR_LENGTHS) - 24:
        for row in falls:
            length = numbers[row - 1] - low + 1
            offsets[row] = next((n for n in sorted(YEAR_LENGTHS) if length <= n), length)
    starts = np.unique(np.cumsum(offsets)) * HOUR if not cycle else [0.0]
    seconds = (numbers - low + np.cumsum(offsets)) * step
    return Clock(
        seconds, False, int(np.ceil(low)) if not cycle or not len(falls) else 1, tuple(starts)
    )


def _check_days(body: Body, falls: np.ndarray) -> None:
    """Hours that begin again each day are counted through, so the days must follow on."""
    day, month = _filled(body, roles.DAY), _filled(body, roles.MONTH)
    if day is None and month is not None and len(falls) < 28:
        raise InputError(f"{body.log.place}: these are typical days. Give every hour of the year.")
    if day is not None:
        numbers = body.reader.read(body.columns[day], body.rows, body.header(day)).values
        for row in falls[numbers[falls] - numbers[falls - 1] > 1][:1]:
            place = body.log.at(body.rows[row], body.header(day))
            raise InputError(f"{place}: a day is missing above. Add it, or give dates.")


def _refuse_half_converted(seconds: np.ndarray, body: Body, at: int) -> None:
    """Excel, given the other date order, swaps day and month up to the 12th and leaves the rest."""
    cells = body.columns[at]
    back = np.flatnonzero(np.diff(seconds) < -DAY)
    if (
        len(back)
        and len({isinstance(cell, str) for cell in cells}) == 2
        and not body.plan.having(roles.SERIES_NAME)
    ):
        raise InputError(
            f"{body.log.at(body.rows[back[0] + 1], body.header(at))}: the dates jump back, and "
            "only some are text. Excel has probably swapped day and month in the others. Import "
            "the file that they came from."
        )

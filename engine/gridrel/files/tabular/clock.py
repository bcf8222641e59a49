"""When each row of a series begins, from whichever columns tell."""

import re
from dataclasses import dataclass

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.dates import (
    DAY,
    HOUR,
    ZONES,
    Moments,
    month_number,
    read_moments,
    time_of_day,
)
from gridrel.files.tabular.series_words import tokens
from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError

_ENDING = re.compile(
    r"(?<![a-z])(end|ending|ended|he|ende|bis|fin)(?![a-z])|(hour|interval|period)end|settlementdate",
    re.IGNORECASE,
)
_HOUR_LABEL = re.compile(r"(?:he|hb|h|hr|hour)? ?(\d+) ?(?:[abdrsx*]|\(?dst\)?)?", re.IGNORECASE)
_HEADER_OFFSET = re.compile(r"(?:utc|gmt) ?([+-]\d\d?)(?::(\d\d))?", re.IGNORECASE)
_YEARLESS = re.compile(r"\d\d?\.\d\d?\.")
_STEPS = np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60]) * 60.0
_LONG_RUN = 12
_PERIODS_A_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True)
class Clock:
    """The start of each row in seconds: since 1970 if `dated`, else since the first hour.

    Attributes:
        first_hour: The number of the first hour of a series without dates.
        year_starts: The seconds at which its numbering begins again.
        offset: The seconds by which its standard time is ahead of UTC, if the file says.
        fixed: Whether the file also says that it has no summer time, or that is undone already.
    """

    seconds: np.ndarray
    dated: bool
    first_hour: int = 1
    year_starts: tuple[float, ...] = (0.0,)
    offset: float | None = None
    fixed: bool = False


def read_clock(body: Body) -> Clock:
    """The clock of a sheet with one row per step."""
    days, hour = read_days(body), _filled(body, "hour")
    if days is None:
        return _undated(body, hour)
    seconds = _dated(body, days, hour)
    if days.offset is not None:
        return Clock(seconds, True, offset=days.offset, fixed=True)
    header = " ".join(map(body.header, body.plan.having("time", "hour")))
    if stated := _HEADER_OFFSET.search(header):
        minutes = int(stated[1][0] + (stated[2] or "0"))
        return Clock(seconds, True, offset=int(stated[1]) * HOUR + minutes * 60)
    named = [ZONES[word] for word in tokens(header) if word in ZONES and word not in ("z", "west")]
    return Clock(seconds, True, offset=min(named) * HOUR if named else None, fixed=named == [0])


def _dated(body: Body, found: Moments, hour: int | None) -> np.ndarray:
    days = found.seconds
    within = days % DAY
    if hour is None or within.any():
        at = _filled(body, "time")
        seconds = days if within.any() else _in_order_within_days(days, body)
        return _from_starts(seconds, found.has_24, "" if at is None else body.header(at), body)
    times = [time_of_day(cell) for cell in body.columns[hour]]
    if 2 * times.count(None) < len(times):
        of_day = _complete(np.array(times, dtype=float), body, hour, "a time of day")
    elif (numbers := _hour_numbers(body, hour)).max() < 1 and numbers.any():
        of_day = np.round(numbers * DAY / 60) * 60
    elif (minute := _filled(body, roles.MINUTE)) is not None:
        of_day = (numbers - (numbers.max() == 24)) * HOUR + _whole(body, minute, 0, 60) * 60
    else:
        return days + _periods(numbers, days, body, hour)
    # Where a day's last step ends at 00:00, that midnight may carry the day's own date.
    if len(days) > 1 and of_day[0] > 0 and 2 * (np.diff(of_day) > 0).sum() >= len(days) - 1:
        late = (of_day[1:] == 0) & (days[1:] == days[:-1])
        of_day[1:][late] = DAY
    return _from_starts(days + of_day, DAY in of_day, body.header(hour), body)


def read_days(body: Body) -> Moments | None:
    """Each row's date, with any time that it carries."""
    if (at := _filled(body, "time")) is not None:
        order, serial_days = body.plan.answers.date_order, body.sheet.serial_days
        cells = body.columns[at]
        if all(isinstance(cell, str) and _YEARLESS.fullmatch(cell) for cell in cells):
            dated_from = "2004" if {"29.02.", "29.2."} & set(cells) else "2001"
            cells, order = [cell + dated_from for cell in cells], "day-first"
            body.log.note(f"No year is given, so the series is dated from {dated_from}.")
        found = read_moments(cells, body.rows, body.header(at), order, body.log, serial_days)
        _complete(found.seconds, body, at, "a date such as 2030-01-31 18:00")
        _refuse_half_converted(found.seconds, body, at)
        return found
    year, month, day = (_filled(body, role) for role in (roles.YEAR, roles.MONTH, roles.DAY))
    if month is None or day is None:
        return None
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
    return Moments(_complete(seconds, body, day, "a day of that month"))


def usual_step(seconds: np.ndarray) -> float:
    """The commonest interval between successive times; an hour if there is just one."""
    steps, counts = np.unique(np.diff(np.unique(np.round(seconds / 60) * 60)), return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else HOUR


def step_lengths(seconds: np.ndarray, *, ending: bool = False) -> np.ndarray:
    """How long each reading lasts. A publisher may shorten the step partway through a file."""
    times = np.unique(seconds)
    steps = np.diff(times)
    starts = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    long = (np.diff(starts, append=len(steps)) >= _LONG_RUN) & np.isin(steps[starts], _STEPS)
    starts = starts[long]
    if len(set(steps[starts])) < 2:
        return np.full(len(seconds), usual_step(seconds))
    runs = np.searchsorted(times[starts], seconds, "left" if ending else "right") - 1
    return steps[starts[np.maximum(runs, 0)]]


def _without_drift(seconds: np.ndarray, body: Body) -> np.ndarray:
    """Times on an even grid, if each step is nearly one. Dragging a cell down loses a little."""
    times, index = np.unique(seconds, return_inverse=True)
    steps = np.diff(times)
    if len(steps) < 3 or not (steps > 59).any():
        return seconds
    step = _STEPS[np.abs(np.log(_STEPS / np.median(steps[steps > 59]))).argmin()]
    counts = np.round(steps / step)
    slack = np.where(counts > 0, max(step / 10, min(60, step / 4)), 59)
    if (np.abs(steps - counts * step) > slack).any() or not (steps % 300).any():
        return seconds
    first = round(times[0] / step) * step
    first = first if abs(first - times[0]) <= slack.max() else times[0]
    even = first + np.append(0, np.cumsum(counts)) * step
    if (off := np.abs(even - times).max()) > 1:
        body.log.note(
            f"The times stray by up to {off:,.0f} s from even steps, and were set on them."
        )
    return even[index]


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
            found.values[row] = int(label[1])
        elif (seconds := time_of_day(cells[row])) is not None:
            found.values[row] = seconds / HOUR
    found.values[(found.values < 0) | (found.values > 1e7)] = np.nan
    return _complete(found.values, body, at, "the number of an hour")


def _periods(numbers: np.ndarray, days: np.ndarray, body: Body, at: int) -> np.ndarray:
    """The seconds into its day of each numbered hour, half hour or other period."""
    if (numbers % 100 == 0).all() and 100 <= numbers.max() <= 2500:
        numbers = numbers / 100
    # Hour 25 may stand where the repeated hour falls, as in 1, 2, 25, 3.
    inserted = np.flatnonzero((numbers[1:-1] == 25) & (numbers[:-2] < 5) & (numbers.max() == 25))
    numbers[inserted + 1] = numbers[inserted]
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
    seconds = _without_drift(seconds, body)
    steps, marks = step_lengths(seconds, ending=True), body.plan.answers.time_marks
    whole_days = seconds.min() % DAY == steps[seconds.argmin()] and seconds.max() % DAY == 0
    if steps.max() > HOUR or not (
        marks == "end" if marks else has_24 or whole_days or _ENDING.search(header)
    ):
        return seconds
    body.log.note("The times were read as the end of each step, and moved to its start.")
    return seconds - steps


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
        and not body.plan.having(roles.SERIES_NAME, roles.ROW_YEAR)
    ):
        raise InputError(
            f"{body.log.at(body.rows[back[0] + 1], body.header(at))}: the dates jump back, and "
            "only some are text. Excel has probably swapped day and month in the others. Import "
            "the file that they came from."
        )

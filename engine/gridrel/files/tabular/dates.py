"""Dates and times as people type them, in seconds since 1970 on the file's own clock."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gridrel.files.tabular.answers import Log, Question
from gridrel.files.tabular.sheet import is_number

HOUR, DAY = 3600, 86_400

_EPOCH = dt.datetime(1970, 1, 1)
_SERIAL_OF_EPOCH = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: The hours by which the clocks that files name are ahead of UTC.
ZONES: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "jst": 9}
ZONES |= {"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "awst": 8, "acst": 9.5}
ZONES |= {"acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
ZONES |= {
    f"{zone}{season}t": hours + (season == "d")
    for zone, hours in zip("aecmp", range(-4, -9, -1), strict=True)
    for season in "sd"
}
# What marks the repeated hour of autumn, or a clock that follows summer time.
_MARKS = ("dst", "a", "b", "x", "ept", "cpt", "mpt", "ppt")
_CLOCK = (
    r"(?P<h>\d\d?)(?:[:.h](?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?)"
)
_TIME_OF_DAY = re.compile(
    rf"{_CLOCK}(?: ?- ?\d\d?:\d\d)?(?: ?(?:\(?dst\)?|[abx]|[a-z]{{1,2}}[sde]t))?"
)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>\d{8}|(?:\d{1,4}|[a-z]{3,9})[-/. ]+(?:\d\d?|[a-z]{3,9})(?:[-/. ]|, |\. )\d{1,4})"
    rf"(?:(?:[t:_]|,? ){_CLOCK}|[t ](?P<only_h>\d\d?)(?P<only_m>\d\d)?)?"
    r" ?(?:\(?(?P<zone>[a-z]{1,4})\)?)? ?(?:(?P<sign>[+-])(?P<zh>\d\d?):?(?P<zm>\d\d)?\)?)?"
    r"(?: - \d.*| ?\*| dst)?"
)
_ISO_LINES = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?\n)++")
_LETTERED_HOUR = re.compile(r"(?<![\d:])(\d?\d)[ab](?=:\d\d)")


@dataclass(frozen=True)
class Moments:
    """A column of times, with NaN where a cell holds none.

    Attributes:
        has_24: Whether any is written as 24:00, which only the end of an hour can be.
        offset: The seconds by which they are ahead of UTC, if the cells say.
    """

    seconds: np.ndarray
    has_24: bool = False
    offset: float | None = None


def looks_like_date(cell: Any) -> bool:
    """Whether a cell holds a date, as one or as text."""
    if not isinstance(cell, str):
        return isinstance(cell, dt.date)
    if cell.replace(".", "", 1).isdigit() or not (stamp := _STAMP.fullmatch(_tidy(cell))):
        return False
    return any(_day(stamp["date"], order) is not None for order in ("day-first", "month-first"))


def time_of_day(cell: Any) -> float | None:
    """The seconds since midnight of a cell such as 18:30, 6:30 PM, 18:00-19:00 or 24:00."""
    if isinstance(cell, dt.timedelta):
        return round(cell.total_seconds())
    if isinstance(cell, dt.time):
        return round(cell.hour * HOUR + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, dt.date):
        # A spreadsheet's 24:00 is the first day of its calendar.
        first_days = ((1899, 12, 31), (1900, 1, 1), (1904, 1, 2))
        return DAY if (cell.year, cell.month, cell.day) in first_days else None
    if not isinstance(cell, str) or not (":" in cell or cell.endswith(("m", "M"))):
        return None
    clock = _TIME_OF_DAY.fullmatch(_tidy(cell).rstrip("*"))
    return _clock_seconds(clock) if clock else None


def month_number(cell: Any) -> Any:
    """The number of a month's English name; any other cell as it is."""
    start = cell.strip().lower()[:3] if isinstance(cell, str) else None
    return float(_MONTHS.index(start) + 1) if start in _MONTHS else cell


def as_times(seconds: np.ndarray) -> np.ndarray:
    """Seconds since 1970 as datetime64, with NaT for NaN."""
    times = np.nan_to_num(seconds).astype(np.int64).astype("datetime64[s]")
    times[np.isnan(seconds)] = np.datetime64("NaT", "s")
    return times


def shown(seconds: float) -> str:
    """A moment as messages give it."""
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")


def zone_name(offset: float) -> str:
    """A clock by the seconds that it is ahead of UTC."""
    return f"UTC{offset / HOUR:+g}" if offset else "UTC"


def read_moments(
    cells: Sequence[Any],
    rows: Sequence[int],
    header: str,
    order: str | None,
    log: Log,
    serial_days: int = 0,
) -> Moments:
    """Cells as times. Those with an offset from UTC come in the standard time of their zone."""
    if set(map(type, cells)) == {str} and _ISO_LINES.fullmatch("\n".join(cells) + "\n"):
        with suppress(ValueError):
            return Moments(np.array(cells, dtype="datetime64[s]").astype(float))
    stamps = [_STAMP.fullmatch(_tidy(c)) if isinstance(c, str) else None for c in cells]
    order = order or _find_order(stamps, rows, header, log)
    seconds, offsets = np.full((2, len(cells)), np.nan)
    has_24 = False
    for at, (cell, stamp) in enumerate(zip(cells, stamps, strict=True)):
        if stamp is None:
            seconds[at] = _stored_moment(cell, serial_days)
        elif (day := _day(stamp["date"], order)) is not None:
            clock, zone = _stamp_clock(stamp), stamp["zone"]
            if clock is not None and (not zone or zone in ZONES or zone in _MARKS):
                seconds[at], offsets[at] = day + clock, _offset(stamp)
                has_24 |= clock == DAY
    # Some files name the zone only in the hours around a clock change.
    if 2 * np.isfinite(offsets).sum() <= np.isfinite(seconds).sum():
        return Moments(seconds, has_24)
    standard = float(np.nanmin(offsets))
    log.note(f"The times in “{header}” were read in {zone_name(standard)} all year.")
    return Moments(seconds - np.nan_to_num(offsets - standard), has_24, standard)


def _tidy(text: str) -> str:
    text = text if text.isascii() else re.sub("[‐–—−]", "-", unicodedata.normalize("NFKC", text))
    return _LETTERED_HOUR.sub(r"\1", " ".join(text.lower().split()))


def _clock_seconds(clock: re.Match[str]) -> float | None:
    hour, minute, second = int(clock["h"]), int(clock["m"] or 0), int(clock["s"] or 0)
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p") if hour <= 12 else 99
    seconds = hour * HOUR + minute * 60 + second
    return seconds if minute < 60 and second < 60 and seconds <= DAY else None


def _stamp_clock(stamp: re.Match[str]) -> float | None:
    if stamp["h"]:
        return _clock_seconds(stamp)
    seconds = int(stamp["only_h"] or 0) * HOUR + int(stamp["only_m"] or 0) * 60
    return seconds if seconds <= DAY else None


def _offset(stamp: re.Match[str]) -> float:
    if stamp["sign"]:
        return int(stamp["sign"] + "1") * (int(stamp["zh"]) * HOUR + int(stamp["zm"] or 0) * 60)
    return ZONES.get(stamp["zone"], np.nan) * HOUR


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> float | None:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.split(r"[-/., ]+", text)
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "month-first" and parts[1].isdigit()):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        number = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
        start = dt.datetime(number, int(month_number(month)), int(day))
    except ValueError:
        return None
    return (start - _EPOCH).total_seconds() if number >= 1800 else None


def _find_order(
    stamps: list[re.Match[str] | None], rows: Sequence[int], header: str, log: Log
) -> str:
    """Day or month first: whichever makes dates of all the cells, or days that follow on."""
    orders = ("day-first", "month-first")
    texts = list(dict.fromkeys(stamp["date"] for stamp in stamps if stamp))
    days = {order: [_day(text, order) for text in texts] for order in orders}
    differing = [
        text for text, one, other in zip(texts, *days.values(), strict=True) if one != other
    ]
    if not differing:
        return orders[0]
    fitting = [
        o for o in orders if days[o].count(None) == min(d.count(None) for d in days.values())
    ]
    if len(fitting) > 1 and len(stamps) >= 20 * len(texts) and None not in days[orders[0]]:
        fitting = [
            o for o in orders if len(texts) > 1 and (np.diff(np.array(days[o])) == DAY).all()
        ]
    if len(fitting) == 1:
        log.note(
            f"Dates such as “{differing[0]}” were read with the {fitting[0].replace('-', ' ')}."
        )
        return fitting[0]
    row = next(
        rows[at] for at, stamp in enumerate(stamps) if stamp and stamp["date"] == differing[0]
    )
    choices = {order: f"The {order.removesuffix('-first')} comes first" for order in orders}
    cause = f"{log.at(row, header)}: “{differing[0]}” may have the day or the month first."
    log.ask(Question("date_order", cause, choices))
    return orders[0]


def _stored_moment(cell: Any, serial_days: int) -> float:
    """A date cell, or a number: a spreadsheet's serial day, yyyymmdd[hh[mm]] or Unix time."""
    if isinstance(cell, dt.datetime):
        return round((cell.replace(tzinfo=None) - _EPOCH).total_seconds())
    if isinstance(cell, dt.date):
        return (cell - _EPOCH.date()).days * DAY
    try:
        number = float(cell if is_number(cell) else str(cell).replace(",", "."))
    except ValueError:
        return np.nan
    if 15_000 <= number < 110_000:
        return round((number + serial_days - _SERIAL_OF_EPOCH) * DAY / 60) * 60
    if not 1e7 < number < 1e13:
        return np.nan
    digits = str(int(number))
    if len(digits) in (8, 10, 12) and digits[:2] in ("19", "20"):
        day, hour = _day(digits[:8], ""), int(digits[8:10] or 0)
        return (
            np.nan if day is None or hour > 24 else day + hour * HOUR + int(digits[10:] or 0) * 60
        )
    return number if 3e8 < number < 5e9 else number / 1000 if number > 3e11 else np.nan

"""Moving a series to the standard time of the planner's zone."""

import datetime as dt
import re
from dataclasses import replace
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from gridrel.files.tabular.answers import Answers, Log, Question
from gridrel.files.tabular.dates import DAY, HOUR, ZONES, as_times, zone_name
from gridrel.files.tabular.load_shapes import night_peak
from gridrel.files.tabular.readings import Readings
from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.table import Table
from gridrel.studies.framework.digits import counted

_FIXED = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?(\d\d)|(\.\d+))?")
_CONTINENTS = ("Africa", "America", "Asia", "Atlantic", "Australia", "Europe", "Indian", "Pacific")
_FARTHEST_HOURS = 14


@cache
def zone_choices() -> dict[str, str]:
    """The zones to choose from, with the words for each."""
    fixed = [zone_name(hours * HOUR) for hours in (0, *range(-12, 0), *range(1, 15))]
    places = sorted(name for name in available_timezones() if name.startswith(_CONTINENTS))
    return {name: name.replace("_", " ") for name in (*fixed, *places)}


def find_zone(name: str) -> dt.tzinfo:
    """A zone by its name, such as America/Chicago, CET or UTC-5."""
    text = name.strip().casefold().replace("−", "-")
    if (fixed := _FIXED.fullmatch(text)) and int(fixed[2]) <= _FARTHEST_HOURS:
        hours = int(fixed[2]) + int(fixed[3] or 0) / 60 + float(fixed[4] or 0)
        return dt.timezone(dt.timedelta(hours=hours * int(fixed[1] + "1")))
    if text in ZONES:
        return dt.timezone(dt.timedelta(hours=ZONES[text]))
    for known in available_timezones():
        if known.casefold() == text.replace(" ", "_"):
            return ZoneInfo(known)
    raise InputError(f"“{name}” is not a time zone. Give one such as America/Chicago or UTC-6.")


def converted(
    found: Readings, offset: float | None, answers: Answers, log: Log, *, changed: bool, load: bool
) -> Readings:
    """Readings in the zone that was asked for. If none was, one is offered for times in UTC.

    Args:
        offset: The seconds by which the file's clock is ahead of UTC, if the file says.
        changed: Whether that clock followed summer time, which has been undone.
    """
    at_night = (
        offset is None
        and load
        and not changed
        and night_peak(found.values[: 366 * 24].sum(axis=1), found.seconds[: 366 * 24])
    )
    if not answers.time_zone:
        if at_night or (offset == 0 and not changed):
            cause = "the load peaks at night, as if its times were" if at_night else "the times are"
            text = (
                f"{log.place}: {cause} in UTC. Days and hours of risk will be those of UTC, "
                "unless you choose a time zone to convert to."
            )
            log.ask(Question("time_zone", text, zone_choices(), blocking=False))
        return found
    wanted = _standard_offset(find_zone(answers.time_zone), found.seconds[-1])
    if offset is None and answers.file_time_zone:
        offset = _file_offset(find_zone(answers.file_time_zone), found.seconds, changed)
    elif offset is None:
        offset = 0.0
        if not at_night:
            text = f"{log.place}: the file does not say in which time zone its times are."
            same = {answers.time_zone: f"{answers.time_zone} already"}
            log.ask(Question("file_time_zone", text, {"UTC": "UTC"} | same | zone_choices() | same))
    if wanted != offset:
        log.note(
            f"The times were converted from {zone_name(offset)} to {zone_name(wanted)}, the "
            f"standard time of {answers.time_zone}."
        )
    return replace(found, seconds=found.seconds + wanted - offset)


def lined_up(case: Case, notes: list[str]) -> Case:
    """Series that a change of zone left some hours off the load, begun at the load's hour.

    The hours that fall off one end of the year go to the other.
    """
    load = case["load"]
    for table in case.filled():
        whole_years = min(len(load), len(table)) >= min(YEAR_LENGTHS)
        if table.schema.series is None or not (whole_years and table.has("time")):
            continue
        hours = _hours_to_start(table["time"][0], load)
        if 0 < abs(hours) <= _FARTHEST_HOURS:
            turned = table.take(np.roll(np.arange(len(table)), -hours))
            times = table["time"] + np.timedelta64(hours, "h")
            case = case.with_tables(turned.with_column("time", times))
            notes.append(
                f"{table.schema.title}: To begin with the load, {counted(abs(hours), 'hour')} "
                "moved from one end of the series to the other."
            )
    return case


def _hours_to_start(time: np.datetime64, load: Table) -> int:
    """From a time to the nearest anniversary of the load's first hour, or else to midnight."""
    seconds = float(time.astype(float))
    if not load.has("time"):
        return round((round(seconds / DAY) * DAY - seconds) / HOUR)
    first = load["time"][0]
    month = first.astype("datetime64[M]")
    years = round((seconds - float(first.astype(float))) / (365.25 * DAY))
    return round((float((month + 12 * years + (first - month)).astype(float)) - seconds) / HOUR)


def _offset_at(zone: dt.tzinfo, moment: dt.datetime) -> float:
    return (moment.replace(tzinfo=zone).utcoffset() or dt.timedelta()).total_seconds()


def _standard_offset(zone: dt.tzinfo, seconds: float) -> float:
    year = as_times(np.array([seconds]))[0].item().year
    return min(_offset_at(zone, dt.datetime(year, month, 15)) for month in (1, 7))


def _file_offset(zone: dt.tzinfo, seconds: np.ndarray, changed: bool) -> float:
    """A series that lies within one summer is in summer time throughout."""
    if changed or np.ptp(seconds) > 250 * DAY:
        return _standard_offset(zone, seconds[-1])
    return min(_offset_at(zone, moment) for moment in as_times(seconds[[0, -1]]).tolist())

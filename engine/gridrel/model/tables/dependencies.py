"""Dependent outages, and what decides where load is shed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from gridrel.model.problems import Problem, warning
from gridrel.model.schema import Check, Column, Kind, TableSchema, name_column
from gridrel.model.tables.shared import ASSUMED, IN_SERVICE, OUTAGE_RATE, REPAIR_TIME, members

if TYPE_CHECKING:
    from gridrel.model.case import Case
    from gridrel.model.table import Table

GROUP = "Dependent outages"

#: The tables of multiple outages, and the column of each that holds the duration.
EVENT_TABLES = {"common_mode": "repair_h", "station_outages": "duration_h"}

#: The columns of either table of multiple outages that name what goes out.
MEMBER_COLUMNS = ("branches", "units", "buses", "loads")


def months_of(weather: Table, row: int) -> list[int]:
    """The months, from 0 to 11, of a row of Weather. A season may run over the new year."""
    first, last = (int(weather.values(key)[row]) - 1 for key in ("first_month", "last_month"))
    return [(first + step) % 12 for step in range((last - first) % 12 + 1)]


def _check_members(case: Case, key: str) -> Iterator[Problem]:
    table = case[key]
    columns = [column for column in MEMBER_COLUMNS if column in table.schema.by_key]
    for row in range(len(table)):
        if not any(table[column][row] for column in columns):
            yield Problem(key, row, "branches", "Name what this outage takes out of service.")


def _check_weather(case: Case) -> Iterator[Problem]:
    weather, branches = case["weather"], case["branches"]
    seen: set[tuple[str, int]] = set()
    exposed = set(branches["weather_region"])
    for row, region in enumerate(weather["region"]):
        months = {(region, month) for month in months_of(weather, row)}
        if months & seen:
            message = "A row further up covers some of these months for the same region."
            yield Problem("weather", row, "first_month", message)
        seen |= months
        if len(branches) and region not in exposed:
            message = (
                f"No branch has “{region}” as its Weather region, so this row has no effect."
                if region
                else "Every branch names a Weather region, so this row has no effect."
            )
            yield warning("weather", row, "region", message)
    regions = set(weather["region"])
    for row, region in enumerate(branches["weather_region"]):
        if region and region not in regions:
            message = f"The Weather table has no row for “{region}”, so weather spares this branch."
            yield warning("branches", row, "weather_region", message)


def _month(key: str, label: str, default: float, help: str) -> Column:
    return Column(key, label, kind=Kind.INTEGER, default=default, minimum=1, maximum=12, help=help)


_BRANCHES = members("branches", "Branches", "branches", "The circuits lost, separated by commas.")
_UNITS = members("units", "Units", "units", "The units lost, separated by commas.")
_RATE = replace(
    OUTAGE_RATE,
    required=True,
    help="Events per year, on top of the outages that each element has on its own.",
)

COMMON_MODE = TableSchema(
    "common_mode",
    "Common-mode outages",
    GROUP,
    "Elements that one cause takes out together, such as two circuits on one tower.",
    (
        name_column("The group's own name.", "group"),
        _BRANCHES,
        _UNITS,
        _RATE,
        replace(REPAIR_TIME, required=True, help="The mean time until all of them are back."),
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("common mode", "common cause outages", "common-mode groups"),
    checks=(Check(("branches", "units"), lambda case: _check_members(case, "common_mode")),),
)

STATION_OUTAGES = TableSchema(
    "station_outages",
    "Station outages",
    GROUP,
    "Faults in a station, such as a stuck breaker, that take several elements out at once.",
    (
        name_column("The event's own name.", "event"),
        Column("station", "Station", kind=Kind.TEXT, help="The station in which it arises."),
        _BRANCHES,
        _UNITS,
        members("buses", "Buses", "buses", "Buses that go dead, with all that connects to them."),
        members("loads", "Loads", "buses", "Buses that stay live while their load is cut off."),
        _RATE,
        Column(
            "duration_h",
            "Duration",
            "h",
            required=True,
            minimum=0,
            aliases=("repair time", "switching time"),
            help="The mean time until switching or repair brings them back.",
        ),
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("station-originated outages",),
    checks=(Check(MEMBER_COLUMNS, lambda case: _check_members(case, "station_outages")),),
)

WEATHER = TableSchema(
    "weather",
    "Weather",
    GROUP,
    "Normal and adverse weather, one row per region and season. It bunches branch outages.",
    (
        Column(
            "region",
            "Region",
            kind=Kind.TEXT,
            help="A Weather region of Branches. Blank covers the branches that name none.",
        ),
        Column("season", "Season", kind=Kind.TEXT, help="A name for these months."),
        _month("first_month", "First month", 1.0, "The season's first month, from 1 to 12."),
        _month("last_month", "Last month", 12.0, "Its last month, which may be in the new year."),
        Column(
            "normal_h",
            "Normal weather",
            "h",
            required=True,
            above=0,
            help="The mean length of a spell of normal weather.",
        ),
        Column(
            "adverse_h",
            "Adverse weather",
            "h",
            required=True,
            above=0,
            help="The mean length of a spell of adverse weather.",
        ),
        Column(
            "adverse_share",
            "Adverse share",
            required=True,
            minimum=0,
            maximum=1,
            fraction=True,
            help="The share of the season's failures that begin in adverse weather.",
        ),
        Column(
            "rate_factor",
            "Seasonal factor",
            default=1.0,
            minimum=0,
            help="The season's outage rates as a multiple of those in Branches.",
        ),
    ),
    checks=(Check(("region", "first_month", "last_month"), _check_weather),),
)

TABLES = (COMMON_MODE, STATION_OUTAGES, WEATHER)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    "buses": (
        Column(
            "priority",
            "Priority",
            kind=Kind.INTEGER,
            minimum=1,
            common=False,
            aliases=("load priority", "shedding priority"),
            help="When shedding by priority, 1 is kept longest. Blank is shed first.",
        ),
        Column(
            "interruption_cost",
            "Interruption cost",
            "$/MWh",
            above=0,
            common=False,
            aliases=("voll", "value of lost load", "iear"),
            help="What unserved energy costs here.",
        ),
        Column(
            "firm_share",
            "Firm share",
            minimum=0,
            maximum=1,
            fraction=True,
            common=False,
            help="The share of its load that is shed only after all curtailable load.",
        ),
    ),
    "branches": (
        Column(
            "weather_region",
            "Weather region",
            kind=Kind.TEXT,
            common=False,
            help="The region of the Weather table whose weather it sees.",
        ),
    ),
}

"""Hourly load and profiles, and the other forms in which load is given."""

from gridrel.model.calendar import check_clock
from gridrel.model.schema import Check, Column, Kind, TableSchema

GROUP = "Load"

_CLOCK = (
    Column(
        "hour",
        "Hour",
        kind=Kind.INTEGER,
        minimum=0,
        aliases=("hour of year", "period"),
        help="The hour of the series, from 1. Starting again at 1 begins a new year.",
    ),
    Column(
        "time",
        "Time",
        kind=Kind.TIME,
        common=False,
        aliases=("timestamp", "datetime", "date time", "date and time"),
        help="When the hour begins, in standard time. Use it in place of Hour.",
    ),
)

LOAD = TableSchema(
    "load",
    "Load",
    GROUP,
    "Hourly load in MW: one column per area, headed by the area's name.",
    _CLOCK,
    aliases=("demand", "hourly load", "loads"),
    series=Column("area", "Area", "MW", required=True, help="The area's load in this hour, in MW."),
    checks=(Check(("hour", "time"), lambda case: check_clock(case["load"])),),
    common=True,
)

PROFILES = TableSchema(
    "profiles",
    "Profiles",
    GROUP,
    "Hourly output of wind, solar and the like, per unit of capacity: one column per profile.",
    _CLOCK,
    aliases=("capacity factors", "renewables"),
    series=Column(
        "profile",
        "Profile",
        required=True,
        minimum=0,
        maximum=1,
        fraction=True,
        help="The share of capacity available in this hour.",
    ),
    checks=(Check(("hour", "time"), lambda case: check_clock(case["profiles"])),),
    common=True,
)

TABLES = (LOAD, PROFILES)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}

"""Hourly load and profiles, and the other forms in which load is given."""

from gridrel.model.calendar import check_clock
from gridrel.model.schema import Check, Column, Kind, TableSchema, name_column
from gridrel.model.tables.shared import AREA, BUS, IN_SERVICE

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

DEMAND_RESPONSE = TableSchema(
    "demand_response",
    "Demand response",
    GROUP,
    "Load that agrees to be cut as a last resort. Chronological simulations use it.",
    (
        name_column("The programme's own name.", "programme", "program"),
        BUS,
        AREA,
        Column(
            "power_mw",
            "Power",
            "MW",
            required=True,
            minimum=0,
            aliases=("capacity", "reduction"),
            help="The most load that it can take off.",
        ),
        Column(
            "daily_limit_h",
            "Daily limit",
            "h",
            minimum=0,
            maximum=24,
            help="Its most use in a day, in hours at full power. Blank is unlimited.",
        ),
        Column(
            "yearly_limit_h",
            "Yearly limit",
            "h",
            minimum=0,
            help="Its most use in a year, in hours at full power. Blank is unlimited.",
        ),
        IN_SERVICE,
    ),
    aliases=("interruptible load",),
)

DAILY_PEAKS = TableSchema(
    "daily_peaks",
    "Daily peaks",
    GROUP,
    "The system's peak load day by day, in order, where there is no hourly load.",
    (
        Column(
            "peak_mw",
            "Peak",
            "MW",
            required=True,
            minimum=0,
            aliases=("daily peak", "peak load", "load"),
            help="The day's highest load.",
        ),
        Column(
            "low_mw",
            "Low",
            "MW",
            minimum=0,
            aliases=("low load", "minimum load"),
            help="The day's lowest load. Only the exposure-factor models use it.",
        ),
        Column(
            "days",
            "Days",
            kind=Kind.INTEGER,
            default=1.0,
            minimum=1,
            maximum=366,
            aliases=("occurrences", "number of days"),
            help="How many days in a row have this peak. Blank is one.",
        ),
    ),
)

_LOAD_SHARE = Column(
    "load_share",
    "Share of daily peak",
    required=True,
    minimum=0,
    maximum=1,
    fraction=True,
    help="A load level, as a share of the day's peak.",
)

EXPOSURE_FACTORS = TableSchema(
    "exposure_factors",
    "Exposure factors",
    GROUP,
    "The shape of a day for the multilevel and continuous exposure-factor models.",
    (
        _LOAD_SHARE,
        Column(
            "exposure",
            "Exposure factor",
            required=True,
            minimum=0,
            maximum=1,
            fraction=True,
            help="The share of the day in which load is at or above this level.",
        ),
    ),
)

DURATION_CURVE = TableSchema(
    "duration_curve",
    "Load duration curve",
    GROUP,
    "The system's load duration curve, as points joined by straight lines.",
    (
        Column(
            "duration",
            "Share of year",
            required=True,
            minimum=0,
            maximum=1,
            fraction=True,
            aliases=("duration", "share of time"),
            help="The share of the year in which load is at or above this, from 0 to 1.",
        ),
        Column("load_mw", "Load", "MW", required=True, minimum=0, help="The load level."),
    ),
    aliases=("ldc", "duration curve"),
)

TABLES = (LOAD, PROFILES, DEMAND_RESPONSE, DAILY_PEAKS, EXPOSURE_FACTORS, DURATION_CURVE)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}

"""A result with every kind of index, table and chart."""

import numpy as np

from gridrel.studies.framework.charts import Axis, Box, Chart, Marker, heat, ranges, ranking, series
from gridrel.studies.framework.result import Field, Index, Result, Stamp, table

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun")
PEAK = np.linspace(2000, 3400, 30)
RISK = 10 ** ((PEAK - 2700) / 250)
LOAD, LOLH = Axis("Peak load", "MW"), Axis("LOLH", "h/yr", log=True)
MONTH, ENERGY = Axis("Month", categories=MONTHS), Axis("Energy", "MWh")
SIX, HOURS = np.arange(6), np.arange(48)
NAMES = ("Nuclear 400 MW at bus 18", "Coal 350", "Oil 197")

CHARTS = (
    Chart(
        "log",
        "Risk against peak load",
        LOAD,
        LOLH,
        (
            series("Base", PEAK, RISK, low=RISK / 2, high=RISK * 2),
            series("With a new unit", PEAK, RISK / 8, "dashed"),
            series("Simulated", PEAK[::6], RISK[::6], "points", RISK[::6] / 3, RISK[::6] * 3),
        ),
        (Marker("Criterion", y=2.4), Marker("Forecast", x=2850), Marker("Carried", 2795, 2.4)),
        note="The band is the 95 % interval.",
    ),
    Chart(
        "step",
        "Steps and boxes",
        Axis("Outage", "MW"),
        Axis("Probability"),
        (series("Probability", [0, 100, 250, 400], [1, 0.4, 0.1, 0], "step"),),
        boxes=(Box("Healthy", 20, 90, 0.1, 0.3),),
    ),
    Chart(
        "bars",
        "Bars with whiskers",
        MONTH,
        ENERGY,
        (
            series("North", SIX, SIX + 2, "bars", SIX + 1.5, SIX + 3),
            series("South", SIX, 6 - SIX, "bars"),
        ),
        (Marker("Limit", y=5.5),),
    ),
    Chart(
        "stacked",
        "Stacked bars and a line",
        MONTH,
        ENERGY,
        (
            series("Total", SIX, SIX + 5),
            series("Capacity", SIX, SIX + 2, "stacked"),
            series("Energy", SIX, [3] * 6, "stacked"),
        ),
    ),
    Chart(
        "histogram",
        "Bars with a vertical marker",
        ENERGY,
        Axis("Share of years", log=True),
        (series("Years", 50 + 100 * np.arange(20), 0.5 ** np.arange(1, 21), "bars"),),
        (Marker("Mean", x=333),),
    ),
    Chart(
        "area",
        "An area and a line",
        Axis("Hour"),
        Axis("Power", "MW"),
        (
            series("Available", HOURS, 2500 + 200 * np.cos(HOURS / 9), "area"),
            series("Load", HOURS, 2000 + 600 * np.sin(HOURS / 4)),
        ),
    ),
    ranking("ranking", "A ranking", "Unit", NAMES, [30, 12, 0.5], ENERGY),
    Chart(
        "ranges",
        "Ranges",
        Axis("Week"),
        Axis("Unit", categories=NAMES),
        (ranges("Planned", [0, 0, 2], [3, 30, 12], [9, 34, 16]), ranges("Fixed", [1], [20], [25])),
        (Marker("Peak", x=51),),
    ),
    Chart(
        "drawing",
        "A block diagram",
        Axis(""),
        Axis(""),
        (
            series("", [0, 1], [1, 1]),
            series("", [3, 4, 4, 5, np.nan, 4, 4, 5], [1, 1, 2, 2, np.nan, 1, 0, 0]),
        ),
        boxes=(Box("Router", 1, 3, 0.6, 1.4), Box("A", 5, 7, 1.6, 2.4), Box("B", 5, 7, -0.4, 0.4)),
        drawing=True,
    ),
    Chart(
        "heat",
        "Risk by month and hour",
        Axis("Hour", categories=tuple(map(str, range(1, 25)))),
        MONTH,
        heat=heat(Axis("LOLH", "h/yr"), np.outer(SIX, np.sin(np.arange(24) / 8) ** 8) / 20),
    ),
)


def sample_result(case):
    inputs = ("units", "system")
    return Result(
        indices=(
            Index(
                "lolh", "LOLH", 9.394175, "h/yr", "Hours short.", 0.1234, headline=True, limit=2.4
            ),
            Index(
                "eue", "EUE", 1176.2985, "MWh/yr", "Energy not served.", headline=True, limit=2e3
            ),
            Index(
                "lolp", "LOLP", 8.26965e-6, lower=8.2e-6, upper=8.4e-6, headline=True, limit=8.3e-6
            ),
            Index("cycle", "Cycle time", np.inf, "h"),
            Index("lold", "Duration", np.nan, "h"),
        ),
        tables=(
            table(
                "areas",
                "Risk by area",
                (Field("area", "Area"), ["North", "101", "South"]),
                (Field("lolh", "LOLH", "h/yr"), [1.23456, 0.0456789, 20.98765]),
                (Field("error", "Standard error", "h/yr", "lolh"), [0.0123, 0.00234, 1.5]),
                (Field("p", "Probability"), [0.25, 1e-9, 0.0]),
                (Field("peak", "Peak", "MW"), [2850.0, 12.5, np.nan]),
                (Field("met", "Criterion met"), [True, True, False]),
                note="No loss sharing.",
            ),
            table("violations", "Violations", (Field("branch", "Branch"), [])),
        ),
        charts=CHARTS,
        assumptions=("Units fail independently.",),
        warnings=("Storage is left out by this method.",),
        summary="Load is lost for 9.4 hours a year, which fails the criterion of 2.4.",
        stamp=Stamp(
            "static",
            "Static reserve",
            case.name,
            settings=(("Method", "Simulation"),),
            inputs=inputs,
            digest=case.digest(inputs),
            seed=7,
            version="1.2.3",
            finished="2030-01-31T18:00:00+01:00",
            elapsed_s=0.25,
        ),
    )

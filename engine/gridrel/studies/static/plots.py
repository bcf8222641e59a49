"""The plots and tables that both methods show."""

from typing import Any

import numpy as np

from gridrel.model.calendar import MONTHS
from gridrel.studies.framework.charts import Axis, Chart, Series, heat, series
from gridrel.studies.framework.result import Field, ResultTable, table
from gridrel.system.load_models import DAILY_PEAKS, LoadModel

_POINTS = 200


def heat_map(lolh: np.ndarray) -> Chart:
    """LOLH by month and hour of the day, from its value by `Calendar.month_hour`."""
    return Chart(
        "risk_by_month_and_hour",
        "When load is lost",
        Axis("Hour of the day, beginning", categories=tuple(map(str, range(24)))),
        Axis("Month", categories=MONTHS),
        heat=heat(Axis("LOLH", "h/yr"), lolh.reshape(12, 24)),
    )


def weekly(load: LoadModel, *columns: tuple[Field, np.ndarray]) -> tuple[Chart, ResultTable]:
    """The first column as bars, and all of them beside each week's peak load."""
    week = load.hourly.calendar.week
    weeks = np.arange(1, week.max() + 2)
    peak_mw = np.full(len(weeks), -np.inf)
    np.maximum.at(peak_mw, week, load.hourly.total_mw)
    shown = [(field, values[: len(weeks)]) for field, values in columns]
    field, values = shown[0]
    bars = series(field.label, weeks, values, "bars")
    y = Axis(field.label, field.unit)
    return Chart("risk_by_week", "Risk by week", Axis("Week"), y, (bars,)), table(
        "weeks",
        "Risk by week",
        (Field("week", "Week"), weeks),
        (Field("peak_mw", "Peak load", "MW"), peak_mw),
        *shown,
        note="Each week's share of the yearly index. The days after week 52 count with it.",
    )


def weather_table(load: LoadModel, *columns: tuple[Field, Any]) -> ResultTable:
    """Indices for each year of the load."""
    calendar = load.hourly.calendar
    starts = calendar.year_starts[:-1]
    names = np.arange(1, calendar.years + 1)
    if calendar.times is not None:
        names = calendar.times[starts].astype("datetime64[Y]").astype(int) + 1970
    return table(
        "weather_years",
        "Risk by weather year",
        (Field("weather_year", "Weather year"), names.astype(str)),
        (Field("peak_mw", "Peak load", "MW"), np.maximum.reduceat(load.hourly.total_mw, starts)),
        *columns,
    )


def duration_chart(load: LoadModel, installed_mw: float, *capacity: Series) -> Chart:
    """The load duration curve under the capacity that is installed and that is available."""
    pieces = (np.arange(20) + 0.5) / 20 if len(load.span_h) < 500 else np.full(1, 0.5)
    load_mw = load.low_mw[:, None] + np.outer(load.high_mw - load.low_mw, pieces)
    days = load.kind == DAILY_PEAKS
    name = "Daily peak load" if days else "Load"
    line = exceeded(name, load_mw.ravel(), np.repeat(load.span_h, len(pieces)))
    return Chart(
        "load_duration",
        "Load duration against capacity",
        Axis(f"Share of {'days' if days else 'time'} at or above", "%", minimum=0, maximum=100),
        Axis("Power", "MW"),
        (line, *capacity, series("Installed capacity", (0, 100), [installed_mw] * 2, "dashed")),
    )


def exceeded(name: str, values: np.ndarray, weights: np.ndarray | None = None) -> Series:
    """A duration curve."""
    share = np.linspace(0, 1, _POINTS + 1)
    if weights is None or weights.min() == weights.max():
        falling = np.sort(values)[::-1]
        return series(name, 100 * share, falling[np.rint(share * (len(values) - 1)).astype(int)])
    order = np.argsort(-values)
    total = np.cumsum(weights[order])
    return series(name, 100 * share, values[order[np.searchsorted(total, share * total[-1])]])

"""The indices, warnings, plots and tables that every chronological simulation shows."""

import math
from typing import Any

import numpy as np

from gridrel.adequacy.sequential.recorder import BIN_EDGES, DEPTH, DURATION, SIZE_MWH
from gridrel.adequacy.sequential.years import Years
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.indices import STANDARD, standard, standard_axis
from gridrel.studies.framework.result import Z95, Field, Index, ResultTable, table

_SIZES = (
    (DURATION, "event_duration", "How long shortfalls last", Axis("Duration", "h", log=True)),
    (
        SIZE_MWH,
        "event_energy",
        "Energy lost per shortfall",
        Axis("Unserved energy", "MWh", log=True),
    ),
    (DEPTH, "event_depth", "How deep shortfalls go", Axis("Deepest shortfall", "MW", log=True)),
)

_YEARLY = (
    Field("eue", "Unserved energy", "MWh"),
    Field("lolh", "Time short", "h"),
    Field("lolf", "Shortfalls"),
)

_FEW_YEARS = 30


def year_index(years: Years, key: str, column: int = 0, **details: Any) -> Index:
    """A standard index that is among the totals; or `lold`, from `lolh` and `lolf`."""
    if key == "lold":
        value, error = years.ratio(years.of("lolh", column), years.of("lolf", column))
    else:
        value, error = years.estimate(years.of(key, column))
    return standard(key, value, std_error=error, **details)


def year_warnings(years: Years) -> list[str]:
    """Reasons to distrust the estimates."""
    plan, values, found = years.plan, years.of("eue"), []
    short, simulated = int(np.count_nonzero(values)), counted(years.count, "simulated year")
    cov = years.std_error(values) / values.mean() if short else math.nan
    if not short:
        found.append(
            f"No load was lost in {simulated}. The risk is not zero for that: with 95 % confidence "
            f"the chance of a year with a shortfall is below "
            f"{number(1 - 0.05 ** (1 / years.count), digits=2)}."
        )
    elif short < _FEW_YEARS and cov != 0:
        found.append(
            f"Load was lost in only {counted(short, 'year')} of the {years.count:,} simulated, "
            "so the estimates and their standard errors are rough. Simulate more years."
        )
    elif plan.years is None and cov > plan.target_cov:
        found.append(
            f"The limit of {simulated} was reached with a standard error of "
            f"{number(100 * cov, digits=2)} % of EUE, above the target."
        )
    if years.count % plan.weather_years and years.count < 100 * plan.weather_years:
        found.append(
            f"With {simulated}, the {plan.weather_years} weather years do not count equally. "
            f"Simulate a multiple of {plan.weather_years}."
        )
    return found


def convergence_chart(years: Years) -> Chart:
    """The running mean of EUE, with its 95 % interval."""
    key = "eue"
    values = years.of(key)
    spaced = np.geomspace(max(years.count // 300, 1), years.count, 40).round()
    cycle = years.plan.weather_years
    counts = np.unique(np.minimum(np.ceil(spaced / cycle) * cycle, years.count)).astype(int)
    mean = np.cumsum(values)[counts - 1] / counts
    half = Z95 * np.nan_to_num([years.std_error(values[:count]) for count in counts])
    label = STANDARD[key][0]
    line = series(
        "Estimate and 95 % interval", counts, mean, "line", np.maximum(mean - half, 0), mean + half
    )
    x = Axis("Simulated years", log=True)
    return Chart("convergence", f"Convergence of {label}", x, standard_axis(key), (line,))


def yearly_chart(years: Years) -> Chart:
    """The chance that a year loses at least so much energy."""
    values = years.of("eue")
    lost = np.sort(values[values > 0])[::-1]
    rank = np.geomspace(1, max(len(lost), 1), 300).round().astype(int)
    lost_mwh = np.unique(lost[rank[rank <= len(lost)] - 1])
    chance = np.searchsorted(-lost, -lost_mwh, "right") / years.count
    return Chart(
        "yearly_eue",
        "Unserved energy from year to year",
        Axis("Unserved energy in a year", "MWh", log=True),
        Axis("Chance of this or more", log=True),
        (series("Simulated years", lost_mwh, chance, "line" if len(chance) > 1 else "points"),),
        (Marker("Mean (EUE)", x=float(values.mean())),) if len(lost) else (),
        note=f"{100 * (1 - len(lost) / years.count):.4g} % of the years lose no load.",
    )


def event_charts(sizes: np.ndarray, years: int) -> tuple[Chart, ...]:
    """How often shortfalls reach each duration, energy and depth, from their `histogram`."""
    if not sizes.any():
        return ()
    charts = []
    for size, key, title, axis in _SIZES:
        beyond = np.cumsum(sizes[size, ::-1])[::-1]
        first = max(np.count_nonzero(beyond >= 0.98 * beyond[0]) - 3, 1)
        shown = slice(first, max(np.count_nonzero(beyond), first))
        line = series("Shortfalls", BIN_EDGES[shown], beyond[shown] / years)
        y = Axis("This size or more", "1/yr", log=True)
        charts.append(Chart(key, title, axis, y, (line,)))
    return tuple(charts)


def percentile_table(years: Years) -> ResultTable:
    """Yearly totals in ordinary and in bad years, as far as the years simulated can tell."""
    returns = [n for n in (2, 5, 10, 20, 50, 100, 1000, 10_000) if n <= max(years.count / 5, 2)]
    shares = 1 - 1 / np.array(returns)
    return table(
        "percentiles",
        "Good and bad years",
        (Field("one_year_in", "Exceeded one year in"), returns),
        (Field("percentile", "Percentile", "%"), 100 * shares),
        *(
            (field, np.quantile(years.of(field.key), shares, method="inverted_cdf"))
            for field in _YEARLY
            if field.key in years.totals
        ),
        note="Each column is ranked by itself, so a row is not one year.",
    )

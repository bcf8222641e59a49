"""The plots and tables that every chronological simulation shows."""

import numpy as np

from gridrel.probability.tally import BIN_EDGES, DEPTH, DURATION, ENERGY
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.indices import STANDARD, standard_axis
from gridrel.studies.framework.result import Z95, Field, ResultTable, table
from gridrel.studies.years import Years

_SIZES = (
    (DURATION, "event_duration", "How long shortfalls last", Axis("Duration", "h", log=True)),
    (ENERGY, "event_energy", "Energy lost per shortfall", Axis("Unserved energy", "MWh", log=True)),
    (DEPTH, "event_depth", "How deep shortfalls go", Axis("Deepest shortfall", "MW", log=True)),
)

_YEARLY = (
    Field("eue", "Unserved energy", "MWh"),
    Field("lolh", "Time short", "h"),
    Field("lolf", "Shortfalls"),
)


def convergence_chart(years: Years) -> Chart:
    """The running mean of the index that decides when to stop, with its 95 % interval."""
    key = years.plan.key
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
    """How often shortfalls reach each duration, energy and depth, from a place's `Tally.sizes`."""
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

"""The plots of the outage statistics study, and what it paints on the diagram."""

from collections.abc import Iterator

import numpy as np

from gridrel.adequacy.severity import DEGREE_NAMES
from gridrel.model.outage_vocabulary import DELIVERY_POINT
from gridrel.studies.framework.charts import Axis, Chart, series
from gridrel.studies.framework.result import Overlay, layer
from gridrel.studies.outage_statistics.indices import PER_LENGTH
from gridrel.studies.outage_statistics.intervals import Estimate, poisson_rate
from gridrel.studies.outage_statistics.period import dates
from gridrel.studies.outage_statistics.statistics import OutageStatistics

_MOST_BARS, _MOST_FITS, _MOST_POINTS = 12, 3, 200


def charts_of(found: OutageStatistics) -> tuple[Chart, ...]:
    """Those that have something to show."""
    return (
        *_rates(found),
        *_by_year(found),
        *_repairs(found),
        *_weather(found),
        *_delivery_points(found),
        *_severity(found),
    )


def overlays_of(found: OutageStatistics) -> tuple[Overlay, ...]:
    """Each branch's own outage rate, and each unit's EFORd."""
    rates = {item: pool.sustained.item.rate.value for item, pool in found.equipment.items()}
    efords = {item: 100 * own.eford.value for item, own in found.units.items()}
    layers, names = [], found.inventory.name
    parts = (("branches", "Outage rate", "1/yr", rates), ("units", "EFORd", "%", efords))
    for key, label, unit, values in parts:
        items = [i for i in values if names[i] in found.case[key].row_of and values[i] >= 0]
        if items:
            layers.append(layer(key, label, unit, "risk", names[items], [values[i] for i in items]))
    return (Overlay("As recorded", tuple(layers)),) if layers and len(found.case["buses"]) else ()


def _bars(
    found: OutageStatistics,
    key: str,
    title: str,
    axes: tuple[str, Axis],
    **sorts: dict[str, Estimate],
) -> Iterator[Chart]:
    """Bars with whiskers. Of many names, those with the highest value of the first sort."""
    first = next(iter(sorts.values()))
    names = [name for name, own in first.items() if own.value >= 0]
    if len(names) > _MOST_BARS:
        names = sorted(names, key=lambda name: -first[name].value)[:_MOST_BARS]
    bars = []
    for sort, estimates in sorts.items() if names else ():
        value, low, high = np.transpose([estimates[name] for name in names])
        low, high = (np.where(np.isnan(end), value, end) for end in (low, high))
        if value.any():
            bars.append(series(sort, range(len(names)), value, "bars", low, high))
    if bars:
        note = f"Whiskers are {100 * found.options.confidence:g} % confidence intervals."
        yield Chart(
            key, title, Axis(axes[0], categories=tuple(names)), axes[1], tuple(bars), note=note
        )


def _rates(found: OutageStatistics) -> Iterator[Chart]:
    share, groups = Axis("Outage rate", "%"), found.unit_groups
    yield from _bars(
        found,
        "unit_groups",
        "Forced outage rates of unit groups",
        ("Group", share),
        EFORd={name: own.eford.times(100) for name, own in groups.items()},
        FOR={name: own.forced_outage_rate.times(100) for name, own in groups.items()},
    )
    units = {found.inventory.name[item]: own.eford.times(100) for item, own in found.units.items()}
    worst = dict(sorted(units.items(), key=lambda pair: -np.nan_to_num(pair[1].value)))
    if len(units) > len(groups):
        axes = ("Unit", Axis("EFORd", "%"))
        yield from _bars(found, "units", "Least reliable units", axes, EFORd=worst)
    pools = found.equipment_groups
    lines = {name: pool for name, pool in pools.items() if pool.sustained.line.exposure > 0}
    others = {name: pool for name, pool in pools.items() if name not in lines}
    for key, title, unit, part, own in (
        ("line_rates", "Forced outages that begin on lines", PER_LENGTH, "line", lines),
        ("equipment_rates", "Forced outages of equipment", "1/yr", "item", others),
    ):
        yield from _bars(
            found,
            key,
            title,
            ("Group", Axis("Outage rate", unit)),
            Sustained={name: getattr(pool.sustained, part).rate for name, pool in own.items()},
            Transient={name: getattr(pool.transient, part).rate for name, pool in own.items()},
        )


def _by_year(found: OutageStatistics) -> Iterator[Chart]:
    period, unit = found.period, found.inventory.is_unit
    first, last = dates(np.array([period.start_s, period.end_s - 1]), "Y")
    years, bars = np.arange(first, last + 1), []
    sorts = (("Units", unit, False), ("Network, sustained", ~unit, False))
    for name, among, transient in (*sorts, ("Network, transient", ~unit, True)):
        spells = found.forced(np.flatnonzero(among))
        times_s = np.array([s.start_s for s in spells if s.begins and s.transient == transient])
        if len(times_s):
            counts = np.bincount((dates(times_s, "Y") - first).astype(int), minlength=len(years))
            bars.append(series(name, range(len(years)), counts, "bars"))
    if bars and 1 < len(years) <= 100:
        x, y = Axis("Year", categories=tuple(map(str, years))), Axis("Forced outages")
        yield Chart("by_year", "Forced outages by year", x, y, tuple(bars), note=period.words)


def _repairs(found: OutageStatistics) -> Iterator[Chart]:
    for at, (name, times, fits) in enumerate(found.repairs[:_MOST_FITS], start=1):
        shown = np.flatnonzero(times.ended)
        shown = shown[np.unique(np.linspace(0, len(shown) - 1, _MOST_POINTS).astype(int))]
        hours = np.geomspace(times.hours[0], times.hours[-1], 80)
        curves = (
            series(
                fit.name, hours, 100 * fit.survival(hours), "line" if fit is fits[0] else "dashed"
            )
            for fit in sorted(fits, key=lambda fit: fit.name)
        )
        logged = series("Recorded", times.hours[shown], 100 * times.survival()[shown], "points")
        yield Chart(
            f"repair_times_{at}",
            f"Repair times: {name}",
            Axis("Time since the failure", "h", log=True),
            Axis("Still out", "%", minimum=0, maximum=100),
            (logged, *curves),
            note=f"{fits[0].name} fits best.",
        )


def _weather(found: OutageStatistics) -> Iterator[Chart]:
    shares = {
        ", ".join(filter(None, (season.region, season.name))): season.adverse_share.times(100)
        for season in found.bunching.seasons
    }
    if len(shares) > 1:
        axes = ("Season", Axis("Share in adverse weather", "%"))
        yield from _bars(found, "weather", "Sustained line faults in storms", axes, Share=shares)


def _delivery_points(found: OutageStatistics) -> Iterator[Chart]:
    """The cumulative portrayal of CIGRE 2.6.2.1, which averages would hide."""
    pools = [
        p for item, p in found.equipment.items() if found.inventory.kind[item] == DELIVERY_POINT
    ]
    if len(pools) > 1:
        share = 100 * np.arange(1, len(pools) + 1) / len(pools)
        steps = tuple(
            series(name, np.sort([getattr(p, sort).item.rate.value for p in pools]), share, "step")
            for name, sort in (("Sustained", "sustained"), ("Momentary", "transient"))
        )
        x, y = Axis("Interruptions", "1/yr"), Axis("Points with no more", "%", minimum=0)
        yield Chart("delivery_points", "Interruptions of delivery points", x, y, steps)


def _severity(found: OutageStatistics) -> Iterator[Chart]:
    years, confidence = found.period.years, found.options.confidence
    rates = {
        f"{degree}: {DEGREE_NAMES[degree]}": poisson_rate(count, years, confidence)
        for degree, count in enumerate(found.disturbances.counts)
    }
    axes = ("Degree", Axis("Frequency", "1/yr"))
    yield from _bars(found, "severity", "Disturbances by severity", axes, Disturbances=rates)

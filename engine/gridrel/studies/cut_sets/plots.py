"""The plots of the cut set study, and what it paints on the diagram."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel.model.cells import named_in
from gridrel.studies.cut_sets.events import DURATION_CLASSES
from gridrel.studies.cut_sets.ranking import Ranking
from gridrel.studies.cut_sets.risk import SupplyRisk
from gridrel.studies.framework import charts
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.result import Overlay, layer

_MOST_BARS = 12
_SHARES = np.linspace(0, 1, 21)


def charts_of(found: SupplyRisk, ranking: Ranking) -> tuple[Chart, ...]:
    """Those that have something to show."""
    labels = [ranking.label(at) for at in range(min(len(ranking), _MOST_BARS))]
    leading = ranking.total.frequency[:_MOST_BARS]
    names = found.search.events.names
    shares = Axis("Share of frequency", "%")
    return (
        *_bars("cut_sets", "Most frequent cut sets", "Cut set", labels, leading),
        *_bars(
            "load_points",
            "Most often interrupted",
            "Load point",
            found.point_names,
            found.by_point.frequency,
        ),
        *_bars(
            "members",
            "Members that matter most",
            "Member",
            list(names),
            100 * ranking.by_event(ranking.share),
            shares,
        ),
        *_error_factor(found),
        *_course(found),
        *_temporary(found),
    )


def overlays_of(found: SupplyRisk, ranking: Ranking) -> tuple[Overlay, ...]:
    """The risk of load points and branches, and the most frequent cut set."""
    if not len(found.grid.buses) or not len(ranking):
        return ()
    share = np.zeros(len(found.grid.branches))
    for members, own in zip(ranking.members, ranking.share, strict=True):
        share[list({b for event in members for b in found.search.outages[event].branches})] += own
    frequency, names = found.by_point.frequency, np.array(found.point_names, object)
    shown = (frequency > 0) & named_in(names, found.grid.buses.names)
    points = layer("buses", "Interruptions", "1/yr", "log", names[shown], frequency[shown])
    branches = found.grid.branches.names
    lines = layer("branches", "Share of frequency", "%", "risk", branches, 100 * share)
    return (
        Overlay("Interruptions and their causes", (points, lines)),
        Overlay("The most frequent cut set", (points,), ranking.elements(ranking.members[0])),
    )


def _bars(
    key: str, title: str, what: str, names: list[str], values: np.ndarray, axis: Axis | None = None
) -> Iterator[Chart]:
    rows = sorted(np.flatnonzero(values > 0), key=lambda at: (-values[at], names[at]))[:_MOST_BARS]
    if len(rows) > (key != "cut_sets"):
        axis = replace(axis or Axis("Frequency", "1/yr"), log=charts.spans_decades(values[rows]))
        yield charts.ranking(key, title, what, [names[at] for at in rows], values[rows], axis)


def _error_factor(found: SupplyRisk) -> Iterator[Chart]:
    """Figure 6.9 of the CIGRE guide, for this system."""
    if not found.stormy or not found.without_weather.frequency > 0:
        return
    weather = found.weather
    lines = tuple(
        series(
            name,
            100 * _SHARES,
            [found.error_factor(x, repair) for x in _SHARES],
            "line" if repair == found.options.repair_in_storms else "dashed",
        )
        for name, repair in (("Repair in storms", True), ("No repair in storms", False))
    )
    shares = np.unique(weather.adverse_share[weather.adverse_h > 0])
    factor = found.error_factor()
    own = Marker("This study", 100 * float(shares[0]) if len(shares) == 1 else None, factor)
    yield Chart(
        "error_factor",
        "Error of ignoring weather",
        Axis("Failures in adverse weather", "%", minimum=0, maximum=100),
        Axis("Error factor", minimum=0),
        lines,
        (own,),
        note="Forced outages with weather, over the same failures spread evenly.",
    )


def _course(found: SupplyRisk) -> Iterator[Chart]:
    course = found.course
    if course is None:
        return
    starts = ("From normal weather", "From a storm") if found.stormy else ("Probability",)
    lines = tuple(
        series(name, course.time_h[1:], course.probability[at, 1:])
        for at, name in enumerate(starts)
    )
    held = number(100 * course.held, digits=3)
    yield Chart(
        "over_time",
        "Risk from a start with everything in service",
        Axis("Time", "h", minimum=0),
        Axis("Probability", log=found.stormy and bool(course.probability[:, 1:].all())),
        lines,
        (Marker("Long run", y=course.long_run),),
        note=f"Forced outages only: {counted(course.sets, 'cut set')}, {held} % of their risk.",
    )


def _temporary(found: SupplyRisk) -> Iterator[Chart]:
    rate = np.array([risk.short_rate for risk in found.risks])
    names, total = found.point_names, rate.sum(axis=1)
    rows = sorted(np.flatnonzero(total > 0), key=lambda at: (-total[at], names[at]))[:_MOST_BARS]
    if rows:
        bars = tuple(
            series(name, range(len(rows)), rate[rows, at], "stacked")
            for at, name in enumerate(DURATION_CLASSES)
            if rate[:, at].any()
        )
        points = Axis("Load point", categories=tuple(names[at] for at in rows))
        yield Chart("temporary", "Temporary interruptions", points, Axis("Frequency", "1/yr"), bars)

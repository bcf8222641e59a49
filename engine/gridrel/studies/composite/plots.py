"""The plots of a composite result, and what it paints on the diagram."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.composite.tally import ENERGY, FREQUENCY, HOURS
from gridrel.model.calendar import MONTHS
from gridrel.studies.composite.options import CHRONOLOGICAL
from gridrel.studies.composite.risk import CompositeRisk
from gridrel.studies.framework.charts import Axis, Chart, Marker, heat, ranges, ranking, series
from gridrel.studies.framework.indices import standard_axis
from gridrel.studies.framework.result import Overlay, ResultTable, layer
from gridrel.studies.framework.year_charts import convergence_chart, event_charts, yearly_chart

_MOST_BUSES, _MOST_BARS, _POINTS, _LONGEST_LABEL = 25, 12, 200, 32


def charts_of(found: CompositeRisk, tables: dict[str, ResultTable]) -> tuple[Chart, ...]:
    """Every plot that has something to show."""
    charts: list[Chart] = []
    if found.estimates.mean[ENERGY].any():
        charts += [
            _where(found),
            *_rankings(tables),
            *_when(found, tables),
            _delivery_points(found),
        ]
    if found.options.method == CHRONOLOGICAL and found.outcome.samples[:, ENERGY, 0].any():
        mean = Marker("EUE", x=float(found.estimates.mean[ENERGY, SYSTEM]))
        charts.append(replace(yearly_chart(found.simulated), markers=(mean,)))
        charts += event_charts(found.estimates.tally["sizes"], found.estimates.count)
    if found.operation.output_mwh is not None:
        charts.append(_utilisation(found, found.operation.output_mwh))
    if len(found.outcome.samples) > 2:
        charts.append(_convergence(found))
    return tuple(charts)


def overlays_of(found: CompositeRisk) -> tuple[Overlay, ...]:
    """Risk by bus, and the worth of upgrades."""
    grid, places, mean = found.system.grid, found.system.places, found.estimates.mean
    names, shown = (
        grid.buses.names[places.buses],
        [("EUE", "MWh/yr", ENERGY), ("LOLH", "h/yr", HOURS)],
    )
    if found.system.components.timed:
        shown.append(("LOLF", "1/yr", FREQUENCY))
    overlays = [
        Overlay(
            f"{label} by bus",
            (layer("buses", label, unit, "risk", names, mean[measure, places.of_buses]),),
        )
        for label, unit, measure in shown
    ]
    worth = tuple(
        layer(key, f"EUE saved by {what}", "MWh/yr per MW", "risk", part.names, found.gains[key])
        for key, what, part in (
            ("branches", "rating", grid.branches),
            ("buses", "supply", grid.buses),
        )
        if found.gains[key].any()
    )
    if worth:
        overlays.append(Overlay("What one more MW buys", worth))
    if found.system.ac is not None:
        hours = mean[HOURS, places.of_voltages]
        overlays.append(
            Overlay(
                "Voltage violations",
                (layer("buses", "Out of limits", "h/yr", "risk", grid.buses.names, hours),),
            )
        )
    return tuple(overlays)


def _where(found: CompositeRisk) -> Chart:
    places, buses = found.system.places, found.system.grid.buses
    energy = found.estimates.causes[:, places.of_buses]
    order = np.lexsort((buses.name_rank[places.buses], -energy.sum(axis=0).astype(np.float32)))[
        :_MOST_BUSES
    ]
    bars = tuple(
        series(words, range(len(order)), part[order], "stacked")
        for words, part in zip(found.causes.values(), energy, strict=False)
        if part.any()
    )
    x = Axis("Bus", categories=tuple(buses.names[places.buses[order]]))
    note = f"The {_MOST_BUSES} buses that lose most." if len(places.buses) > _MOST_BUSES else ""
    return Chart(
        "eue_by_bus", "Where and why load is lost", x, standard_axis("eue"), bars, note=note
    )


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def _rankings(tables: dict[str, ResultTable]) -> Iterator[Chart]:
    if "contingencies" in tables:
        rows = tables["contingencies"].rows()[:_MOST_BARS]
        names = [
            _short(
                ", ".join(filter(None, (str(r["out"]), str(r.get("derated", ""))))) or "Nothing out"
            )
            for r in rows
        ]
        axis = Axis("Probability × curtailment", "MW")
        yield ranking(
            "contingencies",
            "Worst contingencies",
            "Out of service",
            names,
            [r["risk_mw"] for r in rows],
            axis,
        )
    if "upgrades" in tables:
        upgrades = tables["upgrades"]
        kinds, gains = np.array(upgrades["kind"]), np.array(upgrades["eue_saved"], float)
        distinct = list(dict.fromkeys(kinds.tolist()))
        shown = np.concatenate(
            [np.flatnonzero(kinds == kind)[: _MOST_BARS // len(distinct)] for kind in distinct]
        )
        shown = shown[np.argsort(-gains[shown], kind="stable")]
        bars = tuple(
            ranges(kind, at, np.zeros(len(at)), gains[shown[at]])
            for kind in distinct
            for at in [np.flatnonzero(kinds[shown] == kind)]
        )
        labels = ("Bus " * kinds[at].endswith("bus") + str(upgrades["element"][at]) for at in shown)
        y = Axis("Element", categories=tuple(map(_short, labels)))
        yield Chart(
            "upgrades", "What one more MW buys", Axis("EUE saved", "MWh/yr per MW"), y, bars
        )


def _when(found: CompositeRisk, tables: dict[str, ResultTable]) -> Iterator[Chart]:
    calendar = found.system.timeline.calendar
    if "months" in tables:
        months = tables["months"]
        bars = series("EUE", range(len(months)), months["eue"], "bars")
        x = Axis("Month", categories=tuple(map(str, months["month"])))
        yield Chart("eue_by_month", "Unserved energy by month", x, standard_axis("eue"), (bars,))
    if not found.system.timeline.hourly.annualized:
        cells = np.bincount(calendar.month_hour, found.estimates.hourly_mw, 288)
        yield Chart(
            "eue_by_month_and_hour",
            "When load is lost",
            Axis("Hour of the day, beginning", categories=tuple(map(str, range(24)))),
            Axis("Month", categories=MONTHS),
            heat=heat(standard_axis("eue"), cells.reshape(12, 24) / calendar.years),
        )


def _delivery_points(found: CompositeRisk) -> Chart:
    """The cumulative portrayal of CIGRE 2.6.2.1, in which averages cannot hide a poor point."""
    hours = np.sort(found.estimates.mean[HOURS, found.system.places.of_buses])[::-1]
    at = np.unique(np.linspace(0, len(hours), _POINTS).round().astype(int))
    steps = series(
        "Delivery points", 100 * at / len(hours), np.append(hours, hours[-1])[at], "step"
    )
    x, y = (
        Axis("Share of delivery points, worst first", "%"),
        Axis("Hours of curtailment", "h/yr", minimum=0),
    )
    return Chart("delivery_points", "How delivery points compare", x, y, (steps,))


def _utilisation(found: CompositeRisk, output_mwh: np.ndarray) -> Chart:
    """The generation duration curve of CIGRE 3.4.2.1."""
    units = found.system.grid.units
    hours = output_mwh / np.maximum(units.capacity_mw, 1e-9)
    order = np.lexsort((-hours, np.nan_to_num(units.running_cost)))
    edges = np.append(0.0, np.cumsum(units.capacity_mw[order]))
    steps = series("Units", edges, np.append(hours[order], hours[order][-1]), "step")
    x, y = Axis("Capacity in merit order", "MW"), Axis("Hours at full output", "h/yr", minimum=0)
    return Chart("utilisation", "Unit utilisation", x, y, (steps,))


def _convergence(found: CompositeRisk) -> Chart:
    chart, effort = convergence_chart(found.controlled), found.outcome.effort
    assert effort is not None
    each = found.estimates.count // found.controlled.count
    line = replace(chart.series[0], x=tuple(each * count for count in chart.series[0].x))
    return replace(chart, x=Axis(f"Sampled {effort.counted}", log=True), series=(line,))

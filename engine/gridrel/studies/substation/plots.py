"""The charts of a substation study, and what it paints on the switchyard."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridrel.studies.framework.charts import Axis, Chart, Marker, Style, ranges, ranking, series
from gridrel.studies.framework.result import Overlay, layer
from gridrel.studies.substation import events
from gridrel.studies.substation.risk import TYPES, LayoutRisk
from gridrel.studies.substation.tables import LOSS_CLASSES, kinds_at_fault, loss_class

_HOURS = Axis("Unavailability", "h/yr")
_MOST_BARS = 12


def charts(found: Sequence[LayoutRisk], criterion_h: float | None) -> Iterator[Chart]:
    """The layouts come best first."""
    if any(each.hours for each in found):
        yield _by_type(found, criterion_h)
    if len(found) > 1 and any(each.hours for each in found):
        names, values = [each.name for each in found], [each.frequency for each in found]
        axis = Axis("Frequency", "1/yr")
        yield ranking("frequency", "How often each layout fails", "Layout", names, values, axis)
    if any(each.losses for each in found):
        yield _by_tolerance(found)
        yield _by_loss(found)
    if (best := found[0]).hours:
        hours = best.event_hours[:_MOST_BARS]
        names = [events.describe(best, at) for at in range(len(hours))]
        yield ranking("events", f"Weightiest events: {best.name}", "Event", names, hours, _HOURS)


def _by_type(found: Sequence[LayoutRisk], criterion_h: float | None) -> Chart:
    kinds = kinds_at_fault(found)
    hours = np.array([[each.type_hours[kind] for each in found] for kind in kinds])
    bars = [
        ranges(TYPES[kind], range(len(found)), high - own, high)
        for kind, own, high in zip(kinds, hours, hours.cumsum(axis=0), strict=True)
    ]
    return Chart(
        "layouts",
        "Forced unavailability by type of component",
        _HOURS,
        Axis("Layout", categories=tuple(each.name for each in found)),
        tuple(bars),
        () if criterion_h is None else (Marker("Criterion", x=criterion_h),),
    )


def _by_tolerance(found: Sequence[LayoutRisk]) -> Chart:
    """From every output needed down to one, with any one input."""
    if all(each.station.normal_counts()[1] == 1 for each in found):
        names, values = [each.name for each in found], [each.hours_by_need[1, 1] for each in found]
        return ranking("outputs", "Time with the output unserved", "Layout", names, values, _HOURS)
    lines = []
    for each in found:
        hours = each.hours_by_need[1, each.station.normal_counts()[1] : 0 : -1]
        style: Style = "line" if len(hours) > 1 else "points"
        shown = np.where(hours > 0, hours, np.nan)
        lines.append(series(each.name, np.arange(len(hours)), shown, style))
    counts = tuple(str(count + 1) for count in range(max(len(line.x) for line in lines)))
    return Chart(
        "outputs",
        "Time with outputs unserved",
        Axis("At least this many outputs", categories=counts),
        Axis("Unavailability", "h/yr", log=True),
        tuple(lines),
    )


def _by_loss(found: Sequence[LayoutRisk]) -> Chart:
    bars = []
    for each in found:
        served, sums = sum(each.station.normal_counts()), dict.fromkeys(LOSS_CLASSES, 0.0)
        for loss in each.losses:
            sums[loss_class(loss, served)] += loss.hours
        hours = [value or np.nan for value in sums.values()]
        bars.append(series(each.name, range(len(hours)), hours, "bars"))
    return Chart(
        "losses",
        "Unavailability by extent of loss",
        Axis("Loss of", categories=LOSS_CLASSES),
        Axis("Unavailability", "h/yr", log=True),
        tuple(bars),
        note="With every output lost, no input is served either.",
    )


def overlays(found: Sequence[LayoutRisk]) -> Iterator[Overlay]:
    """For each drawn station, the share of each part and the unavailability of each terminal."""
    for each in found:
        station = each.station
        if not each.layout.drawn:
            continue
        share = np.split(100 * each.component_hours / (each.hours or 1), [len(station.nodes)])
        parts = (
            ("yard_devices", "Share of unavailability", "%", station.devices, share[1]),
            ("yard_nodes", "Share of unavailability", "%", station.nodes, share[0]),
            ("yard_terminals", "Terminal unserved", "h/yr", station.terminals, each.terminal_hours),
        )
        yield Overlay(
            each.name,
            tuple(
                layer(key, label, unit, "risk", (c.name for c in own), values[: len(own)])
                for key, label, unit, own, values in parts
            ),
        )

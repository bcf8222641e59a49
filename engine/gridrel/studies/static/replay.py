"""One simulated year again, segment by segment."""

from dataclasses import replace

import numpy as np

from gridrel.adequacy.sequential.one_bus import OneBusSimulation
from gridrel.adequacy.sequential.recorder import (
    END_H,
    FIGURES,
    HOUR,
    LOAD_MW,
    START_H,
    STORED_MWH,
    STORES_MW,
    UNITS_MW,
)
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.result import Field, Index, Result, ResultTable, table
from gridrel.system.stores import RESERVOIR, STORAGE
from gridrel.system.system import System

#: The hours shown on either side of a shortfall, and the most segments in one plot.
_AROUND_H, _MOST_POINTS = 36, 1500

#: The last column of a trace.
SHORT_MW = FIGURES


def replay(simulation: OneBusSimulation, system: System, year: int) -> Result:
    """The result for one year, which counts from 1."""
    trace = simulation.trace(year - 1)
    shortfalls, (worst, _) = _shortfall_table(trace), _worst(trace)
    eue, hours = (
        (trace[:, SHORT_MW] * _spans_h(trace)).sum(),
        _spans_h(trace)[trace[:, SHORT_MW] > 0].sum(),
    )
    figures = (
        ("year_unserved", "Unserved energy", eue, "MWh", "The energy not served in this year."),
        ("year_hours", "Time short", hours, "h", "The time with load unserved in this year."),
        ("year_shortfalls", "Shortfalls", len(shortfalls), "", "Their number in this year."),
        ("year_deepest", "Deepest shortfall", trace[:, SHORT_MW].max(), "MW", "In this year."),
    )
    summary = f"Simulated year {year:,} loses no load."
    if len(shortfalls):
        summary = (
            f"Simulated year {year:,} loses {number(eue, digits=3)} MWh in "
            f"{counted(len(shortfalls), 'shortfall')}."
        )
    return Result(
        tuple(replace(Index(*figure), headline=True) for figure in figures),
        (shortfalls, _outage_table(simulation, system, year, trace[worst])),
        (shortfall_chart(system, trace, year), _year_chart(trace, year), *_stored(system, trace)),
        ("These figures are of one simulated year, and are not expected values.",),
        summary=summary,
    )


def shortfall_chart(system: System, trace: np.ndarray, year: int) -> Chart:
    """The hours around a year's largest shortfall, or else around its least margin."""
    worst, (first, last) = _worst(trace)
    start_h = trace[:, START_H]
    low, high = np.searchsorted(start_h, (start_h[first] - _AROUND_H, start_h[last] + _AROUND_H))
    shown = trace[max(low, worst - _MOST_POINTS // 2) : min(high, worst + _MOST_POINTS // 2)]
    x = np.append(shown[:, START_H], shown[-1, END_H])
    shown = np.vstack([shown, shown[-1]])
    lines, note = {"Load": shown[:, LOAD_MW], "Available capacity": shown[:, UNITS_MW]}, ""
    if len(system.stores):
        lines["With stores"] = shown[:, UNITS_MW] + np.maximum(shown[:, STORES_MW], 0.0)
        note = "Stores are storage, demand response and units with a reservoir."
    deepest_mw = trace[worst, SHORT_MW]
    label = f"{number(deepest_mw, digits=3)} MW short" if deepest_mw else "Least margin"
    return Chart(
        "replayed_shortfall",
        f"{'Largest shortfall' if deepest_mw else 'Tightest hours'} of simulated year {year:,}",
        Axis("Hours from the start of the year"),
        Axis("Power", "MW"),
        tuple(series(name, x, y, "step") for name, y in lines.items()),
        (Marker(label, float(start_h[worst]), float(trace[worst, LOAD_MW] - deepest_mw)),),
        note=note,
    )


def _spans_h(trace: np.ndarray) -> np.ndarray:
    return trace[:, END_H] - trace[:, START_H]


def _spells(trace: np.ndarray) -> np.ndarray:
    """Each shortfall's first row and the row after its last."""
    return np.flatnonzero(np.diff(trace[:, SHORT_MW] > 0, prepend=False, append=False)).reshape(
        -1, 2
    )


def _worst(trace: np.ndarray) -> tuple[int, tuple[int, int]]:
    """The deepest row of the largest shortfall, with that shortfall's first and last."""
    spells = _spells(trace)
    if not len(spells):
        row = int((trace[:, UNITS_MW] - trace[:, LOAD_MW]).argmin())
        return row, (row, row)
    energy_mwh = np.add.reduceat(trace[:, SHORT_MW] * _spans_h(trace), spells[:, 0])
    first, after = spells[energy_mwh.argmax()].tolist()
    return first + int(trace[first:after, SHORT_MW].argmax()), (first, after - 1)


def _shortfall_table(trace: np.ndarray) -> ResultTable:
    first, short_mw, span_h = _spells(trace)[:, 0], trace[:, SHORT_MW], _spans_h(trace)
    start_h = trace[first, START_H]
    return table(
        "shortfalls",
        "Shortfalls",
        (Field("start_h", "Begins", "h into the year"), start_h),
        (Field("day", "Day"), (start_h // 24 + 1).astype(int)),
        (Field("duration_h", "Duration", "h"), np.add.reduceat(span_h * (short_mw > 0), first)),
        (Field("energy_mwh", "Unserved energy", "MWh"), np.add.reduceat(span_h * short_mw, first)),
        (Field("deepest_mw", "Deepest", "MW"), np.maximum.reduceat(short_mw, first)),
    )


def _outage_table(
    simulation: OneBusSimulation, system: System, year: int, row: np.ndarray
) -> ResultTable:
    """The units that are out at one moment."""
    fleet, (state, since_h) = system.fleet, simulation.states_at(year - 1, row[START_H])
    units, scale = len(fleet), system.schedule.scale[system.schedule.pattern[int(row[HOUR])]]
    lost_mw = fleet.state_mw[:, 0] - fleet.state_mw[np.arange(units), state[:units]]
    cause = np.where(lost_mw < fleet.state_mw[:, 0], "Derated", "Forced outage").astype(object)
    events, first = system.events, len(state) - len(system.events)
    for event, unit in zip(
        *np.nonzero(events.hits("units", fleet.names) & (state[first:, None] > 0)), strict=True
    ):
        lost_mw[unit], cause[unit] = fleet.state_mw[unit, 0], events.names[event]
        since_h[unit] = since_h[first + event]
    lost_mw, cause[scale == 0] = (
        np.where(scale == 0, fleet.capacity_mw, lost_mw * scale),
        "Maintenance",
    )
    out = np.lexsort((fleet.names, -lost_mw))[: np.count_nonzero(lost_mw)]
    return table(
        "units_out",
        "Units out at the worst moment",
        (Field("unit", "Unit"), fleet.names[out]),
        (Field("cause", "Cause"), cause[out]),
        (Field("lost_mw", "Capacity out", "MW"), lost_mw[out]),
        (
            Field("since_h", "Since", "h into the year"),
            np.where(scale > 0, since_h[:units], np.nan)[out],
        ),
        note=f"{number(row[START_H])} h into the year.",
        highlight="unit",
        highlight_in=("units",),
    )


def _days(trace: np.ndarray) -> np.ndarray:
    """The first row of each 24 hours."""
    return np.flatnonzero(np.diff(trace[:, START_H] // 24, prepend=-1))


def _year_chart(trace: np.ndarray, year: int) -> Chart:
    first = _days(trace)
    day = np.arange(1, len(first) + 1)
    peak_mw, short_mw = (np.maximum.reduceat(trace[:, key], first) for key in (LOAD_MW, SHORT_MW))
    lines = [
        series("Daily peak load", day, peak_mw),
        series("Least available capacity", day, np.minimum.reduceat(trace[:, UNITS_MW], first)),
    ]
    if (short := short_mw > 0).any():
        lines.append(series("Days with a shortfall", day[short], peak_mw[short], "points"))
    title = f"Simulated year {year:,}, day by day"
    note = "Capacity leaves out storage, demand response and units with a reservoir."
    note = note if trace[:, STORES_MW].any() else ""
    return Chart("replayed_year", title, Axis("Day"), Axis("Power", "MW"), tuple(lines), note=note)


def _stored(system: System, trace: np.ndarray) -> list[Chart]:
    stores, first = system.stores, _days(trace)
    lines = [
        series(
            name,
            np.arange(1, len(first) + 1),
            100 * np.minimum.reduceat(trace[:, STORED_MWH + kind], first) / full_mwh,
        )
        for kind, name in ((STORAGE, "Storage"), (RESERVOIR, "Reservoirs"))
        if (full_mwh := stores.energy_mwh[stores.kind == kind].sum()) > 0
    ]
    y = Axis("Lowest fill of the day", "%", minimum=0, maximum=105)
    return (
        [Chart("replayed_stores", "Stored energy", Axis("Day"), y, tuple(lines))] if lines else []
    )

"""One simulated year again, stretch by stretch."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridrel.probability.histories import History
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.result import Field, Index, Result, ResultTable, table
from gridrel.studies.static.simulation import Simulation
from gridrel.studies.static.year_layout import (
    LOAD_MW,
    SHORT_MW,
    SPAN_H,
    START_H,
    STORED_MWH,
    STORES_MW,
    UNITS_MW,
)
from gridrel.system.fleet import Fleet
from gridrel.system.stores import RESERVOIR, STORAGE

#: The hours shown on either side of a shortfall, and the most stretches in one plot.
_AROUND_H, _MOST_POINTS = 36, 1500


def replay(simulation: Simulation, fleet: Fleet, year: int) -> Result:
    """The result for one year, which counts from 1."""
    trace, history = simulation.trace(year - 1)
    shortfalls, (worst, _) = _shortfall_table(trace), _worst(trace)
    eue, hours = (
        (trace[:, SHORT_MW] * trace[:, SPAN_H]).sum(),
        trace[trace[:, SHORT_MW] > 0, SPAN_H].sum(),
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
        (shortfalls, _outage_table(simulation, fleet, history, year, trace[worst])),
        (
            shortfall_chart(simulation, trace, year),
            _year_chart(trace, year),
            *_stored(simulation, trace),
        ),
        ("These figures are of one simulated year, and are not expected values.",),
        summary=summary,
    )


def shortfall_chart(simulation: Simulation, trace: np.ndarray, year: int) -> Chart:
    """The hours around a year's largest shortfall, or else around its least margin."""
    worst, (first, last) = _worst(trace)
    start_h = trace[:, START_H]
    low, high = np.searchsorted(start_h, (start_h[first] - _AROUND_H, start_h[last] + _AROUND_H))
    shown = trace[max(low, worst - _MOST_POINTS // 2) : min(high, worst + _MOST_POINTS // 2)]
    x = np.append(shown[:, START_H], shown[-1, START_H] + shown[-1, SPAN_H])
    shown = np.vstack([shown, shown[-1]])
    lines, note = {"Load": shown[:, LOAD_MW], "Available capacity": shown[:, UNITS_MW]}, ""
    if len(simulation.resources.store_list):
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
    energy_mwh = np.add.reduceat(trace[:, SHORT_MW] * trace[:, SPAN_H], spells[:, 0])
    first, after = spells[energy_mwh.argmax()].tolist()
    return first + int(trace[first:after, SHORT_MW].argmax()), (first, after - 1)


def _shortfall_table(trace: np.ndarray) -> ResultTable:
    first, short_mw, span_h = _spells(trace)[:, 0], trace[:, SHORT_MW], trace[:, SPAN_H]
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
    simulation: Simulation, fleet: Fleet, history: History, year: int, row: np.ndarray
) -> ResultTable:
    """The units that are out at one moment. A unit's events are listed in order of time."""
    state, since_h = history.first_state.copy(), np.full(len(history.first_state), np.nan)
    for source, (first, stop) in enumerate(pairwise(history.own.tolist())):
        if passed := np.searchsorted(history.time_h[first:stop], row[START_H], "right"):
            event = first + passed - 1
            state[source], since_h[source] = history.entered[event], history.time_h[event]
    sources, starts, units = simulation.resources.supply, simulation.demand.year_starts, len(fleet)
    hour = starts[(year - 1) % (len(starts) - 1)] + int(row[START_H])
    scale = sources.scale[sources.pattern[hour], :units]
    lost_mw = fleet.state_mw[:, 0] - fleet.state_mw[np.arange(units), state[:units]]
    lost_mw = np.where(scale == 0, fleet.capacity_mw, lost_mw * scale)
    out = np.lexsort((fleet.names, -lost_mw))[: np.count_nonzero(lost_mw)]
    derated = lost_mw < scale * fleet.state_mw[:, 0]
    cause = np.where(scale == 0, "Maintenance", np.where(derated, "Derated", "Forced outage"))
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


def _stored(simulation: Simulation, trace: np.ndarray) -> list[Chart]:
    stores, first = simulation.resources.store_list, _days(trace)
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

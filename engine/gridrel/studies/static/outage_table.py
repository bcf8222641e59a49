"""The capacity outage table as the planner sees it."""

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.unit_states import round_step
from gridrel.studies.framework.charts import Axis, Chart, Marker, series
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Field, ResultTable, table

_MOST_ROWS, _MOST_POINTS = 4000, 600
_LEAST_LISTED, _LEAST_PLOTTED = 1e-30, 1e-10
_NOTE = "Units without a profile, at full rating and with none on maintenance."


def outage_table(capacity: CapacityTable) -> ResultTable:
    """Every level that can occur; or, if they are too many, the first of each band."""
    rows, note = np.flatnonzero(capacity.probability > 0), _NOTE
    if len(rows) > _MOST_ROWS:
        rows, step_mw = _thinned(capacity, _LEAST_LISTED, _MOST_ROWS // 4)
        note += f" Each row stands for a band of {number(step_mw)} MW. The indices use every level."
    frequency = capacity.cumulative_frequency[rows] * HOURS_PER_YEAR
    return table(
        "capacity_outages",
        "Capacity outage table",
        (Field("outage_mw", "Capacity out", "MW"), capacity.outage_mw[rows].round(9)),
        (Field("available_mw", "Capacity available", "MW"), capacity.capacity_mw[rows].round(9)),
        (Field("probability", "Probability"), np.add.reduceat(capacity.probability, rows)),
        (Field("cumulative_probability", "Probability of this or more"), capacity.cumulative[rows]),
        (Field("cumulative_frequency", "Frequency of this or more", "1/yr"), frequency),
        note=note,
    )


def outage_chart(capacity: CapacityTable, reserve_mw: float) -> Chart:
    """The chance of each outage or more, with the outage that the peak load leaves room for."""
    rows = _thinned(capacity, _LEAST_PLOTTED, _MOST_POINTS)[0]
    outage_mw, beyond = capacity.outage_mw[rows], capacity.cumulative[rows]
    line = series("Forced outages", outage_mw, np.append(beyond[1:], beyond[-1]), "step")
    return Chart(
        "outage_distribution",
        "Distribution of capacity outage",
        Axis("Capacity out", "MW"),
        Axis("Chance of more", log=True),
        (line,),
        (Marker("Reserve at peak", x=reserve_mw),) if reserve_mw > 0 else (),
        note=_NOTE,
    )


def _thinned(capacity: CapacityTable, least: float, most: int) -> tuple[np.ndarray, float]:
    """The first possible level in each band of a round width, leaving out both far tails."""
    likely = np.minimum(capacity.cumulative, np.cumsum(capacity.probability)) >= least
    rows = np.flatnonzero(likely & (capacity.probability > 0))
    outage_mw = capacity.outage_mw[rows]
    step_mw = round_step(max(np.ptp(outage_mw) / most, capacity.step_mw, 1e-6))
    band = np.floor(outage_mw / step_mw + 1e-9)
    return rows[np.diff(band, prepend=-np.inf) > 0], step_mw

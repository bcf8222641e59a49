"""The level of a case's load, in whichever form it is given: its peak, and growing it."""

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import added_key

_LOADS = {
    "buses": ("load_mw", "load_mvar"),
    "daily_peaks": ("peak_mw", "low_mw"),
    "duration_curve": ("load_mw",),
    "load_states": ("load_mw",),
    "peak_forecast": ("peak_mw",),
}

#: The tables that give the system's load, from the most detailed to the least.
LOAD_TABLES = ("load", "daily_peaks", "duration_curve", "buses")


def grow_load(case: Case, factor: float) -> Case:
    """The case with every load multiplied."""
    for table in case.filled((*_LOADS, "load")) if factor != 1 else ():
        series = [added_key(name) for name in table.series()]
        for column in series or _LOADS.get(table.schema.key, ()):
            if (rows := np.flatnonzero(table.given(column))).size:
                table = table.with_cells(column, rows, np.round(table[column][rows] * factor, 9))
        case = case.with_tables(table)
    return case


def peak_load_mw(case: Case, key: str = "") -> float:
    """The system's peak in one of `LOAD_TABLES`, or in the first that has rows; 0 with none."""
    key = key or next((own for own in LOAD_TABLES if len(case[own])), "buses")
    table = case[key]
    if key == "load":
        return float(np.max(np.nansum(list(table.series().values()), axis=0), initial=0.0))
    if key == "buses":
        return float(table.values("load_mw", 0.0)[table.values("in_service")].sum())
    return float(table.values(_LOADS[key][0], 0.0).max(initial=0.0))

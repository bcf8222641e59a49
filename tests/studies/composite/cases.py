"""Small systems for the composite study."""

from functools import cache

import numpy as np

from gridrel import Case, Progress, read_case
from gridrel.model.edits import append_rows
from gridrel.studies.framework.runner import run_study


def composite(case, workers=1, **options):
    """The study without its separate sample, unless that is asked for."""
    options = {"well_being": False, "running_cost": False} | options
    return run_study("composite", case, progress=Progress(workers=workers), **options)


@cache
def example(name):
    return read_case(f"example:{name}")


def changed(case, key, **columns):
    table = case[key]
    for column, values in columns.items():
        listed = isinstance(values, list | np.ndarray)
        table = table.with_column(column, values if listed else [values] * len(table))
    return case.with_tables(table)


def added(case, **tables):
    for key, rows in tables.items():
        case = append_rows(case, key, rows)
    return case


def replaced(case, **tables):
    return case.with_tables(*Case.build(**tables).tables.values())


def copper_plate(case):
    return changed(case, "branches", rating_mva=None, emergency_rating_mva=None, outage_rate=None)


def triangle():
    """Two units and two loads, with outages so frequent that every order matters."""
    return Case.build(
        units={
            "name": ["G1", "G2"],
            "bus": ["A", "B"],
            "capacity_mw": [120, 50],
            "forced_outage_rate": [0.02, 0.1],
            "mttr_h": [40, 25],
        },
        buses={"name": ["A", "B", "C"], "load_mw": [0, 40, 60]},
        branches={
            "name": ["AB", "AC", "BC"],
            "from_bus": ["A", "A", "B"],
            "to_bus": ["B", "C", "C"],
            "x_pu": [0.1, 0.1, 0.2],
            "rating_mva": [70, 70, 45],
            "outage_rate": [12, 8, 5],
            "repair_h": [10, 20, 30],
        },
    )


def dependent_triangle():
    return added(
        triangle(),
        common_mode=[{"name": "Towers", "branches": "AB, AC", "outage_rate": 1.5, "repair_h": 15}],
        station_outages=[
            {"name": "Breaker", "branches": "BC", "units": "G2", "outage_rate": 6, "duration_h": 4}
        ],
        weather=[{"normal_h": 200, "adverse_h": 4, "adverse_share": 0.7}],
    )


def eleven_units():
    """Preston's table 12.1 on the RTS network, with ratings at 60 % and no branch outages."""
    rts = example("rts79")
    units = {
        "name": [f"G{number}" for number in range(1, 12)],
        "bus": ["22", "1", "2", "7", "15", "16", "23", "13", "23", "18", "21"],
        "capacity_mw": [300, 192, 192, 300, 215, 155, 310, 591, 350, 400, 400],
        "forced_outage_rate": [0.01, 0.02, 0.02, 0.04, 0.04, 0.04, 0.04, 0.05, 0.08, 0.12, 0.12],
    }
    weak = changed(rts, "branches", rating_mva=0.6 * rts["branches"]["rating_mva"], outage_rate=0)
    return replaced(weak, units=units)


def everything(areas=1, profile=False, shift_deg=0.0):
    """Two days of the triangle, with twin and derated units, maintenance and a DC link."""
    hour = np.arange(48)
    shape = np.round(0.8 + 0.2 * np.sin(hour / 3.8), 2)
    load = {"System": 110 * shape} if areas == 1 else {"N": 45 * shape, "S": 65 * np.roll(shape, 5)}
    twin = {"bus": "C", "capacity_mw": 10, "forced_outage_rate": 0.2, "mttr_h": 5}
    case = changed(triangle(), "units", derating_mw=[50, None], derated_probability=[0.05, None])
    case = changed(case, "branches", shift_deg=[0, 0, shift_deg])
    case = changed(case, "buses", area=["N", "N", "S"] if areas > 1 else "System")
    return added(
        replaced(case, load=load, profiles={"Wind": np.round(0.5 + 0.5 * np.cos(hour / 5), 1)}),
        units=[
            {"name": name, "profile": "Wind" if profile else None} | twin for name in ("T1", "T2")
        ],
        maintenance=[{"unit": "G2", "start_week": 1 + 10 / 168, "weeks": 6 / 168}],
        dc_links=[
            {
                "name": "D",
                "from_bus": "A",
                "to_bus": "C",
                "capacity_mw": 8,
                "outage_rate": 40,
                "repair_h": 12,
            }
        ],
    )

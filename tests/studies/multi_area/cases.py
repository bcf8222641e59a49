"""Cases for the multi-area tests, validation and benchmark."""

from functools import cache

import numpy as np

import gridrel
from gridrel import Case
from gridrel.files.examples import rts_load_shape


def run(case, **options):
    return gridrel.run("multi-area", case, **{"tie_curve": False} | options)


@cache
def example(name):
    return gridrel.read_case(f"example:{name}")


def with_column(case, key, column, value):
    """The case with one value in every row of a column."""
    return case.with_tables(case[key].with_column(column, [value] * len(case[key])))


def with_rows(case, **tables):
    return case.with_tables(*Case.build(**tables).tables.values())


def with_failure_rates(case, factor):
    """The case with units, given by forced outage rate, that fail so much more often."""
    rate = np.array(case["units"]["forced_outage_rate"])
    odds = factor * rate / (1 - rate)
    return case.with_tables(case["units"].with_column("forced_outage_rate", odds / (1 + odds)))


def two_rts():
    """Two copies of RTS-79 and one tie of 300 MW."""
    rts96 = example("rts96")
    units = rts96["units"].take(rts96["units"]["area"] != "C")
    tie = {"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": 300}
    load = {area: rts96["load"].series()[area] for area in "AB"}
    return Case.build(load=load, ties=[tie | {"outage_rate": 0.47, "repair_h": 11}]).with_tables(
        units
    )


def peaking_areas(**changes):
    """Two small areas with the RTS load shape, whose units have every operating rule."""
    shape = rts_load_shape()
    unit = {"mttf_h": 300, "mttr_h": 40, "derated_probability": 0.1, "start_time_h": 1}
    unit |= {"start_failure_probability": 0.03, "min_up_h": 4, "min_down_h": 3}
    unit |= {"postponable_share": 0.4, "postponement_h": 12} | changes
    tie = {"name": "T", "from_area": "A", "to_area": "B", "capacity_mw": 60}
    return Case.build(
        units=[
            unit | {"name": f"{area}{n}", "area": area, "capacity_mw": mw, "derating_mw": 0.4 * mw}
            for area in "AB"
            for n, mw in enumerate([150, 100, 80, 50, 50, 30, 30, 20, 20])
        ],
        load={"A": 400 * shape, "B": 380 * np.roll(shape, 3)},
        ties=[tie | {"outage_rate": 10, "repair_h": 20}],
        area_policies={"area": ["A", "B"], "spinning_reserve_mw": [60, 60]},
    )


def many_areas(areas, units_each, peak_share=0.89):
    """Areas of units drawn from RTS-79, in a ring with chords, whose peaks drift hours apart."""
    rng, rts, shape = np.random.default_rng(1), example("rts79")["units"], rts_load_shape()
    names = [f"Z{area:02}" for area in range(areas)]
    rows = np.concatenate([np.resize(rng.permutation(32), units_each) for _ in names])
    units = {key: rts[key][rows] for key in ("capacity_mw", "mttf_h", "mttr_h", "running_cost")}
    units |= {"name": [f"G{n}" for n in range(len(rows))], "area": np.repeat(names, units_each)}
    units |= {"start_failure_probability": [0.01] * len(rows)}
    installed_mw = units["capacity_mw"].reshape(areas, -1).sum(axis=1)
    pairs = [(a, (a + 1) % areas) for a in range(areas)]
    pairs += [(a, (a + 3) % areas) for a in range(0, areas, 2)]
    tie = {"capacity_mw": 200, "outage_rate": 0.5, "repair_h": 11}
    return Case.build(
        units=units,
        load={
            name: peak_share * installed_mw[at] * np.roll(shape, at * 3 // areas)
            for at, name in enumerate(names)
        },
        ties=[
            {"name": f"T{n}", "from_area": names[a], "to_area": names[b], **tie}
            for n, (a, b) in enumerate(pairs)
        ],
    )

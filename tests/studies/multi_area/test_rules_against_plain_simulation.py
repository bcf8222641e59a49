"""The chronological method's commitment against a plain simulation of the same rules."""

from functools import cache

import numpy as np
import pytest

from gridrel import Case
from tests.studies.multi_area.cases import run
from tests.studies.multi_area.plain_simulation import YEAR_H, Simulation

YEARS, MOST_ERRORS = 8, 4


def units(area, capacity_mw, start_times_h, **rules):
    unit = {"area": area, "capacity_mw": capacity_mw, "mttf_h": 20, "mttr_h": 5}
    return [unit | {"start_time_h": hours} | rules for hours in start_times_h]


def system(rows, load, reserve_mw, tie_mw=25):
    """Units in the order given, and a tie that often fails from the first area to each other."""
    tie = {"from_area": "A", "capacity_mw": tie_mw, "outage_rate": 400, "repair_h": 4}
    return {
        "units": [row | {"name": f"G{n}"} for n, row in enumerate(rows)],
        "ties": [tie | {"name": f"A{area}", "to_area": area} for area in list(load)[1:]],
        "load": load,
        "reserve_mw": reserve_mw,
    }


EVERY_RULE = {"start_failure_probability": 0.15, "min_up_h": 3.3, "min_down_h": 2.6}
EVERY_RULE |= {"postponable_share": 0.5, "postponement_h": 3, "mttf_h": 12, "mttr_h": 3}
SIZES_MW, START_TIMES_H = (60, 50, 40, 40, 30, 30, 20, 20), (3, 1, 2, 0.3, 2.5, 0, 1.7, 0.8)
MIXED = zip("ABCABCAB", SIZES_MW, START_TIMES_H, strict=True)
ALL_RULES = system(
    [units(area, mw, [start_h], **EVERY_RULE)[0] for area, mw, start_h in MIXED],
    {"A": [33, 47, 78, 84, 71, 52], "B": [27, 27, 44, 56, 63, 41], "C": [12, 23, 34, 34, 23, 12]},
    [10, 10, 5],
)

#: For each rule, a system whose risk turns on it.
SYSTEMS = {
    "stand_ins": system(
        units("A", 40, [9, 9, 9], mttf_h=12, mttr_h=8) + units("A", 40, [4, 1.5, 1.5, 1.5]),
        {"A": [35], "B": [0]},
        [40, 0],
    ),
    "emergency": system(
        units("A", 40, [0, 0], mttf_h=8, mttr_h=3) + units("B", 20, [0, 0.3, 0.3]),
        {"A": [55], "B": [15]},
        [0, 0],
    ),
    "load_rise": system(
        units("A", 40, [0], mttf_h=8, mttr_h=12) + units("A", 40, [24], mttf_h=200),
        {"A": [15, 15, 15, 35], "B": [0] * 4},
        [10, 0],
    ),
    "min_up": system(
        units("A", 40, [0], mttf_h=2, mttr_h=2) + units("A", 40, [1], min_up_h=12, mttf_h=60),
        {"A": [35], "B": [0]},
        [0, 0],
    ),
    "min_down": system(
        units("A", 40, [0], mttf_h=4, mttr_h=2) + units("A", 40, [0, 0], min_down_h=3),
        {"A": [35, 35, 35, 35, 55, 55], "B": [0] * 6},
        [0, 0],
    ),
    "all": ALL_RULES,
}


@cache
def studied(name, mode):
    given = SYSTEMS[name]
    case = Case.build(
        units=[row | {"commitment_priority": n} for n, row in enumerate(given["units"])],
        ties=given["ties"],
        load={area: np.resize(mw, YEAR_H).astype(float) for area, mw in given["load"].items()},
        area_policies={"area": list(given["load"]), "spinning_reserve_mw": given["reserve_mw"]},
    )
    return run(case, method="chronological", commitment=mode, years=YEARS)


def gaps(name, mode, hours, without=()):
    """By figure, how many standard errors of their difference lie between the two simulations."""
    result, found = studied(name, mode), {}
    duty = {row["unit"]: row for row in result.table("duty_cycles").rows()}
    plain = Simulation(**SYSTEMS[name], mode=mode, without=without).run(hours)
    for key, (value, error) in plain.items():
        if key in ("lolh", "eue", "lolf"):
            found[key] = (value - result[key].value) / np.hypot(error, result[key].std_error)
        elif plain[key[0], "calls"][0] * hours / YEAR_H > 50 or key[1] != "calls":
            # The table gives no errors, so the plain one is scaled to the study's length.
            error *= np.sqrt(1 + hours / (YEARS * YEAR_H))
            found[key] = (value - duty[key[0]][key[1]]) / (error + 1e-6)
    return found


RULES = [(name, "pool" if name in ("stand_ins", "min_up") else "area") for name in SYSTEMS][:-1]


@pytest.mark.parametrize(("name", "mode"), [*RULES, ("all", "area"), ("all", "pool")])
def test_simulation_follows_the_rules(name, mode):
    assert {key: gap for key, gap in gaps(name, mode, 6000).items() if abs(gap) > MOST_ERRORS} == {}


@pytest.mark.parametrize(("name", "mode"), RULES)
def test_comparison_notices_a_missing_rule(name, mode):
    assert abs(gaps(name, mode, 3000, without=[name])["lolh"]) > 1.5 * MOST_ERRORS

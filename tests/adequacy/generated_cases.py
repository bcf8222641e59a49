"""Seeded cases with any choice of the model's features, on a network that limits nothing.

Each is kept as plain rows, so that `plain_simulation` reads it without the engine.
"""

import zlib
from collections import defaultdict

import numpy as np

from gridrel.system import features

HOURS = 48

#: By name, the function that adds a feature, and the features of the engine that it brings.
FEATURES = {}


def generated(chosen, perfect=False):
    """The tables of a case with three buses in two areas. `perfect` elements never fail."""
    rng = np.random.default_rng(zlib.crc32(" ".join(chosen).encode()))
    shape = 0.72 + 0.28 * np.sin(np.arange(HOURS) * np.pi / 12) + rng.uniform(-0.04, 0.04, HOURS)
    tables = defaultdict(list, load={"A": (50 * shape).round(1), "B": (70 * shape).round(1)})
    tables["profiles"] = {}
    for name, area, mw in (("1", "A", 50), ("2", "B", 40), ("3", "B", 30)):
        tables["buses"].append({"name": name, "area": area, "load_mw": mw})
        tables["units"].append(_unit(rng, f"G{name}", name, 30, 38))
    for name, ends in (("L1", "12"), ("L2", "23")):
        line = {"x_pu": 0.1, "rating_mva": 9999, "outage_rate": 0, "repair_h": 1}
        tables["branches"].append({"name": name, "from_bus": ends[0], "to_bus": ends[1]} | line)
    for name in chosen:
        FEATURES[name][0](tables, rng)
    if perfect:
        for row in (*tables["units"], *tables["storage"]):
            row["forced_outage_rate"] = 0
    return {key: rows for key, rows in tables.items() if len(rows)}


def _unit(rng, name, bus, least_mw, most_mw, **more):
    size = {"name": name, "bus": bus, "capacity_mw": int(rng.integers(least_mw, most_mw))}
    return size | _outages(rng) | more


def _outages(rng):
    return {"forced_outage_rate": rng.uniform(0.05, 0.15), "mttr_h": rng.uniform(4, 12)}


def _feature(*brings):
    def listed(add):
        FEATURES[add.__name__] = add, set(brings)

    return listed


@_feature()
def derated_state(tables, rng):
    tables["units"][0] |= {"derating_mw": 12, "derated_probability": 0.3, "derated_duration_h": 5}


@_feature()
def unit_states(tables, rng):
    tables["units"].append({"name": "Cycle", "bus": "2", "capacity_mw": 20})
    for state, after, mw in (("a", "b", 20), ("b", "c", 9), ("c", "a", 0)):
        tables["unit_states"].append({"unit": "Cycle", "state": state, "available_mw": mw})
        move = {"from_state": state, "to_state": after, "rate": rng.uniform(0.1, 0.3)}
        tables["unit_transitions"].append({"unit": "Cycle"} | move)


@_feature(features.PROFILES)
def profile(tables, rng):
    tables["units"].append(_unit(rng, "Sun", "3", 20, 30, profile="sun", forced_outage_rate=0))
    tables["profiles"]["sun"] = rng.integers(0, 5, HOURS) / 4


@_feature(features.PROFILES, features.PROFILE_OUTAGES)
def profile_with_outages(tables, rng):
    tables["units"][1]["profile"] = "rating"
    tables["profiles"]["rating"] = rng.choice([0.5, 1.0], HOURS)


@_feature(features.MAINTENANCE)
def maintenance(tables, rng):
    tables["maintenance"].append({"unit": "G3", "start_week": 1 + 6 / 168, "weeks": 21 / 168})


@_feature(features.SEASONAL_CAPACITY)
def seasonal_capacity(tables, rng):
    season = {"start_week": 1 + 21 / 168, "weeks": 21 / 168, "capacity_mw": 20}
    tables["seasonal_capacity"].append({"unit": "G3"} | season)


@_feature(features.STORAGE)
def batteries(tables, rng):
    for name, bus, power_mw, energy_mwh in (("Short", "1", 14, 22), ("Long", "3", 6, 50)):
        size = {"name": name, "bus": bus, "power_mw": power_mw, "energy_mwh": energy_mwh}
        tables["storage"].append(size | {"efficiency": rng.uniform(0.7, 0.95), "charge_mw": 5})


@_feature(features.STORAGE)
def storage_that_fails(tables, rng):
    size = {"name": "Pumped", "bus": "2", "power_mw": 15, "energy_mwh": 70, "initial_fill": 0.3}
    tables["storage"].append(size | {"inflow_mw": 0.5} | _outages(rng))


@_feature(features.RESERVOIRS)
def reservoir_in_two_areas(tables, rng):
    tables["reservoirs"].append({"name": "Lake", "energy_mwh": 60, "inflow_mw": 2.5})
    tables["units"] += [_unit(rng, f"H{bus}", bus, 8, 12, reservoir="Lake") for bus in "13"]


@_feature(features.DEMAND_RESPONSE)
def demand_response(tables, rng):
    size = {"name": "Mill", "bus": "3", "power_mw": 15}
    tables["demand_response"].append(size | {"daily_limit_h": 3, "yearly_limit_h": 5})


@_feature(features.UNIT_EVENTS)
def common_mode(tables, rng):
    group = {"name": "Gas", "units": "G1, G2"}
    tables["common_mode"].append(group | {"outage_rate": rng.uniform(90, 150), "repair_h": 9})


@_feature(features.UNIT_EVENTS)
def station_outage(tables, rng):
    event = {"name": "Stuck", "units": "G2, G3"}
    tables["station_outages"].append(event | {"outage_rate": rng.uniform(90, 150), "duration_h": 6})


@_feature()
def out_of_service(tables, rng):
    tables["buses"].append({"name": "Off", "area": "A", "load_mw": 0, "in_service": False})
    tables["units"].append(_unit(rng, "Stranded", "Off", 40, 50))
    tables["units"].append(_unit(rng, "Retired", "1", 40, 50, in_service=False))


#: Those that are still there when nothing fails.
CERTAIN = sorted(set(FEATURES) - {"derated_state", "unit_states", "common_mode", "station_outage"})

"""A simulation of one bus in fixed steps, from plain rows. It uses nothing of the engine.

Many years advance side by side. Stores follow the rules of the manual, with their common level
found by bisection.
"""

import numpy as np
from scipy.linalg import expm, null_space


def simulate(tables, years, steps_per_hour, seed=0):
    """By year, the hours with a shortfall and the energy not served."""
    rng, step_h = np.random.default_rng(seed), 1 / steps_per_hour

    def chain(rates):
        return _Chain(np.array(rates, float), step_h, years, rng)

    dead = {bus["name"] for bus in tables["buses"] if not bus.get("in_service", True)}
    units = [u for u in tables["units"] if u.get("in_service", True) and u["bus"] not in dead]
    models = [(np.array(mw), chain(rates)) for mw, rates in (_model(tables, u) for u in units)]
    events = [
        (row["units"].split(", "), chain([[0, row["outage_rate"] / 8760], [1 / row[length], 0]]))
        for key, length in (("common_mode", "repair_h"), ("station_outages", "duration_h"))
        for row in tables.get(key, ())
    ]
    stores = _Stores(tables, units, years, step_h)
    store_chains = [chain(_model(tables, row | {"capacity_mw": 1})[1]) for row in stores.rows]
    lolh, eue = np.zeros((2, years))
    for step in range(len(tables["load"]["A"]) * steps_per_hour):
        hour = step // steps_per_hour
        margin_mw = np.full(years, -sum(mw[hour] for mw in tables["load"].values()))
        power_mw = np.zeros((len(stores.rows), years))
        for at, (row, own) in enumerate(zip(stores.rows, store_chains, strict=True)):
            power_mw[at] = (own.advance() == 0) * _power_mw(tables, row, hour)
        out = [(names, own.advance() == 1) for names, own in events]
        for unit, (state_mw, own) in zip(units, models, strict=True):
            mw = state_mw[own.advance()] * _scale(tables, unit, hour)
            for names, hit in out:
                mw = mw * ~(hit & (unit["name"] in names))
            if "reservoir" in unit:
                power_mw[stores.names.index(unit["reservoir"])] += mw
            else:
                margin_mw += mw
        if stores.rows:
            margin_mw = stores.step(margin_mw, power_mw, step % (24 * steps_per_hour) == 0)
        lolh += step_h * (margin_mw < -1e-6)
        eue += step_h * np.maximum(-margin_mw, 0)
    return lolh, eue


class _Chain:
    def __init__(self, rates, step_h, years, rng):
        generator = rates - np.diag(rates.sum(axis=1))
        long_run = abs(null_space(generator.T)[:, 0])
        self.moves, self.rng = expm(generator * step_h).cumsum(axis=1)[:, :-1].T.copy(), rng
        self.state = rng.choice(len(rates), years, p=long_run / long_run.sum())

    def advance(self):
        if len(self.moves):
            draw = self.rng.random(len(self.state))
            self.state = sum(draw > edge[self.state] for edge in self.moves)
        return self.state


def _model(tables, unit):
    """The MW of each state, and the rates between the states."""
    states = [row for row in tables.get("unit_states", ()) if row["unit"] == unit["name"]]
    if states:
        names, rates = [row["state"] for row in states], np.zeros((len(states), len(states)))
        for move in tables["unit_transitions"]:
            rates[names.index(move["from_state"]), names.index(move["to_state"])] = move["rate"]
        return [row["available_mw"] for row in states], rates
    full = unit["capacity_mw"]
    others = [
        (0, unit.get("forced_outage_rate"), unit.get("mttr_h")),
        (
            full - unit.get("derating_mw", 0),
            *map(unit.get, ("derated_probability", "derated_duration_h")),
        ),
    ]
    others = [other for other in others if other[1]]
    up, rates = 1 - sum(other[1] for other in others), np.zeros((len(others) + 1,) * 2)
    for at, (_, probability, stay_h) in enumerate(others, start=1):
        rates[0, at], rates[at, 0] = probability / up / stay_h, 1 / stay_h
    return [full, *(other[0] for other in others)], rates


def _scale(tables, unit, hour):
    def during(key):
        rows = [row for row in tables.get(key, ()) if row["unit"] == unit["name"]]
        return [r for r in rows if 0 <= (hour + 0.5) / 168 + 1 - r["start_week"] < r["weeks"]]

    scale = tables["profiles"][unit["profile"]][hour] if "profile" in unit else 1.0
    for season in during("seasonal_capacity"):
        scale *= season["capacity_mw"] / unit["capacity_mw"]
    return 0.0 if during("maintenance") else scale


def _power_mw(tables, store, hour):
    """Demand response cuts no more than its area's load."""
    if "daily_limit_h" not in store:
        return store.get("power_mw", 0)
    area = next(bus["area"] for bus in tables["buses"] if bus["name"] == store["bus"])
    return min(store["power_mw"], tables["load"][area][hour])


class _Stores:
    def __init__(self, tables, units, years, step_h):
        kinds = [tables.get(key, []) for key in ("storage", "reservoirs", "demand_response")]
        self.rows, self.step_h = [row for rows in kinds for row in rows], step_h
        self.names = [row["name"] for row in self.rows]

        def column(value):
            return np.array([value(row) for row in self.rows], float)[:, None]

        self.called = column(lambda r: r in kinds[2]) > 0
        self.size = column(lambda r: r.get("energy_mwh") or r["power_mw"] * r["daily_limit_h"])
        self.charge_mw = column(lambda r: r.get("charge_mw", r["power_mw"]) if r in kinds[0] else 0)
        self.efficiency = column(lambda r: r.get("efficiency", 1))
        self.inflow_mw = column(lambda r: r.get("inflow_mw", 0))
        fed_mw = column(
            lambda r: sum(u["capacity_mw"] for u in units if u.get("reservoir") == r["name"])
        )
        self.kept = np.where(fed_mw > 0, np.minimum(self.size, 24 * fed_mw), self.size)
        self.stored = self.size * column(lambda r: r.get("initial_fill", 1)) * np.ones(years)
        self.allowed = column(
            lambda r: r.get("yearly_limit_h", 1e9) * r.get("power_mw", 1)
        ) * np.ones(years)

    def step(self, margin_mw, power_mw, new_day):
        if new_day:
            self.stored = np.where(self.called, np.minimum(self.size, self.allowed), self.stored)
        self.stored += self.inflow_mw * self.step_h
        self.given_mw, short_mw = 0 * power_mw, np.maximum(-margin_mw, 0)
        for among, kept in ((~self.called, self.size), (~self.called, 0), (self.called, 0)):
            short_mw = short_mw - self._discharge(power_mw * among, kept, short_mw)
        room_mw = (self.size - self.stored) / self.efficiency / self.step_h
        idle = (self.given_mw <= 1e-9) & (power_mw > 0) & (short_mw < 1e-6)
        most_mw = np.clip(room_mw, 0, self.charge_mw) * idle
        spare_mw = np.maximum(margin_mw, 0)
        lack_mw = np.maximum(most_mw.sum(axis=0) - spare_mw, 0)
        spare_mw += self._discharge(power_mw * ~self.called, self.kept, lack_mw)
        hours = -self.stored / np.maximum(power_mw, 1e-9)
        drawn_mw = _level(hours, power_mw / self.efficiency / self.step_h, most_mw, spare_mw)
        self.stored = np.minimum(self.stored + drawn_mw * self.efficiency * self.step_h, self.size)
        return -short_mw

    def _discharge(self, power_mw, kept, need_mw):
        most_mw = np.minimum(power_mw - self.given_mw, (self.stored - kept) / self.step_h)
        hours = self.stored / np.maximum(power_mw, 1e-9)
        mw = _level(hours, power_mw / self.step_h, np.maximum(most_mw, 0), need_mw)
        self.given_mw += mw
        self.stored -= mw * self.step_h
        self.allowed -= mw * self.step_h
        return mw.sum(axis=0)


def _level(hours, slope, most, amount):
    """Shares of an amount that bring the highest `hours` down to one level."""
    shares = np.minimum(most, amount)
    some = np.flatnonzero(shares.sum(axis=0) > amount)
    if len(some):
        hours, slope, most, amount = hours[:, some], slope[:, some], most[:, some], amount[some]
        low, high = np.full(len(some), -64.0), np.full(len(some), 64.0)
        for _ in range(50):
            level = (low + high) / 2
            shares[:, some] = tried = np.clip(slope * (hours - level), 0, most)
            over = tried.sum(axis=0) > amount
            low, high = np.where(over, level, low), np.where(over, high, level)
    return shares

"""Brute force over every state of a few independent units, as an independent check."""

import itertools

import numpy as np


class States:
    """Each unit is (MW by state, probability by state, rates by (from, to))."""

    def __init__(self, units):
        self.units = [tuple(np.asarray(part, dtype=float) for part in unit) for unit in units]
        self.states = np.array(list(itertools.product(*(range(len(u[0])) for u in self.units))))
        columns = list(zip(self.units, self.states.T, strict=True))
        self.mw = np.array([unit[0][state] for unit, state in columns]).T
        self.probability = np.prod([unit[1][state] for unit, state in columns], axis=0)

    def short(self, load, scale=1.0):
        return (self.mw * scale).sum(axis=1) < load - 1e-6

    def lolp(self, load, scale=1.0):
        return self.probability @ self.short(load, scale)

    def shortfall(self, load, scale=1.0):
        lacking = load - (self.mw * scale).sum(axis=1)
        return self.probability @ (lacking * self.short(load, scale))

    def frequency(self, load, scale=1.0):
        """Every transition from a state that serves the load to one that does not."""
        scale = np.broadcast_to(scale, len(self.units))
        total, served, rate = (self.mw * scale).sum(axis=1), ~self.short(load, scale), 0.0
        for at, (mw, _, rates) in enumerate(self.units):
            for to in range(len(mw)):
                after = total + scale[at] * (mw[to] - self.mw[:, at])
                enters = served & (after < load - 1e-6)
                rate += self.probability @ (enters * rates[self.states[:, at], to])
        return rate

    def year(self, load, scale):
        """LOLH, EUE and LOLF of hourly load, with each unit's scale by (hour, unit)."""
        hours = list(zip(load, scale, strict=True))
        short = [self.short(*hour) for hour in hours]
        steps = sum(self.probability @ (short[h] & ~short[h - 1]) for h in range(len(load)))
        return {
            "lolh": sum(self.lolp(*hour) for hour in hours),
            "eue": sum(self.shortfall(*hour) for hour in hours),
            "lolf": steps + sum(self.frequency(*hour) for hour in hours),
        }


def two_state(mw, rate, mttr):
    return [mw, 0], [1 - rate, rate], [[0, rate / (1 - rate) / mttr], [1 / mttr, 0]]


def markov(mw, rates):
    rates = np.asarray(rates, dtype=float) * (1 - np.eye(len(mw)))
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[-1] = 1
    return mw, np.linalg.solve(balance, np.eye(len(mw))[-1]), rates


def padded(units):
    """Arrays by (unit, state) for `CapacityTable.from_arrays`."""
    width = max(len(unit[0]) for unit in units)
    return [
        np.array([np.pad(np.asarray(part, dtype=float), (0, width - len(part))) for part in parts])
        for parts in zip(*units, strict=True)
    ]

"""A switchyard simulated event by event from the case's tables, sharing no code with the study.

It has no limit on overlapping outages or stuck breakers, counts spares one by one, queues
maintenance, and finds restoration by trying every set of normally open switches.
"""

import heapq
import random
from collections import Counter
from functools import cache
from itertools import combinations, count

import numpy as np

_SWITCHES = ("breaker", "disconnector")


class Switchyard:
    """A state is a frozenset of (name, what), where a fault's `what` is its stuck breakers."""

    def __init__(self, case):
        def rows(key):
            return {row["name"]: row for row in map(case[key].record, range(len(case[key])))}

        self.devices, self.terminals = rows("yard_devices"), rows("yard_terminals")
        self.parts = rows("yard_nodes") | self.devices | self.terminals
        types = rows("yard_equipment")
        self.data = {
            name: types.get(part.get("equipment", part.get("kind", "terminal").capitalize()), {})
            for name, part in self.parts.items()
        }
        self.ties = [name for name, device in self.devices.items() if device.get("normally_open")]
        self.served = cache(self._served)
        self.normal = self._joined(set(self.devices) - set(self.ties), set(), set())

    def ends(self, name):
        part = self.parts[name]
        return {part[key] for key in ("from_node", "to_node", "node") if key in part} or {name}

    def spread(self, nodes, devices, dead=frozenset()):
        reached, edges = set(nodes) - dead, [e for e in map(self.ends, devices) if not e & dead]
        while more := [ends for ends in edges if len(ends & reached) == 1]:
            reached.update(*more)
        return reached

    def _without_breakers(self, closed, stuck=()):
        return [d for d in closed if self.devices[d]["kind"] != "breaker" or d in stuck]

    def _joined(self, closed, dead, out):
        live = {n: t for n, t in self.terminals.items() if n not in out}
        fed = {
            role: self.spread({t["node"] for t in live.values() if t["role"] != role}, closed, dead)
            for role in ("input", "output")
        }
        return frozenset(name for name, t in live.items() if t["node"] in fed[t["role"]])

    def _zones(self, closed, dead, out):
        nodes = {t["node"] for n, t in self.terminals.items() if n not in out} - dead
        return len({min(self.spread({n}, self._without_breakers(closed), dead)) for n in nodes})

    def _restored(self, closed, usable, dead, out):
        """The fewest switches that serve the most terminals and join no two of their zones."""
        zones = self._zones(closed, dead, out)
        choices = (
            closed | set(some) for n in range(len(usable) + 1) for some in combinations(usable, n)
        )

        def merit(choice):
            served = self._joined(choice, dead, out) & self.normal
            return len(served), [name in served for name in sorted(self.terminals)]

        return max((c for c in choices if self._zones(c, dead, out) == zones), key=merit)

    def _served(self, state):
        closed, dead, out = set(self.devices) - set(self.ties), set(), set()
        solid = [name for name, device in self.devices.items() if device["kind"] not in _SWITCHES]
        for name, what in state:
            part = self.parts[name]
            if what in ("isolated", "maintenance", "broken", "stuck open"):
                out.add(name)
                dead |= {name}
                alone = part.get("kind") == "breaker" and part.get("own_disconnectors", True)
                if what in ("isolated", "maintenance") and not (alone or name in self.terminals):
                    dead |= self.spread(self.ends(name), solid)
        closed = self._restored(closed - out, [t for t in self.ties if t not in out], dead, out)
        opened = {name for name, what in state if what == "opened"}
        closed, dead, out = closed - opened, dead | opened, out | opened
        faults = [(name, what) for name, what in state if isinstance(what, frozenset)]
        dead = dead.union(
            *(self.spread(self.ends(n), self._without_breakers(closed, s), dead) for n, s in faults)
        )
        quick = [t for t in self.ties if self.devices[t].get("automatic") and t not in out]
        return self._joined(self._restored(closed, quick, dead, out), dead, out)

    def meets(self, state, need):
        roles = Counter(self.terminals[name]["role"] for name in self.served(state))
        return roles["input"] >= need[0] and roles["output"] >= need[1]


class _Run:
    def __init__(self, yard, seed):
        self.yard, self.random, self.now = yard, random.Random(seed), 0.0
        self.queue, self.serial, self.out, self.waiting = [], count(), {}, []
        self.stock = {d["name"]: d.get("spares", 0) for d in yard.data.values() if d}
        self.manual = any(not yard.devices[tie].get("automatic") for tie in yard.ties)
        self.breakers = [n for n, d in yard.devices.items() if d["kind"] == "breaker"]
        self.latent = []
        for name, data in yard.data.items():
            for key in ("active_rate", "passive_rate", "maintenance_rate"):
                if data.get(key):
                    self.after(8760 / data[key], self.arise, name, key)

    def after(self, mean_h, *call):
        at = self.now + self.random.expovariate(1 / mean_h)
        heapq.heappush(self.queue, (at, next(self.serial), call))

    def stuck(self, names):
        data, draw = self.yard.data, self.random.random
        return frozenset(n for n in names if draw() < data[n].get("stuck_probability", 0))

    def arise(self, name, key):
        data = self.yard.data[name]
        self.after(8760 / data[key], self.arise, name, key)
        if key == "maintenance_rate":
            self.waiting.append(name)
        elif name in self.out:
            return
        elif key == "active_rate":
            self.out[name] = self.stuck(self.breakers)
            self.after(data["switching_h"], self.mend, name, "isolated")
        elif self.manual:
            self.out[name] = "opened"
            self.after(data["switching_h"], self.mend, name, "broken")
        else:
            self.mend(name, "broken")

    def mend(self, name, what):
        data, self.out[name] = self.yard.data[name], what
        if self.stock[data["name"]]:
            self.stock[data["name"]] -= 1
            self.after(data["replacement_h"], self.replaced, name)
        else:
            self.after(data["repair_h"], self.out.pop, name)

    def replaced(self, name):
        del self.out[name]
        data = self.yard.data[name]
        self.after(data["repair_h"], self.restock, data["name"])

    def restock(self, kind):
        self.stock[kind] += 1

    def step(self):
        """Go to the next event, and return the state after it."""
        self.now, _, (function, *arguments) = heapq.heappop(self.queue)
        function(*arguments)
        if not self.out:
            self.latent = [(name, "stuck open") for name in self.stuck(self.yard.ties)]
            if self.waiting:
                name = self.waiting.pop(0)
                self.out[name] = "maintenance"
                self.after(self.yard.data[name]["maintenance_h"], self.out.pop, name)
        return frozenset([*self.out.items(), *self.latent])


def simulate(case, needs, years, seed=1, batches=30):
    """For each need, ((unavailability, its standard error), (frequency, its standard error))."""
    yard = Switchyard(case)

    @cache
    def failed(state):
        planned = frozenset(each for each in state if each[1] in ("maintenance", "stuck open"))
        return tuple(yard.meets(planned, need) and not yard.meets(state, need) for need in needs)

    run, sums = _Run(yard, seed), np.zeros((batches, len(needs), 2))
    before = failed(frozenset())
    for batch in range(batches):
        hours, moves = Counter(), Counter()
        while (start := run.now) < (batch + 1) * years * 8760 / batches:
            now = failed(run.step())
            hours[before] += run.now - start
            moves[before, now] += 1
            before = now
        sums[batch, :, 0] = sum(np.array(key) * value for key, value in hours.items())
        sums[batch, :, 1] = sum(np.less(*key) * value for key, value in moves.items())
    sums *= batches / years
    return np.stack([sums.mean(axis=0), sums.std(axis=0, ddof=1) / batches**0.5], axis=-1)

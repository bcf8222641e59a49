"""The manual's rules of unit commitment, simulated plainly: every event decides everything anew."""

import random
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import inf

import numpy as np

YEAR_H, INSTANT_H, BATCHES = 8760, 1e-9, 40
UNAVAILABILITY = "unavailability_given_need"


@dataclass(eq=False)
class Unit:
    """A row of Units, and its state."""

    name: str
    area: str
    capacity_mw: float
    mttf_h: float
    mttr_h: float
    start_failure_probability: float = 0
    start_time_h: float = 0
    min_up_h: float = 0
    min_down_h: float = 0
    postponable_share: float = 0
    postponement_h: float = 1
    state: str = "idle"  # or running, out
    stop: float = -inf  # the soonest it may stop, or when it did
    ready: float = inf  # while it starts
    until: float = inf  # when it fails or is repaired
    pending: bool = False  # it runs on with an outage that waits


class Simulation:
    """Units come in commitment order, load repeats, and `without` names rules to leave out."""

    def __init__(self, units, ties, load, reserve_mw, mode, without=(), seed=1):
        self.units, self.ties = [Unit(**row) for row in units], ties
        self.areas, self.load = list(load), list(zip(*load.values(), strict=True))
        self.reserve_mw, self.mode, self.without = reserve_mw, mode, without
        self.random, self.now, self.needed, self.called = random.Random(seed), 0.0, [], {}
        self.tie_up = (True,) * len(ties)
        self.tie_until = [self.after(YEAR_H / tie["outage_rate"]) for tie in ties]
        self.shortfall = cache(self.shortfall)

    def after(self, mean_h):
        return self.now + self.random.expovariate(1 / mean_h)

    def shortfall(self, units, demand, tie_up):
        """The MW unserved, by the worst cut, and the areas where more capacity would lessen it."""
        lack = dict(zip(self.areas, demand, strict=True))
        for unit in units:
            lack[unit.area] -= unit.capacity_mw
        cuts = {}
        for size in range(len(lack) + 1):
            for inside in combinations(lack, size):
                cuts[inside] = sum(lack[area] for area in inside) - sum(
                    tie["capacity_mw"]
                    for tie, up in zip(self.ties, tie_up, strict=True)
                    if up and (tie["from_area"] in inside) != (tie["to_area"] in inside)
                )
        worst = max(cuts, key=cuts.get)  # The first of equals is the smallest set.
        return cuts[worst], worst

    def cover(self, counted, candidates, demand, tie_up):
        """The candidates, in order, that help with what is uncovered. Those on outage add no MW."""
        counted, taken = frozenset(counted), []
        for unit in candidates:
            if unit.area in self.shortfall(counted, demand, tie_up)[1]:
                taken.append(unit)
                if unit.state != "out":
                    counted |= {unit}
        return taken

    def rested_at(self, unit):
        return unit.stop + unit.min_down_h * ("min_down" not in self.without)

    def ready_at(self, unit, foreseen=False):
        """When a unit can run. One on outage stands in if it could when sound, and stays called."""
        waits = unit.state == "idle" or (unit.state == "out" and unit not in self.called)
        if not waits or foreseen or unit.stop >= self.now:
            return self.now
        if unit.ready < inf:
            return unit.ready
        return max(self.now, self.rested_at(unit)) + unit.start_time_h

    def enter(self, unit, state, until=inf):
        unit.state, unit.until, unit.ready, unit.pending = state, until, inf, False

    def fail(self, unit):
        self.enter(unit, "out", self.after(unit.mttr_h))

    def start(self, unit):
        if unit.ready == inf and (self.now < self.rested_at(unit) or self.now == unit.stop):
            # It was kept on, and a failure in the gap takes effect now.
            fails = self.after(unit.mttf_h) - (self.now - unit.stop)
            self.enter(unit, "running", max(fails, self.now))
        elif self.random.random() < unit.start_failure_probability:
            self.fail(unit)
        else:
            self.enter(unit, "running", self.after(unit.mttf_h))
            unit.stop = self.now + unit.min_up_h * ("min_up" not in self.without)

    def in_state(self, *states):
        return frozenset(unit for unit in self.units if unit.state in states)

    def target(self, load):
        """What commitment must cover, and the ties that it may count on."""
        demand = tuple(mw + extra for mw, extra in zip(load, self.reserve_mw, strict=True))
        return demand, self.tie_up if self.mode == "pool" else (False,) * len(self.ties)

    def calls(self, load, foreseen):
        """The units that are needed, and when each unit that is called for any reason is ready."""
        needed = self.cover([], self.units, *self.target(load))
        ready = {u: self.ready_at(u, foreseen and u not in self.needed) for u in needed}
        horizon = inf
        while "stand_ins" not in self.without:
            times = [at for u, at in ready.items() if at < horizon and u.state == "idle"]
            horizon = max(times, default=self.now)
            if horizon <= self.now:
                break
            sooner = [u for u in ready if ready[u] < horizon and u.state != "out"]
            others = [u for u in self.units if u not in ready and self.ready_at(u) < horizon]
            ready |= {u: self.ready_at(u) for u in self.cover(sooner, others, *self.target(load))}
        on = frozenset(u for u in ready if ready[u] <= self.now and u.state != "out")
        for unit in self.units if "emergency" not in self.without else ():
            if unit not in ready and unit.area in self.shortfall(on, load, self.tie_up)[1]:
                ready[unit] = self.ready_at(unit, foreseen and unit not in self.called)
                if ready[unit] <= self.now and unit.state != "out":
                    on |= {unit}
        return needed, ready

    def commit(self, load, foreseen):
        """Start units one at a time, since a failed start changes the calls, then stop the rest."""
        while True:
            needed, ready = self.calls(load, foreseen)
            due = [u for u in ready if u.state == "idle" and ready[u] <= self.now]
            if not due:
                break
            self.start(due[0])
        self.needed, self.called = needed, ready
        for unit in self.units:
            if unit.state == "idle":
                unit.ready = ready.get(unit, inf)
            elif unit.state == "running" and unit not in ready:
                if unit.pending:
                    self.fail(unit)
                elif unit.stop <= self.now:
                    self.enter(unit, "idle")
                    unit.stop = self.now

    def meet_rise(self, before, load):
        """Make starting units ready for as much of a rise as no other unit is left for."""
        if all(unit.ready == inf for unit in self.needed):
            return
        for group in [self.areas] if self.mode == "pool" else [[area] for area in self.areas]:
            units = self.in_state("idle", "running")
            (old_mw, _), (new_mw, short) = (
                self.shortfall(units, tuple(np.isin(self.areas, group) * demand), ties)
                for demand, ties in (self.target(before), self.target(load))
            )
            for unit in self.needed:
                if unit.ready < inf and unit.area in short and new_mw > old_mw:
                    unit.ready, new_mw = self.now, new_mw - unit.capacity_mw

    def fail_and_repair(self):
        for unit in self.units:
            if unit.until > self.now:
                continue
            if unit.state == "out" and unit in self.called:
                self.enter(unit, "running", self.after(unit.mttf_h))
                unit.stop = self.now
            elif unit.state == "out":
                self.enter(unit, "idle")
                unit.stop = -inf
            elif not unit.pending and self.random.random() < unit.postponable_share:
                unit.pending, unit.until = True, self.after(unit.postponement_h)
            else:
                self.fail(unit)
        for at, tie in enumerate(self.ties):
            if self.tie_until[at] <= self.now:
                up = not self.tie_up[at]
                self.tie_up = (*self.tie_up[:at], up, *self.tie_up[at + 1 :])
                mean_h = YEAR_H / tie["outage_rate"] if up else tie["repair_h"]
                self.tie_until[at] = self.after(mean_h)

    def run(self, hours):
        """Each figure a year and its standard error, by key or by (unit, key)."""
        total = defaultdict(lambda: [0.0] * BATCHES)
        lost, load = 0, self.load[0]
        while self.now < hours:
            hour, before, was_needed = int(self.now), load, self.needed
            load, batch = self.load[hour % len(self.load)], hour * BATCHES // hours
            self.fail_and_repair()
            if load != before and "load_rise" not in self.without:
                self.meet_rise(before, load)
            self.commit(load, foreseen=load != before or not self.now)
            clocks = [at for u in self.units for at in (u.ready, u.stop) if at > self.now]
            end = min(hour + 1, *self.tie_until, *clocks, *(u.until for u in self.units))
            span_h, self.now = end - self.now, end
            if span_h > INSTANT_H:
                was_lost = lost
                lost = self.shortfall(self.in_state("running"), load, self.tie_up)[0]
                total["lolh"][batch] += span_h * (lost > 0)
                total["eue"][batch] += span_h * lost
                total["lolf"][batch] += lost > 0 and not was_lost
            for unit in self.needed:
                total[unit.name, "needed_h"][batch] += span_h
                total[unit.name, "calls"][batch] += unit not in was_needed
                total[unit.name, UNAVAILABILITY][batch] += span_h * (unit.state != "running")
        yearly = {key: np.array(sums) * YEAR_H * BATCHES / hours for key, sums in total.items()}
        for unit in self.units:  # A ratio of means, made linear for its error.
            needed_h, missed_h = (yearly[unit.name, key] for key in ("needed_h", UNAVAILABILITY))
            share = missed_h.sum() / needed_h.sum()
            scatter = (missed_h - share * needed_h) / needed_h.mean()
            yearly[unit.name, UNAVAILABILITY] = share + scatter
        return {key: (v.mean(), v.std(ddof=1) / BATCHES**0.5) for key, v in yearly.items()}

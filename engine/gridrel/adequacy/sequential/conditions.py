"""Histories of components whose failure rate varies with the season and the weather.

The conditions of a region are drawn first. On a clock that runs at their multiple of the failure
rate, times to failure are then exponential as ever. Repair goes on in all conditions.
"""

import math
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.sequential.histories import TOO_MANY, History
from gridrel.kernels import compact_kernel, inlined_kernel
from gridrel.model.calendar import Calendar
from gridrel.probability.streams import ahead, open_stream, uniform_at
from gridrel.probability.weather import Exposure

#: Weather is simulated for this many of the longest repair times before a year begins.
_LEAD_REPAIRS, _LONGEST_LEAD_H = 5, 8760.0


class Conditions(NamedTuple):
    """Regions, which are the last components of a history, and what is exposed to them.

    Attributes:
        spell_h, multiplier: By (region, season, normal or adverse).
        period_start, season: The hours of the series at which a season or a year begins.
        first: Region r has the exposed components from `first[r]` up to `first[r + 1]`.
        up: Each one's state while it is in service. The other of 0 and 1 is its outage.
    """

    lead_h: np.ndarray
    spell_h: np.ndarray
    multiplier: np.ndarray
    period_start: np.ndarray
    season: np.ndarray
    first: np.ndarray
    component: np.ndarray
    up: np.ndarray
    failure_per_h: np.ndarray
    repair_per_h: np.ndarray

    @classmethod
    def of(cls, exposure: Exposure, calendar: Calendar, offset: int, up: int) -> "Conditions":
        """For two-state components that begin at an offset among those of the history."""
        regions, shape = exposure.regions, (-1, exposure.seasons, 2)
        starts, season = calendar.year_starts, np.zeros(calendar.years)
        if exposure.seasons > 1:
            by_hour = exposure.season_of_month[calendar.month]
            starts = np.union1d(starts, np.flatnonzero(np.diff(by_hour)) + 1)
            season = by_hour[starts[:-1]]

        def joined(name: str) -> np.ndarray:
            return np.concatenate([np.zeros(0), *(getattr(region, name) for region in regions)])

        component = offset + joined("branches").astype(np.int64)
        return cls(
            np.array([min(_LEAD_REPAIRS / r.repair_per_h.min(), _LONGEST_LEAD_H) for r in regions]),
            np.array([region.spell_h for region in regions]).reshape(shape),
            np.array([region.multiplier for region in regions]).reshape(shape),
            starts.astype(np.int64),
            season.astype(np.int64),
            np.cumsum([0, *(len(region.branches) for region in regions)]).astype(np.int64),
            component,
            np.full(len(component), up, np.int64),
            joined("failure_per_h"),
            joined("repair_per_h"),
        )

    def most_spells(self, hours: int) -> int:
        """A number that one region's spells in a year will hardly exceed."""
        cycle_h = self.spell_h.sum(axis=2).min(initial=np.inf)
        return int(4 * (hours + self.lead_h.max(initial=0.0)) / cycle_h) + len(self.season) + 200

    def most_events(self, hours: int) -> int:
        """The same for all events."""
        stormy = self.spell_h[..., 1] / self.spell_h.sum(axis=2)
        mean = (1 - stormy) * self.multiplier[..., 0] + stormy * self.multiplier[..., 1]
        failures = hours * self.failure_per_h.sum() * mean.max(initial=0.0)
        return int(20 * failures) + len(self.lead_h) * self.most_spells(hours)


@compact_kernel
def draw_conditions(
    conditions: Conditions,
    keys: np.ndarray,
    seed: int,
    year: int,
    first_hour: int,
    hours: int,
    history: History,
    count: int,
    clock: np.ndarray,
) -> int:
    """Append to a year's events those of the regions and of all that is exposed, and count them.

    `clock` is room for two rows: when each spell begins, and the operational time by then.
    """
    regions, period = len(conditions.lead_h), 0
    while conditions.period_start[period] < first_hour:
        period += 1
    for region in range(regions):
        own, at = len(keys) - regions + region, period
        stream, season = open_stream(seed, year, keys[own]), conditions.season[period]
        spell_h, multiplier = conditions.spell_h[region], conditions.multiplier[region]
        stormy = spell_h[season, 1] / (spell_h[season, 0] + spell_h[season, 1])
        mean = (1 - stormy) * multiplier[season, 0] + stormy * multiplier[season, 1]
        state, time_h, spells = int(uniform_at(stream) < stormy), -conditions.lead_h[region], 0
        history.first[own], history.first_state[own] = count, state
        clock[0, 0], clock[1, 0] = time_h, 0.0
        while time_h < hours:
            spells, season = spells + 1, conditions.season[at]
            if spells == clock.shape[1]:
                raise OverflowError(TOO_MANY)
            end_h = conditions.period_start[at + 1] - first_hour
            until_h = min(time_h + spell_h[season, state] * _exponential(stream, spells), end_h)
            passed = (until_h - time_h) * multiplier[season, state]
            clock[0, spells], clock[1, spells] = until_h, clock[1, spells - 1] + passed
            if until_h < end_h:
                state = 1 - state
                count = _enter(history, own, count, until_h, state)
            else:
                at += 1
            time_h = until_h
        history.stop[own] = count
        for each in range(conditions.first[region], conditions.first[region + 1]):
            component, up = conditions.component[each], conditions.up[each]
            failure, repair = conditions.failure_per_h[each], conditions.repair_per_h[each]
            stream = open_stream(seed, year, keys[component])
            down = uniform_at(stream) < mean * failure / (mean * failure + repair)
            history.first[component], history.first_state[component] = count, up ^ down
            time_h, spell, draws = clock[0, 0], 0, 0
            while time_h < hours:
                draws += 1
                if down:
                    time_h += _exponential(stream, draws) / repair
                else:
                    spell, now = _interpolate(clock[0], clock[1], spell, spells, time_h)
                    due = now + _exponential(stream, draws) / failure
                    spell, time_h = _interpolate(clock[1], clock[0], spell, spells, due)
                down = not down
                if time_h < hours:
                    count = _enter(history, component, count, time_h, up ^ down)
            history.stop[component] = count
    return count


@inlined_kernel
def _exponential(stream: np.uint64, draw: int) -> float:
    return -math.log(uniform_at(ahead(stream, draw)))


@inlined_kernel
def _enter(history: History, component: int, count: int, time_h: float, state: int) -> int:
    """What happens before the year begins only sets its first state."""
    if time_h <= 0:
        history.first_state[component] = state
        return count
    if count == len(history.time_h):
        raise OverflowError(TOO_MANY)
    history.time_h[count], history.entered[count] = time_h, state
    return count + 1


@inlined_kernel
def _interpolate(
    x: np.ndarray, y: np.ndarray, at: int, last: int, wanted: float
) -> tuple[int, float]:
    """The piece from `at` on in which x reaches a value, and y there; infinite beyond the last."""
    while at < last and x[at + 1] <= wanted:
        at += 1
    if at == last:
        return at, np.inf
    return at, y[at] + (y[at + 1] - y[at]) * (wanted - x[at]) / (x[at + 1] - x[at])

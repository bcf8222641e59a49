"""Simulated years, cut into stretches in which no component changes and no period ends.

Time runs through a batch's years, each of which begins at a multiple of `YEAR_H`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridrel.probability.histories import Chains, chains, draw_year, new_history
from gridrel.probability.streams import generator
from gridrel.studies.composite.draws import uniforms
from gridrel.studies.composite.runs import spans
from gridrel.studies.composite.system import System
from gridrel.studies.composite.weather import Region

YEAR_H = 2**14

#: Weather is simulated for this many of the longest repair times before a year begins.
_LEAD_REPAIRS = 5
_LONGEST_LEAD_H = 8760.0

#: Components, the times at which they enter a state, and those states.
Entries = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Course:
    """Stretches in order of time.

    Attributes:
        first_hour: By year of the batch, where it begins in the load series.
        outages: By (stretch, component and then region), the state; 1 is adverse weather.
    """

    system: System
    first_hour: np.ndarray
    hours: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    outages: sparse.csr_array

    @classmethod
    def draw(cls, system: System, seed: int, first_year: int, count: int) -> "Course":
        """Some years, each of which depends only on the seed and its number."""
        timeline, years = system.timeline, first_year + np.arange(count)
        starts, series = timeline.calendar.year_starts, years % timeline.calendar.years
        first_hour, hours = starts[series], np.diff(starts)[series]
        components = _independent(system)
        history = new_history(components, int(hours.max()))
        entries, edges = [], []
        for at, (year, begin, length) in enumerate(
            zip(years.tolist(), first_hour, hours.tolist(), strict=True)
        ):
            events, out = (
                draw_year(components, seed, year, length, history),
                np.flatnonzero(history.first_state),
            )
            own = [
                (out, np.zeros(len(out)), history.first_state[out]),
                (
                    history.component[:events].copy(),
                    history.time_h[:events],
                    history.entered[:events].copy(),
                ),
            ]
            periods = slice(*np.searchsorted(timeline.start, [begin, begin + length + 1]))
            marks = timeline.start[periods] - begin
            for number in range(len(system.weather.regions)):
                own += _weathered(system, number, seed, year, marks, timeline.season[periods])
            entries += [(part, at * YEAR_H + time_h, state) for part, time_h, state in own]
            edges.append(at * YEAR_H + marks)
        component, time_h, state = map(np.concatenate, zip(*entries, strict=True))
        ends = np.arange(count) * YEAR_H + hours
        edge = np.unique(np.concatenate([time_h, *edges]))
        inside = edge[:-1] < ends[(edge[:-1] // YEAR_H).astype(int)]
        start, stop = edge[:-1][inside], edge[1:][inside]
        width = len(system.components) + len(system.weather.regions)
        return cls(
            system,
            first_hour,
            hours,
            start,
            stop,
            _outages(component, time_h, state, start, ends, width),
        )

    def states(self, stretch: np.ndarray) -> np.ndarray:
        """By (stretch listed, component)."""
        return self.outages[stretch].toarray()[:, : len(self.system.components)]

    def adverse(self, stretch: np.ndarray) -> np.ndarray:
        """Whether any region has adverse weather in each stretch listed."""
        return self.outages[stretch][:, len(self.system.components) :].sum(axis=1) > 0

    def hour(self, time_h: np.ndarray) -> np.ndarray:
        """The hour of the load series in which each time falls."""
        year, hour = np.divmod(time_h.astype(np.int64), YEAR_H)
        return self.first_hour[year] + hour


def _independent(system: System) -> Chains:
    """The components, with those that see weather held in service."""
    parts = system.components
    probability, rates = parts.probability.copy(), parts.rates.copy()
    for region in system.weather.regions:
        exposed = parts.branch_at[region.branches]
        probability[exposed, 1:] = rates[exposed] = 0.0
    return chains(parts.keys, probability, rates)


def _outages(
    component: np.ndarray,
    time_h: np.ndarray,
    state: np.ndarray,
    start: np.ndarray,
    ends: np.ndarray,
    width: int,
) -> sparse.csr_array:
    """Each entry holds until the component's next, or the end of its year."""
    order = np.argsort(component, kind="stable")
    component, time_h, state = component[order], time_h[order], state[order]
    until = ends[(time_h // YEAR_H).astype(int)].astype(float)
    until[:-1] = np.where(
        component[1:] == component[:-1], np.minimum(time_h[1:], until[:-1]), until[:-1]
    )
    out = np.flatnonzero(state)
    first = np.searchsorted(start, time_h[out])
    count = np.searchsorted(start, until[out]) - first
    where = spans(first, count), np.repeat(component[out], count)
    return sparse.csr_array(
        (np.repeat(state[out].astype(np.uint8), count), where), (len(start), width)
    )


def _weathered(
    system: System, number: int, seed: int, year: int, marks: np.ndarray, season: np.ndarray
) -> list[Entries]:
    """A region's weather through a year, and its branches' outages.

    On a clock that runs at the weather's multiple of the failure rate, times to failure are
    exponential as ever.
    """
    region, parts, hours = system.weather.regions[number], system.components, marks[-1]
    lead_h = min(_LEAD_REPAIRS / region.repair_per_h.min(), _LONGEST_LEAD_H)
    changes = np.flatnonzero(np.diff(season[: len(marks) - 1], prepend=-1))
    bounds = np.concatenate([[-lead_h], marks[changes[1:]], [hours]])
    time_h, adverse, speed = _spells(
        region, bounds, season[changes], generator(seed, year, region.key)
    )
    knots = np.append(time_h, hours)
    clock = np.append(0.0, np.cumsum(np.diff(knots) * (speed + 1e-12)))
    own = parts.branch_at[region.branches]
    mean = clock[-1] * region.failure_per_h.max()
    draws = uniforms(seed, year, parts.keys[own], 2 * int(mean + 8 * np.sqrt(mean) + 10) + 1)
    down = draws[0] < region.mean_unavailability(season[:1])[0]
    now = np.full(len(own), -lead_h)
    found = [(np.full(len(time_h), len(parts) + number), time_h, adverse)]
    for turn, (failure, repair) in enumerate(-np.log(draws[1:]).reshape(-1, 2, len(own))):
        due = np.interp(now, knots, clock) + failure / region.failure_per_h * ~(down & (turn == 0))
        failed = np.maximum(np.interp(due, clock, knots), now)
        if failed.min() >= hours:
            break
        now = failed + repair / region.repair_per_h
        found += [(own, failed, np.ones(len(own), int)), (own, now, np.zeros(len(own), int))]
    # What happened before the year begins is moved to its start, where only the last entry lasts.
    return [(c[t < hours], np.maximum(t[t < hours], 0.0), s[t < hours]) for c, t, s in found]


def _spells(
    region: Region, bounds: np.ndarray, seasons: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """When each spell begins, whether it is adverse, and its multiple of the failure rates."""
    state, found = int(rng.random() < region.adverse_time[seasons[0]]), []
    for begin, end, season in zip(bounds[:-1], bounds[1:], seasons, strict=True):
        mean_h = region.spell_h[season]
        cycles = (end - begin) / mean_h.sum()
        states = (state + np.arange(2 * int(cycles + 8 * np.sqrt(cycles) + 10))) % 2
        lengths = mean_h[states] * rng.exponential(size=len(states))
        starts = begin + np.append(0.0, np.cumsum(lengths[:-1]))
        starts, states = starts[starts < end], states[starts < end]
        found.append((starts, states, region.multiplier[season, states]))
        state = states[-1]
    return tuple(map(np.concatenate, zip(*found, strict=True)))

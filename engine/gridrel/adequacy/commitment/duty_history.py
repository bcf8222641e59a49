"""The chance that each unit is out, given the calls on it in the days before a state.

The past is drawn backwards from the state, which the equivalents allow since they are reversible.
It is then replayed under the rules of `commitment`, on units that never fail but whose output
follows the equivalents. Each unit's Markov model is solved along the calls that it gets.
"""

import math
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.commitment.load_chain import LoadChain, moved, stay
from gridrel.adequacy.commitment.records import Pool, Record, UnitRecords, record_type
from gridrel.adequacy.commitment.unit_commitment import commit
from gridrel.adequacy.commitment.unit_transitions import advance, begin, rescale
from gridrel.kernels import compact_kernel, flag, inner_kernel, wide
from gridrel.probability.streams import uniform

#: What a unit is doing: running when called, running on without a call, or standing.
CALLED, HELD, STANDING = range(3)

#: Times are rounded to so many steps an hour.
TICKS_PER_HOUR = 64

#: What was last seen of a unit, at the tick up to which its model is solved. Then its sums: the
#: hours needed, missed and missed through outages alone; and the starts that outages called for,
#: with the unavailability at each.
SEEN = record_type(
    int64="tick called needed waiting starts",
    float64="stop_h needed_h missed_h out_h calls found_out",
)

_LOAD = -1


class Models(NamedTuple):
    """Arrays by unit, in the order of commitment.

    A unit's vector has the probability of each state, then of each with an outage pending, and last
    the capacity-weighted hours out.

    Attributes:
        kind: Its row of `steps`, or −1 if its equivalent needs no correction.
        steps: By (kind, what it is doing, n), the matrix that moves the vector by 2ⁿ ticks.
        first: Its vector at the start.
        level: By state, its output as a share of its capacity.
        outage: By state, the probability of each state that a pending outage leads to.
    """

    kind: np.ndarray
    steps: np.ndarray
    first: np.ndarray
    level: np.ndarray
    outage: np.ndarray
    start_failure: np.ndarray


class Past(NamedTuple):
    """How the past is drawn. `rates` is by (unit and then tie, from, to); `scale` by pattern."""

    back: LoadChain
    rates: np.ndarray
    pattern: np.ndarray
    scale: np.ndarray
    span_h: float


class HistoryWorkspace(NamedTuple):
    """One thread's room. `state`, `due_h` and `scale` are by variable; events run backwards."""

    state: np.ndarray
    due_h: np.ndarray
    scale: np.ndarray
    events: np.ndarray
    seen: np.ndarray
    row: np.ndarray
    stream: np.ndarray


@compact_kernel
def expose(
    records: UnitRecords,
    pool: Pool,
    models: Models,
    past: Past,
    work: HistoryWorkspace,
    points: np.ndarray,
    states: np.ndarray,
    vectors: np.ndarray,
) -> None:
    """For each load point and state, put the units' vectors at that moment in `vectors`."""
    marks, units = records.marks[0], records.units
    for window in range(len(points)):
        for each in range(len(work.state)):
            work.state[each] = states[window, each]
        point, slot, end_h = _trace_back(past, work, points[window])
        time_h, foreseen, planned = 0.0, flag(True), wide(-1)
        begin(records, wide(0), window, time_h)
        while time_h < end_h:
            if past.pattern[point] != planned:
                planned = past.pattern[point]
                for place in range(len(units)):
                    level = models.level[place, work.state[place]]
                    work.scale[place] = past.scale[planned, place] * level
                rescale(records, work.scale)
            for tie in range(len(pool.tie_state)):
                pool.tie_state[tie] = work.state[len(units) + tie]
            commit(records, pool, point, time_h, foreseen)
            _follow(units, models, work, vectors[window], time_h, time_h == 0)
            event = work.events[max(slot - 1, 0)]
            event_h = end_h - event.time_h if slot else end_h
            time_h, foreseen = max(min(marks.soonest_h, event_h), time_h), False
            if time_h < event_h:
                advance(records, time_h)
            elif slot and event.component == _LOAD:
                point, foreseen, slot = event.entered, True, slot - 1
            elif slot:
                work.state[event.component], slot = event.entered, slot - 1
                if event.component < len(units):
                    level = models.level[event.component, event.entered]
                    scale = past.scale[planned, event.component] * level
                    _set_scale(records, units[event.component], scale)
        for unit in units:
            if models.kind[unit.place] >= 0:
                _catch_up(unit, models, work, vectors[window, unit.place], end_h)


@inner_kernel
def _set_scale(records: UnitRecords, unit: Record, scale: float) -> None:
    if unit.place < records.marks[0].common:
        records.common_mw[unit.area] += records.state_mw[unit.place, 0] * (scale - unit.scale)
    unit.scale = scale


@inner_kernel
def _trace_back(past: Past, work: HistoryWorkspace, point: int) -> tuple[int, int, float]:
    """Write the events before the present by age, and return the first point, count and span."""
    state, due_h, count = work.state, work.due_h, 0
    for each in range(len(state)):
        due_h[each] = _stay_h(past.rates[each, state[each]], work.stream)
    load_h, first = stay(past.back, point, work.stream, uniform(work.stream, 0)), _soonest(due_h)
    while True:
        age_h = min(load_h, due_h[first])
        if age_h >= past.span_h or count == len(work.events):
            return point, count, min(age_h, past.span_h)
        event, count = work.events[count], count + 1
        event.time_h = age_h
        if age_h == load_h:
            event.component, event.entered = _LOAD, point
            point = moved(past.back, point, work.stream)
            load_h += stay(past.back, point, work.stream, 1.0)
        else:
            event.component, event.entered = first, state[first]
            state[first] = _next_state(past.rates[first, state[first]], work.stream)
            due_h[first] += _stay_h(past.rates[first, state[first]], work.stream)
            first = _soonest(due_h)


@inner_kernel
def _soonest(due_h: np.ndarray) -> int:
    first = 0
    for each in range(len(due_h)):
        first = each if due_h[each] < due_h[first] else first
    return first


@inner_kernel
def _stay_h(rates: np.ndarray, stream: np.ndarray) -> float:
    total = 0.0
    for rate in rates:
        total += rate
    return -math.log(uniform(stream, 0)) / total


@inner_kernel
def _next_state(rates: np.ndarray, stream: np.ndarray) -> int:
    total, chosen = 0.0, 0
    for other in range(len(rates)):
        total += rates[other]
        if rates[other] > 0 and uniform(stream, 0) * total <= rates[other]:
            chosen = other
    return chosen


@inner_kernel
def _follow(
    units: np.ndarray,
    models: Models,
    work: HistoryWorkspace,
    vectors: np.ndarray,
    time_h: float,
    new: bool,
) -> None:
    """Solve up to now the models of the units that have been called, started or released."""
    for unit in units:
        seen, waiting = work.seen[unit.place], unit.ready_h < np.inf
        alike = seen.called == unit.called and seen.needed == unit.needed
        if models.kind[unit.place] < 0 or (alike and seen.waiting == waiting and not new):
            continue
        vector = vectors[unit.place]
        if new:
            for at in range(len(vector)):
                vector[at] = models.first[unit.place, at]
            seen.tick = 0
        else:
            _catch_up(unit, models, work, vector, time_h)
            _switch(unit, seen, models, vector)
        seen.called, seen.needed, seen.waiting = unit.called, unit.needed, waiting
        seen.starts, seen.stop_h = unit.starts, unit.stop_h


@inner_kernel
def _catch_up(
    unit: Record, models: Models, work: HistoryWorkspace, vector: np.ndarray, time_h: float
) -> None:
    """A unit that is called again without a start has been kept on."""
    seen, steps = work.seen[unit.place], models.steps[models.kind[unit.place]]
    tick = wide(time_h * TICKS_PER_HOUR + 0.5)
    ticks, seen.tick, vector[-1] = tick - seen.tick, tick, 0.0
    if seen.called:
        _move(vector, steps[STANDING if seen.waiting else CALLED], ticks, work.row)
    else:
        standing = wide(min(max((time_h - seen.stop_h) * TICKS_PER_HOUR, 0.0), ticks))
        if unit.called and unit.starts == seen.starts and unit.ready_h == np.inf:
            standing = 0
        _move(vector, steps[HELD], ticks - standing, work.row)
        _move(vector, steps[STANDING], standing, work.row)
    if seen.needed:
        seen.needed_h += ticks / TICKS_PER_HOUR
        seen.out_h += vector[-1]
        seen.missed_h += ticks / TICKS_PER_HOUR if seen.waiting else vector[-1]


@inner_kernel
def _switch(unit: Record, seen: Record, models: Models, vector: np.ndarray) -> None:
    """A start may fail, and a release lets pending outages begin."""
    states, place = models.level.shape[1], unit.place
    for state in range(states):
        if unit.starts != seen.starts and models.level[place, state] > 0:
            failed = vector[state] * models.start_failure[place]
            vector[state] -= failed
            vector[unit.out] += failed
        if unit.called and not seen.called and unit.ready_h < np.inf:
            seen.calls += vector[state]
            seen.found_out += vector[state] * (1 - models.level[place, state])
        if not unit.called:
            for other in range(states):
                vector[other] += vector[states + state] * models.outage[place, state, other]
            vector[states + state] = 0.0


@inner_kernel
def _move(vector: np.ndarray, steps: np.ndarray, ticks: int, row: np.ndarray) -> None:
    power = 0
    while ticks:
        if ticks & 1:
            for to in range(len(vector)):
                total = 0.0
                for at in range(len(vector)):
                    total += vector[at] * steps[power, at, to]
                row[to] = total
            for to in range(len(vector)):
                vector[to] = row[to]
        ticks, power = ticks >> 1, power + 1

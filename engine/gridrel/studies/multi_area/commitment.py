"""Histories of units that run only when needed, under the rules of `unit_model`.

A unit is needed while those before it, running or starting, leave load and reserve uncovered. Load
is foreseen, so a unit that load calls for is ready on time, and is kept on through a gap shorter
than its minimum down time. A unit that an outage calls for must first rest and start. If running
units cannot serve the load itself, any unit that could help is called as an emergency. A history
shows a unit's capacity unless it is out or still starting: one that is off would not have helped.
"""

import math
from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.max_flow import FlowNetwork, balance, set_limits, solve
from gridrel.probability.histories import History
from gridrel.probability.streams import open_stream, uniform
from gridrel.studies.multi_area.compiling import inner_kernel, wide

#: Columns of `Plant.rules`, in the order of `Rules`.
_START_FAILURE, _START_H, _MIN_UP_H, _MIN_DOWN_H, _POSTPONABLE, _POSTPONEMENT_H = range(6)

#: Columns of `Floor.clock`: the next failure, repair and end of a start; when the unit may stop,
#: or did; and when it was last accounted for.
_FAIL, _MEND, _READY, _STOP, _SINCE = range(5)

#: Columns of `Floor.flags`. A unit is called if it is needed or wanted in an emergency. `_PASS` is
#: the last pass that called it: even for need and odd for an emergency.
_STATE, _SHOWN, _CALLED, _NEEDED, _PENDING, _PASS = range(6)

#: Cells of `Floor.marks`: how many units all areas need, one past the last unit called, the pass,
#: events written, the maintenance pattern, and the number of units starting.
_COMMON, _LAST, _PASSES, _WRITTEN, _PATTERN, _STARTING = range(6)

#: Columns of `Floor.duty`: hours needed, calls by load and by outage, and full-power hours missed.
NEEDED_H, LOAD_CALLS, OUTAGE_CALLS, MISSED_H = range(4)


class Plant(NamedTuple):
    """Arrays by unit in the order of commitment, and what the units are committed for.

    Attributes:
        state_mw: By (unit, state). The last state has no output, and stands for starting.
        out: Each unit's state of full outage.
        scale: By (maintenance pattern, unit).
        load_mw: By (hour, area), net of the mean output of units with a profile.
        extra_mw: By area, what is committed beyond that.
        need_mw, help_mw: The ties' limits as they count for need, and in an emergency.
    """

    component: np.ndarray
    keys: np.ndarray
    area: np.ndarray
    must_run: np.ndarray
    state_mw: np.ndarray
    out: np.ndarray
    rates: np.ndarray
    rules: np.ndarray
    scale: np.ndarray
    pattern: np.ndarray
    load_mw: np.ndarray
    extra_mw: np.ndarray
    tie_arc: np.ndarray
    need_mw: np.ndarray
    help_mw: np.ndarray
    warm_up_h: int


class Floor(NamedTuple):
    """One thread's state. `common_mw` is by area, the capacity of the units that all areas need."""

    net: FlowNetwork
    history: History
    clock: np.ndarray
    flags: np.ndarray
    streams: np.ndarray
    duty: np.ndarray
    marks: np.ndarray
    soonest_h: np.ndarray
    tie_state: np.ndarray
    common_mw: np.ndarray
    running_mw: np.ndarray
    margin_mw: np.ndarray
    limit_mw: np.ndarray


def new_floor(plant: Plant, net: FlowNetwork, history: History) -> Floor:
    """Room for one thread, which writes its years to this history."""
    units, areas = len(plant.area), len(plant.extra_mw)
    by_unit = np.zeros((units, 5)), np.zeros((units, 6), np.int64), np.zeros(units, np.uint64)
    marks = np.zeros((units, 4)), np.zeros(6, np.int64), np.zeros(1)
    flow = *np.zeros((3, areas)), np.zeros(len(net.tail))
    return Floor(net, history, *by_unit, *marks, np.zeros(len(plant.tie_arc), np.int64), *flow)


@kernel(_nrt=False)
def commit_year(
    plant: Plant, floor: Floor, drawn: History, count: int, seed: int, year: int, hours: np.ndarray
) -> int:
    """Write a year's history from ordered events of all else, and return its number of events.

    `hours` holds the year's first hour and the next year's. The year's own last weeks go first,
    uncounted, so that it begins with the outages that its duty leads to.
    """
    length, slot, first_tie = hours[1] - hours[0], 0, len(drawn.first_state) - len(plant.tie_arc)
    _begin(plant, floor, drawn, seed, year)
    for step in range(-plant.warm_up_h, length):
        hour, time_h, foreseen = hours[0] + step % length, float(step), True
        if plant.pattern[hour] != floor.marks[_PATTERN]:
            floor.marks[_PATTERN], floor.marks[_COMMON] = plant.pattern[hour], 0
            for area in range(len(floor.common_mw)):
                floor.common_mw[area] = 0.0
        while True:
            _commit(plant, floor, hour, time_h, foreseen)
            other_h = drawn.time_h[drawn.order[slot]] if slot < count else np.inf
            if min(floor.soonest_h[0], other_h) >= step + 1:
                break
            foreseen = False
            if floor.soonest_h[0] <= other_h:
                time_h = max(floor.soonest_h[0], time_h)
                _advance(plant, floor, time_h)
                continue
            event, time_h, slot = drawn.order[slot], other_h, slot + 1
            component, entered = wide(drawn.component[event]), wide(drawn.entered[event])
            _write(floor, time_h, component, wide(drawn.left[event]), entered)
            if component >= first_tie:
                floor.tie_state[component - first_tie] = entered
    for unit in range(len(plant.area)):
        _account(plant, floor, unit, float(length))
    return floor.marks[_WRITTEN]


@inner_kernel
def _begin(plant: Plant, floor: Floor, drawn: History, seed: int, year: int) -> None:
    for component in range(len(drawn.first_state)):
        floor.history.first_state[component] = drawn.first_state[component]
    for tie in range(len(floor.tie_state)):
        floor.tie_state[tie] = drawn.first_state[len(drawn.first_state) - len(plant.tie_arc) + tie]
    floor.marks[_LAST] = floor.marks[_WRITTEN] = floor.marks[_COMMON] = floor.marks[_STARTING] = 0
    floor.marks[_PATTERN], floor.soonest_h[0] = -1, np.inf
    for unit in range(len(plant.area)):
        flags, clock = floor.flags[unit], floor.clock[unit]
        floor.streams[unit] = open_stream(seed, year, plant.keys[unit])
        flags[_STATE] = flags[_SHOWN] = drawn.first_state[plant.component[unit]]
        flags[_CALLED] = flags[_NEEDED] = 0
        clock[_STOP], clock[_SINCE], clock[_READY] = -np.inf, 0.0, np.inf
        _enter(plant, floor, unit, flags[_SHOWN], -float(plant.warm_up_h))


@inner_kernel
def _commit(plant: Plant, floor: Floor, hour: int, time_h: float, foreseen: bool) -> None:
    """Call the units that are needed now, and release the others.

    The search begins at a place in the order where every area is still short, which is near where
    it began last time.
    """
    net, marks, margin, areas = floor.net, floor.marks, floor.margin_mw, len(floor.margin_mw)
    marks[_PASSES] += 2
    set_limits(plant.tie_arc, plant.need_mw, floor.tie_state, floor.limit_mw)
    back = 1
    while True:
        for area in range(areas):
            floor.running_mw[area] = floor.common_mw[area]
            margin[area] = floor.common_mw[area] - plant.load_mw[hour, area] - plant.extra_mw[area]
        solve(net, margin, floor.limit_mw)
        if marks[_COMMON] == 0 or _count_short(net) == areas:
            break
        for _ in range(min(back, marks[_COMMON])):
            marks[_COMMON] -= 1
            unit = marks[_COMMON]
            floor.common_mw[plant.area[unit]] -= _mw(plant, floor, unit, floor.flags[unit, _STATE])
        back *= 2
    first, previous = marks[_COMMON], marks[_LAST]
    marks[_LAST] = first
    _call_in_order(plant, floor, marks[_PASSES], time_h, foreseen)
    for unit in range(marks[_LAST] if marks[_STARTING] else 0):
        if floor.clock[unit, _READY] < np.inf and (
            unit < first or floor.flags[unit, _PASS] == marks[_PASSES]
        ):
            floor.running_mw[plant.area[unit]] -= _mw(plant, floor, unit, floor.flags[unit, _STATE])
    least_mw = 0.0
    for area in range(areas):
        margin[area] = floor.running_mw[area] - plant.load_mw[hour, area]
        least_mw = min(least_mw, margin[area])
    if least_mw < -ROUNDING_MW:
        set_limits(plant.tie_arc, plant.help_mw, floor.tie_state, floor.limit_mw)
        solve(net, margin, floor.limit_mw)
        _call_in_order(plant, floor, marks[_PASSES] + 1, time_h, foreseen)
    for unit in range(first, previous):
        flags = floor.flags[unit]
        if flags[_CALLED] and flags[_PASS] != marks[_PASSES]:
            _account(plant, floor, unit, time_h)
            flags[_NEEDED] = 0
            if flags[_PASS] < marks[_PASSES]:
                _release(plant, floor, unit, time_h)


@inner_kernel
def _call_in_order(plant: Plant, floor: Floor, turn: int, time_h: float, foreseen: bool) -> None:
    """Add to a solved flow each further unit that must run, or whose area is short."""
    net, marks = floor.net, floor.marks
    short, for_need = _count_short(net), turn == marks[_PASSES]
    for unit in range(marks[_COMMON], len(plant.area)):
        area, flags = plant.area[unit], floor.flags[unit]
        if not (short or plant.must_run[unit]):
            break
        if flags[_PASS] == marks[_PASSES] or not (net.short[area] or plant.must_run[unit]):
            continue
        if for_need and not flags[_NEEDED]:
            _account(plant, floor, unit, time_h)
            flags[_NEEDED] = 1
            floor.duty[unit, LOAD_CALLS if foreseen else OUTAGE_CALLS] += time_h >= 0
            if foreseen and floor.clock[unit, _READY] < np.inf:
                _start(plant, floor, unit, time_h)
        if not flags[_CALLED]:
            _call(plant, floor, unit, time_h, foreseen)
        flags[_PASS], marks[_LAST] = turn, max(marks[_LAST], unit + 1)
        output_mw = _mw(plant, floor, unit, flags[_STATE if for_need else _SHOWN])
        floor.running_mw[area] += output_mw
        net.excess_mw[area] += output_mw
        if net.excess_mw[area] >= -ROUNDING_MW:
            balance(net)
            short = _count_short(net)
        if for_need and short == len(net.short) and unit == marks[_COMMON]:
            marks[_COMMON] += 1
            floor.common_mw[area] += output_mw


@inner_kernel
def _count_short(net: FlowNetwork) -> int:
    count = 0
    for area in range(len(net.short)):
        count += net.short[area]
    return count


@inner_kernel
def _call(plant: Plant, floor: Floor, unit: int, time_h: float, foreseen: bool) -> None:
    clock, rules, state = floor.clock[unit], plant.rules[unit], floor.flags[unit, _STATE]
    floor.flags[unit, _CALLED] = 1
    if plant.state_mw[unit, state] == 0:
        return
    rested_h = clock[_STOP] + rules[_MIN_DOWN_H]
    if time_h <= clock[_STOP] or (foreseen and time_h < rested_h):
        if clock[_FAIL] == np.inf:
            clock[_FAIL] = max(clock[_STOP] + _stay_h(plant, floor, unit, -1.0), time_h)
    elif foreseen or (rested_h <= time_h and rules[_START_H] == 0):
        _start(plant, floor, unit, time_h)
    else:
        clock[_READY] = max(time_h, rested_h) + rules[_START_H]
    _show(plant, floor, unit, time_h)


@inner_kernel
def _start(plant: Plant, floor: Floor, unit: int, time_h: float) -> None:
    state = floor.flags[unit, _STATE]
    floor.clock[unit, _READY] = np.inf
    floor.clock[unit, _STOP] = time_h + plant.rules[unit, _MIN_UP_H]
    if uniform(floor.streams, unit) < plant.rules[unit, _START_FAILURE]:
        state = plant.out[unit]
    _enter(plant, floor, unit, state, time_h)


@inner_kernel
def _release(plant: Plant, floor: Floor, unit: int, time_h: float) -> None:
    clock, flags = floor.clock[unit], floor.flags[unit]
    flags[_CALLED] = 0
    if flags[_PENDING] >= 0:
        _enter(plant, floor, unit, flags[_PENDING], time_h)
    elif clock[_READY] < np.inf:
        clock[_READY] = np.inf
        _show(plant, floor, unit, time_h)
    elif plant.state_mw[unit, flags[_STATE]] > 0:
        clock[_STOP] = max(clock[_STOP], time_h)
        if clock[_FAIL] > clock[_STOP]:
            clock[_FAIL] = np.inf


@inner_kernel
def _advance(plant: Plant, floor: Floor, time_h: float) -> None:
    """Let every clock that is due strike, and find when the next one will."""
    floor.soonest_h[0] = np.inf
    for unit in range(len(plant.area)):
        clock, flags = floor.clock[unit], floor.flags[unit]
        due_h = min(clock[_FAIL], clock[_MEND], clock[_READY])
        if due_h > time_h:
            floor.soonest_h[0] = min(floor.soonest_h[0], due_h)
            continue
        _account(plant, floor, unit, time_h)
        if clock[_READY] == due_h:
            _start(plant, floor, unit, time_h)
        elif flags[_PENDING] >= 0:
            _enter(plant, floor, unit, flags[_PENDING], time_h)
        else:
            state = _next_state(plant, floor, unit, -1.0 if clock[_FAIL] == due_h else 1.0)
            was_out = plant.state_mw[unit, flags[_STATE]] == 0
            may_wait = flags[_CALLED] and not was_out and plant.state_mw[unit, state] == 0
            if may_wait and uniform(floor.streams, unit) < plant.rules[unit, _POSTPONABLE]:
                wait_h = -plant.rules[unit, _POSTPONEMENT_H] * math.log(
                    uniform(floor.streams, unit)
                )
                flags[_PENDING], clock[_FAIL], clock[_MEND] = state, time_h + wait_h, np.inf
                floor.soonest_h[0] = min(floor.soonest_h[0], clock[_FAIL])
                continue
            if was_out:
                clock[_STOP] = time_h if flags[_CALLED] else -np.inf
            _enter(plant, floor, unit, state, time_h)


@inner_kernel
def _enter(plant: Plant, floor: Floor, unit: int, state: int, time_h: float) -> None:
    """Put a unit in a state. It can lose capacity only while it runs, and regain it at any time."""
    clock, flags = floor.clock[unit], floor.flags[unit]
    if unit < floor.marks[_COMMON]:
        gain_mw = _mw(plant, floor, unit, state) - _mw(plant, floor, unit, flags[_STATE])
        floor.common_mw[plant.area[unit]] += gain_mw
    flags[_STATE], flags[_PENDING] = state, -1
    clock[_MEND] = time_h + _stay_h(plant, floor, unit, 1.0)
    clock[_FAIL] = time_h + _stay_h(plant, floor, unit, -1.0)
    if clock[_READY] < np.inf or not (flags[_CALLED] or clock[_FAIL] <= clock[_STOP]):
        clock[_FAIL] = np.inf
    _show(plant, floor, unit, time_h)


@kernel(_nrt=False, inline="always")
def _rate(plant: Plant, unit: int, state: int, other: int, sign: float) -> float:
    """The rate of a transition, if it is towards less capacity for sign −1, or not for sign 1."""
    falls = plant.state_mw[unit, other] < plant.state_mw[unit, state]
    return plant.rates[unit, state, other] if falls == (sign < 0) else 0.0


@inner_kernel
def _stay_h(plant: Plant, floor: Floor, unit: int, sign: float) -> float:
    total = 0.0
    for other in range(plant.rates.shape[2]):
        total += _rate(plant, unit, floor.flags[unit, _STATE], other, sign)
    return -math.log(uniform(floor.streams, unit)) / total if total > 0 else np.inf


@inner_kernel
def _next_state(plant: Plant, floor: Floor, unit: int, sign: float) -> int:
    total, chosen = 0.0, floor.flags[unit, _STATE]
    for other in range(plant.rates.shape[2]):
        rate = _rate(plant, unit, floor.flags[unit, _STATE], other, sign)
        total += rate
        if rate > 0 and uniform(floor.streams, unit) * total <= rate:
            chosen = other
    return chosen


@inner_kernel
def _mw(plant: Plant, floor: Floor, unit: int, state: int) -> float:
    return plant.state_mw[unit, state] * plant.scale[floor.marks[_PATTERN], unit]


@inner_kernel
def _show(plant: Plant, floor: Floor, unit: int, time_h: float) -> None:
    """Bring the history and the next time due up to date with a unit."""
    clock, flags = floor.clock[unit], floor.flags[unit]
    floor.soonest_h[0] = min(floor.soonest_h[0], clock[_FAIL], clock[_MEND], clock[_READY])
    starting = plant.state_mw.shape[1] - 1
    shown = starting if clock[_READY] < np.inf else flags[_STATE]
    if shown != flags[_SHOWN]:
        _write(floor, time_h, plant.component[unit], flags[_SHOWN], shown)
        floor.marks[_STARTING] += int(shown == starting) - int(flags[_SHOWN] == starting)
        flags[_SHOWN] = shown


@inner_kernel
def _write(floor: Floor, time_h: float, component: int, left: int, entered: int) -> None:
    history, event = floor.history, floor.marks[_WRITTEN]
    if time_h <= 0:
        history.first_state[component] = entered
        return
    if event == len(history.time_h):
        raise OverflowError("A year has far more changes of state than its rates suggest.")
    history.time_h[event], history.component[event] = time_h, component
    history.left[event], history.entered[event] = left, entered
    floor.marks[_WRITTEN] += 1


@inner_kernel
def _account(plant: Plant, floor: Floor, unit: int, time_h: float) -> None:
    span_h = max(time_h, 0.0) - floor.clock[unit, _SINCE]
    floor.clock[unit, _SINCE] += span_h
    if floor.flags[unit, _NEEDED]:
        giving = plant.state_mw[unit, floor.flags[unit, _SHOWN]] / plant.state_mw[unit, 0]
        floor.duty[unit, NEEDED_H] += span_h
        floor.duty[unit, MISSED_H] += span_h * (1 - giving)

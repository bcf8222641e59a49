"""Histories of units that run only when needed, under the rules of `unit_model`.

A unit is needed while those before it, running or starting, leave load and reserve uncovered. Load
is foreseen, so a unit that load calls for is ready on time, and is kept on through a gap shorter
than its minimum down time. A unit that an outage calls for must first rest and start, and meanwhile
any that can be ready sooner stand in for it. If running units cannot serve the load itself, any
unit that could help is called as an emergency. A history shows a unit's capacity unless it is out
or still starting: one that is off would not have helped.
"""

import math

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.network.compiling import compact_kernel, flag, inner_kernel, wide
from gridrel.network.max_flow import FlowNetwork, balance, set_limits, solve
from gridrel.probability.streams import ahead, open_stream, uniform_at
from gridrel.studies.multi_area.floor import Floor, Pool, Record


@compact_kernel
def commit_year(
    floor: Floor,
    pool: Pool,
    scale: np.ndarray,
    pattern: np.ndarray,
    tie_events: np.ndarray,
    hours: np.ndarray,
    seed: int,
    year: int,
) -> int:
    """Write the units' events of a year, given the ties' in order of time, and count them.

    `hours` holds the year's first hour, the next year's, and how many of the year's last hours go
    first, uncounted, so that it begins with the outages that its duty leads to.
    """
    marks, length, slot, planned = floor.marks[0], hours[1] - hours[0], 0, -1
    begin(floor, seed, year, -float(hours[2]))
    for step in range(-hours[2], length):
        hour, time_h, foreseen = hours[0] + step % length, float(step), flag(True)
        if pattern[hour] != planned:
            planned = pattern[hour]
            rescale(floor, scale[planned])
        while True:
            commit(floor, pool, hour, time_h, foreseen)
            tie_h = tie_events[slot].time_h if slot < len(tie_events) else np.inf
            if marks.soonest_h >= step + 1 and tie_h >= step + 1:
                break
            foreseen = False
            if marks.soonest_h <= tie_h:
                time_h = max(marks.soonest_h, time_h)
                advance(floor, time_h)
            else:
                pool.tie_state[tie_events[slot].component] = tie_events[slot].entered
                time_h, slot = tie_h, slot + 1
    for unit in floor.units:
        _account(floor, unit, float(length))
    return marks.written


@inner_kernel
def begin(floor: Floor, seed: int, year: int, time_h: float) -> None:
    """Put every unit in its first state, off and rested. `rescale` must follow."""
    marks = floor.marks[0]
    marks.last = marks.written = marks.common = marks.starting = 0
    marks.soonest_h = np.inf
    for area in range(len(floor.lack_mw)):
        floor.lack_mw[area] = 0.0
    for unit in floor.units:
        unit.stream = open_stream(seed, year, unit.key)
        unit.state = unit.shown = unit.first
        unit.called = unit.needed = 0
        unit.stop_h, unit.since_h, unit.ready_h = -np.inf, 0.0, np.inf
        enter(floor, unit, unit.first, time_h)


@inner_kernel
def rescale(floor: Floor, scale: np.ndarray) -> None:
    """Take the share of each unit that maintenance and the season leave."""
    floor.marks[0].common = 0
    for area in range(len(floor.common_mw)):
        floor.common_mw[area] = 0.0
    for unit in floor.units:
        unit.scale = scale[unit.place]


@inner_kernel
def commit(floor: Floor, pool: Pool, point: int, time_h: float, foreseen: bool) -> None:
    """Call the units that are needed now, and release the others.

    The search begins at a place in the order where every area is still short, which is near where
    it began last time. Stand-ins and an emergency take further passes.
    """
    marks, units, load_mw = floor.marks[0], floor.units, pool.load_mw[point]
    margin_mw, running_mw, back = pool.margin_mw, pool.running_mw, 1
    marks.passes += 2
    set_limits(pool.tie_arc, pool.need_mw, pool.tie_state, pool.limit_mw)
    while True:
        for area in range(len(load_mw)):
            running_mw[area] = floor.common_mw[area]
            margin_mw[area] = running_mw[area] - load_mw[area] - pool.extra_mw[area]
        solve(pool.net, margin_mw, pool.limit_mw)
        if marks.common == 0 or _count(pool.net.short) == len(load_mw):
            break
        for _ in range(min(back, marks.common)):
            marks.common -= 1
            unit = units[marks.common]
            floor.common_mw[unit.area] -= floor.state_mw[unit.place, unit.state] * unit.scale
        back *= 2
    first, previous = marks.common, marks.last
    marks.last = first
    _call_in_order(floor, pool.net, running_mw, marks.passes, time_h, np.inf, foreseen)
    if marks.starting:
        _keep_up_with_load(floor, pool, time_h, foreseen)
        _stand_in(floor, pool, first, point, time_h)
    if _short(pool, point, 0.0):
        set_limits(pool.tie_arc, pool.help_mw, pool.tie_state, pool.limit_mw)
        solve(pool.net, margin_mw, pool.limit_mw)
        _call_in_order(floor, pool.net, running_mw, marks.passes + 1, time_h, np.inf, foreseen)
    for place in range(first, previous):
        unit = units[place]
        if unit.called and unit.turn != marks.passes:
            _account(floor, unit, time_h)
            unit.needed = 0
            if unit.turn < marks.passes:
                _release(floor, unit, time_h)


@inner_kernel
def _stand_in(floor: Floor, pool: Pool, first: int, point: int, time_h: float) -> None:
    """Call quicker units for those that are starting, and leave in `running_mw` what runs now."""
    turn, running_mw = floor.marks[0].passes + 1, pool.running_mw
    by_h = _without_slowest(floor, first, running_mw, np.inf)
    while by_h > -np.inf:
        if _short(pool, point, 1.0):
            solve(pool.net, pool.margin_mw, pool.limit_mw)
            _call_in_order(floor, pool.net, running_mw, turn, time_h, by_h, flag(False))
        by_h = _without_slowest(floor, first, running_mw, by_h)


@inner_kernel
def _keep_up_with_load(floor: Floor, pool: Pool, time_h: float, foreseen: bool) -> None:
    """If no unit is left for a rise in load, end starts: those units were due for it anyway."""
    marks, net = floor.marks[0], pool.net
    balance(net)
    for area in range(len(floor.lack_mw)):
        if not (foreseen and net.short[area]):
            floor.lack_mw[area] = max(-net.excess_mw[area], 0.0)
    for place in range(marks.first_starting, marks.last if foreseen else 0):
        unit = floor.units[place]
        if unit.ready_h < np.inf and _rise_mw(floor, pool, unit.area) > ROUNDING_MW:
            _account(floor, unit, time_h)
            floor.lack_mw[unit.area] += floor.state_mw[place, unit.state] * unit.scale
            pool.running_mw[unit.area] -= floor.state_mw[place, unit.state] * unit.scale
            enter(floor, unit, _start(unit, time_h), time_h)
            pool.running_mw[unit.area] += floor.state_mw[place, unit.state] * unit.scale


@inner_kernel
def _rise_mw(floor: Floor, pool: Pool, area: int) -> float:
    """What load has added to the lack of a short area and of the short areas tied to it."""
    net, rise_mw, at = pool.net, 0.0, 0
    for other in range(len(net.via)):
        net.via[other] = other == area
    net.queue[0], count = area, wide(net.short[area])
    while at < count:
        member, at = net.queue[at], at + 1
        rise_mw -= net.excess_mw[member] + floor.lack_mw[member]
        for arc in net.inward[net.first[member] : net.first[member + 1]]:
            other, tied = net.tail[arc], pool.limit_mw[arc] + pool.limit_mw[arc ^ 1] > 0
            if tied and net.short[other] and not net.via[other]:
                net.via[other], net.queue[count], count = 1, other, count + 1
    return rise_mw


@inner_kernel
def _without_slowest(floor: Floor, first: int, running_mw: np.ndarray, before_h: float) -> float:
    """Take off the called units that are the last to be ready before a time, and say when."""
    marks, last_h = floor.marks[0], -np.inf
    for taking in range(2):
        for place in range(marks.first_starting, marks.last):
            unit = floor.units[place]
            if unit.ready_h < before_h and (place < first or unit.turn >= marks.passes):
                last_h = max(last_h, unit.ready_h)
                if taking and unit.ready_h == last_h:
                    running_mw[unit.area] -= floor.state_mw[place, unit.state] * unit.scale
    return last_h


@inner_kernel
def _short(pool: Pool, point: int, reserve: float) -> bool:
    """Set the margins over load and so much of the reserve, and say if any area is short."""
    short = False
    for area in range(len(pool.margin_mw)):
        wanted_mw = pool.load_mw[point, area] + reserve * pool.extra_mw[area]
        pool.margin_mw[area] = pool.running_mw[area] - wanted_mw
        short |= pool.margin_mw[area] < -ROUNDING_MW
    return short


@inner_kernel
def _call_in_order(
    floor: Floor,
    net: FlowNetwork,
    running_mw: np.ndarray,
    turn: int,
    time_h: float,
    by_h: float,
    foreseen: bool,
) -> None:
    """Add to a solved flow each further unit that must run, or whose area is short.

    With a time `by_h`, only those are taken that can be ready before it.
    """
    marks, short = floor.marks[0], _count(net.short)
    for_need = turn == marks.passes
    for place in range(marks.common, len(floor.units)):
        unit = floor.units[place]
        if not (short or unit.must_run):
            break
        if unit.turn >= marks.passes or not (net.short[unit.area] or unit.must_run):
            continue
        if by_h < np.inf and _soonest_h(unit, time_h) >= by_h:
            continue
        if not (unit.needed if for_need else unit.called):
            _call(floor, unit, time_h, foreseen, for_need)
        unit.turn, marks.last = turn, max(marks.last, place + 1)
        counted = unit.state if for_need or by_h < np.inf else unit.shown
        output_mw = floor.state_mw[place, counted] * unit.scale
        running_mw[unit.area] += output_mw
        net.excess_mw[unit.area] += output_mw
        if net.excess_mw[unit.area] >= -ROUNDING_MW:
            balance(net)
            short = _count(net.short)
        if for_need and short == len(net.short) and place == marks.common:
            marks.common += 1
            floor.common_mw[unit.area] += output_mw


@inner_kernel
def _soonest_h(unit: Record, time_h: float) -> float:
    """When a unit can be running, if it is called without warning."""
    if unit.called or time_h <= unit.stop_h:
        return unit.ready_h if unit.ready_h < np.inf else time_h
    return max(time_h, unit.stop_h + unit.min_down_h) + unit.start_h


@inner_kernel
def _count(marked: np.ndarray) -> int:
    count = 0
    for one in marked:
        count += one
    return count


@inner_kernel
def _call(floor: Floor, unit: Record, time_h: float, foreseen: bool, for_need: bool) -> None:
    if for_need:
        _account(floor, unit, time_h)
        unit.needed = 1
        unit.load_calls += foreseen and time_h >= 0
        unit.outage_calls += not foreseen and time_h >= 0
    starts, rested_h = foreseen and unit.ready_h < np.inf, unit.stop_h + unit.min_down_h
    if not unit.called and floor.state_mw[unit.place, unit.state] > 0:
        if time_h <= unit.stop_h or (foreseen and time_h < rested_h):
            if unit.fail_h == np.inf:
                unit.fail_h = max(unit.stop_h + _stay_h(floor, unit, -1.0), time_h)
        elif foreseen or (rested_h <= time_h and unit.start_h == 0):
            starts = True
        else:
            unit.ready_h = max(time_h, rested_h) + unit.start_h
    unit.called = 1
    if starts:
        enter(floor, unit, _start(unit, time_h), time_h)
    else:
        _show(floor, unit, time_h)


@inner_kernel
def _start(unit: Record, time_h: float) -> int:
    """End a start, and return the state that it leads to."""
    unit.ready_h, unit.stop_h = np.inf, time_h + unit.min_up_h
    unit.starts += 1
    return unit.out if _uniform(unit) < unit.start_failure else unit.state


@inner_kernel
def _release(floor: Floor, unit: Record, time_h: float) -> None:
    unit.called = 0
    if unit.pending >= 0:
        enter(floor, unit, unit.pending, time_h)
    elif unit.ready_h < np.inf:
        unit.ready_h = np.inf
        _show(floor, unit, time_h)
    elif floor.state_mw[unit.place, unit.state] > 0:
        unit.stop_h = max(unit.stop_h, time_h)
        if unit.fail_h > unit.stop_h:
            unit.fail_h = np.inf


@inner_kernel
def advance(floor: Floor, time_h: float) -> None:
    """Let every clock that is due strike, and find when the next one will."""
    marks = floor.marks[0]
    marks.soonest_h = np.inf
    for unit in floor.units:
        due_h = min(min(unit.fail_h, unit.mend_h), unit.ready_h)
        if due_h > time_h:
            marks.soonest_h = min(marks.soonest_h, due_h)
            continue
        _account(floor, unit, time_h)
        state = _start(unit, time_h) if unit.ready_h == due_h else unit.pending
        if state < 0:
            state = _next_state(floor, unit, -1.0 if unit.fail_h == due_h else 1.0)
            was_out = floor.state_mw[unit.place, unit.state] == 0
            may_wait = unit.called and not was_out and floor.state_mw[unit.place, state] == 0
            if may_wait and _uniform(unit) < unit.postponable:
                unit.fail_h = time_h - unit.postponement_h * math.log(_uniform(unit))
                unit.pending, unit.mend_h = state, np.inf
                marks.soonest_h = min(marks.soonest_h, unit.fail_h)
                continue
            if was_out:
                unit.stop_h = time_h if unit.called else -np.inf
        enter(floor, unit, state, time_h)


@inner_kernel
def enter(floor: Floor, unit: Record, state: int, time_h: float) -> None:
    """Put a unit in a state. It can lose capacity only while it runs, and regain it at any time."""
    if unit.place < floor.marks[0].common:
        gain_mw = floor.state_mw[unit.place, state] - floor.state_mw[unit.place, unit.state]
        floor.common_mw[unit.area] += gain_mw * unit.scale
    unit.state, unit.pending = state, -1
    unit.mend_h = time_h + _stay_h(floor, unit, 1.0)
    unit.fail_h = time_h + _stay_h(floor, unit, -1.0)
    if unit.ready_h < np.inf or not (unit.called or unit.fail_h <= unit.stop_h):
        unit.fail_h = np.inf
    _show(floor, unit, time_h)


@inner_kernel
def _uniform(unit: Record) -> float:
    unit.stream = ahead(unit.stream, wide(1))
    return uniform_at(unit.stream)


@inner_kernel
def _rate(floor: Floor, unit: Record, other: int, sign: float) -> float:
    """The rate of a transition, if it is towards less capacity for sign −1, or not for sign 1."""
    falls = floor.state_mw[unit.place, other] < floor.state_mw[unit.place, unit.state]
    return floor.rates[unit.place, unit.state, other] if falls == (sign < 0) else 0.0


@inner_kernel
def _stay_h(floor: Floor, unit: Record, sign: float) -> float:
    total = 0.0
    for other in range(floor.rates.shape[2]):
        total += _rate(floor, unit, other, sign)
    return -math.log(_uniform(unit)) / total if total > 0 else np.inf


@inner_kernel
def _next_state(floor: Floor, unit: Record, sign: float) -> int:
    total, chosen = 0.0, unit.state
    for other in range(floor.rates.shape[2]):
        rate = _rate(floor, unit, other, sign)
        total += rate
        if rate > 0 and _uniform(unit) * total <= rate:
            chosen = other
    return chosen


@inner_kernel
def _show(floor: Floor, unit: Record, time_h: float) -> None:
    """Bring the events and the next time due up to date. Up to hour 0 only `first` is kept."""
    marks, starting = floor.marks[0], floor.state_mw.shape[1] - 1
    marks.soonest_h = min(min(marks.soonest_h, unit.fail_h), min(unit.mend_h, unit.ready_h))
    shown = starting if unit.ready_h < np.inf else unit.state
    if shown == unit.shown:
        return
    if time_h <= 0:
        unit.first = shown
    elif marks.written < len(floor.events):
        event = floor.events[marks.written]
        event.time_h, event.component = time_h, unit.component
        event.left, event.entered = unit.shown, shown
    marks.written += time_h > 0
    if shown == starting:
        marks.first_starting = min(
            marks.first_starting if marks.starting else unit.place, unit.place
        )
    marks.starting += (shown == starting) - wide(unit.shown == starting)
    unit.shown = shown


@inner_kernel
def _account(floor: Floor, unit: Record, time_h: float) -> None:
    span_h = max(time_h, 0.0) - unit.since_h
    unit.since_h += span_h
    if unit.needed:
        giving = floor.state_mw[unit.place, unit.shown] / floor.state_mw[unit.place, 0]
        unit.needed_h += span_h
        unit.missed_h += span_h * (1 - giving)

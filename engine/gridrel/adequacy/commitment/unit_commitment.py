"""Which units are called, moment by moment.

A unit is needed while those before it, running or starting, leave load and reserve uncovered. Load
is foreseen, so a unit that load calls for is ready on time, and is kept on through a gap shorter
than its minimum down time. A unit that an outage calls for must first rest and start, and meanwhile
any that can be ready sooner stand in for it. If running units cannot serve the load itself, any
unit that could help is called as an emergency.
"""

import numpy as np

from gridrel.adequacy.commitment.records import Pool, UnitRecords
from gridrel.adequacy.commitment.unit_transitions import (
    account,
    advance,
    begin,
    call,
    enter,
    release,
    rescale,
    soonest_ready_h,
    start,
)
from gridrel.kernels import compact_kernel, flag, inner_kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.transport.max_flow import FlowNetwork, augment, set_limits, solve


@compact_kernel
def commit_year(
    records: UnitRecords,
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
    marks, length, slot, planned = records.marks[0], hours[1] - hours[0], 0, -1
    begin(records, seed, year, -float(hours[2]))
    for step in range(-hours[2], length):
        hour, time_h, foreseen = hours[0] + step % length, float(step), flag(True)
        if pattern[hour] != planned:
            planned = pattern[hour]
            rescale(records, scale[planned])
        while True:
            commit(records, pool, hour, time_h, foreseen)
            tie_h = tie_events[slot].time_h if slot < len(tie_events) else np.inf
            if marks.soonest_h >= step + 1 and tie_h >= step + 1:
                break
            foreseen = False
            if marks.soonest_h <= tie_h:
                time_h = max(marks.soonest_h, time_h)
                advance(records, time_h)
            else:
                pool.tie_state[tie_events[slot].component] = tie_events[slot].entered
                time_h, slot = tie_h, slot + 1
    for unit in records.units:
        account(records, unit, float(length))
    return marks.written


@inner_kernel
def commit(records: UnitRecords, pool: Pool, point: int, time_h: float, foreseen: bool) -> None:
    """Call the units that are needed now, and release the others.

    The search begins at a place in the order where every area is still short, which is near where
    it began last time. Stand-ins and an emergency take further passes.
    """
    marks, units, load_mw = records.marks[0], records.units, pool.load_mw[point]
    margin_mw, running_mw, back = pool.margin_mw, pool.running_mw, 1
    marks.passes += 2
    set_limits(pool.tie_arc, pool.need_mw, pool.tie_state, pool.limit_mw)
    while True:
        for area in range(len(load_mw)):
            running_mw[area] = records.common_mw[area]
            margin_mw[area] = running_mw[area] - load_mw[area] - pool.extra_mw[area]
        solve(pool.net, margin_mw, pool.limit_mw)
        if marks.common == 0 or _count(pool.net.short) == len(load_mw):
            break
        for _ in range(min(back, marks.common)):
            marks.common -= 1
            unit = units[marks.common]
            records.common_mw[unit.area] -= records.state_mw[unit.place, unit.state] * unit.scale
        back *= 2
    first, previous = marks.common, marks.last
    marks.last = first
    _call_in_order(records, pool.net, running_mw, marks.passes, time_h, np.inf, foreseen)
    if marks.starting:
        _keep_up_with_load(records, pool, time_h, foreseen)
        _stand_in(records, pool, first, point, time_h)
    if _short(pool, point, 0.0):
        set_limits(pool.tie_arc, pool.help_mw, pool.tie_state, pool.limit_mw)
        solve(pool.net, margin_mw, pool.limit_mw)
        _call_in_order(records, pool.net, running_mw, marks.passes + 1, time_h, np.inf, foreseen)
    for place in range(first, previous):
        unit = units[place]
        if unit.called and unit.turn != marks.passes:
            account(records, unit, time_h)
            unit.needed = 0
            if unit.turn < marks.passes:
                release(records, unit, time_h)


@inner_kernel
def _stand_in(records: UnitRecords, pool: Pool, first: int, point: int, time_h: float) -> None:
    """Call quicker units for those that are starting, and leave in `running_mw` what runs now."""
    turn, running_mw = records.marks[0].passes + 1, pool.running_mw
    by_h = _without_slowest(records, first, running_mw, np.inf)
    while by_h > -np.inf:
        if _short(pool, point, 1.0):
            solve(pool.net, pool.margin_mw, pool.limit_mw)
            _call_in_order(records, pool.net, running_mw, turn, time_h, by_h, flag(False))
        by_h = _without_slowest(records, first, running_mw, by_h)


@inner_kernel
def _keep_up_with_load(records: UnitRecords, pool: Pool, time_h: float, foreseen: bool) -> None:
    """If no unit is left for a rise in load, end starts: those units were due for it anyway."""
    marks, net = records.marks[0], pool.net
    augment(net)
    for area in range(len(records.lack_mw)):
        if not (foreseen and net.short[area]):
            records.lack_mw[area] = max(-net.excess_mw[area], 0.0)
    for place in range(marks.first_starting, marks.last if foreseen else 0):
        unit = records.units[place]
        if unit.ready_h < np.inf and _rise_mw(records, pool, unit.area) > ROUNDING_MW:
            account(records, unit, time_h)
            records.lack_mw[unit.area] += records.state_mw[place, unit.state] * unit.scale
            pool.running_mw[unit.area] -= records.state_mw[place, unit.state] * unit.scale
            enter(records, unit, start(unit, time_h), time_h)
            pool.running_mw[unit.area] += records.state_mw[place, unit.state] * unit.scale


@inner_kernel
def _rise_mw(records: UnitRecords, pool: Pool, area: int) -> float:
    """What load has added to the lack of a short area and of the short areas tied to it."""
    net, rise_mw, at = pool.net, 0.0, 0
    for other in range(len(net.via)):
        net.via[other] = other == area
    net.queue[0], count = area, wide(net.short[area])
    while at < count:
        member, at = net.queue[at], at + 1
        rise_mw -= net.excess_mw[member] + records.lack_mw[member]
        for arc in net.inward[net.first[member] : net.first[member + 1]]:
            other, tied = net.tail[arc], pool.limit_mw[arc] + pool.limit_mw[arc ^ 1] > 0
            if tied and net.short[other] and not net.via[other]:
                net.via[other], net.queue[count], count = 1, other, count + 1
    return rise_mw


@inner_kernel
def _without_slowest(
    records: UnitRecords, first: int, running_mw: np.ndarray, before_h: float
) -> float:
    """Take off the called units that are the last to be ready before a time, and say when."""
    marks, last_h = records.marks[0], -np.inf
    for taking in range(2):
        for place in range(marks.first_starting, marks.last):
            unit = records.units[place]
            if unit.ready_h < before_h and (place < first or unit.turn >= marks.passes):
                last_h = max(last_h, unit.ready_h)
                if taking and unit.ready_h == last_h:
                    running_mw[unit.area] -= records.state_mw[place, unit.state] * unit.scale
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
    records: UnitRecords,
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
    marks, short = records.marks[0], _count(net.short)
    for_need = turn == marks.passes
    for place in range(marks.common, len(records.units)):
        unit = records.units[place]
        if not (short or unit.must_run):
            break
        if unit.turn >= marks.passes or not (net.short[unit.area] or unit.must_run):
            continue
        if by_h < np.inf and soonest_ready_h(unit, time_h) >= by_h:
            continue
        if not (unit.needed if for_need else unit.called):
            call(records, unit, time_h, foreseen, for_need)
        unit.turn, marks.last = turn, max(marks.last, place + 1)
        counted = unit.state if for_need or by_h < np.inf else unit.shown
        output_mw = records.state_mw[place, counted] * unit.scale
        running_mw[unit.area] += output_mw
        net.excess_mw[unit.area] += output_mw
        if net.excess_mw[unit.area] >= -ROUNDING_MW:
            augment(net)
            short = _count(net.short)
        if for_need and short == len(net.short) and place == marks.common:
            marks.common += 1
            records.common_mw[unit.area] += output_mw


@inner_kernel
def _count(marked: np.ndarray) -> int:
    count = 0
    for one in marked:
        count += one
    return count

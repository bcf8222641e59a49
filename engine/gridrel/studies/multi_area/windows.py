"""Replaying the few hours around an outage, to see what is lost while units are starting."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, flag, inner_kernel, wide
from gridrel.network.transport.loss_sharing import LossSharing, share_losses
from gridrel.network.transport.max_flow import add_limiting, set_limits, solve
from gridrel.probability.streams import uniform
from gridrel.studies.multi_area.commitment import commit
from gridrel.studies.multi_area.course import Moves, moved, stay
from gridrel.studies.multi_area.floor import Floor, Pool
from gridrel.studies.multi_area.outcome import (
    DAYS,
    ENERGY,
    EVENTS,
    FIRST_AREA,
    HOURS,
    JOINT,
    SYSTEM,
)
from gridrel.studies.multi_area.unit_life import advance, begin, enter, rescale

#: A rest that began at a step of load ends at another, but for rounding. No loss fits between.
_INSTANT_H = 1e-9


class Course(NamedTuple):
    """How load moves, and how ties return.

    Attributes:
        peak_share: By point, the daily peaks in an hour spent there.
        start_failure: By unit. It is not in the floor, since a window begins with no start.
        still_out: By unit, the share of its equivalent's outages that it has while it is off.
    """

    gross_mw: np.ndarray
    peak_share: np.ndarray
    pattern: np.ndarray
    scale: np.ndarray
    forth: Moves
    back: Moves
    up_rate: np.ndarray
    start_failure: np.ndarray
    still_out: np.ndarray
    joint: np.ndarray


class Script(NamedTuple):
    """Arrays by window. All begin at `start_h` and have their last outage at `last_h`, below 0.

    Attributes:
        point: The load at the last outage.
        state: By (window, unit and then tie), at the start.
        loads: Room for the moves of load in one window.
        outages: Events, of which window w has those from `own[w]` to `own[w + 1]`. One takes place
            if its component is running in the state that it leaves.
    """

    start_h: float
    last_h: float
    end_h: np.ndarray
    weight: np.ndarray
    point: np.ndarray
    state: np.ndarray
    own: np.ndarray
    outages: np.ndarray
    loads: np.ndarray
    stream: np.ndarray


class Sums(NamedTuple):
    """By (measure, place) and by arc; and by (starts take time or not, place), if load is lost."""

    loss: np.ndarray
    limited_h: np.ndarray
    lost: np.ndarray


@compact_kernel
def replay(
    floor: Floor,
    pool: Pool,
    policy: LossSharing,
    course: Course,
    script: Script,
    sums: Sums,
    seed: int,
) -> None:
    """Add what each window loses after its last outage, beyond what it would with instant starts.

    The units of the floor must fail only by the script.
    """
    marks, units, stream = floor.marks[0], floor.units, script.stream
    for window in range(len(script.point)):
        time_h, slot, foreseen = script.start_h, script.own[window], flag(True)
        point, move = _trace_load(course, script, script.point[window])
        for unit in units:
            unit.first, unit.start_failure = script.state[window, unit.place], 0.0
        for tie in range(len(pool.tie_state)):
            pool.tie_state[tie] = script.state[window, len(units) + tie]
        begin(floor, seed, window, time_h)
        rescale(floor, course.scale[course.pattern[point]])
        load_h = script.loads[move].time_h
        while True:
            commit(floor, pool, point, time_h, foreseen)
            if time_h == script.start_h:
                _settle(floor, course, stream, time_h)
            tie, tie_h = _next_return(course.up_rate, pool.tie_state, stream, time_h)
            after = slot == script.own[window + 1]
            outage_h = script.end_h[window] if after else script.outages[slot].time_h
            next_h = max(min(min(marks.soonest_h, outage_h), min(load_h, tie_h)), time_h)
            if next_h >= script.last_h and next_h > time_h + _INSTANT_H:
                weight = script.weight[window] * after
                _count(floor, pool, policy, course, sums, point, weight, next_h - time_h)
            if after and (next_h == outage_h or not marks.starting):
                break
            time_h, foreseen = next_h, next_h == load_h
            if foreseen and move:
                point, move = script.loads[move].entered, move - 1
                load_h = script.loads[move].time_h
            elif foreseen:
                point = moved(course.forth, point, stream)
                load_h += stay(course.forth, point, stream, 1.0)
            elif time_h == tie_h:
                pool.tie_state[tie] += 1
            elif time_h == outage_h:
                _strike(floor, pool.tie_state, script.outages, slot)
                slot += 1
            else:
                advance(floor, time_h)


@inner_kernel
def _settle(floor: Floor, course: Course, stream: np.ndarray, time_h: float) -> None:
    """Make the first commitment one that has long stood."""
    for unit in floor.units:
        unit.stop_h, unit.start_failure = min(unit.stop_h, time_h), course.start_failure[unit.place]
        if unit.state and not unit.called and uniform(stream, 0) > course.still_out[unit.place]:
            enter(floor, unit, wide(0), time_h)


@inner_kernel
def _next_return(
    up_rate: np.ndarray, state: np.ndarray, stream: np.ndarray, time_h: float
) -> tuple[int, float]:
    """The tie that next regains capacity, and when."""
    first, first_h = 0, np.inf
    for tie in range(len(state)):
        if up_rate[tie, state[tie]] > 0:
            own_h = time_h - math.log(uniform(stream, 0)) / up_rate[tie, state[tie]]
            if own_h < first_h:
                first, first_h = tie, own_h
    return first, first_h


@inner_kernel
def _trace_load(course: Course, script: Script, point: int) -> tuple[int, int]:
    """List the first move after the last outage and then those before it, latest first.

    Returns the point at the start, and the place of the move that follows.
    """
    phase, loads, stream, move = uniform(script.stream, 0), script.loads, script.stream, 0
    loads[0].time_h = script.last_h + stay(course.forth, point, stream, 1 - phase)
    time_h = script.last_h - stay(course.back, point, stream, phase)
    while time_h > script.start_h and move + 1 < len(loads):
        move += 1
        loads[move].time_h, loads[move].entered = time_h, point
        point = moved(course.back, point, stream)
        time_h -= stay(course.back, point, stream, 1.0)
    return point, move


@inner_kernel
def _strike(floor: Floor, tie_state: np.ndarray, outages: np.ndarray, slot: int) -> None:
    outage = outages[slot]
    tie = outage.component - len(floor.units)
    if tie < 0:
        unit = floor.units[outage.component]
        if unit.called and unit.shown == outage.left:
            enter(floor, unit, outage.entered, outage.time_h)
    elif tie_state[tie] == outage.left:
        tie_state[tie] = outage.entered


@inner_kernel
def _count(
    floor: Floor,
    pool: Pool,
    policy: LossSharing,
    course: Course,
    sums: Sums,
    point: int,
    weight: float,
    span_h: float,
) -> None:
    """Add a stretch of time as it is, and take it off as it would be with no unit starting."""
    margin_mw, loss = pool.margin_mw, sums.loss
    set_limits(pool.tie_arc, pool.help_mw, pool.tie_state, pool.limit_mw)
    for instant in range(2):
        for area in range(len(margin_mw)):
            margin_mw[area] = -pool.load_mw[point, area]
        for unit in floor.units:
            state = unit.state if instant else unit.shown
            margin_mw[unit.area] += floor.state_mw[unit.place, state] * unit.scale
        short, signed = solve(pool.net, margin_mw, pool.limit_mw) > 0, weight * (1 - 2 * instant)
        if short:
            add_limiting(pool.net, signed * span_h, sums.limited_h)
            share_losses(pool.net, policy, margin_mw, course.gross_mw[point], pool.limit_mw)
        joint = short
        for place in range(loss.shape[1] - 1, -1, -1):
            lost = joint if place == JOINT else short
            if short and place >= FIRST_AREA:
                shed_mw = policy.shed_mw[place - FIRST_AREA]
                lost = shed_mw > 0
                joint &= lost or not course.joint[place - FIRST_AREA]
                loss[ENERGY, place] += signed * span_h * shed_mw
                loss[ENERGY, SYSTEM] += signed * span_h * shed_mw
            if lost:
                loss[HOURS, place] += signed * span_h
                loss[DAYS, place] += signed * span_h * course.peak_share[point]
                loss[EVENTS, place] += signed * (not sums.lost[instant, place])
            sums.lost[instant, place] = lost

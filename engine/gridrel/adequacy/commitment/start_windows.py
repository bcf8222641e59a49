"""Replaying the few hours around an outage, to see what is lost while units are starting."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.area_indices import DAYS, ENERGY, EVENTS, FIRST_AREA, HOURS, JOINT, SYSTEM
from gridrel.adequacy.commitment.load_chain import LoadChain, moved, stay
from gridrel.adequacy.commitment.records import Pool, UnitRecords
from gridrel.adequacy.commitment.unit_commitment import commit
from gridrel.adequacy.commitment.unit_transitions import advance, begin, enter, rescale
from gridrel.kernels import compact_kernel, flag, inner_kernel, wide
from gridrel.network.transport.loss_sharing import LossSharing, share_losses
from gridrel.network.transport.max_flow import add_limiting, set_limits, solve
from gridrel.probability.streams import uniform

#: A rest that began at a step of load ends at another, but for rounding. No loss fits between.
_INSTANT_H = 1e-9


class WindowModel(NamedTuple):
    """How load moves, and how ties return.

    Attributes:
        peak_share: By point, the daily peaks in an hour spent there.
        start_failure: By unit. It is not in the records, since a window begins with no start.
        still_out: By unit, the share of its equivalent's outages that it has while it is off.
    """

    gross_mw: np.ndarray
    peak_share: np.ndarray
    pattern: np.ndarray
    scale: np.ndarray
    forth: LoadChain
    back: LoadChain
    up_rate: np.ndarray
    start_failure: np.ndarray
    still_out: np.ndarray
    joint: np.ndarray


class Windows(NamedTuple):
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
    records: UnitRecords,
    pool: Pool,
    policy: LossSharing,
    model: WindowModel,
    windows: Windows,
    sums: Sums,
    seed: int,
) -> None:
    """Add what each window loses after its last outage, beyond what it would with instant starts.

    The units of the records must fail only by the windows.
    """
    marks, units, stream = records.marks[0], records.units, windows.stream
    for window in range(len(windows.point)):
        time_h, slot, foreseen = windows.start_h, windows.own[window], flag(True)
        point, move = _trace_load(model, windows, windows.point[window])
        for unit in units:
            unit.first, unit.start_failure = windows.state[window, unit.place], 0.0
        for tie in range(len(pool.tie_state)):
            pool.tie_state[tie] = windows.state[window, len(units) + tie]
        begin(records, seed, window, time_h)
        rescale(records, model.scale[model.pattern[point]])
        load_h = windows.loads[move].time_h
        while True:
            commit(records, pool, point, time_h, foreseen)
            if time_h == windows.start_h:
                _settle(records, model, stream, time_h)
            tie, tie_h = _next_return(model.up_rate, pool.tie_state, stream, time_h)
            after = slot == windows.own[window + 1]
            outage_h = windows.end_h[window] if after else windows.outages[slot].time_h
            next_h = max(min(min(marks.soonest_h, outage_h), min(load_h, tie_h)), time_h)
            if next_h >= windows.last_h and next_h > time_h + _INSTANT_H:
                weight = windows.weight[window] * after
                _count(records, pool, policy, model, sums, point, weight, next_h - time_h)
            if after and (next_h == outage_h or not marks.starting):
                break
            time_h, foreseen = next_h, next_h == load_h
            if foreseen and move:
                point, move = windows.loads[move].entered, move - 1
                load_h = windows.loads[move].time_h
            elif foreseen:
                point = moved(model.forth, point, stream)
                load_h += stay(model.forth, point, stream, 1.0)
            elif time_h == tie_h:
                pool.tie_state[tie] += 1
            elif time_h == outage_h:
                _strike(records, pool.tie_state, windows.outages, slot)
                slot += 1
            else:
                advance(records, time_h)


@inner_kernel
def _settle(records: UnitRecords, model: WindowModel, stream: np.ndarray, time_h: float) -> None:
    """Make the first commitment one that has long stood."""
    for unit in records.units:
        unit.stop_h, unit.start_failure = min(unit.stop_h, time_h), model.start_failure[unit.place]
        if unit.state and not unit.called and uniform(stream, 0) > model.still_out[unit.place]:
            enter(records, unit, wide(0), time_h)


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
def _trace_load(model: WindowModel, windows: Windows, point: int) -> tuple[int, int]:
    """List the first move after the last outage and then those before it, latest first.

    Returns the point at the start, and the place of the move that follows.
    """
    phase, loads, stream, move = uniform(windows.stream, 0), windows.loads, windows.stream, 0
    loads[0].time_h = windows.last_h + stay(model.forth, point, stream, 1 - phase)
    time_h = windows.last_h - stay(model.back, point, stream, phase)
    while time_h > windows.start_h and move + 1 < len(loads):
        move += 1
        loads[move].time_h, loads[move].entered = time_h, point
        point = moved(model.back, point, stream)
        time_h -= stay(model.back, point, stream, 1.0)
    return point, move


@inner_kernel
def _strike(records: UnitRecords, tie_state: np.ndarray, outages: np.ndarray, slot: int) -> None:
    outage = outages[slot]
    tie = outage.component - len(records.units)
    if tie < 0:
        unit = records.units[outage.component]
        if unit.called and unit.shown == outage.left:
            enter(records, unit, outage.entered, outage.time_h)
    elif tie_state[tie] == outage.left:
        tie_state[tie] = outage.entered


@inner_kernel
def _count(
    records: UnitRecords,
    pool: Pool,
    policy: LossSharing,
    model: WindowModel,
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
        for unit in records.units:
            state = unit.state if instant else unit.shown
            margin_mw[unit.area] += records.state_mw[unit.place, state] * unit.scale
        short, signed = solve(pool.net, margin_mw, pool.limit_mw) > 0, weight * (1 - 2 * instant)
        if short:
            add_limiting(pool.net, signed * span_h, sums.limited_h)
            share_losses(pool.net, policy, margin_mw, model.gross_mw[point], pool.limit_mw)
        joint = short
        for place in range(loss.shape[1] - 1, -1, -1):
            lost = joint if place == JOINT else short
            if short and place >= FIRST_AREA:
                shed_mw = policy.shed_mw[place - FIRST_AREA]
                lost = shed_mw > 0
                joint &= lost or not model.joint[place - FIRST_AREA]
                loss[ENERGY, place] += signed * span_h * shed_mw
                loss[ENERGY, SYSTEM] += signed * span_h * shed_mw
            if lost:
                loss[HOURS, place] += signed * span_h
                loss[DAYS, place] += signed * span_h * model.peak_share[point]
                loss[EVENTS, place] += signed * (not sums.lost[instant, place])
            sums.lost[instant, place] = lost

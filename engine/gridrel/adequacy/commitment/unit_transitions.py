"""What one committed unit does: it starts, runs, fails, rests and is repaired.

A history shows a unit's capacity unless it is out or still starting: one that is off would not have
helped.
"""

import math

import numpy as np

from gridrel.adequacy.commitment.records import Record, UnitRecords
from gridrel.kernels import inner_kernel, wide
from gridrel.probability.streams import ahead, open_stream, uniform_at


@inner_kernel
def begin(records: UnitRecords, seed: int, year: int, time_h: float) -> None:
    """Put every unit in its first state, off and rested. `rescale` must follow."""
    marks = records.marks[0]
    marks.last = marks.written = marks.common = marks.starting = 0
    marks.soonest_h = np.inf
    for area in range(len(records.lack_mw)):
        records.lack_mw[area] = 0.0
    for unit in records.units:
        unit.stream = open_stream(seed, year, unit.key)
        unit.state = unit.shown = unit.first
        unit.called = unit.needed = 0
        unit.stop_h, unit.since_h, unit.ready_h = -np.inf, 0.0, np.inf
        enter(records, unit, unit.first, time_h)


@inner_kernel
def rescale(records: UnitRecords, scale: np.ndarray) -> None:
    """Take the share of each unit that maintenance and the season leave."""
    records.marks[0].common = 0
    for area in range(len(records.common_mw)):
        records.common_mw[area] = 0.0
    for unit in records.units:
        unit.scale = scale[unit.place]


@inner_kernel
def soonest_ready_h(unit: Record, time_h: float) -> float:
    """When a unit can be running, if it is called without warning."""
    if unit.called or time_h <= unit.stop_h:
        return unit.ready_h if unit.ready_h < np.inf else time_h
    return max(time_h, unit.stop_h + unit.min_down_h) + unit.start_h


@inner_kernel
def call(records: UnitRecords, unit: Record, time_h: float, foreseen: bool, for_need: bool) -> None:
    """Keep a unit on, start it at once, or set when it will be ready."""
    if for_need:
        account(records, unit, time_h)
        unit.needed = 1
        unit.load_calls += foreseen and time_h >= 0
        unit.outage_calls += not foreseen and time_h >= 0
    starts, rested_h = foreseen and unit.ready_h < np.inf, unit.stop_h + unit.min_down_h
    if not unit.called and records.state_mw[unit.place, unit.state] > 0:
        if time_h <= unit.stop_h or (foreseen and time_h < rested_h):
            if unit.fail_h == np.inf:
                unit.fail_h = max(unit.stop_h + _stay_h(records, unit, -1.0), time_h)
        elif foreseen or (rested_h <= time_h and unit.start_h == 0):
            starts = True
        else:
            unit.ready_h = max(time_h, rested_h) + unit.start_h
    unit.called = 1
    if starts:
        enter(records, unit, start(unit, time_h), time_h)
    else:
        _show(records, unit, time_h)


@inner_kernel
def start(unit: Record, time_h: float) -> int:
    """End a start, and return the state that it leads to."""
    unit.ready_h, unit.stop_h = np.inf, time_h + unit.min_up_h
    unit.starts += 1
    return unit.out if _uniform(unit) < unit.start_failure else unit.state


@inner_kernel
def release(records: UnitRecords, unit: Record, time_h: float) -> None:
    """End the call on a unit. A postponed outage then begins, and a start is given up."""
    unit.called = 0
    if unit.pending >= 0:
        enter(records, unit, unit.pending, time_h)
    elif unit.ready_h < np.inf:
        unit.ready_h = np.inf
        _show(records, unit, time_h)
    elif records.state_mw[unit.place, unit.state] > 0:
        unit.stop_h = max(unit.stop_h, time_h)
        if unit.fail_h > unit.stop_h:
            unit.fail_h = np.inf


@inner_kernel
def advance(records: UnitRecords, time_h: float) -> None:
    """Let every clock that is due strike, and find when the next one will."""
    marks = records.marks[0]
    marks.soonest_h = np.inf
    for unit in records.units:
        due_h = min(min(unit.fail_h, unit.mend_h), unit.ready_h)
        if due_h > time_h:
            marks.soonest_h = min(marks.soonest_h, due_h)
            continue
        account(records, unit, time_h)
        state = start(unit, time_h) if unit.ready_h == due_h else unit.pending
        if state < 0:
            state = _next_state(records, unit, -1.0 if unit.fail_h == due_h else 1.0)
            was_out = records.state_mw[unit.place, unit.state] == 0
            may_wait = unit.called and not was_out and records.state_mw[unit.place, state] == 0
            if may_wait and _uniform(unit) < unit.postponable:
                unit.fail_h = time_h - unit.postponement_h * math.log(_uniform(unit))
                unit.pending, unit.mend_h = state, np.inf
                marks.soonest_h = min(marks.soonest_h, unit.fail_h)
                continue
            if was_out:
                unit.stop_h = time_h if unit.called else -np.inf
        enter(records, unit, state, time_h)


@inner_kernel
def enter(records: UnitRecords, unit: Record, state: int, time_h: float) -> None:
    """Put a unit in a state. It can lose capacity only while it runs, and regain it at any time."""
    if unit.place < records.marks[0].common:
        gain_mw = records.state_mw[unit.place, state] - records.state_mw[unit.place, unit.state]
        records.common_mw[unit.area] += gain_mw * unit.scale
    unit.state, unit.pending = state, -1
    unit.mend_h = time_h + _stay_h(records, unit, 1.0)
    unit.fail_h = time_h + _stay_h(records, unit, -1.0)
    if unit.ready_h < np.inf or not (unit.called or unit.fail_h <= unit.stop_h):
        unit.fail_h = np.inf
    _show(records, unit, time_h)


@inner_kernel
def _uniform(unit: Record) -> float:
    unit.stream = ahead(unit.stream, wide(1))
    return uniform_at(unit.stream)


@inner_kernel
def _rate(records: UnitRecords, unit: Record, other: int, sign: float) -> float:
    """The rate of a transition, if it is towards less capacity for sign −1, or not for sign 1."""
    falls = records.state_mw[unit.place, other] < records.state_mw[unit.place, unit.state]
    return records.rates[unit.place, unit.state, other] if falls == (sign < 0) else 0.0


@inner_kernel
def _stay_h(records: UnitRecords, unit: Record, sign: float) -> float:
    total = 0.0
    for other in range(records.rates.shape[2]):
        total += _rate(records, unit, other, sign)
    return -math.log(_uniform(unit)) / total if total > 0 else np.inf


@inner_kernel
def _next_state(records: UnitRecords, unit: Record, sign: float) -> int:
    total, chosen = 0.0, unit.state
    for other in range(records.rates.shape[2]):
        rate = _rate(records, unit, other, sign)
        total += rate
        if rate > 0 and _uniform(unit) * total <= rate:
            chosen = other
    return chosen


@inner_kernel
def _show(records: UnitRecords, unit: Record, time_h: float) -> None:
    """Bring the events and the next time due up to date. Up to hour 0 only `first` is kept."""
    marks, starting = records.marks[0], records.state_mw.shape[1] - 1
    marks.soonest_h = min(min(marks.soonest_h, unit.fail_h), min(unit.mend_h, unit.ready_h))
    shown = starting if unit.ready_h < np.inf else unit.state
    if shown == unit.shown:
        return
    if time_h <= 0:
        unit.first = shown
    elif marks.written < len(records.events):
        event = records.events[marks.written]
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
def account(records: UnitRecords, unit: Record, time_h: float) -> None:
    """Bring a unit's hours needed and missed up to now."""
    span_h = max(time_h, 0.0) - unit.since_h
    unit.since_h += span_h
    if unit.needed:
        giving = records.state_mw[unit.place, unit.shown] / records.state_mw[unit.place, 0]
        unit.needed_h += span_h
        unit.missed_h += span_h * (1 - giving)

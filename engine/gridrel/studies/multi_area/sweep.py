"""Following each year's history through the areas, for several variants of the ties at once.

A day is passed over if its worst case serves the load: every outage of the day at once, with each
area's tightest hour. Only the other days are followed from event to event, and a flow is solved
only while some area is short by itself or there are stores to run. Larger ties are not tried where
smaller ones suffice.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import inlined_kernel, kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.transport.loss_sharing import LossSharing, share_losses
from gridrel.network.transport.max_flow import FlowNetwork, add_limiting, set_limits, solve
from gridrel.probability import dispatch
from gridrel.probability.dispatch import Charge, Stores
from gridrel.probability.histories import Chains, History, draw_year, sort_events
from gridrel.probability.supply import Position, Supply, begin_year, change_state, enter_hour
from gridrel.probability.tally import (
    Tally,
    end_year,
    inherit_shortfall,
    record_served,
    record_shortfall,
)
from gridrel.studies.multi_area.outcome import FIRST_AREA, JOINT, SYSTEM
from gridrel.studies.multi_area.stores import Sites, operate
from gridrel.studies.multi_area.worst_case import (
    Losses,
    hot_kernel,
    mark_tight_days,
    survey,
    worst_limits,
)

#: The variants that every simulation follows. The points of the tie curve come after them.
JOINED, ALONE = range(2)

#: A day's first event and hour, and those after its last: start, stop, start hour, stop hour.
_Span = tuple[int, int, int, int]


class Areas(NamedTuple):
    """One thread's view of the areas and ties. `lost_mw` and `tight` are each day's worst case."""

    tie_state: np.ndarray
    lost_mw: np.ndarray
    tight: np.ndarray
    margin_mw: np.ndarray
    limit_mw: np.ndarray


class Layout(NamedTuple):
    """What all years share. The ties are the last components of a history.

    Attributes:
        load_mw: By (hour, area).
        year_days: The first day of each weather year, then the number of days.
        day_starts: The first hour of each day, then the number of hours.
        hourly_mw, best_mw: The margin with no forced outage by (hour, area), and each day's least.
        tie_mw: By (variant, tie, state, direction).
    """

    supply: Supply
    stores: Stores
    load_mw: np.ndarray
    year_days: np.ndarray
    day_starts: np.ndarray
    hourly_mw: np.ndarray
    best_mw: np.ndarray
    losses: Losses
    tie_arc: np.ndarray
    tie_mw: np.ndarray
    joint: np.ndarray


class Desk(NamedTuple):
    """All that one thread writes to. The tally has the places of each variant in turn.

    Attributes:
        charges: By variant, the arrays of a `Charge`.
        busy, short: By variant, whether this day is followed closely and load is being lost.
        limited_h: By (year, arc), for the ties as they are.
    """

    net: FlowNetwork
    policy: LossSharing
    position: Position
    charges: np.ndarray
    busy: np.ndarray
    short: np.ndarray
    sites: Sites
    tally: Tally
    areas: Areas
    limited_h: np.ndarray


@kernel(_nrt=False, no_cfunc_wrapper=True)
def follow(
    layout: Layout,
    desk: Desk,
    chains: Chains,
    history: History,
    count: int,
    seed: int,
    first_year: int,
    rows: np.ndarray,
    variants: np.ndarray,
) -> None:
    """Follow some years of the batch, for some variants in order of rising tie capacity.

    The history holds `count` events of the one year; or with a count of −1 each year is drawn.
    Day −1 is the year's last hour, served from the first states to see what it hands on.
    """
    for row in rows:
        weather = (first_year + row) % (len(layout.year_days) - 1)
        first_day, last_day = layout.year_days[weather], layout.year_days[weather + 1]
        starts, events = layout.day_starts[first_day : last_day + 1], count
        if count < 0:
            events = draw_year(chains, seed, first_year + row, starts[-1] - starts[0], history)
        days, offset_h = last_day - first_day, 24.0 - (starts[1] - starts[0])
        best_mw, lost_mw = layout.best_mw[first_day:last_day], desk.areas.lost_mw
        survey(layout.losses, history, events, offset_h, days, lost_mw)
        mark_tight_days(best_mw, lost_mw, desk.areas.tight)
        begin_year(desk.position, history.first_state)
        for tie in range(len(layout.tie_arc)):
            desk.areas.tie_state[tie] = history.first_state[len(desk.position.state) + tie]
        always, applied = True, wide(0)
        for day in range(-1, days):
            if always or desk.areas.tight[day]:
                tight = _margins(best_mw[max(day, 0)], lost_mw[max(day, 0)], desk.areas.margin_mw)
                span = wide(0), wide(0), starts[-1] - 1, starts[-1]
                if day >= 0:
                    start, stop = wide(history.first[day]), wide(history.first[day + 1])
                    span = start, stop, starts[day], starts[day + 1]
                _catch_up(desk.position, desk.areas, history, applied, span[0])
                applied = span[0]
                if _choose(layout, desk, history, variants, day, tight, span):
                    applied = _follow_day(
                        layout, desk, history, variants, row, day, starts[0], span
                    )
                always = len(layout.stores.kind) > 0
                for variant in variants:
                    always |= desk.short[variant]
        end_year(desk.tally)


@kernel(_nrt=False, inline="always")
def _choose(
    layout: Layout,
    desk: Desk,
    history: History,
    variants: np.ndarray,
    day: int,
    tight: bool,
    span: _Span,
) -> bool:
    """Mark the variants that must follow a day closely, and say if there are any."""
    start, stop, start_hour, stop_hour = span
    areas, stores, chosen = desk.areas, layout.stores, False
    for variant in variants:
        busy, tie_mw = day < 0 or desk.short[variant], layout.tie_mw[variant]
        busy |= tight and variant == ALONE
        if tight and not busy:
            set_limits(layout.tie_arc, tie_mw, areas.tie_state, areas.limit_mw)
            worst_limits(layout.tie_arc, tie_mw, areas.limit_mw, history, start, stop)
            tight = busy = solve(desk.net, areas.margin_mw, areas.limit_mw) > 0
        if len(stores.kind):
            charge = _charge(desk.charges, variant)
            if day <= 0:
                dispatch.reset_stores(stores, charge)
            dispatch.begin_day(stores, charge)
            busy |= dispatch.wants_charge(stores, charge)
            if not busy:
                dispatch.rest(stores, charge, layout.supply.factors, start_hour, stop_hour)
        desk.busy[variant] = busy
        chosen |= busy
    return chosen


@kernel(_nrt=False, inline="always")
def _follow_day(
    layout: Layout,
    desk: Desk,
    history: History,
    variants: np.ndarray,
    row: int,
    day: int,
    first_hour: int,
    span: _Span,
) -> int:
    """Serve each stretch of constant capacity and load, and return the next event."""
    slot, stop, start_hour, stop_hour = span
    supply, position, margin_mw = layout.supply, desk.position, desk.areas.margin_mw
    stored = len(layout.stores.kind) > 0
    always = stored or day < 0
    for variant in variants:
        always |= desk.short[variant]
    sort_events(history, slot, stop)
    lost_mw = desk.areas.lost_mw[max(day, 0)]
    for hour in range(start_hour, stop_hour):
        if not (always or _margins(layout.hourly_mw[hour], lost_mw, margin_mw)):
            continue
        enter_hour(supply, position, hour)
        time_h, end_h = float(hour - first_hour), float(hour + 1 - first_hour)
        while time_h < end_h:
            until_h = min(history.time_h[history.order[slot]], end_h) if slot < stop else end_h
            if until_h > time_h:
                tight, always = (
                    _margins(position.capacity_mw, layout.load_mw[hour], margin_mw),
                    stored,
                )
                for variant in variants:
                    if desk.busy[variant] and (tight or stored or desk.short[variant]):
                        _serve(layout, desk, variant, row, day, hour, until_h - time_h)
                        tight = desk.short[variant]
                        always |= tight
                time_h = until_h
            if until_h < end_h:
                _apply(supply, position, desk.areas, history, slot, hour)
                slot += 1
    return slot


@kernel(_nrt=False, inline="always")
def _serve(
    layout: Layout, desk: Desk, variant: int, row: int, day: int, hour: int, span_h: float
) -> None:
    net, stores, areas, load_mw = desk.net, layout.stores, desk.areas, layout.load_mw[hour]
    margin_mw, limit_mw, capacity_mw = areas.margin_mw, areas.limit_mw, desk.position.capacity_mw
    short = _margins(capacity_mw, load_mw, margin_mw)
    if variant == ALONE and not len(stores.kind):
        for area in range(len(margin_mw)):
            desk.policy.shed_mw[area] = -margin_mw[area] * (margin_mw[area] < -ROUNDING_MW)
    else:
        set_limits(layout.tie_arc, layout.tie_mw[variant], areas.tie_state, limit_mw)
        if len(stores.kind):
            charge, power_mw = _charge(desk.charges, variant), capacity_mw[len(margin_mw) :]
            dispatch.flow_in(stores, charge, layout.supply.factors, hour, span_h)
            operate(net, stores, charge, desk.sites, power_mw, margin_mw, limit_mw, span_h)
        short = short and solve(net, margin_mw, limit_mw) > 0
        if short:
            if variant == JOINED and day >= 0:
                add_limiting(net, span_h, desk.limited_h[row])
            share_losses(net, desk.policy, margin_mw, load_mw, limit_mw)
    if short or desk.short[variant]:
        first = variant * (FIRST_AREA + len(margin_mw))
        _record(desk.tally, row, first, day, span_h * short, desk.policy.shed_mw, layout.joint)
    desk.short[variant] = short


@inlined_kernel
def _charge(charges: np.ndarray, variant: int) -> Charge:
    own = charges[variant]
    return Charge(own[0], own[1], own[2], own[3], own[4], own[5])


@inlined_kernel
def _apply(
    supply: Supply, position: Position, areas: Areas, history: History, slot: int, hour: int
) -> None:
    event = history.order[slot]
    component, state = wide(history.component[event]), wide(history.entered[event])
    if component < len(position.state):
        change_state(supply, position, component, state, hour)
    else:
        areas.tie_state[component - len(position.state)] = state


@hot_kernel
def _catch_up(position: Position, areas: Areas, history: History, start: int, stop: int) -> None:
    """Take the states that some events lead to. Capacity is summed anew when it is next needed."""
    if stop > start:
        position.summed[0] = -1
    for slot in range(np.uint64(start), np.uint64(stop)):
        event = np.uint32(history.order[slot])
        component = np.uint32(history.component[event])
        if component < len(position.state):
            position.state[component] = history.entered[event]
        else:
            areas.tie_state[component - len(position.state)] = history.entered[event]


@inlined_kernel
def _margins(capacity_mw: np.ndarray, load_mw: np.ndarray, margin_mw: np.ndarray) -> bool:
    """Set each area's margin, and say if any is short by itself."""
    least_mw = 0.0
    for area in range(len(margin_mw)):
        margin_mw[area] = capacity_mw[area] - load_mw[area]
        least_mw = min(least_mw, margin_mw[area])
    return least_mw < -ROUNDING_MW


@hot_kernel
def _record(
    tally: Tally,
    row: int,
    first: int,
    day: int,
    short_h: float,
    shed_mw: np.ndarray,
    joint: np.ndarray,
) -> None:
    """Count a stretch with so many hours of loss. Joint loss is while all its areas shed."""
    total_mw, joint_mw = 0.0, np.inf
    for area in range(len(joint)):
        total_mw += shed_mw[area]
        joint_mw = min(joint_mw, shed_mw[area]) if joint[area] else joint_mw
    for place in range(FIRST_AREA + len(joint)):
        mw = (
            total_mw
            if place == SYSTEM
            else joint_mw
            if place == JOINT
            else shed_mw[place - FIRST_AREA]
        )
        if not short_h * mw > 0:
            record_served(tally, first + place)
        elif day < 0:
            inherit_shortfall(tally, first + place)
        else:
            record_shortfall(tally, row, first + place, day, short_h, mw)

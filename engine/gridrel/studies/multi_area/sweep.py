"""Following one year's history through the areas, for one set of tie capacities.

A day is passed over if its worst case serves the load: every outage of the day at once, with each
area's tightest hour. Only the other days are followed from event to event, and a flow is solved
only while some area is short by itself or there are stores to run.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.max_flow import FlowNetwork, add_limiting, set_limits, solve
from gridrel.network.sharing import Sharing, share
from gridrel.probability import dispatch
from gridrel.probability.dispatch import Charge, Stores
from gridrel.probability.histories import Chains, History, bucket_events, draw_year, sort_events
from gridrel.probability.supply import Position, Supply, begin_year, change_state, enter_hour
from gridrel.probability.tally import (
    Tally,
    end_year,
    inherit_shortfall,
    record_served,
    record_shortfall,
)
from gridrel.studies.multi_area.compiling import inner_kernel
from gridrel.studies.multi_area.outcome import FIRST_AREA, HOURS, JOINT, SYSTEM
from gridrel.studies.multi_area.stores import Sites, operate

#: The variants that every simulation follows. The points of the tie curve come after them.
JOINED, ALONE, FIRST_SCALED = range(3)


class Losses(NamedTuple):
    """Each source's area, and by (source, state) the most capacity that it then lacks."""

    area: np.ndarray
    mw: np.ndarray


class Areas(NamedTuple):
    """One thread's view of the areas and ties. `lost_mw` sums `Losses` as a day begins."""

    tie_state: np.ndarray
    lost_mw: np.ndarray
    margin_mw: np.ndarray
    limit_mw: np.ndarray


class Layout(NamedTuple):
    """What all years share. The ties are the last components of a history.

    Attributes:
        load_mw: By (hour, area).
        year_days: The first day of each weather year, then the number of days.
        day_starts: The first hour of each day, then the number of hours.
        best_mw: By (day, area), the day's least margin with no forced outage.
        tie_mw: By (variant, tie, state, direction).
    """

    supply: Supply
    stores: Stores
    load_mw: np.ndarray
    year_days: np.ndarray
    day_starts: np.ndarray
    best_mw: np.ndarray
    losses: Losses
    tie_arc: np.ndarray
    tie_mw: np.ndarray
    joint: np.ndarray


class Desk(NamedTuple):
    """All that one thread writes to. The tally has the places of each variant in turn.

    Attributes:
        limited_h: By (year, arc), for the ties as they are.
    """

    net: FlowNetwork
    policy: Sharing
    position: Position
    charge: Charge
    sites: Sites
    tally: Tally
    areas: Areas
    limited_h: np.ndarray


@kernel(_nrt=False)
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
    """Follow years of the batch for some variants. Larger ties are spared where smaller suffice.

    The history holds `count` events of the one year; or with a count of −1 each year is drawn.
    """
    for row in rows:
        weather = (first_year + row) % (len(layout.year_days) - 1)
        first_day, last_day = layout.year_days[weather], layout.year_days[weather + 1]
        starts = layout.day_starts[first_day : last_day + 1]
        events = count
        if count < 0:
            events = draw_year(chains, seed, first_year + row, starts[-1] - starts[0], history)
        bucket_events(history, events, last_day - first_day, 24.0, 24.0 - (starts[1] - starts[0]))
        for variant in variants:
            _follow_variant(layout, desk, history, starts, layout.best_mw[first_day:], row, variant)
            system = variant * (FIRST_AREA + len(layout.joint))
            if variant >= FIRST_SCALED and desk.tally.totals[row, system, HOURS] == 0:
                break


@kernel(_nrt=False, inline="always")
def _follow_variant(
    layout: Layout,
    desk: Desk,
    history: History,
    starts: np.ndarray,
    best_mw: np.ndarray,
    row: int,
    variant: int,
) -> None:
    """Day −1 is the year's last hour, served from the first states to see what it hands on."""
    supply, stores, charge, position = layout.supply, layout.stores, desk.charge, desk.position
    net, policy, tally, areas = desk.net, desk.policy, desk.tally, desk.areas
    sites, joint, load_mw, losses = desk.sites, layout.joint, layout.load_mw, layout.losses
    tie_arc, tie_mw, limited_h = layout.tie_arc, layout.tie_mw[variant], desk.limited_h[row]
    first, stored, short = variant * (FIRST_AREA + len(joint)), len(stores.kind) > 0, False
    begin_year(position, history.first_state)
    _begin(losses, areas, history.first_state)
    for day in range(-1, len(starts) - 1):
        event, stop, busy = 0, 0, True
        start_hour, stop_hour = starts[-1] - 1, starts[-1]
        if day >= 0:
            event, stop = np.int64(history.first[day]), np.int64(history.first[day + 1])
            start_hour, stop_hour, busy = starts[day], starts[day + 1], short
            if _worst_margins(losses, areas, history, event, stop, best_mw[day]):
                set_limits(tie_arc, tie_mw, areas.tie_state, areas.limit_mw)
                _worst_limits(tie_arc, tie_mw, areas.limit_mw, history, event, stop)
                busy |= solve(net, areas.margin_mw, areas.limit_mw) > 0
        if stored:
            if day <= 0:
                dispatch.reset_stores(stores, charge)
            dispatch.begin_day(stores, charge)
            busy |= dispatch.wants_charge(stores, charge)
            if not busy:
                dispatch.rest(stores, charge, supply.factors, start_hour, stop_hour)
        if busy:
            sort_events(history, event, stop)
        hour, time_h = start_hour - 1, float(start_hour - starts[0])
        while event < stop or (busy and time_h < stop_hour - starts[0]):
            next_h = history.time_h[history.order[event]] if event < stop else np.inf
            if not busy or (next_h <= time_h and hour >= start_hour):
                component = np.int64(history.component[history.order[event]])
                state = np.int64(history.entered[history.order[event]])
                if component < len(position.state):
                    change_state(supply, position, component, state, max(hour, start_hour))
                else:
                    areas.tie_state[component - len(position.state)] = state
                event += 1
            elif time_h == hour + 1 - starts[0]:
                hour += 1
                enter_hour(supply, position, hour)
            else:
                until_h, was_short = min(next_h, float(hour + 1 - starts[0])), short
                span_h, time_h = until_h - time_h, until_h
                short = _margins(position.capacity_mw, load_mw[hour], areas.margin_mw)
                if short or stored:
                    set_limits(tie_arc, tie_mw, areas.tie_state, areas.limit_mw)
                    if stored:
                        dispatch.flow_in(stores, charge, supply.factors, hour, span_h)
                        power_mw = position.capacity_mw[len(joint) :]
                        operate(
                            net,
                            stores,
                            charge,
                            sites,
                            power_mw,
                            areas.margin_mw,
                            areas.limit_mw,
                            span_h,
                        )
                    short = solve(net, areas.margin_mw, areas.limit_mw) > 0
                if short:
                    add_limiting(net, span_h * (variant == JOINED and day >= 0), limited_h)
                    share(net, policy, areas.margin_mw, load_mw[hour], areas.limit_mw)
                if short or was_short:
                    _record(tally, row, first, day, span_h * short, policy.shed_mw, joint)
    end_year(tally)


@inner_kernel
def _begin(losses: Losses, areas: Areas, first_state: np.ndarray) -> None:
    for area in range(len(areas.lost_mw)):
        areas.lost_mw[area] = 0.0
    for source in range(len(losses.area)):
        areas.lost_mw[losses.area[source]] += losses.mw[source, first_state[source]]
    for tie in range(len(areas.tie_state)):
        areas.tie_state[tie] = first_state[len(losses.area) + tie]


@kernel(_nrt=False, forceinline=True)
def _worst_margins(
    losses: Losses, areas: Areas, history: History, start: int, stop: int, best_mw: np.ndarray
) -> bool:
    """Set a day's worst margins, say if any is negative, and move `lost_mw` on by the day."""
    margin_mw, least_mw = areas.margin_mw, 0.0
    for area in range(len(margin_mw)):
        margin_mw[area] = best_mw[area] - areas.lost_mw[area]
    for slot in range(start, stop):
        event = history.order[slot]
        source = history.component[event]
        if source < len(losses.area):
            lost_mw = (
                losses.mw[source, history.entered[event]] - losses.mw[source, history.left[event]]
            )
            areas.lost_mw[losses.area[source]] += lost_mw
            margin_mw[losses.area[source]] -= max(lost_mw, 0.0)
    for area in range(len(margin_mw)):
        least_mw = min(least_mw, margin_mw[area])
    return least_mw < -ROUNDING_MW / 2


@inner_kernel
def _worst_limits(
    tie_arc: np.ndarray,
    tie_mw: np.ndarray,
    limit_mw: np.ndarray,
    history: History,
    start: int,
    stop: int,
) -> None:
    """Take every tie outage of a day off the limits with which it begins."""
    for slot in range(start, stop):
        event = history.order[slot]
        tie = history.component[event] - len(history.first_state) + len(tie_arc)
        for way in range(2 if tie >= 0 else 0):
            lost_mw = (
                tie_mw[tie, history.left[event], way] - tie_mw[tie, history.entered[event], way]
            )
            limit_mw[tie_arc[tie] ^ way] = max(
                limit_mw[tie_arc[tie] ^ way] - max(lost_mw, 0.0), 0.0
            )


@kernel(_nrt=False, forceinline=True)
def _margins(capacity_mw: np.ndarray, load_mw: np.ndarray, margin_mw: np.ndarray) -> bool:
    """Set each area's margin, and say if any is short by itself."""
    least_mw = 0.0
    for area in range(len(margin_mw)):
        margin_mw[area] = capacity_mw[area] - load_mw[area]
        least_mw = min(least_mw, margin_mw[area])
    return least_mw < -ROUNDING_MW


@inner_kernel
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
